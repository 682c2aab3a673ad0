"""Lets one proof serve many close budgets, where they lie on one straight piece of the frontier.

Two solves prove a piece: one that nothing lies under its line, and one that nothing cheaper reaches its top. Each
budget on it is then answered by a blend of the piece's ends, with both stages' bounds taken from those solves.
"""

from dataclasses import dataclass
from itertools import pairwise
from math import inf

from pareto.frontier.envelope import Envelope, Piece, Stretch
from pareto.frontier.methods.slices import trace
from pareto.frontier.milp.oracle import Milp, MilpOracle
from pareto.frontier.problem import Answer, Ends, Solution
from pareto.runtime.clock import Clock
from pareto.solvers.choice import Choice
from pareto.solvers.protocol import Request

DENSE_STEPS = 150
"""Budgets that are further apart than the frontier's width over this number seldom share a piece."""
LEAST_SERVED = 3
"""A piece is worth its two solves if it holds this many budgets."""
TRIES = 4
CREDIT = 30
"""Each budget that a piece answers adds one, and each slice that is traced takes one. With none left, tracing ends."""


@dataclass(frozen=True)
class _Proof:
    stretch: Stretch
    level: float
    """No solution within the stretch has a lower weighted value."""
    floor: float
    """No solution left of the stretch has a lower second objective."""

    def answer(self, budget: float, found: Solution) -> Answer:
        slope, second = self.stretch.weights[0], found.z[1]
        tie_bound = min((self.level - second) / slope, self.stretch.stop) if self.floor > second else -inf
        return Answer((found,), min(self.level - slope * budget, self.floor), True, tie_bound=tie_bound)


class StraightOracle(MilpOracle):
    """Learns the spacing of a sweep from the falling budgets that it is asked."""

    def __init__(self, milp: Milp, choice: Choice, gap: float) -> None:
        super().__init__(milp, choice, gap)
        self._known: Envelope | None = None
        self._proof: _Proof | None = None
        self._last_budget, self._credit = inf, CREDIT

    def within(self, budget: float, ends: Ends, start: Solution | None, clock: Clock) -> Answer:
        spacing, self._last_budget = self._last_budget - budget, budget
        if self.lattice[0] or self._credit <= 0 or not 0 < spacing * DENSE_STEPS < ends.span(0):
            return super().within(budget, ends, start, clock)
        known = self._known = self._known or Envelope((ends.noise(0), ends.noise(1)), [ends.left])
        if not (self._proof and self._proof.stretch.start < budget <= self._proof.stretch.stop):
            self._proof = self._prove(budget, spacing, known, ends, clock)
        if self._proof and (found := known.best_within(budget)):
            answer = self._proof.answer(budget, found)
            if found.z[1] - answer.bound <= self._resolution(ends, 1) and self._tie_is_proven(answer, ends):
                self._credit += 1
                return answer
        answer = super().within(budget, ends, start, clock)
        if answer.solutions:
            self._learn(answer.solutions[0], budget, known, ends, clock)
        return answer

    def _prove(self, budget: float, spacing: float, known: Envelope, ends: Ends, clock: Clock) -> _Proof | None:
        """Put the known curve left of a budget to the proof, and improve it wherever that fails."""
        for _ in range(TRIES if budget > ends.left.z[0] else 0):
            stretch = next(known.stretches(ends.left.z[0], budget))
            if not stretch.weights[0] or stretch.start > budget - (LEAST_SERVED - 1) * spacing:
                return None
            allowed = min(self._resolution(ends, 1), stretch.weights[0] * self._resolution(ends, 0)) / 2
            request = Request(absolute_gap=allowed)
            under = self.minimise(stretch.weights, (budget, inf), request, None, clock, first_from=stretch.start)
            if under.solutions and self._learn(under.solutions[0], budget, known, ends, clock):
                continue
            cheaper = self.minimise((0, 1), (stretch.start, inf), request, None, clock)
            if cheaper.solutions and cheaper.solutions[0].z[1] < stretch.height(stretch.start) - allowed:
                self._learn(cheaper.solutions[0], budget, known, ends, clock)
                continue
            is_refuted = under.bound > stretch.level + allowed
            return None if is_refuted or under.doubts or cheaper.doubts else _Proof(stretch, under.bound, cheaper.bound)
        return None

    def _learn(self, found: Solution, budget: float, known: Envelope, ends: Ends, clock: Clock) -> bool:
        """Add a solution and its whole slice to the known curve, and tell whether it was any better."""
        if not known.insert(Piece(found, found)):
            return False
        self._credit -= 1
        tolerance = self._resolution(ends, 0), self._resolution(ends, 1)
        for left, right in pairwise(trace(self, found, (budget, ends.left.z[1]), tolerance, clock)):
            known.insert(Piece(left, right))
        return True
