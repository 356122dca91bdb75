"""The triangular factor that stands in for any number of rows."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from regcli.arrays import Floats

_CACHED_CELLS = 64_000  # a slice of this size is factored inside the processor's cache
_LOCKED_COLUMNS = 500  # numpy's QR lets other threads run only when a stack has more columns than this in all


class Triangle(NamedTuple):
    """R of the QR decomposition of √w·(Z − shift), where Z is (n, k) and its first column is all ones.

    Each column is factored about a value near its mean, so that a large offset such as a timestamp's costs no digits.
    """

    r: Floats  # (at most k, k)
    shift: Floats  # (k,), 0 for the first column
    # (k,) The norm of each unshifted column; for a column made by combining others, the sum of the norms that went
    # into it. Rounding errors are proportional to this.
    norms: Floats

    @classmethod
    def of(cls, columns: Floats, weights: Floats | None = None) -> "Triangle":
        """Factor `columns`, which are overwritten. Fortran order is the quickest."""
        shift = np.zeros(columns.shape[1])
        total = len(columns) if weights is None else weights.sum()
        if total > 0:
            shift[1:] = (columns.sum(axis=0) if weights is None else weights @ columns)[1:] / total
        columns -= shift
        if weights is not None:
            columns *= np.sqrt(weights)[:, None]
        r = compress(columns)
        return cls(r, shift, column_norms(_shifted(r, shift)))

    def merge(self, other: "Triangle") -> "Triangle":
        """The triangle of both sets of rows."""
        return Triangle.union([self, other])

    @classmethod
    def union(cls, triangles: Sequence["Triangle"]) -> "Triangle":
        """The triangle of all their rows, in one factoring."""
        first, *others = [triangle for triangle in triangles if triangle.norms[0]] or triangles[-1:]
        if not others:
            return first
        stacked = np.vstack([first.r, *(_shifted(other.r, other.shift - first.shift) for other in others)])
        return cls(compress(stacked), first.shift, np.hypot.reduce([part.norms for part in (first, *others)]))

    def combined(self, mixing: Floats) -> "Triangle":
        """The triangle of Z @ mixing, whose first column must again be the ones."""
        r = self.r[:, 1:] @ mixing[1:]
        r[:, 0] = self.r[:, 0]
        shift = mixing[0] + self.shift @ mixing
        shift[0] = 0
        return Triangle(compress(r), shift, self.norms @ np.abs(mixing))

    def unshifted(self) -> Floats:
        """R of √w·Z itself: rows with the same cross-products as the data. Rows 1… are R of the centred columns."""
        return _shifted(self.r, self.shift)


def compress(rows: Floats) -> Floats:
    """The upper-triangular R, at most square, with RᵀR = rowsᵀrows."""
    count, width = rows.shape
    if count == 0 or width == 0:
        return np.zeros((min(1, width), width))
    slices = max(count * width // max(_CACHED_CELLS, 16 * width**2), _LOCKED_COLUMNS // width + 1)
    step = count // slices
    if slices > 1 and step >= 6 * width:
        stack = rows[: slices * step].T.reshape(width, slices, step).transpose(1, 2, 0)
        return compress(np.vstack([*np.linalg.qr(stack, mode="r"), rows[slices * step :]]))
    return np.asarray(np.linalg.qr(rows, mode="r"))


def column_norms(matrix: Floats) -> Floats:
    return np.hypot.reduce(matrix, axis=0, initial=0.0)  # squares could overflow or vanish


def _shifted(r: Floats, amounts: Floats) -> Floats:
    """Adding a constant to a column changes only the first row of R."""
    moved = r.copy()
    moved[0] += r[0, 0] * amounts
    return moved
