"""The terms on which plans are made: an instance's limits and prices, and what is left out or assumed."""

from itertools import compress

import numpy as np

from pareto.files.instances.doubts import doubts, held_still, some_names
from pareto.rebalancing.model.instance import Instance
from pareto.rebalancing.model.limits import AVERAGE, CLOSURES_LIMIT, LOSS_LIMIT, unit_limits
from pareto.report import measures, names
from pareto.report.words import capitalised, listed, setting

MOST_COMPONENTS = 3


def not_counted(instance: Instance) -> list[str]:
    """Say what was left out of the table, taken as zero or held still."""
    frozen = instance.names_of((instance.as_read or instance).frozen)
    return [*instance.omissions, *held_still(instance), *([f"Frozen: {some_names(frozen)}."] if frozen else [])]


def data_warnings(instance: Instance) -> list[str]:
    """Return the warnings from reading the instance, except those that `not_counted` also gives."""
    repeated = held_still(instance)
    return [
        each.replace("`", "") for each in (*instance.warnings, *doubts(instance, "The table")) if each not in repeated
    ]


def assumptions(instance: Instance) -> list[str]:
    """Say what the results assume, beyond the numbers in the table."""
    rows = zip(names.components(instance), instance.components, measures.are_shares(instance), strict=True)
    norms = [
        f"“{each.full}” for {name}" if isinstance(each.full, str) else f"{setting(each.full)} {name} everywhere"
        for name, each, is_share in rows
        if each.full not in instance.columns and not is_share
    ]
    said = [f"The need is taken as {listed(norms, MOST_COMPONENTS)}."] if norms else []
    if measures.cost_kind(instance) == "count":
        said.append(f"There are no prices, so {measures.counted(instance)} all count the same.")
    if instance.routes.movable.any() and not instance.has_distances:
        said.append("There are no positions, so distance does not count.")
    if not instance.scores_each:
        said.append(f"What each {names.unit(instance)} delivers when it is short is assumed, not measured.")
    return said


def evenness(instance: Instance) -> list[str]:
    """Return a sentence on the components whose needs are shares of today's total, if there are any."""
    shared = list(compress(instance.component_names, measures.are_evenly_shared(instance)))
    meaning = "so a shortfall there is the distance from an even spread, and not a vacancy"
    return [f"The needs for {listed(shared)} are shares of today's total, {meaning}."] if shared else []


def scoring(instance: Instance) -> str:
    """Say what the score measures."""
    if instance.scores_each:
        meaning = "It is lower the more unevenly shortfalls fall, so the neediest are served first"
    else:
        meaning = f"Each {names.unit(instance)} counts by its weakest component, so imbalance is waste"
    return f"The {measures.score_name(instance)} is 100 when every need is met, and is not a share of posts. {meaning}."


def settings(instance: Instance) -> list[str]:
    """Return sentences on the limits that every plan keeps, and on each component's price and movement."""
    said = [limits(instance), *(of_component(instance, at) for at in range(len(instance.components)))]
    if instance.shipping_limit is not None:
        said.append(f"Shipping is at most {measures.measured_shipping(instance, instance.shipping_limit)}.")
    return [capitalised(each) for each in said if each]


def limits(instance: Instance) -> str:
    limits = unit_limits(instance) | ({CLOSURES_LIMIT: 0} if instance.scores_each else {})
    if limits[LOSS_LIMIT] is None and instance.protected_shares.any():
        del limits[LOSS_LIMIT]  # it would seem to deny the protection
    return f"Limits: {', and '.join(filter(None, (limit.stated(value) for limit, value in limits.items())))}."


def of_component(instance: Instance, at: int) -> str:
    """Return a line on a component's price, and on how it may be added, released and moved, unless all is as usual."""
    component, stock = instance.components[at], instance.stock
    clauses = [
        f"costs {setting(component.cost_each)} each" if component.cost_each else "",
        f"costs {setting(component.move_cost)} to move" if component.move_cost else "",
        _allowance(component.add, stock.most_added[at], "added"),
        _allowance(component.release, stock.most_released[at], "released"),
        _protection(instance, at),
        _reach(instance, at),
    ]
    return f"{component.name}: {'; '.join(filter(None, clauses))}." if any(clauses) else ""


def _allowance(given: float | str | bool | None, most: float, done: str) -> str:
    if given is None:
        return ""
    if given is True:
        return f"any number may be {done}"
    return f"up to {setting(most)} may be {done}" if most else f"none may be {done}"


def _protection(instance: Instance, at: int) -> str:
    own, share = instance.components[at].protect, instance.protected_shares[at]
    if not share:
        return "not protected" if instance.protect and own == 0 else ""
    is_average = instance.protections[at] == AVERAGE
    level = f"{100 * share:.3g}% of full strength" + (" (the average)" if is_average else "")
    return f"an open unit gives only what it holds above {level}"


def _reach(instance: Instance, at: int) -> str:
    component, longest = instance.components[at], instance.routes.max_distance[at]
    if not component.movable:
        return "not movable"
    header = instance.group_headers[at]
    measure = " km" if instance.geographic else ""
    limits = [
        f"only within the same {header!r}" if header else "",
        f"at most {setting(longest)}{measure} in one transfer" if np.isfinite(longest) else "",
    ]
    if any(limits):
        return f"moves {' and '.join(filter(None, limits))}"
    return "moves anywhere" if instance.within or instance.max_distance not in (None, np.inf) else ""
