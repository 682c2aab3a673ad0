"""One question about an allocation, with shipping ignored."""

from dataclasses import dataclass
from math import inf

from pareto.rebalancing.model.evaluation import Evaluation

ROUNDING = 1e-9
"""The share by which rounding may take an allocation past a limit."""


@dataclass(frozen=True)
class Aim:
    """Minimise a weighted sum of the three totals, within limits on them. Efficiency's weight is 0 or less."""

    cost: float = 0.0
    efficiency: float = 0.0
    closures: float = 0.0
    max_cost: float = inf
    min_efficiency: float = -inf
    max_closures: float = inf

    @property
    def weights(self) -> tuple[float, float, float]:
        return self.cost, self.efficiency, self.closures

    def value(self, state: Evaluation | None) -> float:
        """Return the weighted sum, or infinity for an allocation that breaks a limit."""
        if state is None or state.closures > self.max_closures:
            return inf
        if state.cost * (1 - ROUNDING) > self.max_cost or state.efficiency * (1 + ROUNDING) < self.min_efficiency:
            return inf
        return self.cost * state.cost + self.efficiency * state.efficiency + self.closures * state.closures
