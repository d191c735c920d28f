"""A program written against a release keeps working. ``record.py`` made the cases."""

import inspect
import json
import re
import shlex
from functools import reduce

import matplotlib
import pytest

import cliqueopt as co
import cliqueopt.sklearn
from cliqueopt._cli import main
from manual import blocks, commands, run_python

BY_POSITION = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")
BY_NAME = ("KEYWORD_ONLY", "POSITIONAL_OR_KEYWORD")


@pytest.mark.recorded("names.json")
def test_names_stay_public(name, entry):
    assert set(entry) <= set(co.__all__) <= set(dir(co))


@pytest.mark.recorded("signatures.json")
def test_signatures_only_grow(name, entry):
    now = inspect.signature(reduce(getattr, name.split("."), co)).parameters
    for position, (argument, kind, default) in enumerate(entry):
        parameter = now[argument]
        if kind in BY_POSITION:
            assert parameter.kind.name in BY_POSITION and list(now)[position] == argument
        assert parameter.kind.name in BY_NAME or parameter.kind.name == kind
        assert default is None or repr(parameter.default) == default, argument
    for added in now.keys() - {argument for argument, _, _ in entry}:
        parameter = now[added]
        assert parameter.default is not parameter.empty or "VAR" in parameter.kind.name


@pytest.mark.recorded("manual")
def test_the_manuals_examples_run(name, entry):
    matplotlib.use("agg")
    namespace = {"__name__": "__main__"}
    for block in blocks(entry):
        if block.language == "python":
            run_python(block, namespace)
        for line in commands(block):
            assert main(shlex.split(line)) == 0, line


@pytest.mark.recorded("flags.json")
def test_flags_stay(name, entry, capsys):
    with pytest.raises(SystemExit):
        main([name, "--help"])
    assert set(entry) <= set(re.findall(r"--[a-z-]+", capsys.readouterr().out))


@pytest.mark.recorded("choices.json")
def test_choices_stay(name, entry, capsys):
    command, flag = name.split()
    assert entry
    for choice in entry:
        if flag == "--method":
            assert main([command, "examples/signed.clq", flag, choice, "--json"]) == 0
            assert json.loads(capsys.readouterr().out)["method"] == choice
        else:
            assert main([command, "absent", flag, choice]) == 2
            assert "absent" in capsys.readouterr().err


@pytest.mark.recorded("values.json")
def test_flags_keep_their_meaning(name, entry, capsys):
    assert main([*shlex.split(name), "--json"]) == 0
    value = json.loads(capsys.readouterr().out)["value"]
    assert value == pytest.approx(entry, rel=1e-12) and type(value) is type(entry)
