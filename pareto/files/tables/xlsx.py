"""The sheets of an xlsx workbook.

Calamine reads the values, many times faster than openpyxl. It gives an empty cell for an error or for a formula with no
saved value, and knows no number formats, so those few cells are looked up in the sheet's XML.
"""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import Any

from defusedxml import ElementTree
from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from pareto import limits
from pareto.files.tables.grids import UNSAVED, Grid, Merge, Row, too_large

BUILT_IN_FORMATS = {"9": "0%", "10": "0.00%"}
_CELL = re.compile(rb"<(?:\w+:)?c(\s[^>]*[^/>])>")
_PLACE = re.compile(rb"""\sr=["']([A-Z]+)(\d+)""")
_FORMULA = re.compile(rb"<(?:\w+:)?f[\s>/]")
_VALUE = re.compile(rb"<(?:\w+:)?[vt](?:\s[^>]*)?>([^<]+)")
_CELL_END = re.compile(rb"</(?:\w+:)?c>")


class XlsxBook:
    def __init__(self, data: bytes, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        self._values = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = [sheet for sheet in self._values.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        self.visible = {sheet.name: sheet.visible == SheetVisibleEnum.Visible for sheet in sheets}
        self._book = self._tree("xl/workbook.xml")

    def grid(self, title: str, source: str) -> Grid:
        xml = _with_places(self._archive.read(self._member(title)))
        _check_extent(xml, source)
        sheet = self._values.get_sheet_by_name(title)
        rows: list[list[Any]] = sheet.to_python(skip_empty_area=False)
        for row, column, text in [*self._formatted(xml, rows), *_errors(xml), *self._unsaved(xml)]:
            rows.extend([] for _ in range(row + 1 - len(rows)))
            rows[row].extend([""] * (column + 1 - len(rows[row])))
            rows[row][column] = text
        ranges = sheet.merged_cell_ranges or []
        merges = [Merge(top + 1, left, bottom + 1, right) for (top, left), (bottom, right) in ranges]
        return Grid.of(source, enumerate(map(_plain, rows), 1), merges=merges)

    def _tree(self, member: str) -> Any:
        return ElementTree.fromstring(self._archive.read(member))

    def _member(self, title: str) -> str:
        sheet = next(sheet for sheet in self._book.iterfind(".//{*}sheet") if sheet.get("name") == title)
        link = next(value for name, value in sheet.items() if name.endswith("}id"))
        target = next(item.get("Target") for item in self._tree("xl/_rels/workbook.xml.rels") if item.get("Id") == link)
        return posixpath.normpath(posixpath.join("xl", target)).lstrip("/")

    @cached_property
    def _patterns(self) -> dict[int, str]:
        """The number formats that change what a cell means, a percentage or leading zeros, by their style."""
        if "xl/styles.xml" not in self._archive.namelist():
            return {}
        styles = self._tree("xl/styles.xml")
        own = {item.get("numFmtId"): item.get("formatCode") for item in styles.iterfind("{*}numFmts/{*}numFmt")}
        formats = BUILT_IN_FORMATS | own
        codes = [formats.get(style.get("numFmtId"), "") for style in styles.iterfind("{*}cellXfs/{*}xf")]
        patterns = [re.sub(r'"[^"]*"|\\.', "", code) for code in codes]
        return {at: pattern for at, pattern in enumerate(patterns) if "%" in pattern or re.fullmatch("00+", pattern)}

    def _formatted(self, xml: bytes, rows: list[list[Any]]) -> Iterator[tuple[int, int, str]]:
        if not self._patterns:
            return
        styles = "|".join(map(str, self._patterns)).encode()
        for found in re.finditer(rb"""s=["'](%b)["']""" % styles, xml):
            tag = _tag_around(xml, found.start())
            if tag is None:
                continue
            row, column = _place(tag)
            value = rows[row][column] if row < len(rows) and column < len(rows[row]) else ""
            if isinstance(value, bool) or not isinstance(value, int | float):
                continue
            pattern = self._patterns[int(found[1])]
            if "%" in pattern:
                yield row, column, percentage(repr(value))
            elif value == int(value):
                yield row, column, str(int(value)).zfill(len(pattern))

    def _unsaved(self, xml: bytes) -> list[tuple[int, int, str]]:
        """Return the formulas that no spreadsheet has worked out."""
        formulas = []
        for found in _FORMULA.finditer(xml) if b"f>" in xml or b"<f " in xml else ():
            if tag := _tag_around(xml, found.start() - 1):
                formulas.append((tag, _saved_value(xml, tag)))
        # Some libraries save 0 for every formula, and ask the spreadsheet to work them out when it opens the file.
        asks = any(item.get("fullCalcOnLoad") in ("1", "true") for item in self._book.iterfind("{*}calcPr"))
        only_zeros = asks and all(value in ("", "0") for _, value in formulas)
        is_text = re.compile(rb"""\st=["']str["']""").search
        unsaved = (tag for tag, value in formulas if (only_zeros and value) or not (value or is_text(tag[1])))
        return [(*_place(tag), UNSAVED) for tag in unsaved]


def percentage(share: str) -> str:
    """Return a share as typed percent. The exponent keeps a value such as 1.234% from looking like thousands."""
    return f"{Decimal(share) * 100:e}%"


def _errors(xml: bytes) -> Iterator[tuple[int, int, str]]:
    for found in re.finditer(rb"""t=["']e["']""", xml):
        if tag := _tag_around(xml, found.start()):
            yield *_place(tag), _saved_value(xml, tag) or "#N/A"


def _tag_around(xml: bytes, at: int) -> re.Match[bytes] | None:
    """Return the opening tag of the cell that the byte `at` is in, or comes right after."""
    tag = _CELL.match(xml, xml.rfind(b"<", 0, at))
    return tag if tag and not xml[tag.end() : at].strip() else None


def _saved_value(xml: bytes, tag: re.Match[bytes]) -> str:
    end = _CELL_END.search(xml, tag.end())
    value = _VALUE.search(xml, tag.end(), end.start()) if end else None
    return value[1].decode().strip() if value else ""


def _place(tag: re.Match[bytes]) -> tuple[int, int]:
    """Return a cell's row and column, both from 0."""
    place = _PLACE.search(tag[1])
    if place is None:
        raise ValueError("a cell does not say where it is")
    return int(place[2]) - 1, _column_count(place[1]) - 1


def _column_count(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**power for power, letter in enumerate(reversed(letters)))


def _with_places(xml: bytes) -> bytes:
    """Return the XML with every cell's place spelled out. The format lets a cell simply follow the one before."""
    if 0 < xml.count(b"<c r=") == xml.count(b"<c ") and b"<c>" not in xml:
        return xml
    row = column = 0

    def placed(tag: re.Match[bytes]) -> bytes:
        nonlocal row, column
        given = re.search(rb"""\sr=["']([A-Z]*)(\d+)""", tag[0])
        if tag[2] == b"row":
            row, column = int(given[2]) if given else row + 1, 0
            return tag[0]
        column = _column_count(given[1]) if given else column + 1
        return tag[0] if given else b'%b r="%b%d"%b' % (tag[1], _letters(column), row, tag[3])

    return re.sub(rb"(<(?:\w+:)?(row|c))((?:[\s/][^>]*)?>)", placed, xml)


def _letters(count: int) -> bytes:
    return _letters((count - 1) // 26) + bytes([ord("A") + (count - 1) % 26]) if count else b""


def _check_extent(xml: bytes, source: str) -> None:
    """Refuse a sheet whose farthest cells span too much, since calamine keeps room for all that lies between."""
    # Listing a sheet's cells is slow, and 26 columns of under a million rows are within the limit.
    if not re.search(rb"""r=["'](?:[A-Z]{2}|[A-Z]?\d{7})""", xml):
        return
    places = _PLACE.findall(b"".join(_CELL.findall(xml)))
    width = max(map(_column_count, {letters for letters, _ in places}), default=0)
    height = max(map(int, {digits for _, digits in places}), default=0)
    if width > limits.TABLE_COLUMNS or width * height > limits.TABLE_CELLS:
        raise too_large(f"{source}, as far as cell {_letters(width).decode()}{height}")


def _plain(cells: list[Any]) -> Row:
    """Return a row with its dates and truth values as text."""
    if {str, float}.issuperset(map(type, cells)):
        return cells
    return [
        cell if type(cell) in (str, float) else f"{cell} 00:00:00" if type(cell) is date else str(cell)
        for cell in cells
    ]
