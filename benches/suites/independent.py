"""`max_weight_independent_set` on published graphs, and on generated ones of a million vertices."""

import math
import warnings
from collections.abc import Iterator
from functools import partial

import numpy as np

import cliqueopt as co
from board import (
    Context,
    Instance,
    Job,
    Record,
    instances,
    is_proven,
    percent,
    seconds,
    shuffled_edges,
    solve,
    table,
)

TITLE = "Independent sets"
ORDER = 47

TIME_LIMIT, EARLY = 20, 5
# A proof that takes less gets no row of its own.
INSTANT = 0.5
QUICK = {"es60fst02", "labels-nl"}
VERTICES, QUICK_VERTICES = 1_000_000, 10_000
# The share of a grid's edges that each kind keeps, and of its cells that get a diagonal.
GRIDS = {"roads": (0.62, 0.05), "mesh": (1, 1)}
CAP = 120


def jobs(context: Context) -> Iterator[Job]:
    for instance in instances(context, "independent"):
        name = instance.name.split(".")[0]
        yield Job(
            name, partial(measure, instance, context), known=instance.known, quick=name in QUICK
        )
    n = QUICK_VERTICES if context.quick else VERTICES
    for kind in GRIDS:
        for heaviest in (1, 200):
            name = f"{kind}, weights up to {heaviest}"
            run = partial(measure_grid, n, kind, heaviest, context)
            yield Job(name, run, quick=kind == "roads", cap=CAP)


def measure(instance: Instance, context: Context) -> Record:
    with warnings.catch_warnings(action="ignore"):  # many of the files repeat edges
        given = co.read_graph(instance.path)
    n, weights = len(given.vertices), given.vertex_weights
    edges, order = shuffled_edges(n, given.edges, context.seed)
    graph = co.Graph(n, edges, vertex_weights=None if weights is None else weights[order])
    return run(graph, context)


def measure_grid(n: int, kind: str, heaviest: int, context: Context) -> Record:
    random, side = np.random.default_rng(context.seed), math.isqrt(n)
    cells = np.arange(side * side).reshape(side, side)[:-1, :-1].reshape(-1, 1)
    straight = np.concatenate([cells + np.array([0, 1]), cells + np.array([0, side])])
    diagonal = cells + np.array([[0, side + 1], [1, side]])[random.integers(2, size=len(cells))]
    shares = zip((straight, diagonal), GRIDS[kind], strict=True)
    edges = np.concatenate([pairs[random.random(len(pairs)) < share] for pairs, share in shares])
    return run(co.Graph(n, edges, vertex_weights=random.integers(1, heaviest + 1, n)), context)


def run(graph: co.Graph, context: Context) -> Record:
    values = []
    record = solve(
        co.max_weight_independent_set,
        graph,
        time_limit=TIME_LIMIT,
        threads=context.threads,
        seed=context.seed,
        callback=lambda now: values.append(now.value) if now.seconds <= EARLY else None,
    )
    early = max(values, default=None)
    return record | {"n": len(graph.vertices), "m": len(graph.edges), "early": early}


def render(records: list[Record]) -> str:
    shown = [r for r in records if not (r.get("known") and is_proven(r) and r["seconds"] < INSTANT)]
    rows = [
        [
            *(r.get(key) for key in ("job", "n", "m", "known", "early", "value")),
            f"proven in {seconds(r['seconds'])}" if is_proven(r) else percent(r.get("gap")),
            r.get("memory_mb"),
        ]
        for r in shown
    ]
    header = ["Graph", "Vertices", "Edges", "Listed", f"After {EARLY} s", "Value", "Gap", "Peak MB"]
    return (
        f"PACE 2019, QOBLIB and map labels with shuffled vertices, and generated grids, with "
        f"{TIME_LIMIT} s each. {sum(map(is_proven, records))} of {len(records)} are proven. The "
        f"{len(records) - len(shown)} published graphs that take under {INSTANT} s are not listed."
        "\n\n" + table(header, rows)
    )
