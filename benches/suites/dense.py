"""The best value in a fixed time on CP-Lib's large random instances, beside MDMCP."""

import re
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from statistics import fmean

import numpy as np

import cliqueopt as co
from board import (
    Context,
    Instance,
    Job,
    Record,
    group_by,
    instances,
    read_cplib,
    run_process,
    table,
)

from ._cpu_clock import solve_for, value_at

TITLE = "Dense signed weights in a fixed time"
ORDER = 30

LIMITS = (2, 10)
SEEDS = range(5)
SMALLEST = 300
# MDMCP's published settings. It stops early at the value after -v, so that is out of reach.
MDMCP_OPTIONS = f"-b 8 -c 0.96 -d 1.0 -s 0.6 -p 10 -v {2**31 - 1}".split()
# It limits its own CPU time, and looks at the clock only between two annealing runs.
MDMCP_CAP = 600


def jobs(context: Context) -> Iterator[Job]:
    for seed in (context.seed + offset for offset in SEEDS):
        for instance in instances(context, "partition"):
            if instance.family != "Random" or int(instance.row["n"]) < SMALLEST:
                continue
            for solver, peer, run in [("cliqueopt", None, ours), ("MDMCP", "mdmcp", mdmcp)]:
                yield Job(
                    f"{solver}/{instance.name}/{seed}",
                    partial(run, instance, seed, context),
                    known=instance.known,
                    tags={"name": instance.name, "solver": solver, "seed": seed},
                    quick=(instance.name, peer, seed) == ("rand300-100", None, context.seed),
                    peer=peer,
                )


def ours(instance: Instance, seed: int, context: Context) -> Record:
    limit = 0.5 if context.quick else max(LIMITS)
    record = solve_for(co.clique_partition, read_cplib(instance.path), limit, seed)
    at = {str(mark): value_at(record, mark) or 0 for mark in LIMITS}
    return record | {"at": at, "history": None, "time_limit": limit}


def mdmcp(instance: Instance, seed: int, context: Context) -> Record:
    """It minimises, and reads the upper triangle with the diagonal."""
    weights = read_cplib(instance.path)
    numbers = [len(weights), *(-weights[np.triu_indices(len(weights))]).tolist()]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "rec").mkdir()
        (folder / "matrix").write_text(" ".join(map(str, numbers)))
        options = ["-f", "./matrix", "-t", max(LIMITS), "-g", seed + 1, *MDMCP_OPTIONS]
        run = run_process([*context.peers["mdmcp"], *options], MDMCP_CAP, cwd=folder)
    if not (found := re.search(r"^Solution:(.*)$", run.stdout, re.MULTILINE)):
        return run.failure
    labels = np.array(found[1].split(), int)
    value = int(np.triu(weights * (labels[:, None] == labels), 1).sum())
    return {**run.times, "value": value, "at": {str(max(LIMITS)): value}, "threads": 1}


def render(records: list[Record]) -> str:
    columns = [("cliqueopt", limit) for limit in LIMITS] + [("MDMCP", max(LIMITS))]
    header = ["Instance", "Best known", *(f"{solver}, {limit} s" for solver, limit in columns)]
    groups = group_by(records, "name")
    gaps = {name: [mean_gap(runs, *column) for column in columns] for name, runs in groups.items()}
    means = [
        fmean(column) if None not in column else None for column in zip(*gaps.values(), strict=True)
    ]
    rows = [[name, groups[name][0]["known"], *map(show, gaps[name])] for name in groups]
    parts = [
        "`clique_partition` with its default method, on one thread: how far the value is below the "
        "best known one, as a mean over the seeds. cliqueopt's figure is what it had reported "
        "within that CPU time, part of which goes into its bound.",
        table(header, [*rows, ["**Mean**", None, *map(show, means)]]),
    ]
    if theirs := [r["cpu"] for r in records if r["solver"] == "MDMCP" and r["cpu"]]:
        parts.append(f"MDMCP overruns its limit: it used {fmean(theirs):.1f} s of CPU on average.")
    return "\n\n".join(parts)


def mean_gap(records: list[Record], solver: str, limit: int) -> float | None:
    runs = [record for record in records if record["solver"] == solver and "at" in record]
    return fmean(1 - run["at"][str(limit)] / run["known"] for run in runs) if runs else None


def show(gap: float | None) -> str | None:
    return None if gap is None else f"{gap:.3%}"
