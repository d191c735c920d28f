import math
from itertools import combinations

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest

import cliqueopt as co
from cliqueopt._partition.grouping import Grouping
from cliqueopt._partition.names import Names
from cliqueopt._partition.pair_weights import translate
from cliqueopt._partition.problems import Dense
from oracles import partition_value, partitions, random_weights

NAMES = list("abcd")
FRAME = pd.DataFrame(random_weights(np.random.default_rng(1), 4), index=NAMES, columns=NAMES)


def test_infinite_weights_are_constraints_that_add_nothing():
    inf = math.inf
    result = co.clique_partition([[0, inf, 5, 0], [0, 0, -2, -inf], [0, 0, 0, 1], [0, 0, 0, 0]])
    assert (result.clusters, result.value, type(result.value)) == ([[0, 1, 2], [3]], 3, int)


def test_a_contradiction_shows_its_chain():
    weights = FRAME.astype(float)
    weights.loc["b", "c"] = weights.loc["c", "b"] = math.inf
    with pytest.raises(co.InputError, match=r"keeps 'a' and 'd' apart.*'a' - 'b' - 'c' - 'd'$"):
        co.clique_partition(weights, must_link=[("c", "d"), ("b", "a")], cannot_link=[("a", "d")])
    with pytest.raises(co.InputError, match=r"missing=-inf keeps 0 and 2 apart.*0 - 1 - 2$"):
        co.clique_partition(nx.path_graph(3), missing=-math.inf, must_link=[(0, 1), (1, 2)])
    path = nx.path_graph(500)
    with pytest.raises(co.InputError, match=r"8 - 9 - \(480 more\) - 490"):
        co.max_modularity(path, must_link=path.edges, cannot_link=[(0, 499)])


@pytest.mark.parametrize("missing", [0, 2, -1, -math.inf])
def test_repair_obeys_the_rules_and_never_lowers_the_penalised_value(missing):
    rng = np.random.default_rng(2)
    edges = [(0, 1), *rng.permutation(list(combinations(range(6), 2)))[:11].tolist()]
    graph = co.Graph(6, edges, edge_weights=rng.integers(-2, 9, len(edges)))
    links = Grouping([(0, 1)], [(1, 2), (2, 3), (3, 4), (2, 4)]).read(Names(range(6)), {})
    translation = translate(graph, missing, links)
    problem, rules, model, _ = translation.formulate()
    penalised = Dense(model.matrix())
    for labels in np.array(partitions(5), np.uint32):
        repaired = model.expand(labels)
        value = penalised.value(model.contract(repaired))
        assert value >= penalised.value(labels)
        assert rules.are_kept(repaired) and rules.breach(repaired) is None
        assert value + model.offset == problem.value(repaired) == translation.value(repaired)


@pytest.mark.parametrize("method", ["auto", "heuristic", "noising", "lagrangian", "columns"])
def test_a_run_with_no_time_is_feasible_and_no_worse_than_its_start(method):
    weights = random_weights(np.random.default_rng(3), 30, -3, 9)
    start = np.arange(30) % 2
    result = co.clique_partition(
        weights,
        cannot_link=[(0, 1)],
        must_link=[(0, 2)],
        initial=start,
        method=method,
        time_limit=0,
    )
    assert result.labels[2] == result.labels[0] != result.labels[1]
    assert result.bound >= result.value >= partition_value(weights, start)


def test_penalties_that_overflow_coarsen_floats_and_refuse_integers():
    rng = np.random.default_rng(4)
    weights = random_weights(rng, 9, 2**55, 2**56)
    apart = list(combinations(range(8), 2))
    assert co.clique_partition(weights, cannot_link=apart).value == weights[8].max()
    weights[8], weights[:, 8] = weights[8] * 4, weights[:, 8] * 4
    with pytest.raises(co.InputError, match=r"overflow.*constraints"):
        co.clique_partition(weights, cannot_link=apart)
    translation = translate(
        co._input.Matrix(range(9), weights * 1.0), 0, Grouping((), apart).read(Names(range(9)), {})
    )
    problem, scale = translation.integers(1000)
    assert problem.total() <= 1000 and not scale.exact
    assert (problem.weights * float(scale.unit) >= weights).all()


@pytest.mark.parametrize(
    "initial",
    [
        [7, 7, -1, 3],
        ["x", "x", "y", None],
        np.array([0.5, 0.5, 2, 3]),
        [["a", "b"], ["c"], ["d"]],
        [{"b", "a"}],
        (cluster for cluster in [("d",), ("a", "b")]),
        {"b": "x", "d": "y", "a": "x"},
        pd.Series([1, 0, 2, 0], index=list("cadb")),
        pd.Series([0, 0, 1, 2]),
        igraph.VertexClustering(igraph.Graph(4), [0, 0, 1, 2]),
    ],
)
def test_forms_of_initial(initial):
    a, b, c, d = Names(NAMES).labels(initial)
    assert a == b and len({a, c, d}) == 3 and max(a, c, d) < 4


def test_an_earlier_result_is_matched_by_name():
    earlier = co.clique_partition(FRAME)
    again = co.clique_partition(FRAME.iloc[::-1, ::-1], initial=earlier, time_limit=0)
    assert again.value == earlier.value > 0


@pytest.mark.parametrize(
    ("keyword", "pair", "verb"), [("must_link", "ac", "splits"), ("cannot_link", "ab", "joins")]
)
def test_an_initial_that_breaks_a_constraint_is_repaired(keyword, pair, verb):
    links = {keyword: [tuple(pair)]}
    with pytest.warns(UserWarning, match=f"initial {verb} '{pair[0]}' and '{pair[1]}'"):
        result = co.clique_partition(FRAME, initial=[0, 0, 1, 1], **links)
    assert result.value == co.clique_partition(FRAME, **links).value


def test_forms_of_pairs():
    table = pd.DataFrame({"one": ["a"], "other": ["d"]})
    for pairs in (table, table.to_numpy(), iter([["a", "d"]]), {("a", "d")}, [{"a", "d"}]):
        assert sorted(Names(NAMES).groups("must_link", pairs)[0]) == [0, 3]


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"must_link": [("a", "z")]}, "must_link names 'z', which is not a vertex"),
        ({"must_link": [(0, 1)]}, "must_link names 0.*the vertices are 'a'"),
        ({"must_link": ("ab", "cd")}, "groups such as.*'ab'"),
        ({"must_link": [("a", ["b"])]}, "names no vertex"),
        ({"cannot_link": 3}, "cannot_link must be pairs"),
        ({"cannot_link": [("a", "a")]}, "'a' apart from itself"),
        ({"initial": [0, 1]}, "2 labels, but there are 4"),
        ({"initial": [["a", "b"], ["b"]]}, "'b' twice"),
        ({"initial": [0, 1, 2, ["d"]]}, "not a mix"),
        ({"initial": [0, 1, 2, math.nan]}, "NaN"),
        ({"initial": {"z": 1}}, "initial names 'z'"),
        ({"initial": "abcd"}, "labels or clusters"),
    ],
)
def test_bad_keywords(keywords, message):
    with pytest.raises(co.InputError, match=message):
        co.clique_partition(FRAME, **keywords)


@pytest.mark.parametrize("vertex", [-1, 3, 2**70])
def test_positions_do_not_wrap(vertex):
    with pytest.raises(co.InputError, match=f"names {vertex}"):
        co.clique_partition(np.zeros((3, 3)), must_link=[(0, vertex)])
