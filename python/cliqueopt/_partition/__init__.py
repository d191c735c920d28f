"""Clique partitioning, and the problems that translate into it."""

from .consensus import consensus
from .incidence import incidence_weights
from .modularity import max_modularity
from .pegging import peg
from .similarities import clique_partition

__all__ = ["clique_partition", "consensus", "incidence_weights", "max_modularity", "peg"]
