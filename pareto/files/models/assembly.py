"""Turns a written model and two objectives into the arrays that the frontier methods take."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import compress
from math import inf

import numpy as np
from scipy import sparse

from pareto.files.models.added_columns import dummies, range_slacks
from pareto.files.models.model import Expression, Objective, Product, WrittenModel
from pareto.files.models.variables import Variables
from pareto.frontier.milp.problem import Milp
from pareto.frontier.problem import Axes
from pareto.frontier.result import COLUMNS
from pareto.runtime.arrays import Flags, Floats
from pareto.solvers.nonlinear.cones import Affine, Cone, as_cone
from pareto.solvers.nonlinear.convexity import as_convex
from pareto.solvers.nonlinear.feature_kinds import Feature, Indicator, Quadratic, SemiContinuous
from pareto.solvers.nonlinear.features import Features
from pareto.solvers.program import Program

WHOLE = 1e-9
"""An integer's bound that misses a whole number by less than this is that number."""


def assembled(model: WrittenModel, objectives: Sequence[Objective], freed: set[int]) -> tuple[Milp, Variables]:
    """Return the model without the `freed` rows, and the user's own variables.

    The order of columns and rows, and even the sign of a zero, go into the digest by which stored runs resume.
    """
    if not model.column_names:
        raise model.refusal(0, "no variables were found; check that it is a model in LP or MPS format")
    own_columns = len(model.column_names)
    names = _distinct([objective.name or f"f{at}" for at, objective in enumerate(objectives, 1)])
    linear = [_linearised(model, objective, name) for objective, name in zip(objectives, names, strict=True)]
    matrix = _matrix(model)
    _require_numbers(model, matrix)
    quadratic = [row for row, products in model.row_products.items() if _quadratic("", products, 1.0)]
    special = sorted({*quadratic, *model.row_switches} - freed)
    parts = [*model.features, *(part for row in special for part in _row_features(model, row, matrix))]
    lower, upper, integer = _bounds(model, parts)
    binary = integer & (lower >= 0) & (upper <= 1)
    parts = [convex_part(model, part, lower, upper, binary) if isinstance(part, Quadratic) else part for part in parts]
    if len(model.column_names) > len(lower):  # a cone has added columns and rows
        matrix = _matrix(model)
        lower, upper, integer = _bounds(model, [])

    costs = np.zeros((2, len(lower)))
    for cost, expression in zip(costs, linear, strict=True):
        np.add.at(cost, np.array(expression.columns, np.int64), expression.coefficients)
    constants = np.array([expression.constant for expression in linear]) + 0.0
    if not (np.isfinite(costs).all() and np.isfinite(constants).all()):
        raise model.refusal(0, "the terms of an objective add up to more than a finite number; use larger units")

    kept = np.ones(len(lower), bool)
    if not parts:  # features know their columns by position
        for column in model.constant_columns:
            constants += costs[:, column]
            kept[column] = False
    rows = np.delete(np.arange(len(model.row_names)), [*special, *freed])
    column_names = list(compress(model.column_names, kept))
    program = Program(
        matrix[rows] if kept.all() else sparse.csr_array(matrix[rows][:, kept]),
        np.array(model.row_lower)[rows],
        np.array(model.row_upper)[rows],
        lower[kept],
        upper[kept],
        integer[kept],
        column_names=column_names,
        row_names=[model.row_names[row] for row in rows.tolist()],
        features=Features(tuple(parts)),
    )
    axes = Axes(names, (objectives[0].maximise, objectives[1].maximise))
    milp = Milp(program, np.ascontiguousarray(costs[:, kept]), (float(constants[0]), float(constants[1])), axes)
    return milp, _own_variables(model, own_columns, costs, kept)


def _own_variables(model: WrittenModel, own_columns: int, costs: Floats, kept: Flags) -> Variables:
    """Return those of the first columns that no writer added. A slack that was named as an objective stays."""
    slacks = {column for column in range_slacks(model) if not costs[:, column].any()}
    own = np.arange(len(kept)) < own_columns
    own[list(slacks | dummies(model))] = False
    return Variables(compress(model.column_names, own), np.flatnonzero(own[kept]), model.families)


def _linearised(model: WrittenModel, objective: Objective, name: str) -> Expression:
    """Give each curve of an objective, and its quadratic part, a new column to stand for it."""
    expression = objective.expression
    if expression.refusal:
        raise expression.refusal
    numbers = [*expression.coefficients, expression.constant, *(value for *_, value in expression.products)]
    if not np.isfinite(numbers).all():
        raise model.refusal(0, f"a coefficient is not a finite number in the objective {name}; correct it")
    added = []
    for column, points in expression.curves.items():
        added.append(model.add_column(f"{name} of {model.column_names[column]}"))
        model.add_curve(f"{name} of {model.column_names[column]}", column, added[-1], points)
    sign = -1.0 if objective.maximise else 1.0
    if square := _quadratic(name, expression.products, sign):
        added.append(model.add_column(f"quadratic part of {name}"))
        standing_in = np.array(added[-1:], np.int64)
        model.features.append(replace(square, terms=standing_in, coefficients=np.array([-sign]), objective=True))
    return Expression([*expression.columns, *added], expression.coefficients + [1.0] * len(added), expression.constant)


def _matrix(model: WrittenModel) -> sparse.csr_array:
    entries = (np.asarray(model.entry_rows), np.asarray(model.entry_columns))
    matrix = sparse.csr_array((np.asarray(model.entry_values), entries), (len(model.row_names), len(model.lower)))
    matrix.eliminate_zeros()
    return matrix


def _require_numbers(model: WrittenModel, matrix: sparse.csr_array) -> None:
    """Refuse the NaNs and infinities that gaps in a model's data leave."""
    entries = matrix.tocoo()
    rows = entries.row[~np.isfinite(entries.data)].tolist()
    rows += [row for row, products in model.row_products.items() if not np.isfinite(products).all()]
    if rows:
        raise model.refusal(0, f"a coefficient is not a finite number in {model.row_names[rows[0]]}; correct it")
    for names, lower, upper in (
        (model.column_names, model.lower, model.upper),
        (model.row_names, model.row_lower, model.row_upper),
    ):
        for at in np.flatnonzero(~(np.less(lower, inf) & np.greater(upper, -inf))):
            limits = f"{names[at]} must lie between {lower[at]:g} and {upper[at]:g}"
            raise model.refusal(0, f"{limits}, which no number does; correct that limit")


def _quadratic(name: str, products: list[Product], sign: float) -> Quadratic | None:
    """Return `sign * products <= 0` with each pair of columns once, or None if the products cancel."""
    sums: dict[tuple[int, int], float] = defaultdict(float)
    for left, right, value in products:
        sums[min(left, right), max(left, right)] += sign * value
    pairs = sorted(pair for pair, value in sums.items() if value)
    if not pairs:
        return None
    left_columns, right_columns = np.array(pairs, np.int64).T
    values = np.array([sums[pair] for pair in pairs])
    return Quadratic(name, left_columns, right_columns, values, np.empty(0, np.int64), np.empty(0), 0.0)


def _row_features(model: WrittenModel, row: int, matrix: sparse.csr_array) -> list[Feature]:
    name, lower, upper = model.row_names[row], model.row_lower[row], model.row_upper[row]
    own = slice(matrix.indptr[row], matrix.indptr[row + 1])
    terms, coefficients = matrix.indices[own].astype(np.int64), matrix.data[own]
    if row in model.row_switches:
        if row in model.row_products:
            raise model.unsupported(0, f"the indicator constraint {name}, as its row is quadratic")
        switch, when = model.row_switches[row]
        model.binary.add(switch)
        return [Indicator(name, switch, when, terms, coefficients, lower, upper)]
    parts: list[Feature] = []
    for sign, side in ((1.0, upper), (-1.0, -lower)):
        if side < inf and (square := _quadratic(name, model.row_products[row], sign)):
            parts.append(replace(square, terms=terms, coefficients=sign * coefficients, upper=side))
    return parts


def _bounds(model: WrittenModel, parts: list[Feature]) -> tuple[Floats, Floats, Flags]:
    """Return the columns' bounds and types, and add the semi-continuous ones to `parts`."""
    lower, upper = np.array(model.lower), np.array(model.upper)
    binary = np.array(sorted(model.binary), np.int64)
    lower[binary], upper[binary] = np.maximum(lower[binary], 0), np.minimum(upper[binary], 1)
    integer = np.zeros(len(lower), bool)
    integer[sorted(model.binary | model.integer)] = True
    lower[integer], upper[integer] = np.ceil(lower[integer] - WHOLE), np.floor(upper[integer] + WHOLE)
    for column in sorted(model.semi):
        least, most = float(lower[column]), float(upper[column])
        if least > most:
            lower[column] = upper[column] = 0.0
        elif least > 0 or most < 0:
            parts.append(SemiContinuous(model.column_names[column], column, least, most))
            lower[column], upper[column] = min(least, 0.0), max(most, 0.0)
    return lower, upper, integer


def _distinct(names: Sequence[str]) -> tuple[str, str]:
    """Keep the objectives' names, except where they would clash with each other or with a table's column."""
    first, second = (
        f"{name}_{at}" if name in COLUMNS or names[0] == names[1] else str(name) for at, name in enumerate(names, 1)
    )
    return first, second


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
