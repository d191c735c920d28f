"""Limits on the number of members of a clique, or of ones in an assignment."""

from collections.abc import Iterator
from contextlib import contextmanager
from numbers import Integral
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from .._errors import Infeasible, InputError, NoSolution
from .._input.messages import shown, warn
from .._run import Run

_METHODS = ("auto", "heuristic")


class Sizes(NamedTuple):
    """The least and the most. One of them binds."""

    least: int
    most: int

    @classmethod
    def of(
        cls,
        run: Run,
        keywords: tuple[Any, Any],
        n: int,
        noun: str,
        counts: tuple[int, int] | None = None,
    ) -> Self | None:
        """From the two keywords, for ``n`` of ``noun``, and from a model's own ``counts``."""
        least, most = keywords
        for keyword, given in (("min_size", least), ("max_size", most)):
            is_count = isinstance(given, Integral) and not isinstance(given, bool)
            if given is not None and not (is_count and int(given) >= 0):
                raise InputError(f"{keyword} must be a whole number from 0, not {shown(given)}")
        sizes = cls(int(least or 0), n if most is None else min(int(most), n))
        if sizes.least > n:
            raise Infeasible(f"min_size is {least}, but there are only {n:,} {noun}")
        if sizes.least > sizes.most:
            raise Infeasible(f"min_size is {least}, but max_size is only {most}")
        if counts is not None:
            sizes = cls(max(sizes.least, counts[0]), min(sizes.most, counts[1]))
            if sizes.least > sizes.most:
                raise Infeasible(
                    f"min_size and max_size rule out the model's {counts[0]} to {counts[1]} ones"
                )
        if sizes == (0, n):
            return None
        if run.method not in _METHODS:
            raise InputError(
                f"method {run.method!r} cannot keep min_size or max_size; use 'auto' or 'heuristic'"
            )
        return sizes

    def admits(self, chosen: NDArray[np.bool_]) -> bool:
        return self.least <= int(chosen.sum()) <= self.most

    def check_start(self, run: Run, initial: Any, start: NDArray[np.bool_]) -> None:
        """Refuses to evaluate a start of the wrong size, and warns before one is repaired."""
        if initial is None or self.admits(start):
            return
        size = int(start.sum())
        rule = f"min_size={self.least}" if size < self.least else f"max_size={self.most}"
        if run.evaluated(initial) is not None:
            raise InputError(f"initial has the size {size:,}, against {rule}, so it has no value")
        warn(
            f"initial has the size {size:,}, against {rule}; the search starts from a repaired "
            "copy, and the result may be worth less than initial"
        )

    @contextmanager
    def explained(self, run: Run) -> Iterator[None]:
        """Words the failures of a search. Only a graph can lack a solution."""
        try:
            yield
        except Infeasible:
            raise Infeasible(f"the graph has no clique of min_size={self.least} members") from None
        except NoSolution:
            run.raise_if_interrupted(None)
            raise NoSolution(
                f"no clique of min_size={self.least} members was found in "
                f"{run.budget.elapsed():.2g} s, nor a proof that there is none; raise time_limit"
            ) from None
