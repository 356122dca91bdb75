import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from regcli.errors import UserError
from regcli.stats.equations import CoefficientNames, read_equations

NAMES = [
    *("(Intercept)", "a", "b", "a:b", "x1", "x12", "e", "I(a - b)", "poly(a, 2)1", "`leaf area`", "Variété"),
    *("factor(g)x", "factor(g)x-y", "y", "gx = 1", "cut(a, 2)(0.5,3]", "g:)", "gNew York", "gNew"),
]
KNOWN = CoefficientNames(NAMES)
PIECES = st.sampled_from([*NAMES, *"+-*/()= `:^,.−<", "2", "0", "1e-3", "1e999", "1e59", "=="])


def read(text):
    return [
        ({name: weight for name, weight in zip(NAMES, equation.row, strict=True) if weight}, equation.value)
        for equation in read_equations(text, KNOWN)
    ]


@pytest.mark.parametrize(
    ("text", "weights", "value"),
    [
        ("a", {"a": 1}, 0),
        ("2*a - b = 1", {"a": 2, "b": -1}, 1),
        ("1 + a/2 == 3 b − 1e-3", {"a": 0.5, "b": -3}, -1.001),
        ("-(a + 2(b - 1))*3 = --.5", {"a": -3, "b": -6}, -5.5),
        ("1/2 a + 2e + 2e1*b", {"a": 0.5, "e": 2, "b": 20}, 0),
        ("a:b-x12=x1", {"a:b": 1, "x12": -1, "x1": -1}, 0),
        ("2(Intercept) = ((Intercept)) + 4", {"(Intercept)": 1}, 4),
        ("I(a - b) = 2*factor(g)x-y", {"I(a - b)": 1, "factor(g)x-y": -2}, 0),
        ("factor(g)x - y", {"factor(g)x": 1, "y": -1}, 0),
        ("I(a-b) + poly(a,2)1", {"I(a - b)": 1, "poly(a, 2)1": 1}, 0),
        ("`leaf area` = `a:b`", {"`leaf area`": 1, "a:b": -1}, 0),
        ("gx = 1 = 1", {"gx = 1": 1}, 1),
        ("gNew York - gNew", {"gNew York": 1, "gNew": -1}, 0),
        ("Varie\u0301te\u0301", {"Variété": 1}, 0),
    ],
)
def test_reads(text, weights, value):
    assert read(text) == [(weights, pytest.approx(value))]


def test_a_chain_is_several_equations():
    assert read("a = b = 2") == [({"a": 1, "b": -1}, 0), ({"b": 1}, 2)]


@pytest.mark.parametrize(
    ("text", "mention"),
    [
        ("a = x13", "no coefficient 'x13'.\n  a = x13\n      ^^^"),
        ("Intercept = 0", "Did you mean '(Intercept)'?"),
        ("poly(a, 2)2 = 0", "Did you mean 'poly(a, 2)1'?"),
        ("b:a", "no coefficient 'b:a'"),
        ("a*b", "not linear"),
        ("1/a", "not linear"),
        ("a^2", "linear"),
        ("a/0", "divides by zero"),
        ("a b", "is missing"),
        ("a 2", "is missing"),
        ("a =", "is missing"),
        ("", "is missing"),
        ("(a = 1", "not closed"),
        ("a) = 1", "closes nothing"),
        ("a >= 0", "equality"),
        ("a = 1,5", "decimals with a point"),
        ("a - a = 1", "says nothing"),
        ("1e999 a", "outside the range"),
        pytest.param("(" * 999 + "a" + ")" * 999, "nested", id="deep"),
        pytest.param("a=b=" * 3_000, "chain is limited", id="chain"),
        pytest.param("a+" * 60_000, "limited", id="long"),
    ],
)
def test_faults(text, mention):
    with pytest.raises(UserError) as caught:
        read(text)
    assert mention in str(caught.value)


def test_a_name_that_two_coefficients_share_is_refused():
    with pytest.raises(UserError, match="several coefficients"):
        read_equations("g1 = 0", CoefficientNames(["g1", "g2", "g1"]))


@given(st.dictionaries(st.sampled_from(NAMES), st.integers(-99, 99).filter(bool), min_size=1), st.integers(-9, 9))
def test_any_combination_reads_back(weights, value):
    text = " ".join(f"{weight:+}*{name}" for name, weight in weights.items())
    assert read(f"{text} = {value}") == [(weights, value)]


@settings(max_examples=400)
@given(st.lists(PIECES | st.text(max_size=2), max_size=12).map("".join))
def test_any_text_gives_equations_or_a_user_error(text):
    try:
        equations = read_equations(text, KNOWN)
    except UserError:
        return
    assert all(each.row.any() and np.isfinite([*each.row, each.value]).all() for each in equations)
