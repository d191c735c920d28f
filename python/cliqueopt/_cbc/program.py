"""A 0-1 program, as the solvers in `integer` and `branching` see it.

Each solution of the real problem is a 0-1 point that is worth ``constant + objective @ x`` and
satisfies every row. So whatever bounds a relaxation bounds the problem, and a point from CBC
counts only as the real solution that it is rounded to.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator

import numpy as np

from .arrays import Flags, Floats, Integers
from .record import Record
from .rows import Rows
from .session import Session, common_unit


class Program(ABC):
    """The columns that are not ``allowed`` are fixed at 0.

    The program may leave out solutions worth at most ``left_out``.
    """

    is_lazy = False
    """Whether rows are added as they are violated, so that a dropped one is found again."""

    def __init__(
        self,
        record: Record,
        objective: Integers,
        allowed: Flags,
        constant: int = 0,
        left_out: int = 0,
    ) -> None:
        self.record = record
        self.objective: Integers = np.where(allowed, objective, 0)
        self.allowed = allowed
        self.constant = constant
        self.unit = common_unit(self.objective)
        self._left_out = left_out
        self.tighten(int(self.objective.clip(min=0).sum()))

    @property
    def target(self) -> int:
        """An objective value that is no improvement."""
        return self.record.target - self.constant

    def round_down(self, bound: int) -> int:
        """The largest objective value that a solution within this bound can have."""
        return bound - bound % self.unit

    def tighten(self, bound: int) -> None:
        """Takes a bound on the objective of the program's solutions."""
        self.record.tighten(max(self.round_down(bound) + self.constant, self._left_out))

    def load(self, session: Session) -> None:
        """Builds the model."""
        objective, upper = self.objective.astype(np.float64), self.allowed.astype(np.float64)
        session.add_columns(objective, upper)
        for block in self.first_rows():
            session.add_rows(block)

    @abstractmethod
    def first_rows(self) -> Iterator[Rows]:
        """The rows that the model starts with."""

    def violated_rows(self, point: Floats, *, strong: bool) -> Rows:
        """Further rows that cut off the point. ``strong`` also looks for the dearer kinds."""
        return Rows.join([])

    @abstractmethod
    def round(self, point: Floats) -> None:
        """Offers the record a solution near the point, and no worse if the point is one."""

    @abstractmethod
    def admits(self, ones: Flags, zeros: Flags) -> bool:
        """Whether some solution has these columns at 1 and those at 0."""
