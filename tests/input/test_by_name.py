"""``initial`` and ``column_weights`` go by name for a mapping of any class."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import cliqueopt as co


class Lookup:
    """Like rustworkx's mappings, this is no ``Mapping``, and iterates over its keys."""

    def __init__(self, values):
        self._values = values

    def keys(self):
        return self._values.keys()

    def __getitem__(self, key):
        return self._values[key]

    def __iter__(self):
        return iter(self._values)


KINDS = pytest.mark.parametrize("kind", [dict, Lookup, pd.Series])


@KINDS
def test_a_first_partition(kind):
    weights = np.array([[0, 5, -9], [5, 0, 2], [-9, 2, 0]])
    result = co.clique_partition(weights, initial=kind({2: "x", 0: "y", 1: "x"}))
    assert result.history[0].value == 2


@KINDS
def test_a_first_assignment(kind):
    terms = {("a", "a"): -1, ("b", "b"): -2}
    assert co.solve_qubo(terms, initial=kind({"b": 0, "a": 1})).history[0].value == -1


@KINDS
def test_a_first_clique(kind):
    initial = kind({2: True, 1: False, 0: False})
    result = co.max_weight_clique(nx.complete_graph(3), vertex_weight=[1, 2, 4], initial=initial)
    assert result.history[0].value == 4


def test_members_in_a_series_or_a_view():
    graph = nx.complete_graph(3)
    for initial in (pd.Series([1, 0]), graph.subgraph([0, 1]).nodes):
        result = co.max_weight_clique(graph, vertex_weight=[1, 2, 4], initial=initial)
        assert result.history[0].value == 3


@KINDS
def test_column_weights(kind):
    table = pd.DataFrame({1: [1, 1], 0: [1, 2]})
    assert co.consensus(table, column_weights=kind({0: 2, 1: 7})).value == 5


def test_a_series_that_only_counts_goes_by_position():
    table = pd.DataFrame({"p": [1, 1], "q": [1, 2]})
    assert co.consensus(table, column_weights=pd.Series([7, 2])).value == 5
    terms = {("a", "a"): -1, ("b", "b"): -2}
    assert co.solve_qubo(terms, initial=pd.Series([0, 1])).history[0].value == -2
