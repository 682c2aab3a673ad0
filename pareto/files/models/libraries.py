"""Copies a model from gurobipy, Pyomo or linopy. Each is imported only when one of its models is given."""

from collections.abc import Sequence
from dataclasses import replace
from importlib import import_module
from typing import Any

from pareto.errors import InputError
from pareto.files.models.assembly import assembled
from pareto.files.models.objectives import DIRECTIONS, chosen
from pareto.files.models.variables import Variables
from pareto.frontier.milp.problem import Milp

SENSES: dict[str | int, bool] = {1: False, -1: True} | DIRECTIONS
"""Whether each spelling means a maximum. The numbers are Gurobi's and Pyomo's constants."""


def from_library(
    original: Any,
    source: str,
    expressions: Sequence[Any] | None = None,
    senses: Sequence[Any] | None = None,
    names: Sequence[str] | None = None,
    objectives: Sequence[str] = (),
) -> tuple[Milp, Variables]:
    """Copy a model, with two expressions, or the `objectives` named, or else its own two objectives."""
    copier = import_module(f"pareto.files.models.{_library_of(original)}_model")
    if expressions is not None and objectives:
        raise InputError("both expressions and `objectives` are given; give one or the other")
    model = copier.copied(original, source, expressions)
    model.warn()
    pair, freed = chosen(model, objectives)
    # Of what may be given as an expression, only a library's objective has a name and a direction.
    if senses or (expressions is not None and not all(objective.name for objective in pair)):
        if senses is None or len(senses) != 2 or any(sense not in SENSES for sense in senses):
            raise InputError('give each objective a direction, such as `senses=("min", "max")`')
        pair = [replace(objective, maximise=SENSES[sense]) for objective, sense in zip(pair, senses, strict=True)]
    if names:
        if len(names) != 2:
            raise InputError('give two names, such as `names=("cost", "service")`')
        pair = [replace(objective, name=name) for objective, name in zip(pair, names, strict=True)]
    return assembled(model, pair, freed)


def title_of(original: Any) -> str:
    title = getattr(original, "ModelName" if _library_of(original) == "gurobi" else "name", "")
    return "Model" if title in ("", None, "unknown") else title.strip("'")


def refuse_library_model(source: Any) -> None:
    if (library := type(source).__module__.partition(".")[0]) in ("gurobipy", "pyomo", "linopy", "pypsa"):
        raise InputError(f"this is a model of {library}, and not an instance or a file; give it to `sweep_model`")


def _library_of(original: Any) -> str:
    classes = {(kind.__module__.partition(".")[0], kind.__name__) for kind in type(original).__mro__}
    if ("linopy", "Model") in classes:
        return "linopy"
    if classes & {("pyomo", "BlockData"), ("pyomo", "IBlock")}:
        return "pyomo"
    if ("pypsa", "Network") in classes:
        raise InputError(
            "this is a PyPSA Network; pass its linopy model, which `network.optimize.create_model()` returns"
        )
    if hasattr(original, "getVars"):
        return "gurobi"
    raise InputError(
        "`sweep_model` takes a gurobipy, Pyomo or linopy model; give an instance or a model file to `sweep`"
    )
