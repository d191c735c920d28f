"""The same pairs and records, in every form that they come in."""

import io

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import cliqueopt as co

pytestmark = pytest.mark.filterwarnings("error")

ROWS = [(1, 2, 0.96875), (2, 3, 0.75), (1, 3, 0.03125), (4, 5, 0.875)]
ENTITIES = [[1, 2], [3], [4, 5]]
TABLE = pd.DataFrame(ROWS, columns=["unique_id_l", "unique_id_r", "match_probability"])
SERIES = (
    TABLE.set_index(["unique_id_l", "unique_id_r"]).iloc[:, 0].rename_axis([None, None]).rename()
)
SCORED = np.array([(row[:2], row[2]) for row in ROWS], [("pairs", int, 2), ("score", "f4")])
LINKED = pd.DataFrame(
    {
        "match_weight": [5, 1.6, -5],
        "match_probability": [0.97, 0.75, 0.03],
        "source_dataset_l": ["crm", "crm", "crm"],
        "source_dataset_r": ["shop", "shop", "shop"],
        "unique_id_l": [1, 2, 2],
        "unique_id_r": [1, 3, 1],
        "tax_id_l": ["x", "y", "y"],
        "tax_id_r": ["x", "y", "x"],
    }
)
LINKED_ENTITIES = [[("crm", 1), ("shop", 1)], [("crm", 2), ("shop", 3)]]


def entities(*args, **options):
    return sorted(map(sorted, co.link_records(*args, **options).clusters))


def csv(table, **options):
    return io.StringIO(table.to_csv(**options))


def parquet(table):
    return io.BytesIO(table.to_parquet())


CONTAINERS = {
    "pandas": lambda table: table,
    "nullable": lambda table: table.convert_dtypes(),
    "categories": lambda table: table.astype({name: "category" for name in table if "_l" in name}),
    "polars": pl.from_pandas,
    "lazy": lambda table: pl.from_pandas(table).lazy(),
    "arrow": pa.Table.from_pandas,
    "chunks": lambda table: pa.concat_tables(map(pa.Table.from_pandas, (table[:1], table[1:]))),
    "views": lambda table: pl.from_pandas(table).to_arrow(compat_level=pl.CompatLevel.newest()),
    "rows": lambda table: table.to_dict("records"),
    "columns": lambda table: table.to_dict("list"),
    "csv": csv,
    "semicolons": lambda table: csv(table, index=False, sep=";", decimal=","),
    "parquet": parquet,
}


@pytest.mark.parametrize("container", CONTAINERS.values(), ids=CONTAINERS)
def test_every_container_gives_the_same_records(container):
    assert entities(container(TABLE)) == ENTITIES
    assert entities(container(TABLE.astype({"unique_id_r": float}))) == ENTITIES
    result = co.link_records(container(LINKED))
    assert result.vertices == [("crm", 1), ("crm", 2), ("shop", 1), ("shop", 3)]
    assert sorted(result.clusters) == LINKED_ENTITIES
    assert list(result.to_frame())[:3] == ["source_dataset", "unique_id", "cluster"]
    words = TABLE.assign(unique_id_l=["é", "007", "é", "NA"], unique_id_r=["007", "7", "7", "#x"])
    assert co.link_records(container(words)).vertices == ["é", "007", "7", "NA", "#x"]


@pytest.mark.parametrize("container", CONTAINERS.values(), ids=CONTAINERS)
def test_a_missing_score_is_kept_and_a_missing_id_is_refused(container):
    with pytest.warns(UserWarning, match=r"such as \(4, 5\), have no score"):
        found = entities(container(TABLE.assign(match_probability=[0.9, 0.6, 0.1, None])))
    assert found == [[1, 2], [3], [4], [5]]
    for ids in ([2, None, 3, 5], ["2", None, "3", "x"]):
        with pytest.raises(
            co.InputError, match=r"(row 1|line 3): the pair lacks its 'unique_id_r'"
        ):
            co.link_records(container(TABLE.assign(unique_id_r=ids)))


FORMS = {
    "a two-level index": lambda: SERIES,
    "its CSV": lambda: csv(SERIES),
    "its CSV with names": lambda: csv(SERIES.rename_axis(["rec_id_1", "rec_id_2"])),
    "its Parquet": lambda: parquet(SERIES.to_frame("probability")),
    "its columns": lambda: SERIES.reset_index(),
    "dedupe's scores": lambda: SCORED,
    "dedupe's links": lambda: [((u, v), np.float32(score)) for u, v, score in ROWS],
    "dedupe's lazy links": lambda: ((row["pairs"], row["score"]) for row in SCORED),
    "a gazetteer's blocks": lambda: iter([SCORED[:3], SCORED[3:]]),
    "a gazetteer's search": lambda: [(3, ()), *((u, ((v, score),)) for u, v, score in ROWS)],
    "other names": lambda: TABLE.set_axis(["left", "right", "prob"], axis=1).assign(note="x"),
    "any names": lambda: TABLE.set_axis(["this", "that", "probability"], axis=1).iloc[:, ::-1],
}


@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
def test_the_columns_and_the_scale_are_recognised(form):
    result = co.link_records(form())
    assert sorted(map(sorted, result.clusters)) == ENTITIES
    assert result.value == pytest.approx(np.log(31 * 7))


@pytest.mark.parametrize(
    "form",
    [
        lambda: ROWS,
        lambda: np.array(ROWS),
        lambda: {row[:2]: row[2] for row in ROWS},
        lambda: csv(TABLE, index=False, header=False),
    ],
)
def test_bare_rows_need_only_their_scale(form):
    assert entities(form(), scale="probability") == ENTITIES
    with pytest.raises(co.InputError, match="scale="):
        co.link_records(form())


def test_columns_can_be_named():
    table = LINKED.set_axis(list("wpstuvij"), axis=1)
    options = {"left": ("s", "u"), "right": ("t", "v"), "score": "w", "scale": "log_odds"}
    assert entities(table, **options) == entities(csv(table), **options) == LINKED_ENTITIES
    assert entities(LINKED.iloc[:, ::-1]) == LINKED_ENTITIES
    assert entities(LINKED, left="unique_id_r", right="unique_id_l") == LINKED_ENTITIES
    renamed = LINKED.rename(columns=lambda name: name.replace("unique_id", "person_id"))
    renamed = renamed.rename(columns=lambda name: name.replace("source_dataset", "system"))
    assert list(co.link_records(renamed).to_frame())[:2] == ["system", "person_id"]
    assert co.link_records(LINKED, scale="log_odds").value == 6.6


@pytest.mark.parametrize(
    ("pairs", "options", "message"),
    [
        (LINKED.set_axis(list("wpstuvij"), axis=1), {}, "left= and right="),
        (TABLE, {"left": "unique_id_l"}, "go together"),
        (TABLE, {"left": "unique_id_l", "right": "unique_id_l"}, "two parts"),
        (TABLE, {"score": "p"}, "there is no column 'p'"),
        (TABLE.iloc[:, :2], {}, "no score"),
        (SERIES.to_frame("name").assign(city=1), {}, "any of the columns 'name', 'city'"),
        (LINKED.drop(columns="source_dataset_r"), {}, "none for the other side"),
        (SERIES * 4, {}, "name their scale"),
        (SERIES.index, {}, r"classifier.prob"),
        ([((1, 2, 3), (0.8, 0.8, 0.7))], {}, "deduper.score"),
        (TABLE.assign(unique_id_l=2.0**60), {}, "lost digits"),
        (TABLE, {"records": [1, 2, 3, 4]}, "records lacks 1 .* such as 5"),
        (TABLE, {"records": [1, 2, 3, 4, 5, 5]}, "the record 5 appears twice"),
        (TABLE, {"records": [1, None]}, "row 1: a record has no id"),
        (TABLE, {"records": pd.DataFrame({"a_id": [1], "b_id": [2]})}, "holds the ids"),
        (LINKED, {"records": [1, 2, 3]}, "needs a column 'source_dataset'"),
        (LINKED, {"records": [[1, 2], [1, 3]]}, "which table is which"),
    ],
)
def test_what_is_unclear_is_asked_for(pairs, options, message):
    with pytest.raises(co.InputError, match=message):
        co.link_records(pairs, **options)


PEOPLE = pd.DataFrame({"name": list("abcdef"), "unique_id": [6, 5, 4, 3, 2, 1]})
RECORDS = {
    **{name: lambda make=make: make(PEOPLE) for name, make in CONTAINERS.items()},
    "ids": lambda: range(6, 0, -1),
    "a Series": lambda: PEOPLE["unique_id"],
    "an index": lambda: PEOPLE.set_index("unique_id"),
    "dedupe's data": lambda: PEOPLE.set_index("unique_id").to_dict("index"),
    "lines": lambda: io.StringIO("6\n5\n4\n3\n2\n1\n"),
}


@pytest.mark.parametrize("records", RECORDS.values(), ids=RECORDS)
def test_records_in_no_pair_come_back_alone(records):
    result = co.link_records(TABLE, records=records())
    assert result.to_frame()["unique_id"].tolist() == [6, 5, 4, 3, 2, 1]
    assert sorted(map(sorted, result.clusters)) == [*ENTITIES, [6]]


def test_sources_that_look_alike_in_a_file_are_pointed_out():
    with pytest.warns(UserWarning, match="'shop' and 'Shop' look alike"):
        co.link_records(csv(LINKED.assign(source_dataset_r=["shop", "shop", "Shop"])))


def test_records_keep_their_own_type_of_id():
    assert entities(csv(TABLE), records=list("12345x"))[0] == ["1", "2"]


def test_records_of_several_sources():
    tables = {"crm": pd.DataFrame({"unique_id": [1, 2]}), "shop": [1, 2, 3]}
    names = [("crm", 1), ("crm", 2), ("shop", 1), ("shop", 2), ("shop", 3)]
    stacked = pd.DataFrame(names, columns=["source_dataset", "unique_id"])
    for records in (tables, names, stacked, [stacked[:2], stacked[2:]], csv(stacked)):
        assert entities(LINKED, records=records) == [*LINKED_ENTITIES, [("shop", 2)]]


def test_ids_that_do_not_repeat_find_their_tables():
    found = entities(TABLE, records={"x": [1, 2], "y": [3, 4], "z": [5]}, one_per=["x"])
    assert found == [[("x", 1)], [("x", 2), ("y", 3)], [("y", 4), ("z", 5)]]


def test_two_tables_keep_the_ids_of_the_two_sides_apart():
    index = pd.MultiIndex.from_product([range(6), range(6)])
    pairs = pd.Series([0.9 if u == 5 - v else 0.1 for u, v in index], index)
    table = pd.DataFrame({"id": list("uvwxyz")})
    assert entities(pairs, records=[table, table])[0] == [("left", 0), ("right", 5)]
    assert entities(pairs, records={"x": table, "y": table})[0] == [("x", 0), ("y", 5)]
    with pytest.warns(UserWarning) as caught:
        co.link_records(pairs)
    assert "taken for records of one table" in str(caught[0].message)
