"""The searches under limits: their start, and their tasks."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import cliqueopt as co

pytestmark = pytest.mark.filterwarnings("ignore:initial", "ignore:no weight is negative")


def test_a_start_that_breaks_the_limits_is_repaired_even_with_no_time():
    teams = np.random.default_rng(0).permutation(200) // 5
    weights, initial = 1 + 99 * (teams[:, None] == teams), teams.copy()
    initial[0] = (initial[0] + 1) % 40
    result = co.clique_partition(weights, min_size=5, max_size=5, initial=initial, time_limit=0)
    assert set(np.bincount(result.labels)) == {5}
    assert result.value >= 0.95 * 40 * 10 * 100


@pytest.mark.parametrize(("n", "kind"), [(150, "balancing"), (3000, "balancing on edges")])
def test_the_searches_send_tasks_to_an_executor(n, kind):
    rng, answered = np.random.default_rng(0), []
    ends = np.unique(np.sort(rng.integers(n, size=(5 * n, 2))), axis=0)
    ends = ends[ends[:, 0] != ends[:, 1]]
    graph = co.Graph(n, ends, edge_weights=rng.integers(-50, 100, len(ends)))

    class Pool(ThreadPoolExecutor):
        def submit(self, function, task):
            future = super().submit(function, task)
            future.add_done_callback(lambda _: answered.append(task.kind))
            return future

    with Pool(2) as pool:
        result = co.clique_partition(
            graph,
            min_size=10,
            max_size=10,
            method="heuristic",
            executor=pool,
            time_limit=120,
            callback=lambda _: answered.count(kind) > 4,
        )
    assert kind in answered and set(np.bincount(result.labels)) == {10}
