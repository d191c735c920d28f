"""The live line. It never goes to standard output, and leaves nothing behind on a screen."""

import contextlib
import os
import sys
import threading
from typing import Any

from ._results import Progress, format_number, relative_gap

# A run that ends sooner than this shows no line, unless one was asked for.
_QUIET_SECONDS = 1.0
# Runs in several threads take turns, since there is only one line.
_SCREEN = threading.Lock()


def describe(progress: Progress) -> str:
    seconds, value, bound = progress
    gap = relative_gap(abs(bound - value), value)
    return (
        f"{seconds:.1f} s  value {format_number(value)}  bound {format_number(bound)}  "
        f"gap {gap:.2%}"
    )


class Display:
    """Writes a line a second, for a log."""

    _interval = 1.0

    def __init__(self, quiet_seconds: float) -> None:
        self._due = quiet_seconds

    def show(self, progress: Progress) -> None:
        if progress.seconds >= self._due:
            self._due = progress.seconds + self._interval
            self._draw(describe(progress))

    def close(self) -> None:
        pass

    def _draw(self, text: str) -> None:
        _write(text + "\n")


class _Terminal(Display):
    _interval = 0.1
    _width = 0

    def _draw(self, text: str) -> None:
        if self._width or _SCREEN.acquire(blocking=False):
            # A line that wrapped could not be overwritten.
            columns = max(_columns() - 1, 1)
            self._width = min(max(self._width, len(text)), columns)
            _write("\r" + text[:columns].ljust(self._width))

    def close(self) -> None:
        if self._width:
            # The terminal may have echoed ^C after the text.
            _write("\r" + " " * min(self._width + len("^C"), _columns() - 1) + "\r")
            _SCREEN.release()


class _Notebook(Display):
    _interval = 0.25
    _handle: Any = None

    def _draw(self, text: str) -> None:
        if self._handle is None:
            display = sys.modules["IPython.display"].display
            self._handle = display({"text/plain": text}, raw=True, display_id=True)
        else:
            self._handle.update({"text/plain": text}, raw=True)

    def close(self) -> None:
        if self._handle is not None:
            self._handle.update({"text/plain": ""}, raw=True)


def open_display(wanted: bool | None) -> Display | None:
    """The display for the ``progress`` keyword."""
    if wanted is None:
        # Workers share their parent's terminal, and would write over each other.
        pools = sys.modules.get("multiprocessing")
        if pools and pools.parent_process():
            return None
    elif not wanted:
        return None
    quiet_seconds = 0 if wanted else _QUIET_SECONDS
    if _in_notebook():
        return _Notebook(quiet_seconds)
    if _on_terminal():
        return _Terminal(quiet_seconds)
    return Display(quiet_seconds) if wanted else None


def _in_notebook() -> bool:
    if "IPython.display" not in sys.modules:
        return False
    return hasattr(sys.modules["IPython"].get_ipython(), "kernel")


def _on_terminal() -> bool:
    try:
        return sys.stderr.isatty() and os.environ.get("TERM") != "dumb"
    except (AttributeError, ValueError):  # there is no such stream, or it is closed
        return False


def _columns() -> int:
    try:
        return os.get_terminal_size(sys.stderr.fileno()).columns or 80
    except (AttributeError, ValueError, OSError):
        return 80


def _write(text: str) -> None:
    # A stream that has gone away is no reason to lose a solve.
    with contextlib.suppress(AttributeError, ValueError, OSError):
        sys.stderr.write(text)
        sys.stderr.flush()
