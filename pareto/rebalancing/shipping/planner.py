"""Holds what every question about one instance needs: its network, its cells, its kinks and its models."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from math import inf

from pareto import limits
from pareto.errors import InputError
from pareto.rebalancing.allocator import Allocator, Best
from pareto.rebalancing.formulations.exact_model import ExactModel
from pareto.rebalancing.formulations.sizing import size_up
from pareto.rebalancing.model.aim import Aim
from pareto.rebalancing.model.goal import CLOSURES, COST, EFFICIENCY, SHIPPING, Goal, Weights
from pareto.rebalancing.model.instance import Instance
from pareto.rebalancing.model.kinks import Kinks
from pareto.rebalancing.parameters import Parameters
from pareto.rebalancing.shipping.cells import Catalogue
from pareto.rebalancing.shipping.complete import Complete
from pareto.rebalancing.shipping.network import Network, require_distances
from pareto.runtime.arrays import Floats
from pareto.runtime.clock import Clock
from pareto.solvers.choice import Choice

SMALL_UNITS, SMALL_AMOUNTS = 8, 30
"""Up to this many units that can change, or this many amounts among them, the complete MILP runs to its end."""


def require_plan_size(instance: Instance) -> None:
    if len(instance.units) > limits.PLAN_UNITS:
        raise InputError(
            f"{len(instance.units):,} units are over the limit of {limits.PLAN_UNITS:,} for plans and shipping limits; "
            "split the instance, or sweep it without shipping"
        )


@dataclass
class Planner:
    instance: Instance
    choice: Choice
    gap: float = 1e-6
    parameters: Parameters = field(default_factory=Parameters)
    progress: Callable[[float], None] = field(default=lambda share: None)

    def __post_init__(self) -> None:
        require_plan_size(self.instance)
        require_distances(self.instance)
        self.seed, self.formulation, self.effort = (
            self.parameters.seed,
            self.parameters.formulation,
            self.parameters.effort,
        )
        self._allocations: dict[tuple[Aim, bool], Best] = {}

    def require_room_for_every_arc(self) -> None:
        _ = self.complete

    def close(self) -> None:
        self._allocator.close()

    @cached_property
    def network(self) -> Network:
        return Network(self.instance)

    @cached_property
    def catalogue(self) -> Catalogue:
        return Catalogue(self.instance)

    @cached_property
    def kinks(self) -> Kinks:
        return Kinks(self.instance, self.network.movable, with_today=True, relaxed=True)

    @cached_property
    def complete(self) -> Complete:
        return Complete.of(self.network, self.formulation)

    @cached_property
    def pooled(self) -> ExactModel | None:
        """The pooled model, where it is small enough to be asked for other head-counts."""
        sizing = size_up(self.instance)
        return sizing.build() if sizing.name == "pooled" and sizing.hopeful else None

    @property
    def is_literal(self) -> bool:
        return self.formulation == "paper"

    @property
    def is_small(self) -> bool:
        units = len(self.network.movable)
        return units <= SMALL_UNITS or units * self.network.components <= SMALL_AMOUNTS

    @property
    def name(self) -> str:
        """The formulation of a search with shipping, as a summary names it."""
        return "paper" if self.is_literal else "every unit and arc" if self.is_small else "priced arcs"

    @property
    def allocator_name(self) -> str:
        return self._allocator.name

    def goal(self, weights: Weights) -> Goal:
        """Return a goal within the instance's own limits."""
        goal = Goal(weights, self.network.parts)
        return goal.keeping(SHIPPING, self.instance.shipping_limit).keeping(CLOSURES, self.instance.max_closures)

    def allocate(self, goal: Goal, start: Floats | None, clock: Clock) -> Best:
        """Return the best allocation for a goal with shipping left out, whose bound holds with shipping too."""
        cost, efficiency, _, closures = goal.weights
        most_closures = goal.limit_on(CLOSURES)
        if most_closures == self.instance.max_closures:
            most_closures = inf
        aim = Aim(cost, efficiency, closures, goal.limit_on(COST), -goal.limit_on(EFFICIENCY), most_closures)
        # Under a limit on shipping the last digits of this allocation are of no use.
        branch = goal.limit_on(SHIPPING) == inf
        known = self._allocations.get((aim, True)) or self._allocations.get((aim, branch))
        if known is None:
            packed = None if start is None else self._allocator.allocations.pack(start)
            known = self._allocator.improve(aim, packed, clock, branch=branch)
            if not clock.expired:
                self._allocations[aim, branch] = known
        return known

    @cached_property
    def _allocator(self) -> Allocator:
        return Allocator(self.instance, self.choice, self.gap, self.effort, self.seed)
