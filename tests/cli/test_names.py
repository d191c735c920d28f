from pathlib import Path

import openpyxl
import pytest


def test_typed_pairs_match_text_and_numbers(cli):
    linked = cli("partition --must-link bob,cy pairs.csv --cannot-link cy,dee --json")
    assert linked.clusters == [["ann"], ["bob", "cy"], ["dee"]]
    linked = cli("modularity triangles.txt --json --must-link 3,4 --cannot-link", "1, 3")
    assert linked.clusters == [[1, 2], [3, 4, 5, 6]]
    assert cli("modularity triangles.txt --must-link 003,4").refuses("'003' is not a name")


def test_a_typed_name_may_hold_a_comma(cli):
    Path("people.csv").write_text('source,target,weight\n"Doe, J",007,-1\n007,7,-1\n')
    linked = cli("partition people.csv --json --must-link", "Doe, J,007")
    assert linked.clusters == [["007", "Doe, J"], ["7"]]


@pytest.mark.parametrize(
    "content",
    [
        b"bob,cy\n",
        b"bob cy",
        b"\xef\xbb\xbfSource;Target\r\n\r\nbob;cy;\r\n",
        "first\tsecond\nbob\tcy\n".encode("utf-16"),
        b"Links of 2024\n\nsource,target\nbob,cy\n",
        b"Details,Values\nfrom,to\nbob,cy\n",
        b'# Exported: today, "draft\nbob cy\n# ann cy\n',
        b"sep=|\nbob|cy\n",
        b",source,target\n0,bob,cy\n",
        b"note;to;from\nyes, always;cy;bob\n",
    ],
)
def test_pairs_come_from_files_as_people_save_them(cli, content):
    Path("links.txt").write_bytes(content)
    assert ["bob", "cy", "dee"] in cli("partition pairs.csv --json --must-link links.txt").clusters


@pytest.mark.parametrize(
    ("content", "text"),
    [
        ("ann,bob\ncy,eve\n", "links.csv, line 2: 'eve'"),
        ("ann,bob\ncy\n", "line 2: expected 2 cells"),
        ("x,y\n", "line 1: 'x'"),
        ("ann,bob,3\n", "line 1: '3' is not a name"),
        ("from,to\nann,bob,cy\n", "line 2: the row has 3 cells"),
        ("from,to\nann,\n", "line 2: a name is missing"),
        ("ann,bob\n#cy,dee\n", "line 2: '#cy'"),
        ("ann,bob\nfrom,to\ncy,dee\n", "line 2: 'from'"),
    ],
)
def test_a_bad_pair_is_placed(cli, content, text):
    Path("links.csv").write_text(content)
    assert cli("partition pairs.csv --cannot-link links.csv").refuses(text)


def test_other_columns_of_pairs_get_a_warning(cli):
    Path("links.csv").write_text("from,to,kind\nbob,cy,cannot\n")
    assert "whatever it has under 'kind'" in cli("partition pairs.csv --must-link links.csv").err


def test_pairs_come_from_a_workbook(cli):
    book, line = openpyxl.Workbook(), "partition pairs.csv --json --must-link links.xlsx"
    book.active.append(["bob", "cy"])
    book.save("links.xlsx")
    assert ["bob", "cy", "dee"] in cli(line).clusters
    book.create_sheet("More").append(["ann", "cy"])
    book.save("links.xlsx")
    assert cli(line).refuses("a file of its own")


@pytest.mark.parametrize("encoding", ["cp1251", "utf-8", "utf-16"])
def test_pairs_are_in_unicode_or_the_encoding_of_the_input(cli, encoding):
    Path("people.csv").write_text("from,to,weight\n" + "Жанна,Юлия,-1", "cp1251")
    Path("links.csv").write_text("Жанна,Юлия\n", encoding)
    linked = cli("partition people.csv --json --encoding cp1251 --must-link links.csv")
    assert linked.clusters == [["Жанна", "Юлия"]]


def test_a_typed_accent_matches_however_it_is_stored(cli):
    Path("people.csv").write_text("from,to,weight\nZoe\u0308,Al,-1\n", "utf-8")
    assert cli("partition people.csv --json --must-link Zoe\u0308,Al").clusters == [["Al", "Zoë"]]


def test_a_missing_file_and_a_contradiction_are_explained(cli):
    assert cli("partition pairs.csv --must-link links.csv").refuses("neither a file nor")
    line = "partition pairs.csv --must-link ann,bob --must-link bob,cy --cannot-link ann,cy"
    assert cli(line).refuses("bob")
