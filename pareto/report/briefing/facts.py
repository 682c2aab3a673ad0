"""All that a briefing reports, already solved."""

from dataclasses import dataclass
from typing import Any

from pareto.frontier.result import Frontier, Point
from pareto.rebalancing.evaluation import Evaluation
from pareto.rebalancing.instance import Instance
from pareto.rebalancing.orders import Orders
from pareto.report.words import listed


@dataclass(frozen=True)
class Option:
    names: tuple[str, ...]
    """Several, where options coincide."""
    orders: Orders
    unruled: float | None = None
    """The efficiency that the same cost would buy without the regional rules."""

    @property
    def title(self) -> str:
        return listed([self.names[0], *(name.lower() for name in self.names[1:])])

    @property
    def point(self) -> Point:
        return Point(self.orders.cost, self.orders.efficiency)

    @property
    def only_today(self) -> bool:
        return self.names == ("Today",)


@dataclass(frozen=True)
class Facts:
    today: Evaluation
    frontier: Frontier
    options: list[Option]
    """Today first, then by rising cost."""
    at_todays_cost: Point | None
    """The best point within today's cost, if there is one."""
    unruled: Frontier | None
    record: dict[str, Any]

    @property
    def instance(self) -> Instance:
        return self.today.instance

    def option(self, name: str) -> Option:
        return next(option for option in self.options if name in option.names)
