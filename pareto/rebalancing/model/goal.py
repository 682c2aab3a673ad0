"""A question for an engine, and its answer."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from math import ceil, inf, isfinite
from typing import Generic, TypeVar

import numpy as np

from pareto.rebalancing.model.candidate import Candidate
from pareto.rebalancing.model.totals import CLOSURES, HIRES, Totals
from pareto.runtime.arrays import Floats, Ints
from pareto.runtime.tolerances import (
    ALLOCATION_SLACK,
    COUNT_ROUNDING,
    PLAN_SLACK,
    PLAN_SLACK_OF_SUM,
    UNNOTICED_SLACK,
)
from pareto.solvers.program import Builder

Found = TypeVar("Found", bound=Candidate)


@dataclass(frozen=True)
class Goal:
    """Minimise a weighted sum of the totals, within upper limits on other such sums.

    The most efficiency within a budget is `Goal(EFFICIENCY).keeping(COST, budget)`.
    """

    objective: Totals
    limits: tuple[tuple[Totals, float], ...] = ()
    scale: Totals = field(default_factory=Totals)
    """For a goal with shipping, a typical unit's part in each total. Its models and tolerances are relative to this,
    so that the user's measures do not matter."""
    whole_hires: bool = False
    """Whether everything that can be added comes in whole numbers, so that the hires are a count."""

    def keeping(self, weights: Totals, most: float | None) -> "Goal":
        """Return this goal with one more limit, or with the tighter of two on the same sum."""
        if most is None or most >= self.limit_on(weights):
            return self
        return replace(self, limits=(*self.without(weights).limits, (weights, float(most))))

    def without(self, weights: Totals) -> "Goal":
        return replace(self, limits=tuple(limit for limit in self.limits if limit[0] != weights))

    def minimising(self, objective: Totals) -> "Goal":
        return replace(self, objective=objective)

    def then(self, objective: Totals, reached: float) -> "Goal":
        """Return the next lexicographic stage: another objective, with this one held to what was reached."""
        return self.minimising(objective).keeping(self.objective, reached)

    def limit_on(self, weights: Totals) -> float:
        return dict(self.limits).get(weights, inf)

    def value(self, candidate: Candidate | None) -> float:
        """Return the objective, or infinity for a candidate that passes a limit or is not valid."""
        if candidate is None or (self._overshoot(candidate) > self.slack).any() or candidate.faults:
            return inf
        return self.objective.dot(candidate.totals)

    def best(self, *candidates: Found | None) -> Found | None:
        """Return the first of the best candidates, or None if none is valid."""
        return min((each for each in candidates if self.value(each) < inf), key=self.value, default=None)

    def rounded_bound(self, bound: float, rounding: float = COUNT_ROUNDING) -> float:
        """Raise a bound on a count to the next whole number."""
        is_count = self.objective == CLOSURES or (self.objective == HIRES and self.whole_hires)
        return float(ceil(bound - rounding)) if is_count and isfinite(bound) else bound

    # The limits as arrays, for models

    @cached_property
    def limit_weights(self) -> Floats:
        return np.reshape([weights for weights, _ in self.limits], (-1, len(Totals._fields)))

    @cached_property
    def limit_values(self) -> Floats:
        return np.array([most for _, most in self.limits])

    @cached_property
    def limit_scales(self) -> Floats:
        return np.abs(self.limit_weights) @ self.scale

    @cached_property
    def objective_scale(self) -> float:
        return self.objective.absolute().dot(self.scale)

    @property
    def scaled_objective(self) -> Floats:
        """The costs for columns that hold the totals divided by `scale`."""
        return np.multiply(self.objective, self.scale) / self.objective_scale

    def add_limits(self, builder: Builder, totals: Ints, most: Floats) -> Ints:
        """Add the limits, at the values `most`, as rows on such columns."""
        weights = self.limit_weights * self.scale / self.limit_scales[:, None]
        return builder.rows(len(weights), (weights, totals[None, :]), upper=most / self.limit_scales)

    # Rounding at the limits

    @cached_property
    def slack(self) -> Floats:
        """How far rounding may take a candidate past each limit."""
        if not self.scale.shipping:
            return ALLOCATION_SLACK * np.abs(self.limit_values)
        return PLAN_SLACK * self.limit_scales + PLAN_SLACK_OF_SUM * np.abs(self.limit_values)

    def excess(self, plan: Candidate) -> Floats:
        """Return how far a plan is past each limit, in that limit's scale, and 0 where that is only rounding."""
        past = self._overshoot(plan)
        return np.where(past > self.slack, past / self.limit_scales, 0.0)

    def uses_slack(self, plan: Candidate) -> bool:
        """Tell whether a plan is past a limit by enough for a solver to notice."""
        return bool((self._overshoot(plan) > UNNOTICED_SLACK * self.slack).any())

    def room_for(self, plan: Candidate) -> Floats:
        """Return the limits' values, eased where rounding has taken a plan just past them."""
        reached = self.limit_weights @ plan.totals
        return np.where(self.excess(plan) > 0, self.limit_values, np.maximum(self.limit_values, reached))

    def admitting(self, plan: Candidate | None) -> "Goal":
        """Return this goal with its limits eased to a plan that is within their slack, for a bound that covers it."""
        if plan is None or not self.uses_slack(plan):
            return self
        eased = zip(self.limits, self.room_for(plan).tolist(), strict=True)
        return replace(self, limits=tuple((weights, most) for (weights, _), most in eased))

    def _overshoot(self, candidate: Candidate) -> Floats:
        with np.errstate(invalid="ignore"):  # shipping is infinite between units that have no distance
            return self.limit_weights @ candidate.totals - self.limit_values


@dataclass(frozen=True)
class Result(Generic[Found]):
    """What an engine has for a goal."""

    best: Found | None = None
    bound: float = -inf
    """No solution within the goal's limits has a lower value. Infinity says that there is none."""
    doubts: tuple[str, ...] = ()
    """Sentences for the user on numerical trouble that stood in the way of a proof."""

    def is_proven(self, goal: Goal, gap: float) -> bool:
        value = goal.value(self.best)
        return self.bound == inf or (value < inf and value - self.bound <= (gap + ALLOCATION_SLACK) * abs(value))
