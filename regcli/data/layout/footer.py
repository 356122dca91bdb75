"""Remarks and totals under a table."""

import math
from collections.abc import Sequence

from regcli.data.layout.records import Record, Shape, after_gap, excerpt
from regcli.data.values.notation import is_value
from regcli.data.values.numbers import take_apart, weigh
from regcli.data.values.words import is_missing_number, tidy
from regcli.errors import counted
from regcli.report import Note

LONGEST_FOOTER = 40
_NEAR = 8  # rows
_COLUMNS_ADDED = 12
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
    if start == end and end > 1:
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
        sparse = 2 * (1 + len(others)) <= shape.width
        return wordy and len(shape.valued) > 1 and (apart or sparse)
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
    if _label(cells) == "summary":
        return _judge_labelled(above, cells, shape, complete)
    if len(above) < 3 or not shape.fits(cells):
        return ""
    blank = _has_new_blank(above, cells, shape)
    if not complete:
        return "possible" if blank and len(above) > 2 * _NEAR and _towers(above, cells, shape) else ""
    columns = shape.valued[:_COLUMNS_ADDED]
    sums = [_adds_up(above, cells, at) if _could_be_sum(above, cells, at, blank) else False for at in columns]
    if sums.count(False) >= sums.count(True):
        return ""
    return "certain" if blank and sums.count(True) > 1 else "possible" if blank or len(above) > 4 else ""


def _judge_labelled(above: Sequence[Record], cells: Sequence[str], shape: Shape, complete: bool) -> str:
    if any(_label(row) == "summary" for _, row in above[-200:]):
        return "possible" if "total" in "".join(cells[:3]).lower() else ""
    if not shape.fits(cells) or any(_label([cells[column]]) for column in shape.valued if column < len(cells)):
        return "certain"
    or_mean = not any(word in cell.lower() for cell in cells[:3] for word in ("total", "sum"))
    if complete and any(_adds_up(above, cells, at, or_mean=or_mean) for at in shape.valued[:_COLUMNS_ADDED]):
        return "certain"
    bare = any(cell.strip(" :").lower().removeprefix("grand ") in _SUMMARY_WORDS for cell in cells[:3])
    if bare and (_has_new_blank(above, cells, shape) or (not complete and _towers(above, cells, shape))):
        return "certain"
    return "possible"


def _has_new_blank(above: Sequence[Record], cells: Sequence[str], shape: Shape) -> bool:
    """Whether the row leaves empty a column that the rows just above it fill."""
    empty = [column for column in shape.positions.values() if not "".join(cells[column : column + 1]).strip()]
    return any(all("".join(row[column : column + 1]).strip() for _, row in above[-_NEAR:]) for column in empty)


def _towers(above: Sequence[Record], cells: Sequence[str], shape: Shape) -> bool:
    """Where the rows cannot all be added up: whether some cell is far larger than those above it."""
    columns = (_numbers(above[-200:], cells, column)[0] for column in shape.valued[:_COLUMNS_ADDED])
    return any(len(values) > 1 and abs(values[0]) > 3 * max(map(abs, values[1:])) for values in columns)


def _adds_up(above: Sequence[Record], cells: Sequence[str], column: int, *, or_mean: bool = False) -> bool | None:
    """Whether a cell is the sum of its column, as nearly as rounding allows; None if that would say nothing."""
    values, places = _numbers(above, cells, column)
    total, *terms = values or [0.0]
    if sum(term != 0 for term in terms) < 2 or not total or not math.isfinite(total):
        return None
    rounding = 0.51 * 10.0**-places
    if abs(sum(terms) - total) <= 1e-9 * abs(total) + (rounding * math.sqrt(len(terms)) if places else 0):
        return True
    return or_mean and abs(sum(terms) / len(terms) - total) <= rounding + 1e-9 * abs(total)


def _could_be_sum(above: Sequence[Record], cells: Sequence[str], column: int, blank: bool) -> bool:
    """A look at the nearest rows, which spares most files the adding up."""
    total, *terms = _numbers(above[-_NEAR:], cells, column)[0] or [0.0]
    return blank if any(term < 0 for term in terms) else total >= 0.99 * sum(terms)


def _numbers(above: Sequence[Record], cells: Sequence[str], column: int) -> tuple[list[float], int]:
    """A cell's value and then those above it, and its decimal places. No values if it is not a number."""
    last = take_apart(tidy(cells[column])) if column < len(cells) else None
    if last is None:
        return [], 0
    numerals = [last, *(one for _, row in above if column < len(row) and (one := take_apart(tidy(row[column]))))]
    decimal = weigh(numerals[:200]).decimal or "."
    return [float(one.plain(decimal) or "nan") for one in numerals], len(last.body.partition(decimal)[2])
