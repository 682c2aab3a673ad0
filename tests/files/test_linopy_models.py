"""linopy models given to `sweep_model`, against linopy's own solves."""

from math import inf, nan

import numpy as np
import pandas as pd
import pytest

import pareto
from pareto.api.model_problem import ModelProblem
from tests.files.test_model_objectives import points

pytestmark = [pytest.mark.long, pytest.mark.filterwarnings("ignore::FutureWarning", "ignore::UserWarning")]

HOURS = pd.date_range("2030-01-01", periods=3, freq="h", name="hour")
PLANTS = pd.Index(["coal", "gas", "sun"], name="plant")
LEAST = {"senses": ("min", "min"), "names": ("cost", "co2")}


@pytest.fixture
def linopy():
    """Imported late, as that takes a second."""
    return pytest.importorskip("linopy")


def dispatch(linopy, **options):
    """A model with masks, absent terms, a removed variable and infinite limits, and its cost and CO2."""
    model = linopy.Model(**options)
    model.add_variables(0, 1, [PLANTS], name="removed")
    daylight = pd.DataFrame([[True, True, False], [True] * 3, [True] * 3], HOURS, PLANTS)
    output = model.add_variables(0, 60, [HOURS, PLANTS], name="output", mask=daylight)
    on = model.add_variables(coords=[HOURS], name="on", binary=True)
    panels = model.add_variables(0, 7.5, name="panels", integer=True)
    model.add_variables(name="unused")
    model.add_constraints(output.sum("plant") == pd.Series([70, 90, 50], HOURS), name="demand")
    model.add_constraints(output.sel(plant="gas", drop=True) <= 60 * on, name="committed")
    model.add_constraints(output.sel(plant="sun", drop=True).fillna(0) <= 5 * panels, name="sunshine")
    model.add_constraints(output.sum("hour") <= pd.Series([150, inf, inf], PLANTS), name="fuel")
    coal = output.sel(plant="coal", drop=True)
    model.add_constraints(coal - coal.shift(hour=1) <= 10, name="ramp", mask=pd.Series([False, True, True], HOURS))
    model.add_constraints(panels <= 0, name="dropped")
    model.remove_constraints("dropped")
    cost = (output * pd.Series([30, 60, 0], PLANTS)).sum() + 100 * on.sum() + 900 * panels
    co2 = (output * pd.Series([0.9, 0.4, 0], PLANTS)).sum()
    model.add_objective(cost)
    model.remove_variables("removed")
    return model, cost, co2


def least_cost(model, limit):
    model.add_constraints(limit, name="limit")
    model.solve("highs", output_flag=False, mip_rel_gap=0)
    model.remove_constraints("limit")
    return model.objective.value


@pytest.mark.parametrize("sparse", [False, True])
def test_against_linopys_own_solves(linopy, sparse):
    with linopy.options as options:
        options.set_value(semantics="v1" if sparse else "legacy")
        model, cost, _ = dispatch(linopy, sparse=sparse)
        by_plant = model["output"] * pd.Series([0.9, 0.4, 0], PLANTS)
        co2 = by_plant.groupby(pd.Series([0, 0, 1], PLANTS, name="kind")).sum().sum()  # grouping makes it sparse
        before = model.copy()
        result = pareto.sweep_model(model, cost + 500, co2, **LEAST, steps=4, solver="highs")
        assert co2.is_sparse == sparse
        pytest.importorskip("linopy.testing").assert_model_equal(model, before)
        assert (result.proven, model.status, len(result.points)) == (True, "initialized", 4)
        for point in result.points:
            assert point.cost == pytest.approx(500 + least_cost(model, co2 <= point.co2 + 1e-7))


def test_objectives_by_name_before_and_after_a_solve(linopy):
    model, cost, co2 = dispatch(linopy)
    expected = points(pareto.sweep_model(model, cost, co2, **LEAST, steps=3))
    model.add_constraints(co2 <= inf, name="Global-co2")
    model.add_expressions(co2 / 2, name="half")
    for _ in range(2):
        for name in ("Global-co2", "2 half"):
            assert points(pareto.sweep_model(model, objectives=[f"min:{name}"], steps=3)) == expected
        model.solve("highs", output_flag=False)
    model.add_objective(-cost, sense="max", overwrite=True)
    axes = ModelProblem.from_library(model, objectives="max:output[2030-01-01 01:00:00, sun]").axes
    assert (axes.names[0], axes.maximise) == ("objective", (True, True))


def test_variables_come_back_as_linopy_names_and_indexes_them(linopy):
    model, cost, co2 = dispatch(linopy)
    periods = pd.MultiIndex.from_product([[2030, 2040], HOURS[:2]], names=["period", "step"])
    periods.name = "snapshot"
    model.add_variables(2, 2, [periods, PLANTS], name="stored")
    result = pareto.sweep_model(model, cost, co2, **LEAST, steps=2)
    labels = [label for _, each in model.variables.items() for label in each.labels.values.ravel() if label >= 0]
    printed = [repr(linopy.variables.ScalarVariable(int(label), model)).split(": ")[1] for label in labels]
    assert list(result.solution(0).index) == printed

    least_cost(model, co2 <= result.cheapest.co2 + 1e-7)
    for name in ("output", "stored"):
        found, own = result.solution(result.cheapest, name), model.solution[name].to_series().dropna()
        pd.testing.assert_index_equal(found.index, own.index)
        assert found.groupby("plant").sum().tolist() == pytest.approx(own.groupby("plant").sum().tolist(), abs=1e-5)
    assert result.solution(result.most_efficient, "panels") == 7


def test_single_variables_as_objectives(linopy):
    model = linopy.Model()
    x, total = model.add_variables(0, 2, [PLANTS], name="x"), model.add_variables(name="total")
    model.add_constraints(total == x.sum())
    model.add_objective(3 * total, sense="max")
    for first, second, factor in ((total, x.at["gas"], 1), (model.objective, x.sel(plant="gas"), 3)):
        result = pareto.sweep_model(model, first, second, senses=("max", "min"), steps=2)
        assert points(result) == [(4 * factor, 0), (6 * factor, 2)]
    assert points(pareto.sweep_model(model, 2 * x.at["gas"], 5, senses=("max", "min"), steps=2)) == [(4, 5)]


@pytest.mark.parametrize("feature", ["sos1", "sos2", "semi-continuous", "indicator", "piecewise"])
def test_features_against_linopys_own_solves(linopy, feature):
    model = linopy.Model()
    mask = pd.DataFrame([[True] * 3, [True] * 3, [True, False, True]], HOURS, PLANTS)
    semi = feature == "semi-continuous"
    x = model.add_variables(3 * semi, 4, [HOURS, PLANTS], name="x", mask=mask, semi_continuous=semi)
    cost = (x * pd.DataFrame([[1, 9, 2], [7, 3, 8], [2, 4, 1]], HOURS, PLANTS)).sum()
    if feature.startswith("sos"):
        model.add_sos_constraints(x, int(feature[-1]), "hour")
    elif feature == "indicator":
        on = model.add_variables(coords=[HOURS], name="on", binary=True)
        model.add_indicator_constraints(on, 0, x.sum("plant") <= 1)
        cost += 9 * on.sum()
    elif feature == "piecewise":
        y = model.add_variables(name="y")
        model.add_piecewise_formulation((x.isel(hour=0, plant=0, drop=True), [0, 1, 4]), (y, [0, 30, 33]))
        cost += y
    model.add_objective(cost)
    result = pareto.sweep_model(model, x.sum(), cost, senses=("max", "min"), steps=7)
    assert result.proven
    for row in result.table.itertuples():
        model.add_constraints(x.sum() >= row.budget - 1e-7, name="limit")
        model.solve("gurobi", io_api="direct", OutputFlag=0)
        model.remove_constraints("limit")
        assert row.f2 == pytest.approx(model.objective.value, abs=1e-4)
    model.add_constraints(x.sum() >= result.table.f1.max() + 0.01)
    assert model.solve("gurobi", io_api="direct", OutputFlag=0)[0] != "ok"


def test_a_quadratic_objective(linopy):
    model = linopy.Model()
    x, y = model.add_variables(0, 4, name="x"), model.add_variables(1, 1, name="y")
    result = pareto.sweep_model(model, x, x * x - 10 * x * y + 25 * y * y + 3 * y + 1, senses=("min", "min"), steps=3)
    assert np.allclose(points(result), [(0, 29), (2, 13), (4, 5)], atol=1e-4)


def test_what_is_refused(linopy):
    model, cost, co2 = dispatch(linopy)
    gone = 2 * model.add_variables(name="gone")
    model.remove_variables("gone")
    for second, message in (
        (model["output"].sum("plant"), r"still has dimensions \(hour\); sum it"),
        (model["output"], r"still has dimensions \(hour, plant\); sum it"),
        (dispatch(linopy)[2], "not in this model"),
        (gone, "not in this model"),
        (co2 <= 3, "an objective is a Constraint"),
        (co2.assign(coeffs=co2.coeffs * nan), "not a finite number in the objective co2"),
    ):
        with pytest.raises(pareto.InputError, match=message):
            pareto.sweep_model(model, cost, second, **LEAST)
    with pytest.raises(pareto.InputError, match="demand has an index; sum it"):
        pareto.sweep_model(model, objectives=["min:demand"])
    model.add_variables(0, pd.Series([1, nan, 1], PLANTS), name="size")
    with pytest.raises(pareto.InputError, match=r"size\[gas\] must lie between 0 and nan"):
        pareto.sweep_model(model, cost, co2, **LEAST)
    with pytest.raises(pareto.InputError, match="no objective"):
        pareto.sweep_model(linopy.Model())


def test_a_pypsa_network_is_told_what_to_pass():
    with pytest.raises(pareto.InputError, match=r"PyPSA Network; pass .*network.optimize.create_model\(\)"):
        pareto.sweep_model(pytest.importorskip("pypsa").Network())
