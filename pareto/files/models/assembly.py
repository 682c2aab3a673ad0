"""Turns a draft and two objectives into the arrays that the frontier methods take."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from math import inf

import numpy as np
from scipy import sparse

from pareto.files.models.draft import Expression, Objective, Product, WrittenModel
from pareto.frontier.milp.problem import Milp
from pareto.frontier.problem import Axes
from pareto.frontier.result import COLUMNS
from pareto.runtime.arrays import Flags, Floats
from pareto.solvers.nonlinear.convexity import as_convex
from pareto.solvers.nonlinear.feature_kinds import Feature, Indicator, Quadratic, SemiContinuous
from pareto.solvers.nonlinear.features import Features
from pareto.solvers.program import Program

WHOLE = 1e-9
"""An integer's bound that misses a whole number by less than this is that number."""


def assembled(draft: WrittenModel, objectives: Sequence[Objective], freed: set[int]) -> tuple[Milp, list[str]]:
    """Return the model without the `freed` rows, and the names of the user's own variables, which come first.

    The order of columns and rows, and even the sign of a zero, go into the digest by which stored runs resume.
    """
    if not draft.column_names:
        raise draft.refusal(0, "no variables were found; check that it is a model in LP or MPS format")
    own_columns = len(draft.column_names)
    names = _distinct([objective.name or f"f{at}" for at, objective in enumerate(objectives, 1)])
    linear = [_linearised(draft, objective, name) for objective, name in zip(objectives, names, strict=True)]
    costs = np.zeros((2, len(draft.column_names)))
    for own, expression in zip(costs, linear, strict=True):
        np.add.at(own, np.array(expression.columns, np.int64), expression.coefficients)
    constants = np.array([expression.constant for expression in linear]) + 0.0

    entries = (np.asarray(draft.entry_rows), np.asarray(draft.entry_columns))
    matrix = sparse.csr_array((np.asarray(draft.entry_values), entries), shape=(len(draft.row_names), costs.shape[1]))
    matrix.eliminate_zeros()
    if not (np.isfinite(costs).all() and np.isfinite(constants).all() and np.isfinite(matrix.data).all()):
        raise draft.refusal(0, "a coefficient is not a finite number; correct it")
    quadratic = [row for row, products in draft.row_products.items() if _quadratic("", products, 1.0)]
    special = sorted({*quadratic, *draft.row_switches} - freed)
    parts = [*draft.features, *(part for row in special for part in _row_features(draft, row, matrix))]
    lower, upper, integer = _bounds(draft, parts)
    binary = integer & (lower >= 0) & (upper <= 1)
    parts = [_convex(draft, part, lower, binary) if isinstance(part, Quadratic) else part for part in parts]

    kept = np.ones(len(lower), bool)
    if not parts:  # features know their columns by position
        for column in draft.constant_columns - set(matrix.indices.tolist() if draft.constant_columns else ()):
            constants += costs[:, column]
            kept[column] = False
    rows = np.setdiff1d(np.arange(len(draft.row_names)), [*special, *freed]).astype(np.int64)
    column_names = [name for name, keep in zip(draft.column_names, kept, strict=True) if keep]
    program = Program(
        matrix[rows] if kept.all() else sparse.csr_array(matrix[rows][:, kept]),
        np.array(draft.row_lower)[rows],
        np.array(draft.row_upper)[rows],
        lower[kept],
        upper[kept],
        integer[kept],
        column_names=column_names,
        row_names=[draft.row_names[row] for row in rows.tolist()],
        features=Features(tuple(parts)),
    )
    axes = Axes(names, (objectives[0].maximise, objectives[1].maximise))
    milp = Milp(program, np.ascontiguousarray(costs[:, kept]), (float(constants[0]), float(constants[1])), axes)
    return milp, column_names[: int(kept[:own_columns].sum())]


def _linearised(draft: WrittenModel, objective: Objective, name: str) -> Expression:
    """Give each curve of an objective, and its quadratic part, a new column to stand for it."""
    expression = objective.expression
    added = []
    for column, points in expression.curves.items():
        added.append(_free_column(draft, f"{name} of {draft.column_names[column]}"))
        draft.add_curve(f"{name} of {draft.column_names[column]}", column, added[-1], points)
    sign = -1.0 if objective.maximise else 1.0
    if square := _quadratic(name, expression.products, sign):
        added.append(_free_column(draft, f"quadratic part of {name}"))
        standing_in = np.array(added[-1:], np.int64)
        draft.features.append(replace(square, terms=standing_in, coefficients=np.array([-sign]), objective=True))
    return Expression([*expression.columns, *added], expression.coefficients + [1.0] * len(added), expression.constant)


def _free_column(draft: WrittenModel, name: str) -> int:
    draft.column_names.append(name)
    draft.lower.append(-inf)
    draft.upper.append(inf)
    return len(draft.column_names) - 1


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


def _row_features(draft: WrittenModel, row: int, matrix: sparse.csr_array) -> list[Feature]:
    name, lower, upper = draft.row_names[row], draft.row_lower[row], draft.row_upper[row]
    own = slice(matrix.indptr[row], matrix.indptr[row + 1])
    terms, coefficients = matrix.indices[own].astype(np.int64), matrix.data[own]
    if row in draft.row_switches:
        if row in draft.row_products:
            raise draft.unsupported(0, f"the indicator constraint {name}, as its row is quadratic")
        switch, when = draft.row_switches[row]
        draft.binary.add(switch)
        return [Indicator(name, switch, when, terms, coefficients, lower, upper)]
    parts: list[Feature] = []
    for sign, side in ((1.0, upper), (-1.0, -lower)):
        if side < inf and (square := _quadratic(name, draft.row_products[row], sign)):
            parts.append(replace(square, terms=terms, coefficients=sign * coefficients, upper=side))
    return parts


def _bounds(draft: WrittenModel, parts: list[Feature]) -> tuple[Floats, Floats, Flags]:
    """Return the columns' bounds and types, and add the semi-continuous ones to `parts`."""
    lower, upper = np.array(draft.lower), np.array(draft.upper)
    binary = np.array(sorted(draft.binary), np.int64)
    lower[binary], upper[binary] = np.maximum(lower[binary], 0), np.minimum(upper[binary], 1)
    integer = np.zeros(len(lower), bool)
    integer[sorted(draft.binary | draft.integer)] = True
    lower[integer], upper[integer] = np.ceil(lower[integer] - WHOLE), np.floor(upper[integer] + WHOLE)
    for column in sorted(draft.semi):
        least, most = float(lower[column]), float(upper[column])
        if least > most:
            lower[column] = upper[column] = 0.0
        elif least > 0 or most < 0:
            parts.append(SemiContinuous(draft.column_names[column], column, least, most))
            lower[column], upper[column] = min(least, 0.0), max(most, 0.0)
    return lower, upper, integer


def _convex(draft: WrittenModel, part: Quadratic, lower: Floats, binary: Flags) -> Quadratic:
    if marked := as_convex(part, lower, binary):
        return marked
    if part.objective:
        taken = "a convex one to minimise or a concave one to maximise"
    else:
        taken = "convex terms under a limit, concave terms over one, and cones"
    remedy = "check its direction, or make it piecewise-linear"
    raise draft.refusal(0, f"the {part.kind} {part.name} is not convex, and pareto takes {taken}; {remedy}")


def _distinct(names: Sequence[str]) -> tuple[str, str]:
    """Keep the objectives' names, except where they would clash with each other or with a table's column."""
    first, second = (
        f"{name}_{at}" if name in COLUMNS or names[0] == names[1] else str(name) for at, name in enumerate(names, 1)
    )
    return first, second
