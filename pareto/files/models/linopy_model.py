"""Copies a linopy model, a whole array at a time. Only its data are read, since its own exports tidy it in place.

Each variable and row has a number, its label. The label -1 marks one that is masked, and a term that is absent.
"""

from collections.abc import Callable, Sequence
from copy import copy
from dataclasses import replace
from functools import partial
from itertools import compress, product
from math import isclose
from numbers import Real
from typing import Any

import linopy
import numpy as np
import pandas as pd
from linopy.constants import FACTOR_DIM, TERM_DIM
from linopy.expressions import ScalarLinearExpression
from linopy.variables import ScalarVariable
from packaging.version import Version

from pareto.files.models.model import Expression, Objective, WrittenModel, limits
from pareto.runtime.arrays import Ints

ABSENT = -1
NEGLIGIBLE = 1e-10
"""linopy's `solve` removes every coefficient up to this size from the model."""
PYPSA_STORAGE = {"Store-e": "Store-energy_balance", "StorageUnit-state_of_charge": "StorageUnit-energy_balance"}
"""PyPSA's variables for stored energy, each with the rows whose right side is minus the initial energy and inflow."""


def copied(original: Any, source: str, expressions: Sequence[Any] | None) -> WrittenModel:
    """Return the model with these expressions as its objectives, or else with its own."""
    return _LinopyCopier(original, source, expressions).model


class _LinopyCopier:
    def __init__(self, original: Any, source: str, expressions: Sequence[Any] | None) -> None:
        self._original, self.model = original, WrittenModel(source)
        labels = [self._add_variable(name, variable) for name, variable in original.variables.items()]
        self._labels = pd.Index(np.concatenate([np.empty(0, int), *labels]))
        """The label of each column."""
        for name, constraint in original.constraints.items():
            self._add_constraint(name, constraint.data)
        for name in getattr(original, "expressions", ()):  # older versions have none
            self.model.named[name] = partial(self._expression, original.expressions[name], f"the expression {name}")
        given = [original.objective] if expressions is None else expressions
        self.model.objectives = [self._objective(each) for each in given]

    def _add_variable(self, name: str, variable: Any) -> Ints:
        """Add the members that are not masked, and return their labels."""
        model, labels, attributes = self.model, variable.labels, variable.attrs
        present = _flat(labels, labels) != ABSENT
        lower, upper = (limits(_flat(bound, labels)[present]) for bound in (variable.lower, variable.upper))
        columns = model.add_columns(list(compress(_names(name, labels), present)), lower, upper)
        for kind, members in (("binary", model.binary), ("integer", model.integer), ("semi_continuous", model.semi)):
            if attributes.get(kind):
                members.update(columns.tolist())
        if labels.ndim:
            model.families[name] = pd.Series(columns, labels.to_series().index[present])
        if width := attributes.get("sos_type"):
            is_ascending = labels.get_index(attributes["sos_dim"]).is_monotonic_increasing
            if width == 2 and not is_ascending and Version(linopy.__version__) < Version("0.9.1"):
                raise model.refusal(0, f"linopy orders the SOS2 on {name} differently before 0.9.1; upgrade linopy")
            grid = np.full(labels.shape, ABSENT)
            grid[present.reshape(labels.shape)] = columns
            self._add_sets(name, int(width), np.moveaxis(grid, labels.get_axis_num(attributes["sos_dim"]), -1))
        return _flat(labels, labels)[present]

    def _add_sets(self, name: str, width: int, grid: Ints) -> None:
        """Add an SOS constraint along the last axis for each place on the others."""
        for line in grid.reshape(-1, grid.shape[-1]).tolist():
            if members := [(column, float(place)) for place, column in enumerate(line) if column != ABSENT]:
                self.model.add_set(f"on {name}", width, members)

    def _add_constraint(self, name: str, data: Any) -> None:
        """As linopy does when it solves, leave out terms whose coefficient is NaN or negligible, and empty rows."""
        model, labels = self.model, data.labels
        shape = labels.size, data.sizes[TERM_DIM]
        terms = data.vars.transpose(*labels.dims, TERM_DIM).values.reshape(shape)
        coefficients = data.coeffs.transpose(*labels.dims, TERM_DIM).values.reshape(shape)
        used = (terms != ABSENT) & (np.abs(coefficients) > NEGLIGIBLE)
        stated = _flat(labels, labels) != ABSENT
        present = stated & used.any(axis=1)
        used &= present[:, None]

        names, senses, sides = _names(name, labels), _flat(data.sign, labels).astype("U1"), _flat(data.rhs, labels)
        rules_out_zero = ((senses != "<") & (sides > 0)) | ((senses != ">") & (sides < 0))
        for row in compress(names, stated & ~present & rules_out_zero):
            model.doubt("empty row", 0, f"{row} has no terms and cannot hold; it is left out, as linopy leaves it out")
        rows = model.add_rows(list(compress(names, present)), senses[present], sides[present])
        columns = self._columns(terms[used], f"the constraint {name}")
        model.add_entries(np.repeat(rows, used.sum(axis=1)[present]), columns, coefficients[used])
        if "binary_var" in data:
            switches = self._columns(_flat(data.binary_var, labels)[present], f"the constraint {name}")
            for row, switch, when in zip(rows, switches, _flat(data.binary_val, labels)[present], strict=True):
                model.row_switches[int(row)] = int(switch), int(when)
        if not (labels.ndim or present.any()):  # a solve masks a row whose limit is infinite, but it may still be named
            left_side = linopy.LinearExpression(data[["coeffs", "vars"]], self._original)
            model.named[name] = partial(self._expression, left_side, f"the constraint {name}")
        if name.startswith("GlobalConstraint-"):
            for row, side in zip(rows.tolist(), sides[present].tolist(), strict=True):
                model.row_measures[row] = partial(self._with_constant, name, partial(model.row_expression, row), side)
            if name in model.named:
                model.named[name] = partial(self._with_constant, name, model.named[name], sides.item())

    def _with_constant(self, name: str, copy_left_side: Callable[[], Expression], right_side: float) -> Expression:
        """Give one of PyPSA's global constraints back its constant, which linopy has moved to the right side.

        The constant is the initial energy of the storage in the row. It can only be inferred from other rows, so it is
        accepted only if it is 0, or if it accounts for the whole right side, as it does where the limit is 0.
        """
        left_side, constraints = copy_left_side(), self._original.constraints
        initial = np.zeros(len(self._labels))
        for variable, balance in PYPSA_STORAGE.items():
            if balance in constraints:
                labels = self._original.variables[variable].labels
                present = _flat(labels, labels) != ABSENT
                energy = _flat((-constraints[balance].rhs).max("snapshot"), labels)
                initial[self._columns(_flat(labels, labels)[present], variable)] = energy[present]
        constant = -float(np.nan_to_num(initial)[left_side.columns] @ left_side.coefficients)
        if constant and not isclose(constant, -right_side):
            raise self.model.refusal(
                0,
                f"linopy has merged the initial energy of storage with the limit of {name}, so the row's total is "
                "unknown; pass the expression `row.lhs - row.rhs + limit` instead, where `row` is that constraint",
            )
        return replace(left_side, constant=left_side.constant + constant)

    def _objective(self, given: Any) -> Objective:
        if isinstance(given, linopy.Objective):
            return Objective("objective", given.sense == "max", self._expression(given.expression, "the objective"))
        return Objective("", False, self._expression(given, "an objective"))

    def _expression(self, given: Any, what: str) -> Expression:
        if isinstance(given, Real):
            return Expression(constant=float(given))
        if isinstance(given, linopy.Variable | ScalarVariable | ScalarLinearExpression):
            given = given.to_linexpr()
        if not isinstance(given, linopy.LinearExpression | linopy.QuadraticExpression):
            raise self.model.not_an_expression(given)
        if given.model is not self._original:
            raise self.model.foreign_variable(what)
        data = copy(given).data  # a sparse expression turns dense when its data are read
        if dimensions := ", ".join(map(str, data.const.dims)):
            raise self.model.refusal(0, f"{what} still has dimensions ({dimensions}); sum it, as in `expression.sum()`")

        # A quadratic expression has two labels in each term, of which one is absent if the term is linear.
        if FACTOR_DIM in data.dims:
            second, first = np.sort(data.vars.transpose(FACTOR_DIM, TERM_DIM).values, axis=0)
        else:
            first, second = data.vars.values, np.full(data.vars.size, ABSENT)
        coefficients = data.coeffs.values
        linear, quadratic = (first != ABSENT) & (second == ABSENT), second != ABSENT
        left, right = (self._columns(labels[quadratic], what).tolist() for labels in (first, second))
        return Expression(
            self._columns(first[linear], what).tolist(),
            coefficients[linear].tolist(),
            float(data.const.fillna(0)),
            list(zip(left, right, coefficients[quadratic].tolist(), strict=True)),
        )

    def _columns(self, labels: Ints, what: str) -> Ints:
        columns = self._labels.get_indexer(labels)
        if (columns < 0).any():
            raise self.model.foreign_variable(what)
        return columns


def _flat(array: Any, labels: Any) -> Any:
    """Return an array's values in the order of the labels."""
    return array.variable.set_dims(labels.sizes).values.ravel()


def _names(name: str, labels: Any) -> list[str]:
    """Spell each member as linopy prints it, such as `flow[north, 3]`."""
    if not labels.ndim:
        return [name]
    places = product(*(_coordinates(labels, dimension) for dimension in labels.dims))
    return [f"{name}[{', '.join(place)}]" for place in places]


def _coordinates(labels: Any, dimension: str) -> list[str]:
    """A dimension with levels is spelt by those, unless they do not tell its members apart."""
    levels = [level.values for key, level in labels.coords.items() if level.dims == (dimension,) and key != dimension]
    by_levels = _spelt(levels[0] if len(levels) == 1 else zip(*levels, strict=True))
    return by_levels if len(set(by_levels)) == labels.sizes[dimension] else _spelt(labels.get_index(dimension))


def _spelt(values: Any) -> list[str]:
    return [f"({', '.join(map(str, value))})" if isinstance(value, tuple) else str(value) for value in values]
