"""A constraint that is named as an objective keeps its sign and its constant and goes whole, or is refused."""

import pandas as pd
import pyomo.environ as pyo
import pytest

import pareto
from tests.helpers import new_model

TARGETS = {
    "number": lambda model: 4,
    "parameter": lambda model: model.parameter,
    "fixed variable": lambda model: model.fixed,
    "expression": lambda model: model.expression,
}


def ends(result):
    return pytest.approx([*result.cheapest, *result.most_efficient], abs=1e-5)


def service_model(constraint):
    model = pyo.ConcreteModel()
    model.served, model.other = pyo.Var(bounds=(0, 10)), pyo.Var(bounds=(0, 1))
    model.cost = pyo.Objective(expr=3 * model.served)
    model.parameter = pyo.Param(initialize=4, mutable=True)
    model.fixed = pyo.Var()
    model.fixed.fix(4)
    model.expression = pyo.Expression(expr=0.5 * model.parameter + 2)
    model.service = pyo.Constraint(expr=constraint(model))
    return model


@pytest.mark.parametrize("target", TARGETS)
@pytest.mark.parametrize("form", ["a >= b", "b <= a", "a <= b", "b == a", "(b, a, None)", "(b, a, 9)"])
def test_a_pyomo_constraint_stands_for_its_side_with_the_variables(form, target):
    model = service_model(lambda model: eval(form, {"a": model.served + 1, "b": TARGETS[target](model)}))
    if target in ("parameter", "expression"):
        model.service.deactivate()
    assert ends(pareto.sweep_model(model, objectives=["max:service"], steps=2)) == [0, 1, 30, 11]


def test_a_pyomo_constraint_with_variables_on_both_sides_is_refused():
    model = service_model(lambda model: model.served >= model.other)
    with pytest.raises(pareto.InputError, match=r"variables on both sides.*Expression"):
        pareto.sweep_model(model, objectives=["max:service"])


@pytest.mark.parametrize("name", ["max:service", "min:service", "min:2 - service"])
def test_a_row_that_pyomo_negated_in_its_file_is_refused(name, tmp_path):
    file = tmp_path / "m.lp"
    service_model(lambda model: model.served >= model.fixed).write(
        str(file), io_options={"symbolic_solver_labels": True}
    )
    with pytest.raises(pareto.InputError, match=r"may have negated service.* -c_u_service_"):
        pareto.sweep(file, objectives=[name])
    assert ends(pareto.sweep(file, objectives=["max:-c_u_service_"], steps=2)) == [0, 0, 30, 10]


def test_an_upper_limit_with_mixed_signs_in_pyomos_file_may_be_minimised(tmp_path):
    file = tmp_path / "m.lp"
    model = service_model(lambda model: model.other - model.served <= 0)
    model.write(str(file), io_options={"symbolic_solver_labels": True})
    assert ends(pareto.sweep(file, objectives=["min:service"], steps=2)) == [0, 0, 30, -10]
    with pytest.raises(pareto.InputError, match="may have negated"):
        pareto.sweep(file, objectives=["max:service"])


@pytest.mark.parametrize(
    ("rows", "name", "last"),
    [
        ("co2: 9 a + 2 b <= 60\n 9 a + 2 b >= 40", "co2", [50, 20]),
        ("co2lo: 9 a + 2 b >= 40\nco2up: 9 a + 2 b <= 60", "co2up", [50, 20]),
        ("co2lo: 9 a + 2 b >= 40\nco2up: 9 a + 2 b <= 60", "co2lo", [50, 20]),
        ("co2_rhs: 9 a + 2 b <= 60\nco2_lhs: 9 a + 2 b >= 40", "co2_rhs", [50, 20]),
        ("co2: 9 a + 2 b <= 60\nfloor: 9 a + 2 b >= 40", "co2", [310 / 7, 40]),
        ("co2: 9 a + 2 b <= 60\n a >= 2", "co2", [46, 34]),
    ],
    ids=["Xpress", "HiGHS upper", "HiGHS lower", "SCIP", "a constraint of its own", "another left side"],
)
def test_both_halves_of_a_range_go(rows, name, last, tmp_path):
    text = f"Minimize\ncost: 3 a + 5 b\nSubject To\nneed: a + b >= 10\n{rows}\nBounds\na <= 10\nb <= 10\nEnd"
    (tmp_path / "m.lp").write_text(text)
    assert ends(pareto.sweep(tmp_path / "m.lp", objectives=[f"min:{name}"], steps=2)) == [30, 90, *last]


def gas_network(limit, kind, **storage):
    """A load of 100 MWh burns 200 MWh of stored gas, which is 40 t, unless dearer wind serves it."""
    network = pytest.importorskip("pypsa").Network(snapshots=range(2))
    network.add("Carrier", ["AC", "gas"], co2_emissions=[0, 0.2])
    network.add("Bus", ["town", "field"], carrier=["AC", "gas"])
    network.add("Load", "homes", bus="town", p_set=50)
    sizes = {
        "Store": {"e_nom": 1000, "e_initial": 1000},
        "StorageUnit": {"p_nom": 1000, "state_of_charge_initial": 1000},
    }
    network.add(kind, "reserve", bus="field", carrier="gas", marginal_cost=10, **sizes[kind], **storage)
    network.add("Link", "turbine", bus0="field", bus1="town", p_nom=500, efficiency=0.5)
    network.add("Generator", "wind", bus="town", p_nom=100, marginal_cost=60)
    network.add("GlobalConstraint", "co2", carrier_attribute="co2_emissions", sense="<=", constant=limit)
    return network.optimize.create_model(include_objective_constant=False)


@pytest.mark.long
@pytest.mark.filterwarnings("ignore::FutureWarning:pypsa")
@pytest.mark.parametrize("kind", ["Store", "StorageUnit"])
def test_pypsas_limit_gives_the_true_co2_or_is_refused(kind):
    by_name = {"objectives": ["min:GlobalConstraint-co2"], "steps": 2}
    assert ends(pareto.sweep_model(gas_network(0, kind), **by_name)) == [2000, 40, 6000, 0]
    model = gas_network(25, kind)
    with pytest.raises(pareto.InputError, match=r"row.lhs - row.rhs \+ limit"):
        pareto.sweep_model(model, **by_name)
    row = model.constraints["GlobalConstraint-co2"]
    co2 = row.lhs - row.rhs + 25
    model.remove_constraints("GlobalConstraint-co2")
    result = pareto.sweep_model(model, model.objective, co2, senses=("min", "min"), steps=2)
    assert ends(result) == [2000, 40, 6000, 0]


@pytest.mark.long
@pytest.mark.parametrize("coefficient", [0, 1e-11])
def test_linopys_empty_rows_are_left_out_and_named_before_and_after_its_solve(coefficient, caplog):
    model, sites = pytest.importorskip("linopy").Model(), pd.Index(list("abc"), name="site")
    z, y = model.add_variables(0, 4, coords=[sites], name="z"), model.add_variables(0, 4, name="y")
    model.add_constraints(z * pd.Series([1, coefficient, 1], sites) >= 1, name="least")
    model.add_constraints(z.sum() + y >= 4)
    model.add_objective(z.sum())
    for _ in range(2):
        caplog.clear()
        assert ends(pareto.sweep_model(model, z.sum(), y, senses=("min", "min"), steps=2)) == [2, 2, 4, 0]
        assert "least[b] has no terms" in caplog.text
        model.solve("highs", output_flag=False)


@pytest.mark.long
@pytest.mark.filterwarnings("ignore:The coordinates of SOS")
def test_an_old_linopy_that_orders_an_sos2_by_its_coordinates_is_refused(monkeypatch):
    linopy = pytest.importorskip("linopy")
    model = linopy.Model()
    weights = model.add_variables(0, 1, coords=[pd.Index([0, 2, 1], name="point")], name="weights")
    model.add_sos_constraints(weights, 2, "point")
    monkeypatch.setattr(linopy, "__version__", "0.9.0")
    with pytest.raises(pareto.InputError, match="upgrade linopy"):
        pareto.sweep_model(model, weights.sum(), weights.sum(), senses=("min", "max"))


def test_a_gurobi_model_that_expects_a_callback_is_refused():
    model = new_model()
    x = model.addVar(vtype="B")
    model.Params.LazyConstraints = 1
    with pytest.raises(pareto.InputError, match="callback"):
        pareto.sweep_model(model, x, 2 * x, senses=("min", "max"))


def test_a_piecewise_linear_objective_is_never_dropped():
    model = new_model()
    x, y = model.addVar(ub=3), model.addVar(ub=3)
    model.setObjective(2 * y)
    model.setPWLObj(x, [0, 1, 3], [0, 5, 6])
    model.update()
    with pytest.raises(pareto.InputError, match="leaves out the terms set by setPWLObj"):
        pareto.sweep_model(model, model.getObjective(), x + y, senses=("min", "max"))
    model.setObjectiveN(x + y, 1, weight=-1)
    with pytest.raises(pareto.InputError, match="setPWLObj cannot be combined with setObjectiveN"):
        pareto.sweep_model(model)
