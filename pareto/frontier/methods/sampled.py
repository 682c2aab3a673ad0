"""What the ε-constraint and weighted-sum methods share: a row of steps, each with its share of the time.

Each worker slot has a queue of neighbouring steps, and one that runs out takes half of the longest (work stealing).
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import replace
from math import ceil, inf

from pareto.frontier.band import LowerBound
from pareto.frontier.ends import without_refuted_bounds
from pareto.frontier.envelope import Envelope, Piece
from pareto.frontier.method import Findings, Key, MethodInputs, Row, unproven_status
from pareto.frontier.problem import Answer, Oracle, Pair, Solution, refutation
from pareto.runtime.clock import Clock
from pareto.runtime.pool import Job


class SampledMethod(ABC):
    """Schedules one step for each of the `settings`, which are budgets or weights, and keeps their answers."""

    def __init__(self, inputs: MethodInputs, settings: list[float]) -> None:
        self.settings = settings
        self.gap = inputs.gap
        self.ends = ends = inputs.ends
        self._axes = inputs.axes
        self._inputs = inputs
        self._evaluate = inputs.evaluate
        self._least_seconds = inputs.parameters.least_step_seconds
        self.answers: dict[int, Answer] = {}
        self._from_end: dict[int, int] = {}
        """The steps whose answers come from the ends, each with its end: 0 for the left."""
        self.curve = Envelope((ends.noise(0), ends.noise(1)), [ends.left, ends.right])
        self._queues: dict[int, list[int]] = {}
        self._running: set[int] = set()
        self._allowed: dict[int, float] = {}  # the seconds that each step had in its last try
        self._last: dict[int, int] = {}  # each slot's latest step

    @abstractmethod
    def weights(self, step: int) -> Pair: ...

    @abstractmethod
    def best(self, step: int) -> Solution | None:
        """Return the best solution known for a step, whichever step found it."""

    @abstractmethod
    def bounds(self) -> list[float]:
        """Return each step's bound, tightened by its neighbours'."""

    @abstractmethod
    def lower_bounds(self, rows: list[Row]) -> list[LowerBound]:
        """Return what the rows prove of the frontier between them."""

    @abstractmethod
    def ties_proven(self) -> list[bool]:
        """Tell for each step whether its second stage is proven."""

    @abstractmethod
    def question(self, step: int, start: Solution | None) -> Callable[[Oracle, Clock], Answer]: ...

    def implied(self, step: int) -> Answer | None:
        """Return a step's answer if it follows from the others'."""
        return None

    def next(self, slot: int, slots: int, clock: Clock) -> Job | None:
        while queue := self._queue(slot, clock):
            step = queue.pop()
            if implied := self.implied(step):
                self.answers[step] = implied
                continue
            seconds = self._seconds_for(step, slots, clock)
            before = self.answers.get(self._last.get(slot, -1), Answer())
            # Where steps run out of time, a start that is sure to be feasible beats a near one.
            start = before.solutions[0] if before.solutions and before.finished else self.best(step)
            self._running.add(step)
            self._allowed[step] = seconds
            self._last[slot] = step
            return Job((step,), self.question(step, start), seconds)
        return None

    def record(self, key: Key, answer: Answer) -> None:
        step = int(key[0])
        self._running.discard(step)
        found = tuple(map(self._evaluate, answer.solutions))
        for solution in found:
            self.curve.insert(Piece(solution, solution))
        before = self.answers.get(step, Answer())
        if not found:
            found = before.solutions
            answer = replace(answer, tie_bound=before.tie_bound)
        bound = max(answer.bound, before.bound)
        seconds = answer.seconds + before.seconds
        self.answers[step] = replace(answer, solutions=found, bound=bound, seconds=seconds)

    @property
    def progress(self) -> float:
        return sum(answer.finished for answer in self.answers.values()) / len(self.settings)

    def findings(self, clock: Clock) -> Findings:
        self._drop_refuted_bounds()
        rows = []
        doubts = [*self.ends.doubts[0], *self.ends.doubts[1]]
        for step, (bound, tie_proven) in enumerate(zip(self.bounds(), self.ties_proven(), strict=True)):
            answer = self.answers.get(step, Answer())
            best = self.best(step)
            weights = self.weights(step)
            value = inf if best is None else best.weigh(weights)
            doubts += answer.doubts
            if best is None and bound == inf and not answer.doubts:
                status = "infeasible"
            elif best and tie_proven and not answer.doubts and self.ends.closes(weights, value, bound, self.gap):
                status = "optimal"
            elif clock.interrupted and not answer.solutions:
                continue
            else:
                status = unproven_status(answer.finished or bool(answer.doubts), clock)
            # Refuted bounds are gone by now, so a bound is over its value by rounding at most.
            rows.append(Row(self.settings[step], best, value, min(bound, value), status, answer.seconds))
        missing = len(self.settings) - len(rows)
        band = replace(self._inputs, ends=self.ends).band(rows, self.lower_bounds(rows))
        return Findings(rows, self.curve, missing=missing, gap=self.gap, doubts=tuple(dict.fromkeys(doubts)), band=band)

    def own_bound(self, step: int) -> float:
        return self.answers.get(step, Answer()).bound

    def refuting(self, step: int) -> Solution | None:
        """Return a known solution that one of a step's bounds rules out, if there is one."""
        answer = self.answers[step]
        best = self.best(step)
        if best and self.ends.refutes(self.weights(step), best, answer.bound):
            return best
        as_good = self.curve.least_reaching(answer.solutions[0].z[1]) if answer.solutions else None
        as_good = as_good and self.ends.no_worse(1, as_good, answer.solutions[0])
        return as_good if as_good and self.ends.refutes((1, 0), as_good, answer.tie_bound) else None

    def _answer_from_end(self, step: int, axis: int, answer: Answer) -> None:
        self.answers[step] = answer
        self._from_end[step] = axis

    def _drop_refuted_bounds(self) -> None:
        before = self.ends
        self.ends = without_refuted_bounds(before, self.curve, self._axes)
        for step, answer in self.answers.items():
            end = self._from_end.get(step)
            if end is not None and self.ends.doubts[end] != before.doubts[end]:
                doubts = self.ends.doubts[end]
            elif found := self.refuting(step):
                doubts = (refutation(self._axes, found),)
            else:
                continue
            self.answers[step] = replace(answer, bound=-inf, tie_bound=-inf, doubts=doubts)

    def _seconds_for(self, step: int, slots: int, clock: Clock) -> float:
        """Return an even share of the time left. A step that ran out of time before gets twice what it had."""
        waiting = sum(map(len, self._queues.values()))
        even_share = clock.remaining / ceil((1 + waiting) / slots)
        return min(clock.remaining, max(self._least_seconds, even_share, 2 * self._allowed.get(step, 0)))

    def _queue(self, slot: int, clock: Clock) -> list[int]:
        """Return the slot's steps. A slot with none takes half of the longest queue."""
        if not any(self._queues.values()) and not self._running:
            left = [step for step in range(len(self.settings)) if not self.answers.get(step, Answer()).finished]
            # Time that easy steps left over goes to the hard ones, if it is worth a fresh start.
            self._queues[slot] = [step for step in left if clock.remaining > 1.5 * self._allowed.get(step, 0)]
        if not self._queues.get(slot):
            longest = max(self._queues.values(), key=len, default=[])
            half = ceil(len(longest) / 2)
            # The simplex method pays for distance, so the two walk towards each other from where bases are known.
            self._queues[slot] = longest[:half][::-1] if self._inputs.is_convex else longest[:half]
            del longest[:half]
        return self._queues[slot]
