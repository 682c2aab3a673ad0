"""The briefing's tables as numbers, which the page formats and the workbook keeps whole."""

import pandas as pd

from pareto.report.briefing import sentences
from pareto.report.briefing.facts import Facts, Option
from pareto.report.flows import between_regions


def options(facts: Facts) -> pd.DataFrame:
    today = facts.today
    return pd.DataFrame(
        {
            "option": option.title,
            "cost": option.orders.cost,
            "cost_vs_today": option.orders.cost / today.cost - 1 if today.cost else None,
            "efficiency": option.orders.efficiency,
            "efficiency_vs_today": option.orders.efficiency / today.efficiency - 1 if today.efficiency else None,
            "units_closed": len(option.orders.closed),
            "shipping": option.orders.shipping,
            "efficiency_bound": None if option.only_today else option.orders.efficiency_bound,
            "shipping_bound": None if option.only_today else option.orders.shipping_bound,
            "how_sure": sentences.sureness(option),
        }
        for option in facts.options
    )


def returns(facts: Facts) -> pd.DataFrame:
    columns = ["cost_from", "cost_to", "efficiency_gained", "gain_per_unit_of_cost"]
    return pd.DataFrame(sentences.returns(facts.frontier), columns=columns)


def rule_costs(facts: Facts) -> pd.DataFrame:
    rows = [
        (
            option.title,
            option.orders.cost,
            option.orders.efficiency,
            option.unruled,
            option.unruled - option.orders.efficiency,
        )
        for option in facts.options
        if option.unruled is not None
    ]
    return pd.DataFrame(rows, columns=["option", "cost", "efficiency", "efficiency_without_rules", "given_up"])


def region_moves(option: Option) -> pd.DataFrame:
    instance = option.orders.instance
    rows = []
    for component, name in enumerate(instance.component_names):
        moved = between_regions(option.orders, component)
        rows += [
            (name, instance.regions[a], instance.regions[b], moved[a, b]) for a, b in zip(*moved.nonzero(), strict=True)
        ]
    return pd.DataFrame(rows, columns=["component", "from_region", "to_region", "amount"])


def largest_transfers(option: Option, count: int) -> pd.DataFrame:
    """Return the transfers that are the largest share of a full complement."""
    return option.orders.transfers.iloc[(-option.orders.moves.share).argsort(kind="stable")[:count]]
