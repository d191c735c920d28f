"""``method="evaluate"`` and margins for weights, tables, cliques and QUBO, against enumeration."""

import itertools
import math
import pickle
import random
from fractions import Fraction
from functools import partial

import networkx as nx
import numpy as np
import pytest

import cliqueopt as co
from networks import by_moves, keeps
from oracles import partitions

DRAWS = {
    "ties": lambda rng: rng.randint(-1, 1),
    "decimal": lambda rng: rng.randint(-3, 3) / 10,
    "float": lambda rng: rng.uniform(-1, 1),
    "penalties": lambda rng: rng.choice([-(10**9), -2, 1, 3]),
    "huge": lambda rng: rng.choice([-1e30, 1e12, rng.random(), -rng.random()]),
}


def exact(number, kind):
    return Fraction(number) if kind in ("float", "huge") else Fraction(str(number))


def check(solve, own, best, kind, sign=1):
    """``own`` and ``best`` are the values of ``initial`` and of an optimum."""
    for time_limit in (0, None):
        seen = []
        result = solve(method="evaluate", time_limit=time_limit, callback=seen.append, threads=1)
        assert result.method == "evaluate"
        assert result.value == pytest.approx(float(own), rel=1e-15, abs=1e-15)
        assert {entry.value for entry in (*seen, *result.history)} == {result.value}
        assert sign * (result.bound - float(best)) >= -result.proof_tolerance - 1e-15 * abs(best)
        if result.status == "optimal":
            assert sign * (best - own) <= result.proof_tolerance + 1e-16 * abs(best)
    assert result.status == ("optimal" if own == best else "feasible") or kind == "huge"
    assert result.bound == pytest.approx(float(best), rel=1e-12, abs=1e-9)
    return result


def check_grouping(solver, source, weights, rng, kind, **keywords):
    """``weights`` has every pair, with ``None`` for one that may not share a cluster."""
    n = max(max(pair) for pair in weights) + 1
    rules = {"must_link": [], "cannot_link": []}
    if rng.random() < 0.4 and weights[0, 1] is not None:
        rules = {"must_link": [(0, 1)], "cannot_link": [(1, 2)]}

    def value(labels):
        inside = [w for (u, v), w in weights.items() if labels[u] == labels[v]]
        return sum(inside) if keeps(labels, **rules) and None not in inside else None

    allowed = [labels for labels in partitions(n) if value(labels) is not None]
    best = max(allowed, key=value)
    for own in (rng.choice(allowed), best):

        def solve(own=own, **search):
            return solver(source, initial=own, **rules, **keywords, **search)

        result = pickle.loads(pickle.dumps(check(solve, value(own), value(best), kind)))
        assert (np.equal.outer(result.labels, result.labels) == np.equal.outer(own, own)).all()
        expected = by_moves(result.labels, value)
        if kind != "huge":
            assert result.margins == pytest.approx(expected, rel=1e-14, abs=1e-12)
            assert ((result.margins == 0) == (np.array(expected) == 0)).all()


@pytest.mark.filterwarnings("ignore:no weight is negative")
@pytest.mark.parametrize("kind", DRAWS)
def test_pair_weights(kind):
    for seed in range(16):
        rng, n = random.Random(seed), 3 + seed % 4
        drawn = {pair: DRAWS[kind](rng) for pair in itertools.combinations(range(n), 2)}
        matrix = np.array(
            [[drawn.get((min(u, v), max(u, v)), 7) for u in range(n)] for v in range(n)]
        )
        weights = {pair: exact(weight, kind) for pair, weight in drawn.items()}
        check_grouping(co.clique_partition, matrix, weights, rng, kind)
        missing = rng.choice([0, -1, 2, -(10**8), -math.inf])
        edges = [pair for pair in drawn if rng.random() < 0.7]
        graph = co.Graph(n, edges, edge_weights=[drawn[pair] for pair in edges])
        other = None if missing == -math.inf else missing
        weights = {pair: weight if pair in edges else other for pair, weight in weights.items()}
        check_grouping(co.clique_partition, graph, weights, rng, kind, missing=missing)


@pytest.mark.parametrize("kind", ["ties", "decimal", "float"])
def test_tables_with_identical_rows(kind):
    for seed in range(12):
        rng = random.Random(seed)
        rows = np.array([[rng.randint(0, 1) for _ in range(3)] for _ in range(6)])
        counts = [DRAWS[kind](rng) + (kind == "ties") for _ in range(3)]
        weights = {
            (u, v): np.dot([exact(c, kind) for c in counts], 2 * (rows[u] == rows[v]) - 1)
            for u, v in itertools.combinations(range(6), 2)
        }
        check_grouping(co.consensus, rows, weights, rng, kind, column_weights=counts)


@pytest.mark.parametrize("kind", DRAWS)
def test_cliques_and_qubo(kind):
    for seed in range(12):
        rng, n = random.Random(seed), 5
        q = np.triu([[DRAWS[kind](rng) for _ in range(n)] for _ in range(n)])
        values = {
            x: sum(exact(w, kind) for w in q[np.outer(x, x) == 1].tolist())
            for x in itertools.product((0, 1), repeat=n)
        }
        for sign in (1, -1):
            best = max(values, key=lambda x: sign * values[x])
            for own in (rng.choice(list(values)), best):
                solve = partial(co.solve_qubo, q, maximize=sign > 0, initial=own)
                assert tuple(check(solve, values[own], values[best], kind, sign).x) == own
        edges = [pair for pair in itertools.combinations(range(n), 2) if pair != (0, 1)]
        on_edges = [q[edge] for edge in edges]
        graph = co.Graph(n, edges, edge_weights=on_edges, vertex_weights=q.diagonal())
        cliques = [x for x in values if not x[0] * x[1]]
        best = max(cliques, key=values.get)
        for own in (rng.choice(cliques), best):
            members = np.flatnonzero(own).tolist()
            solve = partial(co.max_weight_clique, graph, edge_weight="weight", initial=members)
            assert check(solve, values[own], values[best], kind).members == members


@pytest.mark.parametrize(
    ("solver", "keywords", "message"),
    [
        (co.max_modularity, {"must_link": [(0, 2)]}, "splits 0 and 2, against must_link"),
        (co.max_modularity, {"cannot_link": [(0, 1)]}, "joins 0 and 1, against cannot_link"),
        (co.clique_partition, {"missing": -math.inf}, "joins 2 and 4, against missing=-inf"),
        (co.max_weight_clique, {}, "no edge between 0 and 2"),
        (co.max_modularity, {"initial": None}, "needs the solution"),
        (co.max_weight_clique, {"initial": None}, "needs the solution"),
    ],
)
def test_a_broken_rule_is_named(solver, keywords, message):
    with pytest.raises(co.InputError, match=message):
        solver(nx.path_graph(5), method="evaluate", **{"initial": [0, 0, 2, 2, 2]} | keywords)


def test_the_gap_is_that_of_the_evaluated_solution():
    graph = nx.karate_club_graph()
    clubs = dict(graph.nodes(data="club"))
    result = co.max_modularity(graph, initial=clubs, method="evaluate", gap=0.1)
    assert (result.status, result.bound) == ("feasible", co.max_modularity(graph).value)
    assert co.max_modularity(graph, initial=clubs, method="evaluate", gap=5).status == "gap_limit"


def test_margins_with_infinite_weights_and_nothing_at_all():
    matrix = np.array([[0, math.inf, 1, 0], [math.inf, 0, 1, 0], [1, 1, 0, 0], [0, 0, 0, 0]])
    matrix[0, 3] = matrix[3, 0] = -math.inf
    for source in (matrix, nx.from_numpy_array(matrix)):
        assert co.clique_partition(source).margins.tolist() == [math.inf, math.inf, 2, math.inf]
    for source in (np.zeros((0, 0)), nx.Graph()):
        assert (
            len(co.clique_partition(source).margins) == len(co.max_modularity(source).margins) == 0
        )


def test_margins_notice_a_changed_matrix():
    matrix = np.ones((3, 3))
    result = co.clique_partition(matrix)
    matrix -= 0.5
    with pytest.raises(co.InputError, match="has changed"):
        _ = result.margins
    assert list(result.to_frame()) == ["vertex", "cluster"]


def test_margins_are_unknown_without_the_objective():
    result = co.max_modularity(nx.path_graph(4))
    del result.__dict__["_objective"]  # as in a pickle of version 0.1.0
    assert list(result.to_frame()) == ["vertex", "cluster"]
    with pytest.warns(UserWarning, match="method='evaluate'"):
        assert np.isnan(result.margins).all()
