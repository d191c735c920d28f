"""Cases of cliques, independent sets and QUBO, against the list of all subsets."""

import math
from dataclasses import replace
from functools import cache

import numpy as np
from numpy.random import Generator

import cliqueopt as co

from .common import (
    Array,
    Numbers,
    decimal_noise,
    fractions,
    judge,
    leaders,
    require,
    search_options,
    vertex_count,
)

# Each method's share of the cases.
CLIQUE_METHODS = {"auto": 60, "coloring": 20, "heuristic": 5, "ip": 2}
CLIQUE_METHODS |= dict.fromkeys(["greedy", "sequence", "sequence_alternatives"], 3)
QUBO_METHODS = {"auto": 70, "coloring": 20, "heuristic": 5, "ip": 2}


@cache
def subsets(n: int) -> tuple[Array, Array]:
    """The members of every subset, and which of the pairs each of them holds."""
    members = (np.arange(2**n)[:, None] >> np.arange(n) & 1).astype(bool)
    u, v = np.triu_indices(n, 1)
    return members, members[:, u] & members[:, v]


def clique_case(rng: Generator) -> None:
    n, numbers = vertex_count(rng, 12), Numbers.pick(rng)
    options = search_options(rng, CLIQUE_METHODS)
    present = rng.random(math.comb(n, 2)) < rng.choice([0.3, 0.6, 0.85, 1])
    on_vertices, on_pairs = numbers.draw(rng, n), numbers.draw(rng, len(present)) * present
    constructs = options["method"].startswith(("greedy", "sequence"))
    if constructs or rng.random() < 0.4:
        on_vertices, on_pairs = np.abs(on_vertices), np.abs(on_pairs)
    if constructs or rng.random() < 0.4 or not present.any():
        on_pairs *= 0
    else:
        options["edge_weight"] = "weight"
    edges = np.column_stack(np.triu_indices(n, 1))[present]
    graph = co.Graph(n, edges, vertex_weights=on_vertices, edge_weights=on_pairs[present])
    result = co.max_weight_clique(graph, **options)
    members, holds = subsets(n)
    cliques, holds = ~holds[:, ~present].any(axis=1), np.hstack([members, holds])
    found = sum(1 << member for member in result.members)
    require(cliques[found], f"no clique with {options}")
    given = np.concatenate([on_vertices, on_pairs])
    weights = fractions(given)
    best, _ = leaders(holds[cliques], weights)
    total, own = np.abs(weights).sum(), weights[holds[found]].sum()
    judge(result, own, best, total, decimal_noise(given), numbers, options)


def independent_case(rng: Generator) -> None:
    n, numbers = vertex_count(rng, 12), Numbers.pick(rng)
    options = search_options(rng, {"auto": 90, "heuristic": 10})
    present = rng.random(math.comb(n, 2)) < rng.choice([0, 0.2, 0.4, 0.7])
    given = numbers.draw(rng, n) if rng.random() < 0.5 else np.abs(numbers.draw(rng, n))
    edges = np.column_stack(np.triu_indices(n, 1))[present]
    result = co.max_weight_independent_set(co.Graph(n, edges, vertex_weights=given), **options)
    members, holds = subsets(n)
    free, weights = ~holds[:, present].any(axis=1), fractions(given)
    found = sum(1 << member for member in result.members)
    require(free[found], f"no independent set with {options}")
    own, (best, _) = weights[members[found]].sum(), leaders(members[free], weights)
    judge(result, own, best, np.abs(weights).sum(), decimal_noise(given), numbers, options)


def qubo_case(rng: Generator) -> None:
    n, numbers = vertex_count(rng, 12), Numbers.pick(rng)
    options = search_options(rng, QUBO_METHODS) | {"maximize": rng.random() < 0.5}
    q = numbers.draw(rng, n * n).reshape(n, n)
    if numbers.kind == "mixed" and rng.random() < 0.4:  # costs, and a penalty on an equality
        a, penalty = rng.integers(1, 4, n), 10.0 ** rng.integers(5, 13)
        q = penalty * (np.outer(a, a) - np.diag(a) * 2 * n) + np.diag(rng.uniform(10, 200, n))
        q = -q if options["maximize"] else q
    result = co.solve_qubo(q, **options)
    members, holds = subsets(n)
    sign = 1 if options["maximize"] else -1
    exact, holds = sign * fractions(q), np.hstack([members, holds])
    weights = np.concatenate([exact.diagonal(), (exact + exact.T)[np.triu_indices(n, 1)]])
    result = replace(result, value=sign * result.value, bound=sign * result.bound)
    found = int(result.x @ (1 << np.arange(n)))
    own, (best, _) = weights[holds[found]].sum(), leaders(holds, weights)
    judge(result, own, best, np.abs(weights).sum(), decimal_noise(q), numbers, options)
