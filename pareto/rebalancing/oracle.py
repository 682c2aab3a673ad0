"""The frontier of an instance that is priced: efficiency against cost, or against closures within a budget."""

from dataclasses import dataclass, replace
from math import floor, inf

from pareto.frontier.problem import Answer, Ends, Pair, Solution
from pareto.rebalancing.allocator import WHOLE_ROUNDING, Allocator, Best
from pareto.rebalancing.decomposition.heuristic import with_ties_broken
from pareto.rebalancing.model.aim import Aim
from pareto.rebalancing.model.instance import Instance
from pareto.runtime.arrays import Floats
from pareto.runtime.clock import Clock
from pareto.solvers.choice import Choice

FIRST_STAGE_SHARE = 0.7
"""Of a step's time."""


@dataclass(frozen=True)
class Priced:
    instance: Instance
    first: str = "cost"
    budget: float = inf
    """The most cost, where the first objective is closures."""
    effort: float = 1.0
    seed: int = 0

    def open(self, choice: Choice, gap: float) -> "PricedOracle":
        return PricedOracle(Allocator(self.instance, choice, gap, self.effort, self.seed), self.first, self.budget)


class PricedOracle:
    def __init__(self, allocator: Allocator, first: str, budget: float) -> None:
        self._allocator, self._first, self._budget = allocator, first, budget

    def close(self) -> None:
        self._allocator.close()

    def end(self, axis: int, start: Solution | None, clock: Clock) -> tuple[Answer, float]:
        answer = self._two_stages(axis, inf, start, clock, is_end=True)
        return answer, answer.tie_bound

    def within(self, budget: float, ends: Ends, start: Solution | None, clock: Clock) -> Answer:
        if self._first == "closures":
            budget = floor(budget + WHOLE_ROUNDING)
        # The nearest solution is often over the budget, and the left end never is.
        return self._two_stages(1, budget, start if start and start.z[0] <= budget else ends.left, clock, is_end=False)

    def weighted(self, weights: Pair, ends: Ends, start: Solution | None, clock: Clock) -> Answer:
        return self._answer(self._allocator.improve(self._aim(weights, (inf, inf)), _packed(start), clock), clock)

    def _two_stages(self, axis: int, budget: float, start: Solution | None, clock: Clock, *, is_end: bool) -> Answer:
        allocator, weights = self._allocator, ((1.0, 0.0), (0.0, 1.0))
        aim = self._aim(weights[axis], (budget, inf))
        its_clock = clock.share(FIRST_STAGE_SHARE)
        priced = allocator.improve(aim, _packed(start), its_clock, branch=False)
        # A curve over closures has few points, and each is an option in itself.
        thorough = is_end or self._first == "closures"
        first = allocator.narrowed(aim, priced, its_clock, thorough=thorough)
        answer = self._answer(first, its_clock)
        if not answer.solutions or not (is_end or allocator.is_proven(aim, first)):
            return answer

        reached = answer.solutions[0].z
        tie = self._aim(weights[1 - axis], (budget, reached[1]) if axis else (reached[0], inf))
        second = allocator.narrowed(
            tie, allocator.improve(tie, first.packed, clock, branch=False), clock, thorough=thorough
        )
        if not allocator.is_proven(tie, second):
            # Branching may have bought a last digit at any price in the other objective, which is not won back.
            balanced = with_ties_broken(aim, allocator.instance)
            second = min(second, replace(priced, bound=-inf), key=lambda best: balanced.value(best.state))
        found = self._answer(second, clock)
        finished, doubts = answer.finished and found.finished, first.doubts + second.doubts
        return replace(found, bound=first.bound, tie_bound=second.bound, finished=finished, doubts=doubts)

    def _aim(self, weights: Pair, upper: Pair) -> Aim:
        aim = Aim(efficiency=-weights[1], min_efficiency=-upper[1])
        if self._first == "closures":
            return replace(aim, closures=weights[0], max_closures=upper[0], max_cost=self._budget)
        return replace(aim, cost=weights[0], max_cost=upper[0])

    def _answer(self, best: Best, clock: Clock) -> Answer:
        found = []
        if best.state is not None and best.packed is not None:
            found.append(Solution((float(getattr(best.state, self._first)), -best.state.efficiency), best.packed))
        return Answer(tuple(found), best.bound, not clock.expired, doubts=best.doubts)


def _packed(start: Solution | None) -> Floats | None:
    return None if start is None else start.x
