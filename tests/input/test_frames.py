"""A DataFrame of any library, its CSV and its Parquet file are the same graph."""

import io
import sys
import warnings

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import cliqueopt as co
from cliqueopt import File, InputError, read_graph
from cliqueopt._cli import main
from cliqueopt._input import as_pair_weights, as_table

ENDS = {"source": list("aab"), "target": list("bcc")}
SCORES = [4, -9, 2]
EDGES = [("a", "b", 4), ("a", "c", -9), ("b", "c", 2)]
LINKS = pd.DataFrame(
    {
        "match_weight": [4.5, -9.5, 2.5, 1.5],
        "match_probability": [0.9, 0.1, 0.8, 0.7],
        "unique_id_l": [1, 1, 2, 4],
        "unique_id_r": [2, 3, 3, 5],
    }
)


def forms(frame):
    table = pa.Table.from_pandas(frame, preserve_index=False)
    parquet = io.BytesIO(frame.to_parquet(index=False))
    csv = io.StringIO(frame.to_csv(index=False))
    return [csv, frame, frame.convert_dtypes(), table, pl.DataFrame(table), parquet]


@pytest.mark.parametrize(
    ("columns", "options"),
    [
        (ENDS | {"score": SCORES}, {}),
        (ENDS | {"Weight": SCORES, "year": [1, 2, 3]}, {}),
        (ENDS | {"Similarity": SCORES}, {"weight": "similarity"}),
        (ENDS | {"weight": ["4", "-9", "2.5"]}, {}),
        (ENDS | {"year": SCORES, "id": [7, 8, 9]}, {}),
        (ENDS | {"note": list("xyz"), "is_new": [True, False, True]}, {}),
        (ENDS | {"x": SCORES, "y": [1, 2, 3]}, {"weight": None}),
        (ENDS | {"weight": SCORES}, {"simple": True}),
        (ENDS | {"weight": SCORES}, {"source": "target", "target": 0, "directed": True}),
        (ENDS | {"type": ["friend", "foe", "friend"]}, {}),
        ({"p": list("aab"), "q": list("bcc"), "score": SCORES}, {}),
        ({"p": [5, 1, 1], "q": [1, 0, 3], "weight": SCORES}, {}),
        ({"p": [5, 1, 1, 9], "q": [1, 0, 3, 0]}, {}),
        ({"from": [1, 2, 2], "to": ["2", "x", "3"]}, {}),
        ({"from": ["10", "2"], "to": ["2", "3"]}, {}),
        ({"from": ["a", " b", None], "to": ["b", "c", None]}, {}),
        ({"from": list("ab"), "to": list("ba"), "value": [3, 3]}, {}),
        ({"a": [0, 1, None], "b": [1, 0, 3], "c": [None, 3, 0]}, {"format": "matrix"}),
        ({"u": [0, 1, 0], "v": [1, 2, 2], "score": [5, 2, 3]}, {}),
        ({"u": [0, 1], "v": [1, 2]}, {}),
        ({"p": [0, 0, 1], "q": [1, 2, 2], "sim": SCORES}, {}),
        ({"p": [1, 2], "q": [2, 3]}, {}),
        ({"u": ["1", "x", "x"], "v": [2, 1, 2], "w": [0.5, 1.5, 2.5]}, {}),
        ({"Unnamed: 0": [0, 1], "p": list("ab"), "q": list("bc"), "weight": [1, 2]}, {}),
        (ENDS | {"Type": ["Undirected", None, "Mutual"]}, {}),
        ({"": list("ba"), "A": [2, 0], "B": [0, 2]}, {}),
    ],
)
def test_every_form_reads_as_the_csv_does(columns, options):
    def read(source):
        graph = read_graph(source, **options)
        weights = None if graph.edge_weights is None else graph.edge_weights.tolist()
        names = [str(name).strip() for name in graph.vertices]
        return names, graph.edges.tolist(), weights, graph.directed

    with warnings.catch_warnings(action="ignore"):
        csv, *others = map(read, forms(pd.DataFrame(columns)))
    assert others == [csv] * len(others)


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        (ENDS | {"x": SCORES, "y": SCORES}, "any of the columns 'x', 'y'"),
        (ENDS | {"weight": [1, None, 2]}, "missing|NaN"),
        ({"source": ["a", ""], "target": ["b", "c"]}, "a vertex|two vertices"),
        (ENDS | {"Type": ["Directed", "Both", "Directed"]}, "Directed or Undirected"),
        ({"p": ["a", "b"], "q": [0.5, 1.5], "weight": [1, 2]}, "source"),
        ({"Target": list("ab"), "Type": ["Directed"] * 2, "Weight": [1, 2]}, "two columns"),
        ({"a": [7, 200, 3000], "b": [7, 7, 10], "c": [2, 5, 4]}, "a matrix or a list of edges"),
        (LINKS, "source='unique_id_l', target='unique_id_r'"),
        (LINKS[:3], "source='unique_id_l', target='unique_id_r'"),
        (LINKS.astype({"unique_id_l": str}).replace("1", "one"), "--source unique_id_l"),
        ({"level": [1, 2, 1], "rec_id_a": [1, 1, 2], "rec_id_b": [2, 3, 3]}, "source='rec_id_a'"),
        ({"p": [0.5, 0.1], "x": list("ab"), "y": list("bc")}, "source='x'"),
    ],
)
def test_every_form_is_refused_as_the_csv_is(columns, message):
    for source in forms(pd.DataFrame(columns)):
        with pytest.raises(InputError, match=message):
            read_graph(source)


@pytest.mark.parametrize(
    "names", ["age height weight", "arm_l arm_r score", "acid1 acid2 acid3", "u v w"]
)
def test_a_matrix_stays_one_whatever_its_headings(names):
    frame = pd.DataFrame([[0, 1, 2], [1, 0, 4], [2, 4, 0]], columns=names.split())
    for source in [*forms(frame), frame > 0]:
        assert read_graph(source).vertices == names.split()


def test_letters_above_longer_names_are_no_edge(write):
    with pytest.raises(InputError, match="a header or an edge"):
        read_graph(write("x,y\nAda,Bo\nBo,Cy\n"))


def test_the_index_of_a_filtered_frame_is_no_column(write):
    columns = {"p": [1, 2, 3, 4], "q": [2, 3, 4, 6], "score": [1, -2, 3, 4]}
    frame = pd.DataFrame(columns, index=[7, 3, 9, 12])
    assert co.clique_partition(write(frame.to_csv())).value == co.clique_partition(frame).value == 8


def test_scores_are_weights():
    for source in forms(pd.DataFrame(ENDS | {"score": SCORES})):
        assert co.clique_partition(source).value == 4


def test_source_and_target_name_the_ends(write, edges, capsys):
    ends = {"source": "unique_id_l", "target": "unique_id_r"}
    expected = [(1, 2, 4.5), (1, 3, -9.5), (2, 3, 2.5), (4, 5, 1.5)]
    for source in [*forms(LINKS), LINKS.set_index("unique_id_r")]:
        assert edges(read_graph(source, weight="match_weight", **ends)) == expected
    bare = write(LINKS.to_csv(index=False, header=False))
    assert edges(read_graph(bare, source=2, target=3, weight="0")) == expected
    assert co.clique_partition(File(LINKS, **ends), weight="match_weight").value == 6
    flags = ["--source", "unique_id_l", "--target", "3", "--weight", "match_weight", "--json"]
    assert main(["partition", str(write(LINKS.to_parquet(), "links.parquet")), *flags]) == 0
    assert '"value": 6' in capsys.readouterr().out


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("a,b\n1,2\n", {"source": "a"}, "go together"),
        ("a,b\n1,2\n", {"source": "a", "target": "A"}, "both the column 'a'"),
        ("a,b\n1,2\n", {"source": "a", "target": "c"}, "no column 'c'"),
        ("p edge 1 0\n", {"source": "a", "target": "b"}, "dimacs has none"),
    ],
)
def test_bad_ends(text, options, message, write):
    with pytest.raises(InputError, match=message):
        read_graph(write(text), **options)


def test_the_ends_may_be_the_index(edges):
    frame = pd.DataFrame(ENDS | {"score": SCORES})
    pairs = frame.set_index(["source", "target"])
    for indexed in (pairs, pairs.rename_axis([None, None]), frame.set_index("source")):
        assert edges(read_graph(indexed)) == EDGES
        assert edges(read_graph(io.BytesIO(indexed.to_parquet()))) == EDGES


@pytest.mark.parametrize("has_pyarrow", [True, False])
def test_parquet_keeps_the_names_of_rows(has_pyarrow, monkeypatch):
    data = pd.DataFrame([[0, 2], [2, 0]], index=list("ab"), columns=list("ba")).to_parquet()
    if not has_pyarrow:
        monkeypatch.setitem(sys.modules, "pyarrow", None)
    assert as_pair_weights(io.BytesIO(data)).weights.tolist() == [[2, 0], [0, 2]]
    assert as_table(io.BytesIO(data)).rows == ["a", "b"]
    with pytest.raises(InputError, match="damaged or truncated"):
        read_graph(io.BytesIO(data[:-9]))


def test_a_stray_missing_entry_gets_a_warning(edges):
    frame = pd.DataFrame([[0, 1, None], [1, 0, 3], [None, 3, 0]])
    with pytest.warns(UserWarning, match=r"\(0, 2\) are missing"):
        assert edges(as_pair_weights(frame)) == [(0, 1, 1), (1, 2, 3)]


def test_float32_is_symmetric_at_its_own_precision():
    matrix = np.float32([[0, 0.3], [np.nextafter(np.float32(0.3), np.float32(1)), 0]])
    frame = pd.DataFrame(matrix, columns=list("ab"))
    kinds = ["Float32", "float32[pyarrow]", "Sparse[float32]", {"a": float}]
    for source in [*forms(frame)[1:], *map(frame.astype, kinds), list(matrix)]:
        assert as_pair_weights(source).weights[1, 0] == matrix[0, 1]
