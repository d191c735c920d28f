"""``build_model`` under every rule, against enumeration."""

from itertools import combinations

import mip
import networkx as nx
import numpy as np
import pytest

import cliqueopt as co
from oracles import keeps_rules, partition_value, partitions, random_rules, random_weights


@pytest.mark.parametrize("missing", [None, -2, 1])
def test_the_optimum_is_that_of_the_partitions_that_keep_the_rules(missing):
    solved = 0
    for seed in range(60):
        rng = np.random.default_rng([seed, abs(missing or 0)])
        n = int(rng.integers(2, 7))
        source = weights = random_weights(rng, n, zeros=0.3)
        rules = given = random_rules(rng, n)
        if missing:
            source, weights = nx.from_numpy_array(weights), np.where(weights, weights, missing)
            given = rules | {"missing": missing}
        values = [partition_value(weights, x) for x in partitions(n) if keeps_rules(x, **rules)]
        try:
            built = co.build_model(source, **given)
        except co.Infeasible:
            assert not values, seed
            continue
        assert built.model.num_rows == co.count_constraints(source, **given), seed
        status = built.model.optimize()
        if not values:
            assert status.name in ("INFEASIBLE", "INT_INFEASIBLE"), seed
            continue
        assert status.name == "OPTIMAL" and round(built.model.objective_value) == max(values), seed
        joined = nx.empty_graph(n)
        pairs = [pair for pair in combinations(range(n), 2) if built.x[pair].x > 0.5]
        tied = {v for group in rules.get("must_link", []) for v in group}
        joined.add_edges_from(p for p in pairs if weights[p] >= 0 or {*p} <= tied)
        if built.model.num_rows == co.count_constraints(source, formulation="full", **given):
            joined.add_edges_from(pairs)
        roots = [min(nx.node_connected_component(joined, v)) for v in range(n)]
        labels = np.unique(roots, return_inverse=True)[1]
        assert keeps_rules(labels, **rules) and partition_value(weights, labels) == max(values), (
            seed
        )
        solved += 1
    assert solved > 25


def test_rows_are_spared_only_where_a_cluster_may_be_split():
    repelling = -np.ones((6, 6))
    assert co.count_constraints(repelling, max_size=3, one_per=[0, 0, 1, 1, 2, 2]) == 6
    assert co.count_constraints(repelling, min_size=3) == 60 + 6


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
def test_a_file_holds_the_rules(tmp_path, suffix):
    weights = random_weights(np.random.default_rng(0), 7)
    rules = {"vertex_size": np.arange(7) / 7, "min_size": [0.5, 1.2], "max_size": [1, None]}
    co.build_model(weights, **rules).model.write(path := str(tmp_path / f"teams{suffix}"))
    model = mip.Model(solver_name="CBC")
    model.verbose = 0
    model.read(path)
    model.optimize()
    assert abs(model.objective_value) == pytest.approx(co.clique_partition(weights, **rules).value)
