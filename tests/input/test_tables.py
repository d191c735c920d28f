import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import scipy.sparse as sp

from cliqueopt import File, InputError
from cliqueopt._input import as_incidence, as_table

COLUMNS = {"colour": ["red", None, "red"], "legs": [4, 2, None]}
CODED = {name: pa.array(column).dictionary_encode() for name, column in COLUMNS.items()}
ROWS = [list(row) for row in zip(*COLUMNS.values(), strict=True)]


def cells(table):
    return [[None if cell != cell else cell for cell in column.tolist()] for column in table.cells]


@pytest.mark.parametrize(
    "source",
    [
        COLUMNS,
        ROWS,
        [dict(zip(COLUMNS, row, strict=True)) for row in ROWS],
        np.array(ROWS, dtype=object),
        np.ma.masked_equal(np.array([["red", 4], [0, 2], ["red", 0]], dtype=object), 0),
        pd.DataFrame(COLUMNS),
        pd.DataFrame(COLUMNS).convert_dtypes(),
        pd.DataFrame(COLUMNS).astype("category"),
        pl.DataFrame(COLUMNS),
        pl.DataFrame(COLUMNS).lazy(),
        pl.DataFrame(COLUMNS).cast({"colour": pl.Categorical}),
        pa.table(COLUMNS),
        pa.table(CODED),
        pa.record_batch(CODED),
        pa.table(CODED).to_pandas(types_mapper=pd.ArrowDtype),
        CODED,
        {"colour": pa.array(COLUMNS["colour"]).dictionary_encode("encode"), "legs": CODED["legs"]},
        {"colour": ["red", "", "red"], "legs": pl.Series(COLUMNS["legs"])},
    ],
)
def test_every_form_of_one_table(source):
    table = as_table(source)
    assert cells(table) == list(COLUMNS.values())
    assert (list(table.rows), table.cells[1].dtype) == ([0, 1, 2], np.float64)


def test_cells_that_differ_stay_different():
    column = [2**53, 2**53 + 1, None]
    for source in (
        {"x": column},
        pl.DataFrame({"x": column}),
        pd.DataFrame({"x": pd.array(column)}),
    ):
        assert cells(as_table(source)) == [column]
    assert cells(as_table([[7], ["7"]])) == [[7, "7"]]


def test_cells_that_have_names_go_by_them():
    x, y = {"p": 1, "q": 2}, {"q": 3, "r": 5, "p": 4}
    for kind in (pd.Series, dict):
        table = as_table({"x": kind(x), "y": kind(y)})
        assert (table.rows, cells(table)) == (["p", "q", "r"], [[1, 2, None], [4, 3, 5]])
        table = as_table([kind(x), kind(y)])
        assert (table.columns, cells(table)) == (["p", "q", "r"], [[1, 4], [2, 3], [None, 5]])
    with pytest.raises(InputError, match="different orders"):
        as_table({"x": pd.Series(x), "y": pd.Series(x)[::-1], "z": [1, 2]})


def test_names_of_rows():
    frame = pd.DataFrame({"id": ["x", "y"], "a": [1, 2]})
    for table in (as_table(frame, id_column="id"), as_table(frame.set_index("id"))):
        assert (table.rows, table.columns) == (["x", "y"], ["a"])
    with pytest.warns(UserWarning, match="index repeats"):
        assert list(as_table(pd.concat([frame, frame])).rows) == [0, 1, 2, 3]


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        ([[1, 2], [3]], {}, "row 1 has 1 cells"),
        (["ab", "cd"], {}, "row 0 is 'ab'"),
        (np.arange(3), {}, "rows and columns"),
        ([[[1]], [[2]]], {}, "no value"),
        (COLUMNS, {"id_column": "name"}, "no column 'name'; the columns are 'colour', 'legs'"),
        (COLUMNS, {"id_column": "legs"}, "row 2 has no id"),
        ({"id": ["x", "x"]}, {"id_column": "id"}, "'x' appears twice"),
    ],
)
def test_bad_tables(source, options, message):
    with pytest.raises(InputError, match=message):
        as_table(source, **options)


@pytest.mark.parametrize(
    ("text", "rows", "columns", "expected"),
    [
        ("x,y\na,1\nb,NA\n", [0, 1], ["x", "y"], [["a", "b"], [1, None]]),
        ("a,b\na,c\nd,b\n", [0, 1, 2], [0, 1], [["a", "a", "d"], ["b", "c", "b"]]),
        ("1 1\n1 2\n", [0, 1], [0, 1], [[1, 1], [1, 2]]),
        (",x\np,1\nq,2\n", ["p", "q"], ["x"], [[1, 2]]),
        ('"x" "y"\n"p" 1 3\n"q" 2 4\n', ["p", "q"], ["x", "y"], [[1, 2], [3, 4]]),
        ('"x","y"\n"1",5,3\n"2",2,4\n', [1, 2], ["x", "y"], [[5, 2], [3, 4]]),
        ("% fat,# of y\n1,2\n1,3\n", [0, 1], ["% fat", "# of y"], [[1, 1], [2, 3]]),
        ("# x,y\n1,2\n1,3\n", [0, 1], ["x", "y"], [[1, 1], [2, 3]]),
        ("city\nOslo\nRome\n", [0, 1], ["city"], [["Oslo", "Rome"]]),
        ("tag,n\n#a,1\n#b,2\n", [0, 1], ["tag", "n"], [["#a", "#b"], [1, 2]]),
        (
            "x,y\n1.2.3,2024-01-02\n1.2.4,2024-01-03\n",
            [0, 1],
            ["x", "y"],
            [["1.2.3", "1.2.4"], ["2024-01-02", "2024-01-03"]],
        ),
    ],
)
def test_layouts_of_tables(text, rows, columns, expected, write):
    table = as_table(write(text))
    assert (list(table.rows), list(table.columns), cells(table)) == (rows, columns, expected)


def test_na_among_words_is_a_word_unless_declared(write):
    path = write("country,n\nNA,1\nDE,2\n")
    with pytest.warns(UserWarning, match="--missing-values NA"):
        assert cells(as_table(path))[0] == ["NA", "DE"]
    assert cells(as_table(File(path, missing_values=["NA"])))[0] == [None, "DE"]
    assert cells(as_table(File(path, missing_values=[])))[0] == ["NA", "DE"]


@pytest.mark.parametrize("code", [-999, [-999], "-999", np.array([-999])])
def test_a_number_may_mark_missing_cells(code, write):
    assert cells(as_table(File(write("x,y\n1,2\n1,-999\n"), missing_values=code)))[1] == [2, None]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x,y\na,1\nb,2\nc,3\nd,4\ne,5\n", "--id-column"),
        ("x,y\na,1\na\na,2\n", "line 3: the row has fewer"),
        ("x;y\na;1 200,5\na;3,5\n", "line 2: '1 200,5' in 'y' is read as text"),
        ("x;y\na;1'200\na;3\n", "without grouping its digits"),
        ("x,y\na,1\nTotal,1\n", "line 3: this looks like totals"),
        ("x,y\n1,1\n1,2\n1,3\n1,4kg\n", "line 5: '4kg' in 'y' is read as text"),
    ],
)
def test_doubtful_tables_get_a_warning(text, message, write):
    with pytest.warns(UserWarning, match=message):
        as_table(write(text))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,2023,2024\nx,1,2\ny,3,4\n", "--header"),
        ("0,1,2\n1,1,1\n", "--header"),
        ("x,y\na,1\nb,1,5\n", "line 3: the row has 3 cells"),
        ("x;y\na;1,234\n", "--decimal"),
        (",x\np,1\np,2\n", "line 3: the id 'p' is also on line 2"),
    ],
)
def test_damaged_or_ambiguous_tables(text, message, write):
    with pytest.raises(InputError, match=message):
        as_table(write(text))


def test_incidence(write):
    used = [[1, 0, 1], [0, 1, 1]]
    frame = pd.DataFrame(used, index=["saw", "mill"], columns=["p", "q", "r"])
    sources = [used, sp.csr_array(used), frame == 1, frame.reset_index(), write("1 0 1\n0 1 1\n")]
    sources += [
        write(frame.to_csv(), "a.csv"),
        write("machine,1,2,3\nsaw,1,,1\nmill,,1,1\n", "b.csv"),
    ]
    sources += [write(pd.DataFrame(used).to_csv(), "c.csv")]
    for source in sources:
        assert np.array_equal(np.transpose(as_incidence(source).cells), used)
    assert as_incidence(sources[-2]).rows == ["saw", "mill"]
    with pytest.raises(InputError, match="row 'saw', column 'p' is 2, which is neither"):
        as_incidence(frame * 2)
