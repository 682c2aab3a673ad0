"""A footnote mark is never part of a number, and never hides a header."""

import pytest

from pareto.files.tables.footnotes import without_marks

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
