"""Margins and profiles under counts, sizes and sources."""

import math
from fractions import Fraction
from itertools import combinations

import networkx as nx
import numpy as np
import pytest

import cliqueopt as co
from cliqueopt._partition import profile
from oracles import keeps_rules, partition_value, partitions, random_rules, random_weights

pytestmark = pytest.mark.filterwarnings("ignore:no weight is negative")


def problem(rng, n, kind):
    """A solver, and the weight of every pair."""
    weights = random_weights(rng, n, zeros=0.8 if n > 9 else 0.4)
    if kind == "consensus":
        table = rng.integers(2, size=(n, 3))
        pairs = (2 * (table[:, None] == table) - 1).sum(axis=2)
        return lambda **rules: co.consensus(table, **rules), pairs
    if kind == "modularity":
        weights = np.abs(weights) + np.eye(n, k=1) + np.eye(n, k=-1)
        graph, degrees = nx.from_numpy_array(weights), weights.sum(axis=0)
        pairs = 2 * (weights - np.outer(degrees, degrees) / degrees.sum()) / degrees.sum()
        return lambda **rules: co.max_modularity(graph, **rules), pairs
    source, missing = (weights, 0) if kind == "matrix" else (nx.from_numpy_array(weights), kind)
    pairs = np.where(weights, weights, missing)
    return lambda **rules: co.clique_partition(source, missing=missing, **rules), pairs


def keeps_its_place(labels, rules):
    """As ``keeps_rules``, but a list of sizes goes by the labels."""
    ends = {name: rules[name] for name in ("min_size", "max_size") if name in rules}
    if not any(isinstance(end, list) for end in ends.values()):
        return keeps_rules(np.unique(labels, return_inverse=True)[1], **rules)
    loads = np.bincount(labels, rules.get("vertex_size")).round(6)
    return (
        len(set(labels)) == len(loads)
        and keeps_rules(labels, **rules)
        and (ends.get("min_size", 0) <= loads).all()
        and (loads <= ends.get("max_size", math.inf)).all()
    )


def assert_margins(result, pairs, rules):
    labels = result.labels
    for v, margin in enumerate(result.margins):
        others, losses = np.arange(len(labels)) != v, [math.inf]
        for target in set(range(labels.max() + 1 + (labels[others] == labels[v]).any())):
            if target != labels[v] and keeps_its_place(np.where(others, labels, target), rules):
                losses.append(pairs[v] @ (others * (labels == labels[v]) - 1 * (labels == target)))
        assert margin == pytest.approx(min(losses), abs=1e-12), (v, labels, rules)


@pytest.mark.parametrize("kind", ["matrix", 0, -2, 1, "modularity", "consensus"])
def test_margins_count_only_the_moves_that_keep_the_rules(kind):
    finite = 0
    for seed in range(40):
        rng = np.random.default_rng(seed)
        n = int(rng.integers(2, 8))
        (solve, pairs), rules = problem(rng, n, kind), random_rules(rng, n)
        try:
            result = solve(**rules)
        except co.Infeasible:
            continue
        assert_margins(result, pairs, rules)
        finite += np.isfinite(result.margins).sum()
    assert finite > 30


@pytest.mark.parametrize("kind", [0, -2, 1, "modularity"])
def test_margins_find_the_best_cluster_without_an_edge_that_fits(kind):
    rng, n = np.random.default_rng(0), 36
    solve, pairs = problem(rng, n, kind)
    labels, sizes = rng.permutation(n) % 20, rng.integers(1, 5, n)
    ranks = [int((labels[:v] == labels[v]).sum()) for v in range(n)]
    rules = {"one_per": ranks, "vertex_size": sizes.tolist(), "n_clusters": (None, 20)}
    rules["max_size"] = int(np.bincount(labels, sizes).max())
    assert_margins(solve(initial=labels, method="evaluate", time_limit=0, **rules), pairs, rules)


@pytest.mark.parametrize("null_model", ["configuration", "constant"])
def test_a_profile_is_the_envelope_of_the_partitions_that_keep_the_rules(null_model):
    pieces = 0
    for seed in range(14):
        rng, n = np.random.default_rng(seed), 6
        weights = np.abs(random_weights(rng, n, zeros=0.5)) * (seed > 2)
        rules, degrees, lines = random_rules(rng, n), weights.sum(axis=0), []
        total = Fraction(int(degrees.sum()) or 1)
        for labels in (x for x in partitions(n) if keeps_rules(x, **rules)):
            within, sums = partition_value(weights, labels), np.bincount(labels, degrees)
            if null_model == "constant":
                lines.append((within, sum(u == v for u, v in combinations(labels, 2))))
            else:
                lines.append((2 * within / total, int(sums @ sums) / total**2))
        graph = co.Graph(n, np.argwhere(upper := np.triu(weights)), edge_weights=upper[upper > 0])
        if not lines:
            with pytest.raises(co.Infeasible):
                co.resolution_profile(graph, -1, 6, null_model=null_model, **rules)
            continue
        for piece in co.resolution_profile(graph, -1, 6, null_model=null_model, **rules):
            assert piece.proven and keeps_its_place(piece.partition.labels, rules)
            best = [
                max(a - r * b for a, b in lines) for r in (piece.low, piece.resolution, piece.high)
            ]
            assert best[0] + best[2] == 2 * best[1], seed
            assert piece.partition.value == pytest.approx(float(best[1])), seed
            pieces += 1
    assert pieces > 15


def test_a_profile_spends_its_time_on_a_first_partition(monkeypatch):
    solve, allowed = profile.solve, []

    def slow_to_start(run, *problem):
        allowed.append(run.budget.remaining())
        if len(allowed) > 1:
            return solve(run, *problem)
        run.budget = run.budget.slice(0)
        raise co.NoSolution

    monkeypatch.setattr(profile, "solve", slow_to_start)
    assert co.resolution_profile(nx.path_graph(5), 0, 1, n_clusters=2, time_limit=400).proven
    assert allowed[1] > 2 * allowed[0]
