"""A machine-by-part table, ordered so that its cells are the blocks of the diagonal."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PatchCollection
from matplotlib.colors import to_rgb
from matplotlib.patches import Patch, Rectangle
from numpy.typing import NDArray

from .scene import MAX_NAMES, PLAIN_TEXT, Scene

# By whether the part uses the machine, and then by whether the two share a cell.
_COLORS = np.array([[to_rgb("white"), to_rgb("#dce8f3")], [to_rgb("#d6492f"), to_rgb("#2166ac")]])


def incidence(scene: Scene) -> NDArray[np.bool_] | None:
    """The table, if the weights are what ``incidence_weights`` makes of one."""
    n, block = len(scene.labels), np.zeros((0, 0))
    if scene.dense is None:
        low, high = np.sort(scene.edges, axis=1).T
        machines = int(low.max(initial=0)) + 1
        if len(low) == machines * (n - machines) and (high >= machines).all():
            block = np.zeros((machines, n - machines))
            block[low, high - machines] = scene.weights
    elif len(weights := scene.dense.weights) == n > 0:
        machines = int((weights[0] != 0).argmax())
        if not (weights[:machines, :machines].any() or weights[machines:, machines:].any()):
            block = weights[:machines, machines:]
    is_table = min(block.shape) > 1 and (np.abs(block) == 1).all() and np.ptp(block) > 0
    return block > 0 if is_table else None


def draw(ax: Axes, scene: Scene, uses: NDArray[np.bool_]) -> str:
    """Returns the figures by which planners judge cells."""
    labels, machines = scene.labels, len(uses)
    heights, widths = (
        np.bincount(side, minlength=len(labels)) for side in np.split(labels, [machines])
    )
    # A cluster without machines or without parts has no block, and goes to the edge.
    is_cell = (heights > 0) & (widths > 0)
    order = np.lexsort([labels, ~is_cell[labels]])
    rows, columns = order[order < machines], order[order >= machines]
    uses, inside = uses[np.ix_(rows, columns - machines)], labels[rows, None] == labels[columns]
    extent = (0, len(columns), len(rows), 0)
    is_named = max(uses.shape) <= MAX_NAMES
    smoothing = "nearest" if is_named else "antialiased"
    ax.imshow(_COLORS[1 * uses, 1 * inside], extent=extent, aspect="auto", interpolation=smoothing)
    if is_named:
        ax.hlines(range(len(rows)), 0, len(columns), "white", linewidth=1)
        ax.vlines(range(len(columns)), 0, len(rows), "white", linewidth=1)
        ax.set_aspect("equal")
    sides = np.column_stack([widths[is_cell], heights[is_cell]])
    corners = np.cumsum(sides, axis=0) - sides
    blocks = [Rectangle(corner, *side) for corner, side in zip(corners, sides, strict=True)]
    outline: dict[str, Any] = {"edgecolor": "k", "linewidth": 1.6, "clip_on": False, "zorder": 3}
    ax.add_collection(PatchCollection(blocks, facecolor="none", **outline))

    for axis, vertices, noun in ((ax.xaxis, columns, "parts"), (ax.yaxis, rows, "machines")):
        names = list(map(scene.name, vertices)) if len(vertices) <= MAX_NAMES else []
        upright = axis is ax.xaxis and max(map(len, names), default=0) > 2
        style = {"fontsize": max(min(9, 300 / max(uses.shape)), 4), **PLAIN_TEXT}
        axis.set_ticks(np.arange(len(names)) + 0.5, names, rotation=90 * upright, **style)
        axis.set_label_text(noun)
    ax.tick_params(length=0)
    within, outside, voids = (int(n.sum()) for n in (uses & inside, uses & ~inside, inside & ~uses))
    entries = [("in a cell", within, 1, 1), ("exceptional", outside, 1, 0), ("void", voids, 0, 1)]
    handles = [Patch(color=_COLORS[a, b], label=f"{name}: {n:,}") for name, n, a, b in entries]
    ax.legend(handles=handles, loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize=9)
    return f"grouping efficacy {within / (within + outside + voids):.1%}"
