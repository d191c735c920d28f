"""Solves side by side give the answers that they give alone."""

import multiprocessing
from concurrent.futures import ThreadPoolExecutor

import pytest
from joblib import Parallel, delayed

import cliqueopt as co
from long_runs import random_graph, random_weights, solve

# The functions are the library's own, since a new process cannot import a test's.
WORK = [
    (co.clique_partition, random_weights(14), {}),
    (co.clique_partition, random_weights(8), {"method": "sparse_ip"}),
    (co.max_modularity, random_graph(16, 0.2), {}),
    (co.max_weight_clique, random_graph(60, 0.6), {}),
    (co.solve_qubo, random_weights(20), {}),
]


def outcomes(results):
    return [(result.status, result.value) for result in results]


@pytest.fixture(scope="module")
def alone():
    results = [function(given, **options) for function, given, options in WORK]
    assert {result.status for result in results} == {"optimal"}
    return outcomes(results)


def test_threads(alone):
    with ThreadPoolExecutor(6) as pool:
        futures = [pool.submit(f, given, **options) for f, given, options in 2 * WORK]
    assert outcomes(future.result() for future in futures) == 2 * alone


def test_a_long_solve_neither_blocks_nor_stops_another(alone):
    function, given, options = WORK[0]
    done = []
    with ThreadPoolExecutor(1) as pool:
        long = pool.submit(solve, "solve_qubo:auto", time_limit=120, callback=lambda _: bool(done))
        done.append(function(given, **options))
    assert outcomes(done) == alone[:1] and long.result().status == "interrupted"


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
@pytest.mark.parametrize(
    "start", sorted({"fork", "spawn"} & {*multiprocessing.get_all_start_methods()})
)
def test_multiprocessing(alone, start):
    with multiprocessing.get_context(start).Pool(2) as pool:
        pending = [pool.apply_async(f, (given,), options) for f, given, options in WORK]
        assert outcomes(each.get(120) for each in pending) == alone


def test_joblib(alone):
    calls = (delayed(f)(given, **options) for f, given, options in WORK)
    assert outcomes(Parallel(n_jobs=2, timeout=120)(calls)) == alone
