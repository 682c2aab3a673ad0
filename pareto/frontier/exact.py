"""The exact frontier of a MILP: every segment and isolated point, to a tolerance.

It follows the idea of the Boxed Line Method (Perini, Boland, Pecin and Savelsbergh, 2020). The curve known so
far is put to the proof one straight stretch at a time, from right to left. A MILP looks for a solution under
the stretch. If there is none, the stretch is proven. If there is one, its whole numbers are fixed, that slice's
LP frontier is traced, and the curve improves. With whole-valued objectives this is one solve for each point.

Proven means: no solution is better than the curve by more than the tolerance in both objectives at once.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import pairwise
from math import inf

import numpy as np

from pareto.frontier.envelope import Envelope, Intervals, Piece, Stretch
from pareto.frontier.method import Findings, Key, Row, Unexplored, unproven_status
from pareto.frontier.milp import MilpOracle
from pareto.frontier.problem import Answer, Ends, Pair, Solution
from pareto.frontier.segments import outline
from pareto.frontier.slices import trace
from pareto.frontier.workers import Job
from pareto.solvers.clock import Clock
from pareto.solvers.program import Floats
from pareto.solvers.protocol import Request

WIDENINGS = 5
"""How often a stretch is tried again further from its edge, when the solver's tolerance blurs that edge."""


class Exact:
    def __init__(self, ends: Ends, gap: float, lattice: Pair, measure: Callable[[Solution], Solution]) -> None:
        self.ends, self._measure, self._lattice = ends, measure, lattice
        fine = [max(0.8 * max(gap, 1e-7) * ends.span(axis), 2 * ends.noise(axis)) for axis in (0, 1)]
        first, second = (lattice[axis] / 2 if lattice[axis] > 1e-9 * ends.span(axis) else fine[axis] for axis in (0, 1))
        self.tolerance = first, second
        self._widest = first
        self.curve = Envelope((min(first, fine[0]) / 20, min(second, fine[1]) / 20), [ends.left, ends.right])
        self._range = ends.left.z[0], ends.right.z[0]
        self._proven, self._settled = Intervals(), Intervals()
        self._parts: dict[int, Pair] = {}
        self._failures: dict[float, int] = {}
        self._floors: list[Pair] = [(inf, ends.ideal[1])]
        self._proofs: list[Key] = []
        self._seconds: list[Pair] = []

    @property
    def progress(self) -> float:
        left = sum(stop - start for start, stop in self._settled.missing(*self._range))
        return min(1 - left / self.ends.span(0), 0.999) if left else 1.0

    def next(self, lane: int, lanes: int, clock: Clock) -> Job | None:
        gaps = self._settled.missing(*self._parts.get(lane, (0, 0))) or self._take_over(lane)
        if not gaps or not self.ends.finished:
            return None
        stretch = next(self.curve.stretches(*gaps[-1]))
        failures = self._failures.get(stretch.stop, 0)
        shift = self.tolerance[0] / 2 * 4**failures
        quick = bool(self._lattice[1]) and not failures
        start = self.curve.best_within(stretch.stop - shift - 2 * self.curve.noise[0])
        question = partial(_probe, stretch, shift, self.tolerance, quick, self.ends, start)
        return Job((stretch.start, stretch.stop, stretch.weights[0], shift), question)

    def record(self, key: Key, answer: Answer) -> None:
        start, stop, slope, shift = key
        chain = answer.solutions
        pieces = [Piece(*pair) for pair in pairwise(chain)] or [Piece(point, point) for point in chain]
        improved = [self.curve.insert(piece) for piece in pieces]
        self._seconds.append((chain[0].z[0] if chain else start, answer.seconds))
        if slope == 0:
            self._floors.append((stop, answer.bound))

        # A flat probe has no left edge, so it proves the curve as far left as the curve keeps to its bound.
        allowed = answer.bound + slope * self.tolerance[0] + self.tolerance[1]
        reach = stop
        for stretch in self.curve.stretches(start if slope else self._range[0], stop):
            if max(slope * edge + stretch.height(edge) for edge in (stretch.start, stretch.stop)) <= allowed:
                self._proven.add(stretch.start, stretch.stop)
                self._settled.add(stretch.start, stretch.stop)
                self._proofs.append((stretch.start - self.tolerance[0] / 2, stretch.stop - shift, slope, answer.bound))
                self._widest = max(self._widest, shift)
                reach = min(reach, stretch.start)
            elif slope == 0:
                break
        # Another lane may have made the same find meanwhile, which is no failure.
        now = next(self.curve.stretches(start, stop))
        if reach == stop and not any(improved) and answer.finished and (now.start, now.weights[0]) == (start, slope):
            self._failures[stop] = self._failures.get(stop, 0) + 1
            if self._failures[stop] > WIDENINGS:
                self._settled.add(start, stop)

    def findings(self, clock: Clock) -> Findings:
        ends = self.ends
        whole = [self.tolerance[axis] == self._lattice[axis] / 2 for axis in (0, 1)]
        stated = (
            0.0 if whole[0] and self._widest == self.tolerance[0] else self._widest / 0.8,
            0.0 if whole[1] else self.tolerance[1] / 0.8,
        )
        if ends.finished:  # the ends may have stopped at the solver's gap
            slack = (
                ends.left.z[0] - ends.ideal[0],
                max(ends.right.z[1] - ends.ideal[1], ends.left.z[1] - ends.left_bound),
            )
            across, up = (max(stated[axis], slack[axis] * (slack[axis] > self.tolerance[axis])) for axis in (0, 1))
            stated = across, up
        gaps = self._proven.missing(*self._range) if ends.finished else [(ends.ideal[0], inf)]
        unexplored = [Unexplored(start, stop, self._height(stop), self._floor(stop)) for start, stop in gaps]
        segments, vertices = outline(self.curve, gaps, self.tolerance, self._measure)

        rows, proofs = [], np.reshape(self._proofs, (-1, 4))
        for vertex in vertices:
            first, second = vertex.z
            doubt = next((gap for gap in unexplored if gap.start <= first + self.curve.noise[0] < gap.stop), None)
            if ends.finished and first <= ends.left.z[0] + self.curve.noise[0]:
                bound, status = ends.left_bound, "optimal"
            elif doubt is None:
                bound, status = self._bound(first, proofs, unexplored), "optimal"
            else:
                bound, status = doubt.bound, unproven_status(False, clock)
            rows.append(Row(first, vertex, second, min(second, max(bound, ends.ideal[1])), status))
        return Findings(self._timed(rows), self.curve, segments, unexplored, stated)

    def _take_over(self, lane: int) -> list[Pair]:
        """Give an idle lane the lower half of the widest part that is left."""
        if not self._parts:
            self._parts[lane] = self._range
            return self._settled.missing(*self._range)
        left = {other: gaps for other, part in self._parts.items() if (gaps := self._settled.missing(*part))}
        if not left:
            return []
        other = max(left, key=lambda other: sum(stop - start for start, stop in left[other]))
        start, stop = left[other][0][0], left[other][-1][1]
        half = (stop - start) / 2
        half -= half % self._lattice[0] if self._lattice[0] else 0
        if half < max(self.ends.span(0) / 1000, 4 * self.tolerance[0]):
            return []
        self._parts[lane], self._parts[other] = (start, start + half), (start + half, stop)
        return self._settled.missing(start, start + half)

    def _height(self, first: float) -> float:
        return (self.curve.best_within(first) or self.ends.left).z[1]

    def _bound(self, budget: float, proofs: Floats, unexplored: list[Unexplored]) -> float:
        """Return the least second objective that the solves leave possible within a budget."""
        if budget >= self._range[1] - self.curve.noise[0]:
            return self.ends.ideal[1]
        _, stop, slope, bound = proofs[proofs[:, 0] <= budget].T
        doubts = [gap.bound for gap in unexplored if gap.start <= budget]
        return min([*(bound - slope * np.minimum(budget, stop)).tolist(), *doubts], default=-inf)

    def _floor(self, stop: float) -> float:
        """Return a bound on the second objective left of `stop`, where the curve is proven."""
        bounds = [bound for edge, bound in self._floors if edge >= stop]
        if self.ends.finished and any(start <= stop < end for start, end in self._proven.parts):
            bounds.append(self._height(stop) - self.tolerance[1])
        return max(bounds)

    def _timed(self, rows: list[Row]) -> list[Row]:
        """Charge each solve to the vertex nearest to what it found."""
        spent = [0.0] * len(rows)
        for first, seconds in [*self._seconds, *zip(self._range, self.ends.seconds, strict=True)]:
            spent[min(range(len(rows)), key=lambda at: abs(rows[at].setting - first))] += seconds
        return [replace(row, seconds=seconds) for row, seconds in zip(rows, spent, strict=True)]


def _probe(
    stretch: Stretch,
    shift: float,
    tolerance: Pair,
    quick: bool,
    ends: Ends,
    start: Solution | None,
    oracle: MilpOracle,
    clock: Clock,
) -> Answer:
    """Look for a solution under a stretch, stopping `shift` short of its right end, which may be open."""
    weights, top = stretch.weights, stretch.stop - shift
    allowed = weights[0] * tolerance[0] + tolerance[1]
    if quick:
        answer = oracle.tie_broken(top, ends, start, clock)
    else:
        edge = stretch.start - tolerance[0] / 2 if weights[0] else -inf
        answer = oracle.minimise(weights, (top, inf), Request(absolute_gap=allowed / 4), start, clock, first_from=edge)
    # Numerical trouble counts as a finished try, so that the next one is made differently.
    answer = replace(answer, finished=answer.finished or not clock.expired)
    if not answer.solutions or answer.solutions[0].weigh(weights) > stretch.level - allowed / 2:
        return replace(answer, solutions=())
    if all(oracle.lattice):
        return answer
    box = stretch.stop, ends.left.z[1]
    return replace(answer, solutions=trace(oracle, answer.solutions[0], box, tolerance, clock))
