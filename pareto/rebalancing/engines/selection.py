"""Decides how an instance is solved: by which engine, or for a sweep, as one MILP."""

import logging
from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from math import inf
from typing import Any

from pareto import limits
from pareto.errors import InputError, SolverError
from pareto.frontier.budgets import nothing_found
from pareto.frontier.milp.problem import Milp
from pareto.rebalancing.engines.allocator import Allocator
from pareto.rebalancing.engines.interface import Engine
from pareto.rebalancing.engines.levels.planner import LevelPlanner
from pareto.rebalancing.engines.shipping.planner import Planner
from pareto.rebalancing.engines.shipping.transport import leads_to, shortest_transfers_to
from pareto.rebalancing.engines.staffing.engine import StaffingEngine
from pareto.rebalancing.formulations.convex import only_weakest_counts
from pareto.rebalancing.formulations.paper import PaperFormulation
from pareto.rebalancing.formulations.sizing import is_small_plan, needs_transfers, size_up
from pareto.rebalancing.gains import most_valuable_first
from pareto.rebalancing.model.evaluation import evaluate
from pareto.rebalancing.model.goal import Goal, Result
from pareto.rebalancing.model.instance import Instance
from pareto.rebalancing.model.moves import Moves
from pareto.rebalancing.model.network import Network
from pareto.rebalancing.model.totals import COST, EFFICIENCY, Totals
from pareto.rebalancing.parameters import DEFAULTS, Parameters
from pareto.rebalancing.sweep_axis import SweepAxis
from pareto.runtime.arrays import Floats
from pareto.runtime.clock import Clock
from pareto.runtime.tolerances import TIGHT_GAP
from pareto.solvers.choice import Choice

log = logging.getLogger("pareto")

NOT_WITH_EACH = {
    "paper": ('`formulation="paper"`', "since the paper scores units by their weakest component; leave it out"),
    "closures": ('`over="closures"`', "since no unit closes; sweep over budgets or over shipping"),
    "exact": ('`method="exact"`', 'whose curve has a point for every post; use `method="adaptive"` or more `steps`'),
}
ROUGH_GAP = 0.01
"""For questions to which any allocation is an answer."""


def choose_engine(
    instance: Instance,
    choice: Choice,
    gap: float,
    parameters: Parameters = DEFAULTS,
    *,
    ships: bool,
    progress: Callable[[float], None] | None = None,
) -> Engine[Any]:
    """Return the engine for plans or, if `ships` is false, for allocations with shipping left out."""
    if instance.scores_each:
        _refuse_with_each(paper=parameters.is_paper)
        if ships or instance.routed.any():
            require_plan_size(instance)
        return StaffingEngine(instance, choice, gap, parameters, ships=ships, progress=progress)
    if not ships and not needs_transfers(instance, parameters.engine):
        return Allocator(instance, choice, gap, parameters)
    require_plan_size(instance)
    is_one_milp = parameters.is_paper or is_small_plan(instance, parameters.engine)
    planner_type = LevelPlanner if not is_one_milp and only_weakest_counts(instance) else Planner
    planner = planner_type(instance, choice, gap, parameters, ships=ships, progress=progress)
    if parameters.is_paper:
        _ = planner.workspace.complete  # a model that is too large is refused before any work is done
    return planner


def moves_to(instance: Instance, amounts: Floats, choice: Choice, clock: Clock) -> Moves:
    """Return transfers and stock changes that lead to exactly these amounts, with as little shipping as was found."""
    if instance.scores_each:
        plan = StaffingEngine(instance, choice, TIGHT_GAP, DEFAULTS, ships=True).reaching(amounts, clock)
        moves = most_valuable_first(instance, plan.moves) if plan else Moves.none()
    else:
        moves = shortest_transfers_to(amounts, Network(instance), choice, clock).used()
    if not leads_to(moves, instance, amounts):
        raise SolverError("No transfers were found that lead to this allocation; search for a plan with `budget`.")
    return moves


def choose_milp(
    instance: Instance, axis: SweepAxis, method: str, parameters: Parameters, choice: Choice, clock: Clock
) -> tuple[str, Milp] | None:
    """Return a sweep's name and MILP, if one is asked for or can be solved to optimality. Otherwise use an engine."""
    if instance.scores_each:
        _refuse_with_each(closures=axis.counted, exact=method == "exact")
        return None
    if axis.ships(instance):
        is_asked_for = parameters.is_paper or method == "exact"
        return _with_every_arc(instance, axis, parameters, choice, clock) if is_asked_for else None
    if parameters.is_paper:
        paper = PaperFormulation(instance)
        start, is_infeasible = any_allocation(instance, choice, clock, axis.max_cost)
        if is_infeasible:
            raise nothing_found(inf, clock)
        milp = paper.model.milp(axis.first, cost=axis.max_cost)
        return "paper", replace(milp, hint=None if start is None else paper.hint(start))
    sizing = size_up(instance, parameters.engine, counting_closures=axis.counted)
    if method != "exact" and (not sizing.easy or needs_transfers(instance, parameters.engine)):
        return None
    if not sizing.easy:
        _require_hope_of_exact(instance, sizing.hopeful, clock)
    return sizing.name, sizing.build().milp(axis.first, cost=axis.max_cost)


def allocate(instance: Instance, goal: Goal, choice: Choice, gap: float, clock: Clock) -> Result[Any]:
    """Solve one goal with shipping left out."""
    with closing(choose_engine(instance, choice, gap, ships=False)) as engine:
        return engine.allocate(goal, None, clock)


def any_allocation(
    instance: Instance, choice: Choice, clock: Clock, max_cost: float = inf
) -> tuple[Floats | None, bool]:
    """Return the amounts of some valid allocation, not a good one, and whether it is proven that there is none."""
    today = evaluate(instance)
    if today.cost <= max_cost and not today.faults():
        return today.amounts, False
    found = allocate(instance, Goal(Totals()).keeping(COST, max_cost), choice, ROUGH_GAP, clock)
    return (found.best.after.amounts if found.best else None), found.bound == inf


def require_plan_size(instance: Instance) -> None:
    if len(instance.units) > limits.PLAN_UNITS:
        raise InputError(
            f"{len(instance.units):,} units are over the limit of {limits.PLAN_UNITS:,} for plans, and for limits "
            "on shipping or moves; split the instance, or sweep it without those limits"
        )


def _refuse_with_each(**asked: bool) -> None:
    for option, is_asked in asked.items():
        if is_asked:
            keyword, reason = NOT_WITH_EACH[option]
            raise InputError(f'{keyword} does not go with scoring = "each", {reason}')


def _with_every_arc(
    instance: Instance, axis: SweepAxis, parameters: Parameters, choice: Choice, clock: Clock
) -> tuple[str, Milp]:
    require_plan_size(instance)
    complete = Planner(instance, choice, parameters=parameters).workspace.complete
    starter = choose_engine(instance, choice, TIGHT_GAP, replace(parameters, formulation="pooled"), ships=True)
    assert isinstance(starter, Planner)
    with closing(starter):
        if clock.expired:  # a stored run is being opened, or there is no time for a start
            goal = starter.goal(EFFICIENCY, inf, clock).keeping(COST, axis.max_cost)
            start = None
        else:
            goal = starter.goal(EFFICIENCY, axis.max_cost, clock)
            start = starter.find_plan(goal, None, 0, clock.share(0.2)).best
    return "paper" if parameters.is_paper else "every unit and arc", complete.as_milp(axis.first, goal, start)


def _require_hope_of_exact(instance: Instance, hopeful: bool, clock: Clock) -> None:
    if not hopeful:
        raise InputError(
            f"the exact method must prove every point, and these {len(instance.units):,} units differ too much, or "
            'have too many whole amounts, for a solver to do that; use `method="epsilon"`, which shows the gaps'
        )
    if clock.remaining == inf:
        log.warning(
            "With whole amounts or units that differ, the exact frontier can have thousands of pieces. "
            "`time_limit` or Ctrl-C keeps what is proven."
        )
