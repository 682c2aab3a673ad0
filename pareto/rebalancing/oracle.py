"""Puts a frontier method's questions to an engine, as goals that are solved in lexicographic stages."""

from dataclasses import dataclass
from math import floor, inf
from typing import Any

from pareto.frontier.problem import Answer, Ends, Pair, Solution
from pareto.rebalancing.engines.interface import Engine, Purpose, solve_in_stages
from pareto.rebalancing.engines.selection import choose_engine
from pareto.rebalancing.model.goal import Goal
from pareto.rebalancing.model.instance import Instance
from pareto.rebalancing.model.totals import COST, EFFICIENCY, Totals
from pareto.rebalancing.parameters import Parameters
from pareto.rebalancing.sweep_axis import SweepAxis
from pareto.runtime.clock import Clock
from pareto.runtime.tolerances import COUNT_ROUNDING
from pareto.solvers.choice import Choice


@dataclass(frozen=True)
class EngineProblem:
    """Efficiency against an axis. Each worker opens an engine of its own."""

    instance: Instance
    axis: SweepAxis
    parameters: Parameters

    def open(self, choice: Choice, gap: float) -> "EngineOracle":
        engine = choose_engine(self.instance, choice, gap, self.parameters, ships=self.axis.ships(self.instance))
        return EngineOracle(engine, self.axis)


class EngineOracle:
    """A solution's `x` is what the engine packs it into."""

    def __init__(self, engine: Engine[Any], axis: SweepAxis) -> None:
        self._engine = engine
        self._axis = axis
        self._first = Totals(**{axis.first: 1.0})
        self._step = Purpose.BUDGET_STEP if self._first == COST else Purpose.LIMIT_STEP
        self._limits: Goal | None = None
        """Has the limits that hold all along the curve."""

    def close(self) -> None:
        self._engine.close()

    def end(self, axis: int, start: Solution | None, clock: Clock) -> Answer:
        objective, then = (self._first, EFFICIENCY) if axis == 0 else (EFFICIENCY, self._first)
        return self._answer(self._goal(objective, clock), [then], Purpose.END, clock, start)

    def within(self, budget: float, ends: Ends, start: Solution | None, clock: Clock) -> Answer:
        if self._axis.counted:
            budget = floor(budget + COUNT_ROUNDING)
        goal = self._goal(EFFICIENCY, clock).keeping(self._first, budget)
        if start and start.z[0] <= budget:
            return self._answer(goal, [self._first], self._step, clock, start)
        # The nearest solution is over the budget, and the left end never is.
        nearest = start if self._engine.repairs_starts else None
        return self._answer(goal, [self._first], self._step, clock, nearest, fallback=ends.left)

    def weighted(self, weights: Pair, ends: Ends, start: Solution | None, clock: Clock) -> Answer:
        objective = Totals(**{self._axis.first: weights[0], "efficiency": -weights[1]})
        fallback = min(ends.left, ends.right, key=lambda end: end.weigh(weights))
        return self._answer(self._goal(objective, clock), [], self._step, clock, start, fallback)

    def _goal(self, objective: Totals, clock: Clock) -> Goal:
        if self._limits is None:
            self._limits = self._engine.goal(objective, self._axis.max_cost, clock)
        return self._limits.minimising(objective)

    def _answer(
        self,
        goal: Goal,
        then: list[Totals],
        purpose: Purpose,
        clock: Clock,
        start: Solution | None,
        fallback: Solution | None = None,
    ) -> Answer:
        engine = self._engine
        stages = solve_in_stages(
            engine, goal, then, purpose, clock, start and engine.unpack(start.x), fallback and engine.unpack(fallback.x)
        )
        first, last = stages[0].result, stages[-1].result
        solutions = []
        if best := last.best:
            solutions.append(Solution((self._first.dot(best.totals), -best.totals.efficiency), engine.pack(best)))
        return Answer(
            tuple(solutions),
            first.bound,
            finished=all(stage.finished for stage in stages),
            tie_bound=last.bound if len(stages) > 1 else -inf,
            doubts=tuple(doubt for stage in stages for doubt in stage.result.doubts),
        )
