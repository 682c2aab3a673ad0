"""Tables as an xlsx file, in which the user's text stays text."""

import io
from collections.abc import Mapping
from math import floor, isfinite, log10
from typing import Any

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


def as_xlsx(sheets: Mapping[str, pd.DataFrame], formats: Mapping[str, str] | None = None) -> bytes:
    """Give each table a sheet. `formats` has Excel's number formats, by how a column's title ends."""
    book = Workbook(write_only=True)
    for title, table in sheets.items():
        for part, start in enumerate(range(0, max(len(table), 1), MOST_ROWS), 1):
            sheet = book.create_sheet(title if part == 1 else f"{title} {part}")
            _fill(sheet, table.iloc[start : start + MOST_ROWS], formats or {})
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def _fill(sheet: Any, table: pd.DataFrame, formats: Mapping[str, str]) -> None:
    # A write-only sheet takes each row at once, so one cell for each column serves all rows.
    cells = [WriteOnlyCell(sheet) for _ in table.columns]
    for at, (cell, (title, values)) in enumerate(zip(cells, table.items(), strict=True), 1):
        longest = max((len(value) for value in values if isinstance(value, str)), default=12)
        sheet.column_dimensions[get_column_letter(at)].width = min(WIDEST, max(longest, len(str(title)) / 2 + 4) + 3)
        if longest > WIDEST:
            cell.alignment = Alignment(wrap_text=True, vertical="top")
        if values.dtype.kind in "fi":
            given = next((formats[ending] for ending in formats if str(title).endswith(ending)), None)
            cell.number_format = given or _number_format(values.to_numpy(float, na_value=np.nan))
    sheet.freeze_panes = "A2"
    sheet.auto_filter.ref = f"A1:{get_column_letter(len(cells))}{len(table) + 1}"
    sheet.row_dimensions[1].height = 32

    titles = [_holding(WriteOnlyCell(sheet), str(title)) for title in table.columns]
    for cell in titles:
        cell.font, cell.alignment = Font(bold=True), Alignment(wrap_text=True, vertical="top")
    sheet.append(titles)
    for row in table.itertuples(index=False, name=None):
        sheet.append(list(map(_holding, cells, row)))


def _holding(cell: Any, value: Any) -> Any:
    if isinstance(value, str):
        cell.value = printable(value)[:MOST_LETTERS]
        cell.data_type = "s"  # openpyxl takes anything that starts with = for a formula
        cell.quotePrefix = value.startswith(("=", "+", "-", "@"))
    else:
        cell.value = value if not pd.isna(value) and isfinite(value) else None
    return cell


def _number_format(values: np.ndarray) -> str:
    values = np.abs(values[np.isfinite(values)])
    if (values == np.rint(values)).all():
        return "#,##0"
    # Five digits keep a unit that is 0.001 under a status from being shown at it.
    decimals = max(0, 4 - floor(log10(values.max())))
    return f"#,##0.{'0' * decimals}".rstrip(".")
