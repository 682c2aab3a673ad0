import csv
import json
import re
import shlex
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import pareto
from pareto.api.optimiser import curve_of
from pareto.rebalancing.model.evaluation import evaluate
from pareto.report.explorer import commands
from pareto.report.explorer import page as explorer_page
from pareto.report.explorer.of_units import of_units
from pareto.report.headline import headline
from pareto.report.phrases import caption
from tests.helpers import ROOT, knapsack, run
from tests.report.staffing import clinics


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    folder = tmp_path_factory.mktemp("explorer")
    pareto.generate(9, 7, out=folder / "my units")
    pareto.sweep(folder / "my units", steps=9, out=folder / "sweep")
    explorer = pareto.explore(folder / "my units", steps=9, effort=0, out=folder / "page")
    return explorer, pd.read_csv(folder / "sweep" / "frontier.csv")


def settled(page):
    page.wait_for_selector("body[aria-busy=false]")


def visit(page, explorer):
    page.goto(explorer.html.as_uri())
    settled(page)


def total(page, name):
    settled(page)
    return float(page.get_attribute(f"[data-total={name}] td", "data-value"))


def cells(page, table, column):
    settled(page)
    selector = f"#{table} tbody td:nth-child({column})"
    return page.eval_on_selector_all(selector, "cells => cells.map(cell => cell.firstChild.textContent)")


def numbers(page, table, column):
    return np.array([float(text.replace(",", "")) for text in cells(page, table, column)])


def marks(page):
    """Where the curve's points are on the screen, from left to right, as the library has drawn them."""
    traces = """() => [...document.querySelectorAll('#curve .scatterlayer .trace')]
        .filter(trace => ['Allocation', 'Has a plan', 'Solution'].includes(trace.__data__[0].trace.name))
        .flatMap(trace => [...trace.querySelectorAll('.point')].map(mark => mark.getBoundingClientRect()))
        .map(box => [box.x + box.width / 2, box.y + box.height / 2])"""
    return sorted(page.evaluate(traces))


@pytest.mark.long
def test_clicks_keys_and_hovering_show_the_numbers_of_frontier_csv(made, page):
    explorer, frontier = made
    visit(page, explorer)
    page.click("[data-curve=budget]")
    for spot, row in zip(marks(page), frontier.itertuples(), strict=True):
        page.mouse.click(*spot)
        assert (total(page, "cost"), total(page, "efficiency")) == pytest.approx((row.cost, row.efficiency), rel=1e-7)
        assert total(page, "gap") == pytest.approx(row.gap, abs=1e-6)
        assert 0.0089 * numbers(page, "rows", 9).sum() == pytest.approx(
            row.efficiency, abs=4e-3
        )  # nine shares, each to 0.1%
        assert cells(page, "rows", 3).count("open") == row.open_units
        crosses = page.evaluate("byId('map').data.find(trace => trace.uid === 'x')?.x.length ?? 0")
        assert crosses == 9 - row.open_units
    page.mouse.move(*marks(page)[0])
    assert total(page, "cost") == pytest.approx(frontier.cost.iloc[0])
    page.mouse.move(0, 0)
    assert total(page, "cost") == pytest.approx(frontier.cost.iloc[-1])
    for key, row in (("Home", 0), ("ArrowRight", 1), ("End", -1), ("ArrowLeft", -2)):
        page.press("#curve", key)
        assert total(page, "efficiency") == pytest.approx(frontier.efficiency.iloc[row])

    assert page.is_hidden("#plan")
    assert "Moves are not worked out" in page.inner_text("#unplanned")
    command = shlex.split(page.inner_text("#command"))
    assert command[:2] == ["pareto", "solve"]
    plan = pareto.solve(command[2], budget=command[4], effort=0)
    assert plan.efficiency == pytest.approx(frontier.efficiency.iloc[-2])


@pytest.mark.long
def test_it_opens_on_the_suggestion_with_both_curves_and_lists_new_posts_beside_transfers(page, tmp_path):
    facts = pareto.brief(clinics(), out=tmp_path).facts
    visit(page, pareto.explore(clinics(), out=tmp_path))
    assert page.inner_text("#point-title") == f"{caption(facts, facts.suggested)} (suggested)"
    assert page.inner_text("#headline") == f"Suggested: {headline(facts)}"
    assert total(page, "efficiency") == pytest.approx(facts.suggested.efficiency)
    assert page.inner_text("[data-total=efficiency] td") == f"{facts.suggested.efficiency / 4:.1%}"
    assert numbers(page, "transfers", 4).sum() == sum(facts.suggested.orders.moved.values())
    assert not re.search("unknown|status", page.inner_text("main"))
    lines = page.evaluate("Object.fromEntries(byId('curve').data.map(trace => [trace.name, trace.y]))")
    assert lines["Hiring alone"][0] == pytest.approx(25 * facts.today.efficiency)
    assert lines["Moving and hiring"][0] >= 25 * facts.suggested.efficiency

    page.press("#curve", "End")
    settled(page)
    assert page.inner_text("#changes-title") == "Where the new posts go"
    assert numbers(page, "changes", 3).sum() == sum(facts.options[-1].orders.added.values())
    assert page.locator("#plan").bounding_box()["y"] == page.locator("#stock").bounding_box()["y"]


@pytest.mark.long
def test_switching_pinning_sorting_searching_and_zooming(made, page):
    explorer, frontier = made
    visit(page, explorer)
    page.click("[data-curve=budget]")
    page.press("#curve", "Home")
    before = dict(zip(cells(page, "rows", 1), numbers(page, "rows", 4), strict=True))
    page.click("#pin")
    page.press("#curve", "End")
    settled(page)
    change = page.inner_text("[data-total=efficiency] td:last-child")
    assert float(change.removesuffix(" points")) == round(100 * np.ptp(frontier.efficiency) / (9 * 0.89), 1)
    differing = cells(page, "rows", 1)
    page.uncheck("#differing")
    after = dict(zip(cells(page, "rows", 1), numbers(page, "rows", 4), strict=True))
    assert set() < {unit for unit in after if after[unit] != before[unit]} <= set(differing)

    page.press("#rows thead th:nth-child(4) button", "Enter")
    assert numbers(page, "rows", 4).tolist() == sorted(after.values(), reverse=True)
    page.fill("#search", "u7")
    assert cells(page, "rows", 1) == ["U7"]

    width = "byId('map').layout.xaxis.range.reduce((low, high) => high - low)"
    whole = page.evaluate(width)
    page.press("#map", "+")
    page.click("[data-curve=closures]")
    assert total(page, "closures") >= 0
    assert page.evaluate(width) < 0.8 * whole
    page.click("[data-curve=shipping]")
    page.press("#curve", "End")
    assert total(page, "efficiency") == pytest.approx(frontier.efficiency.max(), rel=1e-5)

    page.set_viewport_size({"width": 360, "height": 700})
    visit(page, explorer)
    assert page.evaluate("document.documentElement.scrollWidth") <= 360


@pytest.mark.long
def test_names_stay_text_and_the_csv_is_that_of_the_plan(awkward, names, page, tmp_path):
    curve = pareto.sweep(awkward, shipping_limit=20, steps=2, effort=0)
    visit(page, curve.explore(tmp_path))
    assert cells(page, "rows", 1) == names
    assert page.locator("script").count() == 3
    assert page.locator("b, i").count() == 0
    assert "<i>Running cost ($m a year$)" in page.locator("#curve svg text").all_text_contents()
    page.evaluate("Plotly.Fx.hover('map', [{curveNumber: byId('map').data.findIndex(t => t.text), pointNumber: 0}])")
    assert any(name in page.text_content("#map .hovertext") for name in names)

    page.press("#curve", "End")
    shipping = curve_of(curve).options[len(curve.table) - 1].shipping
    with page.expect_download() as download:
        page.click("#download")
    with open(download.value.path(), encoding="utf-8", newline="") as file:  # noqa: PTH123
        assert file.read(1) == "\ufeff"
        rows = list(csv.DictReader(file))
    assert sum(float(row["shipping"]) for row in rows) == pytest.approx(shipping)
    assert {row[end] for row in rows for end in ("from", "to")} == {names[0], "'=1+1", *names[2:]}
    assert {row["component"] for row in rows} <= {"$a^$", "'=b", "_c"}


@pytest.mark.long
def test_a_model_shows_the_variables_that_change_also_inline(page):
    model, weight, worth = knapsack(8)
    model.addVar(lb=3, ub=3, name="constant")
    curve = pareto.sweep_model(model, weight, worth, senses=("min", "max"), names=("weight", "worth"), steps=5)
    page.set_content(curve.explore()._repr_html_())
    frame = page.frames[1]
    settled(frame)
    frame.press("#curve", "End")
    assert (total(frame, "first"), total(frame, "second")) == tuple(curve.most_efficient)
    last, previous = curve.solution(-1), curve.solution(-2)
    assert cells(frame, "rows", 1) == list(last.index[(last - previous).abs() > 0.5]) != []
    frame.uncheck("#differing")
    assert "constant" not in cells(frame, "rows", 1)
    assert frame.locator("#map").count() == 0


def test_the_command_explores_a_model_file(tmp_path):
    done = run("explore", ROOT / "docs" / "example.lp", "--method", "exact", "--out", tmp_path)
    assert done.returncode == 0
    assert "open_port" in (tmp_path / "explorer.html").read_text(encoding="utf-8")


def data_of(explorer):
    return json.loads(re.search(r'id="data">(.*?)</script>', explorer.text)[1])


@pytest.mark.long
def test_a_page_keeps_to_its_size_by_leaving_out_the_units_of_some_points(caplog, page, tmp_path):
    instance = pareto.generate(1000)
    curve = pareto.sweep(instance, steps=5)
    whole = curve.explore()
    assert len(whole.text.encode()) < 8_000_000
    sizes = [len(chunk) for chunk in data_of(whole)["details"]]
    most = len(whole.text.encode()) - sum(sizes[1:]) // 2
    shown = of_units(evaluate(instance), [curve_of(curve)], commands.of_sweep, None, [])
    smaller = SimpleNamespace(text=explorer_page.page(*shown, most, least_room=0), html=tmp_path / "explorer.html")
    smaller.html.write_text(smaller.text, encoding="utf-8")
    assert smaller.html.stat().st_size <= most
    assert "show only their totals" in caplog.text
    data = data_of(smaller)
    row = next(at for at, point in enumerate(data["curves"][0]["points"]) if not data["details"][point["detail"]])
    visit(page, smaller)
    page.mouse.click(*marks(page)[row])
    assert total(page, "cost") == pytest.approx(curve.table.cost[row])
    assert page.is_visible("#left-out")
    assert page.is_hidden("#details")
