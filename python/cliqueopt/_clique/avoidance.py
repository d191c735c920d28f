"""Takes huge negative weights out of a problem in which no vertex can simply be dropped.

A least size may force a solution to pay one. But once a solution avoids them all, every optimum
does, and they can be raised to any level that still outweighs all the other weights together.
"""

import math
from collections.abc import Iterator
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from .._errors import NoSolution
from .._input import Graph
from .._input.numeric import Numbers
from .._run import Run
from .._scaling import to_integers
from .._sums import thresholds, uneven
from .methods import Mask, Weighted, find_sized, inside
from .penalties import graph_terms
from .sizes import Sizes

# Of the time, for each search for such a solution.
_SHARE = 0.25


def raisings(values: Numbers) -> Iterator[tuple[float, float, Numbers]]:
    """Each size from which all floats are huge and negative, the least first.

    With it come the absolute sum of the others, and the weights with the huge ones raised.
    """
    if values.dtype.kind != "f" or not uneven(values):
        return
    for size in reversed([size for size in thresholds(values) if size > values.max()]):
        others = float(np.abs(values[values > -size]).sum())
        level = 10.0 ** math.ceil(math.log10(min(8 * others, 1e308)))  # keeps decimals exact
        yield size, others, np.maximum(values, -level)


def without_avoidable(
    run: Run,
    terms: tuple[NDArray[np.int64], Numbers],
    edges: NDArray[np.int64] | None,
    sizes: Sizes,
    start: Mask,
) -> tuple[Numbers, Mask]:
    """Weights with the same optima, and a start that pays none of those that were raised.

    ``terms`` are pairs, with (v, v) for a vertex, and their weights. ``edges`` are the pairs that
    may be chosen together; ``None`` stands for all.
    """
    pairs, values = terms
    for size, others, raised in raisings(values):
        found = start if sizes.admits(start) else None
        if found is None or values[inside(pairs, found)].min(initial=0) <= -size:
            found = _search(run, (pairs, raised), edges, sizes, start, 2 * others)
        if found is not None and values[inside(pairs, found)].min(initial=0) > -size:
            return raised, found
    return values, start


def graph_without_avoidable(
    run: Run, graph: Graph, sizes: Sizes, start: Mask
) -> tuple[Graph, Mask]:
    """The same for a graph."""
    n, terms = len(start), graph_terms(graph)
    values, start = without_avoidable(run, terms, graph.edges, sizes, start)
    if values is not terms[1]:
        on_edges = None if graph.edge_weights is None else values[n:]
        graph = Graph._trusted(graph.vertices, graph.edges, on_edges, values[:n])
    return graph, start


def _search(
    run: Run,
    terms: tuple[NDArray[np.int64], Numbers],
    edges: NDArray[np.int64] | None,
    sizes: Sizes,
    start: Mask,
    tolerance: float,
) -> Mask | None:
    pairs, values = terms
    [whole], scale = to_integers([values], snap=False)
    problem = Weighted.of_terms(len(start), pairs, whole, edges)
    budget = run.budget.slice(_SHARE * run.budget.remaining()).silent()
    try:
        gap = int(Fraction(tolerance) / scale.unit)
        return find_sized(run, problem, (edges is None, sizes), run.method, start, gap, budget)[0]
    except NoSolution:
        return None
