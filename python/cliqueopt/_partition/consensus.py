"""``consensus``: the partition of a table's rows that agrees best with its columns.

Identical rows have the same weight to every other row. If they weigh 0 or more to each other, some
optimal partition keeps them together, since moving them all to the cluster that attracts them most
loses nothing. So they become one vertex, unless a constraint names them.

For the k best, k - 1 of them stay vertices of their own. The value is convex in how many of them
move to another cluster, so any partition that splits the rest is matched by k that do not.
"""

import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .. import _memory, _native
from .._errors import InputError
from .._input import Table, as_table
from .._input.limits import MAX_DENSE_VERTICES
from .._input.messages import warn
from .._results import Partition, Twins, group
from .._run import Callback, Run
from .._scaling import LIMIT, Scale, to_grid, to_integers
from .._sums import as_whole, exact_sum, uneven
from .columns import MISSING, encode, patterns, weigh
from .grouping import Count, Grouping, Links, Size
from .names import Initial, NameGroups, Names
from .pair_weights import as_number
from .problems import SMALL_VERTICES, Dense, Labels, Problem
from .rules import Rules
from .sampling import follow_sample, spread_sample
from .sizes import admit_matrix
from .solve import METHODS, solve
from .terms import MOST_EXACT_VERTICES, Terms
from .translation import Formulation, Translation, coarsen, describe

if TYPE_CHECKING:
    from concurrent.futures import Executor

# Exact column weights are compared in pieces of this many bits, whose sums fit an int64.
_PIECE_BITS = 32
# This many comparisons of two cells take about 0.1 s, and are made whatever the time limit.
_QUICK_COMPARISONS = 2 * 10**9
# Storing a pair's weight costs as much as comparing this many columns.
_PAIR_COLUMNS = 200


def consensus(
    table: Any,
    *,
    column_weights: Mapping[Any, float] | Sequence[float] | NDArray[Any] | None = None,
    tolerance: float | None = None,
    id_column: str | int | None = None,
    must_link: NameGroups = (),
    cannot_link: NameGroups = (),
    n_clusters: Count = None,
    min_size: Size = None,
    max_size: Size = None,
    vertex_size: Any = None,
    one_per: Any = None,
    initial: Initial | None = None,
    solutions: int = 1,
    method: str = "auto",
    time_limit: float | None = None,
    gap: float = 0,
    seed: int = 0,
    threads: int | None = None,
    progress: bool | None = None,
    callback: Callback | None = None,
    executor: "Executor | None" = None,
) -> Partition:
    """Groups the rows of a table so that they agree with its columns as much as possible.

    A pair of rows weighs the number of columns on which they agree minus the number on which
    they differ. A column that is missing in either row counts for neither.

    Args:
        table: A DataFrame, a 2-D array or the path of a file, with one row for each object and
            one column for each attribute or clustering.
        column_weights: How much each column counts: one number for each, or a mapping from
            column names to numbers, in which case the others count once.
        tolerance: Numbers agree when ``|a - b| <= tolerance * max(|a|, |b|, 1)``.
        id_column: The column that names the rows. It is not compared.

    ``vertex_size`` and ``one_per`` may name a column, which then counts only if ``column_weights``
    says so.
    The other keywords and the exceptions are those of ``clique_partition``.
    """
    with Run(
        METHODS, method, time_limit, gap, seed, threads, progress, callback, executor, solutions
    ) as run:
        if tolerance is not None and not 0 <= as_number("tolerance", tolerance) < math.inf:
            raise InputError(f"tolerance must be finite and 0 or more, not {tolerance!r}")
        source = as_table(table, id_column=id_column)
        names = Names(source.rows)
        grouping = Grouping(
            must_link, cannot_link, n_clusters, min_size, max_size, vertex_size, one_per
        )
        links = grouping.read(names, dict(zip(source.columns, source.cells, strict=True)), run)
        named = [given for given in (vertex_size, one_per) if isinstance(given, str)]
        weights = weigh(source.columns, column_weights, named)
        start = names.labels(initial)
        translation = Agreement(run, source, weights, float(tolerance or 0), links)
        if not translation.compare_all(run.budget):
            return translation.greedy_result(run, source.rows, start)
        return solve(run, translation, source.rows, start)


class Agreement(Translation):
    """The agreement of a table's rows, with one vertex for each class of identical rows."""

    def __init__(
        self,
        run: Run,
        table: Table,
        weights: NDArray[Any],
        tolerance: float,
        links: Links,
    ) -> None:
        together, apart, limits = links
        counted, self.objective = np.flatnonzero(weights), describe("pairs", links)
        self._weights = weights[counted]
        cell = _memory.NUMBER_CELL if tolerance else _memory.TABLE_CELL
        what = f"a table of {len(table.rows):,} rows and {len(counted):,} columns"
        _memory.require(len(table.rows) * (cell * len(counted) + _memory.TABLE_ROW), what)
        cells = [encode(table.cells[c], tolerance > 0) for c in counted]
        # Differing has a score of its own, so that it too is rounded up.
        both = np.column_stack([self._weights, -self._weights])
        (self._scores,), self._scale = to_integers(
            [both], copies=2, snap=len(table.rows) > SMALL_VERTICES
        )
        n = len(table.rows)

        alone = np.zeros(n, bool)
        alone[together] = alone[apart] = True
        if limits is not None:
            alone[limits.tags[:, 0] if limits.only_tags else slice(None)] = True
        if (self._weights < 0).any():
            # Rows are merged only if they attract each other even with each weight rounded down.
            present = (codes != MISSING for codes, _, _ in cells)
            own = sum(map(np.multiply, present, -self._scores[:, 1]), np.zeros(n, np.int64))
            alone |= own < (1 if self._scale.error or run.solutions > 1 else 0)
        self._classes, firsts = patterns([codes for codes, _, _ in cells], alone)
        if run.solutions > 1:
            order = np.argsort(self._classes, kind="stable")
            places = np.arange(n) - np.searchsorted(self._classes[order], self._classes[order])
            alone[order[places < run.solutions - 1]] = True
            self._classes, firsts = patterns([self._classes], alone)
        if len(firsts) > MAX_DENSE_VERTICES:
            raise InputError(
                f"the table has {len(firsts):,} distinct rows, and the limit is "
                f"{MAX_DENSE_VERTICES:,}; name an identifier column with id_column, or round or "
                "drop the columns that make nearly every row different"
                + f" (solutions counts up to {run.solutions} copies of a row)"
                * (run.solutions > 1)
            )
        what = f"a table of {len(firsts):,} distinct rows"
        admit_matrix(run, len(firsts), what, "round or drop the columns that make rows different")
        self._firsts, self._copies = firsts, np.bincount(self._classes).astype(np.int64)
        if len(firsts) < n:
            cells = [(c[firsts], _some(x, firsts), _some(rest, firsts)) for c, x, rest in cells]
        self._table = _native.RankedTable(len(firsts), cells, tolerance, run.threads)
        names = list(map(table.rows.__getitem__, firsts.tolist()))
        limits = limits and limits.merged(self._classes)
        self.rules = Rules(names, self._classes[together], self._classes[apart], limits)
        self._between = self._matrix = np.zeros((len(firsts),) * 2, np.int64)

    def compare_all(self, budget: _native.Budget) -> bool:
        """Weighs every pair of classes, and says whether the budget sufficed."""
        if (
            self._matrix.size * (len(self._weights) + _PAIR_COLUMNS) <= _QUICK_COMPARISONS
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
            if breach := rules.breach(initial[self._firsts]):
                warn(f"initial {breach}, so the result may be worth less")
            else:
                candidates.append(initial)
        value, labels = max(((self._value(c), c) for c in candidates), key=lambda pair: pair[0])
        bound = exact_sum(np.abs(self._weights)) * math.comb(len(rows), 2)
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
            error += exact_sum(np.abs(self._weights)) * pairs / 2**53
        unit, rounded = grid.unit * scale.unit, grid.rounded or scale.rounded
        scale = replace(grid, unit=unit, offset=offset, rounded=rounded, error=error)
        if scale.total > limit:
            (weights,), scale = coarsen([weights], scale, scale.total / limit)
        return Dense(weights), scale

    def terms(self, *, always: bool) -> Terms | None:
        n = len(self._copies)
        if n > MOST_EXACT_VERTICES or not (always or uneven(self._weights)):
            return None
        whole, unit = as_whole(self._weights)
        between, signs = np.zeros((n, n), object), np.where(whole < 0, -1, 1)
        for bits in range(0, np.abs(whole).max().bit_length(), _PIECE_BITS):
            piece = ((np.abs(whole) >> bits) % 2**_PIECE_BITS).astype(np.int64) * signs
            if piece.any():
                between += self._compare(np.column_stack([piece, -piece])).astype(object) << bits
        weights = between * np.outer(self._copies, self._copies)
        return Terms.of_integers(weights, unit, self._within(between.diagonal()) * unit)

    def from_user(self, labels: Labels) -> Labels:
        gathered = _native.gather_twins(self._between, self._classes, labels)
        return np.unique(gathered, return_inverse=True)[1].astype(np.uint32)

    def to_user(self, labels: Labels) -> Labels:
        return labels[self._classes]

    def value(self, labels: Labels) -> Fraction:
        return self._value(self.to_user(labels))

    def score(self, labels: Labels, given: Formulation | None) -> Fraction:
        self.rules.require(labels[self._firsts])
        return self._value(labels, decimal=self._scale.exact and (not given or given.scale.exact))

    def _value(self, labels: Labels, *, decimal: bool = False) -> Fraction:
        """The objective of labels for the user's rows. ``decimal`` reads the weights as such."""
        n = len(self._copies)
        keys, copies = np.unique(labels.astype(np.int64) * n + self._classes, return_counts=True)
        clusters: dict[int, list[tuple[int, int]]] = {}
        for key, count in zip(keys.tolist(), copies.tolist(), strict=True):
            clusters.setdefault(key // n, []).append((key % n, count))
        with_pairs = [rows for rows in clusters.values() if len(rows) > 1 or rows[0][1] > 1]
        whole, unit = as_whole(self._weights)
        if decimal:
            whole, unit = self._scores[:, 0].astype(object), self._scale.unit
        return int(whole @ np.array(self._table.balances(with_pairs), object)) * unit


def _some(numbers: NDArray[np.float64], rows: NDArray[np.intp]) -> NDArray[np.float64]:
    return numbers[rows] if len(numbers) else numbers
