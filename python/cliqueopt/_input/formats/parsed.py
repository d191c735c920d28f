"""What the native parsers of graphs take and return."""

from typing import Any

from .. import limits
from ..graph import Network, own_weights
from ..messages import warn
from ..names import Names


def largest_graph() -> tuple[int, int]:
    return limits.MAX_VERTICES, limits.MAX_EDGES


def numbered_from_one(count: int) -> range:
    return range(1, count + 1)


def as_network(
    parts: tuple[Any, ...], *, may_list_both_ways: bool = False, weight: str = "weight"
) -> Network:
    """A parser's graph, with its edge weights under the name ``weight``."""
    vertices, ends, on_edges, on_vertices, directed, warnings = parts
    for message in warnings:
        warn(message)
    attributes = {} if on_edges is None else {weight: on_edges}
    edges, names = ends.reshape(-1, 2), _names(vertices)
    return Network(names, edges, directed, own_weights(on_vertices), attributes, may_list_both_ways)


def _names(vertices: Any) -> Names:
    if isinstance(vertices, int):
        return numbered_from_one(vertices)
    if isinstance(vertices, list):
        return vertices
    if len(vertices) and vertices[-1] - vertices[0] == len(vertices) - 1:
        return range(vertices[0], vertices[-1] + 1)
    return list(vertices.tolist())
