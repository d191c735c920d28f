"""The chart of instances proven against time: a panel for each suite, a line for each curve."""

from collections.abc import Mapping
from pathlib import Path

from .jobs import Record
from .records import group_by, is_proven

PANELS_IN_A_ROW = 2


def draw(path: Path, panels: Mapping[str, list[Record]]) -> None:
    from matplotlib.figure import Figure

    columns = min(len(panels), PANELS_IN_A_ROW)
    rows = -(-len(panels) // columns)
    figure = Figure(figsize=(6.5 * columns, 4.4 * rows), layout="constrained")
    for place, (title, records) in enumerate(panels.items(), 1):
        axes = figure.add_subplot(rows, columns, place)
        curves = group_by(records, "curve")
        spent = [record["seconds"] for runs in curves.values() for record in runs]
        for label, runs in curves.items():
            times = sorted(record["seconds"] for record in runs if is_proven(record))
            axes.step(
                [min(spent), *times, max(spent)],
                [*range(len(times) + 1), len(times)],
                where="post",
                label=f"{label} ({len(times)} of {len(runs)})",
            )
        axes.set(title=title, xscale="log", xlabel="seconds", ylabel="instances proven")
        axes.xaxis.get_major_locator().set_params(subs=(1, 3))
        axes.xaxis.set_major_formatter("{x:g}")
        axes.tick_params(axis="x", which="minor", labelbottom=False)
        axes.set_ylim(bottom=0)
        axes.yaxis.get_major_locator().set_params(integer=True)
        axes.grid(alpha=0.3)
        axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.2), ncols=2, fontsize="small")
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=110)
