"""Says in a planner's words why no allocation exists."""

from contextlib import closing
from dataclasses import replace
from itertools import combinations
from math import ceil, comb, inf

import numpy as np

from pareto.errors import InfeasibleError
from pareto.frontier.milp import ANYWHERE
from pareto.rebalancing.bands import remainder
from pareto.rebalancing.instance import Instance, Rule
from pareto.rebalancing.pooled import Pooled
from pareto.solvers.choice import Choice
from pareto.solvers.clock import Clock
from pareto.solvers.program import Floats
from pareto.solvers.protocol import Request

SECONDS = 20
MOST_SUBSETS = 300

Rules = tuple[Rule, ...]


def any_allocation(instance: Instance, choice: Choice, clock: Clock) -> tuple[Floats | None, bool]:
    """Return some valid allocation, not a good one, and whether it is proven that there is none."""
    pooled = Pooled(instance)
    with closing(replace(pooled.milp, objectives=0 * pooled.milp.objectives).open(choice, 0)) as oracle:
        answer = oracle.minimise((1, 0), ANYWHERE, Request(), None, clock)
    return (pooled.shares(answer.solutions[0].x) if answer.solutions else None), answer.bound == inf


def explain(instance: Instance, choice: Choice, clock: Clock) -> InfeasibleError | None:
    """Return why the instance is infeasible with shipping ignored, or None if it is not shown to be."""
    clock = clock.at_least(1).within(SECONDS)

    def conflicts(rules: Rules) -> bool:
        return any_allocation(replace(instance, rules=rules), choice, clock)[1]

    if not conflicts(instance.rules):
        return None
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
    rest = remainder(instance)
    owed: dict[int, list[float]] = {}
    asked = sorted(
        zip(instance.rules, instance.rule_regions.tolist(), rest.at_least, rest.at_most, strict=True),
        key=lambda each: -each[0].status,
    )
    for rule, region, at_least, at_most in asked:
        free = int((rest.movable & (instance.region == region)).sum())
        if at_least > free:
            return f"region {rule.region} has only {free} that can be changed, and {at_least:g} are needed"
        if at_most < 0:
            return "frozen units alone exceed it"
        statuses = owed.setdefault(region, [])
        statuses += [rule.status] * int(at_least - len(statuses))
    statuses = [status for each in owed.values() for status in each]
    fewest = max(int((instance.keep_open & rest.movable).sum()), ceil(rest.stock.max() - 1e-9))
    statuses += [0.0] * (fewest - len(statuses))
    needed = np.maximum(instance.share_at(np.array(statuses)), instance.minimum_amount).sum(axis=0)
    return "; ".join(
        f"{component.name} is short: {need * component.full:.6g} is needed and there is {stock * component.full:.6g}"
        for component, need, stock in zip(instance.components, needed, rest.stock, strict=True)
        if need > stock + 1e-9
    )
