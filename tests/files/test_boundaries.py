import pickle
from dataclasses import replace

import numpy as np
import pytest

import pareto
from pareto.files.instances import geojson
from tests.helpers import run, units
from tests.report.places import OREGON, box, collection, halves, located, saved

WHOLE = box(-125, 42, -117, 46)
RING = WHOLE["coordinates"][0]


def read(folder, document, places=OREGON, **saving):
    return located(places, map={"boundaries": saved(folder, document, **saving)}).boundaries


def length(boundaries):
    return sum(np.hypot(*np.diff(line, axis=0).T).sum() for line in boundaries.lines.split())


def names(boundaries):
    return [name for name, _ in boundaries.names]


@pytest.mark.parametrize(
    "document",
    [
        WHOLE,
        {"type": "Feature", "properties": None, "geometry": WHOLE},
        collection(({}, None), ({}, WHOLE), ({}, {"type": "Point", "coordinates": [0, 0]})),
        {"type": "GeometryCollection", "geometries": [{"type": "GeometryCollection", "geometries": [WHOLE]}]},
        {"type": "MultiPolygon", "coordinates": [[RING], []]},
        {"type": "Polygon", "coordinates": [[[*corner, 12.5] for corner in RING]]},
        {"type": "Polygon", "coordinates": [RING[:-1]]},
        {"type": "LineString", "coordinates": RING},
        {"type": "MultiLineString", "coordinates": [RING[:3], RING[2:]]},
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig"])
def test_every_form_gives_the_same_outline(document, encoding, tmp_path, caplog):
    assert length(read(tmp_path, document, encoding=encoding)) == 24
    assert not caplog.text


def test_a_shared_border_is_kept_once(tmp_path):
    assert length(read(tmp_path, halves())) == 2 * 6 + 3 * 3


def test_districts_are_named_by_the_property_that_tells_them_apart(tmp_path):
    document = halves()
    for feature, name in zip(document["features"], ("Łódź", "Desert"), strict=True):
        feature["properties"] = {"GID_2": name[::-1], "NAME_1": "Oregon", "VARNAME_2": name[1:], "NAME_2": name}
    assert names(read(tmp_path, document)) == ["Łódź", "Desert"]


def test_the_cut_at_the_date_line_is_no_border(tmp_path, caplog):
    fiji = {"Suva": (178.4, -18.1), "Lau": (-178.8, -18.2)}
    cut = collection(({}, box(177, -19, 180, -16)), ({}, box(-180, -19, -178, -16)))
    assert length(read(tmp_path, cut, fiji)) == length(read(tmp_path, box(177, -19, -178, -16), fiji)) == 16
    assert not caplog.text


def test_boundaries_change_no_digest_and_survive_copies(tmp_path):
    path = saved(tmp_path, halves())
    instance = pareto.load(located(OREGON), changes={"map.boundaries": path})
    path.unlink()
    assert instance.digest == located(OREGON).digest
    for copy in (
        pareto.load(instance, changes={"limits.closures": 0}),
        pareto.load(instance, changes={"components.armor.shipping_rate": 2}),
        pareto.load(instance, units=instance.table().head(2)),
        replace(instance, name="Other"),
        pickle.loads(pickle.dumps(instance)),
    ):
        assert (names(copy.boundaries), length(copy.boundaries)) == (["Coast", "Desert"], 21)
    assert pareto.load(instance, changes={"map.boundaries": None}).boundaries is None


def test_the_path_is_relative_to_instance_toml_and_can_be_set(tmp_path):
    located(OREGON).table().to_csv(tmp_path / "units.csv", index=False)
    (tmp_path / "instance.toml").write_text('units = "units.csv"\n[map]\nboundaries = "districts.geojson"\n')
    saved(tmp_path, halves())
    assert names(pareto.load(tmp_path).boundaries) == ["Coast", "Desert"]
    done = run("check", tmp_path, "--set", f"map.boundaries={tmp_path / 'district.geojson'}")
    assert done.returncode == 2
    assert "did you mean 'districts.geojson'" in " ".join(done.stderr.split())


def test_a_detailed_file_is_kept_small(tmp_path):
    angles = np.linspace(0, 2 * np.pi, 100_000)
    radii = 3 + np.random.default_rng(0).normal(0, 0.01, len(angles))
    ring = np.column_stack([-121.5 + radii * np.cos(angles), 44.5 + radii * np.sin(angles)])
    boundaries = read(tmp_path, {"type": "Polygon", "coordinates": [ring.tolist()]})
    assert len(pickle.dumps(boundaries)) < 250_000
    assert np.ptp(boundaries.lines.points, axis=0) == pytest.approx(6, abs=0.1)


@pytest.mark.parametrize(
    ("document", "said"),
    [
        ("name,wkt\n", "row 1: this is not valid JSON"),
        ("<kml/>", "XML, and not JSON; export it as GeoJSON"),
        ("[" * 100_000, "cannot be read as JSON"),
        ([1, 2], "not GeoJSON"),
        ({"type": "Topology", "arcs": []}, "this is TopoJSON; export it as GeoJSON"),
        ({"type": "FeatureCollection"}, 'no list of "features"'),
        ({"type": "Point", "coordinates": [-122, 45]}, "no polygon and no line"),
        (collection(({}, WHOLE), ({}, {"type": "Circle"})), "feature 2: 'Circle' is no GeoJSON geometry"),
        ({"type": "Polygon", "coordinates": RING}, "feature 1: its coordinates are not"),
        ({"type": "Polygon", "coordinates": [[RING]]}, "feature 1: its coordinates are not"),
        ({"type": "LineString", "coordinates": [[0, 0], [float("nan"), 1]]}, "feature 1: its coordinates are not"),
        (collection(({"name": "Lane"}, box(4e5, 48e5, 5e5, 49e5))), r"feature 1 \('Lane'\): .* projected.*WGS 84"),
        (box(42, -125, 46, -117), r"feature 1: \[42, -125\] .* swap the axes"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_bad_file_is_refused_with_its_name_and_a_remedy(document, said, tmp_path):
    with pytest.raises(pareto.InputError, match=f"districts.geojson.*{said}"):
        read(tmp_path, document)


def test_swapped_axes_are_noticed_where_they_are_valid_degrees(tmp_path, caplog):
    with pytest.raises(pareto.InputError, match="covers 0% of the units, and would cover 100%"):
        read(tmp_path, box(-17, 32, -9, 36), {"Lilongwe": (33.8, -14), "Blantyre": (35, -15.8)})
    assert read(tmp_path, box(4, 3, 14, 10), {"Kano": (8.5, 12), "Abuja": (7.5, 9.1)})
    assert "covers 50% of the units, and would cover 100%" in caplog.text


def test_a_huge_file_is_refused(tmp_path):
    with (tmp_path / "huge.geojson").open("wb") as file:
        file.truncate(geojson.MOST_BYTES + 10**6)
    with pytest.raises(pareto.InputError, match=r"huge\.geojson: 51 MB is over the limit of 50 MB"):
        located(OREGON, map={"boundaries": tmp_path / "huge.geojson"})


def test_boundaries_that_cannot_be_drawn_are_left_out_with_a_warning(tmp_path, caplog):
    assert read(tmp_path, box(5, 47, 15, 55)) is None
    assert "districts.geojson is not drawn, since it lies nowhere near the units" in caplog.text
    assert pareto.load(unplaced(), map={"boundaries": saved(tmp_path, WHOLE)}).boundaries is None
    assert "districts.geojson is not drawn, since the units have no positions" in caplog.text


def unplaced():
    return units((1, 1, 1), (1, 1, 1)).drop(columns=["x", "y"])


def test_with_x_and_y_the_file_is_in_those(tmp_path):
    table = units((1, 1, 1), (1, 1, 1), x=[4.2e5, 4.8e5], y=48.5e5)
    instance = pareto.load(table, map={"boundaries": saved(tmp_path, box(4e5, 48e5, 5e5, 49e5))})
    assert length(instance.boundaries) == 4e5
