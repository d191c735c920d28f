"""Messages between a solve and its helper process: a length, then a pickle.

The pipes are unbuffered, so that a forked process inherits no lock and no pending bytes.
"""

import pickle
from typing import IO, Any

# The helper's first line. What precedes it was printed by the interpreter's start-up hooks.
GREETING = b"cliqueopt helper\n"
_LENGTH_BYTES = 8


def send(pipe: IO[bytes], message: object) -> None:
    """Writes one message."""
    body = pickle.dumps(message, pickle.HIGHEST_PROTOCOL)
    rest = memoryview(len(body).to_bytes(_LENGTH_BYTES, "little") + body)
    while rest:
        rest = rest[pipe.write(rest) :]


def receive(pipe: IO[bytes]) -> Any:
    """Reads one message, or raises EOFError once the other end is closed."""
    return pickle.loads(_read(pipe, int.from_bytes(_read(pipe, _LENGTH_BYTES), "little")))


def await_greeting(pipe: IO[bytes]) -> None:
    """Skips everything up to the end of the greeting."""
    seen = b""
    while seen != GREETING:
        seen = (seen + _read(pipe, 1))[-len(GREETING) :]


def _read(pipe: IO[bytes], size: int) -> bytearray:
    data = bytearray()
    while len(data) < size:
        part = pipe.read(size - len(data))
        if not part:
            raise EOFError
        data += part
    return data
