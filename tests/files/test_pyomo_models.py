"""Pyomo models given to `sweep_model`, against enumeration and against Pyomo's own solves."""

import io
import os
import subprocess
import sys
from math import nan

import numpy as np
import pandas as pd
import pytest

import pareto
from pareto.api.model_problem import ModelProblem
from tests.files.test_model_objectives import CO2, front, points, pyomo_model
from tests.helpers import ROOT

pyo = pytest.importorskip("pyomo.environ")


def fleet():
    """A model with most of what Pyomo offers, and no objective."""
    model = pyo.ConcreteModel("city fleet")
    model.kinds, model.years = pyo.Set(initialize=["diesel", "electric"]), pyo.RangeSet(2030, 2031)
    model.price = pyo.Param(model.kinds, initialize={"diesel": 30, "electric": 99}, mutable=True)
    model.price["electric"] = 45
    model.vans = pyo.Var(model.kinds, model.years, domain=pyo.NonNegativeIntegers, bounds=(None, 6))
    model.share, model.unused = pyo.Var(), pyo.Var()
    model.share.fix(0.5)
    model.need = pyo.Constraint(model.years, rule=lambda m, year: (year - 2026, sum(m.vans[:, year]), 7))
    model.met = pyo.Constraint(expr=model.share <= 1)
    model.never = pyo.Constraint(expr=model.vans["electric", 2030] == 0)
    model.never.deactivate()
    model.depot = pyo.Block(["in use", "closed"])
    for depot in model.depot.values():
        depot.chargers = pyo.Var(bounds=(0, 2))
        depot.power = pyo.Constraint(expr=model.vans["electric", 2031] <= 2 * depot.chargers + 1)
    model.depot["closed"].off = pyo.Constraint(expr=pyo.exp(model.vans["diesel", 2030]) <= 1)
    model.depot["closed"].deactivate()
    model.lent = pyo.Constraint(expr=model.depot["closed"].chargers >= 1)
    chargers = sum(depot.chargers for depot in model.depot.values())
    model.cost = pyo.Expression(expr=sum(model.price[k] * model.vans[k, y] for k, y in model.vans) + 7 * chargers + 100)
    model.co2 = pyo.Expression(expr=9 * sum(model.vans["diesel", :]) + model.share * 4 * sum(model.vans["electric", :]))
    model.report = pyo.Expression(expr=model.co2 / model.cost)
    return model


def state(model):
    model.pprint(text := io.StringIO())
    return text.getvalue(), [sorted(vars(block)) for block in model.block_data_objects()]


def least(model, expression, limit):
    """Return what Pyomo's own solve gives."""
    model.aim, model.limit = pyo.Objective(expr=expression), pyo.Constraint(expr=limit)
    pyo.assert_optimal_termination(pyo.SolverFactory("highs").solve(model))
    value = pyo.value(model.aim)
    del model.aim, model.limit
    return value


@pytest.mark.parametrize("by_name", [False, True])
def test_against_pyomos_own_solves(by_name):
    model = fleet()
    before = state(model)
    if by_name:
        result = pareto.sweep_model(model, objectives=["min:cost", "min:co2"], steps=5, solver="highs")
    else:
        result = pareto.sweep_model(
            model, model.cost, 1 * model.co2, senses=("min", "min"), names=("cost", "co2"), steps=5
        )
    assert state(model) == before
    assert (result.name, result.proven) == ("city fleet", True)
    for row in result.table.itertuples():
        assert row.co2 == pytest.approx(least(model, model.co2, model.cost <= row.budget + 1e-6))
        for name, value in result.solution(row.Index).items():
            model.find_component(name).set_value(value, skip_validation=True)
        assert (pyo.value(model.cost), pyo.value(model.co2)) == pytest.approx((row.cost, row.co2))


def test_variables_come_back_under_their_own_index():
    model = fleet()
    model.arcs = pyo.Set(initialize=[("a", 1), ("b", 2)])
    model.flow, model.plain = pyo.Var(model.arcs, model.kinds, bounds=(3, 3)), pyo.Var([5, 7], bounds=(2, 2))
    model.ragged, model.none = pyo.Var(pyo.Any, dense=False), pyo.Var([])
    model.ragged["a"].fix(1), model.ragged["a", 2].fix(4)
    result = pareto.sweep_model(model, objectives=["min:cost", "min:co2"], steps=2, solver="highs")
    model.del_component("vans")

    def variable(name):
        return result.solution(result.cheapest, name)

    index = pd.MultiIndex.from_product([["diesel", "electric"], [2030, 2031]], names=["kinds", "years"])
    pd.testing.assert_series_equal(variable("vans"), pd.Series([4.0, 5, 0, 0], index, name="vans"))
    assert result.solution("cheapest")["vans[diesel,2031]"] == pytest.approx(5)
    assert [variable(name).index.names for name in ("flow", "plain")] == [["arcs_0", "arcs_1", "kinds"], [None]]
    assert [variable(name).to_dict() for name in ("plain", "ragged", "none")] == [
        {5: 2, 7: 2},
        {"a": 1, ("a", 2): 4},
        {},
    ]
    assert (variable("share"), variable("depot[closed].chargers")) == pytest.approx((0.5, 1))
    with pytest.raises(pareto.InputError, match="did you mean 'vans'"):
        variable("van")


@pytest.mark.parametrize("name", ["co2", "total", "0.5 co2 + total / 2"])
@pytest.mark.parametrize("deactivated", [False, True])
def test_its_objective_against_a_constraint_or_variable(name, deactivated):
    model = pyomo_model()
    if deactivated or name == "total":
        model.co2.deactivate()
    assert points(pareto.sweep_model(model, objectives=[f"min:{name}"], method="exact", solver="highs")) == front(10)


def test_deactivated_objectives():
    def axes(*given, **options):
        found = ModelProblem.from_library(model, *given, **options).axes
        return [
            ("max:" if maximise else "min:") + name for name, maximise in zip(found.names, found.maximise, strict=True)
        ]

    model = pyomo_model()
    model.obj_list = pyo.ObjectiveList()
    model.obj_list.add(model.profit.expr, sense=pyo.maximize)
    model.obj_list.add(CO2 @ list(model.make.values()))
    del model.co2, model.profit
    model.obj_list.deactivate()
    assert points(pareto.sweep_model(model, method="exact", solver="highs")) == front(10)
    assert axes() == ["max:obj_list[1]", "min:obj_list[2]"]
    assert axes(model.obj_list[2], model.obj_list[1]) == ["min:obj_list[2]", "max:obj_list[1]"]
    assert axes(model.obj_list[1], model.total, (pyo.minimize, pyo.maximize)) == ["min:obj_list[1]", "max:f2"]

    model.ratio = pyo.Objective(expr=1 / model.total)
    model.ratio.deactivate()
    with pytest.raises(pareto.InputError, match="it has 3 objectives"):
        axes()
    with pytest.raises(pareto.InputError, match="the objective ratio, which is nonlinear"):
        axes(objectives=["min:2 ratio"])
    model.obj_list[2].activate()
    assert axes(objectives=["max:total"]) == ["min:obj_list[2]", "max:total"]
    model.obj_list[1].activate()
    assert axes() == ["max:obj_list[1]", "min:obj_list[2]"]


def line():
    model = pyo.ConcreteModel()
    model.x, model.y = pyo.Var(bounds=(0, 4)), pyo.Var(bounds=(-50, 50))
    return model


@pytest.mark.parametrize("form", ["SOS2", "INC", "DCC"])
def test_piecewise(form):
    model = line()
    model.curve = pyo.Piecewise(
        model.y, model.x, pw_pts=[0, 1, 2, 4], f_rule=[0, 5, 6, 12], pw_constr_type="EQ", pw_repn=form
    )
    result = pareto.sweep_model(model, objectives=["max:x", "min:y"], steps=5)
    assert np.allclose(points(result), [(0, 0), (1, 5), (2, 6), (3, 9), (4, 12)])


def test_quadratic_objectives_and_cones():
    model = line()
    squares = pareto.sweep_model(model, model.x, (model.x - 4) ** 2 + 1, senses=("min", "min"), steps=3)
    assert squares.table.f2.tolist() == pytest.approx((squares.table.f1 - 4) ** 2 + 1)
    model.y.setlb(0)
    model.reach = pyo.Constraint(expr=(model.x - 4) ** 2 + 9 <= model.y**2)
    cone = pareto.sweep_model(model, model.y, model.x, senses=("min", "min"), steps=2)
    assert np.allclose(points(cone), [(3, 4), (5, 0)], atol=5e-3)


def test_a_disjunction_is_taken_once_it_is_transformed():
    model = line()
    model.either = pytest.importorskip("pyomo.gdp").Disjunction(expr=[[model.x == 0, model.y == 0], [model.y == 9]])
    with pytest.raises(
        pareto.InputError, match=r'the Disjunction either; first call `TransformationFactory\("gdp.bigm"'
    ):
        pareto.sweep_model(model, objectives=["max:x", "min:y"])
    pyo.TransformationFactory("gdp.bigm").apply_to(model)
    assert points(pareto.sweep_model(model, objectives=["max:x", "min:y"], steps=2, solver="highs")) == [(0, 0), (4, 9)]


def test_a_derivative_is_taken_once_it_is_discretised():
    dae, model = pytest.importorskip("pyomo.dae"), line()
    model.time = dae.ContinuousSet(bounds=(0, 2))
    model.level = pyo.Var(model.time)
    model.rate = dae.DerivativeVar(model.level)
    model.filling = pyo.Constraint(model.time, rule=lambda m, time: m.rate[time] == m.x)
    model.level[0].fix(1)
    with pytest.raises(pareto.InputError, match=r"the DerivativeVar rate.*dae.finite_difference"):
        pareto.sweep_model(model, objectives=["min:x", "max:level[2]"])
    pyo.TransformationFactory("dae.finite_difference").apply_to(model, nfe=4)
    assert points(pareto.sweep_model(model, objectives=["min:x", "max:level[2]"], steps=2)) == [(0, 1), (4, 9)]


def with_empty_parameter(model):
    model.rate = pyo.Param(mutable=True)
    return pyo.Constraint(expr=model.rate * model.x <= 1)


def with_logic(model):
    model.on = pyo.BooleanVar([1, 2])
    return pyo.LogicalConstraint(expr=model.on[1].implies(model.on[2]))


def with_sos_suffix(model):
    model.sosno = pyo.Suffix(direction=pyo.Suffix.EXPORT)
    model.sosno[model.x] = model.sosno[model.y] = 1


@pytest.mark.parametrize(
    ("part", "message"),
    [
        (lambda m: pyo.Constraint(expr=pyo.log(m.x) <= m.y), "the constraint part, which is nonlinear; write"),
        (lambda m: pyo.Constraint(expr=m.x**3 <= m.y), "the constraint part, which is nonlinear"),
        (lambda m: pyo.Constraint(expr=m.x * m.y == 1), "quadratic constraint part is not convex"),
        (lambda m: pyo.Constraint(expr=pyo.inequality(m.x, m.y, 3)), "the constraint part cannot be evaluated"),
        (lambda m: pyo.Constraint(expr=nan * m.x + m.y <= 1), "not a finite number in part"),
        (lambda m: pyo.Constraint(expr=m.x + m.y <= nan), "part"),
        (lambda m: pyo.Constraint(expr=m.x <= line().y), "with y uses a variable that is not in this model"),
        (lambda m: pyo.Var(domain=pyo.RangeSet(0, 10, 5)), "the domain of part has gaps"),
        (lambda m: m.y.fix(), "the variable y cannot be evaluated"),
        (with_empty_parameter, "the constraint part cannot be evaluated .*rate.*give each parameter"),
        (with_logic, "the LogicalConstraint part.*core.logical_to_linear"),
        (with_sos_suffix, "the suffix sosno; use SOSConstraint"),
    ],
)
def test_parts_that_are_refused_by_name(part, message):
    model = line()
    model.part = part(model)
    with pytest.raises(pareto.InputError, match=message):
        pareto.sweep_model(model, objectives=["max:x", "min:y"])


def test_models_and_objectives_that_are_refused():
    model, both = fleet(), {"senses": ("min", "min")}
    for arguments, options, message in (
        ([pyo.AbstractModel()], {}, r"abstract; pass `model.create_instance"),
        ([pytest.importorskip("pyomo.kernel").block()], {}, "pass a ConcreteModel"),
        ([model.vans], {}, "takes a gurobipy, Pyomo or linopy model"),
        ([model], {}, "no objective.*Likely names: cost, co2"),
        ([model, model.cost, model.vans], both, "vans has an index; sum it"),
        ([model], {"objectives": ["min:cost", "min:vans"]}, "vans has an index; sum it"),
        ([model], {"objectives": ["min:cost", "min:report"]}, "the expression report, which is nonlinear"),
        ([model, model.cost, model.met], both, "an objective is a ScalarConstraint"),
        ([model, model.cost, model.co2 <= 3], both, "an objective is a InequalityExpression"),
        ([model, model.cost, "co2"], both, r'objectives=\["min:co2"\]'),
        ([model, model.cost, line().x], both, "not in this model"),
        ([model, model.cost, model.co2], {}, "give each objective a direction"),
    ):
        with pytest.raises(pareto.InputError, match=message):
            pareto.sweep_model(*arguments, **options)


def test_a_run_resumes_unless_a_parameter_has_changed(tmp_path):
    options = {"objectives": ["min:cost", "min:co2"], "steps": 3, "solver": "highs", "out": tmp_path}
    first, model = pareto.sweep_model(fleet(), **options), fleet()
    assert pareto.sweep_model(model, **options, resume=True).table.equals(first.table)
    model.price["diesel"] = 31
    with pytest.raises(pareto.InputError, match="the input has changed"):
        pareto.sweep_model(model, **options, resume=True)


@pytest.mark.long
@pytest.mark.parametrize("library", ["pyomo", "linopy"])
def test_neither_a_licence_nor_the_other_library_is_needed(tmp_path, library):
    pytest.importorskip(library)
    building = {
        "pyomo": "import pyomo.environ as pyo; m = pyo.ConcreteModel(); x = m.x = pyo.Var(bounds=(0, 3))",
        "linopy": "import linopy; m = linopy.Model(); x = m.add_variables(0, 3)",
    }
    script = (
        f"import sys; sys.modules.update(dict.fromkeys({building.keys() - {library}})); "
        f"{building[library]}; import pareto; "
        "print(*pareto.sweep_model(m, x, 2 * x, senses=('min', 'max'), steps=2).most_efficient)"
    )
    (tmp_path / "gurobi.lic").write_text("TYPE=NODE\nEXPIRATION=2020-01-01\n")
    environment = {**os.environ, "GRB_LICENSE_FILE": str(tmp_path / "gurobi.lic")}
    done = subprocess.run([sys.executable, "-c", script], cwd=ROOT, env=environment, capture_output=True, text=True)
    assert [float(word) for word in done.stdout.split()] == pytest.approx([3, 6]), done.stderr
