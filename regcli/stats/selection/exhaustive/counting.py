"""About how many subsets a scope has."""

import math

import numpy as np

from regcli.arrays import Floats, Mask
from regcli.stats.selection.scope import Scope

_SAMPLE = 200  # partial subsets followed, of each size
_COUNTLESS = 1e200


def count_subsets(scope: Scope) -> float:
    """Exact unless there are many interactions."""
    free, room = ~scope.kept, scope.max_size - int(scope.kept.sum())
    margins = scope.margins[np.ix_(free, free)]
    linked = margins.any(axis=0) | margins.any(axis=1)
    alone = int((~linked).sum())
    ways = [float(min(math.comb(alone, size), 10**200)) for size in range(min(room, alone) + 1)]
    by_size = _linked_counts(margins[np.ix_(linked, linked)], min(room, 80))
    return min(float(np.convolve(ways, by_size)[: room + 1].sum()), _COUNTLESS)


def _linked_counts(margins: Mask, room: int) -> Floats:
    """By size. Subsets are built term by term; where they grow many, a weighted sample stands for them."""
    members, sizes, weights = np.zeros((1, len(margins)), dtype=bool), np.zeros(1, dtype=np.intp), np.ones(1)
    for term, needed in enumerate(margins):
        growing = np.flatnonzero(members[:, needed].all(axis=1) & (sizes < room))
        grown = members[growing]
        grown[:, term] = True
        members = np.concatenate([members, grown])
        sizes, weights = np.append(sizes, sizes[growing] + 1), np.append(weights, weights[growing])
        if len(sizes) > 2 * _SAMPLE * (sizes.max() + 1):
            chance = np.minimum(1, _SAMPLE * weights / np.bincount(sizes, weights)[sizes])
            drawn = np.random.default_rng(term).random(len(sizes)) < chance
            members, sizes, weights = members[drawn], sizes[drawn], (weights / chance)[drawn]
    return np.bincount(sizes, weights).astype(float)
