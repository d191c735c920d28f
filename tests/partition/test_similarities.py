import dataclasses
import math
from itertools import combinations

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.sparse

import cliqueopt as co
from cliqueopt._cli.summary import summarize
from cliqueopt._partition.solve import METHODS
from oracles import best_partitions, partition_value, random_weights

PROVERS = {"auto", "lagrangian", "columns", "full_ip", "sparse_ip", "cutting_plane", "subgradient"}


def as_graph(weights):
    return scipy.sparse.csr_array(weights)


@pytest.mark.parametrize("form", [np.asarray, as_graph])
@pytest.mark.parametrize("method", METHODS)
def test_every_method_against_enumeration(method, form):
    rng = np.random.default_rng(1)
    for span, zeros, constrained in [(9, 0, False), (1, 0.3, False), (9, 0.2, True)]:
        weights = random_weights(rng, 7, -span, span, zeros)
        links = {"must_link": [(0, 1)], "cannot_link": [(1, 2), (3, 4)]} if constrained else {}
        best, _ = best_partitions(weights, **links)
        poor = [0, 0, 1, 0, 1, 1, 0]
        result = co.clique_partition(form(weights), method=method, initial=poor, threads=1, **links)
        labels = result.labels
        assert type(result.value) is int and result.value == partition_value(weights, labels)
        assert partition_value(weights, poor) <= result.value <= best <= result.bound
        assert result.status == "optimal" or method not in PROVERS
        assert not constrained or (labels[0] == labels[1] != labels[2] and labels[3] != labels[4])


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("n", [0, 1])
def test_no_pairs(method, n):
    for source in (np.full((n, n), 7), co.Graph(n, [])):
        result = co.clique_partition(source, method=method)
        assert (result.value, result.status, result.clusters) == (0, "optimal", [[0]] * n)


@pytest.mark.parametrize("method", ["auto", "lagrangian", "columns"])
@pytest.mark.parametrize("unit", [1, math.pi])
def test_the_scale_does_not_matter(method, unit):
    weights = random_weights(np.random.default_rng(2), 7, -99, 99)
    best, (optimum,) = best_partitions(weights)
    for power in (-12, -9, 0, 9, 15):
        result = co.clique_partition(weights * unit * 10.0**power, method=method)
        assert result.status == "optimal"
        assert result.value == pytest.approx(best * unit * 10.0**power, rel=1e-12, abs=0)
        assert partition_value(weights, result.labels) == partition_value(weights, optimum)


def test_large_integers_stay_exact():
    big = 10**17
    result = co.clique_partition([[0, big, big + 1], [big, 0, -3 * big], [big + 1, -3 * big, 0]])
    assert (result.value, result.clusters) == (big + 1, [[0, 2], [1]])


def test_a_correlation_matrix_at_any_scale():
    rng = np.random.default_rng(3)
    samples = rng.normal(size=(40, 3)).repeat(6, axis=1) + rng.normal(size=(40, 18))
    frame = pd.DataFrame(samples, columns=list("abcdefghijklmnopqr")).corr() - 0.2
    plain, tiny = co.clique_partition(frame), co.clique_partition(frame * 1e-9)
    assert plain.status == tiny.status == "optimal"
    assert plain.clusters == tiny.clusters
    assert plain.clusters[0][0] in frame.columns


@pytest.mark.parametrize("form", [np.asarray, as_graph])
def test_a_huge_negative_weight_costs_no_precision(form):
    weights = random_weights(np.random.default_rng(4), 7) * math.pi
    weights[0, 1] = weights[1, 0] = -1e300
    result = co.clique_partition(form(weights))
    assert result.status == "optimal"
    assert result.value == pytest.approx(float(best_partitions(weights)[0]), rel=1e-12)
    forced = co.clique_partition(form(weights), must_link=[(0, 1)])
    assert forced.value == pytest.approx(-1e300)


@pytest.mark.parametrize("method", ["auto", "lagrangian"])
@pytest.mark.parametrize("missing", [-1, 2, -0.25, -math.pi, -(10**15), -math.inf, math.inf])
def test_missing(missing, method):
    rng = np.random.default_rng(5)
    pairs = list(combinations(range(7), 2))
    absent = [pairs[i] for i in rng.choice(len(pairs), 4, replace=False)]
    edges = [pair for pair in pairs if pair not in absent] + [(6, 5), (6, 5), (3, 3)]
    graph = co.Graph(7, edges, edge_weights=rng.integers(-4, 6, len(edges)))
    weights = [[0] * 7 for _ in range(7)]
    for (u, v), weight in zip(edges, graph.edge_weights.tolist(), strict=True):
        weights[u][v] = weights[v][u] = weights[u][v] + weight
    for u, v in absent:
        weights[u][v] = weights[v][u] = missing if math.isfinite(missing) else 0
    best, _ = best_partitions(weights, absent * (missing == math.inf), absent * (missing < -1e99))
    result = co.clique_partition(graph, missing=missing, method=method)
    assert result.status == "optimal" and result.value == pytest.approx(float(best))


def test_missing_on_a_dense_matrix_warns():
    with pytest.warns(UserWarning, match="no effect on a dense matrix"):
        assert co.clique_partition([[0, 1, 1], [1, 0, 0], [1, 0, 0]], missing=-5).value == 2


def test_a_large_graph_is_covered_by_cliques():
    graph = nx.ring_of_cliques(1000, 4)
    result = co.clique_partition(graph, missing=-math.inf, method="heuristic", gap=0.2)
    assert all(graph.has_edge(*pair) for part in result.clusters for pair in combinations(part, 2))
    assert 5800 <= result.value <= 6000 <= result.bound


def test_floats_leave_room_for_missing_on_many_vertices():
    n = 30_000
    edges = np.arange(n).reshape(-1, 2)
    graph = co.Graph(n, edges, edge_weights=np.random.default_rng(6).random(n // 2) + 0.5)
    result = co.clique_partition(graph, missing=-math.e, method="heuristic")
    assert result.value == pytest.approx(graph.edge_weights.sum()) and result.status == "optimal"
    with pytest.raises(co.InputError, match=r"'full_ip' needs a full matrix.*30,000.*'auto'"):
        co.clique_partition(graph, missing=-1, method="full_ip")


@pytest.mark.parametrize("method", METHODS)
def test_positive_edges_give_components_and_a_warning(method):
    graph = nx.Graph([("a", "b"), ("b", "c"), ("d", "e")])
    graph.add_node("f")
    with pytest.warns(UserWarning, match="missing.*max_modularity") as caught:
        result = co.clique_partition(graph, method=method)
    assert (result.clusters, result.status) == ([["a", "b", "c"], ["d", "e"], ["f"]], "optimal")
    assert caught[0].filename == __file__


def test_vertices_that_nothing_attracts_stay_alone():
    assert co.clique_partition(np.zeros((3, 3)), initial=[0, 0, 0]).clusters == [[0], [1], [2]]


def test_inputs_are_not_modified():
    weights = random_weights(np.random.default_rng(7), 6) + np.eye(6)
    weights[0, 1] = weights[1, 0] = -math.inf
    weights[2, 3] = weights[3, 2] = -1e30
    initial, links = np.arange(6)[::-1].copy(), np.array([[4, 5]])
    arrays = (weights, initial, links)
    copies = [array.copy() for array in arrays]
    co.clique_partition(weights, initial=initial, cannot_link=links)
    co.peg(weights)
    assert all(map(np.array_equal, arrays, copies))


@pytest.mark.parametrize("missing", [math.nan, "0", None, 1j, 10**30])
def test_bad_missing(missing):
    with pytest.raises(co.InputError, match="missing"):
        co.clique_partition(co.Graph(3, [(0, 1)]), missing=missing)


def test_incidence_weights():
    table = pd.DataFrame([[1, 1, 0], [0, 0, 1]], index=["saw", "drill"], columns=["a", "b", "c"])
    graph = co.incidence_weights(table)
    assert graph.edges.tolist() == [[0, 2], [0, 3], [0, 4], [1, 2], [1, 3], [1, 4]]
    assert graph.edge_weights.tolist() == [1, 1, -1, -1, -1, 1]
    assert co.clique_partition(graph).clusters == [["saw", "a", "b"], ["drill", "c"]]
    assert list(co.incidence_weights([[1, 0]]).vertices) == ["machine 0", "part 0", "part 1"]


def test_cluster_editing_shows_its_edits():
    edges = [(0, 1), (0, 2), (1, 2), (2, 3), (3, 4)]
    result = co.clique_partition(co.Graph(5, edges), missing=-1)
    assert "edits 1," in repr(result) and "edits    1\n" in summarize(result)
    assert "edits    1 (at least 0)" in summarize(dataclasses.replace(result, bound=5))
    for other, missing in [(edges, -2), ([*edges, (1, 0)], -1)]:
        assert "edits" not in repr(co.clique_partition(co.Graph(5, other), missing=missing))
