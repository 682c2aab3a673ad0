"""Outer approximation of a convex quadratic row in a Gurobi model: tangents are added where a solution breaks it.

Gurobi's own methods miss such a row by up to 1e-3 where it leaves little room, as at each end of a frontier, or
give up. Tangents only ever relax the row, so every bound is sound. Each square gets its own, which closes in on a
solution in about twenty rounds however many there are.
"""

from collections.abc import Callable

import gurobipy as gp
import numpy as np
from gurobipy import GRB

from pareto.runtime.arrays import Floats, Ints
from pareto.solvers.nonlinear.convexity import square_roots
from pareto.solvers.nonlinear.feature_kinds import Quadratic

ROOT_SCALE = 32.0
"""Each root is multiplied by this, so that the solver's absolute tolerance is a smaller part of its square."""
ROW_MET = 1e-14
"""A row that is broken by no more than this part of its terms needs no further tangent."""
LEAST_CUT_DEPTH = 2e-9
"""The solver would not notice a tangent that cuts off less than this, relative to its coefficients."""
REACH_GROWTH = 8.0
"""A new tangent is at most this many times further out than any before it, or its numbers would be out of scale."""
KEPT_TANGENTS = 10
"""How many of a square's latest tangents stay for the next solve."""

Cut = tuple[int, "gp.TempLConstr"]
"""A square, and a tangent under it."""


class Tangents:
    """The row is `sum(squares) + rest <= upper`, with `squares * width >= roots**2`. Width is 1 but in a cone."""

    def __init__(self, model: gp.Model, columns: list[gp.Var], part: Quadratic) -> None:
        self._model, self._columns, self._part = model, columns, part
        self._terms = square_roots(part)
        self._constant_root = part.cone and part.upper < 0
        self._count = len(self._terms) + self._constant_root
        self._usual = 1.0 if part.cone else ROOT_SCALE
        self._cuts: list[list[gp.Constr]] = []
        self._owned: list[gp.Var | gp.Constr | gp.QConstr] = []

    @property
    def in_use(self) -> bool:
        return bool(self._owned)

    def add(self) -> None:
        """Put the row into the model, if it is not there."""
        if self.in_use:
            return
        model, part = self._model, self._part
        rest = ~part.squared
        self._roots = [model.addVar(-GRB.INFINITY) for _ in range(self._count)]
        self._squares = [model.addVar() for _ in range(self._count)]
        self._owned = [*self._roots, *self._squares]
        values = [self._linear(ROOT_SCALE * coefficients, members) for members, coefficients in self._terms]
        values += [gp.LinExpr(ROOT_SCALE * np.sqrt(-part.upper))] if self._constant_root else []
        self._owned += [model.addLConstr(root == value) for root, value in zip(self._roots, values, strict=True)]

        total = gp.quicksum(self._squares)
        if part.cone:
            self._width = self._linear(np.array([ROOT_SCALE]), part.left[rest])
            row = total + self._linear(ROOT_SCALE * part.products[rest], part.right[rest]) <= 0
        else:
            self._width = gp.LinExpr(1.0)
            total += self._linear(ROOT_SCALE**2 * part.coefficients, part.terms)
            for left, right, value in zip(part.left[rest], part.right[rest], part.products[rest], strict=True):
                total += ROOT_SCALE**2 * value * self._columns[left] * self._columns[right]
            row = total <= ROOT_SCALE**2 * part.upper
        self._owned.append(model.addConstr(row))
        self._cuts = [[] for _ in range(self._count)]
        self._reach = np.full(self._count, self._usual)
        self.tighten([self._tangent(at, sign * self._usual) for at in range(self._count) for sign in (-1, 1)])

    def remove(self) -> None:
        self._model.remove([*self._owned, *(cut for cuts in self._cuts for cut in cuts)])
        self._owned, self._cuts = [], []

    def thin_out(self) -> None:
        """Drop all but each square's first two tangents, which keep it bounded, and its latest."""
        for cuts in self._cuts:
            self._model.remove(cuts[2:-KEPT_TANGENTS])
            del cuts[2:-KEPT_TANGENTS]

    def confine(self, size: float) -> None:
        """Bound the roots, in multiples of their usual size."""
        if self.in_use:
            self._model.setAttr("LB", self._roots, [-ROOT_SCALE * size] * len(self._roots))
            self._model.setAttr("UB", self._roots, [ROOT_SCALE * size] * len(self._roots))

    def separate(self, x: Floats, values: Callable[[list[gp.Var]], list[float]]) -> list[Cut]:
        """Return the tangents that cut off a solution, given its columns `x` and the `values` of its variables."""
        if not self.in_use or not self._count or self._part.violation(x) <= ROW_MET:
            return []
        part = self._part
        roots, squares = np.array(values(self._roots)), np.array(values(self._squares))
        width = max(ROOT_SCALE * x[part.left[~part.squared][0]], 0.0) if part.cone else 1.0
        furthest = REACH_GROWTH * self._reach
        points = np.clip(roots / max(width, LEAST_CUT_DEPTH), -furthest, furthest)
        depths = 2 * points * roots - points**2 * width - squares
        return [
            self._tangent(at, float(points[at]))
            for at in np.flatnonzero(depths > LEAST_CUT_DEPTH * (1 + 2 * np.abs(points))).tolist()
        ]

    def tighten(self, cuts: list[Cut]) -> None:
        for at, cut in cuts:
            self._cuts[at].append(self._model.addLConstr(cut))

    def _tangent(self, at: int, point: float) -> Cut:
        self._reach[at] = max(self._reach[at], abs(point))
        return at, self._squares[at] >= 2 * point * self._roots[at] - point**2 * self._width

    def _linear(self, coefficients: Floats, terms: Ints) -> gp.LinExpr:
        return gp.LinExpr(coefficients.tolist(), [self._columns[column] for column in terms.tolist()])
