"""The entries of ``x @ q @ x``, from any square ``q``."""

from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from .._errors import InputError
from .._memory import QUBO, require
from . import weights
from .file import as_file
from .graph import Edges, Network, edge_name, one_each
from .libraries import index_pairs
from .limits import check_graph_size
from .loading import load
from .messages import shown
from .names import Names
from .numeric import Numbers, refuse_infinite
from .objects import as_mapping
from .squares import Dense, nonzero_entries

# This many rows and their columns stay in the cache together.
_FOLDED_ROWS = 64


class Qubo(NamedTuple):
    """The objective is ``offset`` plus ``values[k] * x[i] * x[j]`` for each ``i, j = pairs[k]``."""

    variables: Names
    pairs: Edges
    values: Numbers
    offset: int | float | Fraction = 0
    has_spins: bool = False
    """Whether the source's variables are -1 or 1. Then an entry on the diagonal is linear."""
    is_to_maximize: bool = False
    """Whether the source is known to be posed so."""


def as_qubo(source: Any) -> Qubo:
    """Reads a matrix or a ``{(i, j): value}`` mapping. Each edge of a graph is one term."""
    if isinstance(source, Qubo):
        return source
    declared: tuple[bool, ...] = ()
    if (file := as_file(source)) is not None:
        from .formats import read_qubo

        loaded, declared = read_qubo(file)
    elif (mapping := as_mapping(source)) is not None:
        loaded = _from_mapping(mapping)
    else:
        loaded = load(source, weights.DEFAULT)
    if isinstance(loaded, Network):
        positions, values = _terms(loaded)
    else:
        entries = nonzero_entries(_folded(loaded)) if isinstance(loaded, Dense) else loaded
        positions, values = entries.positions, entries.values
    names = loaded.vertices
    refuse_infinite(values, lambda index: f"the entry {edge_name(names, positions[index])}")
    return Qubo(names, np.ascontiguousarray(positions), values, 0, *declared)


def _folded(dense: Dense) -> Dense:
    """A large matrix as its upper triangle, which halves the terms, if that rounds nothing."""
    values, n = dense.values, len(dense.values)
    if n <= _FOLDED_ROWS or not max(values.max().item(), -values.min().item()) < 2**62:
        return dense
    # Listing the terms takes seconds, so a QUBO that could not be solved is refused before that.
    solving = QUBO.of(n, int(np.count_nonzero(values)) // 2)
    require(max(values.nbytes, solving), f"a QUBO of {n:,} variables")
    upper = np.zeros(values.shape, values.dtype)
    for start in range(0, n, _FOLDED_ROWS):
        rows = slice(start, start + _FOLDED_ROWS)
        there, back = values[rows, start:], values[start:, rows].T
        if values.dtype.kind == "f" and not np.array_equal(there, back):
            return dense
        upper[rows, start:] = np.triu(there + back)
    np.fill_diagonal(upper, values.diagonal())
    return replace(dense, values=upper)


def _terms(network: Network) -> tuple[Edges, Numbers]:
    """An edge is a product of two variables, and a vertex weight is a linear term."""
    positions, values = network.edges, weights.edge_weights(network, weights.DEFAULT)
    if values is None:
        if len(positions):
            raise InputError("the terms of a QUBO need values, but the edges have no weights")
        values = np.zeros(0, np.int64)
    linear = weights.vertex_weights(network, weights.DEFAULT)
    if linear is None:
        return positions, values
    loops = np.repeat(np.arange(len(linear)), 2).reshape(-1, 2)
    return np.concatenate([positions, loops]), np.concatenate([values, linear])


def _from_mapping(terms: Mapping[Any, Any]) -> Network:
    """Indices name the variables 0 to the largest; other names come in order of appearance."""
    keys = list(terms)
    for key in keys:
        if not isinstance(key, tuple) or len(key) != 2:
            raise InputError(f"each key of a QUBO must be a pair (i, j), not {shown(key)}")
    names: Names = list(dict.fromkeys(name for key in keys for name in key))
    if all(isinstance(name, int | np.integer) and name >= 0 for name in names):
        count = int(max(names, default=-1)) + 1
        check_graph_size(count)
        names, positions = range(count), np.array(keys, np.int64).reshape(-1, 2)
    else:
        positions = index_pairs(names, keys)
    values = one_each(
        list(terms.values()), len(keys), "term", lambda i: f"the entry {shown(keys[i])}"
    )
    return Network(names, positions, True, edge_attributes={weights.DEFAULT: values})
