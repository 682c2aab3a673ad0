"""A map of what a plan changes: who gains, who loses, who closes, and where the stock goes."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D

from pareto.advice.results import Option
from pareto.rebalancing.effects import losers, received
from pareto.report.figures.basemap.projection import projected
from pareto.report.figures.map_frame import Entries, finish_map
from pareto.report.figures.maps import MOST_VECTOR_DOTS
from pareto.report.figures.style import BLUE, GREY, INK, ORANGE, RED

MOST_LINES = 60


def plot_changes(option: Option, title: str, ax: Axes, named: Sequence[int] = ()) -> Axes:
    """`named` are the indices of units to label, of which the first six are."""
    after, instance = option.after, option.after.instance
    spots = projected(instance)
    loses, gains_something = losers(after), received(after).any(axis=1)
    kinds = [
        ("only gains", "^", BLUE, gains_something & ~loses),
        ("loses", "v", ORANGE, after.open & loses),
        ("neither", "o", "white", after.open & ~gains_something & ~loses),
        ("closes", "X", RED, after.closes),
    ]
    size = np.clip(75 / np.sqrt(len(spots)), 2, 8)
    entries: Entries = []
    for name, marker, colour, which in kinds:
        if which.any():
            look: dict[str, Any] = {"marker": marker, "color": colour, "mec": INK, "mew": 0.3, "linestyle": ""}
            layer = 1.9 if name == "neither" else 2
            ax.plot(*spots[which].T, markersize=size, zorder=layer, rasterized=len(spots) > MOST_VECTOR_DOTS, **look)
            entries.append((Line2D([], [], markersize=7, **look), f"{name} ({which.sum():,})"))
    if len(moves := option.moves):
        sizes = moves.amount
        largest = np.argsort(-sizes, kind="stable")[:MOST_LINES]
        ends = np.stack([spots[moves.arcs.origin[largest]], spots[moves.arcs.destination[largest]]], axis=1)
        widths = 0.3 + 2 * sizes[largest] / sizes.max()
        ax.add_collection(LineCollection(list(ends), colors=GREY, linewidths=widths, alpha=0.6, zorder=1))
        which_ones = f"{MOST_LINES} largest moves" if len(sizes) > MOST_LINES else "moves"
        entries.append((Line2D([], [], color=GREY), which_ones))
    finish_map(ax, instance, title, entries, "Each unit, compared with today", spots, named)
    return ax
