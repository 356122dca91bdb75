"""A progress bar on standard error, shown once a job has proved slow."""

import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial

from regcli import progress
from regcli.characters import printable

_PATIENCE_SECONDS = 0.5


@contextmanager
def progress_bar(label: str, total: float | None) -> Iterator[progress.Advance]:
    start, done = time.monotonic(), 0.0
    show: progress.Advance | None = None
    with ExitStack() as stack:

        def advance(amount: float) -> None:
            nonlocal done, show
            done += amount
            if show is None and time.monotonic() - start > _PATIENCE_SECONDS:
                show = stack.enter_context(_bar(label, total))
            if show is not None:
                show(done)

        yield advance


@contextmanager
def _bar(label: str, total: float | None) -> Iterator[progress.Advance]:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn

    columns = TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn(), TimeRemainingColumn()
    with Progress(*columns, console=Console(file=sys.stderr), transient=True, redirect_stdout=False) as bar:
        update = partial(bar.update, bar.add_task(printable(label), total=total))
        yield lambda done: update(completed=done)
