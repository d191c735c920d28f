"""Counts, sizes and sources: hard, exact, and explained when they cannot be met."""

import math
import pickle
from fractions import Fraction
from itertools import combinations

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linear_sum_assignment

import cliqueopt as co
from oracles import exact, keeps_rules, partition_value, partitions, random_rules, random_weights

pytestmark = pytest.mark.filterwarnings("ignore:initial", "ignore:no weight is negative")

ONES = np.ones((30, 30), int)


def random_problem(rng, n, kind):
    """A solver, and the exact value of labels or None if the weights forbid them."""
    weights = random_weights(rng, n, zeros=0.3)
    if kind == "mixed":
        weights = np.triu(weights * rng.choice([1e-3 / 7, 1, 1e9], (n, n)), 1)
        weights += weights.T
    if kind == "modularity":
        graph = nx.from_numpy_array(np.abs(weights) + np.eye(n, dtype=int))
        degrees = np.array([degree for _, degree in graph.degree(weight="weight")], object)
        total = int(degrees.sum())
        pairs = (np.abs(weights).astype(object) * total - np.outer(degrees, degrees)) * 2
        own = 2 * n * total - degrees @ degrees
        return (
            lambda **rules: co.max_modularity(graph, **rules),
            lambda labels: Fraction(int(partition_value(pairs.tolist(), labels) + own), total**2),
        )
    if kind == "consensus":
        table = rng.integers(2, size=(n, 3))
        pairs = (2 * (table[:, None] == table) - 1).sum(axis=2).tolist()
        return lambda **rules: co.consensus(table, **rules), lambda x: partition_value(pairs, x)
    source, missing = weights, 0
    if kind in ("graph", "cliques"):
        source, missing = nx.from_numpy_array(weights), -3 if kind == "graph" else -math.inf

    def value(labels):
        gaps = sum(
            labels[u] == labels[v] and not weights[u, v] for u, v in combinations(range(n), 2)
        )
        if gaps and missing == -math.inf:
            return None
        return partition_value(exact(weights), labels) + (gaps and gaps * missing)

    return lambda **rules: co.clique_partition(source, missing=missing, **rules), value


@pytest.mark.parametrize("kind", ["matrix", "mixed", "graph", "cliques", "modularity", "consensus"])
def test_any_rules_agree_with_enumeration(kind):
    solved = 0
    for seed in range(70):
        rng = np.random.default_rng(seed)
        n = int(rng.integers(2, 7))
        (solve, value), rules = random_problem(rng, n, kind), random_rules(rng, n)
        values = [value(x) for x in partitions(n) if keeps_rules(x, **rules)]
        best = max((found for found in values if found is not None), default=None)
        if best is None:
            with pytest.raises(co.Infeasible):
                solve(**rules)
            continue
        result = solve(initial=rng.integers(n, size=n) if seed % 2 else None, **rules)
        assert result.status == "optimal" and keeps_rules(result.labels, **rules), seed
        assert result.value == pytest.approx(float(value(result.labels)), rel=1e-12, abs=1e-15)
        assert best - value(result.labels) <= result.proof_tolerance, seed
        assert all(entry.value <= result.value + 1e-6 for entry in result.history)
        again = solve(initial=result, method="evaluate", time_limit=0, **rules)
        assert again.value == pytest.approx(result.value) and again.bound >= result.value - 1e-6
        solved += 1
    assert solved > 25


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        ({"min_size": 4, "max_size": 4}, "30 vertices cannot form groups of exactly 4"),
        ({"n_clusters": 4, "min_size": 4, "max_size": 6}, "cannot form 4 groups of 4 to 6"),
        ({"n_clusters": 31}, "30 vertices cannot form 31 groups"),
        ({"max_size": [10, 10, 9]}, "3 groups of at most 10, at most 10, at most 9"),
        ({"max_size": 0.5}, "the vertex 0 has the size 1, but max_size is 0.5"),
        ({"vertex_size": [40] * 30, "min_size": 135, "max_size": 150}, "groups of 135 to 150"),
        ({"n_clusters": (31.0, math.inf)}, "cannot form at least 31 groups$"),
        ({"min_size": 31}, "groups of at least 31"),
        ({"min_size": 5, "max_size": 4}, "min_size is 5, but max_size is only 4"),
        ({"max_size": [20, 20], "n_clusters": 3}, "listed for 2 clusters, but n_clusters is 3"),
        ({"max_size": 2, "must_link": [(0, 1, 2)]}, "0, 1, 2 must stay together .* size 3"),
        ({"max_size": 2, "vertex_size": {7: 2.5}}, "7 has the size 2.5, but max_size is 2"),
        ({"n_clusters": 3, "one_per": dict.fromkeys(range(4), "x")}, r"one_per \('x'\) keeps 4"),
        ({"min_size": 4, "one_per": list("abc") * 10}, "min_size leaves room for at most 7"),
        ({"one_per": {0: 1, 2: 1}, "must_link": [(0, 1, 2)]}, "one_per .* chain 0 - 1 - 2"),
        ({"n_clusters": 2, "cannot_link": [(0, 1), (1, 2), (2, 0)]}, "cycle of odd length"),
        ({"n_clusters": 1, "cannot_link": [(3, 4)]}, "3 and 4 must stay apart"),
        ({"cannot_link": [(0, 1, 0)]}, "keeps 0 apart from itself"),
    ],
)
def test_counting_names_the_conflict_at_once(rules, message):
    with pytest.raises(co.Infeasible, match=message):
        co.clique_partition(ONES, time_limit=0, **rules)


def test_a_search_proves_what_counting_cannot_and_a_time_out_does_not_claim_it():
    rules = {"n_clusters": 3, "cannot_link": list(combinations(range(4), 2))}
    with pytest.raises(co.Infeasible, match="no partition keeps n_clusters=3 and cannot_link"):
        co.clique_partition(ONES, **rules)
    with pytest.raises(co.NoSolution, match="raise time_limit"):
        co.clique_partition(ONES, time_limit=0, **rules)


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        ({"n_clusters": 0}, "whole number from 1"),
        ({"n_clusters": 2.5}, "whole number from 1"),
        ({"n_clusters": True}, "whole number from 1"),
        ({"n_clusters": (3, 2)}, "least must not exceed"),
        ({"max_size": math.nan}, "max_size must be a number"),
        ({"max_size": "4"}, "max_size must be a number"),
        ({"min_size": [1, -1]}, "holds -1"),
        ({"min_size": []}, "min_size must be a number"),
        ({"min_size": [1, 1], "max_size": [20, 20, 20]}, "different numbers of clusters"),
        ({"max_size": 9, "vertex_size": [1, 2]}, "2 values, but there are 30"),
        ({"max_size": 9, "vertex_size": {4: -1}}, "vertex_size of vertex 4"),
        ({"max_size": 9, "vertex_size": "mass"}, "names 'mass'"),
        ({"one_per": {"nobody": 1}}, "one_per names 'nobody', which is not a vertex"),
        ({"one_per": 3}, "a value for each vertex"),
        ({"max_size": 4, "method": "noising"}, "method 'noising' cannot keep max_size=4"),
        ({"n_clusters": 4, "solutions": 2}, "solutions=2 cannot keep n_clusters=4"),
        ({"max_size": 4, "method": "evaluate", "initial": [0] * 30}, "size 30, against max_size"),
    ],
)
def test_bad_arguments(rules, message):
    with pytest.raises(co.InputError, match=message):
        co.clique_partition(ONES, **rules)


def test_clusters_keep_the_order_of_their_limits():
    weights = random_weights(np.random.default_rng(0), 9)
    result = co.clique_partition(weights, min_size=[2, 4, 3], max_size=[2, None, 3])
    assert list(map(len, result.clusters)) == [2, 4, 3]
    assert all(result.labels[v] == c for c, members in enumerate(result.clusters) for v in members)
    assert pickle.loads(pickle.dumps(result)).clusters == result.clusters


@pytest.mark.parametrize(("size", "limit"), [(0.1, 0.3), (1 / 3, 1), (math.pi, 3 * math.pi)])
def test_float_sizes_add_up_as_a_person_expects(size, limit):
    rules = {"vertex_size": [size] * 6, "min_size": limit, "max_size": limit}
    assert list(map(len, co.clique_partition(ONES[:6, :6], **rules).clusters)) == [3, 3]
    assert (
        co.clique_partition(ONES[:6, :6], vertex_size=[size] * 6, max_size=limit - 1e-9).value == 3
    )


@pytest.mark.parametrize("form", [np.array, pd.Series])
def test_narrow_floats_count_as_they_print(form):
    sizes = form([0.1] * 6, dtype=np.float32)
    assert co.clique_partition(ONES[:6, :6], vertex_size=sizes, max_size=0.3).value == 6
    assert (
        co.clique_partition(ONES[:6, :6], vertex_size=sizes * 7, max_size=np.float32(2.1)).value
        == 6
    )


def test_a_maximum_above_the_total_is_loose():
    weights = random_weights(np.random.default_rng(1), 12)
    loose = co.clique_partition(weights, max_size=10**30, n_clusters=(None, 99), method="noising")
    assert 0 < loose.value <= co.clique_partition(weights, max_size=math.inf).value


def test_sizes_and_sources_by_name():
    graph = nx.complete_graph("abcd")
    nx.set_node_attributes(graph, {"a": "x", "b": "x", "c": "y"}, "source")
    nx.set_node_attributes(graph, {"a": 3, "b": 1, "c": 1, "d": 1}, "load")
    series = pd.Series({"c": "y", "d": pd.NA, "b": "x", "a": "x"})
    for sources in ("source", series, ["x", "x", "y", math.nan], np.array(["x", "x", "", ""])):
        result = co.clique_partition(graph, one_per=sources, vertex_size="load", max_size=3)
        assert result.clusters == [["b", "c", "d"], ["a"]]
    table = pd.DataFrame({"kind": list("ppqq"), "site": list("xyxx")})
    result = co.consensus(table, one_per="site")
    assert (result.value, result.clusters) == (1, [[0, 1], [2], [3]])


@pytest.mark.parametrize("method", ["auto", "lagrangian", "cutting_plane"])
def test_groups_equal_their_pairs(method):
    weights = random_weights(np.random.default_rng(2), 10, low=-4)
    pairs = co.clique_partition(
        weights, must_link=[(0, 1), (1, 2)], cannot_link=list(combinations(range(2, 7), 2))
    )
    groups = co.clique_partition(
        weights, must_link=[range(3)], cannot_link=[range(2, 7)], method=method
    )
    assert (groups.status, groups.value) == ("optimal", pairs.value)


@pytest.mark.parametrize("density", [0.02, 1])
def test_two_sources_are_a_matching(density):
    rng = np.random.default_rng(3)
    scores = rng.integers(-20, 100, (200, 150)) * (rng.random((200, 150)) < density)
    rows, columns = scores.nonzero()
    graph = co.Graph(
        350, np.column_stack([rows, columns + 200]), edge_weights=scores[rows, columns]
    )
    result = co.clique_partition(graph, one_per=np.arange(350) < 200)
    gains = scores.clip(min=0)
    assert result.status == "optimal"
    assert result.value == gains[linear_sum_assignment(gains, maximize=True)].sum()


@pytest.mark.parametrize("n_clusters", [1, 3])
def test_a_huge_weight_that_need_not_be_paid_leaves_the_proof_sharp(n_clusters):
    weights = random_weights(np.random.default_rng(4), 8) / 7
    weights[[0, 1, 2, 5], [1, 0, 5, 2]] = -1e30
    best = max(partition_value(weights, x) for x in partitions(8) if max(x) + 1 == n_clusters)
    result = co.clique_partition(weights, n_clusters=n_clusters)
    assert result.status == "optimal" and result.value == pytest.approx(float(best), rel=1e-12)
    assert result.proof_tolerance <= 1e-10 * abs(best)
    hasty = co.clique_partition(weights, n_clusters=n_clusters, initial=result, time_limit=0)
    assert hasty.proof_tolerance <= 1e-10 * abs(best)


def test_a_huge_weight_that_the_result_lacks_earns_no_tolerance():
    weights = np.array([[0, 1e30, 1 / 7], [1e30, 0, 2 / 3], [1 / 7, 2 / 3, 0]])
    result = co.clique_partition(weights, max_size=3, vertex_size=[2, 2, 1])
    assert result.proof_tolerance < 1e-9 and result.bound >= 2 / 3
    ring = co.Graph(4, [(0, 1), (1, 2), (2, 3), (0, 3)], edge_weights=[1 / 7, 2 / 3, 1 / 7, 1 / 3])
    result = co.clique_partition(ring, missing=-1e20, n_clusters=2, time_limit=0)
    assert result.proof_tolerance < 1e-9 and result.bound >= 1 - 1e-9


@pytest.mark.parametrize("method", ["lagrangian", "columns"])
def test_a_component_that_the_limits_leave_free_is_proven_too(method):
    weights = np.zeros((8, 8), int)
    weights[:3, :3], weights[3:, 3:] = [[0, 3, -4], [3, 0, 2], [-4, 2, 0]], 1
    result = co.clique_partition(weights, max_size=4, method=method)
    assert (result.status, result.value) == ("optimal", 9)
