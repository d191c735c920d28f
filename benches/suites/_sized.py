"""Reads the groupings with limits of MDGPLIB and CCPLIB, without the code under test."""

import lzma
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np


class Sized(NamedTuple):
    """A matrix, and each cluster's least and most size. One with a least of 0 is optional."""

    weights: np.ndarray
    least: np.ndarray
    most: np.ndarray
    sizes: np.ndarray | None = None

    @property
    def rules(self) -> dict[str, Any]:
        """The keywords for `clique_partition`."""
        count = len(self.least)
        rules: dict[str, Any] = {"n_clusters": count if self.least.any() else (None, count)}
        if self.sizes is not None:
            rules["vertex_size"] = self.sizes
        uniform = np.ptp(self.least) == np.ptp(self.most) == 0
        for name, limits in (("min_size", self.least), ("max_size", self.most)):
            if limits.any():
                rules[name] = limits[0].item() if uniform else limits.tolist()
        return rules


def read_sized(path: Path) -> Sized:
    with lzma.open(path, "rt") as file:
        words = file.read().split()
    n, count = int(words[0]), int(words[1])
    if words[2] not in ("ss", "ds"):
        numbers = _numbers(words[3 + n :]).reshape(n, n)
        most = np.full(count, float(words[2]))
        return Sized(numbers, np.zeros(count), most, _numbers(words[3 : 3 + n]))
    least, most = _numbers(words[3 : 3 + 2 * count]).reshape(count, 2).T
    rest, sizes = words[3 + 2 * count :], None
    if rest[0] == "W":
        rest, sizes = rest[1 + n :], _numbers(rest[1 : 1 + n])
    values = _numbers(rest[2::3])
    weights = np.zeros((n, n), values.dtype)
    weights[_numbers(rest[0::3]), _numbers(rest[1::3])] = values
    return Sized(weights + weights.T, least, most, sizes)


def _numbers(words: list[str]) -> np.ndarray:
    """As integers if all of them are whole."""
    numbers = np.array(words, float)
    return numbers.astype(np.int64) if np.all(numbers % 1 == 0) else numbers
