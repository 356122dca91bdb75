"""Exact quantiles of values that come in blocks, in bounded memory."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any, TypeAlias

import numpy as np

from regcli.arrays import Floats, Ints

# One pass over the data: applies a function to each block's values.
Scan: TypeAlias = Callable[[Callable[[Floats], Any]], Iterable[Any]]

HELD_VALUES = 1_000_000
_DIGIT_BITS = 16
_SIGN = np.int64(0x7FFF_FFFF_FFFF_FFFF)


def quantiles(scan: Scan, probabilities: Sequence[float], held: int = HELD_VALUES) -> Floats:
    """R's default (type 7) quantiles of values without NaN. One pass for up to `held` values, at most five beyond."""
    blocks: list[Floats] = []
    counts: Counter[int] = Counter()
    total = 0
    for values in scan(np.asarray):
        total += len(values)
        blocks.append(values)
        if total > held:
            counts.update(_count_prefixes(_keys(np.concatenate(blocks)), 64 - _DIGIT_BITS))
            blocks.clear()
    if total == 0:
        return np.full(len(probabilities), np.nan)
    positions = (total - 1) * np.asarray(probabilities, dtype=float)
    below, above = np.floor(positions).astype(int), np.ceil(positions).astype(int)
    ranks = np.concatenate([below, above])
    ordered = np.sort(np.concatenate(blocks))[ranks] if blocks else _select(scan, ranks, counts, held)
    low, high = ordered[: len(below)], ordered[len(below) :]
    share = positions - below
    with np.errstate(invalid="ignore"):
        return np.where(low == high, low, (1 - share) * low + share * high)


def _select(scan: Scan, ranks: Ints, counts: Counter[int], held: int) -> Floats:
    """Radix selection: each pass learns 16 more leading bits of the values wanted, or all once few share them."""
    bits = 64 - _DIGIT_BITS
    wanted = [_locate(counts, rank) for rank in ranks.tolist()]
    while bits:
        prefixes = sorted({prefix for prefix, _ in wanted})
        finer = 0 if sum(counts[prefix] for prefix in prefixes) <= held // 4 else bits - _DIGIT_BITS
        counts = Counter()
        for found in scan(partial(_count_within, prefixes=prefixes, bits=bits, finer=finer)):
            counts.update(found)
        step = bits - finer
        within: dict[int, dict[int, int]] = {prefix: {} for prefix in prefixes}
        for key, count in counts.items():
            within[key >> step][key] = count
        wanted = [_locate(within[prefix], rank) for prefix, rank in wanted]
        bits = finer
    return _keys(np.array([key for key, _ in wanted], dtype=np.int64).view(np.float64)).view(np.float64)


def _keys(values: Floats) -> Ints:
    """Integers that sort as the values do. The mapping is its own inverse."""
    bits = np.ascontiguousarray(values, dtype=np.float64).view(np.int64)
    return np.where(bits < 0, bits ^ _SIGN, bits)


def _count_prefixes(keys: Ints, bits: int) -> dict[int, int]:
    prefixes, counts = np.unique(keys >> bits, return_counts=True)
    return dict(zip(prefixes.tolist(), counts.tolist(), strict=True))


def _count_within(values: Floats, prefixes: list[int], bits: int, finer: int) -> dict[int, int]:
    keys = _keys(values)
    return _count_prefixes(keys[np.isin(keys >> bits, prefixes)], finer)


def _locate(counts: dict[int, int], rank: int) -> tuple[int, int]:
    """The prefix that holds the value of this 0-based rank, and its rank among those that share the prefix."""
    prefixes = sorted(counts)
    ends = np.cumsum([counts[prefix] for prefix in prefixes])
    at = int(np.searchsorted(ends, rank, side="right"))
    return prefixes[at], rank - int(ends[at]) + counts[prefixes[at]]
