import csv
import itertools
import math

import numpy as np
import pytest
import scipy.sparse

import cliqueopt as co
from oracles import qubo_minimum

EXACT = ["auto", "coloring", "ip"]
METHODS = [*EXACT, "heuristic", "greedy", "sequence", "sequence_alternatives"]


def random_q(rng, n, density=1.0):
    return rng.integers(-9, 10, (n, n)) * (rng.random((n, n)) < density)


@pytest.mark.parametrize("method", METHODS)
def test_every_method_against_enumeration(method):
    rng = np.random.default_rng(0)
    cases = itertools.product([0.1, 0.3, 1], [1, 2**50, 0.1, math.pi * 1e9], [1, -1])
    for density, unit, sign in cases:
        q = random_q(rng, 8, density) * unit
        best = float(qubo_minimum(sign * q))
        result = co.solve_qubo(q, maximize=sign < 0, method=method)
        assert result.value == pytest.approx(result.x @ q @ result.x)
        assert sign * result.bound <= best * (1 - 1e-12)
        if method in EXACT:
            assert result.status == "optimal"
        if method in (*EXACT, "heuristic"):
            assert sign * result.value == pytest.approx(best)


def test_a_mapping_keeps_its_names():
    result = co.solve_qubo({("a", "a"): -1, ("b", "b"): -2, ("a", "b"): 2, ("b", "a"): 1})
    assert dict(zip(result.variables, result.x, strict=True)) == {"a": 0, "b": 1}
    assert result.value == result.bound == -2 and isinstance(result.value, int)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("q", "x"), [({}, []), ([[-1]], [1]), ([[1e300, 0], [0, 0.5]], [0, 0])])
def test_the_smallest_problems(q, x, method):
    assert co.solve_qubo(q, method=method).x.tolist() == x


@pytest.mark.parametrize("method", ["auto", "coloring", "greedy"])
@pytest.mark.parametrize(("unit", "huge"), [(1, 2**63 - 1), (0.1, 1e300), (math.e, 1e18)])
def test_huge_penalties_neither_overflow_nor_drown_the_rest(method, unit, huge):
    rng = np.random.default_rng(1)
    for _ in range(5):
        q = np.where(rng.random((9, 9)) < 0.15, huge, random_q(rng, 9) * unit)
        result = co.solve_qubo(q, method=method, initial=np.ones(9))
        assert result.value == pytest.approx(q[np.ix_(result.x == 1, result.x == 1)].sum())
        if method in EXACT:
            assert result.status == "optimal"
            assert result.value == pytest.approx(float(qubo_minimum(q)))


@pytest.mark.parametrize("entry", [-(2**63), math.nan, math.inf])
def test_entries_out_of_range_are_refused(entry):
    with pytest.raises(co.InputError):
        co.solve_qubo(np.array([[entry, 1], [0, 3]]))


def test_independent_blocks_are_proven_one_by_one():
    rng = np.random.default_rng(2)
    blocks = [random_q(rng, 8) for _ in range(200)]
    result = co.solve_qubo(scipy.sparse.block_diag(blocks))
    assert (result.value, result.status) == (sum(map(qubo_minimum, blocks)), "optimal")
    assert all(step.bound <= result.value <= step.value for step in result.history)


def test_a_long_chain_needs_no_matrix():
    rng, n = np.random.default_rng(3), 50_000
    own, link = rng.integers(-9, 10, n), rng.integers(-20, 21, n)
    off, on = 0, own[0]
    for weight, coupling in zip(own[1:].tolist(), link.tolist(), strict=False):
        off, on = min(off, on), weight + min(off, on + coupling)
    q = scipy.sparse.diags([own, link[:-1]], [0, 1], dtype=np.int64)
    result = co.solve_qubo(q)
    assert (result.value, result.status) == (min(off, on), "optimal")
    with pytest.raises(co.InputError, match="complete graph"):
        co.solve_qubo(q, method="coloring")


@pytest.mark.parametrize("method", ["auto", "heuristic", "greedy"])
def test_a_start_is_never_lost(method):
    q = random_q(np.random.default_rng(4), 30)
    best = co.solve_qubo(q)
    for initial in (best, best.x, dict(enumerate(best.x))):
        assert co.solve_qubo(q, method=method, time_limit=0, initial=initial).value == best.value


@pytest.mark.parametrize("sign", [1, -1])
def test_rounding_does_not_lose_a_start(sign):
    for weight in math.pi + math.e * np.arange(8) / 100:
        q = np.diag([weight + 1e-14, weight / 2, weight / 2])
        q[0, 1:] = -4
        result = co.solve_qubo(sign * q, maximize=sign > 0, initial=[1, 0, 0])
        assert result.x.tolist() == [1, 0, 0]


@pytest.mark.parametrize(
    ("initial", "message"),
    [([1], "each of the 2"), ([0, 2], "the value 2"), ({0: 1}, "no value for the variable 1")],
)
def test_a_bad_start_is_explained(initial, message):
    with pytest.raises(co.InputError, match=message):
        co.solve_qubo(np.eye(2), initial=initial)


@pytest.mark.parametrize("vartype", ["BINARY", "SPIN"])
@pytest.mark.parametrize("unit", [1, 0.1, math.pi])
@pytest.mark.parametrize("maximize", [False, True])
def test_a_dimod_model_keeps_its_energy_and_names(vartype, unit, maximize):
    dimod = pytest.importorskip("dimod")
    q, names = random_q(np.random.default_rng(5), 7) * unit, ["z", 3, ("a", 1), "b", 0, "c", 9]
    pairs = {(names[i], names[j]): q[i, j] for i, j in itertools.combinations(range(7), 2)}
    model = dimod.BQM(dict(zip(names, q.diagonal(), strict=True)), pairs, 2.5, vartype)
    energies = dimod.ExactSolver().sample(model).record.energy
    result = co.solve_qubo(model, maximize=maximize)
    values = result.x if vartype == "BINARY" else 2 * result.x - 1
    assert result.status == "optimal"
    assert result.value == pytest.approx(energies.max() if maximize else energies.min())
    assert result.value == pytest.approx(model.energy((values, result.variables)))


def test_a_dimod_model_without_variables_or_with_nan():
    dimod = pytest.importorskip("dimod")
    assert co.solve_qubo(dimod.BQM({}, {}, 4.0, "SPIN")).value == 4
    with pytest.raises(co.InputError, match="'a'"):
        co.solve_qubo(dimod.BQM({"a": math.nan}, {}, 0, "BINARY"))


def test_the_biq_mac_optima(data):
    with (data / "qubo" / "values.tsv").open() as file:
        optima = {row["file"]: int(row["value"]) for row in csv.DictReader(file, delimiter="\t")}
    largest = optima.pop("bqp250-1.sparse")
    for name, value in optima.items():
        result = co.solve_qubo(data / "qubo" / name)
        assert (name, result.value, result.status) == (name, value, "optimal")
    path = data / "qubo" / "bqp250-1.sparse"
    found = co.solve_qubo(path, method="heuristic", callback=lambda now: now.value == largest)
    assert found.bound <= found.value == largest


@pytest.mark.parametrize("unit", [1, 0.1, math.pi, 2**52])
@pytest.mark.parametrize("symmetric", [False, True])
def test_a_large_matrix_has_the_optimum_of_its_terms(unit, symmetric):
    random = np.random.default_rng(0)
    q = random.integers(-3, 4, (150, 150)) * (random.random((150, 150)) < 0.005)
    q = (q + q.T if symmetric else q) + np.diag(random.integers(-1, 2, 150))
    q[0, 149], q[149, 0] = -2, -2 * symmetric
    terms = {(i, j): int(q[i, j]) for i, j in np.argwhere(q).tolist()}
    result = co.solve_qubo(q * unit, threads=1)
    assert result.status == "optimal"
    assert result.x @ q @ result.x == co.solve_qubo(terms, threads=1).value
    assert result.value == pytest.approx(int(result.x @ q @ result.x) * unit, rel=1e-14)
