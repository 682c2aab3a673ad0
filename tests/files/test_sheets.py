"""Several sheets of one workbook, and a header whose row is given."""

import openpyxl
import pytest

from pareto import InputError, limits
from pareto.files.tables.table import read_sheets, read_table


@pytest.fixture
def book(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Staffing return"])
    for title in ("North", "Empty", "Old", "South"):
        sheet = book.create_sheet(title)
        for row in [["Unit", "Staff"], [f"{title} 1", 3], [f"{title} 2", 4]] if title != "Empty" else []:
            sheet.append(row)
    book["Old"].sheet_state = "hidden"
    book.save(tmp_path / "book.xlsx")
    return tmp_path / "book.xlsx"


def test_every_visible_sheet_with_a_table_is_read(book):
    assert [table.sheet for table in read_sheets(book, {})] == ["North", "South"]


def test_sheets_are_read_in_the_order_given(book):
    assert [table.columns["Unit"][0] for table in read_sheets(book, {}, titles=["South", "Old"])] == [
        "South 1",
        "Old 1",
    ]
    with pytest.raises(InputError, match="there is no sheet 'Suoth'"):
        read_sheets(book, {}, titles=["North", "Suoth"])


def test_a_text_file_has_no_sheets(tmp_path):
    (tmp_path / "units.csv").write_text("Unit,Staff\nA,1\n")
    assert read_sheets(tmp_path / "units.csv", {}) == []


def test_the_size_limit_holds_for_all_sheets_together(book, monkeypatch):
    monkeypatch.setattr(limits, "TABLE_ROWS", 5)
    with pytest.raises(InputError, match="as far as sheet South: the table is over the limit"):
        read_sheets(book, {})


def test_a_header_in_a_given_row(tmp_path):
    path = tmp_path / "units.csv"
    path.write_text("Issued,by,HR\n\nUnit;Staff;\n;Actual;Approved\nA;1;2\nB;3;4\n")
    assert list(read_table(path, {}, header_row=3).columns) == ["Unit", "Staff Actual", "Staff Approved"]
    assert list(read_table(path, {}, header_row=4).columns) == ["column 1", "Actual", "Approved"]
    with pytest.raises(InputError, match="row 2: this row is empty"):
        read_table(path, {}, header_row=2)
    with pytest.raises(InputError, match="row 9: the table ends at row 6"):
        read_table(path, {}, header_row=9)
