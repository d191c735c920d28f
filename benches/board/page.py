"""The benchmarks page. Only the text between a section's two markers is ever replaced."""

import math
from collections.abc import Iterable, Mapping
from pathlib import Path

from .jobs import Record

_NEW_PAGE = "# Benchmarks\n"


def section(suite: str, title: str, body: str, records: list[Record], listed: int) -> str:
    """A suite's text, with every wrong or failed job and the conditions of the measurement."""
    faults = [
        f"- **{record['job']}**: {record['wrong'] or 'the run failed'}."
        for record in records
        if record["wrong"] or record["status"] == "failed"
    ]
    parts = [f"## {title}", body.strip(), "\n".join(faults), _conditions(suite, records, listed)]
    return "\n\n".join(filter(None, parts))


def _conditions(suite: str, records: list[Record], listed: int) -> str:
    def distinct(key: str) -> list:
        return sorted({record[key] for record in records if record.get(key) is not None})

    peers = {f"{r['peer']} {r['peer_version']}" for r in records if r.get("peer_version")}
    limits = [
        f"{limit:g} s" if math.isfinite(limit) else "none" for limit in distinct("time_limit")
    ]
    facts = {
        "Command": [f"`python benches/scoreboard.py {suite}`"],
        "Jobs run": [f"{len(records)} of {listed}"],
        "Date": distinct("date"),
        "Machine": distinct("machine"),
        "Versions": distinct("versions") + sorted(peers),
        "Threads": distinct("threads"),
        "Time limits": limits,
        "Seeds": distinct("seed"),
        "Load average": [f"up to {max(distinct('load')):.1f}"],
    }
    text = " ".join(f"{name}: {_listed(items)}." for name, items in facts.items() if items)
    return f"<sub>{text}</sub>"


def _listed(items: Iterable[object]) -> str:
    return ", ".join(map(str, items))


def update(page: Path, sections: Mapping[str, str]) -> None:
    """Replaces the named sections, and appends those that the page lacks."""
    text = page.read_text() if page.exists() else _NEW_PAGE
    for name, body in sections.items():
        begin, end = f"<!-- begin {name} -->", f"<!-- end {name} -->"
        if begin not in text:
            text += f"\n{begin}{end}\n"
        before, _, rest = text.partition(begin)
        _, closed, after = rest.partition(end)
        if not closed:
            raise SystemExit(f"{page} has '{begin}' but no '{end}' after it")
        text = f"{before}{begin}\n{body}\n{end}{after}"
    page.parent.mkdir(parents=True, exist_ok=True)
    page.write_text(text)
