"""A file with a size or a label for each vertex: two columns, or a table and a column's name."""

from argparse import Namespace
from typing import Any

from .. import _native
from .._errors import InputError
from .._input.messages import listed, shown, warn
from .._input.names import find_column, heading
from .lists import Row, read_text, split_rows
from .names import Vertices, normalized

_NAME_HEADINGS = ("vertex", "node", "id", "name")


def read_sizes(
    path: str, column: str | None, vertices: Vertices, args: Namespace
) -> dict[Any, Any]:
    text = read_text(path, args.encoding)
    rows = _read(text, path, column, vertices, "size")
    for name, (place, (cell,)) in rows.items():
        if not cell:
            raise InputError(f"{place}: {shown(name)} has no size")
    cells = [(row.cells[0], row.line) for row in rows.values()]
    try:
        sizes = _native.parse_cells(cells, args.decimal or ("?" if ";" in text else "*"))
    except ValueError as error:
        raise InputError(f"{path}, {error}") from None
    for (place, (cell,)), size in zip(rows.values(), sizes.tolist(), strict=True):
        if not 0 <= size < float("inf"):
            raise InputError(f"{place}: a size must be finite and 0 or more, not {shown(cell)}")
    if unlisted := [name for name in vertices.names if name not in rows]:
        warn(f"{path} gives no size for {listed(unlisted)}; each vertex without one counts 1")
    return dict(zip(rows, sizes.tolist(), strict=True))


def read_labels(
    path: str, column: str | None, vertices: Vertices, args: Namespace
) -> dict[Any, Any]:
    """Labels stay text, and an empty cell is none."""
    from .._input.formats.lookalikes import warn_of_lookalikes
    from .._input.formats.sheets import NOT_AVAILABLE

    rows = _read(read_text(path, args.encoding), path, column, vertices, "source")
    labels = {row.cells[0]: row.place for row in reversed(rows.values()) if row.cells[0]}
    for label in sorted(label for label in labels if label.lower() in NOT_AVAILABLE)[:1]:
        warn(f"{labels[label]}: {shown(label)} is a label like any other; for none, leave it empty")
    warn_of_lookalikes(sorted(labels), path)
    return {name: row.cells[0] for name, row in rows.items()}


def _read(
    text: str, path: str, column: str | None, vertices: Vertices, usual: str
) -> dict[Any, Row]:
    """The one cell of each vertex. Of several columns, the ``usual`` one needs no naming."""

    above, rows = _split_header(split_rows(text, path, 2, vertices.has_cell), column, vertices)
    first = next((row for row in rows if any(map(vertices.has_cell, row.cells))), None)
    if first is None:
        raise InputError(f"{path} names none of the vertices, which are {listed(vertices.names)}")
    header = above[-1].cells if above and len(above[-1].cells) > 1 else None
    if header and len(header) + 1 == len(rows[0].cells) == len(rows[-1].cells) and "\t" in text:
        header = ["", *header]  # R leaves out the corner above the row names
    key, wanted = _columns(header, first, column, vertices, usual)
    found: dict[Any, Row] = {}
    for place, cells in rows:
        if len(cells) > (width := len(header) if header else 2):
            raise InputError(f"{place}: expected {width} cells, but found {listed(cells)}")
        cells += [""] * (width - len(cells))
        if not found and not cells[key].strip():  # a row of units
            continue
        if (name := vertices.find_cell(cells[key], place)) in found:
            raise InputError(f"{place}: {shown(name)} is listed twice")
        found[name] = Row(place, [normalized(cells[wanted])])
    is_known = header and (column or heading(header[key]) in ("", *_NAME_HEADINGS))
    if not is_known and len(found) < len(vertices.names):  # it may be data with a mistyped name
        for place, cells in (row for row in above if len(row.cells) > 1):
            warn(f"{place}: {listed(cells)} name no vertex, and are taken for a header")
    return found


def _split_header(
    rows: list[Row], column: str | None, vertices: Vertices
) -> tuple[list[Row], list[Row]]:
    """The titles with the header, and the data. A mistyped name must fall among the data."""
    from .._input.formats.sheets import is_number

    known, end = {*_NAME_HEADINGS, heading(column or "")} - {""}, 0
    for at, (_, cells) in enumerate(rows):
        if cells == ["", "0"]:  # how pandas heads a Series without a name
            return rows[: at + 1], rows[at + 1 :]
        if any(map(vertices.has_cell, cells)):
            break
        if len(cells) > 1 and known & set(map(heading, cells)):
            return rows[: at + 1], rows[at + 1 :]
        if len(cells) == 1 or not any(map(is_number, cells)):
            end = at + 1
    return rows[:end], rows[end:]


def _columns(
    header: list[str] | None, first: Row, column: str | None, vertices: Vertices, usual: str
) -> tuple[int, int]:
    """The positions of the names and of the values."""
    if header is None:
        if column is not None:
            raise InputError(f"{first.place}: there is no header above, to hold {shown(column)}")
        return 0, 1
    headings = list(map(heading, header))
    try:
        wanted = None if column is None else find_column([c.strip() for c in header], column)
    except InputError as error:
        raise InputError(f"{first.path}: {error}") from None

    def rank(at: int) -> tuple[bool, bool]:
        is_vertex = at < len(first.cells) and vertices.has_cell(first.cells[at])
        return is_vertex, headings[at] in _NAME_HEADINGS

    key = max((at for at in range(len(header)) if at != wanted), key=rank)
    others = [at for at in range(len(header)) if at != key and header[at].strip()]
    others = [at for at in others if headings[at] == usual] or others
    if wanted is None and len(others) != 1:
        raise InputError(
            f"{first.path} has the columns {listed(header)}; choose one as {first.path}:COLUMN"
        )
    return key, others[0] if wanted is None else wanted
