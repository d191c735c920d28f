"""Takes out huge negative weights, which would overflow or drown the others when scaled.

A vertex adds at most its *reach*, the sum of the positive weights on it and on its edges. Removing
the vertex improves any solution in which it pays more than that, so no optimum holds such a
weight. It can be dropped with its edge, or raised to any level that is still beyond the reach.
"""

from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._input import Graph
from .._input.numeric import Numbers
from .methods import Mask, inside

# A penalty within this many times the largest reward harms neither precision nor range. It stays,
# so that the published methods see ordinary instances as they are.
HUGE = 1024


class Penalties:
    """The prohibitive ones among weights on pairs. A vertex's own weight is on the pair (v, v)."""

    def __init__(self, n: int, pairs: NDArray[np.int64], weights: Numbers) -> None:
        self._pairs = pairs
        reward = weights.max(initial=0).item()
        self.positions = np.flatnonzero(weights < -HUGE * float(reward))
        self._reach: NDArray[Any] = np.zeros(n)
        self._levels = np.zeros(0, weights.dtype)
        if not len(self.positions):
            return
        # In multiples of the largest reward, which keeps whole numbers and decimals exact.
        unit = reward or 1
        rewards = np.maximum(weights, 0) / unit
        self._reach = np.bincount(pairs[:, 0], rewards, n) + np.bincount(pairs[:, 1], rewards, n)
        # Twice the reach leaves rounding errors no say.
        multiples = np.ceil(2 * self._reach[pairs[self.positions]].min(axis=1)) + 1
        with np.errstate(over="ignore"):
            beyond = (weights[self.positions] < -2 * multiples * unit) | (reward == 0)
        self.positions = self.positions[beyond]
        counts, which = np.unique(multiples[beyond], return_inverse=True)
        decimal = Fraction(repr(unit))
        self._levels = np.array([-int(k) * decimal for k in counts]).astype(weights.dtype)[which]

    def raised(self, weights: Numbers) -> Numbers:
        """The weights with each prohibitive one only just so."""
        if len(self.positions):
            weights = weights.copy()
            weights[self.positions] = self._levels
        return weights

    def avoid(self, chosen: Mask) -> None:
        """Improves a solution, in place, until it pays no prohibitive weight."""
        pairs = self._pairs[self.positions]
        for u, v in pairs[inside(pairs, chosen)].tolist():
            if chosen[u] and chosen[v]:
                chosen[u if self._reach[u] <= self._reach[v] else v] = False


def with_loops(n: int, pairs: NDArray[np.int64]) -> NDArray[np.int64]:
    """The pair (v, v) for each vertex, and then ``pairs``."""
    return np.concatenate([np.repeat(np.arange(n), 2).reshape(n, 2), pairs])


def graph_terms(graph: Graph) -> tuple[NDArray[np.int64], Numbers]:
    """The pairs that have a weight, those of the vertices first, and their weights."""
    n, parts = len(graph.vertices), (graph.vertex_weights, graph.edge_weights)
    values = np.concatenate([part for part in parts if part is not None])
    return with_loops(n, graph.edges[: len(values) - n]), values


def without_prohibitive(graph: Graph, start: Mask) -> Graph:
    """A graph with the same optimum and no huge penalty. ``start`` is made to fit, in place."""
    on_vertices, on_edges = graph.vertex_weights, graph.edge_weights
    assert on_vertices is not None
    parts = [on_vertices] if on_edges is None else [on_vertices, on_edges]
    reward = max(float(part.max(initial=0)) for part in parts)
    if all(part.min(initial=0) >= -HUGE * reward for part in parts):
        return graph
    n, (pairs, weights) = len(on_vertices), graph_terms(graph)
    penalties = Penalties(n, pairs, weights)
    penalties.avoid(start)
    weights = penalties.raised(weights)
    barred = np.zeros(n + len(graph.edges), np.bool_)
    barred[penalties.positions] = True
    # A barred vertex stays, alone and with a negative weight, so that the numbering holds.
    kept = ~(barred[n:] | barred[graph.edges].any(axis=1))
    on_edges = None if on_edges is None else weights[n:][kept]
    return Graph._trusted(graph.vertices, graph.edges[kept], on_edges, weights[:n])
