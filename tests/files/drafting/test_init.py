"""`init` on tables shaped like those that public bodies publish. All are invented."""

import shutil
import tomllib

import numpy as np
import pandas as pd
import pytest

import pareto
from tests.files.test_misreads import SAMPLES
from tests.helpers import run, shared

STATIONS = """X,Y,OBJECTID,FacilityName,ADDRESS,ZIP,Battalion,Year Built,Engines,Ladder Trucks,Firefighters,Sq Ft
-122.3311,47.6012,1,Harbour,1 Quay St,98101,1,1921,2,1,30,9000
-122.3522,47.6223,2,Market,7 High St,98102,1,1964,1,,14,4200
-122.3033,47.6634,3,Ridge,2 Hill Rd,98105,2,1988,,,22,5100
-122.3844,47.5645,4,Mill,9 Mill Ln,98116,2,2004,3,,12,7300
"""
PRISONS = """FID,NAME,CITY,STATE,POPULATION,COUNTY,COUNTYFIPS,CAPACITY,SHAPE_Area
1,County jail,Alder,OR,410,North,41001,380,0.5
2,County jail,Birch,OR,95,North,41001,200,0.2
3,State farm,Cedar,OR,-999,South,41003,900,0.9
4,State camp,Cedar,OR,120,South,41003,150,0.1
5,State prison,Elm,WA,1500,East,53001,1400,0.7
"""
DOCKS = """station_id,name,lat,lon,capacity,num_docks_available,num_bikes_available,num_ebikes_available,is_renting
72,Park,40.767,-73.993,39,30,9,2,1
79,Quay,40.719,-74.006,33,3,30,8,1
82,Square,40.711,-74.001,0,0,0,0,0
83,Bridge,40.683,-73.976,62,42,20,1,1
"""
CLINICS = """Clinic returns;;;;;

Facility;District;Location;Staff in post (FTE);Staff establishment;Catchment population
Alpha;East;"-1.28, 36.81";12,5;14;15.000
Beta;East;;8;6;9.100
Gamma;West;"-1.31, 36.70";-;4;4.000
Delta;West;"-1.20, 36.95";5,5;9;12.000
Total;;;26;33;40.100
Source: monthly returns;;;;;
"""
MONTHS = "Month,Clinic,Resource,Actual,Required\n" + "".join(
    f"{month},{clinic},{resource},{held + 10 * (month == 'Mar 2026')},20\n"
    for month in ("Jan 2026", "Mar 2026", "Feb 2026")
    for clinic, holdings in (("Alpha", (1, 2)), ("Beta", (3, 4)))
    for resource, held in zip(("Nurses", "Fridges"), holdings, strict=True)
)


def described(instance):
    return [(c.column or c.name, c.full, c.whole) for c in instance.components]


def test_stations_with_no_full_strengths(init):
    draft = init(STATIONS, '"Engines"|"Firefighters"', ("One number", "3"), ("One number", "24"))
    instance = draft.instance
    assert instance.headers == {"unit": "FacilityName", "region": "Battalion", "latitude": "Y", "longitude": "X"}
    assert described(instance) == [("Engines", 3, True), ("Firefighters", 24, True)]
    assert instance.unknown[:, 0].tolist() == [False, False, True, False]
    assert '"Ladder Trucks", "Sq Ft"' in draft.summary()


def test_the_papers_columns_get_a_cautious_draft_in_which_today_is_allowed(init):
    draft = init(pareto.generate(4, 1).table().to_csv(index=False))
    text, instance = draft.path.read_text(encoding="utf-8"), draft.instance
    assert tomllib.loads(text)["units"] == "../table.csv"
    assert text.count("ASSUMPTION") > 3
    assert (instance.scoring, instance.max_closures, instance.max_loss) == ("weakest", 0, 0.25)
    assert np.diff([0, *instance.cost]) == pytest.approx(np.diff([0, *instance.efficiency])) == [0.2] * 5
    assert set(pareto.sweep(draft, steps=3).table.open_units) == {4}


def test_prisons_with_unknown_amounts_and_repeated_names(init):
    answers = '"NAME"', 'second name.*"CITY"', '"POPULATION"', '"CAPACITY"'
    draft = init(PRISONS, *answers, select={"state": "OR"})
    assert draft.instance.units == ("County jail (Alder)", "County jail (Birch)", "State farm", "State camp")
    assert described(draft.instance) == [("POPULATION", "CAPACITY", True)]
    assert not draft.instance.has_positions
    assert draft.instance.unknown.ravel().tolist() == [False, False, True, False]


def test_a_dock_with_no_capacity_is_kept(init):
    instance = init(DOCKS, '"num_bikes_available"', '"capacity"').instance
    assert described(instance) == [("num_bikes_available", "capacity", True)]
    assert (instance.units, instance.has_regions) == (("Park", "Quay", "Square", "Bridge"), False)


@pytest.mark.parametrize(("dash", "unknown"), [("hold none", 0), ("Unknown", 1)])
def test_clinics_with_a_title_a_total_a_note_and_gaps(init, dash, unknown):
    instance = init(CLINICS, "Staff in post", "Staff establishment", dash).instance
    assert (instance.units, instance.regions) == (("Alpha", "Beta", "Gamma", "Delta"), ("East", "West"))
    assert described(instance) == [("Staff in post (FTE)", "Staff establishment", False)]
    assert instance.amounts.ravel().tolist() == [12.5, 8, 0, 5.5]
    assert instance.unknown.sum() == unknown
    assert instance.position[0].tolist() == [36.81, -1.28]


def test_a_row_for_each_month_and_component(init):
    instance = init(MONTHS, '"Clinic"', ('period.*"Month"', "Mar 2026"), 'A component.*"Resource"').instance
    assert (instance.component_names, instance.amounts.tolist()) == (["nurses", "fridges"], [[11, 12], [13, 14]])
    assert instance.full_strengths.tolist() == [[20, 20], [20, 20]]


@pytest.mark.parametrize("full", ["Staff authorised", "staff_needed", "Required staff", "StaffCapacity"])
def test_full_strengths_are_paired_among_eighty_columns(tmp_path, full):
    rng = np.random.default_rng(0)
    noise = {f"q{at}_reply": rng.integers(1, 500, 6) for at in range(75)}
    table = pd.DataFrame({"Site": list("ABCDEF"), **noise, full: 30, "Staff": rng.integers(15, 35, 6)})
    table[["ICU beds", "ICU beds needed"]] = rng.integers(1, 9, (6, 2))
    draft = pareto.init(table, out=tmp_path)
    assert described(draft.instance) == [("Staff", full, True), ("ICU beds", "ICU beds needed", True)]
    assert pareto.load(draft).digest == draft.instance.digest


def test_options_answer_every_question(init):
    instance = init(
        STATIONS,
        name="Fire",
        unit="address",
        region="none",
        x="X",
        y="Y",
        weight="Sq Ft",
        components=["Ladder Trucks=Engines", "Firefighters=40"],
        fractional=["Firefighters"],
    ).instance
    assert (instance.name, instance.units[0]) == ("Fire", "1 Quay St")
    assert not instance.has_regions and not instance.geographic
    assert described(instance) == [("Ladder Trucks", "Engines", True), ("Firefighters", 40, False)]
    assert instance.weights[0] == 9000


@pytest.mark.parametrize("sample", ["footnotes", "long_format", "merged_header", "subtotal"])
def test_the_samples_need_only_their_needs(tmp_path, sample):
    (table,) = (SAMPLES / sample).glob("units.*")
    layout = {"unit": "unit", "component_column": "component"} if sample == "long_format" else {}
    draft = pareto.init(table, out=tmp_path, components={"crew": 30, "engines": 5}, **layout)
    assert draft.instance.amounts.tolist() == [[20, 3], [12, 4], [18, 2]]


def test_the_encoding_and_the_decimal_mark_are_written(init):
    text = "Hôpital;Infirmières;Infirmières requises\nHôpital Général;12,5;14\nCôte de Besançon;8;6\n"
    draft = init(text.encode("cp1252"), components="Infirmières=Infirmières requises")
    keys = tomllib.loads(draft.path.read_text(encoding="utf-8"))
    assert (keys["encoding"], keys["decimal"]) == ("cp1252", ",")
    assert 'cp1252, which gives "Hôpital"' in draft.summary()


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (STATIONS, {"components": ["Engine"]}, r"no column 'Engine' \(did you mean 'Engines'"),
        (STATIONS, {"components": ["ADDRESS"]}, "holds no amounts"),
        (STATIONS, {"components": ["Engines=0"]}, "give a number above 0"),
        (STATIONS.replace("47.6634", "north"), {"components": "Engines=3"}, "row 4, column Y: 'north' is not"),
        (STATIONS, {"blank": 1}, "unknown blank '1'"),
        (STATIONS, {"latitude": "Y"}, "`latitude` and `longitude`"),
        (STATIONS, {"select": {"Battalion": 7}}, "no row has '7'"),
        (
            STATIONS.replace(",22,", ",#REF!,"),
            {"components": "Firefighters=9"},
            "row 4, column Firefighters: it holds the error",
        ),
        ("Name,Address\nMill,9 Mill Ln\nQuay,1 Quay St\n", {"unit": "Name"}, "no column holds amounts"),
        ("Name,Staff\n", {}, "no units"),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_nothing_is_written_for_what_cannot_be_used(init, tmp_path, text, options, message):
    with pytest.raises(pareto.InputError, match=message):
        init(text, **options)
    assert not (tmp_path / "draft").exists()


def test_the_command_prints_what_it_read_and_never_overwrites(tmp_path):
    shutil.copy(shared("instances", "oregon_hospitals", "units.csv"), tmp_path)
    done = run("init", "units.csv", "--out", "draft", cwd=tmp_path)
    assert done.returncode == 0
    assert '"icu_beds" against "icu_beds_needed"; whole numbers' in done.stdout and "--component" in done.stdout
    assert "59 units in 32 regions" in run("check", "draft", cwd=tmp_path).stdout

    (tmp_path / "draft/instance.toml").write_text("edited")
    again = run("init", "units.csv", "--out", "draft", cwd=tmp_path)
    assert (again.returncode, (tmp_path / "draft/instance.toml").read_text()) == (2, "edited")
    assert "never overwritten" in again.stderr
