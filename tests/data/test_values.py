"""Numbers, missing values, logicals, dates and levels."""

import math
from fractions import Fraction

import pytest

from regcli.errors import UserError
from tests.data.reading import TINY, columns_of, notes_of, source_of


@pytest.fixture
def column(saved):
    """A source whose column v holds the cells, beside a column that holds `other`."""

    def source(cells, other="1", **options):
        return source_of(saved("o\tv\n" + "".join(f"{other}\t{cell}\n" for cell in cells)), **options)

    return source


@pytest.mark.parametrize("stream", [False, True])
@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["1e3", "+2", ".5", "5.", "-1.5E-2"], [1000, 2, 0.5, 5, -0.015]),
        (["1,5", ",25", "1,5e2"], [1.5, 0.25, 150]),
        (["1,234", "0,123"], [1.234, 0.123]),
        (["1,234", "1,234,567"], [1234, 1234567]),
        (["1,234", "2.5"], [1234, 2.5]),
        (["1.234", "2,5"], [1234, 2.5]),
        (["1.234", "2.500"], [1.234, 2.5]),
        (["1.234,5", "12"], [1234.5, 12]),
        (["1 234,5", "2\xa0000", "3\u202f000"], [1234.5, 2000, 3000]),
        (["1'234.5", "12,34,567"], [1234.5, 1234567]),
        (["$1,234", "-$5", "$-6", "($7.50)", "$ 8"], [1234, -5, -6, -7.5, 8]),
        (["1,5 €", "2€", "R$ 3", "EUR 4", "5 kr"], [1.5, 2, 3, 4, 5]),
        (["13.2%", "5 %"], [13.2, 5]),
        (["−1.5", "2.5-", "(3)", "１２"], [-1.5, -2.5, -3, 12]),
        (["1.5 kg", "2kg", "3 kg"], [1.5, 2, 3]),
        (["Inf", "-Inf", "1"], [math.inf, -math.inf, 1]),
        (["Inf", "NA", "1,5"], [math.inf, None, 1.5]),
        (["1", "", "NA", "N/A", "NaN", ".", "?", "*", "-", "null", "#DIV/0!"], [1] + [None] * 10),
        (["9007199254740993", "0.1000000000000000055511151231257827"], [2.0**53, 0.1]),
        (["TRUE", "false", "T", "NA", "False"], [1, 0, 1, None, 0]),
        (["yes", "no", "None", "?", "NA"], ["yes", "no", "None", "?", None]),
        (["F", "F"], ["F", "F"]),
        (["1_000", "2_000"], ["1_000", "2_000"]),
        (["10 mg", "20 mg"] * 2, ["10 mg", "20 mg"] * 2),
        ([" e\u0301 ", "é", "a\xa0b"], ["é", "é", "a b"]),
        (["1970-01-02", "2020/02/29", "NA"], [1, 18321, None]),
        (["13/01/1970", "01/02/1970"], [12, 31]),
        (["1/13/1970", "1/2/70"], [12, 1]),
        (["13.01.1970", "2-Feb-70", "3 March 1970", "Jan 5, 1970"], [12, 32, 61, 4]),
        (["1970-01-02", "1970-01-01 01:00", "1970-01-01T00:00:01.5Z"], [86400, 3600, 1.5]),
        (["1970-01-01 02:00:00+01:00", "1/13/1970 12:30 AM"], [3600, 12 * 86400 + 1800]),
    ],
)
def test_values(column, cells, values, stream):
    assert columns_of(column(cells, stream=stream))["v"] == values


@pytest.mark.parametrize(
    ("form", "marks"), [("${:,.2f}", ",."), ("{:,.2f} €", " ,"), ("{:.2f}%", ".,"), ("{:,.2f}", ".,")]
)
def test_a_long_column_of_dressed_numbers(column, form, marks):
    values = [index * 41.25 for index in range(-20, 300)]
    cells = [form.format(value).replace("$-", "-$").translate(str.maketrans(",.", marks)) for value in values]
    assert columns_of(column(cells))["v"] == values
    assert notes_of(column(cells)) == notes_of(column(cells[-50:]))
    with pytest.raises(UserError, match="line 322"):
        columns_of(column([*cells, f"12{marks[0]}34{marks[1]}5"]))


@pytest.mark.parametrize(
    ("cell", "other", "value"), [("1,234", "0.5", 1234), ("1,234", "0,5", 1.234), ("1.234", "0,5", 1234)]
)
def test_other_columns_settle_the_decimal_mark(column, cell, other, value):
    source = column([cell], other)
    assert columns_of(source)["v"] == [value]
    assert "If that is wrong" in " ".join(notes_of(source).values())


def test_a_column_that_looks_grouped_is_not_settled_by_the_others(column):
    with pytest.raises(UserError, match=r"may be 1390 or 1\.390"):
        columns_of(column(["846", "1,390"], "5,7"))
    assert columns_of(column(["846", "1,390"], "5,7", thousands=",")) == {"o": [5.7, 5.7], "v": [846, 1390]}


@pytest.mark.parametrize(
    ("cells", "flag", "settled"),
    [
        (["12", "1,234"], "--thousands ','", [({"thousands": ","}, [12, 1234]), ({"decimal": ","}, [12, 1.234])]),
        (["85", "1.500"], "--decimal '.'", [({"thousands": "."}, [85, 1500]), ({"decimal": "."}, [85, 1.5])]),
        (["01/01/70", "01/02/70"], "--dates dmy", [({"dates": "dmy"}, [0, 31]), ({"dates": "mdy"}, [0, 1])]),
    ],
)
def test_two_readings_are_refused_until_a_flag_chooses(column, cells, flag, settled):
    source = column(cells)
    assert columns_of(source, {"o": "number", "v": "text"})["v"] == cells
    with pytest.raises(UserError, match="line 3") as caught:
        columns_of(source)
    assert flag in caught.value.hint
    for options, values in settled:
        assert columns_of(column(cells, **options))["v"] == values


@pytest.mark.parametrize("word", ["12..5", "about 3", "None", "<0.1", "1,2,3", "3 kg", "1,5"])
def test_a_stray_word_is_an_error_with_its_line(column, word):
    cells = ["1.5", word, "2.5"]
    source = column(cells)
    assert source.columns["v"].stray
    with pytest.raises(UserError, match=f"line 3: '{word}' in column 'v'") as caught:
        columns_of(source)
    assert "--na" in caught.value.hint
    assert "--factor v" in caught.value.hint
    assert columns_of(source, {"v": "text"})["v"] == cells
    assert columns_of(column(cells, na=[word]))["v"] == [1.5, None, 2.5]


@pytest.mark.parametrize("stream", [False, True])
def test_a_numeric_missing_code_matches_by_value(column, stream):
    assert columns_of(column(["-99", "-99.0", "1"], na=["-99"], stream=stream))["v"] == [None, None, 1]


def test_a_wrong_flag_is_an_error_and_does_not_make_a_factor(column):
    with pytest.raises(UserError, match="not a number with --decimal ','"):
        columns_of(column(["1.5", "2.5"], decimal=","))
    with pytest.raises(UserError, match="not a date with --dates mdy"):
        columns_of(column(["13/01/2020"], dates="mdy"))


def test_a_column_can_be_read_as_another_kind(column):
    assert columns_of(column([" 1.50", "?", "007"]), {"v": "text"})["v"] == ["1.50", None, "007"]
    assert columns_of(column(["1970-01-02"]), {"v": "datetime"})["v"] == [86400]
    with pytest.raises(UserError, match="line 2: 'a' in column 'v' is not a number"):
        columns_of(column(["a"]), {"v": "number"})


@pytest.mark.parametrize("kind", ["number", "text", "logical", "date", "datetime"])
def test_an_empty_column_is_of_any_kind(column, kind):
    source = column(["", "NA"])
    assert source.columns["v"].empty
    assert columns_of(source, {"v": kind})["v"] == [None, None]


@pytest.mark.parametrize(
    ("cells", "code", "mention"),
    [
        (["1", "?"], "missing_codes", "'?'"),
        (["1,234.5"], "thousands_mark", "comma"),
        (["5%"], "number_symbols", "%"),
        (["13/01/2020"], "dates", "day first"),
        (["Male", "male", "Male"], "similar_levels", "'Male' and 'male'"),
    ],
)
@pytest.mark.parametrize("stream", [False, True])
def test_guesses_are_noted_for_the_columns_used(column, cells, code, mention, stream):
    source = column(cells, stream=stream)
    assert mention in notes_of(source)[code]
    assert source.notes({"o": "number"}) == []


def test_exact_values_are_those_written(column):
    cells = ["1.000.000,1", "0,1000000000000000000001", "?", "1e-999999999"]
    assert column(cells).exact("v") == [Fraction(10_000_001, 10), Fraction(10**21 + 1, 10**22), None, 0]
    assert column(["0.1"] * 50, sizes=TINY, stream=True).exact("v") == [Fraction(1, 10)] * 50
    assert column(["1970-01-03"]).exact("v") == [2]
