"""`columns` at sizes beyond enumeration, against the Lagrangian proof and published optima."""

import numpy as np
import pytest

import cliqueopt as co


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("choices", [[-1, -1, 1], [-1, 0, 0, 1], list(range(-100, 101))])
def test_it_agrees_with_the_lagrangian_proof(choices, threads):
    upper = np.triu(np.random.default_rng(threads).choice(choices, (20, 20)), 1)
    options = {"cannot_link": [(0, 1), (2, 3)], "threads": threads, "time_limit": 120}
    columns = co.clique_partition(upper + upper.T, method="columns", **options)
    lagrangian = co.clique_partition(upper + upper.T, method="lagrangian", **options)
    assert columns.status == lagrangian.status == "optimal"
    assert columns.value == lagrangian.value


@pytest.mark.parametrize(
    ("file", "optimum"),
    [("Correlation/corr40-1", 2191), ("MCF/sul_91", 46), ("Random/CPn45-1", 11545)],
)
def test_it_proves_published_optima(data, file, optimum):
    path = data / "partition" / f"{file}.txt"
    result = co.clique_partition(path, method="columns", time_limit=120)
    assert (result.status, result.value) == ("optimal", optimum)


@pytest.mark.parametrize("method", ["auto", "columns"])
def test_groups_of_seven_are_proven_in_teams_of_four_to_six(method):
    groups = np.arange(28) // 7
    weights = np.where(groups[:, None] == groups, 1, -1)
    result = co.clique_partition(weights, min_size=4, max_size=6, method=method, time_limit=120)
    # Six of each group, and a team of the four who are left.
    assert (result.status, result.value) == ("optimal", 4 * 15 - 6)


def test_it_proves_that_sizes_cannot_be_packed():
    # Each of the 8 clusters must be full, and an odd capacity needs one of the 6 odd sizes.
    sizes = [3] * 6 + [2] * 7 + [4] * 14
    weights = np.ones((len(sizes), len(sizes)), dtype=int)
    rules = {"vertex_size": sizes, "max_size": 11, "n_clusters": 8}
    with pytest.raises(co.Infeasible):
        co.clique_partition(weights, method="columns", time_limit=120, **rules)
