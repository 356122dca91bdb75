"""Excel and OpenDocument workbooks."""

import datetime
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
from python_calamine import CalamineWorkbook, PasswordError, SheetVisibleEnum

from regcli.data.inputs import Input
from regcli.data.layout.grid import find_grid
from regcli.data.layout.records import LineError, Record, columns_of
from regcli.data.table import UNNAMED_LABELS, NoRowsError, Rows, Table, held_table
from regcli.data.text.split import is_comment
from regcli.data.values.notation import Conventions
from regcli.data.values.raw import Raw, Typed
from regcli.data.values.words import folded
from regcli.errors import UserError, listing, suggest
from regcli.options.groups import Reading
from regcli.report import Note


def open_workbook(file: Input, options: Reading, conventions: Conventions) -> Table:
    with _opened(file) as book:
        sheet, values, notes = _read_sheet(book, file.name, options.sheet)
    name = f"{file.name}, sheet '{sheet}'"
    records = _records(values, options.skip or 0)
    if not records:
        raise NoRowsError(f"{name} is empty.", "Choose another with --sheet.")
    try:
        grid = find_grid(records, options, conventions)
        columns: dict[str, Raw] = dict(columns_of(grid.body, grid.shape, grid.shape.positions))
    except LineError as error:
        raise UserError(f"{name}, row {error.line}: {error.message}", error.hint) from None
    if not grid.body or not columns:
        raise NoRowsError(f"{name} has a header but no rows of data.", "Choose another sheet with --sheet.")
    numbers = [number for number, _ in grid.body]
    for column, position in grid.shape.positions.items():
        stored = [values[number - 1][position] for number in numbers]
        if column != UNNAMED_LABELS and all(type(value) in (float, int) or value == "" for value in stored):
            columns[column] = Typed("number", np.array([np.nan if one == "" else one for one in stored], float))
    if numbers[-1] - numbers[0] >= len(numbers):
        notes.append(Note("skipped_lines", "Skipped empty rows."))
    header = "yes" if grid.headed else "no"
    detected = {"format": "workbook", "sheet": sheet, "header": header, "first data row": str(numbers[0])}
    return held_table(name, Rows(len(numbers), columns), notes + grid.notes, detected, "row", numbers)


@contextmanager
def _opened(file: Input) -> Iterator[Any]:
    try:
        with open(file.path, "rb") as stream:  # not by path, which calamine would judge by its extension
            yield CalamineWorkbook.from_filelike(stream)
    except (UserError, KeyboardInterrupt):
        raise
    except PasswordError:
        raise UserError(f"{file.name} is protected by a password.", "Save a copy without one.") from None
    except BaseException:  # a panic in calamine's Rust is no Exception
        raise UserError(
            f"{file.name} is a workbook that is cut short or damaged, or another kind of archive.",
            "Save it again from the spreadsheet program. Unpack a zip archive first.",
        ) from None


def _read_sheet(book: Any, name: str, wanted: str | None) -> tuple[str, list[list[Any]], list[Note]]:
    """The sheet asked for, or else the first visible one that holds a table, or else anything."""
    sheets = book.sheet_names
    if wanted is not None:
        sheet = _find_sheet(sheets, name, wanted)
        return sheet, book.get_sheet_by_name(sheet).to_python(skip_empty_area=False), []
    visible = [one.name for one in book.sheets_metadata if one.visible == SheetVisibleEnum.Visible] or sheets
    chosen: tuple[str, list[list[Any]]] | None = None
    for sheet in visible:
        values = book.get_sheet_by_name(sheet).to_python(skip_empty_area=False)
        if _is_table(values):
            chosen = sheet, values
            break
        chosen = chosen or ((sheet, values) if values else None)
    if chosen is None:
        raise NoRowsError(f"{name} is empty.", "Check that the data was saved.")
    others = [other for other in visible if other != chosen[0]]
    message = f"Read the sheet '{chosen[0]}'. --sheet chooses another: {listing(others)}."
    return *chosen, [Note("sheet", message)] if others else []


def _is_table(values: Sequence[Sequence[Any]]) -> bool:
    """Rather than a cover, or a list of the variables: at least two rows hold a number."""
    return sum(any(type(value) in (float, int) for value in row) for row in values[:500]) >= 2


def _find_sheet(sheets: Sequence[str], name: str, wanted: str) -> str:
    if wanted in sheets:
        return wanted
    for number, sheet in enumerate(sheets, 1):
        if wanted == str(number) or folded(wanted).strip() == folded(sheet).strip():
            return sheet
    raise UserError(f"{name} has no sheet '{wanted}'.", suggest(wanted, sheets, "sheets"))


def _records(values: Sequence[Sequence[Any]], skip: int) -> list[Record]:
    rows = ((number, [_text(value) for value in row]) for number, row in enumerate(values[skip:], skip + 1))
    return [
        (number, cells)
        for number, cells in rows
        if "".join(cells[1:]).strip() or (cells and cells[0].strip() and not is_comment(cells[0]))
    ]


def _text(value: Any) -> str:
    if isinstance(value, bool):
        return "TRUE" if value else "FALSE"
    if isinstance(value, datetime.timedelta):
        return _text(value.total_seconds())
    return repr(value).removesuffix(".0") if isinstance(value, float) else str(value)
