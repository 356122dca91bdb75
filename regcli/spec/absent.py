"""A spec's top-level `factors` is a code book: it may describe columns that one analysis's data does not have."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from regcli.data.source import Source
from regcli.errors import listing, suggest
from regcli.formula.names import find_column
from regcli.options.declare import Options
from regcli.options.groups import Factors
from regcli.report import Note
from regcli.spec import keys


def without_absent_factors(
    options: Options, listed: Sequence[str], source: Source | None
) -> tuple[Options, list[Note]]:
    """A name that is close to a column's stays, to be refused as the misspelling that it probably is."""
    absent = [name for name in listed if source and not _resembles_a_column(name, source)]
    if not absent or not isinstance(options, Factors):
        return options, []
    kept: dict[str, Any] = {"factor": [name for name in options.factor if name not in absent]}
    for option in keys.BY_COLUMN:
        if settings := getattr(options, option, None):
            kept[option] = {name: value for name, value in settings.items() if name not in absent}
    message = f"`factors` is not applied to {listing(absent)}: the data has no such column."
    return replace(options, **kept), [Note("unused_factor", message)]


def _resembles_a_column(name: str, source: Source) -> bool:
    return bool(find_column(name, source.columns)) or suggest(name, source.columns, "columns").endswith("?")
