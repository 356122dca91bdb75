"""Parquet files, a row group at a time."""

import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from itertools import accumulate
from typing import Any

import numpy as np
import pyarrow as pa
from pyarrow import parquet, types

from regcli.data.block import EXACT_WHOLE, Coded
from regcli.data.formats.buffers import coded_from, floats_from
from regcli.data.inputs import Input
from regcli.data.layout.names import distinct_names
from regcli.data.sizes import Sizes
from regcli.data.table import UNNAMED_LABELS, NoRowsError, Part, Piece, Place, Rows, Table
from regcli.data.values.convert import Request
from regcli.data.values.raw import Cells, Raw, Typed, relabel
from regcli.errors import UserError, listing
from regcli.report import Note

_PER_SECOND = {"s": 1, "ms": 1e3, "us": 1e6, "ns": 1e9}


def open_parquet(file: Input, sizes: Sizes) -> Table:
    with _opened(file.name, file.path) as reader:
        schema, metadata = reader.schema_arrow, reader.metadata
    if len(set(schema.names)) < len(schema.names):
        raise UserError(f"{file.name} has two columns of the same name.", "Rename one where the file is written.")
    fields, notes = _fields(schema)
    counts = [metadata.row_group(group).num_rows for group in range(metadata.num_row_groups)]
    parts = [
        RowGroup(file.name, file.path, fields, group, first_row, sizes)
        for group, first_row in enumerate(accumulate(counts[:-1], initial=0))
        if counts and counts[group]
    ]
    if not parts or not fields:
        raise NoRowsError(f"{file.name} has no rows of data.", "Check how it was made.")
    sample = next(parts[0].pieces(list(fields))).rows(list(fields))
    complete = sample.size == metadata.num_rows
    return Table(file.name, list(fields), sample, complete, parts, metadata.num_rows, notes, {"format": "Parquet"})


class Batch(Piece):
    def __init__(self, group: "RowGroup", batch: Any, first_row: int) -> None:
        self.group, self.batch, self.first_row, self.weight = group, batch, first_row, batch.num_rows

    def read(self, requests: Sequence[Request]) -> Rows:
        return self.rows([request.name for request in requests])

    def rows(self, names: Sequence[str]) -> Rows:
        try:
            return Rows(self.batch.num_rows, {name: _typed(self.batch[self.group.fields[name]]) for name in names})
        except (pa.ArrowException, UnicodeDecodeError):
            raise _damaged(self.group.name) from None

    def place(self, row: int) -> Place:
        return f"{self.group.name}, row {self.first_row + row + 1}"


class RowGroup(Part):
    def __init__(
        self, name: str, path: str, fields: Mapping[str, str], index: int, first_row: int, sizes: Sizes
    ) -> None:
        self.name, self.path, self.fields, self.index, self.first_row = name, path, fields, index, first_row
        self.batch_rows = min(sizes.block_rows, max(256, 2 * sizes.piece_bytes // (8 * len(fields) or 1)))

    def pieces(self, names: Sequence[str]) -> Iterator[Batch]:
        columns = [self.fields[name] for name in names] or list(self.fields.values())[:1]
        first_row = self.first_row
        with _opened(self.name, self.path) as reader:
            for batch in reader.iter_batches(self.batch_rows, [self.index], columns):
                yield Batch(self, batch, first_row)
                first_row += batch.num_rows


@contextmanager
def _opened(name: str, path: str) -> Iterator[Any]:
    try:
        with parquet.ParquetFile(path, buffer_size=1 << 16, pre_buffer=False) as reader:
            yield reader
    except (pa.ArrowException, OSError, UnicodeDecodeError):
        raise _damaged(name) from None


def _damaged(name: str) -> UserError:
    return UserError(f"{name} is a Parquet file that is cut short or damaged.", "Copy or export it again.")


def _fields(schema: Any) -> tuple[dict[str, str], list[Note]]:
    """Each column's name here, and in the file."""
    index = _pandas_index(schema)
    skipped = [field.name for field in schema if not _is_readable(field.type)]
    stored = sorted((name for name in schema.names if name not in skipped), key=lambda name: name not in index)
    labels = [name for name in stored if name.startswith("__index_level_")]
    stored = [name for name in stored if name not in labels]
    names, notes = distinct_names(stored)
    if skipped:
        notes.append(Note("skipped_columns", f"Skipped columns that hold lists, records or bytes: {listing(skipped)}."))
    fields = dict(zip(names, stored, strict=True))
    return {UNNAMED_LABELS: labels[0], **fields} if labels else fields, notes


def _is_readable(stored: Any) -> bool:
    of_bytes = types.is_binary(stored) or types.is_large_binary(stored) or types.is_fixed_size_binary(stored)
    return not (types.is_nested(stored) or isinstance(stored, pa.BaseExtensionType) or of_bytes)


def _pandas_index(schema: Any) -> list[Any]:
    with suppress(KeyError, TypeError, ValueError):
        return list(json.loads(schema.metadata[b"pandas"])["index_columns"])
    return []


def _typed(array: Any) -> Raw:
    stored = array.type
    if types.is_dictionary(stored):
        column = _text(array)
        return Typed("text", column, tuple(column.levels), stored.ordered)
    if types.is_null(stored):
        return Typed("number", np.full(len(array), np.nan))
    if types.is_date(stored):
        return Typed("date", floats_from(array.cast(pa.date32(), safe=False), np.int32))
    if types.is_timestamp(stored) or types.is_duration(stored):
        seconds = floats_from(array, np.int64) / _PER_SECOND[stored.unit]
        return Typed("datetime" if types.is_timestamp(stored) else "number", seconds)
    if types.is_decimal(stored):  # through text, which rounds correctly
        return _typed(array.cast(pa.string()).cast(pa.float64()))
    if types.is_boolean(stored) or types.is_integer(stored) or types.is_floating(stored):
        values = floats_from(array if stored == pa.float64() else array.cast(pa.float64(), safe=False), np.float64)
        if types.is_integer(stored) and (np.abs(values) >= EXACT_WHOLE).any():  # as digits, or identifiers would merge
            return Cells(["" if cell is None else str(cell) for cell in array.to_pylist()])
        return Typed("logical" if types.is_boolean(stored) else "number", values)
    return Typed("text", _text(array))


def _text(array: Any) -> Coded:
    encoded = array if types.is_dictionary(array.type) else array.cast(pa.large_string()).dictionary_encode()
    column = coded_from(encoded.cast(pa.dictionary(pa.int32(), pa.large_string())))
    return relabel(column, column.levels)
