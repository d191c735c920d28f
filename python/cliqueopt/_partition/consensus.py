"""``consensus``: the partition of a table's rows that agrees best with its columns.

Identical rows have the same weight to every other row. If they weigh 0 or more to each other, some
optimal partition keeps them together, since moving them all to the cluster that attracts them most
loses nothing. So they become one vertex, unless a constraint names them.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .. import _native
from .._errors import InputError
from .._input import Table, as_table
from .._input.limits import MAX_DENSE_VERTICES
from .._results import Partition, Twins
from .._run import Callback, Run
from .._scaling import Scale, to_integers
from .columns import MISSING, encode, patterns, weigh
from .names import Initial, NamePairs, Names
from .pair_weights import as_number
from .problems import Dense, Labels, Pairs, Problem
from .rules import Rules
from .solve import METHODS, solve
from .translation import Translation, coarsen

if TYPE_CHECKING:
    from concurrent.futures import Executor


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
        (self._scores,), self._scale = to_integers([both], copies=2)
        n, agree = len(table.rows), self._scores[:, 0]

        alone = np.zeros(n, bool)
        alone[together] = alone[apart] = True
        if (agree < 0).any():
            present = (codes != MISSING for codes, _ in cells)
            alone |= sum(map(np.multiply, present, agree), np.zeros(n, np.int64)) < 0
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

    def integers(self, limit: float) -> tuple[Problem, Scale]:
        n, copies, scores, scale = len(self._copies), self._copies, self._scores, self._scale
        pairs = len(self._classes) ** 2 / 2
        while (excess := float(np.abs(scores).max(axis=1).sum()) * pairs / limit) > 1:
            (scores,), scale = coarsen([scores], scale, excess)
        between = _native.agreement_weights(n, self._cells, self._tolerance, scores).reshape(n, n)
        to_copy = between.diagonal().copy()
        within = int(to_copy @ (copies * (copies - 1) // 2))
        np.fill_diagonal(between, 0)
        self._between = between
        self.data = Twins(between, to_copy, self._classes, float(scale.unit))
        merged = n < len(self._classes)
        problem = Dense(between * copies * copies[:, None] if merged else between)
        return problem, replace(scale, offset=within * scale.unit)

    def from_user(self, labels: Labels) -> Labels:
        gathered = _native.gather_twins(self._between, self._classes, labels)
        return np.unique(gathered, return_inverse=True)[1].astype(np.uint32)

    def to_user(self, labels: Labels) -> Labels:
        return labels[self._classes]

    def value(self, labels: Labels) -> float:
        balances = _native.agreement_balances(self._cells, self._tolerance, self._copies, labels)
        return math.fsum(self._weights * np.array(balances, np.float64))
