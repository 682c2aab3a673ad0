"""The sheets of an xlsb workbook.

Calamine reads the values. No library gives this format's superscripts and number formats, so those are looked up in
its records. See Microsoft's [MS-XLSB].
"""

import io
import zipfile
from collections.abc import Iterator
from struct import iter_unpack, pack, unpack_from
from typing import Any

from openpyxl.packaging.relationship import get_dependents
from openpyxl.styles.numbers import BUILTIN_FORMATS
from python_calamine import CalamineWorkbook, CellError, SheetTypeEnum, SheetVisibleEnum

from pareto.files.tables.excel import check_extent
from pareto.files.tables.formatting import Runs, as_shown, split_by_font, with_superscripts
from pareto.files.tables.grids import Cell, Grid, Merge

ROW, CELL_BLANK, CELL_SHARED_STRING, SHARED_STRING = 0, 1, 7, 19
FONT, FORMAT, XF, SHEET, BEGIN_CELL_XFS = 43, 44, 47, 156, 617
FILLED_CELLS = range(2, 12)
SHORT_CELLS = range(12, 19)
"""Some programs leave out the column of a cell that follows another. These are the kinds 1 to 7 without it."""


class XlsbBook:
    def __init__(self, archive: zipfile.ZipFile, data: bytes) -> None:
        # Calamine does not hold a member to the size that it declares. Python does, and then finds its checksum wrong.
        if damaged := archive.testzip():
            raise zipfile.BadZipFile(damaged)
        self._archive = archive
        self._values = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = [sheet for sheet in self._values.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        self.visible = {sheet.name: sheet.visible == SheetVisibleEnum.Visible for sheet in sheets}

        targets = {link.Id: link.target for link in get_dependents(archive, "xl/_rels/workbook.bin.rels")}
        self._members = {}
        for body in (body for kind, body in self._records_of("xl/workbook.bin") if kind == SHEET):
            link, end = _text(body, 8)
            self._members[_text(body, end)[0]] = targets.get(link, "")

        formats, styles = dict(BUILTIN_FORMATS), []
        fonts: list[bool] = []
        for kind, body in self._records_of("xl/styles.bin"):
            if kind == FORMAT:
                formats[unpack_from("<H", body)[0]] = _text(body, 2)[0]
            elif kind == FONT:
                fonts.append(body[6] == 1)
            elif kind == XF:
                styles.append(unpack_from("<H", body, 2)[0])
            elif kind == BEGIN_CELL_XFS:  # those before are named styles, which no cell refers to
                styles = []
        self._formats = {style: formats.get(number, "") for style, number in enumerate(styles)}
        self._strings = list(self._shared_strings({font for font, is_high in enumerate(fonts) if is_high}))

    def grid(self, title: str, source: str) -> Grid:
        formats: dict[tuple[int, int], str] = {}
        texts: dict[tuple[int, int], str] = {}
        spellings: dict[str, str] = {}
        row = height = width = 0
        for kind, body in _with_columns(self._records_of(self._members[title])):
            if kind == ROW:
                row = unpack_from("<I", body)[0]
            elif kind in FILLED_CELLS:
                column, style = unpack_from("<IH", body)
                height, width = max(height, row + 1), max(width, column + 1)
                formats[row, column] = self._formats.get(style, "")
                if kind == CELL_SHARED_STRING:
                    texts[row, column] = with_superscripts(self._strings[unpack_from("<I", body, 8)[0]], spellings)
        check_extent(height, width, source)  # calamine makes room for every cell up to the farthest

        def cell(value: object, place: tuple[int, int]) -> Cell:
            return (
                value.value
                if isinstance(value, CellError)
                else texts.get(place) or as_shown(value, formats.get(place, ""))
            )

        sheet = self._values.get_sheet_by_name(title, load_merged_cells=True)
        values: Any = sheet.to_python(skip_empty_area=False, preserve_errors=True)
        rows = (
            (row + 1, [cell(value, (row, at)) for at, value in enumerate(cells)]) for row, cells in enumerate(values)
        )
        merges = [Merge(top + 1, left, bottom + 1, right) for (top, left), (bottom, right) in sheet.merged_cell_ranges]
        return Grid.of(source, rows, merges=merges, spellings=spellings)

    def _records_of(self, member: str) -> Iterator[tuple[int, bytes]]:
        return _records(self._archive.read(member) if member in self._archive.NameToInfo else b"")

    def _shared_strings(self, raised_fonts: set[int]) -> Iterator[Runs]:
        for body in (body for kind, body in self._records_of("xl/sharedStrings.bin") if kind == SHARED_STRING):
            text, end = _text(body, 1)
            run_count = unpack_from("<I", body, end)[0] if body[0] & 1 else 0
            yield split_by_font(text, list(iter_unpack("<HH", body[end + 4 : end + 4 + 4 * run_count])), raised_fonts)


def _records(data: bytes) -> Iterator[tuple[int, bytes]]:
    at = 0
    while at < len(data):
        kind, at = _varint(data, at)
        size, at = _varint(data, at)
        yield kind, data[at : at + size]
        at += size


def _with_columns(records: Iterator[tuple[int, bytes]]) -> Iterator[tuple[int, bytes]]:
    column = -1
    for kind, body in records:
        if kind in SHORT_CELLS:
            kind, body = kind - SHORT_CELLS.start + CELL_BLANK, pack("<I", column + 1) + body
        if kind == ROW:
            column = -1
        elif kind == CELL_BLANK or kind in FILLED_CELLS:
            column = unpack_from("<I", body)[0]
        yield kind, body


def _varint(data: bytes, at: int) -> tuple[int, int]:
    """Return a number that has seven bits in each of up to four bytes, and where it ends."""
    value = 0
    for place in range(4):
        value |= (data[at + place] & 0x7F) << (7 * place)
        if data[at + place] < 0x80:
            break
    return value, at + place + 1


def _text(body: bytes, at: int) -> tuple[str, int]:
    """Return a text that follows its length, and where it ends."""
    length = unpack_from("<i", body, at)[0]
    end = at + 4 + 2 * max(length, 0)
    return body[at + 4 : end].decode("utf-16-le", "replace"), end
