"""Reads the table that is to be drafted for, and the one of its full strengths if there is one."""

from pathlib import Path
from typing import Any

from pareto.errors import InputError
from pareto.files.drafting.sheets import chosen_sheets
from pareto.files.drafting.sketch import Sketch, Wishes, quoted
from pareto.files.instances.schema import Top
from pareto.files.instances.shapes import as_one_table
from pareto.files.tables.headers import names_of
from pareto.files.tables.table import Table, frame_table, read_sheets, read_table


def read_tables(
    given: Any, full_strengths: Any, second_sheet: str | None, wishes: Wishes, how: Top, sketch: Sketch
) -> tuple[Table, Table | None]:
    """Each table is a path or a DataFrame. `how` has the keys that say how to read the first."""
    names = names_of([*wishes.unit, *wishes.headers.values(), *wishes.select])
    second = None
    if hasattr(full_strengths, "itertuples"):
        second = frame_table(full_strengths, {}, "the full_strengths DataFrame", how.decimal)
    elif full_strengths or second_sheet:
        second = _second(full_strengths or given, second_sheet, how, sketch)
    if hasattr(given, "itertuples"):
        if how.header_row:
            raise InputError("`header_row` is for a file; a DataFrame's header is its columns")
        return frame_table(given, names, "the DataFrame", how.decimal), second
    if not isinstance(given, Path):
        raise InputError(
            f"`table` is a {type(given).__name__}; give the path of a CSV file or a workbook, or a DataFrame"
        )

    titles = [how.sheet] if isinstance(how.sheet, str) else how.sheet
    sheets = read_sheets(given, names, how.decimal, how.header_row, titles)
    if titles and sheets:
        sketch.say("Sheet", quoted(titles, 12), "sheet")
    elif sheets:
        others = [sheet for sheet in sheets if not second or sheet.source != second.source]
        sheets, found = chosen_sheets(others, sketch)
        second = second or found
    if not sheets:
        sheets = [read_table(given, names, how.encoding, None, how.decimal, how.header_row)]
        if sheets[0].sheet:
            sketch.say("Sheet", f'"{sheets[0].sheet}"', "sheet")
    sketch.top["sheet"] = sheets[0].sheet if len(sheets) == 1 else [sheet.sheet for sheet in sheets]
    return sheets[0] if len(sheets) == 1 else as_one_table(sheets), second


def _second(path: Any, title: str | None, how: Top, sketch: Sketch) -> Table:
    if not isinstance(path, Path):
        raise InputError("give `full_strengths` the path of a CSV file or a workbook, or a DataFrame")
    table = read_table(path, {}, how.encoding, title, how.decimal)
    if title and not table.sheet:
        raise InputError(f"{path}: this is no workbook, and has no sheets; leave out `full_strengths_sheet`")
    rivals = [str(sheet.sheet) for sheet in read_sheets(path, {}) if sheet.sheet != table.sheet] if not title else []
    if rivals:
        sketch.say("Sheets not read", f"{quoted(rivals, 12)} of the full strengths", "full_strengths_sheet")
    return table
