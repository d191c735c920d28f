"""Each method against enumeration, from the poorest incumbent, on the integers that it is given."""

from itertools import combinations

import numpy as np
import pytest

from cliqueopt import _native
from cliqueopt._cbc import integer, solve_clique, solve_partition
from cliqueopt._cbc.session import Relaxation, Session
from oracles import best_clique_value, best_partitions, partition_value, random_weights

EXACT = ["full_ip", "sparse_ip", "cutting_plane", "subgradient"]


def solve(weights, method, tolerance=0):
    """The value and bound, after checking every entry of the log against the optimum."""
    budget = _native.Budget()
    alone = np.arange(len(weights), dtype=np.uint32)
    labels, bound = solve_partition(weights, method, alone, 0, tolerance, budget)
    best, _ = best_partitions(weights)
    for _, logged_value, logged_bound in budget.events(0):
        assert logged_value is None or logged_value <= best
        assert logged_bound is None or logged_bound >= best
    return partition_value(weights, labels), bound, best


def odd_wheel(unit=1):
    """Its relaxation stays fractional with all triangle and star rows."""
    weights = np.zeros((6, 6), np.int64)
    weights[5, :5] = unit
    weights[range(5), [1, 2, 3, 4, 0]] = -unit
    return weights + weights.T


@pytest.fixture
def no_lucky_rounding(monkeypatch):
    """No descent, and nothing from fractional points: only a sound search finds the optimum."""
    round_pairs = _native.round_pairs

    def round_integral(weights, point, _descend, budget):
        return round_pairs(
            weights, point * (np.abs(point - point.round()).max() < 1e-6), False, budget
        )

    monkeypatch.setattr(_native, "round_pairs", round_integral)


@pytest.mark.usefixtures("no_lucky_rounding")
@pytest.mark.parametrize("method", EXACT)
def test_exact_methods_prove_the_optimum(method, strained):
    for n in (2, 5, 7, 8):
        value, bound, best = solve(strained(n), method)
        assert value == bound == best


@pytest.mark.usefixtures("no_lucky_rounding")
@pytest.mark.parametrize("method", EXACT)
@pytest.mark.parametrize("unit", [1, 2**20, 2**40, 2**56])
def test_a_fractional_relaxation_is_finished(method, unit):
    weights = odd_wheel(unit)
    weights[0, 2] = weights[2, 0] = 1
    value, bound, best = solve(weights, method)
    assert value == bound == best == 2 * unit + 1


@pytest.mark.parametrize(
    ("method", "seed", "best"), [("sparse_ip", 21, 31457279), ("full_ip", 41, 48234498)]
)
def test_a_gain_that_cbc_overlooks_is_found(method, seed, best):
    """Given a cutoff within a millionth of the optimum, CBC calls these models infeasible."""
    rng = np.random.default_rng(seed)
    n = int(rng.integers(11, 16))
    rng.integers(-5, 6, (n, n))
    upper = np.triu(rng.choice([-1, 1], (n, n)) * 2**21 + rng.integers(-2, 3, (n, n)), 1)
    weights, alone = upper + upper.T, np.arange(n, dtype=np.uint32)
    labels, bound = solve_partition(weights, method, alone, 0, 0, _native.Budget())
    assert partition_value(weights, labels) == bound == best


@pytest.mark.parametrize("method", ["scp", "mcp"])
def test_set_partitioning_reports_only_valid_bounds(method, strained):
    value, bound, best = solve(strained(7), method)
    assert 0 < value <= best <= bound


@pytest.mark.usefixtures("no_lucky_rounding")
@pytest.mark.parametrize("method", [*EXACT, "mcp"])
def test_a_tolerance_leaves_the_bound_valid(method):
    rng = np.random.default_rng(3)
    for tolerance in (3, 40, 150, 400):
        value, bound, best = solve(random_weights(rng, 7, -99, 99), method, tolerance)
        assert best <= bound <= value + tolerance


@pytest.mark.usefixtures("no_lucky_rounding")
@pytest.mark.parametrize("method", EXACT[1:3])
@pytest.mark.parametrize("fault", ["wrong duals", "no optimum"])
def test_a_faulty_relaxation_costs_only_time(method, fault, monkeypatch):
    solve_linear, rng = Session.solve_linear, np.random.default_rng(0)

    def faulty(session):
        found = solve_linear(session)
        if found is None or (fault == "no optimum" and rng.random() < 0.5):
            return None
        return Relaxation(found.point, found.priced, found.duals * rng.uniform(0.5, 1.5))

    monkeypatch.setattr(Session, "solve_linear", faulty)
    monkeypatch.setattr(integer, "_branch_in_cbc", lambda *_: None)
    for weights in (odd_wheel(10), random_weights(rng, 6)):
        value, bound, best = solve(weights, method)
        assert value == bound == best


def test_pegged_pairs_stay_apart_and_the_constant_counts(monkeypatch):
    """A reduction that keeps the optimum, but leaves it for CBC to find."""
    weights = random_weights(np.random.default_rng(5), 8)
    best, (optimum, *_) = best_partitions(weights)
    mates = next(p for p in combinations(range(8), 2) if optimum[p[0]] == optimum[p[1]])
    kept = [v for v in range(8) if v != mates[1]]
    groups = np.array([kept.index(mates[0] if v == mates[1] else v) for v in range(8)], np.uint32)
    labels = np.array(optimum)[kept]
    apart = (labels != labels[:, None]) & (weights[np.ix_(kept, kept)] > 4)
    assert apart.any()
    reduction = (groups, apart, np.arange(8, dtype=np.uint32), 10**6)
    monkeypatch.setattr(_native, "reduce_dense", lambda *_: reduction)
    assert solve(weights, "subgradient") == (best, best, best)


@pytest.mark.parametrize(("density", "on_edges"), [(0.5, False), (0.7, True), (1.0, True)])
def test_the_clique_program_proves_the_optimum(strained, density, on_edges):
    rng, n = np.random.default_rng(1), 8
    drawn = strained(n + 1)
    on_vertices = drawn[n, :n].copy() if on_edges else np.abs(drawn[n, :n])
    edges = [pair for pair in combinations(range(n), 2) if rng.random() < density]
    weights = {pair: int(drawn[pair]) * on_edges for pair in edges}
    given = np.array(list(weights.values())) if on_edges else None
    members, bound = solve_clique(
        n, np.array(edges, np.uint32), on_vertices, given, 0, 0, _native.Budget()
    )
    inside = sum(weights[pair] for pair in combinations(members.tolist(), 2))
    assert int(on_vertices[members].sum()) + inside == bound
    assert bound == best_clique_value(on_vertices, weights)
