"""What the three formats of Excel share.

Calamine reads the values, many times faster than openpyxl. It gives an empty cell for an error, knows no number formats
and runs a superscript into its text, so each format looks those few cells up in the file.
"""

import io
import posixpath
import re
import zipfile
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Any

from defusedxml import ElementTree
from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from pareto import limits
from pareto.files.tables.grids import Grid, Merge, Row, too_large
from pareto.files.tables.superscripts import Runs, with_superscripts

BUILT_IN_FORMATS = {9: "0%", 10: "0.00%"}
ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!"}
"""By their codes in the binary formats. Any other is shown as #N/A."""

Place = tuple[int, int]
"""A cell's row and column, both from 0."""


@dataclass
class SheetDetails:
    """What calamine does not tell of a sheet."""

    patterns: dict[Place, str] = field(default_factory=dict)
    errors: dict[Place, str] = field(default_factory=dict)
    runs: dict[Place, Runs] = field(default_factory=dict)
    merges: list[Merge] = field(default_factory=list)


class ExcelBook:
    """`details` takes a sheet's title and what messages call it, and refuses a sheet that is too large."""

    def __init__(self, data: bytes, details: Callable[[str, str], SheetDetails]) -> None:
        self._details = details
        self._values = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = [sheet for sheet in self._values.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        self.visible = {sheet.name: sheet.visible == SheetVisibleEnum.Visible for sheet in sheets}

    def grid(self, title: str, source: str) -> Grid:
        details = self._details(title, source)
        sheet = self._values.get_sheet_by_name(title, load_merged_cells=True)
        rows: list[list[Any]] = sheet.to_python(skip_empty_area=False)
        spellings: dict[str, str] = {}
        texts = _formatted(rows, details.patterns)
        texts |= {place: with_superscripts(runs, spellings) for place, runs in details.runs.items()}
        for (row, column), text in (texts | details.errors).items():
            rows.extend([] for _ in range(row + 1 - len(rows)))
            rows[row].extend([""] * (column + 1 - len(rows[row])))
            rows[row][column] = text
        ranges = sheet.merged_cell_ranges or []
        merges = [Merge(top + 1, left, bottom + 1, right) for (top, left), (bottom, right) in ranges]
        return Grid.of(source, enumerate(map(_plain, rows), 1), merges=merges or details.merges, spellings=spellings)


class Package:
    """The members of an xlsx or xlsb file, which some programs name with backslashes or in another case."""

    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        self._names = {_tidy(name): name for name in archive.namelist()}

    def __contains__(self, member: str) -> bool:
        return _tidy(member) in self._names

    def read(self, member: str) -> bytes:
        return self._archive.read(self._names[_tidy(member)])

    def tree(self, member: str) -> Any:
        return ElementTree.fromstring(self.read(member))

    def linked(self, book: str, link: str) -> bytes:
        """Return the member that the workbook's own member, such as workbook.xml, links to by this id."""
        target = next(item.attrib["Target"] for item in self.tree(f"xl/_rels/{book}.rels") if item.get("Id") == link)
        return self.read(posixpath.join("xl", target.replace("\\", "/")))


def telling_patterns(own: Mapping[int, str], styles: Sequence[int]) -> dict[int, str]:
    """Return the number formats that change what a cell means, a percentage or leading zeros, by their style."""
    formats = {**BUILT_IN_FORMATS, **own}
    patterns = [re.sub(r'"[^"]*"|\\.', "", formats.get(style, "")) for style in styles]
    return {at: pattern for at, pattern in enumerate(patterns) if "%" in pattern or re.fullmatch("00+", pattern)}


def runs_of(utf16: bytes, changes: Sequence[tuple[int, int]], raised_fonts: set[int]) -> Runs:
    """Split a text where its font changes. Each change is the index of a character, and a font."""
    starts = [2 * start for start, _ in [(0, -1), *changes]]
    fonts = [-1, *(font for _, font in changes)]
    spans = zip(starts, [*starts[1:], len(utf16)], fonts, strict=True)
    return [(utf16[start:end].decode("utf-16-le", "replace"), font in raised_fonts) for start, end, font in spans]


def percentage(share: str) -> str:
    """Return a share as typed percent. The exponent keeps a value such as 1.234% from looking like thousands."""
    return f"{Decimal(share) * 100:e}%"


def check_extent(height: int, width: int, source: str) -> None:
    """Refuse a sheet whose farthest cells span too much, since calamine keeps room for all that lies between."""
    if width > limits.TABLE_COLUMNS or width * height > limits.TABLE_CELLS:
        raise too_large(f"{source}, as far as cell {column_letters(width)}{height}")


def column_letters(count: int) -> str:
    return column_letters((count - 1) // 26) + chr(ord("A") + (count - 1) % 26) if count else ""


def _tidy(member: str) -> str:
    return posixpath.normpath(member.replace("\\", "/")).lstrip("/").lower()


def _formatted(rows: list[list[Any]], patterns: Mapping[Place, str]) -> dict[Place, str]:
    texts = {}
    for (row, column), pattern in patterns.items():
        value = rows[row][column] if row < len(rows) and column < len(rows[row]) else ""
        if isinstance(value, bool) or not isinstance(value, int | float):
            continue
        if "%" in pattern:
            texts[row, column] = percentage(repr(value))
        elif value == int(value):
            texts[row, column] = str(int(value)).zfill(len(pattern))
    return texts


def _plain(cells: list[Any]) -> Row:
    """Return a row with its dates and truth values as text."""
    if {str, float}.issuperset(map(type, cells)):
        return cells
    return [
        cell if type(cell) in (str, float) else f"{cell} 00:00:00" if type(cell) is date else str(cell)
        for cell in cells
    ]
