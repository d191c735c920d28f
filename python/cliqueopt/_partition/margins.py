"""``Partition.margins``: what each vertex's best move loses, in the user's units.

A cluster is worth to a vertex the weight of their pairs. The margin is the worth of its own cluster
less that of the best other one that the rules allow, or of a new one, which is worth 0.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import _native
from .._errors import InputError
from .._input import Graph
from .._input.messages import warn
from .._results import Coded, Partition, Twins
from .._sums import Floats, accurately
from .modularity import Modularity
from .moves import Indices, Moves, is_among
from .pair_weights import edge_arrays
from .potts import Potts
from .problems import Pairs, Tabular, distinct, without_loops
from .rules import Rules

# A margin within this share of the terms that it came from is their rounding, and stands for a tie.
_NOISE = 2.0**-49
_CELLS_AT_ONCE = 1 << 20
_CLUSTERS_AT_ONCE = 8


class Worths(NamedTuple):
    """For each vertex: its own cluster, the best other one, and the size of what may cancel."""

    own: Floats
    other: Floats
    size: Floats


def margins(result: Partition) -> Floats:
    objective, data, labels = result._objective, result._data, result.labels
    if objective is None or data is None or objective["version"] != 1:
        warn(
            "the margins are unknown, since this result is from another release or its time ended "
            "before its weights were known; pass it as initial with method='evaluate' to get them"
        )
        return np.full(len(labels), math.nan)
    if objective.get("kind") == "cut":
        return _of_cut(data, labels)
    moves = Moves(objective, labels)
    with np.errstate(under="ignore", invalid="ignore"):
        if isinstance(data, Graph):
            own, other, size = _on_graph(data, objective, labels, moves)
        elif isinstance(data, Coded):
            own, other, size = _on_table(data, objective["apart"], labels, moves)
        else:
            own, other, size = _on_matrix(data, objective["apart"], labels, moves)
            _check_unchanged(result, own, size)
        other = np.where(moves.may_be_alone, np.maximum(other, 0), other)
        lost: Floats = own - other
        lost[np.abs(lost) < _NOISE * np.where(np.isfinite(size), size, 0)] = 0
    lost[~moves.may_leave] = math.inf
    lost.flags.writeable = False
    return lost


def _of_cut(graph: Graph, labels: Indices) -> Floats:
    """The only move is to the other side."""
    edges, weights = edge_arrays(graph)
    signed = np.where(labels[edges[:, 0]] != labels[edges[:, 1]], 1.0, -1.0) * weights
    lost = _sum_by(edges.ravel(), np.repeat(signed, 2), len(labels))
    if weights.dtype.kind == "f":
        size = np.bincount(edges.ravel(), np.repeat(np.abs(weights), 2), len(labels))
        lost[np.abs(lost) < _NOISE * size] = 0
    lost.flags.writeable = False
    return lost


def _check_unchanged(result: Partition, own: Floats, size: Floats) -> None:
    """A result keeps the user's matrix, not a copy."""
    if isinstance(result._data, np.ndarray):
        room = 1e-9 * float(np.abs(own).sum() + size.sum()) + result.proof_tolerance
        if abs(own.sum() / 2 - result.value) > room:
            raise InputError("the matrix has changed since it was solved, so the margins are lost")


def _on_matrix(data: Twins | NDArray[Any], apart: Pairs, labels: Indices, moves: Moves) -> Worths:
    n = len(labels)
    if isinstance(data, np.ndarray):
        data = Twins(data, np.zeros(n), np.arange(n, dtype=np.uint32), 1)
    count, classes = len(data.weights), data.classes.astype(np.int64)
    keys, copies = np.unique(labels * count + classes, return_counts=True)
    starts = np.flatnonzero(np.diff(keys // max(count, 1), prepend=-1))
    # A vertex that a rule names is alone in its class.
    barred = np.concatenate([apart, apart[:, ::-1]])
    barred = barred[np.argsort(classes[barred[:, 0]])]
    order, rows_barred = np.argsort(classes), classes[barred[:, 0]]
    worths, rows_ordered = Worths(*np.zeros((3, n))), classes[order]
    step = 1 + _CELLS_AT_ONCE // (len(keys) + 1)
    for first in range(0, count, step):
        block, span = data.weights[first : first + step].astype(np.float64), [first, first + step]
        np.fill_diagonal(block[:, first:], data.within[first : first + step])
        block = block[:, keys % count] * copies
        sums = np.add.reduceat(block, starts, axis=1)
        u, v = barred[slice(*np.searchsorted(rows_barred, span))].T
        sums[classes[u] - first, labels[v]] = -math.inf
        members = order[slice(*np.searchsorted(rows_ordered, span))]
        rows, homes = classes[members] - first, labels[members]
        worths.own[members] = sums[rows, homes] - data.within[classes[members]]
        if moves.is_limited:  # twins have no tags, and their sizes do not count
            firsts = members[np.searchsorted(rows, np.arange(len(sums)))]
            sums[~moves.may_enter(firsts[:, None], np.arange(len(starts)))] = -math.inf
        tops, each = sums.argmax(axis=1), np.arange(len(sums))
        best, sums[each, tops] = sums[each, tops], -math.inf
        worths.other[members] = np.where(tops[rows] == homes, sums.max(axis=1)[rows], best[rows])
        if data.weights.dtype.kind == "f":
            worths.size[members] = block.clip(min=0).sum(axis=1)[rows]
    return Worths(*(part * data.unit for part in worths))


def _on_table(data: Coded, apart: Pairs, labels: Indices, moves: Moves) -> Worths:
    """No class is split, and a row that a rule names is alone in its class."""
    classes, members = data.classes, np.zeros(len(data.codes), np.int64)
    copies, members[classes] = np.bincount(classes), np.arange(len(classes))
    pairs = np.column_stack([apart.ravel(), np.arange(apart.size) // 2])
    tags = np.concatenate([pairs, moves.tags + np.array([0, len(apart)])]).astype(np.uint32)
    tags[:, 0] = classes[tags[:, 0]]
    table = Tabular(data.codes, copies.astype(np.uint32), data.scores, 0)
    homes, rules = labels[members].astype(np.uint32), (moves.sizes[members], moves.room, tags)
    own, other = _native.table_worths(table, homes, rules, _native.Budget()).T
    several = np.flatnonzero(copies > 1)
    own //= copies
    own[several] += (copies[several] - 1) * data.between(several, several)
    best = np.where(other == np.iinfo(np.int64).min, -math.inf, other // copies)
    return Worths(own[classes] * data.unit, best[classes] * data.unit, np.zeros(len(labels)))


def _on_graph(graph: Graph, objective: dict[str, Any], labels: Indices, moves: Moves) -> Worths:
    """A pair weighs its edges or else ``missing``, less the product of prices and masses."""
    n, kind, number = len(labels), objective["kind"], objective["number"]
    (edges, weights), missing = edge_arrays(graph), 0.0
    no_rules, columns = Rules(range(n), edges[:0], edges[:0]), []
    if kind == "modularity":
        weights, layers = Modularity(graph, number, no_rules).shares
        for layer in layers:
            factor, p, q = float(number * layer.ratio()), layer.p, layer.q
            columns += [(factor, p, p)] if q is None else [(factor, p, q), (factor, q, p)]
    elif kind == "constant":
        columns = [(float(Potts(graph, number, no_rules).price), np.ones(n), np.ones(n))]
    else:
        missing = float(number)
    edges, weights = without_loops(edges, weights.astype(np.float64))
    sizes = np.bincount(labels)
    k, columns = len(sizes), columns or [(0.0, np.ones(n), np.ones(n))]
    prices = np.column_stack([abs(factor) * p for factor, p, _ in columns])
    masses = np.column_stack([np.sign(factor) * q for factor, _, q in columns])
    totals = np.column_stack([_sum_by(labels, column, k) for column in masses.T])

    def keys_of(pairs: Pairs) -> Indices:
        """The vertex and the cluster that each end of a pair sees."""
        keys: Indices = (pairs.astype(np.int64) * k + labels[pairs[:, ::-1]]).ravel()
        return keys

    # Every vertex sees its own cluster, and a rule is an edge of -inf.
    linked, barred = keys_of(edges), keys_of(objective["apart"])
    keys, places = np.unique(
        np.concatenate([linked, barred, np.arange(n) * k + labels]), return_inverse=True
    )
    worths = _sum_by(places[: len(linked)], np.repeat(weights, 2), len(keys))
    (vertices, clusters), homes = np.divmod(keys, max(k, 1)), places[len(places) - n :]
    worths -= np.einsum("ij,ij->i", prices[vertices], totals[clusters])
    worths[homes] += np.einsum("ij,ij->i", prices, masses)
    if missing:
        known = np.bincount(np.searchsorted(keys, keys_of(distinct(edges))), minlength=len(keys))
        known[homes] += 1
        unknown = sizes[clusters] - known
        worths += np.where(unknown > 0, missing * unknown, 0)
    worths[places[len(linked) : len(places) - n]] = -math.inf
    own, worths[homes] = worths[homes], -math.inf
    worths[~moves.may_enter(vertices, clusters)] = -math.inf
    other = np.maximum.reduceat(worths, np.searchsorted(vertices, np.arange(n)))
    other = np.where(moves.may_be_alone, np.maximum(other, 0), other)
    size: Floats = np.abs(own) + np.bincount(edges.ravel(), np.repeat(weights.clip(min=0), 2), n)
    size += np.einsum("ij,ij->i", prices, np.abs(totals[labels])) + np.abs(other.clip(min=0))
    if missing:
        prices, totals = np.ones((n, 1)), -missing * sizes[:, None].astype(np.float64)
    # A linked record is not doubtful because it could join a stranger for `missing`.
    if math.isfinite(missing) and "records" not in objective:
        strangers = _Strangers(prices, totals, keys, other, moves)
        strangers.visit(np.arange(k), np.flatnonzero(moves.may_leave))
    is_whole = kind != "modularity" and number % 1 == 0 and not (weights % 1).any()
    return Worths(own, other, size * (not is_whole))


def _sum_by(places: NDArray[Any], values: Floats, count: int) -> Floats:
    """Sums that lose nothing to cancellation. The values may be infinite."""
    finite = np.isfinite(values)
    sums = accurately(
        lambda part: np.bincount(places, part, count).astype(np.float64),
        np.where(finite, values, 0),
    )
    sums[places[~finite]] = values[~finite]
    return sums


class _Strangers(NamedTuple):
    """Raises ``best`` to the worth of the clusters that a vertex has no edge to.

    No price is negative, so a set of clusters costs at least the prices times its smallest masses.
    It is halved only for the vertices to which that could be an improvement, and that may fit.
    """

    prices: Floats
    totals: Floats
    seen: Indices
    best: Floats
    moves: Moves

    def visit(self, clusters: Indices, vertices: Indices) -> None:
        if len(clusters) == 0:
            return
        lightest = self.totals[clusters].min(axis=0)
        vertices = vertices[-(self.prices[vertices] @ lightest) > self.best[vertices]]
        vertices, clusters = self.moves.candidates(vertices, clusters)
        if len(vertices) == 0:
            return
        masses = self.totals[clusters]
        if len(clusters) > _CLUSTERS_AT_ONCE:
            widest = (np.ptp(masses, axis=0) * self.prices[vertices].sum(axis=0)).argmax()
            for half in np.array_split(np.argpartition(masses[:, widest], len(masses) // 2), 2):
                self.visit(clusters[half], vertices)
            return
        prices = self.prices[vertices]
        for cluster, mass in zip(clusters.tolist(), masses, strict=True):
            worths = -(prices @ mass)
            better = np.flatnonzero(worths > self.best[vertices])
            better = better[~is_among(vertices[better] * len(self.totals) + cluster, self.seen)]
            better = better[self.moves.may_enter(vertices[better], np.array(cluster))]
            self.best[vertices[better]] = worths[better]
