"""Frontiers in which shipping counts: efficiency against shipping, or against cost or closures under a limit on it.

Each point is a real plan, seeded by its neighbour, with a true bound. A solution's `x` is its packed moves.
"""

from contextlib import closing
from dataclasses import dataclass, replace
from math import inf

from pareto.frontier.problem import Answer, Ends, Pair, Problem, Solution
from pareto.rebalancing.model.goal import CLOSURES, COST, EFFICIENCY, SHIPPING, Candidate, Goal, Weights
from pareto.rebalancing.model.instance import Instance
from pareto.rebalancing.model.moves import Moves
from pareto.rebalancing.parameters import Parameters
from pareto.rebalancing.shipping.plan import first_stage, tidied, within_budget
from pareto.rebalancing.shipping.planner import Planner
from pareto.rebalancing.shipping.search import Fresh, Result, reach
from pareto.runtime.clock import Clock
from pareto.solvers.choice import Choice

TOTALS = {"cost": COST, "shipping": SHIPPING, "closures": CLOSURES}
END_SHARE, TIE_SHARE = 0.4, 0.02
STEP_SHARES = {"cost": 0.05, "shipping": 0.15, "closures": 0.15}
"""Shares of a single plan's effort. A budget's neighbours are near, and seed it well."""
SPENT = 1e-6
"""A plan that is within this share of its limit has nothing left over for a second stage to save."""


def shipping_problem(
    instance: Instance,
    formulation: str,
    method: str,
    choice: Choice,
    clock: Clock,
    *,
    over: str = "budget",
    budget: float | None = None,
    effort: float = 1.0,
    seed: int = 0,
) -> tuple[str, Problem]:
    """Return the formulation's name, and efficiency against cost or, within `budget`, against what `over` names."""
    first = "cost" if over == "budget" else over
    if first == "closures" and instance.max_closures is None:
        # With some limit on closures, a unit counts as open only if it holds something.
        instance = replace(instance, max_closures=len(instance.units))
    most = inf if budget is None or first == "cost" else budget
    with closing(Planner(instance, choice, parameters=Parameters(formulation, effort, seed))) as planner:
        if not planner.is_literal and method != "exact":
            return planner.name, Searched(instance, first, most, effort, seed)
        complete, name = planner.complete, "paper" if planner.is_literal else "every unit and arc"
        if clock.expired:  # a stored run is being opened, or there is no time for a start
            return name, complete.as_milp(first, planner.goal(EFFICIENCY).keeping(COST, most), None)
        goal = within_budget(planner, planner.goal(EFFICIENCY), most, None, clock)
        start = first_stage(
            replace(planner, parameters=Parameters("pooled", effort, seed)), goal, None, 0, clock.share(0.2)
        )[0].plan
        return name, complete.as_milp(first, goal, start)


@dataclass(frozen=True)
class Searched:
    instance: Instance
    first: str = "cost"
    budget: float = inf
    effort: float = 1.0
    seed: int = 0

    def open(self, choice: Choice, gap: float) -> "SearchedOracle":
        return SearchedOracle(
            Planner(self.instance, choice, gap, Parameters("pooled", self.effort, self.seed)), self.first, self.budget
        )


class SearchedOracle:
    def __init__(self, planner: Planner, first: str, budget: float) -> None:
        self._planner, self._first, self._step_share, self._budget = planner, TOTALS[first], STEP_SHARES[first], budget
        self._base: Goal | None = None

    def close(self) -> None:
        self._planner.close()

    def end(self, axis: int, start: Solution | None, clock: Clock) -> tuple[Answer, float]:
        objective, tie = (self._first, EFFICIENCY) if axis == 0 else (EFFICIENCY, self._first)
        goal, its_clock = self._goal(objective, clock), clock.share(0.7)
        if objective == SHIPPING:
            found = reach(self._planner, goal, [self._plan(start)], END_SHARE, its_clock)
            if found.plan is None:
                known = first_stage(self._planner, goal.aiming_at(EFFICIENCY), None, 0, its_clock)[0].plan
                found = reach(self._planner, goal, [known], END_SHARE, its_clock)
            fresh = Fresh.NOWHERE
        else:
            found, fresh = first_stage(self._planner, goal, self._plan(start), END_SHARE, its_clock)
        finished = not its_clock.expired
        if tie == SHIPPING and fresh is Fresh.DEALT:
            answer = self._with_tie_broken(goal, found, tie, 1.0, fresh, clock)
        else:
            answer = self._with_tie_broken(goal, found, tie, TIE_SHARE, Fresh.NOWHERE, clock)
        return replace(answer, finished=finished and answer.finished), answer.tie_bound

    def within(self, budget: float, ends: Ends, start: Solution | None, clock: Clock) -> Answer:
        most = float(int(budget + SPENT)) if self._first == CLOSURES else budget
        goal, its_clock = self._goal(EFFICIENCY, clock).keeping(self._first, most), clock.share(0.8)
        known = self._plan(start)
        fallback = None if goal.value(known) < inf else self._plan(ends.left)
        found = reach(self._planner, goal, [known], self._step_share, its_clock, fallback=fallback)
        finished, value = not its_clock.expired, goal.value(found.plan)
        if found.plan is None:
            return Answer((), found.bound, finished, doubts=found.doubts)
        # The second stage's bound counts only once the first is proven. Short of that, an LP saves what is left over.
        is_proven = value - found.bound <= self._planner.gap * abs(value) or self._planner.is_small
        if is_proven or found.plan.totals @ self._first < most * (1 - SPENT):
            answer = self._with_tie_broken(goal, found, self._first, TIE_SHARE * is_proven, Fresh.NOWHERE, clock)
        else:
            answer = Answer((self._solution(found.plan),), found.bound, True, doubts=found.doubts)
        return replace(answer, finished=finished and answer.finished)

    def weighted(self, weights: Pair, ends: Ends, start: Solution | None, clock: Clock) -> Answer:
        on_first, on_efficiency = weights
        cost, _, shipping, closures = (on_first * weight for weight in self._first)
        goal = self._goal((cost, -on_efficiency, shipping, closures), clock)
        fallback = goal.best(self._plan(ends.left), self._plan(ends.right))
        found = reach(self._planner, goal, [self._plan(start)], self._step_share, clock, fallback=fallback)
        solutions = () if found.plan is None else (self._solution(found.plan),)
        return Answer(solutions, found.bound, not clock.expired, doubts=found.doubts)

    def _goal(self, weights: Weights, clock: Clock) -> Goal:
        if self._base is None:
            self._base = self._planner.goal(EFFICIENCY)
            if self._budget < inf:
                self._base = within_budget(self._planner, self._base, self._budget, None, clock)
        return self._base.aiming_at(weights)

    def _with_tie_broken(
        self, goal: Goal, found: Result, tie: Weights, share: float, fresh: Fresh, clock: Clock
    ) -> Answer:
        if found.plan is None:
            return Answer((), found.bound, not clock.expired, doubts=found.doubts)
        goal, its_clock = goal.then(tie, goal.value(found.plan)), clock.share(0.95)
        second = reach(self._planner, goal, [found.plan], share, its_clock, fresh)
        finished, plan = not its_clock.expired, second.plan or found.plan
        if tie == SHIPPING:
            plan = tidied(self._planner, goal, plan, clock)
        doubts = found.doubts + second.doubts
        return Answer((self._solution(plan),), found.bound, finished, tie_bound=second.bound, doubts=doubts)

    def _plan(self, solution: Solution | None) -> Candidate | None:
        return None if solution is None else Candidate.of(self._planner.instance, Moves.unpack(solution.x))

    def _solution(self, plan: Candidate) -> Solution:
        return Solution((float(plan.totals @ self._first), -plan.after.efficiency), plan.moves.pack())
