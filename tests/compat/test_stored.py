"""What a release wrote opens whole. ``record.py`` made the cases."""

import copy
import dataclasses
import json
import pickle
import shlex
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure

import cliqueopt as co
from cliqueopt._cli import main


def is_as_recorded(item, recorded):
    if isinstance(recorded, dict):
        return (item.dtype.name, item.tolist()) == (recorded["dtype"], recorded["items"])
    if isinstance(recorded, list):
        return len(item) == len(recorded) and all(map(is_as_recorded, item, recorded))
    return item == recorded and type(item) is type(recorded)


def load(name):
    item = pickle.loads(Path("pickles", f"{name}.pickle").read_bytes())
    assert isinstance(item, co.Interrupted) == (name == "interrupted")
    return item.result if name == "interrupted" else item


@pytest.mark.filterwarnings("ignore:the margins are unknown")
@pytest.mark.recorded("pickles.json")
def test_a_pickle_has_every_field(name, entry):
    item = load(name)
    assert type(item) is getattr(co, entry["class"])
    for each in (item, copy.copy(item), pickle.loads(pickle.dumps(item))):
        for field, recorded in entry["fields"].items():
            assert is_as_recorded(getattr(each, field), recorded), field
        # Fields and properties that were added since must have a value too.
        for attribute in {*dir(each), *(field.name for field in dataclasses.fields(each))}:
            if not attribute.startswith("_"):
                getattr(each, attribute)
        assert entry["class"] in repr(each)


@pytest.mark.recorded("pickles.json")
def test_a_pickle_can_be_used(name, entry):
    item = load(name)
    if isinstance(item, co.File):
        assert co.clique_partition(item).value == 1.5
    elif isinstance(item, co.Graph):
        assert len(co.max_modularity(item).labels) == len(entry["fields"]["vertices"])
        assert co.max_weight_clique(item).value > 0
    elif isinstance(item, co.Reduction):
        part, whole = co.clique_partition(item.weights), co.clique_partition(entry["call"][1])
        labels = item.expand(part)
        assert part.value + item.offset == whole.value
        assert np.equal.outer(labels, labels).sum() == sum(len(c) ** 2 for c in whole.clusters)
    else:
        use_result(item, entry)


@pytest.mark.recorded("names.json")
def test_a_fresh_process_shows_a_pickle_without_importing_the_package(name, entry):
    code = (
        "import pickle, sys; result = pickle.load(open('pickles/twins.pickle', 'rb'));"
        "assert 'cliqueopt._plot' not in sys.modules and '<table' in result._repr_html_();"
        "from matplotlib.figure import Figure; assert result.plot(ax=Figure().gca()).has_data()"
    )
    subprocess.run([sys.executable, "-c", code], check=True, timeout=120)


def use_result(result, entry):
    frame = result.to_frame().to_dict("list")
    assert {column: frame[column] for column in entry["frame"]} == entry["frame"]
    assert result.status in result._repr_html_()
    assert all(isinstance(step, co.Progress) for step in result.history)
    assert dataclasses.replace(result, seconds=1.0).value == result.value
    for kind in ("auto", "matrix", "network", "history"):
        assert result.plot(kind, ax=Figure().add_subplot()).has_data()
    function, given, options = entry["call"]
    again = getattr(co, function)(given, initial=result, **options)
    assert again.history[0].value == pytest.approx(result.value)


@pytest.mark.recorded("stored.json")
@pytest.mark.parametrize("suffix", ["json", "csv"])
def test_an_output_is_taken_as_the_start(name, entry, suffix, capsys, monkeypatch):
    """The solver's first value is that of the stored solution, so all of it was read."""
    results = []
    monkeypatch.setattr("cliqueopt._cli.summarize", lambda result: results.append(result) or "")
    assert main([*shlex.split(entry), "--initial", f"outputs/{name}.{suffix}"]) == 0
    stored = json.loads(Path("outputs", f"{name}.json").read_text())
    assert results[0].history[0].value == pytest.approx(stored["value"])
    assert capsys.readouterr().err == ""


@pytest.mark.recorded("stored.json")
def test_outputs_keep_their_layout(name, entry):
    old = Path("outputs", name)
    for suffix in ("json", "csv"):
        start = ["--initial", f"{old}.json"]
        assert main([*shlex.split(entry), *start, "--output", f"new.{suffix}"]) == 0
    stored, new = (json.loads(Path(f"{stem}.json").read_text()) for stem in (old, "new"))
    for field in stored.keys() - {"cliqueopt", "seconds"}:
        expected = stored[field]
        assert new[field] == (pytest.approx(expected) if type(expected) is float else expected)
    assert Path("new.csv").read_bytes() == old.with_suffix(".csv").read_bytes()
