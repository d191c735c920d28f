"""Dots, lines and names, sized for how many there are."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgba

from .scene import PLAIN_TEXT, Floats, Indices

CHOSEN = to_rgba("tab:red")
GREY = (0.6, 0.6, 0.6, 1.0)
# More lines than this only darken the picture, so a sample stands for them.
_MAX_LINES = 4000
# Up to this many lines are drawn at full strength; more fade.
_CRISP_LINES = 150


def draw_lines(ax: Axes, places: Floats, edges: Indices, colors: Any, width: Any = 1.0) -> None:
    """``colors`` and ``width`` are given once, or for each edge."""
    kept = np.random.default_rng(0).permutation(len(edges))[:_MAX_LINES]
    lines = LineCollection(
        list(places[edges[kept]]),
        colors=np.broadcast_to(colors, (len(edges), 4))[kept],
        linewidths=np.broadcast_to(width, len(edges))[kept],
        alpha=0.7 * min(1, _CRISP_LINES / max(len(kept), 1)) ** 0.5,
        zorder=1,
    )
    if len(kept):
        ax.add_collection(lines)


def dot_area(count: int) -> float:
    """In square points."""
    return float(np.clip(5000 / max(count, 1), 10, 220))


def draw_dots(ax: Axes, places: Floats, colors: Any, areas: Any, rims: Any = None) -> None:
    x, y = places.T
    rims, width = ("white", 0.5) if rims is None else (rims, 1.2)
    ax.scatter(x, y, s=areas, color=colors, edgecolors=rims, linewidths=width, zorder=2)
    if len(places) < 3:  # they span no area
        ax.update_datalim([(-1, -1), (1, 1)])
    ax.margins(0.08)
    ax.set_aspect("equal", adjustable="datalim")
    ax.set_axis_off()


def draw_names(ax: Axes, places: Floats, names: Iterable[str], area: float) -> None:
    """Writes each name above its dot."""
    for (x, y), name in zip(places, names, strict=True):
        ax.annotate(
            name,
            (x, y),
            (0, area**0.5 / 2 + 1),
            textcoords="offset points",
            ha="center",
            va="bottom",
            fontsize=8,
            bbox={"facecolor": "white", "edgecolor": "none", "alpha": 0.6, "pad": 0.5},
            **PLAIN_TEXT,
        )
