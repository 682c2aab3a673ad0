"""One question about shipping, and a plan that answers it."""

from dataclasses import dataclass, replace
from functools import cached_property
from math import inf

import numpy as np

from pareto.rebalancing.model.evaluation import Evaluation
from pareto.rebalancing.model.instance import Instance
from pareto.rebalancing.model.moves import Moves
from pareto.runtime.arrays import Floats, Ints
from pareto.solvers.program import Builder

Weights = tuple[float, float, float, float]
"""On a plan's totals: cost, efficiency, shipping and closures."""

COST: Weights = (1.0, 0.0, 0.0, 0.0)
EFFICIENCY: Weights = (0.0, -1.0, 0.0, 0.0)
SHIPPING: Weights = (0.0, 0.0, 1.0, 0.0)
CLOSURES: Weights = (0.0, 0.0, 0.0, 1.0)

FINEST_GAP = 1e-7
"""Solvers' tolerances allow no finer proof, whatever gap is asked for."""
SHIPPING_GAP = 1e-5
"""Shipping is so sensitive to the last digits of efficiency that a finer gap cannot be proven."""
SLACK = 1e-7
"""How far rounding may take a replayed plan past a limit, as a share of one unit's part in it."""
SLACK_OF_SUM = 1e-12
"""And as a share of the limit itself, for sums over thousands of units."""
NOTICED = 0.01
"""The part of that slack which is within any solver's own tolerance."""
PENALTY = 1e3
"""What passing a limit by one unit's part counts for, in units' parts of the objective."""


@dataclass(frozen=True, eq=False)
class Candidate:
    """Transfers and what they lead to. They may pass a limit or break a rule, which a search then mends."""

    moves: Moves
    after: Evaluation
    shipping: float

    @classmethod
    def of(cls, instance: Instance, moves: Moves) -> "Candidate":
        return cls(moves, moves.replay(instance), moves.shipping(instance))

    @cached_property
    def totals(self) -> Floats:
        return np.array([self.after.cost, self.after.efficiency, self.shipping, self.after.closures])

    @cached_property
    def faults(self) -> list[str]:
        return self.moves.faults(self.after.instance, self.after)

    @cached_property
    def breaches(self) -> Floats:
        """By how many units each rule is broken."""
        counts = self.after.rule_counts()
        return np.abs(counts - np.clip(counts, *rule_ranges(self.after.instance)))


@dataclass(frozen=True)
class Goal:
    """Minimise `weights @ totals`, where each limit keeps its own weights' sum at most its value."""

    weights: Weights
    parts: Weights
    """A typical unit's part in each total. All tolerances are relative to these, so that no measure matters."""
    limits: tuple[tuple[Weights, float], ...] = ()

    def keeping(self, weights: Weights, most: float | None) -> "Goal":
        """Return this goal with one more limit, or with the tighter of two on the same thing."""
        if most is None or most >= self.limit_on(weights):
            return self
        return replace(self, limits=(*self.without(weights).limits, (weights, float(most))))

    def without(self, weights: Weights) -> "Goal":
        return replace(self, limits=tuple(limit for limit in self.limits if limit[0] != weights))

    def aiming_at(self, weights: Weights) -> "Goal":
        return replace(self, weights=weights)

    def then(self, weights: Weights, reached: float) -> "Goal":
        """Return the next stage: another objective, with this one held to what was reached."""
        return self.aiming_at(weights).keeping(self.weights, reached)

    def limit_on(self, weights: Weights) -> float:
        return dict(self.limits).get(weights, inf)

    @cached_property
    def part(self) -> float:
        """A typical unit's part in the objective."""
        return float(np.abs(self.weights) @ self.parts)

    @cached_property
    def limit_weights(self) -> Floats:
        return np.reshape([weights for weights, _ in self.limits], (-1, len(self.parts)))

    @cached_property
    def limit_values(self) -> Floats:
        return np.array([most for _, most in self.limits])

    @cached_property
    def limit_parts(self) -> Floats:
        return np.abs(self.limit_weights) @ self.parts

    @cached_property
    def slack(self) -> Floats:
        return SLACK * self.limit_parts + SLACK_OF_SUM * np.abs(self.limit_values)

    def add_limits(self, builder: Builder, totals: Ints, most: Floats) -> Ints:
        """Add the limits, at the values `most`, as rows on columns that hold the totals in `parts`."""
        weights = self.limit_weights * self.parts / self.limit_parts[:, None]
        return builder.rows(len(weights), (weights, totals[None, :]), upper=most / self.limit_parts)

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

    def uses_slack(self, plan: Candidate) -> bool:
        """Tell whether a plan is past a limit by enough for a solver to notice."""
        return bool((self.limit_weights @ plan.totals - self.limit_values > NOTICED * self.slack).any())

    def excess(self, plan: Candidate) -> Floats:
        """Return how far a plan is past each limit, in units' parts, and 0 where that is only rounding."""
        past = self.limit_weights @ plan.totals - self.limit_values
        return np.where(past > self.slack, past / self.limit_parts, 0.0)

    def shortfall(self, plan: Candidate) -> float:
        return float(self.excess(plan).sum() + plan.breaches.sum())

    def value(self, plan: Candidate | None) -> float:
        """Return the objective, or infinity for a plan that is not valid or passes a limit."""
        if plan is None or plan.faults or self.excess(plan).any():
            return inf
        return float(plan.totals @ self.weights)

    def rank(self, plan: Candidate | None) -> tuple[float, float]:
        """Order plans by their value, and after those the ones that need mending by how much they need."""
        if plan is None or not np.isfinite(plan.shipping):
            return inf, inf
        if (value := self.value(plan)) < inf:
            return 0, value
        shortfall = self.shortfall(plan)
        if not shortfall or plan.moves.fractional(plan.after.instance):
            return inf, inf
        return 1, float(plan.totals @ self.weights) + PENALTY * self.part * shortfall

    def best(self, *plans: Candidate | None) -> Candidate | None:
        return min((plan for plan in plans if self.value(plan) < inf), key=self.value, default=None)


def rule_ranges(instance: Instance) -> tuple[Floats, Floats]:
    at_least = [float(rule.at_least or 0) for rule in instance.rules]
    return np.array(at_least), np.array([inf if rule.at_most is None else rule.at_most for rule in instance.rules])
