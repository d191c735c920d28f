"""The flags for null models, evaluation, margins and profiles."""

from pathlib import Path

import pytest


def test_null_models_and_sides(cli):
    signed = cli("modularity pairs.csv --null-model signed --json")
    assert signed.json["status"] == "optimal"
    potts = cli("modularity triangles.txt --null-model constant --resolution 1/2 --json")
    assert (potts.json["value"], potts.clusters) == (3, [[1, 2, 3], [4, 5, 6]])
    Path("two.txt").write_text("a x\nb y\n")
    assert cli("modularity two.txt --null-model bipartite").refuses("give sides")
    Path("sides.csv").write_text("vertex,side\na,l\nb,l\nx,r\ny,r\n")
    two = cli("modularity two.txt --null-model bipartite --sides sides.csv --json")
    assert two.json["value"] == 0.5


@pytest.mark.parametrize(
    ("line", "solution", "value"),
    [
        ("partition pairs.csv", "vertex,cluster\nann,0\ncy,0\n", -4),
        (
            "modularity triangles.txt",
            "vertex,cluster\n" + "".join(f"{v},0\n" for v in range(1, 7)),
            0,
        ),
        ("consensus table.csv --id-column name", "vertex,cluster\ncat,0\nowl,0\n", -3),
        ("clique graph.clq", "vertex\n1\n", 1),
        ("qubo terms.sparse", "variable,value\n1,1\n2,0\n3,0\n", -3),
    ],
)
def test_evaluate(cli, line, solution, value):
    Path("mine.csv").write_text(solution)
    found = cli(f"{line} --method evaluate --initial mine.csv --json").json
    assert (found["value"], found["status"], found["method"]) == (value, "feasible", "evaluate")
    assert found["bound"] == cli(f"{line} --json").json["value"]
    assert cli(f"{line} --method evaluate").refuses("--initial")


def test_margins_are_written_on_request_and_read_back(cli):
    assert cli("partition pairs.csv -o -").out.startswith("vertex,cluster\n")
    assert cli("partition pairs.csv --margins -o out.csv --must-link cy,dee").status == 0
    rows = ["vertex,cluster,margin", "ann,0,3.0", "bob,0,1.0", "cy,1,inf", "dee,1,inf"]
    assert Path("out.csv").read_text().splitlines() == rows
    again = cli("partition pairs.csv --initial out.csv --method evaluate --json --margins").json
    assert (again["status"], again["margins"]) == ("optimal", [[3, 1], [1, 1]])
    assert cli("partition pairs.csv --initial out.csv").err == ""
    assert cli("partition pairs.csv --margins").refuses("--output")
    pytest.importorskip("matplotlib")
    assert cli("modularity triangles.txt --plot a.png --plot-kind margins").status == 0
    assert cli("clique graph.clq --plot a.png --plot-kind margins").refuses("only a partition")


def test_profile(cli):
    line = "profile triangles.txt --low 0 --high 1"
    assert len(cli(line).out.splitlines()) == 3
    pieces = cli(f"{line} --json").json["pieces"]
    assert [piece["exact"] for piece in pieces] == [["0", "2/7"], ["2/7", "1"]]
    assert [len(piece["clusters"]) for piece in pieces] == [1, 2]
    assert cli(f"{line} -o -").out.startswith("vertex,from 0 to 2/7,from 2/7 to 1\n1,0,0\n")
    assert cli("profile triangles.txt --low 2 --high 1").refuses("low must not exceed high")
