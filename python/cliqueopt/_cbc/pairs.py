"""Clique partitioning as a 0-1 program with a column for each pair.

A pair whose weight cancels more than all the positive weights at one of its ends is apart in
every optimum, since that end would gain by leaving. It is fixed at 0, so that the huge weights
that stand for "cannot link" do not set CBC's scale.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .. import _native
from .arrays import Flags, Floats, Integers, Labels
from .program import Program
from .record import Record
from .rows import Rows
from .transitivity import transitivity_rows, upper_triangle

# A round of cuts adds at most this many rows for each vertex: more only slow the next solve.
ROWS_PER_VERTEX = 20


def partition_value(weights: Integers, labels: Labels) -> int:
    return int(weights.sum(where=labels == labels[:, None])) // 2


@dataclass(frozen=True)
class Contraction:
    """A problem on groups of vertices, whose partitions are worth ``constant`` more than it says.

    It holds every partition that is worth more than ``left_out``.
    """

    weights: Integers
    groups: Labels
    apart: Flags
    constant: int = 0
    left_out: int = 0

    @staticmethod
    def identity(weights: Integers) -> "Contraction":
        n = len(weights)
        return Contraction(weights, np.arange(n, dtype=np.uint32), np.zeros((n, n), np.bool_))


class PairProgram(Program):
    """That of ``cutting_plane`` starts with no rows. The exact search adds triangles and stars."""

    def __init__(
        self, record: Record, problem: Contraction, method: str, seed: int, budget: _native.Budget
    ) -> None:
        self._problem, self._budget, self.is_lazy = problem, budget, method == "cutting_plane"
        self._random = np.random.default_rng(seed)
        weights = problem.weights
        self._n = len(weights)
        attraction = weights.clip(min=0).sum(axis=1)
        apart = problem.apart | (weights < -attraction) | (weights < -attraction[:, None])
        self._attracts = ((weights >= 0) & ~apart) | (method == "full_ip")
        pairs = upper_triangle(self._n)
        self._ends = np.argwhere(pairs).astype(np.uint32, order="C")
        super().__init__(record, weights[pairs], ~apart[pairs], problem.constant, problem.left_out)

    def first_rows(self) -> Iterator[Rows]:
        if not self.is_lazy:
            yield from transitivity_rows(self._attracts)

    def violated_rows(self, point: Floats, *, strong: bool) -> Rows:
        most, seed = ROWS_PER_VERTEX * self._n, int(self._random.integers(2**63))
        starts, columns, signs = _native.violated_rows(
            self._n, point, strong, most, seed, self._budget
        )
        return Rows(starts, columns, signs, np.ones(len(starts) - 1))

    def round(self, point: Floats) -> None:
        problem = self._problem
        labels, value = _native.round_pairs(problem.weights, point, True, self._budget)
        self.record.offer(labels[problem.groups], value + self.constant)

    def admits(self, ones: Flags, zeros: Flags) -> bool:
        groups = _native.linked_groups(self._n, self._ends[ones])
        first, second = groups[self._ends[zeros]].T
        return not (first == second).any()
