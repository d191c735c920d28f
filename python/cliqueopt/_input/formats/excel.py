"""Excel workbooks. A sheet becomes CSV text, so it is laid out by the same rules as any other."""

import csv
import io
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing
from typing import Any
from xml.parsers import expat

from ..._errors import InputError
from ..._optional import require
from .. import limits
from ..messages import listed, option, shown
from .content import as_plain_utf8, open_archive, unpacking

# Excel's own limit.
_MAX_ROWS = 1 << 20
# One value in the last column stands for 16,384 cells, so emptiness is limited like compression.
_FREE_CELLS = 2_000_000
_PROLOG_CHUNK_BYTES = 1024


def sheet_as_csv(data: bytes, name: str | None, decimal: str, *, can_choose: bool = True) -> bytes:
    """``can_choose`` tells whether the user has an option that names the sheet of this file."""
    with unpacking(), open_archive(data) as archive:
        if "[Content_Types].xml" not in archive.namelist():
            raise InputError("this archive is no Excel workbook and has several files; unpack it")
        for member in archive.infolist():
            _refuse_doctype(archive, member)
    try:
        openpyxl = require("openpyxl", "excel")
    except ModuleNotFoundError as error:
        raise InputError(str(error)) from None
    try:
        with warnings.catch_warnings():
            # They are about styles and extensions, which are not read.
            warnings.filterwarnings("ignore", module="openpyxl")
            text = _convert(openpyxl, data, name, decimal, can_choose)
    except InputError:
        raise
    except Exception as error:  # openpyxl documents no set of errors for a damaged workbook.
        raise InputError(f"the workbook is damaged ({type(error).__name__}: {error})") from None
    return as_plain_utf8(text)


def _refuse_doctype(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> None:
    """Entities can only be declared in a DOCTYPE, which comes before the first element."""

    def refuse(*_: object) -> None:
        raise InputError(f"{shown(member.filename)} has a DOCTYPE; XML entities are not expanded")

    elements: list[str] = []
    parser = expat.ParserCreate()
    parser.StartDoctypeDeclHandler = refuse
    parser.StartElementHandler = lambda name, _: elements.append(name)
    size = _PROLOG_CHUNK_BYTES
    with archive.open(member) as stream:
        while not elements and (chunk := stream.read(size)):
            size *= 2
            try:
                parser.Parse(chunk)
            except (expat.ExpatError, LookupError):
                return


def _convert(openpyxl: Any, data: bytes, name: str | None, decimal: str, can_choose: bool) -> str:
    def load(*, data_only: bool) -> Any:
        stream = io.BytesIO(data)
        return closing(openpyxl.load_workbook(stream, True, data_only=data_only, keep_links=False))

    with load(data_only=True) as book:
        sheet = _choose_sheet(book, name, can_choose)
        rows = list(_rows(sheet))
    if any(None in row for row in rows):
        with load(data_only=False) as book:
            _refuse_uncalculated(rows, book[sheet.title])
    width = max(map(len, rows), default=0)
    limits.check_limit(width * sum(map(bool, rows)), limits.MAX_CELLS, "cells")
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    for row in rows:
        writer.writerow(
            [_text(cell, decimal) for cell in row] + [""] * (width - len(row)) * bool(row)
        )
    return text.getvalue()


def _choose_sheet(book: Any, name: str | None, can_choose: bool) -> Any:
    sheets = {sheet.title: sheet for sheet in book.worksheets}
    if name is not None:
        if name not in sheets:
            raise InputError(f"there is no sheet {shown(name)}; the sheets are {listed(sheets)}")
        return sheets[name]
    visible = [sheet for sheet in sheets.values() if sheet.sheet_state == "visible"]
    # A sheet of notes has a single column.
    used = [sheet for sheet in visible if _has_row_of(2, sheet)]
    used = used or [sheet for sheet in visible if _has_row_of(1, sheet)]
    if len(used) > 1 and not can_choose:
        raise InputError("several sheets hold tables; save the right one as a file of its own")
    if len(used) > 1:
        raise InputError(
            f"the workbook has the sheets {listed(sheet.title for sheet in used)}; choose one, "
            f"such as {option('sheet', used[0].title)}"
        )
    return (used or visible or book.worksheets)[0]


def _has_row_of(cells: int, sheet: Any) -> bool:
    return any(len(row) - row.count(None) >= cells for row in filter(None, _rows(sheet)))


def _rows(sheet: Any) -> Iterator[list[Any]]:
    """The values of each row. A formula that gives an empty text gives "" here, not None."""
    # The declared size may be wrong, or huge.
    sheet.reset_dimensions()
    cells = filled = 0
    for count, row in enumerate(sheet.iter_rows(), 1):
        if count > _MAX_ROWS:
            raise InputError(f"the sheet has more than the limit of {_MAX_ROWS:,} rows")
        if not row:
            yield []
            continue
        values = ["" if c.value is None and c.data_type in ("str", "s") else c.value for c in row]
        cells, filled = cells + len(values), filled + len(values) - values.count(None)
        limits.check_limit(cells, limits.MAX_CELLS, "cells")
        if cells > _FREE_CELLS + limits.MAX_EXPANSION * filled:
            raise InputError("the sheet is almost all empty cells; save it as CSV")
        yield values


def _refuse_uncalculated(rows: list[list[Any]], formulas: Any) -> None:
    """A workbook that a program wrote may have formulas without their values."""
    for line, (values, written) in enumerate(zip(rows, _rows(formulas), strict=True), 1):
        for value, formula in zip(values, written, strict=True):
            if value is None and formula:
                raise InputError(
                    f"line {line}: the formula {shown(formula)} has no value; open the workbook "
                    "in a spreadsheet program and save it"
                )


def _text(cell: Any, decimal: str) -> str:
    if isinstance(cell, float):
        whole = cell.is_integer() and abs(cell) < 2**53
        return str(int(cell)) if whole else repr(cell).replace(".", decimal)
    return "" if cell is None else str(cell)
