import contextlib
import gzip
import io
import tracemalloc
import warnings
import zipfile

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cliqueopt import File, Graph, InputError, read_graph
from cliqueopt._input import FORMATS, as_pair_weights, as_table, limits

HUGE = 99_999_999_999
FAR_CELL = b'<row><c r="XFD1"><v>1</v></c></row>'


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.clq", f"p edge {HUGE} 1\ne 1 2\n"),
        ("a.clq", f"p edge 2 {HUGE}\ne 1 2\n"),
        ("a.graph", f"{HUGE} 1\n2\n1\n"),
        ("a.net", f"*Vertices {HUGE}\n"),
        ("a.txt", f"{HUGE}\n1 2\n"),
        ("a.txt", "20001\n1 2\n"),
        ("a.sparse", f"{HUGE} 1\n1 2 3\n"),
        ("a.mtx", f"%%MatrixMarket matrix coordinate real general\n{HUGE} {HUGE} 0\n"),
        ("a.mtx", f"%%MatrixMarket matrix array real general\n{HUGE} {HUGE}\n"),
        ("a.gml", "graph [ " + "a [ " * 1000),
        ("a.graphml", "<graphml>" + "<a>" * 1000),
    ],
    ids=lambda value: value[:20],
)
def test_declared_sizes_are_refused(name, text, write):
    with pytest.raises(InputError, match="more than the limit"):
        read_graph(write(text, name))


def test_large_vertex_numbers_cost_nothing(write):
    assert read_graph(write(f"1 {HUGE}\n")).vertices == [1, HUGE]


def test_edges_are_counted_as_they_come(write, monkeypatch):
    monkeypatch.setattr(limits, "MAX_EDGES", 3)
    with pytest.raises(InputError, match="line 4: 4 edges are more than the limit of 3"):
        read_graph(write("1 2\n" * 9))


def test_a_gzip_bomb_is_not_unpacked(write):
    path = write(gzip.compress(b"1 2\n" * 2**18) * 4000)
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match="expands more than"):
            read_graph(path)
        assert tracemalloc.get_traced_memory()[1] < 3 * limits.FREE_EXPANSION_BYTES
    finally:
        tracemalloc.stop()


def test_truncated_gzip(write):
    with pytest.raises(InputError, match="truncated"):
        read_graph(write(gzip.compress(b"1 2\n2 3\n")[:-5]))


def edited_workbook(edit):
    book, saved, edited = openpyxl.Workbook(), io.BytesIO(), io.BytesIO()
    book.active.append([1, 2])
    book.save(saved)
    with zipfile.ZipFile(saved) as old, zipfile.ZipFile(edited, "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            new.writestr(name, edit(old.read(name)) if "sheet1" in name else old.read(name))
    return edited.getvalue()


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda xml: xml + b" " * (40 << 20), "expands more than"),
        (lambda xml: b'<!DOCTYPE a [<!ENTITY e "x">]>' + xml[xml.index(b"<work") :], "entities"),
        (lambda xml: xml.replace(b'<row r="1"', b'<row r="%d"' % HUGE), "more than the limit"),
        (lambda xml: xml.replace(b"</sheetData>", FAR_CELL * 5000 + b"</sheetData>"), "empty"),
        (lambda xml: xml[:-30], "damaged"),
    ],
)
def test_hostile_workbooks(edit, message, write):
    with pytest.raises(InputError, match=message):
        read_graph(write(edited_workbook(edit)))


@pytest.mark.parametrize("definition", ['"text"', 'SYSTEM "other.txt"'])
def test_xml_entities_are_refused(definition, write):
    text = f"<!DOCTYPE graphml [<!ENTITY e {definition}>]><graphml><graph>&e;</graph></graphml>"
    with pytest.raises(InputError, match="entities are not expanded"):
        read_graph(write(text))


def test_npy_is_never_unpickled_or_trusted(tmp_path):
    path = tmp_path / "a.npy"
    np.save(path, np.zeros((2, 2), object))
    with pytest.raises(InputError, match="pickled"):
        read_graph(path)
    with path.open("wb") as file:
        header = {"descr": "<f8", "fortran_order": False, "shape": (HUGE, HUGE)}
        np.lib.format.write_array_header_1_0(file, header)
    with pytest.raises(InputError, match="truncated"):
        read_graph(path)


PIECES = ["0", "1", "2", "-1.5", "a", "NA", "source", "target", " ", ",", ";", "\t", '"', "#", "%"]
PIECES += ["\n", "\n", "\r", "p edge ", "e ", "*Vertices ", "graph [", "]", "{}", "é"]


@settings(max_examples=150)
@given(st.lists(st.sampled_from(PIECES)).map("".join), st.none() | st.sampled_from(FORMATS))
def test_any_text_gives_a_valid_graph_or_an_input_error(text, format):
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        for read in (as_pair_weights, as_table):
            with contextlib.suppress(InputError):
                read(File(io.StringIO(text), format))
        try:
            graph = read_graph(io.StringIO(text), format=format)
        except InputError:
            return
    checked = Graph(graph.vertices, graph.edges, edge_weights=graph.edge_weights)
    assert np.array_equal(checked.edges, graph.edges)
