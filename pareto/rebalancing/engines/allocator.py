"""The engine for goals with shipping left out. It takes any instance.

An easy model is solved to the end, and a small pooled one is searched for a limited number of nodes. Otherwise the
decomposition gives a bound and an allocation near it. A limited search then tries to close the gap, where there is
hope of that.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from math import ceil, inf

import numpy as np

from pareto.frontier.milp.oracle import MilpOracle
from pareto.frontier.problem import Solution, refutation
from pareto.rebalancing.engines.decomposition.price_and_round import PriceAndRound, with_ties_broken
from pareto.rebalancing.engines.interface import Engine, Purpose, Stage
from pareto.rebalancing.formulations.exact_model import axes_of
from pareto.rebalancing.formulations.sizing import Sizing, size_up
from pareto.rebalancing.model.candidate import Allocation
from pareto.rebalancing.model.evaluation import evaluate
from pareto.rebalancing.model.goal import Goal, Result
from pareto.rebalancing.model.instance import Instance
from pareto.rebalancing.model.totals import CLOSURES, COST, EFFICIENCY, Totals
from pareto.rebalancing.parameters import DEFAULTS, Parameters
from pareto.runtime.arrays import Floats
from pareto.runtime.clock import Clock
from pareto.runtime.tolerances import BOUND_REFUTATION, SOLVER_GAP_SHARE
from pareto.solvers.choice import Choice
from pareto.solvers.protocol import Request


class Allocator(Engine[Allocation]):
    """Keeps its exact model and its columns from one goal to the next, which is its warm start."""

    def __init__(self, instance: Instance, choice: Choice, gap: float, parameters: Parameters = DEFAULTS) -> None:
        super().__init__(instance, choice, gap, parameters, ships=False)
        self._narrow_gap = max(gap, parameters.branching.narrow_gap / max(parameters.effort, 0.1))
        self._failures = {gap: 0, self._narrow_gap: 0}
        """By gap, how many searches in a row have fallen short of it."""
        self._sizings: dict[bool, Sizing] = {}
        self._oracle: tuple[object, MilpOracle] | None = None
        self._before_branching: Allocation | None = None

    def close(self) -> None:
        if self._oracle:
            self._oracle[1].close()
        self._oracle = None

    @property
    def name(self) -> str:
        return self._sizing(Goal(EFFICIENCY)).method

    def goal(self, objective: Totals, budget: float, clock: Clock, known: Allocation | None = None) -> Goal:
        return Goal(objective).keeping(COST, budget)

    def unpack(self, packed: Floats) -> Allocation:
        return Allocation.of(evaluate(self.instance, self._packer.unpack(packed)), packed)

    def pack(self, allocation: Allocation) -> Floats:
        return allocation.packed

    def holding(self, amounts: Floats) -> Allocation:
        return Allocation.of(evaluate(self.instance, amounts), self._packer.pack(amounts))

    def first_stage(
        self, goal: Goal, start: Allocation | None, fallback: Allocation | None, purpose: Purpose, clock: Clock
    ) -> Result[Allocation]:
        thorough = purpose is not Purpose.BUDGET_STEP
        result = self.approximate(goal, goal.best(start, fallback), clock, thorough=thorough)
        self._before_branching = result.best
        return self.narrowed(goal, result, clock, thorough=thorough)

    def next_stage(
        self, goal: Goal, earlier: Sequence[Stage[Allocation]], purpose: Purpose, clock: Clock
    ) -> Result[Allocation] | None:
        previous = earlier[-1]
        if purpose.is_step and not previous.is_proven(self.gap):
            return None
        thorough = purpose is not Purpose.BUDGET_STEP
        result = self.approximate(goal, previous.result.best, clock, thorough=thorough)
        result = self.narrowed(goal, result, clock, thorough=thorough)
        if result.is_proven(goal, self.gap):
            return result
        # Branching may have bought the first stage's last digit at any price in this objective, and it is not won back.
        balanced = with_ties_broken(previous.goal, self.instance, self.parameters.decomposition.tie_weight)
        if balanced.value(self._before_branching) < balanced.value(result.best):
            return Result(self._before_branching, doubts=result.doubts)
        return result

    def solve(self, goal: Goal, start: Allocation | None, clock: Clock) -> Result[Allocation]:
        """Return the best allocation found, which is at least as good as `start` if that is valid."""
        return self.narrowed(goal, self.approximate(goal, start, clock), clock)

    def allocate(self, goal: Goal, start: Floats | None, clock: Clock, *, roughly: bool = False) -> Result[Allocation]:
        known = None if start is None else self.holding(start)
        return self.approximate(goal, known, clock, thorough=False) if roughly else self.solve(goal, known, clock)

    def approximate(
        self, goal: Goal, start: Allocation | None, clock: Clock, *, thorough: bool = True
    ) -> Result[Allocation]:
        """As `solve`, without the last search to close the gap. Only a `thorough` call solves every core problem."""
        sizing = self._sizing(goal)
        result = Result(goal.best(start))
        if sizing.easy:
            return self._checked(goal, self._branched(goal, result, None, clock))
        if sizing.comes_first:
            result = self._branched(goal, result, self._request(self._narrow_gap, thorough=True), clock)
        if not result.is_proven(goal, self._narrow_gap):
            packed, bound = self._decomposition.solve(goal, result.best, self.gap, clock, thorough=thorough)
            result = self._with_found(goal, result, packed, bound)
        result = self._checked(goal, result)
        if result.best is None and result.bound < inf:
            branching = self.parameters.branching
            last_resort = Request(gap=max(self.gap, branching.rough_gap), nodes=branching.thorough * branching.nodes)
            result = self._branched(goal, result, last_resort, clock)
        return result

    def narrowed(
        self, goal: Goal, result: Result[Allocation], clock: Clock, *, thorough: bool = False
    ) -> Result[Allocation]:
        """Try to close the gap by limited searches of the exact model. `thorough` is for points that matter most."""
        parameters, sizing = self.parameters, self._sizing(goal)
        if sizing.easy or not sizing.hopeful or not parameters.effort:
            return result
        gaps = []
        if thorough or sizing.integers <= parameters.engine.quick_integers * parameters.effort:
            gaps.append(self.gap)
        if not sizing.comes_first and self._narrow_gap not in gaps:
            gaps.append(self._narrow_gap)
        for gap in gaps:
            if self._failures[gap] < parameters.branching.patience and not result.is_proven(goal, gap):
                request = self._request(gap, thorough and sizing.comes_first)
                result = self._checked(goal, self._branched(goal, result, request, clock))
                self._failures[gap] = 0 if result.is_proven(goal, gap) else self._failures[gap] + 1
        return result

    def _checked(self, goal: Goal, result: Result[Allocation]) -> Result[Allocation]:
        """Take today's table if it does better, and drop a bound that the allocation in hand refutes."""
        best = goal.best(result.best, self._today)
        if best is None:
            return result
        size = goal.objective.absolute().dot(best.totals._replace(closures=1))
        if result.bound <= goal.value(best) + BOUND_REFUTATION * size:
            return replace(result, best=best)
        refuting = Solution((best.totals.cost, -best.totals.efficiency), np.empty(0))
        return Result(best, -inf, (*result.doubts, refutation(axes_of("cost"), refuting)))

    def _request(self, gap: float, thorough: bool) -> Request:
        branching = self.parameters.branching
        nodes = branching.nodes * max(self.parameters.effort, 0.1) * (branching.thorough if thorough else 1)
        return Request(gap=SOLVER_GAP_SHARE * gap, nodes=ceil(nodes))

    def _branched(
        self, goal: Goal, result: Result[Allocation], request: Request | None, clock: Clock
    ) -> Result[Allocation]:
        """Search the exact model: to the end, or as far as `request` allows for something better than the incumbent."""
        first = CLOSURES if goal.objective.closures else COST
        oracle = self._oracle_for(goal)
        weights = goal.objective.dot(first), goal.objective.dot(EFFICIENCY)
        upper = [goal.limit_on(first), goal.limit_on(EFFICIENCY)]

        # With one objective and an incumbent, the cutoff can be a limit on that objective.
        cutoff, incumbent = inf, goal.value(result.best)
        if request is not None and incumbent < inf and np.count_nonzero(weights) == 1:
            cutoff = incumbent - request.gap * abs(incumbent)
            axis = int(weights[1] > 0)
            upper[axis] = min(upper[axis], cutoff / weights[axis])

        limits = upper[0], upper[1]
        if not any(weights):  # any allocation will do
            answer = oracle.minimise((1.0, 0.0), limits, request or Request(gap=1), None, clock)
            bound = inf if answer.bound == inf else 0.0
        elif request is None:
            answer = oracle.minimise_to_gap(weights, limits, None, clock)
            bound = answer.bound
        else:
            answer = oracle.minimise(weights, limits, request, None, clock)
            bound = min(answer.bound, cutoff)
        result = replace(result, doubts=result.doubts + answer.doubts)
        return self._with_found(goal, result, answer.solutions[0].x if answer.solutions else None, bound)

    def _with_found(
        self, goal: Goal, result: Result[Allocation], packed: Floats | None, bound: float
    ) -> Result[Allocation]:
        found = None if packed is None else self.unpack(packed)
        return replace(result, best=goal.best(result.best, found), bound=max(result.bound, goal.rounded_bound(bound)))

    def _oracle_for(self, goal: Goal) -> MilpOracle:
        """Return an oracle for efficiency against the total that the goal weighs, with the third one limited."""
        if goal.objective.closures and goal.objective.cost:
            raise ValueError("a goal weighs cost or closures, not both")
        if goal.objective.closures:
            first, most = "closures", {"cost": goal.limit_on(COST)}
        else:
            first, most = "cost", {"closures": goal.limit_on(CLOSURES)}
        if self._oracle is None or self._oracle[0] != most:
            self.close()
            milp = self._sizing(goal).build().milp(first, **most)
            self._oracle = most, milp.open(self.choice, self.gap)
        return self._oracle[1]

    def _sizing(self, goal: Goal) -> Sizing:
        counting = bool(goal.objective.closures) or goal.limit_on(CLOSURES) < inf
        if counting not in self._sizings:
            self._sizings[counting] = size_up(self.instance, self.parameters.engine, counting_closures=counting)
        return self._sizings[counting]

    @cached_property
    def _decomposition(self) -> PriceAndRound:
        return PriceAndRound(self.instance, self.choice, self.parameters)

    @cached_property
    def _today(self) -> Allocation:
        return self.holding(self.instance.amounts)
