"""Random small calls of every entry point, each checked against enumeration.

A case is a function of its number and a seed alone. The answers come from listing every partition
or subset, and share no code with the package.
"""

import numpy as np

from .cliques import clique_case, independent_case, qubo_case
from .partitions import consensus_case, modularity_case, partition_case, peg_case

CASES = [partition_case] * 3 + [modularity_case] * 2 + [clique_case] * 2
CASES += [consensus_case, qubo_case, peg_case, independent_case]


def check(number: int, seed: int = 0) -> None:
    """Runs one case, and raises if it fails."""
    CASES[number % len(CASES)](np.random.default_rng([seed, number]))
