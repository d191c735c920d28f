"""What a measurement ran on, and how much memory it took."""

import datetime
import functools
import importlib.metadata
import os
import platform
import re
import resource
import sys
from pathlib import Path


def _proc_field(file: str, name: str) -> str | None:
    """A field of a Linux /proc file; None on other systems."""
    path = Path("/proc", file)
    found = path.exists() and re.search(rf"^{name}\s*:\s*(.+)$", path.read_text(), re.MULTILINE)
    return found[1] if found else None


def _processor() -> str:
    """With its widest vectors, since a virtual machine gives many generations one name."""
    name = _proc_field("cpuinfo", "model name") or platform.machine()
    flags = (_proc_field("cpuinfo", "flags") or "").split()
    for flag, vectors in [("avx512bw", "AVX-512"), ("avx2", "AVX2")]:
        if flag in flags:
            return f"{name} with {vectors}"
    return name


@functools.cache
def environment() -> dict[str, str]:
    """The date, the machine and the versions, in words."""
    import cliqueopt

    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 2**30
    versions = [f"cliqueopt {cliqueopt.__version__}", f"Python {platform.python_version()}"]
    versions += [f"{name} {importlib.metadata.version(name)}" for name in ("numpy", "mip")]
    return {
        "date": datetime.date.today().isoformat(),
        "machine": f"{_processor()}, {os.cpu_count()} cores, {memory:.0f} GiB, {platform.system()}",
        "versions": ", ".join(versions),
    }


def peak_memory_mb() -> float:
    """The peak resident size of this process or of its largest child that has ended."""
    unit = 1 if sys.platform == "darwin" else 1024
    own = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit
    # On Linux that figure starts from the parent's peak; this one starts from zero.
    if since_exec := _proc_field("self/status", "VmHWM"):
        own = int(since_exec.split()[0]) * 1024
    return max(own, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * unit) / 1e6
