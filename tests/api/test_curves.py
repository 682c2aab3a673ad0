"""Curves over shipping and closures are ordinary sweeps."""

import json

import numpy as np
import pandas as pd
import pytest

import pareto
from pareto.frontier.counts import without_repeats
from pareto.frontier.envelope import Envelope
from pareto.frontier.method import Findings, Row
from pareto.frontier.problem import Solution
from tests.helpers import example, run

SMALL, POOLED = pareto.generate(4, 1), example("random20")
REST = ["cost", "efficiency", "bound", "gap", "status", "open_units", "seconds"]
CASES = {"shipping": {"instance": SMALL, "steps": 4}, "closures": {"instance": POOLED, "budget": "77%"}}


@pytest.fixture(scope="module", params=CASES)
def saved(request, tmp_path_factory):
    options = CASES[request.param] | {"over": request.param, "out": tmp_path_factory.mktemp(request.param)}
    return pareto.sweep(**options), options


def test_the_table_rises_within_its_limits_and_the_budget(saved):
    curve, options = saved
    table = pd.read_csv(options["out"] / "frontier.csv")
    assert list(table) == ["limit", curve.over, *REST]
    assert len(table) > 2
    assert (np.diff(table.limit) > 0).all()
    assert (np.diff(table.efficiency) >= 0).all()
    assert (table[curve.over] <= table.limit * (1 + 1e-6)).all()
    assert (table.cost <= curve.budget * (1 + 1e-6)).all()
    assert curve.budget == pytest.approx(curve.today[0] * (0.77 if "budget" in options else 1))


def test_a_point_has_its_true_totals(saved):
    curve, _ = saved
    for point, row in zip(curve.points, curve.table.itertuples(), strict=True):
        units = curve.solution(point)
        assert (point.cost, point.efficiency) == pytest.approx((units.cost.sum(), units.efficiency.sum()))
        assert tuple(point) == (getattr(point, curve.over), row.efficiency) == (getattr(row, curve.over), point.second)


def test_the_run_opens_as_it_was_and_resumes_without_solving(saved, solves):
    curve, options = saved
    for loaded in (pareto.load_run(options["out"]), pareto.load_run(options["out"], options["instance"])):
        pd.testing.assert_frame_equal(loaded.table, curve.table)
        assert (loaded.summary(), loaded.knee, loaded.over) == (curve.summary(), curve.knee, curve.over)
    again = pareto.sweep(**options, resume=True)
    assert again.points == curve.points
    with pytest.raises(pareto.InputError, match=r"over.* was"):
        pareto.sweep(**options | {"over": "budget", "budget": None}, resume=True)


def test_a_points_plan_keeps_within_its_limit(saved):
    curve, options = saved
    point = curve.point(1)
    plan = pareto.load_run(options["out"], options["instance"]).plan(1, effort=0)
    assert plan.efficiency >= point.efficiency * (1 - 1e-6)
    assert plan.cost <= point.cost * (1 + 1e-6)
    assert (plan.shipping if curve.over == "shipping" else len(plan.closed)) <= point.first * (1 + 1e-6)


def test_the_closures_curve_has_every_count_that_changes_the_result():
    curve = pareto.sweep(POOLED, over="closures")
    budget, best = curve.budget, {}
    for count in range(int(curve.most_efficient.closures) + 3):
        one = pareto.sweep(POOLED, max_closures=count, budget_min=budget, budget_max=budget)
        if one.most_efficient.efficiency > max(best.values(), default=0) * (1 + 1e-5):
            best[count] = one.most_efficient.efficiency
    assert curve.proven
    assert dict(zip(curve.table.limit, curve.table.efficiency, strict=True)) == pytest.approx(best, rel=1e-5)


def test_steps_cap_the_counts_and_workers_agree():
    alone, shared = (pareto.sweep(POOLED, over="closures", steps=4, jobs=jobs).table for jobs in (1, 2))
    assert len(alone) == 4
    assert alone.limit.dtype == alone.closures.dtype == int
    assert shared.efficiency.tolist() == pytest.approx(alone.efficiency.tolist())


def test_a_folded_row_hands_on_its_doubt():
    found = Solution((1.0, -5.0), np.empty(0))
    rows = [Row(1, found, -5.0, -5.0, "optimal"), Row(2, found, -5.0, -6.0, "time_limit")]
    (row,) = without_repeats(Findings(rows, Envelope((0, 0)))).rows
    assert (row.setting, row.bound, row.status) == (1, -6.0, "time_limit")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"budget": 3}, "`budget` goes with"),
        ({"over": "closure"}, "did you mean 'closures'"),
        ({"over": "shipping", "budget_max": 3}, "one budget"),
        ({"over": "closures", "method": "exact"}, "leave `method` out"),
        ({"objectives": ["min:cost"]}, "LP or MPS"),
        ({"instance": "model.lp", "over": "shipping"}, "`over` is about units"),
    ],
)
def test_options_that_do_not_go_together(options, message):
    with pytest.raises(pareto.InputError, match=message):
        pareto.sweep(**{"instance": SMALL} | options)


@pytest.mark.parametrize("over", CASES)
def test_a_budget_that_cannot_be_met_says_what_would_do(over):
    with pytest.raises(pareto.InfeasibleError, match="least possible cost"):
        pareto.sweep(SMALL, over=over, budget="10%")


@pytest.mark.long
def test_the_commands_keep_a_runs_limits(tmp_path):
    limits = "--max-closures", 1, "--max-loss", "60%"
    done = run("sweep", POOLED, "--over", "closures", *limits, "--out", "run", cwd=tmp_path)
    assert "at most 1 closure, loss at most 60%" in done.stdout
    assert "Fewest closures" in done.stdout
    options = json.loads((tmp_path / "run/run.json").read_text())["options"]
    assert (options["over"], options["max_closures"], options["max_loss"]) == ("closures", 1, 0.6)

    chosen = "--run", "run", "--point", "most-efficient"
    assert run("solve", POOLED, *chosen, "--effort", 0, "--out", "plan", cwd=tmp_path).returncode == 0
    before, after = pd.read_csv(POOLED / "units.csv"), pd.read_csv(tmp_path / "plan/units_after.csv")
    kept = after[["armor", "personnel", "equipment"]]
    closed = kept.sum(axis=1) == 0
    assert closed.sum() <= 1
    assert (kept[~closed] >= 0.4 * before[kept.columns][~closed] - 1e-9).all(axis=None)
