"""A long table of which only a few columns are wanted, and only those are converted.

Ids come as codes, so that no Python object is made for each row.
"""

import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ... import _native
from ..._errors import InputError
from ..._optional import require
from ..frames import as_column, as_frame, is_missing
from ..limits import MAX_EDGES
from ..messages import shown
from ..names import from_text
from ..numeric import LARGEST_EXACT_FLOAT, as_numbers, from_spelling
from ..objects import is_instance, is_series
from .sheets import NOT_AVAILABLE, Sheet

Codes = NDArray[np.int64]

_GAPS = NOT_AVAILABLE | {"null", "none", "<na>", "\\n"}
_WHOLE = re.compile(r"(0|[1-9][0-9]{0,14})([.,]0+)?")


class Coded(NamedTuple):
    """Cells as positions among the distinct ones, or -1 where they are missing."""

    distinct: list[Any]
    codes: Codes
    """A column for each one that was read."""


class Columns(ABC):
    """Named columns. Those of a pandas index come first."""

    names: list[Any]
    levels = 0
    """How many are an index."""

    @abstractmethod
    def read(
        self, groups: list[list[int]], numbers: int | None = None
    ) -> tuple[list[Coded], NDArray[np.float64]]:
        """Groups of columns that share their ids, and a column of numbers with NaN for a gap.

        Whole numbers are in ascending order, and other ids in order of appearance.
        """

    def place(self, row: int) -> str:
        return f"row {row}"


class TextColumns(Columns):
    def __init__(self, sheet: Sheet, has_header: bool) -> None:
        self._sheet, self._has_header = sheet, has_header
        first = sheet.rows[0].cells
        self.names = list(first) if has_header else list(range(sheet.width))

    def read(
        self, groups: list[list[int]], numbers: int | None = None
    ) -> tuple[list[Coded], NDArray[np.float64]]:
        sheet, margin = self._sheet, self._sheet.margin
        gaps = sheet.file.missing_values
        found, values, self._lines = _native.parse_columns(
            sheet.text,
            sheet.dialect(self._has_header),
            (margin + len(self.names), MAX_EDGES),
            [[margin + column for column in group] for group in groups],
            None if numbers is None else margin + numbers,
            list(_GAPS if gaps is None else gaps),
        )
        coded = []
        for group, (texts, codes) in zip(groups, found, strict=True):
            ids = _typed(texts, {"", *(gaps or ())})
            coded.append(_merged([Coded(ids, codes)], len(group)))
        return coded, values

    def place(self, row: int) -> str:
        return f"line {self._lines[row]}"


class ObjectColumns(Columns):
    """``fetch`` gives a column as its library has it."""

    def __init__(self, names: Sequence[Any], fetch: Callable[[int], Any], levels: int = 0) -> None:
        self.names, self._fetch, self.levels = list(names), fetch, levels

    def read(
        self, groups: list[list[int]], numbers: int | None = None
    ) -> tuple[list[Coded], NDArray[np.float64]]:
        coded = [_merged([_coded(self._fetch(k)) for k in group], len(group)) for group in groups]
        if numbers is None:
            return coded, np.zeros(0)
        cells = as_column(self._fetch(numbers))
        if cells.dtype.kind in "OU":
            cells = as_column([None if is_missing(c) else from_spelling(c) for c in cells.tolist()])
        name = shown(self.names[numbers])
        values = as_numbers(cells, lambda row: f"{name} in row {row}", allow_nan=True)
        return coded, values.astype(np.float64, copy=False)


def of_arrays(columns: Mapping[Any, Any]) -> ObjectColumns:
    return ObjectColumns(list(columns), list(columns.values()).__getitem__)


def of_object(source: Any) -> Columns:
    """A table of pandas, Polars, Arrow, DuckDB or Splink, or whatever ``as_frame`` reads."""
    for method in ("as_pyarrow_table", "as_pandas_dataframe"):  # Splink's, the newer first
        if hasattr(type(source), method):
            return of_object(getattr(source, method)())
    if is_series(source):
        source = source.to_frame()
    if is_instance(source, "pandas", "DataFrame"):
        return _of_pandas(source)
    if is_instance(source, "polars", "LazyFrame"):
        source = source.collect()
    if is_instance(source, "polars", "DataFrame"):
        return ObjectColumns(source.columns, source.to_series)
    if hasattr(type(source), "__arrow_c_stream__") and not hasattr(type(source), "schema"):
        source = require("pyarrow", "parquet").table(source)
    if is_instance(source, "pyarrow", "Table", "RecordBatch"):
        return of_arrow(source.schema, source.column)
    frame = as_frame(source)
    return ObjectColumns(frame.columns, frame.cells.__getitem__)


def of_arrow(schema: Any, fetch: Callable[[int], Any]) -> Columns:
    """pandas stores its index as the last columns, under made-up names if it has none."""
    stored = (schema.pandas_metadata or {}).get("index_columns", [])
    index = [k for k, name in enumerate(schema.names) if name in stored]
    order = index + [k for k in range(len(schema.names)) if k not in index]
    names = [None if "__index_level_" in schema.names[k] else schema.names[k] for k in order]
    return ObjectColumns(names, lambda column: fetch(order[column]), len(index))


def _of_pandas(frame: Any) -> Columns:
    index, levels = frame.index, frame.index.nlevels

    def fetch(column: int) -> Any:
        if column >= levels:
            return frame.iloc[:, column - levels]
        return index.get_level_values(column).to_series()

    return ObjectColumns([*index.names, *frame.columns], fetch, levels)


def _typed(texts: list[str], gaps: set[str]) -> list[Any]:
    """Integers if all are, even as a column of floats is written; else the text as typed."""
    present = [text for text in texts if text not in gaps]
    ids = from_text(present)
    if ids and isinstance(ids[0], str) and all(map(_WHOLE.fullmatch, present)):
        ids = [int(re.split("[.,]", text)[0]) for text in present]
    if len(present) == len(texts):
        return list(ids)
    return list(map(dict(zip(present, ids, strict=True)).get, texts))


def _coded(cells: Any) -> Coded:
    """One column in any order, by its own library where that is quick."""
    try:
        if is_series(cells):
            codes, distinct = cells.factorize()
            return Coded(distinct.tolist(), codes)
        if is_instance(cells, "polars", "Series") and not cells.dtype.is_numeric():
            cells = cells.cast(str)
            codes = cells.rank("dense").fill_null(0).to_numpy().astype(np.int64) - 1
            return Coded(cells.drop_nulls().unique().sort().to_list(), codes)
        if is_instance(cells, "pyarrow", "Array", "ChunkedArray"):
            cells = cells.dictionary_encode()
            cells = cells.combine_chunks() if hasattr(cells, "chunks") else cells
            codes = cells.indices.cast("int64").fill_null(-1).to_numpy()
            return Coded(cells.dictionary.to_pylist(), codes)
        cells = as_column(cells)
        if cells.dtype.kind == "i":
            distinct, codes = ranked(cells)
            return Coded(distinct.tolist(), codes)
        return _by_hash(cells.tolist())
    except (TypeError, NotImplementedError) as error:
        raise InputError(f"an id must be a number or a text ({error})") from None


def _by_hash(cells: list[Any]) -> Coded:
    position = {cell: index for index, cell in enumerate(dict.fromkeys(cells))}
    codes = np.fromiter(map(position.__getitem__, cells), np.int64, len(cells))
    return Coded(list(position), codes)


def _merged(parts: list[Coded], width: int) -> Coded:
    """The parts side by side, with one code for each id."""
    ids = [cell for part in parts for cell in part.distinct]
    kinds = set(map(type, ids))
    if kinds != {int} and (kinds != {str} or "" in ids):
        ids = list(map(_as_id, ids))
        kinds = set(map(type, ids)) - {type(None)}
        if kinds == {int, str}:  # 7 and "7", where only one column has words
            ids = [str(cell) if type(cell) is int else cell for cell in ids]
    distinct, renamed = _by_hash([None, *ids])
    codes, start = np.empty((len(parts[0].codes), len(parts)), np.int64), 1
    for column, part in enumerate(parts):
        codes[:, column] = np.append(renamed[start : start + len(part.distinct)], 0)[part.codes]
        start += len(part.distinct)
    first = np.full(len(distinct), codes.size)
    np.minimum.at(first, codes.ravel(), np.arange(codes.size))
    used = 1 + np.flatnonzero(first[1:] < codes.size)
    names = as_column(distinct)
    keys = np.array(names[used].tolist()) if kinds == {int} else first[used]
    order = used[np.argsort(keys)]
    ranks = np.full(len(distinct), -1)
    ranks[order] = np.arange(len(order))
    return Coded(names[order].tolist(), ranks[codes].reshape(-1, width))


def _as_id(cell: Any) -> Any:
    cell = cell.item() if isinstance(cell, np.number | np.str_) else cell
    if is_missing(cell):
        return None
    if isinstance(cell, float) and cell.is_integer():
        if abs(cell) > LARGEST_EXACT_FLOAT:
            raise InputError(f"the id {cell} has lost digits as a float; read the ids as text")
        return int(cell)
    return cell


def ranked(numbers: NDArray[Any]) -> tuple[Codes, Codes]:
    """The distinct integers in ascending order, and each one's position among them."""
    if numbers.min(initial=0) < 0 or numbers.max(initial=0) > 8 * numbers.size:
        distinct, codes = np.unique(numbers, return_inverse=True)
        return distinct, codes.reshape(numbers.shape)
    present = np.zeros(int(numbers.max(initial=0)) + 1, bool)
    present[numbers] = True
    return np.flatnonzero(present), (np.cumsum(present) - 1)[numbers]
