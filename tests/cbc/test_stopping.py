"""CBC's process: stopped on time, silent, safe beside threads and forks, and never left behind."""

import math
import multiprocessing
import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import cliqueopt as co
from cliqueopt._cbc import helper
from oracles import best_partitions, random_weights

posix = pytest.mark.skipif(os.name != "posix", reason="needs signals and fork")
# Far above the second that is promised, far below what any of these solves would take.
PATIENCE = 10

HARD = random_weights(np.random.default_rng(0), 70)
EASY = [random_weights(np.random.default_rng(seed), 8) for seed in range(4)]


def solve_hard(method, **options):
    if method == "ip":
        return co.solve_qubo(HARD, maximize=True, method=method, **options)
    return co.clique_partition(HARD, method=method, **options)


def solve_easy(number):
    result = co.clique_partition(EASY[number], method="sparse_ip", initial=range(8))
    return result.status, result.value


def expected(number):
    return "optimal", best_partitions(EASY[number])[0]


def busy_helper():
    return next((h for h in list(helper._living) if h._greeted and h._courier), None)


def test_a_time_limit_of_zero_starts_no_process(monkeypatch):
    monkeypatch.setattr(helper.Helper, "acquire", None)
    for method in ("full_ip", "sparse_ip", "cutting_plane", "subgradient", "scp", "mcp", "ip"):
        result = solve_hard(method, time_limit=0)
        assert result.status == "time_limit" and 0 <= result.value < result.bound < math.inf


@pytest.mark.parametrize("method", ["full_ip", "cutting_plane", "mcp", "ip"])
def test_a_time_limit_ends_building_and_solving(method):
    solve_easy(0)
    result = solve_hard(method, time_limit=0.4)
    assert result.seconds < PATIENCE and 0 <= result.value < result.bound < math.inf
    assert result.status == "time_limit"


@posix
def test_ctrl_c_keeps_the_best_answer_and_the_next_solve_works():
    pressed = []

    def press(_):
        if busy_helper() and not pressed:
            pressed.append(True)
            signal.raise_signal(signal.SIGINT)

    with pytest.raises(co.Interrupted) as caught:
        solve_hard("full_ip", time_limit=6 * PATIENCE, callback=press)
    result = caught.value.result
    assert result.status == "interrupted" and 0 < result.value < result.bound < math.inf
    assert solve_easy(1) == expected(1)


def test_an_error_in_a_callback_ends_the_process():
    seen = []

    def fail(_):
        if found := busy_helper():
            seen.append(found._process)
            raise ZeroDivisionError

    with pytest.raises(ZeroDivisionError):
        solve_hard("full_ip", time_limit=math.inf, callback=fail)
    assert seen[0].wait(PATIENCE) != 0


def test_a_dead_process_costs_a_warning_but_not_the_answer():
    def kill(_):
        if found := busy_helper():
            found._process.kill()

    with pytest.warns(RuntimeWarning, match="CBC's process ended"):
        result = solve_hard("full_ip", callback=kill)
    assert result.status == "feasible" and 0 < result.value < result.bound


def test_bounds_arrive_while_cbc_branches():
    """The sum of the rewards, then the relaxation's bound, then CBC's own."""
    bounds = set()
    weights = HARD[:30, :30]

    def watch(progress):
        bounds.add(progress.bound)
        return len(bounds) > 3

    result = co.solve_qubo(weights, maximize=True, method="ip", callback=watch)
    assert result.status == "interrupted"
    assert result.bound >= co.solve_qubo(weights, maximize=True, time_limit=0.1).value


def test_threads_share_nothing_and_print_nothing(capfd):
    helper.close_all()
    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(solve_easy, range(4))) == list(map(expected, range(4)))
    assert capfd.readouterr() == ("", "")


COLLECTED = """
import gc, mip
from cliqueopt._cbc.cbc_model import CbcModel

gc.disable()
CbcModel("MIN")
with mip.cbc.ffi._lock:
    print(gc.collect())
"""


def test_a_model_can_be_collected_while_cffi_holds_its_lock():
    assert int(subprocess.check_output([sys.executable, "-c", COLLECTED], timeout=3 * PATIENCE)) > 0


def test_a_process_is_reused_and_replaced_if_it_dies_while_idle():
    solve_easy(0)
    first = helper._idle[-1]
    solve_easy(1)
    assert helper._idle[-1] is first
    first._process.kill()
    first._process.wait()
    assert solve_easy(2) == expected(2)


@posix
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_forked_daemon_gets_a_process_of_its_own():
    solve_easy(0)
    own = helper._idle[-1]
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.map(solve_easy, [1, 2]) == [expected(1), expected(2)]
    assert solve_easy(3) == expected(3) and helper._idle[-1] is own


def test_a_joblib_worker():
    joblib = pytest.importorskip("joblib")
    call = joblib.delayed(co.clique_partition)(EASY[0], method="sparse_ip", initial=range(8))
    (result,) = joblib.Parallel(n_jobs=2)([call])
    joblib.externals.loky.get_reusable_executor().shutdown()
    assert (result.status, result.value) == expected(0)


ORPHAN = """
import os, numpy as np, cliqueopt as co
from cliqueopt._cbc import helper

def die(_):
    for own in helper._living:
        if own._greeted:
            print(own._process.pid, flush=True)
            os._exit(0)

upper = np.triu(np.random.default_rng(0).integers(-9, 10, (40, 40)), 1)
co.clique_partition(upper, method="full_ip", callback=die)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_the_process_does_not_outlive_its_parent():
    pid = int(subprocess.check_output([sys.executable, "-c", ORPHAN]))

    def running():
        try:
            with open(f"/proc/{pid}/stat") as status:
                return status.read().rpartition(") ")[2][0] != "Z"
        except OSError:
            return False

    deadline = time.monotonic() + PATIENCE
    while running() and time.monotonic() < deadline:
        time.sleep(0.05)
    assert not running()
