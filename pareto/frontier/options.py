"""What the user asks of a sweep."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import inf
from typing import get_args

import numpy as np

from pareto import limits
from pareto.choices import Budget, Method
from pareto.errors import InputError, require_choice
from pareto.frontier.problem import Axes, Pair


@dataclass(frozen=True)
class SweepOptions:
    """A budget is a number, or a share of the first objective's best value, such as "102%"."""

    method: str = "epsilon"
    steps: int = 51
    budget_min: Budget | None = None
    budget_max: Budget | None = None
    gap: float = 1e-6
    budgets: Sequence[Budget] | None = None
    """In place of evenly spaced ones."""
    tolerance: float | None = None
    """The curve error at which the adaptive method stops."""

    def __post_init__(self) -> None:
        require_choice("method", self.method, get_args(Method))
        require_gap(self.gap)
        if not isinstance(self.steps, int | np.integer) or not 2 <= self.steps <= limits.STEPS:
            raise InputError(f"`steps` is {self.steps}; give a whole number from 2 to {limits.STEPS:,}")
        if self.tolerance is not None and self.method != "adaptive":
            raise InputError('`tolerance` says when `method="adaptive"` stops; give that too, or leave it out')
        if self.budgets is not None:
            self._check_budgets(self.budgets)
        low, high = self.budget_min, self.budget_max
        if self.method == "weighted" and self.has_budgets:
            raise InputError('the weighted method has no budgets; drop the budget range or use `method="epsilon"`')
        if isinstance(low, float | int) and isinstance(high, float | int):
            _require_order(low, high)

    @property
    def has_budgets(self) -> bool:
        return (self.budget_min, self.budget_max, self.budgets) != (None, None, None)

    def listed_limits(self, axes: Axes, least: float) -> list[float]:
        """Return `budgets` as rising limits on the minimised first objective, whose best value is `least`."""
        return sorted({axes.sign(0) * _amount(budget, axes, least) for budget in self.budgets or ()})

    def limit_range(self, axes: Axes, least: float) -> Pair:
        """Return the lowest and highest budget likewise. While `least` is NaN, so are shares of it."""
        if listed := self.listed_limits(axes, least):
            return float(np.min(listed)), float(np.max(listed))
        low = -inf if self.budget_min is None else _amount(self.budget_min, axes, least)
        high = inf if self.budget_max is None else _amount(self.budget_max, axes, least)
        _require_order(low, high)
        return (-high, -low) if axes.maximise[0] else (low, high)

    def _check_budgets(self, budgets: Sequence[Budget]) -> None:
        if not 1 <= len(budgets) <= limits.STEPS:
            raise InputError(f"`budgets` has {len(budgets):,} values; give from 1 to {limits.STEPS:,}")
        if (self.budget_min, self.budget_max) != (None, None):
            raise InputError("`budgets` lists every budget; leave out `budget_min` and `budget_max`")
        if self.method != "epsilon":
            raise InputError(f"`budgets` says where the points go, and so does the {self.method} method; give one")


def require_gap(gap: float) -> None:
    if not 0 <= gap < 1:
        raise InputError(f"`gap` is {gap:g}; give a relative gap from 0 to below 1, such as 1e-6")


def _require_order(low: float, high: float) -> None:
    if low > high:
        raise InputError(f"`budget_min` ({low:g}) is above `budget_max` ({high:g}); swap them")


def _amount(budget: Budget, axes: Axes, least: float) -> float:
    """Return a budget in the first objective's own sign."""
    if not isinstance(budget, str):
        return budget
    if least == 0:
        raise InputError(f"the best {axes.names[0]} is 0, so a budget of {budget} says nothing; give it as a number")
    return axes.sign(0) * least * (float(budget.removesuffix("%")) / 100)
