"""The sheets of an xlsx workbook, read by openpyxl, and of an xls workbook, read by xlrd."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any, NamedTuple

import xlrd
from openpyxl.cell.rich_text import CellRichText
from openpyxl.reader.excel import ExcelReader
from openpyxl.styles.numbers import BUILTIN_FORMATS, BUILTIN_FORMATS_MAX_SIZE
from openpyxl.styles.stylesheet import apply_stylesheet
from openpyxl.utils.cell import get_column_letter, range_boundaries
from openpyxl.worksheet._reader import FORMULA_TAG, ROW_TAG, WorkSheetParser
from openpyxl.xml.functions import fromstring, iterparse

from pareto import limits
from pareto.files.tables.formatting import as_shown, split_by_font, with_superscripts
from pareto.files.tables.grids import UNSAVED, Cell, Grid, Merge, Row, too_large


class Formula(NamedTuple):
    """A cell that holds a formula, and the value that the workbook saved for it."""

    row: Row
    column: int
    value: object


def check_extent(height: int, width: int, source: str) -> None:
    """Refuse a sheet whose farthest cells span more than the size limits allow."""
    if width > limits.TABLE_COLUMNS or width * height > limits.TABLE_CELLS:
        raise too_large(f"{source}, as far as cell {get_column_letter(width)}{height}")


class XlsxBook:
    """Streams a sheet through openpyxl's parser.

    `load_workbook` is not used. In read-only mode it drops merges and inline superscripts, and otherwise it creates
    every cell before a size limit can be checked. In neither mode does it give a formula together with its value.
    """

    def __init__(self, archive: zipfile.ZipFile, data: bytes) -> None:
        reader = ExcelReader(io.BytesIO(data), read_only=True, keep_links=False, rich_text=True)
        self._archive = reader.archive = archive
        with warnings.catch_warnings(action="ignore"):  # about styles and features that do not affect values
            try:
                reader.read_manifest()
                reader.read_strings()
                reader.read_workbook()
                apply_stylesheet(archive, reader.wb)
            except TypeError as error:  # openpyxl's way of refusing an attribute that it does not know
                raise ValueError(error) from error
            sheets = [(sheet, link) for sheet, link in reader.parser.find_sheets() if link.Type.endswith("/worksheet")]
        self._book, self._strings = reader.wb, reader.shared_strings
        self._members = {sheet.name: link.target for sheet, link in sheets}
        self.visible = {sheet.name: sheet.state == "visible" for sheet, _ in sheets}
        formats = BUILTIN_FORMATS | dict(enumerate(self._book._number_formats, BUILTIN_FORMATS_MAX_SIZE))
        self._formats = {at: formats.get(style.numFmtId, "") for at, style in enumerate(self._book._cell_styles)}
        # openpyxl reports this flag as set where the file leaves it out.
        calculation = fromstring(archive.read(reader.parser.workbook_part_name)).find("{*}calcPr")
        self._asks_to_calculate = calculation is not None and calculation.get("fullCalcOnLoad") in ("1", "true")

    def grid(self, title: str, source: str) -> Grid:
        merges: list[Merge] = []
        spellings: dict[str, str] = {}
        formulas: list[Formula] = []
        with warnings.catch_warnings(action="ignore"):  # about dates out of range, which become error cells
            rows = self._rows(title, source, merges, spellings, formulas)
            grid = Grid.of(source, rows, merges=merges, spellings=spellings)
        # Some libraries save 0 for every formula, and ask the spreadsheet to calculate them when it opens the file.
        if self._asks_to_calculate and all(formula.value in (0, "0", None) for formula in formulas):
            for formula in formulas:
                if formula.value is not None:
                    formula.row[formula.column] = UNSAVED
        return grid

    def _rows(
        self, title: str, source: str, merges: list[Merge], spellings: dict[str, str], formulas: list[Formula]
    ) -> Iterator[tuple[int, Row]]:
        """Yield the numbered rows, and add what else the sheet holds to `merges`, `spellings` and `formulas`."""
        book = self._book
        parser = WorkSheetParser(
            None, self._strings, True, book.epoch, book._date_formats, book._timedelta_formats, rich_text=True
        )
        for _, element in iterparse(self._archive.open(self._members[title])):
            if element.tag == ROW_TAG:
                number, parsed = parser.parse_row(element)
                cells: Row = []
                for found, xml in zip(parsed, element, strict=True):
                    is_formula = xml.find(FORMULA_TAG) is not None
                    if found["value"] is not None or is_formula:
                        cells += [""] * (found["column"] - len(cells))
                        cells[found["column"] - 1] = self._cell(found, spellings)
                    if is_formula:
                        formulas.append(Formula(cells, found["column"] - 1, found["value"]))
                element.clear()
                check_extent(number, len(cells), source)
                yield number, cells
            elif element.tag.endswith("}mergeCell"):
                left, top, right, bottom = range_boundaries(element.get("ref", ""))
                merges.append(Merge(top, left - 1, bottom, right - 1))

    def _cell(self, found: dict[str, Any], spellings: dict[str, str]) -> Cell:
        value = found["value"]
        if value is None:  # a formula, whose result may be empty text
            return "" if found["data_type"] == "str" else UNSAVED
        if isinstance(value, CellRichText):
            runs = [
                (_unescaped(str(run)), hasattr(run, "font") and run.font.vertAlign == "superscript") for run in value
            ]
            return with_superscripts(runs, spellings)
        return (
            _unescaped(value) if isinstance(value, str) else as_shown(value, self._formats.get(found["style_id"], ""))
        )


def _unescaped(text: str) -> str:
    """Restore the carriage returns, which Excel saves as a character code."""
    return text.replace("_x000D_", "\r")


class XlsBook:
    """Loads one sheet at a time with xlrd."""

    def __init__(self, data: bytes) -> None:
        self._book = book = xlrd.open_workbook(
            file_contents=data, formatting_info=True, on_demand=True, ragged_rows=True, logfile=io.StringIO()
        )
        self.visible = {title: not book._sheet_visibility[at] for at, title in enumerate(book.sheet_names())}
        self._formats = [getattr(book.format_map.get(style.format_key), "format_str", "") for style in book.xf_list]
        self._raised_fonts = {at for at, font in enumerate(book.font_list) if font.escapement == 1}

    def grid(self, title: str, source: str) -> Grid:
        sheet = self._book.sheet_by_name(title)
        self._book.unload_sheet(title)
        check_extent(sheet.nrows, sheet.ncols, source)
        spellings: dict[str, str] = {}

        def cell(row: int, column: int) -> Cell:
            found = sheet.cell(row, column)
            if changes := sheet.rich_text_runlist_map.get((row, column)):
                return with_superscripts(split_by_font(found.value, changes, self._raised_fonts), spellings)
            if found.ctype == xlrd.XL_CELL_ERROR:
                return xlrd.error_text_from_code.get(found.value, "#N/A")
            if found.ctype == xlrd.XL_CELL_DATE:
                moment = xlrd.xldate_as_datetime(found.value, self._book.datemode)
                return str(moment if found.value >= 1 else moment.time())
            value = bool(found.value) if found.ctype == xlrd.XL_CELL_BOOLEAN else found.value
            return as_shown(value, self._formats[found.xf_index] or "")

        rows = ((row + 1, [cell(row, column) for column in range(sheet.row_len(row))]) for row in range(sheet.nrows))
        merges = [Merge(top + 1, left, bottom, right - 1) for top, bottom, left, right in sheet.merged_cells]
        return Grid.of(source, rows, merges=merges, spellings=spellings)
