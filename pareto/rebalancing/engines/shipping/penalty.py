"""The penalty method, by which a search compares plans that pass a limit or break a rule while it repairs them."""

from math import inf, isfinite
from typing import NamedTuple

from pareto.rebalancing.model.candidate import CandidatePlan
from pareto.rebalancing.model.goal import Goal

PENALTY = 1e3
"""What passing a limit by one in its scale, or a rule by one unit, counts for in the objective's scale."""
VALID, REPAIRABLE, USELESS = range(3)


class Rank(NamedTuple):
    """Lower is better, and any valid plan is better than one that needs repair."""

    kind: int
    value: float


def violation(goal: Goal, plan: CandidatePlan) -> float:
    return float(goal.excess(plan).sum() + plan.breaches.sum())


def rank(goal: Goal, plan: CandidatePlan | None) -> Rank:
    if plan is None or not isfinite(plan.shipping):
        return Rank(USELESS, inf)
    if (value := goal.value(plan)) < inf:
        return Rank(VALID, value)
    violated = violation(goal, plan)
    if not violated or plan.moves.fractional(plan.after.instance):
        return Rank(USELESS, inf)
    return Rank(REPAIRABLE, goal.objective.dot(plan.totals) + PENALTY * goal.objective_scale * violated)


def by_rank(goal: Goal, *plans: CandidatePlan | None) -> list[CandidatePlan]:
    """Return the plans that there are, best first. Equals keep their order."""
    return sorted(filter(None, plans), key=lambda plan: rank(goal, plan))
