"""How firmly each vertex belongs: a shaded network or, for a large one, a histogram."""

import numpy as np
from matplotlib.axes import Axes

from .._errors import InputError
from . import communities
from .scene import Floats, Scene

_BINS = 50


def draw(ax: Axes, scene: Scene, margins: Floats) -> str:
    """Returns a note on how to read the picture."""
    if np.isnan(margins).any():
        raise InputError("this result does not hold its objective, so its margins cannot be drawn")
    finite = margins[np.isfinite(margins)]
    if len(margins) > communities.MAX_VERTICES:
        ax.hist(finite, bins=_BINS, log=len(finite) > 0)
        ax.set(xlabel="margin", ylabel="vertices")
        return f"{np.count_nonzero(margins <= 0):,} vertices can move without a loss"
    # Hubs have far larger margins than the rest, so the colour is full well before those.
    firm = finite[finite > 0]
    full = float(np.quantile(firm, 0.75)) if len(firm) else 1.0
    communities.draw(ax, scene, np.clip(margins / full, 0, 1))
    return f"shaded by margin: white at 0, full from {full:.2g}"
