"""The paper's full problem: the best efficiency (or weighted value), then the least shipping."""

import logging
from contextlib import closing
from math import inf

from pareto.errors import SolverError
from pareto.rebalancing.lexicographic import Purpose, solve_in_stages
from pareto.rebalancing.model.candidate import CandidatePlan
from pareto.rebalancing.model.moves import Moves
from pareto.rebalancing.model.totals import COST, EFFICIENCY, SHIPPING, Totals
from pareto.rebalancing.orders import Orders
from pareto.rebalancing.shipping.planner import Planner
from pareto.runtime.clock import Clock

log = logging.getLogger("pareto")


def best_plan(planner: Planner, budget: float | None, alpha: float | None, start: Moves | None, clock: Clock) -> Orders:
    """Return a plan that has survived its replay. `start` is a plan to do at least as well as."""
    known = None if start is None else CandidatePlan.of(planner.instance, start)
    objective = EFFICIENCY if alpha is None else Totals(cost=1 - alpha, efficiency=-alpha)
    # Where efficiency has no weight, do not let it go for nothing.
    then = [EFFICIENCY, SHIPPING] if objective == COST else [SHIPPING]
    with closing(planner):
        goal = planner.goal(objective, inf if budget is None else budget, clock, known)
        stages = solve_in_stages(planner, goal, then, Purpose.PLAN, clock, known)
    first, last = stages[0].result, stages[-1].result
    plan = last.best
    assert plan is not None, "a plan's first stage finds one, or raises"

    faults = [*plan.faults, *(["a limit is passed"] if goal.excess(plan).any() else [])]
    if faults:
        raise SolverError(f"The plan failed its replay ({'; '.join(faults)}); try another `solver`.")
    doubts = tuple(dict.fromkeys(first.doubts + last.doubts))
    for doubt in doubts:
        log.warning("%s", doubt)
    return Orders(
        planner.instance,
        plan.moves,
        budget,
        alpha,
        value_bound=inf if first.doubts else -first.bound,
        shipping_bound=0.0 if last.doubts else min(last.bound, plan.shipping),
        gap=planner.gap,
        formulation=planner.name,
        doubts=doubts,
    )
