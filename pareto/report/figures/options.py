"""The briefing's curves with its options on them, as scores and in money."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis, XAxis
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from pareto.advice.results import Curve, Option, Results
from pareto.frontier.problem import Pair
from pareto.report import findings, measures, phrases
from pareto.report.figures import curve as curves
from pareto.report.figures import style
from pareto.report.figures.labels import place_labels
from pareto.report.figures.style import BLUE, GREEN, GREY, INK, literal
from pareto.report.measures import shipping_heading
from pareto.runtime.arrays import Floats

Places = dict[Option, Pair]
"""Where each option is marked."""


def plot_options(results: Results, curve: Curve, ax: Axes) -> Places:
    """Draw one curve. One at today's cost has only the options that keep within it."""
    instance, today = results.instance, results.today
    curves.draw_frontier(ax, curve.frontier, BLUE, "o", 0.8)
    curves.draw_doubt(ax, curve.frontier, named=False)
    shown = [option for option in results.options if curve.over == "budget" or option not in results.dearer]
    places = {option: (option.across(curve.over), option.efficiency) for option in shown}
    across = phrases.across_title(curve, instance)
    title, note = phrases.curve_title(curve, instance), curves.joint_certainty([curve.frontier])
    style.frame(ax, title, note, across, measures.score_heading(instance))
    style.plain_ticks(ax)
    ax.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10], integer=curve.over == "closures", min_n_ticks=1))
    _mark(ax, results, places, curve.place(today))
    if curve.over == "shipping" and not shipping_heading(instance):
        _round_ticks(ax.xaxis, 0, phrases.most_shipping(curve) / 100, "{:g}%".format)
    return places


def plot_hiring(results: Results, ax: Axes, *, near: bool) -> Places:
    """Draw the curves with moves and without, `near` today's budget or to their ends."""
    instance, today = results.instance, results.today
    both_name, alone_name = phrases.hiring_curves(instance)
    with_moves, alone = results.points_with_moves, results.points_alone
    near_curves = results.with_moves[1:] if near else []
    if near_curves:
        match = results.matches.get(results.suggested)
        ends = [near_curves[0].frontier.most_efficient.cost, *([match.after.cost] if match and match.after else [])]
    else:
        ends = [*with_moves[:, 0], *alone[:, 0]]
    end = max(*ends, *(option.cost for option in results.options))
    entries = [(_draw_curve(ax, results, with_moves, end, color=BLUE), both_name)]
    if len(alone):  # dashed, so that the other curve shows where they coincide
        entries.append((_draw_curve(ax, results, alone, end, color=GREEN, linestyle=(0, (3, 1.5))), alone_name))
    if near and (arrow := _draw_worth(ax, results, end)):
        entries.append((arrow, "What the moves are worth"))

    title = "What more money buys" if near else "The whole curve"
    note = curves.joint_certainty([curve.frontier for curve in (*results.with_moves, *results.alone)])
    style.frame(ax, title, note, phrases.extra_cost_title(instance), measures.score_heading(instance))
    places = {
        option: (option.cost, option.efficiency) for option in ([results.suggested, *results.dearer] if near else [])
    }
    _mark(ax, results, places, (today.cost, today.efficiency))
    _round_ticks(ax.xaxis, today.cost, *phrases.extra_cost_ticks(instance, today.cost))
    if len(alone):
        ax.legend(*zip(*entries, strict=True), loc="lower right", fontsize=9, labelcolor=INK, edgecolor="none")
    return places


def _draw_curve(ax: Axes, results: Results, points: Floats, end: float, **look: Any) -> Line2D:
    """Draw the curve through some plans, up to the cost `end`."""
    cost, efficiency = phrases.path(results.instance, points).T
    shown = np.append(cost[cost < end], end)
    (line,) = ax.plot(shown, [*efficiency[cost < end], np.interp(end, cost, efficiency)], linewidth=1.4, **look)
    return line


def _draw_worth(ax: Axes, results: Results, end: float) -> Line2D | None:
    """Draw how much further hiring alone must go at least, for the suggestion and each dearer option."""
    line = None
    for option in dict.fromkeys([results.suggested, *results.dearer]):
        extra = findings.saving(option, results)
        if extra is None or option.cost + extra > end:
            continue
        ends = [option.cost, option.cost + extra], [option.efficiency] * 2
        (line,) = ax.plot(*ends, color=GREY, linewidth=1, linestyle=(0, (1, 1.5)), marker=5, markevery=[1], ms=4)
    return line


def _mark(ax: Axes, results: Results, places: Places, today: Pair) -> None:
    curves.draw_today(ax, today)
    for option, place in places.items():
        if results.letter(option):
            marker, size, fill = ("*", 13, INK) if option is results.suggested else ("o", 8, "none")
            ax.plot(*place, marker, markersize=size, markerfacecolor=fill, markeredgecolor=INK, zorder=5)
    ax.margins(0.1, 0.14)
    ax.autoscale_view()
    score_ticks(ax, results)
    texts = {"Today": today} | {results.letter(each): place for each, place in places.items() if results.letter(each)}
    place_labels(ax, texts, (6, 15, 26), weight="bold")


def score_ticks(ax: Axes, results: Results) -> None:
    _round_ticks(ax.yaxis, 0, 1 / measures.score_scale(results.instance), "{:g}".format)


def _round_ticks(axis: Axis, origin: float, size: float, text: Callable[[float], str]) -> None:
    """Put the ticks at round numbers of a `size`, counted from an `origin`."""
    low, high = (np.array(axis.get_view_interval()) - origin) / size
    most = 5 if isinstance(axis, XAxis) else 6
    rounds: Sequence[float] = MaxNLocator(most, steps=[1, 2, 5, 10]).tick_values(low, high)
    inside = [round(value, 12) + 0.0 for value in rounds if low <= value <= high]
    axis.set_ticks([origin + size * value for value in inside], [text(value) for value in inside], **literal())
