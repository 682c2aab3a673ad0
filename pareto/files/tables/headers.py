"""Finds a table's header, which may have up to three rows and stand under a title, and matches names to its columns."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from statistics import median

from pareto.errors import InputError
from pareto.files.formulas import unescape
from pareto.files.tables.grids import Cell, Grid, Row, filled, text_of
from pareto.files.tables.numerals import is_number, lowered, numeric_columns, without_marks

SAMPLE_ROWS = 10
"""How many rows under a header show which of its columns hold numbers."""

Words = list[str]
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
# A spreadsheet turns a typed (3) into -3, and a column that is worked out may say how, as in "5 = 3 - 4".
_COLUMN_NUMBER = re.compile(r"(?:col(?:umn)?\.?\s*)?[(\[-]?(\d{1,3})[)\].]?(?:\s*[=(].*)?", re.IGNORECASE)
_COLUMN_LETTER = re.compile(r"[(\[]?([^\W\d])[)\]]?(?:\s*=.*)?")
_MEASURE = re.compile(
    r"[(\[].+[)\]]|(?:in )?(?:[%#°£$€]|'?000s?|[fw]te|etp|vzä|nos?\.?|nr\.?|n[º°]|number|count|head ?count|persons?"
    r"|people|posts|units?|vehicles|beds|hours|k?m|deg(?:rees)?|per ?cent|thousands|anzahl|personen|nombre|n[úu]mero)",
    re.IGNORECASE,
)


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


def is_legend(cells: Row, below: Sequence[Row]) -> bool:
    """Whether a row numbers the columns or gives their measures, to judge by the rows of data `below`."""
    texts = {column: text_of(cell) for column, cell in enumerate(cells) if filled(cell)}
    return _numbers_the_columns(texts, below) or _gives_measures(texts, below)


def _numbers_the_columns(texts: dict[int, str], below: Sequence[Row]) -> bool:
    numbers = [int(found[1]) for text in texts.values() if (found := _COLUMN_NUMBER.fullmatch(text))]
    letters = [ord(found[1]) for text in texts.values() if (found := _COLUMN_LETTER.fullmatch(text))]
    if len(texts) < 2 or len(numbers) + len(letters) < len(texts):
        return False
    if numbers[:1] not in ([], [0], [1]) or not _count_up(numbers) or not _count_up(letters):
        return False
    if all(text.startswith(("(", "[", "-")) for text in texts.values()):
        return True
    # A unit may hold 1, 2 and 3, but then it has a name like those of the others.
    for column in range(max(texts) + 1):
        others = [text_of(cells[column]) for cells in below if column < len(cells) and filled(cells[column])]
        names = [text for text in others if not is_number(text)]
        if 3 * len(names) > 2 * len(others):
            return len(texts) > 2 and min(map(len, names)) > 2
    return False


def _count_up(values: list[int]) -> bool:
    return all(value == values[0] + step for step, value in enumerate(values))


def _gives_measures(texts: dict[int, str], below: Sequence[Row]) -> bool:
    has_a_digit_of_its_own = any(re.search("[1-9]", text) for text in texts.values())
    are_measures = all(_MEASURE.fullmatch(text) for text in texts.values())
    return are_measures and not has_a_digit_of_its_own and not numeric_columns(below).isdisjoint(texts)
