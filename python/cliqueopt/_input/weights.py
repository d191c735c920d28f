"""Resolves a weight argument: an attribute name, an array or mapping, one number, or None."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from .._errors import InputError
from .graph import Network, edge_name, edge_place, in_order, one_each, vertex_place
from .loading import load
from .messages import listed, shown, warn
from .names import heading
from .numeric import Numbers, as_numbers, is_number
from .objects import as_mapping, is_frame, is_series
from .repeats import unordered_keys
from .squares import as_edges

DEFAULT = "weight"


def vertex_weights(network: Network, argument: Any) -> Numbers | None:
    """The chosen weights, or None if there are none."""
    vertices = network.vertices
    if isinstance(argument, str):
        values = _attribute(network.vertex_attributes, argument, len(vertices), "vertex")
        _refuse_gaps(values, argument, lambda index: f"vertex {shown(vertices[index])}")
    else:
        values = _spread(in_order(argument, vertices), len(vertices), "vertex")
    if values is None:
        return None
    return one_each(values, len(vertices), "vertex", vertex_place(vertices, _noun(argument)))


def edge_weights(
    network: Network, argument: Any, *, gaps_weigh_one: bool = False
) -> Numbers | None:
    """The chosen weights, or None if there are none."""
    vertices, edges = network.vertices, network.edges
    if isinstance(argument, str):
        values = _attribute(network.edge_attributes, argument, len(edges), "edge")
        if gaps_weigh_one and isinstance(values, list):
            values = _fill_gaps(values, argument)
        _refuse_gaps(values, argument, lambda index: f"edge {edge_name(vertices, edges[index])}")
    elif (mapping := _as_pairs(argument)) is not None:
        if not all(isinstance(key, tuple) for key in mapping):
            raise InputError("edge weights by name need pairs as keys; or pass a list in order")
        values = [_look_up(mapping, network, pair) for pair in edges.tolist()]
    elif _is_matrix(argument):
        values = _from_matrix(network, argument)
    else:
        values = _spread(argument, len(edges), "edge")
    if values is None:
        return None
    return one_each(values, len(edges), "edge", edge_place(vertices, edges, _noun(argument)))


def is_by_pair(argument: Any) -> bool:
    """Whether the argument weighs a pair of vertices once, however many edges join them."""
    return is_number(argument) or _as_pairs(argument) is not None or _is_matrix(argument)


def _noun(argument: Any) -> str:
    is_named = isinstance(argument, str) and argument != DEFAULT
    return f"attribute {shown(argument)}" if is_named else DEFAULT


def _attribute(attributes: Mapping[Any, Any], name: str, count: int, item: str) -> Any:
    """The attribute's values. Only the default name may be absent altogether."""
    values = attributes.get(name)
    if values is not None or count == 0:
        return values
    if name != DEFAULT:
        known = f"there are {listed(attributes)}" if attributes else "there are none"
        raise InputError(f"no {item} has the attribute {shown(name)}; {known}")
    for other in attributes:
        if heading(other) in (DEFAULT, DEFAULT + "s"):
            warn(f"no {item} has the attribute 'weight'; to use {shown(other)}, name it")
    return None


def _refuse_gaps(values: Any, name: str, describe: Callable[[int], str]) -> None:
    if isinstance(values, list):
        for index, value in enumerate(values):
            if value is None:
                raise InputError(f"{describe(index)} lacks the attribute {shown(name)}")


def _fill_gaps(values: list[Any], name: str) -> list[Any]:
    gaps = sum(value is None for value in values)
    if not gaps:
        return values
    warn(f"{gaps:,} of {len(values):,} edges lack the attribute {shown(name)} and weigh 1")
    return [1 if value is None else value for value in values]


def _as_pairs(argument: Any) -> Mapping[Any, Any] | None:
    """A Series goes by its index only if that holds pairs."""
    is_column = is_series(argument) and not all(isinstance(i, tuple) for i in argument.index)
    return None if is_column else as_mapping(argument)


def _spread(argument: Any, count: int, item: str) -> Any:
    """One number as that number for every item; anything else as it is."""
    if isinstance(argument, bool):
        raise InputError(f"the {item} weight is {argument}; pass 'weight', a number or None")
    if is_number(argument) or (isinstance(argument, np.ndarray) and argument.ndim == 0):
        return np.full(count, as_numbers(argument, lambda _: f"the {item} weight"))
    return argument


def _look_up(mapping: Mapping[Any, Any], network: Network, pair: list[int]) -> Any:
    first, second = (network.vertices[end] for end in pair)
    there, back = mapping.get((first, second)), mapping.get((second, first))
    if not network.directed and there is not None and back is not None and there != back:
        raise InputError(
            f"edge {edge_name(network.vertices, pair)} has two weights, {shown(there)} and "
            f"{shown(back)}"
        )
    return back if there is None else there


def _is_matrix(argument: Any) -> bool:
    if isinstance(argument, list | tuple):
        return len(argument) > 0 and isinstance(argument[0], list | tuple | np.ndarray)
    return getattr(argument, "ndim", None) == 2 or is_frame(argument)


def _from_matrix(network: Network, argument: Any) -> Numbers:
    """The entries of a matrix at the edges. Its names, if it has any, are the vertices."""
    square = load(argument, DEFAULT)
    if isinstance(square, Network) or len(square.vertices) != len(network.vertices):
        raise InputError(f"a matrix of edge weights must have {len(network.vertices):,} rows")
    edges = network.edges
    if not isinstance(square.vertices, range):
        row = {name: index for index, name in enumerate(square.vertices)}
        for name in network.vertices:
            if name not in row:
                raise InputError(f"the matrix of edge weights has no row for {shown(name)}")
        edges = np.array([row[name] for name in network.vertices], np.int64)[edges]
    entries = as_edges(square, may_be_directed=False)
    keys, wanted = unordered_keys(entries.edges), unordered_keys(edges)
    order = np.argsort(keys)
    # A last key above all others gives every search a place to end.
    keys = np.append(keys[order], np.iinfo(np.int64).max)
    values = np.append(entries.edge_attributes[DEFAULT][order], 0)
    found = np.searchsorted(keys, wanted)
    return np.where(keys[found] == wanted, values[found], 0)
