"""The curves and plans that the briefing and the explorer show, already solved."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from pareto.advice.ties import same
from pareto.frontier.point import Point
from pareto.frontier.problem import Pair
from pareto.frontier.result import Frontier
from pareto.rebalancing.model.evaluation import Evaluation
from pareto.rebalancing.model.instance import Instance
from pareto.rebalancing.orders import Orders

PROOF_GAP = 1e-6
"""A page says "proven" with no figure beside it only up to this gap. A wider one that was asked for is stated."""


def is_proven(frontier: Frontier) -> bool:
    return frontier.proven and frontier.findings.gap <= PROOF_GAP


@dataclass(frozen=True, eq=False)
class Option:
    """An allocation that can be reached, with its transfers if they are worked out."""

    after: Evaluation
    orders: Orders | None
    over: str
    """The curve that it came from, whose limit its bound holds within."""
    bound: float
    proven: bool
    names: tuple[str, ...] = ()
    """Several, where options coincide."""

    @property
    def cost(self) -> float:
        return self.after.cost

    @property
    def efficiency(self) -> float:
        return self.after.efficiency

    @property
    def point(self) -> Point:
        return Point(self.cost, self.efficiency)

    @property
    def shipping(self) -> float:
        return self.orders.shipping if self.orders else 0.0

    @property
    def transfers(self) -> int:
        return self.orders.transfer_count if self.orders else 0

    @property
    def stock_changes(self) -> int:
        return len(self.orders.stock_changes) if self.orders else 0

    @property
    def closures(self) -> int:
        return self.after.closures

    @property
    def gap(self) -> float:
        excess = max(0.0, self.bound - self.efficiency)
        return excess / self.efficiency if self.efficiency else 0.0 if self.proven else np.inf

    @property
    def is_best(self) -> bool:
        return self.proven and self.gap <= 2 * PROOF_GAP

    @property
    def is_today(self) -> bool:
        return np.array_equal(self.after.amounts, self.after.instance.amounts)

    def across(self, over: str) -> float:
        """Return its place on the first axis of a curve."""
        return {"budget": self.cost, "shipping": self.shipping, "closures": self.closures}[over]


@dataclass(frozen=True, eq=False)
class Curve:
    over: str
    frontier: Frontier
    options: dict[int, Option]
    """What lies behind each row of the frontier's table that holds a point."""
    budget: float | None = None
    """The budget of a curve over shipping or closures."""

    @property
    def proven(self) -> bool:
        return is_proven(self.frontier)

    @property
    def total(self) -> str:
        return "cost" if self.over == "budget" else self.over

    def place(self, today: Evaluation) -> Pair:
        """Return where today stands on this curve's axes."""
        return today.cost if self.over == "budget" else 0.0, today.efficiency


Reason = Literal["gain", "saving", "stay", "requirements", "dearer"]
"""Which rule picked the suggestion; see `pareto.advice.options.suggest`."""


@dataclass(frozen=True, eq=False)
class Results:
    today: Evaluation
    curves: dict[str, Curve]
    """By "budget", "shipping" and "closures"."""
    found: list[Option]
    """Every plan that the options were chosen from."""
    options: list[Option]
    """Today first, then by rising upheaval."""
    suggested: Option
    reason: Reason
    omissions: list[str]
    """Sentences on what was not worked out, and why."""
    record: dict[str, Any]

    @property
    def instance(self) -> Instance:
        return self.today.instance

    @property
    def frontier(self) -> Frontier:
        return self.curves["budget"].frontier

    @property
    def ships(self) -> bool:
        """Whether shipping is worked out. It is not for more units than a plan may have."""
        return any(option.orders for option in self.found)

    @property
    def proposals(self) -> list[Option]:
        """The options other than today."""
        return self.options[1:]

    def option(self, name: str) -> Option:
        return next(option for option in self.options if name in option.names)

    def letter(self, option: Option) -> str:
        """Return the letter that marks an option in figures and tables; today has none."""
        at = self.options.index(option)
        return chr(ord("A") + at - 1) if at else ""

    def plan_for(self, point: Option) -> Option | None:
        """Return the plan with the least shipping among those found that reach just this point."""
        plans = [
            option
            for option in self.found
            if option.orders
            and same(option.cost, point.cost)
            and same(option.efficiency, point.efficiency)
            and option.closures == point.closures
        ]
        return min(plans, key=lambda option: option.shipping, default=None)
