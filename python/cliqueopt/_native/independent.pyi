import numpy as np
from numpy.typing import NDArray

from .budget import Budget

def solve_independent_set(
    edges: NDArray[np.uint32],
    weights: NDArray[np.int64],
    initial: NDArray[np.bool_],
    prove: bool,
    options: tuple[int, int],
    budget: Budget,
) -> tuple[NDArray[np.uint32], int]: ...
def best_independent_sets(
    edges: NDArray[np.uint32],
    weights: NDArray[np.int64],
    best: NDArray[np.bool_],
    count: int,
    options: tuple[int, int] | None,
    budget: Budget,
) -> tuple[list[NDArray[np.uint32]], int]: ...
