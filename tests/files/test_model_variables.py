"""Solutions hold the user's variables and no others, by flat name and by family."""

import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import pareto
from pareto.api.model_problem import ModelProblem
from tests.files import test_model_objectives as writers
from tests.helpers import new_model

SAMPLES = Path(__file__).parent / "models"
RANGED_DIGEST = "38f4e3c7aff5057494fec341c9964d6c3832e1cd80aef04e61d8bb6584f8e1e7"
"""As the release gave it, so that its runs resume."""
HEAD = "Minimize\n cost: a + 2 b\nSubject To\n co2: 3 a + b <= 100\n"


def test_the_slack_of_an_mps_range_is_in_no_solution(tmp_path):
    result = pareto.sweep(SAMPLES / "ranged.mps", objectives="min:co2", steps=3, out=tmp_path)
    table = pd.read_csv(tmp_path / "solutions.csv")
    assert list(table) == ["a", "b"]
    assert np.allclose(table, [[2, 0], [1, 1], [0, 2]])
    assert result.record["digest"] == RANGED_DIGEST


@pytest.mark.parametrize("suffix", ["", "lp", "mps"])
def test_gurobis_ranges_and_constants_between_the_users_variables(tmp_path, suffix):
    model = new_model()
    a = model.addVar(name="a")
    model.addRange(a, 1, 9, "band")
    renamed = model.addRange(2 * a, 1, 30)
    model.update()
    b = model.addVar(ub=4, name="b")
    model.addConstr(b >= 3)
    model.addSOS(2, [a, b])  # with a feature, the column for the constant stays in the program
    model.setObjective(a + b + 5)
    renamed.ConstrName = "twice"
    if suffix:
        model.write(str(tmp_path / f"m.{suffix}"))
    sweep, source = (pareto.sweep, tmp_path / f"m.{suffix}") if suffix else (pareto.sweep_model, model)
    result = sweep(source, objectives="max:twice", steps=2)
    assert result.solution(-1).to_dict() == pytest.approx({"a": 9, "b": 3})
    assert tuple(result.most_efficient) == pytest.approx((17, 18))


@pytest.mark.parametrize("suffix", ["lp", "mps"])
def test_pyomos_column_for_a_constant(tmp_path, suffix):
    writers.pyomo_model().write(str(tmp_path / f"m.{suffix}"), io_options={"symbolic_solver_labels": True})
    result = pareto.sweep(tmp_path / f"m.{suffix}", objectives="min:co2", steps=2)
    assert sorted(result.solution(0).index) == ["make(0)", "make(1)", "make(2)", "total"]
    make = result.solution(result.cheapest, "make")
    assert writers.PROFIT @ make[["0", "1", "2"]] + 10 == pytest.approx(result.cheapest.profit)


@pytest.mark.parametrize(
    ("rows", "others"),
    [
        (" band: a + b - Rgband = 2\nBounds\n Rgband <= 3", []),
        (" band: a + b - ~r_2 = 2\nBounds\n 0 <= ~r_2 <= 3", []),
        (" _dummy: __dummy = 0\n band: a + b >= 2\nBounds\n __dummy = 0", []),
        (" band: a + b - Rgas = 2", ["Rgas"]),
        (" band: a + b - Rgband >= 2", ["Rgband"]),
        (" band: a + b - Rgband = 2\n other: Rgband + a <= 7", ["Rgband"]),
        (" band: a + b - 2 Constant >= 0\nBounds\n Constant = 1", ["Constant"]),
    ],
    ids=["cplex", "glpk", "pulp", "other name", "no equation", "used twice", "in a row"],
)
def test_only_what_a_writer_added_is_left_out(tmp_path, rows, others):
    (tmp_path / "m.lp").write_text(f"{HEAD}{rows}\nEnd\n")
    assert ModelProblem.read(tmp_path / "m.lp", "min:co2").variables == ["a", "b", *others]


def test_families_are_told_by_their_names():
    model = new_model()
    total = model.addVar(name="total")
    model.addRange(total, 1, 2)
    model.update()
    model.addVars(["north", "south"], [1, 2], name="ship")
    model.addVars(["a(1)"], name="shipped")
    model.addVar(name="spare"), model.addVar(name="spare")
    problem = pickle.loads(pickle.dumps(ModelProblem.from_library(model, total, -total, ("min", "min"))))
    x = np.arange(9.0)
    ship = {("north", "1"): 2, ("north", "2"): 3, ("south", "1"): 4, ("south", "2"): 5}
    pd.testing.assert_series_equal(problem.variable(x, "ship"), pd.Series(ship, dtype=float, name="ship"))
    assert problem.variable(x, "shipped").to_dict() == {"a(1)": 6}
    assert problem.variable(x, "spare").tolist() == [7, 8]
    assert [repr(problem.variable(x, name)) for name in ("total", "ship[south,1]")] == ["0.0", "4.0"]
    with pytest.raises(pareto.InputError, match=r"no variable 'shp' \(did you mean 'ship'\?\)"):
        problem.variable(x, "shp")
