"""The graphs of networkx, igraph and rustworkx, in their own order of vertices and edges."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain
from typing import Any

import numpy as np

from .graph import Edges, Network, own_weights
from .messages import warn
from .names import are_distinct
from .numeric import from_spelling, is_number
from .objects import is_instance


class Records(Mapping[Any, list[Any]]):
    """One dict for each vertex or edge, seen as one list for each attribute."""

    def __init__(self, records: Sequence[Mapping[Any, Any]]) -> None:
        self._records = records

    def __getitem__(self, name: Any) -> list[Any]:
        if not any(name in record for record in self._records):
            raise KeyError(name)
        return [record.get(name) for record in self._records]

    def __iter__(self) -> Iterator[Any]:
        return iter(dict.fromkeys(chain.from_iterable(self._records)))

    def __len__(self) -> int:
        return sum(1 for _ in self)


def from_library(source: Any) -> Network | None:
    """The source as a Network, or None if it is no graph of these libraries."""
    if is_instance(source, "networkx", "Graph"):
        return _from_networkx(source)
    if is_instance(source, "igraph", "Graph"):
        return _from_igraph(source)
    if is_instance(source, "rustworkx", "PyGraph", "PyDiGraph"):
        return _from_rustworkx(source)
    return None


def index_pairs(vertices: Iterable[Any], pairs: Iterable[Sequence[Any]]) -> Edges:
    """Edges by index, from records whose first two items are vertices."""
    index = {vertex: position for position, vertex in enumerate(vertices)}
    ends = (index[end] for pair in pairs for end in pair[:2])
    return np.fromiter(ends, np.int64).reshape(-1, 2)


def _from_networkx(graph: Any) -> Network:
    vertices, edges = list(graph), list(graph.edges(data=True))
    on_vertices = Records([data for _, data in graph.nodes(data=True)])
    on_edges = Records([data for _, _, data in edges])
    return Network(
        vertices, index_pairs(vertices, edges), graph.is_directed(), on_vertices, on_edges
    )


def _from_igraph(graph: Any) -> Network:
    on_vertices = {name: graph.vs[name] for name in graph.vs.attributes()}
    on_edges = {name: graph.es[name] for name in graph.es.attributes()}
    # Graph.from_networkx keeps the names in "_nx_name".
    names = on_vertices.get("name", on_vertices.get("_nx_name"))
    if names is not None and not are_distinct(names):
        warn("the vertex names repeat or have gaps, so vertices are named by their indices")
        names = None
    edges = np.array(graph.get_edgelist(), np.int64).reshape(-1, 2)
    vertices = range(graph.vcount()) if names is None else names
    return Network(vertices, edges, graph.is_directed(), on_vertices, on_edges)


def _from_rustworkx(graph: Any) -> Network:
    """Vertices are named by their node indices, as in all of rustworkx's own results."""
    vertices, edges = list(graph.node_indices()), list(graph.weighted_edge_list())
    payloads = list(graph.nodes())
    # The generators and add_nodes_from(range(n)) store each node's own index, not a weight.
    on_vertices = {} if _are_indices(payloads, vertices) else _payload_attributes(payloads)
    if on_vertices and all(type(item) is int for item in payloads) and are_distinct(payloads):
        on_vertices = _WeightsOrLabels([own_weights(item) for item in payloads])
    on_edges = _payload_attributes([_edge_payload(payload) for _, _, payload in edges])
    directed = is_instance(graph, "rustworkx", "PyDiGraph")
    return Network(vertices, index_pairs(vertices, edges), directed, on_vertices, on_edges)


class _WeightsOrLabels(Records):
    """Distinct integers on the nodes, which matter only once they are taken for weights."""

    def __getitem__(self, name: Any) -> list[Any]:
        weights = super().__getitem__(name)
        warn(
            "the nodes' payloads are taken as their weights, but they may be labels, as "
            "networkx_converter and subgraph leave them; say which with "
            "vertex_weight=graph.nodes() or vertex_weight=None"
        )
        return weights


def _edge_payload(payload: Any) -> Any:
    """``read_edge_list`` leaves the rest of each line as text. Mere words are labels."""
    is_weight = isinstance(payload, str) and re.match(r"(?i)[-+]?(\.?\d|inf$|nan$)|\{'", payload)
    return own_weights(from_spelling(payload)) if is_weight else payload


def _are_indices(payloads: list[Any], indices: list[int]) -> bool:
    pairs = zip(payloads, indices, strict=True)
    return all(isinstance(payload, int) and payload == index for payload, index in pairs)


def _payload_attributes(payloads: list[Any]) -> Mapping[Any, Any]:
    """A payload is a dict of attributes, a number (the weight), or anything else (ignored)."""
    if payloads and all(map(is_number, payloads)):
        return own_weights(payloads)
    return Records(
        [
            item if isinstance(item, Mapping) else own_weights(item if is_number(item) else None)
            for item in payloads
        ]
    )
