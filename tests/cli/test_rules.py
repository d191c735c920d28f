"""The flags for counts, sizes, sources and groups."""

from pathlib import Path

import networkx as nx
import pytest

import cliqueopt as co
from cliqueopt._cli import commands

SIZED = "partition pairs.csv --json --max-size 3 --vertex-size"
HEAVY_BOB = [["ann"], ["bob"], ["cy", "dee"]]


@pytest.mark.parametrize(
    ("flags", "sizes"),
    [
        ("--n-clusters 1", [6]),
        ("--n-clusters 6", [1] * 6),
        ("--n-clusters ..1", [6]),
        ("--n-clusters 3..", [3, 2, 1]),
        ("--n-clusters 1-5", [3, 3]),
        ("--n-clusters 3,4", [3, 2, 1]),
        ("--max-size 2.5", [2, 2, 2]),
        ("--min-size 4", [6]),
        ("--max-size 2,none", [2, 4]),
        ("--min-size 1,3,2 --max-size 1,inf,2", [1, 3, 2]),
    ],
)
def test_counts_and_sizes(cli, flags, sizes):
    clusters = cli(f"modularity triangles.txt --json {flags}").json["clusters"]
    assert list(map(len, clusters)) == sizes


def test_every_output_keeps_the_order_of_the_limits(cli):
    line = "partition pairs.csv --min-size 1,2,1 --max-size 1,2,1"
    assert "  1 (2): ann, bob\n" in cli(f"{line} -o out.json").out
    assert "\nann,1\nbob,1\n" in cli(f"{line} -o -").out
    again = cli(f"{line} --initial out.json --method evaluate --json --margins").json
    assert (again["clusters"][1], again["margins"][1]) == (["ann", "bob"], ["inf", "inf"])
    pieces = cli("profile triangles.txt --low 0 --high 3 --max-size 2,4 --json").json["pieces"]
    assert [list(map(len, piece["clusters"])) for piece in pieces] == [[2, 4]] * 2


@pytest.mark.parametrize(
    "content",
    [
        "ann,1\nbob,2.5\ncy,1\ndee,1\n",
        "\ufeffLoads\r\n\r\nWho;Load\r\nann;1\r\nbob;2,5\r\ncy;1\r\ndee;1;\r\n",
        ",0\nann,1\nbob,2.5\ncy,1\ndee,1\n",
        ",size,age,name\n0,1,9,ann\n1,2.5,9,bob\n2,1,9,cy\n3,1,9,dee\n",
        ",,ann,1\n,,bob,3\n,,cy,1\n,,dee,1\n",
    ],
)
def test_sizes_come_from_a_file(cli, content):
    Path("sizes.csv").write_text(content, "utf-8")
    outcome = cli(f"{SIZED} sizes.csv")
    assert (outcome.clusters, outcome.err) == (HEAVY_BOB, "")


def test_sizes_and_sources_come_from_the_columns_of_a_table(cli):
    Path("who.csv").write_text("name,load,site\nann,1,x\nbob,3,x\ncy,1,\ndee,1,\n")
    assert cli(f"{SIZED} who.csv:Load").clusters == HEAVY_BOB
    assert "0 (2, size 2)" in cli("partition pairs.csv --max-size 3 --vertex-size who.csv:load").out
    by_site = cli("partition pairs.csv --json --one-per who.csv:site")
    assert by_site.clusters == [["ann"], ["bob", "cy", "dee"]]
    assert cli(f"{SIZED} who.csv").refuses("choose one as who.csv:COLUMN")
    assert cli(f"{SIZED} who.csv:mass").refuses("no column 'mass'")
    assert cli("partition pairs.csv --one-per who.csv:site -o who.csv").refuses("an input")


def test_sizes_and_sources_come_from_the_input(cli):
    graph = nx.path_graph("abcd")
    nx.set_node_attributes(graph, {"a": 2, "b": 2, "c": 1, "d": 1}, "load")
    nx.set_node_attributes(graph, {"c": "x", "d": "x"}, "site")
    nx.write_graphml(graph, "path.graphml")
    for command in ("partition", "modularity"):
        line = f"{command} path.graphml --json --vertex-size load --max-size 3 --one-per site"
        assert cli(line).clusters == [["a"], ["b", "c"], ["d"]]
    table = "consensus table.csv --id-column name --json --one-per Legs"
    assert cli(f"{table} --column-weights size=0").json["value"] == 1
    assert cli(table).json["value"] == 0


@pytest.mark.parametrize(
    ("content", "text"),
    [
        ("ann,1\nbob,much\n", "sizes.csv, line 2: "),
        ("ann,1\nbob,-2\n", "line 2: a size must be finite and 0 or more"),
        ("ann,1\nbob,\n", "line 2: 'bob' has no size"),
        ("ann,1\nann,2\n", "line 2: 'ann' is listed twice"),
        ("ann,1\neve,2\n", "line 2: 'eve' is not a name"),
        ("who,load\neve,1\nann,2\n", "line 2: 'eve' is not a name"),
        ("ann,1\nbob,2,5\n", "line 2: expected 2 cells"),
        ("ann;1,500\n", "could be a decimal"),
        ("x,1\n", "names none of the vertices"),
    ],
)
def test_a_bad_size_is_placed(cli, content, text):
    Path("sizes.csv").write_text(content)
    assert cli(f"{SIZED} sizes.csv").refuses(text)


def test_what_may_be_a_slip_gets_a_warning(cli):
    Path("some.csv").write_text("bob,2\n")
    assert "no size for 'ann', 'cy', 'dee'" in cli(f"{SIZED} some.csv").err
    Path("some.csv").write_text("anne,NA\nbob,NA\n")
    warnings = cli("partition pairs.csv --one-per some.csv").err
    assert "'anne', 'NA' name no vertex" in warnings and "'NA' is a label" in warnings
    assert "read as a list" in cli("partition pairs.csv --max-size 1,500").err


@pytest.mark.parametrize(
    "content",
    [None, "ann,bob,cy\nann,cy,\n", "ann bob cy\n", "vertex,group\nann,a\nbob,a\ncy,a\ndee,\n"],
)
def test_links_take_whole_groups(cli, content):
    Path("groups.csv").write_text(content or "")
    value = "groups.csv" if content else "ann,bob,cy"
    assert cli("partition pairs.csv --json --must-link", value).json["value"] == 2
    assert cli("partition pairs.csv --json --cannot-link", value).clusters == HEAVY_BOB


@pytest.mark.parametrize(
    ("flags", "text"),
    [
        ("--min-size 3 --max-size 3", "4 vertices cannot form groups of exactly 3"),
        ("--n-clusters 2.5", "neither a count nor a range"),
        ("--n-clusters -3", "neither a count nor a range"),
        ("--n-clusters 1,200", "neither a count nor a range"),
        ("--max-size 4-6", "is a range"),
        ("--max-size 1,000", "without commas"),
        ("--max-size 3,", "--max-size"),
        ("--one-per site", "neither a file nor one of the vertices' attributes"),
        ("--must-link ann,bob,eve", "'eve' is not a name"),
    ],
)
def test_bad_rules_get_status_2(cli, flags, text):
    assert cli(f"partition pairs.csv {flags}").refuses(text)


@pytest.mark.parametrize(
    ("error", "status"), [(co.NoSolution("none was found"), 3), (co.Interrupted(None), 130)]
)
def test_a_run_without_a_solution_leaves_the_output_alone(cli, monkeypatch, error, status):
    def fail(*_, **__):
        raise error

    monkeypatch.setattr(commands, "clique_partition", fail)
    Path("out.csv").write_text("earlier")
    outcome = cli("partition pairs.csv --n-clusters 2 -o out.csv")
    assert (outcome.status, outcome.out, outcome.err.count("\n")) == (status, "", 1)
    assert "was found" in outcome.err and Path("out.csv").read_text() == "earlier"
