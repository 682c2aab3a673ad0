"""Every unit's weakest share of full strength, sorted, today and after an option."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, PercentFormatter

from pareto.rebalancing.effects import weakest_shares
from pareto.rebalancing.model.evaluation import Evaluation
from pareto.report import names
from pareto.report.figures import style
from pareto.report.figures.style import BLUE, GREEN, ORANGE
from pareto.report.words import capitalised
from pareto.runtime.arrays import Floats

MOST_STEPS = 400
"""More than this would not show, and would only make the figure's file larger."""


def plot_shares(today: Evaluation, others: dict[str, Evaluation], ax: Axes) -> Axes:
    """Draw today and up to two allocations, by their names. A unit that closes has a share of 0."""
    instance = today.instance
    shown = instance.full_strengths.any(axis=1)
    units = int(shown.sum())
    edges = np.linspace(0, units, min(units, MOST_STEPS) + 1)

    def ranked(state: Evaluation) -> Floats:
        return np.sort(np.minimum(weakest_shares(state)[shown], 1))[edges[:-1].astype(int)]

    entries = [(ax.stairs(ranked(today), edges, fill=True, color=ORANGE, alpha=0.45, linewidth=0), "Today")]
    for (name, state), colour, dashes in zip(others.items(), (BLUE, GREEN), ("-", (0, (3, 1))), strict=False):
        line = ax.stairs(ranked(state), edges, baseline=None, color=colour, linewidth=1.8, linestyle=dashes)
        entries.append((line, name))
    note = "Each is judged by what it is shortest of."
    across = f"{capitalised(names.units(instance))}, from worst off to best off"
    style.frame(ax, f"How each {names.unit(instance)} stands", note, across, "Share of its need")
    lowest = min(ranked(state)[0] for state in (today, *others.values()))
    ax.set(xlim=(0, units), ylim=(max(lowest - 0.2, 0), 1.03))
    ax.xaxis.set_major_locator(MaxNLocator(6, integer=True))
    ax.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    style.legend(ax, entries, 32, ncols=3, columnspacing=1.2)
    return ax
