"""What all goals about one instance share: its network, cells, kinks and models, each built when first needed."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from math import inf

from pareto.rebalancing.engines.allocator import Allocator
from pareto.rebalancing.engines.shipping.cells import Catalogue
from pareto.rebalancing.engines.shipping.complete import CompleteModel
from pareto.rebalancing.engines.shipping.transport import transfers_to
from pareto.rebalancing.formulations.exact_model import ExactModel
from pareto.rebalancing.formulations.sizing import is_small_plan, needs_transfers, size_up
from pareto.rebalancing.model.candidate import Allocation, CandidatePlan
from pareto.rebalancing.model.goal import Goal, Result
from pareto.rebalancing.model.instance import Instance
from pareto.rebalancing.model.kinks import Kinks
from pareto.rebalancing.model.network import Network
from pareto.rebalancing.model.totals import CLOSURES, COST, EFFICIENCY, SHIPPING
from pareto.rebalancing.parameters import Parameters
from pareto.runtime.arrays import Floats
from pareto.runtime.clock import Clock
from pareto.solvers.choice import Choice


@dataclass
class Workspace:
    """It also keeps the best allocations that have been found, since several stages ask for the same."""

    instance: Instance
    choice: Choice
    gap: float
    parameters: Parameters
    _allocations: dict[tuple[Goal, bool], Result[Allocation]] = field(default_factory=dict)

    @cached_property
    def network(self) -> Network:
        return Network(self.instance)

    @cached_property
    def catalogue(self) -> Catalogue:
        return Catalogue(self.instance)

    @cached_property
    def kinks(self) -> Kinks:
        listed_amounts = self.parameters.decomposition.listed_amounts
        return Kinks(self.instance, self.network.movable, listed_amounts, with_today=True, relaxed=True)

    @cached_property
    def complete(self) -> CompleteModel:
        return CompleteModel.of(self.network, as_in_the_paper=self.parameters.is_paper)

    @cached_property
    def pooled(self) -> ExactModel | None:
        """The pooled model, where it is small enough to be asked for other head-counts."""
        if self.needs_transfers and self.instance.stock.is_grouped:
            return None
        sizing = size_up(self.allocator.instance, self.parameters.engine)
        return sizing.build() if sizing.name == "pooled" and sizing.hopeful else None

    @cached_property
    def allocator(self) -> Allocator:
        instance = _with_any_moves(self.instance) if self.needs_transfers else self.instance
        return Allocator(instance, self.choice, self.gap, self.parameters)

    @cached_property
    def needs_transfers(self) -> bool:
        """Whether allocations are best found with their transfers. The allocator then ignores the limits on moves."""
        return needs_transfers(self.instance, self.parameters.engine)

    @property
    def is_small(self) -> bool:
        return is_small_plan(self.instance, self.parameters.engine)

    @property
    def is_vast(self) -> bool:
        return self.network.size > self.parameters.search.vast_units

    def allocate(self, goal: Goal, start: CandidatePlan | None, clock: Clock) -> Result[Allocation]:
        """Relax a goal by leaving shipping out. The result's bound holds with shipping too."""
        relaxed = Goal(goal.objective._replace(shipping=0.0))
        relaxed = relaxed.keeping(COST, goal.limit_on(COST)).keeping(EFFICIENCY, goal.limit_on(EFFICIENCY))
        if goal.limit_on(CLOSURES) != self.instance.max_closures:  # the allocator keeps the instance's own
            relaxed = relaxed.keeping(CLOSURES, goal.limit_on(CLOSURES))
        # Under a limit on shipping the last digits of this allocation are of no use.
        to_the_gap = goal.limit_on(SHIPPING) == inf
        if known := self._allocations.get((relaxed, True)) or self._allocations.get((relaxed, to_the_gap)):
            return known
        result = self.allocator.allocate(relaxed, start.after.amounts if start else None, clock, roughly=not to_the_gap)
        if not clock.expired:
            self._allocations[relaxed, to_the_gap] = result
        return result

    def reaching(self, amounts: Floats, clock: Clock) -> CandidatePlan:
        """Return a plan that leads to an allocation, or as near to it as was found."""
        return CandidatePlan.of(self.instance, transfers_to(amounts, self.network, self.choice, clock))


def _with_any_moves(instance: Instance) -> Instance:
    # What can neither move nor change needs no groups, and so may stay as it is.
    components = (
        replace(each, movable=each.movable or bool(can_change), within=None, max_distance=None)
        for each, can_change in zip(instance.components, instance.stock.can_change, strict=True)
    )
    return replace(instance, components=tuple(components), within=None, max_distance=None, distances=None)
