"""Cases of cliques and QUBO, against the list of all subsets."""

import math
from dataclasses import replace
from functools import cache

import numpy as np
from numpy.random import Generator

import cliqueopt as co

from .common import Array, Numbers, judge, require, search_options, vertex_count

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
    values, cliques = members @ on_vertices + holds @ on_pairs, ~holds[:, ~present].any(axis=1)
    found = sum(1 << member for member in result.members)
    require(cliques[found], f"no clique with {options}")
    largest = np.abs(np.concatenate([on_vertices, on_pairs])).max(initial=0)
    judge(result, values[found], values[cliques].max(), largest, numbers, options)


def qubo_case(rng: Generator) -> None:
    n, numbers = vertex_count(rng, 12), Numbers.pick(rng)
    options = search_options(rng, QUBO_METHODS) | {"maximize": rng.random() < 0.5}
    q = numbers.draw(rng, n * n).reshape(n, n)
    result = co.solve_qubo(q, **options)
    members, holds = subsets(n)
    sign = 1 if options["maximize"] else -1
    values = sign * (members @ q.diagonal() + holds @ (q + q.T)[np.triu_indices(n, 1)])
    result = replace(result, value=sign * result.value, bound=sign * result.bound)
    found = int(result.x @ (1 << np.arange(n)))
    judge(result, values[found], values.max(), 2 * np.abs(q).max(initial=0), numbers, options)
