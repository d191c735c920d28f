"""Proofs with few clusters, and bounds that use the limits."""

from itertools import combinations

import networkx as nx
import numpy as np
import pytest

import cliqueopt as co

pytestmark = pytest.mark.filterwarnings("ignore:no weight is negative")


@pytest.mark.parametrize("method", ["auto", "lagrangian"])
def test_a_bisection_agrees_with_enumeration(method):
    weights = np.triu(np.random.default_rng(0).integers(100, size=(18, 18)), 1)
    weights += weights.T
    sides = np.array([np.isin(range(18), (0, *rest)) for rest in combinations(range(1, 18), 8)])
    cuts = ((sides @ weights) * ~sides).sum(axis=1)
    result = co.clique_partition(weights, n_clusters=2, max_size=9, method=method, threads=1)
    assert (result.status, result.value) == ("optimal", weights.sum() // 2 - cuts.min())


@pytest.mark.parametrize("count", [2, 3])
@pytest.mark.parametrize("balanced", [False, True])
def test_few_communities_are_proven(count, balanced):
    graph = nx.les_miserables_graph()
    most = -(-len(graph) // count) if balanced else None
    result = co.max_modularity(graph, weight=None, n_clusters=count, max_size=most, threads=1)
    assert (result.status, len(result.clusters)) == ("optimal", count)
    assert result.value == pytest.approx(nx.community.modularity(graph, result.clusters, None))


def test_positive_weights_get_a_narrow_gap():
    weights = np.triu(np.random.default_rng(1).integers(100, size=(80, 80)), 1)
    result = co.clique_partition(
        weights + weights.T, min_size=10, max_size=10, gap=0.1, time_limit=60, threads=1
    )
    assert result.status == "gap_limit"


def test_a_count_bounds_modularity_at_once():
    graph = nx.random_regular_graph(4, 3000, seed=0)
    result = co.max_modularity(graph, n_clusters=2, method="heuristic", time_limit=0.5)
    assert result.value <= result.bound <= 0.5 + 1e-9
