"""The state of one search: the best plan so far, the best bound, and whether there is any reason to go on."""

from math import inf

from pareto.rebalancing.engines.shipping.workspace import Workspace
from pareto.rebalancing.model.candidate import CandidatePlan
from pareto.rebalancing.model.goal import Goal, Result
from pareto.rebalancing.model.moves import Moves
from pareto.rebalancing.model.totals import SHIPPING
from pareto.runtime.clock import Clock
from pareto.runtime.tolerances import FINEST_PLAN_GAP, PLAN_REFUTATION, PLAN_SLACK, SHIPPING_GAP, UNNOTICED_SLACK

REFUTATION = (
    "A plan in hand is better than a bound that was worked out for it, which points to numerical trouble. "
    "The plan is valid but not proven; try another `solver`."
)


class Incumbent:
    """Starts from leaving every unit as it is, if that is valid."""

    def __init__(self, workspace: Workspace, goal: Goal, clock: Clock, give_up_above: float) -> None:
        self.goal = goal
        self.gap = max(workspace.gap, SHIPPING_GAP if goal.objective == SHIPPING else FINEST_PLAN_GAP)
        self.plan = goal.best(CandidatePlan.of(workspace.instance, Moves.none()))
        self.bound = 0.0 if min(goal.objective) >= 0 else -inf
        self.doubts: tuple[str, ...] = ()
        self.relaxed_value = -inf
        """That of the best allocation found with shipping left out."""
        self._is_paper = workspace.parameters.is_paper
        self._clock = clock
        self._give_up_above = give_up_above

    @property
    def value(self) -> float:
        return self.goal.value(self.plan)

    @property
    def is_unhindered(self) -> bool:
        """Whether the plan is as good as the best allocation with shipping left out."""
        return self.value <= self.relaxed_value + PLAN_SLACK * self.goal.objective_scale

    @property
    def is_final(self) -> bool:
        """Whether to stop: for lack of time or of hope, or because the plan is as good as can be."""
        if self._clock.expired or self.bound == inf or self.bound > self._give_up_above:
            return True
        if self.is_unhindered and not self._is_paper:
            return True
        value = self.value
        rounding = UNNOTICED_SLACK * PLAN_SLACK * self.goal.objective_scale
        return value < inf and value - self.bound <= self.gap * abs(value) + rounding

    def offer(self, *plans: CandidatePlan | None) -> None:
        self.plan = self.goal.best(self.plan, *plans)

    def raise_bound(self, bound: float, doubts: tuple[str, ...] = ()) -> None:
        self.bound = max(self.bound, self.goal.rounded_bound(bound, PLAN_REFUTATION))
        self.doubts += doubts

    def result(self) -> Result[CandidatePlan]:
        value, bound, doubts = self.value, self.bound, self.doubts
        if self.plan is not None and self.goal.uses_slack(self.plan):
            # A bound is about plans that keep the limits exactly, so this one may beat it fairly.
            bound = min(bound, value)
        if bound - value > PLAN_REFUTATION * max(abs(value), self.goal.objective_scale):
            doubts += (REFUTATION,)
        return Result(self.plan, bound, doubts)
