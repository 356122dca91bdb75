"""The probability that a weighted sum of independent χ²(1) variables is negative."""

import math

import numpy as np

from regcli.arrays import Floats

_STEP = 1 / 16
_REACH = 40  # the integrand falls at least as fast as exp(−u)


def probability_negative(weights: Floats) -> float:
    """P(Σ weightᵢ·Zᵢ² < 0), with a small relative error however far in the tail.

    It is the integral of M(s)/(−2πi·s) up a vertical line left of zero, M being the moment generating function.
    On the line through the saddle point the integrand hardly oscillates, and the trapezoid rule converges fast.
    """
    if weights.min() >= 0 or weights.max() <= 0:
        return float(weights.min() < 0)
    weights = weights / -weights.min()
    saddle = _saddle_point(weights)
    width = 1 / math.sqrt(2 * np.sum((weights / (1 - 2 * saddle * weights)) ** 2) + saddle**-2)
    u = np.arange(0, _REACH, _STEP)
    s = saddle + 1j * width * np.sinh(u)
    integrand = (np.exp(-0.5 * np.log(1 - 2 * np.outer(s, weights)).sum(axis=1)) / -s).real * np.cosh(u)
    return float(np.clip((integrand.sum() - integrand[0] / 2) * width * _STEP / math.pi, 0, 1))


def _saddle_point(weights: Floats) -> float:
    """Where M(s)/−s is least, between its poles at −1/2 and 0."""
    low, high = -0.5, 0.0
    for _ in range(30):
        s = (low + high) / 2
        low, high = (low, s) if np.sum(weights / (1 - 2 * s * weights)) > 1 / s else (s, high)
    return s
