"""The weight matrix with each cluster's rows together, so that a good one shows as a block."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PatchCollection
from matplotlib.patches import Rectangle
from numpy.typing import NDArray

from .scene import MAX_NAMES, PLAIN_TEXT, Floats, Indices, Scene

# A larger matrix is averaged down to this many cells a side, about two dots each.
_MAX_CELLS = 300
# The colours are scaled to this quantile, so that a few huge weights do not bleach the rest.
_SATURATION = 0.98
# Keeps most cells off the darkest colours, on which the outlines would not show.
_HEADROOM = 1.3
# A block narrower than this many cells would be hidden by its own outline.
_MIN_OUTLINED_CELLS = 2


def draw(ax: Axes, scene: Scene) -> str:
    """Draws the matrix, and returns a note on what was simplified."""
    n = len(scene.labels)
    if n == 0:
        ax.set_axis_off()
        return ""
    order = np.argsort(scene.labels, kind="stable")
    side = min(n, _MAX_CELLS)
    image = _averaged(scene, np.argsort(order) * side // n, side)
    sizes = np.abs(image[image != 0])
    limit = float(np.quantile(sizes, _SATURATION, method="higher")) if sizes.size else 1.0
    limit *= _HEADROOM
    shown = ax.imshow(
        image, "RdBu", vmin=-limit, vmax=limit, extent=(0, n, n, 0), interpolation="nearest"
    )
    ax.figure.colorbar(shown, ax=ax, shrink=0.7, label="weight" if side == n else "mean weight")

    counts = np.bincount(scene.labels)[: None if scene.is_partition else 1]
    starts = np.cumsum(counts) - counts
    wide = counts >= (1 if side == n else _MIN_OUTLINED_CELLS * n / side)
    blocks = [Rectangle((a, a), b, b) for a, b in zip(starts[wide], counts[wide], strict=True)]
    width = 1.4 if n <= MAX_NAMES else 0.6
    ax.add_collection(PatchCollection(blocks, facecolor="none", edgecolor="k", linewidth=width))

    if n <= MAX_NAMES:
        names = [scene.name(vertex) for vertex in order]
        style = {"fontsize": min(9, 300 / n), **PLAIN_TEXT}
        upright = max(map(len, names)) > 2 or n > MAX_NAMES / 2
        ax.set_xticks(np.arange(n) + 0.5, names, rotation=90 * upright, **style)
        ax.set_yticks(np.arange(n) + 0.5, names, **style)
        ax.tick_params(length=0)
    else:
        ax.set_xlabel("vertices, by cluster" if scene.is_partition else "the chosen ones first")
    return "" if side == n else f"each cell averages about {n / side:.3g} rows and columns"


def _averaged(scene: Scene, cells: Indices, side: int) -> Floats:
    """The mean weight between the vertices of each two cells."""
    sums: NDArray[Any]
    if scene.dense is None:
        rows, columns = cells[scene.edges].T
        weights = _finite(scene.weights)
        sums = np.bincount(rows * side + columns, weights, side * side).reshape(side, side)
        # The two entries of a QUBO's pair add up, as parallel edges do.
        sums = sums + sums.T - np.diag(np.diag(sums)) * (side == len(cells))
    else:
        between, within, classes, unit = scene.dense
        dense = _finite(between)
        np.fill_diagonal(dense, within)
        members = np.zeros((len(dense), side))
        np.add.at(members, (classes, cells), 1)
        # No vertex is paired with itself.
        sums = unit * (members.T @ dense @ members - np.diag(within @ members))
    counts = np.bincount(cells)
    means: Floats = sums / np.outer(counts, counts)
    return means


def _finite(weights: NDArray[Any]) -> Floats:
    """A copy in which infinite weights are as strong as the strongest finite one."""
    copy = weights.astype(np.float64)
    largest = np.abs(copy).max(initial=0, where=np.isfinite(copy)) or 1.0
    return np.clip(copy, -largest, largest, out=copy)
