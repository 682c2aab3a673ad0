"""A plan's goals in order: the best efficiency or weighted value, any goals about money, and the least shipping."""

import logging
from contextlib import closing
from math import inf

from pareto.errors import SolverError
from pareto.rebalancing.engines.interface import Engine, Purpose, Stage, solve_in_stages
from pareto.rebalancing.model.candidate import CandidatePlan
from pareto.rebalancing.model.instance import Instance
from pareto.rebalancing.model.moves import Moves
from pareto.rebalancing.model.totals import COST, EFFICIENCY, HIRES, SHIPPING, Totals
from pareto.rebalancing.orders import Orders
from pareto.runtime.clock import Clock
from pareto.runtime.tolerances import SHIPPING_GAP

log = logging.getLogger("pareto")

GOAL_NAMES = {EFFICIENCY: "efficiency", COST: "cost", HIRES: "hires"}


def best_plan(
    engine: Engine[CandidatePlan], budget: float | None, alpha: float | None, start: Moves | None, clock: Clock
) -> Orders:
    """Return a plan that has survived its replay. `start` is a plan to do at least as well as."""
    known = None if start is None else CandidatePlan.of(engine.instance, start)
    objective = EFFICIENCY if alpha is None else Totals(cost=1 - alpha, efficiency=-alpha)
    with closing(engine):
        goal = engine.goal(objective, inf if budget is None else budget, clock, known)
        stages = solve_in_stages(engine, goal, _later_goals(engine.instance, objective), Purpose.PLAN, clock, known)
    first, last = stages[0].result, stages[-1].result
    plan = last.best
    assert plan is not None, "a plan's first stage finds one, or raises"

    faults = [*plan.faults, *(["a limit is passed"] if goal.excess(plan).any() else [])]
    if faults:
        raise SolverError(f"The plan failed its replay ({'; '.join(faults)}); try another `solver`.")
    doubts = tuple(dict.fromkeys(doubt for stage in stages for doubt in stage.result.doubts))
    for doubt in doubts:
        log.warning("%s", doubt)
    return Orders(
        engine.instance,
        plan.moves,
        budget,
        alpha,
        value_bound=inf if first.doubts else -first.bound,
        shipping_bound=0.0 if last.doubts else min(last.bound, plan.shipping),
        gap=engine.gap,
        formulation=engine.name,
        doubts=doubts,
        unproven_goals=tuple(
            GOAL_NAMES[stage.goal.objective] for stage in stages[1:-1] if not _meets_bound(stage, plan, engine.gap)
        ),
    )


def _later_goals(instance: Instance, first: Totals) -> list[Totals]:
    """Return the objectives that break the ties of the first one. With no prices, that is the paper's order."""
    goals = [EFFICIENCY] if first == COST else []
    if instance.stock.cost_each.any():
        goals += [COST] if first == EFFICIENCY else []
        goals += [HIRES] if instance.stock.most_added.any() else []
    return [*goals, SHIPPING]


def _meets_bound(stage: Stage[CandidatePlan], plan: CandidatePlan, gap: float) -> bool:
    """Tell whether the final plan keeps a stage's limits and is within the gap of that stage's bound.

    The gap is at least `SHIPPING_GAP`, because cost and hires are very sensitive to the last digits of efficiency.
    """
    goal = stage.goal
    value = goal.value(plan)
    allowed = max(gap, SHIPPING_GAP) * max(abs(value), goal.objective_scale)
    return value < inf and value - stage.result.bound <= allowed and not stage.result.doubts
