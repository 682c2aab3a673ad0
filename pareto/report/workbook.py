"""Tables as an xlsx file, in which the user's text stays text.

openpyxl makes the file with its styles and titles. The other rows are written here as XML, since openpyxl takes 12 s
over those of a plan for 10,000 units, and this takes 2 s.
"""

import io
import re
from collections.abc import Mapping
from html import escape
from math import floor, isfinite, log10
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile

import numpy as np
import pandas as pd
from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Alignment, Font
from openpyxl.utils import get_column_letter

from pareto.report.words import printable

MOST_ROWS = 1_048_575
"""Excel's limit, less the titles. A longer table goes on in further sheets."""
MOST_LETTERS = 32_000
WIDEST = 70
FORMULA_STARTS = "=", "+", "-", "@"
WRAPPED = Alignment(wrap_text=True, vertical="top")
CHARACTER_CODE = re.compile("_(?=x[0-9A-Fa-f]{4}_)")
"""In xlsx, `_x0020_` stands for a space. Text that looks like such a code has its first underscore escaped."""
END_OF_ROWS = b"</sheetData>"


def as_xlsx(sheets: Mapping[str, pd.DataFrame], formats: Mapping[str, str] | None = None) -> bytes:
    """Give each table a sheet. `formats` has Excel's number formats, by how a column's title ends."""
    book = Workbook(write_only=True)
    rows = {}
    for title, table in sheets.items():
        for number, start in enumerate(range(0, max(len(table), 1), MOST_ROWS), 1):
            sheet = book.create_sheet(title if number == 1 else f"{title} {number}")
            part = table.iloc[start : start + MOST_ROWS]
            _lay_out(sheet, part)
            rows[sheet] = _rows(sheet, part, formats or {})

    titles_only, whole = io.BytesIO(), io.BytesIO()
    book.save(titles_only)
    rows_by_path = {sheet.path.removeprefix("/"): xml for sheet, xml in rows.items()}
    with ZipFile(titles_only) as source, ZipFile(whole, "w", ZIP_DEFLATED) as target:
        for path in source.namelist():
            target.writestr(path, source.read(path).replace(END_OF_ROWS, rows_by_path.get(path, b"") + END_OF_ROWS))
    return whole.getvalue()


def _lay_out(sheet: Any, table: pd.DataFrame) -> None:
    """Give a sheet its titles, its filters and the widths of its columns."""
    titles = []
    for at, (title, values) in enumerate(table.items(), 1):
        width = max(_longest_text(values), len(str(title)) / 2 + 4) + 3
        sheet.column_dimensions[get_column_letter(at)].width = min(WIDEST, width)
        cell = WriteOnlyCell(sheet, _text(str(title)))
        cell.data_type = "s"  # openpyxl takes anything that starts with = for a formula
        cell.quotePrefix = str(title).startswith(FORMULA_STARTS)
        cell.font, cell.alignment = Font(bold=True), WRAPPED
        titles.append(cell)
    sheet.freeze_panes = "A2"
    sheet.auto_filter.ref = f"A1:{get_column_letter(len(titles))}{len(table) + 1}"
    sheet.row_dimensions[1].height = 32
    sheet.append(titles)


def _rows(sheet: Any, table: pd.DataFrame, formats: Mapping[str, str]) -> bytes:
    columns = []
    for at, (title, values) in enumerate(table.items(), 1):
        letter = get_column_letter(at)
        styles = _styles(sheet, str(title), values, formats)
        columns.append([_cell(f"{letter}{row}", value, *styles) for row, value in enumerate(values.tolist(), 2)])
    rows = enumerate(zip(*columns, strict=True), 2)
    return "".join(f'<row r="{row}">{"".join(cells)}</row>' for row, cells in rows).encode()


def _styles(sheet: Any, title: str, values: pd.Series, formats: Mapping[str, str]) -> tuple[int, int]:
    """Return a column's style, and one that keeps text from becoming a formula when someone edits its cell."""
    cell = WriteOnlyCell(sheet)
    if _longest_text(values) > WIDEST:
        cell.alignment = WRAPPED
    if values.dtype.kind in "fi":
        given = next((formats[ending] for ending in formats if title.endswith(ending)), None)
        cell.number_format = given or _number_format(values.to_numpy(float, na_value=np.nan))
    plain = cell.style_id
    cell.quotePrefix = True
    return plain, cell.style_id


def _cell(place: str, value: Any, plain: int, quoted: int) -> str:
    if isinstance(value, str) and value:
        style = quoted if value.startswith(FORMULA_STARTS) else plain
        text = escape(_text(value), quote=False)
        return f'<c r="{place}" s="{style}" t="inlineStr"><is><t xml:space="preserve">{text}</t></is></c>'
    if isinstance(value, bool | np.bool_):
        return f'<c r="{place}" s="{plain}" t="b"><v>{int(value)}</v></c>'
    if isinstance(value, int | float | np.number) and isfinite(value):
        return f'<c r="{place}" s="{plain}"><v>{value}</v></c>'
    return f'<c r="{place}" s="{plain}"/>'


def _text(text: str) -> str:
    return CHARACTER_CODE.sub("_x005F_", printable(text)[:MOST_LETTERS])


def _longest_text(values: pd.Series) -> int:
    return max((len(value) for value in values.tolist() if isinstance(value, str)), default=12)


def _number_format(values: np.ndarray) -> str:
    values = np.abs(values[np.isfinite(values)])
    if (values == np.rint(values)).all():
        return "#,##0"
    # Five digits keep a unit that is 0.001 under a status from being shown at it.
    decimals = max(0, 4 - floor(log10(values.max())))
    return f"#,##0.{'0' * decimals}".rstrip(".")
