"""Indicator, SOS, general and quadratic constraints, against closed forms and plain enumeration."""

from itertools import product

import gurobipy as gp
import numpy as np
import pytest
from gurobipy import GRB

import pareto
from pareto.api.model_problem import ModelProblem
from pareto.solvers.backends import gurobi_features
from pareto.solvers.choice import Choice
from pareto.solvers.parameters import SessionParameters
from tests.frontier.searching import frontier_of
from tests.helpers import new_model

GRID = [np.array(point, float) for point in product(range(-2, 4), repeat=3)]


def indicator(model, x, rng):
    """Each builder adds a constraint on x, and returns a term for an objective and its value at a point, or None."""
    terms, side, on = rng.integers(1, 4, 3), int(rng.integers(-3, 3)), model.addVar(vtype="B")
    model.addConstr((on == 0) >> (terms @ x <= side * rng.unit), "unless_paid")
    return 5 * on * rng.unit, lambda p: 5 * (terms @ p > side)


def sos1(model, x, rng):
    model.addSOS(1, x)
    return 0, lambda p: 0 if np.count_nonzero(p) <= 1 else None


def sos2(model, x, rng):
    model.addSOS(2, x, [2, 3, 1])
    return 0, lambda p: None if p[1] and p[2] else 0


def absolute(model, x, rng):
    size = model.addVar()
    model.addConstr(size == gp.abs_(x[0]))
    return -3 * size, lambda p: -3 * abs(p[0])


def largest(model, x, rng):
    most = model.addVar(-GRB.INFINITY)
    model.addGenConstrMax(most, x[:2], 1 * rng.unit)
    return -4 * most, lambda p: -4 * max(*p[:2], 1)


def smallest(model, x, rng):
    least = model.addVar(-GRB.INFINITY)
    model.addGenConstrMin(least, x)
    return 4 * least, lambda p: 4 * min(p)


def logic(model, x, rng):
    positive, both, either = model.addVars(2, vtype="B"), model.addVar(vtype="B"), model.addVar(vtype="B")
    for at in (0, 1):
        model.addConstr((positive[at] == 1) >> (x[at] >= rng.unit))
        model.addConstr((positive[at] == 0) >> (x[at] <= 0))
    model.addGenConstrAnd(both, list(positive.values()))
    model.addGenConstrOr(either, list(positive.values()))
    return (3 * either - 7 * both) * rng.unit, lambda p: 3 * (max(p[:2]) > 0) - 7 * (min(p[:2]) > 0)


def piecewise(model, x, rng):
    across, up, value = np.array([-1, 0.5, 1, 2]), rng.integers(-6, 6, 4), model.addVar(-GRB.INFINITY)
    model.addGenConstrPWL(x[1], value, across * rng.unit, up * rng.unit)
    slopes = np.diff(up) / np.diff(across)
    return value, lambda p: np.interp(p[1], across, up) + min(p[1] + 1, 0) * slopes[0] + max(p[1] - 2, 0) * slopes[-1]


def semi_continuous(model, x, rng):
    batch = model.addVar(1.5 * rng.unit, 3 * rng.unit, vtype="S")
    model.addConstr(batch >= x[2])
    return 2 * batch, lambda p: 2 * max(p[2], 1.5) if p[2] > 0 else 0


def ellipsoid(model, x, rng):
    shape = rng.integers(-2, 3, (3, 3))
    model.addConstr(gp.quicksum((row @ x) ** 2 for row in shape) + x[0] * rng.unit <= 20.5 * rng.unit**2, "risk")
    return 0, lambda p: 0 if ((shape @ p) ** 2).sum() + p[0] <= 20.5 else None


def cone(model, x, rng):
    reach = model.addVar()
    model.addConstr(x[0] ** 2 + x[1] ** 2 <= reach**2)
    return 2 * reach, lambda p: 2 * np.hypot(p[0], p[1])


def square(model, x, rng):
    shape = rng.integers(-2, 3, (2, 3))
    return gp.quicksum((row @ x) ** 2 for row in shape) / rng.unit, lambda p: ((shape @ p) ** 2).sum()


def binary_product(model, x, rng):
    on = model.addVar(vtype="B")
    return on * x[0] * 4 + on * rng.unit, lambda p: min(0, 4 * p[0] + 1)


BUILDERS = [
    *(indicator, sos1, sos2, absolute, largest, smallest, logic, piecewise),
    *(semi_continuous, ellipsoid, cone, square, binary_product),
]


class Dice(np.random.Generator):
    unit = 1.0


def case(builder, seed, unit=1.0):
    """Return a model on a grid whose step is `unit`, its two objectives to minimise, and all their values."""
    rng, model = Dice(np.random.PCG64(seed)), new_model()
    rng.unit = unit
    steps = model.addVars(3, lb=-2, ub=3, vtype="I", name="steps")
    x = [model.addVar(-2 * unit, 3 * unit, name=f"x{at}") for at in range(3)]
    model.addConstrs(x[at] == unit * steps[at] for at in range(3))
    term, value = builder(model, x, rng)
    costs = np.array([rng.integers(1, 6, 3), -rng.integers(1, 6, 3)])
    objectives, extra = [costs[0] @ x, costs[1] @ x], np.eye(2)[seed % 2]
    objectives[seed % 2] += term
    values = np.array([costs @ p + extra * value(p) for p in GRID if value(p) is not None])
    return model, objectives, values * unit


def assert_true_to(result, values, method):
    table, near = result.table, 1e-5 * np.abs(values).max()
    assert result.proven
    for setting, first, second in table.iloc[:, :3].to_numpy():
        assert np.abs(values - [first, second]).max(axis=1).min() <= near
        assert not (
            (values <= [first + near, second + near]).all(axis=1) & (values.sum(axis=1) < first + second - 9 * near)
        ).any()
        if method == "epsilon":
            assert second <= values[values[:, 0] <= setting - near, 1].min(initial=np.inf) + near
        else:
            assert (1 - setting) * first + setting * second <= (values @ [1 - setting, setting]).min() + near
    assert table.iloc[:, 1:3].min().tolist() == pytest.approx(values.min(axis=0), abs=near)


@pytest.mark.parametrize("builder", BUILDERS)
@pytest.mark.parametrize(
    ("method", "seed", "unit"), [("epsilon", 0, 1), ("epsilon", 1, 1e-3), ("weighted", 2, 1e5), ("epsilon", 3, 1e5)]
)
def test_against_enumeration(builder, method, seed, unit):
    model, objectives, values = case(builder, seed, unit)
    result = pareto.sweep_model(model, *objectives, senses=("min", "min"), method=method, steps=7)
    assert_true_to(result, values, method)


@pytest.mark.parametrize("builder", BUILDERS)
def test_files_hold_the_same_features(tmp_path, builder):
    model, objectives, values = case(builder, 0)
    model.setObjective(objectives[0])
    model.addConstr(objectives[1] <= -99, "second")
    for suffix in ("lp", "mps"):
        model.write(str(tmp_path / f"m.{suffix}"))
        assert_true_to(pareto.sweep(tmp_path / f"m.{suffix}", objectives="min:second", steps=4), values, "epsilon")


@pytest.mark.parametrize("suffix", ["lp", "mps"])
def test_cplex_writes_features_its_own_way(tmp_path, suffix):
    model = pytest.importorskip("cplex").Cplex()
    model.set_warning_stream(None)
    model.variables.add([0, 1, 0, 0], [-1, -9, 0, 2], [4, 99, 1, 3], "ICBS", ["x", "y", "on", "batch"])
    model.pwl_constraints.add("y", "x", 0.5, 3, [0, 1, 2], [0, 2, 3], "curve")
    model.indicator_constraints.add([["x"], [1]], "L", 2, "on", 1, "small_unless_on")
    model.linear_constraints.add([[["batch", "on"], [1, -1]]], "G", [0])
    model.quadratic_constraints.add([["x"], [1]], [["batch", "x"], ["batch", "x"], [1, 1]], "L", 19.5)
    model.write(str(tmp_path / f"m.{suffix}"))
    result = pareto.sweep(tmp_path / f"m.{suffix}", objectives=["max:x", "min:y"], steps=5)
    assert np.allclose(sorted(map(tuple, result.points)), [(-1, -0.5), (0, 0), (1, 2), (2, 3), (3, 6)])


@pytest.mark.parametrize("suffix", ["", "lp", "mps"])
def test_a_piecewise_linear_objective(tmp_path, suffix):
    model = new_model()
    tonnes = model.addVar(ub=6, name="tonnes")
    model.setPWLObj(tonnes, [0, 2, 4], [1, 7, 9])
    if suffix:
        model.write(str(tmp_path / f"m.{suffix}"))
    sweep, source = (pareto.sweep, tmp_path / f"m.{suffix}") if suffix else (pareto.sweep_model, model)
    result = sweep(source, objectives="max:tonnes", steps=6)
    assert result.proven
    assert result.table.tonnes.tolist() == pytest.approx([0, 2 / 3, 4 / 3, 2, 4, 6], abs=1e-6)
    assert list(result.solution(0).index) == ["tonnes"]


def portfolio(assets, unit, lower=-GRB.INFINITY, periods=None):
    rng, model = np.random.default_rng(assets), new_model()
    history = rng.normal(size=(assets, periods or assets + 3))
    covariance, returns = history @ history.T / assets * unit**2, rng.uniform(0.5, 2, assets) * unit
    share = model.addMVar(assets, lb=lower, name="share")
    model.addConstr(share.sum() == 1)
    return model, share, returns, covariance


@pytest.mark.parametrize("method", ["epsilon", "weighted"])
@pytest.mark.parametrize("variance_first", [False, True])
@pytest.mark.parametrize(("assets", "unit"), [(3, 1), (8, 1e3), (20, 1e-2)])
def test_mean_against_variance_has_its_closed_form(assets, unit, variance_first, method):
    model, share, returns, covariance = portfolio(assets, unit)
    ones, inverse = np.ones(assets), np.linalg.inv(covariance)
    a, b, c = ones @ inverse @ ones, ones @ inverse @ returns, returns @ inverse @ returns
    top = b / a + 2 * unit
    model.addConstr(returns @ share <= top)
    aims = [(returns @ share, "max", "mean"), (share @ covariance @ share, "min", "variance")]
    expressions, senses, names = zip(*(aims[::-1] if variance_first else aims), strict=True)
    result = pareto.sweep_model(model, *expressions, senses=senses, names=names, method=method, steps=7)
    mean, variance = result.table["mean"], result.table.variance
    assert result.proven
    assert variance.tolist() == pytest.approx((a * mean**2 - 2 * b * mean + c) / (a * c - b * b), rel=1e-7)
    assert (mean.min(), mean.max()) == pytest.approx((b / a, top), abs=2e-4 * unit)
    if method == "epsilon":
        assert result.table[names[0]].tolist() == pytest.approx(result.table.budget, rel=1e-7)
    for row in range(7):
        x = result.solution(row).to_numpy()
        assert (x.sum(), returns @ x, x @ covariance @ x) == pytest.approx((1, mean[row], variance[row]))


@pytest.mark.parametrize("variance_first", [False, True])
def test_short_sales_need_a_budget(variance_first):
    model = new_model()
    x = model.addMVar(2, lb=-GRB.INFINITY)
    aims = [(x.sum(), "max", "mean"), (x @ x, "min", "variance")]
    expressions, senses, names = zip(*(aims[::-1] if variance_first else aims), strict=True)
    with pytest.raises(pareto.InfeasibleError, match="mean is unbounded"):
        pareto.sweep_model(model, *expressions, senses=senses, names=names)
    result = pareto.sweep_model(model, *expressions, senses=senses, names=names, budget_max=8, steps=5)
    assert result.proven
    assert result.table[names[0]].tolist() == pytest.approx([0, 2, 4, 6, 8], abs=1e-5)
    assert result.table.variance.tolist() == pytest.approx(result.table["mean"] ** 2 / 2, abs=1e-7)


def test_ties_in_a_singular_variance_go_to_the_better_mean():
    model = new_model()
    risky, bond, cash = (model.addVar() for _ in range(3))
    model.addConstr(risky + bond + cash == 1)
    result = pareto.sweep_model(model, risky**2, cash + 2 * bond + 5 * risky, senses=("min", "max"), steps=5)
    assert result.proven
    assert result.table.f2.tolist() == pytest.approx(2 + 3 * np.sqrt([0, 0.25, 0.5, 0.75, 1]), abs=1e-5)


def test_two_quadratic_objectives_of_which_one_is_concave():
    model = new_model()
    x, y = model.addVar(-9, 9), model.addVar(-9, 9)
    near, far = (x - 1) ** 2 + (y - 1) ** 2, 7 - (x - 4) ** 2 - (y - 5) ** 2
    result = pareto.sweep_model(model, near, far, senses=("min", "max"), steps=6, jobs=2)
    assert result.proven
    assert result.table.f2.tolist() == pytest.approx(7 - (5 - np.sqrt([0, 5, 10, 15, 20, 25])) ** 2, abs=1e-3)


@pytest.mark.parametrize("radius", [1e-3, 5, 1e6])
@pytest.mark.parametrize("method", ["epsilon", "weighted"])
def test_a_quarter_of_a_disc(radius, method):
    model = new_model()
    x = model.addMVar(2, lb=-GRB.INFINITY)
    model.addConstr(x @ x <= radius**2)
    result = pareto.sweep_model(model, x[0], x[1], senses=("max", "max"), steps=6, method=method)
    assert result.proven
    assert np.hypot(result.table.f1, result.table.f2).tolist() == pytest.approx([radius] * 6, rel=1e-6)
    assert result.table.f1.min() == pytest.approx(0, abs=1e-3 * radius)


@pytest.mark.parametrize("variance_first", [False, True])
def test_a_portfolio_of_at_most_two_assets(variance_first):
    model, share, returns, covariance = portfolio(6, 0.05, lower=0)
    held = model.addMVar(6, vtype="B")
    model.addConstr(share <= held)
    model.addConstr(held.sum() <= 2)
    mixes, eye = np.linspace(0, 1, 20_001)[:, None], np.eye(6)
    plans = np.vstack([mixes * eye[i] + (1 - mixes) * eye[j] for i in range(6) for j in range(i)])
    order = slice(None, None, -1 if variance_first else 1)
    values = np.column_stack([-plans @ returns, (plans @ covariance * plans).sum(axis=1)][order])
    objectives = [-returns @ share, share @ covariance @ share][order]
    result = pareto.sweep_model(model, *objectives, senses=("min", "min"), steps=7)
    assert result.proven
    for budget, second in result.table[["budget", "f2"]].to_numpy():
        best = values[values[:, 0] <= budget + 1e-7 * abs(budget), 1].min()
        assert second == pytest.approx(best, abs=1e-3 * np.ptp(values[:, 1]))


def test_the_callers_model_is_left_as_it_was_and_ours_is_built_once(tmp_path, native_models):
    model, objectives, _ = case(square, 1)
    model.update()
    for builder in (indicator, piecewise, semi_continuous):
        builder(model, model.getVars()[3:6], Dice(np.random.PCG64(0)))
    model.write(str(tmp_path / "before.mps"))
    native_models.clear()
    assert pareto.sweep_model(model, *objectives, senses=("min", "min"), steps=5).proven
    model.write(str(tmp_path / "after.mps"))
    assert (tmp_path / "after.mps").read_text() == (tmp_path / "before.mps").read_text()
    assert (model.Status, len(native_models)) == (GRB.LOADED, 1)


def test_the_digest_covers_features():
    digests = set()
    for builder, seed in product(BUILDERS, (0, 0, 2)):
        model, _, _ = case(builder, seed)
        digests.add((builder, ModelProblem.from_library(model, objectives=["min:x0", "min:x1"]).digest))
    assert [sum(builder is other for other, _ in digests) for builder in (indicator, ellipsoid, sos1)] == [2, 2, 1]


@pytest.mark.parametrize("builder", [builder for builder in BUILDERS if builder not in (square, binary_product)])
def test_a_solution_that_breaks_a_feature_is_never_called_optimal(builder, monkeypatch, caplog):
    model, objectives, values = case(builder, 1)
    monkeypatch.setattr(gurobi_features.GurobiFeatureSolver, "_add", lambda *_: None)
    choice = Choice(parameters=SessionParameters(repair_nodes=3))
    try:
        assert_true_to(
            frontier_of(model, *objectives, senses=("min", "min"), steps=3, choice=choice), values, "epsilon"
        )
    except (pareto.SolverError, pareto.InfeasibleError, AssertionError) as error:
        assert "cannot keep to the" in f"{caplog.text}{error}" or "unbounded" in str(error)


@pytest.mark.parametrize(
    ("builder", "named"),
    [
        (indicator, "the indicator constraint unless_paid"),
        (sos2, "the SOS constraint"),
        (largest, "the MAX constraint"),
        (piecewise, "the piecewise-linear constraint"),
        (semi_continuous, "the semi-continuous variable"),
        (ellipsoid, "the quadratic constraint risk"),
        (square, "the quadratic objective f1"),
    ],
)
@pytest.mark.parametrize(("option", "remedy"), [({"solver": "highs"}, "gurobi"), ({"method": "exact"}, "epsilon")])
def test_highs_and_exact_refuse_by_name(tmp_path, builder, named, option, remedy):
    model, objectives, _ = case(builder, 0)
    with pytest.raises(pareto.InputError, match=f"{named}.*use .*{remedy}"):
        pareto.sweep_model(model, *objectives, senses=("min", "min"), out=tmp_path / "run", **option)


def test_what_no_solver_is_given():
    for add, message in (
        (lambda model, x, y: model.addConstr(x * y <= 0.5, "area"), "quadratic constraint area is not convex"),
        (lambda model, x, y: model.addConstr(x * x == y, "arc"), "quadratic constraint arc is not convex"),
        (lambda model, x, y: model.addConstr(y == gp.nlfunc.exp(x), "growth"), "the nonlinear constraint growth"),
        (lambda model, x, y: model.addGenConstrNorm(y, [x], 2, "length"), "the NORM constraint length"),
    ):
        model = new_model()
        x, y = model.addVar(ub=2), model.addVar(ub=2)
        add(model, x, y)
        with pytest.raises(pareto.InputError, match=message):
            pareto.sweep_model(model, x, y, senses=("min", "max"))
    model, share, returns, covariance = portfolio(3, 1, lower=0)
    with pytest.raises(pareto.InputError, match=r"objective f2 is not convex.*check its direction"):
        pareto.sweep_model(model, returns @ share, share @ covariance @ share, senses=("max", "max"))
