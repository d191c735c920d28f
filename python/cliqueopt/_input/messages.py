"""The parts that errors and warnings about input have in common."""

import inspect
import os
import warnings
from collections.abc import Iterable
from itertools import islice

import numpy as np

_PACKAGE = os.path.dirname(os.path.dirname(__file__)) + os.sep
# Enough to recognise a value or a list by, while the message stays on a line or two.
_SHOWN_CHARACTERS = 60
_SHOWN_ITEMS = 8


def shown(value: object) -> str:
    """A user's value as a message quotes it."""
    text = repr(value.item() if isinstance(value, np.generic) else value)
    return text if len(text) <= _SHOWN_CHARACTERS else text[:_SHOWN_CHARACTERS] + "..."


def listed(values: Iterable[object]) -> str:
    """The first few of a user's values."""
    first = [shown(value) for value in islice(values, _SHOWN_ITEMS + 1)]
    return ", ".join(first if len(first) <= _SHOWN_ITEMS else [*first[:-1], "..."])


def option(keyword: str, value: object) -> str:
    """How to set a reading option, on the command line and in Python."""
    flag = keyword.replace("_", "-")
    if isinstance(value, bool):
        typed = f"--{flag}" if value else f"--no-{flag}"
    else:
        word = ",".join(value) if isinstance(value, list) else str(value)
        typed = f"--{flag} {word if word.replace('-', '').isalnum() else repr(word)}"
    return f"{typed} (in Python, File(path, {keyword}={value!r}))"


def warn(message: str) -> None:
    """Warns at the first caller outside this package."""
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, stacklevel=level)
