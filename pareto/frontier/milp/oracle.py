"""The oracle for a MILP with two linear objectives."""

from dataclasses import replace
from math import ceil, floor, inf, isfinite

from pareto.frontier.milp.biobjective import Biobjective
from pareto.frontier.milp.minimiser import Minimiser
from pareto.frontier.problem import Answer, Ends, Pair, Solution, UnboundedError
from pareto.runtime.clock import Clock
from pareto.runtime.tolerances import (
    DOUBLE_ROUNDING,
    END_SLOPE_STEP,
    FIRST_STAGE_EASING,
    FIRST_STAGE_SLIP,
    FIRST_STAGE_SLIPS,
    LATTICE_BOUND_ROUNDING,
    LATTICE_STEP_ROUNDING,
    SOLVER_GAP_SHARE,
    TIGHT_GAP,
)
from pareto.solvers.choice import Choice
from pareto.solvers.protocol import Request

LATTICE_CELLS = 1e10
"""Up to this many pairs of values, one weighted sum orders them all within the solver's precision."""
ANYWHERE = (inf, inf)
"""No limit on either objective."""


class MilpOracle(Minimiser):
    """Answers each of a frontier's questions in one solve if it can, and else in two lexicographic stages."""

    def __init__(self, milp: Biobjective, choice: Choice, gap: float) -> None:
        super().__init__(milp, choice)
        self.gap = gap
        self._parameters = milp.parameters
        self.lattice = milp.lattice(0), milp.lattice(1)
        self._zero_gap_tries = 0
        if gap <= TIGHT_GAP:
            self.try_for_zero_gap()

    def try_for_zero_gap(self) -> None:
        """Close the gap where that comes cheaply, even though a loose one was asked for."""
        self._zero_gap_tries = self._parameters.zero_gap_failures

    def end(self, axis: int, start: Solution | None, clock: Clock) -> Answer:
        if start is None or start.columns is None:
            start = self.from_hint(clock) or start
        first = self.minimise_to_gap(only(axis), ANYWHERE, start, clock.share(self._parameters.first_stage_share))
        if not first.solutions:
            return first
        if axis == 1 and not self.milp.program.integer.any():
            # The budgets are spread up to this end, so its second LP is worth more than any step.
            clock = clock.at_least(clock.available)
        return self._second_stage(axis, first, inf, clock)

    def within(self, budget: float, ends: Ends, start: Solution | None, clock: Clock) -> Answer:
        budget = self._on_lattice(0, budget, up=False)
        resolution = self._resolution(ends, 1)
        is_tight = self.gap <= TIGHT_GAP
        # Whole steps that are wider than the gap leave nothing to settle for but the optimum.
        is_coarse = is_tight and self.lattice[1] >= resolution
        single = Answer()
        if (is_coarse or self._zero_gap_tries) and ends.span(0) > 0 and ends.span(1) > 0:
            nodes = inf if is_coarse else self._parameters.zero_gap_nodes
            single = self.augmented(budget, ends, start, clock, nodes)
            start = single.solutions[0] if single.solutions else start
            is_close = all(found.z[1] - single.bound <= resolution for found in single.solutions)
            if clock.expired or (single.finished and is_close and self._tie_is_proven(single, ends)):
                return single
            if not single.finished and not is_coarse:
                self._zero_gap_tries -= 1
        if is_tight:
            request = Request(absolute_gap=SOLVER_GAP_SHARE * resolution)
        else:
            request = Request(gap=SOLVER_GAP_SHARE * self.gap)
        # The augmented solve's solution is nearly always the best, and lacks only its proof.
        request = replace(request, bound_only=single.finished and bool(single.solutions))
        first = self.minimise((0, 1), (budget, inf), request, start, clock)
        if not first.doubts:
            first = replace(first, bound=max(single.bound, first.bound))
        if not first.solutions or not first.finished:
            return first
        as_good = single.solutions and first.solutions[0].z[1] >= single.solutions[0].z[1] - ends.noise(1)
        if as_good and self._tie_is_proven(single, ends):
            return replace(first, solutions=single.solutions, tie_bound=single.tie_bound)
        return self._second_stage(1, first, budget, clock)

    def within_without_ends(self, budget: float, start: Solution | None, clock: Clock) -> Answer:
        """Answer `within` for a frontier whose own ends are not known, or do not exist."""
        first = self.minimise_to_gap((0, 1), (budget, inf), start, clock.share(self._parameters.first_stage_share))
        return self._second_stage(1, first, budget, clock) if first.solutions else first

    def augmented(self, budget: float, ends: Ends, start: Solution | None, clock: Clock, nodes: float = inf) -> Answer:
        """Answer `within` by the augmented ε-constraint method: one solve, with a small weight on the first objective.

        The solve's bound proves both stages. For the first it is tight only if the solution spends the whole
        budget, or if the second objective moves in whole steps. With two stages for every step, a sweep of demo75
        takes twice as long on Gurobi, and 2.8 times as long on HiGHS.
        """
        budget = self._on_lattice(0, budget, up=False)
        step = self.lattice[0] or self._resolution(ends, 0)
        charge = self._parameters.augmentation * ends.span(1) / ends.span(0)
        if self.lattice[1] and ends.span(0) * ends.span(1) < LATTICE_CELLS * step * self.lattice[1]:
            charge = self.lattice[1] / (ends.span(0) + 2 * step)
        allowed = min(SOLVER_GAP_SHARE * charge * step, self._resolution(ends, 1) / 2 + self.lattice[1])
        try:
            answer = self.minimise((charge, 1), (budget, inf), Request(absolute_gap=allowed, nodes=nodes), start, clock)
        except UnboundedError:  # only beyond a range of budgets, where the frontier is flatter than the charge
            return Answer(finished=True)
        tie_bound = -inf
        for found in answer.solutions:
            shortfall = (found.weigh((charge, 1)) - answer.bound) / charge
            tie_bound = self._on_lattice(0, found.z[0] - shortfall, up=True)
        return replace(answer, bound=self._on_lattice(1, answer.bound - charge * budget, up=True), tie_bound=tie_bound)

    def weighted(self, weights: Pair, ends: Ends, start: Solution | None, clock: Clock) -> Answer:
        return self.minimise_to_gap(weights, ANYWHERE, start, clock)

    def minimise_to_gap(self, weights: Pair, upper: Pair, start: Solution | None, clock: Clock) -> Answer:
        """Minimise to a gap of zero if that takes few nodes, and else to the gap that was asked for.

        The first try saves no time, but gives tighter ends. Without it, the exact frontier of a knapsack of 50 items,
        asked for to 1%, is left with a gap of 0.9% in place of none.
        """
        tight = Answer()
        if self._zero_gap_tries:
            tight = self.minimise(weights, upper, Request(nodes=self._parameters.zero_gap_nodes), start, clock)
            if tight.finished or (clock.expired and tight.solutions) or not clock.available:
                return tight
            self._zero_gap_tries -= 1
        request = Request(gap=SOLVER_GAP_SHARE * self.gap)
        answer = self.minimise(weights, upper, request, next(iter(tight.solutions), start), clock)
        return answer if answer.doubts else replace(answer, bound=max(answer.bound, tight.bound))

    def _second_stage(self, held: int, first: Answer, budget: float, clock: Clock) -> Answer:
        """Minimise the other objective while `held` keeps its value, and return the proofs of both stages."""
        best = first.solutions[0]
        second = self._minimise_other(held, best, budget, clock)
        return Answer(
            second.solutions or (best,),
            bound=first.bound,
            finished=first.finished and second.finished,
            tie_bound=second.bound,
            doubts=first.doubts + second.doubts,
        )

    def _minimise_other(self, held: int, best: Solution, budget: float, clock: Clock) -> Answer:
        """Minimise the other objective among the solutions that are as good as `best` in the one that is `held`."""
        weights = only(1 - held)
        start = best
        size = self._size_of(held, best)

        def limits(slack: float) -> Pair:
            room = max(slack * size, DOUBLE_ROUNDING * abs(best.z[held]))
            limit = best.z[held] + (self.lattice[held] / 4 or room)
            return (limit, inf) if held == 0 else (max(budget, best.z[0]), limit)

        # LPs cut nothing off, and a lattice leaves room of its own.
        if self.milp.program.integer.any() and not (self.milp.branch_on_lps or self.lattice[held]):
            eased = self.minimise_to_gap(weights, limits(FIRST_STAGE_EASING), best, clock)
            start = self._fitted(eased.solutions[0], weights, limits(FIRST_STAGE_SLIP), best, clock)
            if not eased.finished or (self._is_near(1 - held, start, eased.bound) and not eased.doubts):
                return replace(eased, solutions=(start,))
        for slack in FIRST_STAGE_SLIPS:
            answer = self.minimise_to_gap(weights, limits(slack), start, clock)
            if not answer.doubts or not answer.finished:
                break
        return answer

    def _fitted(self, found: Solution, weights: Pair, upper: Pair, otherwise: Solution, clock: Clock) -> Solution:
        """Fit a solution to limits that were eased for it, keeping its integers, if that beats `otherwise`.

        One that seems to keep the limits is fitted too, since it may have spent the easing on a nearly whole number.
        """
        if found.weigh(weights) >= otherwise.weigh(weights):
            return otherwise
        clock = clock.at_least(self._repair_seconds)
        fitted = self.minimise(weights, upper, Request(), None, clock, fixed=found, round_anew=True).solutions
        if not fitted and found.z[0] <= upper[0] and found.z[1] <= upper[1]:
            return found
        return min((*fitted, otherwise), key=lambda solution: solution.weigh(weights))

    def _size_of(self, axis: int, solution: Solution) -> float:
        """Return how large an objective is at a solution, without its constant. Near zero, that is a typical cost."""
        return max(abs(solution.z[axis] - self._constants[axis]), self._presolved.typical_cost(axis))

    def _budget_inside(self, end: Solution, axis: int) -> float:
        """Return a budget next to an end. Its dual is the frontier's slope there, where the end itself has many."""
        step = END_SLOPE_STEP * self._size_of(0, end)
        return end.z[0] - step if axis else end.z[0] + step

    def _is_near(self, axis: int, solution: Solution, bound: float) -> bool:
        """Tell whether a bound is as near to a solution as another solve would be asked to bring it."""
        value = solution.z[axis]
        gap = (1 - SOLVER_GAP_SHARE) * self.gap if self._zero_gap_tries else self.gap
        return value - bound <= gap * min(abs(value), abs(value - self._constants[axis]))

    def _tie_is_proven(self, answer: Answer, ends: Ends) -> bool:
        closed = all(ends.closes(only(0), found.z[0], answer.tie_bound, self.gap) for found in answer.solutions)
        return closed and not answer.doubts

    def _resolution(self, ends: Ends, axis: int) -> float:
        """Return the gap as a difference, small enough anywhere between the ends, with or without the constant."""
        values = ends.left.z[axis], ends.right.z[axis]
        nearest_to_zero = max(0.0, min(values), -max(values))
        return max(self.gap * min(nearest_to_zero, ends.magnitude(axis)), ends.noise(axis) / 10)

    def _on_lattice(self, axis: int, value: float, *, up: bool) -> float:
        """Round a bound up, or a limit down, to a value that the objective can take."""
        step = self.lattice[axis]
        constant = float(self._constants[axis])
        if not step or not isfinite(value):
            return value
        steps = (value - constant) / step
        slack = LATTICE_STEP_ROUNDING
        if up:
            slack += LATTICE_BOUND_ROUNDING * abs(steps)
        slack += DOUBLE_ROUNDING * abs(value) / step
        return constant + step * (ceil(steps - slack) if up else floor(steps + slack))


def only(axis: int) -> Pair:
    """Return the weights for one objective alone."""
    return (0.0, 1.0) if axis else (1.0, 0.0)
