"""Records as JSON lines. A file only grows, and the last line for a job counts."""

import contextlib
import json
from pathlib import Path

from .jobs import Record


def to_json(record: Record) -> str:
    """One line. NumPy's scalars and arrays become plain numbers and lists."""
    return json.dumps(record, default=lambda item: item.tolist())


def load(path: Path) -> dict[str, Record]:
    """The latest record of each job. A line that a crash cut short is left out."""
    records = {}
    for line in path.read_text().splitlines() if path.exists() else []:
        with contextlib.suppress(json.JSONDecodeError):
            record = json.loads(line)
            records[record["job"]] = record
    return records


def append(path: Path, record: Record) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    cut_short = path.exists() and path.read_bytes()[-1:] not in (b"", b"\n")
    with path.open("a") as file:
        file.write("\n" * cut_short + to_json(record) + "\n")
