"""Weighted cliques, independent sets and QUBO."""

from .cliques import max_weight_clique
from .independent import max_weight_independent_set
from .methods import METHODS as METHODS
from .qubo import solve_qubo

__all__ = ["max_weight_clique", "max_weight_independent_set", "solve_qubo"]
