"""The most doubtful records of a linkage: a panel for each, with its cluster and its rival."""

import math
from collections.abc import Iterator
from itertools import islice

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from .._notebook import shorten
from .._results import Partition, record_text
from .._rivals import nearest_outside
from .scene import PLAIN_TEXT, Floats, Indices

_COLUMNS, _PANELS = 2, 6
# Of each cluster, the records with the strongest scores to the doubtful one.
_MOST_RECORDS = 5
_MAX_CHARACTERS = 16
_PANEL_HEIGHT, _GAP = 1.6, 0.17
_FOR, _AGAINST, _OWN, _RIVAL = "tab:blue", "tab:red", "tab:green", "tab:orange"


def draw(ax: Axes, result: Partition) -> str:
    """Returns a note on how to read the picture."""
    ax.set_axis_off()
    cases = list(islice(_cases(result), _PANELS))
    columns = _COLUMNS if len(cases) > _COLUMNS else 1
    for panel, (record, rival) in enumerate(cases):
        row, column = divmod(panel, columns)
        _draw_case(ax, result, record, rival, np.array([column + 0.5, -row * _PANEL_HEIGHT]))
    rows = max(math.ceil(len(cases) / columns), 1)
    ax.set(xlim=(0, columns), ylim=((0.6 - rows) * _PANEL_HEIGHT, 0.55 * _PANEL_HEIGHT))
    if not cases:
        return "no record could move"
    return (
        "the most doubtful records (ringed), their clusters (green) and rivals (orange);\n"
        "blue scores speak for a match, and red ones against"
    )


def _cases(result: Partition) -> Iterator[tuple[int, int]]:
    """A record and its rival cluster, or -1. No cluster is the subject of two panels."""
    labels, margins, seen = result.labels, result.margins, set()
    nearest = nearest_outside(result._data, labels)
    for record in np.argsort(margins, kind="stable")[: np.count_nonzero(margins < math.inf)]:
        if labels[record] not in seen:
            rival = -1 if nearest[record] < 0 else int(labels[nearest[record]])
            seen |= {int(labels[record]), rival}
            yield int(record), rival


def _draw_case(ax: Axes, result: Partition, record: int, rival: int, middle: Floats) -> None:
    labels, edges, weights = result.labels, result._data.edges, result._data.edge_weights
    home = int(labels[record])
    near = ((labels == home) | (labels == rival))[edges].all(axis=1)
    edges, weights = edges[near], weights[near]
    strengths, own = np.zeros(len(labels)), (edges == record).any(axis=1)
    strengths[edges[own].sum(axis=1) - record] = np.abs(weights[own])
    places = {record: middle + np.array([0, 0.42])}
    for cluster, side, color in ((home, -1, _OWN), (rival, 1, _RIVAL)):
        members = np.flatnonzero(labels == cluster)
        members = members[members != record]
        shown = members[np.argsort(-strengths[members], kind="stable")[:_MOST_RECORDS]]
        arc = middle + _arc(len(shown)) * [side, 1]
        places |= dict(zip(shown.tolist(), arc, strict=True))
        ax.scatter(arc[:, 0], arc[:, 1], s=40, color=color, zorder=2)
        for member, place in zip(shown, arc, strict=True):
            _write(ax, _name(result, member), place + np.array([0.03 * side, 0]), side)
        if hidden := len(members) - len(shown):
            _write(ax, f"and {hidden:,} more", middle + np.array([0.2 * side, -0.6]), 0)
    _draw_scores(ax, places, edges, weights, record)
    x, y = places[record]
    ax.scatter(x, y, s=70, color=_OWN, edgecolors="black", linewidths=1.5, zorder=3)
    caption = f"{_name(result, record)}, margin {result.margins[record]:.2g}"
    _write(ax, caption, places[record] + np.array([0, 0.16]), 0, "bold")


def _arc(count: int) -> Floats:
    """Places down a bow, so that the lines between them do not overlap."""
    heights = (np.arange(count) - (count - 1) / 2) * _GAP
    return np.column_stack([0.22 - 0.9 * heights**2, -heights - 0.1])


def _draw_scores(
    ax: Axes, places: dict[int, Floats], edges: Indices, weights: Floats, record: int
) -> None:
    shown = np.isin(edges, list(places)).all(axis=1)
    edges, weights = edges[shown], weights[shown]
    if len(edges):
        widest = np.abs(weights[np.isfinite(weights)]).max(initial=0) or 1
        lines = LineCollection(
            [[places[u], places[v]] for u, v in edges.tolist()],
            colors=np.where(weights > 0, _FOR, _AGAINST).tolist(),
            linewidths=0.6 + 2 * np.minimum(np.abs(weights) / widest, 1),
            linestyles=["solid" if weight > 0 else "dashed" for weight in weights],
            alpha=np.where((edges == record).any(axis=1), 0.9, 0.25),
            zorder=1,
        )
        ax.add_collection(lines)


def _name(result: Partition, record: int) -> str:
    return shorten(record_text(result.vertices[int(record)]), _MAX_CHARACTERS)


def _write(ax: Axes, text: str, place: Floats, side: int, weight: str = "normal") -> None:
    align = ("right", "center", "left")[side + 1]
    ax.text(place[0], place[1], text, ha=align, va="center", size=7, weight=weight, **PLAIN_TEXT)
