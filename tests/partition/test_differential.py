import subprocess
import sys
from pathlib import Path

SCRIPT = Path(__file__).parents[2] / "benches" / "differential.py"


def test_a_slice_of_the_differential_test_passes_and_resumes(tmp_path):
    log = tmp_path / "log.jsonl"
    log.write_text('{"seed": 0, "cases": [0, 500], "cpu": 0, "failures": {"7": "logged"}}\n')
    command = [sys.executable, SCRIPT, "--cases", "800", "--log", log]
    run = subprocess.run(command, capture_output=True, text=True, timeout=600)
    assert run.stdout.startswith("case 7: logged\n800 cases, 1 failed"), run.stdout + run.stderr
    assert run.returncode == 1 and len(log.read_text().splitlines()) == 2
