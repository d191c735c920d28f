import numpy as np
from numpy.typing import NDArray

from .budget import Budget

def partition_dense(
    weights: NDArray[np.int64],
    method: str,
    initial: NDArray[np.uint32] | None,
    seed: int,
    tolerance: int,
    budget: Budget,
) -> tuple[NDArray[np.uint32], int]: ...
def reduce_dense(
    weights: NDArray[np.int64],
    method: str,
    keep_all: bool,
    initial: NDArray[np.uint32] | None,
    seed: int,
    tolerance: int,
    budget: Budget,
) -> tuple[NDArray[np.uint32], NDArray[np.bool_], NDArray[np.uint32], int]: ...
