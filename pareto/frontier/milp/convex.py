"""The oracle for a continuous model with a convex quadratic objective, such as mean against variance.

Solvers minimise a quadratic exactly, but keep to a limit on one only roughly, and worst where it leaves little
room. This frontier is convex, so each point of it is the least of some weighted sum, and no such limit is needed.

With the limit, held by tangents, a portfolio of 50 assets is as quick, but one of 70 is too large for Gurobi's pip
licence.
"""

from contextlib import closing
from dataclasses import replace
from math import inf

import numpy as np
from scipy.optimize import brentq

from pareto.frontier.milp.biobjective import Biobjective
from pareto.frontier.milp.oracle import ANYWHERE, MilpOracle
from pareto.frontier.problem import Answer, Ends, Pair, Solution, UnboundedError
from pareto.runtime.clock import Clock
from pareto.runtime.tolerances import CHORD_GAP_SHARE, TIGHT_GAP
from pareto.solvers.choice import Choice
from pareto.solvers.nonlinear.convexity import square_roots
from pareto.solvers.nonlinear.feature_kinds import Quadratic
from pareto.solvers.nonlinear.features import Features
from pareto.solvers.program import Builder
from pareto.solvers.protocol import Request

CHORDS = 60
"""Each chord quarters the gap on a smooth frontier, so a budget needs about fifteen."""
WEIGHT_RAISES, WEIGHT_GROWTH = 40, 4.0
"""A frontier with no far end is followed by raising the second objective's weight so often, and by so much."""


class ConvexOracle(MilpOracle):
    """Meets a budget on a quadratic objective by dichotomic search over weighted sums."""

    def __init__(self, milp: Biobjective, choice: Choice, gap: float) -> None:
        super().__init__(milp, choice, gap)
        stand_ins = milp.program.features.stand_ins
        self._quadratic = [bool(costs[stand_ins].any()) for costs in milp.objectives]
        self._corners: list[Solution] = []
        """Points of the frontier that earlier questions found."""

    def end(self, axis: int, start: Solution | None, clock: Clock) -> Answer:
        answer = super().end(axis, start, clock)
        if axis or not self._quadratic[0] or not answer.finished or not answer.solutions:
            return answer
        [end] = answer.solutions
        inside = self._beyond(end, self._budget_inside(end, 0), clock)
        return replace(answer, solutions=(replace(end, slope=inside.solutions[0].slope),)) if inside else answer

    def within(self, budget: float, ends: Ends, start: Solution | None, clock: Clock) -> Answer:
        if not self._quadratic[0]:
            return super().within(budget, ends, start, clock)
        if budget >= ends.right.z[0]:
            return Answer((ends.right,), ends.ideal[1], ends.finished, tie_bound=ends.right_bound)
        if budget <= ends.left.z[0]:
            return Answer((ends.left,), ends.left_bound, ends.finished, tie_bound=ends.ideal[0])
        return self._between(budget, ends.left, ends.right, clock)

    def within_without_ends(self, budget: float, start: Solution | None, clock: Clock) -> Answer:
        if not self._quadratic[0]:
            return super().within_without_ends(budget, start, clock)
        cheapest = self.minimise_to_gap((1, 0), ANYWHERE, start, clock)
        if not cheapest.solutions or cheapest.solutions[0].z[0] > budget:
            return Answer((), inf if cheapest.bound > budget else -inf, cheapest.finished, doubts=cheapest.doubts)
        return self._beyond(cheapest.solutions[0], budget, clock) or super().within_without_ends(budget, start, clock)

    def _beyond(self, left: Solution, budget: float, clock: Clock) -> Answer | None:
        """Follow the frontier from a point until it passes the budget, and close in on that. It may never do so."""
        weight = self._extent(0, left) / self._extent(1, left) / WEIGHT_GROWTH ** (WEIGHT_RAISES / 4)
        try:
            for _ in range(WEIGHT_RAISES):
                further = self.minimise((1, weight), ANYWHERE, Request(), None, clock).solutions
                if not further:
                    break
                if further[0].z[0] > budget:
                    return self._between(budget, left, further[0], clock)
                left = further[0]
                weight *= WEIGHT_GROWTH
        except UnboundedError:  # the frontier ends in a straight line, which no weighted sum follows
            pass
        return None

    def _between(self, budget: float, left: Solution, right: Solution, clock: Clock) -> Answer:
        """Close in on the budget with the weights of the chord over it. Each such solve bounds both stages."""
        known = [left, right, *(corner for corner in self._corners if left.z[0] < corner.z[0] < right.z[0])]
        left = max((corner for corner in known if corner.z[0] <= budget), key=lambda corner: corner.z[0])
        right = min((corner for corner in known if corner.z[0] > budget), key=lambda corner: corner.z[0])
        floors: list[tuple[Pair, float]] = []
        answer = Answer((self._blend(budget, left, right),))
        for _ in range(CHORDS):
            weights = left.z[1] - right.z[1], right.z[0] - left.z[0]
            if min(weights) <= 0:
                break
            chord = self.minimise(weights, ANYWHERE, Request(), None, clock)
            if not chord.finished or chord.doubts or not chord.solutions:
                return replace(answer, finished=chord.finished, doubts=chord.doubts)
            floors.append((weights, chord.bound))
            corner = chord.solutions[0]
            inside = left.z[0] < corner.z[0] < right.z[0]
            if inside and corner.z[0] <= budget:
                left = corner
            elif inside:
                right = corner
            best = replace(self._blend(budget, left, right), slope=corner.slope)
            bound = max((floor - first * budget) / second for (first, second), floor in floors)
            tie_bound = max((floor - second * best.z[1]) / first for (first, second), floor in floors)
            answer = Answer((best,), bound, tie_bound=tie_bound)
            if not inside or (self._is_close(1, best, bound) and self._is_close(0, best, tie_bound)):
                break
        self._corners = [*known[2:][-CHORDS:], left, right]
        return replace(answer, finished=True)

    def _blend(self, budget: float, left: Solution, right: Solution) -> Solution:
        """Return the mixture of two solutions that spends the budget. It is feasible, since the model is convex."""

        def mixed(share: float) -> Solution:
            return self.milp.solution((1 - share) * left.x + share * right.x)

        if not mixed(0).z[0] < budget < mixed(1).z[0]:
            return left
        return mixed(brentq(lambda share: mixed(share).z[0] - budget, 0, 1, xtol=np.finfo(float).eps, disp=False))

    def _second_stage(self, held: int, first: Answer, budget: float, clock: Clock) -> Answer:
        """Break a tie in a quadratic. All of its minimisers share the terms that it squares, so those are fixed."""
        if not self._quadratic[held]:
            return super()._second_stage(held, first, budget, clock)
        [best] = first.solutions
        with closing(MilpOracle(self._with_squares_fixed(held, best), self._session.choice, self.gap)) as oracle:
            second = oracle.end(held, None, clock) if budget == inf else oracle.within_without_ends(budget, None, clock)
        if not second.solutions:
            return replace(first, finished=first.finished and second.finished, doubts=first.doubts + second.doubts)
        found = replace(self.milp.solution(second.solutions[0].x), slope=best.slope)
        finished = first.finished and second.finished
        return Answer((found,), first.bound, finished, tie_bound=second.tie_bound, doubts=first.doubts + second.doubts)

    def _with_squares_fixed(self, axis: int, solution: Solution) -> Biobjective:
        """Return the model in which one objective's quadratic part keeps its value at a solution, by linear rows."""
        program = self.milp.program
        objectives = [part for part in program.features.parts if isinstance(part, Quadratic) and part.objective]
        [own] = [part for part in objectives if self.milp.objectives[axis, part.terms[-1]]]
        builder = Builder.extending(program)
        builder.features = Features(tuple(part for part in program.features.parts if part is not own))
        for columns, coefficients in [*square_roots(own), (own.terms[-1:], np.ones(1))]:
            value = coefficients @ solution.x[columns]
            builder.rows((), (coefficients, columns), lower=value, upper=value, name=f"that holds {own.name}")
        return replace(self.milp, program=builder.build(program.tolerance))

    def _is_close(self, axis: int, solution: Solution, bound: float) -> bool:
        value = solution.z[axis]
        size = min(abs(value), abs(value - self._constants[axis]))
        return value - bound <= CHORD_GAP_SHARE * min(self.gap, TIGHT_GAP) * size

    def _extent(self, axis: int, solution: Solution) -> float:
        """Return how large an objective's terms are, near a solution."""
        scales = self._session.session.scaling.columns[: len(solution.x)]
        terms = np.abs(self._presolved.costs[axis]) * np.maximum(np.abs(solution.x), scales * 2**-5)
        return float(terms.sum()) or 1.0
