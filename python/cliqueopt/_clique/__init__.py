"""Weighted cliques and QUBO."""

from .cliques import max_weight_clique
from .methods import METHODS as METHODS
from .qubo import solve_qubo

__all__ = ["max_weight_clique", "solve_qubo"]
