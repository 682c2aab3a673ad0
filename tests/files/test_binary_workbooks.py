"""xls and xlsb workbooks are read with the same care as xlsx.

Both samples have a hidden sheet and then the same table. xlwt wrote the xls, with enough text on the hidden sheet to
fill several records, and SheetJS wrote the xlsb.
"""

import struct
from pathlib import Path

import pytest

from pareto import InputError, limits
from pareto.files.tables.excel import XlsBook
from pareto.files.tables.table import read_sheets, read_table
from tests.files.staffing_tables import load_staff, rezipped, saved

XLS, XLSB = ((Path(__file__).parent / "workbooks" / name).read_bytes() for name in ("units.xls", "units.xlsb"))
BOTH = pytest.mark.parametrize("book", [XLS, XLSB], ids=["xls", "xlsb"])


@BOTH
def test_merges_percentages_codes_and_dates(tmp_path, book):
    instance = load_staff(tmp_path, book, full=40, unit="Code", select={"Date": "2024-12-31"})
    assert instance.units == ("007", "012", "345")
    assert [instance.regions[at] for at in instance.region] == ["North", "North", "South"]
    assert instance.amounts.ravel().tolist() == [18, 20, 10.5]


@BOTH
def test_an_error_is_no_empty_cell(tmp_path, book):
    with pytest.raises(InputError, match="row 3, column Failed: it holds the error #DIV/0!"):
        load_staff(tmp_path, book, "Failed")


@BOTH
def test_a_hidden_sheet_is_passed_over(tmp_path, book):
    assert [table.sheet for table in read_sheets(saved(tmp_path, book), {})] == ["Units"]


@BOTH
def test_the_size_limit(tmp_path, monkeypatch, book):
    monkeypatch.setattr(limits, "TABLE_COLUMNS", 5)
    with pytest.raises(InputError, match="as far as cell F4: the table is over the limit"):
        read_table(saved(tmp_path, book), {}, sheet="Units")


def test_a_superscript_in_xls(tmp_path):
    assert read_table(saved(tmp_path, XLS), {}).columns["Staff"][0] == "18¹"


def test_a_superscript_in_xlsb(tmp_path):
    def string(flags, text, runs=b""):
        body = struct.pack("<BI", flags, len(text)) + text.encode("utf-16-le") + runs
        return bytes([19, len(body)]) + body

    def change(members):
        marked = string(1, "Staff1", struct.pack("<IHH", 1, 5, 0))
        members["xl/sharedStrings.bin"] = members["xl/sharedStrings.bin"].replace(string(0, "Staff"), marked)
        members["xl/styles.bin"] = members["xl/styles.bin"].replace(b"\xf0\0\0\0\x90\1\0", b"\xf0\0\0\0\x90\1\1")
        return members

    assert "Staff¹" in read_table(saved(tmp_path, rezipped(XLSB, change)), {}).columns


CODE_PAGE, FILE_PASS = b"\x42\0\2\0\xb0\4", b"\x2f\0\2\0\xb0\4"
LOCKED = {
    "xls": XLS.replace(CODE_PAGE, FILE_PASS),
    "xlsx": XLS.replace("Workbook".ljust(16, "\0").encode("utf-16-le"), "EncryptedPackage".encode("utf-16-le")),
    "ods": rezipped(XLSB, lambda _: {"content.xml": b"\xff", "META-INF/manifest.xml": b"<manifest:encryption-data>"}),
}


@pytest.mark.parametrize("kind", LOCKED)
def test_a_workbook_with_a_password(tmp_path, kind):
    with pytest.raises(InputError, match="table: this workbook is protected by a password; open it"):
        read_table(saved(tmp_path, LOCKED[kind]), {})


@pytest.mark.parametrize("fault", [TypeError, AttributeError, MemoryError, DeprecationWarning])
def test_a_fault_in_reading_is_not_blamed_on_the_workbook(tmp_path, monkeypatch, fault):
    def failing(*_):
        raise fault

    monkeypatch.setattr(XlsBook, "grid", failing)
    with pytest.raises(fault):
        read_table(saved(tmp_path, XLS), {})
