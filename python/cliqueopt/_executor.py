"""Sends the solvers' tasks to a ``concurrent.futures.Executor``.

A task that fails, or whose reply is not its own, is reported as lost, never as done, and the solver
sends it again. An executor that has failed once is not trusted again: the rest of the run takes
place on local threads.
"""

import contextlib
import threading
import uuid
from collections import defaultdict
from collections.abc import Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from dataclasses import dataclass, field
from typing import NamedTuple

from ._errors import InputError
from ._native import VERSION
from ._optional import require
from ._worker import Lease, Task, work

# A scheduler that is up answers at once; Dask's own default is 30 s.
_CONNECT_SECONDS = 10
# A search keeps some state for each worker, and an executor may claim any number.
_MAX_WORKERS = 10_000


class _Sent(NamedTuple):
    id: int
    task: Task
    executor: Executor


@dataclass
class _Batch:
    """The tasks of one of the solver's threads, until it abandons them."""

    lease: Lease = field(default_factory=Lease.take)
    sent: dict[Future[bytes], _Sent] = field(default_factory=dict)


class WorkerPool:
    """The ``Executor`` trait of the Rust core, which calls it from its own threads.

    No exception may reach that caller, whatever the executor does.
    """

    def __init__(self, executor: Executor, threads: int) -> None:
        if not callable(getattr(executor, "submit", None)):
            raise InputError(f"executor must be a concurrent.futures.Executor, not {executor!r}")
        if hasattr(executor, "get_executor"):
            raise InputError("executor must be client.get_executor(), not the Dask client itself")
        self._executor = executor
        self._threads = threads
        self._workers = 0
        self._fallback = ThreadPoolExecutor(threads, "cliqueopt")
        self._batches: defaultdict[int, _Batch] = defaultdict(_Batch)
        self.failure: str | None = None
        """Why the executor was given up, if it was."""

    def workers(self) -> int:
        if not self._workers:
            try:
                self._workers = min(max(_count_workers(self._executor), 0), _MAX_WORKERS)
            except BaseException as error:
                self._give_up(error)
            # With no count, as for a cluster that is still starting, any number will do.
            self._workers = self._workers or self._threads
        return self._workers

    def submit(self, id: int, kind: str, payload: bytes, seconds: float) -> None:
        batch = self._batches[threading.get_ident()]
        task = Task(VERSION, kind, payload, seconds, batch.lease, uuid.uuid4().hex)
        executor = self._executor
        try:
            future = executor.submit(work, task)
            if not isinstance(future, Future) or future in batch.sent:
                raise TypeError(f"its submit returned {type(future).__name__}, not a new Future")
        except BaseException as error:
            self._give_up(error)
            future = Future()
            future.set_result(task.reply(None))
        batch.sent[future] = _Sent(id, task, executor)

    def next(self, seconds: float) -> tuple[int, bytes | None] | None:
        sent = self._batches[threading.get_ident()].sent
        # `wait` overlooks a future that was cancelled before any worker took it. And what is
        # left with an executor that was given up may never end.
        ended = [f for f in sent if f.done() or sent[f].executor is not self._executor]
        for future in ended or wait(sent, seconds, FIRST_COMPLETED).done:
            id, task, _ = sent.pop(future)
            try:
                return id, task.answer_in(future.result(timeout=0))
            except KeyboardInterrupt:  # Ctrl-C in a terminal reaches a pool's workers too
                pass
            except BaseException as error:
                self._give_up(error)
                _cancel(future)
            return id, None
        return None

    def abandon(self) -> None:
        if batch := self._batches.pop(threading.get_ident(), None):
            batch.lease.release()
            for future in batch.sent:
                _cancel(future)
        self._workers = 0  # a cluster may have grown

    def close(self) -> None:
        for batch in self._batches.values():
            batch.lease.release()
        self._fallback.shutdown(wait=False, cancel_futures=True)

    def _give_up(self, error: BaseException) -> None:
        self.failure = self.failure or f"{type(error).__name__}: {error}"
        self._executor, self._workers = self._fallback, self._threads


def _cancel(future: Future[bytes]) -> None:
    with contextlib.suppress(Exception):
        future.cancel()


def _count_workers(executor: Executor) -> int:
    """The standard interface has no way to ask, so this knows the common executors; else 0."""
    if client := getattr(executor, "_client", None):  # Dask
        return int(sum(client.nthreads().values()))
    return int(getattr(executor, "_max_workers", 0) or getattr(executor, "num_workers", 0))


@contextlib.contextmanager
def dask_executor(address: str) -> Iterator[Executor]:
    """An executor on the Dask scheduler at ``address``."""
    distributed = require("distributed", "dask")
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address!r}: {error}") from None
    with client:
        yield client.get_executor()
