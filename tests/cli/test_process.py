"""What only a real process shows: pipes, signals and exit statuses."""

import json
import os
import signal
import sys
import time
from pathlib import Path
from subprocess import PIPE, Popen

import numpy as np
import pytest

import cliqueopt as co

pytestmark = pytest.mark.usefixtures("cli")
posix_only = pytest.mark.skipif(os.name != "posix", reason="signals and pipes")


def start(line, **options):
    environment = {**os.environ, "PYTHONPATH": str(Path(co.__file__).parents[1])}
    options = {"stdin": PIPE, "stdout": PIPE, "stderr": PIPE, "env": environment, **options}
    return Popen([sys.executable, "-m", "cliqueopt", *line.split()], **options)


def test_the_version():
    out, _ = start("--version").communicate(timeout=60)
    assert out.decode().split() == ["cliqueopt", co.__version__]


def test_standard_input_and_clean_json_from_cbc():
    process = start("partition - --json --method sparse_ip --must-link bob,cy")
    out, err = process.communicate(Path("pairs.csv").read_bytes(), timeout=60)
    assert (process.returncode, json.loads(out)["value"], err) == (0, 3, b"")


@posix_only
def test_a_closed_pipe_is_no_error():
    reading, writing = os.pipe()
    os.close(reading)
    process = start("clique graph.clq --output out.csv", stdout=writing)
    os.close(writing)
    _, err = process.communicate(timeout=60)
    assert (process.returncode, err) == (0, b"") and Path("out.csv").exists()


def ignore_ctrl_c():
    """As a shell does for its background jobs."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)


@posix_only
@pytest.mark.parametrize(
    ("signals", "status", "prepare"),
    [("SIGINT", 130, None), ("SIGTERM", 143, None), ("SIGTERM SIGTERM", 143, ignore_ctrl_c)],
)
def test_a_signal_still_writes_the_best_answer(signals, status, prepare):
    q = np.random.default_rng(0).integers(-9, 10, (200, 200))
    np.save("q.npy", q)
    process = start(
        "qubo q.npy --method heuristic --time-limit 60 --threads 1 --progress --json -o out.json",
        preexec_fn=prepare,
    )
    process.stderr.read(1)  # the progress line: the solve is under way
    for name in signals.split():
        process.send_signal(getattr(signal, name))
    out, err = process.communicate(timeout=60)
    answer = json.loads(out)
    assert (process.returncode, answer["status"]) == (status, "interrupted"), err
    assert answer["bound"] <= answer["value"] == answer["x"] @ q @ answer["x"] < 0
    assert json.loads(Path("out.json").read_text()) == answer


@posix_only
def test_sigterm_ends_cbc_too():
    psutil = pytest.importorskip("psutil")
    upper = np.triu(np.random.default_rng(0).integers(-9, 10, (45, 45)), 1)
    np.save("w.npy", upper + upper.T)
    process = start("partition w.npy --method full_ip --time-limit 100 --json")
    while not (children := psutil.Process(process.pid).children()):
        assert process.poll() is None
        time.sleep(0.02)
    process.terminate()
    out, err = process.communicate(timeout=60)
    assert (process.returncode, json.loads(out)["status"], err) == (143, "interrupted", b"")
    assert not any(child.is_running() for child in children)


@posix_only
def test_sigterm_while_reading_ends_the_command():
    os.mkfifo("slow.csv")
    process = start("partition slow.csv")
    with open("slow.csv", "w"):  # returns once the command has opened its end
        process.terminate()
        out, err = process.communicate(timeout=60)
    assert (process.returncode, out) == (143, b"") and b"stopped before the answer" in err


def test_only_the_command_handles_sigterm_and_only_meanwhile(cli):
    before, seen = signal.getsignal(signal.SIGTERM), set()
    co.solve_qubo([[-1]], callback=lambda _: seen.add(signal.getsignal(signal.SIGTERM)))
    assert cli("clique graph.clq").status == 0
    assert seen == {before, signal.getsignal(signal.SIGTERM)} == {before}


def test_a_scheduler_takes_tasks(cli):
    distributed = pytest.importorskip("distributed")
    np.save("q.npy", np.random.default_rng(0).integers(-9, 10, (60, 60)))
    options = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": None}
    with distributed.LocalCluster(n_workers=1, processes=False, **options) as cluster:
        line = "qubo q.npy --method heuristic --time-limit 1 --json --scheduler"
        assert cli(line, cluster.scheduler_address).json["value"] < 0
        assert cluster.scheduler.n_tasks > 0
