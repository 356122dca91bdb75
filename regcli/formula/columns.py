"""How a column of the data is read and prepared before a formula sees it."""

from collections.abc import Mapping
from typing import NamedTuple

from regcli.data.block import Coded, Column, Kind
from regcli.formula.values import Factor, Numbers, Ordering, Value, as_factor, find_level


class Preparation(NamedTuple):
    kind: Kind
    is_factor: bool = False  # text always is
    recode: Mapping[str, str] | None = None
    ordering: Ordering = Ordering()

    def apply(self, column: Column) -> Value:
        value: Value = Factor(*column) if isinstance(column, Coded) else Numbers(column, self.kind)
        if isinstance(value, Numbers) and not self.is_factor:
            return value
        factor = as_factor(value)
        if self.recode:
            new_names = {find_level(old, factor.levels): new for old, new in self.recode.items()}
            factor = factor.renamed([new_names.get(level, level) for level in factor.levels])
        return factor._replace(ordering=self.ordering._replace(made=self.is_factor or bool(self.ordering.declared)))
