"""The criteria by which models are compared. Each is a function of a model's rss and rank, over arrays of them."""

import math
from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from regcli.arrays import Floats, Ints
from regcli.distributions import f_log_upper
from regcli.errors import UserError, counted
from regcli.stats.comparison import aicc_correction
from regcli.stats.selection.models import Candidate, Models

Ranks: TypeAlias = Ints | Sequence[int] | int
Sums: TypeAlias = Floats | Sequence[float] | float

TITLES = {"aic": "AIC", "aicc": "AICc", "bic": "BIC", "cp": "Cp", "adjr2": "Adj. R²", "f": "F tests"}
TIE = 2.0**-36  # losses this close, relatively, are equal but for rounding
_LEAST_WEIGHT = 1e-100


class FTest(NamedTuple):
    statistic: float
    # Decides. Against an exact fit the test is undefined, but a term is plainly needed (−∞) or not (0).
    log_p: float

    @property
    def p_value(self) -> float:
        return math.nan if math.isnan(self.statistic) else math.exp(self.log_p)


NO_TEST = FTest(math.nan, math.nan)


class Criteria(NamedTuple):
    name: str  # of the one that decides
    n: int
    log_weights: float
    empty: Candidate
    variance: float  # s² of the largest model, or NaN
    exact_rss: float

    @classmethod
    def of(cls, models: Models, name: str) -> "Criteria":
        n, largest = models.reduction.n, models.largest
        if models.empty.rss <= models.exact_rss or n <= models.empty.rank:
            raise UserError(f"the response {models.formula.response} is constant, so no term can explain it.")
        defined = n > largest.rank and largest.rss > models.exact_rss
        if name == "cp" and not defined:
            cause = "fits exactly" if n > largest.rank else f"leaves no degrees of freedom with {counted(n, 'row')}"
            raise UserError(
                f"Cp needs the residual variance of the largest model, which {cause}.",
                "Use --criterion aicc or bic, or a formula with fewer terms.",
            )
        variance = largest.rss / (n - largest.rank) if defined else math.nan
        return cls(name, n, models.reduction.tally.log_weights, models.empty, variance, models.exact_rss)

    @property
    def most_coefficients(self) -> int:
        """The highest rank at which the criterion is defined."""
        return self.n - (3 if self.name == "aicc" else 1)

    def rounded(self, rss: Sums) -> Floats:
        """With the rounding of an exact fit as zero."""
        return np.where(np.asarray(rss) > self.exact_rss, rss, 0.0)

    def r_squared(self, rss: Sums) -> Floats:
        return 1 - self.rounded(rss) / self.empty.rss

    def value(self, rss: Sums, rank: Ranks) -> Floats:
        """As `fit` reports it; NaN where undefined."""
        constant = self.n * (math.log(2 * math.pi) + 1) - self.log_weights + self._price
        return self.step_value(rss, rank) + (0 if self.name in ("cp", "adjr2") else constant)

    def step_value(self, sums: Sums, ranks: Ranks) -> Floats:
        """On the scale of R's `step()`, which leaves a constant out of the information criteria."""
        rss, rank = self.rounded(sums), np.asarray(ranks)
        with np.errstate(all="ignore"):
            if self.name == "cp":
                values = rss / self.variance - self.n + 2 * rank
            elif self.name == "adjr2":
                values = 1 - rss / self.empty.rss * (self.n - self.empty.rank) / (self.n - rank)
            else:
                values = self.n * np.log(rss / self.n) + self._penalty(rank)
        return np.where(np.isfinite(values) & (rank <= self.most_coefficients), values, np.nan)

    def loss_form(self, rank: Ranks) -> tuple[Floats, Floats]:
        """(weight, shift) such that share / weight + shift rises as the criterion worsens, where share is rss over the
        empty model's. So the share that gives a certain loss is (loss − shift) · weight, which is convex in the rank.
        """
        rank = np.asarray(rank)
        if self.name == "cp":
            return np.ones(rank.shape), 2 * rank * (self.variance / self.empty.rss)
        weight = 1 - rank / self.n if self.name == "adjr2" else np.exp(-self._penalty(rank) / self.n)
        return np.maximum(weight, _LEAST_WEIGHT), np.zeros(rank.shape)

    def loss(self, rss: Sums, rank: Ranks) -> Floats:
        """Positive, and lower for a better model. Of two exact fits the one of lower rank is better."""
        weight, shift = self.loss_form(rank)
        losses = np.maximum(rss, self.exact_rss) / self.empty.rss / weight + shift
        return np.where(np.asarray(rank) <= self.most_coefficients, losses, np.inf)

    def ranking(self, candidates: Sequence[Candidate]) -> list[int]:
        """Their indexes, the best first."""
        return ascending(self.loss([each.rss for each in candidates], [each.rank for each in candidates]))

    def best_of(self, candidates: Sequence[Candidate]) -> Candidate:
        """Of equally good models, the first."""
        usable = [model for model in candidates if model.rank <= self.most_coefficients]
        if not usable:
            message = f"with {counted(self.n, 'row')}, even the smallest model has too many coefficients for "
            raise UserError(f"{message}{TITLES[self.name]}.", "Keep fewer terms, or use more rows.")
        return usable[self.ranking(usable)[0]]

    def f_test(self, smaller: Candidate, larger: Candidate, error: Candidate) -> FTest:
        """Against the residual variance of `error`."""
        df, df_error = larger.rank - smaller.rank, self.n - error.rank
        before, after, residual = self.rounded([smaller.rss, larger.rss, error.rss]).tolist()
        if df <= 0 or df_error <= 0:
            return NO_TEST
        if not residual:
            return FTest(math.nan, -math.inf if before > after else 0.0)
        statistic = max(0.0, before - after) / df / (residual / df_error)
        return FTest(statistic, f_log_upper(statistic, df, df_error))

    @property
    def _price(self) -> float:
        return math.log(self.n) if self.name == "bic" else 2.0

    def _penalty(self, rank: Ints) -> Floats:
        return self._price * rank + (aicc_correction(self.n, rank) if self.name == "aicc" else 0.0)


def ascending(values: Floats) -> list[int]:
    """The indexes that sort non-negative values. Those that differ only by rounding stay in their order."""
    order = np.argsort(values, kind="stable")
    ordered = values[order]
    groups = np.cumsum(np.concatenate([[False], ordered[1:] > ordered[:-1] * (1 + TIE)]))[: len(order)]
    return order[np.lexsort((order, groups))].tolist()
