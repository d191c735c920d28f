"""Finds the layout of delimited text from its first rows: delimiter, comments and titles.

The rows are split by the same native code that later reads the whole file.
"""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ... import _native
from ..._errors import InputError
from ..file import File
from ..messages import option, warn
from ..names import find_ends
from .content import line_at

WHITE_SPACE = " "
# In order of preference: the earlier ones are the rarer inside a cell.
_DELIMITERS = "\t;|,"
SAMPLE_ROWS = 100
# About ten rows of the widest matrix.
_SAMPLE_CELLS = 200_000
_MOST_TITLE_ROWS = 10

_LEADING_COMMENTS = re.compile(rb"(?:[ \t]*+(?:[#%]++(?:[ \t][^\r\n]*+)?+)?+(?:\r\n?+|\n))*+")
_TEXT = re.compile(rb"\S")
_LINE = re.compile(rb"[^\r\n]*+(?:\r\n?|\n|\Z)")
_EXCEL_HINT = re.compile(rb'"?sep=([\t -~])"?[\r\n]')
_NUMBER = re.compile(
    r"[-+\u2212]?(?:(?:[0-9]++(?:[.,][0-9]++)*+\.?|[.,][0-9]++)(?:e[-+]?[0-9]+)?|inf(?:inity)?)",
    re.IGNORECASE,
)
# Where a delimiter parts the cells, these begin names far more often than comments.
MARKED_NAMES = ("% ", "# of ")
NOT_AVAILABLE = frozenset(["na", "nan", "n/a", "#n/a", "-"])


class Row(NamedTuple):
    offset: int
    line: int
    is_marked: bool
    """Whether it begins with ``#`` or ``%``."""
    cells: list[str]

    @property
    def width(self) -> int:
        """The number of cells up to the last that has text."""
        width = len(self.cells)
        while width and not self.cells[width - 1]:
            width -= 1
        return width

    @property
    def filled(self) -> int:
        return len(self.cells) - self.cells.count("")

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


@dataclass(frozen=True)
class Sheet:
    text: bytes
    file: File
    delimiter: str
    rows: list[Row]
    """The first rows below the titles, without comments and without the margin."""
    is_whole: bool
    """Whether those are all the rows."""
    margin: int
    """The number of empty columns on the left."""
    comments: str
    titles: list[Row]

    @property
    def width(self) -> int:
        return max(row.width for row in self.rows)

    @property
    def decimal(self) -> str:
        """As the native parsers take it. Semicolons come from where 1.234 may be a thousand."""
        return self.file.decimal or ("?" if self.delimiter == ";" else "*")

    def dialect(self, has_header: bool) -> tuple[int, int, str, str]:
        """How to read on from the first row, or from the row below the header."""
        dialect = self.rows[0].offset, self.rows[0].line, self.delimiter, self.decimal
        if not has_header:
            return dialect
        below = split_rows(self.text, dialect, 2, len(self.text))[1:]
        offset, line = (below[0].offset, below[0].line) if below else (len(self.text), 1)
        return offset, line, self.delimiter, self.decimal

    def commented_header(self) -> list[str] | None:
        """The last comment, if it has a name for each column, as NumPy and SNAP write it."""
        last = self.comments.strip().rpartition("\n")[2].lstrip("#% ")
        names = [name.strip() for name in last.split(self.delimiter.strip(" ") or None)]
        return names if len(names) == self.width and ":" not in last else None

    def warn_of_titles(self) -> None:
        """For a file without a header, where a title is hard to tell from a damaged first row."""
        if self.titles and self.titles[-1].line + 1 == self.rows[0].line:
            warn(
                f"{self.file.name}, line {self.titles[0].line}: skipped as a title; to say so, "
                f"use {option('skip_rows', self.rows[0].line - 1)}"
            )


def is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell) is not None


def is_word(cell: str) -> bool:
    """Whether the cell is neither a number nor a gap where a number could be."""
    # A number in a spelling that is refused must not pass for a name instead.
    bare = unicodedata.normalize("NFKC", cell).replace(" ", "").strip("()")
    return bool(cell) and not is_number(bare) and cell.lower() not in NOT_AVAILABLE


def counts_up(cells: Sequence[str]) -> bool:
    """Whether the cells are 0, 1, 2, ... or 1, 2, 3, ..., as default names are."""
    return any(all(cell == str(n) for n, cell in enumerate(cells, first)) for first in (0, 1))


def split_rows(text: bytes, dialect: tuple[int, int, str, str], rows: int, cells: int) -> list[Row]:
    return list(map(Row._make, _native.split_rows(text, dialect, rows, cells)))


def sniff(text: bytes, file: File) -> Sheet:
    top, delimiter = 0, file.delimiter
    if hint := _EXCEL_HINT.match(text):
        top, delimiter = hint.end(), delimiter or hint[1].decode()
    for _, line in zip(range(file.skip_rows or 0), _LINE.finditer(text), strict=False):
        top = line.end()
    comments = _LEADING_COMMENTS.match(text, top)
    assert comments is not None
    start = comments.end(), line_at(text, comments.end())
    first = top, line_at(text, top)
    has_rest = _TEXT.search(text, start[0]) is not None
    delimiter = delimiter or _choose_delimiter(text, start if has_rest else first)
    sample = _sample(text, start, delimiter)
    if start[0] > top and delimiter != WHITE_SPACE:
        marked = split_rows(text[: start[0]], (*first, delimiter, "*"), start[0], start[0])
        while marked and _is_data(text, marked[-1], sample, delimiter):
            sample.insert(0, marked.pop())
            start = sample[0].offset, sample[0].line
    is_whole = len(sample) < SAMPLE_ROWS and sum(len(r.cells) for r in sample) <= _SAMPLE_CELLS
    rows = _without_comments(sample, delimiter)
    if not rows:
        raise InputError("the file has no data")
    skipped = 0 if file.skip_rows is not None else _count_titles(rows, delimiter)
    titles, rows = rows[:skipped], rows[skipped:]
    margin = min(map(_indent, rows))
    rows = [row._replace(cells=row.cells[margin:]) for row in rows]
    if _has_row_names(text, rows, delimiter):
        rows[0].cells.insert(0, "")
    above = text[top : rows[0].offset].decode().splitlines()
    notes = "\n".join(line.strip() for line in above if line.lstrip().startswith(("#", "%")))
    return Sheet(text, file, delimiter, rows, is_whole, margin, notes, titles)


def _sample(text: bytes, start: tuple[int, int], delimiter: str) -> list[Row]:
    return split_rows(text, (*start, delimiter, "*"), SAMPLE_ROWS, _SAMPLE_CELLS)


def _commonest(widths: Iterable[int]) -> tuple[int, int]:
    """The most common width, and how often it comes."""
    return max(Counter(widths).items(), key=lambda pair: pair[::-1], default=(0, 0))


def _choose_delimiter(text: bytes, start: tuple[int, int]) -> str:
    """The one that cuts the most rows into the same number of cells."""
    splits: dict[str, list[list[str]]] = {}
    failure = None
    for delimiter in _DELIMITERS + WHITE_SPACE:
        try:
            rows = _sample(text, start, delimiter)
        except InputError as error:
            failure = failure or (error if text.find(delimiter.encode(), start[0]) >= 0 else None)
            continue
        cells = [row.cells for row in rows if not row.is_marked] or [row.cells for row in rows]
        # The lower half is free of titles.
        lower = cells[len(cells) // 2 :]
        if 2 * sum(len(row) > 1 for row in lower) > len(lower):
            splits[delimiter] = cells
    spaced = splits.pop(WHITE_SPACE, None)
    if spaced and all(row[2:3] and row[2].startswith(("{'", "{}")) for row in spaced):
        # networkx writes a dict after each edge, and a dict has commas.
        return "\t" if "\t" in splits else WHITE_SPACE
    if spaced and not any('"' in cell for row in spaced for cell in row):
        # A delimiter that cuts through quotes is part of a name.
        splits = {d: rows for d, rows in splits.items() if not _has_open_quotes(rows)}
    if "," in splits and any(map(_has_decimal_commas, (splits[d] for d in splits if d != ","))):
        del splits[","]
    if not splits:
        if failure:
            raise failure
        return WHITE_SPACE if spaced else ","
    best = max(splits, key=lambda d: _commonest(len(r) for r in splits[d] if len(r) > 1)[1])
    return WHITE_SPACE if spaced and _is_spaced(spaced, splits[best], best) else best


def _has_open_quotes(rows: list[list[str]]) -> bool:
    return any(cell.count('"') % 2 for row in rows for cell in row)


def _has_decimal_commas(rows: list[list[str]]) -> bool:
    return all(is_number(cell) for row in rows[len(rows) // 2 :] for cell in row if "," in cell)


def _is_spaced(spaced: list[list[str]], rival: list[list[str]], delimiter: str) -> bool:
    """Whether the rival delimiter is only a decimal comma, or a tab used like a space."""
    lower, rival = spaced[len(spaced) // 2 :], rival[len(rival) // 2 :]
    if len({len(row) for row in lower}) > 1:
        return False
    are_numbers = all(is_number(cell) for row in lower for cell in row)
    if delimiter == "\t":
        # Empty cells hold their places in a matrix, but in a narrow file they are padding.
        is_padded = len(lower[0]) <= 3 and len(spaced) > 4 and any("" in row[1:-1] for row in rival)
        is_mixed = any(" " in cell for row in rival for cell in row)
        return are_numbers and (is_mixed or is_padded)
    ends_in_decimals = len(lower[0]) > 2 and not any("," in "".join(row[:-1]) for row in lower)
    return delimiter == "," and _has_decimal_commas(lower) and (are_numbers or ends_in_decimals)


def _is_data(text: bytes, row: Row, below: list[Row], delimiter: str) -> bool:
    """Whether a row at the top is one of the table, as ``% fat,sugar,3``, and no comment."""
    name, line = row.cells[0].lstrip("#% "), _LINE.match(text, row.offset)
    assert line is not None
    is_prose = f"{delimiter} ".encode() in line[0] and not is_number(row.cells[-1])
    if row.filled < 2 or is_prose or _is_all_numbers(row) or find_ends(row.cells):
        return False
    if not below:
        return True
    if len(row.cells) != len(below[0].cells) or find_ends(below[0].cells):
        return False
    if row.cells[0].startswith(MARKED_NAMES):
        return True
    numbers = [is_number(cell) for cell in row.cells]
    known = {cell for other in below for cell in other.cells[:2]}
    is_alike = numbers == [is_number(cell) for cell in below[0].cells]
    return is_alike and name not in known and (any(numbers) or not known.isdisjoint(row.cells))


def _has_row_names(text: bytes, rows: list[Row], delimiter: str) -> bool:
    """Whether R numbered the rows, and wrote no heading above those numbers."""
    header, body = rows[0].cells, rows[1:]
    names = [row.cells[0] for row in body]
    if {row.width for row in body} != {len(header) + 1} or not all(map(is_word, header)):
        return False
    if len(set(names)) < len(names) or not all(map(str.isdigit, names)):
        return delimiter != "," and bool(find_ends(header)) and _are_quoted(text, rows)
    are_ends = all(is_word(cell) for row in body for cell in row.cells[1:3])
    is_counted = delimiter != "," and len(header) > 2 and counts_up(names)
    return are_ends or is_counted or _are_quoted(text, rows)


def _are_quoted(text: bytes, rows: list[Row]) -> bool:
    return all(text.startswith(b'"', row.offset) for row in rows)


def _without_comments(rows: list[Row], delimiter: str) -> list[Row]:
    width, _ = _commonest(len(row.cells) for row in rows if not row.is_marked)

    ends_in_numbers = all(is_number(row.cells[-1]) for row in rows[1:] if not row.is_marked)

    def is_comment(index: int, row: Row) -> bool:
        is_spaced = index > 0 and row.cells[0][1:2] in ("", " ", "#", "%")
        if is_spaced and delimiter != WHITE_SPACE:
            is_spaced = _is_all_numbers(row) or (ends_in_numbers and not is_number(row.cells[-1]))
        return is_spaced or row.filled < 2 or (width > 0 and len(row.cells) != width)

    return [row for index, row in enumerate(rows) if not (row.is_marked and is_comment(index, row))]


def _is_all_numbers(row: Row) -> bool:
    return all(is_number(cell.lstrip("#% ")) for cell in row.cells)


def _indent(row: Row) -> int:
    return next(index for index, cell in enumerate(row.cells) if cell)


def _count_titles(rows: list[Row], delimiter: str) -> int:
    """The number of rows above the table: the largest block of them that cannot be part of it."""
    for count in range(min(_MOST_TITLE_ROWS, len(rows) - 1), 0, -1):
        above, below = rows[:count], rows[count:]
        is_apart = below[0].line > above[-1].line + 1
        if any(find_ends(row.cells) for row in above):
            continue
        if find_ends(below[0].cells) and all(row.filled < below[0].filled for row in above):
            return count
        if is_apart and count == 1 and find_ends(below[0].cells):
            return count
        width, indent = max(row.width for row in below), min(map(_indent, below))
        has_columns = width - indent > 1
        if has_columns and all(
            _is_title(row, below, width, indent, is_apart, delimiter) for row in above
        ):
            return count
    return 0


def _is_title(
    row: Row, below: list[Row], width: int, indent: int, is_apart: bool, delimiter: str
) -> bool:
    if not is_word(row.cells[_indent(row)]):
        return False
    if row.filled == 1:
        return _indent(row) <= indent or is_apart
    if _groups_columns(row, below, width):
        return True
    # R writes a header that is one cell short.
    if row.width == width - 1 and (delimiter == WHITE_SPACE or below[0].cell(indent) in row.cells):
        return is_apart and below[0].cell(indent) not in row.cells
    if delimiter == WHITE_SPACE and not is_apart:
        is_even = len({other.width for other in below}) == 1
        return is_even and len(below) > 1 and row.width > width and all(map(is_word, row.cells))
    return is_apart and row.width != width and below[0].width == width


def _groups_columns(row: Row, below: list[Row], width: int) -> bool:
    """Whether the row has a few words that span the columns of a header, as merged cells do."""
    if len(below) < 2 or below[0].width < width or row.filled >= below[0].filled:
        return False
    names = [cell for cell in row.cells + below[0].cells if cell]
    return "" in row.cells[1:] and all(map(is_word, names)) and any(map(is_number, below[1].cells))
