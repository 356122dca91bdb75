from functools import reduce

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from regcli.linalg.moments import Moments
from regcli.linalg.quantiles import column_quantiles, quantiles

values = st.lists(st.floats(-1e9, 1e9) | st.sampled_from([0.0, -0.0, 1.0, 1.0 + 2e-16]), min_size=2, max_size=80)


@given(values, st.sampled_from([1, 20, 1000]))
def test_quantiles_are_exact_however_little_is_held(numbers, held):
    blocks, shares = np.array_split(np.array(numbers), 3), [0, 0.25, 1 / 3, 0.5, 1]
    found = quantiles(lambda visit: map(visit, blocks), shares, held)
    np.testing.assert_allclose(found, np.quantile(numbers, shares), rtol=1e-12, atol=1e-15 * max(map(abs, numbers)))


@given(st.lists(values, min_size=1, max_size=3), st.sampled_from([1, 60, 1000]))
def test_several_columns_share_their_passes(columns, held):
    blocks, passes = list(zip(*(np.array_split(np.array(column), 3) for column in columns), strict=True)), []

    def scan(visit):
        passes.append(visit)
        return map(visit, blocks)

    for found, column in zip(column_quantiles(scan, [0.25, 0.5], held), columns, strict=True):
        np.testing.assert_allclose(found, np.quantile(column, [0.25, 0.5]), 1e-12, 1e-15 * max(map(abs, column)))
    assert len(passes) <= 5


@given(values)
def test_moments_merge(numbers):
    merged = reduce(Moments.merge, map(Moments.of, np.array_split(np.array(numbers), 4)))
    assert (merged.n, merged.low, merged.high) == (len(numbers), min(numbers), max(numbers))
    assert (merged.mean, merged.sd) == pytest.approx((np.mean(numbers), np.std(numbers, ddof=1)), abs=1e-6)
