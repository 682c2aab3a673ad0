"""A map of what a plan changes: who gains, who loses, who closes, and where the stock goes."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D

from pareto.advice.results import Option
from pareto.rebalancing.effects import stronger, weaker
from pareto.rebalancing.model.evaluation import Evaluation
from pareto.report.figures.maps import MOST_VECTOR_DOTS, Entries, finish_map
from pareto.report.figures.projection import projected
from pareto.report.figures.style import BLUE, GREY, INK, ORANGE, RED
from pareto.report.words import noun

MOST_LINES = 60


def plot_changes(option: Option, today: Evaluation, title: str, ax: Axes) -> Axes:
    after, instance = option.after, option.after.instance
    spots = projected(instance)
    higher, lower = stronger(today, after), weaker(today, after)
    kinds = [
        ("the same", "o", "white", after.open & ~higher & ~lower),
        ("higher", "^", BLUE, higher),
        ("lower", "v", ORANGE, after.open & lower),
        ("closes", "X", RED, instance.open_today & ~after.open),
    ]
    size = np.clip(75 / np.sqrt(len(spots)), 2, 8)
    entries: Entries = []
    for name, marker, colour, which in kinds:
        if which.any():
            look: dict[str, Any] = {"marker": marker, "color": colour, "mec": INK, "mew": 0.3, "linestyle": ""}
            ax.plot(*spots[which].T, markersize=size, rasterized=len(spots) > MOST_VECTOR_DOTS, **look)
            entries.append((Line2D([], [], markersize=7, **look), f"{name} ({which.sum():,})"))
    if option.orders and option.transfers:
        arcs, shipping = option.orders.moves.arcs, option.orders.transfers["shipping"].to_numpy()
        dearest = np.argsort(-shipping, kind="stable")[:MOST_LINES]
        ends = np.stack([spots[arcs.origin[dearest]], spots[arcs.destination[dearest]]], axis=1)
        widths = 0.3 + 2 * shipping[dearest] / (shipping.max() or 1)
        ax.add_collection(LineCollection(list(ends), colors=GREY, linewidths=widths, alpha=0.6, zorder=1))
        which_ones = f"{MOST_LINES} dearest transfers" if len(shipping) > MOST_LINES else "transfers"
        entries.append((Line2D([], [], color=GREY), which_ones))
    finish_map(ax, title, entries, f"Each unit's {noun(instance.label('efficiency'))[:28]} against today")
    return ax
