"""Groupings under limits on the clusters' number and sizes."""

from collections.abc import Iterator
from functools import partial

import cliqueopt as co
from board import Context, Instance, Job, Record, instances, percent, seconds, solve, table

from ._sized import read_sized

TITLE = "Limits on the groups"
ORDER = 39

TIME_LIMIT = 30
QUICK = "RanInt_n012_ss_01"


def jobs(context: Context) -> Iterator[Job]:
    for instance in instances(context, "sized"):
        name = instance.name.removesuffix(".txt")
        if instance.known.optimal:
            yield Job(
                f"proof/{name}",
                partial(prove, instance, context),
                known=instance.known,
                quick=name == QUICK,
            )


def prove(instance: Instance, context: Context) -> Record:
    problem = read_sized(instance.path)
    options = {"time_limit": TIME_LIMIT, "threads": context.threads, "seed": context.seed}
    return solve(co.clique_partition, problem.weights, **problem.rules, **options)


def render(records: list[Record]) -> str:
    rows = [[r["job"], r["status"], seconds(r["seconds"]), percent(r.get("gap"))] for r in records]
    return table(["Instance", "Status", "Time", "Gap"], rows)
