"""The methods through the public interface, on users' kinds of weights and on real instances."""

import networkx as nx
import numpy as np
import pytest

import cliqueopt as co
from cliqueopt import _native
from cliqueopt._cbc import set_partitioning
from cliqueopt._cbc.partition import start_record
from oracles import best_partitions, random_weights

EXACT = ["full_ip", "sparse_ip", "cutting_plane", "subgradient"]


@pytest.mark.parametrize("method", EXACT)
@pytest.mark.parametrize("kind", ["decimal", "float", "tiny", "huge"])
def test_floats_come_out_optimal(method, kind):
    rng = np.random.default_rng(7)
    upper = np.triu(rng.normal(size=(8, 8)), 1)
    weights = {"decimal": upper.round(2), "float": upper, "tiny": upper * 1e-200}.get(
        kind, upper * 1e200
    )
    result = co.clique_partition(weights, method=method, initial=range(8))
    assert result.status == "optimal"
    best, _ = best_partitions(weights + weights.T)
    assert result.value == pytest.approx(float(best), rel=1e-6, abs=0)


@pytest.mark.parametrize("method", [*EXACT, "scp", "mcp"])
def test_constraints_hold(method):
    weights = random_weights(np.random.default_rng(1), 8)
    rules = {"must_link": [(0, 1)], "cannot_link": [(2, 3), (0, 7)]}
    result = co.clique_partition(weights, method=method, **rules)
    assert (result.status, result.value) == ("optimal", best_partitions(weights, **rules)[0])


@pytest.mark.parametrize("method", [*EXACT, "scp", "mcp"])
def test_modularity_of_a_small_network(method):
    """igraph's exact solver gives the same value."""
    graph = nx.florentine_families_graph()
    result = co.max_modularity(graph, method=method)
    assert result.status == "optimal"
    assert result.value == pytest.approx(0.39875)


@pytest.mark.parametrize(
    ("method", "name", "value"),
    [
        ("sparse_ip", "cetacea", 967),
        ("cutting_plane", "workers", 964),
        ("cutting_plane", "uno_1a", 12197),
        ("subgradient", "workers", 964),
    ],
)
def test_classic_instances(data, method, name, value):
    result = co.clique_partition(data / "partition" / "ABR" / f"{name}.txt", method=method)
    assert (result.status, result.value) == ("optimal", value)


def test_mcp_reaches_the_optimum_of_dolphins(data):
    result = co.max_modularity(data / "networks" / "dolphins.graph", method="mcp", time_limit=300)
    assert result.value == pytest.approx(0.5285194, abs=1e-7)
    assert result.history[0].value < 0  # It started from singletons.


def master_for(weights, several):
    record = start_record(weights, None, 0, _native.Budget())
    return record, set_partitioning.Master(record, weights, several, 0)


def test_several_cuts_a_round_need_fewer_rounds():
    groups = np.arange(20) // 4
    weights = np.where(groups == groups[:, None], 3, -2) - 3 * np.eye(20, dtype=np.int64)
    rounds = []
    for several in (False, True):
        record, master = master_for(weights, several)
        master.solve(_native.Budget())
        assert record.value == 90 == pytest.approx(master.price_sums[-1])
        rounds.append(len(master.price_sums))
    assert rounds[1] < rounds[0]


def test_a_failed_search_is_no_bound_and_no_reason_to_stop_below_the_incumbent(monkeypatch):
    monkeypatch.setattr(_native, "violated_clusters", lambda *_: [])
    weights = np.ones((6, 6), np.int64) - np.eye(6, dtype=np.int64)
    record, master = master_for(weights, True)
    record.offer(np.array([0, 0, 0, 1, 1, 1], np.uint32), 6)
    master.solve(_native.Budget())
    assert master.price_sums[-1] == pytest.approx(6)
    assert (record.value, record.bound) == (6, 15)


def test_the_final_program_makes_a_fractional_cover_whole(monkeypatch):
    """The relaxation takes half of each pair of a triangle, and never the whole of it."""
    weights = 2 * (np.ones((3, 3), np.int64) - np.eye(3, dtype=np.int64))
    offered = [[np.array(c, np.uint32) for c in ([0, 1], [1, 2], [0, 2])]]
    monkeypatch.setattr(_native, "violated_clusters", lambda *_: offered.pop() if offered else [])
    _, master = master_for(weights, True)
    rounded = []
    monkeypatch.setattr(master, "_round", lambda point: rounded.append(sorted(point[3:])))
    master.solve(_native.Budget())
    assert rounded[1] == pytest.approx([0.5] * 3) and rounded[-1] == [0, 0, 1]


def test_the_clique_program_agrees_with_networkx():
    graph = nx.gnp_random_graph(25, 0.6, seed=1)
    nx.set_node_attributes(graph, {v: v % 7 + 1 for v in graph}, "weight")
    result = co.max_weight_clique(graph, method="ip")
    assert (result.status, result.value) == ("optimal", nx.max_weight_clique(graph)[1])


@pytest.mark.parametrize("n", [0, 1])
def test_the_clique_program_on_next_to_nothing(n):
    result = co.max_weight_clique(co.Graph(n, []), method="ip")
    assert (result.status, result.value) == ("optimal", n)
