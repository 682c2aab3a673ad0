"""One question about shipping, and a plan that answers it."""

from dataclasses import dataclass
from math import inf

import numpy as np

from pareto.rebalancing.instance import Instance
from pareto.rebalancing.shipping.moves import Moves
from pareto.solvers.program import Builder, Floats, Ints

Triple = tuple[float, float, float]
"""Weights on, or values of: cost, efficiency and shipping."""

COST: Triple = (1.0, 0.0, 0.0)
EFFICIENCY: Triple = (0.0, -1.0, 0.0)
SHIPPING: Triple = (0.0, 0.0, 1.0)


def slack(limit: float) -> float:
    """Return how far rounding may take a replayed plan past a limit."""
    return 2e-7 + 1e-12 * abs(limit)


@dataclass(frozen=True)
class Candidate:
    """A plan that keeps the instance's rules, with its totals as replayed."""

    moves: Moves
    totals: Floats

    @classmethod
    def of(cls, instance: Instance, moves: Moves) -> "Candidate | None":
        if moves.faults(instance):
            return None
        after = moves.replay(instance)
        return cls(moves, np.array([after.cost, after.efficiency, moves.shipping(instance)]))


@dataclass(frozen=True)
class Goal:
    """Minimise `weights @ totals`, where each limit keeps its own weights' sum at most its value."""

    weights: Triple
    limits: tuple[tuple[Triple, float], ...] = ()

    def keeping(self, weights: Triple, most: float | None) -> "Goal":
        return self if most is None or most == inf else Goal(self.weights, (*self.limits, (weights, most)))

    def then(self, weights: Triple, most: float) -> "Goal":
        """Return the next stage: another objective, with this one held to `most`."""
        return Goal(weights, self.limits).keeping(self.weights, most)

    def add_limits(self, builder: Builder, totals: Ints, *, loosened: bool = False) -> Ints:
        """Add the limits as rows on the three `totals` columns.

        A bound needs them `loosened`: at a limit that is only just attainable, solvers cut off true solutions.
        """
        weights = np.reshape([weights for weights, _ in self.limits], (-1, 3))
        upper = [most + loosened * slack(most) / 2 for _, most in self.limits]
        return builder.rows(len(weights), (weights, totals[None, :]), upper=upper)

    def value(self, plan: Candidate | None) -> float:
        """Return the objective, or infinity for a plan that breaks a limit."""
        if plan is None or any(plan.totals @ w > most + slack(most) for w, most in self.limits):
            return inf
        return float(plan.totals @ self.weights)

    def best(self, *plans: Candidate | None) -> Candidate | None:
        return min((plan for plan in plans if self.value(plan) < inf), key=self.value, default=None)
