"""Money, hiring and limits on moves, against a MILP and a replay that share no code with the product.

Every allocation is scored and routed independently, so it cannot be too good. The MILP shows that it is good enough.
"""

import tomllib
from dataclasses import fields, replace

import numpy as np
import pandas as pd
import pytest

import pareto
from pareto.api.running import Run
from pareto.frontier.options import SweepOptions
from pareto.rebalancing.engines.decomposition.price_and_round import PriceAndRound
from pareto.rebalancing.engines.selection import choose_engine
from pareto.rebalancing.engines.shipping.dual_ascent import ascend
from pareto.rebalancing.engines.shipping.lagrangian import LagrangianDual
from pareto.rebalancing.engines.shipping.planner import Planner
from pareto.rebalancing.model.goal import Goal
from pareto.rebalancing.model.totals import COST
from pareto.rebalancing.parameters import EngineParameters, Parameters
from pareto.rebalancing.plan import best_plan
from pareto.rebalancing.sweep_axis import SweepAxis
from pareto.runtime.clock import Clock
from pareto.solvers.choice import Choice
from tests.helpers import BOTH, attempt, example, seeds
from tests.rebalancing.plan_audit import audit, case_of, check, optimum, reachable, shipping_limit
from tests.rebalancing.staffing_cases import staffing_case
from tests.reference import StaffingCase

# Each is a size up to which some exact model is preferred.
NO_EXACT_MODEL = EngineParameters(**{field.name: 0 for field in fields(EngineParameters)})
HEURISTICS = Parameters(effort=0.02, engine=NO_EXACT_MODEL)
NEVER_SMALL = Parameters(engine=EngineParameters(easy_units=0, easy_convex_amounts=0, small_plan_amounts=0))
PRICED_GROUPS = replace(HEURISTICS, effort=1, engine=replace(NO_EXACT_MODEL, priced_groups=100))


def loaded(case):
    return pareto.load(case.table, **case.keys)


def solver_for(seed):
    return BOTH[seed // 2 % 2]


def cost_tolerance(case):
    """A millionth of the most that could be spent, and the price of the least that keeps every unit open."""
    most = case.weight.sum() * case.cost[-1] + case.most.sum(axis=0) @ case.cost_each
    return 1e-6 * most + least_holding_cost(case)


def least_holding_cost(case):
    """Without a minimum amount an open unit holds 1e-5 of its full strengths, and models differ by that much."""
    if case.keys["status"]["minimum_amount"] or all(case.whole):
        return 0
    dearest = case.cost_each[~np.array(case.whole)].max()
    return 1e-5 * (case.full.sum() * dearest + case.weight.sum() * case.cost[-1])


def efficiency_tolerance(case):
    return 5e-5 * case.weight.sum()


def value_tolerance(case, alpha):
    return alpha * efficiency_tolerance(case) + (1 - alpha) * cost_tolerance(case)


def surely_reached(case, budget=np.inf, **limits):
    """An efficiency that the true best is not under, whatever the tolerances."""
    best = optimum(case, "efficiency", budget=budget - least_holding_cost(case), **limits)
    return -np.inf if best is None else best - efficiency_tolerance(case)


def surely_not_passed(case, budget):
    return optimum(case, "efficiency", budget=budget + cost_tolerance(case)) + efficiency_tolerance(case)


def hires_of(plan):
    return sum(plan.added.values())


def enough_shipping(case, budget, plan):
    """Shipping with which a plan's earlier goals can be met, with room for how much it rests on their last digits."""
    limits = {"budget": plan.cost, "hires": hires_of(plan)} if case.cost_each.any() else {"budget": budget}
    least = optimum(case, "shipping", efficiency=plan.efficiency, **limits)
    return np.inf if least is None else least * (1 + 1e-3) + 1e-2


def middle_budget(case):
    """A budget that binds where the curve has more than one point. Any will do if nothing is feasible."""
    least = optimum(case, "cost")
    if least is None:
        return 1e9
    most = optimum(case, "cost", efficiency=surely_reached(case))
    return least + 0.4 * (most - least) + 2 * cost_tolerance(case)


def refused_as_infeasible(case, result):
    """Tell whether there is no result, having checked that this is so exactly when the oracle finds none."""
    assert (result is None) == (optimum(case, "cost") is None)
    return result is None


def check_points(case, curve):
    assert curve.points
    for point in curve.points:
        amounts = curve.solution(point)[case.names].to_numpy(float)
        cost, efficiency, closures = case.score(amounts)
        assert (cost, efficiency) == pytest.approx((point.cost, point.efficiency), rel=1e-6, abs=1e-6)
        assert reachable(case, amounts, point.shipping if curve.over == "shipping" else np.inf)
        assert curve.over != "closures" or closures <= point.closures
        assert curve.over == "budget" or cost <= curve.budget * (1 + 1e-7) + 1e-7


def check_ends(case, curve):
    assert curve.cheapest.cost == pytest.approx(optimum(case, "cost"), abs=cost_tolerance(case))
    best = optimum(case, "efficiency")
    assert curve.most_efficient.efficiency == pytest.approx(best, abs=efficiency_tolerance(case))


def check_no_cheaper_way(case, point):
    least = optimum(case, "cost", efficiency=point.efficiency + 1e-7 * case.weight.sum())
    if least is None:
        least = optimum(case, "cost", efficiency=point.efficiency - 1e-7 * case.weight.sum())
    assert point.cost <= least + 10 * cost_tolerance(case)


def check_rows(case, curve, *, must_be_best):
    """Check a curve of evenly spaced limits. A row must be the best if it says so, or if `must_be_best`."""
    for row in curve.table.itertuples():
        if curve.over == "budget":
            best = surely_reached(case, row.budget)
            assert row.status == "infeasible" or row.cost <= row.budget * (1 + 1e-7) + 1e-7
        else:
            best = surely_reached(case, curve.budget, **{curve.over: row.limit})
        if row.status == "infeasible":
            assert best == -np.inf
            continue
        assert not row.bound < best
        if must_be_best or row.status == "optimal":
            assert row.efficiency >= best


def check_plan(case, plan, budget, *, must_be_best):
    check(case, plan)
    best = surely_reached(case, budget)
    enough = enough_shipping(case, budget, plan)
    assert plan.cost <= budget * (1 + 1e-7) + 1e-7
    assert plan.efficiency_bound >= best
    assert plan.shipping_bound <= enough
    if must_be_best or plan.efficiency_proven:
        assert plan.efficiency >= best
    if must_be_best or plan.shipping_proven:
        assert plan.shipping <= enough
    if case.cost_each.any() and (must_be_best or "cost" not in plan.unproven_goals):
        check_no_cheaper_way(case, plan)
    if case.cost_each.any() and (must_be_best or "hires" not in plan.unproven_goals):
        fewest = optimum(case, "hires", budget=plan.cost, efficiency=plan.efficiency)
        assert fewest is None or hires_of(plan) <= fewest * (1 + 1e-3) + 1e-2


@seeds(0, quick=6, long=10, slow=200)
def test_curves_over_budgets_equal_the_oracle(seed):
    case = staffing_case(seed)
    curve = attempt(pareto.sweep, loaded(case), steps=4, solver=solver_for(seed))
    if not refused_as_infeasible(case, curve):
        check_points(case, curve)
        check_ends(case, curve)
        check_rows(case, curve, must_be_best=True)
        check_no_cheaper_way(case, curve.knee)
        assert curve.proven


@seeds(1000, quick=3, long=5, slow=100)
def test_the_papers_formulation_equals_the_oracle(seed):
    case = staffing_case(seed, 3 + seed % 2)
    curve = attempt(pareto.sweep, loaded(case), steps=3, formulation="paper", solver=solver_for(seed))
    if not refused_as_infeasible(case, curve):
        check_points(case, curve)
        check_ends(case, curve)
        check_rows(case, curve, must_be_best=True)


def formulation_for(seed):
    return "paper" if seed % 3 == 2 else "pooled"


def small_options(seed):
    return {"solver": solver_for(seed), "formulation": formulation_for(seed)}


@seeds(2000, quick=2, long=4, slow=80)
def test_weighted_curves_have_the_best_value_at_each_weight(seed):
    case = staffing_case(seed, 3 + seed % 2)
    curve = attempt(pareto.sweep, loaded(case), method="weighted", steps=4, **small_options(seed))
    if not refused_as_infeasible(case, curve):
        check_points(case, curve)
        check_ends(case, curve)
        for row in curve.table.itertuples():
            best = optimum(case, "value", alpha=row.alpha) - value_tolerance(case, row.alpha)
            assert row.alpha * row.efficiency - (1 - row.alpha) * row.cost >= best
            assert row.bound >= best


@seeds(3000, quick=1, long=3, slow=60)
def test_exact_curves_equal_the_oracle_between_their_points(seed):
    case = staffing_case(seed, 3)
    curve = attempt(pareto.sweep, loaded(case), method="exact", **small_options(seed))
    if not refused_as_infeasible(case, curve):
        check_points(case, curve)
        check_ends(case, curve)
        span = curve.most_efficient.cost - curve.cheapest.cost
        for budget in curve.cheapest.cost + span * np.array([0.137, 0.519, 0.883]):
            efficiency = curve.best_at(budget).efficiency
            assert surely_reached(case, budget - cost_tolerance(case)) <= efficiency
            assert efficiency <= surely_not_passed(case, budget)


@seeds(4000, quick=2, long=4, slow=80)
def test_curves_over_shipping_equal_the_oracle(seed):
    case = staffing_case(seed, 3 + seed % 2)
    budget = middle_budget(case)
    curve = attempt(pareto.sweep, loaded(case), over="shipping", budget=budget, steps=3, **small_options(seed))
    if not refused_as_infeasible(case, curve):
        check_points(case, curve)
        check_rows(case, curve, must_be_best=True)
        least = optimum(case, "shipping", budget=budget)
        assert curve.table.shipping.iloc[0] == pytest.approx(least, rel=1e-3, abs=1e-2)
        assert curve.table.shipping.iloc[-1] <= shipping_limit(case) * (1 + 1e-6)
        assert curve.most_efficient.efficiency >= surely_reached(case, budget)


@seeds(5000, quick=2, long=4, slow=80)
def test_curves_over_closures_equal_the_oracle(seed):
    case = staffing_case(seed, 3 + seed % 3, convex=seed % 10 == 9)
    budget = middle_budget(case)
    curve = attempt(pareto.sweep, loaded(case), over="closures", budget=budget, **small_options(seed))
    if not refused_as_infeasible(case, curve):
        check_points(case, curve)
        check_rows(case, curve, must_be_best=True)
        assert curve.cheapest.closures == round(optimum(case, "closures", budget=budget))
        assert curve.most_efficient.efficiency >= surely_reached(case, budget)


@seeds(6000, quick=5, long=10, slow=200)
def test_plans_within_a_budget_equal_the_oracle(seed):
    case = staffing_case(seed, 3 + seed % 2 if formulation_for(seed) == "paper" else None)
    budget = middle_budget(case)
    plan = attempt(pareto.solve, loaded(case), budget=budget, **small_options(seed))
    if not refused_as_infeasible(case, plan):
        check_plan(case, plan, budget, must_be_best=True)


@seeds(7000, quick=2, long=4, slow=80)
def test_todays_cost_is_the_default_budget_and_too_little_is_refused(seed):
    case = staffing_case(seed, 3 + seed % 3)
    strongest = [case.extremes(unit, row)[1] for unit, row in enumerate(case.today)]
    today = case.weight @ np.interp(strongest, case.levels, case.cost) + case.today.sum(axis=0) @ case.cost_each
    plan = attempt(pareto.solve, loaded(case), solver=solver_for(seed))
    assert (plan is None) == (optimum(case, "cost", budget=today * (1 + 1e-9)) is None)
    if plan is not None:
        assert plan.budget == pytest.approx(today)
        check_plan(case, plan, today, must_be_best=True)
    too_little = (optimum(case, "cost") or 0) - 10 * cost_tolerance(case)
    if too_little > 0:
        assert attempt(pareto.solve, loaded(case), budget=too_little, solver=solver_for(seed)) is None


@seeds(8000, quick=2, long=4, slow=80)
def test_weighted_plans_equal_the_oracle(seed):
    case = staffing_case(seed, 3 + seed % 2)
    # At this weight a budget's worth of money is about as much as half of all efficiency.
    budget = middle_budget(case)
    alpha = budget / (budget + case.weight.sum() / 2)
    plan = attempt(pareto.solve, loaded(case), alpha=alpha, **small_options(seed))
    if not refused_as_infeasible(case, plan):
        check(case, plan)
        assert plan.value == pytest.approx(alpha * plan.efficiency - (1 - alpha) * plan.cost, abs=1e-6)
        assert plan.value >= optimum(case, "value", alpha=alpha) - value_tolerance(case, alpha)
        assert plan.shipping <= enough_shipping(case, plan.cost, plan)


@seeds(9000, quick=2, long=4, slow=80)
def test_a_point_of_a_curve_becomes_its_plan(seed):
    case = staffing_case(seed, 3 + seed % 3)
    curve = attempt(pareto.sweep, loaded(case), steps=3, solver=solver_for(seed))
    if not refused_as_infeasible(case, curve):
        for point in curve.points:
            plan = curve.plan(point)
            check(case, plan)
            assert plan.cost <= point.cost + cost_tolerance(case)
            assert plan.efficiency >= point.efficiency - efficiency_tolerance(case)
            assert plan.shipping <= enough_shipping(case, plan.cost, plan)


@seeds(10_000, quick=3, long=5, slow=100)
def test_an_exported_model_has_the_instances_curve(seed, tmp_path):
    case = staffing_case(seed, 3 + seed % 2)
    path = tmp_path / ("model.mps" if seed % 4 == 1 else "model.lp")
    exported = attempt(pareto.export, loaded(case), out=path, formulation=formulation_for(seed))
    curve = exported and attempt(pareto.sweep, exported, steps=3, solver=solver_for(seed))
    if not refused_as_infeasible(case, curve):
        check_ends(case, curve)
        middle = curve.table.iloc[len(curve.table) // 2]
        assert surely_reached(case, middle.cost) <= middle.efficiency <= surely_not_passed(case, middle.cost)


@seeds(11_002, quick=2, long=5, slow=150)
def test_heuristic_curves_have_real_points_and_true_bounds(seed):
    case = staffing_case(seed)
    run = Run(Choice(solver_for(seed)), Clock())
    parameters = replace(HEURISTICS, seed=seed)
    curve = attempt(run.of_instance, loaded(case), {}, SweepOptions(steps=3), parameters, SweepAxis())
    if not refused_as_infeasible(case, curve):
        check_points(case, curve)
        check_rows(case, curve, must_be_best=False)
        if curve.ends_proven:
            check_ends(case, curve)


@seeds(13_000, quick=3, long=5, slow=200)
def test_the_decomposition_prices_groups_and_stock_changes(seed):
    case = staffing_case(seed)
    for section in (case.keys["shipping"], *case.keys["components"].values()):
        section.pop("limit", None)
        section.pop("max_distance", None)
    case.keys["shipping"].pop("distances", None)
    case = StaffingCase(case.table, case.keys)
    run = Run(Choice(solver_for(seed)), Clock())
    curve = attempt(run.of_instance, loaded(case), {}, SweepOptions(steps=4), PRICED_GROUPS, SweepAxis())
    if not refused_as_infeasible(case, curve):
        assert curve.record["formulation"] == "priced"
        check_points(case, curve)
        check_rows(case, curve, must_be_best=False)


@seeds(14_000, quick=2, long=3, slow=120)
def test_the_search_by_levels_comes_near_the_oracle(seed):
    case = staffing_case(seed, 16, convex=True)
    budget = middle_budget(case)
    planner = choose_engine(loaded(case), Choice(solver_for(seed)), 1e-6, NEVER_SMALL, ships=True)
    plan = attempt(best_plan, planner, budget, None, None, Clock())
    if not refused_as_infeasible(case, plan):
        assert plan.formulation == "priced levels"
        check_plan(case, plan, budget, must_be_best=False)
        assert plan.efficiency >= 0.998 * surely_reached(case, budget)


@seeds(17_000, quick=2, long=2, slow=60)
def test_a_fixed_cost_of_being_open_is_paid_also_by_a_unit_that_lacks_a_component(seed):
    case = staffing_case(seed, 12, convex=True)
    table, keys = case.table.copy(), case.keys
    # Each unit keeps its first component at full strength, and so its strongest status, but some lack all the rest.
    first, *others = case.names
    table[first] = table[f"{first}_full"]
    table.loc[::3, others] = 0
    keys["components"][first]["protect"] = 1
    keys["status"] |= {"cost": [20_000] * len(keys["status"]["cost"]), "minimum_amount": 0}
    case = StaffingCase(table, keys)
    budget = middle_budget(case)
    plan = best_plan(
        choose_engine(loaded(case), Choice(solver_for(seed)), 1e-6, NEVER_SMALL, ships=True),
        budget,
        None,
        None,
        Clock(),
    )
    check_plan(case, plan, budget, must_be_best=False)
    assert plan.efficiency >= 0.998 * surely_reached(case, budget)


@seeds(15_000, quick=0, long=2, slow=30)
def test_pooled_units_share_their_stock_by_group(seed):
    """Nine units of one size, whose only differences are their amounts and their group."""
    rng = np.random.default_rng(seed)
    whole = bool(seed % 2)
    amounts = rng.uniform(0.5, 3, (9, 2)).round(0 if whole else 2).clip(min=0.5 + whole / 2)
    table = pd.DataFrame({"unit": range(9), "region": list("NSNSNSNSN"), "a": amounts[:, 0], "b": amounts[:, 1]})
    table = table.assign(a_full=3.0, b_full=3.0, keep_open=False, frozen=False)
    each = {"breakpoints": [0.4, 1], "whole": whole, "full": 3, "shipping_rate_each": 1}
    components = {
        "a": each | {"cost_each": 0.2, "add": int(rng.integers(4)), "release": int(rng.integers(4))},
        "b": each | {"cost_each": 0.1, "add": "20%", "within": "region"},
    }
    status = {"cost": [0.6, 1], "efficiency": [0.2, 1], "minimum_amount": 0.1}
    case = StaffingCase(table, {"status": status, "components": components, "limits": {}, "rules": [], "shipping": {}})
    curve = pareto.sweep(loaded(case), steps=3, solver=solver_for(seed))
    assert curve.record["formulation"] == "pooled"
    check_points(case, curve)
    middle = curve.table.iloc[1]
    assert middle.efficiency >= surely_reached(case, middle.budget)


@seeds(16_000, quick=4, long=0, slow=60)
def test_both_lagrangian_bounds_allow_for_what_releasing_saves(seed):
    case = staffing_case(seed, convex=False)
    for component in case.keys["components"].values():
        component |= {"release": True, "cost_each": 750}
    case = StaffingCase(case.table, case.keys)
    instance, least = loaded(case), optimum(case, "cost")
    least = np.inf if least is None else least + cost_tolerance(case)
    workspace = Planner(instance, Choice()).workspace
    dual = LagrangianDual(workspace.network, workspace.kinks, Goal(COST, scale=workspace.network.scale))
    assert ascend(dual, HEURISTICS.dual, Clock(), np.isposinf).bound <= least
    assert PriceAndRound(instance, Choice(), HEURISTICS).solve(Goal(COST), None, 1e-6, Clock())[1] <= least


@seeds(12_000, quick=2, long=6, slow=150)
def test_heuristic_plans_are_valid_and_have_true_bounds(seed):
    case = staffing_case(seed)
    budget = middle_budget(case)

    def searched():
        planner = choose_engine(
            loaded(case), Choice(solver_for(seed)), 1e-6, replace(HEURISTICS, seed=seed), ships=True
        )
        return best_plan(planner, budget, None, None, Clock())

    plan = attempt(searched)
    if not refused_as_infeasible(case, plan):
        check_plan(case, plan, budget, must_be_best=False)


@pytest.mark.parametrize("regions", ["NSNS", "NSSN"])
def test_with_no_positions_equal_moves_stay_within_a_region(regions):
    table = pd.DataFrame({"unit": list("ABCD"), "region": list(regions), "nurses": [12, 12, 8, 8], "required": 10})
    nurses = {"full": "required", "whole": True, "breakpoints": [1], "cost_each": 1}
    instance = pareto.load(table, status={"cost": [0], "efficiency": [1]}, components={"nurses": nurses})
    plan = pareto.solve(instance)
    region = dict(zip(table.unit, table.region, strict=True))
    assert (plan.efficiency, plan.shipping) == pytest.approx((4, 4))
    assert plan.transfers["from"].map(region).tolist() == plan.transfers["to"].map(region).tolist()


@pytest.mark.long
def test_a_plan_for_the_clinics_with_the_papers_scoring_replays_from_its_files(tmp_path):
    folder = example("clinics")
    keys = tomllib.loads((folder / "instance.toml").read_text())
    bands = {"breakpoints": [0.2, 0.4, 0.6, 0.8, 1], "shipping_rate_each": 1}
    keys |= {
        "units": folder / "units.csv",
        "scoring": "weakest",
        "status": {"cost": [0] * 5, "efficiency": [0.45, 0.72, 0.87, 0.96, 1], "minimum_amount": 0},
        "limits": {"closures": 0, "protect": "average"},
        "components": {name: given | bands for name, given in keys["components"].items()},
    }
    headers = {**keys["columns"], "latitude": "Latitude", "longitude": "Longitude"}
    case = case_of(pd.read_csv(folder / "units.csv"), keys, **headers)
    pareto.solve(pareto.load(folder, **keys), budget="105%", effort=0.1, out=tmp_path)
    summary = audit(case, tmp_path)
    assert summary["transfer_count"] > 0
    assert summary["cost"] > case.score(case.today)[0]
    assert summary["efficiency_gap"] < 0.002
