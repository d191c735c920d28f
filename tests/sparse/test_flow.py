"""The flow bound, through ``max_modularity`` on components too large for a matrix."""

import numpy as np
import pytest

import cliqueopt as co


def planted(n=3000, size=30):
    """Random edges, nine in ten of them inside a block."""
    rng = np.random.default_rng(0)
    tails = rng.integers(n, size=4 * n)
    near = tails // size * size + rng.integers(size, size=4 * n)
    heads = np.where(rng.random(4 * n) < 0.9, near, rng.integers(n, size=4 * n))
    return np.column_stack([tails, heads])


@pytest.mark.parametrize(
    ("directed", "weighted", "keywords"),
    [
        (False, False, {"threads": 1}),
        (True, False, {"threads": 2}),
        (False, True, {"resolution": 1.7}),
        (False, False, {"cannot_link": [(v, v + 1) for v in range(0, 3000, 150)]}),
    ],
)
def test_a_gap_ends_the_run(directed, weighted, keywords):
    edges = planted()
    weights = np.random.default_rng(1).lognormal(size=len(edges)) if weighted else None
    graph = co.Graph(3000, edges, edge_weights=weights, directed=directed)
    result = co.max_modularity(graph, gap=0.03, time_limit=120, **keywords)
    assert result.status == "gap_limit"
    assert result.value <= result.bound <= 1.031 * result.value


def test_the_power_grid_is_bounded_within_a_percent(data):
    result = co.max_modularity(data / "networks/power.graph", gap=0.01, time_limit=120)
    assert result.status == "gap_limit"
    assert 0.9409494 <= result.bound <= 0.951
