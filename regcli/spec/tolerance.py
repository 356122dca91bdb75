"""When two numbers are the same but for rounding.

Two values agree when they differ by at most rtol · max(|value|, scale / 1000). A cell's scale is what a reader would
hold it against, such as an estimate's standard error, so that noise around zero passes and small values stay guarded.
"""

import math
from collections.abc import Callable, Sequence
from functools import cache
from typing import TypeGuard

from regcli.report import Cell
from regcli.spec.rows import Row

_SHARE_OF_SCALE = 1e-3
_SHARE_OF_COLUMN = 1e-3  # where nothing but the column's largest value gives a scale
_UNDERFLOW = 1e-300

_P_VALUES = {"p_value", "p_bonferroni"}
_BESIDE_STD_ERROR = {"estimate", "conf_low", "conf_high", "fit", "pred_low", "pred_high"}
_SUMS_OF_SQUARES = {"sum_sq", "mean_sq", "rss"}
_OF_THE_RESPONSE = {"fitted", "residual", "press"}
_QUANTILES = ("min", "q1", "median", "q3", "max", "mean", "sd")
_UNITLESS = {
    *("statistic", "standardized", "studentized", "r_squared", "adj_r_squared", "partial_eta_sq"),
    *("log_lik", "aic", "aicc", "bic", "cp", "criterion", "leverage", "cooks_d", "dffits", "covratio"),
}
_UNITLESS_TABLES = {"acf", "box_cox", "correlations", "dfbetas"}


def is_number(cell: object) -> TypeGuard[float]:
    return isinstance(cell, int | float) and not isinstance(cell, bool)


def agree(one: Cell, other: Cell, column: str, scale: float, rtol: float) -> bool:
    """Counts, text and nulls must be equal."""
    if not is_number(one) or not is_number(other) or (isinstance(one, int) and isinstance(other, int)):
        return type(one) is type(other) and one == other
    size = max(abs(one), abs(other))
    if column in _P_VALUES:  # far in a tail, the rounding of the statistic is magnified about |log p| times
        return size < _UNDERFLOW or abs(one - other) <= rtol * size * max(1.0, -math.log(size))
    return abs(one - other) <= rtol * max(size, scale * _SHARE_OF_SCALE)


def scales_of(table: str, rows: Sequence[Row]) -> Callable[[Row, str], float]:
    """The scale of each cell of a table, by its row and column."""

    @cache
    def largest(column: str) -> float:
        return max((_size(row, column) for row in rows), default=0.0)

    def scale(row: Row, column: str) -> float:
        if table == "covariance":
            return math.sqrt(variances.get(row.get("term"), 0.0)) * math.sqrt(variances.get(column, 0.0))
        if table in _UNITLESS_TABLES or column in _UNITLESS:
            return 1.0
        if column in _BESIDE_STD_ERROR and (std_error := _size(row, "std_error")):
            return std_error
        if column in _SUMS_OF_SQUARES:
            return _scale_of_squares(_size(row, column), _size(row, "statistic"), largest(column))
        if column in _QUANTILES:
            return _size(row, "sd") or max(_size(row, name) for name in _QUANTILES)
        return largest(column) * (1.0 if column in _OF_THE_RESPONSE else _SHARE_OF_COLUMN)

    variances = {row.get("term"): _size(row, str(row.get("term"))) for row in rows if table == "covariance"}
    return scale


def _scale_of_squares(value: float, statistic: float, largest: float) -> float:
    """The root of a sum of squares is what carries the rounding. Over its F, it is the residual variance."""
    return math.sqrt(value) * math.sqrt(max(largest, value / statistic if statistic else 0.0))


def _size(row: Row, column: str) -> float:
    return abs(cell) if is_number(cell := row.get(column)) else 0.0
