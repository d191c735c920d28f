"""The clique methods, on a simple graph with integer weights."""

from collections.abc import Callable
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from .. import _native
from .._run import NOTICEABLE, Run
from .._scaling import Integers, Scale
from .._sums import low_size
from .sizes import Sizes

METHODS = ("auto", "heuristic", "coloring", "greedy", "sequence", "sequence_alternatives", "ip")

SMALL_VERTICES = 20
"""Up to here even a search through every tie is quick, so the last bits of the weights count."""
# These searches gain nothing from a tolerance beyond the last bit of the largest weight.
_NOISE_BITS = 52
# NumPy widens 32-bit indices before it uses them. This many at a time stay in the cache.
_BLOCK = 1 << 15

Solver = Callable[[str, "Mask", int, _native.Budget], tuple["Mask", int]]
Mask = NDArray[np.bool_]


class Weighted(NamedTuple):
    """Weights on vertices and on pairs. A set is worth those that lie inside it."""

    edges: NDArray[np.uint32]
    vertex_weights: Integers
    edge_weights: Integers | None

    @classmethod
    def of_terms(
        cls, n: int, pairs: NDArray[Any], weights: Integers, edges: NDArray[Any] | None
    ) -> Self:
        """A vertex's own weight is on the pair (v, v). Without ``edges``, any subset counts."""
        own, linear = pairs[:, 0] == pairs[:, 1], np.zeros(n, np.int64)
        np.add.at(linear, pairs[own, 0], weights[own])
        if edges is None:
            return cls(pairs.astype(np.uint32).compress(~own, axis=0), linear, weights[~own])
        on_edges = weights[~own] if weights[~own].any() else None
        return cls(np.ascontiguousarray(edges, np.uint32), linear, on_edges)

    def objective(self, chosen: Mask) -> int:
        total = int(self.vertex_weights[chosen].sum())
        if self.edge_weights is not None:
            total += int(np.einsum("i,i", self.edge_weights, _are_inside(self.edges, chosen)))
        return total

    def positive_sum(self) -> int:
        parts = (self.vertex_weights, self.edge_weights)
        return sum(int(np.einsum("i,i", part, part > 0)) for part in parts if part is not None)


def inside(edges: NDArray[np.integer], chosen: Mask) -> NDArray[np.intp]:
    """The positions of the edges with both ends chosen."""
    return np.flatnonzero(_are_inside(edges, chosen))


def _are_inside(edges: NDArray[np.integer], chosen: Mask) -> Mask:
    both = np.zeros(len(edges), np.bool_)
    for start in range(0, len(edges) if chosen.any() else 0, _BLOCK):
        ends = chosen.take(edges[start : start + _BLOCK])
        np.logical_and(ends[:, 0], ends[:, 1], out=both[start : start + _BLOCK])
    return both


def as_mask(members: NDArray[np.integer] | list[int], n: int) -> Mask:
    chosen = np.zeros(n, np.bool_)
    chosen[members] = True
    return chosen


def is_clique(edges: NDArray[np.integer], chosen: Mask) -> bool:
    size = int(chosen.sum())
    return len(inside(edges, chosen)) == size * (size - 1) // 2


def search(
    run: Run,
    solver: Solver,
    problem: Weighted,
    scale: Scale,
    start: Mask,
    sizes: Sizes | None = None,
) -> tuple[Mask, int]:
    """Starts the run, and returns what ``solver`` finds and its bound."""
    if problem.objective(start) < 0 and not sizes:
        start = np.zeros_like(start)
    is_known = not sizes or sizes.admits(start)
    run.start(scale, problem.objective(start) if is_known else None, problem.positive_sum())
    tolerance, thorough = scale.tolerance(), len(start) <= SMALL_VERTICES
    if tolerance:
        parts = [part for part in problem[1:] if part is not None]
        if run.method != "ip":
            largest = max(int(np.abs(part).max(initial=0)) for part in parts)
            tolerance = min(tolerance, largest >> _NOISE_BITS)
        thorough |= tolerance > NOTICEABLE * min(map(low_size, parts))
    return run.search(solver, problem.objective, start, tolerance, thorough=thorough)


def find_clique(
    seed: int, graph: Weighted, method: str, start: Mask, tolerance: int, budget: _native.Budget
) -> tuple[Mask, int]:
    """The clique that the method finds, or ``start`` if that is no lighter, and a bound."""
    n, options = len(start), (seed, tolerance, budget)
    if method == "ip":
        from .._cbc import solve_clique

        members, bound = solve_clique(n, *graph, *options)
    else:
        initial = np.flatnonzero(start).tolist()
        members, bound = _native.solve_clique(*graph, method, initial, *options)
    chosen = as_mask(members, n)
    if not is_clique(graph.edges, chosen):
        raise RuntimeError(
            f"bug in cliqueopt: {method} returned vertices that are no clique; "
            "please report this with the input"
        )
    return max(start, chosen, key=graph.objective), bound


def find_sized(
    run: Run,
    problem: Weighted,
    space: tuple[bool, Sizes],
    method: str,
    start: Mask,
    tolerance: int,
    budget: _native.Budget,
) -> tuple[Mask, int]:
    """The same within limits on the size. ``space`` also says whether any subset counts."""
    (complete, sizes), first = space, np.flatnonzero(start).tolist()
    with sizes.explained(run):
        members, bound = _native.solve_sized(
            problem, space, method == "auto", first, (run.seed, tolerance), budget
        )
    chosen = as_mask(members, len(start))
    if not sizes.admits(chosen) or not (complete or is_clique(problem.edges, chosen)):
        raise RuntimeError(f"bug in cliqueopt: {method} broke a rule; please report this")
    return chosen, bound
