"""Clique partitioning as a scikit-learn clusterer."""

import math
from numbers import Integral, Real
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from ._errors import InputError
from ._input import Graph, Matrix, as_pair_weights
from ._input.frames import as_frame
from ._input.objects import is_frame
from ._optional import require
from ._partition import clique_partition, consensus
from ._results import Partition

require("sklearn", "sklearn")

from joblib import effective_n_jobs  # noqa: E402
from sklearn.base import BaseEstimator, ClusterMixin  # noqa: E402
from sklearn.utils.validation import check_array, check_random_state, validate_data  # noqa: E402

__all__ = ["CliquePartitioning"]

_AFFINITIES = ("correlation", "precomputed", "agreement")


class CliquePartitioning(ClusterMixin, BaseEstimator):  # type: ignore[misc]
    """Clusters that maximise the sum of ``affinity - threshold`` over the pairs inside them.

    The number of clusters follows from the data and the threshold.

    Args:
        affinity: ``"correlation"``, Pearson's between two samples, and 0 for a constant one;
            ``"precomputed"``, for a symmetric matrix, dense or sparse; or ``"agreement"``, the
            number of categorical features on which two samples agree minus the number on which
            they differ, where a missing value counts for neither.
        threshold: Pairs above it attract and pairs below it repel. Raise it for smaller clusters.
        method, time_limit, gap: As in ``clique_partition``.
        random_state: The seed.
        n_jobs: Threads: ``None`` is one, unless a joblib context says otherwise; -1 is all cores.

    Attributes:
        labels_: Each sample's cluster, numbered from the largest down.
        n_clusters_: How many there are.
        value_, bound_, status_: As in ``result_``, which is the whole ``Partition``.
    """

    def __init__(
        self,
        affinity: str = "correlation",
        *,
        threshold: float = 0,
        method: str = "auto",
        time_limit: float | None = None,
        gap: float = 0,
        random_state: int | np.random.RandomState | None = 0,
        n_jobs: int | None = None,
    ) -> None:
        self.affinity = affinity
        self.threshold = threshold
        self.method = method
        self.time_limit = time_limit
        self.gap = gap
        self.random_state = random_state
        self.n_jobs = n_jobs

    def fit(self, X: Any, y: object = None) -> Self:
        """Clusters the rows of ``X``. ``y`` is ignored."""
        if self.affinity not in _AFFINITIES:
            choices = ", ".join(_AFFINITIES)
            raise InputError(f"unknown affinity {self.affinity!r}; choose from {choices}")
        if not isinstance(self.threshold, Real) or not math.isfinite(self.threshold):
            raise InputError(f"threshold must be a finite number, not {self.threshold!r}")
        seed = self.random_state
        if not isinstance(seed, Integral):
            seed = check_random_state(seed).randint(2**31 - 1)
        result = self._solve(
            X,
            method=self.method,
            time_limit=self.time_limit,
            gap=self.gap,
            seed=seed,
            threads=effective_n_jobs(self.n_jobs),
        )
        self.result_ = result
        self.labels_ = result.labels.copy()
        self.n_clusters_ = len(result.clusters)
        self.value_, self.bound_, self.status_ = result.value, result.bound, result.status
        return self

    def _solve(self, X: Any, **search: Any) -> Partition:
        if self.affinity == "correlation":
            samples = validate_data(self, X, dtype=np.float64, ensure_min_features=2)
            return clique_partition(_correlations(samples) - self.threshold, **search)
        values = _values(X, self.affinity == "agreement")
        if self.affinity == "agreement":
            cells = check_array(values, dtype=None, ensure_all_finite=False, estimator=self)
            validate_data(self, X, skip_check_array=True)
            # All pairs agree on a constant column, so its weight is added to every one.
            table = np.column_stack([cells.astype(object), np.zeros(len(cells), object)])
            weights = [*[1] * cells.shape[1], -self.threshold]
            return consensus(table, column_weights=weights, **search)
        kinds = [np.float64, np.int64, np.float32, np.float16]
        matrix = check_array(values, accept_sparse="csr", dtype=kinds, estimator=self)
        validate_data(self, X, skip_check_array=True)
        # Symmetry is judged at the precision given, before the threshold changes the scale.
        pairs = as_pair_weights(matrix)
        if isinstance(pairs, Matrix):
            return clique_partition(pairs.weights - self.threshold, **search)
        assert pairs.edge_weights is not None
        graph = Graph(pairs.vertices, pairs.edges, edge_weights=pairs.edge_weights - self.threshold)
        return clique_partition(graph, missing=-self.threshold, **search)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        inputs = tags.input_tags
        inputs.pairwise = inputs.sparse = self.affinity == "precomputed"
        inputs.categorical = inputs.string = inputs.allow_nan = self.affinity == "agreement"
        return tags


def _values(X: Any, as_objects: bool) -> Any:
    """An array with the cells as they are. scikit-learn would turn a NaN among words into "nan"."""
    if is_frame(X) and (cells := as_frame(X).cells):
        return np.stack(cells, axis=1, dtype=object if as_objects else None)
    if as_objects and isinstance(X, np.ma.MaskedArray):
        return np.where(np.ma.getmaskarray(X), np.array(None), X.data.astype(object))
    return np.array(X, object) if as_objects and isinstance(X, list | tuple) else X


def _correlations(samples: NDArray[np.float64]) -> NDArray[np.float64]:
    varies = np.ptp(samples, axis=1) > 0
    rows = samples[varies] / np.abs(samples[varies]).max(axis=1, keepdims=True)
    rows -= rows.mean(axis=1, keepdims=True)
    units = np.zeros_like(samples)
    units[varies] = rows / np.linalg.norm(rows, axis=1, keepdims=True)
    products = units @ units.T
    return (products + products.T) / 2
