"""Joins one, two or three rows into a header, if none of them is a row of data."""

import re
from dataclasses import dataclass

from pareto.files.formulas import unescape
from pareto.files.tables.footnotes import without_marks
from pareto.files.tables.grids import Grid, Row, text_of
from pareto.files.tables.legends import is_legend
from pareto.files.tables.numerals import is_number, numeric_columns

SAMPLE_ROWS = 10
"""How many rows under a header show which of its columns hold numbers."""

Words = list[str]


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


def starting_at(grid: Grid, at: int) -> Header:
    """Return the deepest header that starts in this row."""
    return three_rows(grid, at) or two_rows(grid, at) or one_row(grid, at)


def one_row(grid: Grid, at: int) -> Header:
    return Header(at, 1, [(word,) if word else () for word in _words(grid.rows[at])])


def two_rows(grid: Grid, at: int) -> Header | None:
    """Return the header made of this row and the next, if the next is no row of data."""
    levels = _levels(grid, at, 2)
    if not levels:
        return None
    upper, lower = levels
    groups, _ = spread = _spread(grid, at, levels)
    return _joined(at, spread) if _is_second_row(upper, lower, groups, sample(grid, at + 2)) else None


def three_rows(grid: Grid, at: int) -> Header | None:
    """Return the header made of this row and the next two, if this one groups the groups in the next."""
    levels = _levels(grid, at, 3)
    if not levels or any(is_number(word) and not is_year(word) for words in levels for word in words):
        return None
    top, middle, bottom = levels
    columns = [set(filter(None, words)) for words in zip(*levels, strict=True)]
    # A title or a unit's name would give the first column a second word.
    has_a_name = len(next(filter(None, columns))) > 1 and not _are_names_unheaded(levels, sample(grid, at + 3))
    if has_a_name or is_legend(grid.rows[at + 2], sample(grid, at + 3)):
        return None
    spread = _spread(grid, at, levels)
    has_groups = any(word and under and spread[0].count(word) > 1 for word, under in zip(top, middle, strict=True))
    heads_numbers = any(bottom[column] for column in numeric_columns(sample(grid, at + 3)) if column < len(bottom))
    has_numbers = any(map(is_number, bottom))
    if not has_groups or not heads_numbers or (has_numbers and not _are_years_under_groups(bottom, spread[1])):
        return None
    return _joined(at, spread)


def sample(grid: Grid, at: int) -> list[Row]:
    return grid.rows[at : at + SAMPLE_ROWS]


def is_year(word: str) -> bool:
    return bool(re.fullmatch(r"(19|20)\d\d", without_marks(word)))


def _levels(grid: Grid, at: int, depth: int) -> list[Words]:
    """Return the words of rows that follow each other, all of one width, or nothing if no row is left for data."""
    if not 0 <= at < len(grid.rows) - depth or grid.numbers[at + depth - 1] != grid.numbers[at] + depth - 1:
        return []
    levels = [_words(cells) for cells in grid.rows[at : at + depth]]
    width = max(map(len, levels))
    return [words + [""] * (width - len(words)) for words in levels]


def _spread(grid: Grid, at: int, levels: list[Words]) -> list[Words]:
    """Return the rows with each word spread over the columns that it heads."""
    spread = [words.copy() for words in levels]
    for level, groups in enumerate(spread[:-1]):
        merges = [merge for merge in grid.merges if merge.top == grid.numbers[at + level] and merge.right > merge.left]
        has_words_below = [any(words) for words in zip(*levels[level + 1 :], strict=True)]
        for column in range(1, len(groups)):
            if merges:
                spreads = any(merge.left < column <= merge.right for merge in merges)
            else:  # a CSV file has lost its merges, and leaves a gap instead
                is_new_group = any(above[column] != above[column - 1] for above in spread[:level])
                spreads = has_words_below[column] and has_words_below[column - 1] and not is_new_group
            if spreads and not groups[column]:
                groups[column] = groups[column - 1]
    return spread


def _joined(at: int, spread: list[Words]) -> Header:
    return Header(at, len(spread), [tuple(dict.fromkeys(filter(None, words))) for words in zip(*spread, strict=True)])


def _is_second_row(uppers: Words, lowers: Words, groups: Words, below: list[Row]) -> bool:
    pairs = list(zip(uppers, lowers, strict=True))
    upper, lower = next((pair for pair in pairs if any(pair)), ("", ""))
    # A row of data would have its unit's name under the first header.
    first_is_free = not upper or not lower or upper == lower or _are_names_unheaded([uppers, lowers], below)
    if any(map(is_number, lowers)):
        return first_is_free and _are_years_under_groups(lowers, groups)
    if not first_is_free:
        fills_a_gap = any(lower and not upper for upper, lower in pairs)
        is_title = len(set(filter(None, uppers))) < 2
        has_groups = len(set(filter(None, groups))) < len(list(filter(None, groups)))
        if is_title or not fills_a_gap or not has_groups:
            return False
    numeric = numeric_columns(below)
    return any(lower and lower != upper and column in numeric for column, (upper, lower) in enumerate(pairs))


def _are_names_unheaded(levels: list[Words], below: list[Row]) -> bool:
    """Whether these rows are empty over a leading column of names, as statistical offices leave them."""
    headed = [any(words) for words in zip(*levels, strict=True)]
    leading = headed.index(True) if any(headed) else 0
    return any(text_of(cell) and not is_number(cell) for cells in below for cell in cells[:leading])


def _are_years_under_groups(lowers: Words, groups: Words) -> bool:
    numbers = [(group, lower) for group, lower in zip(groups, lowers, strict=True) if is_number(lower)]
    return all(group and groups.count(group) > 1 and is_year(lower) for group, lower in numbers)


def _words(cells: Row) -> Words:
    return [" ".join(unescape(text_of(cell)).split()) for cell in cells]
