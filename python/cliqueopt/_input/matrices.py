"""Arrays, nested lists and SciPy sparse matrices as square matrices."""

import re
from collections.abc import Callable, Mapping, Sequence, Set, Sized
from typing import Any

import numpy as np

from .._errors import InputError
from .._memory import require
from .graph import edge_name
from .limits import check_dense_size, check_graph_size
from .messages import listed, shown, warn
from .names import Names, heading
from .numeric import as_numbers
from .squares import Dense, Sparse, entry_place, rounding_of, sparse_from_entries


def from_array(source: Any, vertices: Names | None = None) -> Dense:
    """A square array, nested list or masked array. A masked entry is absent."""
    if isinstance(source, list | tuple):
        check_dense_size(len(source))
        _check_rows(source)
        _warn_of_edges(source)
        shape: tuple[int, ...] = (len(source), len(source[0]) if source else 0)
    else:
        source = source if isinstance(source, np.ndarray) else np.asarray(source)
        shape = source.shape
    size = square_size(shape)
    check_dense_size(size)
    # Checking takes three masks, and numbers of another size take a copy.
    is_copied = getattr(source, "itemsize", 0) != 8
    require(size**2 * (3 + 8 * is_copied), f"reading a matrix of {size:,} rows")
    names = range(size) if vertices is None else vertices
    absent = None
    if isinstance(source, np.ma.MaskedArray):
        absent, source = np.ma.getmaskarray(source), source.filled(0)
    if size == 0:
        return Dense(names, np.zeros((0, 0), np.int64))
    place = entry_place(names)
    values = as_numbers(source, lambda index: place(index % size**2), allow_nan=True)
    square_size(values.shape)
    typed = source if isinstance(source, np.ndarray) else next(iter(source[0]))
    return Dense(names, values, absent, rounding_of(getattr(typed, "dtype", None)))


def _warn_of_edges(rows: Sequence[Any]) -> None:
    """Two pairs or three triples are square by chance."""
    size = len(rows)
    if size not in (2, 3) or not all(isinstance(row, tuple) and len(row) == size for row in rows):
        return
    if not all(type(end) is int and end >= 0 for row in rows for end in row[:2]):
        return
    pairs = {frozenset(row[:2]) for row in rows}
    if len(pairs) == size and all(len(pair) == 2 for pair in pairs):
        warn(
            f"these {size} tuples are read as the rows of a matrix; for a list of edges, pass "
            "Graph(vertices, edges), and for a matrix an array"
        )


def from_scipy(source: Any) -> Sparse:
    names = range(square_size(source.shape))
    check_graph_size(len(names), source.nnz // 2)
    entries = source.tocoo()
    rows, cols = entries.row, entries.col
    values = as_numbers(entries.data, lambda i: f"the entry {edge_name(names, (rows[i], cols[i]))}")
    sparse = sparse_from_entries(names, rows, cols, values, rounding_of(source.dtype))
    if source.dtype.kind == "b":
        return Sparse(names, sparse.positions, np.ones_like(sparse.values))
    return sparse


def match_columns(rows: Names, columns: Names) -> list[int]:
    """For each row, the position of the column of the same name."""
    # pandas.read_csv gives numbers for the index and text for the columns. R and spreadsheets
    # change the case and the punctuation of headings.
    spellings: list[Callable[[Any], Any]] = [lambda name: name, str, heading, _as_in_r]
    for spell in spellings:
        position = {spell(name): index for index, name in enumerate(columns)}
        order = [position.get(spell(name), -1) for name in rows]
        if sorted(order) == list(range(len(columns))):
            return order
    known = set(columns)
    stray = next((name for name in rows if name not in known), None)
    raise InputError(
        "a matrix needs the same names on its rows and columns, but the row "
        f"{shown(stray)} is not among the columns {listed(columns)}"
    )


def _as_in_r(name: Any) -> str:
    """R puts an X before a heading that begins with a digit, and a V before a column's number."""
    return re.sub(r"^[xv](?=\d)", "", heading(name))


def _check_rows(rows: Sequence[Any]) -> None:
    for index, row in enumerate(rows):
        if not isinstance(row, Sized) or isinstance(row, str | bytes | Mapping | Set):
            raise InputError(f"row {index} of the matrix is {shown(row)}, not a list of numbers")
        if len(row) != len(rows[0]):
            raise InputError(
                f"the matrix is ragged: row {index} has {len(row)} entries but row 0 has "
                f"{len(rows[0])}"
            )


def square_size(shape: tuple[int, ...], for_edges: str = "Graph(vertices, edges)") -> int:
    if len(shape) == 2 and shape[0] == shape[1]:
        return shape[0]
    is_like_edges = len(shape) == 2 and shape[1] > 1
    hint = f"; for a list of edges, use {for_edges}" if is_like_edges else ""
    raise InputError(f"the matrix must be square, but has the shape {shape}{hint}")
