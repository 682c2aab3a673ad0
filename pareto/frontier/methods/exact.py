"""The exact frontier, after the idea of the Boxed Line Method (Perini, Boland, Pecin and Savelsbergh, 2020).

It supports MILPs with linear rows, and finds every segment and isolated point. The curve known so far is probed one
linear range at a time, from right to left: a MILP looks for a solution under it. If there is none, the range is proven.
If there is one, its integers are fixed, that slice's LP frontier is traced, and the curve improves. With integer
objectives this is one solve for each point.

Proven means: no solution is better than the curve by more than the tolerance in both objectives at once.
"""

from dataclasses import replace
from functools import partial
from itertools import pairwise
from math import inf
from typing import NamedTuple

import numpy as np

from pareto.frontier.ends import without_refuted_bounds
from pareto.frontier.envelope import Envelope, Intervals, Piece
from pareto.frontier.method import Findings, Key, MethodInputs, Row, Unexplored, unproven_status
from pareto.frontier.methods.probes import probe
from pareto.frontier.methods.segments import outline, with_slopes
from pareto.frontier.problem import Answer, Pair, refutation
from pareto.runtime.arrays import Floats
from pareto.runtime.clock import Clock
from pareto.runtime.pool import Job
from pareto.runtime.tolerances import (
    EXACT_FINEST_GAP,
    EXACT_NOISE_RATIO,
    EXACT_SEARCH_SHARE,
    EXACT_WIDEST_SHIFT,
    FINEST_LATTICE,
    TIGHT_GAP,
)


class _Proof(NamedTuple):
    """`slope * z[0] + z[1] >= bound` wherever `start <= z[0] <= stop`."""

    start: float
    stop: float
    slope: float
    bound: float


class ExactMethod:
    """Probes until every range is settled."""

    def __init__(self, inputs: MethodInputs) -> None:
        self.ends = ends = inputs.ends
        self._inputs = inputs
        self._lattice = lattice = inputs.lattice
        self._stepped = [lattice[axis] > FINEST_LATTICE * ends.span(axis) for axis in (0, 1)]
        self.tolerance = self._tolerance_at(inputs.gap)
        self._widest = self.tolerance[0]  # the most that any proof has left out at its edge
        # A loose gap ends the search sooner, but does not merge two points that were found.
        tight = min(inputs.gap, TIGHT_GAP)
        self._resolution = self._tolerance_at(tight)
        first, second = (
            min(self._resolution[axis], self._part_of_range(axis, tight)) / EXACT_NOISE_RATIO for axis in (0, 1)
        )
        self.curve = Envelope((first, second), [ends.left, ends.right])
        self._range = ends.left.z[0], ends.right.z[0]
        self._proven = Intervals()
        self._settled = Intervals()  # what is proven, or given up
        self._parts: dict[int, Pair] = {}  # each slot's part of the range
        self._failures: dict[float, int] = {}  # the probes that achieved nothing, by their right edge
        self._flat_bounds: list[Pair] = []  # budgets, each with a bound on the second objective within it
        self._proofs: list[_Proof] = []
        self._seconds: list[Pair] = []  # where on the first objective each probe ended, and its time
        self._doubts: list[str] = []

    @property
    def progress(self) -> float:
        left = sum(stop - start for start, stop in self._settled.missing(*self._range))
        return min(1 - left / self.ends.span(0), 0.999) if left else 1.0

    def next(self, slot: int, slots: int, clock: Clock) -> Job | None:
        gaps = self._settled.missing(*self._parts.get(slot, (0, 0))) or self._steal_work(slot)
        if not gaps or not self.ends.finished:
            return None
        linear = next(self.curve.linear_ranges(*gaps[-1]))
        failures = self._failures.get(linear.stop, 0)
        # After a failure, keep further from the right edge, which the solver's tolerance may blur.
        least = self.tolerance[0] / 2
        shift = max(least, min(least * 4**failures, EXACT_WIDEST_SHIFT * self.ends.span(0)))
        augment = bool(self._lattice[1]) and not failures
        start = self.curve.best_within(linear.stop - shift - 2 * self.curve.noise[0])
        question = partial(probe, linear, shift, self.tolerance, augment, self.ends, start)
        return Job((linear.start, linear.stop, linear.weights[0], shift), question)

    def record(self, key: Key, answer: Answer) -> None:
        start, stop, slope, _ = key
        chain = answer.solutions
        pieces = [Piece(*pair) for pair in pairwise(chain)] or [Piece(point, point) for point in chain]
        improved = [self.curve.insert(piece) for piece in pieces]
        self._seconds.append((chain[0].z[0] if chain else start, answer.seconds))
        if slope == 0:
            self._flat_bounds.append((stop, answer.bound))
        has_proven = not answer.doubts and self._prove(key, answer.bound)
        if has_proven or any(improved) or not answer.finished:
            return
        # Another slot may have made the same find meanwhile, which is no failure.
        now = next(self.curve.linear_ranges(start, stop))
        if (now.start, now.weights[0]) == (start, slope):
            self._failures[stop] = self._failures.get(stop, 0) + 1
            if self._failures[stop] > self._inputs.parameters.probe_retries:
                self._settled.add(start, stop)
                self._doubts += answer.doubts

    def findings(self, clock: Clock) -> Findings:
        self._drop_refuted_bounds()
        ends = self.ends
        ends_proven = ends.finished and ends.proven(self._inputs.gap)
        gaps = self._proven.missing(*self._range) if ends_proven else [(min(ends.ideal[0], self._range[0]), inf)]
        unexplored = [Unexplored(start, stop, self._height(stop), self._floor(stop)) for start, stop in gaps]
        segments, vertices = outline(self.curve, gaps, self._resolution, self._inputs.evaluate)
        if self._inputs.is_convex:
            vertices = with_slopes(vertices, segments)
        doubts = tuple(dict.fromkeys([*ends.doubts[0], *ends.doubts[1], *self._doubts]))

        rows = []
        proofs = np.reshape(self._proofs, (-1, 4))
        for vertex in vertices:
            first, second = vertex.z
            unknown = next((gap for gap in unexplored if gap.start <= first + self.curve.noise[0] < gap.stop), None)
            if ends_proven and first <= ends.left.z[0] + self.curve.noise[0]:
                bound, status = ends.left_bound, "optimal"
            elif unknown is None:
                bound, status = self._bound(first, proofs, unexplored), "optimal"
            else:
                bound, status = unknown.bound, unproven_status(bool(doubts), clock)
            rows.append(Row(first, vertex, second, min(second, max(bound, ends.ideal[1])), status))
        return Findings(
            rows=self._timed(rows),
            curve=self.curve,
            segments=segments,
            unexplored=unexplored,
            tolerance=self._stated_tolerance(),
            gap=self._inputs.gap,
            doubts=doubts,
        )

    def _prove(self, key: Key, bound: float) -> bool:
        """Mark as proven the ranges that keep to a probe's bound, and tell whether there were any."""
        start, stop, slope, shift = key
        allowed = bound + slope * self.tolerance[0] + self.tolerance[1]
        reach = stop
        # A flat probe has no left edge, so it proves the curve as far left as the curve keeps to its bound.
        for linear in self.curve.linear_ranges(start if slope else self._range[0], stop):
            if max(slope * edge + linear.height(edge) for edge in (linear.start, linear.stop)) <= allowed:
                self._proven.add(linear.start, linear.stop)
                self._settled.add(linear.start, linear.stop)
                self._proofs.append(_Proof(linear.start - self.tolerance[0] / 2, linear.stop - shift, slope, bound))
                self._widest = max(self._widest, shift)
                reach = min(reach, linear.start)
            elif slope == 0:
                break
        return reach < stop

    def _tolerance_at(self, gap: float) -> Pair:
        first, second = (
            self._lattice[axis] / 2 if self._stepped[axis] else self._part_of_range(axis, gap) for axis in (0, 1)
        )
        return first, second

    def _part_of_range(self, axis: int, gap: float) -> float:
        return max(EXACT_SEARCH_SHARE * max(gap, EXACT_FINEST_GAP) * self.ends.span(axis), 2 * self.ends.noise(axis))

    def _stated_tolerance(self) -> Pair:
        """Return the guarantee that is published with the frontier."""
        ends = self.ends
        widened = self._widest > self.tolerance[0]
        stated = [
            0.0 if self._stepped[0] and not widened else self._widest / EXACT_SEARCH_SHARE,
            0.0 if self._stepped[1] else self.tolerance[1] / EXACT_SEARCH_SHARE,
        ]
        if ends.proven(self._inputs.gap):
            left_open = ends.left.z[0] - ends.ideal[0]
            below = max(ends.right.z[1] - ends.ideal[1], ends.left.z[1] - ends.left_bound)
            for axis, slack in enumerate((left_open, below)):
                # An end that stopped at the solver's gap may hide more than the search itself could have missed.
                if slack > self.tolerance[axis]:
                    stated[axis] = max(stated[axis], slack)
        return stated[0], stated[1]

    def _drop_refuted_bounds(self) -> None:
        """Drop each bound that a vertex found later lies under, and with it the range that it had proven."""
        ends = self.ends = without_refuted_bounds(self.ends, self.curve, self._inputs.axes)
        vertices = [end for piece in self.curve.pieces for end in (piece.left, piece.right)]
        first, second = np.transpose([vertex.z for vertex in vertices])
        for proof in list(self._proofs):
            start, stop, slope, bound = proof
            covered = (first <= stop) & (first >= (start if slope else -inf))
            lowest = int(np.argmin(np.where(covered, slope * first + second, inf)))
            if covered[lowest] and ends.refutes((slope, 1), vertices[lowest], bound):
                self._proofs.remove(proof)
                self._proven.remove(start, stop + self._widest)
                self._doubts.append(refutation(self._inputs.axes, vertices[lowest]))
        within = ((edge, bound, self.curve.best_within(edge - self._widest)) for edge, bound in self._flat_bounds)
        self._flat_bounds = [
            (edge, bound) for edge, bound, best in within if not (best and ends.refutes((0, 1), best, bound))
        ]

    def _steal_work(self, slot: int) -> list[Pair]:
        """Give an idle slot the lower half of the widest part that is left."""
        if not self._parts:
            self._parts[slot] = self._range
            return self._settled.missing(*self._range)
        left = {other: gaps for other, part in self._parts.items() if (gaps := self._settled.missing(*part))}
        if not left:
            return []
        other = max(left, key=lambda other: sum(stop - start for start, stop in left[other]))
        start, stop = left[other][0][0], left[other][-1][1]
        half = (stop - start) / 2
        if self._lattice[0]:
            half -= half % self._lattice[0]
        if half < max(self.ends.span(0) / 1000, 4 * self.tolerance[0]):
            return []
        self._parts[slot] = start, start + half
        self._parts[other] = start + half, stop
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
        bounds = [self.ends.ideal[1], *(bound for edge, bound in self._flat_bounds if edge >= stop)]
        if self.ends.proven(self._inputs.gap) and any(start <= stop < end for start, end in self._proven.parts):
            bounds.append(self._height(stop) - self.tolerance[1])
        return max(bounds)

    def _timed(self, rows: list[Row]) -> list[Row]:
        """Charge each solve to the vertex nearest to what it found."""
        spent = [0.0] * len(rows)
        for first, seconds in [*self._seconds, *zip(self._range, self.ends.seconds, strict=True)]:
            spent[min(range(len(rows)), key=lambda at: abs(rows[at].setting - first))] += seconds
        return [replace(row, seconds=seconds) for row, seconds in zip(rows, spent, strict=True)]
