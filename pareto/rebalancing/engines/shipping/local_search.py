"""Large neighbourhood search with growing neighbourhoods, from several starts.

The best start is improved first, and others while work is left. They are then combined, and the result is improved in
larger neighbourhoods. Work is counted in LPs, so a seed repeats.
"""

from collections.abc import Callable
from dataclasses import dataclass
from math import ceil

from pareto.rebalancing.engines.shipping.incumbent import Incumbent
from pareto.rebalancing.engines.shipping.neighbourhoods import Neighbourhoods
from pareto.rebalancing.engines.shipping.penalty import REPAIRABLE, by_rank, rank, violation
from pareto.rebalancing.model.candidate import CandidatePlan
from pareto.rebalancing.parameters import SearchParameters
from pareto.runtime.clock import Clock

REPAIR_TRIES = 4
"""A repair ends after this many neighbourhoods in a row that get nowhere."""


@dataclass
class LocalSearch:
    """Offers each plan that it finds to the incumbent."""

    neighbourhoods: Neighbourhoods
    incumbent: Incumbent
    reroute: Callable[[CandidatePlan], CandidatePlan]
    """Improves a plan by one LP over all units."""
    units: int
    tuning: SearchParameters
    progress: Callable[[float], None]
    clock: Clock
    _work_limit: float = 0.0

    def repair(self, plan: CandidatePlan) -> CandidatePlan:
        """Bring a plan that passes a limit or breaks a rule back within them, while that gets anywhere."""
        goal = self.incumbent.goal
        failures = 0
        while rank(goal, plan).kind == REPAIRABLE and failures < REPAIR_TRIES and not self.clock.expired:
            before = violation(goal, plan)
            plan = self.neighbourhoods.improve(plan, self.tuning.neighbourhood_sizes[0], self.clock)
            after = violation(goal, plan)
            failures = 0 if after < 0.9 * before or after <= before - 1 else failures + 1
        self.incumbent.offer(plan)
        return plan

    def improve(self, starts: list[CandidatePlan], effort: float) -> None:
        goal, neighbourhoods = self.incumbent.goal, self.neighbourhoods
        smallest, *larger = self.tuning.neighbourhood_sizes
        work_before, work = neighbourhoods.work, effort * _usual_work(self.units)
        self._work_limit = work_before + work

        plan, *others = by_rank(goal, *starts)
        plan = self._descend(plan, smallest)
        one_descent = neighbourhoods.work - work_before
        rivals_limit = work_before + self.tuning.rivals_share * work
        rivals = []
        while others and neighbourhoods.work + one_descent < rivals_limit and not self.incumbent.is_final:
            rivals.append(self._descend(others.pop(0), smallest))

        if (rivals or others) and self._goes_on:
            plan, *others = by_rank(goal, plan, *rivals, *others)
            plan = neighbourhoods.combine(plan, others, self.clock)
            self.incumbent.offer(plan)
        for size in larger:
            plan = self._descend(plan, min(size, max(smallest, self.units // 3)))

    def _descend(self, plan: CandidatePlan, size: int) -> CandidatePlan:
        """Pass over all units in neighbourhoods of one size, while a pass gains enough."""
        goal = self.incumbent.goal
        while self._goes_on:
            before = rank(goal, plan)
            for _ in range(max(4, ceil(self.units / size))):
                if not self._goes_on:
                    break
                plan = self.neighbourhoods.improve(plan, size, self.clock)
                self.incumbent.offer(plan)
                self.progress(min(1, self.neighbourhoods.work / self._work_limit))
            if rank(goal, plan) < before and self.units <= self.tuning.vast_units:
                plan = self.reroute(plan)
            after = rank(goal, plan)
            gained_enough = before.value - after.value >= self.tuning.stall * self.units * goal.objective_scale
            if not (after.kind < before.kind or gained_enough):
                break
        return plan

    @property
    def _goes_on(self) -> bool:
        return self.neighbourhoods.work < self._work_limit and not self.incumbent.is_final


def _usual_work(units: int) -> float:
    """Return the LPs for an effort of 1: some for each unit, within a floor and a slowly rising ceiling.

    Each neighbourhood ends in a replay of the whole plan, so past 3,000 units the ceiling falls again.
    """
    return min(max(3_500, 35 * units), 900 * units**0.5, 1.5e8 / units)
