"""What an entry point hands to the solver: the user's objective as an integer problem.

No partition is worth more to the user than its integer value says, and when the scale is exact it
is worth just that. So integer bounds are valid bounds.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import replace
from typing import Any

from .._errors import InputError
from .._native import MAX_TOTAL_WEIGHT
from .._scaling import Integers, Scale
from .constrained import Constrained
from .problems import Labels, Problem
from .rules import Rules

# Totals are estimated in floats; this is far more than their rounding.
_LIMIT = MAX_TOTAL_WEIGHT * (1 - 1e-9)


class Translation(ABC):
    """A user's objective over the partitions that obey ``rules``."""

    rules: Rules
    data: Any = None
    """What the result keeps for its pictures."""

    @abstractmethod
    def integers(self, limit: float) -> tuple[Problem, Scale]:
        """The problem without its rules, with a ``total()`` of at most ``limit``."""

    @abstractmethod
    def value(self, labels: Labels) -> float:
        """The objective, from the user's own numbers. Needed only if they were rounded."""

    def from_user(self, labels: Labels) -> Labels:
        """A partition of the problem's vertices that is no worse than this one of the user's."""
        return labels

    def to_user(self, labels: Labels) -> Labels:
        """The same partition on the user's vertices."""
        return labels

    def formulate(self) -> tuple[Problem, Constrained, Scale]:
        """The finest integer problem that leaves room for the rules' penalties."""
        limit = _LIMIT
        while True:
            problem, scale = self.integers(limit)
            constrained = Constrained(problem, self.rules)
            if len(constrained.apart) == 0 or (total := constrained.problem.total()) <= _LIMIT:
                return problem, constrained, scale
            limit = problem.total() * _LIMIT / total / 2


def coarsen(arrays: list[Integers], scale: Scale, excess: float) -> tuple[list[Integers], Scale]:
    """Rounds weights up to a grid that is more than ``excess`` times as wide."""
    if scale.integral:
        raise InputError(
            f"the weights, up to {scale.largest:.0f} in size, could overflow 2**62 - 1 when summed "
            "over all pairs with the penalties of the constraints; divide them, or pass floats "
            "to solve within a tolerance"
        )
    bits = math.ceil(math.log2(excess)) + 1
    rounded = [-(-array >> bits) for array in arrays]
    return rounded, replace(scale, unit=scale.unit * 2**bits, exact=False)
