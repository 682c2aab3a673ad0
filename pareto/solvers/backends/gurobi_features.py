"""Gurobi for a program with features, stated in the forms whose answers are exact enough to prove a frontier."""

import time
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from math import inf
from typing import Any

import gurobipy as gp
import numpy as np
from gurobipy import GRB

from pareto.runtime.arrays import Flags, Floats, Ints
from pareto.solvers.backends import gurobi
from pareto.solvers.backends.gurobi_tangents import Tangents
from pareto.solvers.nonlinear.feature_kinds import (
    Feature,
    Function,
    Indicator,
    OrderedSet,
    Piecewise,
    Quadratic,
    SemiContinuous,
)
from pareto.solvers.program import Program
from pareto.solvers.protocol import Outcome, Request, Status
from pareto.solvers.quadratic_objectives import QuadraticObjective, settled

CUT_ROUNDS = 300
"""How many times tangents are added for one solve. Far fewer are usual."""
LEAST_MOVE = 1e-12
"""Scaled columns that move by less than this have not moved."""
BOXES = (2.0**5, 2.0**10, 2.0**15, 2.0**20)
"""Tangents may leave a bounded model unbounded, so they are then refined within each of these sizes in turn."""


class GurobiFeatureSolver(gurobi.GurobiSolver):
    """Gives Gurobi general constraints as they are, and quadratic rows by outer approximation."""

    def __init__(self, program: Program, threads: int, options: Mapping[str, Any]) -> None:
        super().__init__(program, threads, options)
        self._costs = np.zeros(program.size)
        self._lower, self._upper = program.lower.copy(), program.upper.copy()
        self._objectives: list[QuadraticObjective] = []
        self._forms: list[tuple[gp.QuadExpr, Tangents]] = []
        """Each objective as it is minimised, and as it is limited."""
        self._tangents: list[Tangents] = []
        self._deadline = inf
        with self._plain_errors():
            for part in program.features.parts:
                self._add(part)
            self.set_integer(program.integer)
            # Presolve would write these constraints with a big M, which leaks.
            self._set(PreSOS1BigM=0, PreSOS2BigM=0)
            if self._tangents:
                # The simplex method finds a quadratic's least value exactly, and the barrier method does not.
                self._set(Method=1, OptimalityTol=1e-9, FeasibilityTol=1e-9)

    def set_objective(self, columns: Ints, costs: Floats) -> None:
        super().set_objective(columns, costs)
        self._costs[columns] = costs

    def set_bounds(self, columns: Ints, lower: Floats, upper: Floats) -> None:
        super().set_bounds(columns, lower, upper)
        self._lower[columns], self._upper[columns] = lower, upper

    def set_integer(self, integer: Flags) -> None:
        super().set_integer(integer)
        switches = self._program.features.switches
        self._model.setAttr("VType", self._pick(switches), [GRB.BINARY] * len(switches))

    def solve(self, request: Request, start: Floats | None) -> Outcome:
        if not self._tangents:
            return super().solve(request, start)
        self._deadline = time.monotonic() + request.seconds
        with self._plain_errors():
            self._place_objectives()
            outcome = self._refined(request, start)
            for size in BOXES:
                if outcome.status is not Status.UNBOUNDED:
                    break
                self._confine(size)
                self._refined(request, start)
                self._confine(inf)
                outcome = self._refined(request, start)
        return outcome

    def interrupt(self) -> None:
        self._deadline = -inf
        super().interrupt()

    def _refined(self, request: Request, start: Floats | None) -> Outcome:
        """Solve, and cut off the solution with tangents, until it meets the quadratic rows."""
        bound = -inf
        before = None
        for _ in range(CUT_ROUNDS):
            if (seconds := self._deadline - time.monotonic()) <= 0:
                return Outcome(Status.STOPPED, None, bound)
            outcome = super().solve(replace(request, seconds=seconds), start)
            if outcome.x is None:
                return replace(outcome, bound=max(bound, outcome.bound))
            bound = outcome.bound
            values = partial(self._model.getAttr, "X")
            wanted = [(tangents, tangents.separate(outcome.x, values)) for tangents in self._tangents]
            # If the solver does not move for a tangent, the check of solutions is left to judge.
            stuck = before is not None and np.allclose(outcome.x, before, rtol=0, atol=LEAST_MOVE)
            if stuck or not any(cuts for _, cuts in wanted):
                return replace(outcome, x=settled(self._program, self._objectives, outcome.x))
            for tangents, cuts in wanted:
                tangents.tighten(cuts)
            if outcome.status is Status.STOPPED and request.share < inf and not request.needs_solution:
                return Outcome(Status.STOPPED, None, bound)
            before = outcome.x
        return Outcome(Status.FAILED, None, bound)

    def _add_lazy_cuts(self, model: gp.Model, where: int) -> None:
        if where == GRB.Callback.MIPSOL:
            x = np.array(model.cbGetSolution(self._columns))
            for tangents in self._tangents:
                for _, cut in tangents.separate(x, model.cbGetSolution):
                    model.cbLazy(cut)

    def _confine(self, size: float) -> None:
        for tangents in self._tangents:
            tangents.confine(size)

    def _place_objectives(self) -> None:
        """Make each quadratic objective a row where it is limited, and else a true objective, which is exact."""
        for tangents in self._tangents:
            tangents.thin_out()
        used = np.flatnonzero(self._costs)
        objective = gp.QuadExpr(self._linear(self._costs[used], used))
        for quadratic, (products, tangents) in zip(self._objectives, self._forms, strict=True):
            stand_in = self._columns[quadratic.column]
            if np.isfinite(self._upper[quadratic.total]):
                stand_in.LB, stand_in.UB = -GRB.INFINITY, GRB.INFINITY
                tangents.add()
                continue
            stand_in.LB = stand_in.UB = 0
            tangents.remove()
            if weight := quadratic.weight(self._costs):
                objective.add(products, weight)
        self._model.setObjective(objective)
        in_use = any(tangents.in_use for tangents in self._tangents)
        self._set(LazyConstraints=int(in_use))
        self._callback = self._add_lazy_cuts if in_use else None

    def _add(self, part: Feature) -> None:
        model, columns = self._model, self._columns
        match part:
            case Indicator():
                terms = self._linear(part.coefficients, part.terms)
                sides = [("=", part.lower)] if part.lower == part.upper else [(">", part.lower), ("<", part.upper)]
                for sense, side in sides:
                    if np.isfinite(side):
                        model.addGenConstrIndicator(columns[part.switch], bool(part.when), terms, sense, side)
            case OrderedSet():
                model.addSOS(part.width, self._pick(part.columns))
            case Function(function="abs"):
                model.addGenConstrAbs(columns[part.result], columns[part.arguments[0]])
            case Function(function="min" | "max"):
                extreme = model.addGenConstrMin if part.function == "min" else model.addGenConstrMax
                extreme(columns[part.result], self._pick(part.arguments), part.constant)
            case Function():
                logical = model.addGenConstrAnd if part.function == "and" else model.addGenConstrOr
                logical(columns[part.result], self._pick(part.arguments))
            case Piecewise():
                model.addGenConstrPWL(columns[part.argument], columns[part.result], list(part.across), list(part.up))
            case SemiContinuous():
                # A twin has the type, so that each solve is free to set the column's own type and bounds.
                model.addLConstr(model.addVar(part.lower, part.upper, vtype=GRB.SEMICONT) == columns[part.column])
            case Quadratic():
                self._add_quadratic(part)

    def _add_quadratic(self, part: Quadratic) -> None:
        tangents = Tangents(self._model, self._columns, part)
        self._tangents.append(tangents)
        if not part.objective:
            tangents.add()
            return
        products = gp.QuadExpr()
        products.addTerms(part.products.tolist(), self._pick(part.left), self._pick(part.right))
        self._objectives.append(QuadraticObjective.of(part, self._program))
        self._forms.append((products, tangents))

    def _linear(self, coefficients: Floats, terms: Ints) -> gp.LinExpr:
        return gp.LinExpr(coefficients.tolist(), self._pick(terms))
