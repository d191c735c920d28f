"""A model that lives in a helper process: maximise ``objective @ x`` subject to `Rows`.

Numbers cross this boundary in the caller's units. CBC sees them divided by `Session.scale`.
Nothing that comes back is a proof yet.
"""

import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from .._native import Budget
from .arrays import Floats, Integers, Labels
from .helper import Helper, HelperLost, Stopped
from .rows import Rows

# CBC's largest coefficient has at most this many bits. Its rounding errors then stay under the
# simplex tolerance, while one unit of a weight of 2**40 stays over it.
COEFFICIENT_BITS = 24
# Rows or columns in one request: a few milliseconds of work for the caller between two polls.
BLOCK = 20_000
# A helper that has held more rows and columns than this is ended, to give its memory back.
LARGEST_REUSED = 100_000


@dataclass(frozen=True)
class Relaxation:
    """An optimum of the linear program. Rows other than ``priced`` have a dual of 0."""

    point: Floats
    priced: Integers
    duals: Floats


def common_unit(weights: Integers) -> int:
    """The number of which every sum of these weights is a multiple."""
    return max(int(np.gcd.reduce(weights, axis=None)), 1)


def scale_for(weights: Integers) -> float:
    """What to divide the weights by: their common unit, times a power of two if they are large."""
    unit = common_unit(weights)
    largest = int(np.abs(weights).max(initial=0)) // unit
    return math.ldexp(unit, max(largest.bit_length() - COEFFICIENT_BITS, 0))


class Session:
    """The caller's end of one model. Every method raises `Stopped` once the budget has ended."""

    def __init__(self, helper: Helper, scale: float, budget: Budget) -> None:
        self.scale = scale
        self.size = 0
        self._ask = partial(helper.ask, budget)
        self._blocks: list[Rows] = []

    @property
    def rows(self) -> Rows:
        """The rows that the model holds, in its order."""
        if len(self._blocks) != 1:
            self._blocks = [Rows.join(self._blocks)]
        return self._blocks[0]

    def add_columns(self, objective: Floats, upper: Floats) -> None:
        """Adds integer variables that range from 0 to ``upper``."""
        self.size += len(objective)
        for first in range(0, len(objective), BLOCK):
            part = slice(first, first + BLOCK)
            self._ask("add_columns", objective[part] / self.scale, upper[part])

    def add_sets(self, objective: Floats, sets: list[Labels], *, integer: bool) -> None:
        """Adds a variable for each set, with a 1 in each row of it. `rows` does not show these."""
        self.size += len(sets)
        self._ask("add_sets", objective / self.scale, sets, integer)

    def add_rows(self, rows: Rows) -> None:
        self.size += len(rows)
        for block in rows.split(BLOCK):
            self._ask("add_rows", block)
            self._blocks.append(block)

    def keep_rows(self, kept: Integers) -> None:
        """Drops all rows but these, which are in increasing order."""
        dropped = np.delete(np.arange(len(self.rows)), kept)
        self._ask("drop_rows", dropped)
        self._blocks = [self.rows.take(kept)]

    def restrict(self, columns: Integers, lower: Floats, upper: Floats) -> None:
        """Gives some variables new ranges."""
        self._ask("restrict", columns, lower, upper)

    def solve_linear(self) -> Relaxation | None:
        """Solves the relaxation from the last basis. None if CBC finds no optimum."""
        answer = self._ask("solve_linear")
        if answer is None:
            return None
        point, priced, duals = answer
        return Relaxation(point, priced, duals * self.scale)

    def solve_integer(
        self, cutoff: float, on_point: Callable[[Floats], None], on_bound: Callable[[float], None]
    ) -> None:
        """Runs CBC's branch and cut on the solutions above ``cutoff``."""

        def on_event(kind: str, payload: Any) -> None:
            if kind == "point":
                on_point(payload)
            elif math.isfinite(payload * self.scale):
                on_bound(payload * self.scale)

        self._ask("solve_integer", cutoff / self.scale, on_event=on_event)


def run_session(work: Callable[[Session], None], scale: float, seed: int, budget: Budget) -> None:
    """Runs ``work`` on an empty model, until it returns or the budget ends."""
    if budget.exhausted():
        return
    helper = Helper.acquire()
    session = Session(helper, scale, budget)
    try:
        helper.ask(budget, "open", seed)
        work(session)
    except Stopped:
        pass
    except HelperLost as lost:
        warnings.warn(f"{lost}; keeping the best answer so far", RuntimeWarning, stacklevel=2)
    finally:
        helper.release(reuse=session.size <= LARGEST_REUSED)
