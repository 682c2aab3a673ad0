"""The ε-constraint method: the best second objective at evenly spaced or listed budgets.

It supports any oracle, reaches every kind of frontier point, and says nothing between its samples. Each step is
lexicographic, so no point is weakly dominated. Steps run from the highest budget down, because a solution that leaves
part of its budget unspent also answers the lower budgets that it fits.
"""

from bisect import bisect_left
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import accumulate
from math import inf

from pareto.frontier.band import LowerBound
from pareto.frontier.budgets import overrun
from pareto.frontier.method import Findings, Key, MethodInputs, Row
from pareto.frontier.methods.sampled import SampledMethod
from pareto.frontier.problem import Answer, Ends, Oracle, Pair, Solution
from pareto.runtime.clock import Clock


class EpsilonConstraint(SampledMethod):
    """One step for each budget. Those at or beyond an end are answered by that end."""

    def __init__(self, inputs: MethodInputs, budgets: list[float]) -> None:
        super().__init__(inputs, budgets)
        ends = inputs.ends
        for step, budget in enumerate(budgets):
            if budget >= ends.right.z[0] - ends.noise(0):
                self._answer_from_end(step, 1, self._right_end(is_last=step == len(budgets) - 1))
            elif abs(budget - ends.left.z[0]) <= ends.noise(0):
                self._answer_from_end(step, 0, self._left_end())
            elif budget < ends.ideal[0] - ends.noise(0):
                self._answer_from_end(step, 0, Answer(bound=inf, finished=True))

    def _left_end(self) -> Answer:
        ends = self.ends
        finished = ends.finished or ends.is_proven(0, self.gap)
        answer = Answer((ends.left,), ends.left_bound, finished, tie_bound=ends.ideal[0], doubts=ends.doubts[0])
        return replace(answer, seconds=ends.seconds[0])

    def _right_end(self, *, is_last: bool) -> Answer:
        ends = self.ends
        finished = ends.finished or ends.is_proven(1, self.gap)
        answer = Answer((ends.right,), ends.ideal[1], finished, tie_bound=ends.right_bound, doubts=ends.doubts[1])
        if not is_last:
            return answer
        # An end that has no bound for its second stage gets one from being asked as a step.
        return replace(answer, finished=finished and ends.right_bound > -inf, seconds=ends.seconds[1])

    def weights(self, step: int) -> Pair:
        return 0.0, 1.0

    def best(self, step: int) -> Solution | None:
        known = self.curve.best_within(self.settings[step])
        for own in self.answers.get(step, Answer()).solutions[:1]:
            if self._fits(own, step) and (known is None or own.z[1] < known.z[1] - self.ends.noise(1)):
                return own
        return known

    def record(self, key: Key, answer: Answer) -> None:
        super().record(key, answer)
        step = int(key[0])
        answer = self.answers[step]
        if answer.solutions and not self._fits(answer.solutions[0], step):
            doubt = overrun(self._axes, answer.solutions[0], self.settings[step])
            self.answers[step] = replace(answer, doubts=(*answer.doubts, doubt))

    def _fits(self, solution: Solution, step: int) -> bool:
        return self.ends.is_within(solution, self.settings[step])

    def lower_bounds(self, rows: list[Row]) -> list[LowerBound]:
        bounds = [LowerBound(row.setting, 0.0, row.bound) for row in rows]
        for row in rows:
            # On a convex curve, a step's dual bounds every other budget. An end's slope is taken a little inside it.
            if row.solution and row.solution.slope < 0 and row.solution.z not in (self.ends.left.z, self.ends.right.z):
                bounds.append(LowerBound(inf, -row.solution.slope, row.bound - row.solution.slope * row.solution.z[0]))
        return bounds

    def bounds(self) -> list[float]:
        """A lower budget never does better, so a bound holds at every lower budget."""
        falling = (self.own_bound(step) for step in reversed(range(len(self.settings))))
        return list(accumulate(falling, max, initial=self.ends.ideal[1]))[:0:-1]

    def ties_proven(self) -> list[bool]:
        least_first = self._tie_bounds()
        found = map(self.best, range(len(self.settings)))
        return [best is not None and self.ends.closes((1, 0), best.z[0], least_first(best), self.gap) for best in found]

    def findings(self, clock: Clock) -> Findings:
        findings = super().findings(clock)
        self.ends = replace(self.ends, right_bound=max(self.ends.right_bound, self._tie_bounds()(self.ends.right)))
        cheapest = self.curve.pieces[0].left
        is_passed_over = self.settings[0] < cheapest.z[0] - self.ends.noise(0)
        return replace(findings, cheapest=cheapest) if is_passed_over else findings

    def _tie_bounds(self) -> Callable[[Solution], float]:
        """Return what gives the least first objective of anything as good as a solution in the second.

        A better result never costs less, so each step's second stage bounds all that is at least as good.
        """
        ends = self.ends
        proofs = [(answer.solutions[0].z[1], answer.tie_bound) for answer in self.answers.values() if answer.solutions]
        proofs = sorted([*proofs, (ends.right.z[1], ends.right_bound), (inf, ends.ideal[0])])
        levels = [level for level, _ in proofs]
        bounds = list(accumulate((bound for _, bound in reversed(proofs)), max))[::-1]
        return lambda solution: bounds[bisect_left(levels, solution.z[1] - ends.noise(1))]

    def implied(self, step: int) -> Answer | None:
        """Reuse the optimum one step up if it fits. Without this, integer models take up to 3 times as long."""
        above = self.answers.get(step + 1, Answer())
        if not above.finished or not above.solutions or above.doubts:
            return None
        first, second = above.solutions[0].z
        proven = self.ends.closes((0, 1), second, above.bound, self.gap)
        return replace(above, seconds=0.0) if proven and first <= self.settings[step] else None

    def question(self, step: int, start: Solution | None) -> Callable[[Oracle, Clock], Answer]:
        return partial(_ask, self.settings[step], self.ends, start)


def _ask(budget: float, ends: Ends, start: Solution | None, oracle: Oracle, clock: Clock) -> Answer:
    return oracle.within(budget, ends, start, clock)
