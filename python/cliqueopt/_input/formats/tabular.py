"""Tables in delimited text. A column is numbers only if all of it is; else it stays as typed."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ... import _native
from ..._errors import InputError
from ..._memory import TEXT_CELL, require, words_in
from .. import limits
from ..frames import Frame
from ..messages import listed, option, shown, warn
from ..names import Names, find_column, from_text, heading
from .lookalikes import warn_of_lookalikes
from .sheets import NOT_AVAILABLE, WHITE_SPACE, Row, Sheet, counts_up, is_number, split_rows

# Among numbers these can only mean a missing cell. Among words, NA may be Namibia.
_GAPS_AMONG_NUMBERS = NOT_AVAILABLE | {"?", ".", "null", "none", "<na>"}
_GAPS_AMONG_WORDS = frozenset(["na", "nan", "n/a", "#n/a", "?", "null", "<na>"])
# A leading zero makes a code, such as 007 or a postcode.
_CODE = re.compile(r"[-+]?0[0-9]")
_BIT = re.compile(r"(?:[01](?:[.,]0*)?(?:e\+00)?)?")
# Thousands as French and Swiss spreadsheets group them.
_SPACED_DIGITS = re.compile(r"[-+]?\d{1,3}(?:[ \u2009\u202f'\u2019]\d{3})+(?:[.,]\d+)?")
# Below this many rows, a column of distinct values is no sign of an id.
_FEWEST_IDS = 5


def read_cells(sheet: Sheet, id_column: Any, is_incidence: bool) -> Frame:
    header, rows = _split_header(sheet, _all_rows(sheet), id_column, is_incidence)
    width = len(header) if header else max(row.width for row in rows)
    names: list[Any] = header or list(range(width))
    columns = _as_columns(sheet, rows, width)
    lines = [row.line for row in rows]
    position = _id_position(sheet, names, columns, id_column, is_incidence)
    index = None if position is None else _row_names(columns[position], lines)
    kept = [k for k in range(width) if k != position and (names[k] != "" or any(columns[k]))]
    for column in kept:
        if names[column] == "":
            raise InputError(
                f"line {sheet.rows[0].line}: column {sheet.margin + column + 1} has no name; if "
                f"the header is further down, use {option('skip_rows', sheet.rows[0].line)}"
            )
    if rows and heading(rows[-1].cell(0)) in ("total", "totals", "sum", "grandtotal"):
        warn(f"{sheet.file.name}, line {lines[-1]}: this looks like totals, but is read as a row")
    mark = _decimal_mark(sheet, [columns[k] for k in kept], lines)
    cells = [_typed(sheet, names[k], columns[k], lines, mark) for k in kept]
    return Frame(index, [names[k] for k in kept], cells, len(rows))


def _all_rows(sheet: Sheet) -> list[Row]:
    require(TEXT_CELL * words_in(sheet.text), "parsing its cells")
    rows = split_rows(sheet.text, sheet.dialect(False), limits.MAX_CELLS, limits.MAX_CELLS)
    limits.check_limit(sum(len(row.cells) for row in rows), limits.MAX_CELLS, "cells")
    width = sheet.margin + sheet.width

    def is_comment(row: Row) -> bool:
        is_spaced = sheet.delimiter == WHITE_SPACE and row.cells[0] in ("#", "%")
        return (
            is_spaced or (width > 1 and row.filled < 2) or not row.width <= width <= len(row.cells)
        )

    rows = [row for row in rows if not (row.is_marked and is_comment(row))]
    if not rows:
        raise InputError("the file has no data")
    if not sheet.margin:
        return rows
    for row in rows:
        if any(row.cells[: sheet.margin]):
            raise InputError(f"line {row.line}: there is text to the left of the table")
    return [row._replace(cells=row.cells[sheet.margin :]) for row in rows]


def _split_header(
    sheet: Sheet, rows: list[Row], id_column: Any, is_incidence: bool
) -> tuple[list[str] | None, list[Row]]:
    first = rows[0]
    has_header = sheet.file.header
    if has_header is None:
        is_named = isinstance(id_column, str) and not id_column.isdigit()
        if is_named and heading(id_column) in map(heading, first.cells):
            has_header = True
        else:
            has_header = _heads_incidence(rows) if is_incidence else _heads_table(rows)
    if has_header is None:
        raise InputError(
            f"line {first.line}: {listed(first.cells)} could be a header or a row of the table; "
            f"say which with {option('header', True)} or --no-header"
        )
    if not has_header:
        sheet.warn_of_titles()
        return sheet.commented_header() if sheet.file.header is None else None, rows
    # R leaves out the corner above the row names.
    is_short = {len(row.cells) for row in rows[1:]} == {len(first.cells) + 1}
    has_row_names = is_short and sheet.delimiter in " \t" and any(row.cells[-1] for row in rows[1:])
    has_row_names |= len(sheet.rows[0].cells) > len(first.cells)
    return [""] * has_row_names + first.cells, rows[1:]


def _heads_incidence(rows: list[Row]) -> bool:
    first = rows[0].cells
    if sum(not _BIT.fullmatch(cell) for cell in first) > 1 or (
        len(first) > 1 and counts_up(first) and first[-1] != "1"
    ):
        return True
    labels = [row.cells[0] for row in rows[1:]]
    return not first[0] and (any(map(_is_text, labels)) or (len(rows) > 2 and counts_up(labels)))


def _heads_table(rows: list[Row]) -> bool | None:
    """Whether the first row is a header, or None if the cells do not tell."""
    first, rest = rows[0].cells[: rows[0].width], rows[1:]
    below = [{row.cell(column) for row in rest} - {""} for column in range(len(first))]
    is_numeric = [any(map(is_number, cells)) and not any(map(_is_text, cells)) for cells in below]
    recurring = sum(cell in cells for cell, cells in zip(first, below, strict=True))
    if any(_is_text(cell) and is_numeric[k] for k, cell in enumerate(first)):
        return True
    if not first[0] and counts_up([row.cells[0] for row in rest]):
        return True
    if len(first) > 2 and counts_up(first):
        return None
    if not any(map(_is_text, first)):
        return False
    if 2 * recurring >= len(first) or (recurring and len(set(first)) < len(first)):
        return False
    return None if recurring or any(map(is_number, first)) else True


def _is_text(cell: str) -> bool:
    return bool(cell) and not is_number(cell) and cell.lower() not in _GAPS_AMONG_NUMBERS


def _as_columns(sheet: Sheet, rows: list[Row], width: int) -> list[Sequence[str]]:
    limits.check_limit(width * len(rows), limits.MAX_CELLS, "cells")
    short = []
    for row in rows:
        found = len(row.cells)
        if found == width:
            continue
        if row.width > width or sheet.delimiter == WHITE_SPACE:
            raise InputError(f"line {row.line}: the row has {found} cells, not {width}")
        if found < width:
            short.append(row.line)
        row.cells[:] = (row.cells + [""] * width)[:width]
    if short:
        warn(
            f"{sheet.file.name}, line {short[0]}: the row has fewer than {width} cells, and the "
            f"others count as missing ({len(short):,} such rows)"
        )
    return list(zip(*(row.cells for row in rows), strict=True)) or [()] * width


def _id_position(
    sheet: Sheet, names: list[Any], columns: list[Sequence[str]], wanted: Any, is_incidence: bool
) -> int | None:
    if wanted is not None:
        return find_column(names, wanted)
    first = columns[0]
    if names[0] == "" and all(first):
        return 0
    are_distinct = len(set(first)) == len(first)
    if is_incidence:
        if sum(map(_is_text, first)) > 1 or (are_distinct and not all(map(_BIT.fullmatch, first))):
            return 0
        return len(columns) - 1 if all(map(_is_text, columns[-1])) else None
    is_like_ids = counts_up(first) or any(map(_is_text, first)) or heading(names[0]) == "id"
    if are_distinct and is_like_ids and len(first) >= _FEWEST_IDS:
        warn(
            f"{sheet.file.name}: the column {shown(names[0])} differs in every row, so it counts "
            "against every pair; if it names the rows, say so with --id-column (in Python, "
            f"id_column={shown(names[0])})"
        )
    return None


def _row_names(ids: Sequence[str], lines: list[int]) -> Names:
    seen: dict[str, int] = {}
    for name, line in zip(ids, lines, strict=True):
        if not name:
            raise InputError(f"line {line}: the row has no id")
        if seen.setdefault(name, line) != line:
            raise InputError(f"line {line}: the id {shown(name)} is also on line {seen[name]}")
    return from_text(ids)


def _gaps(sheet: Sheet, cells: set[str]) -> set[str]:
    """The texts that mean a missing cell, if the column is one of numbers."""
    if sheet.file.missing_values is not None:
        return {"", *sheet.file.missing_values}
    return {"", *(cell for cell in cells if cell.lower() in _GAPS_AMONG_NUMBERS)}


def _decimal_mark(sheet: Sheet, columns: list[Sequence[str]], lines: list[int]) -> str:
    """The one mark that all the columns of numbers use."""
    if sheet.file.decimal:
        return sheet.file.decimal
    marked: dict[str, int] = {}
    for column in columns:
        distinct = set(column)
        numbers = distinct - _gaps(sheet, distinct)
        # Words with several marks may be dates, versions or addresses.
        if all(is_number(cell) and cell.count(".") + cell.count(",") < 2 for cell in numbers):
            for cell, line in zip(column, lines, strict=True):
                if cell in numbers and ("." in cell or "," in cell):
                    marked.setdefault(cell, line)
    _native.parse_cells(list(marked.items()), sheet.decimal)
    return "," if any("," in cell for cell in marked) else "."


def _typed(
    sheet: Sheet, name: Any, column: Sequence[str], lines: list[int], mark: str
) -> NDArray[Any]:
    distinct = set(column)
    present = list(distinct - _gaps(sheet, distinct))
    values = _as_numbers(present, mark, may_be_grouped=sheet.file.decimal is not None)
    if values is None:
        gaps = {"", *(sheet.file.missing_values or ())}
        values = {cell: cell for cell in distinct - gaps}
        _warn_of_text(sheet, name, column, lines, gaps)
        warn_of_lookalikes(sorted(values), f"{sheet.file.name}, column {shown(name)}")
    return np.fromiter(map(values.get, column), dtype=object, count=len(column))


def _as_numbers(cells: list[str], mark: str, may_be_grouped: bool) -> dict[str, Any] | None:
    other = "," if mark == "." else "."
    if any(_CODE.match(cell) or (other in cell and not may_be_grouped) for cell in cells):
        return None
    try:
        numbers = _native.parse_cells([(cell, 0) for cell in cells], mark)
    except ValueError:
        return None
    return dict(zip(cells, numbers.tolist(), strict=True))


def _warn_of_text(
    sheet: Sheet, name: Any, column: Sequence[str], lines: list[int], gaps: set[str]
) -> None:
    """Points out a column that was probably meant as numbers, or as having missing cells."""
    counts = Counter(cell for cell in column if cell not in gaps)
    words = [cell for cell in counts if not is_number(cell)]
    grouped = [cell for cell in counts if re.fullmatch(r"-?\d{1,3}([.,])\d{3}(?!\1)[.,]\d+", cell)]
    doubtful = [cell for cell in words if cell.lower() in _GAPS_AMONG_WORDS]
    if grouped and not words:
        cell, advice = grouped[0], f"if it is a number, use {option('decimal', '.')} or ','"
    elif words and all(map(_SPACED_DIGITS.fullmatch, words)):
        cell, advice = words[0], "if it is a number, save it without grouping its digits"
    elif doubtful and sheet.file.missing_values is None:
        cell, advice = doubtful[0], f"if it is missing, use {option('missing_values', doubtful)}"
    elif words and 4 * sum(counts[word] for word in words) <= counts.total():
        cell, advice = words[0], "so are the numbers in that column"
    else:
        return
    line = lines[column.index(cell)]
    warn(
        f"{sheet.file.name}, line {line}: {shown(cell)} in {shown(name)} is read as text; {advice}"
    )
