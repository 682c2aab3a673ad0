"""The engine for instances in which only each unit's weakest status counts."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from math import ceil, inf
from typing import Any

from pareto.rebalancing.engines.interface import Purpose, Stage
from pareto.rebalancing.engines.levels.search import LevelSearch
from pareto.rebalancing.engines.shipping.planner import Planner
from pareto.rebalancing.engines.shipping.search import PlanSearch
from pareto.rebalancing.model.candidate import CandidatePlan
from pareto.rebalancing.model.goal import Goal, Result
from pareto.rebalancing.model.totals import HIRES, SHIPPING
from pareto.runtime.clock import Clock


class PricedLevelsSearch(PlanSearch):
    """Searches by levels, and falls back on the general search only if that finds no plan."""

    def __init__(self, levels: LevelSearch, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._levels = levels

    def _is_settled_at_once(self) -> bool:
        incumbent, tuning, effort = self.incumbent, self._parameters.levels, self._parameters.effort
        if not self._workspace.needs_transfers:
            self._solve_without_shipping()
        if incumbent.is_final:
            return True
        gap = self._levels.gap_for(self._goal, incumbent.gap, share_of_effort=self._effort / (effort or 1))
        found = self._levels.solve(self._goal, incumbent.plan, gap, self._clock)
        incumbent.raise_bound(found.bound)
        incumbent.offer(found.best)
        if effort and self._instance.amounts.size <= tuning.milp_amounts and not found.is_proven(self._goal, gap):
            self._adopt(self._solve_complete(ceil(tuning.milp_nodes * effort), self._clock))
        return incumbent.is_final or incumbent.plan is not None


class LevelPlanner(Planner):
    """A planner whose searches are by priced levels."""

    @property
    def _method(self) -> str:
        return "priced levels"

    @cached_property
    def _levels(self) -> LevelSearch:
        return LevelSearch(self.workspace.network, self.workspace.kinks, self.choice, self.parameters)

    def _new_search(self, goal: Goal, effort: float, clock: Clock, give_up_above: float) -> PlanSearch:
        return PricedLevelsSearch(self._levels, self.workspace, goal, effort, clock, self.progress, give_up_above)

    def next_stage(
        self, goal: Goal, earlier: Sequence[Stage[CandidatePlan]], purpose: Purpose, clock: Clock
    ) -> Result[CandidatePlan] | None:
        previous = earlier[-1]
        plan = previous.result.best
        assert plan is not None
        if purpose.is_step:
            # This stage's bound counts only once the first stage is proven, and that stage has left nothing unspent.
            effort = self.parameters.search.point_tie_effort
            return self._improved(goal, plan, effort, clock) if previous.is_proven(self.gap) else None
        if goal.objective == HIRES and self._hires_are_settled(previous):
            return Result(plan)
        if purpose is not Purpose.PLAN or goal.objective != SHIPPING:
            return self._improved(goal, plan, 1.0, clock)
        # With little effort, a large plan does not first try to keep the last digits of an unproven efficiency.
        tuning = self.parameters.levels
        is_hasty = self.parameters.effort < tuning.easing_effort and self.instance.amounts.size > tuning.proven_amounts
        if is_hasty and not earlier[0].is_proven(self.gap):
            eased = self._eased(goal, earlier, Result(plan), clock)
            if eased.bound > -inf:
                return eased
        return self._eased(goal, earlier, self._improved(goal, plan, 1.0, clock), clock)

    def tidied(self, goal: Goal, best: CandidatePlan, purpose: Purpose, clock: Clock) -> CandidatePlan:
        if goal.objective == SHIPPING and goal.limit_on(HIRES) < inf and best.hires:
            return self._levels.without_needless_hires(goal, best, clock)
        return best

    def _eased(
        self, goal: Goal, earlier: Sequence[Stage[CandidatePlan]], found: Result[CandidatePlan], clock: Clock
    ) -> Result[CandidatePlan]:
        """Give up the last digits of efficiency, where they keep shipping far from its bound.

        Near the best efficiency, shipping is so steep that neither a search nor a bound comes near its minimum.
        `found` is for the least shipping with the earlier objectives held. The result's bound is for its own plan.
        """
        tuning, effort = self.parameters.levels, self.parameters.effort
        stage = next(stage for stage in earlier if stage.goal.objective.efficiency)
        held, bound = stage.goal.objective, stage.result.bound
        wide_gap = max(tuning.wide_shipping_gap, 1.5 * tuning.shipping_gap_at(effort))
        for gap in tuning.eased_gaps if bound > -inf and effort else ():
            if found.best is None or clock.expired or found.is_proven(goal, wide_gap):
                break
            eased_by = abs(bound) * gap / max(effort, 1)
            most = min(bound + 2 * eased_by, stage.promised)
            if most <= goal.limit_on(held):
                continue
            aim = min(max(bound + eased_by, goal.limit_on(held)), most)
            eased = self._levels.eased(goal, held, aim, most, found.best, clock)
            if eased.best is None or eased.best is found.best:
                found = replace(found, bound=max(found.bound, eased.bound))
            else:
                goal, found = goal.without(held).keeping(held, held.dot(eased.best.totals)), eased
        return found
