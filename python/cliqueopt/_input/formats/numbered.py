"""The formats that number their vertices from 1. Their bodies are parsed natively."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from ... import _native
from ..._errors import InputError
from ..graph import Graph, Network, own_weights
from ..limits import check_dense_size, check_graph_size
from ..messages import option, shown
from ..names import are_distinct, from_text
from ..repeats import fold_edge_list, lists_both_ways
from ..squares import ROUNDING, Dense, Loaded, sparse_from_entries
from .content import line_at
from .parsed import as_network, largest_graph, numbered_from_one

Start = tuple[int, int]
"""An offset in the text, and the number of the line that it is in."""

_CONTENT_LINE = re.compile(rb"(?:\s++|[#%][^\r\n]*+)*+([^\r\n]++)")
_PAJEK_MODES = re.compile(rb"(?i)(?<![^\r\n])[ \t]*\*vertices(?:[ \t]+\d+[ \t]+(\d{1,18}))?")


def first_lines(text: bytes, count: int) -> Iterator[tuple[int, bytes]]:
    """The first lines that are neither blank nor comments, each after the offset of its end."""
    offset = 0
    for _ in range(count):
        if (match := _CONTENT_LINE.match(text, offset)) is None:
            return
        offset = match.end()
        yield offset, match[1].rstrip()


def read_graph(format: str, data: bytes) -> Network:
    """A format whose header the native parser reads too."""
    parts = _native.parse_graph(data, format, largest_graph())
    return as_network(parts, may_list_both_ways=format == "dimacs")


def read_pajek(text: bytes) -> Network:
    """Labels name the vertices if each vertex has its own. A symmetric *Matrix is undirected."""
    network = read_graph("pajek", text)
    is_matrix = network.directed and re.search(rb"(?i)\*matrix\s", text) is not None
    if is_matrix and lists_both_ways(network.edges, network.edge_attributes.get("weight")):
        network = replace(network, directed=False, may_list_both_ways=True)
    labels, modes = network.vertices, _PAJEK_MODES.search(text, 0, 1 << 16)
    if modes and 0 < int(modes[1] or 0) < len(labels):
        network = replace(network, sides=np.arange(len(labels)) >= int(modes[1]))
    if isinstance(labels, range):
        return network
    names = from_text(labels) if are_distinct(labels) else numbered_from_one(len(labels))
    return replace(network, vertices=names)


def read_cplib(text: bytes) -> Dense:
    """``n``, then the upper triangle row by row, without the diagonal."""
    (size,), start = _read_counts(text, 1, "the number of vertices")
    check_dense_size(size)
    widths = [len(line.split()) for _, line in islice(first_lines(text, 4), 1, None)]
    if size > 2 and widths == [1, 2, 3][: size - 1]:
        raise InputError("the rows grow like a lower triangle, but CP-Lib has the upper one")
    numbers = _native.parse_numbers(text, start, size * (size - 1) // 2)
    return _from_upper_triangle(numbers, size, with_diagonal=False)


def read_biq_mac(text: bytes, is_qubo: bool) -> Loaded:
    """``n m``, then ``i j value`` for one triangle of a symmetric matrix."""
    (size, count), start = _read_counts(text, 2, "the numbers of variables and of entries")
    return _from_triangle_entries(_read_entries(text, start, size, count, True), is_qubo)


def read_rudy(text: bytes) -> Network:
    """``n m``, then ``i j weight`` for each edge, as in Gset. The weights may all be left out."""
    (size, count), start = _read_counts(text, 2, "the numbers of vertices and of edges")
    widths = [len(line.split()) for _, line in first_lines(text, 2)]
    return _from_triangle_entries(_read_entries(text, start, size, count, widths != [2, 2]), False)


def read_matrix_market(text: bytes, is_qubo: bool) -> Loaded:
    banner = re.match(
        rb"%+matrixmarket\s+matrix\s+(coordinate|array)\s+"
        rb"(real|double|(?:unsigned-)?integer|pattern)\s+(general|symmetric)\b",
        text[:200].lower().lstrip(),
    )
    if banner is None:
        raise InputError(
            "line 1: expected '%%MatrixMarket matrix', then coordinate or array, real, integer "
            "or pattern, and general or symmetric"
        )
    is_array, is_symmetric = banner[1] == b"array", banner[3] == b"symmetric"
    (size, width, *count), start = _read_counts(text, 2 if is_array else 3, "the matrix's size")
    if size != width:
        raise InputError(f"the matrix must be square, but is {size:,} by {width:,}")
    if is_array:
        return _read_array(text, start, size, is_symmetric)
    entries = _read_entries(text, start, size, count[0], banner[2] != b"pattern")
    if is_symmetric:
        return _from_triangle_entries(entries, is_qubo)
    values = entries.edge_attributes.get("weight", np.ones(len(entries.edges), np.int64))
    rows, cols = entries.edges.T
    return sparse_from_entries(entries.vertices, rows, cols, values, ROUNDING[8])


def _read_counts(text: bytes, how_many: int, what: str) -> tuple[list[int], Start]:
    offset, line = next(first_lines(text, 1), (len(text), b""))
    words, number = line.split(maxsplit=how_many), line_at(text, offset)
    if len(words) != how_many or not all(word.isdigit() and len(word) < 100 for word in words):
        raise InputError(
            f"line {number}: expected {what}, but found {shown(line.decode())}; if the file has "
            f"another format, name it, such as {option('format', 'edgelist')}"
        )
    return [int(word) for word in words], (offset, number)


def _read_entries(text: bytes, start: Start, size: int, count: int, has_values: bool) -> Network:
    check_graph_size(size, count)
    return as_network(_native.parse_entries(text, start, size, count, has_values))


def _read_array(text: bytes, start: Start, size: int, is_symmetric: bool) -> Dense:
    """The entries come column by column; if symmetric, only those from the diagonal down."""
    check_dense_size(size)
    count = size * (size + 1) // 2 if is_symmetric else size * size
    numbers = _native.parse_numbers(text, start, count)
    if is_symmetric:
        return _from_upper_triangle(numbers, size, with_diagonal=True)
    return Dense(numbered_from_one(size), numbers.reshape(size, size).T)


def _from_upper_triangle(numbers: np.ndarray, size: int, *, with_diagonal: bool) -> Dense:
    values = np.zeros((size, size), numbers.dtype)
    upper = ~np.tri(size, k=-with_diagonal, dtype=np.bool_)
    values[upper] = numbers
    values.T[upper] = numbers
    return Dense(numbered_from_one(size), values)


def _from_triangle_entries(entries: Network, is_qubo: bool) -> Network:
    """A symmetric matrix as a graph or, for a QUBO, as the terms of both its triangles."""
    edges, values = entries.edges, entries.edge_attributes.get("weight")
    if values is not None and not values.all():
        edges, values = edges[values != 0], values[values != 0]
    if not is_qubo:
        return replace(
            entries, edges=edges, edge_attributes=own_weights(values), may_list_both_ways=True
        )
    graph = fold_edge_list(Graph._trusted(entries.vertices, edges, values))
    values = np.ones(len(graph.edges), np.int64) if values is None else graph.edge_weights
    assert values is not None
    proper = graph.edges[:, 0] != graph.edges[:, 1]
    edges = np.concatenate([graph.edges, graph.edges[proper, ::-1]])
    values = np.concatenate([values, values[proper]])
    return Network(entries.vertices, edges, True, edge_attributes=own_weights(values))
