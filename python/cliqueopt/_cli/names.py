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
from .._input.names import find_ends
from .cells import from_cell
from .lists import read_rows, read_text


class Vertices:
    def __init__(self, names: Sequence[Any]) -> None:
        self._names = names

    @cached_property
    def _by_text(self) -> dict[str, Any]:
        return dict(zip(map(str, self._names), self._names, strict=True))

    def _spelling(self, text: str) -> str:
        """As typed, or else without the differences that the readers remove."""
        if text in self._by_text:
            return text
        return unicodedata.normalize("NFC", text.replace("\xa0", " ")).strip()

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
                f"{listed(self._names) or 'none'}"
            )
        return self._by_text[self._spelling(text)]

    def find_cell(self, cell: str, place: str) -> Any:
        return self.find(from_cell(cell) if from_cell(cell) in self else cell, place)


def read_pairs(
    flag: str, values: Sequence[str], vertices: Vertices, encoding: str | None
) -> list[tuple[Any, Any]]:
    """The pairs of a flag that was given as ``A,B`` or as a file, any number of times."""

    def find_columns(cells: list[str]) -> tuple[int, int] | None:
        ends = find_ends(cells)
        return None if ends is None or all(cells[end] in vertices for end in ends) else ends

    pairs = []
    for value in values:
        if typed := _typed_pair(flag, value, vertices):
            pairs.append(typed)
            continue
        rows = read_rows(read_text(value, encoding), value, 2, vertices.has_cell, find_columns)
        pairs += [(vertices.find_cell(a, at), vertices.find_cell(b, at)) for at, (a, b) in rows]
    return pairs


def _typed_pair(flag: str, value: str, vertices: Vertices) -> tuple[Any, Any] | None:
    """None for a file. Names may hold commas, as long as one split alone gives two vertices."""
    splits = [(value[:at], value[at + 1 :]) for at, mark in enumerate(value) if mark == ","]
    fitting = [pair for pair in splits if all(name in vertices for name in pair)]
    place = f"{flag} {shown(value)}"
    if len(fitting) > 1:
        raise InputError(f"{place} splits into two vertices in several ways; put it in a CSV file")
    if not fitting and os.path.exists(value):
        return None
    if not fitting and len(splits) != 1:
        raise InputError(f"{place} is neither a file nor two vertices with a comma between them")
    first, second = (fitting or splits)[0]
    return vertices.find(first, place), vertices.find(second, place)
