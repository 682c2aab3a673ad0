"""The explorer's data for an instance: its curves, its options, and the units at each point."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from math import inf

import numpy as np
import pandas as pd

from pareto.advice.impact import Impact
from pareto.advice.results import Curve, Option, Results
from pareto.advice.sampling_plan import can_plan, why_no_plans
from pareto.files.formulas import escape
from pareto.files.instances.doubts import held_still
from pareto.frontier.problem import Pair
from pareto.rebalancing.effects import weakest_shares
from pareto.rebalancing.model.evaluation import Evaluation
from pareto.rebalancing.model.instance import Instance
from pareto.report import findings, measures, names, phrases
from pareto.report.explorer import data, totals
from pareto.report.explorer.commands import Command
from pareto.report.explorer.data import Details, Json
from pareto.report.explorer.map_data import map_data
from pareto.report.explorer.region_moves import region_moves, shows_region_moves
from pareto.report.figures.curve import joint_certainty
from pareto.report.figures.style import BLUE, GREEN
from pareto.report.headline import headline
from pareto.report.shipping import shipping_heading
from pareto.report.words import capitalised
from pareto.runtime.tolerances import AMOUNT_ROUNDING

TABS = {"budget": "Budget", "shipping": "Moving", "closures": "Closures"}


def of_units(
    today: Evaluation, curves: Sequence[Curve], command: Command, results: Results | None, notes: list[str]
) -> tuple[Json, Details]:
    instance = today.instance
    maker = _Maker(today, command, results)
    stay = Option(today, None, "budget", inf, proven=False)
    staying = maker.point(stay, first=True)
    staying["totals"] |= totals.of_plan(stay, today)
    tabs = [maker.curve(curve) for curve in curves]
    if results:
        tabs.insert(0, maker.options(results))

    components = [capitalised(name) for name in names.components(instance)]
    own_totals = [measures.cost_heading(instance), measures.efficiency_heading(instance)]
    rows = {
        "title": capitalised(names.units(instance)),
        "heading": capitalised(names.unit(instance)),
        "noun": names.units(instance),
        "names": instance.units,
        "regions": [instance.regions[at] for at in instance.region] if len(instance.regions) > 1 else None,
        "columns": [*components, "Weakest share (%)", *own_totals],
    }
    synthetic = ["The data are synthetic, and describe no real organisation."] if instance.synthetic else []
    notes = [*synthetic, *held_still(instance), *filter(None, [why_no_plans(instance)]), *notes]
    notes += [f"Input digest (SHA-256): {instance.digest}"]
    in_files = [*instance.units, *instance.component_names]
    made = data.document(instance.name, tabs, rows, totals.titles(instance), notes) | {
        "headline": headline(results) if results and results.ships else "",
        "today": staying,
        "map": map_data(instance),
        "by_region": shows_region_moves(instance),
        "components": components,
        "component_keys": instance.component_names,
        "distance": "Distance" + " (km)" * instance.geographic,
        "changes": phrases.stock_changes_title(instance, instance.stock.most_added, instance.stock.most_released),
        "guarded": [(name, escape(name)) for name in in_files if escape(name) != name],
    }
    return made, maker.details


@dataclass
class _Maker:
    today: Evaluation
    command: Command
    results: Results | None
    details: Details = field(default_factory=Details)

    def curve(self, curve: Curve) -> Json:
        instance, scale = self.today.instance, self._scale(curve)
        places = data.places(curve.frontier, units=True, scale=scale)
        for row, place in places.items():
            solved = curve.options[row]
            planned = solved if solved.orders else None
            if self.results and not planned:
                planned = self.results.plan_for(solved)
            place |= self.point(planned or solved, first=planned is not None)
            # The totals are those of frontier.csv, to the last digit.
            place["totals"] |= totals.of_allocation(solved.after, self.today, curve.frontier.table.gap.iloc[row])
            if not can_plan(instance):
                place["about"].append("Moves are not worked out; the note at the foot of the page says why.")
            elif planned is None:
                place["command"] = self.command(curve, row)
        note = "" if curve.budget is None else f"Within a budget of {measures.money(instance, curve.budget)}."
        made = self._tab(curve.over, TABS[curve.over], phrases.curve_title(curve, instance), curve, [*places.values()])
        made = data.swept(made, curve.frontier, scale)
        return made | {
            "note": f"{note} {joint_certainty([curve.frontier])}".strip(),
            "lines": self._hiring_lines()[1:] if curve.over == "budget" else [],
        }

    def options(self, results: Results) -> Json:
        """Return the briefing's options, over the curves that its first page has."""
        curve = results.curves.get("shipping")
        if curve is None or not curve.buys_something or results.offers_hiring:
            curve = results.curves["budget"]
        over = curve.over
        across, up = self._scale(curve)
        shown = dict.fromkeys([*results.proposals, results.suggested])
        options = sorted(shown, key=lambda option: (round(option.across(over) * across, 6), option.efficiency))
        points = []
        for option in options:
            title = phrases.caption(results, option) + (" (suggested)" if option is results.suggested else "")
            place: Json = {
                "x": option.across(over) * across,
                "y": option.efficiency * up,
                "bound": None,
                "title": title,
            }
            point: Json = self.point(option, first=True) | place | {"letter": results.letter(option)}
            point["about"] += filter(None, [findings.worth(results, option)])
            points.append(point)
        matches = [(match.after.cost, match.after.efficiency * up) for match in results.matches.values() if match.after]
        title = "What more money buys" if results.offers_hiring else "Options"
        made = self._tab("options", "Options", title, curve, points, matches if over == "budget" else [])
        lines = self._hiring_lines() if over == "budget" else []
        return made | {
            "note": "No plan found beats one of these options on every count.",
            "joins": [] if lines else data.joins(curve.frontier, (across, up)),
            "lines": lines,
            "start": options.index(results.suggested),
        }

    def point(self, option: Option, *, first: bool) -> Json:
        today, is_planned = self.today, option.orders is not None
        about = [] if option.is_today else [findings.gain(option, today)]
        about += [findings.who_loses(option, today), findings.worst_off_after(option)] if is_planned else []
        if measures.cost_kind(today.instance) == "index" and not option.is_today:
            about.append(findings.cost(option, today))
        key = option.after.amounts.tobytes(), option.shipping if is_planned else None
        its_totals = totals.of_allocation(option.after, today, option.gap)
        return {
            "totals": its_totals | (totals.of_plan(option, today) if is_planned else {}),
            "planned": is_planned,
            "about": about,
            "sure": "" if option.is_today and not option.proven else phrases.sureness(option),
            "named": findings.named_units(option, today, worst_today=False) if is_planned else [],
            "detail": self.details.add(key, partial(_detail, option, today), first=first),
        }

    def _tab(
        self, key: str, tab: str, title: str, curve: Curve, points: list[Json], in_view: Sequence[Pair] = ()
    ) -> Json:
        instance = self.today.instance
        axes = [phrases.across_title(curve, instance), measures.efficiency_heading(instance)]
        across, up = np.multiply(curve.place(self.today), self._scale(curve)).tolist()
        return data.curve(key, tab, title, axes, points, (across, up), in_view)

    def _scale(self, curve: Curve) -> Pair:
        """Return what turns a curve's totals into the measures of its axes."""
        instance = self.today.instance
        is_bare = curve.over == "shipping" and not shipping_heading(instance)
        return 100 / phrases.most_shipping(curve) if is_bare else 1.0, 100 / measures.full_efficiency(instance)

    def _hiring_lines(self) -> list[Json]:
        results = self.results
        if not (results and results.offers_hiring and results.alone):
            return []
        scale = self._scale(results.curves["budget"])
        both, alone = phrases.hiring_curves(results.instance)
        return [
            {"name": both, "colour": BLUE, "dash": "solid", "path": data.steps(results.points_with_moves * scale)},
            {"name": alone, "colour": GREEN, "dash": "dot", "path": data.steps(results.points_alone * scale)},
        ]


def _detail(option: Option, today: Evaluation) -> Json:
    after, instance = option.after, today.instance
    amounts = instance.with_unknowns(np.where(instance.holdings.used | (after.amounts > 0), after.amounts, np.nan))
    # Rounded down, so that a unit just under full strength never seems to have reached it.
    weakest = np.floor(np.minimum(weakest_shares(after) + AMOUNT_ROUNDING, 1) * 1000) / 10
    efficiency = 100 * instance.efficiency_at(after.weakest) / (instance.efficiency[-1] or 1)
    columns = [*amounts.T, weakest, after.unit_cost, after.unit_efficiency if instance.scores_each else efficiency]
    detail: Json = {"values": list(map(data.rounded, columns)), "closed": np.flatnonzero(~after.open).tolist()}
    if option.orders:
        detail["transfers"] = _indexed(option.orders.transfers, instance, ["from", "to"])
        if instance.has_distances:
            lengths = Impact(option, today).lengths
            detail["distances"] = data.rounded(lengths.round() if lengths.max(initial=0) >= 20 else lengths)
        if shows_region_moves(instance):
            detail["region_moves"] = region_moves(option.orders)
        if option.stock_changes:
            detail["stock_changes"] = _indexed(option.orders.stock_changes, instance, ["unit"])
    return detail


def _indexed(orders: pd.DataFrame, instance: Instance, unit_columns: list[str]) -> Json:
    """Return transfers or stock changes by column, with indices in place of the names of components and units."""
    columns = orders.to_dict("list")
    columns["component"] = pd.Index(instance.component_names).get_indexer(orders["component"]).tolist()
    for name in unit_columns:
        columns[name] = pd.Index(instance.units).get_indexer(orders[name]).tolist()
    return columns
