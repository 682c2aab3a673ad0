"""Puts a workbook's sheets under one another."""

from collections.abc import Sequence
from dataclasses import replace

from pareto.files.tables.headers import key
from pareto.files.tables.table import Table

SHEET = "Sheet"
"""The header of the column that names each row's sheet."""


class SheetRow(int):
    """A row's number, which a message shows with its sheet."""

    sheet: str | None

    def __str__(self) -> str:
        return f"{int(self)} of sheet {self.sheet}"


def stacked(sheets: Sequence[Table]) -> Table:
    """Return the rows of all the sheets. A column that a sheet lacks is empty there, with a warning."""
    import pandas as pd

    parts: dict[str, tuple[str, ...]] = {}
    spelled: dict[str, str] = {}
    frames = []
    for sheet in sheets:
        headers = _shared_headers(sheet, spelled)
        parts = {headers[name]: words for name, words in sheet.parts.items()} | parts
        frame = pd.DataFrame({headers[name]: cells for name, cells in sheet.columns.items()}, dtype=object)
        frames.append(frame.assign(**{SHEET: frame.get(SHEET, sheet.sheet)}))
    whole = pd.concat(frames, ignore_index=True).astype(object)

    source = sheets[0].source.removesuffix(f", sheet {sheets[0].sheet}")
    warnings = [warning for sheet in sheets for warning in sheet.warnings]
    for sheet, frame in zip(sheets, frames, strict=True):
        if lacking := [name for name in whole.columns if name not in frame.columns]:
            warnings.append(f"{sheet.source}: it lacks {', '.join(lacking)}, which other sheets have.")
    return replace(
        sheets[0],
        source=source,
        rows=[_row(number, sheet) for sheet in sheets for number in sheet.rows],
        columns={name: cells.where(cells.notna(), "").tolist() for name, cells in whole.items()},
        parts={name: parts.get(name, (name,)) for name in whole.columns},
        merged=frozenset().union(*(sheet.merged for sheet in sheets)),
        problems=[problem for sheet in sheets for problem in sheet.problems],
        warnings=warnings,
        notes=[f"The sheets {', '.join(str(sheet.sheet) for sheet in sheets)} are read as one table."],
    )


def _shared_headers(sheet: Table, spelled: dict[str, str]) -> dict[str, str]:
    """Return each of a sheet's headers as the first sheet that has it spells it."""
    headers: dict[str, str] = {}
    for name in sheet.columns:
        shared = spelled.setdefault(key(name), name)
        headers[name] = name if shared in headers.values() else shared
    return headers


def _row(number: int, sheet: Table) -> SheetRow:
    row = SheetRow(number)
    row.sheet = sheet.sheet
    return row
