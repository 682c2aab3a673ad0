"""The engine for `scoring = "each"` against an independent MILP, on small instances that mix every key."""

import numpy as np
import pytest

import pareto
from pareto.rebalancing.engines.staffing import engine, flows, matching
from tests.helpers import BOTH, seeds
from tests.rebalancing.each_reference import Reference, random_case

CLOSE = {"rel": 1e-6, "abs": 1e-4}


@pytest.fixture(params=["small", "as if large"])
def is_small(request, monkeypatch):
    """A large instance prices its arcs and breakpoints, samples its arcs, and gets no MILP of every column."""
    if request.param != "small":
        monkeypatch.setattr(engine, "SMALL_CELLS", 0)
        monkeypatch.setattr(flows, "LISTED_COLUMNS", 0)
        monkeypatch.setattr(flows, "FREE_ARCS", 0)
        monkeypatch.setattr(flows, "CORE_COLUMNS", 12)
        monkeypatch.setattr(matching, "ARCS_PER_DONOR", 1)
    return request.param == "small"


def checked(plan, reference, **limits):
    """Check a plan's totals and every bound, and return the best efficiency."""
    totals = reference.replay(plan)
    assert (plan.cost, plan.shipping) == pytest.approx((totals["cost"], totals["shipping"]), **CLOSE)
    assert plan.efficiency == pytest.approx(reference.efficiency(totals["loss"]), **CLOSE)
    assert all(totals[name] <= limit + 1e-5 for name, limit in limits.items())
    best = reference.efficiency(reference.least("loss", **limits) - 1e-7)
    assert plan.efficiency_bound >= best - 1e-4 or best > 99.9
    gains = plan.transfers.gain.sum() + plan.stock_changes.gain.sum()
    assert gains == pytest.approx(plan.efficiency - plan.before.efficiency, **CLOSE)
    if reference.is_exact:
        held = {**limits, "loss": totals["loss"] + 1e-7}
        for goal in ("cost", "hires"):
            assert goal in plan.unproven_goals or totals[goal] <= reference.least(goal, **held) + 1e-4
            held[goal] = totals[goal]
        assert plan.shipping_bound <= reference.least("shipping", **held) + 1e-4
    return best


def solved_or_infeasible(instance, reference, seed, budget, **limits):
    try:
        return pareto.solve(instance, budget=budget, shipping_limit=limits.get("shipping"), solver=BOTH[seed % 2])
    except pareto.InfeasibleError:
        assert reference.least("loss", cost=budget, **limits) is None
        return None


@seeds(0, quick=12, long=40, slow=200)
def test_at_todays_budget_every_goal_is_proven(seed, is_small):
    table, keys = random_case(seed)
    reference = Reference(table, keys)
    plan = solved_or_infeasible(pareto.load(table, **keys), reference, seed, reference.today)
    if plan:
        best = checked(plan, reference, cost=reference.today)
        if not any("release" in settings for settings in keys["components"].values()):
            assert plan.proven
        elif is_small and reference.is_exact:
            assert plan.proven
            assert plan.efficiency == pytest.approx(best, **CLOSE) or best > 99.9


@seeds(1_000, quick=12, long=40, slow=200)
def test_other_budgets_have_valid_plans_and_true_bounds(seed, is_small):
    table, keys = random_case(seed)
    reference = Reference(table, keys)
    budget = round(reference.today * np.random.default_rng(seed).uniform(0.93, 1.4), 1)
    if plan := solved_or_infeasible(pareto.load(table, **keys), reference, seed, budget):
        checked(plan, reference, cost=budget)
        if is_small and reference.is_exact and plan.efficiency_proven and not plan.unproven_goals:
            assert plan.shipping_proven


@seeds(2_000, quick=8, long=30, slow=150)
def test_a_limit_on_shipping(seed, is_small):
    table, keys = random_case(seed)
    reference, rng = Reference(table, keys), np.random.default_rng(seed)
    budget, limit = round(reference.today * rng.choice([1, 1.1]), 6), int(rng.integers(0, 15))
    if plan := solved_or_infeasible(pareto.load(table, **keys), reference, seed, budget, shipping=limit):
        best = checked(plan, reference, cost=budget, shipping=limit)
        if is_small and budget <= reference.today + 1e-6:
            assert plan.efficiency >= best - (1e-4 if reference.is_exact else 0.1) or best > 99.9


@seeds(3_000, quick=8, long=24, slow=100)
def test_every_method_traces_true_curves(seed):
    table, keys = random_case(seed)
    reference, instance = Reference(table, keys), pareto.load(table, **keys)
    if reference.least("loss", cost=reference.today) is None:
        return
    asked = [{"method": "epsilon"}, {"method": "adaptive"}, {"over": "shipping"}][seed % 3]
    curve = pareto.sweep(instance, steps=5, solver=BOTH[seed % 2], **asked)
    for point, row in zip(curve.points, curve.table.itertuples(), strict=True):
        limits = {"cost": reference.today, "shipping": row[1]} if "over" in asked else {"cost": row.budget}
        best = reference.efficiency(reference.least("loss", **limits) - 1e-7)
        assert row.bound >= best - 1e-4 or best > 99.9
        assert row.efficiency <= best + (1e-4 if reference.is_exact else 0.5)
        assert curve.plan(point).efficiency >= row.efficiency - 1e-5
    if "over" not in asked:
        assert curve.cheapest.cost == pytest.approx(reference.least("cost"), **CLOSE)


@seeds(4_000, quick=4, long=12, slow=60)
def test_a_weighted_plan_is_at_least_as_good_as_the_best_at_any_budget(seed):
    table, keys = random_case(seed)
    reference, alpha = Reference(table, keys), np.random.default_rng(seed).uniform(0.2, 0.95)
    if (least := reference.least("cost")) is None:
        return
    plan = pareto.solve(pareto.load(table, **keys), alpha=alpha)
    reference.replay(plan)
    assert plan.efficiency_proven
    for budget in np.linspace(least + 1e-6, 2 * reference.today, 12):
        best = reference.efficiency(reference.least("loss", cost=budget))
        assert plan.value >= alpha * best - (1 - alpha) * budget - 0.01
