"""The gap that `auto` leaves on large sparse graphs of each kind."""

import csv
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import cliqueopt as co
from board import Context, Job, Record, instances, percent, proof_time, seconds, solve, table

from .editing import read

TITLE = "Bounds on large sparse graphs"
ORDER = 36

TIME_LIMIT = 30
QUICK = {"bitcoin"}
# Smaller graphs are proven at once, or belong to the suites of proofs.
FEWEST_VERTICES = {"networks": 400, "multicut": 3000, "editing": 2000}


def jobs(context: Context) -> Iterator[Job]:
    graphs = [
        (folder, instance.path, instance.row, instance.known)
        for folder in ("multicut", "networks")
        for instance in instances(context, folder)
    ]
    if (listing := context.data / "editing" / "heuristic.tsv").exists():
        rows = csv.DictReader(listing.read_text().splitlines(), delimiter="\t")
        graphs += [("editing", listing.parent / row["file"], row, None) for row in rows]
    for folder, path, row, known in graphs:
        if int(row["n"]) >= FEWEST_VERTICES[folder]:
            name = path.name.partition(".")[0]
            yield Job(
                f"{folder}/{name}",
                partial(measure, folder, path, context),
                known=known,
                tags={"kind": folder, "name": name, "n": int(row["n"])},
                quick=name in QUICK,
            )


def measure(folder: str, path: Path, context: Context) -> Record:
    options: dict[str, Any] = {"time_limit": 1 if context.quick else TIME_LIMIT}
    options |= {"threads": context.threads, "seed": context.seed}
    if folder == "networks":
        return solve(co.max_modularity, co.read_graph(path, simple=True, weight=None), **options)
    if folder == "multicut":
        return solve(co.clique_partition, co.read_graph(path), **options)
    graph = co.Graph(*read(path, context.seed))
    record = solve(co.clique_partition, graph, missing=-1, **options)
    edits, fewest = (len(graph.edges) - record[key] for key in ("value", "bound"))
    return record | {"edits": edits, "fewest": fewest, "gap": (edits - fewest) / max(edits, 1)}


def render(records: list[Record]) -> str:
    def shown(number: float | None) -> str | None:
        return f"{number:.5f}" if isinstance(number, float) else number and f"{number:,}"

    kinds = {"networks": "modularity", "multicut": "multicut", "editing": "cluster editing"}
    rows = [
        [
            *(run["name"], kinds[run["kind"]], run["n"]),
            *(shown(run.get("edits", run["value"])), shown(run.get("fewest", run["bound"]))),
            *(percent(run["gap"]), seconds(proof_time(run))),
        ]
        for run in records
    ]
    header = ["Graph", "Problem", "Vertices", "Value", "Bound", "Gap", "Proven in"]
    note = f"The default method for {TIME_LIMIT} s. For cluster editing, all figures count edits."
    return "\n\n".join([note, table(header, rows)])
