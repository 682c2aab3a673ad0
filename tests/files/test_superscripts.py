"""Text that is formatted as a superscript never becomes a digit."""

import io
import re
import zipfile

import openpyxl
import pytest
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont
from openpyxl.xml.constants import SHARED_STRINGS, SHEET_MAIN_NS

from pareto.files.tables.table import read_table
from tests.files.staffing_tables import load_staff, rezipped, saved

# What stands between carets is a superscript.
ROWS = [
    ["Station", "Region", "Staff^1^", "Posts^a^", "km^2^"],
    ["Alder^3^", "North", "18^1^", "24^a^", "1"],
    ["1^st^ & 2^e^", "North^1,2^", "20^2)^", "24^(1)^", "1"],
    ["Cedar^b^", "South", "^4^10", "20", "1"],
    ["Elm", "South", "12", "16^[3]^", "1"],
]


def inline_xlsx():
    book = openpyxl.Workbook()
    high = InlineFont(vertAlign="superscript")
    for row in ROWS:
        cells = [[TextBlock(high, run) if at % 2 else run for at, run in enumerate(c.split("^")) if run] for c in row]
        book.active.append([CellRichText(runs) for runs in cells])
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def shared_xlsx():
    """Excel keeps its text apart from the sheets."""
    strings = [b"<si/>"]

    def share(found):
        strings.append(b'<si>%b<rPh sb="0" eb="1"><t>guide</t></rPh></si>' % found[1])
        return b't="s"><v>%d</v>' % (len(strings) - 1)

    def change(members):
        sheet = "xl/worksheets/sheet1.xml"
        members[sheet] = re.sub(rb't="inlineStr"><is>(.*?)</is>', share, members[sheet])
        part = f'<Override PartName="/xl/sharedStrings.xml" ContentType="{SHARED_STRINGS}"/></Types>'
        members["[Content_Types].xml"] = members["[Content_Types].xml"].replace(b"</Types>", part.encode())
        return members | {
            "xl/sharedStrings.xml": f'<sst xmlns="{SHEET_MAIN_NS}">'.encode() + b"".join(strings) + b"</sst>"
        }

    return rezipped(inline_xlsx(), change)


def ods():
    xml = '<style:style style:name="T1"><style:text-properties style:text-position="super 58%"/></style:style>'
    xml += '<table:table table:name="Units">'
    for row in ROWS:
        texts = [re.sub(r"\^(.*?)\^", r'<text:span text:style-name="T1">\1</text:span>', cell) for cell in row]
        cells = [
            f"<table:table-cell><text:p>{text.replace('&', '&amp;')}</text:p></table:table-cell>" for text in texts
        ]
        xml += f"<table:table-row>{''.join(cells)}</table:table-row>"
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        archive.writestr("content.xml", xml + "</table:table>")
    return buffer.getvalue()


@pytest.fixture(params=[inline_xlsx, shared_xlsx, ods])
def book(request):
    return request.param()


@pytest.mark.parametrize(("held", "full"), [("Staff", "Posts"), ("Staff1", "Postsa")], ids=["plain", "as stored"])
def test_a_superscript_is_no_digit(tmp_path, caplog, book, held, full):
    instance = load_staff(tmp_path, book, held, full)
    assert instance.amounts.ravel().tolist() == [18, 20, 10, 12]
    assert instance.full_strengths.ravel().tolist() == [24, 24, 20, 16]
    assert instance.units == ("Alder", "1st & 2e", "Cedarb", "Elm")
    assert instance.regions == ("North", "South")
    assert caplog.text.count("Footnote marks") == 1


def test_a_header_keeps_its_superscripts(tmp_path, book):
    assert list(read_table(saved(tmp_path, book), {}).columns)[2:] == ["Staff¹", "Postsᵃ", "km²"]
