"""The frontier as a figure. Unless a model is convex, samples are joined by steps: a line may promise too much."""

from collections.abc import Mapping, Sequence
from math import inf, isfinite
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from pareto.advice.results import is_proven
from pareto.frontier.point import Point
from pareto.frontier.problem import Pair
from pareto.frontier.result import Frontier
from pareto.rebalancing.model.parts import Label
from pareto.report.figures import style
from pareto.report.figures.labels import place_labels
from pareto.report.figures.style import BLUE, INK, ORANGE, RED, literal
from pareto.report.phrases import axis_title
from pareto.report.summaries.sweep import certainty, landmarks, missed_step, shown_values
from pareto.report.words import ceiling, closeness, number, percent
from pareto.runtime.tolerances import TIGHT_GAP

SIZE = 7.2, 4.8
VISIBLE = 0.01
"""A gap under this share of the curve's height is smaller than a point's own mark."""
Entries = list[tuple[Any, str]]


def plot_curve(
    frontier: Frontier,
    title: str,
    today: Pair | None,
    ax: Axes | None = None,
    marks: Mapping[str, Point] | None = None,
    *,
    labels: Mapping[str, Label] | None = None,
) -> Axes:
    """Draw one curve. `today` is on the curve's own axes, and None for a user's model."""
    ax = style.axes_or_new(ax, *SIZE)
    entries = draw_frontier(ax, frontier, BLUE, "o") + draw_doubt(ax, frontier) + _draw_band(ax, frontier)
    most, best = frontier.most_efficient
    if today is not None and today[0] > most and _nothing_beyond(frontier):
        (line,) = ax.plot([most, today[0]], [best] * 2, color=BLUE, linewidth=1, linestyle=(0, (2, 3)))
        entries.append((line, "More money buys nothing"))
    marks = landmarks(frontier, units=today is not None) if marks is None else marks
    for point in marks.values():
        ax.plot(*point, "o", markersize=10, markerfacecolor="none", markeredgecolor=INK, markeredgewidth=1.4, zorder=5)
    places = {name: shown_values(frontier, point) for name, point in marks.items()}
    if today is not None:
        draw_today(ax, today)
        places = {name: place for name, place in places.items() if not np.allclose(place, today, 1e-9, 0)}
        places = {"Today": today} | places
    _finish(ax, frontier, title, _note(frontier, units=today is not None), today is not None, labels or {})
    counted = today is not None and frontier.axes.names[0] == "closures"
    texts = {}
    for name, (first, second) in places.items():
        across = f"{first:,.0f} closed" if counted else number(first)
        up = number(second)
        separator = ";" if "," in across + up else ","
        texts[f"{style.clipped(name, 60)}\n{across}{separator} {up}"] = first, second
    place_labels(ax, texts)
    if entries:
        style.legend(ax, entries, 32, ncols=2 if len(entries) > 3 else 3, columnspacing=1.2)
    return ax


def plot_overlay(
    runs: Sequence[tuple[str, Frontier, Pair | None]],
    title: str,
    ax: Axes | None = None,
    *,
    labels: Mapping[str, Label] | None = None,
) -> Axes:
    ax = style.axes_or_new(ax, *SIZE)
    entries: Entries = []
    doubts: dict[str, Any] = {}
    todays = {today for _, _, today in runs if today}
    for at, (label, frontier, today) in enumerate(runs):
        colour, marker = style.SERIES[at % len(style.SERIES)], style.MARKERS[at % len(style.MARKERS)]
        # Earlier runs are drawn larger, so that they show under later ones that coincide.
        draw_frontier(ax, frontier, colour, marker, np.interp(at, [0, len(runs) - 1], [1.4, 0.8]))
        doubts |= {text: handle for handle, text in draw_doubt(ax, frontier)}
        entries.append((Line2D([], [], color=colour, marker=marker, markersize=4), label))
        if today:
            ax.plot(*today, "D", color=colour if len(todays) > 1 else "white", markeredgecolor=INK, markersize=8)
    if todays:
        entries.append((Line2D([], [], color="white", marker="D", markeredgecolor=INK, linestyle=""), "Today"))
    note = joint_certainty([frontier for _, frontier, _ in runs])
    _finish(ax, runs[0][1], title, note, bool(todays), labels or {})
    style.legend(ax, entries + [(handle, text) for text, handle in doubts.items()], 32, ncols=2)
    return ax


def joint_certainty(frontiers: Sequence[Frontier]) -> str:
    """Say in a few words how sure some curves are."""
    gap = max(frontier.largest_gap for frontier in frontiers)
    if all(map(is_proven, frontiers)):
        return "All points are proven optimal."
    if isfinite(gap) and (gap > TIGHT_GAP or all(frontier.proven for frontier in frontiers)):
        return f"Every point is {closeness(gap, may_be_optimal=False)}."
    return "Not every point is proven."


def draw_today(ax: Axes, today: Pair) -> None:
    ax.plot(*today, "D", color=ORANGE, markeredgecolor=INK, markersize=8, zorder=4)


def _nothing_beyond(frontier: Frontier) -> bool:
    return frontier.axes.names[0] == "cost" and is_proven(frontier) and frontier.whole_range


def draw_frontier(ax: Axes, frontier: Frontier, colour: str, marker: str, scale: float = 1.0) -> Entries:
    found = np.unique([tuple(point) for point in (*frontier.points, frontier.cheapest) if point], axis=0)
    size = scale * (6 if len(found) == 1 else 4 if len(found) <= 150 and frontier.method != "exact" else 3)
    (dots,) = ax.plot(*found.T, marker, color=colour, markersize=size, zorder=3)
    if len(found) == 1 and not frontier.findings.unexplored:
        return []
    if frontier.segments is None and frontier.has_slopes:
        (line,) = ax.plot(*found.T, color=colour, linewidth=1, alpha=0.6)
        return [(dots, "Solved point"), (line, "Assured between points")]
    if frontier.segments is None:
        (steps,) = ax.step(
            *found.T, where="pre" if frontier.axes.maximise[0] else "post", color=colour, linewidth=1, alpha=0.45
        )
        return [(dots, "Solved point"), (steps, "Assured between points")]
    ends = frontier.segments.iloc[:, :4].to_numpy(float).reshape(-1, 2, 2)
    entries: Entries = [(dots, "Vertex or isolated point")]
    if (lines := ends[(ends[:, 0] != ends[:, 1]).any(axis=1)]).size:
        ax.add_collection(LineCollection(list(lines), colors=colour, linewidths=1.6 * scale))
        entries.append((Line2D([], [], color=colour), "Attainable throughout"))
    if (hollow := ends[~frontier.segments.iloc[:, 4:].to_numpy(bool)]).size:
        (rings,) = ax.plot(*hollow.T, marker, markerfacecolor="white", color=colour, markersize=4, zorder=2.5)
        entries.append((rings, "Open end, not attained"))
    return entries


def draw_doubt(ax: Axes, frontier: Frontier, *, named: bool = True) -> Entries:
    """Draw what is unexplored, and each unproven point's gap, of which the largest is `named`."""
    entries: Entries = []
    for start, stop, best, bound in frontier.unexplored.itertuples(index=False):
        known = [next(iter(point)) for point in frontier.points if point]
        start, stop = (start if isfinite(start) else min(known)), (stop if isfinite(stop) else max(known))
        tightest = np.clip(stop if frontier.axes.maximise[0] else start, min(known), max(known))
        _, worst = frontier.best_at(float(tightest))
        box = ax.fill_between(
            [start, stop], worst, bound if isfinite(bound) else best, color=RED, alpha=0.12, linewidth=0
        )
        entries = [(box, "Unexplored, up to its bound")]
    table = frontier.table
    doubtful = table[(table.status != "optimal") & np.isfinite(table.gap)]
    if frontier.method == "exact" or doubtful.empty:
        return entries
    across, up = (doubtful[name] for name in frontier.axes.names)
    if frontier.method == "weighted":
        (handle,) = ax.plot(across, up, "x", color=RED, zorder=4)
        tops, label = up, "Not proven"
    else:
        across, tops, label = doubtful.iloc[:, 0], doubtful.bound, "Gap to the proven bound"
        if (tops - up).abs().max() < VISIBLE * np.ptp(table[frontier.axes.names[1]].dropna()):
            return entries  # the marks would only blur the points; the note above the figure gives the gap
        ax.vlines(across, up, tops, color=RED, linewidth=0.9, alpha=0.7)
        (handle,) = ax.plot(across, tops, "_", color=RED, markersize=5)
    if named:
        worst = doubtful.gap.idxmax()
        place, font = (across[worst], tops[worst]), literal(color=RED, size=8.5)
        ax.annotate(
            f"gap {percent(doubtful.gap[worst])}", place, (0, 4), textcoords="offset points", ha="center", **font
        )
    return [(handle, label)]


def _draw_band(ax: Axes, frontier: Frontier) -> Entries:
    if frontier.band is None or frontier.band.empty or frontier.curve_error == inf:
        return []
    band = ax.fill_between(*frontier.band.to_numpy().T, color=BLUE, alpha=0.25, linewidth=0)
    return [(band, "Where the true frontier lies")]


def _note(frontier: Frontier, *, units: bool) -> str:
    if missed_step(frontier, units=units):
        return f"{certainty(frontier)} They may miss most of the curve's shape."
    error = frontier.curve_error
    if frontier.method != "adaptive" or error is None or not 0 < error < inf:
        return certainty(frontier)
    return f"{certainty(frontier)} The curve is within {ceiling(max(error, TIGHT_GAP))}."


def _finish(ax: Axes, frontier: Frontier, title: str, note: str, units: bool, labels: Mapping[str, Label]) -> None:
    across, up = (
        axis_title(labels, name) if units else f"{name} ({'higher' if more else 'lower'} is better)"
        for name, more in zip(frontier.axes.names, frontier.axes.maximise, strict=True)
    )
    style.frame(ax, title, note, across, up)
    style.plain_ticks(ax)
    if units and frontier.axes.names[0] == "closures":
        ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    ax.margins(0.07, 0.17)
    ax.autoscale_view()
