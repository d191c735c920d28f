"""Tables with one row for each object. Cells that differ in the source differ in the Table."""

import math
from collections.abc import Mapping, Sequence, Sized
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._errors import InputError
from .file import as_file
from .frames import Frame, as_frame
from .libraries import is_instance
from .limits import MAX_CELLS, MAX_VERTICES, check_limit
from .messages import shown, warn
from .names import Names, are_distinct, as_names, find_column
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
    if (file := as_file(source)) is not None:
        from .formats import read_table

        frame = read_table(file, id_column)
    else:
        frame = without_ids(frame_of(source), id_column)
    return _as_table(frame)


def as_incidence(source: Any, *, id_column: Any = None) -> Table:
    """A table of 0 and 1, as int64. A missing cell is 0; a first column of text names the rows."""
    if (file := as_file(source)) is not None:
        from .formats import read_table

        frame = read_table(file, id_column, is_incidence=True)
    else:
        frame = frame_of(source)
        if id_column is None and frame.index is None and frame.cells and frame.height:
            is_text = all(isinstance(cell, str) for cell in frame.cells[0])
            id_column = frame.columns[0] if is_text else None
        frame = without_ids(frame, id_column)
    table = _as_table(frame)
    cells = [_zeros_and_ones(table, index) for index in range(len(table.cells))]
    return table._replace(cells=cells)


def _as_table(frame: Frame) -> Table:
    check_limit(frame.height, MAX_VERTICES, "rows")
    rows = frame.index
    if rows is not None and not are_distinct(rows):
        warn("the table's index repeats, so the rows are named by their positions")
        rows = None
    cells = [_column(*pair) for pair in zip(frame.cells, frame.columns, strict=True)]
    return Table(range(frame.height) if rows is None else rows, frame.columns, cells)


def without_ids(frame: Frame, id_column: Any) -> Frame:
    if id_column is None:
        return frame
    columns, cells = list(frame.columns), list(frame.cells)
    position = find_column(columns, id_column)
    name, ids = columns.pop(position), cells.pop(position).tolist()
    for row, cell in enumerate(ids):
        if _is_missing(cell):
            raise InputError(f"row {row} has no id in the column {shown(name)}")
    return Frame(as_names(ids, "id"), columns, cells, frame.height)


def frame_of(source: Any) -> Frame:
    if (frame := as_frame(source)) is not None:
        return frame
    if isinstance(source, Table):
        return Frame(source.rows, list(source.columns), source.cells, len(source.rows))
    if is_instance(source, "scipy.sparse", "spmatrix", "sparray"):
        check_limit(math.prod(source.shape), MAX_CELLS, "cells")
        source = source.toarray()
    if isinstance(source, Mapping):
        return _from_columns(source)
    if isinstance(source, list | tuple):
        return _from_rows(source)
    if not hasattr(source, "__array__"):
        raise InputError(
            f"cannot read a table from an object of type {type(source).__name__}; pass a "
            "DataFrame, a 2-D array, a list of rows or a path"
        )
    array = source if isinstance(source, np.ma.MaskedArray) else np.asarray(source)
    if array.dtype.names and array.ndim == 1:
        return _from_columns({name: array[name] for name in array.dtype.names})
    if array.ndim != 2:
        raise InputError(f"a table needs rows and columns, but the array's shape is {array.shape}")
    return Frame(None, list(range(array.shape[1])), list(array.T), len(array))


def _from_columns(columns: Mapping[Any, Any]) -> Frame:
    height = _common_length(list(columns.items()), "column")
    return Frame(None, list(columns), [_vector(cells) for cells in columns.values()], height)


def _from_rows(rows: Sequence[Any]) -> Frame:
    if rows and all(isinstance(row, Mapping) for row in rows):
        names = list(dict.fromkeys(name for row in rows for name in row))
        cells = [_vector([row.get(name) for row in rows]) for name in names]
        return Frame(None, names, cells, len(rows))
    width = _common_length(list(enumerate(rows)), "row")
    cells = [_vector(column) for column in zip(*rows, strict=True)]
    return Frame(None, list(range(width)), cells, len(rows))


def _common_length(lines: list[tuple[Any, Any]], what: str) -> int:
    for name, line in lines:
        if not isinstance(line, Sized) or isinstance(line, str | bytes | Mapping | set):
            raise InputError(f"{what} {shown(name)} is {shown(line)}, not a list of cells")
        if len(line) != len(lines[0][1]):
            raise InputError(
                f"the table is ragged: {what} {shown(name)} has {len(line)} cells but {what} "
                f"{shown(lines[0][0])} has {len(lines[0][1])}"
            )
    return len(lines[0][1]) if lines else 0


def _vector(cells: Any) -> NDArray[Any]:
    if isinstance(cells, np.ndarray) and cells.ndim == 1:
        return cells
    return np.fromiter(cells, dtype=object, count=len(cells))


def _is_missing(cell: Any) -> bool:
    if cell is None or cell is np.ma.masked:
        return True
    if isinstance(cell, str):
        return False
    if isinstance(cell, np.datetime64) or is_number(cell):
        return bool(cell != cell)
    return type(cell).__name__ in ("NAType", "NaTType")


def _column(cells: NDArray[Any], name: Any) -> NDArray[Any]:
    """Numbers where that loses nothing, else objects."""
    kind = cells.dtype.kind
    if not isinstance(cells, np.ma.MaskedArray):
        if kind == "f":
            return cells.astype(np.float64)
        if kind in "bi" or (kind == "u" and int(cells.max(initial=0)) <= LARGEST_INTEGER):
            return cells.astype(np.int64)
    values = [None if _is_missing(cell) else cell for cell in cells.tolist()]
    try:
        present = set(values) - {None}
    except TypeError as error:
        raise InputError(
            f"the column {shown(name)} has a cell that is no value ({error})"
        ) from None
    if all(map(_fits_a_float, present)):
        return as_numbers(_vector(values), lambda _: f"a cell of {shown(name)}", allow_nan=True)
    return _vector(values)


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
