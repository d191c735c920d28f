"""Edge lists with any delimiter, with or without a header; SNAP's and KONECT's among them."""

import re
from dataclasses import replace

import numpy as np

from ... import _native
from ..._errors import InputError
from ..graph import Network
from ..messages import listed, option, shown, warn
from ..names import find_column, find_ends, heading
from ..repeats import without_repeats
from .lookalikes import warn_of_lookalikes, warn_of_strays
from .parsed import as_network, largest_graph, parse
from .sheets import WHITE_SPACE, Row, Sheet, is_number, is_word, sniff

# Headings that mean the weight of an edge, the likeliest first.
_WEIGHT_HEADINGS = [
    "weight",
    "weights",
    "edgeweight",
    "w",
    "wt",
    "value",
    "score",
    "similarity",
    "correlation",
    "strength",
    "count",
]
_DIGITS = re.compile(r"\d+")
_OPEN_BRACKET = re.compile(r"[(\[{][^)\]}]*")
_LETTER_HEADINGS = (["u", "v"], ["i", "j"])
_KONECT_BANNER = re.compile(r"%\s*(sym|asym|bip)\b[ \t]*(\w*)")
_ATTRIBUTE_DICT = re.compile(rb"\{[^\r\n]*\}")


def is_declared_edge_list(sheet: Sheet) -> bool:
    return bool(_KONECT_BANNER.match(sheet.comments)) or _has_attribute_dicts(sheet)


def read_edge_list(sheet: Sheet, weight: str | None) -> Network:
    if _has_attribute_dicts(sheet):
        sheet = _without_dicts(sheet, weight)
        header: list[str] | None = ["source", "target", weight or ""][: sheet.width]
        has_header: bool | None = False
    else:
        has_header = _has_header(sheet)
        header = sheet.rows[0].cells if has_header else sheet.commented_header()
        if header and not has_header and not find_ends(header):
            header = None
    ends, column = _find_columns(sheet, header, weight) if header else _guess_columns(sheet, weight)
    if not has_header:
        sheet.warn_of_titles()
    body = sheet.rows[bool(has_header) :]
    if sheet.file.format != "edgelist":
        _refuse_measurements(sheet, bool(has_header), ends)
        _refuse_tuples(body)
    width = len(header) if header else sheet.rows[0].width
    offset, line, delimiter, decimal = sheet.dialect(bool(has_header))
    if delimiter == "\t" and width <= 3 and not sheet.margin and _are_numbers(body):
        # Lists of numbers have stray spaces among their tabs.
        delimiter = WHITE_SPACE
    parts = parse(
        _native.parse_edge_list,
        sheet.text,
        (offset, line, delimiter, decimal),
        sheet.margin + width,
        (sheet.margin + ends[0], sheet.margin + ends[1]),
        None if column is None else sheet.margin + column,
        largest_graph(),
    )
    network = as_network(parts, may_list_both_ways=True, weight=weight or "weight")
    if sheet.file.header is None and body:
        _check_first_row(sheet, has_header, ends, network)
    if isinstance(network.vertices[0] if network.vertices else 0, str):
        warn_of_lookalikes(network.vertices, sheet.file.name)
        warn_of_strays(network.vertices, sheet.file.name)
    return _apply_comments(sheet, network, header)


def _are_numbers(rows: list[Row]) -> bool:
    return all(is_number(word) for row in rows for cell in row.cells for word in cell.split(" "))


def _has_header(sheet: Sheet) -> bool | None:
    """None where only the rest of the file can tell."""
    if sheet.file.header is not None:
        return sheet.file.header
    first, rest = sheet.rows[0], sheet.rows[1:]
    if find_ends(first.cells) or (not first.cells[0] and first.filled > 1):
        return True
    if any(map(is_number, first.cells)) or not rest:
        return False
    numeric = [all(is_number(row.cell(k)) for row in rest) for k in range(first.width)]
    heads_numbers = [
        is_word(cell) and numbers for cell, numbers in zip(first.cells, numeric, strict=False)
    ]
    if any(heads_numbers[2:]) or heads_numbers[:2] == [True, True]:
        return True
    if len(numeric) > 2 and any(heading(cell) in _WEIGHT_HEADINGS[:3] for cell in first.cells):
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
        is_short = max(map(len, names)) == 1 and names not in _LETTER_HEADINGS
        stems = [_DIGITS.sub("0", sheet.rows[k].cell(end)) for k in (0, 1) for end in ends]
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


def _find_columns(
    sheet: Sheet, header: list[str], weight: str | None
) -> tuple[tuple[int, int], int | None]:
    """The columns of the two ends and of the weight, by their names."""
    headings = [heading(name) for name in header]
    named = [index for index, name in enumerate(header) if name]
    ends = find_ends(header)
    column = None
    if weight not in (None, "weight"):
        column = find_column(header, weight)
    elif len(named) > 2:
        known = [name for name in _WEIGHT_HEADINGS if name in headings]
        column = find_column(header, known[0]) if known else None
    if ends is None:
        others = [index for index in named if index != column and headings[index] != "id"]
        if len(others) < 2:
            raise _too_few_columns(sheet)
        ends = others[0], others[1]
    if column is None and weight is not None:
        column = _only_numeric_column(sheet, header, [k for k in named if k not in ends])
    return ends, None if weight is None else column


def _only_numeric_column(sheet: Sheet, header: list[str], others: list[int]) -> int | None:
    numeric = [
        column
        for column in others
        if heading(header[column]) not in ("id", "index", "key")
        and any(is_number(row.cell(column)) for row in sheet.rows[1:])
    ]
    if not numeric:
        return None
    names = [header[column] for column in numeric]
    choice = (
        f"name the column with --weight (in Python, weight={shown(names[0])}), or read no "
        "weights with --simple (in Python, weight=None)"
    )
    if len(numeric) > 1:
        raise InputError(f"the weights could be in any of the columns {listed(names)}; {choice}")
    warn(f"{sheet.file.name}: the column {shown(names[0])} is taken as the weights; {choice}")
    return numeric[0]


def _guess_columns(sheet: Sheet, weight: str | None) -> tuple[tuple[int, int], int | None]:
    """Without names, the weight is the third column. KONECT has a time in the fourth."""
    first = sheet.rows[0]
    if first.width < 2:
        raise _too_few_columns(sheet)
    if first.width > 3 and sheet.file.format != "edgelist" and not is_declared_edge_list(sheet):
        raise InputError(
            f"line {first.line}: there are {first.width} columns and no header; add one with "
            "source, target and weight, or read the first three as those with "
            f"{option('format', 'edgelist')}"
        )
    if weight not in (None, "weight"):
        raise InputError(f"there is no column {shown(weight)}, as the file has no header")
    return (0, 1), 2 if first.width > 2 and weight is not None else None


def _too_few_columns(sheet: Sheet) -> InputError:
    first = sheet.rows[0]
    return InputError(
        f"line {first.line}: expected the two vertices of an edge, but found "
        f"{listed(first.cells)}; name the delimiter, such as {option('delimiter', ':')}, or the "
        "format with --format"
    )


def _refuse_measurements(sheet: Sheet, has_header: bool, ends: tuple[int, int]) -> None:
    """Fractions where the vertices should be are more likely the rows of a broken matrix."""
    body = sheet.rows[has_header:]
    if any(is_word(row.cell(end)) for row in body for end in ends):
        return
    for row in body:
        for cell in map(row.cell, ends):
            if re.fullmatch(r"-?[0-9]*[.,][0-9]*[1-9]0*", cell):
                raise InputError(
                    f"line {row.line}: this is no square matrix, and {cell} is an odd name for a "
                    f"vertex; if it is one, use {option('format', 'edgelist')}"
                )


def _refuse_tuples(body: list[Row]) -> None:
    """The brackets of ``(0, 1)`` would become part of the names, and split each vertex in two."""
    if body and all(_OPEN_BRACKET.fullmatch(row.cells[0]) for row in body):
        raise InputError(
            f"line {body[0].line}: the edges are in brackets; remove them, or if "
            f"{shown(body[0].cells[0])} is a name, use {option('format', 'edgelist')}"
        )


def _apply_comments(sheet: Sheet, network: Network, header: list[str] | None) -> Network:
    """Direction and counts, as SNAP, KONECT and Gephi declare them."""
    comments, found = sheet.comments, len(network.edges)
    declared = re.search(r"(?m)^# Nodes: \d+,? Edges: (\d{1,18})\s*$", comments)
    konect = _KONECT_BANNER.match(comments)
    if konect:
        declared = re.search(r"(?m)^% *(\d{1,18}) \d+ \d+\s*$", comments)
    if declared and found < int(declared[1]):
        message = f"the header calls for {declared[1]} edges but the file has {found}"
        if 2 * found != int(declared[1]):
            raise InputError(f"{message}; it may be truncated")
        warn(f"{sheet.file.name}: {message}: it counts both directions, or was cut in half")
    if konect and konect[1] == "bip":
        return _as_bipartite(network)
    directed = konect[1] == "asym" if konect else bool(re.match(r"\s*# Directed\b", comments))
    if konect and konect[2] == "unweighted" and not network.edge_attributes:
        # KONECT's word for a graph without multiple edges, however often it lists them.
        network = replace(network, edges=without_repeats(network.edges, directed))
    if header and "Type" in header:
        kinds = {row.cell(header.index("Type")) for row in sheet.rows[1:]}
        directed = kinds == {"Directed"}
    return replace(network, directed=directed)


def _as_bipartite(network: Network) -> Network:
    """KONECT numbers each side of a bipartite graph from 1."""
    (left, tails), (right, heads) = (np.unique(e, return_inverse=True) for e in network.edges.T)
    names = [f"left {network.vertices[vertex]}" for vertex in left]
    names += [f"right {network.vertices[vertex]}" for vertex in right]
    return replace(network, vertices=names, edges=np.column_stack([tails, heads + len(left)]))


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

    def value(attributes: re.Match[bytes]) -> bytes:
        found = entry.search(attributes[0]) if is_weighted else None
        return found[1] if found else b""

    file = replace(sheet.file, delimiter=sheet.delimiter, header=False)
    return sniff(_ATTRIBUTE_DICT.sub(value, sheet.text), file)
