"""`max_cut` on Biq Mac's graphs and Gset, and `solve_qubo` on the larger QUBOs."""

import lzma
from collections.abc import Iterator
from functools import partial

import numpy as np

import cliqueopt as co
from board import Context, Instance, Job, Record, instances, percent, seconds, solve, table

TITLE = "Maximum cut and larger QUBOs"
ORDER = 52

# With sparse or quickly decaying weights, and dense.
TIME_LIMITS = (20, 60)
SPARSE = ("t2g", "t3g", "ising", "G", "QPLIB")
QUICK = {"t2g10_5555", "QPLIB_3852"}


def jobs(context: Context) -> Iterator[Job]:
    for instance in (*instances(context, "cuts"), *instances(context, "qubo-larger")):
        name = instance.name.removesuffix(".sparse")
        yield Job(
            name,
            partial(measure, instance, TIME_LIMITS[not name.startswith(SPARSE)], context),
            known=instance.known,
            tags={"name": name},
            quick=name in QUICK,
        )


def measure(instance: Instance, limit: float, context: Context) -> Record:
    n, _, *terms = map(int, lzma.decompress(instance.path.read_bytes()).split())
    entries = np.reshape(terms, (-1, 3))
    edges = np.random.default_rng(context.seed).permutation(n)[entries[:, :2] - 1]
    weights = entries[:, 2]
    options = {"threads": context.threads, "seed": context.seed, "time_limit": limit}
    function = co.max_cut
    if instance.family != "cuts":
        function, weights = co.solve_qubo, np.where(edges[:, 0] == edges[:, 1], 1, 2) * weights
    return {**solve(function, co.Graph(n, edges, edge_weights=weights), **options), "n": n}


def render(records: list[Record]) -> str:
    rows = [[run["name"], run.get("n"), run["known"], run["value"], proof(run)] for run in records]
    return (
        "Shuffled vertices, and wall times of the call. Lattices, Ising chains, Gset and QPLIB "
        f"get {TIME_LIMITS[0]} s, and the others {TIME_LIMITS[1]} s.\n\n"
        + table(["Instance", "Vertices", "Best known", "Value", "Proof"], rows)
    )


def proof(record: Record) -> str:
    if record["status"] == "optimal":
        return f"in {seconds(record['seconds'])}"
    return f"a gap of {percent(record.get('gap'))}"
