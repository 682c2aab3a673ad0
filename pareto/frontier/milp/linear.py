"""The oracle for an LP, which has duals and bases where a MILP has neither.

Each solve starts from the basis of the nearest known point. A second stage keeps to the first one's optimal face, in
place of a limit that is only just attainable. Whatever goes wrong on the way is left to the general oracle.
"""

from dataclasses import replace
from math import inf

import numpy as np

from pareto.frontier.milp.oracle import ANYWHERE, MilpOracle, only
from pareto.frontier.problem import Answer, Ends, Pair, Solution
from pareto.runtime.clock import Clock
from pareto.runtime.tolerances import FACE_SLIP
from pareto.solvers.faces import Face, optimal_face
from pareto.solvers.protocol import Outcome, Request, Status


class LinearOracle(MilpOracle):
    """Answers a budget in one solve, whose dual proves the second stage."""

    def end(self, axis: int, start: Solution | None, clock: Clock) -> Answer:
        if axis == 1:  # the budgets are spread up to this end, so it is worth more than any step
            clock = clock.at_least(clock.available)
        # The second end is given the first, which is further from it than a fresh start with presolve.
        answer = self._lexicographic(axis, inf, None if axis else start, clock) or super().end(axis, start, clock)
        if not answer.finished or not answer.solutions:
            return answer
        [end] = answer.solutions
        inside = self._just_inside(end, axis, clock)
        return replace(answer, solutions=(replace(end, slope=inside.slope),)) if inside else answer

    def within(self, budget: float, ends: Ends, start: Solution | None, clock: Clock) -> Answer:
        bases = [known for known in (start, ends.left, ends.right) if known and known.basis is not None]
        nearest = min(bases, key=lambda known: abs(known.z[0] - budget), default=None)
        if nearest is ends.left:
            # Once the budget binds, the dual simplex method can go on. The primal takes a third longer.
            nearest = self._just_inside(ends.left, 0, clock) or nearest
        return self._lexicographic(1, budget, nearest, clock) or super().within(budget, ends, start, clock)

    def within_without_ends(self, budget: float, start: Solution | None, clock: Clock) -> Answer:
        return self._lexicographic(1, budget, start, clock) or super().within_without_ends(budget, start, clock)

    def weighted(self, weights: Pair, ends: Ends, start: Solution | None, clock: Clock) -> Answer:
        outcome = self._solve(weights, ANYWHERE, start, clock)
        return self._answer(outcome, weights, None) if outcome else super().weighted(weights, ends, start, clock)

    def _lexicographic(self, axis: int, budget: float, start: Solution | None, clock: Clock) -> Answer | None:
        """Minimise one objective within a budget, and then the other. Return None if that is not sound."""
        weights = only(axis)
        outcome = self._solve(weights, (budget, inf), start, clock)
        if outcome is None:
            return None
        first = self._answer(outcome, weights, None)
        if outcome.x is None or outcome.duals is None:
            return first
        [best] = first.solutions
        gap = (best.z[axis] - first.bound) / (self._size_of(axis, best) or 1)
        if gap > FACE_SLIP:
            # Duals that are not optimal do not give the optimal face. Only a proven point is worth a second stage.
            return None if gap <= self.gap else first
        session = self._session.session
        face = optimal_face(session.program, session.scaling, self._objective(weights), outcome.x, outcome.duals)
        if budget < inf and self._value[0] in face.columns:  # every optimum spends the whole budget
            return replace(first, tie_bound=min(budget, best.z[0]))
        return self._on_face(face, axis, first, budget, clock)

    def _on_face(self, face: Face, held: int, first: Answer, budget: float, clock: Clock) -> Answer | None:
        """Minimise the other objective over the optimal face of the one that is `held`."""
        [best] = first.solutions
        weights = only(1 - held)
        is_large = face.dimension > self._parameters.large_face_share * self._size
        outcome = self._solve(weights, (budget, inf), None if is_large else best, clock, face)
        if outcome is None:
            return None
        second = self._answer(outcome, weights, None)
        if not second.solutions:
            return replace(first, finished=False, doubts=second.doubts)
        [found] = second.solutions
        if found.z[held] - best.z[held] > FACE_SLIP * self._size_of(held, best):
            return None
        return replace(first, solutions=(replace(found, slope=best.slope),), tie_bound=second.bound)

    def _just_inside(self, end: Solution, axis: int, clock: Clock) -> Solution | None:
        """Return the frontier's point next to an end, if there is one."""
        outcome = self._solve(only(1), (self._budget_inside(end, axis), inf), end, clock)
        return next(iter(self._answer(outcome, only(1), None).solutions), None) if outcome else None

    def _solve(
        self, weights: Pair, upper: Pair, start: Solution | None, clock: Clock, face: Face | None = None
    ) -> Outcome | None:
        """Return an optimum that passes the check, or that the solve was stopped. For anything else, return None."""
        is_first = start is None and face is None and upper == ANYWHERE
        request = Request(duals=True, keep_basis=True, basis=start.basis if start else None, needs_solution=is_first)
        bounds = [(self._value, -inf, upper - self._constants)]
        outcome = self._session.session.solve(
            self._objective(weights), clock, request, bounds=bounds, start=self._columns(start), face=face
        )
        if outcome.status is Status.STOPPED:
            return outcome
        if outcome.x is None or self._session.check.broken_row(outcome.x, self._whole) is not None:
            return None
        return replace(outcome, bound=outcome.bound + float(np.dot(weights, self._constants)))
