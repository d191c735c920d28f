import numpy as np
from numpy.typing import NDArray

from .budget import Budget

def partition_sparse(
    n: int,
    edges: NDArray[np.uint32],
    weights: NDArray[np.int64],
    penalty: int,
    p: NDArray[np.int64],
    q: NDArray[np.int64] | None,
    method: str,
    initial: NDArray[np.uint32] | None,
    seed: int,
    tolerance: int,
    budget: Budget,
) -> tuple[NDArray[np.uint32], int]: ...
