"""Small files that list vertices of the input: groups to link, or a solution to start from.

The vertices are known, so they tell the delimiter and where the data begins. A row that may be
data is never dropped in silence.
"""

import csv
import io
import re
from collections.abc import Callable, Sequence
from itertools import takewhile
from typing import NamedTuple

from .._errors import InputError
from .._input import File
from .._input.messages import listed, warn
from .output import MARGIN_HEADING, RIVAL_HEADING

IsVertex = Callable[[str], bool]
FindColumns = Callable[[list[str]], Sequence[int] | None]
"""The positions of the wanted columns if the cells are a known header, else None."""

_DELIMITERS = ",;\t| "
_EXCEL_HINT = re.compile(r'"?sep=([\t -!#-~])"?(?=[\r\n])')
# Enough to reach below any title and tell the delimiter.
_SAMPLE_ROWS = 100


class Row(NamedTuple):
    place: str
    """Such as "links.csv, line 3"."""
    cells: list[str]

    @property
    def path(self) -> str:
        return self.place.rpartition(", line ")[0]

    @property
    def line(self) -> int:
        return int(self.place.rpartition(" ")[2])


def read_text(path: str, encoding: str | None) -> str:
    """The input's ``encoding`` serves if the file is not Unicode, which ``--output`` always is."""
    if path == "-":
        raise InputError("only FILE can be standard input")
    from .._input.formats import read_text

    return read_text(File(path), encoding)


def split_rows(text: str, path: str, width: int, is_vertex: IsVertex) -> list[Row]:
    """All rows, split at the delimiter that shows most vertices, at best in ``width`` columns."""
    delimiters = _DELIMITERS if width > 1 else _DELIMITERS.strip()
    if hint := _EXCEL_HINT.match(text):
        text, delimiters = text[hint.end() :], hint[1]

    def fit(delimiter: str) -> tuple[int, ...]:
        rows = [row.cells for row in _split(text, path, delimiter, is_vertex, _SAMPLE_ROWS)]
        known = sum(any(map(is_vertex, cells)) for cells in rows)
        groups = sum(len(cells) >= width > 1 and all(map(is_vertex, cells)) for cells in rows)
        leading = sum(is_vertex(cells[0]) for cells in rows)
        return known, groups, sum(len(cells) == width for cells in rows), leading

    rows = _split(text, path, max(delimiters, key=fit), is_vertex)
    if is_vertex("") or any(row.cells[0].strip() for row in rows):
        return rows
    margin = min((len(list(takewhile(_is_blank, row.cells))) for row in rows), default=0)
    return [Row(place, cells[margin:]) for place, cells in rows]


def _is_blank(cell: str) -> bool:
    return not cell.strip()


def read_rows(
    text: str,
    path: str,
    width: int,
    is_vertex: IsVertex,
    find_columns: FindColumns,
    *,
    or_more: bool = False,
) -> list[Row]:
    """The data, in ``width`` columns: those that a known header names, or else all there are."""
    rows = split_rows(text, path, width, is_vertex)
    for index, header in enumerate(rows):
        if (columns := find_columns(header.cells)) is not None:
            return _below_header(header, rows[index + 1 :], columns)
        if any(map(is_vertex, header.cells)):
            break
    for place, cells in rows:
        if len(cells) < width or (len(cells) > width and not or_more):
            expected = "one cell" if width == 1 else f"{width} cells" + " or more" * or_more
            raise InputError(f"{place}: expected {expected}, but found {listed(cells)}")
    if len(rows) > 1 and width > 1 and not any(map(is_vertex, rows[0].cells)):
        place, cells = rows.pop(0)
        warn(f"{place}: {listed(cells)} are no vertices, and are taken for a header")
    return rows


def _split(
    text: str, path: str, delimiter: str, is_vertex: IsVertex, most: int | None = None
) -> list[Row]:
    """The rows that are neither blank nor comments, without their empty last cells."""
    # A comment may open a quote that it never closes.
    lines = (
        "\n" if _is_comment(line, delimiter, is_vertex) else line
        for line in io.StringIO(text, newline="")
    )
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    rows: list[Row] = []
    try:
        for cells in reader:
            while cells and not cells[-1].strip():
                cells.pop()
            if cells:
                rows.append(Row(f"{path}, line {reader.line_num}", cells))
            if len(rows) == most:
                break
    except csv.Error as error:
        raise InputError(f"{path}, line {reader.line_num}: {error}") from None
    return rows


def _is_comment(line: str, delimiter: str, is_vertex: IsVertex) -> bool:
    """A mark that is joined to a word may begin a mistyped name, such as ``#pyhton``."""
    return bool(re.match(r"[#%]+\s", line)) and not is_vertex(line.partition(delimiter)[0])


def _below_header(header: Row, rows: list[Row], columns: Sequence[int]) -> list[Row]:
    width = len(header.cells)
    for place, cells in rows:
        if len(cells) > width:
            raise InputError(f"{place}: the row has {len(cells)} cells, but the header has {width}")
    unread = (name for k, name in enumerate(header.cells) if k not in columns)
    expected = ("", MARGIN_HEADING, RIVAL_HEADING)
    if others := [name for name in unread if name.strip() not in expected]:
        warn(f"{header.place}: every row is used, whatever it has under {listed(others)}")
    return [
        Row(place, [cells[k] if k < len(cells) else "" for k in columns]) for place, cells in rows
    ]
