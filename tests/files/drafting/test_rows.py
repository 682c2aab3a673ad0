"""What `init` takes a table's rows for: periods, components, people, totals and sheets."""

import numpy as np
import pytest

import pareto
from pareto.files.drafting.periods import latest
from pareto.files.drafting.rows.subtotals import subtotal_rows

HEADER = "Station,Staff,Staff authorised\n"
NORTH = HEADER + "Alder,18,24\nBirch,25,24\nCedar,10,20\n"
SOUTH = HEADER + "Damson,22,30\nElm,7,9\n"
FLEET = "Plate,Battalion,Type,Year built,Age\n" + "".join(
    f"AB{at}X,{battalion},{kind},{1995 + at},{30 - at}\n"
    for at, (battalion, kind) in enumerate([("First", "Car")] * 3 + [("First", "Van"), ("Second", "Van")] * 2)
)


@pytest.mark.parametrize(
    ("periods", "last"),
    [
        ("2024/25|2022/23|2023/24", "2024/25"),
        ("1999-00|2000-01|1998-99", "2000-01"),
        ("2022-2023|2023-2024|2021-2022", "2023-2024"),
        ("FY23|FY25|FY24", "FY25"),
        ("Nov-24|Dec-24|Feb-25|Jan-25", "Feb-25"),
        ("2025-01|2024-12", "2025-01"),
        ("Q4 2023|Q1 2024|Q3 2023", "Q1 2024"),
        ("2023/24 Q4|2024/25 Q1", "2024/25 Q1"),
        ("diciembre de 2023|enero de 2024", "enero de 2024"),
        ("März 2024|Oktober 2023", "März 2024"),
        ("31/01/2024|01/12/2023", "31/01/2024"),
        ("01/31/2024|12/01/2023", "01/31/2024"),
        ("31 March 2024|30 September 2023", "31 March 2024"),
        ("2025-05-14 18:00:02|2025-05-14 06:00:02", "2025-05-14 18:00:02"),
        ("202312|202401", "202401"),
        ("November|December|January", "January"),
        ("Mar|Feb|Jan|Dec", "Mar"),
        ("01/02/2024|02/01/2024", None),
        ("April|January|July|October|February", None),
        ("January|December", None),
        ("2024|2999", None),
        ("2024|March 2024", None),
        ("Before|After", None),
    ],
)
def test_the_latest_period_is_known_or_not_claimed(periods, last):
    assert latest(periods.split("|")) == last


def by_period(periods, names=("Alder", "Birch")):
    rows = (f"{period},{name},{10 * at + 5},40\n" for at, period in enumerate(periods) for name in names)
    return f"Period,{HEADER}" + "".join(rows)


def test_a_unit_that_the_latest_period_lacks_is_named(init, totals):
    draft = init(by_period(["2024/25", "2023/24"], "ABCDE") + "2023/24,Closed,3,4\n")
    assert totals(draft) == {"staff": (25, 200)}
    assert '"Closed": no row has "2024/25"' in draft.summary()


def test_a_period_in_doubt_is_asked_for(init, ask, totals):
    text = by_period(["01/02/2024", "02/01/2024"])
    second = next(candidate for candidate in ask(text).candidates if "02/01" in candidate.label)
    assert totals(init(text, **second.options)) == {"staff": (30, 80)}


def test_a_latest_period_that_few_have_reported_for_is_asked_for(ask):
    assert 'the latest, "2025", lacks "B"' in ask(by_period(["2023", "2024"], "ABCD") + "2025,A,3,4\n").text


def test_cadres_are_not_pooled(init, totals):
    text = "Command,Category,Actual,Approved,Vacant\nN,Civilian,30,20,0\nN,Standard,80,100,20\nN,Total,110,120,20\n"
    draft = init(text + "S,Civilian,25,22,0\nS,Standard,60,90,30\nS,Total,85,112,30\n")
    assert totals(draft) == {"civilian": (55, 42), "standard": (140, 190)}


def test_cadres_are_not_pooled_where_most_units_have_one(init, totals):
    rows = "".join(f"{name},Nurse,4,5\n" for name in "ABCDEFGH") + "A,Doctor,1,2\n"
    assert totals(init("Clinic,Cadre,Actual,Approved\n" + rows)) == {"nurse": (32, 40), "doctor": (1, 2)}


def test_one_unit_in_two_periods_is_not_two_units(init):
    with pytest.raises(pareto.InputError, match="duplicate"):
        init(by_period(["Jan 2025"], "ABCDEFGH") + "Dec 2024,A,3,4\n")


def test_kinds_of_unit_are_no_components(ask):
    rows = "".join(f"{district},{kind},4,5\n" for district in "ABC" for kind in ("Hospital", "Clinic"))
    assert 'differ in "Facility type"' in ask("District,Facility type,Nurses,Nurses required\n" + rows).text


def test_a_column_of_the_unit_may_be_a_component_beside_its_rows(init, totals):
    rows = "A,2,Nurse,4,5\nA,2,Doctor,1,2\nB,1,Nurse,9,7\nB,1,Doctor,2,2\n"
    found = totals(init("Clinic,Ambulances,Cadre,Actual,Approved\n" + rows))
    assert found == {"nurse": (13, 12), "doctor": (3, 4), "ambulances": 3}


def test_actual_and_approved_as_rows(init, totals):
    rows = ["N,Actual,Civilian,30", "N,Approved,Civilian,20", "N,Actual,Uniform,80", "N,Approved,Uniform,100"]
    rows += ["S,Approved,Uniform,90", "S,Actual,Uniform,60", "S,Approved,Civilian,22", "S,Actual,Civilian,25"]
    draft = init("\n".join(["Command,Metric,Category,Count", *rows]))
    assert totals(draft) == {"civilian": (55, 42), "uniform": (140, 190)}


def test_soll_and_ist_as_rows_under_a_name_written_once(init, totals):
    draft = init("Wache,Art,Beamte,Fahrzeuge\nNord,Soll,24,3\n,Ist,18,3\nSüd,Soll,30,4\n,Ist,33,4\n")
    assert totals(draft) == {"beamte": (51, 54), "fahrzeuge": (7, 7)}


def test_indicators_are_judged_as_headers_are(init, totals):
    values = {"Nurses in post": (4, 9), "Nurses required": (6, 8), "Births": (120, 340)}
    rows = (f"{name},{indicator},{pair[at]}\n" for at, name in enumerate("AB") for indicator, pair in values.items())
    assert totals(init("Facility,Indicator,Value\n" + "".join(rows))) == {"nurses": (13, 14)}


@pytest.mark.parametrize("sexes", [{"Female": 3, "Male": 4}, {"Female": 3, "Male": 4, "Total": 7}])
def test_a_split_by_sex_is_added_up_once(init, totals, sexes):
    rows = (
        f"{force},{rank},{sex},{n}\n" for force in "AB" for rank in ("Constable", "Chief") for sex, n in sexes.items()
    )
    assert totals(init("Force,Rank,Sex,Headcount\n" + "".join(rows))) == {"constable": 14, "chief": 14}


def test_every_answer_about_an_unknown_split_drafts(init, ask, tmp_path):
    text = "Hospital,Wing,Nurses\nAlder,East,4\nAlder,West,6\nBirch,East,1\nBirch,West,9\n"
    shapes = []
    for candidate in ask(text).candidates:
        draft = init(text, **candidate.options)
        shapes.append((draft.instance.amounts.shape, draft.instance.amounts.sum()))
        draft.path.unlink()
    assert shapes == [((2, 2), 20), ((4, 1), 20), ((2, 1), 20), ((2, 1), 5), ((2, 1), 15)]


def test_a_roster_is_counted(init):
    instance = init(FLEET).instance
    assert (instance.units, instance.component_names) == (("First", "Second"), ["car", "van"])
    assert instance.amounts.tolist() == [[3, 2], [0, 2]]


def test_a_vehicle_is_no_unit_although_a_column_reads_as_stock(ask):
    assert ask(FLEET.replace("Age", "Crew")).likeliest == {
        "unit": ["Battalion"],
        "combine": "count",
        "component_column": "Type",
    }


def test_a_roster_of_one_kind_is_counted(init):
    instance = init("Surname,First name,Station\nAsh,Al,Mill\nBay,Bo,Mill\nCox,Cy,Quay\nDee,Di,Mill\n").instance
    assert (instance.units, instance.amounts.tolist()) == (("Mill", "Quay"), [[3], [1]])


def test_vacant_posts_are_not_counted_unasked(init, ask, totals):
    rows = [f"E{at},{'AB'[at % 2]},Nurse,{'Vacant' if at < 3 else 'Filled'}\n" for at in range(10)]
    text = "Employee ID,Clinic,Job,Status\n" + "".join(rows)
    assert totals(init(text, **ask(text).likeliest)) == {"count": 7}


def test_a_list_of_units_is_no_roster(init):
    rows = [f"Clinic {at},R{at}X,{'NS'[at % 2]},{('Public', 'Private')[at % 3 > 0]}\n" for at in range(10)]
    with pytest.raises(pareto.InputError, match="no column looks like an amount"):
        init("Facility,Registration,District,Type\n" + "".join(rows))


@pytest.mark.parametrize(
    "rows",
    [
        "North,53,68|Alder,18,24|Birch,25,24|Cedar,10,20|South,29,39|Damson,22,30|Elm,7,9",
        "Alder,18,24|Birch,25,24|Cedar,10,20|North,53,68|Damson,22,30|Elm,7,9|South,29,39|Ruritania,82,107",
        "Ruritania,82,107|North,53,68|Alder,18,24|Birch,25,24|Cedar,10,20|South,29,39|Damson,22,30|Elm,7,9",
        "North,,|Alder,18,24|of which trainees,2,3|Birch,25,24|Cedar,10,20|South,,|Damson,22,30|Elm,7,9",
    ],
    ids=["above", "below", "nested", "headings and parts"],
)
def test_rows_that_repeat_others_stock_are_left_out(init, totals, rows):
    draft = init(HEADER + rows.replace("|", "\n"))
    assert (draft.instance.units, totals(draft)) == (("Alder", "Birch", "Cedar", "Damson", "Elm"), {"staff": (82, 107)})


def test_a_unit_that_equals_two_others_by_chance_stays(init):
    assert len(init(HEADER + "A,9,9\nB,30,44\nC,12,20\nD,18,24\nE,7,9\nF,25,31\nG,3,5\n").instance.units) == 7


@pytest.mark.parametrize("largest", [2, 30, 3000])
def test_random_tables_have_no_subtotals(largest):
    rng = np.random.default_rng(largest)
    for _ in range(200):
        full = np.ceil(largest * rng.random(rng.integers(5, 80)) ** 2)
        held = np.rint(full * rng.uniform(0.6, 1.1, len(full)))
        assert not subtotal_rows(np.column_stack([held, full]), []).any()


def test_a_unit_that_is_left_out_is_named_with_what_it_holds(init):
    text = "Station,lat,lon,Engines\nA,10.01,20.01,2\nB,10.02,,3\nC,10.05,20.02,1\nD,10.03,20.06,1\n"
    assert 'row 3 ("B"), with 3 of "Engines": no position' in init(text).summary()


def test_a_unit_that_holds_only_what_is_passed_over_stays(init):
    text = "Station,Engines,Trucks,Medics\nA,1,,\nB,1,1,1\nC,2,1,2\nD,1,,1\n"
    assert init(text, components=["Trucks", "Medics"]).instance.units == ("A", "B", "C", "D")


def test_a_sheet_for_each_region(init, totals):
    summary = "Region,Staff,Staff authorised\nNorth,53,68\nSouth,29,39\n"
    draft = init(
        {
            "Notes": "About this file",
            "Service": summary,
            "North": NORTH + "Total,53,68\n\nSource: returns",
            "South": SOUTH,
        }
    )
    assert (draft.instance.regions, totals(draft)) == (("North", "South"), {"staff": (82, 107)})
    assert '"Service": a summary' in draft.summary()


def test_a_fault_in_one_of_several_sheets_is_placed(init):
    with pytest.raises(pareto.InputError, match="row 3 of sheet South, column Staff: '7x'"):
        init({"North": NORTH, "South": SOUTH.replace("7", "7x")})


def test_a_sheet_for_each_year(init):
    draft = init({"2023-24": NORTH, "2024-25": NORTH.replace("18", "19"), "2022-23": NORTH})
    assert draft.instance.amounts[0] == 19
    assert '"2023-24", "2022-23": earlier periods' in draft.summary()


def test_a_sheet_for_each_component(init, totals):
    sheet = NORTH.replace("Staff,Staff authorised", "Actual,Required")
    assert totals(init({"Nurses": sheet, "Doctors": sheet.replace("18", "2")})) == {
        "nurses": (53, 68),
        "doctors": (37, 68),
    }


@pytest.mark.parametrize("other", [NORTH, "Clinic,Beds,Beds needed\nFir,3,4\nGum,5,6\n"], ids=["a copy", "a table"])
def test_rival_sheets_are_asked_about(ask, other):
    assert [candidate.options for candidate in ask({"One": NORTH, "Two": other}).candidates] == [
        {"sheet": ["One"]},
        {"sheet": ["Two"]},
    ]


def test_three_header_rows_over_names_that_have_none(init, totals):
    header = "Tabelle 4\n;;Wagen;Wagen;Personal;Personal\n;;Soll;Ist;Soll;Ist\n;;Anzahl;Anzahl;VZÄ;VZÄ\n"
    draft = init(header + "01001;Flens;18;15;136;119\n01002;Kiel;28;25;212;205\n01003;Lübeck;18;17;146;107\n")
    assert list(totals(draft).values()) == [(57, 64), (431, 494)]


def test_the_header_row_may_be_given(init, totals):
    text = "Station,Staff,Staff authorised\nOld,1,1\nOlder,2,2\n" + NORTH
    assert totals(init(text, header_row=4)) == {"staff": (53, 68)}
