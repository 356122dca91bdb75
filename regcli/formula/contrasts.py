"""How a variable becomes columns: a factor by its contrasts, numbers as they are."""

from typing import NamedTuple

import numpy as np

from regcli.arrays import Floats


class Coding(NamedTuple):
    """A factor has levels, with the rows of each, and a kind of contrast; numbers have only suffixes."""

    levels: tuple[str, ...] = ()
    counts: tuple[int, ...] = ()
    contrast: str = ""
    suffixes: tuple[str, ...] = ("",)

    def names(self, full: bool) -> tuple[str, ...]:
        """What each column adds to the variable's name. `full` asks for a column for every level."""
        if not self.levels:
            return self.suffixes
        if full:
            return self.levels
        if self.contrast in ("treatment", "last"):
            return self.levels[1:] if self.contrast == "treatment" else self.levels[:-1]
        numbers = range(1, len(self.levels))
        if self.contrast == "poly":
            return tuple((".L", ".Q", ".C")[degree - 1] if degree <= 3 else f"^{degree}" for degree in numbers)
        return tuple(map(str, numbers))

    def matrix(self, full: bool) -> Floats:
        """A factor's (levels, columns) values."""
        size = len(self.levels)
        if full:
            return np.eye(size)
        if self.contrast == "treatment":
            return np.eye(size, size - 1, k=-1)
        if self.contrast == "poly":
            return _orthogonal_polynomials(size)
        if self.contrast == "helmert":
            return np.eye(size, size - 1, k=-1) * np.arange(1, size) - np.triu(np.ones((size, size - 1)))
        matrix = np.eye(size, size - 1)
        if self.contrast != "last":
            matrix[-1] = -1 if self.contrast == "sum" else -np.array(self.counts[:-1]) / self.counts[-1]
        return matrix

    def describe(self) -> str:
        if self.contrast in ("treatment", "last"):
            return f"reference level {self.levels[0 if self.contrast == 'treatment' else -1]}"
        return f"{self.contrast} contrasts over {', '.join(self.levels)}"


def _orthogonal_polynomials(size: int) -> Floats:
    """Each degree is orthogonalised twice against all lower ones, which stays accurate for many levels."""
    scores = np.arange(size) - (size - 1) / 2
    basis = np.full((size, size), size**-0.5)
    for degree in range(1, size):
        column, lower = scores * basis[:, degree - 1], basis[:, :degree]
        for _ in range(2):
            column -= lower @ (column @ lower)
        basis[:, degree] = column / np.linalg.norm(column)
    return basis[:, 1:]
