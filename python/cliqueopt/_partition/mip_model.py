"""The transitivity models as python-mip objects, in the user's own weights and vertex names.

``-inf`` fixes a pair at 0 and ``+inf`` at 1, both at no cost. The sparse formulation counts them
as negative and positive: they are the limits of large finite weights, for which its theorem holds.
"""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import _memory
from .._cbc.arrays import Floats, Integers
from .._cbc.transitivity import (
    count_rows,
    pair_column,
    pair_count,
    repelled_counts,
    transitivity_rows,
    upper_triangle,
)
from .._errors import InputError
from .._input import Matrix, as_pair_weights
from .pair_weights import as_number
from .rules import Rules

if TYPE_CHECKING:
    import mip

# CBC aborts the process on an objective coefficient of this size.
_LARGEST_WEIGHT = 1e25


class PairVariables(Mapping[tuple[Hashable, Hashable], "mip.Var"]):
    """The variable of each pair of vertex names, in either order. Iteration gives each once."""

    def __init__(self, vertices: Sequence[Hashable], model: "mip.Model") -> None:
        self._vertices, self._model = vertices, model
        self._positions = {name: position for position, name in enumerate(vertices)}

    def __getitem__(self, pair: tuple[Hashable, Hashable]) -> "mip.Var":
        ends = [self._positions.get(name) for name in pair] if isinstance(pair, tuple) else []
        if len(ends) != 2 or ends[0] is None or ends[1] is None or ends[0] == ends[1]:
            raise KeyError(f"{pair!r} is not a pair of two different vertices")
        return self._model.vars[int(pair_column(len(self._vertices), ends[0], ends[1]))]

    def __iter__(self) -> Iterator[tuple[Hashable, Hashable]]:
        return combinations(self._vertices, 2)

    def __len__(self) -> int:
        return pair_count(len(self._vertices))


@dataclass(frozen=True)
class PartitionModel:
    """Clique partitioning as a python-mip model."""

    model: "mip.Model"
    """Maximises the weight inside clusters. It is quiet, and its relative gap is set to 0."""
    x: Mapping[tuple[Hashable, Hashable], "mip.Var"]
    """``x[u, v]`` is 1 if the vertices named ``u`` and ``v`` share a cluster."""
    vertices: Sequence[Hashable]
    """The names in order. In a file, ``x_2_5`` pairs the vertices at positions 2 and 5."""

    def __repr__(self) -> str:
        return (
            f"<PartitionModel: {len(self.vertices):,} vertices, "
            f"{self.model.num_cols:,} variables, {self.model.num_rows:,} rows>"
        )


def build_model(
    weights: Any,
    *,
    formulation: str = "sparse",
    relax: bool = False,
    weight: Any = "weight",
    missing: float = 0,
) -> PartitionModel:
    """Builds the integer program of `clique_partition`, to extend, solve or write to a file.

    The sparse formulation has the same optima as the full one, but admits worse points that are
    not transitive. Added rows or bounds that force a negative pair together can make such a point
    optimal. Contract those pairs first, give them a weight of ``+inf``, or use the full one.

    Args:
        weights: As for `clique_partition`. ``-inf`` fixes a pair at 0 and ``+inf`` at 1; neither
            counts in the objective.
        formulation: ``"full"`` has every transitivity row, ``"sparse"`` only those in which one
            of the two pairs with a positive coefficient weighs 0 or more.
        relax: Whether the variables are continuous.
        weight: The edge attribute that holds the weights.
        missing: The weight of a pair with no edge.

    Raises:
        InputError: If the input is bad, or the model too large for this machine's memory.
    """
    pairs = _PairWeights(weights, weight, missing, formulation)
    vertices, n = pairs.vertices, len(pairs.vertices)
    _memory.require_model(formulation, pairs.row_count(), pair_count(n))
    matrix = pairs.matrix()
    _check(vertices, matrix)

    from .._cbc.cbc_model import CbcModel

    model = CbcModel("MAX")
    values = matrix[upper_triangle(n)].tolist()
    for (i, j), value in zip(combinations(range(n), 2), values, strict=True):
        lower, upper = float(value == np.inf), float(value != -np.inf)
        worth = value if lower < upper else 0.0
        model.add_var(f"x_{i}_{j}", lower, upper, worth, "C" if relax else "B")
    for block in transitivity_rows((matrix >= 0) | (formulation == "full")):
        model.add_rows(block)
    return PartitionModel(model, PairVariables(vertices, model), vertices)


def count_constraints(
    weights: Any, *, formulation: str = "sparse", weight: Any = "weight", missing: float = 0
) -> int:
    """The number of rows that `build_model` would build from the same arguments."""
    return _PairWeights(weights, weight, missing, formulation).row_count()


class _PairWeights:
    """The input of a model. A graph becomes a matrix only on request."""

    def __init__(self, source: Any, weight: Any, missing: Any, formulation: str) -> None:
        if not isinstance(formulation, str) or formulation not in ("full", "sparse"):
            raise InputError(f"unknown formulation {formulation!r}; choose from full, sparse")
        self._full = formulation == "full"
        self._missing = float(as_number("missing", missing))
        self._source = as_pair_weights(source, weight=weight)
        self.vertices = self._source.vertices

    def row_count(self) -> int:
        n = len(self.vertices)
        if self._full:
            return count_rows(n, np.empty(0, np.int64))
        if isinstance(self._source, Matrix):
            return count_rows(n, repelled_counts(self._source.weights >= 0))
        ends, values = self._linked()
        if self._missing >= 0:
            return count_rows(n, np.bincount(ends[values < 0].ravel(), minlength=n))
        return count_rows(n, n - 1 - np.bincount(ends[values >= 0].ravel(), minlength=n))

    def matrix(self) -> Floats:
        if isinstance(self._source, Matrix):
            return self._source.weights.astype(np.float64)
        ends, values = self._linked()
        matrix = np.full((len(self.vertices),) * 2, self._missing)
        matrix[ends[:, 0], ends[:, 1]] = matrix[ends[:, 1], ends[:, 0]] = values
        return matrix

    def _linked(self) -> tuple[Integers, Floats]:
        """Each pair that has an edge, once, and the sum of its edges."""
        graph, n = self._source, len(self.vertices)
        assert not isinstance(graph, Matrix)
        low, high = np.sort(graph.edges, axis=1).T
        given = np.ones(len(low)) if graph.edge_weights is None else graph.edge_weights
        keys, pairs = np.unique((low * n + high)[low != high], return_inverse=True)
        ends = np.column_stack(np.divmod(keys, max(n, 1)))
        sums = np.bincount(pairs, given[low != high], len(keys)).astype(np.float64)
        for u, v in ends[np.isnan(sums)].tolist():
            pair = (self.vertices[u], self.vertices[v])
            raise InputError(f"the pair {pair!r} has both an edge of +inf and one of -inf")
        return ends, sums


def _check(vertices: Sequence[Hashable], matrix: Floats) -> None:
    """Refuses weights that CBC cannot take, and infinite ones that contradict each other."""
    pairs = np.triu(matrix, 1)
    for i, j in np.argwhere(np.isfinite(pairs) & (np.abs(pairs) >= _LARGEST_WEIGHT)).tolist():
        raise InputError(
            f"the pair {(vertices[i], vertices[j])!r} weighs {pairs[i, j]:g}, but CBC takes only "
            f"weights below {_LARGEST_WEIGHT:g} in size; divide them, or use an infinite weight"
        )
    together, apart = (
        np.argwhere(pairs == end).astype(np.uint32, order="C") for end in (np.inf, -np.inf)
    )
    Rules(vertices, together, apart)
