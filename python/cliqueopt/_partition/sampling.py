"""A greedy partition from each vertex's weights to a few others, in time linear in the vertices."""

import numpy as np
from numpy.typing import NDArray

from .problems import Labels

_SAMPLE = 256


def spread_sample(n: int) -> list[int]:
    """Vertices at even steps, since tables are often sorted."""
    return list(range(0, n, -(-n // _SAMPLE)))


def follow_sample(weights: NDArray[np.int64], sample: list[int]) -> Labels:
    """Clusters the sample one by one, then adds each other vertex where it gains most, if any."""
    n, k = weights.shape
    among, found = weights[sample], np.arange(k)
    for row in range(1, k):
        gains = np.bincount(found[:row], among[row, :row])
        if gains.max() > 0:
            found[row] = gains.argmax()
    order = np.argsort(found)
    kinds, starts = np.unique(found[order], return_index=True)
    gains = np.add.reduceat(weights.take(order, axis=1), starts, axis=1, dtype=np.float64)
    labels = np.where(gains.max(axis=1) > 0, kinds[gains.argmax(axis=1)], k + np.arange(n))
    labels[sample] = found
    return np.asarray(labels, np.uint32)
