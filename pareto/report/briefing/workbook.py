"""briefing.xlsx: the page's tables, with every unit and transfer."""

import io
from collections.abc import Callable
from math import isfinite
from typing import Any

import pandas as pd
from openpyxl import Workbook
from openpyxl.styles import Alignment, Font
from openpyxl.utils import get_column_letter

from pareto.report.briefing import sentences, tables
from pareto.report.briefing.facts import Facts, Option
from pareto.report.words import printable


def workbook(facts: Facts) -> bytes:
    def stacked(table: Callable[[Option], pd.DataFrame]) -> pd.DataFrame:
        stack = pd.concat([table(option) for option in facts.options], keys=[option.title for option in facts.options])
        stack.insert(0, "option", stack.index.get_level_values(0), allow_duplicates=True)
        return stack

    notes = [
        facts.instance.name,
        sentences.headline(facts),
        *sentences.finding(facts),
        *sentences.idle_money(facts.frontier),
    ]
    sheets = {
        "Options": tables.options(facts),
        "Curve": facts.frontier.table,
        "Returns": tables.returns(facts),
        **(
            {"Cost of rules": tables.rule_costs(facts), "Curve without rules": facts.unruled.table}
            if facts.unruled
            else {}
        ),
        "Regions": stacked(lambda option: option.orders.regions),
        "Moves between regions": stacked(tables.region_moves),
        "Closures": stacked(lambda option: pd.DataFrame({"unit": option.orders.closed})),
        "Units": stacked(lambda option: option.orders.units),
        "Transfers": stacked(lambda option: option.orders.transfers),
        "Notes": pd.DataFrame({"note": [*notes, *sentences.cautions(facts), *sentences.method(facts)]}),
    }
    book = Workbook()
    book.remove(book.worksheets[0])
    for title, table in sheets.items():
        _fill(book.create_sheet(title), table)
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def _fill(sheet: Any, table: pd.DataFrame) -> None:
    headers = [str(name) for name in table.columns]
    widths = [len(name) for name in headers]
    for row, values in enumerate([headers, *table.itertuples(index=False, name=None)], 1):
        for column, value in enumerate(values):
            cell = sheet.cell(row, column + 1)
            if isinstance(value, str):
                cell.value = printable(value)[:32_000]
                cell.data_type = "s"  # openpyxl takes anything that starts with = for a formula
                cell.quotePrefix = value.startswith(("=", "+", "-", "@"))
                widths[column] = max(widths[column], len(value))
                if len(value) > 100:
                    cell.alignment = Alignment(wrap_text=True, vertical="top")
            elif not pd.isna(value) and isfinite(value):
                cell.value = value
                if isinstance(value, float):
                    # Four decimals keep a unit that is 0.001 under a status from being shown at it.
                    cell.number_format = "+0.0%;-0.0%;0.0%" if headers[column].endswith("_vs_today") else "#,##0.0000"
    for column, width in enumerate(widths, 1):
        sheet.cell(1, column).font = Font(bold=True)
        sheet.column_dimensions[get_column_letter(column)].width = min(100, max(11, width + 2))
    sheet.freeze_panes = "A2"
