"""IBM CPLEX, through its `cplex` package."""

import time
from collections.abc import Mapping
from contextlib import nullcontext
from math import inf
from typing import Any

import cplex
import numpy as np
from cplex._internal import _procedural
from cplex.callbacks import Context

from pareto.errors import SolverError
from pareto.runtime.arrays import Flags, Floats, Ints
from pareto.runtime.solver_thread import on_solver_thread
from pareto.solvers.backends.options import own_name, rejected, typed
from pareto.solvers.choice import too_large, unlicensed
from pareto.solvers.program import Program, as_ranges
from pareto.solvers.protocol import Outcome, Request, Status

# CPLEX's solution status codes: those under 100 are for LPs, the rest for MILPs.
STATUSES = {
    **dict.fromkeys((1, 5, 101, 102, 115), Status.OPTIMAL),
    **dict.fromkeys((3, 12, 103), Status.INFEASIBLE),
    **dict.fromkeys((2, 4, 118, 119), Status.UNBOUNDED),
    **dict.fromkeys((10, 11, 13, 25, 104, 105, 106, 107, 108, 111, 112, 113, 114, 131, 132), Status.STOPPED),
}
SIZE_LIMIT, NO_LICENCE = 1016, 32201

# CPLEX takes Ctrl-C for itself during each solve, on any thread. Its own switch for that works only before the
# import, and for the user's solves too, so we disable the handler for our thread alone.
_their_handler = _procedural.SigIntHandler
_procedural.SigIntHandler = lambda: nullcontext() if on_solver_thread() else _their_handler()


class _ShareCallback:
    """The callback that stops a MILP after its share of the time, once the request is content."""

    def __init__(self, request: Request) -> None:
        self._request = request
        self._deadline = time.monotonic() + request.share

    def invoke(self, context: Any) -> None:
        if time.monotonic() >= self._deadline:
            bound = context.get_double_info(Context.info.best_bound) > -cplex.infinity
            if self._request.is_content_with(bound=bound, solution=context.get_int_info(Context.info.feasible) > 0):
                context.abort()


class CplexSolver:
    """A linear program or MILP in one CPLEX model."""

    def __init__(self, program: Program, threads: int, options: Mapping[str, Any]) -> None:
        self._program = program
        try:
            self._model = model = cplex.Cplex()
        except cplex.exceptions.CplexError as error:
            raise unlicensed("cplex", error) from error
        for stream in ("log", "results", "warning", "error"):
            getattr(model, f"set_{stream}_stream")(None)
        self._aborter = model.use_aborter(cplex.Aborter())
        self._has_callback = False
        model.parameters.threads.set(threads)
        model.parameters.simplex.tolerances.feasibility.set(program.tolerance)
        model.parameters.mip.tolerances.integrality.set(program.tolerance)

        senses, sides, widths = program.ranged_rows()
        model.variables.add(lb=_finite(program.lower), ub=_finite(program.upper))
        model.linear_constraints.add(senses="".join(senses), rhs=_finite(sides), range_values=(-widths).tolist())
        entries = program.matrix.tocoo()
        if entries.nnz:
            model.linear_constraints.set_coefficients(
                zip(entries.row.tolist(), entries.col.tolist(), entries.data.tolist(), strict=True)
            )
        self._leading = program.leading.tolist()
        if self._leading:
            model.parameters.preprocessing.presolve.set(0)
        self.set_integer(program.integer)
        self._user_options = [self._option(name, value) for name, value in options.items()]

    def set_objective(self, columns: Ints, costs: Floats) -> None:
        self._model.objective.set_linear(zip(columns.tolist(), costs.tolist(), strict=True))

    def set_bounds(self, columns: Ints, lower: Floats, upper: Floats) -> None:
        self._model.variables.set_lower_bounds(zip(columns.tolist(), _finite(lower), strict=True))
        self._model.variables.set_upper_bounds(zip(columns.tolist(), _finite(upper), strict=True))

    def set_sides(self, rows: Ints, lower: Floats, upper: Floats) -> None:
        senses, sides, widths = as_ranges(lower, upper)
        constraints = self._model.linear_constraints
        constraints.set_senses(zip(rows.tolist(), senses.tolist(), strict=True))
        constraints.set_rhs(zip(rows.tolist(), _finite(sides), strict=True))
        constraints.set_range_values(zip(rows.tolist(), (-widths).tolist(), strict=True))

    def set_integer(self, integer: Flags) -> None:
        self._integer = np.flatnonzero(integer)
        if self._integer.size:
            self._model.variables.set_types(enumerate(np.where(integer, "I", "C").tolist()))
            if self._leading:
                self._model.order.set([(column, 1, 0) for column in self._leading])
        else:
            self._model.set_problem_type(self._model.problem_type.LP)

    def solve(self, request: Request, start: Floats | None) -> Outcome:
        model = self._model
        is_mip = self._integer.size > 0
        parameters = model.parameters
        parameters.mip.tolerances.mipgap.set(request.gap)
        parameters.mip.tolerances.absmipgap.set(request.absolute_gap)
        parameters.timelimit.set(min(request.seconds, 1e75))
        parameters.mip.limits.nodes.set(int(min(request.nodes, 2**62)))
        parameters.simplex.limits.upperobj.set(min(request.cutoff, 1e75))
        parameters.mip.limits.cutpasses.set(-1 if request.light else 0)
        parameters.mip.strategy.heuristicfreq.set(-1 if request.light else 0)
        for parameter, value in self._user_options:
            parameter.set(min(value, parameter.get()) if parameter is parameters.timelimit else value)
        self._aborter.clear()
        if request.share < inf:
            model.set_callback(_ShareCallback(request), Context.id.global_progress)
        elif self._has_callback:
            model.set_callback(None)
        self._has_callback = request.share < inf
        if start is not None:
            model.MIP_starts.delete()
            whole = [self._integer.tolist(), start[self._integer].tolist()]
            model.MIP_starts.add(whole, model.MIP_starts.effort_level.solve_fixed)
        try:
            model.solve()
        except cplex.exceptions.CplexSolverError as error:
            if error.args[2] == SIZE_LIMIT:
                raise too_large("cplex", self._program) from error
            if error.args[2] == NO_LICENCE:
                raise unlicensed("cplex", error) from error
            raise SolverError(f'CPLEX failed ({str(error).strip()}); try `solver="highs"`') from error

        solution = model.solution
        status = STATUSES.get(solution.get_status(), Status.FAILED)
        if is_mip and status in (Status.OPTIMAL, Status.STOPPED):
            found = status is Status.OPTIMAL or solution.is_primal_feasible()
            bound = solution.MIP.get_best_objective()
            x = np.array(solution.get_values()) if found else None
            return Outcome(status, x, bound if abs(bound) < cplex.infinity else -inf)
        if status is not Status.OPTIMAL:
            return Outcome(status)
        duals = np.array(solution.get_dual_values()) if request.duals else None
        return Outcome(status, np.array(solution.get_values()), solution.get_objective_value(), duals)

    def interrupt(self) -> None:
        self._aborter.abort()

    def close(self) -> None:
        self._model.end()

    def _option(self, name: str, given: Any) -> tuple[Any, Any]:
        """Return a parameter, named by its path as in mip.strategy.probe, and the value for it."""
        known = {repr(each).removeprefix("parameters."): each for each, _ in self._model.parameters.get_all()}
        name = own_name("CPLEX", str(name).removeprefix("parameters."), known)
        value = typed("CPLEX", name, given, known[name].type())
        try:
            known[name].set(value)
        except cplex.exceptions.CplexError as error:
            raise rejected("CPLEX", name, given) from error
        return known[name], value


def _finite(values: Floats) -> list[float]:
    return np.clip(values, -cplex.infinity, cplex.infinity).tolist()
