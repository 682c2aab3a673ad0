"""Says why there is no plan, and what would be enough."""

from decimal import ROUND_CEILING, Context
from math import inf
from typing import Any

from pareto.errors import InfeasibleError, Interrupted, SolverError
from pareto.frontier.budgets import nothing_found
from pareto.rebalancing.model.goal import Goal, Result
from pareto.rebalancing.model.totals import COST, SHIPPING
from pareto.runtime.clock import Clock


def why_no_plan(goal: Goal, bound: float, least: Result[Any], clock: Clock) -> BaseException:
    """`bound` is the goal's own. `least` is what a search for the least shipping found, without the limit on it."""
    limit, budget = goal.limit_on(SHIPPING), goal.limit_on(COST)
    if least.best is not None:
        is_proven = (bound == inf or least.bound > limit) and not least.doubts
        enough = float(Context(6, ROUND_CEILING).create_decimal(f"{least.best.shipping:.12g}"))
        return no_plan(inf if is_proven else -inf, limit, None if budget == inf else budget, clock, enough)
    if least.bound < inf:
        return no_plan(-inf, None, None, clock)
    return nothing_found(inf, clock)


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
    otherwise = ", or loosen any limit on shipping or moves." if enough is None else f"; or {remedy}"
    return SolverError(f"No plan was found in the time, though one may exist. Raise {more}{otherwise}")
