import csv
import json
import re
import shlex
import shutil
import subprocess
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import pareto
from pareto.api.optimiser import curve_of
from pareto.cli import terminal
from pareto.cli.commands import app
from pareto.rebalancing.model.evaluation import evaluate
from pareto.report.explorer import page as explorer_page
from pareto.report.explorer.commands import Commands
from pareto.report.explorer.data import unpacked
from pareto.report.explorer.of_units import of_units
from pareto.report.findings import headline
from pareto.report.phrases import caption
from pareto.report.words import shell_word
from tests.helpers import ROOT, example, knapsack, run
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
        assert "proven optimal" in page.inner_text("#about")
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
    assert "Transfers are not worked out" in page.inner_text("#result")
    command = shlex.split(page.inner_text("#search-command"))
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
    assert page.inner_text("[data-total=efficiency] td") == f"{25 * facts.suggested.efficiency:.1f}"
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
    last, previous = eval(frame.inner_text("#command")), curve.solution(-2)
    names = cells(frame, "rows", 1)
    assert "constant" not in names
    assert numbers(frame, "rows", 2).tolist() == last[names].tolist()
    frame.check("#differing")
    assert [] != cells(frame, "rows", 1) == list(last.index[(last - previous).abs() > 0.5]) != names
    assert frame.locator("#map").count() == 0


def test_the_command_of_a_model_file_gives_each_solution(tmp_path):
    model = shutil.copy(ROOT / "docs" / "example.lp", tmp_path / "my model.lp")
    data = data_of(pareto.explore(model, steps=9, budget_min=10.0))
    (points,) = (curve["points"] for curve in data["curves"])
    assert len({(point["x"], point["y"]) for point in points}) == len(points) < 9
    assert run(*as_windows_reads(points[0]["command"])[1:], "--out", tmp_path / "run").returncode == 0
    solutions = pd.read_csv(tmp_path / "run" / "solutions.csv")[data["rows"]["names"]]
    for point in points:
        row = int(re.search(r"\d+", point["result"])[0]) - 1
        assert solutions.iloc[row].tolist() == pytest.approx(unpacked(data["details"][point["detail"]])["values"][0])


def as_windows_reads(command):
    """Split a command as cmd does, where only double quotes group, and check that POSIX shells agree."""
    assert not re.search(r"[&|<>^()';]", re.sub('"[^"]*"', "", command))
    words = [word.replace('"', "") for word in re.findall(r'(?:"[^"]*"|[^\s"])+', command)]
    assert words == shlex.split(command)
    return words


@pytest.mark.parametrize(
    "word", ["a b", "It's", "R&D (2)", "a,b", "US$ a year", "25% more", "@x", "", "<NEED>", "Łódź"]
)
def test_a_word_is_quoted_for_every_shell(word):
    assert as_windows_reads(f"echo {shell_word(word)}") == ["echo", word]


@pytest.mark.parametrize("word", ["a b", "$HOME", "`id`", "$(id)", 'say "hi"', "a\\", "hi!", "%PATH%", "*", "~", "US$"])
def test_a_word_stays_text_in_a_real_shell(word):
    done = subprocess.run(["sh", "-c", f"printf %s {shell_word(word)}"], capture_output=True, text=True, check=True)
    assert done.stdout == word


@pytest.mark.long
@pytest.mark.parametrize(
    ("name", "changes"),
    [("clinics", {"components.nurses.release": True, "labels.cost.name": 'Pay "$x"'}), ("fire_service", {})],
)
def test_every_point_s_command_writes_the_plan_that_is_shown(name, changes, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(example(name), "Ann's R&D")
    data = data_of(pareto.explore("Ann's R&D", changes=changes, steps=7, effort=0.1, out="my page"))
    points = {point["id"]: point for curve in data["curves"] for point in curve["points"]}
    assert {point["planned"] for point in points.values()} == {True, False}
    names, keys = np.array(data["rows"]["names"]), data["component_keys"]
    for point in points.values():
        monkeypatch.setattr("sys.argv", as_windows_reads(point["command"]))
        assert terminal.run(app) == 0
        folder, detail = tmp_path / "pareto-out" / "plan", unpacked(data["details"][point["detail"]])
        summary = json.loads((folder / "summary.json").read_text(encoding="utf-8"))
        for key in ("cost", "efficiency"):
            assert summary[key] == pytest.approx(point["totals"][key]["value"], rel=1e-9)
        after, shown = pd.read_csv(folder / "units_after.csv"), np.array(detail["values"][:3], float)
        assert (
            after[[each.column for each in pareto.load(example(name)).components]].T.values.tolist()
            == np.nan_to_num(shown).tolist()
        )
        short = np.maximum(np.array(data["rows"]["needs"]) - np.nan_to_num(shown), 0).sum(axis=1)
        assert short[1] == point["totals"]["short1"]["value"] == summary["shortfall_after"][keys[1]]
        if point["planned"]:
            transfers = pd.read_csv(folder / "transfers.csv")
            assert transfers["from"].tolist() == names[detail["transfers"]["from"]].tolist()
            assert transfers["amount"].tolist() == detail["transfers"]["amount"]
        elif name == "clinics":  # nobody is dismissed and replaced by a hire where a move would do
            assert summary["moved"]["nurses"] > 0


def test_a_command_refuses_another_table_or_an_older_page(tmp_path):
    pareto.generate(4, 1, out=tmp_path / "one")
    pareto.generate(4, 2, out=tmp_path / "two")
    explorer = pareto.explore(tmp_path / "one", steps=2, effort=0, out=tmp_path)
    code = data_of(explorer)["curves"][0]["points"][0]["id"]
    assert (
        explorer.plan(code).efficiency == data_of(explorer)["curves"][0]["points"][0]["totals"]["efficiency"]["value"]
    )
    for folder, page, point, message in (
        ("two", explorer.html, code, "another table"),
        ("one", explorer.html, "0a1b2c3d", "holds no plan"),
        ("one", tmp_path / "one" / "units.csv", code, "not the explorer"),
    ):
        done = run("solve", tmp_path / folder, "--run", page, "--point", point, cwd=tmp_path)
        assert (done.returncode, message in done.stderr) == (2, True)


@pytest.mark.long
def test_options_by_name_the_search_the_download_and_a_reload(page, tmp_path):
    instance = pareto.load(example("fire_service"))
    visit(page, pareto.explore(example("fire_service"), out=tmp_path))
    page.get_by_role("button", name=re.compile("Cheapest")).click()
    page.reload()
    settled(page)
    assert "Cheapest" in page.inner_text("#point-title")
    closed = [
        unit for unit, state in zip(cells(page, "rows", 1), cells(page, "rows", 3), strict=True) if state == "closes"
    ]
    assert f"2 stations close: {closed[0]} and {closed[1]}." in page.inner_text("#about")

    with page.expect_download() as download:
        page.click("#download")
    table = pd.read_csv(download.value.path())
    assert re.fullmatch(r"transfers_[A-H]_Cheapest\.csv", download.value.suggested_filename)
    assert table.distance.tolist() == numbers(page, "transfers", 5).tolist()

    hills = {
        unit
        for unit, region in zip(instance.units, instance.region, strict=True)
        if instance.regions[region] == "Hills"
    }
    page.fill("#search", "hills")
    assert len(cells(page, "transfers", 1)) == (table["from"].isin(hills) | table["to"].isin(hills)).sum() > 0
    assert "only the rows that match “hills”" in page.inner_text("#filter")
    assert page.locator("#filter").bounding_box()["y"] < page.locator("#plan").bounding_box()["y"]
    page.click("#clear")
    assert len(cells(page, "transfers", 1)) == len(table)

    page.click("[data-curve=budget]")
    page.press("#curve", "Home")
    costs = [total(page, "cost")]
    while page.get_attribute("#next", "aria-disabled") == "false":
        page.click("#next")
        costs.append(total(page, "cost"))
        assert "which is proven optimal" in page.inner_text("#about")
    assert costs == sorted(set(costs))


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
    shown = of_units(evaluate(instance), [curve_of(curve)], Commands(instance, {}, None), None, [])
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


def test_a_plan_that_changes_nothing_is_not_confused_with_today_s_allocation():
    explorer = pareto.explore(clinics(movable=False), steps=3, effort=0)
    points = [point for curve in data_of(explorer)["curves"] for point in curve["points"]]
    assert [explorer.plan(point["id"]).cost for point in points] == [
        point["totals"]["cost"]["value"] for point in points
    ]
