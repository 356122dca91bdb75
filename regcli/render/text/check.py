"""`check`: a verdict for each spec, and under it what moved."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

from regcli.render.text.blocks import Block, Column, Grid, Line, Paragraph, Style
from regcli.report import Report

_STYLES: dict[str, Style] = {"agrees": "good", "updated": "good"}
_PLACE = ("analysis", "table", "row", "column")
_MOST_ROWS_OF_A_TABLE = 40
_HASH_CHARACTERS = 12


def layout(report: Report, digits: int | None) -> Iterator[Block]:
    differences = list(report["differences"])
    for spec in report["specs"]:
        message = "not checked" if spec["status"] == "error" else spec["message"]  # the error is on standard error
        yield Paragraph(f"{spec['spec']}: {message}", _STYLES.get(spec["status"], "bad"))
        if rows := [row for row in differences if row["spec"] == spec["spec"]]:
            yield from (Line(), *_differences(rows, digits), Line())


def _differences(rows: Sequence[dict[str, Any]], digits: int | None) -> Iterator[Block]:
    shown, seen = [], Counter[tuple[str, ...]]()
    for row in rows:
        seen[table := (row["analysis"], row["table"], row["cause"])] += 1
        if seen[table] <= _MOST_ROWS_OF_A_TABLE:
            shown.append(row)
    names = (*_PLACE, "expected", "actual", "cause")
    yield Grid([Column(name, [_text(row, name, digits) for row in shown], "left") for name in names], stubs=2)
    if len(shown) < len(rows):
        yield Line(f"… and {len(rows) - len(shown):,} more. --table differences lists them all.", "dim")


def _text(row: dict[str, Any], column: str, digits: int | None) -> str:
    cell = row[column]
    if cell is None:
        return "" if column in _PLACE else "null"
    if row["table"] == "(data)" and column not in _PLACE and len(cell) > _HASH_CHARACTERS:
        return f"{cell[:_HASH_CHARACTERS]}…"
    return f"{cell:.{digits}g}" if isinstance(cell, float) and digits else str(cell)
