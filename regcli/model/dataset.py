"""A source as the options present it: factors declared and recoded, rows subset and excluded."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial
from typing import NamedTuple, TypeVar

import numpy as np

from regcli.arrays import Ints
from regcli.data.block import Block, Kind
from regcli.data.source import Source
from regcli.errors import UserError
from regcli.formula.columns import Preparation
from regcli.formula.evaluate import Columns, Learnt, columns_in, evaluate, learn
from regcli.formula.names import read_expression, require_column
from regcli.formula.syntax import Node, deparse
from regcli.formula.values import Numbers, Ordering, take
from regcli.model.mentions import check_recoding, excluded_rows, unknown_level_notes
from regcli.options.groups import Data
from regcli.report import Note

T = TypeVar("T")


class Selected(NamedTuple):
    """The rows of a block that the options keep; there may be none."""

    block: Block
    positions: Ints  # of those rows in the block
    columns: Columns


class Selection(NamedTuple):
    subset: Node | None
    learnt: Learnt
    excluded: tuple[int, ...]  # 0-based rows

    def apply(self, block: Block, preparations: Mapping[str, Preparation]) -> Selected:
        columns = {name: preparation.apply(block.columns[name]) for name, preparation in preparations.items()}
        positions = np.arange(block.size)
        if self.subset is None and not self.excluded:
            return Selected(block, positions, columns)
        keep = ~np.isin(positions + block.first_row, self.excluded)
        if self.subset is not None:
            condition = evaluate(self.subset, columns, self.learnt)
            if not isinstance(condition, Numbers) or condition.kind != "logical":
                message = f"--subset: {deparse(self.subset)} is not a condition."
                raise UserError(message, "Write a comparison, such as \"age >= 30 & group != 'a'\".")
            keep &= condition.values == 1
        return Selected(block, positions[keep], {name: take(value, keep) for name, value in columns.items()})


class Dataset:
    def __init__(self, source: Source, options: Data) -> None:
        self.source = source
        self.declared = _declare_factors(source, options)
        self._read: dict[str, Kind] = {}
        self._notes: list[Note] = []
        self.selection = Selection(None, {}, ())
        for name, preparation in self.declared.items():
            check_recoding(source, name, preparation)
        subset, learnt = None, {}
        if options.subset is not None:
            try:
                subset = read_expression(options.subset, source.columns)
            except UserError as error:
                quoting = error.message.startswith("there is no column") and not error.hint.endswith("?")
                hint = f"A level goes in quotes, as in g == 'a'. {error.hint}" if quoting else error.hint
                raise UserError(f"--subset: {error.message}", hint) from None
            learnt = learn([subset], self.one_pass)
            self._notes += unknown_level_notes(subset, self.one_pass)
        excluded, notes = excluded_rows(source, map(str, options.exclude))
        self.selection = Selection(subset, learnt, excluded)
        self._notes += notes

    def preparation(self, column: str) -> Preparation:
        info = self.source.columns[column]
        return self.declared.get(column) or Preparation(
            info.kind, ordering=Ordering(info.levels or (), None, info.ordered)
        )

    def map(
        self,
        function: Callable[[Selected], T],
        columns: Iterable[str] | Mapping[str, Preparation],
        *,
        identify: bool = False,
    ) -> Iterator[T]:
        """As `Source.map`, on the selected rows of these columns."""
        selection = self.selection
        wanted = dict(columns) if isinstance(columns, Mapping) else {name: self.preparation(name) for name in columns}
        if selection.subset is not None:
            wanted |= {name: self.preparation(name) for name in columns_in(selection.subset)}
        kinds = {name: preparation.kind for name, preparation in wanted.items()}
        self._read |= kinds
        on_block = partial(_on_selected, function, selection, wanted)
        return self.source.map(on_block, kinds, identify=identify or bool(selection.excluded))

    def one_pass(self, function: Callable[[Columns], T], columns: Iterable[str]) -> Iterator[T]:
        return self.map(lambda selected: function(selected.columns), columns)

    def notes(self) -> list[Note]:
        """About how the columns used so far were read."""
        return self.source.notes(self._read) + self._notes


def _on_selected(
    function: Callable[[Selected], T], selection: Selection, preparations: Mapping[str, Preparation], block: Block
) -> T:
    return function(selection.apply(block, preparations))


def _declare_factors(source: Source, options: Data) -> dict[str, Preparation]:
    def by_column(flag: str, settings: Mapping[str, T]) -> dict[str, T]:
        return {require_column(name, source.columns, flag): value for name, value in settings.items()}

    plain = by_column("--factor", dict.fromkeys(options.factor))
    recodings = by_column("--recode", options.recode)
    orders = by_column("--levels", options.levels)
    references = by_column("--reference", options.reference)
    declared = {}
    for name in {**plain, **recodings, **orders, **references}:
        info, recode = source.columns[name], recodings.get(name)
        order = tuple(orders.get(name) or ((recode or {}).get(level, level) for level in info.levels or ()))
        if name in orders and len(set(order)) < len(order):
            raise UserError(f"--levels lists a level of {name} twice.", "List each level once.")
        ordering = Ordering(order, references.get(name), info.ordered, exhaustive=name in orders)
        declared[name] = Preparation(info.category_kind, True, recode, ordering)
    return declared
