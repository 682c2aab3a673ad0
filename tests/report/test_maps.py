import io
from itertools import combinations

import numpy as np
import pytest
from matplotlib.colors import to_hex
from matplotlib.image import imread
from matplotlib.text import Text
from matplotlib.transforms import Bbox

import pareto
from pareto.advice.results import Option
from pareto.rebalancing.model.evaluation import evaluate
from pareto.rebalancing.model.geography import direct_distance
from pareto.report.figures import style
from pareto.report.figures.basemap import natural_earth, outlines
from pareto.report.figures.basemap.projection import projection_of
from pareto.report.figures.changes import plot_changes
from pareto.report.figures.maps import plot_map
from pareto.runtime.polylines import Polylines
from tests.report.places import OREGON, halves, located, saved
from tests.report.staffing import plan_of, staffing

# Each has the units, places on land, and places on water.
VIEWS = {
    "Oregon": (OREGON.values(), [(-120.5, 45), (-123.1, 44.05)], [(-124.4, 45.2)]),
    "date line": ([(177.4, -17.6), (-178.8, -18.2), (-179.9, -16)], [(178, -17.8), (179.2, -16.6)], [(180, -17.6)]),
    "Chukotka": ([(172, 64), (-172, 70)], [(179, 67), (-179, 67)], [(-178, 64), (178, 70)]),
    "north pole": ([(15, 78), (-62, 82), (-157, 71), (80, 73)], [(-40, 79)], [(0, 90), (180, 82)]),
    "south pole": ([(0, -90), (167, -78), (-64, -65), (78, -69)], [(180, -87), (90, -80)], [(-45, -70)]),
    "one unit": ([(33.78, -13.98)], [(33.5, -13.6)], [(34.5, -13.4)]),
    "one spot": ([(-87.63, 41.88)] * 3, [(-88.3, 42)], [(-87.1, 42.3)]),
    "opposite America": ([(80, 55), (100, 5), (141, 43), (73, 20)], [(105, 35), (78, 26)], [(88, 14), (135, 20)]),
    "world": ([(0, 51), (-74, 41), (151, -34), (77, 28), (-58, -34)], [(20, 10), (-52, -10)], [(-30, 20), (80, -25)]),
}


def changes_map(instance, size=(4.7, 4.9), named=()):
    today = evaluate(instance)
    return plot_changes(Option(today), "", style.canvas(*size), named)


def at(places):
    return located({f"U{number}": place for number, place in enumerate(places)})


def part(ax, name):
    return next((artist for artist in ax.get_children() if artist.get_gid() == name), None)


def texts(ax):
    return [text.get_text() for text in ax.texts]


@pytest.mark.parametrize("view", VIEWS)
def test_known_places_are_drawn_as_land_or_as_water(view):
    units, land, water = VIEWS[view]
    instance = at(units)
    ax = changes_map(instance)
    assert natural_earth.CREDIT in texts(ax)
    for artist in (*ax.texts, part(ax, "countries"), part(ax, "states")):
        if artist:
            artist.set_visible(False)
    picture = imread(io.BytesIO(style.rendered(ax, "png")))
    spots = projection_of(instance).place(np.array(land + water, float))
    assert ax.viewLim.count_contains(spots) == len(spots)
    shares = (ax.transData + ax.figure.transFigure.inverted()).transform(spots)
    colours = [to_hex(picture[int((1 - up) * len(picture)), int(across * picture.shape[1])]) for across, up in shares]
    assert colours == [outlines.FILLS["land"]] * len(land) + [outlines.SEA] * len(water)


@pytest.mark.parametrize("view", VIEWS)
def test_the_scale_bar_is_the_great_circle_distance_across_the_centre(view):
    instance = at(VIEWS[view][0])
    ax = changes_map(instance)
    km = next(float(text.split()[0].replace(",", "")) for text in texts(ax) if " km" in text)
    assert f"{km:g}".strip("0.") in ("1", "2", "5")
    centre = np.mean([ax.get_xlim(), ax.get_ylim()], axis=1)
    tenth = np.array([np.ptp(part(ax, "scale").get_xdata()) / 10, 0])
    ends = projection_of(instance).inverse(np.array([centre - tenth / 2, centre + tenth / 2]))
    assert 10 * direct_distance(*ends, geographic=True) == pytest.approx(km, rel=0.01)


@pytest.mark.parametrize("view", VIEWS)
def test_the_base_map_adds_little_to_an_svg(view):
    instance = at(VIEWS[view][0])
    plane = pareto.load(instance.table().rename(columns={"longitude": "x", "latitude": "y"}))
    mapped, bare = (len(style.rendered(changes_map(each), "svg")) for each in (instance, plane))
    assert mapped - bare < 60_000


def test_borders_run_where_they_should_and_the_areas_are_named():
    instance = at([(-122.3, 47.6), (-123.1, 50.5), (-114, 51), (-114, 46.9)])
    ax = changes_map(instance)

    def borders(name):
        return projection_of(instance).inverse(part(ax, name).get_path().vertices)

    longitude, latitude = borders("countries").T
    assert latitude[longitude > -122] == pytest.approx(49, abs=0.02)
    assert np.abs(borders("states") - (-117.04, 49)).max(axis=1).min() < 0.03
    assert {"Washington", "British Columbia"} <= set(texts(ax))
    abroad = texts(changes_map(at([(-106.4, 31.9), (-97.5, 26.3), (-96.8, 32.8)])))
    assert {"Texas", "Mexico"} <= set(abroad)


def test_provinces_whose_corners_differ_in_their_last_digits_have_a_border():
    # Queensland and New South Wales meet along 29°S.
    longitude, latitude = natural_earth.layer("states").points.T
    assert ((abs(longitude - 145) < 0.5) & (abs(latitude + 29) < 0.01)).any()
    assert natural_earth.FILE.stat().st_size < 1_200_000


def test_a_city_has_a_scale_and_its_position_but_no_coast():
    ax = changes_map(at([(-74, 40.7), (-73.95, 40.8), (-73.9, 40.65)]))
    assert part(ax, "sea") is part(ax, "land") is None
    assert texts(ax) == ["5 km", "Around 40.73°N 73.94°W; coasts not shown"]


def test_x_and_y_have_no_base_map_and_no_scale():
    ax = changes_map(pareto.generate(5))
    assert part(ax, "sea") is part(ax, "scale") is None
    assert texts(ax) == []


def test_districts_are_drawn_and_named_in_place_of_shaded_regions(tmp_path):
    plain = plot_map(evaluate(located(OREGON)), "", style.canvas(5, 5))
    assert {"North", "South"} <= set(texts(plain))
    instance = located(OREGON, map={"boundaries": saved(tmp_path, halves(west=r"$\frac$ <b>"))})
    for ax in (plot_map(evaluate(instance), "", style.canvas(5, 5)), changes_map(instance)):
        assert not {"North", "South"} & set(texts(ax))
        corners = projection_of(instance).inverse(part(ax, "districts").get_path().vertices)
        assert np.abs(corners - (-122, 46)).max(axis=1).min() < 1e-6
        desert = next(text for text in ax.texts if text.get_text() == "Desert")
        assert projection_of(instance).inverse(np.array([desert.get_position()]))[0, 0] == pytest.approx(-120.25)
        assert rb"$\frac$ &lt;b&gt;" in style.rendered(ax, "svg")


@pytest.mark.parametrize("size", [(3.6, 3.4), (4.7, 4.9)])
def test_six_long_names_in_one_city_are_whole_apart_and_joined_to_their_units(size):
    crowd = {f"PROVIDENCE ST VINCENT MEDICAL CENTER {n}": (-122.7 + n / 50, 45.5 + n % 2 / 30) for n in range(7)}
    instance = located(crowd | OREGON)
    ax = changes_map(instance, size, named=range(7))
    ax.figure.draw_without_rendering()
    labels = [text for text in ax.texts if "PROVIDENCE" in text.get_text()]
    assert [text.get_text().replace("\n", " ") for text in labels] == list(crowd)[:6]
    boxes = [Text.get_window_extent(text) for text in ax.texts]
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))
    assert Bbox.union([ax.bbox, *boxes]).bounds == pytest.approx(ax.bbox.bounds)
    spots = projection_of(instance).place(instance.position)
    leaders = [line.get_xydata() for line in ax.lines if line.get_markevery()]
    assert np.allclose(leaders, [(spot, text.get_position()) for spot, text in zip(spots, labels, strict=False)])
    assert not any(box.count_contains(ax.transData.transform(spots[:6])) for box in boxes)


def test_the_legend_of_changes_is_in_plain_words():
    plan = plan_of(staffing(columns={"x": [0, 1, 2, 3], "y": [0, 1, 0, 1]}), [("nurses", 0, 1, 5)], [])
    ax = plot_changes(Option(plan.after, plan), "", style.canvas(5, 5))
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["only gains (1)", "neither (3)", "moves"]
    assert ax.get_legend().get_title().get_text() == "Each unit, compared with today"


def test_moves_within_regions_have_a_bar_each():
    plan = plan_of(staffing(), [("nurses", 0, 1, 5), ("nurses", 2, 3, 2)], [])
    ax = plan.plot_flows("nurses", style.canvas(3.5, 3))
    assert texts(ax)[1:] == ["moved within", "North", "5", "South", "2"]
    north, south = (bar.get_width() for bar in ax.patches)
    assert north / south == pytest.approx(2.5)


def test_simplifying_keeps_the_points_that_matter_most():
    line = np.array([(0, 0), (1, 0.01), (2, 0), (3, 3), (4, 0), (5, 0.5), (6, 0)], float)
    speck = np.array([(9, 9), (9.01, 9), (9, 9.01), (9, 9)])
    lines = Polylines.of([line, speck])
    assert lines.simplified(0.1, 100).points[:, 0].tolist() == [0, 2, 3, 4, 5, 6]
    assert lines.simplified(0.1, 1).points[:, 0].tolist() == [0, 3, 6]
