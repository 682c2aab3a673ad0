"""What stands under or between a table's rows is left out aloud, and every unit stays."""

import pytest

from pareto.files.tables.table import read_table
from tests.files.staffing_tables import load_staff, saved

HEADER = "Station,District,Staff,Posts\n"
NORTH = "Alder,North,18,24\nBirch,North,25,24\n"
SOUTH = "Cedar,South,10,20\nElm,South,12,16\n"
UNITS = ("Alder", "Birch", "Cedar", "Elm")
SUMS = "North,2,43,48\nSouth,2,22,36\n"

BELOW = {
    "a title and a header": "\nBy district\nDistrict,Stations,Staff,Posts\n" + SUMS,
    "a title set apart": "\nBy district\n\nDistrict,Stations,Staff,Posts\n" + SUMS,
    "another first column, with no gap": "Area,District,Staff,Posts\nNorth,All,43,48\nSouth,All,22,36\n",
    "the same header": "\nSummary\n" + HEADER + "North,All,43,48\nSouth,All,22,36\n",
    "only a title": "\nSummary by district\n" + SUMS,
    "narrower": "\nArea,People\nNorth,43\nSouth,22\n",
    "wider": "\nVehicles\nKind,Make,Count,Age,Seats,Cost\nPump,Ford,3,12,6,900\n\nLadder,MAN,1,4,3,700\n",
    "two header rows": "\nArea,Day,,Night\n,Crew,Officers,Crew\n" + SUMS,
    "years": "\nDistrict,2022,2023,2024\n" + SUMS,
}


@pytest.mark.parametrize("form", BELOW)
def test_a_table_under_the_data_is_left_out_and_named(tmp_path, caplog, form):
    content = HEADER + NORTH + SOUTH + BELOW[form]
    instance = load_staff(tmp_path, content, full="Posts")
    assert (instance.units, instance.amounts.sum()) == (UNITS, 65)
    first = 6 + BELOW[form].startswith("\n")
    assert f"rows {first} to {len(content.splitlines())}: left out as a summary or another table" in caplog.text


def test_a_summary_under_a_table_with_no_numbers(tmp_path):
    roster = "Name,Station,Rank\nAda,Alder,Captain\nBen,Alder,Driver\n\nRank,People\nCaptain,1\nDriver,1\n"
    assert read_table(saved(tmp_path, roster), {}).rows == [2, 3]


BETWEEN = {
    "blank rows": "\n\n",
    "a heading": "\nThe south\n",
    "a page break": "Page 1 of 2\n\nStations (continued)\n" + HEADER.upper(),
    "a summary of the group": "\nSummary\nNorth,2,43,48\n\n",
    "another table, and the header again": "\nKind,Count\nPump,3\n\n" + HEADER,
}


@pytest.mark.parametrize("form", BETWEEN)
def test_the_units_go_on_after_a_break(tmp_path, form):
    assert load_staff(tmp_path, HEADER + NORTH + BETWEEN[form] + SOUTH, full="Posts").units == UNITS


def test_a_page_header_of_several_rows(tmp_path):
    top = "Fire stations\nStation,District,Staff,\n,,2023,2024\n1,2,3,4\n"
    table = read_table(saved(tmp_path, top + NORTH + top + SOUTH), {})
    assert table.columns["Station"] == UNITS
    assert "Left out as a repeat of the header: rows 7, 8, 9 and 10." in table.notes


@pytest.mark.parametrize(
    "unit",
    ["Fir,East,n/a,n/a", "Fir,East,closed,see note", "Fir,South,shut,moved", "Fir,East,,", "Fir,East,2010,2020",
     "Fir,East,#N/A,#REF!", "Fir,East,suppressed,withheld", "Summary Offences Unit,,,"],
)  # fmt: skip
def test_a_unit_with_no_numbers_starts_no_other_table(tmp_path, unit):
    table = read_table(saved(tmp_path, f"{HEADER}{NORTH}\n{unit}\n{SOUTH}"), {})
    assert table.rows == [2, 3, 5, 6, 7]


def test_a_summary_above_the_units_is_not_taken_for_them(tmp_path):
    content = "District,Stations,Staff,Posts\n" + SUMS + "\n" + HEADER + NORTH + SOUTH
    path = saved(tmp_path, content)
    assert "rows 5 to 9: left out as a summary or another table" in read_table(path, {}).warnings[0]
    assert read_table(path, {}, header_row=5).columns["Station"] == UNITS
    assert load_staff(tmp_path, content).units == UNITS
