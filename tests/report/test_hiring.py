"""What more money buys: the options above today's budget, the curve of hiring alone, and what moves are worth."""

import re
from itertools import product
from math import inf
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import pareto
from pareto.advice import hiring, sampling_plan
from pareto.api.curve_parts import StartedCurve
from pareto.frontier.point import Point
from pareto.rebalancing.model.evaluation import evaluate
from pareto.report.findings import headline
from pareto.runtime.clock import Clock
from pareto.solvers.choice import Choice
from tests.helpers import example
from tests.report.staffing import EFFICIENCIES, FULL, HELD, PRICES, SHARES, clinics


@pytest.fixture(scope="module")
def every_hire():
    """The extra cost and the efficiency of every way to fill some of the empty posts, with none of the product."""
    cost, efficiency = np.zeros(1), np.zeros(1)
    for held, full in zip(HELD, FULL, strict=True):
        hires = np.array(list(product(*(range(max(gap, 0) + 1) for gap in full - held))))
        its_own = np.interp(((held + hires) / full).min(axis=1), SHARES, EFFICIENCIES)
        cost, efficiency = np.add.outer(cost, hires @ PRICES).ravel(), np.add.outer(efficiency, its_own).ravel()
    return cost, efficiency


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    return pareto.brief(clinics(), out=tmp_path_factory.mktemp("hiring"), options=["107%"])


def test_the_worth_of_moves_is_what_enumeration_gives(made, every_hire):
    facts, (cost, efficiency) = made.facts, every_hire
    assert facts.suggested in facts.matches
    for option, match in facts.matches.items():
        least = cost[efficiency >= option.efficiency - 1e-9].min()
        assert match.after.cost - facts.today.cost == least
        assert least - 100 <= match.least_cost - facts.today.cost <= least
    least = cost[efficiency >= facts.suggested.efficiency - 1e-9].min()
    pattern = r"To reach the same score by hiring alone would cost at least \$([\d,]+) a year more"
    claimed = int(re.search(pattern, made.html.read_text(encoding="utf-8"))[1].replace(",", ""))
    assert 0.9 * least < claimed <= least


def test_the_curve_of_hiring_alone_is_what_enumeration_gives(made, every_hire):
    cost, efficiency = every_hire
    curve = pd.read_excel(made.xlsx, sheet_name="Curve without moves", engine="openpyxl")
    best = [efficiency[cost <= budget - made.facts.today.cost + 1e-6].max() for budget in curve.Budget]
    assert len(best) > 5
    assert curve.Efficiency.tolist() == pytest.approx(best, rel=hiring.GAP)


def test_options_at_round_increases_say_where_the_posts_go(made):
    facts, html = made.facts, made.html.read_text(encoding="utf-8")
    titles = ["2% more budget", "5% more budget", "Budget 107%", "10% more budget"]
    assert [option.names[0] for option in facts.dearer] == titles
    assert {"Moving and hiring", "Hiring alone"} <= set(re.findall(r">([^<>]+)</text>", html))
    posts = pd.read_excel(made.xlsx, sheet_name="New posts", engine="openpyxl").set_index(["Option", "Unit"])
    for option, title, percent in zip(facts.dearer, titles, (2, 5, 7, 10), strict=True):
        best = pareto.solve(facts.instance, budget=f"{100 + percent}%")
        assert option.efficiency == pytest.approx(best.efficiency)
        its_posts = posts.loc[f"{facts.letter(option)}. {title}", ["nurses", "doctors"]]
        assert (its_posts @ PRICES).sum() == option.cost - facts.today.cost
        listed = html.split(f'id="option-{facts.letter(option)}"')[1].split("Where the new posts go")[1]
        rows = [re.findall(r">([^<>\n]*)</t[hd]>", row) for row in listed.split("</table>")[0].split("<tr")[2:]]
        assert {unit: sum(int(cell or 0) for cell in cells) for unit, *cells in rows} == its_posts.sum(axis=1).to_dict()


def test_where_too_little_may_be_added_hiring_is_proven_not_to_match():
    alone = hiring.without_moves(clinics(add=1))
    match = hiring.match(alone, 3.9, Choice(), 1e-6, Clock(), print)
    assert (match.after, match.least_cost) == (None, inf)


@pytest.mark.parametrize(
    ("top", "idle", "asked", "offered"),
    [
        (2.0, 1, [], ["2% more budget", "5% more budget", "10% more budget"]),
        (2.0, 1, [1.05], ["2% more budget", "10% more budget"]),
        (2.0, 1.03, [], ["5% more budget", "10% more budget"]),
        (1.7, 1.12, [], ["20% more budget", "50% more budget", "Most efficient"]),
        (1.03, 1, [], ["1% more budget", "2% more budget", "Most efficient"]),
        (1.002, 1, [], ["Most efficient"]),
        (1.0, 1, [], []),
    ],
)
def test_only_increases_that_buy_something_are_offered(top, idle, asked, offered):
    today = evaluate(clinics())
    cheapest, best = Point(today.cost, 3), Point(top * today.cost, 4)
    table = pd.DataFrame({"budget": today.cost * np.array([1, idle, top]), "efficiency": [3, 3, 4]})
    frontier = SimpleNamespace(
        cheapest=cheapest, most_efficient=best, method="epsilon", table=table, best_at=lambda budget: cheapest
    )
    assert list(sampling_plan.increases(today, frontier, [share * today.cost for share in asked])) == offered


def test_where_one_item_costs_over_a_tenth_of_the_budget_it_is_still_offered(tmp_path):
    table = clinics().table().assign(Nurses=FULL[:, 0], Doctors=[1, 1, 2, 1], **{"Doctor posts": 2})
    instance = pareto.load(clinics(), units=table, changes={"components.nurses.cost_each": 0, "limits.protect": 1})
    made = pareto.brief(instance, out=tmp_path)
    assert [option.orders.added["doctors"] for option in made.facts.dearer] == [1, 2, 3]
    assert "Where the new posts go" in made.html.read_text(encoding="utf-8")


def test_a_sweep_of_a_part_of_the_range_does_not_change_the_suggestion(made):
    explorer = pareto.sweep(clinics(), steps=3, budget_min="102%").explore(complete=True)
    assert f"Suggested: {headline(made.facts)}" in explorer.text
    assert "Budget: 3 points" in explorer.summary()


@pytest.mark.long
def test_hiring_alone_in_malawi_agrees_with_an_independent_model():
    folder = example("malawi_health")
    alone = hiring.without_moves(pareto.load(folder))
    for row in pd.read_csv(folder / "expected.csv")[1:4].itertuples():
        reached, beyond = (
            hiring.match(alone, efficiency, Choice(), 1e-6, Clock(), print)
            for efficiency in (row.efficiency_without_moves - 1e-4, row.bound_without_moves + 1e-4)
        )
        assert 0.999 * row.budget < reached.least_cost <= row.budget < beyond.after.cost


def test_where_moves_gain_nothing_the_options_say_what_money_buys(every_hire, tmp_path):
    cost, efficiency = every_hire
    made = pareto.brief(clinics(movable=False), out=tmp_path)
    best = efficiency[cost <= 0.05 * made.facts.today.cost].max()
    assert made.summary().startswith("Suggested: today. Change nothing")
    assert made.facts.option("5% more budget").efficiency == pytest.approx(best)


def out_of_time(*_):
    raise pareto.SolverError("The time limit ran out.")


def test_with_no_time_for_the_curve_over_shipping_today_s_best_is_still_planned(made, monkeypatch, tmp_path):
    monkeypatch.setattr(StartedCurve, "of", out_of_time)
    facts = pareto.brief(clinics(), out=tmp_path).facts
    assert facts.omissions == ["The curve over shipping is left out. The time limit ran out."]
    assert facts.suggested.efficiency == pytest.approx(made.facts.curves["shipping"].frontier.most_efficient.efficiency)


def test_with_no_time_for_any_plan_nobody_is_advised_to_change_nothing(monkeypatch, tmp_path):
    monkeypatch.setattr(StartedCurve, "of", out_of_time)
    monkeypatch.setattr("pareto.api.plans.best_plan", out_of_time)
    with pytest.raises(pareto.SolverError, match="time limit"):
        pareto.brief(clinics(), out=tmp_path)
