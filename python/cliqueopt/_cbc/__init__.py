"""The methods that use python-mip and CBC. ``mip`` is imported only when one of them runs."""

from .clique import solve_clique as solve_clique
from .partition import solve_partition as solve_partition
