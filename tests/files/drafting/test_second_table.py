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
    instance = init(held, full).instance
    assert (instance.component_names, instance.full_strengths.tolist()) == (["nurses", "doctors"], FULL)
    assert instance.amounts.tolist() == [[16, 1], [4, 3], [9, 2], [5, 0]]


def test_a_sheet_of_full_strengths_is_found(init):
    assert (
        init({"In post": HELD, "Establishment": WIDE.replace(" required", "")}).instance.full_strengths.tolist() == FULL
    )


def test_two_dataframes_are_saved_beside_the_draft(tmp_path):
    held, full = (pd.read_csv(io.StringIO(text)) for text in (HELD, LONG))
    assert pareto.load(pareto.init(held, tmp_path, full_strengths=full)).full_strengths.tolist() == FULL


def test_whatever_does_not_match_is_named(init, caplog):
    draft = init(HELD, LONG.replace("Damson", "Damsen") + "Alder,Porter,4\n")
    assert draft.instance.units == ("Alder", "St. José", "Cedar")
    assert """"Damson"), with 5 of "Nurses": not among the full strengths (did you mean 'Damsen'?)""" in draft.summary()
    assert '"Porter": only among the full strengths' in draft.summary()
    assert "no unit has this name ('Damsen')" in caplog.text


def test_doubts_about_the_second_tables_numbers_are_stated(init, caplog):
    init("Clinic,Nurses\nAlder,900\nBirch,700\n", "Clinic,Nurses required\nAlder,1.800\nBirch,950*\n")
    assert "posts.csv, row 2, column Nurses required: '1.800' was read as 1.8, but may mean 1800" in caplog.text
    assert "posts.csv, row 3, column Nurses required: '950*' was read as 950" in caplog.text


def test_components_under_two_names_are_asked_about(init, ask):
    full = WIDE.replace("Doctors", "Physicians")
    answer = {"components": ["Nurses=Nurses required", "Doctors=Physicians required"]}
    assert [c.options["components"][0] for c in ask(HELD, full_strengths=full).candidates] == answer["components"]
    assert init(HELD, full, **answer).instance.full_strengths.tolist() == FULL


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
    draft = init(HELD, WIDE)
    (tmp_path / "posts.csv").write_text(WIDE.replace(*edit), encoding="utf-8")
    with pytest.raises(pareto.InputError, match=message):
        pareto.load(draft)


def test_most_units_unmatched_is_an_error(init):
    with pytest.raises(pareto.InputError, match=r"has no row for 'Alder'(.|\n)*has no row for 'Cedar'"):
        init(HELD, WIDE.replace("Alder", "Elm").replace("CEDAR", "Fir"))
