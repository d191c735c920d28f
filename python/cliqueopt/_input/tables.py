"""Tables with one row for each object. Cells that differ in the source differ in the Table."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._errors import InputError
from .file import as_file
from .frames import Frame, as_column, as_frame, is_missing, without_ids
from .limits import MAX_VERTICES, check_limit
from .messages import shown, warn
from .names import Names, are_distinct
from .numeric import LARGEST_EXACT_FLOAT, LARGEST_INTEGER, as_numbers, is_number, refuse_any


class Table(NamedTuple):
    """Row names, column names, and one array for each column.

    A column is int64, float64 with NaN for a missing cell, or hashable objects with None for one.
    """

    rows: Names
    columns: Names
    cells: list[NDArray[Any]]


def as_table(source: Any, *, id_column: Any = None) -> Table:
    """Reads a DataFrame, a 2-D array, a list of rows, a dict of columns or a file.

    ``id_column`` is the name or position of a column that names the rows and is no attribute.
    """
    if isinstance(source, Table) and id_column is None:
        return source
    return _as_table(_read(source, id_column, is_incidence=False))


def as_incidence(source: Any, *, id_column: Any = None) -> Table:
    """A table of 0 and 1, as int64. A missing cell is 0; a first column of text names the rows."""
    table = _as_table(_read(source, id_column, is_incidence=True))
    cells = [_zeros_and_ones(table, index) for index in range(len(table.cells))]
    return table._replace(cells=cells)


def _read(source: Any, id_column: Any, is_incidence: bool) -> Frame:
    if isinstance(source, Table):
        frame = Frame(source.rows, list(source.columns), source.cells, len(source.rows))
    elif (file := as_file(source)) is not None:
        from .formats import read_table

        return read_table(file, id_column, is_incidence)
    else:
        frame = as_frame(source)
    return without_ids(frame, id_column, is_incidence)


def _as_table(frame: Frame) -> Table:
    check_limit(frame.height, MAX_VERTICES, "rows")
    rows = frame.index
    if rows is not None and not are_distinct(rows):
        warn("the table's index repeats, so the rows are named by their positions")
        rows = None
    cells = [_column(*pair) for pair in zip(frame.cells, frame.columns, strict=True)]
    return Table(range(frame.height) if rows is None else rows, frame.columns, cells)


def _column(cells: NDArray[Any], name: Any) -> NDArray[Any]:
    """Numbers where that loses nothing, else objects."""
    kind = cells.dtype.kind
    if not isinstance(cells, np.ma.MaskedArray):
        if kind == "f":
            return cells.astype(np.float64)
        if kind in "bi" or (kind == "u" and int(cells.max(initial=0)) <= LARGEST_INTEGER):
            return cells.astype(np.int64)
    values = [None if is_missing(cell) else cell for cell in cells.tolist()]
    try:
        present = set(values) - {None}
    except TypeError as error:
        raise InputError(
            f"the column {shown(name)} has a cell that is no value ({error})"
        ) from None
    if all(map(_fits_a_float, present)):
        return as_numbers(as_column(values), lambda _: f"a cell of {shown(name)}", allow_nan=True)
    return as_column(values)


def _fits_a_float(cell: Any) -> bool:
    if not is_number(cell) or isinstance(cell, complex | np.complexfloating | np.timedelta64):
        return False
    return isinstance(cell, float) or bool(-LARGEST_EXACT_FLOAT <= cell <= LARGEST_EXACT_FLOAT)


def _zeros_and_ones(table: Table, column: int) -> NDArray[np.int64]:
    def place(row: int) -> str:
        return f"the cell in row {shown(table.rows[row])}, column {shown(table.columns[column])}"

    cells = np.nan_to_num(as_numbers(table.cells[column], place, allow_nan=True), posinf=np.inf)
    refuse_any((cells != 0) & (cells != 1), cells, place, "is neither 0 nor 1")
    return np.asarray(cells, np.int64)
