"""Recognises a source, and loads it without yet deciding what its numbers mean."""

from typing import Any

from .._errors import InputError
from .file import as_file
from .graph import Graph, Matrix, Network, own_weights
from .libraries import from_library
from .matrices import from_array, from_scipy
from .objects import is_instance
from .squares import Loaded


def load(source: Any, weight: str | None) -> Loaded:
    """The source in one of three forms. Of an edge list's columns, only ``weight`` is read."""
    if isinstance(source, Loaded):
        return source
    if isinstance(source, Graph):
        on_vertices, on_edges = own_weights(source.vertex_weights), own_weights(source.edge_weights)
        on_vertices |= source._attributes or {}
        vertices, edges, directed = source.vertices, source.edges, source.directed
        return Network(vertices, edges, directed, on_vertices, on_edges, sides=source._sides)
    if isinstance(source, Matrix):
        return from_array(source.weights, source.vertices)
    if (file := as_file(source)) is not None:
        from .formats import read_file

        return read_file(file, weight)
    if (network := from_library(source)) is not None:
        return network
    if is_instance(source, "scipy.sparse", "spmatrix", "sparray"):
        return from_scipy(source)
    if isinstance(source, list | tuple) or hasattr(source, "__array__"):
        return from_array(source)
    raise InputError(
        f"cannot read a graph from an object of type {type(source).__name__}; pass a Graph, a "
        "path, a square array, sparse matrix or DataFrame, or a networkx, igraph or rustworkx graph"
    )
