"""Criteria for setting models side by side."""

import math
from functools import partial

import numpy as np

from regcli.linalg.solve import Span
from regcli.model.fit import Fit, Rows
from regcli.stats.uncertainty import FULL_LEVERAGE


def aicc(fit: Fit, aic: float) -> float:
    parameters = fit.rank + 1
    spare = fit.n - parameters - 1
    return aic + 2 * parameters * (parameters + 1) / spare if spare > 0 else math.nan


def press(fit: Fit) -> float:
    """The weighted sum of squared leave-one-out errors; NaN when the other rows cannot predict some row. One pass."""
    return math.fsum(fit.map_rows(partial(_press, fit.solution.span)))


def _press(span: Span, rows: Rows) -> float:
    q = span.whiten(rows.x) * rows.root_weights[:, None]
    leverage = np.einsum("ij,ij->i", q, q)
    if (leverage > FULL_LEVERAGE).any():
        return math.nan
    errors = rows.residuals * rows.root_weights / (1 - leverage)
    return float(errors @ errors)
