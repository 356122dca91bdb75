"""Whether a square would improve the fit: each numeric term's, and the fitted values' (Tukey's test)."""

import math
from typing import NamedTuple

import numpy as np

from regcli.arrays import Floats, Ints
from regcli.distributions import normal_two_sided, t_two_sided
from regcli.model.fit import Fit, Rows
from regcli.stats.diagnostics.geometry import Geometry, Scaled, spans_constant
from regcli.stats.diagnostics.outcome import Outcome, Result, Skipped


class Squares(NamedTuple):
    """The columns to try, the fitted values' last.

    Each is squared about its mean where the model has a constant, which leaves the test as it is and keeps the digits.
    """

    terms: tuple[str, ...]
    columns: Ints  # of the model matrix
    centres: Floats
    scales: Floats

    @classmethod
    def of(cls, fit: Fit) -> "Squares":
        design, r, first = fit.design, fit.triangle.r, int(fit.design.formula.intercept)
        single = [term for term in design.formula.terms if len(term) == 1 and term[0] not in design.factors]
        found = {term[0]: at[0] for term in single if len(at := design.columns_of(term)) == 1}
        columns = np.array(list(found.values()), dtype=int)
        places = np.append(columns + 1 - first, -1)  # in the triangle, whose first column is always the ones
        means = (fit.triangle.shift + r[0] / r[0, 0])[places]
        centres = means if spans_constant(fit) else np.zeros(len(places))
        scales = np.hypot(np.hypot.reduce(r[1:, places], axis=0, initial=0.0) / abs(r[0, 0]), means - centres)
        return cls(tuple(found), columns, centres, np.where(scales > 0, scales, 1))

    def sums(self, rows: Rows, scaled: Scaled) -> Floats:
        """(rank + 2, terms + 1) Each square's products with Q's columns, with the residuals, and with itself."""
        squares = np.empty((len(rows.y), len(self.centres)), order="F")
        squares[:, :-1], squares[:, -1] = rows.x[:, self.columns], rows.fitted
        squares -= self.centres
        squares /= self.scales
        squares *= squares
        # Of the cross term that centring drops, the offset's part is not in the model.
        squares[:, -1] += 2 * (self.centres[-1] / self.scales[-1]) * (rows.offset / self.scales[-1])
        if rows.cases.weights is not None or not scaled.free.all():
            squares *= (rows.root_weights * scaled.free)[:, None]
        return np.vstack([scaled.q.T @ squares, scaled.e @ squares, np.einsum("ij,ij->j", squares, squares)])


class Bend(NamedTuple):
    """What adding one square does."""

    t: float
    df: int
    share: float  # of the residual sum of squares that it removes

    @property
    def p_value(self) -> float:
        return t_two_sided(self.t, self.df)


def bends(geometry: Geometry, sums: Floats) -> list[Bend | Skipped]:
    """For each column of `Squares.sums`."""
    return [_bend(geometry, float(column[:-2] @ column[:-2]), *column[-2:].tolist()) for column in sums.T]


def _bend(geometry: Geometry, in_model: float, with_residuals: float, total: float) -> Bend | Skipped:
    df = geometry.df - 1
    if total - in_model <= geometry.resolution * total:
        return Skipped("the model already holds the square")
    if df < 1:
        return Skipped("there is only one residual degree of freedom")
    share = min(1.0, with_residuals**2 / (total - in_model) / geometry.df)
    size = math.sqrt(df * share / (1 - share)) if share < 1 - 1e-13 else math.inf
    return Bend(math.copysign(size, with_residuals), df, share)


def tukey_test(bend: Bend | Skipped) -> Outcome:
    """As in car, the statistic is referred to the normal distribution."""
    return bend if isinstance(bend, Skipped) else Result(bend.t, normal_two_sided(bend.t))
