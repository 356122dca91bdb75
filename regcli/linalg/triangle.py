"""The triangular factor that stands in for any number of rows."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from regcli.arrays import Floats, Ints, Mask
from regcli.linalg.lapack import has_recursive_qr, recursive_qr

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
        r = compress(columns, overwrite=True)
        return cls(r, shift, column_norms(_shifted(r, shift)))

    @classmethod
    def of_groups(
        cls, constant: Floats, varying: Floats, varies: Mask, groups: Ints, weights: Floats | None
    ) -> "Triangle":
        """As `of`, for rows in `groups` 0, 1, …, within each of which only the columns `varies` vary.

        `constant` has a row for each group, and `varying` is overwritten. The groups' means and the deviations from
        them are orthogonal, so the constant columns are never written out for each row.
        """
        order = np.argsort(groups.astype(np.min_scalar_type(len(constant))), kind="stable")  # few bits: by radix
        counts = np.bincount(groups)
        starts, weights = np.cumsum(counts) - counts, None if weights is None else weights[order]
        totals = counts if weights is None else np.add.reduceat(weights, starts)

        def means(values: Floats) -> Floats:
            return np.add.reduceat(values if weights is None else values * weights, starts) / totals

        between, rounded_off = np.zeros((2, len(constant), len(varies)))
        between[:, ~varies] = constant
        for place, column in zip(np.flatnonzero(varies), varying.T, strict=True):  # one at a time stays in the cache
            arranged = column.take(order)
            between[:, place] = means(arranged)
            np.subtract(arranged, between[:, place].repeat(counts), out=column)
            rounded_off[:, place] = means(column)
        shift = totals @ between / totals.sum()
        shift[0] = 0
        between = between - shift + rounded_off
        if weights is not None:
            varying *= np.sqrt(weights)[:, None]
        within = np.zeros((min(varying.shape), len(varies)))
        within[:, varies] = compress(varying, overwrite=True)
        r = compress(np.vstack([between * np.sqrt(totals)[:, None], within]))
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


def compress(rows: Floats, *, overwrite: bool = False) -> Floats:
    """The upper-triangular R, at most square, with RᵀR = rowsᵀrows."""
    count, width = rows.shape
    if count == 0 or width == 0:
        return np.zeros((min(1, width), width))
    if rows.size >= _CACHED_CELLS and has_recursive_qr():
        return recursive_qr(rows, overwrite=overwrite)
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
