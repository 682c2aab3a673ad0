"""Reads a sweep's options as people write them: shares in percent, and lists with commas."""

import logging
import re
from collections.abc import Iterable, Sequence

from pareto import limits
from pareto.api.common import read_budget, read_number
from pareto.choices import DEFAULT_STEPS, Budget
from pareto.errors import InputError
from pareto.frontier.options import SweepOptions

log = logging.getLogger("pareto")


def read_options(
    method: str,
    steps: int,
    low: Budget | None,
    high: Budget | None,
    gap: float,
    today: float | None,
    budgets: Sequence[Budget] | str | None,
    tolerance: float | str | None,
) -> SweepOptions:
    """`today` is today's cost, or None for a model, whose shares stay as they are until its best value is found."""
    listed = None
    if budgets is not None:
        listed = [_budget(budget, today, "one of `budgets`") for budget in _split(budgets)]
        if steps is not DEFAULT_STEPS:
            log.warning("`steps` plays no part, since `budgets` lists them.")
        steps = DEFAULT_STEPS
    if tolerance is not None and steps is DEFAULT_STEPS:
        steps = limits.STEPS
    return SweepOptions(
        method,
        steps,
        budget_min=None if low is None else _budget(low, today, "`budget_min`"),
        budget_max=None if high is None else _budget(high, today, "`budget_max`"),
        gap=gap,
        budgets=listed,
        tolerance=None if tolerance is None else _tolerance(tolerance),
    )


def _budget(budget: Budget, today: float | None, option: str) -> Budget:
    if today is not None:
        return read_budget(str(budget), today, option) or 0.0
    remedy = "a number such as 47.5, or a share of the first objective's best value such as 102%"
    value, is_percent = read_number(budget, option, remedy)
    return f"{value:.15g}%" if is_percent else value


def _split(budgets: Iterable[Budget] | Budget) -> list[Budget]:
    if not isinstance(budgets, str):
        return list(budgets) if isinstance(budgets, Iterable) else [budgets]
    if grouped := re.search(r"[^,]*\d,0\d\d[^,]*", budgets):
        raise InputError(f"`budgets` has {grouped[0]!r}, but a comma ends a budget; leave it out of thousands")
    return [part for part in budgets.split(",") if part.strip()]


def _tolerance(tolerance: float | str) -> float:
    remedy = "a share of the objectives' ranges above 0 and below 100%, such as 0.1% or 0.001"
    value, is_percent = read_number(tolerance, "`tolerance`", remedy)
    share = value / 100 if is_percent else value
    if not 0 < share < 1:
        raise InputError(f"`tolerance` is {tolerance}; give {remedy}")
    return share
