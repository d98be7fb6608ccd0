"""Cost and lower bound over time, the product against the peers."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullLocator, StrMethodFormatter

from benchmarks.runs import Run

_LOOKS = {
    "product": ("mlclsp-xl", "#1f5fa8"),
    "peer": ("HiGHS, big-M", "#c8641e"),
    "expert": ("HiGHS, expert", "#3c8a4e"),
}
_EARLIEST = 0.1  # seconds; the axis is logarithmic


def draw_chart(runs: Sequence[Run], path: Path) -> None:
    figure = Figure(figsize=(8, 4.2), dpi=120, layout="constrained")
    axes = figure.subplots()
    for run in runs:
        name, colour = _LOOKS[run.solver]
        seconds, costs, bounds = np.array([*run.trace, (run.seconds, run.cost, run.lower_bound)], float).T
        for values, label, line in ((costs, "plan", "-"), (bounds, "lower bound", "--")):
            axes.step(seconds, values, line, where="post", color=colour, label=f"{name}: {label}")
    # First plans can cost many times the last, so the axis is fitted to where the runs end.
    finals = [value for run in runs for value in (run.cost, run.lower_bound) if value is not None]
    low, high = min(finals, default=0), max(finals, default=1)
    margin = max(high - low, 0.01 * high, 1e-6)
    axes.set_ylim(max(low - 0.3 * margin, 0), high + 0.6 * margin)
    axes.set_xscale("log")
    axes.set_xlim(_EARLIEST, 1.1 * max(1, *(run.seconds or 0 for run in runs)))
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axes.xaxis.set_minor_locator(NullLocator())
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    axes.yaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    axes.set(title=runs[0].case, xlabel="Seconds", ylabel="Cost")
    axes.grid(alpha=0.3)
    axes.spines[["top", "right"]].set_visible(False)
    figure.legend(loc="outside lower center", ncols=len(runs), frameon=False, fontsize=9)
    figure.savefig(path)
