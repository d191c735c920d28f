"""Value and bound over time: the optimum lies between the two lines."""

import numpy as np
from matplotlib.axes import Axes

from .._results import Result

# A run's first value and bound are trivial, and may be far off. The picture keeps to what the
# lines do after this share of the time from the first entry to the end.
_SETTLED = 0.02


def draw(ax: Axes, result: Result) -> None:
    end = (result.seconds, result.value, result.bound)
    seconds, values, bounds = np.array([*result.history, end], dtype=float).T
    ax.fill_between(seconds, values, bounds, step="post", color="0.92")
    ax.step(seconds, bounds, where="post", label="bound", color="tab:red")
    ax.step(seconds, values, where="post", label="value", color="tab:blue")
    ax.set(xlabel="seconds", ylabel="objective")
    ax.set_xlim(left=0)
    ax.legend()

    settled = seconds[0] + _SETTLED * (seconds[-1] - seconds[0])
    first = np.searchsorted(seconds, settled, side="right") - 1
    low, high = sorted([values[first], bounds[first]])
    if low < high:
        margin = 0.1 * (high - low)
        ax.set_ylim(low - margin, high + margin)
