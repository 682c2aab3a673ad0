"""Mean solving time against the number of units (the paper's figure 4)."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator

from pareto.report.figures import style
from pareto.solvers.choice import TITLES

SIZE = 7.2, 5.0


def plot_times(table: pd.DataFrame, limit: float, ax: Axes | None = None) -> Axes:
    ax = style.axes_or_new(ax, *SIZE)
    entries = [(ax.axhline(limit, color=style.GREY, linewidth=0.8, linestyle=":"), "Time limit")]
    for (solver, formulation), runs in table.dropna(subset="seconds").groupby(["solver", "formulation"]):
        at, means = list(TITLES).index(str(solver)), runs.groupby("units").seconds.mean()
        dashes = "-" if formulation == "pooled" else "--"
        (line,) = ax.plot(means.index, means, dashes, color=style.SERIES[at], marker=style.MARKERS[at], markersize=5)
        entries.append((line, f"{TITLES[str(solver)]}, {formulation}"))
    ax.set_yscale("log")
    ax.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    note = "A solve that runs out counts as the limit. Models too large for a licence are left out."
    style.frame(ax, "Mean time to solve", note, "Units", "Seconds")
    style.legend(ax, [*entries[1:], entries[0]], 32, ncols=3)
    return ax
