"""What only a real process shows: pipes, signals and exit statuses."""

import json
import os
import signal
import sys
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


@posix_only
def test_ctrl_c_still_writes_the_best_answer():
    q = np.random.default_rng(0).integers(-9, 10, (200, 200))
    np.save("q.npy", q)
    process = start(
        "qubo q.npy --method heuristic --time-limit 60 --threads 1 --progress --json -o out.json",
        # A shell starts its background jobs with the signal ignored.
    )
    process.stderr.read(1)  # the progress line: the solve is under way
    process.send_signal(signal.SIGINT)
    out, err = process.communicate(timeout=60)
    answer = json.loads(out)
    assert (process.returncode, answer["status"]) == (130, "interrupted"), err
    assert answer["bound"] <= answer["value"] == answer["x"] @ q @ answer["x"] < 0
    assert json.loads(Path("out.json").read_text()) == answer


def test_a_scheduler_takes_tasks(cli):
    distributed = pytest.importorskip("distributed")
    np.save("q.npy", np.random.default_rng(0).integers(-9, 10, (60, 60)))
    options = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": None}
    with distributed.LocalCluster(n_workers=1, processes=False, **options) as cluster:
        line = "qubo q.npy --method heuristic --time-limit 1 --json --scheduler"
        assert cli(line, cluster.scheduler_address).json["value"] < 0
        assert cluster.scheduler.n_tasks > 0
