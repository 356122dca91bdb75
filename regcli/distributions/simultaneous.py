"""Adjusted p-values and critical values for a family of t statistics: Tukey's and the single-step method.

Either is the distribution of the largest |T| of the family, which lies between that of one T and Bonferroni's bound.
NaN, or degrees of freedom below 1, give NaN. scipy is imported only by a call.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from regcli.arrays import Floats
from regcli.distributions.classical import t_critical, t_two_sided


def tukey_upper(q: Floats, means: int, df: float) -> Floats:
    """P(Q > q) for the studentized range of `means` means. A pair's q is √2·|t|."""
    if not (means >= 2 and df >= 1):
        return np.full(np.shape(q), np.nan)
    return _all_pairs(means, df).p_values(np.maximum(q, 0) / math.sqrt(2))


def tukey_critical(level: float, means: int, df: float) -> float:
    """The q with P(Q <= q) = level."""
    if not (means >= 2 and df >= 1):
        return math.nan
    return math.sqrt(2) * _all_pairs(means, df).critical(level)


def max_t(correlation: Floats, df: float, statistics: Floats, level: float, seed: int) -> tuple[Floats, float]:
    """P(max|T_j| > |t|) for each statistic, and the c with P(max|T_j| <= c) = level.

    The (m, m) correlation matrix of T may be singular. Probabilities are within about 1e-4 up to 50 comparisons
    with a control or all pairs of 20 levels, and a few times that beyond.
    """
    from regcli.distributions.multivariate_t import nearest_axis

    if not (len(correlation) and np.isfinite(correlation).all() and df >= 1):
        return np.full(np.shape(statistics), np.nan), math.nan
    nearest = nearest_axis(correlation, seed)
    family = _Family(len(correlation) if nearest.rank > 1 else 1, df, lambda t: nearest.tail(t, df))
    return family.p_values(np.abs(statistics)), family.critical(level)


class _Family(NamedTuple):
    """`size` t statistics, and P(max|T| > t) for a vector of finite, positive t."""

    size: int
    df: float
    tail: Callable[[Floats], Floats]

    def p_values(self, t: Floats) -> Floats:
        flat = np.asarray(t, dtype=float).ravel()
        p = np.array([t_two_sided(value, self.df) for value in flat])
        inside = (p > 0) & (p < 1)
        if self.size > 1 and inside.any():
            p[inside] = np.clip(self.tail(flat[inside]), p[inside], np.minimum(self.size * p[inside], 1))
        return p.reshape(np.shape(t))

    def critical(self, level: float) -> float:
        unadjusted = t_critical(level, self.df)
        if self.size == 1 or not 0 < unadjusted < math.inf:
            return unadjusted
        from scipy.optimize import brentq

        def excess(t: float) -> float:
            return float(self.p_values(np.array(t))) - (1 - level)

        low = unadjusted / 2
        while excess(2 * low) > 0:
            low *= 2
        return brentq(excess, low, 2 * low, xtol=1e-13 * low)


def _all_pairs(means: int, df: float) -> _Family:
    from regcli.distributions.studentized_range import range_tail

    return _Family(math.comb(means, 2), df, lambda t: range_tail(math.sqrt(2) * t, means, df))
