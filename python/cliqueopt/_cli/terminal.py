"""The standard streams. No character of a user's text can act on a terminal through them."""

import contextlib
import os
import sys
from typing import TextIO

from .._errors import InputError


def printable(text: str) -> str:
    """The text with control characters, line ends among them, spelt as escapes."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def note(kind: str, message: object) -> None:
    """One line on standard error."""
    with contextlib.suppress(OSError):
        _send(sys.stderr, f"cliqueopt: {kind}: {printable(str(message))}\n")


def write(text: str, encoding: str | None = None) -> None:
    """Writes to standard output. A reader that has gone, like ``head``, is no error."""
    try:
        _send(sys.stdout, text, encoding)
    except BrokenPipeError:
        pass
    except OSError as error:
        raise InputError(f"cannot write to standard output: {error.strerror}") from None


def write_data(text: str) -> None:
    """Writes lines that hold names: as they are for a program, and defused for a terminal."""
    if sys.stdout is not None and sys.stdout.isatty():
        write("\n".join(map(printable, text.split("\n"))))
    else:
        write(text, "utf-8")


def _send(stream: TextIO | None, text: str, encoding: str | None = None) -> None:
    if stream is None:  # closed before Python started
        return
    try:
        if hasattr(stream, "buffer"):
            stream.flush()
            stream.buffer.write(text.encode(encoding or stream.encoding, "backslashreplace"))
        else:
            stream.write(text)
        stream.flush()
    except OSError:
        # Python would try again at exit, and print a traceback.
        with open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), stream.fileno())
        raise
