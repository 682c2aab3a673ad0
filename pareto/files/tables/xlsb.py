"""What calamine does not tell of an xlsb workbook, from its records. See Microsoft's [MS-XLSB]."""

from collections.abc import Iterator
from struct import iter_unpack, pack, unpack_from

from pareto.files.tables.excel import ERRORS, Package, SheetDetails, check_extent, runs_of, telling_patterns
from pareto.files.tables.grids import Merge
from pareto.files.tables.superscripts import Runs

ROW, CELL_BLANK, CELL_ERROR, CELL_SHARED_STRING, FORMULA_ERROR, SHARED_STRING = 0, 1, 3, 7, 11, 19
FONT, FORMAT, XF, SHEET, MERGE, BEGIN_CELL_XFS = 43, 44, 47, 156, 176, 617
FILLED_CELLS = range(2, 12)
SHORT_CELLS = range(12, 19)
"""Some programs leave out the column of a cell that follows another. These are the kinds 1 to 7 without it."""


class Xlsb:
    def __init__(self, package: Package) -> None:
        self._package = package
        self._links = {}
        for kind, body in self._records_of("xl/workbook.bin"):
            if kind == SHEET:
                link, end = _utf16(body, 8)
                self._links[_utf16(body, end)[0].decode("utf-16-le")] = link.decode("utf-16-le")
        formats, styles = {}, []
        fonts: list[bool] = []
        for kind, body in self._records_of("xl/styles.bin"):
            if kind == FORMAT:
                formats[unpack_from("<H", body)[0]] = _utf16(body, 2)[0].decode("utf-16-le")
            elif kind == FONT:
                fonts.append(body[6] == 1)
            elif kind == XF:
                styles.append(unpack_from("<H", body, 2)[0])
            elif kind == BEGIN_CELL_XFS:  # those before are named styles, which no cell refers to
                styles = []
        self._patterns = telling_patterns(formats, styles)
        self._raised = self._raised_strings({font for font, is_high in enumerate(fonts) if is_high})

    def details(self, title: str, source: str) -> SheetDetails:
        details = SheetDetails()
        row = height = width = 0
        for kind, body in _with_columns(_records(self._package.linked("workbook.bin", self._links[title]))):
            if kind == ROW:
                row = unpack_from("<I", body)[0]
            elif kind == MERGE:
                top, bottom, left, right = unpack_from("<4I", body)
                details.merges.append(Merge(top + 1, left, bottom + 1, right))
            elif kind in FILLED_CELLS:
                column, style = unpack_from("<IH", body)
                height, width = max(height, row + 1), max(width, column + 1)
                if style in self._patterns:
                    details.patterns[row, column] = self._patterns[style]
                if kind in (CELL_ERROR, FORMULA_ERROR):
                    details.errors[row, column] = ERRORS.get(body[8], "#N/A")
                elif kind == CELL_SHARED_STRING and (runs := self._raised.get(unpack_from("<I", body, 8)[0])):
                    details.runs[row, column] = runs
        check_extent(height, width, source)
        return details

    def _records_of(self, member: str) -> Iterator[tuple[int, bytes]]:
        return _records(self._package.read(member) if member in self._package else b"")

    def _raised_strings(self, raised_fonts: set[int]) -> dict[int, Runs]:
        """Return the shared strings that have a superscript, by their number."""
        records = self._records_of("xl/sharedStrings.bin") if raised_fonts else ()
        found = {}
        for number, body in enumerate(body for kind, body in records if kind == SHARED_STRING):
            utf16, end = _utf16(body, 1)
            run_count = unpack_from("<I", body, end)[0] if body[0] & 1 else 0
            changes = list(iter_unpack("<HH", body[end + 4 : end + 4 + 4 * run_count]))
            if any(font in raised_fonts for _, font in changes):
                found[number] = runs_of(utf16, changes, raised_fonts)
        return found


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


def _utf16(body: bytes, at: int) -> tuple[bytes, int]:
    """Return a text that follows its length, and where it ends."""
    length = unpack_from("<i", body, at)[0]
    end = at + 4 + 2 * max(length, 0)
    return body[at + 4 : end], end
