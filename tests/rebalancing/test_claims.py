"""Inputs on which a release said something false, and the checks that need no oracle."""

from dataclasses import replace
from math import inf
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import pareto
from pareto.frontier.milp.oracle import MilpOracle
from pareto.frontier.problem import Answer
from pareto.rebalancing.model.evaluation import evaluate
from pareto.solvers.protocol import Outcome, Status
from tests.helpers import BOTH, example, run, units
from tests.rebalancing import plan_audit

CLAIMS = Path(__file__).parent / "claims"
on_both = pytest.mark.parametrize("solver", BOTH)
each_formulation = pytest.mark.parametrize("formulation", ["pooled", "paper"])


@on_both
@each_formulation
@pytest.mark.parametrize("name", ["tiny_unit_infeasible", "tiny_unit_false_bound"])
def test_a_unit_far_smaller_than_the_mean_can_be_filled(name, formulation, solver):
    curve = pareto.sweep(CLAIMS / name, steps=2, solver=solver, formulation=formulation)
    assert curve.proven
    assert curve.most_efficient.efficiency == pytest.approx(1.2999994, abs=1e-7)
    plan = pareto.solve(CLAIMS / name, budget=2, solver=solver, formulation=formulation)
    assert plan.transfers.amount.tolist() == pytest.approx([1], abs=1e-5)


def test_a_tiny_unit_is_held_to_its_own_minimum():
    instance = pareto.load(CLAIMS / "tiny_unit_infeasible")
    assert "U1 is open with less than the minimum" in evaluate(instance, np.array([[500_000.99], [0.01]])).faults()


@on_both
def test_whole_amounts_near_a_hundred_million(solver):
    curve = pareto.sweep(CLAIMS / "closures_huge", over="closures", solver=solver)
    assert curve.proven
    assert tuple(curve.cheapest) == pytest.approx((0, 240.054), abs=1e-3)
    assert (curve.table.cost <= curve.budget * (1 + 1e-8)).all()


def two_thirds(amounts, *, whole, bound="at_least", copies=1):
    table = pd.DataFrame({"unit": range(len(amounts) * copies), "region": "A", "c": amounts * copies})
    component = {"full": 3, "whole": whole, "breakpoints": [0.333333, 0.666667, 1], "shipping_rate_each": 1}
    return pareto.load(
        table.assign(x=table.unit, y=0),
        status={"cost": [0.3, 0.6, 1], "efficiency": [0.3, 0.7, 1]},
        components={"c": component},
        rules=[{"region": "A", "status": 2, bound: len(table) if bound == "at_least" else 0}],
    )


def test_check_and_sweep_agree_that_two_of_three_is_two_thirds(tmp_path):
    assert "today breaks none" in run("check", CLAIMS / "two_thirds").stdout
    assert "The point is proven optimal" in run("sweep", CLAIMS / "two_thirds", "--out", tmp_path).stdout


@pytest.mark.parametrize(
    ("amounts", "whole"), [([2, 2], True), ([1, 3], True), ([1, 3], False), ([2.0000005, 2.0000004], False)]
)
@pytest.mark.parametrize(("formulation", "copies"), [("pooled", 1), ("paper", 1), ("pooled", 20)])
def test_a_status_within_rounding_is_reached_in_every_formulation(amounts, whole, formulation, copies, caplog):
    instance = two_thirds(amounts, whole=whole, copies=copies)
    curve = pareto.sweep(instance, steps=2, formulation=formulation)
    # The paper's model has a binary at the level, which Gurobi cannot tell from a threshold a millionth under it.
    is_blurred = formulation == "paper" and not whole
    assert curve.proven or is_blurred
    assert curve.solution(0).c.to_numpy() == pytest.approx(2, abs=1e-6)
    plan = pareto.solve(instance, budget="101%", formulation=formulation, effort=0.1, solver="highs")
    assert plan.efficiency == pytest.approx(1.4 * copies, rel=1e-5)
    assert not caplog.text or is_blurred


@each_formulation
def test_a_status_within_rounding_also_counts_against_at_most(formulation):
    instance = two_thirds([2, 1], whole=True, bound="at_most")
    assert evaluate(instance).broken_rules()
    with pytest.raises(pareto.InfeasibleError, match="rule"):
        pareto.sweep(instance, formulation=formulation)


@on_both
@pytest.mark.parametrize("gap", [0.1, 0.5])
def test_exact_with_a_loose_gap_keeps_its_ends_and_its_budgets(solver, gap, tmp_path):
    curve = pareto.sweep(CLAIMS / "best_at_over_budget", method="exact", gap=gap, solver=solver, out=tmp_path)
    for each in (curve, pareto.load_run(tmp_path)):
        assert each.table.cost[0] == each.cheapest.cost == pytest.approx(2.06968, abs=1e-5)
        for budget in [2.52727, *(each.table.cost[1:] - 1e-6)]:
            assert each.best_at(budget).cost <= budget


@on_both
def test_the_second_stage_is_not_cut_off_at_the_first_stages_value(solver):
    curve = pareto.sweep(CLAIMS / "highs_refuted", steps=2, solver=solver)
    assert curve.proven
    assert curve.cheapest.efficiency == pytest.approx(178_402, abs=1)


@on_both
@pytest.mark.parametrize("budget", [1.8006593, 1.80065925, 1.8006594])
def test_the_least_cost_that_is_named_gives_a_proof(solver, budget, caplog):
    assert pareto.sweep(CLAIMS / "spurious_trouble_warning", over="closures", budget=budget, solver=solver).proven
    assert not caplog.text


def test_budgets_under_the_least_cost_do_not_hide_the_cheapest_end(tmp_path):
    instance = example("random30")
    curve = pareto.sweep(instance, budget_min="50%", steps=5, out=tmp_path)
    assert curve.table.status.tolist() == ["infeasible"] * 4 + ["optimal"]
    for each in (curve, pareto.load_run(tmp_path), pareto.load_run(tmp_path, instance)):
        assert (each.cheapest.cost, each.most_efficient.cost) == pytest.approx((15.752, 16.240), abs=1e-3)
        assert each.best_at(16) == each.cheapest
        assert "one point" not in each.summary()
        assert "All 2 points are proven" in each.summary()
    assert curve.plan("cheapest", effort=0).cost == pytest.approx(15.752, abs=1e-3)
    assert "1 point" in curve.explore().summary()


def test_an_earlier_run_that_stepped_over_its_cheapest_end_does_not_claim_one_point(tmp_path):
    pareto.sweep(example("random30"), budget_min="50%", steps=5, out=tmp_path)
    (tmp_path / "run.json").write_text((tmp_path / "run.json").read_text().replace('"cheapest"', '"unknown"'))
    assert "the frontier goes on" in pareto.load_run(tmp_path).summary()
    assert pareto.load_run(tmp_path, example("random30")).cheapest.cost == pytest.approx(15.752, abs=1e-3)


@pytest.mark.long
@pytest.mark.filterwarnings("error::RuntimeWarning")
@on_both
def test_a_plan_on_a_table_of_distances_with_missing_pairs(solver):
    plan = pareto.solve(CLAIMS / "missing_roads_crash", solver=solver, effort=0.3)
    assert plan.efficiency == pytest.approx(5.16)


@pytest.mark.long
@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize(
    ("solver", "seed", "whole", "best_known"),
    [
        ("highs", 11, True, 19.14),
        pytest.param("gurobi", 11, True, 19.14, marks=pytest.mark.slow),
        *(pytest.param(solver, 0, False, 20.672, marks=pytest.mark.slow) for solver in BOTH),
    ],
)
def test_a_chain_of_forty_units_comes_near_its_best(solver, seed, whole, best_known):
    case = plan_audit.chain(40, seed, whole=whole)
    plan = pareto.solve(pareto.load(case.table, **case.keys), solver=solver, effort=0.45)
    plan_audit.check(case, plan)
    assert 0.98 * best_known <= plan.efficiency
    assert best_known <= plan.efficiency_bound + 1e-3


VALID_TODAY = units((0.9, 0.2, 0.1), (0.3, 0.7, 0.4), (0.5, 0.5, 0.5))


def call_everything_infeasible(number, outcome, clock):
    return Outcome(Status.INFEASIBLE, bound=inf)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"method": "exact"},
        {"method": "weighted"},
        {"over": "closures"},
        {"over": "shipping"},
        {"budget_max": "100%"},
    ],
    ids=str,
)
def test_today_refutes_a_solver_that_says_infeasible(options, solves, caplog):
    solves.tamper = call_everything_infeasible
    curve = pareto.sweep(VALID_TODAY, steps=3, **options)
    assert (curve.cheapest.cost, curve.cheapest.efficiency) == pytest.approx(curve.today)
    assert not curve.proven
    assert "infeasible" not in set(curve.table.status)
    assert "numerical trouble" in caplog.text


def test_today_refutes_infeasible_in_a_plan_too(solves):
    solves.tamper = call_everything_infeasible
    plan = pareto.solve(VALID_TODAY)
    assert (plan.transfer_count, plan.efficiency_proven) == (0, False)


def test_today_refutes_a_bound_between_the_ends_and_the_journal_keeps_that(solves, tmp_path, caplog):
    whole = pareto.sweep(example("random30"), steps=5)
    instance = pareto.load(example("random30"), units=whole.solution(2))
    cheapest = []

    def keep_answering_with_the_cheapest(number, outcome, clock):
        cheapest.append(outcome)
        return outcome if len(cheapest) <= 4 else replace(cheapest[1], bound=cheapest[1].bound + 0.016)

    solves.tamper = keep_answering_with_the_cheapest
    curve = pareto.sweep(instance, steps=5, out=tmp_path)
    assert curve.table.efficiency[2] == pytest.approx(curve.today[1])
    assert curve.table.status[2] == "unproven"
    assert (curve.table.bound[2:] >= curve.today[1]).all()
    assert "refutes" in caplog.text
    assert pareto.load_run(tmp_path, instance).table.efficiency.tolist() == curve.table.efficiency.tolist()


def test_a_solution_over_its_budget_does_not_stand_for_it(monkeypatch, caplog):
    monkeypatch.setattr(MilpOracle, "within", lambda self, budget, ends, *_: Answer((ends.right,), finished=True))
    table = pareto.sweep(CLAIMS / "best_at_over_budget", steps=4, formulation="paper").table
    assert (table.cost <= table.budget).all()
    assert table.status.tolist() == ["optimal", "unproven", "unproven", "optimal"]
    assert "does not stand for that budget" in caplog.text
