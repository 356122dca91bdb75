"""The two steps of every pass, wherever it runs: load a piece as typed columns; apply a function to its blocks."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import partial
from typing import NamedTuple, Protocol, Self, TypeAlias, TypeVar

import numpy as np

from regcli.data.block import Block, Coded, Column, Kind
from regcli.data.table import CutShortError, Piece, PlacedError
from regcli.data.threads import Mapper
from regcli.data.values.convert import Remark, Request, convert
from regcli.data.values.raw import decode
from regcli.errors import RowError
from regcli.report import Note

T = TypeVar("T")
Key: TypeAlias = tuple[str, Kind]


class Joinable(Protocol):
    def joined(self, following: Self) -> Self: ...


P = TypeVar("P", bound=Joinable)


class Findings(NamedTuple):
    """What reading brought to light."""

    notes: Sequence[Note]
    remarks: Mapping[Key, set[Remark]]


class Loaded(NamedTuple):
    piece: Piece
    size: int
    columns: dict[Key, Column]
    findings: Findings


class Job(NamedTuple):
    """What the blocks of a pass hold."""

    kinds: Mapping[str, Kind]
    labels: str | None  # the column that gives them labels
    block_rows: int


class Slice(NamedTuple):
    """The rows of a loaded piece that make one block."""

    loaded: Loaded
    start: int
    stop: int
    first_row: int


def load(requests: Sequence[Request], piece: Piece) -> Loaded:
    rows = piece.read(requests)
    columns, remarks, faults = {}, {}, []
    for request in requests:
        key = request.name, request.kind
        try:
            columns[key], remarks[key] = convert(rows.columns[request.name], request)
        except RowError as error:
            faults.append(error)
    if faults:
        first = min(faults, key=lambda fault: fault.index)
        raise PlacedError(piece.place(first.index), first.message, first.hint)
    return Loaded(piece, rows.size, columns, Findings(rows.notes, remarks))


def mended(run: Callable[[P], T], units: Iterable[P], mapper: Mapper) -> Iterator[tuple[P, T]]:
    """Run every piece or part, joining one that ends inside quotes to the next.

    Text is cut at line ends without looking for quotes, so that no one has to read all that comes before. The
    first unit starts at a row. If it ends outside quotes so does the second, and so on; if not, whatever became of
    the second is thrown away.
    """
    attempts = mapper(partial(_attempt, run), units)
    for unit, outcome in attempts:
        while isinstance(outcome, CutShortError):
            following = next(attempts, None)
            if following is None:
                raise outcome
            unit, outcome = next(mapper(partial(_attempt, run), [unit.joined(following[0])]))
        if isinstance(outcome, Exception):
            raise outcome
        yield unit, outcome


def _attempt(run: Callable[[P], T], unit: P) -> tuple[P, T | Exception]:
    try:
        return unit, run(unit)
    except Exception as error:  # raised by `mended`, unless the unit turns out to have been cut wrongly
        return unit, error


def slices(pieces: Iterable[Loaded], block_rows: int, first_row: int = 0) -> Iterator[Slice]:
    """Blocks of equal size within each piece."""
    for loaded in pieces:
        count = -(-loaded.size // block_rows)
        for index in range(count):
            start, stop = loaded.size * index // count, loaded.size * (index + 1) // count
            yield Slice(loaded, start, stop, first_row + start)
        first_row += loaded.size


def apply(function: Callable[[Block], T], job: Job, rows: Slice) -> T:
    loaded, start, stop, first_row = rows
    columns = {name: _cut(loaded.columns[name, kind], start, stop) for name, kind in job.kinds.items()}
    labels = None if job.labels is None else _cut(loaded.columns[job.labels, "text"], start, stop)
    try:
        return function(Block(stop - start, columns, first_row, decode(labels) if isinstance(labels, Coded) else None))
    except RowError as error:
        raise PlacedError(loaded.piece.place(start + error.index), error.message, error.hint) from None


def _cut(column: Column, start: int, stop: int) -> Column:
    """A view that cannot be written to, as the next pass may use the same array."""
    if not isinstance(column, Coded):
        values = column[start:stop]
        values.flags.writeable = False
        return values
    codes = column.codes[start:stop]
    if len(column.levels) > len(codes):  # a block must not cost as much as all the labels of a long table
        used, codes = np.unique(codes, return_inverse=True)
        return Coded(codes - int(used[0] < 0), [column.levels[code] for code in used.tolist() if code >= 0])
    codes.flags.writeable = False
    return Coded(codes, column.levels)
