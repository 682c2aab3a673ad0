"""Full strengths in a second table, as `init` drafts them and the reader joins them."""

import io

import pandas as pd
import pytest

import pareto

HELD = "Clinic,Nurses,Doctors,Births\nAlder,16,1,300\nSt. José,4,3,120\nCedar,9,2,80\nDamson,5,0,75\n"
WIDE = "Facility,Doctors required,Nurses required\nDamson,1,6\nCEDAR,2,8\nSt Jose,2,10\nAlder,3,12\n"
ROWS = [line.split(",") for line in WIDE.splitlines()[1:]]
LONG = "Facility,Cadre,Posts\n" + "".join(f"{name},Doctor,{d}\n{name},Nurse,{n}\n" for name, d, n in ROWS)
FULL = [[12, 3], [10, 2], [8, 2], [6, 1]]
HELD_LONG = "Clinic,Cadre,In post\n" + "".join(
    f"{name},Nurses,{n}\n{name},Doctors,{d}\n" for name, n, d, _ in (line.split(",") for line in HELD.splitlines()[1:])
)


@pytest.mark.parametrize("held", [HELD, HELD_LONG], ids=["wide", "long"])
@pytest.mark.parametrize("full", [WIDE, LONG, WIDE.replace(" required", "")], ids=["wide", "long", "same headers"])
def test_units_and_components_are_joined_in_any_order(init, held, full):
    layout = {"component_column": "Cadre"} if held is HELD_LONG else {}
    instance = init(held, full_strengths=full, **layout).instance
    assert (instance.component_names, instance.full_strengths.tolist()) == (["nurses", "doctors"], FULL)
    assert instance.amounts.tolist() == [[16, 1], [4, 3], [9, 2], [5, 0]]


def test_a_second_table_answers_for_every_component(init, tmp_path):
    (tmp_path / "posts.csv").write_text(LONG, encoding="utf-8")
    draft = init(HELD, "Nurses|Doctors", ("second table", str(tmp_path / "posts.csv")))
    assert draft.instance.full_strengths.tolist() == FULL


def test_another_sheet_gives_the_needs(init):
    book = {"In post": HELD, "Establishment": WIDE.replace(" required", "")}
    draft = init(book, '"In post"', "Nurses|Doctors", ("Another sheet", "Establishment"))
    assert draft.instance.full_strengths.tolist() == FULL


def test_the_period_of_the_second_table_is_asked_for(init):
    rows = "".join(f"{year},{name},{d},{int(n) + year % 2}\n" for year in (2025, 2026) for name, d, n in ROWS)
    draft = init(HELD, ('"Year"', "2026"), full_strengths="Year,Facility,Doctors,Nurses\n" + rows)
    assert draft.instance.full_strengths.tolist() == FULL


def test_two_dataframes_are_saved_beside_the_draft(tmp_path):
    held, full = (pd.read_csv(io.StringIO(text)) for text in (HELD, LONG))
    assert pareto.load(pareto.init(held, tmp_path, full_strengths=full)).full_strengths.tolist() == FULL


def test_a_unit_that_only_the_first_table_has_is_held_still(init, caplog):
    instance = init(HELD, full_strengths=WIDE.replace("Damson,1,6\n", "")).instance
    assert (instance.units[3], instance.unknown.all(axis=1).tolist()) == ("Damson", [False, False, False, True])
    assert "posts.csv has no row for 1 of the units ('Damson')" in caplog.text


@pytest.mark.parametrize("total", ["Total,9,43", "Whole service,9,43"])
def test_a_unit_that_only_the_second_table_has_is_kept_but_its_total_is_not(init, total):
    instance = init(HELD, full_strengths=f"{WIDE}Elm,1,7\n{total}\n").instance
    assert (instance.units[4:], instance.unknown.all(axis=1).tolist()) == (("Elm",), [False] * 4 + [True])


def test_names_that_each_table_has_alone_may_be_misspelt(init):
    with pytest.raises(pareto.InputError, match=r"has no row for 'Damson' \(did you mean 'Damsen'"):
        init(HELD, full_strengths=WIDE.replace("Damson", "Damsen"))


@pytest.mark.parametrize("other", ["7", "7.5"])
def test_an_ambiguous_number_in_the_second_table_is_asked_about(init, caplog, other):
    held, full = f"Clinic,Nurses\nAlder,900\nBirch,{other}\n", "Clinic,Nurses required\nAlder,1.800\nBirch,950*\n"
    assert init(held, "1800", full_strengths=full).instance.full_strengths.ravel().tolist() == [1800, 950]
    assert "posts.csv, row 3, column Nurses required: '950*' was read as 950" in caplog.text


def test_a_decimal_mark_that_would_misread_the_other_table_is_refused(init):
    held, full = "Clinic,Nurses\nAlder,12.375\nBirch,7.5\n", "Clinic,Nurses required\nAlder,1.800\nBirch,950\n"
    with pytest.raises(pareto.InputError, match=r"column Nurses: .* 12\.375 would be misread"):
        init(held, "1800", full_strengths=full)


def test_a_dataframe_is_saved_with_the_decimal_mark_of_the_second_table(tmp_path):
    (tmp_path / "posts.csv").write_text("Clinic;Nurses required\nAlder;12,5\nBirch;9\n")
    held = pd.DataFrame({"Clinic": ["Alder", "Birch"], "Nurses": [12.375, 7.5]})
    draft = pareto.init(held, tmp_path, full_strengths=tmp_path / "posts.csv")
    assert pareto.load(draft).amounts.ravel().tolist() == [12.375, 7.5]


def test_components_under_two_names_are_asked_about(init):
    full = WIDE.replace("Doctors", "Physicians")
    draft = init(HELD, 'against|"Doctors"', "Physicians", full_strengths=full)
    assert draft.instance.full_strengths.tolist() == FULL


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (("Alder", "Aldar"), r"table.csv, row 2, column Clinic: .*posts.csv has no row for 'Alder' \(did you mean"),
        (("3,12", "3,many"), "posts.csv, row 5, column Nurses required: 'many' is not a number"),
        (("Damson", "Alder"), "posts.csv, row 5, column Facility: 'Alder' is a duplicate of row 2"),
        (("Nurses", "Aides"), "posts.csv, row 1: no column 'Nurses required'"),
    ],
)
def test_a_later_fault_in_the_second_table_is_placed(init, tmp_path, edit, message):
    draft = init(HELD, full_strengths=WIDE)
    (tmp_path / "posts.csv").write_text(WIDE.replace(*edit), encoding="utf-8")
    with pytest.raises(pareto.InputError, match=message):
        pareto.load(draft)
