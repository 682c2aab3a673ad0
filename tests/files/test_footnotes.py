"""A footnote mark is never part of a number, and never hides a header."""

import pytest

from pareto import InputError
from pareto.files.tables.numerals import without_marks
from tests.files.staffing_tables import load_staff

MARKS = ["*", "**", " *", "†", "‡", " §", "¹", "²", "¹²", "¹,²", "¹⁾", "¹)", "⁽¹⁾", "ᵃ", " [1]", "[a]", " [note 3]"]
MARKS += [" [Notes 1, 2]", " [note 1][note 2]", " (note 4)", " (1)", "(a)", " (1, 2)", " 1)", "1)", " 1) 2)", "*†"]


@pytest.mark.parametrize("mark", MARKS)
@pytest.mark.parametrize("name", ["Staff", "Staff (FTE)", "Area in km²", "Platform"])
def test_a_mark_is_taken_off(name, mark):
    if not (name.endswith("²") and mark[0] in "¹²⁽ᵃ1"):
        assert without_marks(name + mark) == name


@pytest.mark.parametrize("marked", ["Staff¹ (FTE)", "Staff* (FTE)", "Staff [note 2] (FTE)", "Staff (FTE¹)"])
def test_a_mark_inside_a_header(marked):
    assert without_marks(marked) == "Staff (FTE)"


@pytest.mark.parametrize(
    "name",
    ["Station 1", "Ward (2024)", "km²", "m²", "Area (km²)", "Engine (Type 1)", "Engine(s)", "Height (m)", "(1)", "*",
     "Ward (A)", "1ᵉʳ", "2ᵉ bataillon", "1ˢᵗ Battalion", "Rate * 100", "Nº", "Beds (class a)", ""],
)  # fmt: skip
def test_a_real_part_of_a_name_stays(name):
    assert without_marks(name) == name


def with_staff(cell):
    return f'Station,Staff\nAlder*,"{cell}"\nBirch (a),7†\n'


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        *((f"18{mark}", 18) for mark in MARKS if mark != "1)"),
        ("*18", 18),
        ("¹⁾ 18", 18),
        ("18 (3)", 18),
        ("1,204 (p)", 1204),
        ("1 204 1)", 1204),
        ("18.5 [note 2]", 18.5),
        ("10%*", 500),
    ],
)
def test_a_marked_number_is_read_with_one_warning(tmp_path, caplog, cell, value):
    instance = load_staff(tmp_path, with_staff(cell), decimal=".")
    assert instance.amounts.ravel().tolist() == [value, 7]
    assert instance.units == ("Alder*", "Birch (a)")
    assert caplog.text.count("Footnote marks") == 1
    assert f"row 2, column Staff: {cell!r} was read as" in caplog.text


@pytest.mark.parametrize("cell", ["<5", "10-12", "18 (24)", "181)", "18 1", "1¹8", "1.2 (m)", "(18)", "¹", "*", "2*3"])
def test_other_text_on_a_number_is_refused(tmp_path, cell):
    with pytest.raises(InputError, match=r"row 2, column Staff: .* is not a number"):
        load_staff(tmp_path, with_staff(cell))


def test_an_exponent_is_no_mark(tmp_path):
    assert load_staff(tmp_path, with_staff("1e3")).amounts[0, 0] == 1000
