"""Runs a job, here or in a process of its own, and checks its answer."""

import importlib.metadata
import importlib.util
import json
import os
import tempfile
import traceback
from collections.abc import Sequence
from pathlib import Path

from .jobs import Context, Job, Record
from .machine import environment, peak_memory_mb
from .processes import run_process
from .records import timed
from .store import to_json

_FORMAT_VERSION = 1
_BLANK = dict.fromkeys(["status", "value", "bound", "memory_mb", "error"])


def can_run(job: Job, context: Context) -> bool:
    """Whether the job's peer, if it has one, is at hand."""
    if job.peer is None or job.peer in context.peers:
        return True
    return job.peer.isidentifier() and importlib.util.find_spec(job.peer) is not None


def run_job(job: Job, child_command: Sequence[str]) -> Record:
    """The job's record. `child_command`, given a file, calls `run_as_child` for this job."""
    outcome = _attempt(job) if job.cap is None else _isolated(child_command, job.cap)
    record = {"version": _FORMAT_VERSION, **_BLANK, **job.tags, **outcome, **environment()}
    record |= {"job": job.name, "peer": job.peer, "curve": job.curve, "load": os.getloadavg()[0]}
    record["peer_version"] = job.peer and _version(job.peer)
    record["known"] = job.known and job.known.value
    record["wrong"] = record.get("wrong") or (job.known and job.known.contradiction(record))
    return record


def run_as_child(job: Job, answer: Path) -> None:
    """The other end of a job that has a cap."""
    answer.write_text(to_json({**_attempt(job), "memory_mb": peak_memory_mb()}))


def _attempt(job: Job) -> Record:
    def guarded() -> Record:
        try:
            return dict(job.run())
        except Exception:
            return {"status": "failed", "error": traceback.format_exc()}

    outcome, times = timed(guarded)
    return times | outcome


def _isolated(child_command: Sequence[str], cap: float) -> Record:
    with tempfile.TemporaryDirectory() as folder:
        answer = Path(folder, "answer.json")
        child = run_process([*child_command, answer], cap)
        if child.killed or not answer.exists():
            return child.failure
        return json.loads(answer.read_text())


def _version(distribution: str) -> str | None:
    try:
        return importlib.metadata.version(distribution)
    except importlib.metadata.PackageNotFoundError:
        return None
