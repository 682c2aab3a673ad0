"""An alluvial diagram of one component's moves between regions (the paper's figure 3), with its stock changes.

Where nothing moves between regions, bars show what moves within each.
"""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import PathPatch, Rectangle
from matplotlib.path import Path

from pareto.rebalancing.orders import Orders
from pareto.report.figures import style
from pareto.report.figures.style import GREY, INK, literal
from pareto.report.names import components
from pareto.report.words import capitalised, quantity
from pareto.runtime.arrays import Floats

SIZE = 3.9, 5.2
MOST_REGIONS = 12
LONGEST_NAME = 11
ROW = 0.16
"""The height of a bar and its gap, where that of the ribbons is 1."""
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
    inside = moved.diagonal().copy()
    np.fill_diagonal(moved, 0)
    ax.set_title(
        style.clipped(capitalised(components(orders.instance)[component]), 30),
        pad=22,
        **literal(size=12, weight="bold"),
    )
    note = f"{quantity(moved.sum())} between regions, {quantity(inside.sum())} within them"
    ax.annotate(note, (0.5, 1), (0, 7), "axes fraction", "offset points", ha="center", **literal(size=9, color=GREY))
    ax.set_axis_off()
    colour = style.SERIES[component % len(style.SERIES)]
    has_ribbons = bool(moved.any() or added.any() or released.any())
    has_bars = bool(inside.any()) and not moved.any()
    if has_ribbons:
        _draw_ribbons(ax, (moved, added, released), names, colour, MOST_REGIONS // (1 + has_bars))
    bottom = 1.02 if has_ribbons else -0.06
    if has_bars:
        bottom = _draw_bars(ax, inside, names, colour, bottom, MOST_REGIONS // (1 + has_ribbons))
    if not (has_ribbons or has_bars):
        ax.text(0.5, 0.5, "Nothing moves.", ha="center", va="center", transform=ax.transAxes, **literal())
    ax.set(xlim=(-0.1, 1.1), ylim=(max(bottom, 1.02), -0.06))  # the layout makes room for the names on either side
    return ax


def _draw_bars(ax: Axes, inside: Floats, names: list[str], colour: str, top: float, most: int) -> float:
    """Draw what moves within each region, from the largest, and return where the bars end."""
    order = np.argsort(-inside, kind="stable")[: np.count_nonzero(inside)]
    rows = [(names[at], inside[at]) for at in order]
    if len(rows) > most:
        rows[most - 1 :] = [("others", inside[order[most - 1 :]].sum())]
    longest = max(total for _, total in rows)
    ax.text(-0.04, top + ROW / 2, "moved within", va="center", **literal(size=9, color=GREY, style="italic"))
    for row, (name, total) in enumerate(rows, 1):
        middle, length = top + (row + 0.5) * ROW, 0.95 * total / longest
        ax.add_patch(Rectangle((-0.04, middle - 0.35 * ROW), length, 0.7 * ROW, color=colour, linewidth=0))
        ax.text(-0.07, middle, style.clipped(name, LONGEST_NAME + 4), ha="right", va="center", **literal(size=8.5))
        ax.text(length - 0.01, middle, quantity(total), va="center", **literal(size=8.5))
    return top + (len(rows) + 1) * ROW


def _draw_ribbons(ax: Axes, amounts: tuple[Floats, Floats, Floats], names: list[str], colour: str, most: int) -> None:
    moved, added, released = amounts
    traffic = moved.sum(axis=0) + moved.sum(axis=1) + added + released
    if np.count_nonzero(traffic) > most:
        busiest = np.sort(np.argsort(-traffic)[: most - 1])
        merge = np.eye(len(names))[busiest]
        merge = np.vstack([merge, 1 - merge.sum(axis=0)])
        moved, names = merge @ moved @ merge.T, [*(names[at] for at in busiest), "others"]
        added, released = merge @ added, merge @ released
    flows = np.block([[moved, released[:, None]], [added, 0]])
    heights = flows / flows.sum() * 0.5
    tops = []
    for side, outside in enumerate(("added", "released")):
        totals = zip([*names, outside], flows.sum(axis=1 - side), strict=True)
        labels = [f"{style.clipped(name, LONGEST_NAME)} ({quantity(total)})" for name, total in totals]
        tops.append(_draw_side(ax, side, labels, heights.sum(axis=1 - side)))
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
