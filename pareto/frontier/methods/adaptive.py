"""The adaptive method: each next point goes where the band around the curve is widest.

It supports any oracle. On a convex model it is the sandwich method (Cohon, Church and Sheer, 1979): a weighted sum at
right angles to the line between two neighbours finds the corner furthest from it, and bounds all between them.
Otherwise it bisects the budgets between them. Where half of those buy nothing, there may be a jump: it then asks just
under the dearer neighbour, or at the start of the straight piece that this lies on.

Workers may run ahead, but answers are taken in the order of a single worker, so the points do not depend on their pace.
"""

from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from math import atan, ceil, inf, isnan

import numpy as np

from pareto.frontier.band import LowerBound, farthest
from pareto.frontier.envelope import Envelope, Piece
from pareto.frontier.method import Findings, Key, MethodInputs
from pareto.frontier.methods.epsilon import EpsilonConstraint
from pareto.frontier.milp.oracle import MilpOracle
from pareto.frontier.problem import Answer, Ends, Oracle, Pair, Solution, refutation
from pareto.runtime.clock import Clock
from pareto.runtime.pool import Job
from pareto.runtime.tolerances import EXACT_FINEST_GAP, OBJECTIVE_NOISE_OF_SPAN
from pareto.solvers.protocol import Request


@dataclass(frozen=True)
class _Question:
    """What to ask between two neighbours. Its key is a budget and a weight, as in a `LowerBound`."""

    key: Key
    error: float
    """How far the band there reaches, but for the solvers' gaps, which a further point does not close."""


class AdaptiveMethod:
    """Adds points until there are `steps` of them, or the curve error is within `tolerance`."""

    def __init__(self, inputs: MethodInputs, steps: int, tolerance: float | None) -> None:
        self.ends = ends = inputs.ends
        self.curve = Envelope((ends.noise(0), ends.noise(1)), [ends.left, ends.right])
        self._inputs = inputs
        self._steps = steps
        self._tolerance = max(tolerance or 0.0, EXACT_FINEST_GAP)
        self._builder = inputs.band_builder()
        self._spans = np.array([ends.span(0), ends.span(1)])
        self._taken: dict[Key, Answer] = {}
        self._early: dict[Key, Answer] = {}
        """Answers that came before their turn."""
        self._counted: dict[Key, Answer] = {}
        """Those taken that count as a step: they found a point, or may yet with more time."""
        self._points = Envelope(self.curve.noise, [ends.left, ends.right])
        self._between: dict[tuple[Pair, Pair], _Question | None] = {}
        self._running: set[Key] = set()
        self._allowed: dict[Key, float] = {}  # the seconds that each question had in its last try
        self._questions = self._ranked()

    @property
    def progress(self) -> float:
        if not self._questions and not self._unfinished:
            return 1.0
        error = self._questions[0].error if self._questions else self._tolerance
        # The error falls with the square of the number of points on a convex curve, and else with the number itself.
        by_error = (self._tolerance / error) ** (0.5 if self._inputs.is_convex else 1)
        return min(max(1 - self._steps_left / self._steps, by_error), 0.99)

    def next(self, slot: int, slots: int, clock: Clock) -> Job | None:
        keys = [question.key for question in self._questions]
        if not keys:
            keys = [key for key in self._unfinished if clock.remaining > 1.5 * self._allowed.get(key, 0)]
        key = next((key for key in keys if key not in self._running and key not in self._early), None)
        if key is None:
            return None
        parameters = self._inputs.parameters
        waiting = min(self._steps_left or len(keys), parameters.foreseen_steps)
        even_share = clock.remaining / ceil(waiting / slots)
        seconds = min(clock.remaining, max(parameters.least_step_seconds, even_share, 2 * self._allowed.get(key, 0)))
        self._running.add(key)
        self._allowed[key] = seconds
        return Job(key, partial(_ask, key, self.ends, self._start(key)), seconds)

    def record(self, key: Key, answer: Answer) -> None:
        self._running.discard(key)
        answer = replace(answer, solutions=tuple(map(self._inputs.evaluate, answer.solutions)))
        if key in self._taken:
            self._take(key, answer)
        else:
            self._early[key] = answer
        while self._questions and (first := self._questions[0].key) in self._early:
            self._take(first, self._early.pop(first))

    def findings(self, clock: Clock) -> Findings:
        """Give each point the row of an ε-constraint step at its own first objective."""
        # Where a run was cut short, the turn of some answers never comes.
        while early := [question.key for question in self._questions if question.key in self._early]:
            self._take(early[0], self._early.pop(early[0]))
        points = [piece.left.z for piece in self._points.pieces]
        steps = EpsilonConstraint(self._inputs, [first for first, _ in points])
        step_at = {point: step for step, point in enumerate(points) if step not in steps.answers}
        for key, answer in self._counted.items():
            if answer.solutions and answer.solutions[0].z in step_at:
                steps.record((step_at[answer.solutions[0].z],), self._as_step(key, answer))
        for piece in self.curve.pieces:
            steps.curve.insert(piece)
        findings = steps.findings(clock)
        self.ends = steps.ends

        bounds, doubts = self._standing_bounds()
        band = replace(self._inputs, ends=self.ends).band(findings.rows, bounds)
        missing = len(self._questions) if clock.interrupted else 0
        return replace(findings, band=band, missing=missing, doubts=tuple(dict.fromkeys([*findings.doubts, *doubts])))

    @property
    def _steps_left(self) -> int:
        return self._steps - 2 - len(self._counted)

    @property
    def _unfinished(self) -> list[Key]:
        return [key for key, answer in self._counted.items() if not answer.finished]

    def _take(self, key: Key, answer: Answer) -> None:
        """Let an answer count, in place of any earlier try at its question."""
        if before := self._counted.pop(key, None):
            answer = answer if answer.solutions else replace(before, finished=answer.finished)
            answer = replace(answer, bound=max(answer.bound, before.bound))
            others = [found for other in self._counted.values() for found in other.solutions]
            self._points = Envelope(self.curve.noise, [self.ends.left, self.ends.right, *others])
        self._taken[key] = answer
        found = [each for each in answer.solutions[:1] if self._is_of_use(key, each)]
        for solution in found:
            self.curve.insert(Piece(solution, solution))
        is_new = any(self._points.insert(Piece(solution, solution)) for solution in found)
        if is_new or not answer.finished:
            self._counted[key] = replace(answer, solutions=tuple(found))
        self._between = {pair: asked for pair, asked in self._between.items() if not asked or asked.key != key}
        self._questions = self._ranked()

    def _is_of_use(self, key: Key, found: Solution) -> bool:
        """Tell whether a solution is a new point within its budget, or beyond the line that its weights came from."""
        budget, weight = key
        ends = self.ends
        if not weight:
            is_known = any(self._is_same(found.z, piece.left.z) for piece in self._points.pieces)
            return ends.is_within(found, budget) and not is_known
        if not ends.left.z[0] < found.z[0] < ends.right.z[0]:  # weights know no range of budgets
            return False
        line = min(piece.left.weigh((weight, 1)) for piece in self._points.pieces)
        return found.weigh((weight, 1)) < line - weight * ends.noise(0) - ends.noise(1)

    def _ranked(self) -> list[_Question]:
        """Return the questions for which there are steps left, most urgent first."""
        if opening := [_Question(key, 1.0) for key in self._opening() if key not in self._taken]:
            return opening
        pairs = list(pairwise(piece.left.z for piece in self._points.pieces))
        for pair in pairs:
            if pair not in self._between:
                self._between[pair] = self._question(*pair)
        questions = filter(None, map(self._between.get, pairs))
        return sorted(questions, key=lambda question: -question.error)[: self._steps_left]

    def _opening(self) -> list[Key]:
        """Return a first question near each end of a convex curve. One in the middle would leave a worker idle."""
        parameters = self._inputs.parameters
        if not self._inputs.is_convex or self._steps < parameters.opening_from_steps or not self._spans.all():
            return []
        weight = float(self._spans[1] / self._spans[0])
        return [(inf, weight * parameters.opening_tilt), (inf, weight / parameters.opening_tilt)]

    def _question(self, left: Pair, right: Pair) -> _Question | None:
        """Return what to ask between two neighbours, or None if that would not narrow the band enough."""
        builder = self._builder
        bounds = builder.table([LowerBound(key[0], key[1], answer.bound) for key, answer in self._taken.items()])
        error = farthest(builder.outline(left, right, bounds), left, right, self._spans)
        if error <= self._tolerance:
            return None
        if self._inputs.is_convex:
            key = inf, (left[1] - right[1]) / (right[0] - left[0])
            return None if key in self._taken else _Question(key, error)

        # The budgets at which the left neighbour, or nothing, is the best found.
        asked = [
            budget
            for (budget, _), answer in self._taken.items()
            if budget < right[0] and not any(self._is_same(found.z, right) for found in answer.solutions[:1])
        ]
        start = builder.reach(max([left[0], *asked]))
        unasked = np.array([(start, left[1], right[1]), (right[0], left[1], right[1])])
        error = farthest(unasked, left, right, self._spans)
        if right[0] - start <= 2 * builder.separation or error <= self._inputs.parameters.gap_ratio * self._tolerance:
            return None
        just_under = right[0] - builder.separation
        budgets = [(start + right[0]) / 2]
        if start >= (left[0] + right[0]) / 2:
            slices = [answer.slice_start for answer in self._taken.values() if start < answer.slice_start < just_under]
            budgets = [*slices, just_under, *budgets]
        return next((_Question((budget, 0.0), error) for budget in budgets if (budget, 0.0) not in self._taken), None)

    def _is_same(self, one: Pair, other: Pair) -> bool:
        """Tell whether a point is the other, or next to it on a straight piece, and so adds nothing to the curve."""
        allowed = 2 * self._builder.separation, OBJECTIVE_NOISE_OF_SPAN * self._spans[1]
        return all(abs(one[axis] - other[axis]) <= allowed[axis] for axis in (0, 1))

    def _start(self, key: Key) -> Solution | None:
        """Return the best point within the budget, or the one whose slope is nearest to that of the weights."""
        budget, weight = key
        if not weight:
            return self._points.best_within(budget)
        scale = self._spans[0] / self._spans[1]
        known = [piece.left for piece in self._points.pieces if not isnan(piece.left.slope)]
        return min(known, key=lambda each: abs(atan(each.slope * scale) + atan(weight * scale)), default=None)

    def _as_step(self, key: Key, answer: Answer) -> Answer:
        """Restate a weighted sum's bound as those of both stages at its solution's own budget."""
        _, weight = key
        if not weight:
            return answer
        first, second = answer.solutions[0].z
        return replace(answer, bound=answer.bound - weight * first, tie_bound=(answer.bound - second) / weight)

    def _standing_bounds(self) -> tuple[list[LowerBound], list[str]]:
        """Return the bounds that no solution refutes, and the doubts about the others."""
        known = [piece.left for piece in self.curve.pieces]
        first, second = np.transpose([solution.z for solution in known])
        bounds = []
        doubts: list[str] = []
        for (budget, weight), answer in self._taken.items():
            lowest = known[int(np.argmin(np.where(first <= budget, weight * first + second, inf)))]
            doubts += answer.doubts
            if self.ends.refutes((weight, 1), lowest, answer.bound):
                doubts.append(refutation(self._inputs.axes, lowest))
            else:
                bounds.append(LowerBound(budget, weight, answer.bound))
        return bounds, doubts


def _ask(key: Key, ends: Ends, start: Solution | None, oracle: Oracle, clock: Clock) -> Answer:
    budget, weight = key
    if weight:
        return oracle.weighted((weight, 1.0), ends, start, clock)
    answer = oracle.within(budget, ends, start, clock)
    if not (isinstance(oracle, MilpOracle) and start and answer.solutions) or oracle.lattice[0]:
        return answer
    found = answer.solutions[0]
    if found.columns is None or found.z[0] < budget - ends.noise(0):
        return answer
    # Without this, bisection takes twenty solves to reach the start of a piece that follows a jump.
    cheapest = oracle.minimise((1, 0), (inf, start.z[1]), Request(), None, clock, fixed=found).solutions
    return replace(answer, slice_start=cheapest[0].z[0]) if cheapest else answer
