"""Large blocks take quicker routes to the same triangle."""

import numpy as np
import pandas as pd
import pytest

import regcli
from regcli.linalg import lapack, triangle
from regcli.model import factoring
from tests.support import assert_same_table


@pytest.fixture(scope="module")
def data():
    rng = np.random.default_rng(3)
    n = 4000
    g, h = rng.geometric(0.25, n).clip(max=14), rng.integers(3, size=n)
    x = rng.normal(size=n)
    columns = {"x": x, "time": 1.7e9 + rng.integers(100, size=n), "of_level": g / 7, "w": rng.choice([0, 0.5, 3], n)}
    return pd.DataFrame(columns | {"y": x + g / 3 + rng.normal(size=n), "g": [f"g{at}" for at in g], "h": h})


@pytest.mark.parametrize("options", [{}, {"weights": "w"}, {"subset": "g != 'g1'", "contrasts": "g=sum"}])
@pytest.mark.parametrize("formula", ["y ~ g", "y ~ 0 + g + time", "y ~ x * g + of_level", "y ~ factor(h) / g + x"])
def test_grouping_rows_by_level_changes_no_result(data, monkeypatch, formula, options):
    monkeypatch.setattr(factoring, "_PIECE_CELLS", 10_000)
    grouped = regcli.anova(data, formula, **options), regcli.fit(data, formula, **options)
    monkeypatch.setattr(factoring, "_MANY_LEVELS", 1_000)
    monkeypatch.delattr(triangle.Triangle, "of_groups")
    assert_same_table(grouped[0]["anova"], regcli.anova(data, formula, **options)["anova"])
    assert_same_table(grouped[1]["coefficients"], regcli.fit(data, formula, **options)["coefficients"])


def test_grouping_keeps_the_digits_of_exact_arithmetic(data):
    data = data.assign(y=(1e6 + data.y).round(3) * 1000).round({"y": 0})
    found, exact = (regcli.fit(data, "y ~ g + time", stream=not exact, exact=exact) for exact in (False, True))
    assert found["model"]["rss"] == pytest.approx(exact["model"]["rss"], rel=1e-13)
    assert found["coefficients"]["estimate"] == pytest.approx(exact["coefficients"]["estimate"], rel=1e-11)


@pytest.mark.parametrize("recursive", [True, False], ids=["recursive", "numpy"])
@pytest.mark.parametrize(
    ("shape", "order"), [((70_000, 1), "C"), ((3000, 40), "F"), ((3000, 40), "C"), ((90, 800), "F")]
)
def test_either_qr_keeps_the_cross_products_and_spares_its_input(monkeypatch, recursive, shape, order):
    if recursive and not lapack.has_recursive_qr():
        pytest.skip("this build of numpy does not expose dgeqrt")
    monkeypatch.setattr(triangle, "has_recursive_qr", lambda: recursive)
    rows = np.array(np.random.default_rng(1).normal(size=shape), order=order)
    rows[:, 1:2] = 0
    r = triangle.compress(rows)
    assert r.shape == (min(shape), shape[1])
    assert not np.tril(r, -1).any()
    np.testing.assert_allclose(r.T @ r, rows.T @ rows, atol=1e-14 * shape[0] * 10)
