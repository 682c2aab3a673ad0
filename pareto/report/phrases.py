"""Titles of options and curves, and how sure an option is, as both pages say them."""

from collections.abc import Callable, Mapping

import numpy as np

from pareto.advice.results import PROOF_GAP, Curve, Option, Results
from pareto.rebalancing.model.instance import Instance
from pareto.rebalancing.model.parts import Label
from pareto.report import measures
from pareto.report.names import units
from pareto.report.shipping import shipping_heading
from pareto.report.words import capitalised, ceiling, heading, listed, noun, uncapitalised
from pareto.runtime.arrays import Flags, Floats

TERMS = {"budget": "at its cost", "shipping": "with so little moving", "closures": "with so few closures"}


def unit_names(instance: Instance, which: Flags) -> list[str]:
    return [instance.units[unit] for unit in np.flatnonzero(which)]


def title(option: Option) -> str:
    return listed([option.names[0], *map(uncapitalised, option.names[1:])])


def caption(results: Results, option: Option) -> str:
    return f"{results.letter(option)}. {title(option)}".removeprefix(". ")


def axis_title(labels: Mapping[str, Label], total: str) -> str:
    return "Units closed" if total == "closures" else heading(labels.get(total, Label(total)))


def curve_title(curve: Curve, instance: Instance) -> str:
    if curve.over == "shipping":
        return "What more moving buys"
    if curve.over == "closures":
        return "What closures buy"
    return "Along the cost index" if measures.cost_kind(instance) == "index" else "What each budget buys"


def across_title(curve: Curve, instance: Instance) -> str:
    """Name a curve's first axis. Shipping that has no measure is given as a share of `most_shipping`."""
    if curve.over == "budget":
        return measures.cost_heading(instance)
    if curve.over == "closures":
        return f"{capitalised(units(instance))} closed"
    return shipping_heading(instance) or "Moving, % of what the whole gain takes"


def most_shipping(curve: Curve) -> float:
    return curve.frontier.most_efficient.first or 1.0


def extra_cost_title(instance: Instance) -> str:
    return f"{measures.money_heading(instance)}, against today"


def extra_cost_ticks(instance: Instance, today: float) -> tuple[float, Callable[[float], str]]:
    """Return the size in which a cost above today's is counted on an axis, and the text for so many of those."""
    size = today / 100 if measures.cost_kind(instance) == "index" and today else 1.0
    return size, lambda many: measures.cost_change(instance, today + size * many, today) if many else "today"


def hiring_curves(instance: Instance) -> tuple[str, str]:
    """Name the curves with moves and without."""
    verb = measures.adding(instance)
    return f"Moving and {verb}", f"{capitalised(verb)} alone"


def stock_changes_title(instance: Instance, added: Floats, released: Floats) -> str:
    if released.any():
        return "What is added, and released (−)"
    return "Where the new posts go" if measures.are_all_people(instance, added) else "Where the new stock goes"


def closeness(option: Option) -> str:
    """Say in a few words how near to the best an option's efficiency is."""
    if option.is_best:
        return "proven best"
    return f"within {ceiling(option.gap)}" if np.isfinite(option.gap) else "no bound yet"


def sureness(option: Option) -> str:
    """Say how far from the best an option's efficiency and shipping can be."""
    label, orders = option.after.instance.label, option.orders
    efficiency, terms = noun(label("efficiency")), TERMS[option.over]
    if option.is_best:
        said = f"Its {efficiency} is proven to be the best {terms}."
    elif np.isfinite(option.gap):
        said = f"Its {efficiency} is proven to be within {ceiling(option.gap)} of the best {terms}."
    else:
        said = f"No bound on the best {efficiency} {terms} is known."
    if orders is None or not option.transfers or not orders.shipping_bound:
        return said
    if orders.shipping_proven and orders.gap <= PROOF_GAP:
        return f"{said} Its {noun(label('shipping'))} is proven least."
    return f"{said} Its {noun(label('shipping'))} could fall by at most {ceiling(orders.shipping_gap)}."
