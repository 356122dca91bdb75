"""Lower bounds on what dropping terms adds to a node's share.

With z the free columns' standardised coefficients and C their correlations, dropping the columns D costs
z_Dᵀ C_DD⁻¹ z_D. Let S be a diagonal matrix that dominates C. Then for any vector v, and h = (S − C)·v,

    cost(D) ≥ Σ over D of (z + h)² / S  −  vᵀh,

which is a sum over D, so the cheapest D of each size is found by sorting. The bound is tight where v is near
C_DD⁻¹ z_D on D and zero elsewhere, so several v are tried, each aimed at dropping some fraction of the weakest terms.
"""

from typing import NamedTuple

import numpy as np

from regcli.arrays import Floats
from regcli.stats.selection.exhaustive.nodes import Nodes, Slots

_AIMS = np.array([0.55, 0.8, 1.05])  # fractions of the terms
_BLUR = 0.5
_ITERATIONS = 4
_ROUNDING = 1e-12


class Costs(NamedTuple):
    alone: Floats  # (B, m) of dropping each term, whatever else is dropped
    additive: Floats  # (K, B, m) in each of K ways: summed over the terms dropped, less the rebate
    rebate: Floats  # (K, B, 1)


def drop_costs(nodes: Nodes, slots: Slots) -> Costs:
    z, correlations = _standardised(nodes.rows)
    # Any positive weights give a dominating diagonal. These favour the columns that cost the most.
    weights = np.sqrt(np.abs(z) + 1e-6 * np.sqrt(nodes.share[:, None]) + 1e-100)
    diagonal = (np.abs(correlations) @ weights[:, :, None])[:, :, 0] / weights
    plain = slots.summed(z**2 / diagonal)
    alone = np.where(slots.widths == 1, slots.summed(z**2), plain)

    weakness = np.argsort(np.argsort(np.where(slots.used, alone / np.maximum(slots.widths, 1), np.inf)))
    fraction = slots.spread((weakness + 0.5) / np.maximum(slots.used.sum(axis=1, keepdims=True), 1))
    z, diagonal = z[:, None], diagonal[:, None]
    aim = np.clip((_AIMS[:, None] - fraction[:, None]) / _BLUR + 0.5, 0, 1) / diagonal
    moved = z
    for _ in range(_ITERATIONS):
        v = aim * moved
        h = diagonal * v - v @ correlations
        moved = z + h
    rebate = np.einsum("bkc,bkc->kb", v, h + _ROUNDING * diagonal * v)
    aimed = [slots.summed(costs) for costs in (moved**2 / diagonal).transpose(1, 0, 2)]
    return Costs(alone, np.array([plain, *aimed]), np.vstack([np.zeros(len(z)), rebate])[:, :, None])


def _standardised(rows: Floats) -> tuple[Floats, Floats]:
    columns = rows[:, :-1]
    products = columns @ columns.transpose(0, 2, 1)
    scale = 1 / np.sqrt(np.einsum("bii->bi", products))
    products *= np.einsum("bi,bj->bij", scale, scale)
    return (columns @ rows[:, -1, :, None])[:, :, 0] * scale, products
