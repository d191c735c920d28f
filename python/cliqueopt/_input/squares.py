"""Square matrices as given, and the pairs that they stand for.

A matrix describes unordered pairs if it is symmetric up to rounding, or if one side of its
diagonal is empty (all zero, NaN or masked). Either way one triangle holds each pair once.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._errors import InputError
from .._memory import LISTED_ENTRY, require
from .graph import Edges, Graph, Matrix, Network, edge_name, own_weights
from .messages import shown, warn
from .names import Names
from .numeric import Numbers, Place, refuse_any
from .repeats import Keys, key_edges, merge_keys, pair_keys

Mask = NDArray[np.bool_]

# The relative error that sums of many terms may gather, by the bytes of the float type.
ROUNDING = {2: 1e-2, 4: 1e-5, 8: 1e-10}
# Whole float64 numbers up to this size are counts, which rounding cannot have changed.
_LARGEST_COUNT = 1e13


@dataclass(frozen=True)
class Dense:
    """An n-by-n array, which may hold NaN. Where ``absent`` marks no entry, it holds 0."""

    vertices: Names
    values: Numbers
    absent: Mask | None = None
    rounding: float = ROUNDING[8]


@dataclass(frozen=True)
class Sparse:
    """The nonzero entries of a square matrix, each position once and in row order."""

    vertices: Names
    positions: Edges
    values: Numbers
    rounding: float = ROUNDING[8]


Loaded = Network | Dense | Sparse
"""A source as it was given, before any problem has decided what its numbers mean."""


def rounding_of(dtype: Any) -> float:
    is_float = getattr(dtype, "kind", "") == "f"
    return ROUNDING.get(dtype.itemsize if is_float else 8, ROUNDING[8])


def entry_place(vertices: Names) -> Place:
    return lambda index: f"the entry {edge_name(vertices, divmod(index, len(vertices)))}"


def sparse_from_entries(
    vertices: Names, rows: NDArray[Any], cols: NDArray[Any], values: Numbers, rounding: float
) -> Sparse:
    """Adds up repeated entries and drops zeros, so that the way of storing them cannot matter."""
    keys, values = merge_keys(pair_keys(rows, cols), values)
    if not values.all():
        keys, values = keys[values != 0], values[values != 0]
    return Sparse(vertices, key_edges(keys), values, rounding)


def nonzero_entries(dense: Dense) -> Sparse:
    """The entries as they stand, symmetric or not."""
    values = dense.values
    if values.dtype.kind == "f":
        refuse_any(np.isnan(values), values, entry_place(dense.vertices), "is not a number")
    nonzero = values != 0
    count = int(np.count_nonzero(nonzero))
    require(count * LISTED_ENTRY, f"reading a matrix of {count:,} nonzero entries")
    return Sparse(dense.vertices, np.argwhere(nonzero), values[nonzero], dense.rounding)


def dense_pairs(dense: Dense) -> Matrix | Graph:
    """The weights of a partition problem: a Matrix, or a Graph if some pairs are absent."""
    if dense.absent is None and np.array_equal(dense.values, dense.values.T):
        return Matrix(dense.vertices, np.ascontiguousarray(dense.values))
    dense = mirrored(dense, ignore_diagonal=True)
    values, names = dense.values, dense.vertices
    if values.dtype.kind == "f":
        refuse_any(np.isnan(values), values, entry_place(names), "is not a number")
    if not np.array_equal(values, values.T):
        rows, cols = np.nonzero(np.triu(values != values.T))
        there = values[rows, cols]
        if error := _asymmetry(dense, pair_keys(rows, cols), there, values[cols, rows]):
            raise error
        values = values.copy()
        values[cols, rows] = there
    if dense.absent is not None:
        unknown = np.triu(dense.absent & dense.absent.T, 1)
        if unknown.any():
            known = np.triu(~unknown, 1)
            return Graph._trusted(names, np.argwhere(known), values[known])
    return Matrix(names, np.ascontiguousarray(values))


def mirrored(dense: Dense, *, ignore_diagonal: bool, zeros_are_empty: bool = True) -> Dense:
    """Fills an empty side of the diagonal from the other side."""
    values, absent = dense.values, dense.absent
    if ignore_diagonal and np.isnan(values.diagonal()).any():
        values = values.copy()
        np.fill_diagonal(values, np.where(np.isnan(values.diagonal()), 0, values.diagonal()))
    # A single NaN is a mistake rather than a triangle.
    blank = np.isnan(values) & (len(values) > 2)
    if absent is not None:
        blank |= absent
    for empty in [blank, values == 0][: 1 + zeros_are_empty]:
        below = np.tri(len(values), k=-1, dtype=np.bool_)
        sides = [side for side in (below, below.T) if np.all(empty, where=side)]
        if len(sides) == 1:
            values = np.where(sides[0], values.T, values)
            absent = None if absent is None else np.where(sides[0], absent.T, absent)
            break
    return Dense(dense.vertices, values, absent, dense.rounding)


def as_edges(square: Loaded, *, may_be_directed: bool, directed: bool = False) -> Network:
    """The graph whose edges are the nonzero entries. With ``directed``, each is an arc."""
    if isinstance(square, Network):
        return square
    if directed:
        arcs = nonzero_entries(square) if isinstance(square, Dense) else square
        return Network(arcs.vertices, arcs.positions, True, {}, own_weights(arcs.values))
    if isinstance(square, Dense):
        square = nonzero_entries(
            mirrored(square, ignore_diagonal=not may_be_directed, zeros_are_empty=False)
        )
    names, positions, values = square.vertices, square.positions, square.values
    above, below = positions[:, 0] < positions[:, 1], positions[:, 0] > positions[:, 1]
    if above.any() != below.any():
        if may_be_directed:
            warn(
                "only one triangle of the matrix is filled, so it is read as undirected; "
                "for a directed graph pass a Graph with directed=True, or a file with --directed"
            )
    elif (error := _find_asymmetry(square, above, below)) is None:
        positions, values = positions[~below], values[~below]
    elif may_be_directed:
        return Network(names, positions, True, edge_attributes=own_weights(values))
    else:
        raise error
    return Network(names, positions, edge_attributes=own_weights(values))


def _find_asymmetry(sparse: Sparse, above: Mask, below: Mask) -> InputError | None:
    rows, cols = sparse.positions.T
    keys, there = pair_keys(rows[above], cols[above]), sparse.values[above]
    mirror, back = merge_keys(pair_keys(cols[below], rows[below]), sparse.values[below])
    if not np.array_equal(keys, mirror):
        both = np.concatenate([keys, mirror])
        padded = np.concatenate([there, np.zeros_like(back)])
        _, back = merge_keys(both, np.concatenate([np.zeros_like(there), back]))
        keys, there = merge_keys(both, padded)
    unequal = np.flatnonzero(there != back)
    return _asymmetry(sparse, keys[unequal], there[unequal], back[unequal])


def _asymmetry(
    square: Dense | Sparse, keys: Keys, there: Numbers, back: Numbers
) -> InputError | None:
    """The error for the first of these pairs of unequal entries that rounding does not explain."""
    if not len(keys) or not (differ := _differ(there, back, square.values, square.rounding)).any():
        return None
    at, names = np.argmax(differ), square.vertices
    [pair] = key_edges(keys[[at]])
    return InputError(
        f"the matrix is not symmetric: the entry {edge_name(names, pair)} is {shown(there[at])} "
        f"but {edge_name(names, pair[::-1])} is {shown(back[at])}; "
        "make them equal, or fill only one triangle"
    )


def _differ(there: Numbers, back: Numbers, values: Numbers, rounding: float) -> Mask:
    """Which of these unequal entries differ by more than rounding explains."""
    if values.dtype.kind == "i" or not (np.isfinite(there).all() and np.isfinite(back).all()):
        return np.isinf(there) | np.isinf(back) | (values.dtype.kind == "i")
    # The median, as one huge entry must not excuse the others.
    typical = np.median(np.abs(values[np.isfinite(values) & (values != 0)]))
    scale = np.maximum(np.maximum(np.abs(there), np.abs(back)), typical)
    whole = (there == np.rint(there)) & (back == np.rint(back)) & (scale < _LARGEST_COUNT)
    whole &= rounding == ROUNDING[8]
    differ: Mask = whole | (np.abs(there / scale - back / scale) > rounding)
    return differ
