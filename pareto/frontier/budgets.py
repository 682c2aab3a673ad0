"""Budgets that cannot be met, and searches that found nothing, in the user's words."""

from decimal import ROUND_CEILING, ROUND_FLOOR, Context

from pareto.errors import InfeasibleError, Interrupted, SolverError
from pareto.frontier.problem import Axes, Solution
from pareto.runtime.clock import Clock
from pareto.runtime.tolerances import BUDGET_SHORTFALL, TIGHT_GAP


class NoSolutionError(InfeasibleError):
    """The problem has no solution at any budget. A caller who knows why can say so."""


def require_budget(budget: float, bound: float, least: float, axes: Axes) -> float:
    """Refuse a budget that is proven too low, and return the budget to work with."""
    if just_under(budget, least):
        return least
    if budget < min(bound, least):
        reason = least_possible(bound, least, axes)
        raise InfeasibleError(f"The budget of {axes.sign(0) * budget:.8g} cannot be met: {reason}.")
    return budget


def nothing_found(bound: float, clock: Clock, doubts: tuple[str, ...] = ()) -> BaseException:
    if bound == float("inf"):
        return NoSolutionError("The model is infeasible: no solution meets all of its constraints.")
    if clock.interrupted:
        return Interrupted()
    if doubts:
        return SolverError(f"No solution was found, though one may exist. {doubts[0]}")
    return SolverError("No solution was found in the time, though one may exist. Raise `time_limit`.")


def least_possible(bound: float, found: float, axes: Axes) -> str:
    """Name the best value of the first objective, rounded so that it can be typed back as a budget."""
    best, most = ("greatest", "most") if axes.maximise[0] else ("least", "least")
    rounded = Context(8, ROUND_CEILING).create_decimal(f"{found:.12g}").normalize()
    if found - bound <= TIGHT_GAP * abs(found):
        return f"the {best} possible {axes.names[0]} is {axes.sign(0) * float(rounded):.8g}"
    floor = float(Context(8, ROUND_FLOOR).create_decimal(bound))
    return (
        f"the {best} {axes.names[0]} found is {axes.sign(0) * float(rounded):.8g}, "
        f"and it is proven to be at {most} {axes.sign(0) * floor:.8g}"
    )


def overrun(axes: Axes, solution: Solution, budget: float) -> str:
    spent, limit = (axes.sign(0) * value for value in (solution.z[0], budget))
    return (
        f"The solver's solution for a budget of {limit:.10g} comes to {axes.names[0]} {spent:.10g}. That is numerical "
        "trouble, so it does not stand for that budget. Try another `solver`."
    )


def just_under(budget: float, least: float, constant: float = 0.0) -> bool:
    return 0 <= least - budget <= BUDGET_SHORTFALL * min(abs(least), abs(least - constant))
