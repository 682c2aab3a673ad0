import re
import shutil

import openpyxl
import pandas as pd
import pytest

import pareto
from pareto.report.briefing import sentences
from tests.helpers import example, units

NAMES = ["<script>alert(1)</script>", "=1+1", r"$\frac$", "Łódź"]


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    return pareto.brief(out=tmp_path_factory.mktemp("demo"), options=["93%", "120%"], effort=0)


@pytest.fixture(scope="module")
def awkward(tmp_path_factory):
    table = units(*[(0.9, 0.2, 0.5), (0.2, 0.9, 0.5)] * 2, unit=NAMES, region=["<b>", *NAMES[1:]])
    component = {"breakpoints": [0.2, 0.4, 0.6, 0.8, 1], "shipping_rate": 1}
    renamed = {"armor": "$a^$", "personnel": "=b", "equipment": "_c"}
    instance = pareto.load(
        table.rename(columns=renamed), name=NAMES[0], components=dict.fromkeys(renamed.values(), component)
    )
    return pareto.brief(instance, out=tmp_path_factory.mktemp("awkward"))


@pytest.fixture
def page():
    browser = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if not browser:
        pytest.skip("there is no Chromium on the PATH")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        quiet = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
        page, trouble = playwright.chromium.launch(executable_path=browser, args=quiet).new_page(), []
        for event in ("console", "pageerror", "dialog"):
            page.on(event, lambda what: trouble.append(what))
        page.on("request", lambda request: request.is_navigation_request() or trouble.append(request.url))
        yield page
        assert trouble == []


def test_the_page_in_a_real_browser(demo, page, demo_curve):
    page.goto(demo.html.as_uri())
    rows = [row.locator("th, td").all_inner_texts() for row in page.locator("#options tbody tr").all()]
    assert [row[0] for row in rows] == ["Today", "Cheapest", "Knee", "Budget 93%", "Most efficient and budget 120%"]
    for row, option in zip(rows, demo.facts.options, strict=True):
        orders = option.orders
        shown = [float(row[at].replace(",", "")) for at in (1, 3, 5, 6)]
        assert shown == pytest.approx([orders.cost, orders.efficiency, len(orders.closed), orders.shipping], rel=1e-4)
    assert [float(rows[2][at]) for at in (1, 3)] == pytest.approx(tuple(demo_curve.knee), abs=1e-3)
    assert (rows[-1][2], rows[-1][4]) == ("-4.3%", "+15.2%")

    for at, row in enumerate(rows):
        page.locator(".spot").nth(at).click()
        assert page.locator(":target h2").inner_text() == row[0]
        assert -1 <= page.locator(":target h2").bounding_box()["y"] < 200
    for caution in ("synthetic", "by a hair", demo.facts.instance.digest, "What the regional rules cost"):
        assert caution in page.inner_text("body")
    page.set_viewport_size({"width": 360, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    sheets = re.findall(rb"/MediaBox \[0 0 (\d+)\S* (\d+)", page.pdf(prefer_css_page_size=True))
    assert all(abs(int(width) - 595) <= 1 and abs(int(height) - 842) <= 1 for width, height in sheets)
    assert len(rows) < len(sheets) <= len(rows) + 4


def test_names_stay_text_in_the_page_and_its_figures(awkward, page):
    page.goto(awkward.html.as_uri())
    assert page.locator("script, b").count() == 0
    assert all(name in page.inner_text("body") for name in NAMES)
    assert {"<b>", *NAMES[1:], "$a^$", "_c"} <= set(page.locator("svg text").all_text_contents())


def test_the_workbook_has_every_unit_and_transfer_and_no_formula(demo, awkward):
    sheets = pd.read_excel(demo.xlsx, sheet_name=None)
    assert len(sheets["Units"]) == 75 * 5
    shipping = sheets["Transfers"].groupby("option", sort=False).shipping.sum()
    assert shipping.tolist() == pytest.approx(sheets["Options"].shipping[1:])
    assert sheets["Cost of rules"].given_up.iloc[-1] == pytest.approx(0.58, abs=0.01)
    cells = [cell for sheet in openpyxl.load_workbook(awkward.xlsx) for row in sheet.iter_rows() for cell in row]
    assert not [cell for cell in cells if cell.data_type == "f"]
    assert {*NAMES, "=b"} <= {cell.value for cell in cells}


BALANCED = (0.16, 0.4**0.5, 0.4)
CASES = {
    "one point": (
        lambda: pareto.load(example("random20")),
        ["both the cheapest and the most efficient", "units close:", "depot"],
    ),
    "already optimal": (
        lambda: pareto.load(units((1, 1, 1))),
        ["already the best", "1 open unit costs", "Nothing moves"],
    ),
    "cheaper than the rules allow": (
        lambda: pareto.load(units((1, 1, 1), (0, 0, 0)), rules=[{"region": "A", "status": 0, "at_least": 2}]),
        [
            "No plan keeps the regional rules at today's cost",
            "breaks the regional rule;",
            "1 unit that is empty today opens",
        ],
    ),
    "more efficient than the rules allow": (
        lambda: pareto.load(units(BALANCED, BALANCED), rules=[{"region": "A", "status": 1, "at_most": 0}]),
        ["lower efficiency", "by a hair"],
    ),
    "no efficiency today": (lambda: pareto.load(units((0.5, 0, 0.5), (0, 0.5, 0))), ["up from 0"]),
    "no closures": (lambda: pareto.load(units((0.9, 0.2, 0.5), (0.2, 0.9, 0.5), keep_open=True)), ["No unit closes."]),
    "a shipping limit": (
        lambda: pareto.load(pareto.generate(12), shipping={"limit": 30}),
        ["Not all of the curve is proven"],
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_the_sentences_stay_true(case, tmp_path):
    make, expected = CASES[case]
    facts = pareto.brief(make(), out=tmp_path, effort=0.02).facts
    described = [line for option in facts.options for line in sentences.description(option)]
    prose = " ".join([sentences.headline(facts), *sentences.finding(facts), *described, *sentences.cautions(facts)])
    for phrase in expected:
        assert phrase in prose
    assert not re.search(r"\b(nan|inf|None|1 units|1 transfers)\b|-0\.0%|  ", prose)
    assert len({option.point for option in facts.options[1:]}) == len(facts.options) - 1
