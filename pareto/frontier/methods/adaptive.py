"""The adaptive method: each next point goes where the band around the curve is widest.

It supports any oracle, and splitting.py says what it asks there. Workers may run ahead, but answers are taken in the
order of a single worker, so the points do not depend on their pace.
"""

from dataclasses import replace
from functools import partial
from itertools import pairwise
from math import ceil, inf

import numpy as np

from pareto.frontier.band import LowerBound, farthest
from pareto.frontier.envelope import Envelope, Piece
from pareto.frontier.method import Findings, Key, MethodInputs
from pareto.frontier.methods.epsilon import EpsilonConstraint
from pareto.frontier.methods.splitting import Bisection, Sandwich, Split
from pareto.frontier.problem import Answer, Pair, refutation
from pareto.runtime.clock import Clock
from pareto.runtime.pool import Job
from pareto.runtime.tolerances import EXACT_FINEST_GAP


class AdaptiveMethod:
    """Adds points until there are `steps` of them, or the curve error is within `tolerance`."""

    def __init__(self, inputs: MethodInputs, steps: int, tolerance: float | None) -> None:
        self.ends = ends = inputs.ends
        self.curve = Envelope((ends.noise(0), ends.noise(1)), [ends.left, ends.right])
        self._inputs = inputs
        self._steps = steps
        self._tolerance = max(tolerance or 0.0, EXACT_FINEST_GAP)
        self._builder = inputs.band_builder()
        self._splitter: Sandwich | Bisection = Sandwich(ends, inputs.parameters)
        if not inputs.is_convex:
            self._splitter = Bisection(ends, self._builder, inputs.parameters.gap_ratio * self._tolerance)
        self._spans = np.array([ends.span(0), ends.span(1)])
        self._taken: dict[Key, Answer] = {}
        self._early: dict[Key, Answer] = {}
        """Answers that came before their turn."""
        self._counted: dict[Key, Answer] = {}
        """Those taken that count as a step: they found a point, or may yet with more time."""
        self._points = Envelope(self.curve.noise, [ends.left, ends.right])
        self._between: dict[tuple[Pair, Pair], Split | None] = {}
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
        return Job(key, partial(self._splitter.ask, key, self._splitter.start(key, self._points)), seconds)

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
                steps.record((step_at[answer.solutions[0].z],), self._splitter.as_step(key, answer))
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
        found = [each for each in answer.solutions[:1] if self._splitter.is_of_use(key, each, self._points)]
        for solution in found:
            self.curve.insert(Piece(solution, solution))
        is_new = any(self._points.insert(Piece(solution, solution)) for solution in found)
        if is_new or not answer.finished:
            self._counted[key] = replace(answer, solutions=tuple(found))
        self._between = {pair: asked for pair, asked in self._between.items() if not asked or asked.key != key}
        self._questions = self._ranked()

    def _ranked(self) -> list[Split]:
        """Return the questions for which there are steps left, most urgent first."""
        if opening := [each for each in self._splitter.opening(self._steps) if each.key not in self._taken]:
            return opening
        pairs = list(pairwise(piece.left.z for piece in self._points.pieces))
        for pair in pairs:
            if pair not in self._between:
                self._between[pair] = self._question(*pair)
        questions = filter(None, map(self._between.get, pairs))
        return sorted(questions, key=lambda question: -question.error)[: self._steps_left]

    def _question(self, left: Pair, right: Pair) -> Split | None:
        """Return what to ask between two neighbours, or None if that would not narrow the band enough."""
        builder = self._builder
        bounds = builder.table([LowerBound(key[0], key[1], answer.bound) for key, answer in self._taken.items()])
        error = farthest(builder.outline(left, right, bounds), left, right, self._spans)
        return self._splitter.question(left, right, error, self._taken) if error > self._tolerance else None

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
