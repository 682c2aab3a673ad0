"""What page one says of a plan that is written out, so that each number can be checked by eye."""

from math import inf
from types import SimpleNamespace

import numpy as np
import pytest

from pareto.advice.hiring import Match
from pareto.advice.results import Option
from pareto.rebalancing.model.evaluation import evaluate
from pareto.report import findings
from pareto.report.briefing import page_tables
from pareto.report.figures import style
from pareto.report.figures.shares import plot_shares
from pareto.report.findings import headline
from tests.report.staffing import plan_of, staffing

# A tenth of a degree of latitude is 11.1 km. Nurses are 16, 4, 8 and 3 of 10, and fuel is 2, 2, 2 and 1 of 2.
PLACES = {"latitude": [50, 50.1, 50.3, 51], "longitude": [0, 0, 0, 0]}
PAYROLL = {"cost": {"name": "Cost", "measure": "$ a year"}}
MOVES = [("nurses", 0, 1, 5), ("nurses", 0, 3, 2), ("nurses", 2, 3, 1)]


def planned(instance, transfers=MOVES, changes=()):
    plan = plan_of(instance, transfers, changes)
    return Option(plan.after, plan, "budget", plan.efficiency, names=("Plan",)), plan.before


def results(option, today, match=None):
    matches = {option: match} if match else {}
    named = {"suggested": option, "today": today, "instance": today.instance, "reason": "gain", "matches": matches}
    return SimpleNamespace(**named, letter=lambda option: "A")


def test_the_score_is_called_a_score():
    # Efficiency goes from 1 + 0.68 + 0.96 + 0.56 to 0.98 + 0.98 + 0.92 + 0.8, of 4.
    said = findings.sureness(*planned(staffing()))
    assert said.startswith("The efficiency score goes from 80 to 92 out of 100, which is proven optimal at this cost.")


def test_vacancies_that_a_plan_opens_are_counted_too():
    option, today = planned(staffing())
    assert findings.needs(option.after, today) == (
        "The number of vacancies goes from 15 to 9: the plan fills 8 and opens 2 elsewhere. The share of the 40 posts "
        "for nurses that are filled goes from 62% to 78%. The share of the need that is met stays at 88% for fuel."
    )


def test_the_median_distance_is_that_of_people_and_not_of_transfers():
    said = findings.moves(planned(staffing(columns=PLACES), changes=[("nurses", 3, 1), ("fuel", 0, -0.5)])[0])
    assert said.replace("\xa0", " ") == (
        "The plan moves 8 nurses: half go 11 km or less, and the farthest 111 km. It hires 1 nurse. "
        "It releases 0.5 fuel."
    )
    assert findings.moves(planned(staffing())[0]) == "The plan moves 8 nurses, 25% of that between regions."


@pytest.mark.parametrize(
    ("transfers", "said"),
    [
        (MOVES, "2 of 4 units give something and end short of it: Ash (nurses from 16 to 9) and Cedar (nurses from 8"),
        ([("nurses", 0, 1, 6)], "No unit closes, or gives anything that it ends short of."),
        # A surplus that a loser also gives up is not its loss.
        ([("nurses", 0, 1, 6), ("fuel", 0, 3, 0.1)], "1 of 4 units gives something and ends short of it: Ash (fuel"),
        # Birch's weakest status, that of its nurses, does not fall.
        ([("fuel", 1, 3, 0.5)], "1 of 4 units gives something and ends short of it: Birch (fuel from 2 to 1.5)."),
        # Two nurses outrank one measure of fuel, although they are a smaller share of the need.
        ([("fuel", 1, 3, 1), ("nurses", 2, 3, 2)], "2 of 4 units give something and end short of it: Cedar (nurses"),
        ([("nurses", 3, 1, 3), ("nurses", 2, 1, 1)], "2 of 4 units give something and end short of it: Dale (nurses"),
    ],
)
def test_a_loser_gives_something_and_ends_short_of_it(transfers, said):
    assert findings.who_loses(planned(staffing(), transfers)[0].after).startswith(said)


def test_a_unit_that_closes_is_named_and_is_not_called_the_worst_off():
    option, today = planned(staffing(), [("nurses", 3, 1, 3), ("nurses", 2, 1, 1)], [("fuel", 3, -1)])
    assert findings.who_loses(option.after) == (
        "1 unit closes: Dale. 1 more gives something and ends short of it: Cedar (nurses from 8 to 7)."
    )
    assert findings.worst_off(option.after, today).endswith(
        "it closes. Afterwards, of the units that do not close, it is Cedar, with 7 of the 10 nurses it needs."
    )


def test_the_worst_off_unit_before_and_after():
    option, today = planned(staffing(), [("nurses", 0, 3, 6), ("fuel", 0, 3, 0.5)])
    assert findings.worst_off(option.after, today) == (
        "Today it is Dale, with 3 of the 10 nurses it needs; it ends with 9. "
        "Afterwards it is Birch, with 4 of the 10 nurses it needs."
    )
    assert findings.named_units(option.after, today) == [0, 3, 1]
    assert findings.worst_off(planned(staffing(), [("nurses", 0, 1, 6)])[0].after, today).endswith("does not change.")


def test_a_unit_with_nothing_is_worse_off_than_one_that_lacks_a_single_component():
    plan = plan_of(staffing(columns={"nurses": [16, 0, 8, 0], "fuel": [2, 2, 2, 0]}), [], [])
    assert plan.worst_off_before == plan.worst_off_after == ("Dale", 0)


def test_the_shortfall_of_each_component():
    table = page_tables.components(*planned(staffing()))
    assert table.titles == ["", "Needed", "Held today", "Moved", "Short today", "Short after"]
    assert table.rows == [("Nurses", "40", "31", "8", "15", "9"), ("Fuel", "8", "7", "0", "1", "1")]


def test_the_largest_transfers_go_by_head_count():
    option, _ = planned(staffing(), [("fuel", 2, 3, 1), ("nurses", 0, 1, 2)])
    assert [row[0] for row in page_tables.largest_moves(option, 2).rows] == ["2 nurses", "1 fuel"]


def test_the_picture_sorts_each_unit_s_weakest_share():
    option, today = planned(staffing())
    ax = plot_shares(today, {"After": option.after}, style.canvas(4, 3))
    assert [patch.get_data().values.tolist() for patch in ax.patches] == [[0.3, 0.4, 0.8, 1], [0.5, 0.7, 0.9, 0.9]]


def test_a_fall_in_the_index_is_not_money_saved():
    status = {"cost": [1, 2, 3, 4], "efficiency": [0.5, 0.8, 0.95, 1], "minimum_amount": 0}
    instance = staffing(nurses={"cost_each": 0}, columns={"nurses": [16, 4, 8, 9]}, status=status, labels=PAYROLL)
    option, today = planned(instance, [("fuel", 1, 3, 0.2), ("nurses", 0, 1, 1)])
    assert option.cost < today.cost
    said = findings.cost(option, today)
    assert said.endswith("is not money saved.")
    assert "$" not in said + headline(results(option, today))


def hired(today, nurses):
    return evaluate(today.instance, np.add(today.amounts, [[0, 0], [nurses, 0], [0, 0], [0, 0]]))


def test_the_worth_is_the_bound_on_hiring_and_not_the_plan_found():
    option, today = planned(staffing(labels=PAYROLL))
    match = Match(hired(today, 5), today.cost + 7_599_000)
    assert match.after.cost - today.cost > 9e6
    assert findings.worth(option, results(option, today, match)) == (
        "To reach the same score by hiring alone would cost at least $7.5m a year more."
    )


@pytest.mark.parametrize(
    ("measure", "move_cost", "once", "payback"),
    [
        ("$ a year", 30_000, "$240,000", "3 months"),  # 2.88 months
        ("$ monthly", 30_000, "$240,000", "1 month"),
        ("$ a year", 400_000, "$3.2m", "3.3 years"),  # 38.4 months
        ("$", 30_000, "$240,000", "0.24 times the period that the prices cover"),
    ],
)
def test_the_one_off_cost_and_how_soon_it_is_repaid(measure, move_cost, once, payback):
    instance = staffing(nurses={"move_cost": move_cost}, labels={"cost": {"name": "Pay", "measure": measure}})
    option, today = planned(instance)
    said = findings.worth(option, results(option, today, Match(hired(today, 5), today.cost + 1e6)))
    assert said.startswith(f"The moves cost {once} once. ")
    assert said.endswith(f"so the moves are repaid within {payback}.")


def test_a_move_with_no_cost_given_is_not_called_free():
    option, _ = planned(staffing(nurses={"move_cost": 100}, labels=PAYROLL), [*MOVES, ("fuel", 1, 3, 0.5)])
    assert findings.worth(option, None) == "The moves cost $800 once, with no cost given for moving 0.5 fuel."


@pytest.mark.parametrize(
    ("least_cost", "said"),
    [(-inf, ""), (58_185_853, ""), (inf, "The limits do not allow the same score by hiring alone.")],
)
def test_with_no_bound_above_the_option_s_cost_no_money_is_claimed(least_cost, said):
    option, today = planned(staffing(labels=PAYROLL))
    found = results(option, today, Match(None if least_cost == inf else hired(today, 5), least_cost))
    assert findings.worth(option, found) == said
    assert headline(found) == "Moving 8 nurses lifts the efficiency score from 80 to 92 out of 100."


@pytest.mark.parametrize("words", [1, 8, 16])
def test_the_headline_keeps_to_25_words_whatever_the_labels(words):
    instance = staffing(labels=PAYROLL | {"efficiency": {"name": " ".join(["care"] * words)}})
    changes = [("nurses", 3, 1), ("fuel", 0, -0.5)]
    said = headline(results(*planned(instance, [*MOVES, ("fuel", 1, 3, 0.25)], changes)))
    assert len(said.split()) <= 25
    assert ". " not in said
    assert said.endswith("for $1.9m a year more.")
    assert "score from 80 to" in said


def test_hiring_that_the_index_hides_is_priced():
    status = {"cost": [1e7, 2e7, 3e7, 4e7], "efficiency": [0.5, 0.8, 0.95, 1], "minimum_amount": 0}
    option, today = planned(staffing(status=status, labels=PAYROLL), [], [("nurses", 1, 1), ("fuel", 1, -1)])
    assert option.cost < today.cost
    assert findings.cost(option, today).startswith("At its prices, the stock costs $1.88m a year more. Cost here is")
