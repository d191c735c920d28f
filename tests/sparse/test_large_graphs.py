"""Graphs whose full matrix would not fit, with optima known by construction or by enumeration."""

from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

import cliqueopt as co
from cliqueopt import _native
from cliqueopt._partition.problems import Sparse
from oracles import best_partitions, random_weights


def cliques(count, size):
    """The edges of disjoint complete graphs."""
    pairs = np.column_stack(np.triu_indices(size, 1))
    return (size * np.arange(count)[:, None, None] + pairs).reshape(-1, 2)


def ring(count, size):
    """One edge from each clique to the next."""
    firsts = size * np.arange(count)
    return np.column_stack([firsts, np.roll(firsts, -1) + 1])


@pytest.mark.parametrize("threads", [1, 2])
def test_thousands_of_components_are_proven(threads):
    rng = np.random.default_rng(0)
    kinds = [random_weights(rng, 6) for _ in range(20)]
    weights = np.tile(np.concatenate([kind[np.triu_indices(6, 1)] for kind in kinds]), 200)
    graph = co.Graph(6 * 4000, cliques(4000, 6), edge_weights=weights)
    result = co.clique_partition(graph, threads=threads)
    optimum = 200 * sum(best_partitions(kind)[0] for kind in kinds)
    assert (result.status, result.value) == ("optimal", optimum)
    assert all(bound >= optimum for _, _, bound in result.history if bound is not None)


def test_cluster_editing_is_proven_by_packing():
    graph = co.Graph(25_000, np.concatenate([cliques(5000, 5), ring(5000, 5)]))
    result = co.clique_partition(graph, missing=-1, threads=1)
    assert (result.status, result.value, len(result.clusters)) == ("optimal", 50_000, 5000)


def test_a_positive_missing_weight_joins_vertices_without_an_edge():
    n, pairs = 50_000, np.arange(200).reshape(-1, 2)
    graph = co.Graph(n, pairs, edge_weights=np.full(100, -3))
    result = co.clique_partition(graph, missing=1, threads=1)
    assert (result.status, result.value) == ("optimal", n * (n - 1) // 2 - 400)


def test_a_ring_of_cliques_merges_neighbours_at_the_resolution_limit():
    count, m = 396, 396 * 11
    graph = co.Graph(5 * count, np.concatenate([cliques(count, 5), ring(count, 5)]))
    result = co.max_modularity(graph, method="heuristic", threads=2)
    even = max(1 - count / run / m - run / count for run in range(1, 20) if count % run == 0)
    assert even - 1e-4 <= result.value <= even + 1e-12 <= result.bound


@pytest.mark.parametrize(("name", "found"), [("power", 0.9409494), ("netscience", 0.9599)])
def test_real_networks(data, name, found):
    result = co.max_modularity(data / "networks" / f"{name}.graph", method="heuristic", threads=1)
    assert found - 2e-4 <= result.value <= result.bound
    assert found - 1e-7 <= result.bound < 1


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"edges": np.array([[0, 2]], np.uint32)}, "only 2 vertices"),
        ({"edges": np.zeros((1, 3), np.uint32)}, "m-by-2"),
        ({"weights": np.array([1, 1])}, "2 edge weights"),
        ({"weights": np.array([-(2**63)])}, str(2**63)),
        ({"penalty": 2**61}, str(2**63 + 1)),
        ({"p": np.array([1, -1])}, "negative"),
        ({"q": np.array([1])}, "1 second masses"),
    ],
)
def test_the_native_model_checks_its_arguments(changes, message):
    edges = np.array([[0, 1]], np.uint32)
    problem = replace(Sparse(edges, np.array([1]), 0, np.array([1, 1])), **changes)
    model = _native.Model(problem, edges[:0], edges[:0], None)
    with pytest.raises((ValueError, OverflowError), match=message):
        model.solve("auto", None, 0, 0, _native.Budget())


def test_with_no_time_a_graph_still_gets_a_greedy_answer():
    result = co.max_modularity(nx.ring_of_cliques(20, 5), time_limit=0)
    assert 0.5 < result.value <= result.bound
