"""Sparse signed graphs, beside bioimage-cpp's greedy contraction followed by Kernighan-Lin."""

from collections.abc import Callable, Iterator
from functools import partial
from statistics import fmean

import numpy as np

import cliqueopt as co
from board import Context, Job, Record, group_by, percent, seconds, solve, table, timed

from ._sparse_graphs import Edges, signed_grid, signed_groups, signed_random

TITLE = "Multicut on sparse signed graphs"
ORDER = 36

SEEDS = range(5)
FAMILIES: dict[str, Callable[..., Edges]] = {
    "noise grid": partial(signed_grid, (200, 200), 1, 0),
    "image grid": partial(signed_grid, (300, 300), 100, 0.7),
    "volume grid": partial(signed_grid, (24, 24, 24), 20, 0.5),
    "random normal": partial(signed_random, 5000, 25000),
    "random unit": partial(signed_random, 5000, 15000, unit=True),
    "planted groups": partial(signed_groups, 2000, 16000, 50, 0.7),
}
# Our limit as a share of the peer's CPU time, leaving room to return; and its ceiling in seconds.
SHARE = 0.9
LONGEST = 2
QUICK_LIMIT = 0.2


def jobs(context: Context) -> Iterator[Job]:
    for family in FAMILIES:
        for seed in (context.seed + offset for offset in SEEDS):
            yield Job(
                f"{family}/{seed}",
                partial(race, family, seed),
                tags={"family": family},
                peer="bioimage_cpp",
            )
    yield Job("alone", partial(ours, "random unit", context.seed, QUICK_LIMIT), quick=True)


def ours(family: str, seed: int, limit: float) -> Record:
    edges = FAMILIES[family](seed=seed)
    graph = co.Graph(edges.n, edges.ends, edge_weights=edges.weights)
    return solve(co.clique_partition, graph, time_limit=limit, seed=seed)


def race(family: str, seed: int) -> Record:
    """The peer runs to its end, and then cliqueopt gets less time than that took."""
    from bioimage_cpp.graph import UndirectedGraph, multicut

    edges = FAMILIES[family](seed=seed)
    graph = UndirectedGraph.from_edges(edges.n, edges.ends.astype(np.uint64))
    objective = multicut.MulticutObjective(graph, edges.weights.astype(float))
    chain = [multicut.GreedyAdditiveMulticut(), multicut.KernighanLinMulticut()]
    labels, times = timed(lambda: multicut.ChainedMulticutSolvers(chain).optimize(objective))
    record = ours(family, seed, min(SHARE * times["cpu"], LONGEST))
    theirs = int(edges.weights[edges.inside(labels)].sum())
    return record | {
        "n": edges.n,
        "m": len(edges.ends),
        "peer_value": theirs,
        "peer_cpu": times["cpu"],
        "time_limit": None,
        "wrong": "the bound excludes the peer's value" if theirs > record["bound"] else None,
    }


def render(records: list[Record]) -> str:
    header = ["Family", "Vertices", "Edges", "Peer's time", "Our time", "Our value", "Wins", "Gap"]
    return "\n\n".join(
        [
            "Generated graphs, one for each seed; means of CPU times on one thread. The peer is "
            "bioimage-cpp's greedy additive contraction followed by Kernighan-Lin. cliqueopt's "
            f"limit is {SHARE:.0%} of the peer's time, and at most {LONGEST} s. Its value is "
            "relative to the peer's; a win is at least that value in no more time; the gap is to "
            "its own bound.",
            table(header, [row(name, runs) for name, runs in group_by(records, "family").items()]),
        ]
    )


def row(family: str, runs: list[Record]) -> list[object]:
    wins = sum(run["value"] >= run["peer_value"] and run["cpu"] <= run["peer_cpu"] for run in runs)
    return [
        family,
        runs[0]["n"],
        runs[0]["m"],
        seconds(fmean(run["peer_cpu"] for run in runs)),
        seconds(fmean(run["cpu"] for run in runs)),
        f"{fmean(run['value'] / run['peer_value'] - 1 for run in runs):+.3%}",
        f"{wins} of {len(runs)}",
        percent(fmean(run["gap"] for run in runs)),
    ]
