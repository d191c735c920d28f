"""Helper processes, in which CBC runs so that it can be stopped at any moment.

CBC swallows Ctrl-C, overruns its time limit, prints, and keeps global state. In a process of its
own none of that matters: the caller polls its budget while it waits, and kills a helper that is
still busy when the budget ends. A helper serves one solve at a time, and is kept for the next.
"""

import atexit
import os
import pickle
import queue
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from .._native import Budget
from .server import GREETING, send

# How often a waiting solve looks at its budget, and runs callbacks.
POLL_SECONDS = 0.05
# Starting a helper takes a few tenths of a second, and an idle one holds some 60 MB.
MOST_IDLE = 2

_START = (
    "import sys; sys.path[:] = sys.argv[2:]; "
    f"from {__package__}.server import serve; serve(int(sys.argv[1]))"
)

_living: set["Helper"] = set()
_idle: list["Helper"] = []


class Stopped(Exception):
    """The budget has ended. What was found before it did still holds."""


class HelperLost(Exception):
    """The helper died in mid-solve, by a crash or for lack of memory."""


class Helper:
    """One process that runs `server.serve`."""

    def __init__(self) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-c", _START, str(os.getpid()), *map(str, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env={**os.environ, "OPENBLAS_NUM_THREADS": "1"},
            # The terminal's Ctrl-C is for the caller alone.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        self._sink: Any = self._process.stdin
        self._source: Any = self._process.stdout
        self._greeted = False
        self._courier: threading.Thread | None = None
        self._next_tick = 0.0
        _living.add(self)

    @staticmethod
    def acquire() -> "Helper":
        """An idle helper, or a new one. The caller ends with `release`."""
        with suppress(IndexError):
            while (helper := _idle.pop())._process.poll() is not None:
                helper.close()
            return helper
        return Helper()

    def release(self, reuse: bool) -> None:
        """Keeps the helper for another solve if asked to and it is not busy, or else ends it."""
        if reuse and self._courier is None and len(_idle) < MOST_IDLE:
            _idle.append(self)
        else:
            self._process.kill()
            # Giving back gigabytes takes the system a while, which the caller need not wait for.
            threading.Thread(target=self.close, daemon=True).start()

    def close(self) -> None:
        """Ends the process and waits for it."""
        self._process.kill()
        self._process.wait()
        if self._courier is not None and self._courier.is_alive():
            self._courier.join()
        self._close_pipes()
        _living.discard(self)

    def ask(
        self,
        budget: Budget,
        name: str,
        *arguments: object,
        on_event: Callable[[str, Any], None] | None = None,
    ) -> Any:
        """Calls a method of the helper's `Backend`. Raises `Stopped` once the budget has ended."""
        self._poll(budget)
        replies: queue.SimpleQueue[tuple[str, Any]] = queue.SimpleQueue()
        self._courier = threading.Thread(
            target=self._carry, args=((name, arguments), replies.put), daemon=True
        )
        self._courier.start()
        while True:
            try:
                kind, payload = replies.get(timeout=POLL_SECONDS)
            except queue.Empty:
                self._poll(budget)
                continue
            if kind == "done":
                self._courier.join()
                self._courier = None
                return payload
            if kind != "event":
                raise self._failure(kind, payload)
            if on_event is not None:
                on_event(*payload)
            self._poll(budget)

    def _poll(self, budget: Budget) -> None:
        if time.monotonic() >= self._next_tick:
            budget.tick()
            self._next_tick = time.monotonic() + POLL_SECONDS / 2
        if budget.exhausted():
            raise Stopped

    def _carry(self, request: object, deliver: Callable[[tuple[str, Any]], None]) -> None:
        """Does the blocking reads and writes of one request, on a thread that ends with it."""
        try:
            self._greeted = self._greeted or any(line.endswith(GREETING) for line in self._source)
            send(self._sink, request)
            while (reply := pickle.load(self._source))[0] == "event":
                deliver(reply)
        except Exception:
            self._process.kill()
            reply = ("lost", self._process.wait())
        deliver(reply)

    def _failure(self, kind: str, detail: object) -> Exception:
        if kind == "error":
            return RuntimeError(f"python-mip failed:\n{detail}")
        if not self._greeted:
            return RuntimeError(f"{sys.executable} could not start CBC's process (status {detail})")
        return HelperLost(f"CBC's process ended with status {detail}")

    def _close_pipes(self) -> None:
        """Bypasses the buffers, whose locks and pending bytes a fork may have copied."""
        self._sink.raw.close()
        self._source.raw.close()


@atexit.register
def close_all() -> None:
    """Ends every helper of this process."""
    _idle.clear()
    for helper in list(_living):
        helper.close()


def _disown_all() -> None:
    """After a fork, the helpers belong to the other process."""
    for helper in _living:
        helper._close_pipes()
        helper._process.returncode = 0
    _living.clear()
    _idle.clear()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_disown_all)
