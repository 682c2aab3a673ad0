"""Solves a binary problem, given as JSON, with pyaugmecon. It runs in the peer's own Python, without pareto."""

import json
import multiprocessing
import sys
from pathlib import Path
from typing import Any


def points(problem: dict[str, Any], solver: str) -> int:
    import pyomo.environ as pyomo
    from pyaugmecon import PyAugmecon, PyAugmeconConfig

    model = pyomo.ConcreteModel()
    model.x = pyomo.Var(range(len(problem["objectives"][0])), within=pyomo.Binary)

    def total(coefficients: list[float]) -> Any:
        return sum(value * model.x[at] for at, value in enumerate(coefficients))

    model.rows, model.obj_list = pyomo.ConstraintList(), pyomo.ObjectiveList()
    for row, most in zip(problem["rows"], problem["upper"], strict=True):
        model.rows.add(total(row) <= most)
    for coefficients in problem["objectives"]:
        model.obj_list.add(total(coefficients), sense=pyomo.maximize).deactivate()
    quiet = dict.fromkeys(("write_csv", "progress_bar", "log_to_console"), False)
    return PyAugmecon(model, PyAugmeconConfig(mode="exact", workers=2, solver_name=solver, **quiet)).solve().count


if __name__ == "__main__":
    multiprocessing.set_start_method("spawn", force=True)
    print(points(json.loads(Path(sys.argv[1]).read_text()), sys.argv[2]))
