"""Solves a whole integer program with CBC, trusting its bounds only up to a margin.

The relaxation comes first, with its duals checked exactly; that alone settles most real
instances. Then CBC branches, and its bounds are widened by `margin`. If the margin is all that
keeps the gap open, as with huge integer weights, the exact search of `branching` closes it.
"""

import math
from fractions import Fraction

import numpy as np

from .._native import Budget
from .branching import Tree, check, root_box
from .program import Program
from .session import Session, run_session, scale_for

# CBC's bound may be wrong by this share of the largest weight: 60 times its integer tolerance...
RELATIVE_MARGIN = 2.0**-24
# ...plus this much in its own units: its dual tolerance, summed over 100,000 columns.
ABSOLUTE_MARGIN = 0.01


def margin(program: Program, scale: float) -> float:
    """What is added to each bound from CBC's branch and cut."""
    largest = float(np.abs(program.objective).max(initial=0))
    return RELATIVE_MARGIN * largest + ABSOLUTE_MARGIN * scale


def solve_whole(program: Program, seed: int, budget: Budget) -> None:
    """Hands CBC a program that starts with all of its rows."""

    def work(session: Session) -> None:
        program.load(session)
        if (relaxation := session.solve_linear()) is not None:
            program.tighten(check(program, session, relaxation, root_box(program)).bound)
        if not program.record.closed:
            _branch_in_cbc(program, session)
        if not program.record.closed:
            Tree(program, session, prune_rows=False).search()

    if not program.record.closed:
        run_session(work, scale_for(program.objective), seed, budget)


def solve_by_cuts(program: Program, seed: int, budget: Budget) -> None:
    """Solves a program whose rows are added as they are violated."""

    def work(session: Session) -> None:
        program.load(session)
        Tree(program, session, prune_rows=True).search()

    if not program.record.closed:
        run_session(work, scale_for(program.objective), seed, budget)


def _branch_in_cbc(program: Program, session: Session) -> None:
    record, widening = program.record, Fraction(margin(program, session.scale))
    # Halfway to the least improvement that counts, which leaves the other half for the margin.
    cutoff = record.value - program.constant + max(program.unit, record.tolerance) / 2
    session.solve_integer(
        cutoff,
        program.round,
        lambda bound: program.tighten(math.floor(Fraction(bound) + widening)),
    )
