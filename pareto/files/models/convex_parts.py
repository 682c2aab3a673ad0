"""Puts a quadratic row or objective into a convex form that solvers take, or refuses it."""

from math import inf

import numpy as np

from pareto.files.models.model import Expression, WrittenModel
from pareto.runtime.arrays import Flags, Floats
from pareto.solvers.nonlinear.cones import Affine, Cone, as_cone
from pareto.solvers.nonlinear.convexity import as_convex
from pareto.solvers.nonlinear.feature_kinds import Quadratic


def convex_part(model: WrittenModel, part: Quadratic, lower: Floats, upper: Floats, binary: Flags) -> Quadratic:
    """Return the part with its squares marked. A cone that is not in standard form adds to the model."""
    if marked := as_convex(part, lower, binary):
        return marked
    if part.objective:
        taken = "a convex one to minimise or a concave one to maximise"
    elif cone := as_cone(part, lower, upper):
        return _in_standard_form(model, part.name, cone)
    else:
        taken = "convex terms under a limit, concave terms over one, and cones that bounds keep to one half"
    remedy = "check its direction, or make it piecewise-linear"
    raise model.refusal(0, f"the {part.kind} {part.name} is not convex, and pareto takes {taken}; {remedy}")


def _in_standard_form(model: WrittenModel, name: str, cone: Cone) -> Quadratic:
    roots = [_column_for(model, f"term {at} of {name}", root, -inf) for at, root in enumerate(cone.roots, 1)]
    sides = [_column_for(model, f"side {at} of {name}", side, 0.0) for at, side in enumerate(cone.sides, 1)]
    left, right = np.array([*roots, sides[0]]), np.array([*roots, sides[-1]])
    products = np.append(np.ones(len(roots)), -1.0)
    no_terms = np.empty(0, np.int64), np.empty(0)
    return Quadratic(name, left, right, products, *no_terms, -cone.constant, squared=products > 0, cone=True)


def _column_for(model: WrittenModel, name: str, term: Affine, lower: float) -> int:
    column = model.add_column(name, lower)
    equation = Expression([*term.columns.tolist(), column], [*term.coefficients.tolist(), -1.0], term.constant)
    model.add_row(name, equation, 0.0, 0.0)
    return column
