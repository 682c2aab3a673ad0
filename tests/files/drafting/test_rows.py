"""What `init` asks about a table's rows: sheets, headers, periods, components and totals."""

import numpy as np
import pytest

import pareto
from pareto.files.instances.rows import unmarked_subtotals

HEADER = "Station,Staff,Staff authorised\n"
NORTH = HEADER + "Alder,18,24\nBirch,25,24\nCedar,10,20\n"
SOUTH = HEADER + "Damson,22,30\nElm,7,9\n"
STATION = r'\] "Station"'


def by_period(periods, names=("Alder", "Birch")):
    rows = (f"{period},{name},{10 * at + 5},40\n" for at, period in enumerate(periods) for name in names)
    return f"Period,{HEADER}" + "".join(rows)


@pytest.mark.parametrize("periods", [["2023/24", "2024/25"], ["2023", "2024"], ["Before", "After"]])
def test_the_period_is_asked_for(init, totals, periods):
    draft = init(by_period(periods), ('period.*"Period"', periods[1]), unit="Station")
    assert totals(draft) == {"staff": (30, 80)}


def test_a_unit_that_the_chosen_period_lacks_is_named(init):
    draft = init(by_period(["2025", "2024"]) + "2024,Closed,3,4\n", select={"Period": 2025})
    assert 'no row of "Closed"' in draft.summary()


def test_one_unit_in_two_periods_is_not_two_units(ask):
    assert 'such as "A"' in ask(by_period(["Jan 2025"], "ABCDEFGH") + "Dec 2024,A,3,4\n", STATION).text


def test_cadres_are_not_pooled(init, totals):
    text = "Command,Category,Actual,Approved,Vacant\nN,Civilian,30,20,0\nN,Uniform,80,100,20\nN,Total,110,120,20\n"
    text += "S,Civilian,25,22,0\nS,Uniform,60,90,30\nS,Total,85,112,30\n"
    draft = init(text, '"Command"', 'A component.*"Category"', "against needed")
    assert totals(draft) == {"civilian": (55, 42), "uniform": (140, 190)}


def test_a_missing_row_is_unknown_where_it_also_gives_the_need(init, totals):
    rows = "".join(f"{name},Nurse,4,5\n" for name in "ABCDEFGH") + "A,Doctor,1,2\n"
    draft = init("Clinic,Cadre,Actual,Required\n" + rows, component_column="Cadre")
    assert (totals(draft), draft.instance.unknown.sum()) == ({"nurse": (32, 40), "doctor": (1, 2)}, 7)


@pytest.mark.parametrize(("answer", "unknown"), [("hold none", 0), ("Unknown", 1)])
def test_a_missing_row_is_asked_about_where_the_unit_has_a_need(init, answer, unknown):
    text = "Clinic,Cadre,Count\nA,Nurse,4\nA,Doctor,1\nB,Nurse,3\n"
    assert init(text, answer, component_column="Cadre", components="Doctor=2").instance.unknown.sum() == unknown


@pytest.mark.parametrize(("need", "nurses"), [('Another column] "Nurse Soll2"', 12), ("Held plus vacancies", 15)])
def test_one_answer_gives_the_need_of_every_component_with_rows(init, totals, need, nurses):
    rows = "A,Nurse,4,5,1\nA,Doctor,1,2,1\nB,Nurse,9,7,1\nB,Doctor,2,2,0\n"
    answers = '"Staff"', r'\] "(Nurse|Doctor)"', need
    draft = init("Clinic,Cadre,Staff,Soll2,Vacancies\n" + rows, *answers, component_column="Cadre")
    assert totals(draft) == {"nurse": (13, nurses), "doctor": (3, 4)}


def test_a_column_of_the_unit_may_be_a_component_beside_its_rows(init, totals):
    text = "Clinic,Ambulances,Cadre,Actual,Required\nA,2,Nurse,4,5\nA,2,Doctor,1,2\nB,1,Nurse,9,7\nB,1,Doctor,2,2\n"
    draft = init(text, "against needed|Ambulances", ("One number", "2"), component_column="Cadre")
    assert totals(draft) == {"nurse": (13, 12), "doctor": (3, 4), "ambulances": 3}


def test_actual_and_approved_as_rows(init, totals):
    rows = ["N,Actual,Civilian,30", "N,Approved,Civilian,20", "N,Actual,Uniform,80", "N,Approved,Uniform,100"]
    rows += ["S,Approved,Uniform,90", "S,Actual,Uniform,60", "S,Approved,Civilian,22", "S,Actual,Civilian,25"]
    answers = '"Command"', 'against approved.*"Metric"', 'A component.*"Category"', "against needed"
    draft = init("\n".join(["Command,Metric,Category,Count", *rows]), *answers)
    assert totals(draft) == {"civilian": (55, 42), "uniform": (140, 190)}


def test_soll_and_ist_as_rows_under_a_name_written_once(init, totals):
    text = "Wache,Art,Beamte,Fahrzeuge\nNord,Soll,24,3\n,Ist,18,3\nSüd,Soll,30,4\n,Ist,33,4\n"
    draft = init(text, '"Wache"', "name above", 'against approved.*"Art"')
    assert totals(draft) == {"beamte": (51, 54), "fahrzeuge": (7, 7)}


def test_indicators_are_judged_as_headers_are(init, totals):
    values = {"Nurses in post": (4, 9), "Nurses required": (6, 8), "Births": (120, 340)}
    rows = (f"{name},{indicator},{pair[at]}\n" for at, name in enumerate("AB") for indicator, pair in values.items())
    draft = init("Facility,Indicator,Value\n" + "".join(rows), component_column="Indicator")
    assert list(totals(draft).values()) == [(13, 14)]


def by_sex(sexes):
    rows = (f"{force},{rank},{sex},{n}\n" for force in "AB" for rank in ("Constable", "Chief") for sex, n in sexes)
    return "Force,Rank,Sex,Headcount\n" + "".join(rows)


@pytest.mark.parametrize(("total", "answers"), [([], []), ([("Total", 7)], ['is "(Fem|M)ale"'])])
def test_a_split_by_sex_is_added_up_once(init, totals, total, answers):
    options = {"unit": "Force", "component_column": "Rank", "components": ["Constable=9", "Chief=9"]}
    draft = init(by_sex([("Female", 3), ("Male", 4), *total]), "added up", *answers, **options)
    assert totals(draft) == {"constable": 14, "chief": 14}


def test_a_sum_with_an_unknown_part_is_unknown(init):
    text = by_sex([("Female", 3), ("Male", 4)]).replace("A,Chief,Male,4", "A,Chief,Male,n/a")
    options = {"unit": "Force", "component_column": "Rank", "combine": "sum", "components": "Chief=9"}
    assert init(text, "Unknown", **options).instance.unknown.ravel().tolist() == [True, False]


@pytest.mark.parametrize(
    ("answer", "units", "stock"),
    [("second name.*Wing", 4, 20), ("added up", 2, 20), (("period.*Wing", "East"), 2, 5)],
)
def test_each_answer_about_an_unknown_split(init, answer, units, stock):
    text = "Hospital,Wing,Nurses\nAlder,East,4\nAlder,West,6\nBirch,East,1\nBirch,West,9\n"
    instance = init(text, answer, unit="Hospital", components="Nurses=8").instance
    assert (len(instance.units), instance.amounts.sum()) == (units, stock)


@pytest.mark.parametrize(("rows", "answer"), [("0,,\n0,,\n", "no numbers"), ("Alder,18,24\n", "copies")])
def test_filler_rows_and_copies(init, rows, answer):
    assert init(NORTH + rows + "Damson,22,30\n", answer).instance.amounts.ravel().tolist() == [18, 25, 10, 22]


@pytest.mark.parametrize(
    "rows",
    [
        "North,53,68|Alder,18,24|Birch,25,24|Cedar,10,20|South,29,39|Damson,22,30|Elm,7,9",
        "Alder,18,24|Birch,25,24|Cedar,10,20|North,53,68|Damson,22,30|Elm,7,9|South,29,39|Ruritania,82,107",
        "Ruritania,82,107|North,53,68|Alder,18,24|Birch,25,24|Cedar,10,20|South,29,39|Damson,22,30|Elm,7,9",
        "Alder,18,24|of which trainees,2,3|Birch,25,24|Cedar,10,20|Damson,22,30|Elm,7,9",
        "Alder,18,24|Birch,25,24|Cedar,10,20|,53,68|Damson,22,30|Elm,7,9",
    ],
    ids=["above", "below", "nested", "a part", "no name"],
)
def test_rows_that_repeat_others_stock_are_asked_about(init, totals, rows):
    draft = init(HEADER + rows.replace("|", "\n"), *["Leave"] * (1 + ("Ruritania" in rows)))
    assert (draft.instance.units, totals(draft)) == (("Alder", "Birch", "Cedar", "Damson", "Elm"), {"staff": (82, 107)})


def test_a_unit_that_equals_two_others_by_chance_stays(init):
    assert len(init(HEADER + "A,9,9\nB,30,44\nC,12,20\nD,18,24\nE,7,9\nF,25,31\nG,3,5\n").instance.units) == 7


@pytest.mark.parametrize("largest", [2, 30, 3000])
def test_random_tables_have_no_subtotals(largest):
    rng = np.random.default_rng(largest)
    for _ in range(40):
        full = np.ceil(largest * rng.random(rng.integers(5, 80)) ** 2)
        held = np.rint(full * rng.uniform(0.6, 1.1, len(full)))
        assert not unmarked_subtotals(np.column_stack([held, full]), np.ones(len(full), bool))


def test_a_sheet_of_notes_needs_no_question(init, totals):
    assert totals(init({"Notes": "About this file\nSource,Returns\nDate,March", "Data": NORTH})) == {"staff": (53, 68)}


def test_a_sheet_for_each_region(init, totals):
    summary = "Region,Staff,Staff authorised\nNorth,53,68\nSouth,29,39\n"
    book = {"Service": summary, "North": NORTH + "Total,53,68\n\nSource: returns", "South": SOUTH}
    draft = init(book, r'\] "(North|South)"')
    assert (draft.instance.regions, totals(draft)) == (("North", "South"), {"staff": (82, 107)})


def test_a_fault_in_one_of_several_sheets_is_placed(init):
    with pytest.raises(pareto.InputError, match="row 3 of sheet South, column Staff: '7x'"):
        init({"North": NORTH, "South": SOUTH.replace("7", "7x")}, sheet=["North", "South"])


def test_a_sheet_for_each_year_is_asked_for(ask):
    question = ask({"2023-24": NORTH, "2024-25": NORTH})
    assert [choice.options for choice in question.choices] == [{"sheet": ["2023-24"]}, {"sheet": ["2024-25"]}]
    assert not question.suggested


def test_a_sheet_for_each_component(init, totals):
    sheet = NORTH.replace("Staff,Staff authorised", "Actual,Required")
    draft = init({"Nurses": sheet, "Doctors": sheet.replace("18", "2")}, "Sheet", STATION, 'A component.*"Sheet"')
    assert totals(draft) == {"nurses": (53, 68), "doctors": (37, 68)}


def test_three_header_rows_over_names_that_have_none(init, totals):
    header = "Tabelle 4\n;;Wagen;Wagen;Personal;Personal\n;;Soll;Ist;Soll;Ist\n;;Anzahl;Anzahl;VZÄ;VZÄ\n"
    draft = init(header + "01001;Flens;18;15;136;119\n01002;Kiel;28;25;212;205\n01003;Lübeck;18;17;146;107\n")
    assert list(totals(draft).values()) == [(57, 64), (431, 494)]


def test_a_header_may_leave_the_names_without_a_title(init):
    instance = init(",Engines\nAlder,1\nBirch,2\nCedar,2\n", components="Engines=2").instance
    assert instance.units == ("Alder", "Birch", "Cedar")


def test_the_header_row_is_asked_for_where_a_summary_stands_above_the_units(init, totals):
    summary = "Region,Stations,Staff,Staff authorised\nAll,5,82,107\n\n"
    assert totals(init(summary + NORTH + SOUTH.removeprefix(HEADER), "4: Station")) == {"staff": (82, 107)}
