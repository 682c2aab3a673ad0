"""The explorer's data for an instance: its curves, its options, and the units at each point."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np
import pandas as pd

from pareto.advice.results import Curve, Option, Results
from pareto.advice.sampling_plan import can_plan, why_no_plans
from pareto.advice.side_effects import greatest_losses
from pareto.files.formulas import escape
from pareto.rebalancing.model.evaluation import Evaluation
from pareto.rebalancing.model.instance import Instance
from pareto.report import phrases
from pareto.report.explorer import data
from pareto.report.explorer.commands import Command
from pareto.report.explorer.data import Details, Json
from pareto.report.explorer.map_data import map_data
from pareto.report.explorer.region_moves import region_moves, shows_region_moves
from pareto.report.shipping import labels, shipping_text
from pareto.report.words import capitalised, heading, measured, noun
from pareto.runtime.tolerances import STATUS_REACHED

MOST_LOSERS = 3


def of_units(
    today: Evaluation, curves: Sequence[Curve], command: Command, results: Results | None, notes: list[str]
) -> tuple[Json, Details]:
    instance = today.instance
    maker = _Maker(today, command, results)
    staying = maker.point(Option(today, None, "budget", today.efficiency, proven=False), first=True)
    staying["totals"] |= {"shipping": data.total(0), "transfers": _counted(0), "gap": None}
    staying["totals"] |= {"stock_changes": _counted(0)}
    tabs = [maker.curve(curve) for curve in curves]
    if results and results.proposals:
        tabs.append(maker.options(results))

    titles = {total: heading(label) for total, label in labels(instance).items()}
    totals = {"cost": titles["cost"], "efficiency": titles["efficiency"], "closures": "Units closed"}
    totals |= {"stock_changes": "Stock changes"} if instance.stock.may_change else {}
    totals |= {"shipping": titles["shipping"], "transfers": "Transfers", "gap": "Gap"}
    rows = {
        "title": "Units",
        "heading": "Unit",
        "noun": "units",
        "names": instance.units,
        "regions": [instance.regions[at] for at in instance.region] if len(instance.regions) > 1 else None,
        "columns": [*instance.component_names, "Weakest status", titles["cost"], titles["efficiency"]],
    }
    synthetic = ["The data are synthetic, and describe no real organisation."] if instance.synthetic else []
    notes = [*synthetic, *filter(None, [why_no_plans(instance)]), *notes, f"Input digest (SHA-256): {instance.digest}"]
    names = [*instance.units, *instance.component_names]
    made = data.document(instance.name, tabs, rows, totals, notes) | {
        "today": staying,
        "map": map_data(instance),
        "by_region": shows_region_moves(instance),
        "components": instance.component_names,
        "levels": instance.levels,
        "guarded": [(name, escape(name)) for name in names if escape(name) != name],
    }
    return made, maker.details


@dataclass
class _Maker:
    today: Evaluation
    command: Command
    results: Results | None
    details: Details = field(default_factory=Details)

    def curve(self, curve: Curve) -> Json:
        instance = self.today.instance
        places = data.places(curve.frontier, units=True)
        for row, place in places.items():
            solved = curve.options[row]
            planned = solved if solved.orders else None
            if self.results and not planned:
                planned = self.results.plan_for(solved)
            place |= self.point(planned or solved, first=planned is not None)
            # The totals are those of frontier.csv, to the last digit.
            place["totals"] |= {
                "cost": data.total(solved.cost, self.today.cost),
                "efficiency": data.total(solved.efficiency, self.today.efficiency),
                "gap": data.gap_total(float(curve.frontier.table.gap.iloc[row])),
            }
            place["sure"] = phrases.sureness(planned or solved)
            if not can_plan(instance):
                place["about"] = "Shipping is not worked out; the note at the foot of the page says why."
            elif planned is None:
                place["command"] = self.command(curve, row)
        axes = [phrases.axis_title(labels(instance), total) for total in (curve.total, "efficiency")]
        note = "" if curve.budget is None else f"Within a budget of {measured(curve.budget, instance.label('cost'))}."
        title, today = phrases.curve_title(curve, instance), curve.place(self.today)
        made = data.curve(curve.over, curve.over.capitalize(), title, axes, list(places.values()), today, note)
        return data.swept(made, curve.frontier)

    def options(self, results: Results) -> Json:
        """Return the briefing's options as one more curve, by rising shipping."""
        instance, over = results.instance, "shipping" if results.ships else "closures"
        options = sorted(results.proposals, key=lambda option: option.across(over))
        points = []
        for option in options:
            title = phrases.caption(results, option) + (" (suggested)" if option is results.suggested else "")
            place = {"x": option.across(over), "y": option.efficiency, "bound": None, "title": title}
            said = {"sure": phrases.sureness(option), "letter": results.letter(option)}
            points.append(self.point(option, first=True) | place | said)
        axes = [phrases.axis_title(labels(instance), total) for total in (over, "efficiency")]
        note = f"They differ in {noun(instance.label('cost'))} too. No plan found beats one of them on every count."
        made = data.curve("options", "Options", "Options", axes, points, (0.0, self.today.efficiency), note)
        return made | {"start": options.index(results.suggested) if results.suggested in options else 0}

    def point(self, option: Option, *, first: bool) -> Json:
        totals = {
            "cost": data.total(option.cost, self.today.cost),
            "efficiency": data.total(option.efficiency, self.today.efficiency),
            "closures": _counted(option.closures),
            "gap": data.gap_total(option.gap),
        }
        about, named = "", []
        if option.orders:
            totals["shipping"] = {"value": option.shipping, "text": shipping_text(self.today.instance, option.shipping)}
            totals["transfers"] = _counted(option.transfers)
            totals["stock_changes"] = _counted(option.stock_changes)
            about = phrases.who_loses(option, MOST_LOSERS)
            named = [unit for unit, _ in greatest_losses(option, MOST_LOSERS)]
        key = option.after.amounts.tobytes(), option.shipping if option.orders else None
        return {
            "totals": totals,
            "planned": option.orders is not None,
            "about": about and f"{capitalised(about) if option.closures else about}.",
            "named": named,
            "detail": self.details.add(key, partial(_detail, option), first=first),
        }


def _counted(how_many: int) -> Json:
    return {"value": how_many, "text": f"{how_many:,}"}


def _detail(option: Option) -> Json:
    after = option.after
    amounts = np.where(after.instance.holdings.used | (after.amounts > 0), after.amounts, np.nan)
    # Rounded down, so that a unit just under a status never seems to have reached it.
    weakest = np.floor((after.weakest + STATUS_REACHED) * 100) / 100
    columns = [*amounts.T, weakest, after.unit_cost, after.unit_efficiency]
    detail: Json = {"values": list(map(data.rounded, columns)), "closed": np.flatnonzero(~after.open).tolist()}
    if option.orders:
        detail["transfers"] = _indexed(option.orders.transfers, after.instance, ["from", "to"])
        if shows_region_moves(after.instance):
            detail["region_moves"] = region_moves(option.orders)
        if option.stock_changes:
            detail["stock_changes"] = _indexed(option.orders.stock_changes, after.instance, ["unit"])
    return detail


def _indexed(orders: pd.DataFrame, instance: Instance, unit_columns: list[str]) -> Json:
    """Return transfers or stock changes by column, with indices in place of the names of components and units."""
    columns = orders.to_dict("list")
    columns["component"] = pd.Index(instance.component_names).get_indexer(orders["component"]).tolist()
    for name in unit_columns:
        columns[name] = pd.Index(instance.units).get_indexer(orders[name]).tolist()
    return columns
