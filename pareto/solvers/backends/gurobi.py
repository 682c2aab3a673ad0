"""Gurobi, through gurobipy."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from math import inf
from typing import Any

import gurobipy as gp
import numpy as np
from gurobipy import GRB

from pareto.errors import SolverError
from pareto.runtime import environments
from pareto.runtime.arrays import Flags, Floats, Ints
from pareto.solvers.backends.options import own_name, rejected, typed
from pareto.solvers.choice import too_large, unlicensed
from pareto.solvers.program import Program
from pareto.solvers.protocol import Outcome, Request, Status

LIMITS = {
    GRB.TIME_LIMIT: "TimeLimit",
    GRB.NODE_LIMIT: "NodeLimit",
    GRB.WORK_LIMIT: "WorkLimit",
    GRB.SOLUTION_LIMIT: "SolutionLimit",
    GRB.ITERATION_LIMIT: "IterationLimit",
    GRB.MEM_LIMIT: "SoftMemLimit",
    GRB.USER_OBJ_LIMIT: "BestObjStop or BestBdStop",
}
OUR_LIMITS = ("TimeLimit", "NodeLimit")
"""Each solve sets these, but never above what the user has set."""
BARRIER = ("Crossover", "BarConvTol", "BarQCPConvTol")
"""Where the user has changed one of these, the value of a continuous model may be above its optimum."""
STATUSES = {
    GRB.OPTIMAL: Status.OPTIMAL,
    GRB.INFEASIBLE: Status.INFEASIBLE,
    GRB.CUTOFF: Status.INFEASIBLE,
    GRB.INF_OR_UNBD: Status.UNBOUNDED,
    GRB.UNBOUNDED: Status.UNBOUNDED,
    GRB.INTERRUPTED: Status.STOPPED,
    **dict.fromkeys(LIMITS, Status.STOPPED),
}


def quiet_environment() -> gp.Env:
    """Start an environment that prints nothing, not even the licence banner."""
    try:
        environment = gp.Env(empty=True)
        environment.setParam("OutputFlag", 0)
        environment.start()
    except gp.GurobiError as error:
        raise unlicensed("gurobi", error) from error
    return environment


class GurobiSolver:
    """A linear program or MILP in one Gurobi model."""

    def __init__(self, program: Program, threads: int, options: Mapping[str, Any]) -> None:
        self._program = program
        self._parameters: dict[str, float] = {}
        self._callback: Callable[[gp.Model, int], None] | None = None
        self._integer = program.integer
        self._always_branches = program.features.discrete

        # Gurobi's rows have one side, so a ranged row becomes two.
        equal = program.row_lower == program.row_upper
        has_upper = np.flatnonzero(np.isfinite(program.row_upper))
        has_lower = np.flatnonzero(np.isfinite(program.row_lower) & ~equal)
        self._origin = np.concatenate([has_upper, has_lower])
        self._senses = np.concatenate([np.where(equal[has_upper], "=", "<"), np.full(len(has_lower), ">")])
        sides = np.concatenate([program.row_upper[has_upper], program.row_lower[has_lower]])
        with self._plain_errors():
            self._model = gp.Model(env=environments.current().get(quiet_environment))
            self._user_options = {self._set_option(name, value) for name, value in options.items()} - {*OUR_LIMITS}
            self._most = {name: self._model.getParamInfo(name)[2] for name in OUR_LIMITS}
            # The session checks the bound of a plain LP from its duals, but cannot do so where there are features.
            is_loosened = any(
                self._model.getParamInfo(name)[2] != self._model.getParamInfo(name)[5] for name in BARRIER
            )
            self._may_stop_short = bool(program.features) and is_loosened
            columns = self._model.addMVar(
                program.size, program.lower, program.upper, vtype=np.where(program.integer, "I", "C")
            )
            self._model.addMConstr(program.matrix[self._origin], columns, self._senses, sides)
            self._model.update()
            self._columns = self._model.getVars()
            self._rows = self._model.getConstrs()
            if program.leading.size:
                self._model.setAttr("BranchPriority", self._pick(program.leading), [1] * program.leading.size)
                self._set(Presolve=0)
            self._set(Threads=threads, FeasibilityTol=program.tolerance, IntFeasTol=program.tolerance)

    def set_objective(self, columns: Ints, costs: Floats) -> None:
        self._model.setAttr("Obj", self._pick(columns), costs.tolist())

    def set_bounds(self, columns: Ints, lower: Floats, upper: Floats) -> None:
        picked = self._pick(columns)
        self._model.setAttr("LB", picked, lower.tolist())
        self._model.setAttr("UB", picked, upper.tolist())

    def set_sides(self, rows: Ints, lower: Floats, upper: Floats) -> None:
        own = np.flatnonzero(np.isin(self._origin, rows))
        at = np.searchsorted(rows, self._origin[own])
        picked = [self._rows[row] for row in own.tolist()]
        self._model.setAttr("RHS", picked, np.where(self._senses[own] == ">", lower[at], upper[at]).tolist())
        self._model.setAttr("Sense", picked, np.where(lower[at] == upper[at], "=", self._senses[own]).tolist())

    def set_integer(self, integer: Flags) -> None:
        self._model.setAttr("VType", self._columns, np.where(integer, "I", "C").tolist())
        self._integer = integer

    def solve(self, request: Request, start: Floats | None) -> Outcome:
        model = self._model
        is_mip = bool(self._integer.any()) or self._always_branches
        with self._plain_errors():
            self._set(
                MIPGap=request.gap,
                MIPGapAbs=request.absolute_gap,
                TimeLimit=min(request.seconds, self._most["TimeLimit"]),
                NodeLimit=min(request.nodes, self._most["NodeLimit"]),
                Cutoff=request.cutoff,
                VarBranch=0 if request.light and not self._program.leading.size else -1,
                Cuts=0 if request.light else -1,
                Heuristics=0 if request.light else 0.05,
            )
            if start is not None:
                # Given only the whole numbers, Gurobi fits the rest to the new bounds.
                model.setAttr("Start", self._columns, np.where(self._integer, start, GRB.UNDEFINED).tolist())
            model.optimize(partial(self._keep_to_share, request) if request.share < inf else self._callback)
            status = STATUSES.get(model.Status, Status.FAILED)
            solved = status is Status.OPTIMAL or (is_mip and status is Status.STOPPED and model.SolCount > 0)
            x = np.array(model.getAttr("X", self._columns)) if solved else None
            if is_mip and status in (Status.OPTIMAL, Status.STOPPED):
                bound = getattr(model, "ObjBound", -inf)
                return Outcome(status, x, bound if abs(bound) < GRB.INFINITY else -inf, doubt=self._users_limit())
            if x is None:
                return Outcome(status, doubt=self._users_limit())
            duals = None
            if request.duals:
                prices = model.getAttr("Pi", self._rows)
                duals = np.bincount(self._origin, prices, len(self._program.row_lower)).astype(float)
            bound = min(model.ObjVal, getattr(model, "ObjBound", -inf)) if self._may_stop_short else model.ObjVal
            return Outcome(status, x, bound, duals)

    def interrupt(self) -> None:
        self._model.terminate()

    def close(self) -> None:
        self._model.dispose()

    def _keep_to_share(self, request: Request, model: gp.Model, where: int) -> None:
        if self._callback:
            self._callback(model, where)
        if where == GRB.Callback.MIP and model.cbGet(GRB.Callback.RUNTIME) >= request.share:
            bound = model.cbGet(GRB.Callback.MIP_OBJBND) > -GRB.INFINITY
            if request.is_content_with(bound=bound, solution=model.cbGet(GRB.Callback.MIP_OBJBST) < GRB.INFINITY):
                model.terminate()

    def _pick(self, columns: Ints) -> list[gp.Var]:
        return [self._columns[column] for column in columns.tolist()]

    def _users_limit(self) -> str:
        """Name the limit that stopped the last solve, unless it was ours."""
        name = LIMITS.get(self._model.Status)
        if name is None or (name in OUR_LIMITS and self._parameters[name] < self._most[name]):
            return ""
        if self._most.get(name) == inf:
            return ""
        return f"Gurobi stopped at its {name}, which is set in gurobi.env or `solver_options`; raise it or take it out."

    def _set_option(self, name: str, given: Any) -> str:
        name = own_name("Gurobi", name, (each for each in dir(GRB.Param) if not each.startswith("_")))
        _, kind, _, least, most, _ = self._model.getParamInfo(name)
        value = typed("Gurobi", name, given, kind)
        if kind is not str and not least <= value <= most:
            raise rejected("Gurobi", name, given, f"give a value from {least:g} to {most:g}")
        try:
            self._model.setParam(name, value)
        except gp.GurobiError as error:
            raise rejected("Gurobi", name, given, f"it says: {error}") from error
        return name

    def _set(self, **parameters: float) -> None:
        for name, value in parameters.items():
            if self._parameters.get(name) != value and name not in self._user_options:
                self._model.setParam(name, value)
                self._parameters[name] = value

    @contextmanager
    def _plain_errors(self) -> Iterator[None]:
        try:
            yield
        except gp.GurobiError as error:
            if error.errno == GRB.Error.SIZE_LIMIT_EXCEEDED:
                raise too_large("gurobi", self._program) from error
            if error.errno == GRB.Error.NO_LICENSE:
                raise unlicensed("gurobi", error) from error
            raise SolverError(f'Gurobi failed ({error}); try `solver="highs"`') from error
