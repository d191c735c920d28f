import itertools
import math
import pickle
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest

import cliqueopt as co
from oracles import best_clique_value

EXACT = ["auto", "coloring", "ip"]
METHODS = [*EXACT, "heuristic", "greedy", "sequence", "sequence_alternatives"]


def edge(first, second, weight=0):
    graph = nx.Graph()
    graph.add_nodes_from([("a", {"weight": first}), ("b", {"weight": second})])
    graph.add_edge("a", "b", weight=weight)
    return graph


def random_graph(rng, n, density, negative=0.5, unit=1):
    def weights(count):
        return rng.integers(0, 10, count) * np.where(rng.random(count) < negative, -unit, unit)

    edges = np.argwhere(np.triu(rng.random((n, n)) < density, 1))
    return co.Graph(n, edges, vertex_weights=weights(n), edge_weights=weights(len(edges)))


def by_pair(graph):
    return dict(zip(map(tuple, graph.edges.tolist()), graph.edge_weights.tolist(), strict=True))


def weigh(graph, members):
    pairs = by_pair(graph)
    inside = sum(pairs[pair] for pair in itertools.combinations(members, 2))
    return inside + sum(graph.vertex_weights[members].tolist())


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("graph", "edge_weight", "members", "value"),
    [
        (edge(5, 5), None, ["a", "b"], 10),
        (edge(2000000000, 2000000001), None, ["a", "b"], 4000000001),
        (nx.Graph([(0, 1), (1, 2), (0, 2), (1, 1)]), None, [0, 1, 2], 3),
        (edge(1.0, np.int64(1)), None, ["a", "b"], 2),
        (edge(Fraction(1, 2), 1), None, ["a", "b"], 1.5),
        (edge(-1, -2, -3), "weight", [], 0),
        (edge(3, 4, -5), "weight", ["b"], 4),
        (edge(3, 4, -5), None, ["a", "b"], 7),
        (edge(-3, -4, 9), "weight", ["a", "b"], 2),
        (nx.path_graph(2), 7, [0, 1], 7),
        (nx.Graph(), None, [], 0),
    ],
)
def test_inputs_that_trip_other_tools(graph, edge_weight, members, value, method):
    result = co.max_weight_clique(graph, edge_weight=edge_weight, method=method)
    assert (result.members, result.value, result.method) == (members, value, method)
    assert result.status == "optimal" or method not in EXACT


def test_a_vertex_without_its_weight_is_named():
    graph = edge(1, 2)
    graph.add_node("bare")
    with pytest.raises(co.InputError, match="'bare'"):
        co.max_weight_clique(graph)


@pytest.mark.parametrize("method", METHODS)
def test_every_method_against_enumeration(method):
    rng = np.random.default_rng(0)
    cases = itertools.product([0.3, 0.7, 1], [0, 0.5, 0.8], [1, 2**50, 0.1, math.pi * 1e-9])
    for number, (density, negative, unit) in enumerate(cases):
        graph = random_graph(rng, 9, density, negative, unit)
        best = float(best_clique_value(graph.vertex_weights, by_pair(graph)))
        result = co.max_weight_clique(
            graph, edge_weight="weight", method=method, threads=1 + number % 2
        )
        assert result.value == pytest.approx(weigh(graph, result.members), rel=1e-12, abs=0)
        assert isinstance(result.value, int) == isinstance(unit, int)
        assert result.bound >= best * (1 - 1e-12)
        if method in EXACT:
            assert result.status == "optimal"
        if method in (*EXACT, "heuristic"):
            assert result.value == pytest.approx(best, rel=1e-12, abs=0)


@pytest.mark.parametrize("method", EXACT)
@pytest.mark.parametrize(("unit", "huge"), [(1, 1 - 2**63), (0.1, -1e300), (math.e, -1e18)])
def test_huge_penalties_neither_overflow_nor_drown_the_rest(method, unit, huge):
    rng = np.random.default_rng(1)
    for _ in range(4):
        graph = random_graph(rng, 9, 0.9, 0.3, unit)
        on_vertices, on_edges = (
            np.where(rng.random(len(part)) < 0.2, huge, part)
            for part in (graph.vertex_weights, graph.edge_weights)
        )
        graph = co.Graph(9, graph.edges, vertex_weights=on_vertices, edge_weights=on_edges)
        result = co.max_weight_clique(graph, edge_weight="weight", method=method)
        assert result.status == "optimal"
        assert result.value == pytest.approx(float(best_clique_value(on_vertices, by_pair(graph))))


def test_rewards_that_would_overflow_are_refused():
    with pytest.raises(co.InputError, match="overflow"):
        co.max_weight_clique(edge(2**62, 2**62 + 1))


@pytest.mark.parametrize("method", METHODS)
def test_a_run_without_time_keeps_its_start_and_a_valid_bound(method):
    graph = random_graph(np.random.default_rng(2), 30, 0.7, 0.3)
    best = co.max_weight_clique(graph, edge_weight="weight")
    cut = co.max_weight_clique(graph, edge_weight="weight", method=method, time_limit=0)
    assert cut.value == weigh(graph, cut.members) <= best.value <= cut.bound
    kept = co.max_weight_clique(
        graph, edge_weight="weight", method=method, time_limit=0, initial=best
    )
    assert kept.value == best.value


@pytest.mark.parametrize("method", ["auto", "heuristic", "coloring"])
def test_rounding_does_not_lose_a_start(method):
    for weight in math.pi + math.e * np.arange(8) / 100:
        graph = co.Graph(3, [(1, 2)], vertex_weights=[weight + 1e-14, weight / 2, weight / 2])
        assert co.max_weight_clique(graph, initial=[0], method=method).members == [0]


def test_coloring_cut_short_bounds_what_it_has_not_seen():
    graph = random_graph(np.random.default_rng(3), 100, 0.7, 0.2)
    best = co.max_weight_clique(graph, edge_weight="weight").value
    for limit in (0.001, 0.004, 0.016):
        cut = co.max_weight_clique(graph, edge_weight="weight", method="coloring", time_limit=limit)
        assert cut.value <= best <= cut.bound


@pytest.mark.parametrize(
    ("initial", "message"),
    [([0, 2], "no edge between 0 and 2"), ([7], "7, which is not"), ("01", "list of vertex")],
)
def test_a_bad_start_is_explained(initial, message):
    with pytest.raises(co.InputError, match=message):
        co.max_weight_clique(nx.path_graph(3), initial=initial)


@pytest.mark.parametrize("method", ["heuristic", "coloring"])
def test_a_clique_planted_in_a_large_sparse_graph_is_found(method):
    rng = np.random.default_rng(4)
    planted = np.sort(rng.choice(20_000, 12, replace=False)).tolist()
    edges = np.concatenate(
        [rng.integers(0, 20_000, (60_000, 2)), list(itertools.combinations(planted, 2))]
    )
    result = co.max_weight_clique(co.Graph(20_000, edges), method=method, threads=1)
    assert result.members == planted


def test_the_heuristic_sends_its_later_turns_to_an_executor():
    class Counting(ThreadPoolExecutor):
        tasks = 0

        def submit(self, *args):
            self.tasks += 1
            return super().submit(*args)

    graph = random_graph(np.random.default_rng(5), 40, 0.8)
    best = co.max_weight_clique(graph, edge_weight="weight").value
    with Counting(1) as pool:
        result = co.max_weight_clique(
            graph,
            edge_weight="weight",
            method="heuristic",
            executor=pool,
            time_limit=120,
            callback=lambda _: pool.tasks > 2,
        )
    assert pool.tasks > 2 and result.value == best


@pytest.mark.parametrize("method", ["heuristic", "sequence_alternatives"])
def test_one_thread_and_one_seed_repeat(method):
    graph = nx.gnp_random_graph(25, 0.6, seed=1)
    one, other = (co.max_weight_clique(graph, method=method, threads=1, seed=3) for _ in range(2))
    assert pickle.loads(pickle.dumps(one)).members == other.members


@pytest.mark.parametrize(("share", "value"), [(20, 5972), (50, 4674), (80, 2499)])
def test_coloring_on_the_papers_weights(data, share, value):
    graph = co.read_graph(data / "cliques" / "brock200_2.clq")
    on_vertices, on_edges = (
        (numbers % 200 + 1) * np.where(numbers % 100 < share, -1, 1)
        for numbers in (np.arange(1, 201), graph.edges.sum(axis=1) + 2)
    )
    result = co.max_weight_clique(
        graph, vertex_weight=on_vertices, edge_weight=on_edges, method="coloring"
    )
    assert (result.value, result.status) == (value, "optimal")
