"""FICO Xpress, through its `xpress` package."""

import ctypes
import signal
import time
import warnings
from collections.abc import Mapping
from math import inf
from typing import Any

import numpy as np
import xpress as xp

from pareto.errors import SolverError
from pareto.runtime.arrays import Flags, Floats, Ints
from pareto.solvers.backends.options import own_name, rejected, typed
from pareto.solvers.choice import too_large, unlicensed
from pareto.solvers.program import Program, as_ranges
from pareto.solvers.protocol import Outcome, Request, Status

ERRORS = (xp.SolverError, xp.ModelError, xp.InterfaceError, RuntimeError)

# Python's own C functions for signal handlers, which unlike `signal.signal` work on any thread.
_get_handler = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.c_int)(("PyOS_getsig", ctypes.pythonapi))
_set_handler = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.c_int, ctypes.c_void_p)(("PyOS_setsig", ctypes.pythonapi))


class XpressSolver:
    """A linear program or MILP in one Xpress problem."""

    def __init__(self, program: Program, threads: int, options: Mapping[str, Any]) -> None:
        self._program = program
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", xp.LicenseWarning)
                self._problem = problem = xp.problem()
        except ERRORS as error:
            raise unlicensed("xpress", error) from error
        problem.controls.outputlog = 0
        problem.controls.threads = threads or -1
        problem.controls.feastol = problem.controls.miptol = program.tolerance
        senses, sides, widths = program.ranged_rows()
        matrix = program.matrix.tocsc()
        problem.loadLP(
            *("", senses.tolist(), _finite(sides), widths, np.zeros(program.size)),
            *(matrix.indptr, None, matrix.indices, matrix.data, _finite(program.lower), _finite(program.upper)),
        )
        if program.leading.size:
            problem.controls.presolve = 0
        self.set_integer(program.integer)
        self._user_options = dict(self._option(name, value) for name, value in options.items())
        self._most_seconds = self._user_options.pop("timelimit", 1e20)

    def set_objective(self, columns: Ints, costs: Floats) -> None:
        self._problem.chgObj(columns, costs)

    def set_bounds(self, columns: Ints, lower: Floats, upper: Floats) -> None:
        self._problem.chgBounds(columns, ["L"] * len(columns), _finite(lower))
        self._problem.chgBounds(columns, ["U"] * len(columns), _finite(upper))

    def set_sides(self, rows: Ints, lower: Floats, upper: Floats) -> None:
        senses, sides, widths = as_ranges(lower, upper)
        ranged = senses == "R"
        self._problem.chgRowType(rows, np.where(ranged, "L", senses).tolist())
        self._problem.chgRHS(rows, _finite(sides))
        if ranged.any():
            self._problem.chgRHSRange(rows[ranged], widths[ranged])

    def set_integer(self, integer: Flags) -> None:
        self._integer = np.flatnonzero(integer)
        self._problem.chgColType(np.arange(len(integer)), np.where(integer, "I", "C").tolist())
        if self._integer.size and (leading := self._program.leading).size:
            self._problem.loadDirs(leading, [1] * len(leading))

    def solve(self, request: Request, start: Floats | None) -> Outcome:
        problem = self._problem
        is_mip = self._integer.size > 0
        problem.setControl(
            {
                "miprelstop": request.gap,
                "mipabsstop": request.absolute_gap,
                # By default Xpress ignores solutions that improve by less than 1e-4, which would void the bound.
                "miprelcutoff": 0.0,
                "mipaddcutoff": -request.absolute_gap / 10,
                "timelimit": min(request.seconds, self._most_seconds),
                "maxnode": int(min(request.nodes, 2**31 - 1)),
                "cutstrategy": 0 if request.light else -1,
                "heuremphasis": 0 if request.light else -1,
                **self._user_options,
            }
        )
        try:
            if start is not None:
                problem.addMipSol(start[self._integer], self._integer)
            ended, found = self._optimise(request)
        except ERRORS as error:
            if "too many rows and columns" in str(error).lower():
                raise too_large("xpress", self._program) from error
            raise SolverError(f'Xpress failed ({error}); try `solver="highs"`') from error
        try:
            return self._outcome(ended, found, is_mip, request.duals)
        finally:
            # A stopped solve leaves the problem presolved, where bounds cannot be changed.
            problem.postSolve()

    def _optimise(self, request: Request) -> tuple[int, int]:
        """Xpress lets Ctrl-C kill the process while it solves, so its first look at the clock undoes that."""
        problem = self._problem
        handler = _get_handler(signal.SIGINT)
        pending = [handler] if handler else []
        deadline = time.monotonic() + request.share

        def check_time(solving: Any, _: object) -> None:
            if pending:
                _set_handler(signal.SIGINT, pending.pop())
            if time.monotonic() >= deadline:
                state = solving.attributes
                if request.is_content_with(bound=state.bestbound > -xp.infinity, solution=state.mipsols > 0):
                    solving.interrupt()

        problem.addCheckTimeCallback(check_time, None)
        try:
            return problem.optimize()
        finally:
            problem.removeCheckTimeCallback(check_time, None)

    def _option(self, name: str, given: Any) -> tuple[str, Any]:
        known = self._problem.getControl()
        name = own_name("Xpress", name, known)
        value = typed("Xpress", name, given, type(known[name]))
        try:
            self._problem.setControl(name, value)
        except ERRORS as error:
            raise rejected("Xpress", name, given) from error
        return name, value

    def _outcome(self, ended: int, found: int, is_mip: bool, wants_duals: bool) -> Outcome:
        problem = self._problem
        if found == xp.SolStatus.INFEASIBLE:
            return Outcome(Status.INFEASIBLE)
        if found == xp.SolStatus.UNBOUNDED:
            return Outcome(Status.UNBOUNDED)
        if ended == xp.SolveStatus.FAILED:
            return Outcome(Status.FAILED)
        optimal = found == xp.SolStatus.OPTIMAL or problem.attributes.stopstatus == xp.StopType.MIPGAP
        status = Status.OPTIMAL if optimal else Status.STOPPED
        if is_mip:
            bound = problem.attributes.bestbound
            x = None if found == xp.SolStatus.NOTFOUND else np.array(problem.getSolution())
            return Outcome(status, x, bound if abs(bound) < xp.infinity else -inf)
        if not optimal:
            return Outcome(status)
        duals = np.array(problem.getDuals()) if wants_duals else None
        return Outcome(status, np.array(problem.getSolution()), problem.attributes.objval, duals)

    def interrupt(self) -> None:
        self._problem.interrupt()

    def close(self) -> None:
        self._problem.reset()


def _finite(values: Floats) -> Floats:
    return np.clip(values, -xp.infinity, xp.infinity)
