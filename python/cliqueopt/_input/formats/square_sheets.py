"""Matrices in delimited text, with or without names, and how to tell them from edge lists."""

import re
from typing import NamedTuple

import numpy as np

from ... import _native
from ..._errors import InputError
from ..limits import check_dense_size
from ..matrices import match_columns
from ..messages import listed, option
from ..names import Names, as_names, find_ends, from_text, heading
from ..numeric import refuse_any
from ..squares import Dense, entry_place
from .columns import EDGE_WIDTH, is_small_matrix, looks_like_matrix, matrix_or_edges, names_edges
from .edge_lists import is_declared_edge_list
from .sheets import Row, Sheet, counts_up, is_number, is_word

# The kinds of cells that the native parser reports.
_BLANK, _NOT_AVAILABLE = 1, 2


class Square(NamedTuple):
    header: list[str] | None
    """The names of the columns, from the first row."""
    has_labels: bool
    """Whether the first column names the rows."""


def find_square(sheet: Sheet, is_qubo: bool) -> Square | None:
    """The layout of the matrix, or None if the sheet is an edge list."""
    if (labelled := _find_labelled(sheet)) is not None:
        return labelled
    head = sheet.rows[0].cells[: sheet.rows[0].width]
    has_header = _has_header(sheet)
    body = sheet.rows[has_header:]
    has_labels = _are_mostly_words([row.cells[0] for row in body]) or (has_header and not head[0])
    if sheet.file.format != "matrix":
        if _names_edges(sheet, body):
            return None
        is_narrow = sheet.width <= EDGE_WIDTH and bool(head[0])
        if is_narrow and (has_labels or not _is_small_matrix(sheet, body, is_qubo)):
            return None
    if not has_header:
        return Square(None, has_labels)
    has_corner = has_labels and len(head) >= sheet.width
    return Square(head[has_corner:], has_labels)


def read_square(sheet: Sheet, square: Square, is_qubo: bool) -> Dense:
    header, has_labels = square
    if header is None:
        sheet.warn_of_titles()
        longest = max(len(row.cells) for row in sheet.rows)
        # A triangle without its diagonal leaves the last column empty.
        is_padded = longest - has_labels == len(sheet.rows) and sheet.is_whole
        size = (longest if is_padded else sheet.width) - has_labels
    else:
        size = len(as_names(header, "column name"))
    check_dense_size(size)
    dialect, first = sheet.dialect(header is not None), sheet.margin + has_labels
    try:
        labels, values, kinds = _native.parse_matrix(sheet.text, dialect, first, size)
    except InputError as error:
        if header and has_labels and _is_incidence(sheet, header):
            raise InputError(
                "the rows and the columns have different names, so this is no square matrix; for "
                "a table of 0 and 1, use partition --incidence (in Python, incidence_weights)"
            ) from None
        if _has_text_beside(sheet, square):
            raise InputError(
                f"{error}. The last column holds text beside the matrix; delete it, or make it "
                "the first column if it names the rows"
            ) from None
        if (header and has_labels) or sheet.file.format == "matrix" or "--decimal" in str(error):
            raise
        raise InputError(
            f"{error}. The file was read as a matrix; for an edge list use "
            f"{option('format', 'edgelist')} or --source and --target, and for a row of names "
            "--header"
        ) from None
    values, kinds = values.reshape(size, size), kinds.reshape(size, size)
    names: Names = range(size)
    if has_labels or header:
        names = as_names(labels if has_labels else header or [], "row name")
        if "" in names:
            raise InputError(f"row {names.index('') + 1} of the matrix has no name")
        order = match_columns(names, header or names)
        if order != list(range(size)):
            values, kinds = values[:, order], kinds[:, order]
        names = from_text(names)
    # What is "not available" may fill the diagonal and one triangle, as blanks do.
    # A QUBO's diagonal counts, so there it must fill all of it.
    if not is_qubo or kinds.diagonal().all():
        np.fill_diagonal(kinds, np.minimum(kinds.diagonal(), _BLANK))
    unknown, below = kinds == _NOT_AVAILABLE, np.tri(size, k=-1, dtype=np.bool_)
    if not (np.array_equal(unknown, below) or np.array_equal(unknown, below.T)):
        nans = np.broadcast_to(np.nan, unknown.shape)
        refuse_any(unknown, nans, entry_place(names), "is not a number")
    return Dense(names, values, kinds != 0 if kinds.any() else None)


def _is_incidence(sheet: Sheet, header: list[str]) -> bool:
    body = sheet.rows[1:]
    are_bits = {cell for row in body for cell in row.cells[1:]} <= {"", "0", "1"}
    return are_bits and set(header).isdisjoint(row.cells[0] for row in body)


def _has_text_beside(sheet: Sheet, square: Square) -> bool:
    """Whether the sheet would be square without a last column of remarks or names."""
    body = sheet.rows[square.header is not None :]
    size = sheet.width - 1 - square.has_labels
    last = [row.cell(sheet.width - 1) for row in body]
    is_square = len(body) == size if sheet.is_whole else len(body) <= size
    return is_square and any(map(is_word, last)) and not any(map(is_number, last))


def _are_mostly_words(cells: list[str]) -> bool:
    """One word among numbers is a mistyped number, not a sign of names."""
    return sum(map(is_word, cells)) > min(1, sum(map(is_number, cells)))


def _find_labelled(sheet: Sheet) -> Square | None:
    """The layout of a matrix whose first row and first column have the same names."""
    first, body = sheet.rows[0], sheet.rows[1:]
    head, labels = first.cells[: first.width], {heading(row.cells[0]) for row in body}
    if sheet.file.header is False or not body:
        return None
    is_narrow = sheet.width <= EDGE_WIDTH
    if is_narrow and any(is_word(cell) for row in body for cell in row.cells[1:]):
        return None
    is_short = len(head) < sheet.width
    names = head if is_short else head[1:]
    if not (is_short or sheet.file.header or _is_corner(sheet)):
        return None
    if is_narrow and not (len(body) == len(names) and (len(names) > 1 or not head[0])):
        return None
    known = set(map(heading, names))
    is_match = labels == known if is_narrow else labels <= known and len(labels) > 1
    if not is_match or "" in names:
        return None
    if not is_short and sheet.file.header is None and _could_be_entries(sheet, names):
        raise InputError(
            f"line {first.line}: {listed(names)} could be names or the first row of the matrix; "
            f"say which with {option('header', True)} or --no-header"
        )
    return Square(names, True)


def _is_corner(sheet: Sheet) -> bool:
    """Whether the first cell stands above names. Any symmetric matrix repeats its first row."""
    corner, *names = sheet.rows[0].cells[: sheet.rows[0].width]
    if is_word(corner) or _are_mostly_words(names) or (not corner and any(map(is_word, names))):
        return True
    return not corner and (_are_ids(names) or not _has_blank_diagonal(sheet))


def _could_be_entries(sheet: Sheet, names: list[str]) -> bool:
    if any(map(is_word, names)) or counts_up(names):
        return False
    return _has_blank_diagonal(sheet) or not _are_ids(names)


def _are_ids(names: list[str]) -> bool:
    return all(map(str.isdigit, names)) and len(set(names)) == len(names)


def _has_blank_diagonal(sheet: Sheet) -> bool:
    return not any(row.cell(index) for index, row in enumerate(sheet.rows))


def _has_header(sheet: Sheet) -> bool:
    if sheet.file.header is not None:
        return sheet.file.header
    rows = sheet.rows
    head = rows[0].cells[: rows[0].width]
    if _are_mostly_words(head[1:]) or (len(head) <= EDGE_WIDTH and is_word(head[-1])):
        return True
    if not head[0]:
        return not _has_blank_diagonal(sheet)
    if not counts_up(head):
        return False
    # pandas writes 0, 1, 2, ... above a matrix, which makes it one row too long.
    if sheet.is_whole:
        return len(rows) == len(head) + 1
    lines = re.compile(rb"[0-9][^\r\n]*").finditer(sheet.text, rows[0].offset)
    return len(head) > EDGE_WIDTH and sum(1 for _ in lines) == len(head) + 1


def _names_edges(sheet: Sheet, body: list[Row]) -> bool:
    """Whether a header, a comment or a second column of names shows an edge list."""
    head = sheet.rows[0].cells
    if is_declared_edge_list(sheet) or find_ends(sheet.commented_header() or []):
        return True
    header = head if len(body) < len(sheet.rows) or find_ends(head) else [""] * len(head)
    if names_edges(header, [[row.cell(k) for k in range(len(head))] for row in body]):
        return True
    is_indexed = not head[0] and _are_ids([row.cells[0] for row in body])
    return is_indexed and sheet.width <= EDGE_WIDTH + 1 and len(body) >= sheet.width


def _is_small_matrix(sheet: Sheet, body: list[Row], is_qubo: bool) -> bool:
    """Decides for a file of up to three columns. Only a square one leaves any doubt."""
    size = sheet.width
    cells = [[row.cell(column) for column in range(size)] for row in body]
    if len(body) != size or any(is_word(cell) for row in cells for cell in row):
        return False
    # A first row of 0, 1, 2 is more likely an edge than a header.
    has_counting_row = sheet.file.header is None and len(body) < len(sheet.rows)
    has_counting_row = has_counting_row and is_number(sheet.rows[0].cells[0])
    if has_counting_row:
        if looks_like_matrix(cells):
            raise matrix_or_edges(size)
        return False
    return is_small_matrix(cells, sheet.file, is_qubo)
