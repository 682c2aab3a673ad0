"""An alluvial diagram of one component's moves between regions (the paper's figure 3), with its stock changes."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import PathPatch, Rectangle
from matplotlib.path import Path

from pareto.rebalancing.orders import Orders
from pareto.report.figures import style
from pareto.report.figures.style import GREY, INK, literal
from pareto.report.words import amount
from pareto.runtime.arrays import Floats

SIZE = 3.9, 5.2
MOST_REGIONS = 12
LONGEST_NAME = 11
RIBBON = [Path.MOVETO, *[Path.CURVE4] * 3, Path.LINETO, *[Path.CURVE4] * 3, Path.CLOSEPOLY]


def between_regions(orders: Orders, component: int) -> Floats:
    """Return the amounts moved, from each region to each, in the user's own measure."""
    instance, arcs = orders.instance, orders.moves.arcs
    its = arcs.component == component
    totals = np.zeros((len(instance.regions),) * 2)
    pairs = instance.region[arcs.origin[its]], instance.region[arcs.destination[its]]
    np.add.at(totals, pairs, orders.transfers["amount"].to_numpy()[its])
    return totals


def changes_by_region(orders: Orders, component: int) -> tuple[Floats, Floats]:
    """Return what each region's units add, and what they release."""
    instance = orders.instance
    changes = orders.moves.changes.table(instance)[:, component]
    added = np.bincount(instance.region, np.maximum(changes, 0))
    released = np.bincount(instance.region, np.maximum(-changes, 0))
    return added.astype(float), released.astype(float)


def plot_flows(orders: Orders, component: int, ax: Axes | None = None) -> Axes:
    ax = style.axes_or_new(ax, *SIZE)
    moved, names = between_regions(orders, component), list(orders.instance.regions)
    added, released = changes_by_region(orders, component)
    inside = np.trace(moved)
    np.fill_diagonal(moved, 0)
    ax.set_title(
        style.clipped(orders.instance.component_names[component], 30), pad=22, **literal(size=12, weight="bold")
    )
    whole = bool(orders.instance.whole[component])
    note = f"{amount(moved.sum(), whole)} between regions, {amount(inside, whole)} within them"
    ax.annotate(note, (0.5, 1), (0, 7), "axes fraction", "offset points", ha="center", **literal(size=9, color=GREY))
    ax.set_axis_off()
    if not (moved.any() or added.any() or released.any()):
        ax.text(
            0.5, 0.5, "Nothing moves\nbetween regions.", ha="center", va="center", transform=ax.transAxes, **literal()
        )
        return ax

    traffic = moved.sum(axis=0) + moved.sum(axis=1) + added + released
    if np.count_nonzero(traffic) > MOST_REGIONS:
        busiest = np.sort(np.argsort(-traffic)[: MOST_REGIONS - 1])
        merge = np.eye(len(names))[busiest]
        merge = np.vstack([merge, 1 - merge.sum(axis=0)])
        moved, names = merge @ moved @ merge.T, [*(names[at] for at in busiest), "others"]
        added, released = merge @ added, merge @ released
    flows = np.block([[moved, released[:, None]], [added, 0]])
    heights = flows / flows.sum() * 0.5
    tops = []
    for side, outside in enumerate(("added", "released")):
        totals = zip([*names, outside], flows.sum(axis=1 - side), strict=True)
        labels = [f"{style.clipped(name, LONGEST_NAME)} ({amount(total, whole, 2)})" for name, total in totals]
        tops.append(_draw_side(ax, side, labels, heights.sum(axis=1 - side)))
    colour = style.SERIES[component % len(style.SERIES)]
    for origin, destination in zip(*np.nonzero(heights), strict=True):
        left, right, height = tops[0][origin], tops[1][destination], heights[origin, destination]
        upper = [(0, left), (0.5, left), (0.5, right), (1, right)]
        lower = [(x, y + height) for x, y in upper[::-1]]
        ax.add_patch(
            PathPatch(
                Path([*upper, *lower, upper[0]], RIBBON), facecolor=colour, edgecolor=colour, alpha=0.5, linewidth=0.4
            )
        )
        tops[0][origin] += height
        tops[1][destination] += height
    ax.set(xlim=(-0.1, 1.1), ylim=(1.02, -0.06))  # the layout makes room for the names on either side
    return ax


def _draw_side(ax: Axes, side: int, labels: list[str], heights: Floats) -> Floats:
    """Stack one side's regions, and return the top of each."""
    shown = np.flatnonzero(heights)
    space = (1 - heights.sum()) / len(shown)
    tops = np.zeros(len(heights))
    tops[shown] = np.cumsum(heights[shown] + space) - heights[shown] - space / 2
    x, align = (1.07, "left") if side else (-0.07, "right")
    ax.text(x, -0.03, "to" if side else "from", ha=align, va="center", **literal(size=9, color=GREY, style="italic"))
    for at in shown:
        ax.add_patch(Rectangle((1 if side else -0.04, tops[at]), 0.04, heights[at], color=INK, linewidth=0.4))
        ax.text(x, tops[at] + heights[at] / 2, labels[at], ha=align, va="center", **literal(size=8.5))
    return tops
