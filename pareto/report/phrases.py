"""What an option gains, what it takes, and how sure it is, as both pages say it."""

from collections.abc import Mapping

import numpy as np

from pareto.advice.results import PROOF_GAP, Curve, Option, Results
from pareto.advice.side_effects import greatest_losses
from pareto.rebalancing.model.evaluation import Evaluation
from pareto.rebalancing.model.instance import Instance
from pareto.rebalancing.model.parts import Label
from pareto.report.shipping import counts_items, measured_shipping, shipping_text
from pareto.report.words import amount, ceiling, compared, count, heading, listed, noun, percent, uncapitalised
from pareto.runtime.arrays import Flags

MOST_COMPONENTS = 5
TERMS = {"budget": "at its cost", "shipping": "with so little shipping", "closures": "with so few closures"}


def names(instance: Instance, which: Flags) -> list[str]:
    return [instance.units[unit] for unit in np.flatnonzero(which)]


def title(option: Option) -> str:
    return listed([option.names[0], *map(uncapitalised, option.names[1:])])


def caption(results: Results, option: Option) -> str:
    return f"{results.letter(option)}. {title(option)}".removeprefix(". ")


def axis_title(labels: Mapping[str, Label], total: str) -> str:
    return "Units closed" if total == "closures" else heading(labels.get(total, Label(total)))


def curve_title(curve: Curve, instance: Instance) -> str:
    titles = {"budget": "each budget buys", "shipping": f"{noun(instance.label('shipping'))} buys"}
    return f"What {titles.get(curve.over, 'closures buy')}"


def gain(option: Option, today: Evaluation) -> str:
    """Return a phrase such as '12.0% higher efficiency at 4.3% lower cost'."""
    label = today.instance.label
    efficiency = compared(option.efficiency, today.efficiency, noun(label("efficiency")))
    return f"{efficiency} at {compared(option.cost, today.cost, noun(label('cost')))}"


def price(option: Option) -> str:
    """Return a phrase such as 'closes 3 of 40 units, adds 12 nurses, and takes 61 transfers, with shipping of 212'."""
    assert option.orders
    instance = option.after.instance
    units = count(int(instance.open_today.sum()), "unit")
    clauses = [f"closes {option.closures:,} of {units}" if option.closures else "closes no unit"]
    for verb, amounts in (("adds", option.orders.added), ("releases", option.orders.released)):
        items = [f"{amount(each, isinstance(each, int))} {name}" for name, each in amounts.items() if each]
        clauses += [f"{verb} {listed(items, MOST_COMPONENTS)}"] if items else []
    transfers = f"takes {_transfers(option)}"
    return f"{', '.join(clauses)}{',' if len(clauses) > 1 else ''} and {transfers}"


def _transfers(option: Option) -> str:
    instance, transfers = option.after.instance, count(option.transfers, "transfer")
    if not option.transfers:
        return "no transfers"
    if counts_items(instance):
        items = "item" if option.shipping == 1 else "items"
        return f"{transfers}, with {shipping_text(instance, option.shipping, 3)} {items} moved"
    return f"{transfers}, with {noun(instance.label('shipping'))} of {measured_shipping(instance, option.shipping, 3)}"


def losers(option: Option, most: int) -> list[str]:
    """Name the units that stay open and give up most, each with its largest loss."""
    instance, said = option.after.instance, []
    for unit, component in greatest_losses(option, most):
        held = instance.amounts[unit, component]
        lost = held - option.after.amounts[unit, component]
        part = f"{lost:,.0f} of its {held:,.0f}" if instance.whole[component] else f"{_share(lost / held)} of its"
        said.append(f"{instance.units[unit]} ({part} {instance.component_names[component]})")
    return said


def _share(share: float) -> str:
    return f"{share:.0%}" if 0.01 <= share <= 0.99 else percent(share)


def who_loses(option: Option, most: int) -> str:
    """Return a clause such as 'A (3 of its 4 engines) and B (25% of its crew) lose most', or nothing."""
    named = losers(option, most)
    among = "of those that stay open, " if option.closures else ""
    return f"{among}{listed(named)} {'loses' if len(named) == 1 else 'lose'} most" if named else ""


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
