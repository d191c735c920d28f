"""Gives results their pictures and their HTML, which are imported on first use."""

from typing import TYPE_CHECKING

from ._results import PlotKind, Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Views:
    """See ``Result._views``."""

    def plot(self, result: Result, kind: PlotKind, ax: "Axes | None") -> "Axes":
        from ._plot import plot

        return plot(result, kind, ax)

    def to_html(self, result: Result) -> str:
        from ._notebook import to_html

        return to_html(result)
