"""Running a command under a cap. Nothing in its process group outlives the call."""

import contextlib
import os
import signal
import subprocess
import tempfile
import threading
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Finished:
    """What a command printed and cost, also when the cap ended it."""

    stdout: str
    stderr: str
    returncode: int
    seconds: float
    cpu: float
    killed: bool

    @property
    def times(self) -> dict[str, float]:
        """For a record."""
        return {"seconds": self.seconds, "cpu": self.cpu}

    @property
    def failure(self) -> dict[str, object]:
        """The record of a command that gave no answer."""
        if self.killed:
            return {**self.times, "status": "killed"}
        code = self.returncode
        ending = signal.strsignal(-code) if code < 0 else f"exit status {code}"
        return {**self.times, "status": "failed", "error": f"{self.stderr}\nno answer: {ending}"}


def run_process(
    command: Sequence[object], cap: float, *, stdin: Path | None = None, cwd: Path | None = None
) -> Finished:
    """Runs `command`, without a shell, for at most `cap` seconds of wall time."""
    with (
        open(stdin or os.devnull, "rb") as source,
        tempfile.TemporaryFile("w+", errors="replace") as out,
        tempfile.TemporaryFile("w+", errors="replace") as err,
    ):
        started = time.perf_counter()
        process = subprocess.Popen(
            list(map(str, command)), stdin=source, stdout=out, stderr=err, cwd=cwd, process_group=0
        )
        timer = threading.Timer(cap, _kill_group, [process.pid])
        timer.start()
        try:
            _, status, usage = os.wait4(process.pid, 0)
            seconds = time.perf_counter() - started
        finally:
            timer.cancel()
            _kill_group(process.pid)
        process.returncode = os.waitstatus_to_exitcode(status)
        out.seek(0)
        err.seek(0)
        killed = seconds >= cap and process.returncode == -signal.SIGKILL
        cpu = usage.ru_utime + usage.ru_stime
        return Finished(out.read(), err.read(), process.returncode, seconds, cpu, killed)


def _kill_group(leader: int) -> None:
    with contextlib.suppress(ProcessLookupError):
        os.killpg(leader, signal.SIGKILL)
