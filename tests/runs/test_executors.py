"""Real process pools and a real Dask cluster on loopback, with workers that die."""

import dataclasses
import math
import multiprocessing
import os
import signal
import sys
import time
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
from distributed import Client, LocalCluster

import cliqueopt as co
from cliqueopt import _worker
from long_runs import check, random_graph, random_weights, solve

GUARD = 120
SPINS = random_weights(90)
# Hard enough to be worth splitting, and no harder.
PROOFS = {
    "clique": (co.max_weight_clique, random_graph(240, 0.9)),
    "qubo": (co.solve_qubo, SPINS - np.diag(SPINS.sum(axis=1))),
}
ENDLESS = "max_weight_clique:heuristic"


class Watched(Executor):
    """Keeps the futures of another executor, and lets a test meddle before each task is sent."""

    def __init__(self, inner, meddle=lambda count, task: task):
        self.inner, self.meddle, self.futures = inner, meddle, []

    def submit(self, function, task):
        self.futures.append(self.inner.submit(function, self.meddle(len(self.futures), task)))
        return self.futures[-1]

    def answers(self):
        ended = [f for f in self.futures if f.done() and not f.cancelled() and not f.exception()]
        return sum(len(future.result()) > _worker._DIGEST_BYTES for future in ended)


def killing(pid):
    def meddle(count, task):
        if count == 1:
            os.kill(pid, signal.SIGTERM if os.name == "nt" else signal.SIGKILL)
        return task

    return meddle


@pytest.fixture
def pool():
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        yield pool


@pytest.fixture(scope="module")
def client():
    options = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(n_workers=2, **options) as cluster, Client(cluster) as client:
        yield client


@pytest.fixture(scope="module", params=PROOFS)
def prove(request):
    """Checks that a proof on an executor ends at the optimum that one thread finds."""
    function, given = PROOFS[request.param]
    alone = function(given, threads=1, time_limit=GUARD)

    def prove(executor):
        result = function(given, threads=2, time_limit=GUARD, executor=executor)
        assert (alone.status, result.status, result.value) == ("optimal", "optimal", alone.value)
        assert executor.futures

    return prove


def test_a_proof_on_a_process_pool(prove, pool):
    prove(watched := Watched(pool))
    assert watched.answers() > 0


def test_the_lagrangian_tree_branches_on_a_process_pool(pool):
    weights, kinds = random_weights(40), set()
    watched = Watched(pool, lambda _, task: kinds.add(task.kind) or task)
    result = co.clique_partition(weights, method="lagrangian", time_limit=GUARD, executor=watched)
    assert (result.status, result.value) == ("optimal", co.clique_partition(weights).value)
    assert "lagrangian" in kinds


def test_a_proof_on_dask(prove, client):
    prove(watched := Watched(client.get_executor()))
    assert watched.answers() > 0


def test_a_pool_that_loses_a_worker_is_replaced_by_local_threads(prove, pool):
    # Start both workers now: Python 3.11 never ends one that starts while its pool is breaking.
    list(pool.map(time.sleep, [0.1, 0.1]))
    with pytest.warns(RuntimeWarning, match="the executor failed"):
        prove(Watched(pool, killing(pool.submit(os.getpid).result())))


def test_dask_reruns_the_tasks_of_a_killed_worker(prove, client):
    client.wait_for_workers(2, GUARD)
    prove(Watched(client.get_executor(), killing(min(client.run(os.getpid).values()))))


def test_a_worker_of_another_version_is_not_trusted(prove):
    with ThreadPoolExecutor(1) as threads, pytest.warns(RuntimeWarning, match="caller has 0.0.0"):
        old = Watched(threads, lambda _, task: dataclasses.replace(task, version="0.0.0"))
        prove(old)
    assert old.answers() == 0


def done(reply):
    future = Future()
    future.set_result(reply)
    return future


class Faulty(Executor):
    def __init__(self, respond):
        self.respond, self.futures = respond, []

    def submit(self, function, task):
        self.futures.append(task)
        return self.respond(task)


NEVER = Future()
FAULTS = {
    "none": lambda task: done(None),
    "text": lambda task: done("optimal"),
    "zeros": lambda task: done(bytes(64)),
    "cut short": lambda task: done(task.reply(b"answer")[:-1]),
    "another task's": lambda task: done(dataclasses.replace(task, token="other").reply(b"\0" * 9)),
    "no future": lambda task: task.reply(None),
    "one future for all": lambda task: NEVER,
    "exit": lambda task: sys.exit(),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_an_executor_that_returns_rubbish_is_given_up(fault):
    faulty = Faulty(FAULTS[fault])
    with pytest.warns(RuntimeWarning, match="the executor failed"):
        result = solve(
            ENDLESS, executor=faulty, time_limit=GUARD, callback=lambda _: faulty.futures
        )
    check(ENDLESS, result)


def test_local_threads_finish_the_proof_after_rubbish(prove):
    with pytest.warns(RuntimeWarning, match="not the task's answer"):
        prove(Faulty(FAULTS["zeros"]))


def test_tasks_that_are_never_answered_prove_nothing():
    forgetful = Faulty(lambda task: done(task.reply(None)))
    result = solve(ENDLESS, executor=forgetful, callback=lambda _: len(forgetful.futures) > 2)
    assert forgetful.futures and result.status != "optimal" and result.value < result.bound


@pytest.mark.parametrize(
    "call",
    ["clique_partition:heuristic", "max_modularity:heuristic", "max_weight_clique:heuristic"],
)
def test_rounds_of_the_searches_are_sent_out(call):
    with ThreadPoolExecutor(1) as threads:
        watched = Watched(threads)
        result = solve(
            call, time_limit=GUARD, executor=watched, callback=lambda _: watched.answers()
        )
    check(call, result)
    assert watched.answers() > 0


def stop_once_sent(executor):
    """Starts tasks that have no time limit, and ends the run."""
    result = solve(
        ENDLESS, time_limit=math.inf, executor=executor, callback=lambda _: executor.futures
    )
    assert result.status == "interrupted"


def test_the_end_of_a_run_cancels_the_tasks_of_a_pool(pool, monkeypatch, tmp_path):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    sent = []
    stop_once_sent(Watched(pool, lambda _, task: sent.append(task) or task))
    assert sent[0].answer_in(pool.submit(_worker.work, sent[0]).result(GUARD)) is None
    assert list(tmp_path.glob("cliqueopt-*")) == []


def test_a_lease_from_another_machine_cancels_nothing():
    lease = _worker.Lease.take()
    assert not lease.released()
    lease.release()
    assert lease.released()
    assert not dataclasses.replace(lease, place=("elsewhere", *lease.place[1:])).released()


def test_dask_cancels_a_running_task_without_a_lease(client):
    def sleep_until_cancelled():
        cancelled, deadline = _worker._watch_dask(), time.monotonic() + GUARD
        while not cancelled() and time.monotonic() < deadline:
            time.sleep(0.01)

    def wait_until_running(count):
        deadline = time.monotonic() + GUARD / 2
        while sum(client.run(lambda dask_worker: len(dask_worker.active_keys)).values()) != count:
            assert time.monotonic() < deadline
            time.sleep(0.02)

    client.wait_for_workers(2, GUARD)
    wait_until_running(0)
    future = client.get_executor().submit(sleep_until_cancelled)
    wait_until_running(1)
    future.cancel()
    wait_until_running(0)


def test_the_client_itself_is_refused(client):
    with pytest.raises(co.InputError, match="get_executor"):
        co.solve_qubo([[1]], executor=client)
