"""Mapping in threads, in order, with a bounded number of items under way."""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from contextvars import copy_context
from itertools import chain, islice
from typing import TYPE_CHECKING, Protocol, TypeVar

if TYPE_CHECKING:
    from concurrent.futures import ThreadPoolExecutor

A = TypeVar("A")
B = TypeVar("B")

_MOST_THREADS = 16  # beyond this the interpreter's lock is the limit, and only memory grows


class Mapper(Protocol):
    def __call__(self, function: Callable[[A], B], items: Iterable[A], /) -> Iterator[B]: ...


def in_order(submit: Callable[[A], Callable[[], B]], items: Iterable[A], ahead: int) -> Iterator[B]:
    """`submit` starts an item, and returns what waits for its result. A fault in `items` takes its turn too."""
    pending: deque[Callable[[], B]] = deque()
    remaining = iter(items)
    fault = None
    while True:
        try:
            pending.extend(submit(item) for item in islice(remaining, ahead - len(pending)))
        except Exception as error:
            fault, remaining = error, iter(())
        if not pending:
            break
        yield pending.popleft()()
    if fault:
        raise fault


class Threads(ExitStack):
    """A pool that is started only when there is more than one item to map."""

    _pool: "ThreadPoolExecutor | None" = None

    def map(self, function: Callable[[A], B], items: Iterable[A], /) -> Iterator[B]:
        remaining = iter(items)
        first = list(islice(remaining, 1))
        try:
            first += islice(remaining, 1)
        except Exception:
            yield from map(function, first)
            raise
        if len(first) < 2:
            yield from map(function, first)
            return
        pool, ahead = self._start(), thread_count() + 1
        queue = chain(iter(first), remaining)
        del first
        yield from in_order(lambda item: pool.submit(copy_context().run, function, item).result, queue, ahead)

    def _start(self) -> "ThreadPoolExecutor":
        from concurrent.futures import ThreadPoolExecutor

        if self._pool is None:
            self.enter_context(BLAS.on_one_thread())
            self._pool = ThreadPoolExecutor(thread_count(), "regcli")
            self.callback(self._pool.shutdown, cancel_futures=True)
        return self._pool


def thread_count() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, _MOST_THREADS)


class _Blas:
    """BLAS's own threads would fight ours for the cores. The limit holds until the last map that needs it ends."""

    def __init__(self) -> None:
        self._lock = threading.RLock()
        self._users = 0
        self._limit = ExitStack()

    @contextmanager
    def on_one_thread(self) -> Iterator[None]:
        from threadpoolctl import threadpool_limits

        with self._lock:
            if not self._users:
                self._limit.enter_context(threadpool_limits(1, "blas"))
            self._users += 1
        try:
            yield
        finally:
            with self._lock:
                self._users -= 1
                if not self._users:
                    self._limit.close()


BLAS = _Blas()
