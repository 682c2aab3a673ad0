"""The two ends of a frontier, its lexicographic optima: finding them, and dropping bounds that solutions refute."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from math import inf, isfinite, nan

from pareto.frontier.budgets import nothing_found, require_budget
from pareto.frontier.envelope import Envelope
from pareto.frontier.milp.oracle import MilpOracle
from pareto.frontier.milp.problem import Milp
from pareto.frontier.parameters import FrontierParameters
from pareto.frontier.problem import (
    Answer,
    Axes,
    Ends,
    Oracle,
    Pair,
    Problem,
    Solution,
    UnboundedError,
    refutation,
)
from pareto.runtime.clock import Clock
from pareto.runtime.threads import ThreadSlots
from pareto.runtime.tolerances import OBJECTIVE_NOISE, TIGHT_GAP, ZERO_OBJECTIVE_NOISE


@dataclass
class EndFinder:
    """Asks an oracle for both ends, within their share of the time."""

    problem: Problem
    oracle: Oracle
    axes: Axes
    gap: float
    budgets: Callable[[float], Pair]
    """Gives the range asked for, as limits on the minimised first objective, from that objective's least value."""
    evaluate: Callable[[Solution], Solution]
    clock: Clock
    parameters: FrontierParameters
    threads: ThreadSlots
    """Finds the second end beside the first, where that takes long."""
    known: tuple[Solution, ...] = ()
    """Solutions that need no solver. No end is worse than they are, and they refute any bound above them."""
    least: float = nan
    """The first objective's least value, once it is found."""

    def find(self, share: float, earlier: Ends | None = None) -> Ends:
        """Find both ends within a share of the time, starting from those that an earlier try left unfinished."""
        ends = self._both(share, earlier)
        if ends.finished or ends.left.z != ends.right.z or self.clock.expired:
            return ends
        # No steps lie between ends that time has left as one point, so they get the steps' time too.
        return replace(self, known=(*self.known, ends.left))._both(1.0, ends)

    def narrowed(self, whole: Ends, share: float) -> Ends:
        """Move the ends in to the budgets asked for, each within a share of the time."""
        cheapest, dearest = whole.left.z[0], whole.right.z[0]
        budgets = [min(max(budget, cheapest), dearest) for budget in self.budgets(cheapest)]
        ends = whole
        for axis, own in ((1, dearest), (0, cheapest)):
            if budgets[axis] != own:
                answer = self.oracle.within(budgets[axis], whole, whole.left, self.clock.share(share))
                found = tuple(map(self.evaluate, answer.solutions))
                ends = _with_end(ends, axis, replace(answer, solutions=found)) if found else ends
        return replace(ends, right=ends.left) if _one_point(ends) else ends

    def _both(self, share: float, earlier: Ends | None) -> Ends:
        clock = self.clock
        started = clock.elapsed
        with self.threads.meanwhile(partial(self._early_end, earlier), share * clock.remaining) as found_meanwhile:
            cheapest, left_cut = self._cheapest(share / 2, earlier)
            left = self.evaluate(cheapest.solutions[0])
            halfway = clock.elapsed
            self.least = left.z[0]
            require_budget(self.budgets(self.least)[1], cheapest.bound, left.z[0], self.axes)
            right_end = found_meanwhile()
        if right_end is None:
            # Half of `share` again, as a part of the time that the first end was to leave.
            right_end = self._end(1, earlier, cheapest.solutions[0], self.oracle, clock.share(share / (2 - share)))
        best, right_cut = right_end
        if not cheapest.finished and left.basis is not None and not clock.expired:
            # An LP's first stage took the end's whole share. From its basis, the second is nearly free.
            again, _ = self._end(0, None, left, self.oracle, clock)
            cheapest = again if again.finished and again.solutions else cheapest
            left = self.evaluate(cheapest.solutions[0])
        ends = Ends(
            left=left,
            right=self.evaluate(best.solutions[0]) if best.solutions else left,
            ideal=(cheapest.bound, best.bound),
            left_bound=cheapest.tie_bound,
            finished=cheapest.finished and best.finished,
            seconds=(halfway - started, clock.elapsed - halfway),
            narrowed=left_cut or right_cut,
            right_bound=best.tie_bound,
            doubts=(cheapest.doubts, best.doubts),
        )
        ends = with_objective_scales(ends, self.problem)
        if earlier:
            ends = _with_earlier_bounds(ends, earlier)
        if self.known and not ends.narrowed:
            curve = Envelope((ends.noise(0), ends.noise(1)), [ends.left, ends.right, *self.known])
            ends = without_refuted_bounds(ends, curve, self.axes)
        return self._merged(ends)

    def _cheapest(self, share: float, earlier: Ends | None) -> tuple[Answer, bool]:
        """Return the first end as `_end` does, or raise the reason why there is no solution."""
        clock = self.clock
        ask = partial(self._end, 0, earlier, None, self.oracle)
        answer, is_cut = ask(clock.share(share))
        if not answer.solutions and answer.bound < inf and not answer.doubts and not clock.expired:
            # A solver has used all the time by now. A heuristic stops at its share, and goes on from what it learnt.
            answer, is_cut = ask(clock.share(self.parameters.first_solution_share))
        if not answer.solutions:
            raise nothing_found(answer.bound, clock, answer.doubts)
        return answer, is_cut

    def _early_end(self, earlier: Ends | None, oracle: Oracle, clock: Clock) -> tuple[Answer, bool] | None:
        """Return the second end before the first is known, unless a budget that depends on that must stand in."""
        try:
            return self._end(1, earlier, None, oracle, clock)
        except UnboundedError:
            return None

    def _end(
        self, axis: int, earlier: Ends | None, start: Solution | None, oracle: Oracle, clock: Clock
    ) -> tuple[Answer, bool]:
        """Return an end's answer, and whether a budget stands in for an end that does not exist."""
        if earlier:
            start = earlier.right if axis else earlier.left
            if earlier.is_proven(axis, self.gap):
                tie_bound = earlier.right_bound if axis else earlier.left_bound
                return Answer((start,), earlier.ideal[axis], finished=True, tie_bound=tie_bound), earlier.narrowed
        try:
            answer = oracle.end(axis, start, clock)
            return self._no_worse_than_known(axis, answer), False
        except UnboundedError:
            budget = self.budgets(self.least)[axis]
            if not isfinite(budget) or not isinstance(oracle, MilpOracle):
                raise
            answer = oracle.within_without_ends(budget, start, clock)
            if answer.bound == inf:
                raise
        if axis == 0:  # a budget's stages run in the other order
            answer = replace(answer, bound=answer.tie_bound, tie_bound=answer.bound)
        return answer, True

    def _no_worse_than_known(self, axis: int, answer: Answer) -> Answer:
        best = min(self.known, key=lambda known: (known.z[axis], known.z[1 - axis]), default=None)
        found = self.evaluate(answer.solutions[0]).z[axis] if best and answer.solutions else inf
        if best is None or found - best.z[axis] <= OBJECTIVE_NOISE * abs(best.z[axis]):
            return answer
        return replace(answer, solutions=(best,))

    def _merged(self, ends: Ends) -> Ends:
        """Make one point of two ends of which one is as good as the other."""
        left, right = ends.left, ends.right
        # Where the solver stopped at a tight gap, the cheapest end may be as good as that gap can tell.
        unresolved = self.gap <= TIGHT_GAP and right.z[1] - ends.ideal[1] > ends.noise(1)
        as_good = unresolved and ends.closes((0, 1), left.z[1], ends.ideal[1], self.gap)
        if as_good or right.z[1] >= left.z[1] - ends.noise(1) or _one_point(ends):
            left_bound = max(ends.left_bound, ends.ideal[1])
            return replace(ends, right=left, left_bound=left_bound, right_bound=ends.ideal[0])
        if right.z[0] <= left.z[0] + ends.noise(0):
            return replace(ends, left=right, left_bound=ends.ideal[1], right_bound=max(ends.right_bound, ends.ideal[0]))
        return ends


def with_objective_scales(ends: Ends, problem: Problem) -> Ends:
    """Add what the problem knows of its objectives."""
    if not isinstance(problem, Milp):
        return ends
    presolved = problem.presolved
    first, second = presolved.constants.tolist()
    grain = ZERO_OBJECTIVE_NOISE * presolved.typical_cost(0), ZERO_OBJECTIVE_NOISE * presolved.typical_cost(1)
    return replace(ends, constants=(first, second), grain=grain)


def without_refuted_bounds(ends: Ends, curve: Envelope, axes: Axes) -> Ends:
    """Return the ends without the bounds that a solution on the curve refutes, and with doubts in their place."""
    cheapest, best = curve.pieces[0].left, curve.pieces[-1].right
    at_left = ends.no_worse(0, curve.best_within(ends.left.z[0]), ends.left)
    at_right = ends.no_worse(1, curve.least_reaching(ends.right.z[1]), ends.right)
    if ends.narrowed:  # the frontier goes on, so only what is as good as an end can refute its bound
        cheapest = curve.least_reaching(ends.left.z[1]) or ends.left
        best = curve.best_within(ends.right.z[0]) or ends.right

    def against(*claims: tuple[Solution | None, Pair, float]) -> tuple[str, ...]:
        refuting = (found for found, weights, bound in claims if found and ends.refutes(weights, found, bound))
        return tuple(refutation(axes, found) for found in refuting)[:1]

    if doubts := against((cheapest, (1, 0), ends.ideal[0]), (at_left, (0, 1), ends.left_bound)):
        ends = replace(ends, ideal=(-inf, ends.ideal[1]), left_bound=-inf, doubts=(doubts, ends.doubts[1]))
    if doubts := against((best, (0, 1), ends.ideal[1]), (at_right, (1, 0), ends.right_bound)):
        ends = replace(ends, ideal=(ends.ideal[0], -inf), right_bound=-inf, doubts=(ends.doubts[0], doubts))
    return ends


def _with_end(ends: Ends, axis: int, answer: Answer) -> Ends:
    """Put the answer for a budget in the place of one end."""
    ends = replace(ends, finished=ends.finished and answer.finished, narrowed=True)
    if axis:
        ends = replace(ends, right=answer.solutions[0], doubts=(ends.doubts[0], answer.doubts))
        return replace(ends, ideal=(ends.ideal[0], answer.bound), right_bound=answer.tie_bound)
    ends = replace(ends, left=answer.solutions[0], doubts=(answer.doubts, ends.doubts[1]))
    return replace(ends, ideal=(answer.tie_bound, ends.ideal[1]), left_bound=answer.bound)


def _with_earlier_bounds(ends: Ends, before: Ends) -> Ends:
    """Keep what an earlier try proved of each objective alone, if this one had no time to prove as much."""
    if any(ends.doubts) or ends.narrowed or before.narrowed:
        return ends
    return replace(ends, ideal=(max(ends.ideal[0], before.ideal[0]), max(ends.ideal[1], before.ideal[1])))


def _one_point(ends: Ends) -> bool:
    """Tell whether two ends are one point that the solver's rounding has split."""
    return all(ends.span(axis) <= max(OBJECTIVE_NOISE * ends.magnitude(axis), ends.precision(axis)) for axis in (0, 1))
