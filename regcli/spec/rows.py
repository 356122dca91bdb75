"""What identifies a row of a table, so that locks and expectations can name it."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import TypeAlias

from regcli.report import Cell

Row: TypeAlias = Mapping[str, Cell]

# A table is keyed by those of these columns that it has, and otherwise by position.
_KEY_COLUMNS = {
    **dict.fromkeys(("anova", "bootstrap", "collinearity", "covariance", "curvature", "selected"), ("term",)),
    **dict.fromkeys(("dfbetas", "observations", "predictions"), ("row",)),
    "acf": ("lag",),
    "alphas": ("alpha",),
    "assumptions": ("assumption",),
    "candidates": ("step", "action"),
    "coefficients": ("model", "term"),
    "comparisons": ("by", "contrast"),
    "correlations": ("x", "y"),
    "effects": ("term", "level"),
    "estimates": ("hypothesis",),
    "groups": ("column", "group"),
    "levels": ("column", "level"),
    "means": ("by", "level"),
    "numeric": ("column",),
    "path": ("step",),
    "reading": ("topic", "item"),
    "subsets": ("size", "rank"),
    "tests": ("test",),
}


def key_cells(table: str, row: Row) -> list[str]:
    return [str(row[column]) for column in _KEY_COLUMNS.get(table, ()) if row.get(column) is not None]


def keyed(table: str, rows: Sequence[Row]) -> dict[str, Row]:
    """By key, such as `Poids` or `OJ, 2 - 0.5`. A key that repeats is numbered."""
    by_key, seen = {}, Counter[str]()
    for position, row in enumerate(rows, 1):
        key = ", ".join(key_cells(table, row)) or str(position)
        seen[key] += 1
        by_key[key if seen[key] == 1 else f"{key} #{seen[key]}"] = row
    return by_key
