"""The frontier under a shipping limit: each point is a real plan, seeded by its neighbour, with a true bound."""

from dataclasses import dataclass
from math import inf

from pareto.frontier.problem import Answer, Ends, Pair, Solution
from pareto.rebalancing.instance import Instance
from pareto.rebalancing.shipping.goal import COST, EFFICIENCY, SHIPPING, Candidate, Goal, Triple
from pareto.rebalancing.shipping.moves import Moves
from pareto.rebalancing.shipping.planner import Planner
from pareto.solvers.choice import Choice
from pareto.solvers.clock import Clock

END_EFFORT, STEP_EFFORT, TIE_EFFORT = 0.3, 0.04, 0.005


@dataclass(frozen=True)
class Limited:
    instance: Instance
    effort: float = 1.0
    seed: int = 0

    def open(self, choice: Choice, gap: float) -> "LimitedOracle":
        return LimitedOracle(Planner(self.instance, choice, gap, self.seed), self.effort)


class LimitedOracle:
    """A solution's `x` is its packed moves."""

    def __init__(self, planner: Planner, effort: float) -> None:
        self._planner, self._effort = planner, effort

    def close(self) -> None:
        pass

    def end(self, axis: int, start: Solution | None, clock: Clock) -> tuple[Answer, float]:
        first, second = (COST, EFFICIENCY) if axis == 0 else (EFFICIENCY, COST)
        return self._two_stages(self._goal(first), second, start, END_EFFORT, clock)

    def within(self, budget: float, ends: Ends, start: Solution | None, clock: Clock) -> Answer:
        return self._two_stages(self._goal(EFFICIENCY).keeping(COST, budget), COST, start, STEP_EFFORT, clock)[0]

    def weighted(self, weights: Pair, ends: Ends, start: Solution | None, clock: Clock) -> Answer:
        return self._two_stages(self._goal((weights[0], -weights[1], 0.0)), None, start, STEP_EFFORT, clock)[0]

    def _goal(self, weights: Triple) -> Goal:
        return Goal(weights).keeping(SHIPPING, self._planner.instance.shipping_limit)

    def _two_stages(
        self, goal: Goal, tie: Triple | None, start: Solution | None, effort: float, clock: Clock
    ) -> tuple[Answer, float]:
        planner = self._planner
        seed = None if start is None else Candidate.of(planner.instance, Moves.unpack(start.x))
        its_clock = clock.share(0.8)
        first = planner.reach(goal, [seed], self._effort * effort, its_clock)
        finished, plan, tie_bound = not its_clock.expired, first.plan, -inf
        if plan is None:
            return Answer((), first.bound, finished), tie_bound
        if tie is not None and (
            effort == END_EFFORT or planner.small or plan.totals[0] < dict(goal.limits)[COST] - 1e-7
        ):
            second = planner.reach(goal.then(tie, goal.value(plan)), [plan], self._effort * TIE_EFFORT, clock)
            plan, tie_bound = second.plan or plan, second.bound
        solution = Solution((float(plan.totals[0]), -float(plan.totals[1])), plan.moves.pack())
        return Answer((solution,), first.bound, finished), tie_bound
