"""``max_modularity``: modularity as clique partitioning.

Let ``m`` be the total weight. A pair weighs its edges over ``m``, minus ``resolution`` times
``d[i] d[j] / 2m^2``, or ``(out[i] in[j] + out[j] in[i]) / m^2`` if the graph is directed. Loops
and each vertex's product with itself are a constant. Times a common denominator all of this is
whole. Where that would not fit, edges round up and the penalty down, so bounds stay valid.
"""

import math
from fractions import Fraction
from functools import cached_property
from numbers import Rational
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .._errors import InputError
from .._input import Graph, as_network
from .._results import Partition
from .._run import Callback, Run
from .._scaling import Scale, to_integers
from .names import Initial, NamePairs, Names
from .pair_weights import as_number, edge_arrays
from .problems import Dense, Labels, Problem, Sparse, adjacency, inside, sum_by, without_loops
from .rules import Rules
from .solve import METHODS, solve
from .translation import Translation

if TYPE_CHECKING:
    from concurrent.futures import Executor

# A float resolution stands for a fraction with a denominator up to this, if one rounds to it.
_LARGEST_DENOMINATOR = 10**6
# Rounded degrees have only half the bits of a weight, which can cost a proof when the modularity
# is near 0. So up to the size where proofs are in reach, each pair's weight is rounded instead.
_ROUND_PAIRS_VERTICES = 500
# The largest of such weights: as fine as the grid for any other floats.
_LARGEST_PAIR = 2.0**40


def max_modularity(
    graph: Any,
    *,
    weight: str | None = "weight",
    resolution: float | Fraction = 1,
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
    """Finds the communities of highest modularity, as ``networkx.community.modularity`` has it.

    Loops, parallel edges and direction count. A graph with no edge weight at all gives
    singletons and the value 0.

    Args:
        graph: A graph, an adjacency matrix, or the path of a file. No weight may be negative.
        weight: The edge attribute that holds the weights. With ``None`` each edge weighs 1.
        resolution: Above 1 favours smaller communities, below 1 larger ones.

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
        network = as_network(graph, weight=weight)
        names = Names(network.vertices)
        rules = Rules(network.vertices, *names.links(must_link, cannot_link))
        translation = Modularity(network, _as_fraction(resolution), rules)
        return solve(run, translation, network.vertices, names.labels(initial))


class Modularity(Translation):
    """The modularity of a network's partitions."""

    def __init__(self, network: Graph, resolution: Fraction, rules: Rules) -> None:
        self.data, self.rules = network, rules
        self._n, self._directed = len(network.vertices), network.directed
        self._edges, self._weights = edge_arrays(network)
        self._resolution = resolution
        if self._weights.min(initial=0) < 0 or self._weights.max(initial=0) == math.inf:
            bad = ((self._weights < 0) | np.isinf(self._weights)).argmax()
            u, v = (network.vertices[end] for end in self._edges[bad])
            raise InputError(
                f"the edge from {u!r} to {v!r} weighs {self._weights[bad]}, but modularity needs "
                "finite weights that are not negative; use clique_partition for signed weights"
            )

    def integers(self, limit: float) -> tuple[Problem, Scale]:
        if not self._weights.any():
            nothing = np.zeros(self._n, np.int64)
            return Sparse(self._edges[:0], nothing[:0], 0, nothing), Scale(integral=False)
        return self._exact(limit) or self._rounded(limit)

    def _degrees(self, weights: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any] | None]:
        """Out- and in-degrees; or for an undirected graph, their sum and ``None``."""
        leaving, entering = (sum_by(ends, weights, self._n) for ends in self._edges.T)
        return (leaving, entering) if self._directed else (leaving + entering, None)

    def _exact(self, limit: float) -> tuple[Problem, Scale] | None:
        weights = self._weights
        if float(weights.max()) * len(weights) > limit:
            weights = weights / weights.max()  # modularity has no unit, and the sum must fit
        (weights,), scale = to_integers([weights])
        if not scale.exact:
            return None
        m, ends = int(weights.sum()), 1 if self._directed else 2
        # A pair weighs (its edges - ratio * its product of degrees) / m.
        ratio = self._resolution / (ends * m)
        if m * ratio.denominator + abs(ratio.numerator) * (ends * m) ** 2 > limit:
            return None
        p, q = self._degrees(weights)
        edges, proper = without_loops(self._edges, weights)
        if ratio == 0:
            p, q = np.zeros_like(p), None
        own = Fraction(int(p @ p), 2) if q is None else int(p @ q)
        offset = (m - int(proper.sum()) - ratio * own) / m
        problem = Sparse(edges, proper * ratio.denominator, ratio.numerator, p, q)
        return problem, Scale(Fraction(1, m * ratio.denominator), offset, integral=False)

    @cached_property
    def _shares(self) -> tuple[NDArray[np.float64], NDArray[Any], NDArray[Any] | None]:
        """Each edge's share of the total weight, and the degrees in those shares."""
        with np.errstate(under="ignore"):
            shares: NDArray[np.float64] = self._weights / self._weights.max()
            shares /= shares.sum()
        return shares, *self._degrees(shares)

    def _rounded(self, limit: float) -> tuple[Problem, Scale]:
        shares, p, q = self._shares
        # A pair weighs its edges' shares - factor * its product of degrees.
        factor = float(self._resolution) / (2 if q is None else 1)
        edges, proper = without_loops(self._edges, shares)
        own = p @ p / 2 if q is None else p @ q
        offset = float(shares[self._edges[:, 0] == self._edges[:, 1]].sum() - factor * own)
        # Each term is widened by more than the rounding of the sums that it came from.
        error = (len(shares) + 8) * 2.0**-51
        proper = proper * (1 + error)
        factor -= abs(factor) * error
        grid = limit / 2 / (1 + abs(factor) * (4 if q is None else 1))

        problem: Problem
        if self._n <= _ROUND_PAIRS_VERTICES:
            products = np.outer(p, p) if q is None else np.outer(p, q) + np.outer(q, p)
            pairs = adjacency(edges, proper, self._n)
            pairs = np.triu(pairs - factor * products, 1)
            grid = min(grid, _LARGEST_PAIR / max(np.abs(pairs).max(), shares.max()))
            problem = Dense(np.ceil((pairs + pairs.T) * grid).astype(np.int64))
        else:
            towards_less = np.floor if factor > 0 else np.ceil
            root = math.sqrt(grid * abs(factor))
            problem = Sparse(
                edges,
                np.ceil(proper * grid).astype(np.int64),
                int(np.sign(factor)),
                towards_less(p * root).astype(np.int64),
                None if q is None else towards_less(q * root).astype(np.int64),
            )
        unit, largest = 1 / Fraction(grid), float(shares.max())
        return problem, Scale(unit, Fraction(offset), exact=False, integral=False, largest=largest)

    def value(self, labels: Labels) -> float:
        shares, p, q = self._shares
        p = np.bincount(labels, p)
        expected = p @ p / 4 if q is None else p @ np.bincount(labels, q)
        return float(shares[inside(labels, self._edges)].sum() - float(self._resolution) * expected)


def _as_fraction(resolution: Any) -> Fraction:
    number = as_number("resolution", resolution)
    if not abs(number) < 2**63:
        raise InputError(f"resolution must be finite and below 2**63 in size, not {resolution!r}")
    if isinstance(resolution, Rational):
        return Fraction(int(resolution.numerator), int(resolution.denominator))
    simple = Fraction(number).limit_denominator(_LARGEST_DENOMINATOR)
    return simple if float(simple) == number else Fraction(repr(number))
