"""DataFrames and Parquet files as edge lists or matrices. Each reads as its CSV would."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from importlib.util import find_spec
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._errors import InputError
from ..._memory import require as require_memory
from ..._optional import require
from .. import limits
from ..file import File
from ..frames import Frame, are_missing, as_column, as_frame, is_missing
from ..graph import Network
from ..matrices import from_array, match_columns, square_size
from ..messages import shown, warn
from ..names import as_names, find_ends, from_text, heading
from ..numeric import from_spelling
from ..squares import Dense, rounding_of
from . import selected
from .columns import (
    EDGE_WIDTH,
    choose_columns,
    is_measured,
    is_small_matrix,
    names_edges,
    with_directions,
)
from .content import as_plain_utf8
from .lookalikes import warn_of_names
from .sheets import SAMPLE_ROWS, is_word

# Two sources, two ids and a score, with their codes.
_BYTES_PER_ROW = 120


def read_parquet(data: bytes, most_cells: int) -> Frame:
    """With pyarrow, or else with Polars."""
    with _parquet_errors():
        if _prefers_pyarrow():
            file = require("pyarrow.parquet", "parquet").ParquetFile(io.BytesIO(data))
            height, width, read = file.metadata.num_rows, file.metadata.num_columns, file.read
        else:
            polars = require("polars", "parquet")
            scan = polars.scan_parquet(io.BytesIO(data))
            height, width = scan.select(polars.len()).collect().item(), len(scan.collect_schema())
            read = scan.collect
        limits.check_limit(height * width, most_cells, "cells")
        return as_frame(read())


def parquet_columns(data: bytes) -> selected.Columns:
    """Each column is unpacked only when it is read."""

    def fetch(column: int) -> Any:
        with _parquet_errors():
            name = names[column]
            return file.read([name])[0] if by_pyarrow else file.select(name).collect().to_series()

    with _parquet_errors():
        if by_pyarrow := _prefers_pyarrow():
            file = require("pyarrow.parquet", "parquet").ParquetFile(io.BytesIO(data))
            height, names = file.metadata.num_rows, file.schema_arrow.names
            columns = selected.of_arrow(file.schema_arrow, fetch)
        else:
            polars = require("polars", "parquet")
            file = polars.scan_parquet(io.BytesIO(data))
            height, names = file.select(polars.len()).collect().item(), list(file.collect_schema())
            columns = selected.ObjectColumns(names, fetch)
        limits.check_limit(height, limits.MAX_EDGES, "rows")
        require_memory(_BYTES_PER_ROW * height, "reading it")
        return columns


def _prefers_pyarrow() -> bool:
    return bool(find_spec("pyarrow") or not find_spec("polars"))


@contextmanager
def _parquet_errors() -> Iterator[None]:
    try:
        yield
    except (InputError, ModuleNotFoundError) as error:
        raise InputError(f"Parquet: {error}") from None
    except Exception as error:  # Neither library documents a set of errors for a damaged file.
        raise InputError(f"the Parquet file is damaged or truncated ({error})") from None


def read_frame(frame: Frame, file: File, weight: str | None, is_qubo: bool) -> Dense | Network:
    if file.format == "matrix" or (file.format != "edgelist" and _is_matrix(frame, file, is_qubo)):
        return _read_matrix(frame, file)
    return _read_edges(_with_index(frame, file), file, weight)


def _sample(cells: NDArray[Any]) -> list[str]:
    """The first cells as text. A truth value is neither a name nor a weight."""
    first = cells[:SAMPLE_ROWS].tolist()
    return ["" if is_missing(cell) or isinstance(cell, bool) else str(cell) for cell in first]


def _has_label_column(frame: Frame) -> bool:
    if frame.index is not None or len(frame.columns) != frame.height + 1:
        return False
    return set(map(heading, frame.cells[0])) == set(map(heading, frame.columns[1:]))


def _is_matrix(frame: Frame, file: File, is_qubo: bool) -> bool:
    index, columns, width = frame.index, frame.columns, len(frame.columns)
    if file.source is not None:
        return False
    if (index and set(map(str, index)) == set(map(str, columns))) or _has_label_column(frame):
        return True
    if find_ends([*frame.levels, *columns]) or len(frame.levels) == 2:
        return False
    if width == frame.height > SAMPLE_ROWS:
        return True
    sample = list(map(_sample, frame.cells))
    rows = list(map(list, zip(*sample, strict=True)))
    if names_edges(columns, rows):
        return False
    has_names = bool(index and isinstance(index[0], str))
    # Without headings a square is a matrix, as an array is. So is a QUBO's.
    is_headed = index is None and not is_qubo and any(is_word(str(name)) for name in columns)
    if is_headed and width == frame.height <= EDGE_WIDTH:
        has_words = any(is_word(cell) for row in rows for cell in row)
        return not has_words and is_small_matrix(rows, file, is_qubo)
    are_ends = all(any(cells) and not is_measured(cells) for cells in sample[:2])
    return width not in (2, 3) or width == frame.height or has_names or not are_ends


def _read_matrix(frame: Frame, file: File) -> Dense:
    """The columns are put in the order of the rows. A missing cell is no edge."""
    index, columns, cells = frame.index, frame.columns, frame.cells
    if _has_label_column(frame):
        index, columns, cells = cells[0].tolist(), columns[1:], cells[1:]
    size = square_size((frame.height, len(columns)), "source= and target= of read_graph")
    limits.check_dense_size(size)
    as_names(columns, "column name")
    if index is None:
        index = range(size) if set(columns) == set(range(size)) else columns
    elif columns == list(range(size)) and set(index) != set(columns):
        columns = list(index)
    names = as_names(index, "row name")
    cells = [_numbers(cells[position]) for position in match_columns(names, columns)]
    if size == 0:
        return from_array([])
    # Stacking would round large integers that stand beside floats; objects keep them.
    kinds = {column.dtype for column in cells}
    values = np.stack(cells, axis=1, dtype=object if len(kinds) > 1 else None)
    absent = np.stack(list(map(are_missing, cells)), axis=1)
    below = np.tri(size, k=-1, dtype=np.bool_)
    gaps = [absent[below], absent.T[below], absent.diagonal()] if absent.any() else []
    if any(part.any() != part.all() for part in gaps if len(part)):
        row, column = divmod(int(np.argmax(absent)), size)
        entry = shown((names[row], names[column]))
        warn(f"{file.name}: entries such as {entry} are missing, and count as blank cells")
    dense = from_array(np.ma.array(values, mask=absent) if gaps else values, names)
    return replace(dense, rounding=max(map(rounding_of, kinds)))


def _with_index(frame: Frame, file: File) -> Frame:
    """The frame with its index as the first columns, if that holds an end of the edges."""
    levels, index = list(frame.levels), frame.index or range(frame.height)
    if file.source is None:
        is_wanted = not find_ends(frame.columns) and (
            len(levels) == 2 or find_ends(levels + frame.columns)
        )
    else:
        is_wanted = file.source in levels or file.target in levels
    if not is_wanted:
        return frame
    parts = list(zip(*index, strict=True)) if len(levels) > 1 and index else [index] * len(levels)
    names = [f"level_{k}" if name is None else name for k, name in enumerate(levels)]
    return Frame(None, names + frame.columns, [*map(as_column, parts), *frame.cells], frame.height)


def _read_edges(frame: Frame, file: File, weight: str | None) -> Network:
    cells = frame.cells
    ends, column, kind = choose_columns(frame.columns, list(map(_sample, cells)), file, weight)
    lacking = are_missing(cells[ends[0]]) | are_missing(cells[ends[1]])
    if lacking.any():
        is_blank = np.all(list(map(are_missing, cells)), axis=0)
        if (lacking & ~is_blank).any():
            raise InputError(f"row {np.argmax(lacking & ~is_blank)} of the edges lacks a vertex")
        cells = [column[~is_blank] for column in cells]
    vertices, edges = _vertices(cells[ends[0]], cells[ends[1]])
    if all(isinstance(name, str) for name in vertices):
        warn_of_names(vertices, file.name)
    attributes = {} if column is None else {weight: _numbers(cells[column])}
    network = Network(vertices, edges, edge_attributes=attributes, may_list_both_ways=True)
    if kind is None:
        return network
    return with_directions(network, *_distinct(cells[kind].tolist()))


def _vertices(tails: NDArray[Any], heads: NDArray[Any]) -> tuple[list[Any], NDArray[np.int64]]:
    """Whole numbers from 0 up come in ascending order, other names in order of appearance."""
    is_numeric = tails.dtype == heads.dtype and tails.dtype.kind in "iu"
    ends = np.stack([tails, heads], axis=1, dtype=None if is_numeric else object).ravel()
    if is_numeric and ends.min(initial=0) >= 0:
        numbers, ranks = np.unique(ends, return_inverse=True)
        return numbers.tolist(), ranks.astype(np.int64).reshape(-1, 2)
    names, ranks = _distinct(ends.tolist())
    keys: list[Any] = names
    if any(isinstance(name, str) for name in names):
        # Names that print alike are one, as 7 and "7" where only one column has words.
        keys = list(from_text([as_plain_utf8(str(name)).decode().strip() for name in names]))
    distinct = list(dict.fromkeys(keys))
    if all(isinstance(key, int) and key >= 0 for key in distinct):
        distinct.sort()
    position = {key: index for index, key in enumerate(distinct)}
    first = dict(zip(reversed(keys), reversed(names), strict=True))
    order = np.array([position[key] for key in keys], np.int64)
    return [first[key] for key in distinct], order[ranks].reshape(-1, 2)


def _distinct(cells: list[Any]) -> tuple[list[Any], NDArray[np.int64]]:
    """The distinct cells in order of appearance, and each cell's position among them."""
    try:
        position = {cell: index for index, cell in enumerate(dict.fromkeys(cells))}
    except TypeError as error:
        raise InputError(f"every vertex name must be hashable ({error})") from None
    return list(position), np.fromiter(map(position.__getitem__, cells), np.int64, len(cells))


def _numbers(cells: NDArray[Any]) -> NDArray[Any]:
    """Text that spells a number is that number."""
    return as_column(list(map(from_spelling, cells))) if cells.dtype.kind == "O" else cells
