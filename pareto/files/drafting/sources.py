"""Reads the tables for a draft, and asks which sheets and which header row are meant."""

from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any

from pareto.errors import InputError
from pareto.files.drafting.columns import TableProfile
from pareto.files.drafting.questions import DraftState, Reply, few_of, quoted
from pareto.files.instances.shapes import as_one_table
from pareto.files.tables.grids import filled, text_of
from pareto.files.tables.headers import is_year, names_of
from pareto.files.tables.numerals import is_number
from pareto.files.tables.table import Table, frame_table, read_sheets, read_table


class Sources:
    """Reads the tables, and caches them so that a large workbook is not read again after each answer."""

    def __init__(self) -> None:
        self._sheets = cache(lambda path, row, titles: read_sheets(path, {}, None, row, titles))
        self._table = cache(
            lambda path, headers, encoding, sheet, row: read_table(path, names_of(headers), encoding, sheet, None, row)
        )

    def units(self, draft: DraftState) -> Table:
        """Return the table of units, from one sheet or several."""
        options = draft.options
        given, row = options["table"], options["header_row"]
        if not isinstance(given, Path):
            if row:
                raise InputError("`header_row` is for a file; a DataFrame's header is its columns")
            return frame_table(given, {}, "the DataFrame")
        reserved = None if options["full_strengths"] else options["full_strengths_sheet"]
        sheets = self._chosen_sheets(draft, given, "sheet", reserved, row)
        if len(sheets) > 1:
            draft.top["sheet"] = [sheet.sheet for sheet in sheets]
            return as_one_table(sheets)
        table = sheets[0] if sheets else self._table(given, (), options["encoding"], None, row)
        headers = (*options["unit"], *options["select"])
        if not all(map(table.matches, headers)):  # the headers that options name show which row is the header
            table = self._table(given, headers, options["encoding"], table.sheet, row)
        if not (row or options["unit"]) and _has_unclear_header(table):
            raise draft.question(f"{table.source}: in which row does the header begin?", _header_choices(table))
        draft.top["sheet"] = table.sheet
        return table

    def needs(self, draft: DraftState) -> Table | None:
        """Return the second table, if there is one."""
        options = draft.options
        given, title = options["full_strengths"], options["full_strengths_sheet"]
        if given is None and not title:
            return None
        source = options["table"] if given is None else given
        is_file = isinstance(source, Path)
        sheets = self._chosen_sheets(draft, source, "full_strengths_sheet", None, None) if is_file else []
        if title and not sheets:
            raise InputError("the full strengths are not in a workbook; leave out `full_strengths_sheet`")
        if not is_file:
            sheets = [frame_table(source, {}, "the full_strengths DataFrame")]
        table = sheets[0] if sheets else self.other(source, options["encoding"])
        draft.full_strengths["sheet"] = table.sheet
        return table

    def other(self, path: Path, encoding: str | None) -> Table:
        return self._table(path, (), encoding, None, None)

    def _chosen_sheets(
        self, draft: DraftState, path: Path, option: str, reserved: str | None, row: int | None
    ) -> list[Table]:
        """Return the sheets that the option names, or else the only one with a table. A text file has no sheets."""
        given = draft.options[option]
        titles = (given,) if isinstance(given, str) else tuple(given or ())
        sheets = self._sheets(path, row, titles or None)
        if not titles:
            sheets = [sheet for sheet in sheets if sheet.sheet != reserved and _holds_a_table(sheet)]
        if len(sheets) > 1 and not titles:
            takes_several = option == "sheet"
            choices = [
                Reply("Sheet", _described(sheet), {option: [sheet.sheet] if takes_several else sheet.sheet})
                for sheet in sheets
            ]
            what = "the units? Several are read as one table." if takes_several else "the full strengths?"
            raise draft.question(f"{path}: which sheet has {what}", choices, takes_several=takes_several)
        if sheets and option == "sheet":
            draft.report("Sheet", quoted([str(sheet.sheet) for sheet in sheets], 12))
        return sheets


def _holds_a_table(sheet: Table) -> bool:
    """Whether a sheet has a column of numbers or, like a roster, repeated values. A sheet of notes has neither."""
    columns = TableProfile(sheet).all
    return len(columns) > 1 and any(column.is_numeric or len(column.counts) < column.filled for column in columns)


def _described(sheet: Table) -> str:
    return f'"{sheet.sheet}": {len(sheet.rows):,} rows of {few_of(list(sheet.columns), 6)}'


def _has_unclear_header(table: Table) -> bool:
    """Whether many columns lack a header of words, or a longer table stands under this one."""
    odd = [parts for parts in table.parts.values() if not parts or (is_number(parts[0]) and not is_year(parts[0]))]
    return 2 * len(odd) > len(table.parts) or table.rows_in_other_tables > len(table.rows) + 2


def _header_choices(table: Table) -> Sequence[Reply]:
    def described(cells: Any) -> str:
        return few_of([text_of(cell) for cell in cells if filled(cell)], 6)

    return [
        Reply("Row", f"{number}: {described(cells)}", {"header_row": number})
        for number, cells in sorted(table.other_headers.items())
    ]
