"""A user's own model, from gurobipy or from an .lp or .mps file, copied into arrays."""

import hashlib
import re
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from pareto import limits
from pareto.errors import InputError, SolverUnavailableError
from pareto.files.text import require_file
from pareto.frontier.milp import Milp
from pareto.frontier.problem import Axes
from pareto.frontier.result import COLUMNS
from pareto.solvers.program import Floats, Program

UNSUPPORTED = {
    "NumQNZs": "a quadratic objective",
    "NumQConstrs": "quadratic constraints",
    "NumSOS": "SOS constraints",
    "NumGenConstrs": "general constraints (indicator, min, max, abs and the like)",
    "NumPWLObjVars": "a piecewise-linear objective",
    "NumScenarios": "several scenarios",
}
SENSES = {
    "min": False,
    "minimise": False,
    "minimize": False,
    1: False,
    "max": True,
    "maximise": True,
    "maximize": True,
    -1: True,
}


def is_model_file(source: object) -> bool:
    return isinstance(source, str | Path) and bool(re.search(r"\.(lp|mps)(\.(gz|bz2|xz))?$", str(source).lower()))


def read_model(path: Path) -> tuple[Milp, list[str]]:
    """Return the model and its variables' names. gurobipy reads any size without a full licence."""
    require_file(path, limits.MODEL_BYTES)
    with _opened(path) as model:
        return from_gurobi(model, str(path))


def from_gurobi(
    model: Any,
    source: str,
    expressions: Sequence[Any] | None = None,
    senses: Sequence[Any] | None = None,
    names: Sequence[str] | None = None,
) -> tuple[Milp, list[str]]:
    """Copy a model, with two expressions or else its own two objectives. Only `update` is called on it."""
    model.update()
    for attribute, what in UNSUPPORTED.items():
        if getattr(model, attribute, 0) and not (expressions and attribute in ("NumQNZs", "NumPWLObjVars")):
            raise InputError(
                f"{source}: it has {what}, and pareto takes linear models only; write that part with linear rows"
            )
    variables = model.getVars()
    if not variables:
        raise InputError(f"{source}: no variables were found; check that it is a model in LP or MPS format")
    if expressions is None:
        expressions, own_senses, own_names = _own_objectives(model, source)
        senses, names = senses or own_senses, names or own_names
    if senses is None or len(senses) != 2 or any(sense not in SENSES for sense in senses):
        raise InputError('give each objective a direction, such as senses=("min", "max")')
    first, second = (_linear(expression, variables, source) for expression in expressions)
    axes = Axes(_distinct(names or ("f1", "f2")), (SENSES[senses[0]], SENSES[senses[1]]))
    milp = Milp(_program(model, variables, source), np.array([first[0], second[0]]), (first[1], second[1]), axes)
    return milp, model.getAttr("VarName", variables)


def model_digest(milp: Milp) -> str:
    program = milp.program
    digest = hashlib.sha256(repr((milp.axes.names, milp.axes.maximise, milp.constants)).encode())
    rows = (program.matrix.indptr, program.matrix.indices, program.matrix.data, program.row_lower, program.row_upper)
    for array in (*rows, program.lower, program.upper, program.integer, milp.objectives):
        digest.update(np.ascontiguousarray(array, "<f8").tobytes())
    return digest.hexdigest()


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    try:
        import gurobipy as gp

        from pareto.solvers.gurobi import quiet_environment

        environment = quiet_environment()
    except (ImportError, SolverUnavailableError) as error:
        raise SolverUnavailableError(
            f"{path}: model files are read by gurobipy, whichever solver is used, and it does not start ({error}). "
            "`pip install --upgrade gurobipy` brings a licence that reads files of any size."
        ) from error
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch, environment:
        # Only Gurobi's log says which line it could not read.
        log = Path(scratch) / "read.log"
        for name, value in (("LogToConsole", 0), ("LogFile", str(log)), ("OutputFlag", 1)):
            environment.setParam(name, value)
        try:
            model = gp.read(str(path), environment)
        except (gp.GurobiError, UnicodeError) as error:
            said = re.search(r"(line \d+)\s*(.*)", log.read_text(errors="replace") if log.exists() else "")
            where = (
                f", {said[1]}: it cannot be read as a model ({said[2]})" if said else ": it cannot be read as a model"
            )
            raise InputError(f"{path}{where}; save it in Gurobi's LP or MPS format, as UTF-8") from error
        with model:
            try:
                yield model
            except UnicodeError as error:
                raise InputError(f"{path}: a name in it is not UTF-8; save the file as UTF-8") from error


def _own_objectives(model: Any, source: str) -> tuple[list[Any], list[int], list[str]]:
    if model.NumObj != 2:
        count = "only one objective" if model.NumObj < 2 else f"{model.NumObj} objectives"
        raise InputError(
            f"{source}: it has {count}, and pareto needs exactly two; give two under `Minimize multi-objectives`"
        )
    senses, names = [], []
    twin = model.copy()  # reading an objective's name means setting a parameter
    with twin:
        for index in (0, 1):
            twin.Params.ObjNumber = index
            # A model has one direction, so a negative weight is how Gurobi marks the other.
            senses.append(model.ModelSense * (-1 if twin.ObjNWeight < 0 else 1))
            names.append(twin.ObjNName or f"f{index + 1}")
    return [model.getObjective(index) for index in (0, 1)], senses, names


def _linear(expression: Any, variables: list[Any], source: str) -> tuple[Floats, float]:
    import gurobipy as gp

    if isinstance(expression, gp.MVar | gp.MLinExpr) and expression.size == 1:
        expression = expression.item()
    if isinstance(expression, gp.QuadExpr) and not expression.size():
        expression = expression.getLinExpr()
    if not isinstance(expression, gp.LinExpr | gp.Var | int | float):
        kind = "quadratic" if isinstance(expression, gp.QuadExpr | gp.MQuadExpr) else f"a {type(expression).__name__}"
        raise InputError(f"{source}: an objective is {kind}; give one linear expression for each")
    linear = gp.LinExpr() + expression
    coefficients = np.zeros(len(variables))
    for term in range(linear.size()):
        variable = linear.getVar(term)
        if not 0 <= variable.index < len(variables) or not variables[variable.index].sameAs(variable):
            raise InputError(
                f"{source}: an objective uses a variable that is not in this model; build it from the model's own"
            )
        coefficients[variable.index] += linear.getCoeff(term)
    return coefficients, float(linear.getConstant())


def _program(model: Any, variables: list[Any], source: str) -> Program:
    kinds = np.array(model.getAttr("VType", variables))
    if np.isin(kinds, ["S", "N"]).any():
        raise InputError(
            f"{source}: it has semi-continuous variables, which pareto does not take; write each with a binary"
        )
    constraints = model.getConstrs()
    lower, upper = (_unbounded(model.getAttr(name, variables)) for name in ("LB", "UB"))
    lower, upper = (
        np.where(kinds == "B", np.maximum(lower, 0), lower),
        np.where(kinds == "B", np.minimum(upper, 1), upper),
    )
    integer = kinds != "C"
    lower, upper = (np.where(integer, np.ceil(lower - 1e-9), lower), np.where(integer, np.floor(upper + 1e-9), upper))
    senses, sides = (np.array(model.getAttr("Sense", constraints), str), _unbounded(model.getAttr("RHS", constraints)))
    matrix = sparse.csr_array(model.getA() if constraints else (0, len(variables)))
    return Program(
        matrix, np.where(senses == "<", -np.inf, sides), np.where(senses == ">", np.inf, sides), lower, upper, integer
    )


def _unbounded(values: list[float]) -> Floats:
    array = np.array(values, float)
    return np.where(np.abs(array) >= 1e20, np.copysign(np.inf, array), array)


def _distinct(names: Sequence[str]) -> tuple[str, str]:
    """Keep the objectives' names, except where they would clash with each other or with a table's column."""
    if len(names) != 2:
        raise InputError('give two names, such as names=("cost", "service")')
    first, second = (
        f"{name}_{at}" if name in COLUMNS or names[0] == names[1] else str(name) for at, name in enumerate(names, 1)
    )
    return first, second
