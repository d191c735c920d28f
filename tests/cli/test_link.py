from pathlib import Path

import pytest

PAIRS = """\
match_weight,match_probability,source_dataset_l,source_dataset_r,unique_id_l,unique_id_r
6.6,0.99,crm,shop,1,1
5.6,0.98,crm,shop,2,1
9.9,0.999,crm,shop,3,=2
9.9,0.999,crm,shop,3,x7
"""
SHOP = [["crm", "3"], ["shop", "=2"], ["shop", "x7"]]


@pytest.fixture
def link(cli):
    Path("scores.csv").write_text(PAIRS)
    Path("crm.csv").write_text("name,unique_id,size\nann,1,1\nanne,2,1\nbob,3,1\ncy,4,1\n")
    Path("shop.csv").write_text("unique_id\n1\n=2\nx7\n")
    return lambda line, *words: cli(f"link scores.csv {line}", *words)


def test_the_summary_and_the_json_name_sources_and_ids(link):
    assert "(3): crm:1, crm:2, shop:1" in link("").out
    assert link("--json").clusters == [[["crm", "1"], ["crm", "2"], ["shop", "1"]], SHOP]


def test_some_sources_may_stay_free(link):
    assert link("--json --one-per crm").clusters[1:] == [[["crm", "2"]], SHOP]
    for flag in ("--one-per", "--one-per crm,shop", "--one-per source_dataset"):
        assert sorted(map(len, link(f"--json {flag}").clusters)) == [1, 1, 2, 2]
    Path("labels.csv").write_text("vertex,source\ncrm:1,x\ncrm:2,x\n")
    assert link("--json --one-per labels.csv").clusters[1:] == [[["crm", "2"]], SHOP]
    sized = link("--json --records crm.csv --records shop.csv --one-per size --max-size 2")
    assert sorted(map(len, sized.clusters)) == [1, 1, 1, 2, 2]
    assert link("--one-per web").refuses("the sources 'crm', 'shop'")


def test_margins_put_the_most_doubtful_first(link):
    lines = link("--records crm.csv --records shop=shop.csv --margins -o -").out.splitlines()
    assert lines[0] == "source_dataset,unique_id,cluster,margin,rival"
    assert lines[1].startswith("crm,2,0,3.39") and lines[-1] == "crm,4,2,inf,-1"
    assert any(line.startswith("shop,'=2,") for line in lines)


@pytest.mark.parametrize("name", ["first.csv", "first.json"])
def test_its_output_can_be_evaluated(link, name):
    first = link(f"--json --margins --cannot-link crm:1,shop:1 -o {name} --plot doubts.png")
    again = link(f"--json --method evaluate --initial {name}")
    assert (again.clusters, again.err) == (first.clusters, "")
    assert again.json["bound"] > again.json["value"] and Path("doubts.png").exists()


def test_named_columns_and_two_tables(cli):
    Path("near.csv").write_text("km;x;y\n0,5;1;1\n2,5;2;1\n")
    Path("a.csv").write_text("no,tax_id\n1,5\n2,6\n")
    Path("b.csv").write_text("no,tax_id\n1,5\n")
    line = "link near.csv --left x --right y --score km --scale distance --threshold 2 --json"
    found = cli(f"{line} --records a.csv --records b.csv --id-column no --missing -inf")
    assert (found.clusters, found.json["value"]) == ([[["a", 1], ["b", 1]], [["a", 2]]], 1.5)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("0,1.5,crm,shop,1,x7", "scores.csv, line 6: the score is 1.5"),
        ("0,high,crm,shop,1,x7", "scores.csv, line 6: 'high' is not a number"),
        ("0,0.5,crm,,1,7", "scores.csv, line 6: the pair lacks its 'source_dataset_r'"),
        ("0,0.5,crm,shop,1,x7,8", "scores.csv, line 6: the row has 7 cells"),
    ],
)
def test_a_bad_row_is_named(link, row, message):
    Path("scores.csv").write_text(PAIRS + row)
    assert link("").refuses(message)


def test_the_records_are_not_overwritten(link):
    assert link("--records crm=crm.csv -o crm.csv").refuses("it is an input")
