import inspect
from dataclasses import fields
from pathlib import Path

import pytest

import cliqueopt as co
from cliqueopt._cli.arguments import parse


@pytest.mark.parametrize(
    ("line", "value"),
    [
        ("partition pairs.csv", 4),
        ("partition pairs.csv --weight none --missing -1e1", 3),
        ("partition triangles.txt --missing -inf", 6),
        ("partition cells.csv --incidence", 3),
        ("partition cells.csv --incidence --id-column machine", 3),
        ("modularity triangles.txt", 5 / 14),
        ("modularity triangles.txt --resolution 1/2", 17 / 28),
        ("modularity pairs.csv --simple --method heuristic --seed 3 --threads 1", 0),
        ("consensus table.csv --id-column name", 2),
        ("consensus table.csv --id-column name --tolerance 0.1", 4),
        ("consensus table.csv --id-column name --agreement 1/4", 5),
        ("consensus table.csv --id-column name --column-weights 1,0,2", 4),
        ("consensus table.csv --id-column name --column-weights colour=0,legs=2", 4),
        ("clique graph.clq", 6),
        ("clique graph.clq --edge-weight weight --method coloring", 9),
        ("clique graph.clq --vertex-weight none --edge-weight 0.5", 1.5),
        ("qubo terms.sparse --time-limit inf --gap 0%", -4),
        ("qubo terms.sparse --maximize", 1),
    ],
)
def test_flags_reach_the_solver(cli, line, value):
    answer = cli(f"{line} --json").json
    assert answer["value"] == pytest.approx(value)
    assert {"version", "status", "bound", "gap", "seconds", "method"} < answer.keys()


@pytest.mark.parametrize(
    ("command", "function"),
    [
        ("partition", co.clique_partition),
        ("modularity", co.max_modularity),
        ("consensus", co.consensus),
        ("clique", co.max_weight_clique),
        ("qubo", co.solve_qubo),
    ],
)
def test_every_keyword_and_reading_option_has_a_flag(cli, capsys, command, function):
    keywords = set(list(inspect.signature(function).parameters)[1:]) - {"callback", "executor"}
    keywords |= {field.name for field in fields(co.File)} - {"path"}
    assert keywords <= vars(parse([command, "file"])).keys()
    with pytest.raises(SystemExit, match="0"):
        cli(f"{command} --help")
    assert "--time-limit" in capsys.readouterr().out


def test_reading_options_settle_an_odd_file(cli):
    Path("odd.dat").write_bytes("a note\né|b|1,5\nb|c|-2,5\n".encode("cp1252"))
    flags = (
        "--format edgelist --skip-rows 1 --no-header --delimiter | --decimal , --encoding cp1252"
    )
    assert cli(f"partition odd.dat --json {flags}").clusters == [["b", "é"], ["c"]]


def test_the_summary_shows_the_answer_and_says_when_it_is_shortened(cli):
    out = cli("partition pairs.csv").out
    assert "\nvalue    4\n" in out and "(2): ann, bob\n" in out
    assert "shortened" not in out
    Path("many.txt").write_text("".join(f"a{i} b{i}\n" for i in range(500)))
    out = cli("modularity many.txt").out
    assert "clusters 500" in out and "shortened" in out and out.count("\n") < 25


@pytest.mark.parametrize(
    ("line", "text"),
    [
        ("", "required"),
        ("partition", "FILE"),
        ("partition nowhere.csv", "nowhere.csv"),
        ("partition .", "."),
        ("partition pairs.csv --method coloring", "lagrangian"),
        ("partition pairs.csv --time-limit -1", "--time-limit"),
        ("partition pairs.csv --missing nan", "--missing"),
        ("partition pairs.csv --threads 0", "threads"),
        ("partition pairs.csv --weight wieght", "wieght"),
        ("partition pairs.csv --id-column source", "--incidence"),
        ("partition cells.csv --incidence --weight 2", "--weight"),
        ("partition pairs.csv --must-link ann bob", "A,B"),
        ("consensus table.csv --column-weights wings=2", "wings"),
        ("consensus table.csv --column-weights legs=2,3", "every column"),
        ("clique graph.clq --resolution 2", "--resolution"),
    ],
)
def test_bad_input_gets_one_line_and_status_2(cli, line, text):
    assert cli(line).refuses(text)


def test_a_warning_is_one_plain_line(cli):
    outcome = cli("partition triangles.txt --json")
    assert outcome.json["value"] == 7
    assert outcome.err.startswith("cliqueopt: warning: ") and outcome.err.count("\n") == 1


def test_control_characters_stay_off_the_terminal(cli):
    Path("sly.csv").write_text('source,target\n"a\x1b[2J","b\u202e\nc"\n', encoding="utf-8")
    for line in ("clique sly.csv", "clique sly.csv --json", "modularity sly.csv --must-link x,y"):
        _, out, err = cli(line)
        assert "[2J" in out + err
        assert (out + err).replace("\n", "").isprintable()
