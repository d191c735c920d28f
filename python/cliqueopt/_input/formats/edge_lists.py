"""Edge lists with any delimiter, with or without a header; SNAP's and KONECT's among them."""

import re
from dataclasses import replace
from typing import Any

from ... import _native
from ..._errors import InputError
from ..graph import Network
from ..messages import listed, option, shown, warn
from ..names import find_ends, heading
from .columns import (
    LETTER_HEADINGS,
    WEIGHT_HEADINGS,
    Columns,
    choose_columns,
    is_measured,
    with_directions,
)
from .comments import KONECT_BANNER, apply_comments, has_doubtful_names, without_comments
from .lookalikes import warn_of_names
from .parsed import as_network, largest_graph
from .sheets import WHITE_SPACE, Row, Sheet, is_number, is_word, sniff

_DIGITS = re.compile(r"\d+")
_OPEN_BRACKET = re.compile(r"[(\[{][^)\]}]*")
_ATTRIBUTE_DICT = re.compile(rb"\{[^\r\n]*\}")


def is_declared_edge_list(sheet: Sheet) -> bool:
    return bool(KONECT_BANNER.match(sheet.comments)) or _has_attribute_dicts(sheet)


def read_edge_list(sheet: Sheet, weight: str | None) -> Network:
    if _has_attribute_dicts(sheet):
        sheet = _without_dicts(sheet, weight)
        header: list[Any] | None = ["source", "target", weight or ""][: sheet.width]
        has_header: bool | None = False
    else:
        has_header = _has_header(sheet)
        header = sheet.rows[0].cells if has_header else sheet.commented_header()
        if header and not has_header and sheet.file.source is None and not find_ends(header):
            header = None
        if header is None and sheet.file.source is not None:
            header = list(range(sheet.width))
    body = sheet.rows[bool(has_header) :]
    if sheet.rows[0].filled < 2:
        raise _too_few_columns(sheet)
    sample = [[row.cell(k) for row in body] for k in range(max(2, len(header or ())))]
    columns = choose_columns(header, sample, sheet.file, weight) if header else None
    ends, column, kind = columns or _guess_columns(sheet, weight)
    if not has_header:
        sheet.warn_of_titles()
    if sheet.file.format != "edgelist":
        _refuse_measurements(body, ends)
        _refuse_tuples(body)
    width = len(header) if header else sheet.rows[0].width
    offset, line, delimiter, decimal = sheet.dialect(bool(has_header))
    if delimiter == "\t" and width <= 3 and not sheet.margin and _are_numbers(body):
        # Lists of numbers have stray spaces among their tabs.
        delimiter = WHITE_SPACE

    def read(text: bytes, ends: tuple[int, int]) -> Any:
        dialect, margin = (offset, line, delimiter, decimal), sheet.margin
        where = (margin + ends[0], margin + ends[1]), None if column is None else margin + column
        return _native.parse_edge_list(text, dialect, margin + width, *where, largest_graph())

    text = sheet.text
    *parts, doubts = read(text, ends)
    if doubts and (shorter := without_comments(sheet, offset, list(map(str, parts[0])))) != text:
        *parts, doubts = read(text := shorter, ends)
    if doubts and has_doubtful_names(list(map(str, parts[0]))):
        warn(f"{sheet.file.name}, {doubts[0]}")
    network = as_network((*parts, []), may_list_both_ways=True, weight=weight or "weight")
    if sheet.file.header is None and sheet.file.source is None and body:
        _check_first_row(sheet, has_header, ends, network)
    if isinstance(network.vertices[0] if network.vertices else 0, str):
        warn_of_names(network.vertices, sheet.file.name)
    network = apply_comments(sheet, network)
    if kind is None or not re.search(rb"(?i)\bdirected\b", text):
        return network
    try:
        # The types are read like names: each once, with its position for every row.
        kinds, rows, *_ = read(text, (kind, kind))
    except InputError as error:
        raise InputError(f"{str(error).partition(':')[0]}: the edge has no type") from None
    return with_directions(network, kinds, rows[::2])


def _are_numbers(rows: list[Row]) -> bool:
    return all(is_number(word) for row in rows for cell in row.cells for word in cell.split(" "))


def _has_header(sheet: Sheet) -> bool | None:
    """None where only the rest of the file can tell."""
    if sheet.file.header is not None:
        return sheet.file.header
    first, rest = sheet.rows[0], sheet.rows[1:]
    if sheet.file.source is not None and not str(sheet.file.source).isdigit():
        return heading(sheet.file.source) not in map(heading, sheet.commented_header() or [])
    if find_ends(first.cells) or (not first.cells[0] and first.filled > 1):
        return True
    if any(map(is_number, first.cells)) or not rest:
        return False
    numeric = [all(is_number(row.cell(k)) for row in rest) for k in range(first.width)]
    heads_numbers = [
        is_word(cell) and numbers for cell, numbers in zip(first.cells, numeric, strict=False)
    ]
    heads_scores = heads_numbers[0] and is_measured([row.cell(0) for row in rest])
    if any(heads_numbers[2:]) or heads_numbers[:2] == [True, True] or heads_scores:
        return True
    if len(numeric) > 2 and any(heading(cell) in WEIGHT_HEADINGS[:3] for cell in first.cells):
        return True
    return None


def _check_first_row(
    sheet: Sheet, has_header: bool | None, ends: tuple[int, int], network: Network
) -> None:
    """A header's words are no vertices, and the names in a first edge usually come again."""
    first, vertices, edges = sheet.rows[0], network.vertices, network.edges
    names = [first.cell(end) for end in ends]
    if has_header:
        known = sum(name in vertices for name in names if isinstance(vertices, list))
        is_doubtful = known > (find_ends(first.cells) is not None)
    elif has_header is None and len(edges) > 1:
        stems = [_DIGITS.sub("0", sheet.rows[k].cell(end)) for k in (0, 1) for end in ends]
        is_short = max(map(len, stems)) == 1 and names not in LETTER_HEADINGS
        is_numbered_alike = stems[:2] == stems[2:]
        is_doubtful = not (is_short or is_numbered_alike) and edges[1:].min() > edges[0].max()
    else:
        is_doubtful = False
        if first.width == 2 and names[1] == str(len(edges) - 1) and len(edges) > 3:
            _warn_of_counts(sheet, network)
    if is_doubtful:
        raise InputError(
            f"line {first.line}: {listed(first.cells)} could be a header or an edge; say which "
            f"with {option('header', True)} or --no-header"
        )


def _warn_of_counts(sheet: Sheet, network: Network) -> None:
    first, vertices = sheet.rows[0], network.vertices
    if isinstance(vertices[0], int) and network.edges[1:].max() <= network.edges[0, 0]:
        warn(
            f"{sheet.file.name}, line {first.line}: read as an edge, but it could be the numbers "
            f"of vertices and edges; to leave it out, use {option('skip_rows', first.line)}"
        )


def _guess_columns(sheet: Sheet, weight: str | None) -> Columns:
    """Without names, the weight is the third column. KONECT has a time in the fourth."""
    first = sheet.rows[0]
    if first.width > 3 and sheet.file.format != "edgelist" and not is_declared_edge_list(sheet):
        raise InputError(
            f"line {first.line}: there are {first.width} columns and no header; add one with "
            "source, target and weight, give the positions of the ends with --source and --target "
            "(in Python, source= and target=), or read the first three as those with "
            f"{option('format', 'edgelist')}"
        )
    if weight not in (None, "weight"):
        raise InputError(f"there is no column {shown(weight)}, as the file has no header")
    return Columns((0, 1), 2 if first.width > 2 and weight is not None else None, None)


def _too_few_columns(sheet: Sheet) -> InputError:
    first = sheet.rows[0]
    return InputError(
        f"line {first.line}: expected the two vertices of an edge, but found "
        f"{listed(first.cells)}; name the delimiter, such as {option('delimiter', ':')}, or the "
        "format with --format"
    )


def _refuse_measurements(body: list[Row], ends: tuple[int, int]) -> None:
    """Fractions where the vertices should be are more likely the rows of a broken matrix."""
    if is_measured([row.cell(end) for row in body for end in ends]):
        row = next(row for row in body if is_measured([row.cell(end) for end in ends]))
        raise InputError(
            f"line {row.line}: this is no square matrix, and {listed(map(row.cell, ends))} are odd "
            "names for vertices; name the columns of the ends with --source and --target (in "
            f"Python, source= and target=), or use {option('format', 'edgelist')}"
        )


def _refuse_tuples(body: list[Row]) -> None:
    """The brackets of ``(0, 1)`` would become part of the names, and split each vertex in two."""
    if body and all(_OPEN_BRACKET.fullmatch(row.cells[0]) for row in body):
        raise InputError(
            f"line {body[0].line}: the edges are in brackets; remove them, or if "
            f"{shown(body[0].cells[0])} is a name, use {option('format', 'edgelist')}"
        )


def _has_attribute_dicts(sheet: Sheet) -> bool:
    """Whether networkx wrote the rows, as ``a b {'weight': 2}``."""
    return sheet.rows[0].cell(2).startswith(("{'", "{}"))


def _without_dicts(sheet: Sheet, weight: str | None) -> Sheet:
    """The sheet with each dict replaced by its weight."""
    key = re.escape(repr(weight).encode())
    entry = re.compile(rb"[{ ]" + key + rb": (?:np\.\w+\()?([^,})]*)")
    is_weighted = weight is not None and entry.search(sheet.text) is not None
    if not is_weighted and weight not in (None, "weight"):
        raise InputError(f"no edge has the attribute {shown(weight)}")

    lacking = 0

    def value(attributes: re.Match[bytes]) -> bytes:
        nonlocal lacking
        found = entry.search(attributes[0]) if is_weighted else None
        lacking += is_weighted and found is None
        return found[1] if found else b"1" * is_weighted

    text, count = _ATTRIBUTE_DICT.subn(value, sheet.text)
    if lacking:
        warn(f"{lacking:,} of {count:,} edges lack the attribute {shown(weight)} and weigh 1")
    file = replace(sheet.file, delimiter=sheet.delimiter, header=False)
    return sniff(text, file)
