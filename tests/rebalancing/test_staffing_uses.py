"""The staffing keys in what is built on the solvers: messages, exports, resuming, workers and sensitivity."""

import ast
import re

import numpy as np
import pandas as pd
import pytest

import pareto
from benchmarks.staffing import staffing_table
from tests.helpers import run, shared

TABLE = pd.DataFrame(
    {"unit": list("ABC"), "district": list("NSS"), "x": [0, 70, 80], "y": 0, "nurses": [16, 4, 2], "posts": 10}
)


def three_clinics(nurses=(), minimum=0.5, **keys):
    """B and C need four nurses between them to reach the minimum, and only A, 70 away, has any to give."""
    settings = {"full": "posts", "whole": True, "breakpoints": [1], "shipping_rate_each": 1, "cost_each": 100}
    status = {"cost": [0], "efficiency": [1], "minimum_amount": minimum}
    limits = {"closures": 0, **keys.pop("limits", {})}
    return pareto.load(TABLE, status=status, components={"nurses": settings | dict(nurses)}, limits=limits, **keys)


@pytest.mark.parametrize("command", [pareto.sweep, pareto.solve])
@pytest.mark.parametrize(
    ("keys", "named", "remedy"),
    [
        ({"shipping": {"max_distance": 50}}, "max_distance (50)", {"shipping.max_distance": 70}),
        ({"shipping": {"within": "district"}}, "moves (within district)", {"shipping.within": None}),
        ({"nurses": {"within": "district"}}, "nurses (within district)", {"components.nurses.within": False}),
        ({"nurses": {"movable": False}}, "nurses (not movable)", {"components.nurses.movable": True}),
        ({"nurses": {"movable": False, "add": 1}}, "nurses (add 1)", {"components.nurses.add": 4}),
        ({"minimum": 0.7, "limits": {"protect": 1}}, "protect (100%)", {"limits.protect": "80%"}),
        ({"minimum": 0.7, "nurses": {"protect": 1}}, "nurses (protect 100%)", {"components.nurses.protect": 0.8}),
    ],
)
def test_a_limit_that_cannot_be_met_is_named_with_what_is_enough(command, keys, named, remedy):
    instance = three_clinics(**{key: dict(value) if isinstance(value, dict) else value for key, value in keys.items()})
    with pytest.raises(pareto.InfeasibleError, match=re.escape(named)) as raised:
        command(instance)
    assert remedy in map(ast.literal_eval, re.findall(r"`changes=(.*?)`", str(raised.value)))
    assert pareto.sweep(instance, changes=remedy, steps=2).proven


def test_two_limits_that_are_each_in_the_way_are_named_together():
    instance = three_clinics(shipping={"max_distance": 50, "within": "district"}, limits={"closures": 0})
    instance = pareto.load(instance, units=TABLE.assign(keep_open=True))
    with pytest.raises(pareto.InfeasibleError, match=r"limits on moves .* and max_distance .*None}` with `.*70}`"):
        pareto.sweep(instance)


def test_a_budget_that_only_forbidden_moves_would_meet_names_the_least_cost():
    instance = three_clinics({"add": True}, shipping={"max_distance": 50})
    with pytest.raises(pareto.InfeasibleError, match="least possible cost is 2600"):
        pareto.solve(instance)
    assert pareto.solve(instance, budget=2600).added == {"nurses": 4}


@pytest.mark.long
def test_a_remedy_on_the_command_line_can_be_typed_back(tmp_path):
    folder = staffing_table(4, 1, within=4).write(tmp_path / "staff")
    tight = "--set", "status.minimum_amount=0.55", "--set", "components.cadre1.add=false"
    remedy = re.search(r"--set (shipping\.within=none)", run("sweep", folder, *tight, cwd=tmp_path).stderr)
    assert run("sweep", folder, *tight, "--set", remedy[1], cwd=tmp_path).returncode == 0


def test_the_usual_staffing_model_has_no_binaries(tmp_path):
    from gurobipy import read

    model = read(str(pareto.export(staffing_table(20, 2).load(), out=tmp_path / "staff.lp")))
    integers = {re.match(r"[a-z_]+", each.VarName)[0].rstrip("_") for each in model.getVars() if each.VType != "C"}
    assert integers == {"held", "all_added_and_released"}


@pytest.mark.parametrize("options", [{"max_distance": 40}, {"positions": False, "within": 3}])
def test_a_staffing_curve_resumes_and_gives_plans_that_reach_its_points(options, tmp_path):
    instance, seen = staffing_table(20, 2, **options).load(), []
    pareto.sweep(instance, steps=5, out=tmp_path, on_point=lambda point, _: seen.append(point) or len(seen) == 3)
    resumed = pareto.sweep(instance, steps=5, out=tmp_path, resume=True)
    whole = pareto.sweep(instance, steps=5)
    assert resumed.table.efficiency.tolist() == pytest.approx(whole.table.efficiency.tolist(), rel=1e-3)
    point = resumed.points[1]
    plan = pareto.load_run(tmp_path, instance).plan(1)
    assert plan.cost <= point.cost
    assert plan.efficiency >= point.efficiency - 1e-9


@pytest.mark.long
def test_workers_find_the_same_staffing_curve():
    instance = staffing_table(30, 2, max_distance=40).load()
    alone, together = (pareto.sweep(instance, steps=6, jobs=jobs).table.efficiency for jobs in (1, 2))
    assert together.tolist() == pytest.approx(alone.tolist(), rel=1e-3)


def test_sensitivity_compares_a_plan_only_with_what_the_permitted_moves_reach():
    free, near = (staffing_table(20, 2, max_distance=most).load() for most in (None, 20))
    plan = pareto.solve(near)
    as_given = plan.sensitivity(variations=1).table.iloc[0]
    assert pareto.solve(free).efficiency > 1.01 * plan.efficiency
    assert as_given.best_efficiency == pytest.approx(plan.efficiency, rel=2e-3)


@pytest.mark.long
def test_the_last_digits_of_efficiency_are_given_up_for_far_less_shipping_unless_a_point_promised_them():
    instance = staffing_table(200, 2, seed=5, size="hundreds", positions=False).load()
    plan = pareto.solve(instance, budget="105%", solver="highs")
    assert 5e-5 < plan.efficiency_gap < 0.002
    assert plan.shipping_gap < 0.02
    curve = pareto.sweep(instance, budget_min="105%", budget_max="105%", solver="highs")
    assert curve.plan(0).efficiency >= curve.points[0].efficiency - 1e-9 > plan.efficiency


def test_a_fixed_component_keeps_the_papers_kind_of_instance_to_the_decomposition():
    curve = pareto.sweep(pareto.generate(40), changes={"components.armor.movable": False}, steps=3)
    assert curve.record["formulation"].startswith("priced")
    assert curve.table.gap.max() < 0.01
    np.testing.assert_allclose(curve.solution("knee").armor, pareto.generate(40).table().armor)


@pytest.mark.long
@pytest.mark.parametrize("moves", [True, False])
def test_malawi_meets_its_known_values(moves):
    folder = shared("instances", "malawi_health")
    instance = pareto.load(folder)
    changes = {f"components.{name}.movable": moves for name in instance.component_names}
    suffix = "" if moves else "_without_moves"
    for _, row in pd.read_csv(folder / "expected.csv").iterrows():
        curve = pareto.sweep(instance, changes=changes, budget_min=row.budget, budget_max=row.budget)
        found = curve.table.iloc[0]
        assert 0.999 * row[f"efficiency{suffix}"] <= found.efficiency <= row[f"bound{suffix}"] + 1e-4
        assert found.bound >= row[f"efficiency{suffix}"] - 1e-4


@pytest.mark.long
def test_with_little_effort_a_plan_eases_its_last_digits_first_and_its_bounds_still_hold():
    instance = staffing_table(70, 2, 1).load()
    quick, usual = (pareto.solve(instance, budget="102%", effort=effort) for effort in (0.2, 1))
    assert quick.efficiency_gap <= 0.002
    assert quick.shipping_gap <= 0.03
    assert usual.efficiency <= quick.efficiency_bound
    assert usual.efficiency < quick.efficiency or usual.shipping >= quick.shipping_bound
