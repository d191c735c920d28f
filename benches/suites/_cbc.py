"""Timing for the methods whose work is done in CBC's own process."""

import resource
from collections.abc import Callable
from typing import Any

from board import Record, solve
from cliqueopt._cbc.helper import close_all


def with_cbc_ended(function: Callable[..., Any]) -> Callable[..., Any]:
    """A child's CPU time is counted only once it has ended."""

    def call(*args: Any, **options: Any) -> Any:
        try:
            return function(*args, **options)
        finally:
            close_all()

    return call


def solve_with_cbc(function: Callable[..., Any], *args: Any, **options: Any) -> Record:
    """As `solve`, with the CPU time and the peak memory of CBC's process, start-up included."""
    record = solve(with_cbc_ended(function), *args, **options)
    return {**record, "cbc_mb": resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024}
