"""Both tails of the F distribution, by the incomplete beta function, to twelve digits however far out.

With a = df2/2, b = df1/2, x = df2/(df2 + df1·f) and y = 1 − x, the upper tail is I_x(a, b): the kernel x^a·y^b/B(a, b)
over a continued fraction (DiDonato and Morris, 1992, ACM TOMS 18, 360-373). With many degrees of freedom, rounding x
alone would cost half the digits, so x, y and their distances from the mean are formed from exact integers.
"""

import math
from typing import NamedTuple

_MAX_TERMS = 100_000  # reached only at the centre of a distribution with both degrees of freedom above 1e13
_STIRLING_SERIES = (1 / 12, -1 / 360, 1 / 1260, -1 / 1680, 1 / 1188, -691 / 360360)
_HALF_LOG_TAU = math.log(math.tau) / 2


class LogTails(NamedTuple):
    """Natural logs of P(F <= f), of P(F > f), and of the density of log F at log f."""

    lower: float
    upper: float
    density: float


def f_log_tails(numerator: int, denominator: int, df1: float, df2: float) -> LogTails:
    """The tails at f = numerator / denominator > 0, for degrees of freedom from 1e-60 to 1e60."""
    a, b = df2 / 2, df1 / 2
    a_part, b_part = exact_quotient(a, b)
    total = a_part * denominator + b_part * numerator
    x, y = a_part * denominator / total, b_part * numerator / total
    gap = a * (b_part * (numerator - denominator) / total)  # a − (a + b)·x

    # Stirling's formula takes the large terms out of B(a, b), and they cancel against those of x^a·y^b on paper.
    scale = math.log(a * b / (a + b)) / 2 - _HALF_LOG_TAU
    scale += _stirling_error(a + b) - _stirling_error(a) - _stirling_error(b)
    both = a_part + b_part
    kernel = scale - (a * _divergence(both * denominator, total) + b * _divergence(both * numerator, total))

    if gap > x - y:  # the side on which the fraction converges quickly
        upper = min(kernel - math.log(_continued_fraction(a, b, x, y, gap)), 0.0)
        return LogTails(_log_complement(upper), upper, kernel)
    lower = min(kernel - math.log(_continued_fraction(b, a, y, x, -gap)), 0.0)
    return LogTails(lower, _log_complement(lower), kernel)


def exact_quotient(dividend: float, divisor: float) -> tuple[int, int]:
    """Two integers whose ratio is exactly dividend / divisor."""
    top, bottom = float(dividend).as_integer_ratio(), float(divisor).as_integer_ratio()
    return top[0] * bottom[1], top[1] * bottom[0]


def _continued_fraction(a: float, b: float, x: float, y: float, gap: float) -> float:
    """x^a·y^b / (B(a, b)·I_x(a, b)), by Lentz's method; NaN if it does not settle."""
    first = max(gap + 1, x, 1e-100)  # gap + 1 > 2x on this side, but may round to zero
    value = forward = a / (a + 1) * first
    backward = 0.0
    for n in range(1, _MAX_TERMS):
        shrink = x / (a + (2 * n - 1))
        inner = n * (b - n) * shrink
        top = (a + (n - 1)) * (a + b + (n - 1)) * shrink * inner
        bottom = n + inner + (a + n) / (a + (2 * n + 1)) * (first + n * (1 + y))
        backward = 1 / (bottom + top * backward)
        forward = bottom + top / forward
        change = forward * backward
        value *= change
        if abs(change - 1) < 3e-16:
            return value
    return math.nan


def _divergence(numerator: int, denominator: int) -> float:
    """r − 1 − log r at r = numerator / denominator, without cancellation near r = 1."""
    ratio, excess = numerator / denominator, (numerator - denominator) / denominator
    if ratio < 1e-300:
        return excess - (math.log(numerator) - math.log(denominator))
    if not 0.5 < ratio < 2:
        return excess - math.log(ratio)
    v = (numerator - denominator) / (numerator + denominator)  # log r = 2·(v + v³/3 + v⁵/5 + …)
    series, power, order = 0.0, v**3, 3
    while series + power != series:
        series += power / order
        power *= v * v
        order += 2
    return excess * v - 2 * series


def _stirling_error(z: float) -> float:
    """log Γ(z) less Stirling's approximation to it."""
    if z < 10:
        return math.lgamma(z) - (z - 0.5) * math.log(z) + z - _HALF_LOG_TAU
    series = 0.0
    for coefficient in reversed(_STIRLING_SERIES):
        series = series / (z * z) + coefficient
    return series / z


def _log_complement(log_p: float) -> float:
    """log(1 − p) from log p."""
    if log_p < -1:
        return math.log1p(-math.exp(log_p))
    return -math.inf if log_p == 0 else math.log(-math.expm1(log_p))
