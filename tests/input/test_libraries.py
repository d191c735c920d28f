import igraph as ig
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pytest
import rustworkx as rx

from cliqueopt import Graph, InputError, max_weight_clique
from cliqueopt._input import as_clique_graph, as_network, as_pair_weights

TRIPLES = [("a", "b", 2), ("b", "c", -3)]


def path(kind=nx.Graph):
    graph = kind()
    graph.add_weighted_edges_from(TRIPLES)
    return graph


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
def test_networkx_and_igraph(kind, edges):
    graph = path(kind)
    for source in (graph, ig.Graph.from_networkx(graph)):
        network = as_network(source)
        assert (edges(network), network.directed) == (TRIPLES, graph.is_directed())
        assert as_network(source, weight=None).edge_weights is None


@pytest.mark.parametrize("kind", [rx.PyGraph, rx.PyDiGraph])
@pytest.mark.parametrize("payload", [5, {"weight": 5}])
def test_rustworkx_with_a_removed_node(kind, payload, edges):
    graph = kind()
    graph.add_nodes_from(range(3))
    graph.add_edge(0, 2, payload)
    graph.remove_node(1)
    assert edges(as_network(graph)) == [(0, 2, 5)]
    assert as_network(graph).directed == (kind is rx.PyDiGraph)
    assert as_clique_graph(graph).vertex_weights.tolist() == [1, 1]


def test_frames_of_edges(edges):
    columns = ["source", "target", "weight"]
    for frame in (
        pd.DataFrame(TRIPLES, columns=columns),
        pl.DataFrame(TRIPLES, columns, orient="row"),
    ):
        assert edges(as_pair_weights(frame)) == TRIPLES


def test_only_the_default_attribute_may_be_absent():
    assert as_network(nx.path_graph(3)).edge_weights is None
    for source in (path(), ig.Graph.from_networkx(path()), Graph(2, [(0, 1)]), [[0, 1], [1, 0]]):
        with pytest.raises(InputError, match="no edge has the attribute 'wieght'"):
            as_network(source, weight="wieght")
    with pytest.warns(UserWarning, match="to use 'Weight'"):
        as_network(nx.Graph([(0, 1, {"Weight": 3})]))


def test_an_attribute_on_only_some_items(edges):
    graph = path()
    graph.add_edge("c", "d")
    graph.nodes["a"]["weight"] = 4
    with pytest.raises(InputError, match="vertex 'b' lacks the attribute 'weight'"):
        as_clique_graph(graph)
    with pytest.raises(InputError, match=r"edge \('c', 'd'\) lacks"):
        as_pair_weights(graph)
    with pytest.warns(UserWarning, match="1 of 3 edges"):
        assert edges(as_network(graph)) == [*TRIPLES, ("c", "d", 1)]


@pytest.mark.parametrize(("value", "message"), [(np.nan, "NaN"), (np.inf, "inf"), ("2", "'2'")])
def test_a_bad_weight_is_named(value, message):
    with pytest.raises(InputError, match=rf"edge \('a', 'b'\) is {message}"):
        as_network(nx.Graph([("a", "b", {"weight": value})]))


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, [1, 1, 1]),
        ({"edge_weight": "weight"}, [0, 0, 0]),
        ({"vertex_weight": 2.5}, [2.5, 2.5, 2.5]),
        ({"vertex_weight": [4, 5, 6]}, [4, 5, 6]),
        ({"vertex_weight": {"c": 6, "a": 4, "b": 5}}, [4, 5, 6]),
        ({"vertex_weight": pd.Series({"c": 6, "a": 4, "b": 5})}, [4, 5, 6]),
    ],
)
def test_vertex_weights_of_a_clique(options, expected):
    assert as_clique_graph(path(), **options).vertex_weights.tolist() == expected


def test_a_series_goes_by_name_when_the_vertices_are_its_index():
    graph = nx.Graph([(2, 0), (0, 1)])
    weights = as_clique_graph(graph, vertex_weight=pd.Series([10, 11, 12])).vertex_weights
    assert weights.tolist() == [12, 10, 11]


@pytest.mark.parametrize(
    "weight",
    [
        "weight",
        [2, -3],
        {("b", "a"): 2, ("b", "c"): -3},
        [[0, 2, 9], [2, 0, -3], [9, -3, 0]],
        pd.DataFrame([[0, -3, 9], [-3, 0, 2], [9, 2, 0]], index=list("cba"), columns=list("cba")),
    ],
)
def test_edge_weights_of_a_clique(weight, edges):
    assert edges(as_clique_graph(path(), edge_weight=weight)) == TRIPLES


def test_a_clique_graph_is_simple(edges):
    graph = path(nx.MultiDiGraph)
    graph.add_edge("b", "a", weight=10)
    graph.add_edge("c", "c")
    assert edges(as_clique_graph(graph)) == [("a", "b"), ("b", "c")]
    assert edges(as_clique_graph(graph, edge_weight="weight")) == [("a", "b", 12), ("b", "c", -3)]
    assert edges(as_clique_graph(graph, edge_weight=7)) == [("a", "b", 7), ("b", "c", 7)]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"vertex_weight": {0: 1}}, "vertex 1 is missing"),
        ({"vertex_weight": [1]}, "2 in all"),
        ({"vertex_weight": "size"}, "no vertex has the attribute 'size'"),
        ({"edge_weight": "weight"}, "no edge has the attribute"),
        ({"edge_weight": {(0, 1): 1, (1, 0): 2}}, "two weights"),
        ({"edge_weight": [2**62, 2**62]}, "overflow"),
    ],
)
def test_bad_clique_weights(options, message):
    with pytest.raises(InputError, match=message):
        as_clique_graph(Graph(2, [(0, 1), (1, 0)]), **options)


class Lookup:
    """A mapping that does not say so."""

    def __init__(self, items):
        self.keys, self.items = items.keys, items

    def __getitem__(self, key):
        return self.items[key]

    def __iter__(self):
        return iter(self.items)


def test_whatever_maps_vertices_to_weights_goes_by_name(edges):
    star, centrality = rx.generators.star_graph(5), rx.degree_centrality
    assert max_weight_clique(star, vertex_weight=centrality(star)).value == 1.25
    with pytest.raises(InputError, match="in a list or an array"):
        Graph(5, [], vertex_weights=centrality(star))
    graph = path()
    for weights in (graph.degree, Lookup({"c": 1, "b": 2, "a": 1})):
        assert as_clique_graph(graph, vertex_weight=weights).vertex_weights.tolist() == [1, 2, 1]
    by_pair = {("c", "b"): -3, ("a", "b"): 2}
    for weights in (Lookup(by_pair), pd.Series(by_pair)):
        assert edges(as_clique_graph(graph, edge_weight=weights)) == TRIPLES
    named = Graph("ab", [], vertex_weights=pd.Series({"b": 1, "a": 2}))
    assert named.vertex_weights.tolist() == [2, 1]


def test_integer_payloads_may_be_labels():
    converted = rx.networkx_converter(nx.Graph([(10, 20), (20, 30)]))
    whole = rx.PyGraph()
    whole.add_nodes_from(range(4))
    for graph in (converted, whole.subgraph([1, 3])):
        with pytest.warns(UserWarning, match="may be labels"):
            as_clique_graph(graph)
        assert set(as_clique_graph(graph, vertex_weight=None).vertex_weights) == {1}
        assert as_network(graph).edge_weights is None


def test_rustworkx_reads_weights_as_text(write, edges):
    graph = rx.PyGraph.read_edge_list(str(write("0 1 2.5\n1 2 -3\n")))
    assert edges(as_pair_weights(graph)) == [(0, 1, 2.5), (1, 2, -3)]
    for rest in ("2.5 red", "{'weight': 2}"):
        with pytest.raises(InputError, match="not a number"):
            as_pair_weights(rx.PyGraph.read_edge_list(str(write(f"0 1 {rest}\n"))))
