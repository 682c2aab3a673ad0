"""Listed budgets, shares of a model's best value, and what the summary says of points that miss the curve."""

import numpy as np
import pandas as pd
import pytest

import pareto
from tests.frontier.test_any_measure import SAMPLES
from tests.frontier.test_faults import MIN_MAX, menu
from tests.helpers import example, knapsack, new_model, run

FUELS = SAMPLES / "three_fuels.lp"
CO2 = {"objectives": "min:co2"}


def test_each_listed_budget_gets_one_row_and_shares_are_of_the_best_value(tmp_path):
    run("sweep", FUELS, "--objective", "min:co2", "--budgets", "110%, 100%,7000,90%", "--out", tmp_path)
    table = pd.read_csv(tmp_path / "frontier.csv")
    assert table.budget.tolist() == pytest.approx([2700, 3000, 3300, 7000])
    assert table.co2.tolist() == pytest.approx([np.nan, 90, 85, 30], nan_ok=True)
    assert table.status.tolist() == ["infeasible", "optimal", "optimal", "optimal"]
    pd.testing.assert_frame_equal(pareto.load_run(tmp_path, FUELS).table, table)


def test_an_instances_shares_are_of_todays_cost():
    result = pareto.sweep(example("random30"), budgets=["97%", "100%"])
    assert result.table.budget.tolist() == pytest.approx([0.97 * result.today[0], result.today[0]])


@pytest.mark.parametrize("method", ["epsilon", "exact", "adaptive"])
def test_shares_of_a_maximum_run_downwards(method):
    model = new_model()
    x = model.addVar(ub=50)
    result = pareto.sweep_model(
        model, 2 * x, x, senses=("max", "min"), steps=2, method=method, budget_min="80%", budget_max="90%"
    )
    assert result.table.f1.tolist() == pytest.approx([80, 90])


def test_a_share_can_stand_in_for_an_end_that_does_not_exist():
    model = new_model()
    x = model.addVar(lb=10)
    assert pareto.sweep_model(model, x, 3 * x, **MIN_MAX, budgets="100%,150%").table.f2.tolist() == [30, 45]


def test_a_frontier_of_one_point_still_has_a_row_for_each():
    assert pareto.sweep_model(*menu((1, 5), (2, 4)), **MIN_MAX, budgets=[1, 2, 3]).table.f2.tolist() == [5, 5, 5]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"budgets": "3000,lots"}, "one of `budgets` is 'lots'"),
        ({"budgets": "6,000,8,400"}, "'6,000', but a comma ends a budget"),
        ({"budgets": []}, "has 0 values"),
        ({"budgets": [4000], "budget_max": 5000}, "leave out `budget_min` and `budget_max`"),
        ({"budgets": [4000], "method": "exact"}, "so does the exact method"),
        ({"budget_min": "150%", "budget_max": 4000}, r"\(4500\) is above `budget_max` \(4000\)"),
        ({"tolerance": "1%"}, "give that too"),
        ({"tolerance": 1, "method": "adaptive"}, "`tolerance` is 1; give a share"),
        ({"tolerance": "tight", "method": "adaptive"}, "`tolerance` is 'tight'"),
    ],
)
def test_options_that_make_no_sense(options, message):
    with pytest.raises(pareto.InputError, match=message):
        pareto.sweep(FUELS, **CO2, **options)


def test_other_mistakes():
    with pytest.raises(pareto.InputError, match="the best f1 is 0"):
        pareto.sweep_model(*knapsack(), **MIN_MAX, budgets=["110%"])
    with pytest.raises(pareto.InfeasibleError, match="least possible cost is 3000"):
        pareto.sweep(FUELS, **CO2, budgets=["50%", "90%"])
    with pytest.raises(pareto.InputError, match="has one budget"):
        pareto.sweep(over="closures", budgets=[1, 2])
    with pytest.raises(pareto.InputError, match="give it to `sweep_model`"):
        pareto.sweep(new_model())


@pytest.mark.parametrize("steps", [11, 51])
def test_even_budgets_that_miss_the_shape_say_so_and_name_no_knee(steps, tmp_path):
    result = pareto.sweep(SAMPLES / "shedding.lp", **CO2, steps=steps, out=tmp_path)
    assert "of the range of co2 lies between two of them, from cost 3,000 to " in result.summary()
    assert '`method="adaptive"`' in result.summary()
    assert "knee" not in result.summary().lower()
    assert pareto.load_run(tmp_path).summary() == result.summary()
    assert "may miss most of the curve" in (tmp_path / "frontier.svg").read_text()


@pytest.mark.parametrize("options", [{"method": "weighted"}, {"steps": 2}])
def test_a_knee_that_the_points_cannot_see_is_not_denied(options):
    summary = pareto.sweep(FUELS, **CO2, **options).summary()
    assert "no knee" not in summary
    assert "adaptive" in summary


def test_curves_that_are_well_seen_get_no_such_advice(demo_curve):
    model = new_model()
    x = model.addVar(ub=1)
    straight = pareto.sweep_model(model, x, x, **MIN_MAX, steps=3)
    jump = pareto.sweep_model(*menu((0, 0), (1, 90), (20, 100)), **MIN_MAX)
    assert "There is no knee" in straight.summary()
    for result in (straight, jump, demo_curve, pareto.sweep(FUELS, **CO2, steps=11)):
        assert "adaptive" not in result.summary()


@pytest.mark.parametrize(("least", "shown"), [(2e-12, "0"), (2e-6, "0.0000020000")])
def test_what_rounding_leaves_of_zero_is_printed_as_zero(least, shown):
    summary = pareto.sweep_model(*menu((1, 6), (2, least)), senses=("min", "min"), steps=2).summary()
    assert next(line for line in summary.splitlines() if line.startswith("Best f2")).split()[-1] == shown
