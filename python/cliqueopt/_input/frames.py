"""Anything with rows and columns, as plain columns. A missing cell is NaN or None."""

import math
import re
from collections.abc import Mapping, Sequence, Set, Sized
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._errors import InputError
from .limits import MAX_CELLS, check_limit
from .messages import shown
from .names import Names, as_names, find_column
from .numeric import is_number
from .objects import as_mapping, is_instance, is_series


@dataclass(frozen=True)
class Frame:
    """Named columns. ``index`` is None where the rows are merely counted from 0."""

    index: Names | None
    columns: list[Any]
    cells: list[NDArray[Any]]
    height: int
    levels: Sequence[Any] = (None,)
    """The name of each level of the index."""


def as_frame(source: Any) -> Frame:
    """Reads a DataFrame, a 2-D array, a list of rows or a dict of columns."""
    if is_instance(source, "polars", "LazyFrame"):
        source = source.collect()
    if is_instance(source, "pandas", "DataFrame"):
        cells = [as_column(column) for _, column in source.items()]
        index = _unless_counted(source.index.tolist())
        return Frame(index, source.columns.tolist(), cells, len(source), list(source.index.names))
    if is_instance(source, "polars", "DataFrame"):
        return _from_arrow(source.columns, source.get_columns(), len(source), [])
    if is_instance(source, "pyarrow", "Table", "RecordBatch"):
        levels = (source.schema.pandas_metadata or {}).get("index_columns", [])
        return _from_arrow(source.schema.names, source.columns, len(source), levels)
    if is_instance(source, "scipy.sparse", "spmatrix", "sparray"):
        check_limit(math.prod(source.shape), MAX_CELLS, "cells")
        source = source.toarray()
    if isinstance(source, list | tuple):
        index, rows = _aligned(dict(enumerate(source)), "row")
        cells = [as_column(column) for column in zip(*rows, strict=True)]
        return Frame(None, list(index or range(len(cells))), cells, len(rows))
    if not hasattr(source, "__array__") and (mapping := as_mapping(source)) is not None:
        index, cells = _aligned(mapping, "column")
        return Frame(
            index, list(mapping), list(map(as_column, cells)), max(map(len, cells), default=0)
        )
    if not hasattr(source, "__array__"):
        raise InputError(
            f"cannot read a table from an object of type {type(source).__name__}; pass a "
            "DataFrame, a 2-D array, a list of rows or a path"
        )
    array = source if isinstance(source, np.ma.MaskedArray) else np.asarray(source)
    if array.dtype.names and array.ndim == 1:
        return as_frame({name: array[name] for name in array.dtype.names})
    if array.ndim != 2:
        raise InputError(f"a table needs rows and columns, but the array's shape is {array.shape}")
    return Frame(None, list(range(array.shape[1])), list(array.T), len(array))


def as_column(cells: Any) -> NDArray[Any]:
    """A vector. Floats keep their precision, and no integer becomes a float."""
    if isinstance(cells, np.ndarray) and cells.ndim == 1:
        return cells
    if is_series(cells):
        dtype = getattr(cells.dtype, "numpy_dtype", getattr(cells.dtype, "subtype", cells.dtype))
        if isinstance(dtype, np.dtype) and dtype.kind in "fc":
            return np.asarray(cells.to_numpy(dtype, na_value=np.nan))
        if isinstance(dtype, np.dtype) and dtype.kind in "biu" and not cells.hasnans:
            return np.asarray(cells.to_numpy(dtype))
        cells = [None if is_missing(cell) else cell for cell in cells.tolist()]
    elif is_instance(cells, "polars", "Series"):
        is_narrow_integer = cells.dtype.is_integer() and "128" not in str(cells.dtype)
        if cells.dtype.is_float() or (is_narrow_integer and not cells.null_count()):
            return np.asarray(cells.to_numpy())
        cells = cells.to_list()
    elif is_instance(cells, "pyarrow", "Array", "ChunkedArray"):
        kind = str(cells.type)
        if re.match("float|double|halffloat", kind) or (
            re.match("u?int", kind) and not cells.null_count
        ):
            return np.asarray(cells)
        cells = cells.to_pylist()
    return np.fromiter(cells, dtype=object, count=len(cells))


def is_missing(cell: Any) -> bool:
    if cell is None or cell is np.ma.masked:
        return True
    if isinstance(cell, str):
        return not cell
    if isinstance(cell, np.datetime64) or is_number(cell):
        return bool(cell != cell)
    return type(cell).__name__ in ("NAType", "NaTType")


def are_missing(cells: NDArray[Any]) -> NDArray[np.bool_]:
    if cells.dtype.kind in "biuf":
        return np.asarray(cells != cells)
    return np.fromiter(map(is_missing, cells), np.bool_, len(cells))


def without_ids(frame: Frame, id_column: Any, is_incidence: bool) -> Frame:
    """In a table of 0 and 1, a first column of text holds the ids."""
    if is_incidence and id_column is None and frame.index is None and frame.cells and frame.height:
        is_text = all(isinstance(cell, str) for cell in frame.cells[0])
        id_column = frame.columns[0] if is_text else None
    if id_column is None or (id_column in frame.levels and id_column not in frame.columns):
        return frame
    columns, cells = list(frame.columns), list(frame.cells)
    position = find_column(columns, id_column)
    name, ids = columns.pop(position), cells.pop(position).tolist()
    for row, cell in enumerate(ids):
        if is_missing(cell):
            raise InputError(f"row {row} has no id in the column {shown(name)}")
    return Frame(as_names(ids, "id"), columns, cells, frame.height)


def _unless_counted(index: list[Any]) -> list[Any] | None:
    is_counted = index == list(range(len(index))) and all(type(i) is int for i in index[:1])
    return None if is_counted else index


def _from_arrow(names: list[str], columns: list[Any], height: int, levels: list[Any]) -> Frame:
    """pandas stores its index as columns, under a made-up name if it has none."""
    stored = [k for k, name in enumerate(names) if name in levels or "__index_level_" in name]
    kept = [k for k in range(len(names)) if k not in stored]
    parts = [as_column(columns[k]).tolist() for k in stored]
    index = parts[0] if len(parts) == 1 else list(zip(*parts, strict=True))
    cells = [as_column(columns[k]) for k in kept]
    levels = [None if "__index_level_" in names[k] else names[k] for k in stored]
    return Frame(_unless_counted(index), [names[k] for k in kept], cells, height, levels)


def _aligned(lines: Mapping[Any, Any], what: str) -> tuple[list[Any] | None, list[Any]]:
    """Rows or columns of one length, and the names of their cells. Named cells go by name."""
    named = [line for line in lines.values() if is_series(line) or isinstance(line, Mapping)]
    keys = [line.index.tolist() if is_series(line) else list(line) for line in named]
    if any(other != keys[0] for other in keys):
        if len(named) < len(lines):
            raise InputError(f"some {what}s name their cells in different orders, and some do not")
        mappings = [as_mapping(line) or {} for line in named]
        index = list(dict.fromkeys(key for mapping in mappings for key in mapping))
        return _unless_counted(index), [list(map(mapping.get, index)) for mapping in mappings]
    first, result = next(iter(lines), None), []
    for name, line in lines.items():
        if not isinstance(line, Sized) or isinstance(line, str | bytes | Set):
            raise InputError(f"{what} {shown(name)} is {shown(line)}, not a list of cells")
        if len(line) != len(lines[first]):
            raise InputError(
                f"the table is ragged: {what} {shown(name)} has {len(line)} cells but {what} "
                f"{shown(first)} has {len(lines[first])}"
            )
        cells = list(line.values()) if isinstance(line, Mapping) else line
        result.append(cells if isinstance(cells, list | tuple) else as_column(cells))
    return _unless_counted(keys[0]) if keys else None, result
