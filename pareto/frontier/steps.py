"""What the sampled methods share: a row of steps, split among lanes, each with its share of the time."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import replace
from math import ceil, inf

from pareto.frontier.envelope import Envelope, Piece
from pareto.frontier.method import Findings, Key, Row, unproven_status
from pareto.frontier.problem import Answer, Ends, Oracle, Pair, Solution
from pareto.frontier.workers import Job
from pareto.solvers.clock import Clock

LEAST_SECONDS = 0.05
"""Where time is short, solving some steps beats starting all of them."""


class Steps(ABC):
    def __init__(self, settings: list[float], ends: Ends, gap: float, measure: Callable[[Solution], Solution]) -> None:
        self.settings, self.ends, self.gap, self._measure = settings, ends, gap, measure
        self.answers: dict[int, Answer] = {}
        self.curve = Envelope((ends.noise(0), ends.noise(1)), [ends.left, ends.right])
        self._queues: dict[int, list[int]] = {}
        self._running: set[int] = set()
        self._allowed: dict[int, float] = {}
        self._last: dict[int, int] = {}

    @abstractmethod
    def weights(self, step: int) -> Pair: ...

    @abstractmethod
    def best(self, step: int) -> Solution | None:
        """Return the best solution known for a step, whichever step found it."""

    @abstractmethod
    def bounds(self) -> list[float]:
        """Return each step's bound, tightened by its neighbours'."""

    @abstractmethod
    def question(self, step: int, start: Solution | None) -> Callable[[Oracle, Clock], Answer]: ...

    def implied(self, step: int) -> Answer | None:
        """Return a step's answer if it follows from the others'."""
        return None

    def next(self, lane: int, lanes: int, clock: Clock) -> Job | None:
        while queue := self._queue(lane, clock):
            step = queue.pop()
            if implied := self.implied(step):
                self.answers[step] = implied
                continue
            turns = ceil((1 + sum(map(len, self._queues.values()))) / lanes)
            seconds = min(clock.remaining, max(LEAST_SECONDS, clock.remaining / turns, 2 * self._allowed.get(step, 0)))
            before = self.answers.get(self._last.get(lane, -1), Answer())
            # Where steps run out of time, a start that is sure to be feasible beats a near one.
            start = before.solutions[0] if before.solutions and before.finished else self.best(step)
            self._running.add(step)
            self._allowed[step], self._last[lane] = seconds, step
            return Job((step,), self.question(step, start), seconds)
        return None

    def record(self, key: Key, answer: Answer) -> None:
        step = int(key[0])
        self._running.discard(step)
        found = tuple(map(self._measure, answer.solutions))
        for solution in found:
            self.curve.insert(Piece(solution, solution))
        before = self.answers.get(step, Answer())
        bound, seconds = max(answer.bound, before.bound), answer.seconds + before.seconds
        self.answers[step] = replace(answer, solutions=found, bound=bound, seconds=seconds)

    @property
    def progress(self) -> float:
        return sum(answer.finished for answer in self.answers.values()) / len(self.settings)

    def findings(self, clock: Clock) -> Findings:
        rows = []
        for step, bound in enumerate(self.bounds()):
            answer, best, weights = self.answers.get(step, Answer()), self.best(step), self.weights(step)
            value = inf if best is None else best.weigh(weights)
            noise = weights[0] * self.ends.noise(0) + weights[1] * self.ends.noise(1)
            if best is None and bound == inf:
                status = "infeasible"
            elif best is not None and value - bound <= self.gap * abs(value) + noise:
                status = "optimal"
            elif clock.interrupted and not answer.solutions:
                continue
            else:
                status = unproven_status(answer.finished, clock)
            rows.append(Row(self.settings[step], best, value, min(bound, value), status, answer.seconds))
        return Findings(rows, self.curve, missing=len(self.settings) - len(rows))

    def own_bound(self, step: int) -> float:
        """Return the solver's bound for a step, unless a solution in hand refutes it."""
        bound, best = self.answers.get(step, Answer()).bound, self.best(step)
        if best is None:
            return bound
        first, second = self.weights(step)
        size = first * self.ends.magnitude(0) + second * self.ends.magnitude(1)
        return bound if bound <= best.weigh((first, second)) + 1e-6 * size else -inf

    def _queue(self, lane: int, clock: Clock) -> list[int]:
        """Return the lane's steps. A lane with none takes half of the longest queue."""
        if not any(self._queues.values()) and not self._running:
            left = [step for step in range(len(self.settings)) if not self.answers.get(step, Answer()).finished]
            # Time that easy steps left over goes to the hard ones, if it is worth a fresh start.
            self._queues[lane] = [step for step in left if clock.remaining > 1.5 * self._allowed.get(step, 0)]
        if not self._queues.get(lane):
            longest = max(self._queues.values(), key=len, default=[])
            half = ceil(len(longest) / 2)
            self._queues[lane], longest[:] = longest[:half], longest[half:]
        return self._queues[lane]
