"""Which moves of one vertex keep the limits and ``must_link``.

A move changes two clusters and perhaps their number, so it is allowed just if the vertex may leave
the one and enter the other. Under a list of sizes, each cluster keeps the limits of its position.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .limits import Limits

Indices = NDArray[np.int64]
Flags = NDArray[np.bool_]


class Moves:
    """``labels`` keep the rules of ``objective``. Pairs that stay apart are left to the caller."""

    def __init__(self, objective: dict[str, Any], labels: Indices) -> None:
        n, members, together = len(labels), np.bincount(labels), objective["together"]
        self.may_leave: Flags = np.ones(n, bool)
        self.may_leave[together[together[:, 0] != together[:, 1]]] = False
        self.may_be_alone: Flags = members[labels] > 1
        """Whether a vertex that may leave can start a new cluster."""
        self.is_limited = objective.get("limits") is not None
        self.sizes, self.room = np.zeros(n, np.int64), np.zeros(len(members), np.int64)
        self.tags = np.zeros((0, 2), np.int64)
        """A vertex and one of its tags, in each row."""
        if not self.is_limited:
            return
        limits, k = Limits(**objective["limits"]), len(members)
        least, most = np.broadcast_to(limits.slots, (k, 2)).T
        self.sizes, loads = limits.sizes, limits.loads(labels.astype(np.uint32))[1]
        self.room = most - loads
        stays_large = self.sizes <= (loads - least)[labels]
        self.may_leave &= np.where(members[labels] > 1, stays_large, k > limits.count[0])
        self.may_be_alone &= (self.sizes >= least[labels]) & (k < limits.count[1])
        self.tags = limits.tags.astype(np.int64)
        holders, tags = self.tags.T
        self._of_vertex, self._of_cluster = _Tags(holders, tags, n), _Tags(labels[holders], tags, k)
        self._held = np.sort(labels[holders] << 32 | tags)

    def may_enter(self, vertices: Indices, clusters: Indices) -> Flags:
        """Whether each cluster has room for its vertex, and none of its tags. They broadcast."""
        vertices, clusters = np.broadcast_arrays(vertices, clusters)
        if not self.is_limited:
            return np.ones(vertices.shape, bool)
        fits: Flags = (self.sizes[vertices] <= self.room[clusters]).ravel()
        places = np.flatnonzero(fits)
        rows, tags = self._of_vertex.of(vertices.ravel()[places])
        keys = clusters.ravel()[places[rows]].astype(np.int64) << 32 | tags
        fits[places[rows[is_among(keys, self._held)]]] = False
        return fits.reshape(vertices.shape)

    def candidates(self, vertices: Indices, clusters: Indices) -> tuple[Indices, Indices]:
        """Without clusters too full for all these vertices, and vertices that fit none of them."""
        if not self.is_limited or len(vertices) == 0:
            return vertices, clusters
        clusters = clusters[self.room[clusters] >= self.sizes[vertices].min()]
        vertices = vertices[self.sizes[vertices] <= self.room[clusters].max(initial=-1)]
        tags, counts = np.unique(self._of_cluster.of(clusters)[1], return_counts=True)
        if len(everywhere := tags[counts == len(clusters)]):
            rows, tags = self._of_vertex.of(vertices)
            vertices = np.delete(vertices, rows[is_among(tags, everywhere)])
        return vertices, clusters


class _Tags:
    """The tags of each vertex, or of each cluster."""

    def __init__(self, holders: Indices, tags: Indices, count: int) -> None:
        self._counts = np.bincount(holders, minlength=count)
        self._ends, self._tags = np.cumsum(self._counts), tags[np.argsort(holders)]

    def of(self, holders: Indices) -> tuple[Indices, Indices]:
        """For each tag of these, the position of its holder among them, and the tag."""
        counts = self._counts[holders]
        rows = np.repeat(np.arange(len(holders)), counts)
        shifts = self._ends[holders] - np.cumsum(counts)
        return rows, self._tags[np.arange(len(rows)) + shifts[rows]]


def is_among(keys: Indices, ordered: Indices) -> Flags:
    """``ordered`` is sorted, and empty only if ``keys`` is."""
    found: Flags = ordered[np.searchsorted(ordered, keys).clip(max=len(ordered) - 1)] == keys
    return found
