"""The records that pairs join: those that the user lists, or else those that the pairs name.

A record's name is its id, or ``(source, id)`` if there are sources.
"""

import os
import re
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from itertools import repeat
from typing import Any, NamedTuple

import numpy as np

from ..._errors import InputError
from ..file import File
from ..formats import open_columns
from ..formats.selected import Coded, Codes, Columns, of_arrays, ranked
from ..formats.sheets import Sheet
from ..frames import as_column
from ..limits import check_graph_size
from ..messages import listed, shown, warn
from ..names import as_names, find_column, heading
from ..objects import is_frame, is_instance, is_series
from .headings import is_id, is_unnamed
from .pairs import ScoredPairs

TWO_TABLES = (
    "if the two ids of a pair are from two tables, give --records for each (in Python, "
    "records=[first, second])"
)
SIDES = ("left", "right")
_TABLE_FILE = re.compile(r"(?i)\.(csv|tsv|parquet|xlsx)(\.gz)?$")
# With this many pairs each way round, an index of row numbers is hardly from one table.
_EITHER_WAY = 10


class Records(NamedTuple):
    names: Sequence[Any]
    ends: Codes
    """The two records of each pair."""
    sources: Coded | None
    """With one code for each record."""
    keys: tuple[str, ...]
    """The headings of the parts of a name."""
    attributes: dict[Any, list[Any]]
    """The wanted columns that the records have."""


class _Table(NamedTuple):
    ids: list[Any]
    sources: list[Any] | None
    key: Any
    attributes: dict[Any, list[Any]]


def with_records(
    pairs: ScoredPairs, records: Any, wanted: Sequence[Any] = (), id_column: Any = None
) -> Records:
    """``wanted`` are columns to keep, where the records have them."""
    if records is None:
        _warn_of_two_tables(pairs)
        return _from_pairs(pairs, pairs.sources)
    given, read = _by_source(records), partial(_read_table, pairs, wanted, id_column)
    tables = [read(table) for table in given.values()]
    sides, names = pairs.sources, [name for table in tables for name in table.ids]
    if len(tables) > 1 and all(table.sources is None for table in tables):
        if sides is None and len(tables) == 2 and len(set(map(str, names))) < len(names):
            sides = Coded(list(given), np.broadcast_to([0, 1], pairs.ids.codes.shape))
        elif sides is None:
            homes = np.repeat(np.arange(len(tables)), [len(table.ids) for table in tables])
            sides = Coded(
                list(given), homes[_positions(pairs.ids.distinct, names)][pairs.ids.codes]
            )
        elif not isinstance(records, Mapping):
            raise InputError(
                f"records must say which table is which of the sources {listed(sides.distinct)}: "
                "pass a mapping from sources to tables, or --records SOURCE=FILE"
            )
    named = _from_pairs(pairs, sides)
    sources = None
    if sides is not None:
        labels: list[Any] = []
        for source, table in zip(given, tables, strict=True):
            if table.sources is None and source is None and len(sides.distinct) > 1:
                raise InputError(
                    f"the pairs have sources, so records needs a column {shown(named.keys[0])}, "
                    "or must be a mapping from sources to tables (--records SOURCE=FILE)"
                )
            source = next(iter(sides.distinct), "") if source is None else source
            labels += table.sources or repeat(source, len(table.ids))
        (sources,), _ = of_arrays({"source": labels}).read([[0]])
        names = list(zip(labels, names, strict=True))
    check_graph_size(len(names))
    attributes = {
        name: [
            cell
            for table in tables
            for cell in table.attributes.get(name, repeat(None, len(table.ids)))
        ]
        for name in wanted
        if any(name in table.attributes for table in tables)
    }
    keys = {table.key for table in tables}
    key = str(*keys) if len(keys) == 1 and not is_unnamed(*keys) else named.keys[-1]
    ends = _positions(named.names, names)[named.ends]
    return Records(names, ends, sources, (*named.keys[:-1], key), attributes)


def _from_pairs(pairs: ScoredPairs, sources: Coded | None) -> Records:
    (ids, codes), keys = pairs.ids, pairs.layout.keys
    if sources is None:
        check_graph_size(len(ids), len(codes))
        return Records(ids, codes, None, keys[1:], {})
    distinct, ends = ranked(sources.codes * len(ids) + codes)
    check_graph_size(len(distinct), len(codes))
    source, position = np.divmod(distinct, max(len(ids), 1))
    parts = as_column(sources.distinct)[source].tolist(), as_column(ids)[position].tolist()
    each = Coded(sources.distinct, source[:, None])
    return Records(list(zip(*parts, strict=True)), ends, each, keys, {})


def _warn_of_two_tables(pairs: ScoredPairs) -> None:
    """recordlinkage pairs a row of one table only with the rows above it."""
    (ids, codes), layout = pairs.ids, pairs.layout
    if layout.is_indexed and pairs.sources is None and ids and isinstance(ids[0], int):
        u, v = codes.T
        if min((u < v).sum(), (u > v).sum()) >= _EITHER_WAY and np.isin(u, v).any():
            warn(f"the ids on both sides are taken for records of one table; {TWO_TABLES}")


def _by_source(records: Any) -> dict[Any, Any]:
    """The tables, by the names of their sources. A single table has none."""
    if isinstance(records, Mapping) and records and not _has_columns(records):
        if all(map(_is_table, records.values())):
            return dict(records)
    elif isinstance(records, list | tuple) and records and all(map(_is_table, records)):
        names = [[None], SIDES][len(records) - 1] if len(records) < 3 else range(len(records))
        return dict(zip(names, records, strict=True))
    return {None: records}


def _has_columns(table: Mapping[Any, Any]) -> bool:
    cells = table.values()
    return all(isinstance(column, list) or _is_column(column) for column in cells) and any(
        map(is_id, table)
    )


def _is_table(item: Any) -> bool:
    """As against an id, or the fields of one record."""
    if isinstance(item, Mapping):
        return bool(item) and all(isinstance(record, Mapping) for record in item.values())
    if isinstance(item, str):
        return bool(_TABLE_FILE.search(item))
    is_listed = isinstance(item, list | range | set | np.ndarray) or _is_column(item)
    is_linked = hasattr(type(item), "as_pandas_dataframe")
    return is_listed or is_linked or is_frame(item) or isinstance(item, os.PathLike | File)


def _is_column(item: Any) -> bool:
    return (
        is_instance(item, "pandas", "Index", "Series")
        or is_instance(item, "polars", "Series")
        or is_instance(item, "pyarrow", "Array", "ChunkedArray")
    )


def _read_table(pairs: ScoredPairs, wanted: Sequence[Any], id_column: Any, table: Any) -> _Table:
    def has_header(sheet: Sheet) -> bool:
        first = sheet.rows[0].cells[0]
        is_heading = is_id(first) or heading(first) in map(heading, (keys[1], id_column))
        return sheet.width > 1 or (is_heading and first not in map(str, pairs.ids.distinct))

    keys = pairs.layout.keys
    with open_columns(_as_table(table, keys), has_header) as columns:
        headings = list(map(heading, columns.names))
        found = [_find_id(columns, pairs) if id_column is None else _find(columns, id_column)]
        has_sources = pairs.sources is not None and heading(keys[0]) in headings
        found += [headings.index(heading(keys[0]))] if has_sources else []
        kept = [name for name in wanted if heading(name) in headings]
        coded, _ = columns.read([[k] for k in found] + [[_find(columns, name)] for name in kept])
        for what, part in zip(("id", "source"), coded[: len(found)], strict=False):
            if (part.codes < 0).any():
                raise InputError(
                    f"{columns.place(int(part.codes.argmin()))}: a record has no {what}"
                )
    cells = [as_column([*distinct, None])[codes[:, 0]].tolist() for distinct, codes in coded]
    attributes = dict(zip(kept, cells[len(found) :], strict=True))
    return _Table(cells[0], cells[1] if has_sources else None, columns.names[found[0]], attributes)


def _find(columns: Columns, name: Any) -> int:
    return find_column(columns.names, name)


def _as_table(table: Any, keys: tuple[str, str]) -> Any:
    """Names in any container become columns. The keys of dedupe's data are its ids."""
    if isinstance(table, str | os.PathLike | File) or is_frame(table) or hasattr(table, "read"):
        return table
    if isinstance(table, Mapping):
        if _has_columns(table):
            return table
        if _is_table(table):
            return {keys[1]: list(table), **_fields(list(table.values()))}
        table = list(table)
    if _is_column(table) and getattr(table, "nlevels", 1) == 1:
        name = getattr(table, "name", None)
        is_pandas = is_instance(table, "pandas", "Index") or is_series(table)
        return {name or keys[1]: table.tolist() if is_pandas else table}
    if not isinstance(table, Iterable):
        if hasattr(type(table), "as_pandas_dataframe") or hasattr(table, "__arrow_c_stream__"):
            return table
        raise InputError(f"records must be ids, a table or a mapping of tables, not {shown(table)}")
    items = table.tolist() if isinstance(table, np.ndarray) else list(table)
    if items and isinstance(items[0], Mapping):
        return items
    if items and all(isinstance(item, tuple | list) and len(item) == 2 for item in items):
        return dict(zip(keys, zip(*items, strict=True), strict=True))
    return {keys[1]: items}


def _fields(rows: list[Mapping[Any, Any]]) -> dict[Any, list[Any]]:
    return {name: [row.get(name) for row in rows] for name in rows[0] if not is_id(name)}


def _find_id(columns: Columns, pairs: ScoredPairs) -> int:
    """The column that the pairs name; or else an index, the only column, or the only id."""
    names, layout = columns.names, pairs.layout
    rest = range(columns.levels, len(names))
    index = [0] * (columns.levels == 1 or names[0] == "")
    named = [k for k, name in enumerate(names) if heading(name) == heading(layout.keys[1])]
    ids = [k for k, name in enumerate(names) if is_id(name)]
    if layout.is_indexed and layout.is_nameless and index:
        return 0
    for found in (named, [k for k in index if k in ids], [*rest], ids or index):
        if len(found) == 1:
            return found[0]
    raise InputError(
        f"it is unclear which of the columns {listed(names[columns.levels :])} holds the ids of "
        "the records; name it with --id-column (in Python, make it the index, or pass only it)"
    )


def _positions(used: Sequence[Any], names: Sequence[Any]) -> Codes:
    """Where each of the ``used`` names is. A file's text finds the number that prints alike."""
    position = dict(zip(names, range(len(names)), strict=True))
    if len(position) < len(names):
        as_names(names, "record")
    found = np.fromiter(map(position.get, used, repeat(-1)), np.int64, len(used))
    if (lost := np.flatnonzero(found < 0)).size:
        position = dict(zip(map(_as_text, names), range(len(names)), strict=True))
        found[lost] = [position.get(_as_text(used[k]), -1) for k in lost.tolist()]
    if (lost := np.flatnonzero(found < 0)).size:
        raise InputError(
            f"records lacks {len(lost):,} of those in the pairs, such as {shown(used[lost[0]])}; "
            f"it has {listed(names) or 'none'}"
        )
    return found


def _as_text(name: Any) -> Any:
    return tuple(map(str, name)) if isinstance(name, tuple) else str(name)
