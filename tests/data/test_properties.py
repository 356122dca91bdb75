"""Any table in any dialect reads back the same, and any bytes give a table or a user error."""

import csv
import gzip
import io
import os
from contextlib import suppress

from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st

from regcli.errors import UserError
from tests.data.reading import TINY, columns_of, source_of

SEEDED = settings(
    max_examples=int(os.environ.get("REGCLI_EXAMPLES", 120)),
    derandomize=True,
    deadline=None,
    database=None,
    phases=[Phase.generate],
    suppress_health_check=list(HealthCheck),
)
NAMES = ["y", "dose", "leaf area", "Variété", "x1", "price ($)", "a,b", "pH.mean", "n"]
WORDS = ["a", "None", "New York", "été", "x;y", "p, q", 'say "hi"', "two\nlines", "l'eau", "B2", "a|b"]
CELLS = [
    st.integers(-(10**6), 10**6),
    st.floats(allow_nan=False, allow_infinity=False).filter(lambda value: len(repr(value).partition(".")[2]) != 3),
    st.sampled_from(WORDS),
]


@st.composite
def tables(draw):
    """The first column is whole, so that no row is empty."""
    rows = draw(st.integers(2, 30))
    table = {"id": draw(st.lists(st.integers(1, 999), min_size=rows, max_size=rows))}
    for name in draw(st.lists(st.sampled_from(NAMES), min_size=1, max_size=4, unique=True)):
        cells = draw(st.sampled_from(CELLS))
        table[name] = draw(st.lists(st.one_of(cells, cells, st.none()), min_size=rows, max_size=rows))
    return table


@st.composite
def files(draw, table):
    separator, decimal = draw(st.sampled_from(",;\t| ")), draw(st.sampled_from(".,"))
    missing, end = draw(st.sampled_from(["", "NA"])), draw(st.sampled_from(["\n", "\r\n", "\r"]))
    quoting = draw(st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]))

    def line(cells):
        text = io.StringIO()
        csv.writer(text, delimiter=separator, quoting=quoting).writerow(
            missing if cell is None else str(cell).replace(".", decimal) if isinstance(cell, float) else cell
            for cell in cells
        )
        return text.getvalue().removesuffix("\r\n") + end

    above = draw(st.sampled_from(["", f"# a comment{end}", f"Results of the trial{end}{end}"]))
    text = above + "".join(map(line, [table, *zip(*table.values(), strict=True)])) + draw(st.sampled_from(["", end]))
    data = text.encode(draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"])))
    return gzip.compress(data) if draw(st.booleans()) else data


@SEEDED
@given(st.data())
def test_any_table_in_any_dialect_reads_back_the_same(saved, data):
    table = data.draw(tables())
    path = saved(data.draw(files(table)))
    assert columns_of(source_of(path)) == table
    assert columns_of(source_of(path, TINY, stream=True)) == table


FRAGMENTS = [*"\n\n\n,,;\t|  \"'#.-$%(\r\0é", "1", "2.5", "1,234", "a", "NA", "Total", "1/2/2020", "sep=", "---", "kg"]


@SEEDED
@given(st.lists(st.sampled_from(FRAGMENTS), max_size=80).map("".join).map(str.encode) | st.binary(), st.booleans())
def test_any_bytes_give_a_table_or_a_user_error(saved, content, stream):
    with suppress(UserError):
        lengths = {len(values) for values in columns_of(source_of(saved(content), TINY, stream=stream)).values()}
        assert len(lengths) == 1
        assert lengths != {0}
