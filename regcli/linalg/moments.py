"""Count, mean, spread and range of values that come in blocks."""

import math
from typing import NamedTuple

import numpy as np

from regcli.arrays import Floats


class Moments(NamedTuple):
    n: int = 0
    mean: float = math.nan
    squares: float = 0.0  # about the mean
    low: float = math.inf
    high: float = -math.inf

    @classmethod
    def of(cls, values: Floats) -> "Moments":
        if not len(values):
            return cls()
        with np.errstate(all="ignore"):
            mean = float(values.mean())
            deviations = values - mean
            return cls(len(values), mean, float(deviations @ deviations), float(values.min()), float(values.max()))

    def merge(self, other: "Moments") -> "Moments":
        if not self.n or not other.n:
            return self if self.n else other
        n, gap = self.n + other.n, other.mean - self.mean
        squares = self.squares + other.squares + gap * gap * self.n * other.n / n
        return Moments(n, self.mean + gap * other.n / n, squares, min(self.low, other.low), max(self.high, other.high))

    @property
    def sd(self) -> float:
        return math.sqrt(self.squares / (self.n - 1)) if self.n > 1 else math.nan
