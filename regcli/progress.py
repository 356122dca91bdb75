"""Long jobs announce their progress here; whoever owns a terminal may listen."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from typing import TypeAlias

Advance: TypeAlias = Callable[[float], None]
Listener: TypeAlias = Callable[[str, float | None], AbstractContextManager[Advance]]


@contextmanager
def _unheard(label: str, total: float | None) -> Iterator[Advance]:
    yield lambda amount: None


listener: ContextVar[Listener] = ContextVar("progress_listener", default=_unheard)


def progress(label: str, total: float | None) -> AbstractContextManager[Advance]:
    """`with progress("Reading", size) as advance: advance(done)`. A bar shows only once the job proves slow."""
    return listener.get()(label, total)
