"""Limits on the number of members, and of ones."""

from fractions import Fraction
from itertools import combinations, product

import networkx as nx
import numpy as np
import pytest

import cliqueopt as co
from cliqueopt._cli import main
from oracles import exact

pytestmark = pytest.mark.filterwarnings("ignore:initial has the size")


def draw(seed):
    rng = np.random.default_rng(seed)
    n = int(rng.integers(2, 9))
    scales = [[1], [0.1], [1e-3 / 7, 1, 1e9]][seed % 3]
    q = np.triu(rng.integers(-5, 6, (n, n)) * rng.choice(scales, (n, n)))
    least = int(rng.integers(n // 2 + 2))
    return rng, q, least, least + int(rng.choice([0, 0, 1, 3]))


def value(q, members):
    return sum((exact(q)[u][v] for u in members for v in members), Fraction())


def check(result, values, q, members):
    assert result.status == "optimal"
    assert float(values[0] - value(q, members)) <= result.proof_tolerance + 1e-14
    listed = [found.value for found in (result, *result.alternatives)]
    noise = 1e-2 if abs(q).max() > 1e6 else 1e-14
    assert listed == pytest.approx(list(map(float, values[:3])), abs=noise)


@pytest.mark.parametrize("is_graph", [False, True])
def test_the_three_best_agree_with_enumeration(is_graph):
    for seed in range(60):
        rng, q, least, most = draw(seed)
        n, options = len(q), {"min_size": least, "max_size": most, "solutions": 3}
        edges = [pair for pair in combinations(range(n), 2) if not is_graph or rng.random() < 0.6]
        subsets = [s for k in range(least, most + 1) for s in combinations(range(n), k)]
        cliques = [s for s in subsets if set(combinations(s, 2)) <= set(edges)]
        values = sorted((value(q, members) for members in cliques), reverse=True)
        graph = co.Graph(n, edges, edge_weights=[q[e] for e in edges], vertex_weights=q.diagonal())
        if not values:
            with pytest.raises(co.Infeasible):
                co.max_weight_clique(graph, **options)
        elif is_graph:
            result = co.max_weight_clique(graph, edge_weight="weight", initial=[0], **options)
            assert tuple(result.members) in cliques
            check(result, values, q, result.members)
        else:
            result = co.solve_qubo(q, maximize=True, initial=rng.integers(2, size=n), **options)
            assert least <= result.x.sum() <= most
            check(result, values, q, np.flatnonzero(result.x))


def test_ten_of_fifty_assets_equal_the_penalty_form():
    rng = np.random.default_rng(0)
    factors = rng.integers(-9, 15, (50, 5))
    q = factors @ factors.T - np.diag(rng.integers(100, 900, 50))
    result = co.solve_qubo(q, min_size=10, max_size=10)
    penalised = co.solve_qubo(q + 3000 * (1 - 20 * np.eye(50, dtype=int)))
    assert penalised.x.sum() == 10 and penalised.status == result.status == "optimal"
    assert result.value == penalised.value + 3000 * 100
    for options in ({"time_limit": 0}, {"method": "heuristic", "time_limit": 0.05}):
        quick = co.solve_qubo(q, min_size=10, max_size=10, **options)
        assert quick.x.sum() == 10 and quick.bound <= result.value <= quick.value
    scored = co.solve_qubo(q, max_size=10, initial=result, method="evaluate", time_limit=0)
    assert scored.value == result.value


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"min_size": 3}, co.Infeasible, "no clique of min_size=3"),
        ({"min_size": 3, "time_limit": 0}, co.NoSolution, "raise time_limit"),
        ({"min_size": 11}, co.Infeasible, "only 10 vertices"),
        ({"min_size": 2, "max_size": 1}, co.Infeasible, "max_size is only 1"),
        ({"max_size": 1.5}, co.InputError, "whole number"),
        ({"max_size": 1, "method": "coloring"}, co.InputError, "'coloring' cannot keep"),
        ({"max_size": 1, "method": "evaluate", "initial": [0, 1]}, co.InputError, "max_size=1"),
    ],
)
def test_refusals(options, error, message):
    with pytest.raises(error, match=message):
        co.max_weight_clique(nx.petersen_graph(), **options)


@pytest.mark.parametrize("kind", ["Binary", "Spin"])
def test_a_constrained_model_that_counts(kind):
    dimod = pytest.importorskip("dimod")
    x = [getattr(dimod, kind)(name) for name in "abcde"]
    objective = 3 * x[0] * x[1] - 2 * x[1] * x[2] + x[3] - x[0] + 7
    for rule in (sum(x) == 1, -2 * sum(x) + 1 <= -5, sum(x) <= 0.5):
        model = dimod.ConstrainedQuadraticModel()
        model.set_objective(objective)
        model.add_constraint(rule)
        samples = [
            dict(zip("abcde", s, strict=True)) for s in product((-(kind == "Spin"), 1), repeat=5)
        ]
        best = min(map(model.objective.energy, filter(model.check_feasible, samples)))
        assert co.solve_qubo(model).value == best
    model.add_constraint(x[0] + 2 * x[1] <= 2, label="budget")
    with pytest.raises(co.InputError, match=r"'budget'.*cqm_to_bqm"):
        co.solve_qubo(model)


def test_the_flags(tmp_path, capsys):
    path = tmp_path / "square.csv"
    path.write_text("1,2,3\n2,1,4\n3,4,1\n")
    assert main(["qubo", str(path), "--min-size", "2", "--json"]) == 0
    assert '"value": 6' in capsys.readouterr().out
    assert main(["clique", str(path), "--max-size", "2", "--json"]) == 0
    assert '"value": 2' in capsys.readouterr().out


@pytest.mark.parametrize("sizes", [(0, 2), (2, 4), (3, 3)])
def test_huge_penalties_that_can_be_avoided_leave_the_proof_sharp(sizes):
    q = np.triu(np.random.default_rng(1).uniform(-1, 1, (7, 7)))
    q[0, 1], q[2, 2], q[3, 5] = -1e300, -1e18, -1e12
    subsets = (s for size in range(sizes[0], sizes[1] + 1) for s in combinations(range(7), size))
    best = float(max(value(q, members) for members in subsets))
    edges, limits = np.argwhere(np.triu(q, 1)), {"min_size": sizes[0], "max_size": sizes[1]}
    weights = {"vertex_weight": q.diagonal(), "edge_weight": q[tuple(edges.T)]}
    for result in (
        co.solve_qubo(q, maximize=True, **limits),
        co.max_weight_clique(co.Graph(7, edges), **weights, **limits),
    ):
        assert result.status == "optimal" and result.value == pytest.approx(best, rel=1e-12)
        assert result.proof_tolerance < 1e-9


def test_a_huge_reward_out_of_reach_earns_no_tolerance():
    q = np.diag([1 / 7, 2 / 3, 1 / 3])
    q[0, 2] = 1e30
    result = co.solve_qubo(q, maximize=True, max_size=1)
    assert result.proof_tolerance < 1e-9 and result.bound >= 2 / 3
