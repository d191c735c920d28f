"""The heaviest clique as an integer program.

Each vertex has a column ``x``, and ``x[u] + x[v] <= 1`` for each missing edge. Each edge with a
weight has a column ``y``, with only the rows that its sign needs: ``y <= x[u]`` and ``y <= x[v]``
for a reward, ``x[u] + x[v] - y <= 1`` for a penalty.
"""

from collections.abc import Iterator

import numpy as np

from .. import _memory
from .._native import Budget
from .arrays import Flags, Floats, Integers, Labels
from .integer import solve_program
from .program import Program
from .record import Record
from .rows import Rows
from .transitivity import pair_count


def solve_clique(
    n: int,
    edges: Labels,
    vertex_weights: Integers,
    edge_weights: Integers | None,
    seed: int,
    tolerance: int,
    budget: Budget,
) -> tuple[Labels, int]:
    """The members of the best clique found, and a bound that no clique exceeds."""
    if edge_weights is None:
        edge_weights = np.zeros(len(edges), np.int64)
    weighted, rewarded = int(np.count_nonzero(edge_weights)), int((edge_weights > 0).sum())
    _memory.require_model("ip", pair_count(n) - len(edges) + weighted + rewarded, n + weighted)
    bound = int(vertex_weights.clip(min=0).sum()) + int(edge_weights.clip(min=0).sum())
    record = Record(np.empty(0, np.uint32), 0, bound, tolerance, budget)
    program = CliqueProgram(record, edges.reshape(-1, 2), vertex_weights, edge_weights)
    program.round(np.zeros(n))
    solve_program(program, seed, budget)
    return record.solution, record.bound


class CliqueProgram(Program):
    """The vertices' columns come first, then those of the weighted edges."""

    def __init__(
        self, record: Record, edges: Labels, vertex_weights: Integers, edge_weights: Integers
    ) -> None:
        self._n = n = len(vertex_weights)
        first, second = edges.T
        self._adjacent = np.zeros((n, n), np.bool_)
        self._adjacent[first, second] = self._adjacent[second, first] = True
        self._weights = np.zeros((n, n), np.int64)
        self._weights[first, second] = self._weights[second, first] = edge_weights
        weighted = edge_weights != 0
        self._first, self._second = first[weighted], second[weighted]
        objective = np.concatenate([vertex_weights, edge_weights[weighted]])
        super().__init__(record, objective, np.ones(len(objective), np.bool_))

    def first_rows(self) -> Iterator[Rows]:
        n, first, second = self._n, self._first, self._second
        yield Rows.alike(np.nonzero(np.triu(~self._adjacent, 1)), (1, 1), 1)
        rewards = np.flatnonzero(self.objective[n:] > 0)
        for ends in (first, second):
            yield Rows.alike([n + rewards, ends[rewards]], (1, -1), 0)
        penalties = np.flatnonzero(self.objective[n:] < 0)
        yield Rows.alike([first[penalties], second[penalties], n + penalties], (1, 1, -1), 1)

    def round(self, point: Floats) -> None:
        """Takes the vertices above one half while they fit, then others while they gain."""
        shares, gains = point[: self._n], self.objective[: self._n].copy()
        fits = np.ones(self._n, np.bool_)
        members, value = [], 0
        for vertex in np.lexsort((-gains, -shares)).tolist():
            if fits[vertex] and (shares[vertex] > 0.5 or gains[vertex] > 0):
                members.append(vertex)
                value += int(gains[vertex])
                gains += self._weights[vertex]
                fits &= self._adjacent[vertex]
        self.record.offer(np.array(sorted(members), np.uint32), value)

    def admits(self, ones: Flags, zeros: Flags) -> bool:
        inside, edges = ones[: self._n].copy(), ones[self._n :]
        inside[self._first[edges]] = inside[self._second[edges]] = True
        forced = np.concatenate([inside, inside[self._first] & inside[self._second]])
        joined = int(self._adjacent[np.ix_(inside, inside)].sum()) // 2
        return joined == pair_count(int(inside.sum())) and not (forced & zeros).any()
