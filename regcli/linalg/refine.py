"""Iterative refinement, with the gradient summed in double-double arithmetic.

A double-double is a pair (high, low) whose exact sum carries about 32 digits; `longdouble` would not do, being
plain double on some platforms.
"""

from collections.abc import Callable, Iterable
from functools import reduce
from typing import TypeAlias

import numpy as np

from regcli.arrays import EPSILON, Floats
from regcli.linalg.solve import Solution

Pair: TypeAlias = tuple[Floats, Floats]

_MOST_STEPS = 6
_SPLITTER = 2.0**27 + 1


def refine(solution: Solution, gradients: Callable[[Floats], Iterable[Pair]]) -> Solution:
    """Repeat RᵀR·δ = XᵀW(y − Xβ) while it helps. `gradients(β)` gives `gradient` of each block of rows."""
    span, current, last_size = solution.span, solution.coefficients, np.inf
    for _ in range(_MOST_STEPS):
        high, low = reduce(_add, gradients(current))
        whitened = (high + low)[span.kept] @ span.inverse
        step = np.zeros_like(current)
        step[span.kept] = span.inverse @ whitened
        size = float(np.linalg.norm(step[span.kept] / np.linalg.norm(span.inverse, axis=1)))  # in standard errors
        if not size < last_size:
            break
        current, last_size = current + step, size
        if (np.abs(step) <= 4 * EPSILON * np.abs(current)).all():
            break
    return solution._replace(coefficients=current)


def gradient(x: Floats, y: Floats, weights: Floats | None, coefficients: Floats) -> Pair:
    """XᵀW(y − Xβ) for one block of rows."""
    high, low = _sum(_product(x.T, -coefficients[:, None]))
    residuals = _add((high, low), (y, np.zeros_like(y)))
    if weights is not None:
        residuals = _scale(residuals, weights)
    return _sum(_scale((residuals[0][:, None], residuals[1][:, None]), x))


def _two_sum(a: Floats, b: Floats) -> Pair:
    total = a + b
    from_b = total - a
    return total, (a - (total - from_b)) + (b - from_b)


def _halves(a: Floats) -> Pair:
    scaled = _SPLITTER * a
    high = scaled - (scaled - a)
    return high, a - high


def _product(a: Floats, b: Floats) -> Pair:
    product = a * b
    (a_high, a_low), (b_high, b_low) = _halves(a), _halves(b)
    return product, ((a_high * b_high - product) + a_high * b_low + a_low * b_high) + a_low * b_low


def _add(a: Pair, b: Pair) -> Pair:
    high, low = _two_sum(a[0], b[0])
    return _two_sum(high, low + a[1] + b[1])


def _scale(a: Pair, factor: Floats) -> Pair:
    high, low = _product(a[0], factor)
    return high, low + a[1] * factor


def _sum(terms: Pair) -> Pair:
    """Sum over the first axis, by halves."""
    high, low = terms[0], terms[1].sum(axis=0)
    while len(high) > 1:
        half = len(high) // 2
        sums, errors = _two_sum(high[:half], high[half : 2 * half])
        high, low = np.concatenate([sums, high[2 * half :]]), low + errors.sum(axis=0)
    return high.sum(axis=0), low
