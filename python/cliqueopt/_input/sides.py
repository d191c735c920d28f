"""The two sides of a bipartite graph: as given, as declared, or as its edges force them."""

from collections.abc import Collection, Iterable, Set
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _native
from .._errors import InputError
from .graph import Network, edge_name, in_order
from .messages import listed, shown
from .names import Names

Marks = NDArray[np.bool_]

# The attributes of networkx and of igraph.
_USUAL = ("bipartite", "type")


def find_sides(network: Network, given: Any) -> Marks:
    """Marks the vertices of one side. Every edge has one marked end."""
    names, attributes = network.vertices, network.vertex_attributes
    if isinstance(given, str):
        if given not in attributes:
            raise InputError(
                f"sides names the attribute {shown(given)}, but the vertices have "
                f"{listed(list(attributes)) or 'none'}"
            )
        marks = _from_labels(attributes[given], names, f"the attribute {shown(given)}")
    elif given is not None:
        marks = _from_labels(_as_labels(given, names), names, "sides")
    elif network.sides is not None:
        marks = network.sides
    elif usual := next((name for name in _USUAL if name in attributes), None):
        marks = _from_labels(attributes[usual], names, f"the attribute {usual!r}")
    else:
        marks = _two_colouring(network)
    ends = marks[network.edges]
    if (within := ends[:, 0] == ends[:, 1]).any():
        raise InputError(
            f"the edge {edge_name(names, network.edges[within.argmax()])} lies inside one of the "
            "sides, but in a bipartite graph every edge joins the two"
        )
    return marks


def _as_labels(given: Any, names: Names) -> Any:
    """A label for each vertex, from labels, or from the vertices of one side or of both."""
    given = in_order(given, names)
    if isinstance(given, np.ndarray):
        given = given.tolist()
    if isinstance(given, bytes) or not isinstance(given, Iterable):
        raise InputError(
            "sides must be an attribute's name, a label for each vertex, or the vertices of one "
            f"side or of both, not {shown(given)}"
        )
    parts = list(given)
    if is_one := isinstance(given, Set) or _lists_one_side(parts, names):
        parts = [parts]
    if not all(isinstance(part, Collection) and not isinstance(part, str) for part in parts):
        return parts
    labels: dict[Any, int | None] = dict.fromkeys(names, 1 if is_one else None)
    for side, part in enumerate(parts):
        for name in part:
            if isinstance(name, list | set | dict) or name not in labels:
                raise InputError(f"sides names {shown(name)}, which is not a vertex")
            if side and labels[name] not in (None, side):
                raise InputError(f"sides puts the vertex {shown(name)} on two sides")
            labels[name] = side
    return list(labels.values())


def _lists_one_side(items: list[Any], names: Names) -> bool:
    """Whether these are some of the vertices, each once."""
    try:
        return len(items) < len(names) and len(set(items).intersection(names)) == len(items)
    except TypeError:
        return False


def _from_labels(values: Any, names: Names, what: str) -> Marks:
    labels = values.tolist() if isinstance(values, np.ndarray) else list(values)
    if len(labels) != len(names):
        raise InputError(
            f"{what} has {len(labels):,} labels, but there are {len(names):,} vertices, and it "
            "is no list of one side's vertices either"
        )
    try:
        kinds = list(dict.fromkeys(labels))
        lacking = [kind for kind in kinds if kind is None or kind != kind]
    except TypeError as error:
        raise InputError(f"{what} holds something that is no side's label: {error}") from None
    if lacking:
        raise InputError(f"{what} gives no side to {shown(names[labels.index(lacking[0])])}")
    if len(kinds) != 2 and len(labels) > 1:
        raise InputError(f"{what} must give two sides, but gives {len(kinds):,}: {listed(kinds)}")
    return np.array([label != kinds[0] for label in labels], np.bool_)


def _two_colouring(network: Network) -> Marks:
    """Links each vertex to the mirror images of its neighbours. An odd cycle reaches its own."""
    names, edges, n = network.vertices, network.edges, len(network.vertices)
    heads = np.bincount(edges[:, 1], minlength=n) > 0
    if network.directed and not heads[edges[:, 0]].any():
        return heads
    links = np.concatenate([edges, edges[:, ::-1]]) + np.array([0, n])
    own, mirrored = _native.linked_groups(2 * n, links.astype(np.uint32, order="C")).reshape(2, n)
    if (odd := own == mirrored).any():
        raise InputError(
            f"the graph has no two sides: {shown(names[int(odd.argmax())])} is connected to a "
            "cycle of odd length; null_model='bipartite' needs a bipartite graph"
        )
    components = np.minimum(own, mirrored)[edges[:, 0]]
    if (other := components != components[:1]).any():
        u, v = (shown(names[end]) for end in edges[[0, other.argmax()], 0])
        raise InputError(
            f"no path joins {u} and {v}, so the edges do not settle the two sides; give sides"
        )
    marks: Marks = own > mirrored
    return marks
