"""The columns of a source: detected from its first rows, and from further rows where those leave a doubt."""

import threading
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence

from regcli.data.block import ColumnInfo, Kind
from regcli.data.table import UNNAMED_LABELS, Rows
from regcli.data.values.convert import Request
from regcli.data.values.notation import Conventions, Notation, detect_notation
from regcli.data.values.raw import Raw, concatenate

DISTINCT_ROWS = 20_000  # text that is all different for this long could not be a factor anyway


class Schema(Mapping[str, ColumnInfo]):
    """`scan` reads the data from its start; it is None when `sample` is all of it.

    Columns in `categories` are wanted as factors, so it matters whether any cell of theirs is a word.
    """

    def __init__(
        self,
        sample: Rows,
        conventions: Conventions,
        scan: Callable[[Sequence[Request]], Iterator[Rows]] | None,
        categories: Collection[str],
    ) -> None:
        self.conventions, self._scan, self._categories = conventions, scan, categories
        self._notations = {name: detect_notation(raw, conventions) for name, raw in sample.columns.items()}
        self._usual_decimal = "".join(sorted({notation.decimal for notation in self._notations.values()}))
        self._unsettled = {name for name in sample.columns if scan and self._is_open(name, sample.size)}
        self._lock = threading.Lock()

    def __getitem__(self, name: str) -> ColumnInfo:
        if name not in self:
            raise KeyError(name)
        found = self.notation(name)
        return ColumnInfo(name, found.kind, found.identifier, found.levels, found.ordered, found.stray, found.empty)

    def __contains__(self, name: object) -> bool:
        return name != UNNAMED_LABELS and name in self._notations

    def __iter__(self) -> Iterator[str]:
        return (name for name in self._notations if name != UNNAMED_LABELS)

    def __len__(self) -> int:
        return len(self._notations) - (UNNAMED_LABELS in self._notations)

    @property
    def decimal_marks(self) -> str:
        return self.conventions.decimal or self._usual_decimal

    def notation(self, name: str) -> Notation:
        with self._lock:
            if name in self._unsettled:
                self._settle(name)
        return self._notations[name]._replace(usual_decimal=self._usual_decimal)

    def request(self, name: str, kind: Kind) -> Request:
        if name == UNNAMED_LABELS:  # taken as they are: NA is a label like any other
            return Request(name, kind, Notation("text", identifier=True), Conventions())
        return Request(name, kind, self.notation(name), self.conventions)

    def _is_open(self, name: str, rows_seen: int) -> bool:
        """Whether more rows could change how the column is read."""
        found, said = self._notations[name], self.conventions
        if name == UNNAMED_LABELS:
            return False
        if found.empty or (found.identifier and rows_seen < DISTINCT_ROWS):
            return True
        if found.kind != "text" and not found.stray and name in self._categories:
            return True
        if found.kind == "number":
            return found.doubtful and not (said.decimal or said.thousands or self._usual_decimal in (".", ","))
        return found.doubtful and not said.dates

    def _settle(self, wanted: str) -> None:
        """Read on until `wanted` is settled, learning about the other open columns on the way."""
        assert self._scan is not None
        names = sorted(self._unsettled)
        early: dict[str, list[Raw]] = {name: [] for name in names}
        rows_seen = 0
        for rows in self._scan([Request(name, "text", Notation("text"), self.conventions) for name in names]):
            for name in self._unsettled.copy():
                if self._notations[name].identifier:
                    early[name].append(rows.columns[name])
                    whole = detect_notation(concatenate(early[name]), self.conventions)
                    repeats = not whole.identifier and not whole.empty
                    self._notations[name] = self._notations[name]._replace(identifier=not repeats)
                else:
                    self._learn(name, detect_notation(rows.columns[name], self.conventions))
                    early[name] = [rows.columns[name]]
                if not self._is_open(name, rows_seen + rows.size):
                    self._unsettled.remove(name)
            rows_seen += rows.size
            if wanted not in self._unsettled:
                return
        self._unsettled.clear()

    def _learn(self, name: str, later: Notation) -> None:
        known = self._notations[name]
        if known.empty:
            self._notations[name] = later
        elif not later.empty:
            decimal, order = known.decimal or later.decimal, known.order or later.order
            self._notations[name] = known._replace(
                decimal=decimal,
                order=order,
                doubtful=(known.doubtful or later.doubtful) and not (decimal or order),
                dressed=known.dressed or later.dressed,
                stray=known.stray or later.stray or (later.kind == "text" and known.kind != "text"),
            )
