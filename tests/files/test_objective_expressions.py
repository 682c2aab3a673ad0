"""An objective that is a linear expression of variables, rows and objectives."""

import numpy as np
import pandas as pd
import pytest

import pareto
from pareto.api.model_problem import ModelProblem
from tests.files.test_model_files import SAMPLES
from tests.helpers import new_model, run

NAMES = ["x", "y", "x-y", "flow[a - b,2]", "big box", "2nd", "e1"]


def problem_with(text):
    model = new_model()
    x, y, *_ = (model.addVar(name=name) for name in NAMES)
    model.addConstr(3 * x + y <= 1, "co2")
    model.addRange(2 * y, 1, 2, "ch4")
    model.addConstr(x + y >= 1, "need")
    model.setObjectiveN(x + 7, 0, name="cost")
    return ModelProblem.from_library(model, objectives=f"min:{text}")


@pytest.mark.parametrize(
    ("text", "terms", "constant", "rows"),
    [
        ("2*x", {"x": 2}, 0, "co2 ch4 need"),
        ("0.5 * x - 3", {"x": 0.5}, -3, "co2 ch4 need"),
        ("-x+1e3y − 2 e1", {"x": -1, "y": 1000, "e1": -2}, 0, "co2 ch4 need"),
        ("1 + x/4 + y * 2 + -x - 1/2", {"x": -0.75, "y": 2}, 0.5, "co2 ch4 need"),
        ("x-y", {"x-y": 1}, 0, "co2 ch4 need"),
        ("x - y - 2 x-y", {"x": 1, "y": -1, "x-y": -2}, 0, "co2 ch4 need"),
        ("2nd-3 big box+flow[a - b,2]", {"2nd": 1, "big box": -3, "flow[a - b,2]": 1}, 0, "co2 ch4 need"),
        ("co2 + 25 ch4", {"x": 3, "y": 51}, 0, "need"),
        ("2 cost - co2", {"x": -1, "y": -1}, 14, "ch4 need"),
    ],
)
def test_what_an_expression_stands_for(text, terms, constant, rows):
    problem = problem_with(text)
    milp = problem.biobjective
    assert {name: value for name, value in problem.solution(milp.objectives[1]).items() if value} == terms
    assert (milp.constants, milp.program.row_names) == ((7, constant), rows.split())
    assert problem.axes.names == ("cost", text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x + 25 CO_2 - y", r"no objective, variable or row 'CO_2' \(did you mean 'co2'\?\)"),
        ("x y", "no objective, variable or row 'x y'"),
        ("3", "no objective, variable or row '3'"),
        ("x + flow", r"flow has an index; sum it in the model, or name one member, such as flow\[a - b,2\]"),
        *((text, "neither a name nor linear") for text in ("x * y", "2 (x + y)", "x^2", "1 / x", "x +", "2 * - x")),
        ("x / 0", "not a finite number"),
    ],
)
def test_expressions_that_are_refused(text, message):
    with pytest.raises(pareto.InputError, match=message):
        problem_with(text)


def test_a_multiple_of_a_quadratic_row():
    model = new_model()
    x = model.addVar(ub=4, name="x")
    model.addConstr(x * x <= 1, "risk")
    result = pareto.sweep_model(model, objectives=["max:x", "min:3 risk + x"], steps=3)
    assert np.allclose(sorted(map(tuple, result.points)), [(0, 0), (2, 14), (4, 52)], atol=1e-4)


def test_a_multiple_of_a_piecewise_linear_objective(tmp_path):
    (tmp_path / "m.lp").write_text("Min\n cost: 0 x\nst\n c: x <= 4\nPWLObj\n x: (0, 0) (2, 6) (4, 8)\nEnd")
    result = pareto.sweep(tmp_path / "m.lp", objectives=["max:x", "min:2 cost + 1"], steps=3)
    assert np.allclose(sorted(map(tuple, result.points)), [(0, 1), (2, 13), (4, 17)])


def test_a_net_flux_on_the_command_line_opens_and_resumes(tmp_path):
    path, text = SAMPLES / "split_flux.lp", "max:v - v_reverse"
    assert run("sweep", path, "--objective", text, "--steps", 3, "--out", tmp_path).returncode == 0
    table = pd.read_csv(tmp_path / "frontier.csv")
    assert np.allclose(sorted(table[["growth", "v - v_reverse"]].to_numpy().tolist()), [(0, 10), (5, 5), (10, 0)])
    flux = pareto.load_run(tmp_path, path).solution("most_efficient")
    assert flux.v - flux.v_reverse == pytest.approx(10)
    resumed = pareto.sweep(path, objectives=text, steps=3, out=tmp_path, resume=True)
    assert resumed.table.seconds.tolist() == pytest.approx(table.seconds.tolist())
