"""The briefing's figures, as svg elements for the page."""

import re
from dataclasses import dataclass, field
from itertools import count

import numpy as np
from markupsafe import Markup, escape
from matplotlib.axes import Axes

from pareto.advice.results import Curve, Facts, Option
from pareto.frontier.problem import Pair
from pareto.report import findings, measures, names, phrases
from pareto.report.figures import flows, options, style
from pareto.report.figures.changes import plot_changes
from pareto.report.figures.curve import plot_overlay
from pareto.report.figures.shares import plot_shares

HALF_SIZE = 4.5, 3.1
WIDE_SIZE = 9, 2.9
RULES_SIZE = 4.5, 3.7
MAP_SIZE = 4.3, 3.9
FLOW_SIZE = 3.5, 2.8
LONE_FLOW_SIZE = 4.8, 2.6
MOST_FLOWS = 4


@dataclass(frozen=True)
class Panel:
    svg: Markup
    spots: dict[Option, tuple[float, float]] = field(default_factory=dict)
    """Where each option's mark is, in percent of the figure from its left and its top."""


class Figures:
    def __init__(self, facts: Facts) -> None:
        self.facts, self._keys = facts, count()

    def shares(self) -> Panel:
        """Draw every unit's weakest share today, after the suggestion, and after any what-if."""
        facts = self.facts
        shown = [option for option in (facts.suggested, facts.what_if) if option and not option.is_today]
        after = {f"After {facts.letter(option)}": option.after for option in shown}
        ax = plot_shares(facts.today, after, style.canvas(*WIDE_SIZE))
        return Panel(self._inline(ax, "Every unit's weakest share of its need, sorted, before and after"))

    def curves(self) -> list[Panel]:
        facts, panels = self.facts, []
        if facts.offers_hiring:
            panels += [self._hiring(near=near) for near in (True, False)[: len(facts.with_moves)]]
        drawn = [curve for over, curve in facts.curves.items() if not (over == "budget" and facts.offers_hiring)]
        return panels + [self._curve(curve) for curve in drawn if curve.buys_something]

    def place(self, option: Option) -> Markup | None:
        """Draw where an option acts: on a map, or with no positions, by region for the component that moves most."""
        today = self.facts.today
        if not today.instance.has_positions:
            return next(iter(self.flows(option, 1, LONE_FLOW_SIZE)), None)
        ax = plot_changes(option, "What changes", style.canvas(*MAP_SIZE), findings.named_units(option.after, today))
        return self._inline(ax, f"Map of what changes in {phrases.title(option)}")

    def flows(self, option: Option, most: int = MOST_FLOWS, size: Pair = FLOW_SIZE) -> list[Markup]:
        """Draw the moves and stock changes by region, for the components that have most of them."""
        instance = self.facts.instance
        if option.orders is None or len(instance.regions) == 1:
            return []
        activity = np.sum([*option.amounts.values()], axis=0)
        busiest = np.argsort(-activity, kind="stable")[: min(most, np.count_nonzero(activity))]
        drawn = []
        for at in sorted(busiest.tolist()):
            ax = flows.plot_flows(option.orders, at, style.canvas(*size))
            drawn.append(self._inline(ax, f"Moves of {names.components(instance)[at]} between regions"))
        return drawn

    def rules(self) -> Markup:
        facts, title = self.facts, "With and without the rules"
        assert facts.unruled
        today = facts.today.cost, facts.today.efficiency
        runs = [("With the rules", facts.frontier, today), ("Without them", facts.unruled, today)]
        ax = plot_overlay(runs, title, style.canvas(*RULES_SIZE))
        ax.set_xlabel(style.clipped(measures.cost_heading(facts.instance), 70), **style.literal())
        ax.set_ylabel(style.clipped(measures.score_heading(facts.instance), 50), **style.literal())
        options.score_ticks(ax, facts)
        return self._inline(ax, title)

    def _hiring(self, *, near: bool) -> Panel:
        ax = style.canvas(*HALF_SIZE)
        return self._panel(ax, options.plot_hiring(self.facts, ax, near=near))

    def _curve(self, curve: Curve) -> Panel:
        ax = style.canvas(*HALF_SIZE)
        return self._panel(ax, options.plot_options(self.facts, curve, ax))

    def _panel(self, ax: Axes, places: options.Places) -> Panel:
        svg = self._inline(ax, f"{ax.get_title('left')}: {ax.get_ylabel()} against {ax.get_xlabel()}")
        to_figure = ax.transData + ax.figure.transFigure.inverted()
        spots = {option: 100 * to_figure.transform(at) for option, at in places.items() if self.facts.letter(option)}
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
