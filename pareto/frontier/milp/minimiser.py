"""Single solves of a MILP with two objectives: any weighted sum of them, with limits on either."""

from dataclasses import replace
from math import inf, nan

import numpy as np

from pareto.frontier.milp.biobjective import Biobjective
from pareto.frontier.problem import Answer, Pair, Solution, UnboundedError, refutation
from pareto.runtime.arrays import Flags, Floats
from pareto.runtime.clock import Clock
from pareto.runtime.tolerances import BOUND_REFUTATION, COST_CANCELLATION, RECOVERY_GAP
from pareto.solvers.choice import Choice
from pareto.solvers.program import Builder
from pareto.solvers.protocol import Outcome, Request, Status, merged
from pareto.solvers.rounding import rounded
from pareto.solvers.session import Bounds, Query
from pareto.solvers.verified import VerifiedSession


class Minimiser:
    """Holds each objective, less its constant, in a column of its own, so a question changes only bounds and costs."""

    def __init__(self, milp: Biobjective, choice: Choice) -> None:
        self.milp = milp
        self._repair_seconds = choice.parameters.repair_seconds
        self._presolved = presolved = milp.presolved
        self._constants = presolved.constants
        self._size = milp.program.size
        builder = Builder.extending(presolved.program)
        self._value = builder.columns(2, -inf, inf, name=milp.axes.names)
        terms = (presolved.costs, np.arange(self._size)), (-1, self._value)
        builder.rows(2, *terms, lower=0, upper=0, name=[f"that limits {name}" for name in milp.axes.names])
        program = replace(builder.build(milp.program.tolerance), branch_on_lps=milp.branch_on_lps)
        is_medium = choice.parameters.light_columns < program.size <= milp.parameters.light_columns
        self._light_nodes = milp.parameters.light_nodes if is_medium else 0
        self._branched = program.integer
        self._whole = program.integer.copy()
        if milp.implied is not None:
            self._whole[: self._size] |= milp.implied
        self._session = VerifiedSession(program, choice, self._whole)

    def close(self) -> None:
        self._session.close()

    def minimise(
        self,
        weights: Pair,
        upper: Pair,
        request: Request,
        start: Solution | None,
        clock: Clock,
        *,
        first_from: float = -inf,
        fixed: Solution | None = None,
        round_anew: bool = False,
    ) -> Answer:
        """Minimise `weights @ z` where `z <= upper`, as an LP if the integers are fixed to those of `fixed`.

        With `round_anew`, those among them that are too large to branch on stay free.
        """
        objective = self._objective(weights)
        constant = float(np.dot(weights, self._constants))
        lower = np.array([first_from, -inf])
        bounds: list[Bounds] = [(self._value, lower - self._constants, upper - self._constants)]
        if fixed is None:
            needs_solution = start is None and min(upper) == inf
            request = replace(
                request, needs_solution=needs_solution, duals=self.milp.is_convex, light_nodes=self._light_nodes
            )
            outcome = self._solve_to_gap(objective, constant, request, bounds, self._columns(start), clock)
        else:
            held = self._whole if round_anew else self._whole | self._session.program.is_rounded
            bounds.append(_fixing(held, self._columns(fixed)))
            outcome = self._session.solve(objective, clock, bounds=bounds, integer=np.zeros_like(self._whole))
        if outcome.status is Status.UNBOUNDED:
            raise UnboundedError.of(self.milp.axes, int(weights[1] > weights[0]), limited=min(upper) < inf)

        if outcome.x is not None and self._session.program.rounded.size:
            query = Query.of(self._session.program, objective, bounds, self._whole)
            whole = rounded(self._session, query, outcome.x, clock.at_least(self._repair_seconds))
            outcome = replace(outcome, x=whole)
        fits = start is not None and first_from <= start.z[0] <= upper[0] and start.z[1] <= upper[1]
        return self._answer(replace(outcome, bound=outcome.bound + constant), weights, start if fits else None)

    def _answer(self, outcome: Outcome, weights: Pair, incumbent: Solution | None) -> Answer:
        """Return the better of a solve's solution and the incumbent, with the solve's bound unless that is refuted."""
        found = None
        if outcome.x is not None:
            found = replace(self._solution(outcome.x), slope=_slope(weights, outcome.duals), basis=outcome.basis)
        best = min(filter(None, (found, incumbent)), key=lambda solution: solution.weigh(weights), default=None)
        bound = outcome.bound
        finished = outcome.status is not Status.STOPPED
        doubts = (outcome.doubt,) if outcome.doubt else ()
        if best is None:
            return Answer((), bound, finished, doubts=doubts)
        if bound > best.weigh(weights) + self._rounding(weights, best):
            return Answer((best,), -inf, finished, doubts=(refutation(self.milp.axes, best),))
        if found and outcome.status is Status.OPTIMAL:
            best = found  # the incumbent is no better but for rounding, and may be worse in a tie
        return Answer((best,), min(bound, best.weigh(weights)), finished, doubts=doubts)

    def from_hint(self, clock: Clock) -> Solution | None:
        """Complete the model's hint to a first feasible solution."""
        if self.milp.hint is None:
            return None
        columns, values = self.milp.hint
        held = values - self._presolved.shift[columns]
        nothing = np.zeros(len(self._whole))
        outcome = self._session.solve(nothing, clock, bounds=[(columns, held, held)], integer=self._whole)
        return None if outcome.x is None else self._solution(outcome.x)

    def _solve_to_gap(
        self,
        objective: Floats,
        constant: float,
        request: Request,
        bounds: list[Bounds],
        start: Floats | None,
        clock: Clock,
    ) -> Outcome:
        """Keep to a relative gap both without the constant, as the solver does, and with it."""
        outcome = self._solve_then_recover(objective, request, bounds, start, clock)
        if not request.gap or outcome.x is None or outcome.status is not Status.OPTIMAL:
            return outcome
        value = float(objective @ outcome.x)
        least_size = max(0.0, outcome.bound + constant, -(value + constant))
        if abs(value + constant) >= abs(value) or value - outcome.bound <= request.gap * abs(value + constant):
            return outcome
        closer = replace(request, gap=0.0, absolute_gap=request.gap * least_size)
        return merged(outcome, self._solve_then_recover(objective, closer, bounds, outcome.x, clock))

    def _solve_then_recover(
        self, objective: Floats, request: Request, bounds: list[Bounds], start: Floats | None, clock: Clock
    ) -> Outcome:
        """Solve with the implied columns relaxed, whose bound is valid, and then make them whole.

        With them integer from the start, a sweep of clustered75 on HiGHS takes 3.5 times as long.
        """
        relaxed = self._session.solve(objective, clock, request, bounds=bounds, start=start)
        if relaxed.x is None:
            return relaxed
        nearest = np.where(self._whole, np.rint(relaxed.x), relaxed.x)
        if np.abs(nearest - relaxed.x).max() <= self.milp.program.tolerance:
            return replace(relaxed, x=nearest)
        held = [*bounds, _fixing(self._branched, relaxed.x)]
        recovered = self._session.solve(
            objective, clock.at_least(self._repair_seconds), request, bounds=held, integer=self._whole
        )
        relaxed = replace(relaxed, x=recovered.x)
        if recovered.x is not None:
            value = float(objective @ recovered.x)
            allowed = max(request.absolute_gap, max(request.gap, RECOVERY_GAP) * abs(value))
            if value - relaxed.bound <= allowed or relaxed.status is not Status.OPTIMAL:
                return relaxed
            start = recovered.x
        unrelaxed = self._session.solve(objective, clock, request, bounds=bounds, integer=self._whole, start=start)
        return merged(relaxed, unrelaxed)

    def _objective(self, weights: Pair) -> Floats:
        costs = self._presolved.costs
        summed = weights @ costs
        summed[np.abs(summed) <= COST_CANCELLATION * (np.abs(weights) @ np.abs(costs))] = 0
        return np.append(summed, [0, 0])

    def _rounding(self, weights: Pair, solution: Solution) -> float:
        """Return how far a sound bound may be over a solution's value, through the solver's tolerances alone."""
        columns = self._columns(solution)
        if columns is None:
            terms = np.abs(solution.z - self._constants)
        else:
            terms = np.abs(self._presolved.costs) @ np.abs(columns[: self._size])
        least = self._session.session.scaling.columns[self._value]
        return float(np.abs(weights) @ (BOUND_REFUTATION * (terms + least) + np.spacing(np.abs(solution.z)) * 4))

    def _solution(self, x: Floats) -> Solution:
        return self.milp.solution(self._presolved.original(x[: self._size]))

    def _columns(self, solution: Solution | None) -> Floats | None:
        if solution is None or solution.columns is None:
            return None
        columns = self._presolved.presolved(solution.columns)
        return np.append(columns, self._presolved.costs @ columns)


def _slope(weights: Pair, duals: Floats | None) -> float:
    """Return the slope of the line that supports the frontier. The last two duals price the objectives' limits."""
    if duals is None:
        return nan
    first, second = np.maximum(weights - duals[-2:], 0.0).tolist()
    return -first / second if second else nan


def _fixing(which: Flags, x: Floats | None) -> Bounds:
    assert x is not None
    return np.flatnonzero(which), x[which], x[which]
