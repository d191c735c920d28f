"""A call for every method, on an instance that none of them can prove in a test's lifetime.

As a script, it makes the named calls in turn and prints how each ended, for tests of signals.
"""

import functools
import json
import math
import sys

import numpy as np

import cliqueopt as co
from cliqueopt._clique.methods import METHODS as CLIQUE_METHODS
from cliqueopt._partition.solve import METHODS as PARTITION_METHODS

CALLS = [
    *(f"clique_partition:{method}" for method in PARTITION_METHODS),
    *(f"max_weight_clique:{method}" for method in CLIQUE_METHODS),
    "max_modularity:auto",
    "max_modularity:heuristic",
    "consensus:auto",
    "max_weight_independent_set:auto",
    "solve_qubo:auto",
    "solve_qubo:heuristic",
]
# These do a fixed amount of work, so they may end before anything stops them.
FINITE = {"noising", "greedy", "sequence", "sequence_alternatives"}


def random_weights(n, seed=0):
    upper = np.triu(np.random.default_rng(seed).integers(-100, 101, (n, n)), 1)
    return upper + upper.T


def random_graph(n, density, seed=0):
    random = np.random.default_rng(seed)
    edges = np.argwhere(np.triu(random.random((n, n)) < density, 1))
    return co.Graph(n, edges, vertex_weights=random.integers(1, 200, n))


@functools.cache
def instance(function):
    return {
        "clique_partition": lambda: random_weights(120),
        "max_weight_clique": lambda: random_graph(500, 0.9),
        "max_weight_independent_set": lambda: random_graph(2000, 0.005),
        "max_modularity": lambda: random_graph(2000, 0.005),
        "consensus": lambda: np.random.default_rng(0).integers(0, 2, (400, 25)),
        "solve_qubo": lambda: random_weights(300),
    }[function]()


def solve(call, **options):
    function, method = call.split(":")
    return getattr(co, function)(instance(function), method=method, **{"threads": 1, **options})


def check(call, result):
    """What holds however a run ends: a finite bound, and a history that closes in on the result."""
    sign = -1 if call.startswith("solve_qubo") else 1
    seconds, values, bounds = np.array(result.history).T
    assert math.isfinite(result.bound) and sign * result.value <= sign * result.bound
    assert (values[-1], bounds[-1]) == (result.value, result.bound)
    assert all((np.diff(rising) >= 0).all() for rising in (seconds, sign * values, -sign * bounds))
    assert seconds[-1] <= result.seconds


def may_end_unasked(call):
    return call.split(":")[1] in FINITE


def main(calls):
    for call in calls:
        announced = []

        def announce(_, announced=announced):
            if not announced:
                announced.append(True)
                print("running", flush=True)

        try:
            result = solve(call, time_limit=math.inf, callback=announce)
            sys.stdin.readline()  # the signal is still to come
        except co.Interrupted as interrupt:
            result = interrupt.result
        except KeyboardInterrupt:
            pass
        check(call, result)
        print(json.dumps({"call": call, "status": result.status}), flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
