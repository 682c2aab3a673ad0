"""The band in which the true frontier lies, between the points that were found.

Above, it is bounded by what the points assure: the line between two of them if the model is convex, and else the step.
Below, it is bounded by what the solves have proven. Distances are taken with each objective scaled to its range.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from math import floor, inf
from typing import NamedTuple

import numpy as np

from pareto.frontier.problem import Ends, Pair
from pareto.runtime.arrays import Floats
from pareto.runtime.tolerances import BUDGET_SEPARATION, LATTICE_STEP_ROUNDING, OBJECTIVE_NOISE_OF_SPAN, TIGHT_GAP

OPEN_ERROR = 1e-3
"""Where the band is thinner than this, nothing that a figure could show is missing."""


class LowerBound(NamedTuple):
    """`weight * z[0] + z[1] >= level` for every solution with `z[0] <= budget`."""

    budget: float
    weight: float
    level: float


@dataclass(frozen=True)
class Band:
    """What is known of a frontier between its points."""

    error: float
    """The farthest that the true frontier can be from the line through the points."""
    widest: tuple[Pair, Pair] | None
    """The two neighbours that are furthest apart in either objective, of those between which the band is open."""
    outline: Floats
    """Rows of the first objective, with the second that is assured there and its bound."""


class BandBuilder:
    """Works out the band between neighbouring points. `step` is that of the first objective, if it has one."""

    def __init__(self, ends: Ends, step: float, *, is_convex: bool) -> None:
        self._ends = ends
        self._step = step
        self._is_convex = is_convex
        separation = min(BUDGET_SEPARATION * ends.magnitude(0), OBJECTIVE_NOISE_OF_SPAN * ends.span(0))
        self.separation = max(separation, 10 * ends.noise(0))
        """How far under a point a budget must be to rule it out."""
        self._resolution = TIGHT_GAP * ends.magnitude(1) + ends.precision(1)

    def band(self, points: Sequence[Pair], bounds: Sequence[LowerBound]) -> Band:
        """Return the band along points that are in order, and of which none dominates another."""
        ends = self._ends
        if len(points) < 2:
            return Band(0.0 if ends.proven(TIGHT_GAP) else inf, None, np.empty((0, 3)))
        spans = np.abs(np.subtract(points[-1], points[0]))
        table = self.table(bounds)
        pairs = list(pairwise(points))
        outlines = [self.outline(*pair, table) for pair in pairs]
        errors = [farthest(outline, *pair, spans) for outline, pair in zip(outlines, pairs, strict=True)]
        if points[0] == ends.left.z and not ends.narrowed:
            errors.append((ends.left.z[0] - ends.ideal[0]) / spans[0])
        open_pairs = [pair for pair, error in zip(pairs, errors, strict=False) if error > OPEN_ERROR]
        widest = max(open_pairs, key=lambda pair: np.max(np.abs(np.subtract(*pair)) / spans), default=None)
        return Band(float(max(errors)), widest, np.vstack(outlines))

    def table(self, bounds: Sequence[LowerBound]) -> Floats:
        """Return the bounds as rows, with those that the ends give."""
        ends = self._ends
        known = [LowerBound(ends.left.z[0], 0.0, ends.left_bound), *bounds]
        rows = [(self.reach(budget), weight, level) for budget, weight, level in known if abs(level) < inf]
        return np.array([(inf, 0.0, ends.ideal[1]), *rows])

    def reach(self, budget: float) -> float:
        """Return how far a budget can rise and admit nothing more, which is up to the next whole step."""
        if not self._step or budget == inf:
            return budget
        least = self._ends.left.z[0]
        steps = floor((budget - least) / self._step + LATTICE_STEP_ROUNDING) + 1
        return max(budget, least + steps * self._step - self.separation)

    def outline(self, left: Pair, right: Pair, table: Floats) -> Floats:
        """Return the rows of `Band.outline` between two neighbours."""
        budgets = table[:, 0]
        edges = [left[0], *np.unique(budgets[(left[0] < budgets) & (budgets < right[0])]).tolist(), right[0]]
        parts = []
        for start, stop in pairwise(edges):
            first, bound = _highest_line(table[budgets >= stop, 1:], start, stop)
            if self._is_convex:
                assured = np.interp(first, (left[0], right[0]), (left[1], right[1]))
            else:
                assured = np.full(len(first), left[1])
                if stop - start <= 2 * self.separation or left[1] - bound[-1] <= self._resolution:
                    bound = assured  # no point can lie here but the neighbours themselves
            parts.append(np.column_stack([first, assured, np.minimum(bound, assured)]))
        return np.vstack(parts)


def farthest(outline: Floats, left: Pair, right: Pair, spans: Floats) -> float:
    """Return how far from the line between two neighbours the band reaches, where it is open."""
    if not np.isfinite(outline).all():
        return inf
    is_open = outline[:, 2] < outline[:, 1]
    corners = np.vstack([outline[is_open][:, [0, 1]], outline[is_open][:, [0, 2]]])
    corners = (corners - left) / spans
    line = np.subtract(right, left) / spans
    nearest = np.clip(corners @ line / (line @ line), 0, 1)[:, None] * line
    return float(np.linalg.norm(corners - nearest, axis=1).max(initial=0.0))


def _highest_line(lines: Floats, start: float, stop: float) -> tuple[Floats, Floats]:
    """Return the corners of the upper envelope of lines, each a weight and a level, between two first objectives."""
    weights, levels = lines.T
    corners = [start]
    line = int(np.argmax(levels - weights * start))
    while (flatter := np.flatnonzero((weights < weights[line]) & (levels > -inf))).size:
        crossings = (levels[line] - levels[flatter]) / (weights[line] - weights[flatter])
        if crossings.min() >= stop:
            break
        corners.append(max(crossings.min(), corners[-1]))
        line = flatter[crossings.argmin()]
    first = np.array([*corners, stop])
    return first, (levels - np.outer(first, weights)).max(axis=1)
