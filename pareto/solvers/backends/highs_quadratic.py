"""HiGHS for a continuous program whose only features are convex quadratic objectives.

Its active set method can cycle, or call a point optimal that is not, so it only suggests solutions. The bound comes
from an LP: a convex function is nowhere under its tangent plane.
"""

import time
from collections.abc import Mapping
from dataclasses import replace
from math import inf
from typing import Any

import highspy
import numpy as np
from scipy import sparse

from pareto.errors import SolverError
from pareto.runtime.arrays import Floats, Ints
from pareto.runtime.tolerances import TANGENT_GAP
from pareto.solvers.backends.highs import HighsSolver
from pareto.solvers.nonlinear.feature_kinds import Quadratic
from pareto.solvers.program import Program
from pareto.solvers.protocol import Outcome, Request, Status
from pareto.solvers.quadratic_objectives import QuadraticObjective, settled

TRIES = ((1.0, 0.0), (1e2, 1e-10), (1e4, 1e-7))
"""The objective's largest coefficient, and what is added to the Hessian's diagonal. The first try is exact."""
ITERATIONS_PER_LINE = 50
"""After so many iterations for each row and column, the method is taken to cycle."""


class HighsQuadraticSolver(HighsSolver):
    """Is itself the LP, and holds a second model for the quadratics. It can minimise one, but not limit it."""

    def __init__(self, program: Program, threads: int, options: Mapping[str, Any]) -> None:
        # The LP's value serves as a bound, so it must be solved to a vertex whatever method the user has chosen.
        methods = "solver", "run_crossover"
        super().__init__(program, threads, {name: options[name] for name in options if name.casefold() not in methods})
        self._active_set = _ActiveSet(program, threads, options)
        parts = [part for part in program.features.parts if isinstance(part, Quadratic)]
        self._objectives = [QuadraticObjective.of(part, program) for part in parts]
        self._costs = np.zeros(program.size)
        stand_ins = program.features.stand_ins
        self.set_bounds(stand_ins, np.zeros(stand_ins.size), np.zeros(stand_ins.size))

    def set_objective(self, columns: Ints, costs: Floats) -> None:
        self._costs[columns] = costs

    def set_bounds(self, columns: Ints, lower: Floats, upper: Floats) -> None:
        if limited := [each.part.name for each in self._objectives if np.isfinite(upper[columns == each.total]).any()]:
            raise SolverError(f'HiGHS cannot keep to a limit on the quadratic {limited[0]}; use `solver="gurobi"`')
        super().set_bounds(columns, lower, upper)
        self._active_set.set_bounds(columns, lower, upper)

    def solve(self, request: Request, start: Floats | None) -> Outcome:
        costs = self._costs.copy()
        costs[self._program.features.stand_ins] = 0.0
        hessian = self._hessian()
        outcome = self._quadratic(costs, hessian, request) if hessian.nnz else self._linear(costs, request)
        return outcome if outcome.x is None else replace(outcome, x=settled(self._program, self._objectives, outcome.x))

    def close(self) -> None:
        self._active_set.close()
        super().close()

    def _linear(self, costs: Floats, request: Request) -> Outcome:
        super().set_objective(np.arange(len(costs)), costs)
        return super().solve(request, None)

    def _quadratic(self, costs: Floats, hessian: sparse.csc_array, request: Request) -> Outcome:
        """Return the first suggestion that its tangent plane proves, or else the one that comes nearest."""
        deadline = time.monotonic() + request.seconds
        largest = max(np.abs(costs).max(), abs(hessian).max())
        best, best_gap, statuses = Outcome(Status.FAILED), inf, set()
        self._stop = False
        for size, regularisation in TRIES:
            request = replace(request, seconds=deadline - time.monotonic())
            if request.seconds <= 0 or self._stop:
                return replace(best, status=Status.STOPPED)
            found = self._active_set.minimise(costs * size / largest, hessian * size / largest, regularisation, request)
            statuses.add(found.status)
            if (x := found.x) is None:
                continue
            curvature = hessian @ x
            tangent = self._linear(costs + curvature, request)
            gap = float((costs + curvature) @ x) - tangent.bound
            if gap < best_gap:
                value = float((costs + curvature / 2) @ x)
                best, best_gap = Outcome(Status.OPTIMAL, x, value - gap, tangent.duals), gap
            if gap <= TANGENT_GAP * (np.abs(costs) + abs(hessian) @ np.abs(x)) @ np.abs(x):
                break
        if best.x is not None:
            return best
        feasible = self._linear(np.zeros_like(costs), request)
        if feasible.x is None:
            return feasible
        if time.monotonic() >= deadline:
            return Outcome(Status.STOPPED)
        return Outcome(Status.UNBOUNDED if Status.UNBOUNDED in statuses else Status.FAILED)

    def _hessian(self) -> sparse.csc_array:
        """Return Q, where the objective has x'Qx / 2."""
        hessian = sparse.csc_array((self._program.size, self._program.size))
        for each in self._objectives:
            products = each.weight(self._costs) * each.part.products
            half = sparse.csc_array((products, (each.part.left, each.part.right)), shape=hessian.shape)
            hessian = hessian + half + half.T
        return hessian


class _ActiveSet(HighsSolver):
    """The model that has a Hessian."""

    def minimise(self, costs: Floats, hessian: sparse.csc_array, regularisation: float, request: Request) -> Outcome:
        lower = sparse.tril(hessian, format="csc")
        self.set_objective(np.arange(len(costs)), costs)
        form = int(highspy.HessianFormat.kTriangular)
        self._highs.passHessian(len(costs), lower.nnz, form, lower.indptr, lower.indices, lower.data)
        iterations = ITERATIONS_PER_LINE * sum(self._program.matrix.shape)
        self._set(qp_regularization_value=regularisation, qp_iteration_limit=iterations)
        return self.solve(request, None)
