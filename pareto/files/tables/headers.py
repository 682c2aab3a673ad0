"""Finds a table's header, which may stand under a title and may take two rows."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import zip_longest
from statistics import median

from pareto.errors import InputError
from pareto.files.formulas import unescape
from pareto.files.tables.grids import Cell, Grid, Row, filled, text_of
from pareto.files.tables.numerals import is_number

Names = Mapping[str, str]
"""What each header that is looked for stands for, by the header's `key`."""

SEARCH_ROWS = 100
SAMPLE_ROWS = 10
"""How many rows under a header show which of its columns hold numbers."""


@dataclass(frozen=True)
class Header:
    first: int
    """The index of its first row in the grid."""
    depth: int
    parts: list[tuple[str, ...]]
    """Each column's words in the header's rows, such as ("crew", "Actual")."""

    @property
    def body(self) -> int:
        return self.first + self.depth

    def score(self, names: Names) -> int:
        """Return how many of the columns that are looked for it has."""
        spellings = {key(words) for parts in self.parts for words in (" ".join(parts), *parts)}
        return len({names[spelling] for spelling in spellings if spelling in names})


def key(header: Cell) -> str:
    """Return a header without the differences that do not matter: case, spaces, hyphens and underscores."""
    return re.sub(r"[\s_\-]+", "_", unescape(text_of(header))).casefold()


def find_header(grid: Grid, names: Names) -> Header:
    """Return the header with most of `names`, or else the rows that look most like one."""
    if not grid.rows:
        return Header(0, 1, [])
    searched = range(min(len(grid.rows), SEARCH_ROWS))
    scores = [len({names[word] for word in map(key, grid.rows[at]) if word in names}) for at in searched if names]
    shaped = _by_shape(grid)
    if not max(scores, default=0):
        return shaped
    at = scores.index(max(scores))
    single, above, below = _one_row(grid, at), _two_rows(grid, at - 1), _two_rows(grid, at)
    best = below or single
    if above and (above.score(names) > best.score(names) or (not below and _needs_its_groups(above, single))):
        best = above
    return shaped if shaped.score(names) > best.score(names) else best


def header_in_row(grid: Grid, number: int) -> Header:
    """Return the header that starts in the row with this number."""
    if number not in grid.numbers:
        last = max(grid.numbers, default=0)
        fault = f"the table ends at row {last}" if number > last else "this row is empty"
        raise InputError(f"{grid.source}, row {number}: {fault}; give the number of the row where the header starts")
    at = grid.numbers.index(number)
    return _two_rows(grid, at) or _one_row(grid, at)


def _by_shape(grid: Grid) -> Header:
    """Return the first row of words that is nearly as wide as the table, with its second row if it has one."""
    head = grid.rows[:SEARCH_ROWS]
    widths = [sum(map(filled, cells)) for cells in head]
    usual = median([width for width in widths if width > 1] or [1])
    for at, cells in enumerate(head):
        words = sum(filled(cell) and not is_number(cell) for cell in cells)
        if (widths[at] > 1 or not filled(cells[0])) and (pair := _two_rows(grid, at)):
            return pair
        if words and widths[at] > max(1, 0.6 * usual) and words >= min(2, widths[at] / 2):
            return _one_row(grid, at)
    return _one_row(grid, 0)


def _one_row(grid: Grid, at: int) -> Header:
    return Header(at, 1, [(word,) if word else () for word in _words(grid.rows[at])])


def _two_rows(grid: Grid, at: int) -> Header | None:
    """Return the header made of this row and the next, if the next is no row of data."""
    if not 0 <= at < len(grid.rows) - 2 or grid.numbers[at + 1] != grid.numbers[at] + 1:
        return None
    pairs = list(zip_longest(_words(grid.rows[at]), _words(grid.rows[at + 1]), fillvalue=""))
    groups = _groups(grid, at, pairs)
    if not _is_second_row(pairs, groups, grid.rows[at + 2 : at + 2 + SAMPLE_ROWS]):
        return None
    both = zip(groups, (lower for _, lower in pairs), strict=True)
    return Header(at, 2, [tuple(dict.fromkeys(filter(None, parts))) for parts in both])


def _groups(grid: Grid, at: int, pairs: list[tuple[str, str]]) -> list[str]:
    """Return the upper row, with each word spread over the columns that it heads."""
    groups = [upper for upper, _ in pairs]
    merges = [merge for merge in grid.merges if merge.top == grid.numbers[at] and merge.right > merge.left]
    for column in range(1, len(pairs)):
        if merges:
            spreads = any(merge.left < column <= merge.right for merge in merges)
        else:  # a CSV file has lost its merges, and leaves a gap instead
            spreads = bool(pairs[column][1] and pairs[column - 1][1])
        if spreads and not groups[column]:
            groups[column] = groups[column - 1]
    return groups


def _is_second_row(pairs: list[tuple[str, str]], groups: list[str], sample: list[Row]) -> bool:
    headed = [(upper, lower) for upper, lower in pairs if upper or lower]
    upper, lower = headed[0]
    # A row of data would have its unit's name under the first header.
    first_is_free = not upper or not lower or upper == lower
    if any(is_number(lower) for _, lower in pairs):
        return first_is_free and _are_years_under_groups(pairs, groups)
    if not first_is_free:
        fills_a_gap = any(lower and not upper for upper, lower in pairs)
        is_title = len({upper for upper, _ in pairs if upper}) < 2
        has_groups = len(set(filter(None, groups))) < len(list(filter(None, groups)))
        if is_title or not fills_a_gap or not has_groups:
            return False
    numeric = {column for cells in sample for column, cell in enumerate(cells) if is_number(cell)}
    return any(lower and lower != upper and column in numeric for column, (upper, lower) in enumerate(pairs))


def _are_years_under_groups(pairs: list[tuple[str, str]], groups: list[str]) -> bool:
    numbers = [(group, lower) for group, (_, lower) in zip(groups, pairs, strict=True) if is_number(lower)]
    return all(group and groups.count(group) > 1 and re.fullmatch(r"(19|20)\d\d", lower) for group, lower in numbers)


def _needs_its_groups(pair: Header, lower: Header) -> bool:
    """Whether the lower row alone would leave columns without a name, or give two the same."""
    return len(set(lower.parts) - {()}) < len(set(pair.parts) - {()})


def _words(cells: Row) -> list[str]:
    return [" ".join(unescape(text_of(cell)).split()) for cell in cells]
