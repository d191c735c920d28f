"""The record outside its own cluster that each record is most like."""

from typing import Any

import numpy as np
from numpy.typing import NDArray


def nearest_outside(graph: Any, labels: NDArray[np.int64]) -> NDArray[np.int64]:
    """For each vertex, the other end of its heaviest edge that is cut, or -1 if none is."""
    is_cut = labels[graph.edges[:, 0]] != labels[graph.edges[:, 1]]
    (u, v), weights = graph.edges[is_cut].T, graph.edge_weights[is_cut]
    heaviest, nearest = np.full(len(labels), -np.inf), np.full(len(labels), -1)
    for ends in (u, v):
        np.maximum.at(heaviest, ends, weights)
    for ends, others in ((u, v), (v, u)):
        is_best = weights == heaviest[ends]
        np.maximum.at(nearest, ends[is_best], others[is_best])
    return nearest
