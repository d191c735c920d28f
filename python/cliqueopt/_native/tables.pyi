from typing import final

import numpy as np
from numpy.typing import NDArray

from .budget import Budget

MAX_TABLE_COLUMNS: int

@final
class RankedTable:
    def __new__(
        cls,
        n: int,
        cells: list[tuple[NDArray[np.uint32], NDArray[np.float64], NDArray[np.float64]]],
        tolerance: float,
        threads: int,
    ) -> RankedTable: ...
    def weights(
        self, scores: NDArray[np.int64], entries: NDArray[np.int64], budget: Budget
    ) -> bool: ...
    def weights_to(self, scores: NDArray[np.int64], sample: list[int]) -> NDArray[np.int64]: ...
    def balances(self, clusters: list[list[tuple[int, int]]]) -> list[list[int]]: ...

def table_worths(
    table: object,
    labels: NDArray[np.uint32],
    rules: tuple[NDArray[np.int64], NDArray[np.int64], NDArray[np.uint32]],
    budget: Budget,
) -> NDArray[np.int64]: ...
def gather_twins(
    weights: NDArray[np.int64], classes: NDArray[np.uint32], labels: NDArray[np.uint32]
) -> NDArray[np.uint32]: ...
def linked_groups(n: int, links: NDArray[np.uint32]) -> NDArray[np.uint32]: ...
