"""Edge lists, matrices and tables as people save them."""

import bz2
import contextlib
import csv
import gzip
import io
import lzma
import sys
import warnings
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cliqueopt import File, InputError, read_graph
from cliqueopt._input import as_pair_weights, as_qubo, as_table

LIST = "source,target,weight\nZoë,NA,1.5\nNA,007,-2\n007,7,30\nZoë,Al B,4\n"
EDGES = [("007", "7", 30), ("007", "NA", -2), ("Al B", "Zoë", 4), ("NA", "Zoë", 1.5)]
MATRIX = ",Zoë,NA,007,7,Al B\nZoë,0,1.5,0,0,4\nNA,1.5,0,-2,0,0\n007,0,-2,0,30,0\n7,0,0,30,0,0\nAl B,4,0,0,0,0\n"  # noqa: E501
TABLE = "name,code,mass\nZoë,007,1.5\nNA,7,\nAl B,007,-2\n"
FULL = np.array([[0, 1, -2, 4], [1, 0, 3, 5], [-2, 3, 0, 6], [4, 5, 6, 0]])


def zipped(text):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr("data.csv", text)
    return packed.getvalue()


def workbook(text, *, corner=(1, 1), others=()):
    book = openpyxl.Workbook()
    for row, line in enumerate(text.splitlines(), corner[0]):
        for column, cell in enumerate(line.split(","), corner[1]):
            with contextlib.suppress(ValueError):
                cell = cell if cell == "007" else float(cell)
            book.active.cell(row, column, None if cell == "" else cell)
    for title, cells in others:
        book.create_sheet(title, 0).append(cells)
    packed = io.BytesIO()
    book.save(packed)
    return packed.getvalue()


def quoted(text, delimiter=","):
    rows = (delimiter.join(f'"{c}"' for c in line.split(",")) for line in text.splitlines())
    return "\n".join(rows)


SAVED_AS = {
    "clean": lambda text: text,
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.replace(",", "\t").encode("utf-16"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-be"),
    "utf-32": lambda text: text.encode("utf-32"),
    "separate accent": lambda text: text.replace("ë", "e\u0308", 1),
    "no-break space": lambda text: text.replace(" ", "\xa0", 1),
    "minus sign": lambda text: text.replace("-", "\u2212"),
    "crlf": lambda text: text.replace("\n", "\r\n") + "\x1a",
    "cr": lambda text: text.replace("\n", "\r"),
    "doubled cr": lambda text: text.replace("\n", "\r\r\n"),
    "no last line end": lambda text: text.rstrip(),
    "decimal commas": lambda text: text.replace(",", ";").replace(".", ","),
    "excel's hint": lambda text: "sep=|\n" + text.replace(",", "|"),
    "padding": lambda text: text.replace(",", " , ").replace("\n", " \n"),
    "final delimiters": lambda text: text.replace("\n", ",\n"),
    "quotes": quoted,
    "quotes and spaces": lambda text: quoted(text, " "),
    "blank rows": lambda text: "\n" + text.replace("\n", "\n,,\n \n"),
    "header case": lambda text: text[: text.index("\n")].upper() + text[text.index("\n") :],
    "title": lambda text: "Friends of 2024\n" + text,
    "padded title": lambda text: "Friends,,\n,,\n" + text,
    "export details": lambda text: "Report\nExported,2024-01-01\n\n" + text,
    "comments": lambda text: '# From: a, "b\n#x\n' + text + "# the end\n",
    "code fence": lambda text: f"```csv\n{text}```\n",
    "gzip": lambda text: gzip.compress(text.encode()),
    "bzip2": lambda text: bz2.compress(text.encode()),
    "xz": lambda text: lzma.compress(text.encode()),
    "zip": zipped,
    "excel": workbook,
    "excel with a margin": lambda text: workbook("Title\n\n" + text, corner=(2, 3)),
    "excel with notes": lambda text: workbook(text, others=[("Notes", ["Read me"])]),
}


@pytest.mark.parametrize("save", SAVED_AS.values(), ids=SAVED_AS)
def test_the_way_of_saving_changes_nothing(save, write, edges):
    assert edges(read_graph(write(save(LIST)))) == EDGES
    assert edges(read_graph(write(save(MATRIX)))) == EDGES
    table = as_table(write(save(TABLE)), id_column="name")
    assert table.rows == ["Zoë", "NA", "Al B"]
    assert table.cells[0].tolist() == ["007", "7", "007"]
    np.testing.assert_array_equal(table.cells[1], [1.5, np.nan, -2])


def test_code_pages(write, edges):
    with pytest.warns(UserWarning, match="line 2.*--encoding"):
        assert edges(read_graph(write(LIST.encode("cp1252")))) == EDGES
    path = write("Борис,Анна,1\n".encode("cp1251"))
    with pytest.raises(InputError, match="--encoding"):
        read_graph(path)
    assert read_graph(path, encoding="cp1251").vertices == ["Борис", "Анна"]


def test_standard_input_and_open_files(monkeypatch, edges):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(gzip.compress(LIST.encode()))))
    assert edges(read_graph("-")) == edges(read_graph(io.StringIO(LIST))) == EDGES


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1 2\n2 3\n", [(1, 2), (2, 3)]),
        ("10\t2\n2 3\n3\t4\n4\t5\n", [(2, 3), (2, 10), (3, 4), (4, 5)]),
        ("1 2 0,5\n2 3 1,5\n", [(1, 2, 0.5), (2, 3, 1.5)]),
        ("a b 0,5\nb c 1\n", [("a", "b", 0.5), ("b", "c", 1)]),
        ("1 2 # first\n#5 6\n2 3\n3 4\n", [(1, 2), (2, 3), (3, 4)]),
        ("7 007\n007 8\n", [("007", "7"), ("007", "8")]),
        ("s 1\n1 2\n3 4\n4 t\n", [("1", "2"), ("1", "s"), ("3", "4"), ("4", "t")]),
        ("left,right\n1,2\n", [(1, 2)]),
        ("Weight,To,Note,From\n2,b,x,a\n", [("a", "b", 2)]),
        ("weight,p,q\n2,a,b\n", [("a", "b", 2)]),
        (",source,target,score\n0,a,b,2\n", [("a", "b", 2)]),
        ("source,target,weight\n0,1,1\n1,0,1\n0,0,5\n", [(0, 0, 5), (0, 1, 1)]),
        ("% sym positive\n1 2 3 1700000000\n", [(1, 2, 3)]),
        ("% sym unweighted\n1 2\n1 2\n2 3\n", [(1, 2), (2, 3)]),
        ("% bip unweighted\n1 1\n", [("left 1", "right 1")]),
        ("# Directed graph\n2 1\n2 3\n3 1\n", [(2, 1), (2, 3), (3, 1)]),
        ("Source,Target,Type,Id\nb,a,Directed,0\n", [("b", "a")]),
        ('"a,""x""","b\nc",1\n', [('a,"x"', "b\nc", 1)]),
        ("a,b,inf\nb,c,-inf\n", [("a", "b", np.inf), ("b", "c", -np.inf)]),
        ("source,target\n", []),
        pytest.param("from,to\n" + "# note\n" * 200 + "a,b\n", [("a", "b")], id="many comments"),
        ("from,to\n#a\n1,2\n", [(1, 2)]),
        ("from,to\n# 5,6\n1,2\n# part two, continued\n2,3\n", [(1, 2), (2, 3)]),
        ("# Friends, 2024\na,b\n# part two\nb,c\n", [("a", "b"), ("b", "c")]),
        ("# u,v,w\na,b,1\n# u,v,w\nb,c,2\n", [("a", "b", 1), ("b", "c", 2)]),
        ("from,to\n1,2\n% a,% b\n", [("% a", "% b"), ("1", "2")]),
        ("# friends\nann 1\nbob 2\nbob 1\n", [("1", "ann"), ("1", "bob"), ("2", "bob")]),
        ("scorer,assist,weight,n\na,b,1,x\n", [("a", "b", 1)]),
        ("# 2019\n1 2\n# 2020\n2 3\n3 4\n", [(1, 2), (2, 3), (3, 4)]),
        (
            '"Li, A" "Wu, B" 3\n"Wu, B" "Ng, C" -1\n',
            [("Li, A", "Wu, B", 3), ("Ng, C", "Wu, B", -1)],
        ),
        ('"from" "to" "weight"\n"1" "a" "b" 4\n"2" "b" "c" 2\n', [("a", "b", 4), ("b", "c", 2)]),
        ('"p","q","weight"\n"2",5,6,4\n"7",6,7,2\n', [(5, 6, 4), (6, 7, 2)]),
        ("from\tto\tweight\n1\t5\t6\t4\n2\t6\t7\t2\n", [(5, 6, 4), (6, 7, 2)]),
        ('"from" "to"\n"e1" "a" "b"\n"e2" "b" "c"\n', [("a", "b"), ("b", "c")]),
        ('"V1" "V2"\n"1" "a" "b"\n"2" "b" "c"\n', [("a", "b"), ("b", "c")]),
    ],
)
def test_layouts_of_edge_lists(text, expected, write, edges):
    assert edges(read_graph(write(text))) == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a,b,1\nb,a,2\nb,c,1\nc,b,1\n", "2 edges repeat"),
        ("a,b\nb,c\na,b\n", r"1 edge repeats an earlier one, such as \('a', 'b'\)"),
        ("from,to,year\na,b,1999\n", "'year' is taken as the weights"),
        ("Bob,Al\nBOB,Al\n", "'Bob' and 'BOB' look alike"),
        ("from,to\n-,-\n1,2\n2,3\n", "'-' is read as a vertex"),
        ("1 2\n2 3\n3 NaN\n", "'NaN' is read as a vertex"),
        ("1,2\n2,3\nfrom,to\n3,4\n", "'from' is read as a vertex"),
        ("a,#b\n#b,c\n", "line 2 is read as an edge"),
        ("a,b,1\n# a,c,1\nb,c,1\n", "'# a,c,1' are skipped as comments"),
        ("a,b\n# part two, continued\nb,c\n", "skipped as comments"),
        ("Friends\na,b\nb,c\n", "line 1: skipped as a title"),
        ("4 3\n1 2\n2 3\n2 4\n", "--skip-rows 1"),
        ("1 2 5\n2 3 4\n1 3 -2\n", "read as edges"),
    ],
)
def test_doubtful_edge_lists_get_a_warning(text, message, write):
    with pytest.warns(UserWarning, match=message):
        read_graph(write(text))


@pytest.mark.parametrize(
    ("text", "flag", "options", "expected"),
    [
        ("left,right\nAl,Bo\n", "--header", {"header": True}, [("Al", "Bo")]),
        ("a;b;1,234\n", "--decimal", {"decimal": ","}, [("a", "b", 1.234)]),
        ("a;b;1.234\n", "--decimal", {"decimal": ","}, [("a", "b", 1234)]),
        ('a,b,"1,234.5"\n', "--decimal", {"decimal": "."}, [("a", "b", 1234.5)]),
        ("from,to,x,y\na,b,1,2\n", "--weight", {"weight": "y"}, [("a", "b", 2)]),
        ("a b 1 2\n", "--format edgelist", {"format": "edgelist"}, [("a", "b", 1)]),
        ("a:b\n", "--delimiter", {"delimiter": ":"}, [("a", "b")]),
        (
            "1 2\n2 1\n1.5 2\n",
            "--format edgelist",
            {"skip_rows": 2, "format": "edgelist"},
            [("1.5", "2")],
        ),
        (
            "0 1 0\n0 0 1\n1 0 7\n",
            "--format matrix",
            {"format": "matrix"},
            [(0, 1, 1), (1, 2, 1), (2, 0, 1), (2, 2, 7)],
        ),
        (
            workbook("a,b", others=[("More", ["c", "d"])]),
            "--sheet",
            {"sheet": "More"},
            [("c", "d")],
        ),
    ],
)
def test_an_ambiguous_file_names_the_option_that_settles_it(
    text, flag, options, expected, write, edges
):
    path = write(text)
    with pytest.raises(InputError, match=flag):
        read_graph(path)
    assert edges(read_graph(path, **options)) == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a,b,1\nb,c\n", "line 2: the weight is missing"),
        ("a,b,1\nb,c,NaN\n", "line 2: 'NaN' is not a number"),
        ("from,to,weight\n% fat,x,NA\ny,x,1\n", "line 2: 'NA' is not a number"),
        ("a,b,n/a\nb,c,1\n", "line 1"),
        ("a,b,heavy\nb,c,1\n", "line 1"),
        ("source,target,weight\na,b,1,5\nb,c,2,5\n", "line 2: the row has 4 cells"),
        ("a,b,1\nTotal,,1\n", "line 2: an edge needs two vertices"),
        ('a,b,1\n"b,c,1\nc,d,1\n', "line 2: a quote is never closed"),
        ("# Nodes: 9 Edges: 7\n1 2\n", "truncated"),
        (",a,b,c\na,0,1,2\nb,1,0,3\n", "truncated"),
        (",a,b,c\na,0,1,2\nb,1,0,3\nc,2\n", "line 4: the row has 1 entries"),
        (",a,a,b\na,0,1,2\na,1,0,3\nb,2,3,0\n", "'a' appears twice"),
        (",a,b\nx,0,1\ny,1,0\n", "'x' is not among the columns"),
        (",a,b,c\na,0,NA,2\nb,NA,0,3\nc,2,3,0\n", r"\('a', 'b'\) is NaN"),
        ("0,1,x,3\n1,0,2,3\n1,2,0,3\n3,3,3,0\n", "line 1: 'x' is not a number"),
        (",a,b,c,Remarks\na,0,1,2,\nb,1,0,3,ok\nc,2,3,0,\n", "line 3: 'ok'.* last column holds"),
        ("0,1,2,a\n1,0,3,b\n2,3,0,c\n", "line 1: 'a'.* make it the first column"),
        (",5,7\n5,,1\n7,1,\n", "could be names or the first row"),
        ("0;1 200;2 400;5\n1 200;0;1;1\n2 400;1;0;1\n5;1;1;0\n", "line 1: '1 200' is not a"),
        ("#DIV/0!,1.5,-2\n1.5,0,3\n-2,3,0\n", "could be names or the first row"),
        ("0 1 2 3\n1 0 2 3\n2 2 0 3\n", "truncated"),
        ("(0, 1)\n(1, 2)\n(2, 3)\n", "line 1: the edges are in brackets"),
        ("['a', 'b'],\n['b', 'c'],\n", "line 1: the edges are in brackets"),
        ("machine,p,q,r,s\nsaw,1,1,0,0\nmill,0,0,1,1\n", "--incidence"),
        (workbook("a,b,=1+1"), r"the formula '=1\+1' has no value"),
    ],
)
def test_damaged_sheets(text, message, write):
    with pytest.raises(InputError, match=message), warnings.catch_warnings(action="ignore"):
        read_graph(write(text))


@pytest.mark.parametrize("size", [2, 3, 4])
@pytest.mark.parametrize("names", [list("abcd"), [0, 1, 2, 3], [11, 12, 13, 14]])
@pytest.mark.parametrize(
    "options",
    [{}, {"index_label": "name"}, {"index_label": False}, {"index": False, "header": False}],
)
def test_matrices_that_pandas_writes(size, names, options, write):
    frame = pd.DataFrame(FULL, index=names, columns=names).iloc[:size, :size]
    matrix = as_pair_weights(write(frame.to_csv(**options)))
    assert np.array_equal(matrix.weights, frame)
    assert list(matrix.vertices) == (list(range(size)) if "index" in options else names[:size])


@pytest.mark.parametrize(
    "text",
    [
        "a,b,c,d\n0,1,-2,4\n1,0,3,5\n-2,3,0,6\n4,5,6,0\n",
        "0,1,2,3\n0,1,-2,4\n1,0,3,5\n-2,3,0,6\n4,5,6,0\n",
        "a,0,1,-2,4\nb,1,0,3,5\nc,-2,3,0,6\nd,4,5,6,0\n",
        ",d,c,b,a\na,4,-2,1,0\nb,5,3,0,1\nc,6,0,3,-2\nd,0,6,5,4\n",
        ",a,b,c,d\na,,1,-2,4\nb,,,3,5\nc,,,,6\nd,,,,\n",
        ",a,b,c,d\na,-\nb,1,-\nc,-2,3,-\nd,4,5,6,-\n",
        "a b c d\na NA 1 -2 4\nb NA NA 3 5\nc NA NA NA 6\nd NA NA NA NA\n",
        ",X1,X2,X3,X4\n1,0,1,-2,4\n2,1,0,3,5\n3,-2,3,0,6\n4,4,5,6,0\n",
        '"V1" "V2" "V3" "V4"\n"1" 0 1 -2 4\n"2" 1 0 3 5\n"3" -2 3 0 6\n"4" 4 5 6 0\n',
        ",% a,# of b,c,d\n% a,0,1,-2,4\n# of b,1,0,3,5\nc,-2,3,0,6\nd,4,5,6,0\n",
        "% a,b,c,d\n0,1,-2,4\n1,0,3,5\n-2,3,0,6\n4,5,6,0\n",
        ",1,-2,4\n1,,3,5\n-2,3,,6\n4,5,6,\n",
        "NA 1 -2 4\n1 NA 3 5\n-2 3 NA 6\n4 5 6 NA\n",
        "Group,,Other,,\n,a,b,c,d\na,0,1,-2,4\nb,1,0,3,5\nc,-2,3,0,6\nd,4,5,6,0\n",
    ],
)
def test_layouts_of_matrices(text, write):
    weights = as_pair_weights(write(text)).weights
    assert np.array_equal(weights, FULL)
    assert weights.dtype == np.int64


@pytest.mark.parametrize(
    "name", ["% fat", "# of items", "#1", "%", "## w", "# 1", "// x", "*", "c x", "!"]
)
@pytest.mark.parametrize("header", ["", "source,target,weight\n"])
@pytest.mark.parametrize("save", ["clean", "excel", "decimal commas", "utf-16"])
def test_a_name_may_begin_like_a_comment(name, header, save, write, edges):
    rows = [(name, "x", 4), (name, "y", -9), ("x", "y", 2), (name, "z", 1)]
    if not name.startswith(("% ", "# of ")):
        warnings.filterwarnings("ignore", ".*begins like a comment")
    for part in (rows, rows[::-1], rows[2:], rows[:2]):
        text = header + "".join(f"{u},{v},{w}\n" for u, v, w in part)
        assert edges(read_graph(write(SAVED_AS[save](text)))) == sorted(part)


@pytest.mark.parametrize(
    "banner", ["% asym unweighted", "%asym", "# Directed graph", "# a\n# Directed graph"]
)
def test_declared_arcs_stay_arcs_if_all_are_mutual(banner, write, edges):
    graph = read_graph(write(banner + "\n1 2\n2 1\n1 1\n"))
    assert (graph.directed, edges(graph)) == (True, [(1, 1), (1, 2), (2, 1)])


@pytest.mark.parametrize("heading", ["Type", "type"])
@pytest.mark.parametrize("first", ["Directed", "undirected"])
@pytest.mark.parametrize("last", ["DIRECTED", "Undirected"])
def test_every_edge_has_the_type_that_gephi_gives_it(heading, first, last, write, edges):
    rows = [(k, k + 1, first if k < 150 else last, 3) for k in range(160)]
    frame = pd.DataFrame(rows, columns=["Source", "Target", heading, "Weight"])
    two_way = [(v, u, w) for u, v, kind, w in rows if kind[0] in "uU"]
    once = [(u, v, w) for u, v, _, w in rows]
    for source in (frame, write(frame.to_csv(index=False))):
        graph = read_graph(source)
        assert graph.directed == (len(two_way) < len(rows))
        assert edges(graph) == sorted(once + two_way * graph.directed)
        assert edges(as_pair_weights(source)) == once


def test_any_small_square_could_be_a_qubo(write):
    path = write("1 2 3\n4 5 6\n7 8 9\n")
    with pytest.raises(InputError, match="--format matrix"):
        as_qubo(path)
    assert as_qubo(File(path, "matrix")).values.tolist() == list(range(1, 10))


def test_an_unknown_linear_term_is_not_zero(write):
    with pytest.raises(InputError, match=r"\('a', 'a'\) is NaN"):
        as_qubo(write(",a,b\na,n/a,2\nb,0,-1\n"))
    assert as_qubo(write(",a,b\na,-,2\nb,0,-\n")).values.tolist() == [2]


NAMES = st.text('ab7 0,;"é\t#', min_size=1, max_size=4).filter(
    lambda n: n == n.strip() and n[0] != "#"
)


@given(
    st.lists(st.tuples(NAMES, NAMES, st.integers(-9, 9)), min_size=1, max_size=6),
    st.sampled_from(",;\t|"),
)
def test_what_the_csv_module_writes_reads_back(rows, delimiter):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows([("source", "target", "weight"), *rows])
    with warnings.catch_warnings(action="ignore"):
        graph = read_graph(io.StringIO(text.getvalue()), directed=True)
    ends = [[str(graph.vertices[end]) for end in edge] for edge in graph.edges]
    assert [(*pair, w) for pair, w in zip(ends, graph.edge_weights, strict=True)] == rows
