"""Titles of options and curves, as both pages say them."""

from collections.abc import Callable, Mapping

import numpy as np

from pareto.advice.results import Curve, Option, Results
from pareto.rebalancing.model.instance import Instance
from pareto.rebalancing.model.parts import Label
from pareto.report import measures
from pareto.report.measures import shipping_heading
from pareto.report.names import units
from pareto.report.words import capitalised, heading, listed, uncapitalised
from pareto.runtime.arrays import Floats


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


def path(instance: Instance, points: Floats) -> Floats:
    """Return the line to draw through some plans' costs and efficiencies.

    With `scoring = "each"` every post adds a little, so the plans lie on a smooth curve. Otherwise they are joined by
    steps, because a straight line would promise plans that may not exist.
    """
    return points if instance.scores_each else steps(points)


def steps(points: Floats) -> Floats:
    across, up = np.repeat(points, 2, axis=0).T
    return np.column_stack([across[1:], up[:-1]])


def stock_changes_title(instance: Instance, added: Floats, released: Floats) -> str:
    if released.any():
        return "What is added, and released (−)"
    return "Where the new posts go" if measures.are_all_people(instance, added) else "Where the new stock goes"
