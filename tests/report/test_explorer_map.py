from itertools import combinations

import numpy as np
import pytest
from matplotlib.transforms import Bbox

import pareto
from pareto.rebalancing.model.geography import direct_distance
from pareto.report.explorer.region_moves import region_moves
from pareto.report.figures.basemap.projection import projection_of
from tests.report.places import OREGON, halves, located, saved
from tests.report.staffing import plan_of, staffing

CENTRE_AND_WIDTH = """() => {
    const { xaxis, yaxis } = byId('map').layout;
    const share = byId('scale-bar').getBBox().width / document.querySelector('#map .nsewdrag').getBBox().width;
    return [xaxis.range, yaxis.range, share];
}"""


def visit(page, explorer):
    page.goto(explorer.html.as_uri())
    page.wait_for_selector("body[aria-busy=false]")


def shapes(page):
    return page.evaluate("byId('map').layout.shapes.map(shape => shape.name)")


def assert_true_scale(page, instance):
    page.wait_for_selector("#scale-text")
    across, up, share = page.evaluate(CENTRE_AND_WIDTH)
    centre, tenth = np.mean([across, up], axis=1), np.array([share * np.ptp(across) / 10, 0])
    ends = projection_of(instance).inverse(np.array([centre - tenth / 2, centre + tenth / 2]))
    km = float(page.text_content("#scale-text").split()[0].replace(",", ""))
    assert 10 * direct_distance(*ends, geographic=True) == pytest.approx(km, rel=0.005)
    return km


@pytest.mark.long
def test_the_scale_stays_true_and_coasts_go_when_they_would_mislead(page, tmp_path):
    instance = located(OREGON, map={"boundaries": saved(tmp_path, halves(east="<b>Desert"))})
    visit(page, pareto.sweep(instance, steps=2).explore(tmp_path))
    assert shapes(page) == ["sea", "land", "lakes", "states", "districts", "countries"]
    assert {"Made with Natural Earth", "<b>Desert"} <= set(page.locator("#overlay text").all_text_contents())
    first = assert_true_scale(page, instance)
    for key in "---":
        page.press("#map", key)
    assert assert_true_scale(page, instance) > first
    assert "Utah" in page.locator("#overlay text").all_text_contents()
    page.click("#zoom-all")
    assert assert_true_scale(page, instance) == first
    page.hover("#map")
    page.mouse.wheel(0, -300)
    page.wait_for_timeout(400)
    assert_true_scale(page, instance)
    page.set_viewport_size({"width": 800, "height": 900})
    page.wait_for_timeout(500)
    assert_true_scale(page, instance)
    for key in "++++++":
        page.press("#map", key)
    assert assert_true_scale(page, instance) <= 10
    assert shapes(page) == ["districts"]


@pytest.mark.long
@pytest.mark.parametrize("places", [[(0, 51), (-74, 41), (151, -34)], [(80, 55), (100, 5), (141, 43)], [(33.8, -14)]])
def test_the_scale_is_true_away_from_the_middle(places, page, tmp_path):
    instance = located({f"U{at}": place for at, place in enumerate(places)})
    visit(page, pareto.sweep(instance, steps=2).explore(tmp_path))
    for key in ("+", "ArrowUp", "ArrowUp"):
        page.press("#map", key)
    assert_true_scale(page, instance)


@pytest.mark.long
def test_the_units_that_the_text_names_are_labelled_apart(page, tmp_path):
    crowd = {f"PROVIDENCE ST VINCENT <b> CENTER {n}": (-122.7 + n / 50, 45.5) for n in range(4)}
    places = crowd | {"Bend": OREGON["Bend"], "Burns": OREGON["Burns"]}
    instance = located(places, limits={"closures": 0})
    instance = pareto.load(
        instance,
        units=instance.table().assign(
            frozen=[False] * 4 + [True] * 2, armor=[1, 0.9, 0.1, 0.1, 1, 1], personnel=1, equipment=1
        ),
    )
    curve = pareto.sweep(instance, shipping_limit=1e4, steps=2, effort=0)
    visit(page, curve.explore(tmp_path))
    page.press("#curve", "End")
    page.wait_for_selector("body[aria-busy=false]")
    labels = page.locator("#overlay .label").all()
    written = [" ".join(label.locator("text").all_text_contents()) for label in labels]
    assert len(written) >= 2
    assert all(name in page.inner_text("#about") for name in written)
    boxes = [Bbox.from_bounds(*label.bounding_box().values()) for label in labels]
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))


def test_moves_and_stock_changes_are_added_up_by_region():
    transfers = [("nurses", 0, 1, 3), ("nurses", 0, 2, 1), ("nurses", 0, 3, 3)]
    plan = plan_of(staffing(), transfers, [("nurses", 3, 2), ("nurses", 0, -1)])
    nurses, fuel = ([(row["title"], row["text"]) for row in rows] for rows in region_moves(plan))
    assert nurses == [
        ("North → South", "4"),
        ("Within North", "3"),
        ("Added in South", "2"),
        ("Released in North", "1"),
    ]
    assert fuel == []


@pytest.mark.long
def test_moves_by_region_take_the_place_of_the_map(page, tmp_path):
    instance = staffing(columns={"region": ["<b>N", "<b>N", "S", "S"]}, shipping={"within": "region"})
    visit(page, pareto.explore(instance, steps=3, effort=0, out=tmp_path))
    page.click("[data-curve=options]")
    page.wait_for_selector("body[aria-busy=false]")
    assert page.locator("#map, b").count() == 0
    transfers = [row.split("\t") for row in page.locator("#transfers tbody tr").all_inner_texts()]
    north = sum(float(row[3]) for row in transfers if row[0] == "Nurses" and row[1] in ("Ash", "Birch"))
    assert f"Within <b>N\t{north:g}" in page.inner_text("#moves")
