"""GitHub-flavoured Markdown."""

import re
from collections.abc import Iterable, Iterator, Sequence

from regcli.characters import display_width
from regcli.render.document import Document
from regcli.render.outline import Markup, outline
from regcli.render.sheets import SheetColumn, sheets
from regcli.report import Table

# An underscore between letters or digits is no emphasis. Not every renderer accepts a backslash before < or &.
_SPECIAL = re.compile(r"[\\`*\[\]|$~#<>&]|(?<![^\W_])_|_(?![^\W_])")
_ENTITIES = {"<": "&lt;", ">": "&gt;", "&": "&amp;"}
_LIST_MARKER = re.compile(r"^(\d*)([-+.)])(?=[\s-]|$)")


def documents_markdown(documents: Sequence[Document], digits: int | None) -> Iterator[str]:
    return outline(documents, digits, Markup(_heading, _table, _items))


def _escaped(text: str) -> str:
    return _SPECIAL.sub(lambda found: _ENTITIES.get(found[0], "\\" + found[0]), text)


def _heading(text: str, level: int) -> str:
    return f"{'#' * level} {_escaped(text)}\n\n"


def _items(texts: Sequence[str]) -> str:
    return "".join("- " + _LIST_MARKER.sub(r"\1\\\2", _escaped(text.strip())) + "\n" for text in texts) + "\n"


def _table(table: Table, digits: int | None) -> Iterator[str]:
    for index, sheet in enumerate(sheets(table, digits)):
        rows = list(zip(*map(_column, sheet), strict=True))
        yield _lines(rows[2:] if index else rows)
    yield "\n"


def _column(column: SheetColumn) -> list[str]:
    """The header, the rule and the cells, padded so that the source reads as a table too."""
    texts = [_escaped(column.name), *(column.cells if column.numeric else map(_escaped, column.cells))]
    widths = [display_width(text) for text in texts]
    width = max(4, *widths)
    justify = str.rjust if column.numeric else str.ljust
    header, *cells = (justify(text, width + len(text) - own) for text, own in zip(texts, widths, strict=True))
    return [header, justify(":", width, "-"), *cells]


def _lines(rows: Iterable[Sequence[str]]) -> str:
    return "".join([f"| {' | '.join(row)} |\n" for row in rows])
