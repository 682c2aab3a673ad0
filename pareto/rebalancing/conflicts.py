"""Says in a planner's words why no allocation exists.

A restriction is a key of the instance that can stand in the way, with the values that would loosen it.
"""

import json
from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import combinations
from math import ceil, comb, inf
from typing import Any

import numpy as np

from pareto.errors import InfeasibleError
from pareto.frontier.budgets import require_budget
from pareto.rebalancing.engines.selection import ROUGH_GAP, allocate, any_allocation
from pareto.rebalancing.formulations.exact_model import axes_of
from pareto.rebalancing.model.coupling import Coupling
from pareto.rebalancing.model.goal import Goal
from pareto.rebalancing.model.instance import Instance
from pareto.rebalancing.model.limits import CLOSURES_LIMIT, PROTECTION, unit_limits
from pareto.rebalancing.model.parts import Component, Rule
from pareto.rebalancing.model.totals import CLOSURES, COST
from pareto.runtime.arrays import Floats
from pareto.runtime.clock import Clock
from pareto.runtime.environments import one_environment
from pareto.runtime.tolerances import ALLOCATION_SLACK, TIGHT_GAP
from pareto.solvers.choice import Choice

DISTANCES = "shipping.distances"
ROUND_NUMBERS = tuple(float(f"{digits}e{power}") for power in range(-6, 14) for digits in range(10, 100))
"""Rising, with two significant digits."""
SECONDS = 20
"""For the whole explanation."""
MOST_SUBSETS = 300
"""Of rules, that are tried in search of a smaller conflict."""
NOT_FOUND = object()

Rules = tuple[Rule, ...]


@dataclass(frozen=True, eq=False)
class Restriction:
    """One key that is set."""

    key: str
    name: str
    """For a message, with its value."""
    set_to: Callable[[Instance, Any], Instance]
    loosening: Sequence[Any]
    """Values from the tightest to the loosest."""
    lifted: Any
    """The value with which it rules nothing out."""
    remedy: Callable[[Any], str]


def restrictions_of(instance: Instance) -> list[Restriction]:
    return [*_general(instance), *(each for at in range(len(instance.components)) for each in _own(instance, at))]


def _general(instance: Instance) -> Iterator[Restriction]:
    for limit, value in unit_limits(instance).items():
        if value is not None:
            name = f"{limit.name} ({limit.shown(value)})"
            yield Restriction(limit.key, name, partial(_set, limit.attribute), limit.loosening, None, limit.remedy)
    if instance.within:
        yield _restriction("shipping.within", f"moves (within {instance.within})", partial(_set, "within"), [None])
    if instance.max_distance not in (None, inf):
        name, longer = f"max_distance ({instance.max_distance:g})", _longer_than(instance.max_distance)
        yield _restriction("shipping.max_distance", name, partial(_set, "max_distance"), longer)
    if instance.distances is not None and not instance.has_positions:
        remedy = "adding the missing pairs to the table of distances, or giving the units positions,"
        name = "moves (some pairs have no distance)"
        yield Restriction(DISTANCES, name, partial(_set, "distances"), [None], None, lambda _: remedy)


def _own(instance: Instance, at: int) -> Iterator[Restriction]:
    component, stock = instance.components[at], instance.stock

    def own(key: str, shown: str, loosening: Sequence[Any]) -> Restriction:
        set_to = partial(_set_for_component, at, key)
        return _restriction(f"{_table_of(component)}.{key}", f"{component.name} ({shown})", set_to, loosening)

    if component.protect:
        yield own("protect", f"protect {PROTECTION.shown(component.protect)}", PROTECTION.loosening)
    if not component.movable:
        yield own("movable", "not movable", [True])
    if component.within:
        yield own("within", f"within {component.within}", [False])
    if component.max_distance not in (None, inf):
        yield own("max_distance", f"max_distance {component.max_distance:g}", _longer_than(component.max_distance))
    room = instance.holdings.most[:, at].sum()
    for key, most, all_of_it in (
        ("add", stock.most_added[at], room),
        ("release", stock.most_released[at], stock.today[at]),
    ):
        if getattr(component, key) not in (None, False) and most < all_of_it:
            whole_amounts = range(int(most) + 1, ceil(all_of_it) + 1)
            amounts = (
                whole_amounts
                if component.whole
                else [*(each for each in ROUND_NUMBERS if most < each < all_of_it), True]
            )
            yield own(key, f"{key} {most:g}", amounts)


def _restriction(
    key: str, name: str, set_to: Callable[[Instance, Any], Instance], loosening: Sequence[Any]
) -> Restriction:
    def remedy(value: Any) -> str:
        return f"`changes={{{json.dumps(key, ensure_ascii=False)}: {value!r}}}`"

    return Restriction(key, name, set_to, loosening, loosening[-1], remedy)


def _longer_than(distance: Any) -> list[float]:
    return [int(each) if each.is_integer() else each for each in ROUND_NUMBERS if each > distance] or [inf]


def _table_of(component: Component) -> str:
    name = component.name
    return f"components.{name if name.replace('_', '').isalnum() else json.dumps(name, ensure_ascii=False)}"


def _set(attribute: str, instance: Instance, value: Any) -> Instance:
    return replace(instance, **{attribute: value})


def _set_for_component(at: int, key: str, instance: Instance, value: Any) -> Instance:
    components = list(instance.components)
    components[at] = replace(components[at], **{key: value})
    return replace(instance, components=tuple(components))


def require_affordable(instance: Instance, budget: float, choice: Choice, clock: Clock) -> None:
    """After a curve was found to have no point, say so if its budget is under the least possible cost."""
    cheapest = allocate(instance, Goal(COST), choice, TIGHT_GAP, clock.at_least(1))
    if cheapest.best is not None:
        require_budget(budget, cheapest.bound, cheapest.best.after.cost, axes_of("cost"))


@one_environment()
def explain(instance: Instance, choice: Choice, clock: Clock) -> InfeasibleError | None:
    """Return why the instance is infeasible with shipping ignored, or None if it is not shown to be."""
    clock = clock.at_least(1).within(SECONDS)
    if not any_allocation(instance, choice, clock)[1]:
        return None
    limits = restrictions_of(instance)
    unlimited = _without(instance, *limits)
    if limits and not any_allocation(unlimited, choice, clock)[1]:
        return InfeasibleError(_limits_too_tight(instance, limits, choice, clock))
    return _conflicting_rules(unlimited, choice, clock)


def _without(instance: Instance, *limits: Restriction) -> Instance:
    return _with(instance, {limit: limit.lifted for limit in limits})


def _with(instance: Instance, values: dict[Restriction, Any]) -> Instance:
    for limit, value in values.items():
        instance = limit.set_to(instance, value)
    return instance


def _limits_too_tight(instance: Instance, limits: list[Restriction], choice: Choice, clock: Clock) -> str:
    """Say which of the limits that are set cannot be met, and what would be enough."""
    alone = {limit: _enough(instance, limit, choice, clock) for limit in limits}
    enough = {limit: value for limit, value in alone.items() if value is not NOT_FOUND}
    joiner = " or "
    if not enough:
        # No one limit is to blame. Loosen each in turn as little as will do, with the later ones lifted.
        joiner = " with "
        for at, limit in enumerate(limits):
            so_far = _without(_with(instance, enough), *limits[at + 1 :])
            if any_allocation(so_far, choice, clock)[0] is None:
                enough[limit] = _enough(so_far, limit, choice, clock)
            if enough.get(limit) is NOT_FOUND:
                break
    blamed, remedy = limits, "A looser limit"
    if enough and NOT_FOUND not in enough.values():
        blamed, remedy = list(enough), joiner.join(limit.remedy(value) for limit, value in enough.items())

    named = " and ".join(limit.name for limit in blamed)
    what = "the rules and minimum amounts" if instance.rules else "every open unit's minimum amounts"
    shortage = _shortage(instance)
    because = shortage and f" ({shortage})"
    where = "under [limits]" if all(limit.key.startswith("limits.") for limit in blamed) else "in instance.toml"
    also = "" if any(limit.key == DISTANCES for limit in blamed) else f", as would the same {where}"
    return (
        f"The limit{'s' * (len(blamed) > 1)} on {named} cannot be met together with {what}{because}. "
        f"{remedy[0].upper()}{remedy[1:]} would be enough{also}."
    )


def _enough(instance: Instance, limit: Restriction, choice: Choice, clock: Clock) -> Any:
    """Return the tightest value of one limit with which an allocation is found, or NOT_FOUND."""
    if limit.key == CLOSURES_LIMIT.key:  # closures can be minimised, which saves a search
        fewest = allocate(_without(instance, limit), Goal(CLOSURES), choice, ROUGH_GAP, clock).best
        return NOT_FOUND if fewest is None else fewest.after.closures

    def is_enough(value: Any) -> bool:
        return any_allocation(limit.set_to(instance, value), choice, clock)[0] is not None

    if not is_enough(limit.loosening[-1]):
        return NOT_FOUND
    return limit.loosening[bisect_left(limit.loosening, True, hi=len(limit.loosening) - 1, key=is_enough)]


def _conflicting_rules(instance: Instance, choice: Choice, clock: Clock) -> InfeasibleError:
    def conflicts(rules: Rules) -> bool:
        return any_allocation(replace(instance, rules=rules), choice, clock)[1]

    if conflicts(()):
        reason = _shortage(replace(instance, rules=())) or "the stock cannot give every open unit its minimum amounts"
        return InfeasibleError(f"No allocation exists: {reason}. Lower minimum_amount, or keep fewer units open.")

    # Drop what is not needed, in large blocks first; then look for a smaller set elsewhere.
    rules, block = instance.rules, len(instance.rules)
    while block > 1:
        block, start = ceil(block / 2), 0
        while start < len(rules) and not clock.expired:
            rest = rules[:start] + rules[start + block :]
            rules, start = (rest, start) if conflicts(rest) else (rules, start + block)
    for size in range(1, len(rules)):
        if comb(len(instance.rules), size) > MOST_SUBSETS or clock.expired:
            break
        if smaller := next(filter(conflicts, combinations(instance.rules, size)), None):
            rules = smaller
            break
    named = "; ".join(f"rule {instance.rules.index(rule) + 1}, {rule}" for rule in rules)
    reason = _shortage(replace(instance, rules=rules))
    if len(rules) == 1:
        return InfeasibleError(f"This rule cannot be met: {named}{reason and f' ({reason})'}. Relax it.")
    return InfeasibleError(
        f"These rules cannot be met together: {named}{reason and f' ({reason})'}. Relax one of them."
    )


def _shortage(instance: Instance) -> str:
    """Name what plain counting shows to be short, if anything."""
    coupling = Coupling.of(instance)
    owed: dict[int, list[float]] = {}
    asked = sorted(
        zip(instance.rules, instance.rule_regions.tolist(), coupling.at_least, coupling.at_most, strict=True),
        key=lambda each: -each[0].status,
    )
    for rule, region, at_least, at_most in asked:
        free = int((coupling.free & (instance.region == region)).sum())
        if at_least > free:
            return f"region {rule.region} has only {free} that can be changed, and {at_least:g} are needed"
        if at_most < 0:
            return "frozen units alone exceed it"
        statuses = owed.setdefault(region, [])
        statuses += [instance.thresholds[rule.status]] * int(at_least - len(statuses))
    needed = _least_needs(coupling, owed)
    available = instance.stock.by_component(coupling.stock) + instance.stock.most_added
    return "; ".join(
        f"{name} is short: {need:.6g} is needed and there is {held:.6g}"
        for name, need, held in zip(instance.component_names, needed, available, strict=True)
        if need > held * (1 + ALLOCATION_SLACK)
    )


def _least_needs(coupling: Coupling, owed: dict[int, list[float]]) -> Floats:
    """Return no more than what the open units must hold, given the statuses that rules ask of each region."""
    instance, movable = coupling.instance, coupling.free
    holdings = instance.holdings[movable]
    needed = np.zeros(len(instance.components))
    for region, statuses in owed.items():
        members = holdings[instance.region[movable] == region]
        for status, count in zip(*np.unique(statuses, return_counts=True), strict=True):
            needed += np.sort(members.needed(status), axis=0)[:count].sum(axis=0)

    # Units must also stay open by decree, by the limit on closures, or to have room for the stock.
    room = np.cumsum(-np.sort(-holdings.most, axis=0), axis=0)
    kept = instance.stock.by_component(coupling.stock) - instance.stock.most_released
    for_room = int((room < kept * (1 - ALLOCATION_SLACK)).sum(axis=0).max()) + bool((kept > 0).any())
    by_limit = int(max(coupling.may_close.sum() - coupling.most_closures, 0))
    others = max(int(instance.keep_open[movable].sum()), by_limit, for_room) - sum(map(len, owed.values()))
    return needed + np.sort(holdings.least, axis=0)[: max(others, 0)].sum(axis=0)
