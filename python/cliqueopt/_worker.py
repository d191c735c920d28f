"""What runs on an executor's worker.

``Future.cancel`` cannot stop a task that has started, so the task itself watches for signs that
its answer is no longer wanted. Stopping wrongly costs time, never a proof: the task counts as lost.
"""

import contextlib
import hashlib
import os
import platform
import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass, field

from ._native import VERSION, Budget, run_task

_DIGEST_BYTES = 16


@dataclass(frozen=True)
class Lease:
    """An empty file that exists while the caller wants answers. Only its own machine can see it."""

    path: str = ""
    place: tuple[str, int, int] | None = None

    @classmethod
    def take(cls) -> "Lease":
        try:
            handle, path = tempfile.mkstemp(prefix="cliqueopt-")
        except OSError:
            return cls()
        os.close(handle)
        return cls(path, _place(path))

    def release(self) -> None:
        with contextlib.suppress(OSError):
            os.unlink(self.path)

    def released(self) -> bool:
        visible = self.place is not None and self.place == _place(self.path)
        return visible and not os.path.exists(self.path)


def _place(path: str) -> tuple[str, int, int] | None:
    """Tells the file's folder from one with the same name on another machine."""
    try:
        # By way of ".", this also fails for a folder that another user may not look into.
        folder = os.stat(os.path.join(os.path.dirname(path), os.curdir))
    except OSError:
        return None
    return platform.node(), folder.st_dev, folder.st_ino


@dataclass(frozen=True)
class Task:
    version: str
    kind: str
    payload: bytes = field(repr=False)
    seconds: float
    lease: Lease
    token: str
    """Unique, or Dask would answer a task that is sent again from its cache."""

    def reply(self, answer: bytes | None) -> bytes:
        """The answer, or nothing, behind a digest that ties it to this task."""
        answer = answer or b""
        digest = hashlib.blake2b(answer, digest_size=_DIGEST_BYTES, key=self.token.encode())
        return digest.digest() + answer

    def answer_in(self, reply: object) -> bytes | None:
        """The inverse of `reply`. Refuses anything else, such as the reply to another task."""
        if not isinstance(reply, bytes):
            raise TypeError(f"it returned {type(reply).__name__} in place of a task's answer")
        answer = reply[_DIGEST_BYTES:]
        if reply != self.reply(answer):
            raise ValueError("it returned bytes that are not the task's answer")
        return answer or None


class _UnwantedError(Exception):
    """Raised from a tick, which cancels the native work."""


def work(task: Task) -> bytes:
    """Runs a task on one thread, and returns its `Task.reply`."""
    if task.version != VERSION:
        raise RuntimeError(f"a worker has cliqueopt {VERSION}, but the caller has {task.version}")
    cancelled_by_dask = _watch_dask()

    def stop_if_unwanted() -> None:
        if task.lease.released() or cancelled_by_dask():
            raise _UnwantedError

    answer = None
    with contextlib.suppress(_UnwantedError):
        stop_if_unwanted()
        answer = run_task(task.kind, task.payload, Budget(task.seconds, on_tick=stop_if_unwanted))
    return task.reply(answer)


def _watch_dask() -> Callable[[], bool]:
    """Whether Dask has cancelled the current task, which it tells workers on any machine."""
    try:
        worker = sys.modules["distributed"].get_worker()
        state = worker.state.tasks[worker.get_current_task()]
    except (KeyError, ValueError, AttributeError):
        return lambda: False
    return lambda: bool(state.state == "cancelled")
