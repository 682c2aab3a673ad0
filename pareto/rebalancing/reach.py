"""Allocations that the permitted moves can reach, whatever their shipping."""

from dataclasses import replace
from math import inf

from pareto.rebalancing.allocator import Allocator
from pareto.rebalancing.formulations.sizing import needs_transfers
from pareto.rebalancing.lexicographic import Purpose
from pareto.rebalancing.model.allocation import AllocationPacker
from pareto.rebalancing.model.candidate import CandidatePlan
from pareto.rebalancing.model.goal import Goal, Result
from pareto.rebalancing.model.instance import Instance
from pareto.rebalancing.model.totals import COST
from pareto.rebalancing.parameters import DEFAULTS, Parameters
from pareto.rebalancing.shipping.planner import Planner
from pareto.runtime.arrays import Floats
from pareto.runtime.clock import Clock
from pareto.solvers.choice import Choice

KEPT_PLANS = 8


def allocator_for(
    instance: Instance, choice: Choice, gap: float, parameters: Parameters = DEFAULTS
) -> "Allocator | ReachAllocator":
    """Return the engine for goals with shipping left out."""
    engine = ReachAllocator if needs_transfers(instance, parameters.engine) else Allocator
    return engine(instance, choice, gap, parameters)


class ReachAllocator(Planner):
    """Finds each allocation with transfers that reach it, and replays those. Only the allocation is stored."""

    def __init__(self, instance: Instance, choice: Choice, gap: float, parameters: Parameters) -> None:
        super().__init__(replace(instance, shipping_limit=None), choice, gap, parameters)
        self._packer = AllocationPacker(instance)
        self._plans: dict[bytes, CandidatePlan] = {}
        """Those last used, by their packed allocations, since finding transfers again takes longer than a step."""

    def pack(self, plan: CandidatePlan) -> Floats:
        packed = self._packer.pack(plan.after.amounts)
        self._keep(packed, plan)
        return packed

    def unpack(self, packed: Floats) -> CandidatePlan:
        plan = self._plans.get(packed.tobytes()) or self.workspace.reaching(self._packer.unpack(packed), Clock())
        self._keep(packed, plan)
        return plan

    def allocate(
        self, goal: Goal, start: Floats | None, clock: Clock, *, roughly: bool = False
    ) -> Result[CandidatePlan]:
        """As `Allocator.allocate`."""
        its_own = self.goal(goal.objective if any(goal.objective) else COST, inf, clock)
        for weights, most in goal.limits:
            its_own = its_own.keeping(weights, most)
        known = None if start is None else self.workspace.reaching(start, clock)
        if not any(goal.objective):  # any allocation will do
            return self._search(its_own, [known], 0, clock).result()
        return self.first_stage(its_own, known, None, Purpose.BUDGET_STEP if roughly else Purpose.LIMIT_STEP, clock)

    def _keep(self, packed: Floats, plan: CandidatePlan) -> None:
        self._plans.pop(packed.tobytes(), None)
        self._plans = dict([*self._plans.items(), (packed.tobytes(), plan)][-KEPT_PLANS:])
