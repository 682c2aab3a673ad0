"""What sweeps, plans and briefings share: reading budgets, and explaining why nothing is feasible."""

from collections.abc import Iterator
from contextlib import contextmanager
from math import isfinite

from pareto.choices import Budget
from pareto.errors import InputError
from pareto.frontier.budgets import NoSolutionError
from pareto.rebalancing.conflicts import explain, require_affordable
from pareto.rebalancing.engines.no_plan import no_plan
from pareto.rebalancing.model.instance import Instance
from pareto.runtime.clock import Clock
from pareto.solvers.choice import Choice


def read_budget(budget: Budget | None, today: float, option: str) -> float | None:
    if budget is None:
        return None
    value, is_percent = read_number(budget, option, "a number such as 47.5, or a share of today's cost such as 90%")
    return today * (value / 100) if is_percent else value


def read_number(given: float | str, option: str, remedy: str) -> tuple[float, bool]:
    """Return a number, and whether a percent sign follows it."""
    text = str(given).strip()
    try:
        value = float(text.removesuffix("%"))
    except ValueError:
        value = float("nan")
    if not isfinite(value):
        raise InputError(f"{option} is {text!r}; give {remedy}")
    return value, text.endswith("%")


@contextmanager
def explaining(instance: Instance, choice: Choice, clock: Clock, budget: float | None = None) -> Iterator[None]:
    """Turn a bare "infeasible" into the budget, the rules, the shortage or the shipping limit behind it."""
    try:
        yield
    except NoSolutionError:
        if budget is not None:
            require_affordable(instance, budget, choice, clock)
        reason = explain(instance, choice, clock)
        raise reason or no_plan(float("inf"), instance.shipping_limit, budget, clock) from None
