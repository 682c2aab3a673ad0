"""The explorer's data for an instance: its curves, its options, and the units at each point."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from math import inf

import numpy as np
import pandas as pd

from pareto.advice.results import Curve, Option, Results
from pareto.advice.sampling_plan import can_plan, why_no_plans
from pareto.files.formulas import escape
from pareto.frontier.problem import Pair
from pareto.rebalancing.effects import weakest_shares
from pareto.rebalancing.model.evaluation import Evaluation
from pareto.rebalancing.model.instance import Instance
from pareto.rebalancing.model.limits import CLOSURES_LIMIT, PROTECTION, SHIPPING_LIMIT
from pareto.report import findings, measures, names, phrases, scorecard, terms
from pareto.report.explorer import data
from pareto.report.explorer.commands import Commands
from pareto.report.explorer.data import Details, Json
from pareto.report.explorer.map_data import map_data
from pareto.report.explorer.region_moves import region_moves, shows_region_moves
from pareto.report.figures.style import BLUE, GREEN
from pareto.report.words import capitalised
from pareto.runtime.tolerances import AMOUNT_ROUNDING

TABS = {"budget": "Budget", "shipping": "Moving", "closures": "Closures"}
MOST_CLOSED_NAMES = 30
REPLAY_DIGITS = 13
"""Significant digits stored for a point that has no transfers. Its command computes transfers from these amounts."""


def of_units(
    today: Evaluation, curves: Sequence[Curve], commands: Commands, results: Results | None, notes: list[str]
) -> tuple[Json, Details]:
    instance = today.instance
    maker = _Maker(today, commands, results)
    staying = maker.point(Option(today))
    tabs = [maker.curve(curve) for curve in curves]
    if results:
        tabs.insert(0, maker.options(results))

    components = [capitalised(name) for name in names.components(instance)]
    rows = {
        "title": capitalised(names.units(instance)),
        "heading": capitalised(names.unit(instance)),
        "noun": names.units(instance),
        "names": instance.units,
        "regions": [instance.regions[at] for at in instance.region] if len(instance.regions) > 1 else None,
        "columns": [
            *components,
            "Weakest share (%)",
            measures.cost_heading(instance),
            measures.score_heading(instance),
        ],
        "needs": list(map(data.rounded, instance.full_strengths.T)),
    }
    synthetic = ["The data are synthetic, and describe no real organisation."] if instance.synthetic else []
    notes = [*synthetic, *terms.not_counted(instance), *terms.data_warnings(instance), *notes, why_no_plans(instance)]
    notes += [" ".join([terms.scoring(instance), *terms.assumptions(instance), *terms.evenness(instance)])]
    notes += [f"Input digest (SHA-256): {instance.digest}"]
    in_files = [*instance.units, *instance.component_names]
    made = data.document(instance.name, tabs, rows, list(filter(None, notes))) | {
        "headline": findings.headline(results) if results and can_plan(instance) else "",
        "today": staying,
        "map": map_data(instance),
        "by_region": shows_region_moves(instance),
        "components": components,
        "component_keys": instance.component_names,
        "distance": "Distance" + " (km)" * instance.geographic,
        "changes": phrases.stock_changes_title(instance, instance.stock.most_added, instance.stock.most_released),
        "guarded": [(name, escape(name)) for name in in_files if escape(name) != name],
        "input": {"digest": instance.digest, "changes": commands.changes},
    }
    return made, maker.details


@dataclass
class _Maker:
    today: Evaluation
    commands: Commands
    results: Results | None
    details: Details = field(default_factory=Details)

    def curve(self, curve: Curve) -> Json:
        instance, scale = self.today.instance, self._scale(curve)
        places = data.places(curve.frontier, units=True, scale=scale)
        for row, place in places.items():
            solved = curve.options[row]
            planned = self.results.plan_for(solved) if self.results and not solved.orders else None
            place |= self.point(planned or solved)
        note = "" if curve.budget is None else f"Within a budget of {measures.money(instance, curve.budget)}."
        made = self._tab(curve.over, TABS[curve.over], phrases.curve_title(curve, instance), curve, [*places.values()])
        lines = self._hiring_lines() if curve.over == "budget" else []
        made = data.swept(made, curve.frontier, scale)
        note = f"{note} {made['note']}".strip()
        return made | {"note": note} | ({"lines": lines, "joins": []} if lines else {})

    def options(self, results: Results) -> Json:
        """Return the tab of the briefing's options, drawn over shipping or, if money buys more, over budgets."""
        curve = results.curves.get("shipping")
        if curve is None or not curve.buys_something or results.offers_hiring:
            curve = results.curves["budget"]
        over, (across, up) = curve.over, self._scale(curve)
        shown = [option for option in results.options if results.letter(option) or option is results.suggested]
        points = [
            self.point(option)
            | {
                "x": option.across(over) * across,
                "y": option.efficiency * up,
                "title": phrases.caption(results, option) + " (suggested)" * (option is results.suggested),
                "letter": results.letter(option),
            }
            for option in shown
        ]
        matches = [(match.after.cost, match.after.efficiency * up) for match in results.matches.values() if match.after]
        title = "What more money buys" if results.offers_hiring else "Options"
        made = self._tab("options", "Options", title, curve, points, matches if over == "budget" else [])
        lines = self._hiring_lines() if over == "budget" else []
        return made | {
            "note": "No plan found beats one of these options on every count.",
            "joins": [] if lines else data.joins(curve.frontier, (across, up)),
            "lines": lines,
            "start": shown.index(results.suggested),
        }

    def point(self, option: Option) -> Json:
        """Return all that the page says of one allocation or plan."""
        today, is_planned = self.today, option.orders is not None
        about = findings.key_points(option, today, self.results, MOST_CLOSED_NAMES) | findings.details(option, today)
        content = hashlib.sha256(option.after.amounts.tobytes() + option.moves.pack().tobytes()).hexdigest()
        point = {
            "totals": {key: total._asdict() for key, total in scorecard.totals(option, today).items()},
            "planned": is_planned,
            "about": list(about.items()),
            "named": findings.named_units(option.after, today),
            "detail": self.details.add(
                (content, is_planned), partial(_detail, option), first=is_planned or option.is_today
            ),
        }
        if not can_plan(today.instance):
            return point
        proof = _proof(option, today.instance)
        name = hashlib.sha256(f"{today.instance.digest}{content}{is_planned}{proof}".encode()).hexdigest()[:8]
        search = self.commands.searching(option.cost, proof["limits"])
        return point | {"id": name, "proof": proof, "command": self.commands.reproducing(name), "search": search}

    def _tab(
        self, key: str, tab: str, title: str, curve: Curve, points: list[Json], in_view: Sequence[Pair] = ()
    ) -> Json:
        instance = self.today.instance
        axes = [phrases.across_title(curve, instance), measures.score_heading(instance)]
        across, up = np.multiply(curve.place(self.today), self._scale(curve)).tolist()
        return data.curve(key, tab, title, axes, points, (across, up), in_view)

    def _scale(self, curve: Curve) -> Pair:
        """Return the factors from a curve's totals to the measures of its axes."""
        instance = self.today.instance
        is_bare = curve.over == "shipping" and not measures.shipping_heading(instance)
        return 100 / phrases.most_shipping(curve) if is_bare else 1.0, measures.score_scale(instance)

    def _hiring_lines(self) -> list[Json]:
        results = self.results
        if not (results and results.offers_hiring and results.alone):
            return []
        instance, scale = results.instance, self._scale(results.curves["budget"])
        paths = [phrases.path(instance, each * scale) for each in (results.points_with_moves, results.points_alone)]
        lines = zip(phrases.hiring_curves(instance), (BLUE, GREEN), ("solid", "dot"), paths, strict=True)
        return [
            {"name": name, "colour": colour, "dash": dash, "path": xy.T.tolist()} for name, colour, dash, xy in lines
        ]


def _proof(option: Option, instance: Instance) -> Json:
    """Return an option's bounds, and any limits that must be added to the instance for the bounds to hold."""
    limits: Json = {PROTECTION.key: option.instance.protect} if option.instance.protect != instance.protect else {}
    if option.over != "budget":
        limits[(CLOSURES_LIMIT if option.over == "closures" else SHIPPING_LIMIT).key] = option.across(option.over)
    # Plans from `solve` name their formulation. The points of a sweep do not, and have no bound on shipping or cost.
    solved = option.orders if option.orders and option.orders.formulation else None
    return {
        "limits": limits,
        "budget": option.cost,
        "value_bound": option.bound if option.bound < inf else None,
        "shipping_bound": solved.shipping_bound if solved else 0.0,
        "unproven_goals": solved.unproven_goals if solved else ["cost"] * bool(instance.stock.cost_each.any()),
    }


def _detail(option: Option) -> Json:
    after, instance = option.after, option.instance
    amounts = instance.with_unknowns(np.where(instance.holdings.used | (after.amounts > 0), after.amounts, np.nan))
    # Rounded down, so that a unit just under full strength never seems to have reached it.
    weakest = np.floor(np.minimum(weakest_shares(after) + AMOUNT_ROUNDING, 1) * 1000) / 10
    efficiency = 100 * instance.efficiency_at(after.weakest) / (instance.efficiency[-1] or 1)
    totals = [weakest, after.unit_cost, after.unit_efficiency if instance.scores_each else efficiency]
    digits = REPLAY_DIGITS if option.orders is None and can_plan(instance) else data.DIGITS
    values = [*(data.rounded(column, digits) for column in amounts.T), *map(data.rounded, totals)]
    detail: Json = {"values": values, "closed": np.flatnonzero(~after.open).tolist()}
    if option.orders:
        detail["transfers"] = _indexed(option.orders.transfers, instance, ["from", "to"])
        detail["stock_changes"] = _indexed(option.orders.stock_changes, instance, ["unit"])
        if instance.has_distances:
            lengths = option.lengths
            detail["transfers"]["distance"] = data.rounded(lengths.round(0 if lengths.max(initial=0) >= 100 else 2))
        if shows_region_moves(instance):
            detail["region_moves"] = region_moves(option.orders)
    return detail


def _indexed(orders: pd.DataFrame, instance: Instance, unit_columns: list[str]) -> Json:
    """Return transfers or stock changes by column, with indices in place of the names of components and units."""
    columns = orders.to_dict("list")
    columns["component"] = pd.Index(instance.component_names).get_indexer(orders["component"]).tolist()
    for name in unit_columns:
        columns[name] = pd.Index(instance.units).get_indexer(orders[name]).tolist()
    return columns
