"""The curves and plans that the briefing and the explorer show, already solved."""

from dataclasses import dataclass
from functools import cached_property
from math import inf
from typing import Any, Literal

import numpy as np

from pareto.advice.hiring import Match
from pareto.advice.sensitivity import Trials
from pareto.frontier.problem import Pair
from pareto.frontier.result import Frontier
from pareto.rebalancing.effects import losers
from pareto.rebalancing.model.evaluation import Evaluation
from pareto.rebalancing.model.instance import Instance
from pareto.rebalancing.model.moves import Moves
from pareto.rebalancing.orders import Orders
from pareto.runtime.arrays import Flags, Floats
from pareto.runtime.tolerances import TIGHT_GAP, ZERO_TOTAL, at_most, same


def is_proven(frontier: Frontier) -> bool:
    """Tell whether a page may call a curve proven without stating a gap."""
    return frontier.proven and frontier.findings.gap <= TIGHT_GAP


@dataclass(frozen=True, eq=False)
class Option:
    """An allocation that can be reached, with its transfers if they are worked out."""

    after: Evaluation
    orders: Orders | None = None
    over: str = "budget"
    """The curve that the option came from. `bound` holds within that curve's limit."""
    bound: float = inf
    names: tuple[str, ...] = ()
    """Several, where options coincide."""

    @property
    def instance(self) -> Instance:
        return self.after.instance

    @property
    def cost(self) -> float:
        return self.after.cost

    @property
    def efficiency(self) -> float:
        return self.after.efficiency

    @property
    def shipping(self) -> float:
        return self.orders.shipping if self.orders else 0.0

    @property
    def closures(self) -> int:
        return self.after.closures

    @property
    def gap(self) -> float:
        excess = max(0.0, self.bound - self.efficiency)
        return excess / self.efficiency if self.efficiency else inf if excess > ZERO_TOTAL else 0.0

    @property
    def is_today(self) -> bool:
        return np.array_equal(self.after.amounts, self.instance.amounts)

    @property
    def has_losers(self) -> bool:
        return bool(losers(self.after).any())

    @property
    def moves(self) -> Moves:
        """The transfers and stock changes, which are empty if they are not worked out."""
        return self.orders.moves if self.orders else Moves.none()

    @cached_property
    def amounts(self) -> dict[str, Floats]:
        """The amounts that are "moved", "added" and "released", each by component."""
        instance, changes = self.instance, self.moves.changes
        moved = self.moves.sent(instance).sum(axis=0)
        return {"moved": moved, "added": changes.added(instance), "released": changes.released(instance)}

    @property
    def replaced(self) -> Flags:
        """Marks the components that are released in one unit and added in another."""
        return (self.amounts["added"] > 0) & (self.amounts["released"] > 0)

    @cached_property
    def lengths(self) -> Floats:
        """Each transfer's distance, before any region factor."""
        return self.instance.routes.distance(self.moves.arcs.origin, self.moves.arcs.destination)

    @property
    def distances(self) -> tuple[float, float] | None:
        """The median distance over all items moved, and the longest. None if there are no distances or no moves."""
        if not (len(self.moves) and self.instance.has_distances):
            return None
        median = np.quantile(self.lengths, 0.5, weights=self.moves.amount, method="inverted_cdf")
        return float(median), float(self.lengths.max())

    def coincides(self, other: "Option") -> bool:
        """Tell whether two options have the same cost, efficiency and closures."""
        return (
            same(self.cost, other.cost) and same(self.efficiency, other.efficiency) and self.closures == other.closures
        )

    def across(self, over: str) -> float:
        """Return the option's place on the first axis of a curve."""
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
    def buys_something(self) -> bool:
        """False for a curve over shipping or closures whose best point takes none."""
        return self.over == "budget" or self.frontier.most_efficient.first > 0

    def place(self, today: Evaluation) -> Pair:
        """Return where today stands on this curve's axes."""
        return today.cost if self.over == "budget" else 0.0, today.efficiency


Reason = Literal["gain", "saving", "stay", "increase", "requirements", "dearer"]
"""Which rule picked the suggestion; see `pareto.advice.options`."""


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
    def proposals(self) -> list[Option]:
        """The options other than today."""
        return self.options[1:]

    @property
    def dearer(self) -> list[Option]:
        """The options that cost more than today."""
        return [option for option in self.options if not at_most(option.cost, self.today.cost)]

    @property
    def what_if(self) -> Option | None:
        """The option that was planned with another `limits.protect` than the instance's."""
        return next((each for each in self.options if each.instance.protect != self.instance.protect), None)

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
        plans = [option for option in self.found if option.orders and option.coincides(point)]
        return min(plans, key=lambda option: option.shipping, default=None)


@dataclass(frozen=True, eq=False)
class Facts(Results):
    """The results, with the further solves that only a briefing needs."""

    trials: dict[Option, Trials]
    """Each option but today, under other status tables."""
    unruled: Frontier | None
    """The curve over budgets without the regional rules."""
    without_rules: dict[Option, float]
    """The efficiency that an option's cost would buy without the rules."""


def _unbeaten(states: list[Evaluation]) -> Floats:
    points: list[Pair] = []
    for state in sorted(states, key=lambda state: (state.cost, -state.efficiency)):
        if not points or state.efficiency > points[-1][1]:
            points.append((state.cost, state.efficiency))
    return np.reshape(points, (-1, 2))
