"""The clique methods, on a simple graph with integer weights."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import _native
from .._run import Run
from .._scaling import Integers

METHODS = ("auto", "heuristic", "coloring", "greedy", "sequence", "sequence_alternatives", "ip")

Mask = NDArray[np.bool_]


class Weighted(NamedTuple):
    """Weights on vertices and on pairs. A set is worth those that lie inside it."""

    edges: NDArray[np.uint32]
    vertex_weights: Integers
    edge_weights: Integers | None

    def objective(self, chosen: Mask) -> int:
        total = int(self.vertex_weights[chosen].sum())
        if self.edge_weights is not None:
            total += int(self.edge_weights[inside(self.edges, chosen)].sum())
        return total

    def positive_sum(self) -> int:
        parts = (self.vertex_weights, self.edge_weights)
        return sum(int(part.sum(where=part > 0)) for part in parts if part is not None)


def inside(edges: NDArray[np.integer], chosen: Mask) -> NDArray[np.intp]:
    """The positions of the edges with both ends chosen."""
    first = np.flatnonzero(chosen[edges[:, 0]])
    return np.compress(chosen[edges[first, 1]], first)


def as_mask(members: NDArray[np.integer] | list[int], n: int) -> Mask:
    chosen = np.zeros(n, np.bool_)
    chosen[members] = True
    return chosen


def is_clique(edges: NDArray[np.integer], chosen: Mask) -> bool:
    size = int(chosen.sum())
    return len(inside(edges, chosen)) == size * (size - 1) // 2


def find_clique(graph: Weighted, start: Mask, tolerance: int, run: Run) -> tuple[Mask, int]:
    """The clique that the run's method finds, or ``start`` if that is no lighter, and a bound."""
    n, search = len(start), (run.seed, tolerance, run.budget)
    if run.method == "ip":
        from .._cbc import solve_clique

        members, bound = solve_clique(n, *graph, *search)
    else:
        initial = np.flatnonzero(start).tolist()
        members, bound = _native.solve_clique(*graph, run.method, initial, *search)
    chosen = as_mask(members, n)
    if not is_clique(graph.edges, chosen):
        raise RuntimeError(
            f"bug in cliqueopt: {run.method} returned vertices that are no clique; "
            "please report this with the input"
        )
    return max(start, chosen, key=graph.objective), bound
