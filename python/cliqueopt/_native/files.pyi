from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

# The offset and line of the first row, the delimiter and the decimal mark.
_Dialect: TypeAlias = tuple[int, int, str, str]
# Vertices, flat edge ends, edge weights, vertex weights, direction and warnings.
_GraphParts: TypeAlias = tuple[
    int | NDArray[np.int64] | list[str],
    NDArray[np.int64],
    NDArray[Any] | None,
    NDArray[Any] | None,
    bool,
    list[str],
]

def parse_graph(data: bytes, format: str, largest: tuple[int, int]) -> _GraphParts: ...
def parse_edge_list(
    data: bytes,
    dialect: _Dialect,
    width: int,
    ends: tuple[int, int],
    weight: int | None,
    largest: tuple[int, int],
) -> _GraphParts: ...
def parse_columns(
    data: bytes,
    dialect: _Dialect,
    size: tuple[int, int],
    groups: list[list[int]],
    numbers: int | None,
    gaps: list[str],
) -> tuple[list[tuple[list[str], NDArray[np.int64]]], NDArray[np.float64], NDArray[np.int64]]: ...
def parse_entries(
    data: bytes, start: tuple[int, int], size: int, count: int, has_values: bool
) -> _GraphParts: ...
def parse_numbers(data: bytes, start: tuple[int, int], count: int) -> NDArray[Any]: ...
def parse_matrix(
    data: bytes, dialect: _Dialect, first: int, size: int
) -> tuple[list[str], NDArray[Any], NDArray[np.uint8]]: ...
def parse_cells(cells: list[tuple[str, int]], mark: str) -> NDArray[Any]: ...
def split_rows(
    data: bytes, dialect: _Dialect, max_rows: int, max_cells: int
) -> list[tuple[int, int, bool, list[str]]]: ...
