"""Pictures of results. Matplotlib is imported only when one is drawn."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, get_args

from .._errors import InputError
from .._optional import require
from .._profile import Profile
from .._results import Clique, IndependentSet, Partition, PlotKind, Result, format_number
from .scene import Scene

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_INCHES = (7.0, 6.0)
_DOTS_PER_INCH = 130


def plot(result: Result | Profile, kind: PlotKind, ax: "Axes | None") -> "Axes":
    """See ``Result.plot``."""
    if kind not in get_args(PlotKind):
        raise InputError(f"unknown plot {kind!r}; choose from {', '.join(get_args(PlotKind))}")
    if kind == "margins" and not isinstance(result, Partition):
        raise InputError("only a partition has margins")
    if isinstance(result, Result) and result._data is None and kind not in ("auto", "history"):
        raise InputError("this result does not hold its weights, so only its history can be drawn")
    if ax is None:
        pyplot = require("matplotlib.pyplot", "plot")
        ax = pyplot.figure(figsize=_INCHES, layout="constrained").add_subplot()
    from . import cells, clique, communities, doubts, history, margins, matrix, profile

    if isinstance(result, Profile):
        return profile.draw(ax, result)
    note = ""
    if kind == "history" or result._data is None:
        history.draw(ax, result)
    elif kind == "auto" and isinstance(result, Partition) and result._keys:
        note = doubts.draw(ax, result)
    else:
        scene = Scene.of(result)
        if kind == "margins" and isinstance(result, Partition):
            note = margins.draw(ax, scene, result.margins)
        elif kind == "matrix" or (kind == "auto" and not _suits_network(result, scene)):
            uses = cells.incidence(scene) if scene.is_partition else None
            note = matrix.draw(ax, scene) if uses is None else cells.draw(ax, scene, uses)
        else:
            note = (clique if isinstance(result, Clique) else communities).draw(ax, scene)
    title = f"{result._solution()}, value {format_number(result.value)} ({result.status})"
    ax.set_title(f"{title}\n{note}".strip(), fontsize="medium", usetex=False)
    return ax


def _suits_network(result: Result, scene: Scene) -> bool:
    """A network cannot show what repels."""
    from .communities import MAX_VERTICES

    if isinstance(result, Partition):
        return scene.dense is None and bool((scene.weights >= 0).all())
    if isinstance(result, IndependentSet):
        return len(scene.labels) <= MAX_VERTICES
    return isinstance(result, Clique)


def check_target(path: str | os.PathLike[str]) -> None:
    """Refuses, before a long solve, a file that ``save`` could not write."""
    try:
        canvas = require("matplotlib.backend_bases", "plot").FigureCanvasBase
        require("networkx", "plot")
    except ModuleNotFoundError as error:
        raise InputError(f"cannot draw {path}: {error}") from None
    # PGF would hand the names to TeX.
    formats = sorted(set(canvas.get_supported_filetypes()) - {"pgf"})
    if Path(path).suffix[1:].lower() not in formats:
        raise InputError(f"cannot draw {path}: its name must end in one of .{', .'.join(formats)}")
    if not Path(path).parent.is_dir():
        raise InputError(f"cannot draw {path}: there is no such folder")


def save(result: Result | Profile, path: str | os.PathLike[str], kind: PlotKind = "auto") -> None:
    """Writes the picture without opening a window."""
    check_target(path)
    from matplotlib.figure import Figure

    figure = Figure(figsize=_INCHES, layout="constrained")
    plot(result, kind, figure.add_subplot())
    try:
        figure.savefig(path, dpi=_DOTS_PER_INCH)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
