"""``optimal`` with weights of very different sizes, judged in exact fractions."""

import json
import math
import pickle
from fractions import Fraction
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import cliqueopt as co
from cliqueopt._cli.output import as_json
from cliqueopt._partition.solve import METHODS
from oracles import (
    best_clique_value,
    best_partitions,
    exact,
    partition_value,
    qubo_minimum,
    random_weights,
)

PAIRS = list(combinations(range(6), 2))
sevenths = st.sampled_from([k / 7 for k in (-5, -3, -1, 1, 2, 4, 6)])
mixed = st.builds(
    lambda small, large: small + large,
    sevenths,
    st.sampled_from([0, 0, 0, 0, 0, 1e7, -1e7, 1e12, -1e12]),
)


def symmetric(n, values):
    matrix = np.zeros((n, n))
    matrix[np.triu_indices(n, 1)] = values
    return matrix + matrix.T


def assert_proven(result, own, best, remaining):
    assert result.status == "optimal" and result.bound == result.value == float(own)
    assert abs(best - own) <= min(result.proof_tolerance, remaining * 2.0**-54)
    assert result.proof_tolerance <= 1e-12 * remaining


@pytest.mark.filterwarnings("ignore:no weight is negative")
@pytest.mark.parametrize("method", METHODS)
def test_a_forbidden_weight_sets_no_tolerance(method):
    weights = symmetric(4, [1e7, -1 / 7, 5 / 7, 2 / 7, 5 / 7, 4 / 7])
    result = co.clique_partition(weights, cannot_link=[(0, 1)], method=method, threads=1)
    assert result.value == pytest.approx(11 / 7, rel=1e-15) and result.proof_tolerance <= 3e-12
    assert result.status == "optimal" or method in ("heuristic", "noising")


@given(st.lists(mixed, min_size=15, max_size=15), st.sampled_from(PAIRS), st.booleans())
def test_partitions_of_mixed_sizes(values, pair, together):
    weights, links = symmetric(6, values), {"must_link" if together else "cannot_link": [pair]}
    result = co.clique_partition(weights, **links, threads=1)
    own, (best, _) = partition_value(weights, result.labels), best_partitions(weights, **links)
    assert_proven(result, own, best, np.abs(values).sum() - abs(weights[pair]))


@pytest.mark.parametrize("huge", [1e7, 1e12, 1e200])
@pytest.mark.parametrize("form", ["forced", "dominant", "cancelled", "repeated", "outweighed"])
def test_a_huge_weight_is_taken_out_of_a_larger_problem(form, huge):
    small = np.triu(np.random.default_rng(5).normal(size=(18, 18)), 1)
    extra, links = {
        "forced": ([(0, 1, -1)], [(0, 1)]),
        "dominant": ([(0, 1, 1), (1, 2, 3)], []),
        "cancelled": ([(0, 2, 1), (1, 2, -1)], [(0, 1)]),
        "repeated": ([(0, 1, 1), (1, 0, -1)], []),
        "outweighed": ([(0, 1, 1), (2, 3, -1)], []),
    }[form]

    def solve(size):
        edges = [*np.argwhere(small).tolist(), *([u, v] for u, v, _ in extra)]
        weights = [*small[small != 0], *(size * k for *_, k in extra)]
        return co.clique_partition(co.Graph(18, edges, edge_weights=weights), must_link=links)

    result = solve(huge)
    assert (result.status, result.clusters) == ("optimal", solve(100.0).clusters)
    assert result.proof_tolerance <= 1e-12 * np.abs(small).sum()


@pytest.mark.parametrize("penalty", [1e7, 1e12])
@pytest.mark.parametrize("seed", range(6))
def test_a_qubo_with_an_equality_penalty(seed, penalty):
    rng = np.random.default_rng(seed)
    a = rng.integers(1, 4, 12)
    q = penalty * (np.outer(a, a) - np.diag(20 * a)) + np.diag(rng.uniform(10, 200, 12))
    result = co.solve_qubo(q, threads=1)
    own = np.array(exact(q))[np.outer(result.x, result.x) == 1].sum()
    assert (result.status, own) == ("optimal", qubo_minimum(q))


def test_the_last_bits_of_a_qubo_count():
    q = [[1e11, -2e11 - 6e-5], [0, 1e11]]
    result = co.solve_qubo(q)
    assert (result.value, result.bound, result.proof_tolerance) == (qubo_minimum(q),) * 2 + (0,)
    assert result.value < 0


@given(st.lists(mixed, min_size=25, max_size=25))
def test_qubos_of_mixed_sizes(values):
    q = np.reshape(values, (5, 5))
    result = co.solve_qubo(q, threads=1)
    own = sum(exact(q[np.outer(result.x, result.x) == 1]))
    assert_proven(result, own, qubo_minimum(q), np.abs(np.triu(q + q.T)).sum())


@given(st.lists(mixed, min_size=6, max_size=6), st.dictionaries(st.sampled_from(PAIRS), mixed))
def test_cliques_of_mixed_sizes(on_vertices, on_edges):
    graph = co.Graph(6, list(on_edges), vertex_weights=on_vertices)
    result = co.max_weight_clique(graph, edge_weight=on_edges, threads=1)
    terms = [on_vertices[v] for v in result.members]
    terms += [on_edges[pair] for pair in combinations(result.members, 2)]
    total = np.abs([*on_vertices, *on_edges.values()]).sum()
    assert_proven(result, sum(exact(terms)), best_clique_value(on_vertices, on_edges), total)


def test_a_huge_reward_is_taken_out_of_cliques_and_qubos():
    rng = np.random.default_rng(2)
    q, edges = rng.normal(size=(30, 30)), np.argwhere(np.triu(rng.random((30, 30)) < 0.7, 1))

    def solve(size):
        q[0, 0], q[1, 2], q[2, 1] = -size, size, -size
        graph = co.Graph(30, edges, vertex_weights=-q.diagonal())
        return co.solve_qubo(q), co.max_weight_clique(graph)

    (qubo, clique), (mild_qubo, mild_clique) = solve(1e15), solve(100)
    assert (qubo.x.tolist(), clique.members) == (mild_qubo.x.tolist(), mild_clique.members)
    assert qubo.status == clique.status == "optimal"
    assert max(qubo.proof_tolerance, clique.proof_tolerance) < 1e-11


@pytest.mark.parametrize("huge", [[1e12, 0], [1e12, -1e12]])
def test_huge_column_weights(huge):
    rng = np.random.default_rng(3)
    table, weights = rng.integers(2, size=(8, 6)), [*huge, *rng.random(4)]
    table[:, 1] = table[:, 0]
    pairs = (np.where(table[:, None] == table, 1, -1) @ np.array(exact(weights), object)).tolist()
    result = co.consensus(table, column_weights=weights)
    assert_proven(result, partition_value(pairs, result.labels), best_partitions(pairs)[0], 28 * 4)


def test_many_copies_of_a_row_cost_no_proof():
    rng = np.random.default_rng(3)
    table = rng.integers(2, size=(20, 7))[rng.integers(20, size=100_000)]
    result = co.consensus(table, column_weights=rng.random(7), initial=table[:, 0])
    assert result.status == "optimal" and result.proof_tolerance < 2e-12 * result.value


def test_one_heavy_edge_hides_no_community():
    edges = [(0, 1), (1, 2), (2, 3), (3, 4), (2, 4), (4, 5), (5, 6), (6, 7), (5, 7)]
    weights = [1e12, *np.random.default_rng(0).random(8)]
    arcs = np.full((8, 8), Fraction())
    for (u, v), weight in zip(edges, exact(weights), strict=True):
        arcs[u, v] = arcs[v, u] = weight / sum(exact(weights)) / 2
    terms = arcs - np.outer(arcs.sum(axis=0), arcs.sum(axis=0))
    result = co.max_modularity(co.Graph(8, edges, edge_weights=weights))
    own, (best, _) = partition_value(terms, result.labels), best_partitions(terms)
    assert_proven(result, 2 * own + terms.trace(), 2 * best + terms.trace(), 1e-10)


def test_integers_times_pi_have_the_integers_optimum():
    whole = random_weights(np.random.default_rng(1), 20, -2, 2)
    result, reduction = co.clique_partition(whole * math.pi), co.peg(whole * math.pi)
    assert partition_value(whole, result.labels) == co.clique_partition(whole).value
    assert 0 < result.proof_tolerance < 1e-14 * np.abs(whole).sum()
    assert reduction.together == co.peg(whole).together


def test_the_smallest_floats_keep_their_value():
    result = co.clique_partition(symmetric(3, [1.5e-323, -1e-323, 0]))
    assert (result.value, result.status, result.proof_tolerance) == (1.5e-323, "optimal", 0)


@pytest.mark.parametrize("unit", [1, 0.5, math.pi])
@pytest.mark.parametrize("method", ["auto", "heuristic", "lagrangian"])
def test_a_negative_start_does_not_reach_the_gap(method, unit):
    weights = random_weights(np.random.default_rng(0), 25, -9, 3) * unit
    result = co.clique_partition(weights, initial=[0] * 25, gap=2, method=method, time_limit=0.3)
    assert result.gap <= 2 if result.status == "gap_limit" else result.status != "feasible"
    assert result.value > 0


def test_the_tolerance_is_stored():
    result = co.clique_partition(random_weights(np.random.default_rng(1), 14) * math.pi)
    assert json.loads(as_json(result, "partition"))["proof_tolerance"] == result.proof_tolerance > 0
    assert pickle.loads(pickle.dumps(result)).proof_tolerance == result.proof_tolerance


def test_a_pickle_without_a_tolerance_gets_the_one_that_it_was_proven_with():
    result = co.clique_partition(symmetric(3, [1e7, 1 / 7, -1 / 3]), cannot_link=[(0, 1)])
    del vars(result)["proof_tolerance"]
    assert pickle.loads(pickle.dumps(result)).proof_tolerance == pytest.approx(10)


def test_pegged_weights_above_2_to_the_53_can_be_solved():
    weights = symmetric(4, [1, 1, -1, -1, -1, -1]).astype(np.int64) * (2**55 + 1)
    weights[0, 3] = weights[3, 0] = -3
    reduction = co.peg(weights)
    assert -math.inf in reduction.weights
    assert co.clique_partition(reduction.weights).value + reduction.offset == 2**55 + 1


@pytest.mark.parametrize("call", [co.peg, co.clique_partition])
@pytest.mark.parametrize(("weights", "remedy"), [([2, 1], "missing=-1"), ([0.9, 0.2], "threshold")])
def test_weights_that_only_attract_get_a_remedy(call, weights, remedy):
    with pytest.warns(UserWarning, match=remedy):
        call(co.Graph(3, [(0, 1), (1, 2)], edge_weights=weights))


def test_forbidding_all_missing_pairs_of_a_large_graph_costs_no_proof():
    shape = np.array([(0, 1), (1, 2), (0, 2), (2, 3)])
    weights = np.random.default_rng(0).random((1000, 4)) - 0.2
    edges = (shape + 4 * np.arange(1000)[:, None, None]).reshape(-1, 2)
    graph = co.Graph(4000, edges, edge_weights=weights.ravel())
    result = co.clique_partition(graph, missing=-math.inf, initial=[0] * 4000)
    choices = [[], [0], [1], [2], [3], [0, 3], [0, 1, 2]]
    best = sum(max(sum(row[k] for k in choice) for choice in choices) for row in exact(weights))
    own = sum(exact(weights.ravel()[np.equal(*result.labels[edges].T)]))
    assert_proven(result, own, best, np.abs(weights).sum())


def test_a_clique_that_huge_weights_decide_is_proven():
    weights = [1e12 * math.pi, -1e9 * math.e, 1 / 3, *[0] * 30]
    result = co.max_weight_clique(co.Graph(33, [(0, 1), (0, 2)], vertex_weights=weights))
    assert (result.members, result.status, result.proof_tolerance) == ([0, 2], "optimal", 0)


def test_huge_couplings_of_spins_leave_the_energy_its_digits():
    couplings = {
        (0, 1): 1e12 * math.pi,
        (1, 2): 1e12 * math.pi,
        (0, 2): 2e12 * math.pi,
        (2, 3): 1 / 7,
    }
    result = co.solve_qubo(({}, couplings, 2e12 * math.pi))
    assert (result.value, result.status) == (-1 / 7, "optimal")
