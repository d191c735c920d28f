"""Blocks of rows ``a @ x <= limit`` whose coefficients are all 1 or -1."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .arrays import Floats, Integers


@dataclass(frozen=True)
class Rows:
    """Row ``r`` is ``signs[s:e] @ x[columns[s:e]] <= limits[r]``, with ``s, e = starts[r:r+2]``."""

    starts: Integers
    columns: NDArray[np.uint32]
    signs: NDArray[np.int8]
    limits: Floats

    @staticmethod
    def alike(columns: Sequence[NDArray[Any]], signs: Sequence[int], limit: float) -> "Rows":
        """Rows of one shape: row ``r`` has ``signs[k]`` in column ``columns[k][r]``."""
        count = len(columns[0])
        return Rows(
            np.arange(count + 1, dtype=np.int64) * len(signs),
            np.stack(columns, axis=1).astype(np.uint32).ravel(),
            np.tile(np.array(signs, dtype=np.int8), count),
            np.full(count, limit, dtype=np.float64),
        )

    @staticmethod
    def join(blocks: Sequence["Rows"]) -> "Rows":
        """The rows of all blocks, in order."""
        return Rows(
            _starts(np.concatenate([np.empty(0, np.int64), *(np.diff(b.starts) for b in blocks)])),
            np.concatenate([np.empty(0, np.uint32), *(b.columns for b in blocks)]),
            np.concatenate([np.empty(0, np.int8), *(b.signs for b in blocks)]),
            np.concatenate([np.empty(0), *(b.limits for b in blocks)]),
        )

    def __len__(self) -> int:
        return len(self.limits)

    def take(self, chosen: Integers) -> "Rows":
        """The rows with these numbers."""
        first = self.starts[chosen]
        lengths = self.starts[chosen + 1] - first
        starts = _starts(lengths)
        entries = np.arange(starts[-1]) + np.repeat(first - starts[:-1], lengths)
        return Rows(starts, self.columns[entries], self.signs[entries], self.limits[chosen])

    def split(self, size: int) -> Iterator["Rows"]:
        """The same rows, in blocks of at most ``size``."""
        for first in range(0, len(self), size):
            yield self.take(np.arange(first, min(first + size, len(self))))

    def slacks(self, point: Floats) -> Floats:
        """``limit - a @ point`` for each row."""
        sums = np.concatenate([[0.0], np.cumsum(self.signs * point[self.columns])])
        return self.limits - np.diff(sums[self.starts])


def _starts(lengths: Integers) -> Integers:
    return np.concatenate([[0], np.cumsum(lengths)]).astype(np.int64)
