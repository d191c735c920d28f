"""Vertex names typed on the command line or kept in a small file.

A typed name is text, while the input's may be numbers: they match if they print the same. So
``7`` finds the vertex 7, and ``007`` does not.
"""

import csv
import io
import os
from collections.abc import Sequence
from functools import cached_property
from typing import Any

from .._errors import InputError
from .._input import File
from .._input.messages import listed, shown, warn
from .._input.names import find_ends
from .cells import from_cell

Row = tuple[str, list[str]]
"""Where a row stands, for messages, and its cells."""

_DELIMITERS = ",;\t "


class Vertices:
    def __init__(self, names: Sequence[Any]) -> None:
        self._names = names

    @cached_property
    def _by_text(self) -> dict[str, Any]:
        return dict(zip(map(str, self._names), self._names, strict=True))

    def __contains__(self, text: str) -> bool:
        return text in self._by_text or text.strip() in self._by_text

    def find(self, text: str, place: str) -> Any:
        if text not in self:
            raise InputError(
                f"{place}: {shown(text)} is not a name in the input, which has "
                f"{listed(self._names) or 'none'}"
            )
        return self._by_text[text if text in self._by_text else text.strip()]

    def find_cell(self, cell: str, place: str) -> Any:
        """Finds a name that may carry the apostrophe of an ``--output`` file."""
        return self.find(from_cell(cell) if from_cell(cell) in self else cell, place)


def read_text(path: str) -> str:
    if path == "-":
        raise InputError("only FILE can be standard input")
    from .._input.formats import read_text

    return read_text(File(path))


def split_rows(text: str, path: str, width: int) -> list[Row]:
    """The rows that are not blank, split at the first delimiter that gives each ``width`` cells."""
    attempts = []
    for delimiter in _DELIMITERS[:-1] if width == 1 else _DELIMITERS:
        lines = io.StringIO(text, newline="")
        reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
        rows = []
        try:
            for cells in reader:
                while len(cells) > width and not cells[-1].strip():
                    cells.pop()
                if any(cells):
                    rows.append((f"{path}, line {reader.line_num}", cells))
        except csv.Error as error:
            raise InputError(f"{path}, line {reader.line_num}: {error}") from None
        misfits = [row for row in rows if len(row[1]) != width]
        if not misfits:
            return rows
        attempts.append(misfits)
        if width == 1:
            break
    place, cells = min(attempts, key=len)[0]
    expected = "one cell" if width == 1 else f"{width} cells"
    raise InputError(f"{place}: expected {expected}, but found {listed(cells)}")


def read_pairs(flag: str, values: Sequence[str], vertices: Vertices) -> list[tuple[Any, Any]]:
    """The pairs of a flag that was given as ``A,B`` or as a file, any number of times."""
    pairs = []
    for value in values:
        if typed := _typed_pair(flag, value, vertices):
            pairs.append(typed)
            continue
        rows = split_rows(read_text(value), value, 2)
        if rows and not any(from_cell(cell) in vertices for cell in rows[0][1]):
            place, header = rows[0]
            if find_ends(header) is not None:
                del rows[0]
            elif len(rows) > 1:
                warn(f"{place}: {listed(header)} are no vertices, and are taken for a header")
                del rows[0]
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
