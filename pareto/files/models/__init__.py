"""A user's own model, from gurobipy or from an LP, MPS or MOP file, copied into arrays.

Files are read here and not by a solver: Gurobi's reader needs a licence and takes a constant or `0.5*x` for a
variable, and that of HiGHS knows one objective and names no line. A file is read as written, or refused by line.
"""

import hashlib
from collections.abc import Sequence
from dataclasses import astuple, replace
from pathlib import Path
from typing import Any

import numpy as np

from pareto.errors import InputError
from pareto.files.models.assembly import assembled
from pareto.files.models.lp import read_lp
from pareto.files.models.mps import read_mps
from pareto.files.models.objectives import DIRECTIONS, chosen
from pareto.files.models.source import is_model_file, model_name, read_lines
from pareto.files.models.variables import Variables
from pareto.frontier.milp.problem import Milp

__all__ = ["from_gurobi", "is_model_file", "model_digest", "model_name", "read_model"]

SENSES: dict[str | int, bool] = {1: False, -1: True} | DIRECTIONS
"""Whether each spelling means a maximum. The numbers are GRB.MINIMIZE and GRB.MAXIMIZE."""


def read_model(path: Path, objectives: Sequence[str] = ()) -> tuple[Milp, Variables]:
    """Return the model and its variables' names. `objectives` are written as "min:NAME" or "max:NAME"."""
    lines, form = read_lines(path)
    model = (read_lp if form == "lp" else read_mps)(lines, str(path))
    model.warn()
    return assembled(model, *chosen(model, objectives))


def from_gurobi(
    original: Any,
    source: str,
    expressions: Sequence[Any] | None = None,
    senses: Sequence[Any] | None = None,
    names: Sequence[str] | None = None,
    objectives: Sequence[str] = (),
) -> tuple[Milp, Variables]:
    """Copy a model, with two expressions, or the `objectives` named, or else its own two objectives."""
    from pareto.files.models.gurobi_model import copied

    if expressions is not None and objectives:
        raise InputError("both expressions and `objectives` are given; give one or the other")
    model = copied(original, source, expressions)
    pair, freed = chosen(model, objectives)
    if senses or expressions is not None:
        if senses is None or len(senses) != 2 or any(sense not in SENSES for sense in senses):
            raise InputError('give each objective a direction, such as `senses=("min", "max")`')
        pair = [replace(objective, maximise=SENSES[sense]) for objective, sense in zip(pair, senses, strict=True)]
    if names:
        if len(names) != 2:
            raise InputError('give two names, such as `names=("cost", "service")`')
        pair = [replace(objective, name=name) for objective, name in zip(pair, names, strict=True)]
    return assembled(model, pair, freed)


def model_digest(milp: Milp) -> str:
    program = milp.program
    digest = hashlib.sha256(repr((milp.axes.names, milp.axes.maximise, milp.constants)).encode())
    rows = (program.matrix.indptr, program.matrix.indices, program.matrix.data, program.row_lower, program.row_upper)
    for array in (*rows, program.lower, program.upper, program.integer, milp.objectives):
        digest.update(np.ascontiguousarray(array, "<f8").tobytes())
    for part in program.features.parts:
        digest.update(repr([part.kind, *(np.asarray(value).tolist() for value in astuple(part)[1:])]).encode())
    return digest.hexdigest()
