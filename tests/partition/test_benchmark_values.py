"""`auto` against every published optimum, and the partitions that beat a best-known value."""

import csv
import json
from pathlib import Path

import numpy as np
import pytest

import cliqueopt as co

IMPROVED = sorted((Path(__file__).resolve().parents[2] / "benches" / "improved").glob("*.json"))


def rows(folder):
    with (folder / "values.tsv").open(newline="") as file:
        return list(csv.DictReader(file, delimiter="\t"))


def upper_triangle(path):
    n, *numbers = map(int, path.read_text().split())
    weights = np.zeros((n, n), np.int64)
    weights[np.triu_indices(n, 1)] = numbers
    return weights


def test_auto_proves_every_published_optimum_in_any_order(data):
    proven = [row for row in rows(data / "partition") if row["known_as"] == "optimal"]
    assert proven
    for seed, row in enumerate(proven):
        weights = upper_triangle(data / "partition" / row["file"])
        order = np.random.default_rng(seed).permutation(len(weights))
        result = co.clique_partition((weights + weights.T)[np.ix_(order, order)], time_limit=600)
        assert (result.status, result.value) == ("optimal", int(row["value"])), row["file"]


@pytest.mark.parametrize("kept", IMPROVED, ids=lambda path: path.stem)
def test_a_kept_partition_beats_the_best_known_value(data, kept):
    (row,) = (row for row in rows(data / "partition") if Path(row["file"]).stem == kept.stem)
    weights, answer = upper_triangle(data / "partition" / row["file"]), json.loads(kept.read_text())
    clusters = [np.array(cluster) - 1 for cluster in answer["clusters"]]
    assert sorted(np.concatenate(clusters)) == list(range(len(weights)))
    value = sum(weights[np.ix_(cluster, cluster)].sum() for cluster in clusters)
    assert value == answer["value"] > int(row["value"])
