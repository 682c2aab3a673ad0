"""Plans against an independent MILP and an independent replay."""

import tomllib
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import pareto
from pareto.rebalancing.engines.selection import choose_engine
from pareto.rebalancing.engines.shipping.dual_ascent import ascend
from pareto.rebalancing.engines.shipping.lagrangian import LagrangianDual
from pareto.rebalancing.engines.shipping.planner import Planner
from pareto.rebalancing.model.moves import Arcs, Moves
from pareto.rebalancing.model.totals import COST, EFFICIENCY, SHIPPING
from pareto.rebalancing.parameters import DualParameters, EngineParameters, Parameters
from pareto.rebalancing.plan import best_plan
from pareto.runtime.clock import Clock
from pareto.solvers.choice import Choice
from tests.helpers import BOTH, SOLVERS, example, units
from tests.rebalancing.plan_audit import audit, case_of, check, optimum, shipping_case

# Seeds whose cases have a plan that ships something, so that every test compares values.
FEASIBLE = [1, 2, 3, 4, 5, 6, 7, 8]


def read_case(folder):
    keys = tomllib.loads((folder / "instance.toml").read_text())
    if "region_factors" in keys.get("shipping", {}):
        keys["shipping"]["region_factors"] = pd.read_csv(folder / keys["shipping"]["region_factors"])
    return case_of(pd.read_csv(folder / keys["units"]), keys, **keys.get("columns", {}))


def loaded(case):
    return pareto.load(case.table, **case.keys)


def searched(instance, budget, solver="auto", **settings):
    """Send even the smallest instance through the search that large ones get."""
    parameters = Parameters(**settings, engine=EngineParameters(small_plan_units=0, small_plan_amounts=0))
    plan = best_plan(choose_engine(instance, Choice(solver), 1e-6, parameters, ships=True), budget, None, None, Clock())
    assert plan.formulation.endswith("priced arcs")
    return plan


def generated_case(folder, size, seed):
    pareto.generate(size, seed, out=folder)
    return read_case(folder)


def true_plan(case, budget, limit=np.inf):
    efficiency = optimum(case, "efficiency", budget=budget, shipping=limit)
    return efficiency, optimum(case, "shipping", budget=budget, shipping=limit, efficiency=efficiency)


def halfway_limit(case, budget):
    """A limit on shipping that binds, and that some plan keeps."""
    return (optimum(case, "shipping", budget=budget) + true_plan(case, budget)[1]) / 2


def ample_budget(case):
    return 1.2 * optimum(case, "cost") + 0.5


@pytest.mark.parametrize("name", ["demo75", "maryland_hospitals"])
def test_plans_replay_from_their_files(name, tmp_path):
    pareto.solve(example(name), effort=0.02, out=tmp_path)
    best = pd.read_csv(example(name) / "expected.csv").efficiency.max()
    assert audit(read_case(example(name)), tmp_path)["efficiency"] == pytest.approx(best, abs=1e-5)
    assert len(list(tmp_path.glob("*.png"))) == 5


@pytest.mark.long
def test_a_states_hospitals_keep_whole_beds_and_stay_open():
    plan = pareto.solve(example("oregon_hospitals"), effort=0.05)
    check(read_case(example("oregon_hospitals")), plan)
    assert not plan.closed
    assert plan.efficiency_gap < 2e-3


@pytest.mark.long
def test_hospitals_that_crowd_together_in_cities_still_get_a_bound():
    instance = pareto.load(example("texas_hospitals"))
    bound = lagrangian_bound(instance, lambda goal: goal.keeping(COST, 307.215).then(SHIPPING, -205.229))
    assert 0.9e6 < bound < 1.26e6  # a plan that ships 1.26e6 is known


@pytest.mark.parametrize("seed", [*FEASIBLE, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(9, 150))])
def test_small_plans_are_the_true_optimum(seed):
    case = shipping_case(seed)
    if seed not in FEASIBLE and optimum(case, "cost") is None:
        with pytest.raises(pareto.InfeasibleError):
            pareto.solve(loaded(case), budget=100)
        return
    budget = ample_budget(case)
    for limit in (np.inf, halfway_limit(case, budget)):
        options = {"shipping_limit": None if limit == np.inf else limit, "solver": BOTH[seed // 2 % 2]}
        plan = pareto.solve(loaded(case), budget=budget, **options)
        efficiency, shipping = true_plan(case, budget, limit)
        check(case, plan)
        assert plan.efficiency == pytest.approx(efficiency, rel=1e-5)
        assert plan.shipping == pytest.approx(shipping, rel=1e-3, abs=1e-3)
        assert plan.efficiency_proven
        assert plan.shipping_gap < 1e-4


@pytest.mark.parametrize("alpha", [0, 0.3, 0.6, 1])
def test_weighted_plans_equal_the_literal_ones(alpha):
    instance = pareto.generate(4, 2)
    for limit in (None, 10):
        ours, literal = (
            pareto.solve(instance, alpha=alpha, shipping_limit=limit, formulation=name) for name in ("pooled", "paper")
        )
        assert (ours.value, ours.efficiency) == pytest.approx((literal.value, literal.efficiency), abs=1e-5)
        assert ours.shipping == pytest.approx(literal.shipping, rel=1e-3, abs=1e-3)


@pytest.mark.long
@pytest.mark.parametrize("seed", FEASIBLE)
def test_the_search_comes_close_and_claims_no_more_than_is_true(seed):
    case = shipping_case(seed)
    budget = ample_budget(case)
    limit = halfway_limit(case, budget)
    plan = searched(replace(loaded(case), shipping_limit=limit), budget, effort=0.1)
    best = optimum(case, "efficiency", budget=budget, shipping=limit)
    check(case, plan)
    assert 0.95 * best <= plan.efficiency <= best + 1e-6
    assert plan.efficiency_bound >= best - 1e-6
    assert not plan.efficiency_proven or plan.efficiency == pytest.approx(best, rel=1e-5)


def lagrangian_bound(instance, make_goal, **tuning):
    """The bound as the dual gives it, before any plan is compared with it."""
    planner = Planner(instance, Choice())
    goal = make_goal(planner.goal(EFFICIENCY, np.inf, Clock()))
    dual = LagrangianDual(planner.workspace.network, planner.workspace.kinks, goal)
    return ascend(dual, DualParameters(**tuning), Clock(), lambda bound: False).bound


@pytest.mark.long
@pytest.mark.parametrize("seed", FEASIBLE)
def test_lagrangian_bounds_never_pass_the_true_optimum(seed):
    case = shipping_case(seed)
    budget = ample_budget(case)
    efficiency, shipping = true_plan(case, budget)
    limit = halfway_limit(case, budget)
    least = lagrangian_bound(loaded(case), lambda goal: goal.keeping(COST, budget).then(SHIPPING, -efficiency))
    most = -lagrangian_bound(loaded(case), lambda goal: goal.keeping(COST, budget).keeping(SHIPPING, limit))
    assert -np.inf < least <= shipping + 1e-6
    assert np.inf > most >= optimum(case, "efficiency", budget=budget, shipping=limit) - 1e-6


@pytest.mark.long
def test_lagrangian_bounds_are_close_and_cover_the_arcs_that_they_leave_out(tmp_path):
    case, instance = generated_case(tmp_path, 5, 3), pareto.load(tmp_path)
    efficiency, shipping = true_plan(case, np.inf)
    best = optimum(case, "efficiency", shipping=shipping / 2)
    assert 0.3 * shipping < lagrangian_bound(instance, lambda goal: goal.then(SHIPPING, -efficiency)) <= shipping
    assert best <= -lagrangian_bound(instance, lambda goal: goal.keeping(SHIPPING, shipping / 2)) < 1.2 * best
    few = {"suppliers": 1, "further_suppliers": 4}
    assert -1e-6 < lagrangian_bound(instance, lambda goal: goal.then(SHIPPING, -efficiency), **few) <= shipping


def test_a_plan_with_a_gap_is_not_called_proven():
    plan = pareto.solve(example("random30"), shipping_limit=70, effort=0.05)
    check(read_case(example("random30")), plan)
    assert 1e-4 < plan.efficiency_gap < 0.04
    assert not plan.efficiency_proven
    assert "Efficiency is proven optimal" not in plan.summary()


@pytest.mark.parametrize("solver", BOTH)
@pytest.mark.parametrize(("table", "factor"), [("efficiency", 1), ("efficiency", 1e-5), ("cost", 1e8)])
def test_the_measure_of_the_tables_does_not_change_a_plan(table, factor, solver, tmp_path):
    case = generated_case(tmp_path, 5, 1)
    status = case.keys["status"] | {table: [factor * value for value in case.keys["status"][table]]}
    plan = pareto.solve(pareto.load(tmp_path, status=status), shipping_limit=33.0938, solver=solver)
    assert plan.efficiency / (factor if table == "efficiency" else 1) == pytest.approx(2.0504, abs=1e-4)
    assert plan.efficiency_proven


@pytest.mark.long
def test_a_point_is_optimal_only_at_the_least_cost_of_its_efficiency():
    last = pareto.sweep(pareto.generate(12, 4), shipping_limit=192.4, steps=2, effort=0.2).table.iloc[-1]
    assert last.cost > 7.160
    assert (last.status == "optimal") == (last.cost < 7.162)


@pytest.mark.long
@pytest.mark.parametrize("solver", SOLVERS)
def test_the_search_alone_finds_the_proven_optimum_and_repeats(solver):
    instance = pareto.generate(7, 3)
    proven = pareto.solve(instance, solver=solver)
    first, second = (searched(instance, proven.budget, solver, effort=0.2, seed=4) for _ in range(2))
    assert first.shipping == pytest.approx(proven.shipping, rel=1e-4)
    assert first.transfers.equals(second.transfers)


@pytest.mark.parametrize("over", ["shipping", "closures"])
@pytest.mark.parametrize("seed", FEASIBLE[:3])
def test_small_curves_of_upheaval_are_the_true_ones(seed, over):
    case = shipping_case(seed, 4)
    budget = ample_budget(case)
    table = pareto.sweep(loaded(case), over=over, budget=budget, steps=3).table
    true = [optimum(case, "efficiency", budget=budget, **{over: limit * (1 + 1e-7)}) for limit in table.limit]
    assert table.efficiency.tolist() == pytest.approx(true, rel=1e-5)
    assert true[-1] == pytest.approx(optimum(case, "efficiency", budget=budget), rel=1e-5)
    if over == "shipping":
        ends = optimum(case, "shipping", budget=budget), true_plan(case, budget)[1]
        assert tuple(table.shipping.iloc[[0, -1]]) == pytest.approx(ends, rel=1e-3, abs=1e-3)


@pytest.mark.long
def test_a_sweep_under_a_limit_and_its_plans(tmp_path):
    instance = pareto.load(example("random30"), shipping={"limit": 70})
    table = pareto.sweep(instance, steps=4, effort=0.2, out=tmp_path / "run").table
    assert "unproven" in set(table.status)
    assert table.gap.iloc[-1] < 0.04
    assert table.efficiency.is_monotonic_increasing
    pareto.load_run(tmp_path / "run", instance).plan(2, effort=0, out=tmp_path)
    summary = audit(read_case(example("random30")), tmp_path)
    assert summary["efficiency"] >= table.efficiency[2] - 1e-6
    assert summary["shipping"] <= 70 + 1e-5


@pytest.mark.long
@pytest.mark.parametrize("method", ["epsilon", "weighted", "exact"])
def test_small_sweeps_under_a_limit_equal_the_literal(method):
    instance, options = pareto.generate(4, 1), {"steps": 4, "shipping_limit": 15, "method": method}
    ours, literal = (pareto.sweep(instance, formulation=f, **options) for f in ("pooled", "paper"))
    assert ours.proven
    assert ours.table.iloc[:, :3].to_numpy() == pytest.approx(literal.table.iloc[:, :3].to_numpy(), abs=1e-4)
    assert literal.plan("knee").efficiency == pytest.approx(ours.knee.efficiency, abs=1e-4)


def test_any_point_of_a_sweep_becomes_its_plan(demo_curve):
    for row in (0, 17, -1):
        plan = demo_curve.plan(row, effort=0)
        assert (plan.cost, plan.efficiency) == pytest.approx(tuple(demo_curve.point(row)), abs=2e-6)


def test_stock_goes_straight_where_a_relay_ships_as_much():
    """All stand on one line, so passing armor on through the two full units would cost no more."""
    table = units((1, 0.5, 0.5), (1, 1, 1), (1, 1, 1), (0.5, 1, 1))
    straight = {name: {"breakpoints": [1], "shipping_rate": 1} for name in ("armor", "personnel", "equipment")}
    plan = pareto.solve(pareto.load(table, status={"cost": [1], "efficiency": [1]}, components=straight))
    assert plan.shipping == pytest.approx(15)
    assert (plan.transfer_count, plan.units_touched) == (1, 2)


def test_distances_and_region_factors():
    table = units((1, 1, 1), (1, 1, 1), region=["A", "B"])
    one_way = pd.DataFrame({"from": ["A"], "to": ["B"], "factor": [2]})
    each_way = pd.DataFrame({"from": ["A", "B"], "to": ["B", "A"], "factor": [2, 3]})
    there, back = np.array([0, 1]), np.array([1, 0])
    assert pareto.load(table, shipping={"region_factors": one_way}).haul(there, back).tolist() == [20, 20]
    assert pareto.load(table, shipping={"region_factors": each_way}).haul(there, back).tolist() == [20, 30]
    globe = pareto.load(table.drop(columns=["x", "y"]).assign(lat=[0, 60], lon=[90, 0]))
    assert globe.haul(there, back) == pytest.approx(6371 * np.pi / 2)


def test_the_replay_catches_a_bad_plan():
    instance = pareto.load(units((0.5, 0.5, 0.5), (0.9, 0.5, 0.5), (0.5, 0.5, 0.5)))
    faults = Moves(Arcs(np.array([0, 0]), np.array([0, 2]), np.array([1, 0])), np.array([0.6, 0.5])).faults(instance)
    assert faults == [
        "U2 holds an amount out of range",
        "U3 is open with less than the minimum",
        "U1 sends more than it holds",
    ]


@pytest.mark.parametrize(
    "table", [units((0.5, 0.2, 0.9)), units((0, 0, 0), (0, 0, 0)), units(*[(0.5, 0.2, 0.9)] * 12, frozen=True)]
)
def test_nothing_can_move(table):
    for limit in (None, 0):
        plan = pareto.solve(table, shipping_limit=limit)
        assert (len(plan.transfers), plan.shipping, plan.efficiency_gap, plan.shipping_gap) == (0, 0, 0, 0)


def test_all_units_in_one_place():
    plan = pareto.solve(pareto.generate(25).table().assign(x=0, y=0))
    assert (plan.shipping, plan.efficiency_proven, plan.shipping_proven) == (0, True, True)


def test_no_plan_in_the_time_is_not_called_infeasible():
    with pytest.raises(pareto.SolverError, match="may exist"):
        pareto.solve(shipping_limit=200, time_limit=1e-4)


def test_too_many_units_for_a_plan():
    with pytest.raises(pareto.InputError, match="limit of 10,000"):
        pareto.solve(pareto.generate(10_001))
