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
from pareto.report.headline import headline
from tests.report.staffing import plan_of, staffing

# A tenth of a degree of latitude is 11.1 km. Nurses are 16, 4, 8 and 3 of 10, and fuel is 2, 2, 2 and 1 of 2.
PLACES = {"latitude": [50, 50.1, 50.3, 51], "longitude": [0, 0, 0, 0]}
PAYROLL = {"cost": {"name": "Cost", "measure": "$ a year"}}
MOVES = [("nurses", 0, 1, 5), ("nurses", 0, 3, 2), ("nurses", 2, 3, 1)]


def planned(instance, transfers=MOVES, changes=()):
    plan = plan_of(instance, transfers, changes)
    return Option(plan.after, plan, "budget", plan.efficiency, proven=True, names=("Plan",)), plan.before


def results(option, today, match=None):
    matches = {option: match} if match else {}
    named = {"suggested": option, "today": today, "instance": today.instance, "reason": "gain", "matches": matches}
    return SimpleNamespace(**named, letter=lambda option: "A")


def test_the_gain_is_a_share_of_full_strength():
    # Efficiency goes from 1 + 0.68 + 0.96 + 0.56 to 0.98 + 0.98 + 0.92 + 0.8, of 4.
    assert findings.gain(*planned(staffing())) == (
        "Efficiency rises from 80% to 92% of what full strength at every unit would deliver, which is 15% more than "
        "today."
    )


def test_the_median_distance_is_that_of_people_and_not_of_transfers():
    said = findings.moves(*planned(staffing(columns=PLACES), changes=[("nurses", 3, 1), ("fuel", 0, -0.5)]))
    assert said.replace("\xa0", " ") == (
        "It moves 8 nurses: half go 11 km or less, and the farthest 111 km. It hires 1 nurse. It releases 0.5 fuel."
    )
    assert findings.moves(*planned(staffing())) == "It moves 8 nurses, 25% of that between regions."


def test_who_ends_weaker_and_who_of_those_was_short():
    assert findings.who_loses(*planned(staffing())) == (
        "2 of 4 units end weaker, and 1 of them was short already. No unit closes. "
        "Ash (7 of its 16 nurses) and Cedar (1 of its 8 nurses) give up most."
    )
    assert findings.who_loses(*planned(staffing(), [("nurses", 0, 1, 6)])) == "No unit closes or ends weaker."


def test_a_surplus_that_a_weaker_unit_gives_up_is_not_its_loss():
    said = findings.who_loses(*planned(staffing(), [("nurses", 0, 1, 6), ("fuel", 0, 3, 0.1)]))
    assert said.endswith("Ash (5% of its fuel) gives up most.")


def test_the_worst_off_unit_before_and_after():
    option, today = planned(staffing(), [("nurses", 0, 3, 6), ("fuel", 0, 3, 0.5)])
    assert findings.worst_off(option, today) == (
        "Today it is Dale, with 30% of the nurses it needs; it ends with at least 75% of everything. "
        "The worst off is then Birch, with 40% of the nurses it needs."
    )
    assert findings.named_units(option, today) == [0, 3, 1]
    assert findings.worst_off(*planned(staffing(), [("nurses", 0, 1, 6)])).endswith("That does not change.")


def test_the_shortfall_of_each_component():
    table = page_tables.components(*planned(staffing()))
    assert table.titles == ["", "Held today", "Moved", "Short today", "Short after"]
    assert table.rows == [("Nurses", "31", "8", "15", "9"), ("Fuel", "7", "0", "1", "1")]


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
    assert said.startswith("The same stock is held.")
    assert said.endswith("is not money saved.")
    assert "$" not in said + headline(results(option, today))


def hired(today, nurses):
    return evaluate(today.instance, np.add(today.amounts, [[0, 0], [nurses, 0], [0, 0], [0, 0]]))


def test_the_headline_claims_the_bound_on_hiring_and_not_the_plan_found():
    option, today = planned(staffing(labels=PAYROLL))
    match = Match(hired(today, 5), today.cost + 7_599_000)
    assert match.after.cost - today.cost > 9e6
    assert headline(results(option, today, match)) == (
        "Moving 8 nurses does as much as hiring 5, which would cost at least $7.5m a year."
    )


@pytest.mark.parametrize(
    ("least_cost", "said"),
    [(-inf, ""), (58_185_853, ""), (inf, "With no moves, no amount of hiring that the limits allow would do as much.")],
)
def test_with_no_bound_above_the_option_s_cost_no_money_is_claimed(least_cost, said):
    option, today = planned(staffing(labels=PAYROLL))
    found = results(option, today, Match(None if least_cost == inf else hired(today, 5), least_cost))
    assert findings.worth(found, option) == said
    assert headline(found) == "Moving 8 nurses lifts efficiency from 80% to 92% of full strength, with nothing added."


@pytest.mark.parametrize("words", [1, 8, 16])
def test_the_headline_keeps_to_25_words_whatever_the_labels(words):
    instance = staffing(labels=PAYROLL | {"efficiency": {"name": " ".join(["care"] * words)}})
    changes = [("nurses", 3, 1), ("fuel", 0, -0.5)]
    said = headline(results(*planned(instance, [*MOVES, ("fuel", 1, 3, 0.25)], changes)))
    assert len(said.split()) <= 25
    assert ". " not in said
    assert said.endswith("for $1.9m a year more.")
    assert "of full strength" in said


def test_hiring_that_the_index_hides_is_priced():
    status = {"cost": [1e7, 2e7, 3e7, 4e7], "efficiency": [0.5, 0.8, 0.95, 1], "minimum_amount": 0}
    option, today = planned(staffing(status=status, labels=PAYROLL), [], [("nurses", 1, 1), ("fuel", 1, -1)])
    assert option.cost < today.cost
    assert findings.cost(option, today).startswith("At its prices, the stock costs $1.88m a year more. Cost here is")
