"""Vertex names typed on the command line or kept in a small file.

A typed name is text, while the input's may be numbers: they match if they print the same. So
``7`` finds the vertex 7, and ``007`` does not.
"""

import os
import unicodedata
from collections.abc import Sequence
from functools import cached_property
from typing import Any

from .._errors import InputError
from .._input.messages import listed, shown
from .._results import record_text
from .cells import from_cell


class Vertices:
    """``keys`` are the columns that hold a name in an ``--output`` file."""

    def __init__(self, names: Sequence[Any], keys: tuple[str, ...] = ("vertex",)) -> None:
        self.names, self.keys = names, keys

    @cached_property
    def _by_text(self) -> dict[str, Any]:
        text = record_text if len(self.keys) > 1 else str
        return dict(zip(map(text, self.names), self.names, strict=True))

    def _spelling(self, text: str) -> str:
        """As typed, or else without the differences that the readers remove."""
        return text if text in self._by_text else normalized(text)

    def __contains__(self, text: object) -> bool:
        return self._spelling(str(text)) in self._by_text

    def has_cell(self, cell: str) -> bool:
        """A cell may carry the apostrophe of an ``--output`` file."""
        return cell in self or from_cell(cell) in self

    def find(self, text: str, place: str) -> Any:
        if text not in self:
            if not text.strip():
                raise InputError(f"{place}: a name is missing")
            raise InputError(
                f"{place}: {shown(text)} is not a name in the input, which has "
                f"{listed(self._by_text if len(self.keys) > 1 else self.names) or 'none'}"
            )
        return self._by_text[self._spelling(text)]

    def find_cell(self, cell: str, place: str) -> Any:
        return self.find(from_cell(cell) if from_cell(cell) in self else cell, place)


def normalized(text: str) -> str:
    return unicodedata.normalize("NFC", text.replace("\xa0", " ")).strip()


def names_file(text: str | None) -> tuple[str, str | None] | None:
    """The path and the column in ``FILE`` or ``FILE:COLUMN``, if there is such a file."""
    if text is None:
        return None
    splits = [(text[:at], text[at + 1 :]) for at, mark in enumerate(text) if mark == ":"]
    for path, column in [(text, None), *reversed(splits)]:
        if os.path.exists(path) and not os.path.isdir(path):
            return path, column
    return None


def split_source(value: str) -> tuple[str | None, str]:
    """``SOURCE=FILE``, or a file alone."""
    source, _, path = value.partition("=")
    return (source, path) if source and path and not os.path.exists(value) else (None, value)
