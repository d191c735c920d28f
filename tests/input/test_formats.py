import csv
import io
import warnings

import igraph as ig
import networkx as nx
import numpy as np
import pytest
import scipy.io
import scipy.sparse as sp

from cliqueopt import File, InputError, read_graph
from cliqueopt._input import as_clique_graph, as_network, as_pair_weights, as_qubo

PATH = [(1, 2, 5), (2, 3, -4), (3, 4, 7)]
TEXTS = {
    "dimacs": "c a path\np edge 4 3\ne 1 2 5\ne 3 2 -4\ne 3 4 7\n",
    "qbsolv": "c a path\np qubo 0 5 0 3\nc couplers\n1 2 5\n2 3 -4\n3 4 7\n",
    "orlib": "1\n4 3\n1 2 5\n2 3 -4\n3 4 7\n",
    "metis": "% a path\n4 3 001\n2 5\n1 5 3 -4\n2 -4 4 7\n3 7\n",
    "pajek": '*Network x\n*vertices 4\n1 "1" 0.5 0.5\n*Edges\n1 2 5 c Red\n2 3 -4\n3 4 7\n',
    "cplib": "4\n5 0 0\n-4 0\n7\n",
    "biqmac": "4 3\n1 2 5\n2 3 -4\n3 4 7\n",
    "mtx": "%%MatrixMarket matrix coordinate integer symmetric\n4 4 3\n2 1 5\n3 2 -4\n4 3 7\n",
    "gml": "graph [\n"
    + "".join(f"node [ id {v} ]\n" for v in range(1, 5))
    + "".join(f"edge [ source {u} target {v} value {w} ]\n" for u, v, w in PATH)
    + "]\n",
    "graphml": '<graphml><key id="d" for="edge" attr.name="weight"><default>7</default></key>\n'
    '<graph edgedefault="undirected"><node id="1"/><node id="2"/><node id="3"/><node id="4"/>\n'
    '<edge source="1" target="2"><data key="d">5</data></edge><edge source="3" target="4"/>\n'
    '<edge source="2" target="3"><data key="d">-4</data></edge>\n</graph></graphml>\n',
}


@pytest.mark.parametrize("name", TEXTS)
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_each_format_is_known_by_its_content(name, end, write, edges):
    path = write(TEXTS[name].replace("\n", end))
    assert edges(read_graph(path)) == edges(read_graph(path, format=name)) == PATH
    assert edges(read_graph(path, simple=True)) == [edge[:2] for edge in PATH]


@pytest.mark.parametrize("encoding", ["cp1251", "gbk", "cp932"])
@pytest.mark.parametrize(("name", "mark"), [("dimacs", "c"), ("mtx", "%"), ("metis", "%")])
def test_the_code_page_of_a_comment_does_not_matter(name, mark, encoding, write, edges):
    text = TEXTS[name].replace("\n", f"\n{mark} Жанна и Юлия\n", 1)
    assert edges(read_graph(write(text.encode(encoding), f"a.{name}"))) == PATH


@pytest.mark.parametrize("name", [name for name in TEXTS if name != "pajek"])
def test_truncation_is_an_error(name, write):
    path = write("".join(TEXTS[name].splitlines(keepends=True)[:-1]))
    with pytest.raises(InputError, match="truncated"):
        read_graph(path, format=name)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.clq", "p edge 2 1\n\ne 1 3\n", "line 3: vertex 3 is not between 1 and 2"),
        ("a.clq", "p edge 2 1\ne 0 1\n", "line 2: vertex 0"),
        ("a.clq", "p edge 2 1\ne 1 x\n", "line 2: expected a vertex number, but found 'x'"),
        ("a.clq", "e 1 2\n", "line 1: expected the line 'p edge n m'"),
        ("a.clq", "p edge 3 2\ne 1 2 5\ne 2 3\n", "line 3: expected a weight"),
        ("a.clq", "p edge 3 2\ne 1 2\ne 2 3 5\n", "line 3: this edge has a weight"),
        ("a.clq", "p edge 3 2\ne 1 2\n", "calls for 2 edges but the file has 1"),
        ("a.clq", "p edge 3 1\ne 1 2\ne 2 3\n", "calls for 1 edges but the file has 2"),
        ("a.gr", "p cep 3 3\n1 2\n", "truncated"),
        ("a.net", "*Vertices 3 1\n*Matrix\n1\n", "calls for 2 matrix entries"),
        ("a.clq", "p edge 1 0\nn 1 4\nn 1 5\n", "another weight on line 2"),
        ("a.clq", "p edge 1 0\nn 1 nan\n", "line 2: 'nan' is not a number"),
        ("a.graph", "3 2\n2 3\n1\n2\n", "vertex 1 lists 3, but 3 does not list 1"),
        ("a.graph", "2 1 1\n2 5\n1 6\n", "with the same weight"),
        ("a.graph", "1 0\n\n1\n", "line 3: there are more than 1 lines"),
        ("a.net", "*Vertices 2\n*Edges\n1 2 1,5\n", "line 3: '1,5' is not a number"),
        ("a.net", "*Vertices 2\n*Matrix\n0 1\n", "truncated"),
        ("a.txt", "3\n1 2\n3 4\n", "calls for 3 numbers but the file has 4"),
        ("a.txt", "3\n1\n2 3\n", "lower triangle"),
        ("a.txt", "3 3\n2 3\n1 3\n1 2\n", "--format metis"),
        ("a.mtx", "%%MatrixMarket matrix coordinate real general\n2 3 0\n", "square"),
        ("a.mtx", "%%MatrixMarket matrix coordinate complex general\n1 1 0\n", "line 1"),
        ("a.gml", "graph [\nnode [ id 1 ]\nnode [ id 1 ] ]", "line 3: two nodes have the id"),
        ("a.gml", "graph [ edge [ source 1 target 2 ] ]", "'1', which is no node"),
        ("a.graphml", "<svg/>", "expected <graphml>"),
        ("a.csv", " \n", "empty"),
        ("a.xls", b"\xd0\xcf\x11\xe0abc", "old or encrypted Excel"),
        ("a.png", b"\x89PNG\r\n\x1a\n\0\0\0", "not UTF-8 text"),
    ],
)
def test_malformed_files(name, text, message, write):
    with pytest.raises(InputError, match=f"{name}.*{message}"):
        read_graph(write(text, name))


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.json", '{"nodes": [{"id": 1}, {"id": 2}]}', "is JSON"),
        ("a.txt", "[\n[0, 1],\n[1, 2]\n]", "is JSON"),
        ("a.dot", "digraph G {\na -> b;\n}", "Graphviz"),
        ("a.csv", "<!DOCTYPE html>\n<html></html>", "web page"),
        ("a.csv", "version https://git-lfs.github.com/spec/v1\noid 1\nsize 2\n", "Git LFS"),
        ("a.parquet", b"PAR1\x15\x04\x00", "Parquet"),
        ("a.mat", b"MATLAB 5.0 MAT-file\x00", "MATLAB"),
        ("a.adjlist", "a b c\nb c\nc d\n", "adjacency lists"),
        ("a.lgl", "# 1\n2 5\n", "LGL"),
        ("a.txt", "# 1\n2 5\n3 1\n# 2\n3 4\n", "LGL"),
        ("a.txt", "1 one\n2 two\n#\n1 2\n", "Trivial Graph"),
        ("a.txt", "a pp b\nb pp c\n", "SIF"),
        ("a.sif", "1 pp 2\n", "SIF"),
        ("a.txt", "DL n=3 format=edgelist1\ndata:\n1 2\n", "UCINET"),
        ("a.txt", "nodedef>name VARCHAR\na\n".encode("utf-16"), "GDF"),
        ("a.txt", "c x\np cnf 2 1\n1 2 0\n", "CNF"),
        ("a.gr", "p sp 2 1\na 1 2 7\n", "path problem"),
    ],
)
def test_a_format_that_is_not_read_is_named(name, content, message, write):
    with pytest.raises(InputError, match=message):
        read_graph(write(content, name))


@pytest.mark.parametrize("option", ["encoding", "sheet", "skip_rows", "header", "delimiter"])
def test_an_option_of_the_wrong_type(option, write):
    with pytest.raises(InputError, match=f"{option} must be"):
        read_graph(write("1 2\n"), **{option: [0]})


def test_paths_that_cannot_be_read(tmp_path):
    for path in (tmp_path, tmp_path / "absent.csv"):
        with pytest.raises(InputError, match=path.name):
            read_graph(path)
    with pytest.raises(InputError, match="unknown format 'json'"):
        File("a", format="json")


def test_dimacs_counts_that_are_no_truncation(write):
    assert len(read_graph(write("p edge 3 4\ne 1 2\ne 2 3\n")).edges) == 2
    assert len(read_graph(write("p col 3 1\ne 1 2\ne 2 1\n")).edges) == 1
    with pytest.warns(UserWarning, match="both directions"):
        read_graph(write("p edge 4 4\ne 1 2\ne 3 4\n"))


def test_vertex_weights(write):
    texts = [f"p edge 2 1\nn 2 {2**62}\nn 1 -3\ne 1 2\n", f"2 1 10\n-3 2\n{2**62} 1\n"]
    for text in texts:
        assert as_clique_graph(write(text)).vertex_weights.tolist() == [-3, 2**62]
    with pytest.warns(UserWarning, match="such as 1, have no weight"):
        graph = read_graph(write("p edge 2 1\nn 2 4\ne 1 2\n"))
    assert graph.vertex_weights.tolist() == [1, 4]


@pytest.mark.parametrize("text", ["n 1 4\ne 1 2\n", "e 1 2\nn 1 4\n"])
def test_dimacs_may_weigh_only_its_first_vertices(text, write):
    with pytest.warns(UserWarning, match="such as 2, have no weight"):
        assert read_graph(write("p edge 2 1\n" + text)).vertex_weights.tolist() == [4, 1]


@pytest.mark.parametrize("points", ["v 1 7\nv 2 9\n", "v 0.5 0.1 3\nv 0.2 0.3 4\n"])
def test_dimacs_coordinates_are_no_weights(points, write):
    assert read_graph(write(f"p edge 2 1\nd 2 L2\n{points}e 1 2\n")).vertex_weights is None


@pytest.mark.parametrize("problem", ["cep", "td", "tw", "ds"])
def test_pace_graphs(problem, write, edges):
    graph = read_graph(write(f"c a\np {problem} 4 2\n1 2\nc b\n3 2\n", "a.gr"))
    assert (list(graph.vertices), edges(graph)) == ([1, 2, 3, 4], [(1, 2), (2, 3)])


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("My network\n*Vertices 2\n*Edges\n1 2 k2 5\n", [(1, 2)]),
        ("*Vertices 5 2\n*Matrix\n1 0 2\n0 3 0\n", [(1, 3, 1), (1, 5, 2), (2, 4, 3)]),
        ("*Vertices 2 1\n*Matrix\n0 3\n3 0\n", [(1, 2, 3)]),
    ],
)
def test_pajek_titles_options_and_two_modes(text, expected, write, edges):
    graph = read_graph(write(text))
    assert (edges(graph), graph.directed) == (expected, False)


def test_networkx_edges_without_attributes_weigh_one(tmp_path, edges):
    nx.write_edgelist(nx.Graph([(1, 2), (2, 3, {"weight": -4, "n": 1})]), tmp_path / "a")
    with pytest.warns(UserWarning, match="1 of 2 edges lack"):
        assert edges(as_pair_weights(tmp_path / "a")) == [(1, 2, 1), (2, 3, -4)]


@pytest.mark.parametrize(
    ("writer", "name"),
    [
        (nx.write_gexf, "GEXF"),
        (nx.write_adjlist, "adjacency lists"),
        (nx.write_multiline_adjlist, "adjacency lists"),
        (nx.write_graph6, "graph6"),
        (nx.write_sparse6, "sparse6"),
        (lambda g, path: ig.Graph.from_networkx(g).write_lgl(path, None), "LGL"),
        (lambda g, path: ig.Graph.from_networkx(g).write_lgl(path, None, None), "LGL"),
        (lambda g, path: ig.Graph.from_networkx(g).write_dot(path), "Graphviz"),
        (lambda g, path: ig.Graph.from_networkx(g).write_leda(path, None), "LEDA"),
        (lambda g, path: ig.Graph.from_networkx(g).write_pickle(path), "pickle"),
        (lambda g, path: nx.to_pandas_edgelist(g).to_feather(path), "Feather"),
        (lambda g, path: sp.save_npz(path + ".npz", nx.adjacency_matrix(g)), "npz"),
    ],
)
def test_other_formats_that_libraries_write_are_named(writer, name, tmp_path):
    writer(nx.karate_club_graph(), str(tmp_path / "graph"))
    with pytest.raises(InputError, match=name):
        read_graph(next(tmp_path.iterdir()).rename(tmp_path / "data"))


def test_binary_dimacs(write, edges):
    data = b"11\np edge 9 2\n" + bytes([0, 0x80, 0, 0, 0, 0, 0, 0, 0x01, 0])
    assert edges(read_graph(write(data))) == [(1, 2), (8, 9)]
    with pytest.raises(InputError, match="truncated"):
        read_graph(write(data[:-1]))


def test_an_empty_metis_line_is_a_vertex(write, edges):
    graph = read_graph(write("4 1\n\n3\n2\n", "a.graph"))
    assert (list(graph.vertices), edges(graph)) == ([1, 2, 3, 4], [(2, 3)])


def test_pajek_sections(write, edges):
    mixed = read_graph(write('*Vertices 3\n1 "a b"\n2 c\n3 d\n*Arcslist\n1 3\n*Edges\n1 2\n'))
    assert edges(mixed) == [("a b", "c"), ("a b", "d"), ("c", "a b")]
    matrix = read_graph(write("*Vertices 2\n*Matrix\n0 3\n3 0\n"))
    assert (edges(matrix), matrix.directed) == ([(1, 2, 3)], False)


def test_biq_mac_counts_an_off_diagonal_entry_twice(write):
    qubo = as_qubo(write("2 2\n1 1 -5\n1 2 3\n", "a.sparse"))
    assert sp.coo_array((qubo.values, tuple(qubo.pairs.T))).toarray().tolist() == [
        [-5, 3],
        [3, 0],
    ]


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
@pytest.mark.parametrize("name", ["gml", "graphml", "pajek", "edgelist", "weighted_edgelist"])
def test_what_networkx_writes(kind, name, tmp_path, edges):
    graph = kind([("é&", "007", {"weight": 2.5, "n": 1}), ("7", "007", {"weight": 2**40, "n": 2})])
    graph.add_edge("NA", "é&", weight=-1e-9, n=3)
    with warnings.catch_warnings(action="ignore"):
        getattr(nx, f"write_{name}")(graph, tmp_path / "graph")
    directed = graph.is_directed() if "edgelist" in name else None
    assert edges(read_graph(tmp_path / "graph", directed=directed)) == edges(as_network(graph))
    if name in ("gml", "graphml", "edgelist"):
        assert sorted(read_graph(tmp_path / "graph", weight="n").edge_weights) == [1, 2, 3]


@pytest.mark.parametrize("name", ["gml", "graphml", "ncol", "pajek"])
def test_what_igraph_writes(name, tmp_path, edges):
    graph = ig.Graph.TupleList([("a", "b", 2.5), ("b", "c", 1.0)], weights=True)
    graph.write(str(tmp_path / "graph"), format=name)
    assert [edge[2] for edge in edges(read_graph(tmp_path / "graph"))] == [2.5, 1]


@pytest.mark.parametrize(
    "q", [[[1, 2, 0], [0, 3, 4], [5, 0, 6]], [[1, 2, 0], [2, 0, 4], [0, 4, 6]]]
)
def test_what_scipy_and_numpy_write(q):
    writers = [
        lambda file: scipy.io.mmwrite(file, np.array(q)),
        lambda file: scipy.io.mmwrite(file, sp.coo_array(q)),
        lambda file: scipy.io.mmwrite(file, sp.coo_array(np.uint64(q))),
        lambda file: np.save(file, np.asfortranarray(q, ">i2")),
        lambda file: np.savetxt(file, q),
    ]
    for writer in writers:
        file = io.BytesIO()
        writer(file)
        qubo = as_qubo(io.BytesIO(file.getvalue()))
        assert sp.coo_array((qubo.values, tuple(qubo.pairs.T))).toarray().tolist() == q


def test_an_array_of_edges(tmp_path, edges):
    np.save(tmp_path / "a.npy", [*PATH, (9, 1, 2)])
    assert edges(read_graph(tmp_path / "a.npy")) == sorted([*PATH, (1, 9, 2)])


def listed_in(path):
    with path.open() as file:
        return list(csv.DictReader(file, delimiter="\t"))


@pytest.mark.parametrize("folder", ["networks", "cliques", "qubo"])
def test_the_benchmark_files_have_their_published_counts(data, folder):
    listed_twice = {"formats/out.dolphins": 159}
    for row in listed_in(data / folder / "sources.tsv"):
        path, records = data / folder / row["file"], int(row.get("m") or row["edge_records"])
        graph = read_graph(path)
        assert len(graph.vertices) == int(row["n"]), path
        assert len(graph.edges) == listed_twice.get(row["file"], records), path
        if folder == "networks":
            assert len(as_clique_graph(graph).edges) == int(row["simple_undirected_edges"]), path


@pytest.mark.parametrize("folder", ["editing", "independent", "cuts"])
def test_pace_and_rudy_files_have_their_published_counts(data, folder):
    for row in listed_in(data / folder / "values.tsv")[::10]:
        with warnings.catch_warnings(action="ignore"):
            graph = read_graph(data / folder / row["file"])
        assert len(graph.vertices) == int(row["n"]), row
        assert len(graph.edges) == int(row["m"]) or folder == "cuts", row


def test_the_cplib_files_have_their_published_sizes(data):
    for row in listed_in(data / "partition" / "values.tsv"):
        assert len(as_pair_weights(data / "partition" / row["file"]).vertices) == int(row["n"])


def test_binary_and_text_dimacs_agree(data, edges):
    text, binary = (data / "cliques" / name for name in ("keller4.clq", "keller4.clq.b"))
    assert edges(read_graph(binary)) == edges(read_graph(text))
