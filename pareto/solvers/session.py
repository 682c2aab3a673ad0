"""The one place through which every solve goes: it scales, keeps the clock, and passes on only what changed."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import partial
from math import inf
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from pareto.errors import SolverUnavailableError
from pareto.runtime import environments
from pareto.runtime.arrays import Flags, Floats
from pareto.runtime.clock import Clock
from pareto.runtime.solver_thread import OVERRUN_SECONDS, SolverThread
from pareto.runtime.tolerances import ZERO_DUAL, ZERO_GAP
from pareto.solvers.choice import TITLES, Choice
from pareto.solvers.faces import Face
from pareto.solvers.numerics.scaling import Scaling
from pareto.solvers.numerics.sizes import logarithm
from pareto.solvers.program import Program
from pareto.solvers.protocol import Outcome, Request, Solver, Status, merged

Bounds = tuple[ArrayLike, ArrayLike, ArrayLike]
"""Columns, their lower bounds and their upper bounds."""

OUTGROWN = 2.0**24
"""A double of this size no longer resolves the solver's tolerance, so the column's size was misjudged."""
HEADROOM = 10
"""Such a column is then taken to be 2**HEADROOM times smaller, since other solutions may use much less of it."""


@dataclass(frozen=True)
class Query:
    """The objective, bounds and integer columns of one solve, unscaled."""

    objective: Floats
    lower: Floats
    upper: Floats
    whole: Flags
    row_lower: Floats
    row_upper: Floats

    @classmethod
    def of(cls, program: Program, objective: Floats, bounds: Iterable[Bounds], integer: Flags | None) -> "Query":
        lower, upper = program.lower.copy(), program.upper.copy()
        for columns, low, high in bounds:
            lower[np.asarray(columns)], upper[np.asarray(columns)] = low, high
        whole = program.integer if integer is None else integer.copy()
        return cls(objective.copy(), lower, upper, whole, program.row_lower, program.row_upper)

    def on(self, face: Face) -> "Query":
        """Return the query with the face's columns and rows held at their bounds."""
        lower, upper = self.lower.copy(), self.upper.copy()
        row_lower, row_upper = self.row_lower.copy(), self.row_upper.copy()
        lower[face.columns] = upper[face.columns] = face.values
        row_lower[face.rows] = row_upper[face.rows] = face.sides
        return replace(self, lower=lower, upper=upper, row_lower=row_lower, row_upper=row_upper)


class Session:
    """A program held in one native model. Each solve states all that differs from the program.

    `whole` marks the columns that any solve will make integer, if those are more than the program's own.
    """

    def __init__(self, program: Program, choice: Choice, whole: Flags | None = None) -> None:
        self.program = program
        self._unscaled = program.integer if whole is None else whole | program.integer
        self._seen_sizes = np.full(program.size, np.nan)  # in base-2 logarithms
        self._rescalings = choice.parameters.rescalings
        self.scaling = Scaling.of(program, self._unscaled)
        self._choice = choice
        self._name = ""
        self._solver: Solver | None = None
        self._thread = SolverThread()
        self._light = True

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._drop_solver()
        self._thread.close()

    def solve(
        self,
        objective: Floats,
        clock: Clock,
        request: Request = Request(),  # noqa: B008 (frozen)
        *,
        bounds: Iterable[Bounds] = (),
        integer: Flags | None = None,
        start: Floats | None = None,
        face: Face | None = None,
    ) -> Outcome:
        """Minimise `objective`. Arguments and results are unscaled, and integer columns come back exactly whole."""
        query = Query.of(self.program, objective, bounds, integer)
        if face is not None:
            query = query.on(face)
        if (query.lower > query.upper).any():
            return Outcome(Status.INFEASIBLE, bound=inf)
        if integer is not None and (self.scaling.columns[integer] != 1).any():
            self._unscaled = self._unscaled | integer
            self._rescale()
        outcome = self._light_then_full(query, clock, request, start)
        while outcome.x is not None and not clock.expired and self._outgrows_scaling(outcome.x):
            again = self._light_then_full(query, clock, request, outcome.x)
            if again.x is None and again.status is Status.STOPPED:
                again = replace(again, x=outcome.x)
            outcome = again
        if outcome.status is Status.UNBOUNDED:  # or infeasible, which solvers do not always tell apart
            feasibility = self._run(replace(query, objective=np.zeros_like(objective)), clock, Request(), None)
            return Outcome(Status.UNBOUNDED) if feasibility.x is not None else _unsolved(feasibility)
        if outcome.x is None:
            return _unsolved(outcome) if outcome.status is Status.INFEASIBLE else outcome
        return replace(outcome, x=np.where(query.whole, np.rint(outcome.x), outcome.x) + 0.0)

    def _light_then_full(self, query: Query, clock: Clock, request: Request, start: Floats | None) -> Outcome:
        """Solve a small MILP without cuts and heuristics, and again with them if it proves hard.

        Without this, sweeps of small MILPs take twice as long on HiGHS, and nearly four times as long on Gurobi.
        """
        parameters = self._choice.parameters
        nodes = parameters.light_nodes if self.program.size <= parameters.light_columns else request.light_nodes
        if not (self._light and nodes and request.light is None and query.whole.any()):
            return self._run(query, clock, request, start)
        light = self._run(query, clock, replace(request, light=True, nodes=min(request.nodes, nodes)), start)
        if light.status not in (Status.STOPPED, Status.FAILED) or request.nodes <= nodes:
            return light
        if light.x is not None:
            request = replace(request, needs_solution=False)
        if _is_out_of_time(clock, request):
            return light
        self._light = False
        return merged(light, self._run(query, clock, request, start if light.x is None else light.x))

    def _outgrows_scaling(self, x: Floats) -> bool:
        """Scale anew, and say so, if a solution is far larger than the program's numbers suggested."""
        outgrown = np.abs(x) > OUTGROWN * self.scaling.columns
        if not self._rescalings or not outgrown.any():
            return False
        outgrown &= ~self._unscaled & (self.program.upper - self.program.lower >= np.abs(x) / 2)
        if not outgrown.any():
            return False
        self._rescalings -= 1
        self._seen_sizes[outgrown] = logarithm(x[outgrown]) - HEADROOM
        self._rescale()
        return True

    def _rescale(self) -> None:
        self.scaling = Scaling.of(self.program, self._unscaled, self._seen_sizes)
        self._drop_solver()

    def _run(self, query: Query, clock: Clock, request: Request, start: Floats | None) -> Outcome:
        """Solve once, with the next solver if a licence refuses the program."""
        while not _is_out_of_time(clock, request):
            try:
                outcome = self._scaled_solve(self._solver_for(query), query, clock, request, start)
            except SolverUnavailableError as error:
                self._drop_solver()
                self._choice.refused(self._name, self.program, error)
            else:
                self._choice.used.add(self._name)
                return self._explained(outcome, request, clock)
        return Outcome(Status.STOPPED)

    def _scaled_solve(
        self, solver: Solver, query: Query, clock: Clock, asked: Request, start: Floats | None
    ) -> Outcome:
        scales = self.scaling.columns
        factor = self._objective_factor
        is_mip = query.whole.any() or self.program.features.discrete
        # With the user's parameters, an LP may end without crossover or at a loose tolerance, above its optimum.
        checks_bound = not (is_mip or self.program.features) and self._choice.is_tuned(self._name)
        request = replace(
            asked,
            duals=asked.duals or checks_bound,
            seconds=max(clock.available, 1e-3),
            share=clock.remaining if is_mip and clock.is_share else inf,
            absolute_gap=max(asked.absolute_gap * factor, ZERO_GAP),
            cutoff=asked.cutoff * factor,
        )
        uses_start = is_mip or asked.basis is not None
        work = partial(solver.solve, request, start / scales if uses_start and start is not None else None)
        try:
            outcome = self._thread.watch(work, solver.interrupt, clock)
        finally:
            if self._thread.busy:
                # The native model is still in use: leave it to its thread, and build anew if asked again.
                self._thread.close()
                environments.current().abandon()
                self._solver = None
                self._thread = SolverThread()
        if outcome is None:
            return Outcome(Status.STOPPED)
        x = None if outcome.x is None else outcome.x * scales
        duals = None if outcome.duals is None else outcome.duals * self.scaling.rows / factor
        bound = outcome.bound / factor
        if checks_bound and x is not None:
            bound = -inf if duals is None else min(bound, self._dual_bound(query, x, duals))
        return replace(outcome, x=x, bound=bound, duals=duals)

    def _dual_bound(self, query: Query, x: Floats, duals: Floats) -> float:
        """Return the bound that weak duality gives for any duals of an LP, whether or not they are optimal.

        A price on an infinite limit gives minus infinity, unless the price is within the solvers' tolerance of zero.
        """
        matrix, scaling = self.program.matrix, self.scaling
        prices = np.append(query.objective - duals @ matrix, duals)
        limits = np.where(prices > 0, np.append(query.lower, query.row_lower), np.append(query.upper, query.row_upper))
        scaled_prices = np.abs(prices) * np.append(scaling.columns, 1 / scaling.rows) * self._objective_factor
        is_rounding = np.isinf(limits) & (scaled_prices <= ZERO_DUAL)
        return float(prices @ np.where(is_rounding, np.append(x, matrix @ x), limits))

    def _explained(self, outcome: Outcome, request: Request, clock: Clock) -> Outcome:
        """Say so if a solve was stopped by none of our limits, and hence by one of the user's."""
        if outcome.status is not Status.STOPPED or outcome.doubt or not self._choice.options:
            return outcome
        if request.nodes < inf or clock.remaining < OVERRUN_SECONDS:
            return outcome
        doubt = f"{TITLES[self._name]} stopped at a limit set in `solver_options`; raise it or leave it out."
        return replace(outcome, doubt=doubt)

    def _solver_for(self, query: Query) -> Solver:
        """Return the solver, opened if need be, and told what has changed since its last query."""
        program = self.program
        scales = self.scaling.columns
        if self._solver is None:
            self._name = self._choice.name_for(program)
            self._solver = self._thread.call(partial(self._choice.open, self._name, self.scaling.applied_to(program)))
            self._loaded = Query.of(program, np.zeros(program.size), (), None)
            self._costs = np.zeros(program.size)
            self._objective_factor = 1.0
        loaded = self._loaded
        if (query.whole != loaded.whole).any():
            self._solver.set_integer(query.whole)
        if (query.objective != loaded.objective).any():
            self._objective_factor = self.scaling.objective_factor(query.objective)
            before = self._costs
            self._costs = query.objective * scales * self._objective_factor
            if (changed := np.flatnonzero(self._costs != before)).size:
                self._solver.set_objective(changed, self._costs[changed])
        if (changed := np.flatnonzero((query.lower != loaded.lower) | (query.upper != loaded.upper))).size:
            self._solver.set_bounds(
                changed, query.lower[changed] / scales[changed], query.upper[changed] / scales[changed]
            )
        if (rows := np.flatnonzero((query.row_lower != loaded.row_lower) | (query.row_upper != loaded.row_upper))).size:
            factors = self.scaling.rows[rows]
            self._solver.set_sides(rows, query.row_lower[rows] * factors, query.row_upper[rows] * factors)
        self._loaded = query
        return self._solver

    def _drop_solver(self) -> None:
        if self._solver is not None:
            self._solver.close()
        self._solver = None


def _is_out_of_time(clock: Clock, request: Request) -> bool:
    """Tell whether it is too late to start a solve. A first solution is worth all the time that there is."""
    return not clock.available if request.needs_solution else clock.expired


def _unsolved(outcome: Outcome) -> Outcome:
    if outcome.status in (Status.INFEASIBLE, Status.UNBOUNDED):
        return Outcome(Status.INFEASIBLE, bound=inf)
    return Outcome(outcome.status, doubt=outcome.doubt)
