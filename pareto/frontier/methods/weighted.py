"""The weighted-sum method: minimise (1 − α)·first + α·second for evenly spaced α.

It supports any oracle. It reaches only supported points, the corners of the frontier's convex hull, and never one in a
dent between two of them.
"""

from collections.abc import Callable
from functools import partial
from math import inf

import numpy as np

from pareto.frontier.band import LowerBound
from pareto.frontier.method import MethodInputs, Row
from pareto.frontier.methods.sampled import SampledMethod
from pareto.frontier.problem import Answer, Ends, Oracle, Pair, Solution
from pareto.runtime.clock import Clock


class WeightedSum(SampledMethod):
    """One step for each α. The ends answer 0 and 1."""

    def __init__(self, inputs: MethodInputs, alphas: list[float]) -> None:
        super().__init__(inputs, alphas)
        ends = inputs.ends
        for step, alpha in enumerate(alphas):
            if alpha in (0, 1):
                axis = int(alpha)
                end = ends.right if axis else ends.left
                answer = Answer((end,), ends.ideal[axis], ends.finished, ends.seconds[axis], doubts=ends.doubts[axis])
                self._answer_from_end(step, axis, answer)

    def weights(self, step: int) -> Pair:
        return 1 - self.settings[step], self.settings[step]

    def best(self, step: int) -> Solution | None:
        weights = self.weights(step)
        return min((piece.left for piece in self.curve.pieces), key=lambda solution: solution.weigh(weights))

    def bounds(self) -> list[float]:
        """The optimum is concave in α, so the chord between two bounds is a bound too."""
        own = np.array([self.own_bound(step) for step in range(len(self.settings))])
        known = [(a, bound) for a, bound in zip(self.settings, own, strict=True) if -inf < bound < inf]
        hull: list[Pair] = []
        for alpha, bound in known:
            while len(hull) > 1 and hull[-1][1] <= np.interp(hull[-1][0], [hull[-2][0], alpha], [hull[-2][1], bound]):
                hull.pop()
            hull.append((alpha, bound))
        if not hull:
            return own.tolist()
        alphas, bounds = np.transpose(hull)
        return np.interp(self.settings, alphas, bounds, left=-inf, right=-inf).tolist()

    def lower_bounds(self, rows: list[Row]) -> list[LowerBound]:
        return [LowerBound(inf, 1 / row.setting - 1, row.bound / row.setting) for row in rows if row.setting]

    def ties_proven(self) -> list[bool]:
        """Only the ends have a second stage: any other weighted sum counts both objectives."""
        ends = self.ends
        left, right = self.curve.pieces[0].left, self.curve.pieces[-1].right
        at_ends = {
            0.0: ends.closes((0, 1), left.z[1], ends.left_bound, self.gap),
            1.0: ends.closes((1, 0), right.z[0], ends.right_bound, self.gap),
        }
        return [at_ends.get(alpha, True) for alpha in self.settings]

    def question(self, step: int, start: Solution | None) -> Callable[[Oracle, Clock], Answer]:
        return partial(_ask, self.weights(step), self.ends, start)


def _ask(weights: Pair, ends: Ends, start: Solution | None, oracle: Oracle, clock: Clock) -> Answer:
    return oracle.weighted(weights, ends, start, clock)
