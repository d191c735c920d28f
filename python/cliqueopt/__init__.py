"""Proven optima for clique partitioning, modularity, weighted cliques and QUBO."""

from ._errors import InputError, Interrupted
from ._native import VERSION as __version__

__all__ = [
    "InputError",
    "Interrupted",
    "__version__",
]
