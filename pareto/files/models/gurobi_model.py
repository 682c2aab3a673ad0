"""Copies a gurobipy model. Only `update` is called on it, so the caller's own is left as it was."""

from collections.abc import Sequence
from typing import Any

import gurobipy as gp
import numpy as np
from gurobipy import GRB

from pareto.files.models.model import Expression, Objective, WrittenModel, limit, sides

GENERAL = {
    getattr(GRB, name): name.removeprefix("GENCONSTR_").lower() for name in dir(GRB) if name.startswith("GENCONSTR_")
}


def copied(original: Any, source: str, expressions: Sequence[Any] | None) -> WrittenModel:
    """Return the model with these expressions as its objectives, or else with its own."""
    original.update()
    model = WrittenModel(source)
    if original.NumScenarios:
        raise model.refusal(0, "pareto does not take several scenarios; pass `model.singleScenarioModel()`")
    if original.Params.LazyConstraints:
        raise model.refusal(
            0,
            "it has LazyConstraints = 1, but pareto runs no callback, so the constraints that a callback adds would be "
            "lost; add them to the model, and set `model.Params.LazyConstraints = 0`",
        )
    if getattr(original, "NumNLConstrs", 0):  # since version 14, these are not among the general constraints
        raise model.unsupported(0, f"the nonlinear constraint {original.getNLConstrs()[0].NLCName}")
    variables = original.getVars()
    _columns(original, variables, model)
    _rows(original, variables, model)
    for index, constraint in enumerate(original.getGenConstrs()):
        _general(original, constraint, constraint.GenConstrName or f"GC{index}", variables, model)
    for index, ordered in enumerate(original.getSOSs()):
        width, members, weights = original.getSOS(ordered)
        model.add_set(f"s{index}", width, [(member.index, w) for member, w in zip(members, weights, strict=True)])
    if expressions is None:
        model.objectives = _own_objectives(original, variables, model)
    else:
        model.objectives = [Objective("", False, _expression(given, variables, model)) for given in expressions]
        linear_part = _expression(original.getObjective(), variables, model) if original.NumPWLObjVars else None
        if any(objective.expression == linear_part for objective in model.objectives):
            remedy = 'to use the whole objective, name only the other one, as in `objectives=["min:co2"]`'
            raise model.refusal(0, f"`model.getObjective()` leaves out the terms set by setPWLObj; {remedy}")
    return model


def _columns(original: Any, variables: list[Any], model: WrittenModel) -> None:
    model.column_names = original.getAttr("VarName", variables)
    model.column_at = {name: at for at, name in enumerate(model.column_names)}
    model.lower, model.upper = ([limit(value) for value in original.getAttr(side, variables)] for side in ("LB", "UB"))
    kinds = np.array(original.getAttr("VType", variables), str)
    model.binary, model.integer, model.semi = (
        set(np.flatnonzero(np.isin(kinds, among)).tolist()) for among in (["B"], ["I", "N"], ["S", "N"])
    )


def _rows(original: Any, variables: list[Any], model: WrittenModel) -> None:
    if constraints := original.getConstrs():
        model.row_names = original.getAttr("ConstrName", constraints)
        limits = list(map(sides, original.getAttr("Sense", constraints), original.getAttr("RHS", constraints)))
        model.row_lower, model.row_upper = [lower for lower, _ in limits], [upper for _, upper in limits]
        entries = original.getA().tocoo()
        model.add_entries(entries.row, entries.col, entries.data)
    for index, row in enumerate(original.getQConstrs()):
        expression = _expression(original.getQCRow(row), variables, model)
        model.add_row(row.QCName or f"qc{index}", expression, *sides(row.QCSense, row.QCRHS))


def _general(original: Any, constraint: Any, name: str, variables: list[Any], model: WrittenModel) -> None:
    kind = GENERAL.get(constraint.GenConstrType, "nl")
    if kind == "indicator":
        switch, when, terms, sense, side = original.getGenConstrIndicator(constraint)
        row = model.add_row(name, _expression(terms, variables, model), *sides(sense, side))
        model.row_switches[row] = switch.index, int(when)
    elif kind == "pwl":
        argument, result, across, up = original.getGenConstrPWL(constraint)
        model.add_curve(name, argument.index, result.index, list(zip(across, up, strict=True)))
    else:
        model.require_function(name, kind)
        result, arguments, *constants = getattr(original, f"getGenConstr{kind.title()}")(constraint)
        columns = [arguments.index] if kind == "abs" else [argument.index for argument in arguments]
        model.add_function(name, kind, result.index, columns, constants)


def _own_objectives(original: Any, variables: list[Any], model: WrittenModel) -> list[Objective]:
    maximise = original.ModelSense == GRB.MAXIMIZE
    if not original.IsMultiObj:
        expression = _expression(original.getObjective(), variables, model)
        if original.NumPWLObjVars:
            expression.curves = {v.index: points for v in variables if (points := original.getPWLObj(v))}
        return [Objective("", maximise, expression)]
    if original.NumPWLObjVars:
        raise model.refusal(
            0, "as in Gurobi, setPWLObj cannot be combined with setObjectiveN; use addGenConstrPWL for those terms"
        )
    objectives = []
    with original.copy() as twin:  # reading an objective's name means setting a parameter
        twin.Params.OutputFlag = 0
        for index in range(original.NumObj):
            twin.Params.ObjNumber = index
            expression = _expression(original.getObjective(index), variables, model)
            # A model has one direction, so a negative weight is how Gurobi marks the other.
            objectives.append(Objective(twin.ObjNName, maximise != (twin.ObjNWeight < 0), expression))
    return objectives


def _expression(given: Any, variables: list[Any], model: WrittenModel) -> Expression:
    def column(variable: Any) -> int:
        if not 0 <= variable.index < len(variables) or not variables[variable.index].sameAs(variable):
            raise model.foreign_variable("an objective")
        return variable.index

    if isinstance(given, gp.MVar | gp.MLinExpr | gp.MQuadExpr):
        if given.size != 1:
            raise model.refusal(0, f"an objective still has the shape {given.shape}; sum it, as in `expression.sum()`")
        given = given.item()
    products = []
    if isinstance(given, gp.QuadExpr):
        products = [
            (column(given.getVar1(k)), column(given.getVar2(k)), given.getCoeff(k)) for k in range(given.size())
        ]
        given = given.getLinExpr()
    if not isinstance(given, gp.LinExpr | gp.Var | int | float):
        raise model.not_an_expression(given)
    linear = gp.LinExpr() + given
    terms = range(linear.size())
    columns, coefficients = [column(linear.getVar(k)) for k in terms], [linear.getCoeff(k) for k in terms]
    return Expression(columns, coefficients, float(linear.getConstant()), products)
