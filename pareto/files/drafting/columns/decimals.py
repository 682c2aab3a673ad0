"""Decides whether 1.800 is under two or over a thousand."""

import numpy as np

from pareto.files.drafting import vocabulary as known
from pareto.files.drafting.column_profile import Column, ColumnProfile
from pareto.files.tables.grids import text_of
from pareto.files.tables.numerals import AMBIGUOUS, bare, decimal_marks

LARGE = 50
"""Beside whole numbers that are typically this large, 1.800 is 1800."""


def decimal_mark(profile: ColumnProfile) -> tuple[str, str] | None:
    """Return the decimal mark and a cell whose value it decides, if there is such a cell."""
    # Positions often come from another source, and say nothing of how counts are written.
    columns = [c for c in profile.numeric if not c.has(known.ANY_AXIS)]
    typed = {c: [cell for cell in profile.table.columns[c.header] if isinstance(cell, str)] for c in columns}
    doubtful = {c: [text_of(cell) for cell in cells if AMBIGUOUS.fullmatch(bare(cell))] for c, cells in typed.items()}
    doubtful = {column: cells for column, cells in doubtful.items() if cells}
    if not doubtful:
        return None
    column = max(doubtful, key=lambda column: column.reads_as_amounts)
    example = doubtful[column][0]
    separator, other = (".", ",") if "." in example else (",", ".")
    # Its own column may prove the mark. Another may be wrong about it, if it is a rate that a program added.
    own, anywhere = decimal_marks(typed[column]), decimal_marks(cell for cells in typed.values() for cell in cells)
    if len(own) == 1:
        (mark,) = own
    elif _has_thousands(column, profile.table.delimiter, separator, anywhere):
        mark = other
    else:
        mark = separator
    could_be_counts = all(text.isdigit() or text in doubtful[column] for text in column.sample)
    is_as_usual = mark == separator == "." and "," not in anywhere and not could_be_counts
    return None if len(own) > 1 or is_as_usual else (mark, example)


def _has_thousands(column: Column, delimiter: str | None, separator: str, marks: set[str]) -> bool:
    plain = [int(text) for text in column.sample if text.isascii() and text.isdigit() and int(text)]
    if plain and np.median(plain) >= LARGE:
        return True
    if len(marks) == 1:
        return separator not in marks
    if delimiter == ";" or separator == ",":
        return (delimiter == ";") == (separator == ".")
    is_count = column.reads_as_amounts
    return is_count and not plain and not column.has(known.MEASURES)
