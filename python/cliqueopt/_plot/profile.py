"""The number of clusters against the resolution. A long step is a stable partition."""

from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from .._profile import Profile

# From this ratio between the ends on, the axis is logarithmic.
_WIDE = 50


def draw(ax: Axes, profile: Profile) -> Axes:
    ends = [float(profile[0].low), *(float(piece.high) for piece in profile)]
    counts = [len(piece.partition.clusters) for piece in profile]
    ax.step(ends, [*counts, counts[-1]], where="post", color="0.8", linewidth=1, zorder=1)
    for proven, label, color in ((True, "proven", "tab:blue"), (False, "best found", "tab:orange")):
        if places := [at for at, piece in enumerate(profile) if piece.proven == proven]:
            heights, lows = [counts[at] for at in places], [ends[at] for at in places]
            highs = [ends[at + 1] for at in places]
            ax.hlines(heights, lows, highs, color=color, linewidth=2.5, label=label)
            ax.plot(lows + highs, heights * 2, "|", color=color, markersize=7)
    if 0 < _WIDE * ends[0] < ends[-1]:
        ax.set_xscale("log")
    ax.yaxis.set_major_locator(MaxNLocator(integer=True))
    ax.set(xlabel="resolution", ylabel="clusters")
    ax.legend(loc="upper left")
    proven_count = sum(piece.proven for piece in profile)
    title = f"{len(profile)} partition{'s' * (len(profile) != 1)}, {proven_count} proven"
    ax.set_title(title, fontsize="medium", usetex=False)
    return ax
