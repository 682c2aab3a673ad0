"""A user's own model, from gurobipy, Pyomo or linopy or from an LP, MPS or MOP file, copied into arrays.

Files are read here and not by a solver: Gurobi's reader needs a licence and takes a constant or `0.5*x` for a
variable, and that of HiGHS knows one objective and names no line. A file is read as written, or refused by line.
"""

import hashlib
from collections.abc import Sequence
from dataclasses import astuple
from pathlib import Path

import numpy as np

from pareto.files.models.assembly import assembled
from pareto.files.models.libraries import from_library, title_of
from pareto.files.models.model import WrittenModel
from pareto.files.models.objectives import chosen
from pareto.files.models.source import is_model_file, model_name, read_lines
from pareto.files.models.variables import Variables
from pareto.frontier.milp.problem import Milp

__all__ = ["from_library", "is_model_file", "model_digest", "model_name", "read_model", "title_of"]


def read_model(path: Path, objectives: Sequence[str] = (), *, literally: bool = False) -> tuple[Milp, Variables]:
    """Return the model and its variables' names. `objectives` are written as "min:NAME" or "max:NAME"."""
    model = _written(path)
    model.takes_rows_literally = literally
    model.warn()
    return assembled(model, *chosen(model, objectives))


def _written(path: Path) -> WrittenModel:
    """Only the reader that is needed is imported, and the file's lines are let go before the arrays are made."""
    lines, form = read_lines(path)
    if form == "lp":
        from pareto.files.models.lp import read_lp

        return read_lp(lines, str(path))
    from pareto.files.models.mps import read_mps

    return read_mps(lines, str(path))


def model_digest(milp: Milp) -> str:
    program = milp.program
    digest = hashlib.sha256(repr((milp.axes.names, milp.axes.maximise, milp.constants)).encode())
    rows = (program.matrix.indptr, program.matrix.indices, program.matrix.data, program.row_lower, program.row_upper)
    for array in (*rows, program.lower, program.upper, program.integer, milp.objectives):
        digest.update(np.ascontiguousarray(array, "<f8").tobytes())
    for part in program.features.parts:
        digest.update(repr([part.kind, *(np.asarray(value).tolist() for value in astuple(part)[1:])]).encode())
    return digest.hexdigest()
