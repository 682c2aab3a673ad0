"""Copies the active part of a Pyomo model, with its mutable parameters and fixed variables at their present values."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from math import inf
from typing import Any

import numpy as np
import pandas as pd
import pyomo.core as pyo
from pyomo.common.errors import PyomoException
from pyomo.core.base.block import BlockData
from pyomo.core.base.component import ActiveComponent
from pyomo.core.base.indexed_component import IndexedComponent
from pyomo.core.base.objective import ObjectiveData
from pyomo.core.expr.numvalue import is_numeric_data
from pyomo.repn import generate_standard_repn

from pareto.errors import InputError
from pareto.files.models.model import Expression, Objective, WrittenModel, limit

COPIED = (pyo.Block, pyo.Constraint, pyo.Objective, pyo.SOSConstraint, pyo.Suffix)
TRANSFORMATIONS = {
    **dict.fromkeys(("Disjunct", "Disjunction"), "gdp.bigm"),
    **dict.fromkeys(("DerivativeVar", "Integral"), "dae.finite_difference"),
    "LogicalConstraint": "core.logical_to_linear",
    "Complementarity": "mpec.simple_disjunction",
    "Arc": "network.expand_arcs",
}
"""What turns each other kind of component into ordinary constraints."""


def copied(original: Any, source: str, expressions: Sequence[Any] | None) -> WrittenModel:
    """Return the model with these expressions as its objectives, or else with its own."""
    return _PyomoCopier(original, source, expressions).model


class _PyomoCopier:
    def __init__(self, original: Any, source: str, expressions: Sequence[Any] | None) -> None:
        self._original, self.model = original, WrittenModel(source)
        self._column_of: dict[int, int] = {}
        """By the variable's `id`, since comparing Pyomo's variables makes a constraint."""
        _require_plain(original, self.model)
        for variable in self._members(pyo.Var):
            self._column(variable)
        for constraint in original.component_data_objects(pyo.Constraint, active=True):
            self._add_row(constraint)
        for ordered in original.component_data_objects(pyo.SOSConstraint, active=True):
            self._add_set(ordered)
        if expressions is None:
            self.model.objectives = [self._own_objective(objective) for objective in self._members(pyo.Objective)]
        else:
            self.model.objectives = [self._given_objective(given) for given in expressions]
        self._add_names()
        self._add_families()

    def _members(self, kind: Any) -> Iterator[Any]:
        """Yield the components of one kind in the active blocks, whether or not they are active themselves."""
        for block in self._original.block_data_objects(active=True):
            yield from block.component_data_objects(kind, descend_into=False)

    def _column(self, variable: Any) -> int:
        """Return a variable's column. One in a deactivated block gets it only when something uses it."""
        if id(variable) not in self._column_of:
            self._column_of[id(variable)] = self._add_column(variable)
        return self._column_of[id(variable)]

    def _add_column(self, variable: Any) -> int:
        model, name = self.model, variable.name
        if variable.model() is not self._original.model():
            raise model.foreign_variable(f"an expression with {name}")
        with self._evaluating(f"the variable {name}"):
            lower, upper = (pyo.value(variable),) * 2 if variable.fixed else variable.bounds
        column = model.column_at[name] = model.add_column(name, *_limits(lower, upper))
        if not (variable.fixed or variable.is_continuous()):
            if not variable.is_integer():
                raise model.refusal(0, f"the domain of {name} has gaps; choose among its values with binaries")
            model.integer.add(column)
        return column

    def _add_row(self, constraint: Any) -> None:
        what = f"the constraint {constraint.name}"
        with self._evaluating(what):
            lower, body, upper = constraint.to_bounded_expression(evaluate_bounds=True)
        row = self.model.add_row(constraint.name, self._expression(body, what), *_limits(lower, upper))
        self.model.row_measures[row] = partial(self._measured_by, constraint)

    def _measured_by(self, constraint: Any) -> Expression:
        """Return the side of a constraint that has the variables.

        Pyomo stores `a >= b` as `b <= a`, and its `body` is then `b - a` unless `b` is a number or a parameter.
        """
        what = f"the constraint {constraint.name}"
        sides = [self._expression(side, what) for side in constraint.expr.args if side is not None]
        varying = [side for side in sides if side.columns or side.products]
        if len(varying) > 1:
            raise self.model.refusal(
                0,
                f"{what} has variables on both sides, and Pyomo does not record which side came first; define the "
                "objective as an Expression, and name that",
            )
        return (varying or sides)[0]

    def _add_set(self, ordered: Any) -> None:
        if ordered.level > 2:
            raise self.model.unsupported(0, f"the SOS{ordered.level} constraint {ordered.name}")
        members = [(self._column(variable), pyo.value(weight)) for variable, weight in ordered.get_items()]
        self.model.add_set(ordered.name, ordered.level, members)

    def _own_objective(self, own: Any) -> Objective:
        objective = Objective(own.name, not own.is_minimizing(), active=own.active)
        try:
            objective.expression = self._expression(own.expr, f"the objective {own.name}")
        except InputError as error:
            objective.expression.refusal = error
        return objective

    def _given_objective(self, given: Any) -> Objective:
        if isinstance(given, IndexedComponent) and given.is_indexed():
            raise self.model.refusal(0, f"{given.name} has an index; sum it, or give one of its members")
        if isinstance(given, ObjectiveData):
            return self._own_objective(given)
        if not (is_numeric_data(given) or (hasattr(given, "is_numeric_type") and given.is_numeric_type())):
            raise self.model.not_an_expression(given)
        return Objective("", False, self._expression(given, "an objective"))

    def _add_names(self) -> None:
        """Let named expressions and deactivated constraints be chosen as objectives."""
        for named in self._members(pyo.Expression):
            self.model.named[named.name] = partial(self._expression, named, f"the expression {named.name}")
        for row in self._members(pyo.Constraint):
            if not row.active:
                self.model.named[row.name] = partial(self._measured_by, row)

    def _add_families(self) -> None:
        for family in self._original.component_objects(pyo.Var):
            columns = {key: self._column_of[id(each)] for key, each in family.items() if id(each) in self._column_of}
            if family.is_indexed():
                self.model.families[family.name] = pd.Series(
                    np.array([*columns.values()], int), _index(family, [*columns])
                )

    def _expression(self, given: Any, what: str) -> Expression:
        with self._evaluating(what):
            terms = generate_standard_repn(given)
        if terms.nonlinear_expr is not None:
            raise self.model.unsupported(0, f"{what}, which is nonlinear")
        pairs = zip(terms.quadratic_vars, terms.quadratic_coefs, strict=True)
        return Expression(
            [self._column(variable) for variable in terms.linear_vars],
            [float(value) for value in terms.linear_coefs],
            float(terms.constant),
            [(self._column(left), self._column(right), float(value)) for (left, right), value in pairs],
        )

    @contextmanager
    def _evaluating(self, what: str) -> Iterator[None]:
        try:
            yield
        except (ValueError, TypeError, AttributeError, ArithmeticError, PyomoException) as error:
            reason = " ".join(str(error).split())
            remedy = "correct it, and give each parameter and fixed variable a value"
            raise self.model.refusal(0, f"{what} cannot be evaluated ({reason}); {remedy}") from error


def _require_plain(original: Any, model: WrittenModel) -> None:
    """Refuse a model that states something in any other way than by constraints, which would else be passed over."""
    if not isinstance(original, BlockData):
        raise model.refusal(0, f"it is a {type(original).__name__}; pass a ConcreteModel of pyomo.environ")
    if not original.parent_component().is_constructed():
        raise model.refusal(0, "it is abstract; pass `model.create_instance(data)`")
    if not original.active:
        raise model.refusal(0, "it is deactivated as a whole; call `model.activate()`")
    for component in original.component_objects(active=True):
        kind = component.ctype.__name__
        if kind == "Suffix" and component.local_name == "sosno" and len(component):
            raise model.refusal(0, f"pareto does not read the suffix {component.name}; use SOSConstraint")
        if component.ctype in COPIED or not (kind in TRANSFORMATIONS or isinstance(component, ActiveComponent)):
            continue
        if any(getattr(member, "active", True) for member in component.values()):
            step = TRANSFORMATIONS.get(kind)
            remedy = f'first call `TransformationFactory("{step}").apply_to(model)`' if step else "use constraints"
            raise model.refusal(0, f"pareto does not take the {kind} {component.name}; {remedy}")


def _limits(lower: float | None, upper: float | None) -> tuple[float, float]:
    return -inf if lower is None else limit(float(lower)), inf if upper is None else limit(float(upper))


def _index(family: Any, keys: list[Any]) -> pd.Index:
    """Name each level for its set. A set of pairs gives `arcs_0` and `arcs_1`, and a set with no name gives none."""
    names: list[str | None] = []
    for factor in family.index_set().subsets(expand_all_set_operators=False):
        if not isinstance(factor.dimen, int):
            return pd.Index(keys, tupleize_cols=False)
        name, block = factor.local_name, factor.parent_block()
        if block is None or block.component(name) is not factor:
            names += [None] * factor.dimen
        else:
            names += [name] if factor.dimen == 1 else [f"{name}_{at}" for at in range(factor.dimen)]
    return pd.MultiIndex.from_tuples(keys, names=names) if len(names) > 1 else pd.Index(keys, name=names[0])
