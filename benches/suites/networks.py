"""Modularity at 1 s and 10 s on the networks too large to prove, beside Leiden and VieClus."""

import random
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from statistics import fmean

import numpy as np

import cliqueopt as co
from board import Context, Job, Known, Record, group_by, instances, table, timed

from ._cpu_clock import solve_for, value_at
from ._sparse_graphs import modularity, read_metis

TITLE = "Modularity of large networks in a fixed time"
ORDER = 34

LIMITS = (1, 10)
SEEDS = range(5)
SMALLEST = 1000
WITHOUT_A_VALUE = "cond-mat-2005.graph"
SOLVERS = ("cliqueopt", "Leiden", "VieClus")
# Means that differ by less are the same partition's value, summed in another order.
SAME = 1e-9


def networks(context: Context) -> Iterator[tuple[Path, Known | None]]:
    for instance in instances(context, "networks"):
        if int(instance.row["n"]) >= SMALLEST:
            yield instance.path, instance.known
    if (path := context.data / "networks" / WITHOUT_A_VALUE).exists():
        yield path, None


def jobs(context: Context) -> Iterator[Job]:
    for path, known in networks(context):
        for seed in (context.seed + offset for offset in SEEDS):
            runs = [("Leiden", "igraph", max(LIMITS), leiden)]
            runs += [("VieClus", "vieclus", limit, evolve) for limit in LIMITS]
            runs += [("cliqueopt", None, max(LIMITS), ours)]
            for solver, peer, limit, run in runs:
                yield Job(
                    f"{solver}/{limit}s/{path.stem}/{seed}",
                    partial(run, path, min(LIMITS) if context.quick else limit, seed),
                    known=known,
                    tags={"name": path.stem, "solver": solver, "time_limit": limit, "seed": seed},
                    quick=(path.stem, peer, seed) == ("power", None, context.seed),
                    cap=10 * limit + 30 if peer == "vieclus" else None,
                    peer=peer,
                )


def ours(path: Path, limit: float, seed: int) -> Record:
    graph = read_metis(path)
    record = solve_for(co.max_modularity, co.Graph(graph.n, graph.ends), limit, seed)
    at = {str(mark): value_at(record, mark) or 0 for mark in LIMITS if mark <= limit}
    return record | {"at": at, "history": None, "time_limit": limit}


def leiden(path: Path, limit: float, seed: int) -> Record:
    """The best of restarts that each iterate until stable. One begun before a limit counts."""
    import igraph

    edges = read_metis(path)
    graph = igraph.Graph(edges.n, edges.ends)
    random.seed(seed)
    spent, best, at = 0.0, -1.0, {}
    while spent < limit:
        started = time.process_time()
        labels = graph.community_leiden("modularity", n_iterations=-1).membership
        ended = time.process_time()
        best = max(best, modularity(edges, np.array(labels)))
        at |= {str(mark): best for mark in LIMITS if spent < mark}
        spent += ended - started
    return {"value": best, "at": at, "threads": 1}


def evolve(path: Path, limit: float, seed: int) -> Record:
    import vieclus

    edges = read_metis(path)
    tails, heads = np.concatenate([edges.ends, edges.ends[:, ::-1]]).T
    starts = np.append(0, np.cumsum(np.bincount(tails, minlength=edges.n))).tolist()
    rows = [[1] * edges.n, starts, [1] * len(heads), heads[np.lexsort((heads, tails))].tolist()]
    (_, labels), times = timed(lambda: vieclus.cluster(*rows, seed=seed, time_limit=limit))
    value = modularity(edges, np.array(labels))
    return {**times, "value": value, "at": {str(limit): value}, "threads": 1}


def render(records: list[Record]) -> str:
    parts = [
        "Mean modularity over the seeds, on one thread; the best mean is bold. cliqueopt's figure "
        "is what it had reported within that CPU time. Leiden is igraph's, iterated until stable "
        "and restarted; the restart that passes the CPU time still counts."
    ]
    for limit in LIMITS:
        header = [f"At {limit} s", "Best known", *SOLVERS]
        rows = [row(name, runs, str(limit)) for name, runs in group_by(records, "name").items()]
        parts.append(table(header, rows))
    if runs := [record for record in records if record["solver"] == "VieClus" and record["cpu"]]:
        share = fmean(run["cpu"] / run["time_limit"] for run in runs)
        parts.append(f"VieClus takes a limit in wall time; its CPU time was {share:.0%} of that.")
    return "\n\n".join(parts)


def row(name: str, records: list[Record], limit: str) -> list[object]:
    solvers = group_by([record for record in records if limit in record.get("at", {})], "solver")
    means = {solver: fmean(run["at"][limit] for run in runs) for solver, runs in solvers.items()}
    best = max(means.values(), default=0)
    cells = {s: f"**{m:.6f}**" if m > best - SAME else f"{m:.6f}" for s, m in means.items()}
    known = records[0]["known"]
    return [name, known and f"{known:.6f}", *map(cells.get, SOLVERS)]
