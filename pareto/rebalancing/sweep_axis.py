"""What a curve of units trades for efficiency: money, or at one budget, shipping or closures."""

from dataclasses import dataclass, replace
from math import inf
from typing import get_args

from pareto.choices import Over
from pareto.errors import InputError, require_choice
from pareto.frontier.options import SweepOptions
from pareto.frontier.point import Point
from pareto.rebalancing.model.evaluation import Evaluation
from pareto.rebalancing.model.instance import Instance
from pareto.rebalancing.model.moves import Moves
from pareto.runtime.tolerances import FIXED_BUDGET_OVERRUN


@dataclass(frozen=True)
class SweepAxis:
    """The first objective of a curve of units. The second is always efficiency."""

    over: str = "budget"
    budget: float | None = None
    """What holds all along a curve over shipping or closures."""

    @classmethod
    def asked(cls, over: str, budget: float | None, today: float, options: SweepOptions) -> "SweepAxis":
        """Check that the user's options go together. The budget is today's cost unless one is given."""
        require_choice("`over`", over, get_args(Over))
        if over == "budget":
            if budget is not None:
                raise InputError(
                    '`budget` goes with `over="shipping"` or `over="closures"`; '
                    "to narrow the curve over budgets, give `budget_min` or `budget_max`"
                )
            return cls()
        if options.has_budgets:
            cap = "shipping_limit" if over == "shipping" else "max_closures"
            raise InputError(
                f"a curve over {over} has one budget, not a range; give `budget`, and `{cap}` to end it early"
            )
        if options.method != "epsilon":
            raise InputError(f"a curve over {over} is traced in steps of its limit; leave `method` out")
        return cls(over, today if budget is None else budget)

    @property
    def first(self) -> str:
        """The name of the total that the curve's steps limit."""
        return "cost" if self.over == "budget" else self.over

    @property
    def max_cost(self) -> float:
        return inf if self.budget is None else self.budget

    @property
    def counted(self) -> bool:
        return self.over == "closures"

    def ships(self, instance: Instance) -> bool:
        """Tell whether the curve's points depend on shipping, and so are found with their transfers."""
        return self.over == "shipping" or instance.shipping_limit is not None

    def price(self, instance: Instance, state: Evaluation, moves: Moves | None) -> float:
        """Return the first objective of a plan."""
        if self.over == "shipping":
            assert moves is not None
            return moves.shipping(instance)
        return float(state.closures) if self.over == "closures" else state.cost

    def faults(self, state: Evaluation) -> list[str]:
        if self.budget is not None and state.cost > self.budget + FIXED_BUDGET_OVERRUN * abs(self.budget):
            return ["the budget is passed"]
        return []

    def held_to(self, instance: Instance, point: Point) -> Instance:
        """Return the instance in which a plan may ship, or close, no more than a point of this curve."""
        if self.over == "shipping":
            return replace(instance, shipping_limit=point.first)
        if self.over == "closures":
            return replace(instance, max_closures=round(point.first))
        return instance


OVER_BUDGETS = SweepAxis()
