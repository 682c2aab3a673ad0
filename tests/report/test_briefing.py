import re
from dataclasses import replace

import numpy as np
import openpyxl
import pandas as pd
import pytest

import pareto
from pareto.report import phrases
from pareto.report.briefing import cautions, sentences
from pareto.report.findings import headline
from tests.helpers import example, units

STRAIGHT = [0.2, 0.4, 0.6, 0.8, 1]


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    instance = pareto.load(pareto.generate(9, 7), labels={"cost": {"name": "Running cost", "measure": "€m a year"}})
    shares = []
    made = pareto.brief(
        instance, out=tmp_path_factory.mktemp("small"), options="120%", effort=0, progress=shares.append
    )
    assert shares == sorted(shares)
    assert 0.9 < shares[-1] <= 1
    return made


def prose(facts):
    said = [*sentences.summary(facts), sentences.money(facts), *cautions.general(facts)]
    said += [text for option in facts.proposals for text in sentences.description(facts, option).values()]
    return " ".join([*said, *(caution.title for caution in cautions.cautions(facts)), *sentences.method(facts)])


def fits_page_one(page):
    page.emulate_media(media="print")
    page.set_viewport_size({"width": 680, "height": 1016})  # A4 within its margins
    return page.locator("#finding").bounding_box()["height"] < 1016


@pytest.mark.long
def test_the_page_in_a_real_browser(small, page):
    facts = small.facts
    page.goto(small.html.as_uri())
    titles = page.locator("#options thead th").all_inner_texts()
    rows = [row.locator("th, td").all_inner_texts() for row in page.locator("#options tbody tr").all()]
    assert any("Most efficient and budget 120%" in row[0] for row in rows)
    for row, option in zip(rows[1:], facts.proposals, strict=True):
        orders = option.orders
        expected = {
            "Efficiency score out of 100": 100 * orders.efficiency / (9 * facts.instance.efficiency[-1]),
            "Running cost (€ a year)": 100 * (orders.cost / facts.today.cost - 1),
            "Stock moved": 100 * orders.transfers.amount.sum() / facts.today.amounts.sum(),
            "Of which closed": len(orders.closed),
            "Units that lose": len(orders.losers),
        }
        shown = [float(row[titles.index(title)].strip("%").replace("−", "-").replace("–", "0")) for title in expected]
        assert shown == pytest.approx(list(expected.values()), abs=0.5)
    assert (
        page.locator(".chart").count() == 3
    )  # the shares and two curves: no closure buys anything, so that curve is left out
    assert "Running cost (€m a year)" in page.locator("svg text").all_text_contents()
    assert "status" not in page.text_content("#finding").lower()
    assert page.locator("script").count() == 0

    page.locator("#options tr.suggested a").click()
    assert page.locator(":target h2").inner_text() == f"{phrases.caption(facts, facts.suggested)} (suggested)"
    page.locator(".spot").first.click()
    assert page.locator(":target h2").inner_text() == phrases.caption(facts, facts.proposals[0])
    page.set_viewport_size({"width": 360, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") <= 360

    sheets = re.findall(rb"/MediaBox \[0 0 (\d+)\S* (\d+)", page.pdf(prefer_css_page_size=True))
    assert all(abs(int(width) - 595) <= 1 and abs(int(height) - 842) <= 1 for width, height in sheets)
    assert 3 < len(sheets) <= len(rows) + 1
    assert fits_page_one(page)


@pytest.mark.long
@pytest.mark.parametrize("name", ["fire_service", "clinics"])
def test_page_one_fits_its_sheet_and_uses_the_table_s_words(name, page, tmp_path):
    made = pareto.brief(example(name), out=tmp_path, effort=0)
    page.goto(made.html.as_uri())
    assert len(page.inner_text("h1").split()) <= 25
    assert not re.search(r"status|\w_\w|ladders|\d\.\d{3}", page.inner_text("#finding").lower())
    assert fits_page_one(page)
    assert page.evaluate("document.documentElement.scrollWidth") <= 680


def test_the_headline_gives_the_price_with_the_gain(small):
    facts = small.facts
    plan, today = facts.suggested.orders, facts.today
    said, full = headline(facts), 9 * facts.instance.efficiency[-1]
    assert f"score from {100 * today.efficiency / full:.0f} to {100 * plan.efficiency / full:.0f} out of 100" in said
    assert said.startswith(f"Moving {plan.transfers.amount.sum() / today.amounts.sum():.0%} of the stock")
    assert "closing" not in said
    best = facts.option("Most efficient")
    assert f"and closing {len(best.orders.closed)} unit" in headline(replace(facts, suggested=best))
    assert small.summary().startswith(f"Suggested: option {facts.letter(facts.suggested)}. {said}")
    assert facts.suggested.closures < facts.option("Most efficient").closures


def test_a_plan_with_no_closures_is_offered_where_it_has_the_whole_gain(small):
    facts = small.facts
    assert facts.option("Most efficient").closures
    best_of_the_open = max(option.efficiency for option in facts.proposals if not option.closures)
    assert best_of_the_open == pytest.approx(facts.option("Most efficient").efficiency)


def test_the_workbook_s_orders_lead_from_before_to_after(small):
    sheets = pd.read_excel(small.xlsx, sheet_name=None, engine="openpyxl")
    orders, changes = sheets["Orders"], sheets["Before and after"].set_index(["Option", "Unit"])
    received = orders.Amount * np.where(orders.Order == "send", -1, 1)
    net = received.groupby([orders.Option, orders.Unit, orders.Component]).sum().unstack()
    for name, arriving in net.reindex(changes.index).fillna(0).items():
        assert (changes[f"{name} today"] + arriving).tolist() == pytest.approx(changes[f"{name} after"], abs=1e-7)
    options = sheets["Options"].set_index("Option")[1:]
    assert sheets["Transfers"].groupby("Option").Shipping.sum().tolist() == pytest.approx(options.Shipping.tolist())
    costs = changes.groupby("Option")["Running cost after (€m a year)"].sum()
    assert costs.tolist() == pytest.approx(options["Running cost (€m a year)"].tolist())
    assert not [title for table in sheets.values() for title in table if "_" in title]
    assert all(sheet.auto_filter.ref == sheet.dimensions for sheet in openpyxl.load_workbook(small.xlsx))


def test_names_stay_text_in_the_page_its_figures_and_the_workbook(awkward, names, page, tmp_path):
    made = pareto.brief(awkward, out=tmp_path, effort=0)
    page.goto(made.html.as_uri())
    assert page.locator("script, b, i").count() == 0
    assert all(name in page.inner_text("body") for name in names)
    drawn = page.locator("svg text").all_text_contents()
    assert "$a^$" in drawn
    assert all(any(text.startswith(name[:10]) for text in drawn) for name in ("<b>", *names[1:3]))
    cells = [cell for sheet in openpyxl.load_workbook(made.xlsx) for row in sheet.iter_rows() for cell in row]
    assert not [cell for cell in cells if cell.data_type == "f"]
    assert {*names, "=b", "=b today"} <= {cell.value for cell in cells}


@pytest.mark.slow
def test_the_demo_says_what_its_rules_cost(tmp_path):
    facts = pareto.brief(out=tmp_path).facts
    best = facts.option("Most efficient")
    assert facts.without_rules[best] - best.efficiency == pytest.approx(0.58, abs=0.01)


@pytest.mark.slow
def test_real_hospitals_keep_their_limits(tmp_path):
    facts = pareto.brief(example("oregon_hospitals"), out=tmp_path, effort=0.1).facts
    assert "no unit may close, and a unit that stays open may lose at most 25% of anything" in prose(facts)
    assert not any(option.after.faults() for option in facts.proposals)


BALANCED = (0.16, 0.4**0.5, 0.4)
UNEVEN = (0.9, 0.2, 0.5), (0.2, 0.9, 0.5)
CASES = {
    "already optimal": (
        units((1, 1, 1)),
        {},
        {},
        ["Change nothing", "No unit is short today"],
    ),
    "cheaper than the rules allow": (
        units((1, 1, 1), (0, 0, 0)),
        {"rules": [{"region": "A", "status": 0, "at_least": 2}]},
        {},
        ["no plan keeps the regional rules at today's cost", "Worst off: Today it is U2, with 0% of"],
    ),
    "more efficient than the rules allow": (
        units((0.16, 1, 0.4), BALANCED),
        {"rules": [{"region": "A", "status": 1, "at_most": 0}]},
        {},
        ["meets the rules, and lowers the efficiency score", "meets the requirements", "by a hair"],
    ),
    "no efficiency today": (
        units((0.5, 0, 0.5), (0, 0.5, 0)),
        {},
        {},
        ["score from 0 to", "is assumed, not measured. The cautions"],
    ),
    "limits": (
        units(*UNEVEN),
        {},
        {"max_closures": 0, "max_loss": "25%", "shipping_limit": 2},
        [
            "no unit may close, and a unit that stays open may lose at most 25% of anything",
            "Shipping is at most 2",
        ],
    ),
    "no positions": (
        units(*UNEVEN).drop(columns=["x", "y", "region"]),
        {},
        {},
        ["% of the stock. Cost here", "distance does not count"],
    ),
    "a wide gap": (units(*UNEVEN), {}, {"gap": 0.1}, ["The highest efficiency score found is"]),
}


@pytest.mark.long
@pytest.mark.parametrize("case", CASES)
def test_the_sentences_stay_true(case, tmp_path):
    table, changes, settings, expected = CASES[case]
    made = pareto.brief(pareto.load(table, **changes), out=tmp_path, effort=0, **settings)
    said, html = prose(made.facts), made.html.read_text(encoding="utf-8")
    for phrase in expected:
        assert phrase in said
    assert not re.search(r"\b(nan|inf|None|1 units|1 transfers)\b|-0\.0%|  ", said)
    assert "between regions" not in html
    assert ("Map of" in html) == ("x" in table and bool(made.facts.proposals))
    assert not re.search(r"score[^.]*% of full strength", html)
    if "gap" in settings:
        assert not re.search("proven optimal[.] *<|buys nothing", html)
    for option in made.facts.proposals:
        assert option.gap < 1e-5 or "proven optimal" not in sentences.description(made.facts, option)["How sure"]


@pytest.mark.long
def test_the_measure_of_cost_changes_no_sentence_on_the_first_page(tmp_path):
    def first_page(scale):
        instance = pareto.load(units(*UNEVEN, BALANCED))
        instance = pareto.load(instance, status={"cost": [scale * cost for cost in instance.cost]})
        facts = pareto.brief(instance, out=tmp_path, effort=0).facts
        return [phrases.title(option) for option in facts.options], sentences.summary(facts)

    assert first_page(2**-23) == first_page(2**27)
