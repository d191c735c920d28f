"""Generated sparse graphs, and objectives computed without the code under test."""

from pathlib import Path
from typing import NamedTuple

import numpy as np


class Edges(NamedTuple):
    """A simple undirected graph."""

    n: int
    ends: np.ndarray
    weights: np.ndarray | None = None

    def inside(self, labels: np.ndarray) -> np.ndarray:
        return labels[self.ends[:, 0]] == labels[self.ends[:, 1]]


def modularity(graph: Edges, labels: np.ndarray) -> float:
    """Of an unweighted graph."""
    shares = np.bincount(labels[graph.ends.ravel()]) / graph.ends.size
    return float(graph.inside(labels).mean() - shares @ shares)


def read_metis(path: Path) -> Edges:
    """An unweighted METIS file."""
    header, *rows = path.read_text().splitlines()
    ends = [
        (u, v) for u, row in enumerate(rows) for word in row.split() if u < (v := int(word) - 1)
    ]
    return Edges(int(header.split()[0]), np.array(ends))


def _simple(n: int, tails: np.ndarray, heads: np.ndarray) -> np.ndarray:
    """The distinct pairs, without loops."""
    keys = np.sort((np.minimum(tails, heads) * n + np.maximum(tails, heads))[tails != heads])
    return np.column_stack(np.divmod(keys[np.append(True, keys[1:] != keys[:-1])], n))


def communities(n: int, m: int, seed: int, mixing: float = 0.3) -> Edges:
    """Planted communities of skewed sizes, skewed degrees, and vertices in a random order."""
    rng = np.random.default_rng(seed)
    sizes = np.minimum(50 * (1 + rng.pareto(1.2, n // 50)), 5000).astype(np.int64)
    cuts = np.unique(np.minimum(np.append(0, np.cumsum(sizes)), n))
    # Each vertex owns stubs in proportion to its expected degree, and an edge joins two stubs.
    stubs = np.minimum(4 * (1 + rng.pareto(2.0, n)), 400).astype(np.int64)
    owners = np.repeat(rng.permutation(n), stubs)
    cuts = np.append(0, np.cumsum(stubs))[cuts]
    draws = int(1.25 * m)
    tails = rng.integers(len(owners), size=draws)
    home = np.repeat(np.arange(len(cuts) - 1), np.diff(cuts))[tails]
    heads = rng.integers(cuts[home], cuts[home + 1])
    away = rng.random(draws) < mixing
    heads[away] = rng.integers(len(owners), size=away.sum())
    ends = _simple(n, owners[tails], owners[heads])
    return Edges(n, ends[np.sort(rng.permutation(len(ends))[:m])])


def _noisy(means: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    return np.rint(1000 * rng.normal(means)).astype(np.int64)


def signed_grid(shape: tuple[int, ...], segments: int, signal: float, seed: int) -> Edges:
    """Weights of unit noise around `signal` inside Voronoi cells, and `-signal` between them."""
    from scipy.spatial import KDTree

    rng = np.random.default_rng(seed)
    cells = np.arange(np.prod(shape)).reshape(shape)
    axes = [np.moveaxis(cells, axis, 0) for axis in range(len(shape))]
    ends = np.concatenate([np.column_stack([a[:-1].ravel(), a[1:].ravel()]) for a in axes])
    centres = KDTree(rng.random((segments, len(shape))) * shape)
    labels = centres.query(np.indices(shape).reshape(len(shape), -1).T)[1]
    grid = Edges(cells.size, ends)
    return grid._replace(weights=_noisy(np.where(grid.inside(labels), signal, -signal), rng))


def signed_random(n: int, m: int, seed: int, *, unit: bool = False) -> Edges:
    """Uniformly random edges, with normal weights or weights of 1 and -1."""
    rng = np.random.default_rng(seed)
    ends = _simple(n, *rng.integers(n, size=(2, m)))
    weights = rng.choice([-1, 1], len(ends)) if unit else _noisy(np.zeros(len(ends)), rng)
    return Edges(n, ends, weights)


def signed_groups(n: int, m: int, size: int, signal: float, seed: int) -> Edges:
    """Half of the edges lie inside groups of `size`; weights are as in `signed_grid`."""
    rng = np.random.default_rng(seed)
    tails, heads = rng.integers(n, size=(2, m))
    heads[::2] = np.minimum(tails[::2] // size * size + heads[::2] % size, n - 1)
    graph = Edges(n, _simple(n, tails, heads))
    weights = _noisy(np.where(graph.inside(np.arange(n) // size), signal, -signal), rng)
    return Edges(n, rng.permutation(n)[graph.ends], weights)
