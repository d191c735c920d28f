"""``clique_partition``: the best clusters for signed pair weights."""

from typing import TYPE_CHECKING, Any

from .._results import Partition
from .._run import Callback, Run
from .grouping import Count, Grouping, Size
from .names import Initial, NameGroups
from .pair_weights import read_weights
from .solve import METHODS, solve

if TYPE_CHECKING:
    from concurrent.futures import Executor


def clique_partition(
    weights: Any,
    *,
    weight: str | None = "weight",
    missing: float = 0,
    must_link: NameGroups = (),
    cannot_link: NameGroups = (),
    n_clusters: Count = None,
    min_size: Size = None,
    max_size: Size = None,
    vertex_size: Any = None,
    one_per: Any = None,
    initial: Initial | None = None,
    solutions: int = 1,
    method: str = "auto",
    time_limit: float | None = None,
    gap: float = 0,
    seed: int = 0,
    threads: int | None = None,
    progress: bool | None = None,
    callback: Callback | None = None,
    executor: "Executor | None" = None,
) -> Partition:
    """Maximises the sum of the weights of the pairs that share a cluster.

    A weight of ``-inf`` keeps a pair apart; ``+inf`` keeps it together and adds nothing to the
    value. The diagonal and loops are ignored. Every rule is hard.

    Args:
        weights: A square matrix or DataFrame, a sparse matrix, a graph, or the path of a file.
        weight: The edge attribute that holds a graph's weights. With ``None`` each edge weighs 1.
        missing: The weight of a pair that has no edge in a graph or sparse matrix.
        must_link: Pairs or larger groups of vertex names, each of which shares a cluster.
        cannot_link: Pairs or larger groups, in each of which no two do.
        n_clusters: A count, or ``(least, most)`` with ``None`` for an open end. No cluster is
            empty.
        min_size, max_size: Limits for every cluster, or a list with one for each cluster. A list
            sets their number, and the result's ``clusters`` keep its order.
        vertex_size: What each vertex counts towards those limits, in place of 1: an array, a
            mapping from names, or the name of an attribute.
        one_per: A label for each vertex, in the same forms. No cluster holds a label twice. A
            vertex without one is free.
        initial: Labels, clusters, a mapping from names to labels, or an earlier result. The result
            is never worse. If it breaks a constraint, it is repaired first, with a warning.
        solutions: How many of the best distinct partitions to find, up to 1,000. Those after the
            first are its ``alternatives``.
        method: ``"auto"`` is the fastest way to a proof; ``"heuristic"`` only searches;
            ``"evaluate"`` returns ``initial`` as it is, with a bound.
        time_limit: Seconds for the whole call. ``None``: at most 60, and less once the search has
            stalled with no proof in reach. ``math.inf`` lifts the limit.
        gap: Stop once the bound is within this share of the value.
        seed: With ``threads=1``, a run that no clock cuts short repeats exactly.
        threads: ``None`` uses every core that the process may use.
        progress: Whether to show a live line. ``None``: only on a terminal or in a notebook.
        callback: Called with ``(seconds, value, bound)``; returning true stops the run.
        executor: A ``concurrent.futures.Executor`` that takes a share of the work.

    Raises:
        InputError: The input is malformed.
        Infeasible: No partition keeps the rules. It is an ``InputError``.
        NoSolution: The run ended before it found a partition that keeps them.
        Interrupted: Ctrl-C stopped the run; ``.result`` holds the best answer so far.
    """
    with Run(
        METHODS, method, time_limit, gap, seed, threads, progress, callback, executor, solutions
    ) as run:
        grouping = Grouping(
            must_link, cannot_link, n_clusters, min_size, max_size, vertex_size, one_per
        )
        source, names, translation = read_weights(run, weights, weight, missing, grouping)
        return solve(run, translation, source.vertices, names.labels(initial))
