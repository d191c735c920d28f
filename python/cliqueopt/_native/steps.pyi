import numpy as np
from numpy.typing import NDArray

from .budget import Budget

def dual_bound(
    objective: NDArray[np.int64],
    states: NDArray[np.int8],
    entries: tuple[NDArray[np.int64], NDArray[np.uint32], NDArray[np.int8]],
    limits: NDArray[np.int64],
    duals: NDArray[np.float64],
) -> tuple[int, NDArray[np.int64]]: ...
def round_pairs(
    weights: NDArray[np.int64], point: NDArray[np.float64], descend: bool, budget: Budget
) -> tuple[NDArray[np.uint32], int]: ...
def violated_rows(
    n: int, point: NDArray[np.float64], stars: bool, most: int, seed: int, budget: Budget
) -> tuple[NDArray[np.int64], NDArray[np.uint32], NDArray[np.int8]]: ...
def violated_clusters(
    weights: NDArray[np.int64],
    prices: NDArray[np.float64],
    several: bool,
    least: float,
    seed: int,
    budget: Budget,
) -> list[NDArray[np.uint32]]: ...
