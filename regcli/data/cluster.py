"""The same passes on a dask.distributed cluster. Workers read the files; only results travel."""

import atexit
import logging
import os
import signal
import threading
import time
import warnings
import weakref
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from typing import Any, NamedTuple, TypeVar

from regcli.data.block import Block
from regcli.data.pipeline import Findings, Job, apply, load, mended, slices
from regcli.data.table import Part
from regcli.data.threads import BLAS, in_order, thread_count
from regcli.data.values.convert import Request
from regcli.errors import UserError
from regcli.progress import progress

A = TypeVar("A")
T = TypeVar("T")

CONNECT_SECONDS = 3
WORKERLESS_SECONDS = 30  # how long to wait for a cluster that has no worker
_POLL_SECONDS = 2
_SETUP_HINT = "Install the same versions of Python, regcli and Dask on the scheduler and on every worker."


class Outcome(NamedTuple):
    size: int
    findings: list[Findings]
    results: list[Any]


class Cluster:
    def __init__(self, address: str, parts: Sequence[Part]) -> None:
        self._address, self._parts = address, parts
        self._first_rows: dict[Part, int] | None = None  # known after one whole pass
        resources = ExitStack()
        # Registered after Dask's own exit handlers, so as to run before them.
        close = weakref.finalize(self, _close, resources)
        self._client = _connect(address, resources)
        atexit.register(close)

    def map(
        self,
        function: Callable[[Block], T],
        job: Job,
        requests: Sequence[Request],
        record: Callable[[Findings], None],
        *,
        identify: bool,
    ) -> Iterator[T]:
        if identify and self._first_rows is None:
            for _ in self._pass(None, Job({}, None, job.block_rows), []):
                pass
        for outcome in self._pass(function, job, requests):
            for findings in outcome.findings:
                record(findings)
            yield from outcome.results

    def _pass(
        self, function: Callable[[Block], Any] | None, job: Job, requests: Sequence[Request]
    ) -> Iterator[Outcome]:
        known = self._first_rows or {}
        shares = [Share(part, known.get(part, 0)) for part in self._parts]
        first_rows, rows = {}, 0
        with progress("Reading", len(shares)) as advance:
            for share, outcome in mended(partial(_run, function, job, requests), shares, self._map):
                first_rows[share.part], rows = rows, rows + outcome.size
                advance(1)
                yield outcome
        self._parts, self._first_rows = list(first_rows), first_rows

    def _map(self, function: Callable[[A], T], items: Iterable[A], /) -> Iterator[T]:
        """The function is sent once, as the result of a task, so that it outlives the worker that holds it."""
        sent = self._client.submit(_Sealed(function).open, pure=False)
        ahead = 2 * max(2, self._threads())

        def submit(item: A) -> Callable[[], T]:
            return partial(self._wait, self._client.submit(_Sealed(item).pass_to, sent, pure=False))

        return in_order(submit, items, ahead)

    def _wait(self, future: Any) -> Any:
        from distributed import KilledWorker

        last_seen = time.monotonic()
        while True:
            try:
                return future.result(_POLL_SECONDS)
            except TimeoutError:
                last_seen = time.monotonic() if self._threads() else last_seen
            except (CancelledError, OSError):
                raise self._lost() from None
            except KilledWorker:
                message = f"workers of {self._address} died again and again on the same part of the data."
                raise UserError(message, "See their logs: they may lack memory.") from None
            except Exception as error:  # faults in the data come back as values, so this is the cluster's
                cause = str(error).strip().partition("\n")[0] or type(error).__name__
                message = f"the cluster at {self._address} could not run the job: {cause}"
                raise UserError(message, _SETUP_HINT) from None
            if time.monotonic() - last_seen > WORKERLESS_SECONDS:
                message = f"the cluster at {self._address} has had no worker for {WORKERLESS_SECONDS} seconds."
                raise UserError(message, f"Start one: dask worker {self._address}")

    def _threads(self) -> int:
        try:
            return sum(self._client.nthreads().values())
        except Exception:  # the client raises many kinds once its scheduler has gone
            raise self._lost() from None

    def _lost(self) -> UserError:
        return UserError(f"lost the scheduler at {self._address}.", "Check that it is still running.")


class Share(NamedTuple):
    """One task's rows."""

    part: Part
    first_row: int

    def joined(self, following: "Share") -> "Share":
        return Share(self.part.joined(following.part), self.first_row)


class _Sealed:
    """Keeps Dask from searching a value for tasks and futures."""

    def __init__(self, value: Any) -> None:
        self.value = value

    def open(self) -> Any:
        return self.value

    def pass_to(self, function: Callable[[Any], T]) -> T:
        return function(self.value)


@BLAS.on_one_thread()
def _run(function: Callable[[Block], Any] | None, job: Job, requests: Sequence[Request], share: Share) -> Outcome:
    """On a worker. Without a function it only counts rows."""
    if not os.path.exists(share.part.path):
        raise UserError(f"a worker cannot find {share.part.path}.", "Give every worker the data under the same path.")
    pieces = share.part.pieces(list(dict.fromkeys(request.name for request in requests)))
    findings: list[Findings] = []
    size, results = 0, []
    for _, loaded in mended(partial(load, requests), pieces, map):
        if function is not None:
            results += [apply(function, job, rows) for rows in slices([loaded], job.block_rows, share.first_row + size)]
        if loaded.findings not in findings[-1:]:
            findings.append(loaded.findings)
        size += loaded.size
    return Outcome(size, findings, results)


def _connect(address: str, resources: ExitStack) -> Any:
    try:
        import dask
        import distributed
    except ImportError:
        raise UserError("--scheduler needs Dask, which is not installed.", "pip install 'regcli[dask]'") from None
    for name in ("distributed", "distributed.client"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
    dask.config.set({"distributed.admin.large-graph-warning-threshold": "1TB"})
    with warnings.catch_warnings(action="ignore"):
        target = resources.enter_context(_local_cluster(distributed)) if address == "local" else address
        for _ in range(3):
            try:
                client = distributed.Client(target, timeout=CONNECT_SECONDS, set_as_default=False)
            except AssertionError:  # a busy scheduler may send other news along with its greeting
                continue
            except (OSError, ValueError, TypeError, RuntimeError):
                break
            resources.callback(client.close)
            return client
    raise UserError(
        f"cannot reach a Dask scheduler at {address}.",
        "Give the address that `dask scheduler` prints, such as tcp://host:8786, or 'local'.",
    )


@contextmanager
def _interrupts_ignored() -> Iterator[None]:
    """Processes started meanwhile go on ignoring Ctrl-C, so that this one alone answers it, and stops them."""
    with ExitStack() as restore:
        if threading.current_thread() is threading.main_thread():
            restore.callback(signal.signal, signal.SIGINT, signal.signal(signal.SIGINT, signal.SIG_IGN))
        yield


@_interrupts_ignored()
def _local_cluster(distributed: Any) -> Any:
    return distributed.LocalCluster(
        n_workers=thread_count(),
        threads_per_worker=1,
        host="127.0.0.1",
        memory_limit=0,
        silence_logs=logging.CRITICAL,
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    )


def _close(resources: ExitStack) -> None:
    with suppress(Exception):  # the results are out: a cluster that has gone away is no fault now
        resources.close()
