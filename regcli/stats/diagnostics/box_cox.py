"""The power of the response that makes the model fit best, from one pass.

The pass finds the residual cross-products of the transformed response at a grid of powers. The transform is smooth in
the power, so at any other it is a combination of its neighbours on the grid, and so are its residuals.
"""

import math
from collections.abc import Callable
from functools import partial
from operator import add
from typing import NamedTuple

import numpy as np

from regcli.arrays import Floats
from regcli.distributions import t_critical
from regcli.linalg.moments import Moments
from regcli.model.fit import Fit, Rows
from regcli.stats.diagnostics.geometry import Geometry, spans_constant
from regcli.stats.diagnostics.outcome import Skipped

LIMIT = 3
LEVEL = 0.95
USUAL = {
    -2.0: "I(1/{}^2)",
    -1.0: "I(1/{})",
    -0.5: "I(1/sqrt({}))",
    0.0: "log({})",
    0.5: "sqrt({})",
    1.0: "{}",
    2.0: "I({}^2)",
}

_STEP = 1 / 8
_SIDE = 5  # grid points on each side of a power that its interpolation uses
_GRID = np.arange(-LIMIT / _STEP - _SIDE + 1, LIMIT / _STEP + _SIDE + 1) * _STEP
_WIDEST_LOG = 80  # beyond this the grid's squares could overflow
_SLICE_ROWS = 4_096


class BoxCox(NamedTuple):
    power: float
    low: float  # NaN where the interval passes ±LIMIT
    high: float

    @property
    def nearest(self) -> float:
        return min(USUAL, key=lambda usual: abs(usual - self.power))

    @property
    def advised(self) -> bool:
        """Whether the data speak against leaving the response as it is."""
        return self.nearest != 1 and (self.low > 1 or self.high < 1)


def box_cox(fit: Fit, geometry: Geometry, logs: Moments | None) -> BoxCox | Skipped:
    """Maximum likelihood, with the profile's interval. `logs` are the response's, or None if some is not positive."""
    if fit.design.formula.offsets:
        return Skipped("an offset fixes the response's scale")
    if not spans_constant(fit):
        return Skipped("the model has no intercept")
    if logs is None:
        return Skipped("the response is not always positive")
    if logs.high - logs.low > _WIDEST_LOG:
        return Skipped("the response spans too many orders of magnitude")
    if geometry.df < 2:
        return Skipped("there is only one residual degree of freedom")
    sums = np.asarray(sum(fit.map_rows(partial(_products, geometry, logs.mean), merge=add)))
    total, in_model = sums[: len(_GRID)], sums[len(_GRID) :]
    deviance = partial(_deviance, total, total - in_model.T @ in_model, fit.n)
    power = _lowest(deviance)
    cutoff = deviance(power) + t_critical(LEVEL, math.inf) ** 2
    return BoxCox(power, *(_crossing(deviance, cutoff, power, end) for end in (-LIMIT, LIMIT)))


def _products(geometry: Geometry, mean_log: float, rows: Rows) -> Floats:
    """ZᵀZ over QᵀZ. Dividing the response by its geometric mean makes the transforms' Jacobians 1."""
    q, logs, roots = geometry.scaled(rows).q, np.log(rows.y) - mean_log, rows.root_weights
    sums = np.zeros((len(_GRID) + q.shape[1], len(_GRID)))
    for start in range(0, len(logs), _SLICE_ROWS):
        part = slice(start, start + _SLICE_ROWS)
        z = np.expm1(np.outer(_GRID, logs[part]))
        z[_GRID == 0] = logs[part]
        z *= np.outer(1 / np.where(_GRID == 0, 1, _GRID), roots[part])
        sums += np.vstack([z @ z.T, (z @ q[part]).T])
    return sums


def _deviance(total: Floats, residual: Floats, n: int, power: float) -> float:
    """−2 log-likelihood, less a constant."""
    start = int((power + LIMIT) / _STEP)
    near = slice(start, start + 2 * _SIDE)
    nodes, others = _GRID[near], ~np.eye(2 * _SIDE, dtype=bool)
    weights = np.where(others, power - nodes, 1).prod(axis=1) / np.where(others, nodes[:, None] - nodes, 1).prod(axis=1)
    rounding = 1e-14 * (np.abs(weights) @ np.sqrt(total.diagonal()[near])) ** 2
    return n * math.log(max(weights @ residual[near, near] @ weights, 0) + rounding)


def _lowest(function: Callable[[float], float]) -> float:
    """Each round searches around the last one's best point."""
    low, high = -float(LIMIT), float(LIMIT)
    for count in (round(2 * LIMIT / _STEP) + 1, *[9] * 11):
        trials = np.linspace(low, high, count).tolist()
        best = int(np.argmin([function(trial) for trial in trials]))
        low, high = trials[max(0, best - 1)], trials[min(count - 1, best + 1)]
    return trials[best]


def _crossing(function: Callable[[float], float], level: float, inside: float, outside: float) -> float:
    if function(outside) < level:
        return math.nan
    for _ in range(36):
        middle = (inside + outside) / 2
        inside, outside = (middle, outside) if function(middle) < level else (inside, middle)
    return (inside + outside) / 2
