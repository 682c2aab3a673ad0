"""The oracle and the replay on cases that are small enough to work out by hand. No product code runs here."""

import numpy as np
import pandas as pd
import pytest

from tests.rebalancing.plan_audit import optimum, reachable, replay, shipping_to
from tests.rebalancing.staffing_cases import staffing_case
from tests.reference import StaffingCase


def clinics(*, limits=None, shipping=None, frozen=False, positions=True, **nurses):
    """Clinics with 16, 8 and 2 of 10 nurses, in a row. Each nurse up to 10 adds 0.1 to efficiency, and costs 100."""
    table = pd.DataFrame({"unit": range(3), "region": ["N", "N", "S"], "nurses": [16, 8, 2], "nurses_full": 10})
    table = table.assign(keep_open=False, frozen=frozen)
    if positions:
        table = table.assign(x=[0, 10, 30], y=0)
    keys = {
        "status": {"cost": [0], "efficiency": [1], "minimum_amount": 0},
        "components": {"nurses": {"breakpoints": [1], "whole": True, "cost_each": 100, **nurses}},
        "limits": {"closures": 0, **(limits or {})},
        "shipping": shipping or {},
        "rules": [],
    }
    return StaffingCase(table, keys)


ONE_ROAD = pd.DataFrame({"from": [0], "to": [1], "distance": [7]})
DEAR_BORDER = pd.DataFrame({"from": ["S"], "to": ["N"], "factor": [3]})


@pytest.mark.parametrize(
    ("settings", "efficiency", "shipping"),
    [
        ({}, 2.6, 2 * 10 + 4 * 30),
        ({"positions": False}, 2.6, 6),
        ({"positions": False, "shipping": {"region_factors": DEAR_BORDER}}, 2.6, 2 + 4 * 3),
        ({"positions": False, "shipping": {"distances": ONE_ROAD}}, 2.2, 2 * 7),
        ({"shipping": {"within": "region"}}, 2.2, 2 * 10),
        ({"shipping": {"max_distance": 15}}, 2.2, 2 * 10),
        ({"shipping": {"max_distance": 15}, "max_distance": 20}, 2.6, 6 * 10 + 4 * 20),
        ({"shipping": {"max_distance": 20}, "limits": {"protect": 1}}, 2.2, 2 * 10),
        ({"shipping": {"max_distance": 20}, "limits": {"protect": "70%"}}, 2.3, 3 * 10 + 20),
        ({"shipping": {"limit": 50}}, 2.3, 2 * 10 + 30),
        ({"movable": False}, 2.0, 0),
        ({"movable": False, "add": True, "release": 3}, 2.3, 0),
        ({"movable": False, "add": "10%", "release": True}, 2.2, 0),
        ({"movable": False, "add": True, "release": True, "frozen": [True, False, False]}, 2.0, 0),
    ],
)
def test_the_best_plan_for_todays_payroll(settings, efficiency, shipping):
    case = clinics(**settings)
    assert optimum(case, "efficiency", budget=2600) == pytest.approx(efficiency)
    assert optimum(case, "shipping", budget=2600, efficiency=efficiency) == pytest.approx(shipping, abs=1e-5)


@pytest.mark.parametrize(
    ("settings", "kept"),
    [
        ({}, 3),
        ({"limits": {"protect": 1}}, 10 + 8 + 2),
        ({"limits": {"protect": "average"}}, 9 + 8 + 2),
        ({"limits": {"protect": 1}, "protect": "45%"}, 5 + 5 + 2),
        ({"limits": {"protect": 1, "closures": 1}}, 8 + 2),
    ],
)
def test_protection_sets_the_least_payroll(settings, kept):
    assert optimum(clinics(release=True, **settings), "cost") == pytest.approx(100 * kept)


def test_a_nurse_is_hired_only_where_the_weight_pays_for_it():
    case = clinics(add=True)
    assert optimum(case, "value", alpha=0.9999) == pytest.approx(0.9999 * 3 - 0.0001 * 3000)
    assert optimum(case, "value", alpha=0.99) == pytest.approx(0.99 * 2.6 - 0.01 * 2600)


def test_which_allocations_can_be_reached():
    level = np.array([[10.0], [8], [8]])
    assert shipping_to(clinics(), level) == pytest.approx(180)
    assert not reachable(clinics(), level, shipping=179)
    assert not reachable(clinics(within="region"), level)
    assert not reachable(clinics(within="region", add=6, release=5), level)
    assert reachable(clinics(within="region", add=6, release=6), level)


@pytest.mark.parametrize(
    ("settings", "transfers", "changes", "fault"),
    [
        ({"within": "region"}, [("0", "2", 1, 30)], [], "forbidden"),
        ({"add": 1, "release": 2}, [], [("2", 2, 200), ("0", -2, -200)], "too much is added"),
        ({"add": 2, "release": 1}, [], [("2", 2, 200), ("0", -2, -200)], "too much is released"),
        ({"add": True}, [("2", "1", 3, 60)], [("2", 5, 500)], "more than it holds today"),
        ({"protect": 1}, [("0", "1", 2, 20), ("1", "2", 2, 40)], [], "protected stock is sent"),
    ],
)
def test_the_replay_refuses_a_bad_plan(settings, transfers, changes, fault):
    transfers, changes = (pd.DataFrame([("nurses", *row) for row in rows]) for rows in (transfers, changes))
    with pytest.raises(AssertionError, match=fault):
        replay(clinics(**settings), transfers, changes)


def test_most_seeded_cases_are_feasible_and_some_are_not():
    infeasible = sum(optimum(staffing_case(seed, 3), "cost") is None for seed in range(40))
    assert 2 <= infeasible <= 10
