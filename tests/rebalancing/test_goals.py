"""What a plan may do and which plan is best, on cases whose right answer is known by hand."""

import json
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

import pareto
from benchmarks.staffing import staffing_table
from pareto.rebalancing.engines.selection import choose_engine
from pareto.rebalancing.engines.shipping.planner import Planner
from pareto.rebalancing.plan import best_plan
from pareto.runtime.clock import Clock
from pareto.solvers.choice import Choice
from tests.helpers import ROOT
from tests.rebalancing.test_staffing import HEURISTICS, NEVER_SMALL

SAMPLES = Path(__file__).with_name("goals")
CHAIN = ROOT / "tests/release/0e646a9/inputs/chain"
ENGINES = pytest.mark.parametrize("engine", ["one MILP", "paper", "levels", "priced arcs"])


def planned(engine, source, share=1.0, changes=None):
    instance = pareto.load(source, changes=changes)
    if engine in ("one MILP", "paper"):
        return pareto.solve(instance, budget=f"{100 * share}%", formulation="paper" if engine == "paper" else "pooled")
    parameters = NEVER_SMALL if engine == "levels" else HEURISTICS
    parameters = replace(parameters, engine=replace(parameters.engine, small_plan_units=0))
    if engine == "levels":
        planner = choose_engine(instance, Choice(), 1e-6, parameters, ships=True)
    else:
        planner = Planner(instance, Choice(), parameters=parameters)
    payroll = instance.amounts.sum(axis=0) @ [component.cost_each for component in instance.components]
    return best_plan(planner, share * payroll, None, None, Clock())


@ENGINES
def test_a_protected_unit_passes_nothing_on(engine):
    plan = planned(engine, CHAIN)
    assert (plan.efficiency, plan.transfer_count) == (pytest.approx(4), 0)


@ENGINES
def test_a_unit_passes_on_only_what_it_holds_above_its_protected_level(engine):
    plan = planned(engine, CHAIN, changes={"limits.protect": "70%"})
    assert plan.units.Nurses.iloc[-1] == 3
    assert plan.transfers.groupby("from").amount.sum().to_dict() == dict.fromkeys(
        ["Alder", "Birch", "Cedar", "Dale"], 3
    )


@pytest.mark.parametrize("asked", [{}, {"method": "exact"}, {"formulation": "paper"}, {"over": "shipping"}], ids=str)
def test_a_curve_counts_on_no_chain_through_protected_units(asked):
    curve = pareto.sweep(CHAIN, steps=3, **asked)
    assert curve.cheapest.efficiency == pytest.approx(4)
    assert curve.most_efficient.cost == pytest.approx(450_000 if "over" in asked else 540_000)


@pytest.mark.parametrize("formulation", ["pooled", "paper"])
def test_a_protected_unit_that_closes_sends_everything(formulation):
    table = pd.DataFrame({"unit": list("AB"), "x": [0, 1], "y": 0, "nurses": [4, 6]})
    nurses = {"full": 10, "whole": True, "breakpoints": [0.6, 1], "shipping_rate_each": 1}
    status = {"cost": [0, 0], "efficiency": [0.1, 1]}
    instance = pareto.load(table, status=status, limits={"protect": 1}, components={"nurses": nurses})
    plan = pareto.solve(instance, formulation=formulation)
    assert (plan.closed, plan.moved) == (["A"], {"nurses": 4})


def test_staff_come_from_beyond_the_nearest_senders_when_protection_forbids_a_relay():
    """Fifty units in a row have one nurse to spare each, and all are needed at the far end of the row."""
    table = pd.DataFrame({"unit": range(52), "x": [*range(51), 500], "y": 0, "needed": [*[10] * 50, 60, 10]})
    table["nurses"] = [*[11] * 50, 10, 10]
    nurses = {"full": "needed", "whole": True, "breakpoints": [1], "shipping_rate_each": 1}
    keys = {"limits": {"protect": 1, "closures": 0}, "shipping": {"max_distance": 100}}
    instance = pareto.load(table, status={"cost": [0], "efficiency": [1]}, components={"nurses": nurses}, **keys)
    reached = Planner(instance, Choice()).workspace.reaching(table[["needed"]].to_numpy(float), Clock())
    assert reached.after.amounts.ravel().tolist() == table.needed.tolist()


@ENGINES
@pytest.mark.parametrize(("release", "released"), [(False, 0), (True, 2)])
def test_spare_staff_move_before_anyone_is_hired(engine, release, released):
    plan = planned(engine, SAMPLES / "hire_or_move", 1.5, {"components.nurses.release": release})
    assert (plan.moved, plan.added, plan.released) == ({"nurses": 8}, {"nurses": 0}, {"nurses": released})
    assert plan.proven or engine == "priced arcs"


@ENGINES
def test_nobody_is_hired_who_adds_no_efficiency(engine):
    plan = planned(engine, SAMPLES / "idle_hires", 1.3)
    assert (plan.moved["nurses"], plan.added) == (7, {"nurses": 0, "doctors": 0})


@pytest.mark.parametrize("alpha", [0.9999999, 1])
def test_a_weighted_plan_does_not_dismiss_and_hire_in_place_of_a_move(alpha):
    plan = pareto.solve(SAMPLES / "hire_or_move", alpha=alpha, changes={"components.nurses.release": True})
    assert (plan.moved, plan.added) == ({"nurses": 8}, {"nurses": 0})


def test_with_no_prices_shipping_follows_efficiency_as_in_the_paper():
    plan = pareto.solve(SAMPLES / "hire_or_move", changes={"components.nurses.cost_each": None})
    assert (plan.shipping, plan.added) == (0, {"nurses": 8})


def test_a_fixed_cost_of_being_open_does_not_hide_the_gain():
    plan = pareto.solve(SAMPLES / "fixed_cost", budget="102%")
    assert plan.efficiency == pytest.approx(23.620, abs=5e-4)
    assert plan.proven


@pytest.mark.parametrize("effort", [0.2, 1])
def test_a_large_plan_with_money_to_spare_hires_only_what_surpluses_cannot_fill(effort):
    staffing = staffing_table(70, 2)
    table, instance = staffing.table, staffing.load()
    plan = pareto.solve(instance, budget="300%", effort=effort, solver="highs")
    assert plan.added == {name: table[f"{name}_required"].sum() - table[name].sum() for name in plan.added}


@pytest.mark.parametrize("budget", ["100%", "110%"])
def test_a_large_plan_that_gives_up_the_last_digits_does_not_dismiss_and_hire_the_same_staff(budget):
    changes = {"components.cadre1.release": True, "components.cadre2.release": True}
    plan = pareto.solve(staffing_table(70, 2, 4).load(), budget=budget, changes=changes, effort=0.2, solver="highs")
    assert any(plan.added.values())
    assert [name for name, hired in plan.added.items() if hired and plan.released[name]] == []
    assert plan.unproven_goals == ("cost", "hires")


def test_a_plan_is_not_optimal_unless_its_cost_and_hires_are_proven_too(tmp_path):
    plan = pareto.solve(SAMPLES / "hire_or_move", budget="150%")
    doubtful = replace(plan, unproven_goals=("cost", "hires"))
    doubtful.save(tmp_path)
    assert json.loads((tmp_path / "summary.json").read_text())["status"] == "unproven"
    assert "Not proven optimal after that: cost and hires." in doubtful.summary()
    assert "Not proven" not in plan.summary()
