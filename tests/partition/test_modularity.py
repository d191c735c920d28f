import math
from decimal import Decimal
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import cliqueopt as co
from cliqueopt._partition import modularity
from cliqueopt._partition.rules import Rules
from cliqueopt._partition.solve import METHODS
from oracles import partitions

TRIANGLES = [(0, 1), (0, 2), (1, 2), (3, 4), (3, 5), (4, 5)]
HALVES = [[0, 1, 2], [3, 4, 5]]

resolutions = st.sampled_from([1, 0, 2, 0.3, 1 / 3, Fraction(7, 5), math.e, -0.5, 1e-30, 1e9])
weights = st.sampled_from([1, 2, 0, 0.1, 2.5]) | st.sampled_from([10**15 + 1, 1e-12, math.pi])


@st.composite
def networks(draw):
    graph = draw(st.sampled_from([nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph]))()
    graph.add_nodes_from(range(5))
    vertex = st.integers(0, 4)
    graph.add_weighted_edges_from(draw(st.lists(st.tuples(vertex, vertex, weights), max_size=9)))
    graph.add_edge(draw(vertex), draw(vertex), weight=1)
    return graph


def reference(graph, labels, resolution, weight="weight"):
    clusters = [np.flatnonzero(np.equal(labels, label)).tolist() for label in set(labels)]
    return nx.community.modularity(graph, clusters, weight, float(resolution))


@given(networks(), resolutions, st.sampled_from(["weight", None]))
def test_the_optimum_is_networkx_s(graph, resolution, weight):
    result = co.max_modularity(graph, resolution=resolution, weight=weight, threads=1)
    best = max(reference(graph, labels, resolution, weight) for labels in partitions(5))
    own = reference(graph, result.labels.tolist(), resolution, weight)
    assert result.status == "optimal"
    assert result.value == pytest.approx(own, abs=1e-14 * max(1, resolution))
    assert result.value == pytest.approx(best, abs=1e-14 * max(1, resolution))


@pytest.mark.parametrize("round_pairs", [0, 500])
@given(networks(), resolutions, st.sampled_from([1e3, 1e7, 4e18]))
def test_rounding_never_lowers_a_partition(round_pairs, graph, resolution, limit):
    rules = Rules(range(5), *np.zeros((2, 0, 2), np.uint32))
    translation = modularity.Modularity(co._input.as_network(graph), Fraction(resolution), rules)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(modularity, "MOST_EXACT_VERTICES", round_pairs)
        problem, scale = translation.integers(limit)
    assert problem.total() <= limit
    size = max(1, resolution)
    for labels in partitions(5)[::4]:
        true = reference(graph, labels, resolution)
        excess = scale.to_user(problem.value(np.array(labels, np.uint32))) - true
        assert -1e-14 <= excess / size <= (1e-14 if scale.exact else 100 / math.sqrt(limit))


@pytest.mark.parametrize(
    ("extra", "resolution", "value"),
    [([], 1, 0.3571429), ([(0, 0)], 1, 0.3671875), ([(2, 3)], 1, 0.25), ([], 2, -0.1428571)],
)
def test_two_triangles(extra, resolution, value):
    graph = nx.MultiGraph([*TRIANGLES, (2, 3), *extra])
    links = {"must_link": TRIANGLES, "cannot_link": [(2, 3)]}
    assert round(co.max_modularity(graph, resolution=resolution, **links).value, 7) == value


@pytest.mark.parametrize("method", METHODS)
def test_every_method(method):
    graph = co.Graph(6, [*TRIANGLES, (2, 3)], edge_weights=[2] * 6 + [1])
    result = co.max_modularity(graph, method=method, threads=1)
    assert (round(result.value, 7), result.clusters) == (0.4230769, HALVES)


@pytest.mark.parametrize(("weight", "value"), [(None, 0.4197896), ("weight", 0.4449036)])
def test_karate(weight, value):
    result = co.max_modularity(nx.karate_club_graph(), weight=weight)
    assert (round(result.value, 7), result.status) == (value, "optimal")


@pytest.mark.parametrize("unit", [1e-300, 1e-12, 0.1, math.pi, 10**15, 2**61, 1e307])
def test_the_unit_does_not_matter(unit):
    graph = co.Graph(6, [*TRIANGLES, (2, 3)], edge_weights=[2 * unit] * 6 + [unit])
    result = co.max_modularity(graph, resolution=Decimal(1))
    assert (result.clusters, result.status) == (HALVES, "optimal")
    assert result.value == pytest.approx(11 / 26, abs=1e-15)


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
@pytest.mark.parametrize("bridges", [0, 149])
def test_floats_on_a_graph_too_large_to_round_by_pairs(kind, bridges):
    graph = kind(nx.disjoint_union_all([nx.complete_graph(4)] * 150))
    rng = np.random.default_rng(1)
    nx.set_edge_attributes(graph, {edge: 1 + rng.random() for edge in graph.edges}, "weight")
    graph.add_edges_from([(4 * k, 4 * k + 5) for k in range(bridges)], weight=1e-3)
    result = co.max_modularity(graph)
    assert (len(result.clusters), result.status) == (150, "optimal")
    assert result.value == pytest.approx(nx.community.modularity(graph, result.clusters), abs=1e-14)
    assert 0 < result.proof_tolerance < 2e-12


@pytest.mark.parametrize(
    "graph", [nx.empty_graph(3), co.Graph(3, [(0, 1), (1, 2)], edge_weights=[0, 0])]
)
def test_no_edge_weight_gives_singletons(graph):
    result = co.max_modularity(graph, initial=[0, 0, 0])
    assert (result.clusters, result.value, result.status) == ([[0], [1], [2]], 0, "optimal")


def test_no_vertices():
    assert co.max_modularity(nx.Graph()).clusters == []


@pytest.mark.parametrize(
    ("value", "keywords", "message"),
    [
        (-2, {}, "'a' to 'b' weighs -2.*clique_partition"),
        (math.nan, {}, "'a'.*'b'"),
        (1, {"weight": "wieght"}, "wieght"),
        (1, {"resolution": math.inf}, "resolution"),
        (1, {"resolution": math.nan}, "resolution"),
        (1, {"resolution": "1"}, "resolution"),
    ],
)
def test_bad_input(value, keywords, message):
    with pytest.raises(co.InputError, match=message):
        co.max_modularity(nx.Graph([("a", "b", {"weight": value})]), **keywords)
