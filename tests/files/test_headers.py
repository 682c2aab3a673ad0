"""Headers of several rows, and the captions and legends round them."""

import io

import openpyxl
import pytest

from pareto import InputError
from pareto.files.tables.table import read_table
from tests.files.staffing_tables import load_staff, saved

DATA = "Alder,North,18,24,2,3\nBirch,North,25,24,1,3\nCedar,South,10,20,3,3\n"
ONE_ROW = "Station,District,Staff,Posts,Engines,Bays\n"
TWO_ROWS = "Station,District,Staff,,Engines,\n,,Held,Needed,Held,Needed\n"
PAIRS = [(kind, state) for kind in ("Staff", "Engines") for state in ("Held", "Needed")]
STUB = [("Station",), ("District",)]


def merged(text, *spans):
    book = openpyxl.Workbook()
    for line in text.splitlines():
        book.active.append([int(cell) if cell.isdigit() else cell or None for cell in line.split(",")])
    for span in spans:
        book.active.merge_cells(span)
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def read(folder, content, **options):
    table = read_table(saved(folder, content), {}, **options)
    assert next(iter(table.columns.values())) == ("Alder", "Birch", "Cedar")
    return table


NAMES_ON_TOP = "Station,District,Stock,,,\n,,Staff,,Engines,\n,,Held,Needed,Held,Needed\n"
THREE_ROWS = {
    "names at the bottom": ",,Stock,,,\n,,Staff,,Engines,\nStation,District,Held,Needed,Held,Needed\n" + DATA,
    "names in the middle": ",,Stock,,,\n" + TWO_ROWS + DATA,
    "names on top": NAMES_ON_TOP + DATA,
    "under a title and over numbers": "Fire stations\n" + NAMES_ON_TOP + "1,2,3,4,5,6\n" + DATA,
    "merged": merged(NAMES_ON_TOP + DATA, "A1:A3", "B1:B3", "C1:F1", "C2:D2", "E2:F2"),
}


@pytest.mark.parametrize("form", THREE_ROWS)
def test_three_header_rows(tmp_path, form):
    assert list(read(tmp_path, THREE_ROWS[form]).parts.values()) == STUB + [("Stock", *pair) for pair in PAIRS]
    for held in ("Stock Staff Held", "Staff Held"):
        instance = load_staff(tmp_path, THREE_ROWS[form], held, "Staff Needed")
        assert (instance.amounts.ravel().tolist(), instance.full_strengths.ravel().tolist()) == (
            [18, 25, 10],
            [24, 24, 20],
        )


def test_years_over_two_more_rows(tmp_path):
    content = "Station,District,2023,,2024,\n,,Staff,,Staff,\n,,Held,Needed,Held,Needed\n" + DATA
    assert load_staff(tmp_path, content, "2024 Staff Held", "2024 Needed").amounts.ravel().tolist() == [2, 1, 3]


def test_a_group_ends_where_the_group_above_it_does(tmp_path):
    content = "Station,District,Stock,,Place,\n,,Staff,,,\n,,Held,Needed,x,y\n" + DATA
    assert list(read(tmp_path, content).columns)[3:] == ["Stock Staff Needed", "Place x", "Place y"]


def test_a_given_row_keeps_the_cells_that_are_merged_into_it(tmp_path):
    table = read(tmp_path, THREE_ROWS["merged"], header_row=2)
    assert list(table.parts.values()) == STUB + PAIRS


CAPTIONS = ["Stations in June,,,,,headcount\n", "Table 3,,Staff and engines,,,\n", "Source: HR,,Unit: persons,,,\n"]
CAPTIONS += ["Issued,June,by,HR,,\n\n", "Year,2024,Quarter,2,,\nService,Fire,,,,\n\n"]


@pytest.mark.parametrize("caption", CAPTIONS)
@pytest.mark.parametrize("header", [ONE_ROW, TWO_ROWS, ",,Staff,,Engines,\n,,Held,Needed,Held,Needed\n"])
def test_a_caption_is_no_part_of_the_header(tmp_path, caption, header):
    assert read(tmp_path, caption + header + DATA).parts == read(tmp_path, header + DATA).parts


def test_settings_that_spell_a_caption_as_part_of_the_header_still_match(tmp_path):
    instance = load_staff(tmp_path, CAPTIONS[1] + ONE_ROW + DATA, "Staff and engines Staff", unit="Table 3 Station")
    assert instance.amounts.ravel().tolist() == [18, 25, 10]


@pytest.mark.parametrize(
    "legend",
    ["1,2,3,4,5,6", "(1),(2),(3),(4),(5),(6)", "-1,-2,-3,-4,-5,-6", "A,B,1,2,3,4", ",,1,2,3,4", "1,2,3,4,5,6=4-3",
     "(a),(b),(c),(d),(e),(f)", "Unit,,FTE,FTE,No.,No.", "(name),(name),(persons),(persons),%,%\n1,2,3,4,5,6"],
)  # fmt: skip
@pytest.mark.parametrize("header", [ONE_ROW, TWO_ROWS])
def test_a_row_of_column_numbers_or_measures_is_no_unit(tmp_path, header, legend):
    table = read(tmp_path, f"{header}{legend}\n{DATA}")
    assert table.parts == read(tmp_path, header + DATA).parts
    assert "numbers or measures: row" in table.notes[-1]


@pytest.mark.parametrize("rows", ["A,1,2\nB,5,5\n", "1,2,3\n2,5,5\n", "Ash,1,2\nElm,5,5\n", "Ash,(x),(x)\nElm,5,5\n"])
def test_a_first_unit_that_looks_like_a_legend_stays(tmp_path, rows):
    assert read_table(saved(tmp_path, "Station,Staff,Posts\n" + rows), {}).rows == [2, 3]


@pytest.mark.parametrize(("held", "full"), [("Staff", "Posts"), ("Staff¹", "Posts [note 2]")])
def test_a_header_matches_with_or_without_its_marks(tmp_path, held, full):
    content = "Stations\n\nStation*,District,Staff¹,Posts [note 2],Engines,Bays\n" + DATA
    assert load_staff(tmp_path, content, held, full).digest == load_staff(tmp_path, ONE_ROW + DATA, full="Posts").digest


def test_headers_that_differ_only_in_their_marks(tmp_path):
    content = "Station,District,Staff (1),Staff (2),Region (1),Region (2)\n" + DATA
    assert load_staff(tmp_path, content, "Staff (2)").amounts.ravel().tolist() == [24, 24, 20]
    with pytest.raises(InputError, match=r"no column 'Staff' \(did you mean 'Staff \("):
        load_staff(tmp_path, content)
