"""What re-balancing is worth in money: what it would cost to do as well by adding stock, with no moves."""

from dataclasses import dataclass, replace
from math import inf

from pareto.choices import Progress
from pareto.rebalancing.engines.selection import allocate
from pareto.rebalancing.model.evaluation import Evaluation
from pareto.rebalancing.model.goal import Goal
from pareto.rebalancing.model.instance import Instance
from pareto.rebalancing.model.totals import COST, EFFICIENCY
from pareto.runtime.clock import Clock
from pareto.solvers.choice import Choice

GAP = 1e-3
"""For curves that are only drawn, on which a smaller gap would not show."""


@dataclass(frozen=True, eq=False)
class Match:
    """How hiring alone reaches the efficiency of an option."""

    after: Evaluation | None
    """The cheapest allocation found that does, if any."""
    least_cost: float
    """None that does costs less. Infinity says that none does, and minus infinity that nothing is proven."""


def without_moves(instance: Instance) -> Instance:
    components = tuple(replace(component, movable=False) for component in instance.components)
    return replace(instance, components=components, shipping_limit=None)


def match(alone: Instance, efficiency: float, choice: Choice, gap: float, clock: Clock, _: Progress) -> Match:
    """Find the least cost at which an instance without moves reaches an efficiency."""
    if clock.expired:
        return Match(None, -inf)
    found = allocate(alone, Goal(COST).keeping(EFFICIENCY, -efficiency), choice, gap, clock)
    after = found.best.after if found.best else None
    least_cost = min(found.bound, after.cost if after else inf)
    return Match(after, -inf if found.doubts else least_cost)
