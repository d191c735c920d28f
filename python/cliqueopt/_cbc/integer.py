"""Solves an integer program with CBC, trusting its bounds only up to a margin.

The relaxation comes first, with its duals checked exactly; that alone settles most real
instances. Then CBC branches, and its bounds are `widened` by a margin. If that is all that keeps
the gap open, as with floats or large integers, the exact search of `branching` closes it.
"""

import math
from fractions import Fraction

import numpy as np

from .._native import Budget
from .branching import Tree, check, root_box
from .program import Program
from .session import Session, run_session, scale_for

# Despite its tolerances, CBC can overlook a solution that beats its cutoff by about 2.5e-6 of the
# value, or 3e-5 of the largest weight. So a bound gets several times each of those shares...
BOUND_MARGIN = 2.0**-16
WEIGHT_MARGIN = 2.0**-12
# ...plus this much in its own units: its dual tolerance, summed over 100,000 columns.
ABSOLUTE_MARGIN = 0.01


def widened(bound: float, program: Program, scale: float) -> int:
    """A bound from CBC's branch and cut, with the margin added."""
    largest = float(np.abs(program.objective).max(initial=0))
    margin = BOUND_MARGIN * abs(bound) + WEIGHT_MARGIN * largest + ABSOLUTE_MARGIN * scale
    return math.floor(Fraction(bound) + Fraction(margin))


def solve_program(program: Program, seed: int, budget: Budget) -> None:
    """CBC branches only if it holds all the rows. A lazy program goes straight to `Tree`."""

    def work(session: Session) -> None:
        program.load(session)
        if not program.is_lazy:
            if (relaxation := session.solve_linear()) is not None:
                program.tighten(check(program, session, relaxation, root_box(program)).bound)
            if not program.record.closed:
                _branch_in_cbc(program, session)
        if not program.record.closed:
            Tree(program, session).search()

    if not program.record.closed:
        run_session(work, scale_for(program.objective), seed, budget)


def _branch_in_cbc(program: Program, session: Session) -> None:
    record = program.record
    # Halfway to the least improvement that counts, which leaves the other half for the margin.
    cutoff = record.value - program.constant + max(program.unit, record.tolerance) / 2
    session.solve_integer(
        cutoff,
        program.round,
        lambda bound: program.tighten(widened(bound, program, session.scale)),
    )
