"""``consensus``: the partition of a table's rows that agrees best with its columns.

Identical rows have the same weight to every other row. If they weigh 0 or more to each other, some
optimal partition keeps them together, since moving them all to the cluster that attracts them most
loses nothing. So they become one vertex, unless a constraint names them.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .. import _native
from .._errors import InputError
from .._input import Table, as_table
from .._input.limits import MAX_DENSE_VERTICES
from .._results import Partition, Twins
from .._run import Callback, Run
from .._scaling import Scale, to_grid, to_integers
from .._sums import as_whole, exact_sum, uneven
from .columns import MISSING, encode, patterns, weigh
from .names import Initial, NamePairs, Names
from .pair_weights import as_number
from .problems import SMALL_VERTICES, Dense, Labels, Pairs, Problem
from .rules import Rules
from .solve import METHODS, solve
from .terms import MOST_EXACT_VERTICES, Terms
from .translation import Translation, coarsen

if TYPE_CHECKING:
    from concurrent.futures import Executor

# Exact column weights are compared in pieces of this many bits, whose sums fit an int64.
_PIECE_BITS = 32


def consensus(
    table: Any,
    *,
    column_weights: Mapping[Any, float] | Sequence[float] | NDArray[Any] | None = None,
    tolerance: float | None = None,
    id_column: str | int | None = None,
    must_link: NamePairs = (),
    cannot_link: NamePairs = (),
    initial: Initial | None = None,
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

    The other keywords and the exceptions are those of ``clique_partition``.
    """
    with Run(
        METHODS,
        method=method,
        time_limit=time_limit,
        gap=gap,
        seed=seed,
        threads=threads,
        progress=progress,
        callback=callback,
        executor=executor,
    ) as run:
        if tolerance is not None and not 0 <= as_number("tolerance", tolerance) < math.inf:
            raise InputError(f"tolerance must be finite and 0 or more, not {tolerance!r}")
        source = as_table(table, id_column=id_column)
        names = Names(source.rows)
        weights = weigh(source.columns, column_weights)
        links = names.links(must_link, cannot_link)
        translation = Agreement(source, weights, float(tolerance or 0), *links)
        return solve(run, translation, source.rows, names.labels(initial))


class Agreement(Translation):
    """The agreement of a table's rows, with one vertex for each class of identical rows."""

    def __init__(
        self, table: Table, weights: NDArray[Any], tolerance: float, together: Pairs, apart: Pairs
    ) -> None:
        counted = np.flatnonzero(weights)
        self._weights, self._tolerance = weights[counted], tolerance
        cells = [encode(table.cells[c], tolerance > 0) for c in counted]
        # Differing has a score of its own, so that it too is rounded up.
        both = np.column_stack([self._weights, -self._weights])
        (self._scores,), self._scale = to_integers(
            [both], copies=2, snap=len(table.rows) > SMALL_VERTICES
        )
        n = len(table.rows)

        alone = np.zeros(n, bool)
        alone[together] = alone[apart] = True
        if (self._weights < 0).any():
            # Rows are merged only if they attract each other even with each weight rounded down.
            present = (codes != MISSING for codes, _ in cells)
            own = sum(map(np.multiply, present, -self._scores[:, 1]), np.zeros(n, np.int64))
            alone |= own < (1 if self._scale.error else 0)
        self._classes, firsts = patterns([codes for codes, _ in cells], alone)
        if len(firsts) > MAX_DENSE_VERTICES:
            raise InputError(
                f"the table has {len(firsts):,} distinct rows, and the limit is "
                f"{MAX_DENSE_VERTICES:,}; name an identifier column with id_column, or round or "
                "drop the columns that make nearly every row different"
            )
        self._copies = np.bincount(self._classes).astype(np.int64)
        self._cells = [
            (codes[firsts], numbers[firsts] if len(numbers) else numbers)
            for codes, numbers in cells
        ]
        names = list(map(table.rows.__getitem__, firsts.tolist()))
        self.rules = Rules(names, self._classes[together], self._classes[apart])
        self._between = np.zeros((0, 0), np.int64)

    def _compare(self, scores: NDArray[np.int64]) -> NDArray[np.int64]:
        """The weights between classes, with that between a class's own rows on the diagonal."""
        n = len(self._copies)
        return _native.agreement_weights(n, self._cells, self._tolerance, scores).reshape(n, n)

    def _within(self, between: NDArray[Any]) -> int:
        """The weight inside the classes."""
        return int(between.diagonal().astype(object) @ (self._copies * (self._copies - 1) // 2))

    def integers(self, limit: float) -> tuple[Problem, Scale]:
        copies, scale, rows = self._copies, self._scale, len(self._classes)
        pairs = rows * (rows - 1) // 2
        excess = float(np.abs(self._scores).max(axis=1).sum()) * rows**2 / 2 / limit
        if scale.integral and excess > 1:
            coarsen([self._scores], scale, excess)  # which refuses integers
        self._between = between = self._compare(self._scores)
        self.data = Twins(between, between.diagonal().copy(), self._classes, float(scale.unit))
        offset = self._within(between) * scale.unit
        scale = replace(scale, offset=offset, error=scale.error * pairs)
        np.fill_diagonal(between, 0)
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
        scale = replace(grid, unit=grid.unit * scale.unit, offset=offset, error=error)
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
        return Terms.of_integers(weights, unit, self._within(between) * unit)

    def from_user(self, labels: Labels) -> Labels:
        gathered = _native.gather_twins(self._between, self._classes, labels)
        return np.unique(gathered, return_inverse=True)[1].astype(np.uint32)

    def to_user(self, labels: Labels) -> Labels:
        return labels[self._classes]

    def value(self, labels: Labels) -> Fraction:
        balances = _native.agreement_balances(self._cells, self._tolerance, self._copies, labels)
        whole, unit = as_whole(self._weights)
        return int(whole @ np.array(balances, object)) * unit
