from pathlib import Path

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
    ],
)
def test_a_bad_pair_is_placed(cli, content, text):
    Path("links.csv").write_text(content)
    assert cli("partition pairs.csv --cannot-link links.csv").refuses(text)


def test_a_missing_file_and_a_contradiction_are_explained(cli):
    assert cli("partition pairs.csv --must-link links.csv").refuses("neither a file nor")
    line = "partition pairs.csv --must-link ann,bob --must-link bob,cy --cannot-link ann,cy"
    assert cli(line).refuses("bob")
