"""pandas and Polars DataFrames, as plain columns."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .libraries import is_instance
from .names import Names


@dataclass(frozen=True)
class Frame:
    """Named columns. ``index`` is None where the rows are merely counted from 0."""

    index: Names | None
    columns: list[Any]
    cells: list[NDArray[Any]]
    height: int


def as_frame(source: Any) -> Frame | None:
    """The source's columns, or None if it is no DataFrame. A missing cell is NaN or None."""
    if is_instance(source, "polars", "LazyFrame"):
        source = source.collect()
    if is_instance(source, "polars", "DataFrame"):
        cells = [_polars_column(column) for column in source.get_columns()]
        return Frame(None, list(source.columns), cells, source.height)
    if is_instance(source, "pandas", "DataFrame"):
        index = source.index.tolist()
        counted = source.index.dtype.kind in "iu" and index == list(range(len(index)))
        cells = [_pandas_column(column) for _, column in source.items()]
        return Frame(None if counted else index, source.columns.tolist(), cells, len(index))
    return None


def _pandas_column(column: Any) -> NDArray[Any]:
    if isinstance(column.dtype, np.dtype) and column.dtype.kind in "biufc":
        return np.asarray(column)
    cells = np.array(column.astype(object), dtype=object)
    cells[np.asarray(column.isna())] = None
    return cells


def _polars_column(column: Any) -> NDArray[Any]:
    is_narrow_integer = column.dtype.is_integer() and "128" not in str(column.dtype)
    if column.dtype.is_float() or (is_narrow_integer and not column.null_count()):
        return np.asarray(column.to_numpy())
    return np.fromiter(column.to_list(), dtype=object, count=len(column))
