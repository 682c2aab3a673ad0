"""What the adaptive method asks between two neighbouring points: one way for convex models, and one for all others.

A question's key is a budget and a weight, as in a `LowerBound`: minimise `weight * z[0] + z[1]` within the budget.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from math import atan, inf, isnan

import numpy as np

from pareto.frontier.band import BandBuilder, farthest
from pareto.frontier.envelope import Envelope
from pareto.frontier.method import Key
from pareto.frontier.milp.oracle import MilpOracle
from pareto.frontier.parameters import FrontierParameters
from pareto.frontier.problem import Answer, Ends, Oracle, Pair, Solution
from pareto.runtime.clock import Clock
from pareto.runtime.tolerances import OBJECTIVE_NOISE_OF_SPAN
from pareto.solvers.protocol import Request


@dataclass(frozen=True)
class Split:
    """A question for the oracle."""

    key: Key
    error: float
    """How much of the band's reach it is meant to close."""


@dataclass(frozen=True)
class Sandwich:
    """A weighted sum at right angles to the line between two points finds the corner furthest from it.

    Its bound holds all along a convex curve, which so lies between two polygons.
    """

    ends: Ends
    parameters: FrontierParameters

    def opening(self, steps: int) -> list[Split]:
        """Return a first question near each end. One in the middle would leave a worker idle."""
        if steps < self.parameters.opening_from_steps or not self.ends.span(0):
            return []
        weight, tilt = self.ends.span(1) / self.ends.span(0), self.parameters.opening_tilt
        return [Split((inf, weight * tilt), 1.0), Split((inf, weight / tilt), 1.0)]

    def question(self, left: Pair, right: Pair, error: float, taken: Mapping[Key, Answer]) -> Split | None:
        key = inf, (left[1] - right[1]) / (right[0] - left[0])
        return None if key in taken else Split(key, error)

    def start(self, key: Key, points: Envelope) -> Solution | None:
        """Return the point whose slope is nearest to that of the weights."""
        scale = self.ends.span(0) / self.ends.span(1)
        known = [piece.left for piece in points.pieces if not isnan(piece.left.slope)]
        return min(known, key=lambda each: abs(atan(each.slope * scale) + atan(key[1] * scale)), default=None)

    def ask(self, key: Key, start: Solution | None, oracle: Oracle, clock: Clock) -> Answer:
        return oracle.weighted((key[1], 1.0), self.ends, start, clock)

    def is_of_use(self, key: Key, found: Solution, points: Envelope) -> bool:
        """Tell whether a solution lies between the ends, and beyond the line that its weights came from."""
        ends, weights = self.ends, (key[1], 1.0)
        line = min(piece.left.weigh(weights) for piece in points.pieces)
        is_beyond = found.weigh(weights) < line - key[1] * ends.noise(0) - ends.noise(1)
        return is_beyond and ends.left.z[0] < found.z[0] < ends.right.z[0]

    def as_step(self, key: Key, answer: Answer) -> Answer:
        """Restate a weighted sum's bound as those of both stages at its solution's own budget."""
        first, second = answer.solutions[0].z
        return replace(answer, bound=answer.bound - key[1] * first, tie_bound=(answer.bound - second) / key[1])


@dataclass(frozen=True)
class Bisection:
    """Halves the budgets that are still open between two points.

    Where half of them buy nothing, there may be a jump. It then asks at the start of the straight piece that the dearer
    point lies on, or else just under that point.
    """

    ends: Ends
    builder: BandBuilder
    least_error: float
    """Open budgets that make up less of the error are not worth a point."""

    def opening(self, steps: int) -> list[Split]:
        return []

    def question(self, left: Pair, right: Pair, error: float, taken: Mapping[Key, Answer]) -> Split | None:
        near = {key[0]: answer for key, answer in taken.items() if left[0] <= key[0] < right[0]}
        in_vain = [budget for budget, answer in near.items() if not self._found(answer, right)]
        start = self.builder.reach(max([left[0], *in_vain]))
        still_open = np.array([(start, left[1], right[1]), (right[0], left[1], right[1])])
        error = farthest(still_open, left, right, np.array([self.ends.span(0), self.ends.span(1)]))
        just_under = right[0] - self.builder.separation
        if just_under - start <= self.builder.separation or error <= self.least_error:
            return None
        budgets = [(start + right[0]) / 2]
        if start >= (left[0] + right[0]) / 2:
            slices = [answer.slice_start for answer in taken.values() if start < answer.slice_start < just_under]
            budgets = [*slices, just_under, *budgets]
        return next((Split((budget, 0.0), error) for budget in budgets if budget not in near), None)

    def start(self, key: Key, points: Envelope) -> Solution | None:
        return points.best_within(key[0])

    def ask(self, key: Key, start: Solution | None, oracle: Oracle, clock: Clock) -> Answer:
        answer = oracle.within(key[0], self.ends, start, clock)
        if not (isinstance(oracle, MilpOracle) and start and answer.solutions) or oracle.lattice[0]:
            return answer
        found = answer.solutions[0]
        if found.columns is None or found.z[0] < key[0] - self.ends.noise(0):
            return answer
        # A solution that spends its whole budget lies on a straight piece. Bisection takes twenty solves to its start.
        cheapest = oracle.minimise((1, 0), (inf, start.z[1]), Request(), None, clock, fixed=found).solutions
        return replace(answer, slice_start=cheapest[0].z[0]) if cheapest else answer

    def is_of_use(self, key: Key, found: Solution, points: Envelope) -> bool:
        """Tell whether a solution keeps to its budget, and is not a known point over again."""
        dearer = points.best_within(found.z[0] + 2 * self.builder.separation)
        return self.ends.is_within(found, key[0]) and not (dearer and self._is_same(found.z, dearer.z))

    def as_step(self, key: Key, answer: Answer) -> Answer:
        return answer

    def _found(self, answer: Answer, point: Pair) -> bool:
        return any(self._is_same(found.z, point) for found in answer.solutions[:1])

    def _is_same(self, one: Pair, other: Pair) -> bool:
        """Tell whether a point is the other, or next to it on a straight piece."""
        allowed = 2 * self.builder.separation, OBJECTIVE_NOISE_OF_SPAN * self.ends.span(1)
        return all(abs(one[axis] - other[axis]) <= allowed[axis] for axis in (0, 1))
