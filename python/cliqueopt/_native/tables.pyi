import numpy as np
from numpy.typing import NDArray

def agreement_weights(
    n: int,
    cells: list[tuple[NDArray[np.uint32], NDArray[np.float64]]],
    tolerance: float,
    scores: NDArray[np.int64],
) -> NDArray[np.int64]: ...
def agreement_balances(
    cells: list[tuple[NDArray[np.uint32], NDArray[np.float64]]],
    tolerance: float,
    copies: NDArray[np.int64],
    labels: NDArray[np.uint32],
) -> list[int]: ...
def gather_twins(
    weights: NDArray[np.int64], classes: NDArray[np.uint32], labels: NDArray[np.uint32]
) -> NDArray[np.uint32]: ...
def linked_groups(n: int, links: NDArray[np.uint32]) -> NDArray[np.uint32]: ...
