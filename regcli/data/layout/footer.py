"""Remarks and totals under a table."""

import math
import re
from collections.abc import Sequence

from regcli.data.layout.records import Record, Shape, after_gap, excerpt
from regcli.data.values.notation import is_value
from regcli.data.values.numbers import take_apart, weigh
from regcli.data.values.words import is_missing_number, tidy
from regcli.errors import counted
from regcli.report import Note

LONGEST_FOOTER = 40
_SUMMARY_WORDS = frozenset(
    "total totals subtotal sum sums totaux somme summe gesamt insgesamt totale totaal totalt suma soma summa "  # noqa: SIM905
    "razem итого всего 合计 总计 合計 합계 mean average avg moyenne mittelwert durchschnitt promedio".split()
)
_SPREAD_WORDS = frozenset({"sd", "std", "stdev", "median", "min", "max", "count", "variance"})
_REMARK_STARTS = ("source", "note", "*", "(", "©", "copyright", "generated", "exported", "end of")


def without_footer(records: Sequence[Record], shape: Shape, *, complete: bool) -> tuple[Sequence[Record], list[Note]]:
    """`complete` says that the records are the whole table, so that a total can be checked by adding up."""
    end = _end_of_table(records, shape)
    notes = []
    if end < len(records):
        message = f"Skipped {counted(len(records) - end, 'line')} below the table, from {excerpt(records[end][1])}."
        notes.append(Note("skipped_lines", message))
    start = end
    while start > max(1, end - 8) and _label(records[start - 1][1]) in ("summary", "spread"):
        start -= 1
    if start == end and end > 1 and complete:
        start -= 1
    for index in range(start, end):
        if verdict := _judge_total(records[:index], records[index][1], shape, complete):
            shown = excerpt(records[index][1])
            if verdict == "certain":
                message = f"Skipped {counted(end - index, 'row')} of totals at the foot of the table: {shown}."
                return records[:index], [*notes, Note("totals_row", message)]
            message = f"The row {shown} at the foot of the table may hold totals. It is read as data"
            notes.append(Note("totals_row", f"{message}; --exclude leaves it out."))
    return records[:end], notes


def _end_of_table(records: Sequence[Record], shape: Shape) -> int:
    end = len(records)
    for index in range(len(records) - 1, max(0, len(records) - LONGEST_FOOTER), -1):
        cells = records[index][1]
        if _holds_data(cells, shape):
            break
        if _is_remark(cells, shape, apart=after_gap(records, index)):
            end = index
    return end


def _holds_data(cells: Sequence[str], shape: Shape) -> bool:
    if not shape.fits(cells):
        return False
    if not shape.valued:
        return all(cell.strip() for cell in cells[: shape.width])
    present = [cell for column in shape.valued if column < len(cells) and (cell := tidy(cells[column]))]
    values = sum(is_value(cell) or is_missing_number(cell) for cell in present)
    return values > 0 and 2 * values >= len(present) and not cells[0].rstrip().endswith(":")


def _is_remark(cells: Sequence[str], shape: Shape, *, apart: bool) -> bool:
    """A line that was cut short, or a row with a mistyped number, is no remark: it must be reported."""
    first, *others = [cell for cell in map(tidy, cells) if cell] or [""]
    if is_value(first):
        return False
    wordy = not any(map(is_value, others))
    marked = ": " in first or first.lower().startswith(_REMARK_STARTS)
    if first.endswith(":") or (marked and wordy):
        return True
    if not shape.fits(cells):
        return apart or marked or (wordy and (" " in first or len(others) > 1 or 0 in shape.valued))
    if others or shape.width == 1:
        return apart and wordy and len(shape.valued) > 1
    return apart or (0 in shape.valued and bool(cells[0].strip()))


def _label(cells: Sequence[str]) -> str:
    """`summary` for a row that calls itself a total or a mean, `spread` for the rows that go with one."""
    for cell in cells[:3]:
        words = cell.lower().replace(":", " ").strip("*() ").split()
        if 0 < len(words) <= 3 and not _SUMMARY_WORDS.isdisjoint(words):
            return "summary"
        if words and words[0] in _SPREAD_WORDS:
            return "spread"
    return ""


def _judge_total(above: Sequence[Record], cells: Sequence[str], shape: Shape, complete: bool) -> str:
    """`certain`, `possible` or empty. Total is also the name of a firm and of a cereal."""
    labelled = _label(cells) == "summary"
    if labelled and any(_label(row) == "summary" for _, row in above[-200:]):
        return ""
    if not shape.fits(cells):
        return "certain" if labelled else ""
    sums = [_adds_up(above, cells, column, labelled) for column in shape.valued] if complete else []
    matches = sums.count(True)
    blank = any(not cells[at].strip() and above[-1][1][at : at + 1] != [""] for at in shape.positions.values())
    if labelled:
        misplaced = any(_label([cells[column]]) for column in shape.valued if column < len(cells))
        bare = any(cell.strip(" :").lower() in _SUMMARY_WORDS for cell in cells[:3])
        return "certain" if matches or misplaced or (bare and (blank or not complete)) else "possible"
    if len(above) < 3 or not matches or sums.count(False) >= matches:
        return ""
    return "certain" if blank and matches > 1 else "possible" if blank or len(above) > 4 else ""


def _adds_up(above: Sequence[Record], cells: Sequence[str], column: int, labelled: bool) -> bool | None:
    """Whether a cell is the sum of its column (or, in a labelled row, the mean); None if that says nothing."""
    last = take_apart(tidy(cells[column])) if column < len(cells) else None
    if last is None:
        return None
    if not labelled and not _could_be_sum(above, column, cells[column]):
        return False
    numerals = [one for _, row in above if column < len(row) and (one := take_apart(tidy(row[column])))]
    decimal = weigh([*numerals, last]).decimal or "."
    total, *values = (float(one.plain(decimal) or "nan") for one in [last, *numerals])
    if sum(value != 0 for value in values) < 2 or not total or not math.isfinite(total):
        return None
    places = len(last.body.partition(decimal)[2])
    slack = 1e-9 * abs(total) + (0.51 * 10.0**-places if places else 0)
    if abs(sum(values) - total) <= slack * (math.sqrt(len(values)) if labelled else 1):
        return True
    is_mean = labelled and not any(re.search("total|sum", cell.lower()) for cell in cells[:3])
    return is_mean and abs(sum(values) / len(values) - total) <= max(slack, 0.51 * 10.0**-places)


def _could_be_sum(above: Sequence[Record], column: int, cell: str) -> bool:
    """A quick test that spares most files the adding up: a sum is seldom smaller than one of its terms."""
    texts = [cell, *(row[column] for _, row in above[-20:] if column < len(row))]
    try:
        total, *terms = (abs(float(text)) for text in texts)
    except ValueError:
        return True
    return total >= max(terms, default=0)
