"""Results in notebooks and as tables."""

import dataclasses
import pickle
import sys
from xml.etree import ElementTree

import numpy as np
import pytest

import cliqueopt as co

NAMES = ["<script>alert(1)</script>", '$x$ & "y"', ("a", 1)]
GRAPH = co.Graph(NAMES, [(0, 1)])


def results():
    qubo = {(NAMES[0], NAMES[0]): -1, (NAMES[1], NAMES[1]): -1, (NAMES[2], NAMES[2]): 1}
    return [co.max_modularity(GRAPH), co.max_weight_clique(GRAPH), co.solve_qubo(qubo)]


def test_the_notebook_view_shows_names_as_text():
    for result in results():
        page = ElementTree.fromstring(result._repr_html_())
        assert {tag.tag for tag in page.iter()} == {"table", "caption", "tr", "th", "td", "span"}
        assert f"{NAMES[0]}, {NAMES[1]}" in "".join(page.itertext())
        assert all(text.count("$") <= 1 for text in page.itertext())


def test_the_notebook_view_stays_short():
    html = co.clique_partition(
        co.Graph(3000, [(0, i) for i in range(1, 500)]), missing=-1e-6
    )._repr_html_()
    assert len(html) < 3000 and "more" in html


def test_frames_hold_the_solution():
    partition, clique, assignment = (result.to_frame().to_dict("list") for result in results())
    assert min(partition.pop("margin")) >= 0
    assert partition == {"vertex": NAMES, "cluster": [0, 0, 1]}
    assert clique == {"vertex": NAMES[:2]}
    assert assignment == {"variable": NAMES, "x": [1, 1, 0]}


def test_results_are_frozen_and_survive_pickling():
    for result in results():
        copy = pickle.loads(pickle.dumps(result))
        assert (repr(copy), copy.history) == (repr(result), result.history)
        assert copy.to_frame().equals(result.to_frame())
        with pytest.raises(dataclasses.FrozenInstanceError):
            result.value = 0


def test_a_missing_library_names_its_extra(monkeypatch):
    result = co.clique_partition(np.ones((2, 2)))
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(ModuleNotFoundError, match=r"extra \[pandas\]"):
        result.to_frame()
