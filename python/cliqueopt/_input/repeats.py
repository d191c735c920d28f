"""Loops and repeated edges. A pair is sorted and compared as one key, ``first << 32 | second``."""

import numpy as np
from numpy.typing import NDArray

from .graph import Edges, Graph, edge_name
from .messages import option, warn
from .numeric import Numbers, add_up

Keys = NDArray[np.int64]

# Several passes over this many edges stay in the cache, and need no large temporary array.
_BLOCK = 1 << 14


def pair_keys(first: NDArray[np.integer], second: NDArray[np.integer]) -> Keys:
    keys = first.astype(np.int64)
    keys <<= 32
    keys |= second
    return keys


def key_edges(keys: Keys) -> Edges:
    edges = np.empty((len(keys), 2), np.int64)
    np.right_shift(keys, 32, out=edges[:, 0])
    np.bitwise_and(keys, 0xFFFF_FFFF, out=edges[:, 1])
    return edges


def unordered_keys(edges: Edges) -> Keys:
    keys = np.empty(len(edges), np.int64)
    for start in range(0, len(edges), _BLOCK):
        (tails, heads), block = edges[start : start + _BLOCK].T, keys[start : start + _BLOCK]
        np.minimum(tails, heads, out=block)
        block <<= 32
        block |= np.maximum(tails, heads)
    return keys


def run_starts(keys: Keys) -> NDArray[np.bool_]:
    """Marks the first of each run of equal keys."""
    first = np.ones(len(keys), np.bool_)
    np.not_equal(keys[1:], keys[:-1], out=first[1:])
    return first


def merge_keys(keys: Keys, values: Numbers) -> tuple[Keys, Numbers]:
    """The distinct keys in order, each with the sum of its values."""
    if np.all(keys[1:] > keys[:-1]):
        return keys, values
    order = np.argsort(keys)
    keys, values = keys[order], values[order]
    first = run_starts(keys)
    return (keys, values) if first.all() else (keys[first], add_up(values, np.flatnonzero(first)))


def simple_edges(edges: Edges, weights: Numbers | None) -> tuple[Edges, Numbers | None]:
    """Each pair once, smaller vertex first and in order, without loops. Repeats add up."""
    keys = unordered_keys(edges)
    proper = edges[:, 0] != edges[:, 1]
    if not proper.all():
        keys, weights = keys[proper], None if weights is None else weights[proper]
    if weights is None:
        keys.sort()
        return key_edges(keys[run_starts(keys)]), None
    keys, weights = merge_keys(keys, weights)
    return key_edges(keys), weights


def without_repeats(edges: Edges, directed: bool) -> Edges:
    """The edges as they are if none repeats, or else each once and in order."""
    keys = _sorted_keys(edges, directed)
    first = run_starts(keys)
    return edges if first.all() else key_edges(keys[first])


def fold_edge_list(graph: Graph) -> Graph:
    """Keeps each edge once if an undirected list gives every edge both ways. Warns of repeats."""
    edges, weights = graph.edges, graph.edge_weights
    if not graph.directed and lists_both_ways(edges, weights):
        kept = edges[:, 0] <= edges[:, 1]
        weights = None if weights is None else weights[kept]
        graph = Graph._trusted(graph.vertices, edges[kept], weights, graph.vertex_weights)
    warn_of_repeats(graph)
    return graph


def warn_of_repeats(graph: Graph) -> None:
    keys = _sorted_keys(graph.edges, graph.directed)
    repeats = keys[1:][keys[1:] == keys[:-1]]
    if len(repeats):
        count = "1 edge repeats" if len(repeats) == 1 else f"{len(repeats):,} edges repeat"
        example = edge_name(graph.vertices, key_edges(repeats[:1])[0])
        warn(
            f"{count} an earlier one, such as {example}; repeats add up. "
            f"To drop them, and any weights, use {option('simple', True)}"
        )


def _sorted_keys(edges: Edges, directed: bool) -> Keys:
    keys = pair_keys(edges[:, 0], edges[:, 1]) if directed else unordered_keys(edges)
    keys.sort()
    return keys


def lists_both_ways(edges: Edges, weights: Numbers | None) -> bool:
    """Whether the reversed list is the same list in another order."""
    tails, heads = edges[:, 0], edges[:, 1]
    # Nearly every other list fails this test, which needs no sort.
    if tails.sum() != heads.sum() or np.array_equal(tails, heads):
        return False
    rising, falling = tails < heads, tails > heads
    forward = pair_keys(tails[rising], heads[rising])
    backward = pair_keys(heads[falling], tails[falling])
    if len(forward) != len(backward):
        return False
    if weights is None:
        return np.array_equal(np.sort(forward), np.sort(backward))
    there, back = weights[rising], weights[falling]
    one, other = np.lexsort((there, forward)), np.lexsort((back, backward))
    return np.array_equal(forward[one], backward[other]) and np.array_equal(there[one], back[other])
