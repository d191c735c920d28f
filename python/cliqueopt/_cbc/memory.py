"""Refuses a model that cannot fit, before any of it is built."""

import os
import sys
from contextlib import suppress
from pathlib import Path

from .._errors import InputError

# CBC's branch and cut peaks at 4.5 GB on a model of 1.16 million transitivity rows.
BYTES_PER_ROW = 4000
# A column costs a Python object, a name, and a few dozen numbers in each of CBC's copies.
BYTES_PER_COLUMN = 2000
# Where the system does not say.
ASSUMED_MEMORY = 16 * 10**9

_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def usable_memory() -> int:
    """The least of the machine's, the container's and the process's limits, in bytes."""
    if sys.platform == "win32":
        return ASSUMED_MEMORY
    import resource

    limits = [os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")]
    limits.append(resource.getrlimit(resource.RLIMIT_AS)[0])
    for path in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):
            limits.append(int(Path(path).read_text()))
    return min((limit for limit in limits if limit > 0), default=ASSUMED_MEMORY)


def bytes_needed(rows: int, columns: int) -> int:
    return rows * BYTES_PER_ROW + columns * BYTES_PER_COLUMN


def require_room(name: str, rows: int, columns: int) -> None:
    """Raises InputError if the model called ``name`` is too large."""
    needed, usable = bytes_needed(rows, columns), usable_memory()
    if needed > usable:
        raise InputError(
            f"the {name} model has {rows:,} rows and {columns:,} variables, for which CBC needs "
            f"about {needed / 1e9:,.1f} GB, but the memory here is {usable / 1e9:,.1f} GB; "
            'use method="auto", which builds no such model'
        )
