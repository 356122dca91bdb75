"""Least squares in exact arithmetic. Nothing is rounded until the results are turned into floats."""

import math
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from regcli.arrays import EPSILON, Floats
from regcli.errors import UserError
from regcli.linalg.solve import Solution, Span

Rationals: TypeAlias = NDArray[Any]  # of Fraction or int

_MOST_WORK = 2e10  # products of 30-bit digits: under a minute
_MOST_DENOMINATOR_BITS = 100_000


def solve_exactly(x: Rationals, y: Rationals, weights: Rationals) -> tuple[Solution, Floats]:
    """The solution and the residuals. With no rounding to fear, the normal equations are the quickest way."""
    count = x.shape[1]
    columns, scales = zip(*(_as_integers(column) for column in (*x.T, y)), strict=True)
    whole_weights, weight_scale = _as_integers(weights)
    data = np.column_stack(columns)
    _check_work(data, whole_weights)
    gram = data.T @ (data * whole_weights[:, None])
    rows, divisors = _eliminate(gram)
    kept = np.array([rows[j, j] != 0 for j in range(count)], dtype=bool)
    places = np.flatnonzero(kept).tolist()
    # Row j's right half, over its divisor, combines the columns into what is new in column j.
    combinations = rows[:, count + 1 :]

    def regression(j: int) -> list[float]:
        return [-combinations[j, i] * scales[i] / (divisors[j] * scales[j]) for i in places]

    def over_pivot(value: int, j: int, scale: Fraction) -> float:
        size = math.sqrt(value * value * scale.numerator / (rows[j, j] * divisors[j] * scale.denominator))
        return size if value >= 0 else -size

    rank, y_scale = len(places), scales[-1] ** 2 * weight_scale
    inverse = [
        [over_pivot(combinations[j, i], j, Fraction(scales[i] ** 2 * weight_scale)) for j in places] for i in places
    ]
    dropped = np.flatnonzero(~kept).tolist()
    aliases = np.array([regression(j) for j in dropped]).reshape(len(dropped), rank).T
    norms = np.sqrt([gram[j, j] / (scales[j] ** 2 * weight_scale) for j in dropped])
    coefficients = np.zeros(count)
    coefficients[kept] = regression(count)
    span = Span(kept, np.array(inverse).reshape(rank, rank), aliases, 100 * EPSILON * norms)
    effects = np.array([over_pivot(rows[j, count], j, Fraction(1, y_scale)) for j in places])
    solution = Solution(span, coefficients, effects, rows[count, count] / (divisors[count] * y_scale))
    return solution, (data @ combinations[count] / (divisors[count] * scales[-1])).astype(float)


def _as_integers(values: Rationals) -> tuple[Rationals, int]:
    """Whole numbers, and the common denominator that they are over."""
    scale = 1
    for denominator in {value.denominator for value in values}:
        scale = math.lcm(scale, denominator)
        if scale.bit_length() > _MOST_DENOMINATOR_BITS:
            raise _too_much_work()
    return np.array([value.numerator * (scale // value.denominator) for value in values], dtype=object), scale


def _eliminate(gram: Rationals) -> tuple[Rationals, list[int]]:
    """Bareiss's fraction-free elimination of [gram | I]. Row j is its divisor times what plain elimination leaves."""
    size = len(gram)
    rows = np.hstack([gram, np.eye(size, dtype=int).astype(object)])
    divisors, divisor = [], 1
    for j in range(size):
        divisors.append(divisor)
        if pivot := rows[j, j]:
            rows[j + 1 :] = (pivot * rows[j + 1 :] - np.outer(rows[j + 1 :, j], rows[j])) // divisor
            divisor = pivot
    return rows, divisors


def _check_work(data: Rationals, weights: Rationals) -> None:
    digits = [1 + (max(map(abs, column)) * max(weights)).bit_length() / 30 for column in data.T]
    if len(data) * sum(digits) ** 2 * 10 + len(digits) ** 3 * sum(digits) ** 2 / 5 > _MOST_WORK:
        raise _too_much_work()


def _too_much_work() -> UserError:
    return UserError(
        "--exact: the fractions of this model would grow past the limit.",
        "Divide by fewer distinct values, use fewer rows or coefficients, or leave --exact out.",
    )
