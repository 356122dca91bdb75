"""Data frames, Parquet, workbooks and the files of other statistical programs."""

import datetime
from decimal import Decimal
from fractions import Fraction

import openpyxl
import pandas as pd
import pyarrow as pa
import pyreadstat
import pytest
from pyarrow import parquet

from regcli.errors import RowError, UserError
from tests.data.reading import TINY, columns_of, kinds_of, labels_of, notes_of, source_of

FRAME = pd.DataFrame(
    {
        "count": pd.array([1, None, 3], "Int64"),
        "size": [0.1, None, 2.5],
        "price": [Decimal("0.1"), None, Decimal("2")],
        "flag": [True, None, False],
        "word": ["NA", None, " b "],
        "grade": pd.Categorical(["low", None, "high"], ["low", "mid", "high"], ordered=True),
        "day": [datetime.date(1970, 1, 2), None, datetime.date(1969, 12, 31)],
        "time": pd.to_datetime(["1970-01-01 01:00:30+01:00", None, "1970-01-02 01:00:00+01:00"]),
    },
    index=["p", "q", "r"],
)
VALUES = {
    "count": [1, None, 3],
    "size": [0.1, None, 2.5],
    "price": [0.1, None, 2],
    "flag": [1, None, 0],
    "word": ["NA", None, "b"],
    "grade": ["low", None, "high"],
    "day": [1, None, -1],
    "time": [30, None, 86400],
}


@pytest.fixture(params=["frame", "parquet", "streamed parquet"])
def typed(request, tmp_path):
    if request.param == "frame":
        return source_of(FRAME)
    FRAME.to_parquet(tmp_path / "data", row_group_size=2)
    return source_of(tmp_path / "data", stream=request.param != "parquet")


def test_declared_types_are_kept(typed):
    assert columns_of(typed) == VALUES
    assert list(kinds_of(typed).values()) == [*["number"] * 3, "logical", "text", "text", "date", "datetime"]
    assert (typed.columns["grade"].levels, typed.columns["grade"].ordered) == (("low", "mid", "high"), True)
    assert labels_of(typed) == ["p", "q", "r"]
    assert typed.exact("size") == [Fraction(1, 10), None, Fraction(5, 2)]


def test_declared_types_can_be_read_as_text(typed):
    assert columns_of(typed, dict.fromkeys(["count", "flag", "day", "time"], "text")) == {
        "count": ["1", None, "3"],
        "flag": ["TRUE", None, "FALSE"],
        "day": ["1970-01-02", None, "1969-12-31"],
        "time": ["1970-01-01 00:00:30", None, "1970-01-02 00:00:00"],
    }


def test_a_fault_names_its_row(typed):
    def refuse_three(block):
        if block.columns["count"][-1] == 3:
            raise RowError("three.", "", block.size - 1)

    with pytest.raises(UserError, match="row 3: three"):
        list(typed.map(refuse_three, {"count": "number"}))


def test_a_frame_is_cut_into_blocks_and_is_not_shared():
    frame = pd.DataFrame({"x": [float(row) for row in range(20)]})
    source = source_of(frame, TINY)
    frame.loc[0, "x"] = 99
    assert not source.has_labels
    assert list(source.map(lambda block: (block.first_row, block.size), {}, identify=True)) == [(0, 6), (6, 7), (13, 7)]
    assert columns_of(source)["x"][0] == 0


def test_a_word_among_a_frames_numbers_is_a_stray():
    with pytest.raises(UserError, match="row 2: 'oops'"):
        columns_of(source_of(pd.DataFrame({"x": [1, "oops", 2.5]})))


def test_what_is_not_a_frame_is_refused():
    with pytest.raises(UserError, match="not dict"):
        source_of({"x": [1]})
    with pytest.raises(UserError, match="no rows"):
        source_of(FRAME[:0])


def test_parquet_columns_of_lists_are_skipped_with_a_note(tmp_path):
    parquet.write_table(pa.table({"x": [1], "tags": [[1, 2]]}), tmp_path / "data")
    source = source_of(tmp_path / "data")
    assert columns_of(source) == {"x": [1]}
    assert "tags" in notes_of(source)["skipped_columns"]
    with pytest.raises(UserError, match="--sep does not apply"):
        source_of(tmp_path / "data", sep=",")


@pytest.fixture
def workbook(tmp_path):
    book = openpyxl.Workbook()
    book.active.title = "Cover"
    book.active.append(["Exported by the farm"])
    rows = [
        ["Yields of 2020"],
        [],
        [None, "plot", "yield", "typed", "sown", "wet"],
        [None, "a", 1.234, "1,5", datetime.date(1970, 1, 2), True],
        [None, "a", 2.125, "2,5", datetime.date(1970, 1, 3), False],
        [None, "b", "#DIV/0!", 3, None, False],
        [None, "Total", 3.359],
    ]
    for title, content in (("Yields", rows), ("Other", [["x"], [1], ["oops"], [2]])):
        sheet = book.create_sheet(title)
        for row in content:
            sheet.append(row)
    book.save(tmp_path / "book.xlsx")
    return tmp_path / "book.xlsx"


def test_a_sheet_with_a_title_and_totals(workbook):
    source = source_of(workbook)
    assert columns_of(source) == {
        "plot": ["a", "a", "b"],
        "yield": [1.234, 2.125, None],
        "typed": [1.5, 2.5, 3],
        "sown": [1, 2, None],
        "wet": [1, 0, 0],
    }
    assert {"sheet", "skipped_lines", "totals_row"} <= notes_of(source).keys()


@pytest.mark.parametrize("sheet", ["Other", "other", "3"])
def test_a_sheet_is_chosen_by_name_or_number(workbook, sheet):
    with pytest.raises(UserError, match="sheet 'Other', row 3: 'oops'"):
        columns_of(source_of(workbook, sheet=sheet))


def test_an_unknown_sheet_is_refused(workbook):
    with pytest.raises(UserError, match="Did you mean 'Yields'"):
        source_of(workbook, sheet="Yield")


def test_opendocument(tmp_path):
    pd.DataFrame({"g": ["a", "a"], "x": [1.5, 2]}).to_excel(tmp_path / "book.ods", index=False)
    assert columns_of(source_of(tmp_path / "book.ods")) == {"g": ["a", "a"], "x": [1.5, 2]}


@pytest.mark.parametrize("write", [pyreadstat.write_dta, pyreadstat.write_sav])
def test_value_labels_are_levels_in_the_order_of_their_codes(tmp_path, write):
    frame = pd.DataFrame({"dose": [2, 1, None], "age": [30, 40, 99]})
    labels = {"dose": {1: "low", 2: "high"}, "age": {99: "refused"}}
    write(frame, tmp_path / "data", variable_value_labels=labels)
    source = source_of(tmp_path / "data", na=["99"])
    assert columns_of(source) == {"dose": ["high", "low", None], "age": [30, 40, None]}
    assert source.columns["dose"].levels == ("low", "high")
    assert "Only some values have labels in age" in notes_of(source)["value_labels"]


def test_sas_transport(tmp_path):
    pyreadstat.write_xport(pd.DataFrame({"g": ["a", ""], "x": [1.5, 2]}), tmp_path / "data")
    assert columns_of(source_of(tmp_path / "data")) == {"g": ["a", None], "x": [1.5, 2]}
