"""``max_modularity``: modularity as clique partitioning.

Let ``m`` be the total weight. A pair weighs its edges over ``m``, minus ``resolution`` times
``d[i] d[j] / 2m^2``, or ``(out[i] in[j] + out[j] in[i]) / m^2`` if the graph is directed. Loops
and each vertex's product with itself are a constant. Times a common denominator all of this is
whole. Where that would not fit, each pair rounds up; or in a large graph, edges round up and the
penalty down. So bounds stay valid.
"""

import math
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from numbers import Rational
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .. import _native
from .._errors import InputError
from .._input import Graph, as_network
from .._results import Partition
from .._run import Callback, Run
from .._scaling import Scale, to_grid, to_integers
from .._sums import accurately, as_whole, exact_sum, uneven
from .names import Initial, NamePairs, Names
from .pair_weights import as_number, edge_arrays
from .problems import (
    SMALL_VERTICES,
    Dense,
    Labels,
    Problem,
    Sparse,
    adjacency,
    inside,
    pairs_within,
    sum_by,
    without_loops,
)
from .rules import Rules
from .sizes import admit
from .solve import METHODS, solve
from .terms import MOST_EXACT_VERTICES, MOST_TERMS, Terms
from .translation import Formulation, Translation, formulate

if TYPE_CHECKING:
    from concurrent.futures import Executor

# A float resolution stands for a fraction with a denominator up to this, if one rounds to it.
_LARGEST_DENOMINATOR = 10**6

# Rounded degrees have only half the bits of a weight, so their search ends at this gap. The proof
# then comes from each pair's own weight: in small components, or in a matrix up to this size.
_COARSE_GAP = 1e-6
_MOST_SHARPENED = 4000
# More than the error of a few operations on floats, over terms that sum to 1.
_FLOAT_ERROR = 2.0**-47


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
    with Run(METHODS, method, time_limit, gap, seed, threads, progress, callback, executor) as run:
        network = as_network(graph, weight=weight)
        names = Names(network.vertices)
        together, apart = names.links(must_link, cannot_link)
        admit(run, network, len(together), flow=True)
        rules = Rules(network.vertices, together, apart)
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
        rounded = self._rounded_pairs if self._n <= MOST_EXACT_VERTICES else self._rounded_degrees
        return self._whole(limit) or rounded(limit)

    def terms(self, *, always: bool) -> Terms | None:
        if self._n <= MOST_EXACT_VERTICES and (always or uneven(self._weights)):
            return Terms.of_integers(*self._pairs)
        return None

    def _sum_by(self, labels: Labels, weights: NDArray[Any]) -> NDArray[Any]:
        if weights.dtype.kind != "f" or len(self._edges) > MOST_TERMS:
            return sum_by(labels, weights, self._n)
        return accurately(lambda part: sum_by(labels, part, self._n), weights)

    def _degrees(self, weights: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any] | None]:
        """Out- and in-degrees; or for an undirected graph, their sum and ``None``."""
        leaving, entering = (self._sum_by(ends, weights) for ends in self._edges.T)
        return (leaving, entering) if self._directed else (leaving + entering, None)

    def _whole(self, limit: float) -> tuple[Problem, Scale] | None:
        """Edges and degrees over a common denominator, if they are small multiples of a unit."""
        weights, lost = self._weights, False
        if float(weights.max()) * len(weights) > limit:
            # Modularity has no unit, and the sum must fit.
            exponent = math.frexp(weights.max())[1]
            with np.errstate(under="ignore"):
                weights = np.ldexp(weights, -exponent)
            lost = np.ldexp(weights, exponent).tolist() != self._weights.tolist()
        convert = to_integers if weights is self._weights else to_grid
        (whole,), scale = convert([weights], snap=self._n > SMALL_VERTICES)
        if scale.rounded or lost:
            return None
        weights = whole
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
        unit = Fraction(1, m * ratio.denominator)
        if not scale.error:
            return problem, Scale(unit, offset, integral=False)
        # Weights that are off by a share e move the edges' term by 2e, and the degrees' by 4e.
        error = (3 + 5 * abs(self._resolution)) * scale.error / (m * scale.unit)
        total = float(problem.weights.sum())
        return problem, Scale(unit, offset, exact=False, integral=False, error=error, total=total)

    @cached_property
    def _pairs(self) -> tuple[NDArray[Any], Fraction, Fraction]:
        """The exact weight of each pair in Python's integers, their unit, and the constant."""
        weights, _ = as_whole(self._weights)
        m, (p, q) = weights.sum(), self._degrees(weights)
        ratio = self._resolution / (m if self._directed else 2 * m)
        edges, proper = without_loops(self._edges, weights)
        own = Fraction(p @ p, 2) if q is None else p @ q
        q = ratio.numerator * (p if q is None else q)
        products = np.outer(p, q) + np.outer(q, p) if self._directed else np.outer(p, q)
        pairs = adjacency(edges, proper * ratio.denominator, self._n) - products
        np.fill_diagonal(pairs, 0)
        return pairs, Fraction(1, m * ratio.denominator), (m - proper.sum() - ratio * own) / m

    def _rounded_pairs(self, limit: float) -> tuple[Problem, Scale]:
        pairs, unit, offset = self._pairs
        upper = np.triu_indices(self._n, 1)
        whole, weights = pairs[upper], np.zeros(pairs.shape, np.int64)
        total = np.abs(whole).sum()
        bits = (total // int(limit * 0.99)).bit_length()
        weights[upper] = -(-whole >> bits)
        scale = Scale(unit * 2**bits, offset, exact=False, integral=False, total=total / 2**bits)
        return Dense(weights + weights.T), replace(scale, rounded=True)

    @cached_property
    def _shares(self) -> tuple[NDArray[np.float64], NDArray[Any], NDArray[Any] | None]:
        """Each edge's share of the total weight, and the degrees in those shares."""
        with np.errstate(under="ignore"):
            shares: NDArray[np.float64] = self._weights / self._weights.max()
            shares /= float(exact_sum(shares))
        return shares, *self._degrees(shares)

    def _rounded_degrees(self, limit: float) -> tuple[Problem, Scale]:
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

        towards_less = np.floor if factor > 0 else np.ceil
        root = math.sqrt(grid * abs(factor))
        problem = Sparse(
            edges,
            np.ceil(proper * grid).astype(np.int64),
            int(np.sign(factor)),
            towards_less(p * root).astype(np.int64),
            None if q is None else towards_less(q * root).astype(np.int64),
        )
        scale = Scale(1 / Fraction(grid), Fraction(offset), exact=False, integral=False)
        constant = 1 - proper.sum() / (1 + error) + abs(factor) * own
        slack = Fraction(error * abs(constant) + _FLOAT_ERROR * (1 + 2 * abs(factor)))
        return problem, replace(
            scale, rounded=True, error=slack, coarseness=math.ceil(_COARSE_GAP * grid)
        )

    def sharpen(self, coarse: Scale) -> Formulation | None:
        n, (shares, p, q) = self._n, self._shares
        edges, proper = without_loops(self._edges, shares)
        components = _native.linked_groups(n, np.concatenate([edges, self.rules.together]))
        # Pairs between components repel, so counting them as 0 keeps the optimum.
        pairs = pairs_within(components, min(n * n // 16, MOST_TERMS // 2))
        is_dense = pairs is None or self._resolution < 0
        if len(self._edges) > MOST_TERMS or (is_dense and n > _MOST_SHARPENED):
            return None
        grid, q = float(1 / coarse.unit), p / 4 if q is None else q
        weights, q = np.ceil(proper * grid).astype(np.int64), q * (-float(self._resolution) * grid)
        problem: Problem
        if pairs is None or is_dense:
            products = np.ceil(np.outer(p, q) + np.outer(q, p)).astype(np.int64)
            np.fill_diagonal(products, 0)
            problem = Dense(adjacency(edges, weights, n) + products)
        else:
            u, v = pairs.T
            products = np.ceil(p[u] * q[v] + q[u] * p[v]).astype(np.int64)
            ones = np.ones(n, np.int64)
            problem = Sparse(np.concatenate([edges, pairs]), np.append(weights, products), 0, ones)
        scale = replace(coarse, coarseness=0, total=problem.total())
        return formulate(lambda _: (problem, scale), self.rules)

    def value(self, labels: Labels) -> Fraction:
        if self._n <= MOST_EXACT_VERTICES:
            weights, _ = as_whole(self._weights)
            p, q = self._degrees(weights)
            p, m = sum_by(labels, p, self._n), weights.sum()
            products = Fraction(p @ p, 4) if q is None else p @ sum_by(labels, q, self._n)
            within = weights[inside(labels, self._edges)].sum()
            return Fraction((within - self._resolution * products / m) / m)
        shares, p, q = self._shares
        p = self._sum_by(labels, p)
        expected = exact_sum(p * p / 4 if q is None else p * self._sum_by(labels, q))
        return exact_sum(shares[inside(labels, self._edges)]) - self._resolution * expected


def _as_fraction(resolution: Any) -> Fraction:
    number = as_number("resolution", resolution)
    if not abs(number) < 2**63:
        raise InputError(f"resolution must be finite and below 2**63 in size, not {resolution!r}")
    if isinstance(resolution, Rational):
        return Fraction(int(resolution.numerator), int(resolution.denominator))
    simple = Fraction(number).limit_denominator(_LARGEST_DENOMINATOR)
    return simple if float(simple) == number else Fraction(repr(number))
