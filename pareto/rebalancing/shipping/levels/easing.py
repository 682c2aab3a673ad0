"""Stops a plan at a small gap in efficiency, where the last digits keep shipping far from its bound.

Near the best efficiency, shipping is so steep that neither a search nor a bound comes near its least. For 200 units,
the last 0.01% of efficiency took 19% more shipping.
"""

from collections.abc import Sequence
from dataclasses import replace
from math import inf

from pareto.rebalancing.lexicographic import Stage
from pareto.rebalancing.model.candidate import CandidatePlan
from pareto.rebalancing.model.goal import Goal, Result
from pareto.rebalancing.model.instance import Instance
from pareto.rebalancing.parameters import Parameters
from pareto.rebalancing.shipping.levels.search import LevelSearch
from pareto.runtime.clock import Clock


def eases_first(instance: Instance, parameters: Parameters) -> bool:
    """With little effort, a large plan does not first try to keep the last digits.

    With that try, four plans of 200 units took 1.7 to 3 times as long, and came out the same.
    """
    tuning = parameters.levels
    return parameters.effort < tuning.easing_effort and instance.amounts.size > tuning.proven_amounts


def without_last_digits(
    search: LevelSearch,
    goal: Goal,
    earlier: Sequence[Stage[CandidatePlan]],
    found: Result[CandidatePlan],
    parameters: Parameters,
    clock: Clock,
) -> Result[CandidatePlan]:
    """`found` is for the least shipping with the earlier objectives held. The result's bound is for its own plan."""
    stage = next(stage for stage in earlier if stage.goal.objective.efficiency)
    held, bound = stage.goal.objective, stage.result.bound
    wide_gap = max(parameters.levels.wide_shipping_gap, 1.5 * parameters.levels.shipping_gap_at(parameters.effort))
    for gap in parameters.levels.eased_gaps if bound > -inf and parameters.effort else ():
        if found.best is None or clock.expired or found.is_proven(goal, wide_gap):
            break
        eased_by = abs(bound) * gap / max(parameters.effort, 1)
        most = min(bound + 2 * eased_by, stage.promised)
        if most <= goal.limit_on(held):
            continue
        aim = min(max(bound + eased_by, goal.limit_on(held)), most)
        eased = search.eased(goal, held, aim, most, found.best, clock)
        if eased.best is None or eased.best is found.best:
            found = replace(found, bound=max(found.bound, eased.bound))
        else:
            goal, found = goal.without(held).keeping(held, held.dot(eased.best.totals)), eased
    return found
