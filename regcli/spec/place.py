"""Where in a spec something was written."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from regcli.errors import UserError


class SpecError(UserError):
    fault: tuple[str, str]  # the spec and the cause, without the line and the analysis


class Place(NamedTuple):
    file: str
    line: int
    analysis: str = ""

    def __str__(self) -> str:
        return f"{self.file}, line {self.line}" + (f", analysis '{self.analysis}'" if self.analysis else "")

    def error(self, message: str, hint: str = "") -> UserError:
        error = SpecError(f"{self}: {message}", hint)
        error.fault = (self.file, message)
        return error

    @contextmanager
    def blamed(self, prefix: str = "") -> Iterator[None]:
        """Put this place in front of any user's error in the block."""
        try:
            yield
        except UserError as error:
            raise self.error(prefix + error.message, error.hint) from None
