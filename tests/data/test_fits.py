"""A fit does not depend on how its data is read."""

import gzip

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import regcli
from tests.data.reading import TINY, source_of

FORMULAS = ["y ~ .", "y ~ g * x + k", "y ~ poly(k, 2) + scale(x):g", "log(abs(y)) ~ ns(k, 3) + factor(k > 5)"]


def simulated(seed, rows=90):
    """With missing values, a level that comes last, and a column of whole numbers that turns to decimals."""
    rng = np.random.default_rng(seed)
    frame = pd.DataFrame({name: rng.normal(size=rows).round(4) for name in "yx"})
    frame["k"] = rng.integers(10, size=rows) + (np.arange(rows) > rows - 9) / 2
    frame["g"] = [*rng.choice(["a", "b,\nc"], rows - 5), *["Late"] * 5]
    frame.loc[rng.choice(rows - 5, 6), "x"] = np.nan
    return frame


@settings(max_examples=12, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.integers(0, 2**32), st.sampled_from(FORMULAS), st.integers(1, 89))
def test_streamed_whole_and_several_files_give_one_fit(saved, tmp_path, seed, formula, cut):
    def text(rows):
        return rows.to_csv(index=False, float_format="%g")

    frame = simulated(seed)
    path = saved(text(frame))
    saved(text(frame[:cut]), "part1.csv")
    saved(gzip.compress(text(frame[cut:]).encode()), "part2.csv")
    frame.to_parquet(tmp_path / "data.parquet", row_group_size=cut + 10)
    whole = regcli.fit(path, formula)
    fits = [regcli.fit(path, formula, stream=True), regcli.fit(tmp_path / "part*.csv", formula)]
    for data in (path, tmp_path / "part*.csv", tmp_path / "data.parquet"):
        fits.append(regcli.fit(source_of(data, TINY, stream=True), formula))
    for fit in fits:
        assert fit["coefficients"]["term"] == whole["coefficients"]["term"]
        assert fit["model"]["n"] == whole["model"]["n"]
        for column in ("estimate", "std_error"):
            assert fit["coefficients"][column] == pytest.approx(whole["coefficients"][column], rel=1e-9, abs=1e-11)
