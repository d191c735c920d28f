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
