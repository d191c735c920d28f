"""The votes of a table as a full matrix, which can also let close numbers agree."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _native
from .._input.messages import warn
from .._results import Partition, Twins, group
from .._run import Run
from .._scaling import LIMIT, Integers, Scale, to_grid
from .._sums import as_whole, uneven
from .problems import Dense, Labels, Problem
from .sampling import follow_sample, spread_sample
from .sizes import admit_matrix
from .terms import MOST_EXACT_VERTICES, Terms
from .translation import coarsen
from .votes import Agreement, Votes

# Exact column weights are compared in pieces of this many bits, whose sums fit an int64.
_PIECE_BITS = 32
# This many comparisons of two cells take about 0.1 s, and are made whatever the time limit.
_QUICK_COMPARISONS = 2 * 10**9
# Storing a pair's weight costs as much as comparing this many columns.
_PAIR_COLUMNS = 200


class VoteMatrix(Agreement):
    """It needs ``compare_all`` before it is solved."""

    def __init__(self, run: Run, votes: Votes) -> None:
        firsts, cells = votes.firsts, votes.cells
        what = f"a table of {len(firsts):,} distinct rows"
        admit_matrix(run, len(firsts), what, "round or drop the columns that make rows different")
        super().__init__(votes)
        self._scores, self._scale, self._classes = votes.scores, votes.scale, votes.classes
        if len(firsts) < len(votes.classes):
            cells = [(c[firsts], _some(x, firsts), _some(rest, firsts)) for c, x, rest in cells]
        self._table = _native.RankedTable(len(firsts), cells, votes.tolerance, run.threads)
        self._between = self._matrix = np.zeros((len(firsts),) * 2, np.int64)

    def compare_all(self, budget: _native.Budget) -> bool:
        """Weighs every pair of classes, and says whether the budget sufficed."""
        if (
            self._matrix.size * (len(self._scores) + _PAIR_COLUMNS) <= _QUICK_COMPARISONS
            or self.rules.limits
        ):
            budget = _native.Budget()
        if not self._table.weights(self._scores, self._matrix, budget):
            return False
        self._own = self._matrix.diagonal().copy()
        np.fill_diagonal(self._matrix, 0)
        return True

    def greedy_result(
        self, run: Run, rows: Sequence[Hashable], initial: Labels | None
    ) -> Partition:
        """The result when there was no time for the matrix. Its bound has every pair gain all."""
        n, rules = len(self._copies), self.rules
        sample = spread_sample(n)
        found = follow_sample(self._table.weights_to(self._scores, sample).reshape(n, -1), sample)
        named = np.concatenate([rules.together, rules.apart]).ravel()
        found[named] = found.max() + 1 + rules.groups[named]
        candidates = [self.to_user(rules.groups), self.to_user(found)]
        if (evaluated := run.evaluated(initial)) is not None:
            run.hold(self.score(evaluated, None))
            candidates = [evaluated]
        elif initial is not None:
            if breach := rules.breach(initial[self._votes.firsts]):
                warn(f"initial {breach}, so the result may be worth less")
            else:
                candidates.append(initial)
        value, labels = max(((self._value(c), c) for c in candidates), key=lambda pair: pair[0])
        bound = self._votes.largest() * math.comb(len(rows), 2)
        scale = Scale(unit=self._scale.unit)
        if self._scale.integral and bound / scale.unit > LIMIT:
            coarsen([self._scores], self._scale, 2)  # which refuses integers
        if not self._scale.integral:
            scale = Scale(unit=(bound or 1) / Fraction(2**52), exact=False, integral=False)
        objective, ceiling = math.ceil(value / scale.unit), math.ceil(bound / scale.unit)
        run.start(scale, objective, ceiling)
        unrounded = None if scale.exact else value
        return run.finish(Partition, objective, ceiling, unrounded, **group(labels, rows))

    def _compare(self, scores: NDArray[np.int64]) -> NDArray[np.int64]:
        """The weights between classes, with that between a class's own rows on the diagonal."""
        between = np.zeros(self._matrix.shape, np.int64)
        self._table.weights(scores, between, _native.Budget())
        return between

    def _within(self, own: NDArray[Any]) -> int:
        """The weight inside the classes, from that between two rows of each."""
        return int(own.astype(object) @ (self._copies * (self._copies - 1) // 2))

    def integers(self, limit: float) -> tuple[Problem, Scale]:
        copies, scale, rows = self._copies, self._scale, len(self._classes)
        pairs = rows * (rows - 1) // 2
        excess = float(np.abs(self._scores).max(axis=1).sum()) * rows**2 / 2 / limit
        if scale.integral and excess > 1:
            coarsen([self._scores], scale, excess)  # which refuses integers
        self._between = between = self._matrix
        self.data = Twins(between, self._own, self._classes, float(scale.unit))
        offset = self._within(self._own) * scale.unit
        scale = replace(scale, offset=offset, error=scale.error * pairs)
        if excess <= 1:
            problem = Dense(between * copies * copies[:, None] if len(copies) < rows else between)
            return problem, scale if scale.exact else replace(scale, total=problem.total())
        self._between = between >> math.ceil(math.log2(excess))  # so that its sums fit
        # Rounding each pair costs far less than rounding each column to the same grid.
        (weights,), grid = to_grid(
            [np.outer(copies, copies).astype(np.float64) * between], 2, snap=False
        )
        error = scale.error + Fraction(grid.total) * grid.unit * scale.unit / 2**51
        if scale.exact:  # from here on the floats count, not the decimals that they stood for
            error += self._votes.largest() * pairs / 2**53
        unit, rounded = grid.unit * scale.unit, grid.rounded or scale.rounded
        scale = replace(grid, unit=unit, offset=offset, rounded=rounded, error=error)
        if scale.total > limit:
            (weights,), scale = coarsen([weights], scale, scale.total / limit)
        return Dense(weights), scale

    def terms(self, *, always: bool) -> Terms | None:
        n = len(self._copies)
        if n > MOST_EXACT_VERTICES or not (always or uneven(self._votes.given)):
            return None
        whole, unit = as_whole(self._votes.given)
        between, signs = np.zeros((n, n), object), np.where(whole < 0, -1, 1)
        for bits in range(0, np.abs(whole).max().bit_length(), _PIECE_BITS):
            piece = ((np.abs(whole) >> bits) % 2**_PIECE_BITS).astype(np.int64) * signs
            if piece.any():
                between += self._compare(piece).astype(object) << bits
        weights = between * np.outer(self._copies, self._copies)
        return Terms.of_integers(weights, unit, self._within(between.diagonal()) * unit)

    def from_user(self, labels: Labels) -> Labels:
        gathered = _native.gather_twins(self._between, self._classes, labels)
        return np.unique(gathered, return_inverse=True)[1].astype(np.uint32)

    def _balances(self, labels: Labels) -> Integers:
        n = len(self._copies)
        keys, copies = np.unique(labels.astype(np.int64) * n + self._classes, return_counts=True)
        clusters: dict[int, list[tuple[int, int]]] = {}
        for key, count in zip(keys.tolist(), copies.tolist(), strict=True):
            clusters.setdefault(key // n, []).append((key % n, count))
        with_pairs = [rows for rows in clusters.values() if len(rows) > 1 or rows[0][1] > 1]
        return np.array(self._table.balances(with_pairs), np.int64).reshape(-1, 2)


def _some(numbers: NDArray[np.float64], rows: NDArray[np.intp]) -> NDArray[np.float64]:
    return numbers[rows] if len(numbers) else numbers
