"""Tells the rows of a table from what else stands under its header: legends, page headers and other tables."""

import re
from collections import Counter
from typing import NamedTuple

from pareto.files.tables.grids import Cell, Grid, Row, filled, text_of
from pareto.files.tables.headers import SEARCH_ROWS, Header, is_legend, is_year, key, sample
from pareto.files.tables.numerals import is_number, numeric_columns, without_marks

MOST_LEGENDS = 2
MOST_LEADING_ROWS = 4
"""How many titles and upper header rows may lead up to the last row of another table's header."""
_SUMMARY = re.compile(
    r"(\w+ )?(summary|recap\w*|totals|zusammenfassung|resumen|resumo|récapitulatif|riepilogo)"
    r"(\W*|\W+(by|of|per|for|table|nach|por|par)\b.*)",
    re.IGNORECASE,
)
_PAGE_TITLE = re.compile(r"\b(continued|cont'?d|page \d+)\b", re.IGNORECASE)
_NO_VALUE = re.compile(
    r"\W*(\w?|n\W?[adrs]|nil|none|null|tb[acd]|unknown|closed|vacant|pending|missing|suppressed|withheld|redacted"
    r"|confidential|(no|not|see) .*)\W*|#.+",
    re.IGNORECASE,
)
"""What a unit may have in place of a number."""


class Extras(NamedTuple):
    """The indices in the grid of the rows that are no part of the table."""

    legends: list[int]
    page_headers: list[int]
    other_tables: list[int]


def find_extras(grid: Grid, header: Header) -> Extras:
    start = header.body
    while start < min(header.body + MOST_LEGENDS, len(grid.rows)):
        if not is_legend(grid.rows[start], sample(grid, start + 1)):
            break
        start += 1
    body = _Body(grid, header, start)
    page_headers = body.page_headers()
    other_tables = body.other_tables(page_headers)
    return Extras(list(range(header.body, start)), sorted(page_headers - other_tables), sorted(other_tables))


class _Body:
    """The rows from index `start` on."""

    def __init__(self, grid: Grid, header: Header, start: int) -> None:
        self._rows, self._numbers, self._header, self._start = grid.rows, grid.numbers, header, start
        self._header_words = [set(map(_word, parts)) for parts in header.parts]
        self._all_header_words = set().union(*self._header_words)
        counts = Counter(column for cells in sample(grid, start) for column in numeric_columns([cells]))
        self._numeric = {column for column, count in counts.items() if 2 * count > max(counts.values())}
        # A large table is too slow to look at cell by cell, so one column shows which rows may be no data.
        probe = max(self._numeric, default=0)
        probed = [cells[probe] if probe < len(cells) else "" for cells in grid.rows[start:]]
        odd = {cell for cell in set(probed) if not is_number(cell) or is_year(text_of(cell))}
        self._wordy = [at for at, cell in enumerate(probed, start) if cell in odd and self._is_wordy(grid.rows[at])]

    def page_headers(self) -> set[int]:
        """Return the rows that print the header again, with the titles and legends that are printed with it."""
        printed = {_texts(cells) for cells in self._rows[: self._start][-SEARCH_ROWS:]}
        found = {at for at in self._wordy if self._repeats_header(self._rows[at])}
        for repeat in sorted(found):
            for way in (range(repeat - 1, self._start - 1, -1), range(repeat + 1, len(self._rows))):
                for at in way:
                    texts = _texts(self._rows[at])
                    if at in found or not (texts in printed or (len(texts) == 1 and _PAGE_TITLE.search(texts[0]))):
                        break
                    found.add(at)
        return found

    def other_tables(self, page_headers: set[int]) -> set[int]:
        """Return the rows of summaries and of tables with another header."""
        found: set[int] = set()
        end = self._start + 1
        for at in self._wordy:
            if at < end or at in page_headers or at + 1 == len(self._rows):
                continue
            if self._is_summary_title(at):
                first, end = at, self._end_of_block(at)
            elif self._is_other_header(at):
                first = self._first_leading_row(at)
                end = min((repeat for repeat in page_headers if repeat > at), default=len(self._rows))
            else:
                continue
            found.update(range(first, end))
        return found

    def _is_wordy(self, cells: Row) -> bool:
        """Whether a row has no numbers, unless they are years in a row that starts like a header."""
        numbers = [text_of(cell) for cell in cells if is_number(cell)]
        return not numbers or (all(map(is_year, numbers)) and _word(_texts(cells)[0]) in self._all_header_words)

    def _repeats_header(self, cells: Row) -> bool:
        pairs = zip(cells, self._header_words, strict=False)
        is_alike = all(_word(cell) in words for cell, words in pairs if filled(cell))
        return is_alike and sum(map(filled, cells)) > 1 and not any(map(filled, cells[len(self._header_words) :]))

    def _follows_a_gap(self, at: int) -> bool:
        return self._numbers[at] > self._numbers[at - 1] + 1

    def _is_summary_title(self, at: int) -> bool:
        texts = _texts(self._rows[at])
        if len(texts) > 1 or not _SUMMARY.fullmatch(without_marks(texts[0])):
            return False
        # A line that is followed by no numbers is a note, and one with units straight after it may be a unit.
        following = self._rows[at + 1 : at + 1 + MOST_LEADING_ROWS]
        return bool(numeric_columns(following)) and (self._follows_a_gap(at) or self._is_wordy(following[0]))

    def _end_of_block(self, title: int) -> int:
        """Return where a summary ends: under its own header at the end, and otherwise at the next blank row."""
        if self._is_wordy(self._rows[title + 1]):
            repeats = (at for at in self._wordy if at > title + MOST_LEADING_ROWS)
            return next((at for at in repeats if self._repeats_header(self._rows[at])), len(self._rows))
        return next((at for at in range(title + 2, len(self._rows)) if self._follows_a_gap(at)), len(self._rows))

    def _is_other_header(self, at: int) -> bool:
        cells = self._rows[at]
        numeric = numeric_columns([self._rows[at + 1]])
        if not numeric or sum(map(filled, cells)) < 2:
            return False
        heads = [text_of(cells[column]) if column < len(cells) else "" for column in numeric if column]
        if not heads or any(map(_NO_VALUE.fullmatch, heads)):
            return False
        shared = len(self._all_header_words.intersection(map(_word, filter(filled, cells))))
        if shared > 1:
            return True
        is_set_apart = self._follows_a_gap(at) or self._first_leading_row(at) < at
        looks_like_a_header = len(set(heads)) > 1 or shared or not numeric <= self._numeric
        return is_set_apart and bool(looks_like_a_header) and not self._recurs(at)

    def _recurs(self, at: int) -> bool:
        """Whether one of a row's words is also in a row nearby, as a unit's region is."""
        nearby = [*self._rows[max(self._start, at - SEARCH_ROWS) : at], *self._rows[at + 1 : at + SEARCH_ROWS]]
        pairs = (pair for cells in nearby for pair in zip(cells, self._rows[at], strict=False))
        return any(filled(own) and other == own for other, own in pairs)

    def _first_leading_row(self, header: int) -> int:
        """Return where the titles and the upper rows of another table's header start."""
        first = header
        while first > max(self._start + 1, header - MOST_LEADING_ROWS):
            above = self._rows[first - 1]
            is_title = len(_texts(above)) == 1
            is_upper_row = not self._follows_a_gap(first) and not (filled(above[0]) and filled(self._rows[first][0]))
            is_across_a_gap = self._follows_a_gap(first) and not self._follows_a_gap(first - 1)
            if not self._is_wordy(above) or not (is_title or is_upper_row) or is_across_a_gap:
                break
            first -= 1
        return first


def _texts(cells: Row) -> tuple[str, ...]:
    return tuple(text_of(cell) for cell in cells if filled(cell))


def _word(cell: Cell) -> str:
    return key(without_marks(text_of(cell)))
