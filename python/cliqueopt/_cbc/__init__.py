"""The methods that use python-mip and CBC. ``mip`` is imported only when one of them runs."""

from .clique import solve_clique as solve_clique
from .model import PartitionModel, build_model, count_constraints
from .partition import solve_partition as solve_partition

__all__ = ["PartitionModel", "build_model", "count_constraints"]
