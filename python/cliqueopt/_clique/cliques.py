"""The entry point for weighted cliques."""

import math
from collections.abc import Hashable, Iterable
from itertools import combinations
from typing import TYPE_CHECKING, Any

import numpy as np

from .._errors import InputError
from .._input import Graph, as_clique_graph
from .._input.messages import shown
from .._results import Clique
from .._run import Callback, Run
from .._scaling import to_integers
from .methods import METHODS, Mask, Weighted, as_mask, find_clique, inside, is_clique
from .penalties import without_prohibitive

if TYPE_CHECKING:
    from concurrent.futures import Executor


def max_weight_clique(
    graph: Any,
    *,
    vertex_weight: Any = "weight",
    edge_weight: Any = None,
    initial: Iterable[Hashable] | Clique | None = None,
    method: str = "auto",
    time_limit: float | None = None,
    gap: float = 0,
    seed: int = 0,
    threads: int | None = None,
    progress: bool | None = None,
    callback: Callback | None = None,
    executor: "Executor | None" = None,
) -> Clique:
    """Finds the clique whose vertices and edges weigh most.

    Weights may have any sign, and the empty clique weighs 0. Loops and direction are ignored.

    Args:
        graph: A ``Graph``, a path, a square matrix, or a networkx, igraph or rustworkx graph.
        vertex_weight: An attribute name, an array or mapping, one number for all, or None.
            Without weights each vertex weighs 1, or 0 if ``edge_weight`` is given.
        edge_weight: The same for edges, which otherwise weigh 0.
        initial: The members of a clique, or an earlier result. The answer is never worse.
        method: ``auto``, ``heuristic``, ``coloring``, ``greedy``, ``sequence``,
            ``sequence_alternatives`` or ``ip``.
        time_limit: Seconds for the whole call. None allows 60, and fewer after a stall.
        gap: Stop at this relative gap.
        seed: With one thread, a run that no clock cuts short repeats exactly.
        threads: None uses every core.
        progress: Whether to show a live line. None shows it on a terminal or in a notebook.
        callback: Called with (``seconds``, ``value``, ``bound``); returning true stops the run.
        executor: A ``concurrent.futures.Executor`` to send parts of the search to.

    Raises:
        InputError: The input is bad; the message names the cause and the place.
        Interrupted: After Ctrl-C, with the best answer so far as its ``result``.
    """
    with Run(
        METHODS,
        method=method,
        time_limit=time_limit,
        gap=gap,
        seed=seed,
        threads=threads,
        progress=progress,
        callback=callback,
        executor=executor,
    ) as run:
        given = as_clique_graph(graph, vertex_weight=vertex_weight, edge_weight=edge_weight)
        start = _initial_clique(given, initial)
        kept = without_prohibitive(given, start)
        weights = [part for part in (kept.vertex_weights, kept.edge_weights) if part is not None]
        whole, scale = to_integers(weights)
        on_edges = whole[1] if len(whole) > 1 and whole[1].any() else None
        problem = Weighted(kept.edges.astype(np.uint32), whole[0], on_edges)
        if problem.objective(start) < 0:
            start[:] = False
        run.start(scale, problem.objective(start), problem.positive_sum())
        chosen, bound = find_clique(problem, start, scale.tolerance(), run)

        def weigh(clique: Mask) -> float:
            places = (np.flatnonzero(clique), inside(kept.edges, clique))
            terms = [part[place] for part, place in zip(weights, places, strict=False)]
            return math.fsum(np.concatenate(terms))

        value = None
        if not scale.exact:
            chosen = max(chosen, start, key=weigh)  # rounding may have reversed a near tie
            value = weigh(chosen)
        members = [given.vertices[v] for v in np.flatnonzero(chosen).tolist()]
        objective = problem.objective(chosen)
        return run.finish(Clique, objective, bound, value, members=members, _data=given)


def _initial_clique(graph: Graph, initial: Iterable[Hashable] | Clique | None) -> Mask:
    names = graph.vertices
    if initial is None:
        return as_mask([], len(names))
    if isinstance(initial, Clique):
        initial = initial.members
    if not isinstance(initial, Iterable) or isinstance(initial, str | bytes):
        raise InputError(f"initial must be a list of vertex names, not {shown(initial)}")
    numbers = {name: number for number, name in enumerate(names)}
    members = set()
    for name in initial:
        try:
            members.add(numbers[name])
        except (KeyError, TypeError):
            raise InputError(f"initial names {shown(name)}, which is not a vertex") from None
    start = as_mask(list(members), len(names))
    if not is_clique(graph.edges, start):
        present = set(map(tuple, graph.edges[inside(graph.edges, start)].tolist()))
        u, v = next(pair for pair in combinations(sorted(members), 2) if pair not in present)
        raise InputError(
            f"initial is no clique: there is no edge between {shown(names[u])} and "
            f"{shown(names[v])}"
        )
    return start
