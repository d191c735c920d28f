"""Every method stops when asked. How soon is a matter for the benchmarks."""

import json
import math
import signal
import subprocess
import sys
import threading
import time

import pytest

import cliqueopt as co
import long_runs
from long_runs import CALLS, check, may_end_unasked, solve

# Long enough to get past the setting up, at least on a quiet machine.
UNDER_WAY = 0.2
# Only a run that ignores the request takes this long.
GUARD = 60


@pytest.mark.parametrize("call", CALLS)
@pytest.mark.parametrize("limit", [0, UNDER_WAY])
def test_the_time_limit_ends_a_run_and_the_callback_hears_its_history(call, limit, capfd):
    heard = []
    result = solve(call, time_limit=limit, callback=heard.append)
    check(call, result)
    assert result.status == "time_limit" or (may_end_unasked(call) and result.status == "feasible")
    assert result.seconds < GUARD
    assert set(result.history[:-1]) <= set(heard)
    assert (heard[-1].value, heard[-1].bound) == pytest.approx((result.value, result.bound))
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("call", CALLS)
def test_a_callback_stops_a_run(call):
    heard = []
    result = solve(call, time_limit=GUARD, callback=lambda now: heard.append(now) or True)
    check(call, result)
    assert (result.status, len(heard)) == ("interrupted", 1)
    assert result.seconds < GUARD


@pytest.mark.parametrize("call", ["clique_partition:auto", "clique_partition:sparse_ip"])
def test_an_exception_in_a_callback_reaches_the_caller(call):
    with pytest.raises(ZeroDivisionError):
        solve(call, time_limit=GUARD, callback=lambda _: 1 / 0)
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


@pytest.mark.parametrize("call", ["clique_partition:auto", "solve_qubo:auto"])
def test_a_gap_ends_a_run(call):
    result = solve(call, gap=20, time_limit=GUARD)
    assert result.status == "gap_limit" and 0 < result.gap <= 20


@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
def test_ctrl_c_keeps_the_best_answer_of_every_method():
    pipes = {name: subprocess.PIPE for name in ("stdin", "stdout", "stderr")}
    with subprocess.Popen(
        [sys.executable, long_runs.__file__, *CALLS],
        text=True,
        **pipes,
    ) as child:
        watchdog = threading.Timer(3 * GUARD, child.kill)
        watchdog.start()
        try:
            for call in CALLS:
                assert child.stdout.readline() == "running\n", (call, child.stderr.read())
                time.sleep(UNDER_WAY)
                child.send_signal(signal.SIGINT)
                status = json.loads(child.stdout.readline() or pytest.fail(child.stderr.read()))[
                    "status"
                ]
                assert status == "interrupted" or may_end_unasked(call), call
            assert (child.stderr.read(), child.wait()) == ("", 0)
        finally:
            watchdog.cancel()
            child.kill()


def test_a_program_keeps_its_own_signal_handler():
    def handler(*_):
        raise SystemExit(3)

    before = signal.signal(signal.SIGINT, handler)
    try:
        with pytest.raises(SystemExit):
            solve("solve_qubo:auto", time_limit=GUARD, callback=lambda _: signal.raise_signal(2))
        assert signal.getsignal(signal.SIGINT) is handler
    finally:
        signal.signal(signal.SIGINT, before)


@pytest.mark.parametrize(
    "option",
    [
        {"time_limit": -1},
        {"time_limit": math.nan},
        {"gap": "small"},
        {"seed": 1.5},
        {"threads": 0},
        {"progress": "yes"},
        {"callback": 3},
        {"executor": 2},
    ],
)
def test_a_bad_keyword_is_named(option):
    with pytest.raises(co.InputError, match=next(iter(option))):
        co.clique_partition([[0]], **option)
