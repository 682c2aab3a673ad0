"""What a plan writes and prints, on orders whose results are worked out in the tests."""

import json
from dataclasses import replace

import openpyxl
import pandas as pd
import pytest
from python_calamine import CalamineWorkbook

import pareto
from pareto.report import workbook
from tests.report.staffing import plan_of, staffing

NEW_FILES = ["stock_changes.csv", "plan.xlsx"]


def save(plan, out):
    """As after Ctrl-C, which writes every table and spares the tests the figures."""
    replace(plan, record={"interrupted": True, "versions": {"pareto": ""}}).save(out)
    return out


def lines(plan):
    return [" ".join(line.split()) for line in plan.summary().splitlines()]


def test_stock_changes_have_their_signs_and_whole_things_no_decimals(tmp_path):
    out = save(plan_of(staffing()), tmp_path)
    assert (out / "stock_changes.csv").read_text().splitlines() == [
        "component,unit,amount,cost",
        "nurses,Ash,-1,-1876963.0",
        "nurses,Dale,2,3753926.0",
        "fuel,Cedar,-0.25,0.0",
    ]
    assert (out / "transfers.csv").read_text().splitlines()[1:] == ["nurses,Ash,Birch,5,5.0", "fuel,Cedar,Dale,0.5,0.5"]
    assert pd.read_csv(out / "units_after.csv").nurses.tolist() == [10, 9, 8, 5]


def test_a_plan_with_no_stock_changes_writes_their_headers(tmp_path):
    plan = pareto.solve(pareto.generate(3), effort=0, out=tmp_path)
    assert (tmp_path / "stock_changes.csv").read_text() == "component,unit,amount,cost\n"
    assert list(openpyxl.load_workbook(tmp_path / "plan.xlsx")["Stock changes"].values) == [tuple(plan.stock_changes)]
    assert plan.added == plan.released == {"armor": 0, "personnel": 0, "equipment": 0}


def test_summary_json_and_the_attributes_give_each_component_and_how_units_fare(tmp_path):
    plan = plan_of(staffing())
    expected = {
        "moved": {"nurses": 5, "fuel": 0.5},
        "added": {"nurses": 2, "fuel": 0},
        "released": {"nurses": 1, "fuel": 0.25},
        "shortfall_before": {"nurses": 15, "fuel": 1},
        "shortfall_after": {"nurses": 8, "fuel": 1.25},
        "units_weaker": 1,
        "losers": ["Cedar"],
    }
    summary = json.loads((save(plan, tmp_path) / "summary.json").read_text())
    assert {key: summary[key] for key in expected} == {key: getattr(plan, key) for key in expected} == expected
    assert summary["worst_off_before"] == {"unit": "Dale", "share": 0.3}
    assert summary["worst_off_after"] == {"unit": "Dale", "share": 0.5}
    assert plan.worst_off_after == ("Dale", 0.5)


def test_a_closed_unit_ends_weaker_and_is_not_the_worst_off():
    plan = plan_of(staffing(columns={"fuel": [2, 2, 2, 0]}), [("nurses", 3, 1, 3)], [])
    assert (plan.closed, plan.units_weaker) == (["Dale"], 1)
    assert (plan.worst_off_before, plan.worst_off_after) == (("Dale", 0), ("Birch", 0.7))


def test_a_component_that_a_unit_does_not_use_does_not_make_it_the_worst_off():
    plan = plan_of(staffing(columns={"nurses": [16, 4, 8, 0], "posts": [10, 10, 10, 0]}), [], [])
    assert plan.worst_off_before == ("Birch", 0.4)


def test_with_prices_a_unit_that_merely_stays_short_is_no_depot():
    instance = staffing(columns={"nurses": [16, 4, 8, 0], "fuel": [2, 2, 2, 2]})
    assert plan_of(instance, [("nurses", 1, 2, 2)], [("nurses", 1, -2)]).depots == ["Birch"]


def test_a_plan_may_leave_no_unit_open(tmp_path):
    instance = staffing()
    everything = [
        (name, unit, -instance.amounts[unit, at]) for at, name in enumerate(["nurses", "fuel"]) for unit in range(4)
    ]
    plan = plan_of(instance, [], everything)
    assert json.loads((save(plan, tmp_path) / "summary.json").read_text())["worst_off_after"] is None
    assert "Who loses: 4 units close: Ash, Birch, Cedar and Dale." in plan.summary()


def test_the_printed_summary():
    said = lines(plan_of(staffing()))
    for line in (
        "Cost 58,185,853 60,062,816 +3.2%",
        "moved added released shortfall today after",
        "nurses 5 2 1 15 8",
        "fuel 0.5 0 0.25 1 1.25",
        "Worst off: Today it is Dale, with 3 of the 10 nurses it needs. Afterwards it is Dale, with 5 of the 10 nurses "
        "it needs.",
        "Who loses: 1 of 4 units gives something and ends short of it: Cedar (fuel from 2 to 1.25).",
    ):
        assert line in said


def test_hiring_alone_is_not_reported_as_nothing():
    assert "Stock changes at 1 unit, with no transfers." in lines(plan_of(staffing(), [], [("nurses", 3, 2)]))
    assert "Nothing is shipped." in lines(plan_of(staffing(), [], []))


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({}, "Shipping counts the items moved: 5 in 1 transfer"),
        ({"nurses": {"shipping_rate_each": 2}}, "Shipping is 10.000 in"),
        ({"columns": {"x": [0, 1, 2, 3], "y": 0}}, "Shipping is 5.000 in"),
        (
            {"shipping": {"region_factors": pd.DataFrame({"from": ["North"], "to": ["South"], "factor": [2]})}},
            "Shipping is 5.000 in",
        ),
    ],
)
def test_shipping_is_said_to_count_items_only_where_it_does(keys, said):
    assert said in plan_of(staffing(**keys), [("nurses", 0, 1, 5)], []).summary()


@pytest.mark.filterwarnings("ignore:The default load_merged_cells")  # pandas leaves it to calamine
def test_the_workbook_has_the_plan_s_tables(tmp_path):
    plan = plan_of(staffing(columns={"keep_open": [True, False, False, False]}))
    for engine in ("openpyxl", "calamine"):
        sheets = pd.read_excel(save(plan, tmp_path) / "plan.xlsx", sheet_name=None, engine=engine)
        assert list(sheets) == ["Summary", "Components", "Transfers", "Stock changes", "Units after", "Notes"]
        assert sheets["Summary"]["after"].tolist() == pytest.approx([plan.cost, plan.efficiency, 4])
        assert sheets["Notes"].note[0] in plan.summary()
        assert sheets["Components"].to_numpy().tolist() == [["nurses", 5, 2, 1, 15, 8], ["fuel", 0.5, 0, 0.25, 1, 1.25]]
        for sheet, table in zip(list(sheets)[2:5], (plan.transfers, plan.stock_changes, plan.units), strict=True):
            pd.testing.assert_frame_equal(sheets[sheet], table, check_dtype=False, check_exact=True)


def test_text_that_looks_like_an_escape_reads_back_from_the_workbook(tmp_path):
    names = ["Ward_x0020_3", "_x005F_x0041_", "a_x000D__x000a_b", "_x12_"]
    plan = plan_of(staffing(names, columns={"Note_x0020_1": "text"}))
    with CalamineWorkbook.from_path(save(plan, tmp_path) / "plan.xlsx") as book:
        titles, *rows = book.get_sheet_by_name("Units after", load_merged_cells=False).to_python()
    assert [row[0] for row in rows] == names
    assert "Note_x0020_1" in titles


def test_the_user_s_text_stays_text_in_the_workbook(tmp_path):
    names = ["=1+1", "007", "Łódź <東京> & صنعاء", "1-2"]
    columns = {"=note": ["bell\a", "1e5", "TRUE", "</sheetData>"], "Pay Gap": [10, 10, 10, 10]}
    instance = staffing(names, nurses={"full": "Pay Gap"}, columns=columns)
    book = openpyxl.load_workbook(save(plan_of(instance), tmp_path) / "plan.xlsx")
    units = {title.value: cells for title, *cells in book["Units after"].columns}
    assert [(cell.value, cell.data_type) for cell in units["unit"]] == [(name, "s") for name in names]
    assert [cell.quotePrefix for cell in units["unit"]] == [True, False, False, False]
    assert [cell.value for cell in units["=note"]] == ["bell\ufffd", "1e5", "TRUE", "</sheetData>"]
    assert units["Pay Gap"][0].number_format == "#,##0"
    assert not [cell for sheet in book for row in sheet for cell in row if cell.data_type == "f"]


def test_a_table_too_long_for_a_sheet_goes_on_in_the_next(tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "MOST_ROWS", 3)
    sheets = pd.read_excel(save(plan_of(staffing()), tmp_path) / "plan.xlsx", sheet_name=None, engine="openpyxl")
    assert [sheets[name].unit.tolist() for name in ("Units after", "Units after 2")] == [
        ["Ash", "Birch", "Cedar"],
        ["Dale"],
    ]


def test_an_earlier_plan_s_files_are_retired(tmp_path, caplog):
    save(plan_of(staffing()), tmp_path)
    earlier = [(tmp_path / name).read_bytes() for name in NEW_FILES]
    save(plan_of(staffing(), [], []), tmp_path)
    assert [(tmp_path / "previous" / name).read_bytes() for name in NEW_FILES] == earlier
    assert not caplog.text


def test_an_input_named_plan_xlsx_is_not_overwritten(tmp_path):
    pareto.generate(3).table().to_excel(tmp_path / "plan.xlsx", index=False)
    with pytest.raises(pareto.InputError, match=r"plan\.xlsx: this input would be overwritten"):
        pareto.solve(tmp_path / "plan.xlsx", out=tmp_path)
