"""The penalised objective in standard units, and the conditions that its minimum meets."""

from typing import NamedTuple

import numpy as np

from regcli.arrays import EPSILON, Floats, Mask
from regcli.linalg.solve import Problem
from regcli.linalg.triangle import Triangle

_ROUNDING = 32 * EPSILON
_RIDGE_ALPHA = 1e-3  # no λ makes ridge's slopes zero, so its grid starts where this alpha's would
GRID_SIZE = 100


class Penalty(NamedTuple):
    """l1·Σ|b| + ½·l2·Σb²"""

    l1: float
    l2: float


class Objective(NamedTuple):
    """½‖y − b @ columns‖² + penalty, for the k predictors that vary, each in units of its standard deviation.

    The m "rows" have the weighted mean cross-products of the data's rows, about their means if there is an intercept.
    """

    columns: Floats  # (k, m)
    y: Floats  # (m,) of length 1, or all zero
    lengths: Floats  # (k,) of the columns: 1 unless there is no intercept
    varying: Mask  # (p,) which predictors these are
    scales: Floats  # (k,) their standard deviations
    y_scale: float  # 0 when there is nothing to explain
    centre: Floats  # (p + 2,) the means of the triangle's columns; 0 for the ones, and without an intercept
    norms: Floats  # (k,) as `Triangle.norms`, in these units
    tolerance: float

    @classmethod
    def of(cls, triangle: Triangle, intercept: bool, tolerance: float) -> "Objective":
        """From the triangle of the ones, p predictors and the response."""
        root_weight = triangle.r[0, 0]
        centred = triangle.r[1:, 1:] / root_weight
        rows = centred if intercept else triangle.unshifted()[:, 1:] / root_weight
        centre = (triangle.shift + triangle.r[0] / root_weight) * intercept
        centre[0] = 0
        norms, spreads = triangle.norms[1:] / abs(root_weight), np.linalg.norm(centred, axis=0)
        varying = spreads[:-1] > max(tolerance, _ROUNDING) * norms[:-1]
        scales, y_scale = spreads[:-1][varying], float(np.linalg.norm(rows[:, -1]))
        if y_scale <= _ROUNDING * norms[-1]:
            y_scale = 0.0
        columns = np.ascontiguousarray(rows.T[:-1][varying] / scales[:, None])
        y = rows[:, -1] / y_scale if y_scale else np.zeros(len(rows))
        lengths = np.linalg.norm(columns, axis=1)
        return cls(columns, y, lengths, varying, scales, y_scale, centre, norms[:-1][varying] / scales, tolerance)

    def penalty(self, alpha: float, strength: float) -> Penalty:
        """`strength` is λ, which is in the response's units."""
        scaled = min(strength / (self.y_scale or 1), 1e150)
        return Penalty(alpha * scaled, (1 - alpha) * scaled)

    def grid(self, alpha: float, rows: int) -> Floats:
        """Evenly spaced in log, down from the least λ at which every slope is zero."""
        largest = self.y_scale * np.abs(self.columns @ self.y).max() / max(alpha, _RIDGE_ALPHA)
        return largest * np.geomspace(1, 1e-2 if rows < len(self.varying) else 1e-4, GRID_SIZE)

    def pull(self, b: Floats) -> Floats:
        """Each column's mean product with the residuals. Here and below, `b` is one solution or a row for each."""
        return (self.y - b @ self.columns) @ self.columns.T

    def rounding(self, b: Floats) -> Floats:
        """How far rounding alone may put each pull out."""
        return _ROUNDING * self.lengths * (1 + np.abs(b) @ self.lengths)[..., None]

    def violations(self, b: Floats, l1: Floats, l2: Floats) -> Floats:
        """At the minimum, the pull on a non-zero slope equals the penalty's, and that on a zero one is at most l1."""
        net = self.pull(b) - l2[:, None] * b
        return np.where(b == 0, np.maximum(np.abs(net) - l1[:, None], 0), np.abs(net - l1[:, None] * np.sign(b)))

    def unpenalised(self) -> Problem:
        return Problem(self.columns.T, self.y, self.norms, 1.0, self.tolerance)

    def slopes(self, b: Floats) -> Floats:
        """(solutions, k) in standard units → (solutions, p) in the data's."""
        slopes = np.zeros((len(b), len(self.varying)))
        slopes[:, self.varying] = b * (self.y_scale / self.scales)
        return slopes

    def intercepts(self, slopes: Floats) -> Floats:
        return self.centre[-1] - slopes @ self.centre[1:-1]
