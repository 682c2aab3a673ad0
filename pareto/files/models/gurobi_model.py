"""Copies a gurobipy model. Only `update` is called on it, so the caller's own is left as it was."""

from collections.abc import Sequence
from typing import Any

import gurobipy as gp
import numpy as np
from gurobipy import GRB

from pareto.files.models.draft import Expression, Objective, WrittenModel, limit, sides

GENERAL = {
    getattr(GRB, name): name.removeprefix("GENCONSTR_").lower() for name in dir(GRB) if name.startswith("GENCONSTR_")
}


def copied(model: Any, source: str, expressions: Sequence[Any] | None) -> WrittenModel:
    """Return the model with these expressions as its objectives, or else with its own."""
    model.update()
    draft = WrittenModel(source)
    if model.NumScenarios:
        raise draft.refusal(0, "pareto does not take several scenarios; pass `model.singleScenarioModel()`")
    if getattr(model, "NumNLConstrs", 0):  # since version 14, these are not among the general constraints
        raise draft.unsupported(0, f"the nonlinear constraint {model.getNLConstrs()[0].NLCName}")
    variables = model.getVars()
    _columns(model, variables, draft)
    _rows(model, variables, draft)
    for index, constraint in enumerate(model.getGenConstrs()):
        _general(model, constraint, constraint.GenConstrName or f"GC{index}", variables, draft)
    for index, ordered in enumerate(model.getSOSs()):
        width, members, weights = model.getSOS(ordered)
        draft.add_set(f"s{index}", width, [(member.index, w) for member, w in zip(members, weights, strict=True)])
    if expressions is None:
        draft.objectives = _own_objectives(model, variables, draft)
    else:
        draft.objectives = [Objective("", False, _expression(given, variables, draft)) for given in expressions]
    return draft


def _columns(model: Any, variables: list[Any], draft: WrittenModel) -> None:
    draft.column_names = model.getAttr("VarName", variables)
    draft.column_at = {name: at for at, name in enumerate(draft.column_names)}
    draft.lower, draft.upper = ([limit(value) for value in model.getAttr(side, variables)] for side in ("LB", "UB"))
    kinds = np.array(model.getAttr("VType", variables), str)
    draft.binary, draft.integer, draft.semi = (
        set(np.flatnonzero(np.isin(kinds, among)).tolist()) for among in (["B"], ["I", "N"], ["S", "N"])
    )


def _rows(model: Any, variables: list[Any], draft: WrittenModel) -> None:
    if constraints := model.getConstrs():
        draft.row_names = model.getAttr("ConstrName", constraints)
        limits = list(map(sides, model.getAttr("Sense", constraints), model.getAttr("RHS", constraints)))
        draft.row_lower, draft.row_upper = [lower for lower, _ in limits], [upper for _, upper in limits]
        entries = model.getA().tocoo()
        draft.entry_rows.frombytes(entries.row.astype(np.intc).tobytes())
        draft.entry_columns.frombytes(entries.col.astype(np.intc).tobytes())
        draft.entry_values.frombytes(entries.data.tobytes())
    for index, row in enumerate(model.getQConstrs()):
        expression = _expression(model.getQCRow(row), variables, draft)
        draft.add_row(row.QCName or f"qc{index}", expression, *sides(row.QCSense, row.QCRHS))


def _general(model: Any, constraint: Any, name: str, variables: list[Any], draft: WrittenModel) -> None:
    kind = GENERAL.get(constraint.GenConstrType, "nl")
    if kind == "indicator":
        switch, when, terms, sense, side = model.getGenConstrIndicator(constraint)
        row = draft.add_row(name, _expression(terms, variables, draft), *sides(sense, side))
        draft.row_switches[row] = switch.index, int(when)
    elif kind == "pwl":
        argument, result, across, up = model.getGenConstrPWL(constraint)
        draft.add_curve(name, argument.index, result.index, list(zip(across, up, strict=True)))
    else:
        draft.require_function(name, kind)
        result, arguments, *constants = getattr(model, f"getGenConstr{kind.title()}")(constraint)
        columns = [arguments.index] if kind == "abs" else [argument.index for argument in arguments]
        draft.add_function(name, kind, result.index, columns, constants)


def _own_objectives(model: Any, variables: list[Any], draft: WrittenModel) -> list[Objective]:
    maximise = model.ModelSense == GRB.MAXIMIZE
    if not model.IsMultiObj:
        expression = _expression(model.getObjective(), variables, draft)
        if model.NumPWLObjVars:
            expression.curves = {v.index: points for v in variables if (points := model.getPWLObj(v))}
        return [Objective("", maximise, expression)]
    objectives = []
    with model.copy() as twin:  # reading an objective's name means setting a parameter
        twin.Params.OutputFlag = 0
        for index in range(model.NumObj):
            twin.Params.ObjNumber = index
            expression = _expression(model.getObjective(index), variables, draft)
            # A model has one direction, so a negative weight is how Gurobi marks the other.
            objectives.append(Objective(twin.ObjNName, maximise != (twin.ObjNWeight < 0), expression))
    return objectives


def _expression(given: Any, variables: list[Any], draft: WrittenModel) -> Expression:
    def column(variable: Any) -> int:
        if not 0 <= variable.index < len(variables) or not variables[variable.index].sameAs(variable):
            raise draft.refusal(
                0, "an objective uses a variable that is not in this model; build it from the model's own"
            )
        return variable.index

    if isinstance(given, gp.MVar | gp.MLinExpr | gp.MQuadExpr) and given.size == 1:
        given = given.item()
    products = []
    if isinstance(given, gp.QuadExpr):
        products = [
            (column(given.getVar1(k)), column(given.getVar2(k)), given.getCoeff(k)) for k in range(given.size())
        ]
        given = given.getLinExpr()
    if not isinstance(given, gp.LinExpr | gp.Var | int | float):
        raise draft.refusal(
            0,
            f"an objective is a {type(given).__name__}; give one linear or quadratic expression for each, or a "
            "variable that a constraint sets equal to it",
        )
    linear = gp.LinExpr() + given
    terms = range(linear.size())
    columns, coefficients = [column(linear.getVar(k)) for k in terms], [linear.getCoeff(k) for k in terms]
    return Expression(columns, coefficients, float(linear.getConstant()), products)
