"""Limits on the clusters as rows over the pair variables, which must be transitive.

A vertex's cluster has the size ``size[i] + sum(size[j] * x[i,j])``. A cluster is counted at its
first vertex, which shares it with no earlier one. With a list of sizes, that vertex chooses the
cluster's kind, and its rows of size tighten to the limits of that kind.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from .arrays import Integers
from .transitivity import pair_column, pair_count

# CBC's tolerances are absolute, so larger sizes are divided to add up to about this many bits.
_SIZE_BITS = 24


class Row(NamedTuple):
    """``sense`` is python-mip's: ``"<"``, ``">"`` or ``"="``."""

    columns: list[int]
    factors: list[float]
    sense: str
    limit: float


class LimitRows:
    """``kinds`` hold the least and the most of a cluster's size, and of such clusters."""

    def __init__(self, sizes: Integers, kinds: Sequence[tuple[list[int], list[int]]]) -> None:
        n, total = len(sizes), int(sizes.sum())
        self._n, self._counts = n, [(least, min(most, n)) for _, (least, most) in kinds]
        unit = 2.0 ** max(total.bit_length() - _SIZE_BITS, 0)
        self._sizes = sizes / unit
        self._lows, self._highs = np.array([size for size, _ in kinds]).clip(max=total).T / unit
        self._may_be_small = np.flatnonzero(self._sizes < self._lows.max())
        self._may_be_large = np.arange(n if self._highs.min() < total / unit else 0)
        is_counted = len(kinds) > 1 or self._counts[0][0] > 1 or self._counts[0][1] < n
        self._kinds = len(kinds) * is_counted

    def names(self) -> list[str]:
        """Of the variables that follow the pairs': a vertex is first in a cluster of some kind."""
        suffixes = [f"_{kind}" * (self._kinds > 1) for kind in range(self._kinds)]
        return [f"first_{v}{suffix}" for v in range(self._n) for suffix in suffixes]

    def __len__(self) -> int:
        counting = pair_count(self._n) + self._n + (self._kinds > 1) + 2 * self._kinds
        return len(self._may_be_small) + len(self._may_be_large) + counting * bool(self._kinds)

    def __iter__(self) -> Iterator[Row]:
        n, kinds = self._n, self._kinds
        firsts = pair_count(n) + np.arange(n * kinds).reshape(n, kinds)
        for vertices, sense, ends, loosest in (
            (self._may_be_small, ">", self._lows, self._lows.min()),
            (self._may_be_large, "<", self._highs, self._highs.max()),
        ):
            tighter = np.flatnonzero(ends != loosest)
            for v in vertices.tolist():
                others = np.flatnonzero((np.arange(n) != v) & (self._sizes > 0))
                columns = [*pair_column(n, v, others).tolist(), *firsts[v, tighter].tolist()]
                factors = [*self._sizes[others].tolist(), *(loosest - ends[tighter]).tolist()]
                yield Row(columns, factors, sense, float(loosest - self._sizes[v]))
        if not kinds:
            return
        for v, own in enumerate(firsts.tolist()):
            earlier = pair_column(n, v, np.arange(v)).tolist()
            yield _sum([*own, *earlier], ">", 1)
            yield from (_sum([*own, pair], "<", 1) for pair in earlier)
        if kinds > 1:
            yield _sum(firsts[0].tolist(), "<", 1)
        for columns, (least, most) in zip(firsts.T.tolist(), self._counts, strict=True):
            yield from (_sum(columns, ">", least), _sum(columns, "<", most))


def _sum(columns: list[int], sense: str, limit: int) -> Row:
    return Row(columns, [1.0] * len(columns), sense, limit)
