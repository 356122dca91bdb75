from fractions import Fraction
from functools import reduce

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from regcli.linalg.rational import solve_exactly
from regcli.linalg.refine import gradient, refine
from regcli.linalg.solve import Problem
from regcli.linalg.triangle import Triangle, column_norms

seeds = st.integers(0, 2**32)


def problem_of(x, y):
    return Problem(x, y, column_norms(x), float(np.linalg.norm(y)), 1e-11)


def fractions(array):
    return np.vectorize(Fraction, otypes=[object])(array)


@given(seeds, st.lists(st.integers(0, 40), max_size=5))
def test_merged_triangles_keep_the_cross_products(seed, cuts):
    rng = np.random.default_rng(seed)
    z = np.column_stack([np.ones(40), rng.normal(5, 2, (40, 4))])
    weights = rng.uniform(0.1, 3, 40)
    blocks = zip(np.split(z, sorted(cuts)), np.split(weights, sorted(cuts)), strict=True)
    r = reduce(Triangle.merge, (Triangle.of(rows.copy(), w) for rows, w in blocks)).unshifted()
    np.testing.assert_allclose(r.T @ r, z.T @ (z * weights[:, None]), rtol=1e-12)


def test_a_large_offset_costs_no_digits():
    z = np.column_stack([np.ones(1000), 2.0**50 + np.arange(1000) % 7])
    triangle = reduce(Triangle.merge, (Triangle.of(rows.copy()) for rows in np.split(z, 10)))
    assert triangle.r[1, 1] ** 2 == pytest.approx(1000 * np.var(np.arange(1000) % 7), rel=1e-14)


@given(seeds)
def test_the_later_of_dependent_columns_is_dropped(seed):
    rng = np.random.default_rng(seed)
    a, b, c, y = rng.normal(size=(4, 12))
    x = np.column_stack([a, 2 * a, b, np.zeros(12), a - 3 * b, c])
    solution = problem_of(x, y).solve()
    span = solution.span
    assert span.kept.tolist() == [True, False, True, False, False, True]
    np.testing.assert_allclose(span.aliases, [[2, 0, 1], [0, 0, -3], [0, 0, 0]], atol=1e-12)
    expected, rss, *_ = np.linalg.lstsq(x[:, span.kept], y)
    np.testing.assert_allclose([*solution.coefficients[span.kept], solution.rss], [*expected, *rss], rtol=1e-9)
    assert span.estimable(x).all()
    assert span.estimable(np.eye(6)).tolist() == [False] * 5 + [True]


def test_a_small_difference_of_large_columns_is_dependent():
    rng = np.random.default_rng(1)
    start, duration = np.round(rng.uniform(1e9, 2e9, 30), 1), np.round(rng.uniform(0, 5, 30), 1)
    x = np.column_stack([np.ones(30), start, 2 * np.round(start + duration, 1) + rng.normal(size=30), duration])
    assert problem_of(x, rng.normal(size=30)).solve().span.kept.all()
    x[:, 2] = np.round(start + duration, 1)
    assert problem_of(x, rng.normal(size=30)).solve().span.kept.tolist() == [True, True, True, False]


@given(seeds)
def test_refinement_reaches_the_exact_solution_of_an_ill_conditioned_problem(seed):
    rng = np.random.default_rng(seed)
    x = np.vander(np.arange(21.0), 7, increasing=True)
    y, weights = x.sum(axis=1) + rng.integers(-(10**6), 10**6, 21), rng.integers(1, 5, 21).astype(float)
    exact, _ = solve_exactly(fractions(x), fractions(y), fractions(weights))
    rough = problem_of(x * np.sqrt(weights)[:, None], y * np.sqrt(weights)).solve()
    refined = refine(rough, lambda beta: (gradient(x[i::2], y[i::2], weights[i::2], beta) for i in (0, 1)))
    np.testing.assert_allclose(refined.coefficients, exact.coefficients, rtol=1e-15)


@given(seeds)
def test_exact_and_floating_solutions_agree(seed):
    rng = np.random.default_rng(seed)
    x, y = rng.integers(-99, 99, (15, 5)) / 8, rng.integers(-99, 99, 15) / 4
    x[:, 2] = x[:, 0] - x[:, 1] / 2
    exact, residuals = solve_exactly(fractions(x), fractions(y), fractions(np.full(15, 0.25)))
    rounded = problem_of(x / 2, y / 2).solve()
    np.testing.assert_allclose(exact.coefficients, rounded.coefficients, atol=1e-12)
    np.testing.assert_allclose(exact.span.aliases, rounded.span.aliases, atol=1e-12)
    np.testing.assert_allclose(np.abs(exact.span.inverse), np.abs(rounded.span.inverse), atol=1e-12)
    np.testing.assert_allclose([exact.rss, *exact.effects**2], [rounded.rss, *rounded.effects**2], atol=1e-10)
    np.testing.assert_allclose(residuals, y - x @ rounded.coefficients, atol=1e-11)
