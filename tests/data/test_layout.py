"""Separators, headers, titles and footers."""

import pytest

from regcli.errors import UserError
from tests.data.reading import columns_of, labels_of, notes_of, source_of

TABLE = {"g": ["a", "b", "a"], "x": [1, 2, 4], "y": [2.5, 3.5, 7.25]}
ROWS = "a,1,2.5\nb,2,3.5\na,4,7.25\n"
CSV = "g,x,y\n" + ROWS
SPACED = CSV.replace(",", " ")

SAME_TABLE = {
    "crlf": CSV.replace("\n", "\r\n"),
    "cr": CSV.replace("\n", "\r"),
    "mixed line ends": "g,x,y\r\na,1,2.5\nb,2,3.5\ra,4,7.25",
    "page break": CSV.replace(",", " ") + "\f\n",
    "dos end mark": CSV + "\x1a",
    "semicolons": CSV.replace(",", ";").replace(".", ","),
    "pipes": CSV.replace(",", "|"),
    "spaces and decimal commas": SPACED.replace(".", ","),
    "aligned": "  g   x     y\n  a   1  2.50\n  b   2  3.50\n  a   4  7.25\n",
    "tabs that align": "g\t\tx\ty\na\t1\t\t2.5\nb\t2\t3.5\na\t\t4\t\t7.25\n",
    "single quotes": "g x y\n'a' 1 2.5\n'b' 2 3.5\n'a' 4 7.25\n",
    "padded": 'g , x , y \n "a", 1, 2.5\n "b", 2, 3.5\n "a", 4, 7.25\n',
    "quoted decimal commas": 'g,x,y\na,1,"2,5"\nb,2,"3,5"\na,4,"7,25"\n',
    "sep line": "sep=^\n" + CSV.replace(",", "^"),
    "markdown": "| g | x | y |\n|---|--:|---|\n| a | 1 | 2.5 |\n| b | 2 | 3.5 |\n| a | 4 | 7.25 |\n",
    "fence": f"```csv\n{CSV}```\n",
    "title": "Yields, by plot\n\n" + CSV,
    "padded title": "Yields,,\n,,\n" + CSV,
    "title of as many words": "Yields by plot\n" + SPACED,
    "title of as many words and a year": "Yields in 2020\n\n" + SPACED,
    "details": "Report,Yields\nExported,2024-01-31\nRows,3\n\n" + CSV,
    "padded details": "Report,Yields,\nRows:,3,\nYear,2024,\n" + CSV,
    "comments": "# made, by, hand\n#no space\ng,x,y\na,1,2.5\n# b,9,9\n" + ROWS[8:],
    "commented header": "# g x y\n" + ROWS.replace(",", " "),
    "units": "g,x,y\n,kg,m/s\n" + ROWS,
    "bracketed units": "g,x,y\n(-),(days),[score]\n" + ROWS,
    "no units": "g,x,y\n-,-,-\n" + ROWS,
    "fewer units than columns": "g x y\n(kg) (m)\n" + ROWS.replace(",", " "),
    "descriptions": "g,x,y\nWhich group?,How old?,How tall?\n" + ROWS,
    "groups above": "Plot,Measures,\n" + CSV,
    "repeated groups above": "Plot,Measure,Measure\n" + CSV,
    "empty rows": "g,x,y\n\na,1,2.5\n,,\n  \nb,2,3.5\na,4,7.25\n,,\n\n",
    "empty columns": ",g,,x,y,\n,a,,1,2.5,\n,b,,2,3.5,\n,a,,4,7.25,\n",
    "separator after the data only": "g,x,y\n" + ROWS.replace("\n", ",\n"),
    "separator after the names only": "g,x,y,\n" + ROWS,
    "source": CSV + "Source: the census of 2020\n",
    "padded source": CSV + ",,\nFrom the census,,\n",
    "spaced source": SPACED + "Source: census 2020\n",
    "row count": CSV + "(3 rows)\n",
    "total": CSV + "Total,7,13.25\n",
    "total and source": CSV + "\nGrand total,7,13.25\nSource: census\n",
    "total without a label": CSV + ",7,13.25\n",
    "mean and sd": CSV + "Mean,2.33,4.42\nSD,1.53,2.50\n",
}


@pytest.mark.parametrize("stream", [False, True])
@pytest.mark.parametrize("form", SAME_TABLE)
def test_reads_like_the_clean_file(saved, form, stream):
    assert columns_of(source_of(saved(SAME_TABLE[form]), stream=stream)) == TABLE


@pytest.mark.parametrize(
    ("form", "code"),
    [
        ("title", "skipped_lines"),
        ("comments", "skipped_lines"),
        ("units", "skipped_lines"),
        ("empty rows", "skipped_lines"),
        ("source", "skipped_lines"),
        ("empty columns", "empty_columns"),
        ("total", "totals_row"),
        ("semicolons", "decimal_mark"),
    ],
)
def test_what_is_left_out_is_noted(saved, form, code):
    assert list(notes_of(source_of(saved(SAME_TABLE[form])))) == [code]


def test_a_clean_file_has_no_notes(saved):
    assert notes_of(source_of(saved(CSV))) == {}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("x\n5", {"x": [5]}),
        ("x\nNA\n", {"x": [None]}),
        ("g\na\n", {"g": ["a"]}),
        ("g,h\na,b\n", {"g": ["a"], "h": ["b"]}),
        ("g,x\na,\n", {"g": ["a"], "x": [None]}),
        ("t,m\n1,2\n", {"t": [1], "m": [2]}),
        ("x y\n1 2\n", {"x": [1], "y": [2]}),
        ("x\n1,5\n2,5\n", {"x": [1.5, 2.5]}),
        ("x\n1,5\n2\n", {"x": [1.5, 2]}),
        ("leaf area\n1.5\n2\n", {"leaf area": [1.5, 2]}),
        ("city\nNew York\nLos Angeles\n", {"city": ["New York", "Los Angeles"]}),
        ("city\nNew York\nParis\n", {"city": ["New York", "Paris"]}),
        ("soil type\nclay\nsand\n", {"soil type": ["clay", "sand"]}),
        ("soil type\nsandy loam\n", {"soil type": ["sandy loam"]}),
        ("arm\nDrug 1\nDrug 2\n", {"arm": ["Drug 1", "Drug 2"]}),
        ("when\n1970-01-01 00:01\n", {"when": [60]}),
        ("1\n2\n", {"V1": [1, 2]}),
        ("1,2\n3,4\n", {"V1": [1, 3], "V2": [2, 4]}),
        ("1,5;2,5\n3,5;4\n", {"V1": [1.5, 3.5], "V2": [2.5, 4]}),
        ("a,NA\nb,2\na,3\n", {"V1": ["a", "b", "a"], "V2": [None, 2, 3]}),
        ("g,2019,2020\na,1,2\na,3,4\n", {"g": ["a", "a"], "2019": [1, 3], "2020": [2, 4]}),
        ("y,1,2\n5,6,7\n8,9,9\n", {"y": [5, 8], "1": [6, 9], "2": [7, 9]}),
        ("x,x,,x.1\n1,2,3,4\n", {"x": [1], "x.2": [2], "V3": [3], "x.1": [4]}),
        ("#,x\n1,2\n", {"#": [1], "x": [2]}),
        ("x,y\n#N/A,1\n2,3\n", {"x": [None, 2], "y": [1, 3]}),
        ("x y z\n1  3\n4 5 6\n7 8 \n", {"x": [1, 4, 7], "y": [None, 5, 8], "z": [3, 6, None]}),
        ('g,x\n"a\r\nb",1\n"say ""hi""",2\n5" disk,3\n', {"g": ["a\nb", 'say "hi"', '5" disk'], "x": [1, 2, 3]}),
        ("Old,,New,\nn,sd,n,sd\n1,2,3,4\n", {"Old n": [1], "Old sd": [2], "New n": [3], "New sd": [4]}),
        ("Report,Yields\nRows,2\n\ng,x\na,1\na,5\n", {"g": ["a", "a"], "x": [1, 5]}),
        ("g,x\na,1\nb,5\nc,\n", {"g": ["a", "b", "c"], "x": [1, 5, None]}),
        (
            "car name    mpg  top speed\nMazda RX4    21        110\nValiant      18\nFiat 128 S   32         66\n",
            {"car name": ["Mazda RX4", "Valiant", "Fiat 128 S"], "mpg": [21, 18, 32], "top speed": [110, None, 66]},
        ),
    ],
)
def test_small_and_odd_tables(saved, text, expected):
    assert columns_of(source_of(saved(text))) == expected


def test_words_alone_are_columns_unless_the_file_is_called_csv(saved):
    assert columns_of(source_of(saved("g h\na b\n", "new.txt"))) == {"g": ["a"], "h": ["b"]}


def test_a_first_empty_field_between_single_spaces_may_come_late(saved):
    assert columns_of(source_of(saved("x y z\n" + "1 2 3\n" * 500 + "4  6\n")))["y"][-2:] == [2, None]


@pytest.mark.parametrize("stream", [False, True])
def test_rows_that_habitually_end_early_are_filled_with_a_note(saved, stream):
    source = source_of(saved("x,y,z\n1,2\n2,3\n3,4\n4,5,6\n5,6\n"), stream=stream)
    assert columns_of(source)["z"] == [None, None, None, 6, None]
    assert "short_rows" in notes_of(source)


def test_a_last_row_called_total_that_does_not_add_up_is_kept_and_noted(saved):
    source = source_of(saved("firm,sales\nShell,10\nBP,20\nTotal,15\n"))
    assert columns_of(source)["sales"] == [10, 20, 15]
    assert "read as data" in notes_of(source)["totals_row"]


def test_a_last_row_that_adds_up_under_another_name_is_noted(saved):
    source = source_of(saved("land,x,y\na,1,2\nb,2,3\nc,3,1\nd,4,4\ne,5,1\nWorld,15,11\n"))
    assert "World" in notes_of(source)["totals_row"]


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("x,y\n1,2,3\n2,3\n3,4\n4,5\n", "line 2: found 3 fields"),
        ("x,y\n1\n2,3\n3,4\n4,5\n", "line 2: found 1 field"),
        ("x,y,z\n1,2,3\n2,3,4\n3,4", "line 4: found 2 fields"),
        ("g,x,y\na,1,2\nb,2,3\nc,3", "line 4: found 2 fields"),
        ("x,y\n1,5,2,5\n2,5,3,5\n", "line 2: found 4 fields"),
        ("x,y\n1,2,5\n1,3,5\n", "line 2: found 3 fields"),
        ('g,x\na,1\n"b,2\nc,3\n', "line 3: a quote"),
        ('g,x\n"a,1\n"b,2\nc,3\n', "line 2: a quote"),
        ("g,x\na,oops\nb,2\nc,3\n", "line 2: 'oops'"),
        ("g,x\na,1\nb,2\nc,oops\n", "line 4: 'oops'"),
        ("g x\na oops\nb 2\nc 3\n", "line 2: 'oops'"),
        ("a,1\nb,2\nc,oops\nd,4\ne,5\n", "line 3: 'oops'"),
        ("x\noops\n1\n2\n", "line 2: 'oops'"),
        ("x\n1\n2\noops\n", "line 4: 'oops'"),
        ("x,y\n1,2\n3,4\nx,y\n5,6\n7,8\n", "line 4: 'x'"),
    ],
)
def test_a_faulty_row_is_reported_and_never_skipped(saved, text, fault):
    with pytest.raises(UserError, match=fault):
        columns_of(source_of(saved(text)))


def test_flags_override_what_is_detected(saved):
    assert columns_of(source_of(saved("1,2\n3,4\n"), header=True)) == {"1": [3], "2": [4]}
    assert columns_of(source_of(saved("a,b\nc,d\n"), header=False)) == {"V1": ["a", "c"], "V2": ["b", "d"]}
    assert columns_of(source_of(saved("x,y\n1,2\nu,v\n3,4\n"), skip=2)) == {"u": [3], "v": [4]}
    assert columns_of(source_of(saved("x:y\n1:2\n"), sep=":")) == {"x": [1], "y": [2]}
    assert columns_of(source_of(saved("x y\tz\n1\t2\n"), sep="tab")) == {"x y": [1], "z": [2]}


@pytest.mark.parametrize(
    ("text", "column"),
    [
        ('"x" "y"\n"p" 1 2\n"q" 3 4\n', None),
        (",x,y\np,1,2\nq,3,4\n", None),
        ("x,y\np,1,2\nq,3,4\n", None),
        ("id,x,y\np,1,2\nq,3,4\n", "id"),
    ],
)
def test_row_labels(saved, text, column):
    source = source_of(saved(text))
    assert (labels_of(source), source.label_column) == (["p", "q"], column)
    assert list(source.columns) == [column] * bool(column) + ["x", "y"]
    assert "row_labels" in notes_of(source)


def test_a_printed_data_frame_has_labels_with_spaces(saved):
    text = "               mpg cyl\nMazda RX4     21.0   6\nMazda RX4 Wag 21.5   6\nValiant       18.1   4\n"
    source = source_of(saved(text))
    assert labels_of(source) == ["Mazda RX4", "Mazda RX4 Wag", "Valiant"]
    assert columns_of(source) == {"mpg": [21, 21.5, 18.1], "cyl": [6, 6, 4]}


def test_row_labels_can_be_chosen_or_turned_off(saved):
    path = saved(",id,x\np,07,2\nq,08,4\n")
    assert labels_of(source_of(path, row_labels="ID")) == ["07", "08"]
    unlabelled = source_of(path, row_labels="none")
    assert not unlabelled.has_labels
    assert list(unlabelled.columns) == ["V1", "id", "x"]
    with pytest.raises(UserError, match="no column 'idd'"):
        source_of(path, row_labels="idd")
