"""Naming objectives, in the files that modelling tools and solvers really write."""

from itertools import product

import highspy
import numpy as np
import pulp
import pyomo.environ as pyo
import pytest

import pareto
from pareto.api.model_problem import ModelProblem
from tests.helpers import BOTH, new_model, run

PROFIT, CO2, HOURS = np.array([9, 5, 4]), np.array([7, 3, 1]), np.array([2, 1, 3])
PLANS = [x for x in product(range(-1, 3), range(2), range(4)) if 1 <= HOURS @ x <= 9]


def front(fixed=0):
    """Return the most profit against the least CO2, by enumeration."""
    points = {(PROFIT @ x + fixed, CO2 @ x) for x in PLANS}
    return sorted(p for p in points if not any(q != p and q[0] >= p[0] and q[1] <= p[1] for q in points))


def points(result):
    return sorted(tuple(np.round(tuple(point), 6)) for point in result.points)


def pyomo_model():
    model = pyo.ConcreteModel()
    model.make = pyo.Var(range(3), domain=pyo.Integers, bounds=lambda _, at: [(-1, 2), (0, 1), (0, 3)][at])
    x = list(model.make.values())
    model.total = pyo.Var()
    model.profit = pyo.Objective(expr=pyo.sum_product(dict(enumerate(PROFIT)), model.make) + 10, sense=pyo.maximize)
    model.hours = pyo.Constraint(expr=(1, HOURS @ x, 9))
    model.co2 = pyo.Constraint(expr=(2, CO2 @ x, 3))
    model.counting = pyo.Constraint(expr=model.total == CO2 @ x)
    return model


@pytest.mark.parametrize("suffix", ["lp", "mps"])
@pytest.mark.parametrize("name", ["co2", "r_u_co2_", "total"])
def test_pyomo(tmp_path, caplog, name, suffix):
    model, path = pyomo_model(), tmp_path / f"m.{suffix}"
    if name == "total":
        model.co2.deactivate()
    model.write(str(path), io_options={"symbolic_solver_labels": True})
    result = pareto.sweep(path, objectives=[f"min:{name}"], method="exact", solver="highs")
    assert points(result) == front(10)
    assert result.axes.names == ("profit", name)
    assert not caplog.text


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize("suffix", ["lp", "mps"])
def test_pulp(tmp_path, caplog, suffix):
    model = pulp.LpProblem("plan", pulp.LpMaximize)
    x = [
        pulp.LpVariable("a", -1, 2, "Integer"),
        pulp.LpVariable("b", cat="Binary"),
        pulp.LpVariable("c", 0, None, "Integer"),
    ]
    model += pulp.lpDot(PROFIT.tolist(), x), "profit"
    model += pulp.lpDot(HOURS.tolist(), x) <= 9
    model += pulp.lpDot(HOURS.tolist(), x) >= 1
    model += pulp.lpSum([]) <= 1
    model += pulp.lpDot(CO2.tolist(), x) <= 0, "co2"
    model += x[2] <= 3
    (model.writeLP if suffix == "lp" else model.writeMPS)(str(tmp_path / f"m.{suffix}"))
    assert points(pareto.sweep(tmp_path / f"m.{suffix}", objectives="min:co2", method="exact")) == front()
    assert not caplog.text


def write_with_highs(path):
    highs = highspy.Highs()
    highs.silent()
    x = [highs.addIntegral(-1, 2, name="a"), highs.addBinary(name="b"), highs.addIntegral(0, 3, name="c")]
    highs.addConstr(1 <= highs.qsum(HOURS * x) <= 9, name="hours")
    highs.addConstr(highs.qsum(CO2 * x) <= 0, name="co2")
    highs.setObjective(highs.qsum(PROFIT * x) + 10, highspy.ObjSense.kMaximize)
    highs.writeModel(str(path))


def write_with_cplex(path):
    model = pytest.importorskip("cplex").Cplex()
    model.set_warning_stream(None)
    model.variables.add(PROFIT.tolist(), [-1, 0, 0], [2, 1, 3], "IBI", ["a", "b", "größe"])
    rows = [[range(3), HOURS.tolist()], [range(3), CO2.tolist()]]
    model.linear_constraints.add(rows, "RR", [1, 2], [8, 1], ["hours", "co2"])
    model.objective.set_name("profit")
    model.objective.set_offset(10)
    model.write(str(path))
    return ["max:profit"]  # named, since CPLEX would write a maximum to MPS as the minimum of its negative


def write_with_gurobi(path):
    model = new_model()
    x = model.addMVar(3, [-1, 0, 0], [2, 1, 3], vtype="I").tolist()
    model.addRange(HOURS @ x, 1, 9, "hours")
    model.addRange(CO2 @ x, 2, 3, "co2")
    model.setObjective(PROFIT @ x + 10, -1)
    model.write(str(path))


@pytest.mark.parametrize("suffix", ["lp", "mps"])
@pytest.mark.parametrize("write", [write_with_highs, write_with_cplex, write_with_gurobi])
def test_what_solvers_write(tmp_path, caplog, write, suffix):
    objectives = [*(write(tmp_path / f"m.{suffix}") or []), "min:co2"]
    assert points(pareto.sweep(tmp_path / f"m.{suffix}", objectives=objectives, method="exact")) == front(10)
    assert not caplog.text


def test_the_dialect_of_jump(tmp_path):
    (tmp_path / "m.lp").write_text(
        "maximize\nobj: 10 + 9 x_1_ + 5 x_2_ + 4 x_3_\nsubject to\nhours: 2 <= 1 + 2 x_1_ + 1 x_2_ + 3 x_3_ <= 10\n"
        "c1: 1 co2 - 7 x_1_ - 3 x_2_ - 1 x_3_ = 0\nBounds\n-1 <= x_1_ <= 2\n0 <= x_3_ <= 3\n"
        "-infinity <= co2 <= infinity\nGeneral\nx_1_\nx_3_\nBinary\nx_2_\nEnd\n"
    )
    assert points(pareto.sweep(tmp_path / "m.lp", objectives="min:co2", method="exact")) == front(10)


def three_objectives():
    model = new_model()
    x = model.addMVar(3, [-1, 0, 0], [2, 1, 3], vtype="I").tolist()
    model.addRange(HOURS @ x, 1, 9, "staff")
    for index, (name, terms) in enumerate({"hours": HOURS, "co2": CO2, "profit": PROFIT}.items()):
        model.setObjectiveN(terms @ x, index, name=name)
    return model


@pytest.mark.parametrize("solver", BOTH)
def test_two_of_three_objectives(tmp_path, solver):
    model, wanted = three_objectives(), ["max:profit", "min:co2"]
    model.write(str(tmp_path / "m.mps"))
    assert points(pareto.sweep(tmp_path / "m.mps", objectives=wanted, method="exact", solver=solver)) == front()
    assert points(pareto.sweep_model(model, objectives=wanted, method="exact", solver=solver)) == front()
    assert ModelProblem.from_library(model, objectives="max:profit").axes.names == ("hours", "profit")


@pytest.mark.parametrize(
    ("objectives", "message"),
    [
        (None, r'3 objectives \(hours, co2, profit\).*"min:hours", "min:co2"'),
        ("co2", "write min:co2 or max:co2"),
        ("least:co2", "write min:co2 or max:co2"),
        ("min:CO_2", "did you mean 'co2'"),
        (["min:co2", "max:co2"], "two different ones"),
        (["min:co2", "max:profit", "min:hours"], "a frontier has two"),
    ],
)
def test_objectives_that_cannot_be_used(objectives, message):
    with pytest.raises(pareto.InputError, match=message):
        ModelProblem.from_library(three_objectives(), objectives=objectives)


def test_the_command_line_says_what_to_type_and_the_run_opens_again(tmp_path):
    model = pyomo_model()
    model.write(str(tmp_path / "bare.lp"))
    with pytest.raises(pareto.InputError, match="symbolic_solver_labels"):
        pareto.sweep(tmp_path / "bare.lp")
    model.write(str(tmp_path / "m.lp"), io_options={"symbolic_solver_labels": True})
    refused = run("sweep", "m.lp", cwd=tmp_path)
    assert refused.returncode == 2
    assert "--objective min:total. Likely names: total, hours, co2" in " ".join(refused.stderr.split())
    named = "--objective", "max:profit", "--objective", "min:co2"
    assert run("sweep", "m.lp", *named, "--method", "exact", "--out", "run", cwd=tmp_path).returncode == 0
    assert points(pareto.load_run(tmp_path / "run", tmp_path / "m.lp")) == front(10)
