"""Gives results their pictures, their HTML and their margins, which are imported on first use."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from ._profile import Profile
from ._results import Partition, PlotKind, Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Views:
    """See ``Result._views``."""

    def plot(self, result: Result | Profile, kind: PlotKind, ax: "Axes | None") -> "Axes":
        from ._plot import plot

        return plot(result, kind, ax)

    def to_html(self, result: Result) -> str:
        from ._notebook import to_html

        return to_html(result)

    def margins(self, result: Partition) -> NDArray[np.float64]:
        from ._partition.margins import margins

        return margins(result)
