import numpy as np
from numpy.typing import NDArray

from .budget import Budget

def solve_clique(
    edges: NDArray[np.uint32],
    vertex_weights: NDArray[np.int64],
    edge_weights: NDArray[np.int64] | None,
    method: str,
    initial: list[int],
    seed: int,
    tolerance: int,
    budget: Budget,
) -> tuple[NDArray[np.uint32], int]: ...
def maximize_qubo(
    pairs: NDArray[np.uint32],
    linear: NDArray[np.int64],
    weights: NDArray[np.int64],
    prove: bool,
    initial: NDArray[np.bool_],
    seed: int,
    tolerance: int,
    budget: Budget,
) -> tuple[NDArray[np.uint32], int]: ...
def solve_sized(
    problem: tuple[NDArray[np.uint32], NDArray[np.int64], NDArray[np.int64] | None],
    space: tuple[bool, tuple[int, int]],
    prove: bool,
    start: list[int],
    options: tuple[int, int],
    budget: Budget,
) -> tuple[NDArray[np.uint32], int]: ...
def best_subsets(
    problem: tuple[NDArray[np.uint32], NDArray[np.int64], NDArray[np.int64] | None],
    space: tuple[bool, tuple[int, int] | None],
    starts: list[NDArray[np.bool_]],
    count: int,
    options: tuple[int, int] | None,
    budget: Budget,
) -> tuple[list[NDArray[np.uint32]], int]: ...
