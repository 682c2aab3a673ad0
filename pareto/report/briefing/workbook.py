"""briefing.xlsx: the page's tables, with every unit, transfer and order."""

import io
from collections.abc import Callable
from functools import partial
from math import floor, isfinite, log10
from typing import Any

import numpy as np
import pandas as pd
from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Alignment, Font
from openpyxl.utils import get_column_letter

from pareto.advice.facts import Facts
from pareto.advice.results import Curve, Option
from pareto.report import phrases
from pareto.report.briefing import background, cautions, sentences, tables
from pareto.report.summaries import sensitivity
from pareto.report.words import printable

MOST_ROWS = 1_048_575
"""Excel's limit, less the titles. A longer table goes on in further sheets."""
MOST_LETTERS = 32_000
WIDEST = 70
CURVE_SHEETS = {"budget": "Curve", "shipping": "Curve over shipping", "closures": "Curve over closures"}


def workbook(facts: Facts) -> bytes:
    book = Workbook(write_only=True)
    for title, table in _sheets(facts).items():
        for part, start in enumerate(range(0, len(table), MOST_ROWS), 1):
            _fill(book.create_sheet(title if part == 1 else f"{title} {part}"), table.iloc[start : start + MOST_ROWS])
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def _sheets(facts: Facts) -> dict[str, pd.DataFrame]:
    """Return the tables by their sheets' names. One with no rows gets no sheet."""

    def stacked(table: Callable[[Option], pd.DataFrame], options: list[Option] = facts.proposals) -> pd.DataFrame:
        if not options:
            return pd.DataFrame()
        stack = pd.concat(map(table, options), keys=[phrases.caption(facts, option) for option in options])
        stack.insert(0, "Option", stack.index.get_level_values(0), allow_duplicates=True)
        return stack

    instance = facts.instance
    planned = [option for option in facts.proposals if option.orders]
    sheets = {
        "Options": tables.options(facts),
        "Before and after": stacked(partial(tables.before_and_after, today=facts.today)),
        "Orders": stacked(tables.orders, planned),
        "Transfers": stacked(tables.transfers, planned),
        "Closures": stacked(partial(tables.closures, facts)),
        "Cautions": tables.caution_list(facts),
        "Other tables": stacked(partial(tables.other_tables, facts)),
    }
    if len(instance.regions) > 1:
        sheets["Regions"] = stacked(partial(tables.regions, today=facts.today))
        sheets["Moves between regions"] = stacked(tables.region_moves, planned)
    sheets["Units"] = stacked(tables.units, facts.options)
    sheets |= {CURVE_SHEETS[over]: tables.curve(curve, instance) for over, curve in facts.curves.items()}
    sheets["Returns"] = tables.returns(facts)
    if facts.unruled:
        sheets["Cost of rules"] = tables.rule_costs(facts)
        sheets["Curve without rules"] = tables.curve(Curve("budget", facts.unruled, {}), instance)
    notes = [instance.name, sentences.headline(facts), sentences.rule(facts), *sentences.situation(facts)]
    notes += [*sentences.alternatives(facts), *background.idle_money(facts), *cautions.general(facts)]
    return sheets | {"Notes": pd.DataFrame({"Note": [*notes, sensitivity.method(instance), *background.method(facts)]})}


def _fill(sheet: Any, table: pd.DataFrame) -> None:
    # A write-only sheet takes each row at once, so one cell for each column serves all rows.
    cells = [WriteOnlyCell(sheet) for _ in table.columns]
    for at, (cell, (title, values)) in enumerate(zip(cells, table.items(), strict=True), 1):
        longest = max((len(value) for value in values if isinstance(value, str)), default=12)
        sheet.column_dimensions[get_column_letter(at)].width = min(WIDEST, max(longest, len(str(title)) / 2 + 4) + 3)
        if longest > WIDEST:
            cell.alignment = Alignment(wrap_text=True, vertical="top")
        if values.dtype.kind in "fi":
            cell.number_format = _number_format(str(title), values.to_numpy(float, na_value=np.nan))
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


def _number_format(title: str, values: np.ndarray) -> str:
    if title.endswith(tables.SHARES):
        return "0.00%" if title.endswith(("Gap", "best")) else "+0.0%;-0.0%;0.0%"
    values = np.abs(values[np.isfinite(values)])
    if (values == np.rint(values)).all():
        return "#,##0"
    # Five digits keep a unit that is 0.001 under a status from being shown at it.
    decimals = max(0, 4 - floor(log10(values.max())))
    return f"#,##0.{'0' * decimals}".rstrip(".")
