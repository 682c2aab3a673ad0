"""Leaves out the rows that are no units: notes, headings, and those that `[select]` and `[skip]` rule out."""

import re
from collections.abc import Collection, Sequence
from textwrap import shorten

from pareto.errors import did_you_mean
from pareto.files.formulas import unescape
from pareto.files.instances.layout import Choice, one_column
from pareto.files.tables.cells import error_in, region_name
from pareto.files.tables.grids import Cell, filled, text_of
from pareto.files.tables.numerals import is_number
from pareto.files.tables.table import ROWS_SHOWN, Table, some_rows

MOST_NOTES = 20
NOTE = re.compile(
    r"[*†‡§¹²³]|[(\[]\w{1,2}[)\]]\s|\w\)\s|©|(foot)?notes?\b\s*\d*\s*[:.–-]|(foot)?notes?$"
    r"|[\w ]{0,20}(sources?|quelle|key)\s*:"
    r"|(\S+\s+){3,}\S+[.:]$|(\S+\s+){9,}",
    re.IGNORECASE,
)
"""A footnote mark, a word such as "Source:", or a sentence."""


def without_notes(table: Table, numeric: Collection[str], *, name_is_enough: bool) -> Table:
    """Leave out notes and headings, and name them in a warning.

    `name_is_enough` says that a row with only a name could be a unit that holds nothing.
    """
    candidates = _rows_of_words(table, numeric) if numeric else []
    end_of_table = len(table.rows)
    for at in reversed(candidates):
        if at == end_of_table - 1:
            end_of_table = at

    notes: dict[int, str] = {}
    for at in candidates:
        texts = _texts(table, at)
        if not texts or any(map(error_in, texts)):
            continue
        is_below, is_alone = at >= end_of_table > 0, len(texts) == 1
        is_set_apart = at > 0 and (table.rows[at] > table.rows[at - 1] + 1 or (is_below and at - 1 in notes))
        stands_as_a_note = (is_alone and (is_below or is_set_apart)) or (len(texts) == 2 and is_below and is_set_apart)
        reads_as_a_note = (is_alone or is_below) and NOTE.match(texts[0])
        is_merged_across = is_alone and sum(filled(cells[at]) for cells in table.columns.values()) > 2
        if (stands_as_a_note and not name_is_enough) or reads_as_a_note or is_merged_across:
            notes[at] = texts[0]
    if notes:
        rows = [table.rows[at] for at in notes]
        shown = ", ".join(repr(shorten(text, 50, placeholder="…")) for text in list(notes.values())[:ROWS_SHOWN])
        what = "notes or headings, not units" if len(notes) > 1 else "a note or heading, not a unit"
        table.warnings.append(f"{table.source}, {some_rows(rows)}: left out as {what}: {shown}.")
    return table.without(notes)


def _rows_of_words(table: Table, numeric: Collection[str]) -> list[int]:
    """Return the rows that have no number where numbers belong."""
    rows = list(range(len(table.rows)))
    for cells in (table.columns[column] for column in numeric):
        rows = [at for at in rows if not is_number(cells[at])]
    # A note in a CSV file may hold commas and end in a year, which then stands in a column of numbers.
    last_rows = range(max(0, len(table.rows) - MOST_NOTES), len(table.rows))
    return sorted({*rows, *(at for at in last_rows if _is_split_note(table, at, numeric))})


def _texts(table: Table, at: int) -> list[str]:
    return list(dict.fromkeys(text_of(cells[at]) for cells in table.columns.values() if filled(cells[at])))


def _is_split_note(table: Table, at: int, numeric: Collection[str]) -> bool:
    texts = _texts(table, at)
    has_gaps = not all(filled(table.columns[column][at]) for column in numeric)
    return has_gaps and bool(texts) and ":" in texts[0] and bool(NOTE.match(texts[0]))


def chosen(table: Table, select: Choice, skip: Choice) -> Table:
    """Keep the rows that have one of the values in every column of `select`, and none of those of `skip`."""
    for section, choice in (("select", select), ("skip", skip)):
        for header, values in choice.items():
            column = one_column(table, header, f"[{section}]")
            if column is None:
                continue
            wanted, cells = set(map(comparable, values)), table.columns[column]
            spelled = {cell: comparable(cell) for cell in set(cells)}
            hits = [at for at, cell in enumerate(cells) if spelled[cell] in wanted]
            condition = f"{column} is {' or '.join(repr(value) if value else 'empty' for value in values[:ROWS_SHOWN])}"
            condition += " or …" if len(values) > ROWS_SHOWN else ""
            if section == "select":
                _check_choice(table, column, values)
                table.notes.append(f"Only rows where {condition} are read: {len(hits):,} of {len(cells):,}.")
                table = table.keeping(hits)
            elif hits:
                table.notes.append(f"Left out because {condition}: {some_rows([table.rows[at] for at in hits])}.")
                table = table.without(hits)
    return table


def comparable(value: Cell) -> str:
    """Return a value so that 3 equals 3.0, a date equals its midnight, and case does not matter."""
    return unescape(region_name(value)).removesuffix(" 00:00:00").casefold()


def _check_choice(table: Table, column: str, values: Sequence[str]) -> None:
    cells = table.columns[column]
    there = sorted({text_of(cell) for cell in set(cells)})
    if failed := [at for at, cell in enumerate(cells) if isinstance(cell, str) and "#" in cell and error_in(cell)]:
        table.problems.append(f"{table.place(failed[0], column)}: {error_in(str(cells[failed[0]]))}")
    known = set(map(comparable, there))
    for value in (value for value in values if there and comparable(value) not in known):
        listed = ", ".join(there[:12]) + (", …" if len(there) > 12 else "")
        table.problems.append(
            f"{table.source}, column {column}: no row has {value!r}{did_you_mean(value, there[:500])}; "
            f"give [select] one of {listed}"
        )
