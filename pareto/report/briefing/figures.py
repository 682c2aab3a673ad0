"""The briefing's figures, as svg elements for the page."""

import re
from dataclasses import dataclass
from itertools import count

import numpy as np
from markupsafe import Markup, escape
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from pareto.advice.facts import Facts
from pareto.advice.results import Curve, Option
from pareto.report import phrases
from pareto.report.figures import curve as curves
from pareto.report.figures import flows, maps, style
from pareto.report.figures.changes import plot_changes
from pareto.report.figures.labels import place_labels
from pareto.report.figures.style import BLUE, INK
from pareto.report.shipping import labels

PANEL_SIZES = {1: (6.4, 3.1), 2: (4.0, 3.0), 3: (3.05, 2.9)}
"""By how many curves share the first page."""
RULES_SIZE = 6.4, 3.6
MAP_SIZE = 4.7, 4.9
FLOW_SIZE = 3.5, 3.0
MOST_FLOWS = 6


@dataclass(frozen=True)
class Panel:
    svg: Markup
    spots: dict[Option, tuple[float, float]]
    """Where each option's mark is, in percent of the figure from its left and its top."""


class Figures:
    def __init__(self, facts: Facts) -> None:
        self.facts, self._keys = facts, count()

    def panels(self) -> list[Panel]:
        """Draw the curves of the first page. One over closures is left out if nothing closes anywhere."""
        facts = self.facts
        closing = any(option.closures for option in facts.found)
        shown = [curve for over, curve in facts.curves.items() if over != "closures" or closing]
        return [self._panel(curve, style.canvas(*PANEL_SIZES[len(shown)])) for curve in shown]

    def maps(self, option: Option) -> list[Markup]:
        today = self.facts.today
        if not today.instance.has_positions:
            return []
        if option.is_today:
            return [
                self._inline(
                    maps.plot_map(today, "Each unit's statuses", style.canvas(*MAP_SIZE)), "Map of the units today"
                )
            ]
        changes = plot_changes(option, today, "What changes", style.canvas(*MAP_SIZE))
        after = maps.plot_map(option.after, "Statuses after", style.canvas(*MAP_SIZE))
        return [
            self._inline(changes, f"Map of what changes in {phrases.title(option)}"),
            self._inline(after, f"Map of the units after {phrases.title(option)}"),
        ]

    def flows(self, option: Option) -> list[Markup]:
        """Draw the components that cross between regions or change in stock; of many, those that ship most."""
        instance = self.facts.instance
        if option.orders is None or len(instance.regions) == 1:
            return []
        arcs, changes = option.orders.moves.arcs, option.orders.moves.used().changes
        crossing = instance.region[arcs.origin] != instance.region[arcs.destination]
        prices = option.orders.transfers["shipping"].to_numpy()
        shipping = np.bincount(arcs.component[crossing], prices[crossing], len(instance.components))
        components = np.union1d(arcs.component[crossing], changes.component).tolist()
        drawn = []
        for at in sorted(sorted(components, key=lambda at: -shipping[at])[:MOST_FLOWS]):
            ax = flows.plot_flows(option.orders, at, style.canvas(*FLOW_SIZE))
            drawn.append(self._inline(ax, f"Moves of {instance.component_names[at]} between regions"))
        return drawn

    def rules(self) -> Markup:
        facts, title = self.facts, "The curve with and without the rules"
        assert facts.unruled
        today = facts.today.cost, facts.today.efficiency
        runs = [("With the regional rules", facts.frontier, today), ("Without them", facts.unruled, today)]
        ax = curves.plot_overlay(runs, title, style.canvas(*RULES_SIZE), labels=facts.instance.labels)
        return self._inline(ax, title)

    def _panel(self, curve: Curve, ax: Axes) -> Panel:
        facts, instance = self.facts, self.facts.instance
        curves.draw_frontier(ax, curve.frontier, BLUE, "o", 0.8)
        curves.draw_doubt(ax, curve.frontier, named=False)
        curves.draw_today(ax, curve.place(facts.today))
        places = {option: (option.across(curve.over), option.efficiency) for option in facts.options}
        for option in facts.proposals:
            marker, size, fill = ("*", 13, INK) if option is facts.suggested else ("o", 8, "none")
            ax.plot(*places[option], marker, markersize=size, markerfacecolor=fill, markeredgecolor=INK, zorder=5)

        title = phrases.curve_title(curve, instance)
        across, up = (phrases.axis_title(labels(instance), total) for total in (curve.total, "efficiency"))
        style.frame(ax, title, curves.joint_certainty([curve.frontier]), across, up)
        style.plain_ticks(ax)
        ax.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10], integer=curve.over == "closures", min_n_ticks=1))
        ax.margins(0.1, 0.14)
        ax.autoscale_view()
        texts = {facts.letter(option) or "Today": place for option, place in places.items()}
        place_labels(ax, texts, (6, 15, 26), weight="bold")
        svg = self._inline(ax, f"{title}: {up} against {across}, with today and each option marked")
        to_figure = ax.transData + ax.figure.transFigure.inverted()
        spots = {option: 100 * to_figure.transform(place) for option, place in places.items()}
        return Panel(svg, {option: (left, 100 - up) for option, (left, up) in spots.items()})

    def _inline(self, ax: Axes, description: str) -> Markup:
        """Return a figure as an svg element that scales with the page, and shares no id with another."""
        key = f"f{next(self._keys)}"
        svg = style.rendered(ax, "svg").decode()
        svg = re.sub(r"<style.*?</style>|<!--.*?-->", "", svg[svg.index("<svg") :], flags=re.DOTALL)

        def rename(tag: re.Match[str]) -> str:
            return re.sub(r'( id="|href="#|url\(#)', rf"\g<1>{key}-", tag[0])

        svg = re.sub(r"<[^>]+>", rename, svg)
        box = re.search(r'viewBox="[^"]+"', svg)
        assert box
        # matplotlib has escaped all text in the figure.
        return Markup(f'<svg role="img" aria-label="{escape(description)}" {box[0]}>{svg[svg.index(">") + 1 :]}')
