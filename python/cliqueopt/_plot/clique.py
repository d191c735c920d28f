"""A clique as a ring, inside a ring of the vertices that come closest to joining it."""

import numpy as np
from matplotlib.axes import Axes

from .network import CHOSEN, GREY, dot_area, draw_dots, draw_lines, draw_names
from .scene import MAX_NAMES, Floats, Scene

_MAX_OUTSIDERS = 40
_INNER_RADIUS = 0.55


def draw(ax: Axes, scene: Scene) -> str:
    """Draws the rings, and returns a note on what was left out."""
    edges, chosen = scene.links(), scene.labels == 0
    n, members, others = len(chosen), np.flatnonzero(chosen), np.flatnonzero(~chosen)
    places = np.zeros((n, 2))
    places[members] = _INNER_RADIUS * _ring(len(members))

    arcs = np.concatenate([edges[chosen[edges[:, 1]]], edges[chosen[edges[:, 0]], ::-1]])
    attachment = np.bincount(arcs[:, 0], minlength=n)
    others = others[np.argsort(-attachment[others], kind="stable")[:_MAX_OUTSIDERS]]
    # Each outsider goes to the side where its neighbours in the clique are.
    x, y = (np.bincount(arcs[:, 0], places[arcs[:, 1], axis], n)[others] for axis in (0, 1))
    others = others[np.argsort(np.arctan2(y, x) % (2 * np.pi), kind="stable")]
    places[others] = _ring(len(others))

    shown = np.concatenate([members, others])
    edges = edges[np.isin(edges, shown).all(axis=1)]
    inside = chosen[edges].all(axis=1)
    draw_lines(ax, places, edges[~inside], GREY, 0.6)
    draw_lines(ax, places, edges[inside], CHOSEN, 1.4)
    area = dot_area(len(shown))
    draw_dots(ax, places[shown], np.where(chosen[shown, None], CHOSEN, GREY), area)
    named = shown if len(shown) <= MAX_NAMES else members
    if len(named) <= MAX_NAMES:
        draw_names(ax, places[named], map(scene.name, named), area)
    if len(shown) == n:
        return ""
    return f"with the {len(others)} of {n - len(members)} other vertices that are most linked to it"


def _ring(count: int) -> Floats:
    angles = 2 * np.pi * (np.arange(count) + 0.5) / max(count, 1)
    return np.column_stack([np.cos(angles), np.sin(angles)])
