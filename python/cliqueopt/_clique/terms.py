"""Fixes the vertices that huge weights decide, so that those weights do not set the grid.

Call a weight *huge* if it outweighs all smaller ones together. Dropping a vertex that has no huge
reward loses only small weights, so one with a huge penalty of its own is in no optimum. In a QUBO,
the ends of a huge reward are in every optimum if neither has a huge penalty. In a graph, the ends
of all huge rewards are if they form a clique with no huge penalty inside.
"""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from .._input.numeric import Numbers
from .._scaling import Scale, to_grid, to_integers
from .._sums import cancel, exact_sum, thresholds, uneven
from .methods import SMALL_VERTICES, Mask, Weighted, as_mask, inside, is_clique
from .penalties import Penalties


class Terms:
    """Weights on pairs, which may repeat, as integers. A vertex's own is on the pair (v, v).

    ``edges`` are the pairs that may be chosen together; ``None`` stands for all. Under limits on
    the size, no vertex may be free to come or go, so nothing is fixed.
    """

    def __init__(
        self,
        n: int,
        pairs: NDArray[np.int64],
        values: Numbers,
        edges: NDArray[np.int64] | None,
        late: Callable[[], bool],
        sized: bool = False,
    ) -> None:
        self._n, self._pairs, self._values, self._edges = n, pairs, values, edges
        self.free, self._ones = np.ones(n, np.bool_), np.zeros(n, np.bool_)
        self._offset = Fraction(0)
        self._penalties = Penalties(n, pairs, values[:0] if sized else values)
        snap = n > SMALL_VERTICES
        [whole], scale = to_integers([self._penalties.raised(values)], snap=snap)
        if not scale.exact and not sized and (not snap or uneven(values)):
            self._values = values.copy()
            while not late() and any(map(self._decide, thresholds(self._values))):
                pass
            self._penalties = Penalties(n, self._pairs, self._values)
            snap = int(self.free.sum()) > SMALL_VERTICES
            [whole], scale = to_grid([self._penalties.raised(self._values)], snap=snap)
        if not scale.exact and len(self._penalties.positions):
            total = float(np.abs(np.delete(whole, self._penalties.positions)).sum())
            # No optimum pays a penalty, so their share of the error does not count either.
            scale = replace(scale, total=total, error=scale.error * Fraction(total / scale.total))
        self.scale: Scale = replace(scale, offset=self._offset)
        self.problem = Weighted.of_terms(n, self._pairs, whole, None)
        """A fixed vertex stays in it, alone and with no weight, so that the numbering holds."""

    def _decide(self, size: float) -> bool:
        """Draws the conclusions from the weights of ``size`` or more; false if there are none."""
        n, pairs, values = self._n, self._pairs, self._values
        if cancel(pairs, values, np.flatnonzero(np.abs(values) >= size)):
            return True
        rewards, penalties = pairs[values >= size], pairs[values <= -size]
        rewarded = as_mask(rewards, n)
        zeros = as_mask(penalties[penalties[:, 0] == penalties[:, 1]], n) & ~rewarded
        if self._edges is None:
            ones = as_mask(rewards[~as_mask(penalties, n)[rewards].any(axis=1)], n)
        else:
            fit = is_clique(self._edges, rewarded) and len(inside(penalties, rewarded)) == 0
            ones = rewarded & fit
            seen = np.bincount(self._edges[ones[self._edges[:, ::-1]]], minlength=n)
            zeros |= self.free & ~ones & (seen < ones.sum())
        self.free &= ~(ones | zeros)
        self._ones |= ones
        self._offset += exact_sum(values[inside(pairs, ones)])
        kept = self.free[pairs].any(axis=1) & ~zeros[pairs].any(axis=1)
        self._pairs = np.where(ones[pairs], pairs[:, ::-1], pairs)[kept]
        self._values = values[kept]
        return bool(ones.any() or zeros.any())

    def contract(self, chosen: Mask) -> Mask:
        """A start for ``problem``."""
        start = chosen & self.free
        self._penalties.avoid(start)
        return start

    def expand(self, chosen: Mask) -> Mask:
        """The user's solution, from one of ``problem``."""
        return self.contract(chosen) | self._ones
