"""An alluvial diagram of one component's moves between regions (the paper's figure 3)."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import PathPatch, Rectangle
from matplotlib.path import Path

from pareto.rebalancing.orders import Orders
from pareto.report import style
from pareto.report.style import GREY, INK, literal
from pareto.report.words import number
from pareto.solvers.program import Floats

SIZE = 3.9, 5.2
MOST_REGIONS = 16
RIBBON = [Path.MOVETO, *[Path.CURVE4] * 3, Path.LINETO, *[Path.CURVE4] * 3, Path.CLOSEPOLY]


def between_regions(orders: Orders, component: int) -> Floats:
    """Return the amounts moved, from each region to each, in the user's own measure."""
    instance, moves = orders.instance, orders.moves
    its = moves.arcs.component == component
    totals = np.zeros((len(instance.regions),) * 2)
    pairs = instance.region[moves.arcs.origin[its]], instance.region[moves.arcs.destination[its]]
    np.add.at(totals, pairs, moves.share[its] * instance.full[component])
    return totals


def plot_flows(orders: Orders, component: int, ax: Axes | None = None) -> Axes:
    ax = style.axes_or_new(ax, *SIZE)
    moved, names = between_regions(orders, component), list(orders.instance.regions)
    inside = np.trace(moved)
    np.fill_diagonal(moved, 0)
    ax.set_title(
        style.clipped(orders.instance.component_names[component], 30), pad=22, **literal(size=12, weight="bold")
    )
    note = f"{number(moved.sum(), 3)} between regions, {number(inside, 3)} within them"
    ax.annotate(note, (0.5, 1), (0, 7), "axes fraction", "offset points", ha="center", **literal(size=9, color=GREY))
    ax.set_axis_off()
    if not moved.any():
        ax.text(
            0.5, 0.5, "Nothing moves\nbetween regions.", ha="center", va="center", transform=ax.transAxes, **literal()
        )
        return ax

    traffic = moved.sum(axis=0) + moved.sum(axis=1)
    if np.count_nonzero(traffic) > MOST_REGIONS:
        busiest = np.sort(np.argsort(-traffic)[: MOST_REGIONS - 1])
        merge = np.eye(len(names))[busiest]
        merge = np.vstack([merge, 1 - merge.sum(axis=0)])
        moved, names = merge @ moved @ merge.T, [*(names[at] for at in busiest), "others"]
    heights = moved / moved.sum() * 0.5
    tops = [_draw_side(ax, side, names, heights.sum(axis=1 - side), moved.sum(axis=1 - side)) for side in (0, 1)]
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
    room = 0.3 + 0.075 * min(14, max(map(len, names)))
    ax.set(xlim=(-room - 0.2, 1.2 + room), ylim=(1.02, -0.06))
    return ax


def _draw_side(ax: Axes, side: int, names: list[str], heights: Floats, amounts: Floats) -> Floats:
    """Stack one side's regions, and return the top of each."""
    shown = np.flatnonzero(heights)
    space = (1 - heights.sum()) / len(shown)
    tops = np.zeros(len(heights))
    tops[shown] = np.cumsum(heights[shown] + space) - heights[shown] - space / 2
    x, align = (1.07, "left") if side else (-0.07, "right")
    ax.text(x, -0.03, "to" if side else "from", ha=align, va="center", **literal(size=9, color=GREY, style="italic"))
    for at in shown:
        ax.add_patch(Rectangle((1 if side else -0.04, tops[at]), 0.04, heights[at], color=INK, linewidth=0.4))
        label = f"{style.clipped(names[at], 14)} ({number(amounts[at], 2)})"
        ax.text(x, tops[at] + heights[at] / 2, label, ha=align, va="center", **literal(size=9))
    return tops
