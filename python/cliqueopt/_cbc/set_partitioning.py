"""The cutting-plane methods on the dual of set partitioning: `scp` and `mcp`.

The dual minimises ``sum(prices)`` subject to ``prices(C) >= value(C)`` for each cluster ``C``.
Violated clusters are sought by a heuristic, so the value of this program bounds nothing, and is
never reported. The bound is the Lagrangian one, whose own partition is not used.
"""

from collections.abc import Iterator

import numpy as np

from .. import _native
from .._native import Budget
from .arrays import Floats, Integers, Labels
from .pairs import partition_value
from .record import Record
from .rows import Rows
from .session import Relaxation, Session, common_unit, run_session, scale_for

# The paper's stopping rule: this many searches in a row find no violated cluster.
FAILED_SEARCHES = 30
# A smaller violation, in CBC's units, is within its tolerance and would not move the prices.
LEAST_VIOLATION = 1e-5
# Of the time left: for the bound, and then for the cuts, so that the integer program gets a turn.
BOUND_SHARE = 0.2
CUT_SHARE = 0.85


def solve_set_partitioning(
    record: Record, weights: Integers, several: bool, seed: int, budget: Budget
) -> None:
    """Improves the record with one cut a round, or with ``several`` disjoint ones."""
    if record.closed:
        return
    short = budget.slice(BOUND_SHARE * budget.remaining()).silent()
    *_, bound = _native.reduce_dense(
        weights, "lagrangian", False, None, seed, record.tolerance, short
    )
    record.tighten(bound)
    if record.closed or budget.exhausted():
        return
    master = Master(record, weights, several, seed)
    cutting = budget.slice(CUT_SHARE * budget.remaining())

    def cut(session: Session) -> None:
        for _ in master.rounds(session, cutting):
            if record.closed:
                return

    run_session(cut, master.scale, seed, cutting)
    if master.clusters and not record.closed:
        run_session(master.choose_best, master.scale, seed, budget)


class Master:
    """The clusters found so far, and the two programs over them. Singletons are implicit."""

    def __init__(self, record: Record, weights: Integers, several: bool, seed: int) -> None:
        self.clusters: list[Labels] = []
        self.scale = scale_for(weights.clip(min=0))
        self._record, self._weights, self._several = record, weights, several
        self._values: list[int] = []
        self._known: set[bytes] = set()
        self._random = np.random.default_rng(seed)

    def rounds(self, session: Session, budget: Budget) -> Iterator[float]:
        """Solves the dual and cuts it until the stopping rule holds. Yields each round's value."""
        n = len(self._weights)
        session.add_columns(np.full(n, -self.scale), np.full(n, np.inf), integer=False)
        relaxation: Relaxation | None = Relaxation(np.zeros(n), np.empty(0, np.int64), np.empty(0))
        while relaxation is not None:
            prices = relaxation.point * self.scale
            self._round(relaxation.priced, relaxation.duals)
            yield float(prices.sum())
            found = self._separate(prices, budget)
            if not found:
                return
            session.add_rows(Rows.join([self._adopt(cluster) for cluster in found]))
            relaxation = session.solve_linear()

    def choose_best(self, session: Session) -> None:
        """The final integer program: the best family of disjoint clusters among those found."""
        count = len(self.clusters)
        session.add_columns(np.array(self._values, np.float64), np.ones(count), integer=True)
        vertices = np.concatenate(self.clusters)
        owners = np.repeat(np.arange(count, dtype=np.uint32), list(map(len, self.clusters)))
        starts = np.unique(np.concatenate([[0], np.bincount(vertices).cumsum()]))
        columns = owners[np.argsort(vertices, kind="stable")]
        signs = np.ones(len(columns), np.int8)
        session.add_rows(Rows(starts, columns, signs, np.ones(len(starts) - 1)))

        def on_point(point: Floats) -> None:
            used = np.flatnonzero(point > 0)
            self._round(used, point[used])

        cutoff = self._record.value + common_unit(self._weights) / 2
        session.solve_integer(cutoff, on_point, lambda _bound: None)

    def _separate(self, prices: Floats, budget: Budget) -> list[Labels]:
        """New clusters that violate the prices; none once the stopping rule holds."""
        least = LEAST_VIOLATION * self.scale
        for _ in range(FAILED_SEARCHES):
            seed = int(self._random.integers(2**63))
            found = _native.violated_clusters(
                self._weights, prices, self._several, least, seed, budget
            )
            if fresh := self._unknown(found):
                return fresh
            if budget.exhausted():
                return []
        # The rule never stops while the prices sum to less than the best partition's value. One
        # of that partition's clusters is violated then, so there is no need to search for it.
        labels = self._record.solution
        own = [np.flatnonzero(labels == label).astype(np.uint32) for label in np.unique(labels)]
        return self._unknown([c for c in own if self._value(c) > prices[c].sum() + least])

    def _unknown(self, clusters: list[Labels]) -> list[Labels]:
        return [cluster for cluster in clusters if cluster.tobytes() not in self._known]

    def _value(self, cluster: Labels) -> int:
        return int(self._weights[np.ix_(cluster, cluster)].sum()) // 2

    def _adopt(self, cluster: Labels) -> Rows:
        """Remembers the cluster, and returns its row."""
        self.clusters.append(cluster)
        self._values.append(self._value(cluster))
        self._known.add(cluster.tobytes())
        signs = np.full(len(cluster), -1, np.int8)
        limit = np.array([-self._values[-1] / self.scale])
        return Rows(np.array([0, len(cluster)]), cluster, signs, limit)

    def _round(self, used: Integers, shares: Floats) -> None:
        """Offers the partition that puts each vertex in its cluster with the largest share."""
        n = len(self._weights)
        labels = np.arange(n)
        for rank, number in enumerate(used[np.argsort(shares, kind="stable")].tolist()):
            labels[self.clusters[number]] = n + rank
        compact = np.unique(labels, return_inverse=True)[1].astype(np.uint32)
        self._record.offer(compact, partition_value(self._weights, compact))
