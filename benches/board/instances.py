"""Benchmark instances with their known values, and shuffled copies of them."""

import csv
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from .jobs import Context, Known

# The table of modularities gives seven decimals.
MODULARITY_TOLERANCE = 1e-7
# That of the groupings with limits gives two or more.
SIZED_TOLERANCE = 5e-3


@dataclass(frozen=True)
class Instance:
    """A row of a ``values.tsv``."""

    path: Path
    known: Known
    row: dict[str, str]

    @property
    def name(self) -> str:
        return self.path.stem

    @property
    def family(self) -> str:
        return self.path.parent.name


def instances(context: Context, folder: str) -> list[Instance]:
    """The instances of a folder of the data, such as ``partition``; none without data."""
    values = context.data / folder / "values.tsv"
    if not values.exists():
        return []
    with values.open(newline="") as file:
        rows = list(csv.DictReader(file, delimiter="\t"))
    return [Instance(values.parent / row["file"], _known(row, folder), row) for row in rows]


def _known(row: dict[str, str], folder: str) -> Known:
    optimal = row.get("known_as", "optimal") == "optimal"
    if folder == "networks":
        return Known(float(row["value"]), optimal, tolerance=MODULARITY_TOLERANCE)
    if folder == "sized":
        return Known(float(row["value"]), optimal, tolerance=SIZED_TOLERANCE)
    return Known(int(row["value"]), optimal, minimize=folder.startswith("qubo"))


def read_cplib(path: Path) -> np.ndarray:
    """A CP-Lib file as a symmetric matrix, read without the code under test."""
    numbers = np.array(path.read_text().split(), dtype=np.int64)
    weights = np.zeros((numbers[0], numbers[0]), dtype=np.int64)
    weights[np.triu_indices(numbers[0], 1)] = numbers[1:]
    return weights + weights.T


def shuffled_matrix(weights: np.ndarray, seed: int) -> np.ndarray:
    """The same problem with its vertices in a random order."""
    order = np.random.default_rng(seed).permutation(len(weights))
    return weights[np.ix_(order, order)]


def shuffled_edges(n: int, edges: np.ndarray, seed: int) -> tuple[np.ndarray, np.ndarray]:
    """The edges, row for row, after renumbering, and `order`: new vertex i was ``order[i]``."""
    order = np.random.default_rng(seed).permutation(n)
    return np.argsort(order)[edges], order
