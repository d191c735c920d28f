"""A network coloured by community. A large one shrinks to a dot for each community."""

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes

from .._optional import require
from .network import CHOSEN, GREY, dot_area, draw_dots, draw_lines, draw_names
from .scene import MAX_NAMES, Floats, Indices, Scene

# The layout takes quadratic time: about a second at this size. From 500 it needs SciPy.
MAX_VERTICES = 490
_MAX_COMMUNITIES = 40
# Springs between communities are this much weaker than those within, which parts the colours.
_BETWEEN = 0.25
# A weak spring from every dot to the middle keeps separate components in view.
_GRAVITY = 0.1
_LARGEST_DOT_AREA = 1500


def draw(ax: Axes, scene: Scene, strengths: Floats | None = None) -> str:
    """Draws the network, and returns a note on what was simplified.

    ``strengths`` fill each dot with that share of its colour.
    """
    n, labels, edges = len(scene.labels), scene.labels, scene.links()
    if n > MAX_VERTICES:
        return _draw_summary(ax, labels, edges)
    within = labels[edges[:, 0]] == labels[edges[:, 1]]
    places = _layout(labels, edges, np.where(within | (not scene.is_partition), 1, _BETWEEN))
    colors = _colors(labels) if scene.is_partition else np.array([CHOSEN, GREY])[labels]
    draw_lines(ax, places, edges, np.where(within[:, None], colors[edges[:, 0]], GREY))
    if strengths is None:
        draw_dots(ax, places, colors, dot_area(n))
    else:
        draw_dots(ax, places, 1 - (1 - colors) * strengths[:, None], dot_area(n), colors)
    if n <= MAX_NAMES:
        draw_names(ax, places, map(scene.name, range(n)), dot_area(n))
    return ""


def _draw_summary(ax: Axes, labels: Indices, edges: Indices) -> str:
    # Under a list of sizes, the largest need not come first.
    labels = np.argsort(np.argsort(-np.bincount(labels), kind="stable"))[labels]
    sizes = np.bincount(labels)[:_MAX_COMMUNITIES]
    k = len(sizes)
    ends = labels[edges]
    ends = ends[(ends < k).all(axis=1)]
    counts = np.bincount(ends[:, 0] * k + ends[:, 1], minlength=k * k).reshape(k, k)
    counts = np.triu(counts + counts.T, 1)
    pairs = np.argwhere(counts)
    strengths = counts[counts > 0] / max(counts.max(), 1)
    places = _layout(np.arange(k), pairs, _BETWEEN * strengths)
    draw_lines(ax, places, pairs, GREY, 0.2 + 5 * strengths)
    draw_dots(ax, places, _colors(np.arange(k)), _LARGEST_DOT_AREA * sizes / sizes[0])
    for (x, y), size in zip(places, sizes, strict=True):
        ax.text(x, y, str(size), ha="center", va="center", fontsize=7)
    shown = "each community" if k > labels.max() else f"each of the {k} largest communities"
    return f"a dot for {shown}, with its size; wider lines are more edges"


def _colors(labels: Indices) -> Floats:
    """Strong hues for the largest communities, then pale ones, then the same again."""
    palette = colormaps["tab20"](np.r_[0:14:2, 16:20:2, 1:14:2, 17:20:2])
    return np.asarray(palette[labels % len(palette)])


def _layout(labels: Indices, edges: Indices, strengths: Floats) -> Floats:
    """A spring layout that starts with each community in a place of its own."""
    networkx = require("networkx", "plot")
    n = len(labels)
    graph = networkx.empty_graph(n + 1)
    graph.add_weighted_edges_from(zip(*edges.T.tolist(), strengths.tolist(), strict=True))
    graph.add_weighted_edges_from((vertex, n, _GRAVITY) for vertex in range(n))
    random = np.random.default_rng(0)
    start = random.random((n, 2))[labels] + 0.1 * random.random((n, 2))
    places = networkx.spring_layout(
        graph, pos=dict(enumerate([*start, (0.5, 0.5)])), iterations=100, seed=0
    )
    return np.array([places[vertex] for vertex in range(n)]).reshape(n, 2)
