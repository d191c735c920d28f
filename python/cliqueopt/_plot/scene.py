"""What a picture shows, in one form for every kind of result."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._errors import InputError
from .._notebook import shorten
from .._results import Assignment, Coded, Partition, Result, Subset, Twins

Floats = NDArray[np.float64]
Indices = NDArray[np.int64]

# Beyond this many, names overlap and are left out.
MAX_NAMES = 60
_MAX_CHARACTERS = 20
# A matrix of this size has up to 12 million pairs to list.
_MAX_LINKED = 5000
# A larger table is drawn from this many of its rows.
_SAMPLED_ROWS = 1800
# Whatever Matplotlib's settings are, a name is never a formula.
PLAIN_TEXT: dict[str, Any] = {"parse_math": False, "usetex": False}


@dataclass(frozen=True)
class Scene:
    """The weights are either ``dense``, or ``edges`` with ``weights``; they may be infinite."""

    vertices: Sequence[Hashable]
    labels: Indices
    """The result's clusters; or 0 for what was chosen and 1 for the rest."""
    is_partition: bool
    dense: Twins | None = None
    edges: Indices = field(default_factory=lambda: np.zeros((0, 2), np.int64))
    weights: Floats = field(default_factory=lambda: np.zeros(0))

    @classmethod
    def of(cls, result: Result) -> "Scene":
        data = result._data
        if isinstance(result, Partition):
            vertices, labels = result.vertices, result.labels
        elif isinstance(result, Assignment):
            vertices, labels = result.variables, (result.x != 1).astype(np.int64)
        else:
            assert isinstance(result, Subset)
            vertices, members = data.vertices, set(result.members)
            labels = np.fromiter((name not in members for name in vertices), np.int64)
        is_partition = isinstance(result, Partition)
        if isinstance(data, np.ndarray):
            data = Twins(data, np.zeros(len(data)), np.arange(len(data), dtype=np.uint32), 1)
        if isinstance(data, Coded):
            data = _sampled(data, labels)
        if isinstance(data, Twins):
            return cls(vertices, labels, is_partition, dense=data)
        edges = np.asarray(data.edges, np.int64)
        weights = np.ones(len(edges)) if data.edge_weights is None else data.edge_weights
        # A QUBO's loops are its linear terms; elsewhere they would only be clutter.
        kept = (edges[:, 0] != edges[:, 1]) | isinstance(result, Assignment)
        return cls(vertices, labels, is_partition, None, edges[kept], weights[kept].astype(float))

    def links(self) -> Indices:
        """The edges of a network: a graph's own, or the pairs of a matrix that attract."""
        if self.dense is not None:
            classes, attracts = self.dense.classes, self.dense.weights > 0
            if len(classes) > _MAX_LINKED:
                raise InputError(f"{len(classes):,} rows are too many for a network; plot 'matrix'")
            np.fill_diagonal(attracts, self.dense.within > 0)
            return np.argwhere(np.triu(attracts[np.ix_(classes, classes)], 1))
        return self.edges[self.weights > 0] if self.is_partition else self.edges

    def name(self, vertex: int) -> str:
        return shorten(self.vertices[int(vertex)], _MAX_CHARACTERS)


def _sampled(table: Coded, labels: Indices) -> Twins:
    """In a large table, a row stands for those next to it in the order of the clusters."""
    n = len(labels)
    if n <= _MAX_LINKED:
        classes, sample = table.classes, np.arange(len(table.codes))
        within = table.between(sample, sample)
    else:
        order, classes = np.argsort(labels, kind="stable"), np.zeros(n, np.uint32)
        classes[order] = np.arange(n) * _SAMPLED_ROWS // n
        middles = (2 * np.arange(_SAMPLED_ROWS) + 1) * n // (2 * _SAMPLED_ROWS)
        sample, others = (table.classes[order[at]].astype(np.intp) for at in (middles, middles - 1))
        within = table.between(sample, others)
    return Twins(table.between(sample[:, None], sample), within, classes, table.unit)
