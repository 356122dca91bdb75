"""The constant arguments of a function, such as a degree or a list of breaks, and what a function may learn."""

import math
from collections.abc import Callable, Iterable
from typing import Any, TypeAlias

from regcli.errors import UserError
from regcli.formula.values import level_text, require_all_digits

Constant: TypeAlias = tuple[float | str | bool, ...]

# What a transform learnt from the data, as JSON values.
State: TypeAlias = dict[str, Any]

# One pass over the data: calls a function with each block's values of the transform's arguments.
Survey: TypeAlias = Callable[[Callable[..., Any]], Iterable[Any]]


class Settings:
    """Constants by keyword, each checked as it is asked for."""

    def __init__(self, constants: dict[str, Constant]) -> None:
        self._constants = constants

    def __contains__(self, name: str) -> bool:
        return name in self._constants

    def is_flag(self, name: str) -> bool:
        return all(isinstance(item, bool) for item in self._constants.get(name, ()))

    def is_number(self, name: str) -> bool:
        return name in self and all(isinstance(item, float) for item in self._constants[name])

    def flag(self, name: str, default: bool) -> bool:
        items = self._constants.get(name, (default,))
        if items not in ((True,), (False,)):
            raise UserError(f"{name} must be TRUE or FALSE.")
        return bool(items[0])

    def numbers(self, name: str) -> list[float]:
        items = self._constants.get(name, ())
        if name not in self or any(isinstance(item, str) or math.isnan(item) for item in items):
            raise UserError(f"{name} must be given, as a number or as numbers in c(…).")
        return [float(item) for item in items]

    def number(self, name: str) -> float:
        numbers = self.numbers(name)
        if len(numbers) != 1 or not math.isfinite(numbers[0]):
            raise UserError(f"{name} must be one number.")
        return numbers[0]

    def whole(self, name: str, low: int, high: int, default: int | None = None) -> int:
        if name not in self and default is not None:
            return default
        number = self.number(name)
        if not number.is_integer() or not low <= number <= high:
            raise UserError(f"{name} must be a whole number from {low} to {high:,}.")
        return int(number)

    def texts(self, name: str) -> tuple[str, ...]:
        require_all_digits(self._constants.get(name, ()))
        return tuple(level_text(item) for item in self._constants.get(name, ()))
