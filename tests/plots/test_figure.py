import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from regcli.figure import SAMPLE_POINTS, Cloud, jitter, smooth

LOWESS = json.loads((Path(__file__).parents[1] / "reference" / "render.json").read_text())["lowess"]


@settings(derandomize=True, max_examples=20, deadline=None, database=None)
@given(st.integers(0, 1000), st.lists(st.integers(0, 20_000), max_size=5), st.booleans())
def test_thinning_does_not_depend_on_the_blocks(seed, cuts, discrete):
    random = np.random.default_rng(seed)
    rows = np.arange(20_000)
    x, y = np.sort(random.normal(1e6, 10, len(rows))), random.standard_t(2, len(rows))
    x, y = (x.round(), y.round()) if discrete else (x, y)
    merged = Cloud.merged(Cloud.of(x[part], y[part], part) for part in np.split(rows, sorted(cuts)))
    whole = Cloud.of(x, y, rows)
    assert all(np.array_equal(ours, theirs) for ours, theirs in zip(merged, whole, strict=True))


def test_thinning_keeps_extreme_and_isolated_points():
    rows = np.arange(200_000)
    angles = np.random.default_rng(0).uniform(0, 2 * np.pi, len(rows))
    x, y = np.cos(angles), np.sin(angles)
    x[77], y[77], y[99] = 0, 0, -1.5
    cloud = Cloud.of(x, y, rows, [f"row {row}" for row in rows])
    assert {77, 99, x.argmax(), y.argmax()} <= set(cloud.rows)
    assert list(cloud.labels(abs(cloud.y), 1).values()) == ["row 99"]
    assert (cloud.total, len(cloud.sample().x)) == (len(rows), SAMPLE_POINTS)
    assert len(cloud.x) < 2 * SAMPLE_POINTS
    assert cloud.sample().rows.mean() == pytest.approx(rows.mean(), rel=0.03)


def test_few_points_are_all_kept_but_for_missing_ones():
    assert Cloud.of([1, np.nan, 3, 4], [1, 2, np.inf, 4], [1, 2, 3, 4]).rows.tolist() == [1, 4]
    assert Cloud.merged([]).total == 0


def test_jitter_stays_within_its_width():
    offsets = jitter(np.arange(1000), 0.4)
    assert -0.2 <= offsets.min() < -0.19 < 0.19 < offsets.max() <= 0.2


@pytest.mark.parametrize("case", LOWESS)
def test_the_smoother_is_lowess(case):
    assert smooth(case["x"], case["y"])[1] == pytest.approx(case["smooth"], abs=1e-6)


@pytest.mark.parametrize("x", [[0, 0, 0, 0, 0, 1], [0, 1, 2], np.arange(500)])
def test_the_smoother_follows_a_line(x):
    across, up = smooth(x, 2 * np.array(x) + 1)
    assert up == pytest.approx(2 * across + 1)
