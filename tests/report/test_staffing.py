"""The briefing, the explorer and the figures, with prices, stock changes and limits on moves."""

import re
import shlex

import numpy as np
import pandas as pd
import pytest

import pareto
from pareto.advice.results import Option
from pareto.advice.sampling_plan import sampling
from pareto.report import terms
from pareto.report.figures import style
from pareto.report.figures.changes import plot_changes
from tests.helpers import ROOT, run
from tests.report.staffing import plan_of, staffing

POSITIONS = {"x": [0, 10, 20, 30], "y": [0, 5, 0, 5]}


def option_of(plan):
    return Option(plan.after, plan)


@pytest.fixture(scope="module")
def briefing(tmp_path_factory):
    instance = staffing(limits={"closures": 0, "protect": "average"}, shipping={"within": "region"})
    return pareto.brief(instance, out=tmp_path_factory.mktemp("staffing"), effort=0)


def test_a_limit_is_promised_only_for_the_components_that_it_holds_for():
    instance = staffing(
        nurses={"protect": 0, "within": "region"},
        fuel={"movable": False},
        columns=POSITIONS,
        limits={"protect": 0.8},
        shipping={"max_distance": 15},
    )
    assert terms.settings(instance)[1:] == [
        "Nurses: costs 1,876,963 each; up to 5 may be added; any number may be released; not protected; moves only "
        "within the same 'region' and at most 15 in one transfer.",
        "Fuel: any number may be released; an open unit gives only what it holds above 80% of full strength; not "
        "movable.",
    ]


@pytest.mark.parametrize("key", [{"limits.protect": 0.5}, {"shipping.within": "region"}, {"shipping.max_distance": 9}])
def test_a_limit_that_makes_units_differ_gets_fewer_budgets(key):
    instance = pareto.generate(9)
    assert [sampling(each).steps["budget"] for each in (instance, pareto.load(instance, changes=key))] == [51, 21]


def test_the_flow_diagram_shows_what_each_region_adds_and_releases():
    ax = plan_of(staffing()).plot_flows("nurses", style.canvas(4, 5))
    assert {"added (2)", "South (2)", "North (1)", "released (1)"} <= {text.get_text() for text in ax.texts}


def test_a_point_s_two_totals_are_told_apart_when_one_is_in_millions(briefing):
    ax = briefing.facts.frontier.plot(style.canvas(7, 5))
    assert any(text.get_text().startswith("Today\n58,185,853; ") for text in ax.texts)


def test_with_nothing_movable_there_is_no_curve_over_shipping(tmp_path):
    instance = staffing(nurses={"movable": False}, fuel={"movable": False}, limits={"closures": 0})
    made = pareto.brief(instance, out=tmp_path, effort=0)
    assert list(made.facts.curves) == ["budget"]
    assert made.facts.options[-1].orders.added["nurses"] == 5
    assert not made.facts.alone
    assert "Hiring 5 nurses and releasing 6 nurses" in made.summary()


def test_the_suggestion_does_not_dismiss_and_hire_in_place_of_a_move(tmp_path):
    sample, changes = ROOT / "tests/rebalancing/goals/hire_or_move", {"components.nurses.release": True}
    facts = pareto.brief(sample, changes=changes, out=tmp_path, effort=0.1).facts
    assert facts.suggested.orders.moved == {"nurses": 8}
    assert not any(option.orders.added["nurses"] for option in facts.options if option.orders)


def test_the_map_of_changes_and_the_summary_count_the_same_losers():
    plan = plan_of(staffing(columns=POSITIONS), [("fuel", 2, 3, 0.401)], [])
    ax = plot_changes(option_of(plan), "", style.canvas(5, 5))
    assert plan.losers == ["Cedar"]
    assert "loses (1)" in [text.get_text() for text in ax.get_legend().get_texts()]


def test_the_briefing_s_orders_lead_from_before_to_after(briefing):
    sheets = pd.read_excel(briefing.xlsx, sheet_name=None, engine="openpyxl")
    orders, units = sheets["Orders"], sheets["Before and after"].set_index(["Option", "Unit"])
    assert set(orders.Order) == {"send", "receive", "add", "release"}
    gained = orders.Amount * np.where(orders.Order.isin(["send", "release"]), -1, 1)
    net = gained.groupby([orders.Option, orders.Unit, orders.Component]).sum().unstack()
    for name, arriving in net.reindex(units.index).fillna(0).items():
        assert (units[f"{name} today"] + arriving).tolist() == pytest.approx(units[f"{name} after"], abs=1e-7)
    options = sheets["Options"].set_index("Option")
    spent = sheets["Stock changes"].groupby("Option").Cost.sum().reindex(options.index, fill_value=0)
    assert spent.tolist() == pytest.approx((options.Cost - options.Cost["Today"]).tolist())


def test_the_page_lists_stock_changes_and_says_nothing_that_only_holds_without_them(briefing):
    facts, html = briefing.facts, briefing.html.read_text(encoding="utf-8")
    titles = html.count("What is added, and released"), len(re.findall("Where the new (?:posts go|stock goes)", html))
    assert sum(titles) == sum(bool(each.moves.changes) for each in facts.options)
    assert titles[0] == sum(any(each.orders.released.values()) for each in facts.options if each.orders) > 0
    assert "moves only within the same &#39;region&#39;" in html
    assert "Stock is replaced" in html
    assert "What more moving buys" in html
    assert "For each 1,000,000 of budget" in pd.read_excel(briefing.xlsx, sheet_name="Returns", engine="openpyxl")
    assert "Moves of nurses between regions" in html
    assert "Items moved" in html
    assert not re.search("never bought|strongest component costs|paid once|not worked out", html)


@pytest.mark.long
def test_the_explorer_lists_stock_changes_and_its_command_reproduces_a_point(page, tmp_path):
    staffing().table().to_csv(tmp_path / "units.csv", index=False)
    (tmp_path / "instance.toml").write_text(
        'units = "units.csv"\n[status]\ncost = [0, 0]\nefficiency = [0.8, 1]\n'
        '[components.nurses]\nfull = "posts"\nwhole = true\nbreakpoints = [0.5, 1]\ncost_each = 1876963\n'
    )
    changes = {"components.nurses.add": True, "components.nurses.release": "10%", "shipping.within": "region"}
    page.goto(pareto.explore(tmp_path, changes=changes, steps=9, effort=0, out=tmp_path / "page").html.as_uri())

    page.click("[data-curve=budget]")

    def press(key):
        page.press("#curve", key)
        page.wait_for_selector("body[aria-busy=false]")
        return [float(page.get_attribute(f"[data-total={name}] td", "data-value")) for name in ("cost", "efficiency")]

    cost, _ = press("End")
    with page.expect_download() as download:
        page.click("#download-changes")
    table = pd.read_csv(download.value.path())
    assert re.fullmatch(r"stock_changes_Budget_Point_\w+_Most_efficient\.csv", download.value.suggested_filename)
    assert list(table) == ["component", "unit", "amount", "cost"]
    assert table.cost.sum() == cost - 31 * 1876963 > 0
    assert page.locator("#changes tbody tr").count() == len(table)

    totals = press("ArrowLeft")
    assert page.is_hidden("#stock")
    assert run(*shlex.split(page.inner_text("#command"))[1:], "--out", tmp_path / "plan").returncode == 0
    after = pd.read_csv(tmp_path / "plan" / "units_after.csv")
    assert [after.cost.sum(), after.efficiency.sum()] == pytest.approx(totals)
