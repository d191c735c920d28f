"""QUBO files and models have the energies that their own programs give them."""

import dimod
import pytest
from dimod.serialization import coo

from cliqueopt import File, InputError, solve_qubo
from cliqueopt._cli import main

SPINS = "# vartype=SPIN\n0 0 1\n0 1 2\n1 2 -1\n"
OR_LIBRARY = " 2\n 2 3\n 1 1 -1\n 1 2 3\n 2 2 -2\n 3 2\n 1 1 7\n 2 3 -4\n"


def least(model):
    return dimod.ExactSolver().sample(model).first.energy


@pytest.mark.parametrize(
    "line", ["#vartype = SPIN", "% VARTYPE: spin", "# Vartype=Vartype.SPIN", '# vartype="SPIN"']
)
def test_a_vartype_typed_by_hand(line, write):
    assert solve_qubo(write(SPINS.replace("# vartype=SPIN", line))).value == -4


@pytest.mark.parametrize(
    "text",
    [
        SPINS,
        SPINS.replace("SPIN", "BINARY"),
        SPINS.replace("# vartype=", "#vartype: "),
        "# made today, vartype=SPIN\n0 1 2.5\n1 0 2.5\n7 7 -1\n7 7 3\n",
        coo.dumps(dimod.generators.gnp_random_bqm(7, 0.6, "SPIN", random_state=1), True),
    ],
)
def test_coo_files_as_dimod_reads_them(text, write):
    model, result = coo.loads(text), solve_qubo(write(text))
    spins = {
        v: x or min(model.vartype.value) for v, x in zip(result.variables, result.x, strict=True)
    }
    assert result.value == pytest.approx(least(model)) == model.energy(spins)


def test_a_start_leaves_the_spins_as_they_are(write, capsys):
    path, start = str(write(SPINS)), str(write("", "x.csv"))
    assert main(["qubo", path, "--maximize", "--output", start]) == 0
    assert main(["qubo", path, "--initial", start, "--json"]) == 0
    assert '"value": -4' in capsys.readouterr().out


@pytest.mark.parametrize("unit", [1, 0.1])
def test_what_to_qubo_and_to_ising_return(unit):
    h, j = {"a": 3 * unit, "z": -unit}, {("a", "b"): 2 * unit, ("c", "b"): -5 * unit}
    model = dimod.BQM.from_ising(h, j, 2.5)
    for given in (model.to_qubo(), model.to_ising(), (h, j, 2.5)):
        assert solve_qubo(given).value == pytest.approx(least(model))
    assert solve_qubo((h, j)).value == pytest.approx(least(model) - 2.5)
    assert solve_qubo(({(0, 0): -(2**55)}, 1)).value == 1 - 2**55


def test_qbsolv_counts_a_coupler_once(write):
    result = solve_qubo(write("c x\np qubo 0 4 2 1\n0 0 1\n2 2 1.5\n0 2 -3\n", "a.qubo"))
    assert (result.value, list(result.variables)) == (-0.5, [0, 1, 2, 3])


def test_or_library_problems(write):
    path = write(OR_LIBRARY)
    assert [solve_qubo(File(path, sheet=k), maximize=True).value for k in (1, 2)] == [3, 7]
    with pytest.warns(UserWarning, match="--maximize"):
        assert solve_qubo(File(path, sheet=2)).value == -8


def test_a_graph_to_cut_gets_a_warning(write):
    path = write("4 3\n1 2 1\n2 3 1\n3 4 1\n")
    with pytest.warns(UserWarning, match="maximum cut"):
        solve_qubo(path, maximize=True)
    assert solve_qubo(File(path, "biqmac"), maximize=True).value == 6


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (SPINS.replace("SPIN", "INTEGER"), "SPIN or BINARY, not INTEGER"),
        (OR_LIBRARY, "problems 1 to 2; choose one, such as --sheet 1"),
        (OR_LIBRARY.replace("2", "3", 1), "truncated"),
        ("p qubo 0 2 1 0\n2 2 1\n", "variable 2 is not between 0 and 1"),
        (({}, {("a", "a"): 1}), "with itself"),
        (({(0, 0): 1}, "1"), "must be"),
        (({(0, 0): 1}, float("inf")), "not finite"),
    ],
)
def test_bad_models(given, message, write):
    with pytest.raises(InputError, match=message):
        solve_qubo(write(given) if isinstance(given, str) else given)


def test_large_couplings_that_cancel_leave_a_small_field_as_it_is():
    couplings = {(0, 1): 1e12 + 0.5, (1, 2): -1e12, (0, 3): 0.1}
    result = solve_qubo(({}, couplings, 2e12 + 0.5))
    assert result.value == pytest.approx(-0.1, abs=1e-15)
