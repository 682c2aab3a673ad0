"""The paper's full problem: the best efficiency (or weighted value), then the least shipping."""

import logging
from contextlib import closing
from decimal import ROUND_CEILING, Context
from math import inf

import numpy as np

from pareto.errors import InfeasibleError, Interrupted, SolverError
from pareto.frontier.budgets import nothing_found, require_budget
from pareto.rebalancing.formulations.exact_model import axes_of
from pareto.rebalancing.model.goal import COST, EFFICIENCY, SHIPPING, Candidate, Goal
from pareto.rebalancing.model.moves import Moves
from pareto.rebalancing.orders import Orders
from pareto.rebalancing.shipping.planner import Planner
from pareto.rebalancing.shipping.routing import Router
from pareto.rebalancing.shipping.search import VAST_UNITS, Fresh, Result, reach
from pareto.runtime.clock import Clock

log = logging.getLogger("pareto")

TIE_SHARE = 0.05
"""Of the effort, for a second stage after a first that has used up the shipping limit."""
EXPLAINING_SHARE = 0.3


def best_plan(planner: Planner, budget: float | None, alpha: float | None, start: Moves | None, clock: Clock) -> Orders:
    """Return a plan that has survived its replay. `start` is a plan to do at least as well as."""
    instance = planner.instance
    known = None if start is None else Candidate.of(instance, start)
    with closing(planner):
        if alpha is None:
            goal = within_budget(planner, planner.goal(EFFICIENCY), inf if budget is None else budget, known, clock)
        else:
            goal = planner.goal((1 - alpha, -alpha, 0.0, 0.0))
        first, fresh = first_stage(planner, goal, known, 1.0, clock.share(0.8))
        assert first.plan is not None
        plan, value_goal = first.plan, goal
        if goal.weights == COST:
            # Where efficiency has no weight, do not let it go for nothing.
            goal = goal.then(EFFICIENCY, goal.value(plan))
            plan = reach(planner, goal, [plan], TIE_SHARE, clock.share(0.5), Fresh.NOWHERE).plan or plan
        goal = goal.then(SHIPPING, goal.value(plan))
        least = reach(planner, goal, [plan], 1.0 if fresh is Fresh.DEALT else TIE_SHARE, clock.share(0.95), fresh)
        plan = tidied(planner, goal, least.plan or plan, clock.at_least(0.2))

    if faults := plan.faults + ["a limit is passed"] * bool(value_goal.excess(plan).any()):
        raise SolverError(f"The plan failed its replay ({'; '.join(faults)}); try another `solver`.")
    doubts = tuple(dict.fromkeys(first.doubts + least.doubts))
    for doubt in doubts:
        log.warning("%s", doubt)
    value_bound, shipping_bound = (
        (inf if first.doubts else -first.bound),
        (0.0 if least.doubts else min(least.bound, plan.shipping)),
    )
    name = planner.name
    if first.unhindered and not planner.is_literal:
        name = f"{planner.allocator_name}; shipping by {name}"
    return Orders(
        instance, plan.moves, budget, alpha, value_bound, shipping_bound, planner.gap, formulation=name, doubts=doubts
    )


def first_stage(
    planner: Planner, goal: Goal, known: Candidate | None, share: float, clock: Clock
) -> tuple[Result, Fresh]:
    """Reach a goal whose objective is not shipping, or say why there is no plan.

    Also return where a search for less shipping at that value should get its plans from.
    """
    limit, plans, fresh = goal.limit_on(SHIPPING), [known], Fresh.DEALT
    if limit < inf and share * planner.effort > 0 and not (planner.is_small or planner.is_literal):
        # A limit may be no obstacle, and shipping is best cut by aiming at it.
        roomy = goal.without(SHIPPING)
        free = reach(planner, roomy, [known], 0, clock.share(0.3))
        if free.plan is not None and free.plan.shipping > limit:
            least = roomy.then(SHIPPING, roomy.value(free.plan))
            lean = reach(planner, least, [free.plan], 0.7 * share, clock.share(0.5), Fresh.DEALT, limit)
            if lean.bound <= limit:
                plans, share, fresh = [known, lean.plan], 0.5 * share, Fresh.NOWHERE
    found = reach(planner, goal, plans, share, clock.share(0.8))
    if found.plan is None:
        start = _least_shipping(planner, goal, found.bound, clock)
        found = reach(planner, goal, [start], share, clock)
    return found, (fresh if found.unhindered else Fresh.NOWHERE)


def tidied(planner: Planner, goal: Goal, plan: Candidate, clock: Clock) -> Candidate:
    if planner.network.size > VAST_UNITS:
        return plan
    rng = np.random.default_rng(planner.seed)
    return Router(planner.network, planner.catalogue, goal, planner.choice, rng).tidied(plan, clock)


def within_budget(planner: Planner, goal: Goal, budget: float, known: Candidate | None, clock: Clock) -> Goal:
    """Add a budget to a goal. Refuse one that is proven too low, and read one that is a hair too low as the least."""
    within = goal.keeping(COST, budget)
    start = None if known is None else known.after.amounts
    if planner.allocate(within.without(SHIPPING).aiming_at(EFFICIENCY), start, clock.share(0.4)).state is not None:
        return within
    cheapest = planner.allocate(goal.without(SHIPPING).aiming_at(COST), None, clock.share(0.5))
    if cheapest.state is None:
        raise nothing_found(cheapest.bound, clock)
    budget = require_budget(budget, cheapest.bound, cheapest.state.cost, axes_of("cost"))
    return goal.keeping(COST, budget)


def _least_shipping(planner: Planner, goal: Goal, bound: float, clock: Clock) -> Candidate:
    """Return a plan within the shipping limit, found by aiming at shipping alone; or say what would be enough."""
    limit, budget = goal.limit_on(SHIPPING), goal.limit_on(COST)
    roomy = goal.without(SHIPPING).aiming_at(SHIPPING)
    if bound == inf:
        clock = clock.at_least(1)
    least = reach(planner, roomy, [], EXPLAINING_SHARE, clock.share(0.7))
    if least.plan is not None and goal.value(least.plan) < inf:
        return least.plan
    is_proven = (bound == inf or least.bound > limit) and not least.doubts
    if least.plan is not None:
        enough = float(Context(6, ROUND_CEILING).create_decimal(f"{least.plan.shipping:.12g}"))
        raise no_plan(inf if is_proven else -inf, limit, None if budget == inf else budget, clock, enough)
    if least.bound == inf and planner.allocate(roomy.aiming_at(EFFICIENCY), None, clock.at_least(1)).state is not None:
        within = "" if budget == inf else f" within the budget of {budget:.8g}"
        raise InfeasibleError(
            f"No plan exists{within}, because the units that have stock to spare have no distance to those that "
            "need it. Add the missing pairs to the table of distances, or give the units positions."
        )
    raise nothing_found(inf, clock) if least.bound == inf else no_plan(-inf, None, None, clock)


def no_plan(
    bound: float, limit: float | None, budget: float | None, clock: Clock, enough: float | None = None
) -> BaseException:
    remedy = "Raise the limit." if enough is None else f"`shipping_limit={enough:.15g}` would be enough."
    if bound == inf and limit is not None:
        within = "" if budget is None else f" within the budget of {budget:.8g}"
        return InfeasibleError(
            f"The shipping limit of {limit:g} is too tight: no plan keeps the rules and minimum amounts{within} "
            f"with so little shipping. {remedy}"
        )
    if bound == inf:
        return nothing_found(bound, clock)
    if clock.interrupted:
        return Interrupted()
    more = "`time_limit`" if clock.remaining < inf else "`effort`"
    otherwise = ", or any shipping limit." if enough is None else f"; or {remedy}"
    return SolverError(f"No plan was found in the time, though one may exist. Raise {more}{otherwise}")
