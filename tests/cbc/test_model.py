import math
import subprocess
import sys
from itertools import combinations, permutations

import mip
import networkx as nx
import numpy as np
import pytest

import cliqueopt as co
from cliqueopt import _memory
from oracles import best_partitions, random_weights


def optimum(weights, **options):
    model = co.build_model(weights, **options).model
    assert model.optimize() == mip.OptimizationStatus.OPTIMAL
    return model.objective_value


@pytest.mark.parametrize(
    ("name", "rows"),
    [
        ("wildcats", 10_043),
        ("cars", 14_708),
        ("uno", 45_756),
        ("uno_1a", 1_161_623),
        ("uno_2a", 1_542_583),
        ("workers", 14_444),
        ("cetacea", 9_798),
        ("micro", 21_712),
        ("soybean-21", 30_663),
    ],
)
def test_row_counts_of_the_classic_instances(data, name, rows):
    assert co.count_constraints(data / "partition" / "ABR" / f"{name}.txt") == rows


@pytest.mark.parametrize("n", [0, 1, 2, 3, 7])
def test_the_rows_are_those_of_the_definition(n):
    weights = random_weights(np.random.default_rng(n), n, -2, 1) - 5 * np.eye(n, dtype=int)
    triples = [(i, j, k) for i, j, k in permutations(range(n), 3) if i < k]
    kept = [(i, j, k) for i, j, k in triples if max(weights[i, j], weights[j, k]) >= 0]
    for formulation, wanted in (("full", triples), ("sparse", kept)):
        built = co.build_model(weights, formulation=formulation)
        x = {pair: built.x[pair].name for pair in permutations(range(n), 2)}
        rows = [{(v.name, c) for v, c in row.expr.expr.items()} for row in built.model.constrs]
        expected = [{(x[i, j], 1), (x[j, k], 1), (x[i, k], -1)} for i, j, k in wanted]
        assert sorted(map(sorted, rows)) == sorted(map(sorted, expected))
        assert co.count_constraints(weights, formulation=formulation) == len(wanted)


def test_full_and_sparse_agree_as_integer_and_as_linear_programs():
    rng, gaps = np.random.default_rng(0), 0
    star = np.array([[0, 1, 1, 1], [1, 0, -1, -1], [1, -1, 0, -1], [1, -1, -1, 0]])
    for weights in [star, *(random_weights(rng, 7, zeros=0.2) for _ in range(4))]:
        best, _ = best_partitions(weights)
        assert optimum(weights) == optimum(weights, formulation="full") == best
        relaxed = optimum(weights, relax=True)
        assert relaxed == pytest.approx(optimum(weights, formulation="full", relax=True))
        gaps += relaxed > best + 0.1
    assert gaps > 0


@pytest.mark.parametrize("missing", [0, -1, -math.inf])
def test_a_graph_counts_like_its_matrix(missing):
    edges, weights = [(0, 1), (1, 0), (1, 2), (2, 2), (3, 4), (0, 4)], [2, -3, 1, -9, 0, -1]
    graph = co.Graph(6, edges, edge_weights=weights)
    matrix = np.full((6, 6), float(missing))
    for (i, j), weight in {(0, 1): -1, (1, 2): 1, (3, 4): 0, (0, 4): -1}.items():
        matrix[i, j] = matrix[j, i] = weight
    rows = co.count_constraints(matrix)
    assert co.count_constraints(graph, missing=missing) == rows
    assert co.build_model(graph, missing=missing).model.num_rows == rows


def test_counting_builds_nothing():
    n = 3_000_000
    graph = co.Graph(n, [(0, 1), (0, 2)], edge_weights=[-1, -1])
    assert co.count_constraints(graph) == n * (n - 1) * (n - 2) // 2 - 1


def test_names_own_weights_and_added_rows():
    graph = nx.Graph()
    graph.add_weighted_edges_from([("a", "b", 2.5), ("b", "c", 1.25), ("a", "c", -0.5)])
    built = co.build_model(graph)
    assert list(built.x) == list(combinations("abc", 2))
    assert built.x["c", "a"] is built.x["a", "c"]
    assert ("a", "a") not in built.x and ("a", "z") not in built.x
    built.model.optimize()
    assert built.model.objective_value == 3.25
    built.model.add_constr(built.x["a", "b"] == 0)
    built.model.optimize()
    assert (built.model.objective_value, built.x["b", "c"].x) == (1.25, 1)


def test_infinite_weights_are_constraints_in_both_formulations():
    rng = np.random.default_rng(2)
    for _ in range(3):
        finite = random_weights(rng, 6, -9, 4)
        together, apart = [(0, 1), (1, 2)], [(3, 4), (2, 5)]
        weights = finite.astype(float)
        for pairs, value in ((together, math.inf), (apart, -math.inf)):
            for i, j in pairs:
                finite[i, j] = finite[j, i] = 0
                weights[i, j] = weights[j, i] = value
        best, _ = best_partitions(finite, together, apart)
        assert optimum(weights) == optimum(weights, formulation="full") == best


@pytest.mark.parametrize("suffix", ["lp", "mps"])
@pytest.mark.parametrize("relax", [False, True])
def test_files_read_back_with_their_sense_digits_and_additions(tmp_path, suffix, relax):
    weights = random_weights(np.random.default_rng(4), 5) / 7e5
    edges = list(combinations(range(5), 2))
    names = ["a b", "End\n", "<= 1", "é", 7]
    graph = co.Graph(names, edges, edge_weights=[weights[edge] for edge in edges])
    built = co.build_model(graph, relax=relax)
    model, path = built.model, tmp_path / f"model.{suffix}"
    spare = model.add_var("End", lb=-math.inf, obj=-1)
    model.add_constr(spare >= built.x["é", 7] / 3 - 2, "a row\nEnd")
    model.add_constr(built.x["a b", 7] == 1, "constr(0)")
    model.write(path)
    read = mip.Model(solver_name="CBC")
    read.verbose = 0
    read.read(str(path))
    assert (read.num_rows, read.num_int) == (model.num_rows, model.num_int)
    sign = 1 if read.sense == mip.MAXIMIZE else -1
    for own, other in zip(model.vars, read.vars, strict=True):
        assert (own.lb, own.ub) == (other.lb, other.ub)
        assert own.obj == pytest.approx(sign * other.obj, rel=1e-14, abs=0)
    assert read.vars[0].name == "x_0_1"
    assert model.optimize() == read.optimize() == mip.OptimizationStatus.OPTIMAL
    assert model.objective_value == pytest.approx(sign * read.objective_value, abs=1e-9)


@pytest.mark.parametrize(
    ("weights", "options", "message"),
    [
        (np.eye(3), {"formulation": "dense"}, "unknown formulation 'dense'"),
        (np.eye(3), {"missing": math.nan}, "missing must be a number"),
        ([[0, 1e30], [1e30, 0]], {}, r"\(0, 1\) weighs 1e\+30"),
        ([[0, math.inf, -math.inf], [0, 0, math.inf], [0, 0, 0]], {}, "chain 0 - 1 - 2"),
        (co.Graph(2, [(0, 1)] * 2, edge_weights=[math.inf, -math.inf]), {}, r"\(0, 1\) has both"),
        (co.Graph(10**6, []), {}, r"499,998,500,001,000,000 rows.*auto"),
    ],
)
def test_bad_input(weights, options, message):
    with pytest.raises(co.InputError, match=message):
        co.build_model(weights, **options)


@pytest.mark.parametrize("method", ["full_ip", "sparse_ip", "cutting_plane"])
def test_a_solve_too_large_for_memory_is_refused(method, monkeypatch):
    monkeypatch.setattr(_memory, "_limits", lambda *_: [(10**6, "the machine")])
    with pytest.raises(co.InputError, match=rf"the {method} model has .* 1,225 variables.*auto"):
        co.clique_partition(random_weights(np.random.default_rng(0), 50), method=method)


def test_a_clique_program_too_large_for_memory_is_refused():
    with pytest.raises(co.InputError, match=r"4,999,949,999 rows.*auto"):
        co.max_weight_clique(co.Graph(10**5, [(0, 1)]), method="ip")


def test_mip_is_imported_only_for_a_model():
    code = "import sys, cliqueopt as co; co.count_constraints([[0]]); print('mip' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"
