import csv
import json
import os
import warnings
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from cliqueopt._cli.cells import as_cell, from_cell
from cliqueopt._cli.initial import read_x
from cliqueopt._cli.names import Vertices

ODD_NAMES = ["=1+1", "'=1+1", "+1", "-x", "@a", "a;=b", 'say "a, b"', "007", "NA", "é", "vertex"]


@given(st.text(" \t\r\n'\"=+-@,;#a1."))
def test_a_cell_starts_no_formula_and_gives_its_name_back(name):
    [[cell]] = csv.reader([as_cell(name)])
    assert from_cell(cell) == name
    if cell.lstrip().startswith(("=", "+", "-", "@")):
        assert float(cell) <= 0


@pytest.mark.parametrize("target", ["out.csv", "out.json"])
@pytest.mark.parametrize("command", ["partition", "modularity", "clique", "qubo --maximize"])
def test_an_output_file_continues_a_run(cli, command, target):
    rows = [(a, b, 1 + i % 3) for i, a in enumerate(ODD_NAMES) for b in ODD_NAMES[i + 1 : i + 4]]
    with open("odd.csv", "w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([("source", "target", "weight"), *rows])
    first = cli(f"{command} odd.csv --json --output {target}").json
    again = cli(f"{command} odd.csv --json --time-limit 0 --initial {target} -o {target}").json
    assert again["value"] == first["value"] > 0
    if target == "out.json":
        assert json.loads(Path(target).read_text()) == again


def test_the_three_kinds_of_csv(cli):
    assert cli("partition pairs.csv -o -").out == "vertex,cluster\nann,0\nbob,0\ncy,1\ndee,1\n"
    assert cli("clique graph.clq -o -").out == "vertex\n3\n4\n"
    assert cli("qubo terms.sparse -o -").out == "variable,value\n1,0\n2,1\n3,1\n"


@pytest.mark.parametrize(
    "content",
    [
        "variable,value\n1,0.0\n2,1.0\n3,1E+00\n",
        "Best so far\n\nValue;Note;Variable\n0;;1\n1;x;2\n1;;3\n",
        "sep=,\n,variable,value\n0,1,False\n1,2,True\n2,3,TRUE\n",
        "# from another solver\n1 -0.0\n2 1\n3 1\n",
        "name,x\n1,0\n2,1\n3,1\n",
    ],
)
def test_a_start_comes_from_files_as_people_save_them(cli, content):
    Path("start.csv").write_text(content)
    with warnings.catch_warnings(action="ignore"):
        assert read_x("start.csv", Vertices([1, 2, 3]), None) == {1: 0, 2: 1, 3: 1}


def test_a_start_of_the_wrong_kind_is_refused(cli):
    Path("start.csv").write_text("vertex,cluster\n1,0\n2,1\n")
    assert cli("clique graph.clq --initial start.csv").refuses("another command")
    Path("start.csv").write_text("variable,value\n1,0\n2,0.5\n3,1\n")
    assert cli("qubo terms.sparse --initial start.csv").refuses("line 3: expected 0 or 1")


@pytest.mark.parametrize(
    ("name", "content", "text"),
    [
        ("a.json", "{", "not valid JSON"),
        ("a.json", "[" * 100_000, "not valid JSON"),
        ("a.json", '{"version": 2, "clusters": []}', "version 2"),
        ("a.json", '{"version": 1, "members": []}', "another command"),
        ("a.json", '{"clusters": [["ann", "eve"]]}', "'eve'"),
        ("a.csv", "vertex,cluster\nann,0\nann,1\n", "line 3: 'ann' is listed twice"),
        ("a.csv", "vertex,cluster\nann,\n", "empty"),
        ("a.csv", "", "empty"),
    ],
    ids=range(8),
)
def test_a_bad_start_is_explained(cli, name, content, text):
    Path(name).write_text(content)
    assert cli(f"partition pairs.csv --initial {name}").refuses(text)


@pytest.mark.parametrize(
    ("flags", "text"),
    [
        ("--output no/folder.csv", "no such folder"),
        ("--output out.xlsx", ".csv or .json"),
        ("--output folder.csv", "not a regular file"),
        ("--output ./broken.csv", "an input"),
        (f"--output {'x' * 300}.csv", "cannot write"),
        ("--output - --json", "choose one"),
        ("--plot picture.doc", "picture.doc"),
    ],
)
def test_a_bad_target_is_refused_before_the_input_is_read(cli, flags, text):
    Path("folder.csv").mkdir()
    Path("broken.csv").write_bytes(b"\0")
    assert cli(f"partition broken.csv {flags}").refuses(text)


@pytest.mark.parametrize("name", ["out.csv", "out.json"])
def test_a_failed_write_keeps_the_old_file_and_prints_the_whole_answer(cli, monkeypatch, name):
    def full(_):
        raise OSError(28, "No space left on device")

    Path("many.csv").write_text("".join(f"a{i},b{i},1\nb{i},a{i + 1},-1\n" for i in range(50)))
    Path(name).write_text("old")
    before = set(os.listdir())
    monkeypatch.setattr(os, "fsync", full)
    status, out, err = cli("partition many.csv --output", name)
    assert status == 2 and "No space left" in err
    assert Path(name).read_text() == "old" and set(os.listdir()) == before
    if name == "out.json":
        assert sum(map(len, json.loads(out)["clusters"])) == 101
    else:
        assert out == cli("partition many.csv --output -").out and out.count("\n") == 102


@pytest.mark.skipif(os.name != "posix", reason="links and modes")
def test_a_link_and_the_files_mode_survive(cli):
    Path("private.csv").touch(0o600)
    Path("link.csv").symlink_to("private.csv")
    assert cli("clique graph.clq --output link.csv").status == 0
    assert Path("link.csv").is_symlink() and Path("private.csv").read_text() == "vertex\n3\n4\n"
    assert Path("private.csv").stat().st_mode & 0o777 == 0o600


def test_a_picture_is_written(cli):
    pytest.importorskip("matplotlib")
    assert cli("modularity triangles.txt --plot picture.png").status == 0
    assert Path("picture.png").read_bytes().startswith(b"\x89PNG")
