"""The curves and plans that the briefing and the explorer show, already solved."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from pareto.advice.hiring import Match
from pareto.advice.ties import at_most, same
from pareto.frontier.point import Point
from pareto.frontier.problem import Pair
from pareto.frontier.result import Frontier
from pareto.rebalancing.model.evaluation import Evaluation
from pareto.rebalancing.model.instance import Instance
from pareto.rebalancing.orders import Orders
from pareto.runtime.arrays import Floats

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
    def buys_something(self) -> bool:
        """False for a curve over shipping or closures whose best point takes none."""
        return self.over == "budget" or self.frontier.most_efficient.first > 0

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
    """Today first, then those within today's cost by rising upheaval, and then the others by rising cost."""
    suggested: Option
    reason: Reason
    omissions: list[str]
    """Sentences on what was not worked out, and why."""
    with_moves: list[Curve]
    """The curve over budgets, and where stock can be added, perhaps one more with finer steps near today's cost."""
    alone: list[Curve]
    """Likewise for hiring alone, with no moves. There is none unless stock can be both added and moved."""
    matches: dict[Option, Match]
    """For each option that gains by moves, how hiring alone would do as well."""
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

    @property
    def dearer(self) -> list[Option]:
        """The options that cost more than today."""
        return [option for option in self.options if not at_most(option.cost, self.today.cost)]

    @property
    def next_step(self) -> Option | None:
        """The middle one of the dearer options that add stock, which stands for what more money buys."""
        adding = [each for each in self.dearer if each.orders and any(each.orders.added.values())]
        return adding[(len(adding) - 1) // 2] if adding and self.suggested not in self.dearer else None

    @property
    def offers_hiring(self) -> bool:
        """Whether stock can be added, and more money than today's buys something."""
        can_add = bool(self.instance.stock.most_added.any())
        return can_add and not at_most(self.frontier.most_efficient.cost, self.today.cost)

    @property
    def points_with_moves(self) -> Floats:
        """The cost and efficiency of every unbeaten allocation found, by rising cost."""
        options = [*self.found, *(option for curve in self.with_moves for option in curve.options.values())]
        return _unbeaten([option.after for option in options])

    @property
    def points_alone(self) -> Floats:
        """Likewise with no moves."""
        states = [option.after for curve in self.alone for option in curve.options.values()]
        return _unbeaten(states + [match.after for match in self.matches.values() if match.after])

    def option(self, name: str) -> Option | None:
        return next((option for option in self.options if name in option.names), None)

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


def _unbeaten(states: list[Evaluation]) -> Floats:
    points: list[Pair] = []
    for state in sorted(states, key=lambda state: (state.cost, -state.efficiency)):
        if not points or state.efficiency > points[-1][1]:
            points.append((state.cost, state.efficiency))
    return np.reshape(points, (-1, 2))
