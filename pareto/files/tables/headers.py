"""Finds a table's header, which may stand under a title or a caption, and says which names its columns answer to."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from statistics import median

from pareto.errors import InputError
from pareto.files.formulas import unescape
from pareto.files.tables.footnotes import lowered, without_marks
from pareto.files.tables.grids import Cell, Grid, Row, filled, text_of
from pareto.files.tables.header_rows import Header, one_row, sample, starting_at, three_rows, two_rows
from pareto.files.tables.numerals import is_number, numeric_columns

Names = Mapping[str, str]
"""What each header that is looked for stands for, by the header's `key`."""

SEARCH_ROWS = 100
CAPTION_ROWS = 5
"""How far above the header a caption of several cells is looked for."""
LONGEST_GROUP = 6
"""The most words that the name of a group of columns is taken to have."""
UNMARKED_WORTH = 0.9
"""A match without footnote marks counts for less, so that a sheet that matches as typed is preferred."""
SPANS = (slice(None), slice(-2, None), slice(-1, None), slice(2), slice(1), slice(1, 2), slice(None, None, 2))
"""The rows of a header that may name a column, from the surest to the least sure."""
_CAPTION = re.compile(
    r"^(table|tab\.|tabelle|tabla|tabela|tabella|tavola|tableau|cuadro|quadro|annex\w*|appendix|statement)\W*\w?\W?\d"
    r"|\bas (at|of|on)\b|^\w[\w ]*:",
    re.IGNORECASE,
)


def key(header: Cell) -> str:
    """Return a header without the differences that do not matter: case, spaces, hyphens and underscores."""
    return re.sub(r"[\s_\-]+", "_", unescape(text_of(header))).casefold()


def names_of(headers: Iterable[str]) -> dict[str, str]:
    """Return the `Names` in which each of these headers stands for itself."""
    return {key(header): key(header) for header in headers if header}


def unmarked_keys(parts: tuple[str, ...]) -> set[str]:
    """Return a header's key without its footnote marks, and as earlier releases spelled it: Staff1 for Staff¹."""
    return {key(" ".join(map(spell, parts))) for spell in (without_marks, lowered)}


def score(header: Header, names: Names) -> float:
    """Return how many of the columns that are looked for a header has."""
    runs = {parts[span] for parts in header.parts for span in SPANS} if names else set()
    as_typed = {names.get(key(" ".join(run))) for run in runs} - {None}
    unmarked = {names.get(spelling) for run in runs for spelling in unmarked_keys(run)} - {None}
    return len(as_typed) + UNMARKED_WORTH * len(unmarked - as_typed)


def find_header(grid: Grid, names: Names) -> Header:
    """Return the header with most of `names`, or else the rows that look most like one."""
    if not grid.rows:
        return Header(0, 1, [])
    shaped = _by_shape(grid)
    if not names:
        return shaped
    scores = [_row_score(cells, names) for cells in grid.rows[:SEARCH_ROWS]]
    likeliest = _around(grid, scores.index(max(scores)), names) if max(scores) else shaped
    # Settings may spell a column with the words of a row that looks like a caption.
    headers = filter(None, (likeliest, shaped, two_rows(grid, shaped.first - 1)))
    return max(headers, key=lambda header: score(header, names))


def header_in_row(grid: Grid, number: int) -> Header:
    """Return the header that starts in the row with this number."""
    if number not in grid.numbers:
        last = max(grid.numbers, default=0)
        fault = f"the table ends at row {last}" if number > last else "this row is empty"
        raise InputError(f"{grid.source}, row {number}: {fault}; give the number of the row where the header starts")
    header = starting_at(grid, grid.numbers.index(number))
    parts = header.parts.copy()
    for merge in grid.merges:  # a cell that is merged down from above shows in this row too
        if merge.top < number <= merge.bottom and merge.top in grid.numbers and parts[merge.left :][:1] == [()]:
            above = one_row(grid, grid.numbers.index(merge.top)).parts
            parts[merge.left] = above[merge.left] if merge.left < len(above) else ()
    return replace(header, parts=parts)


def _row_score(cells: Row, names: Names) -> int:
    spellings = {spelling for cell in set(cells) for spelling in (key(cell), key(without_marks(text_of(cell))))}
    return len({names[spelling] for spelling in spellings if spelling in names})


def _around(grid: Grid, at: int, names: Names) -> Header:
    """Return the header that has this row, with the rows above it only where they add something."""
    best = starting_at(grid, at)
    for taller in (two_rows(grid, at - 1), three_rows(grid, at - 1), three_rows(grid, at - 2)):
        if taller is None:
            continue
        is_needed = taller.body >= best.body and _names_more_columns(taller, best)
        if is_needed or score(taller, names) > score(best, names):
            best = taller
    return best


def _names_more_columns(taller: Header, lower: Header) -> bool:
    """Whether the lower rows alone would leave columns without a name, or give two the same."""
    return len(set(lower.parts) - {()}) < len(set(taller.parts) - {()})


def _by_shape(grid: Grid) -> Header:
    """Return the first row of words that is nearly as wide as the table, with the rows that belong to it."""
    head = grid.rows[:SEARCH_ROWS]
    widths = [sum(map(filled, cells)) for cells in head]
    usual = median([width for width in widths if width > 1] or [1])
    of_data = median([width for width, cells in zip(widths, head, strict=True) if any(map(is_number, cells))] or [1])
    for at, cells in enumerate(head):
        if (triple := three_rows(grid, at)) and not _CAPTION.search(text_of(cells[0])):
            return triple
        if (widths[at] > 1 or not filled(cells[0])) and (pair := two_rows(grid, at)):
            if _is_caption(grid, at):
                continue
            return pair
        words = sum(filled(cell) and not is_number(cell) for cell in cells)
        is_wide = words and widths[at] > max(1, 0.6 * usual) and words >= min(2, widths[at] / 2)
        # A header may leave the column of names without a title, as in ",Engines".
        is_wide = is_wide or (
            not filled(cells[0]) and words == widths[at] == len(cells) - 1 == of_data - 1 and _is_over_data(grid, at)
        )
        if is_wide and not (widths[at] < of_data and _has_header_below(grid, at, of_data)):
            return one_row(grid, at)
    return one_row(grid, 0)


def _is_over_data(grid: Grid, at: int) -> bool:
    return any(filled(cells[0]) and any(map(is_number, cells)) for cells in grid.rows[at + 1 : at + 2])


def _is_caption(grid: Grid, at: int) -> bool:
    """Whether a row that could group the columns of the next rather describes the table."""
    cells, lower = grid.rows[at], grid.rows[at + 1]
    columns = [column for column, cell in enumerate(cells) if filled(cell)]
    lower_columns = [column for column, cell in enumerate(lower) if filled(cell)]
    is_over_a_header = two_rows(grid, at + 1) is not None
    if columns[0] > lower_columns[0]:
        return is_over_a_header and len(columns) == 1
    if columns[0] < lower_columns[0] and not is_over_a_header:
        return False
    is_at_the_edges = all(column >= lower_columns[-1] for column in columns[1:])
    opening = text_of(cells[columns[0]])
    return is_at_the_edges or len(opening.split()) > LONGEST_GROUP or bool(_CAPTION.search(opening))


def _has_header_below(grid: Grid, at: int, width: float) -> bool:
    """Whether a header of this width follows a row before any row of data does."""
    for below in range(at + 1, min(at + CAPTION_ROWS, len(grid.rows))):
        cells, header = grid.rows[below], starting_at(grid, below)
        if any(map(is_number, cells)):
            if sum(map(filled, cells)) >= width or not any(map(is_number, grid.rows[at])):
                return False
            continue
        headed = {column for column, parts in enumerate(header.parts) if parts}
        is_full = len(set(header.parts) - {()}) >= width or header.depth > 1
        if is_full and headed & numeric_columns(sample(grid, header.body)):
            return True
    return False
