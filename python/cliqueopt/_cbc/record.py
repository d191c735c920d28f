"""The best solution and bound of a solve so far, which is what it returns whenever it stops."""

from .._native import Budget
from .arrays import Labels


class Record:
    """``value`` is that of ``solution``, and no solution exceeds ``bound``."""

    def __init__(
        self, solution: Labels, value: int, bound: int, tolerance: int, budget: Budget
    ) -> None:
        self.solution, self.value, self.bound = solution, value, bound
        self.tolerance = tolerance
        self._budget = budget
        budget.report_value(value)
        budget.report_bound(bound)

    @property
    def target(self) -> int:
        """A bound this low ends the search."""
        return self.value + self.tolerance

    @property
    def closed(self) -> bool:
        return self.bound <= self.target

    def offer(self, solution: Labels, value: int) -> None:
        """Keeps the solution if it is the best yet."""
        if value > self.value:
            self.solution, self.value = solution, value
            self._budget.report_value(value)

    def tighten(self, bound: int) -> None:
        """Takes a bound on all solutions that beat the best one so far."""
        self.bound = min(self.bound, max(bound, self.value))
        self._budget.report_bound(self.bound)
