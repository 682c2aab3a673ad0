"""Finds the rows that are no units: notes, headings, totals, and those that `[select]` and `[skip]` rule out."""

import re
from collections.abc import Collection, Sequence
from functools import cached_property
from textwrap import shorten

import numpy as np

from pareto.errors import did_you_mean
from pareto.files.formulas import unescape
from pareto.files.instances.layout import Choice, one_column
from pareto.files.tables.cells import error_in, region_name
from pareto.files.tables.grids import Cell, filled, text_of
from pareto.files.tables.numerals import is_number
from pareto.files.tables.table import ROWS_SHOWN, Table, some_rows
from pareto.runtime.arrays import Flags, Floats

MOST_NOTES = 20
NOTE = re.compile(
    r"[*†‡§¹²³]|[(\[]\w{1,2}[)\]]\s|\w\)\s|©|(foot)?notes?\b\s*\d*\s*[:.–-]|(foot)?notes?$"
    r"|[\w ]{0,20}(sources?|quelle|key)\s*:"
    r"|(\S+\s+){3,}\S+[.:]$|(\S+\s+){9,}",
    re.IGNORECASE,
)
"""A footnote mark, a word such as "Source:", or a sentence."""
_TOTAL = r"(?:grand\s+|sub[- ]?)?totals?|totale|totaal|totalt|gesamt\w*|insgesamt|zwischensumme|summe|razem|итого|всего"
TOTAL_WORD = re.compile(rf"\b(?:{_TOTAL})\b", re.IGNORECASE)
VAGUE_WORD = re.compile(r"\b(?:sum|suma|all|overall|combined|statewide|citywide|nationwide|average)\b", re.IGNORECASE)
"""Words that a total may have, but so may a unit, such as All Saints."""
AVERAGE = re.compile(r"\W*(?:\w+ )?average\W*", re.IGNORECASE)
FILLER = re.compile(r"\b(?:for|of|in|the|all|units?)\b|[\W_]+", re.IGNORECASE)
ROUNDING = 2e-3
"""Published totals are often summed before the rows are rounded."""
MOST_RUNS = 50
MOST_SUBTOTALS = 200
SMALLEST_SUBTOTAL = 25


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


def row_labels(table: Table, names: Sequence[str]) -> list[str]:
    """Return each row's name. A row with no name gets its first cell with a word such as "total", if it has one."""

    def total_word(at: int) -> str:
        return next(filter(TOTAL_WORD.search, (text_of(cells[at]) for cells in table.columns.values())), "")

    return [name or total_word(at) for at, name in enumerate(names)]


def total_rows(
    names: Sequence[str], regions: Sequence[str], amounts: Floats, needs: Floats, placed: Flags
) -> list[int]:
    """Return the rows that are totals. `placed` says which have a position; `amounts` and `needs` may have NaN."""
    says_total, may_say_total = _matching(TOTAL_WORD, names), _matching(VAGUE_WORD, names)
    lacks_position = ~placed & placed.any()

    # Some labels leave no doubt, even over numbers that have gone stale.
    total_regions = {region for region in set(regions) if TOTAL_WORD.fullmatch(region)}
    totals = np.array([region in total_regions for region in regions], bool)
    wholes = {"", *map(_core, set(regions))}
    for at in np.flatnonzero(says_total | may_say_total).tolist():
        is_total = says_total[at] and (_core(names[at]) in wholes or lacks_position[at])
        totals[at] |= is_total or bool(AVERAGE.fullmatch(names[at]))

    # Other rows must also add up. In a table of very few numbers, that may happen by chance.
    has_many_numbers = len(names) > 3 and (amounts.shape[1] > 1 or len(names) > 6)
    worded = says_total | (may_say_total & (~placed | has_many_numbers))
    has_no_own_name = np.array([name in ("", region) for name, region in zip(names, regions, strict=True)], bool)
    suspects = worded | lacks_position | (has_no_own_name & ~placed)
    # A suspect may prove to be a unit, so the sums are tried without the suspects and then with them.
    for left_out in (suspects, worded, totals):
        sums = _Sums(amounts, regions, ~(totals | left_out))
        # A unit may simply lack a position, so the needs of such a row must add up too.
        with_needs = _Sums(np.hstack([amounts, needs]), regions, ~(totals | left_out))
        for at in np.flatnonzero(suspects & ~totals).tolist():
            totals[at] = (sums if worded[at] or has_no_own_name[at] else with_needs).add_up_to(at)

    # In a table with no positions, a row such as "England" shows itself only by coming first or last.
    for at in (0, len(names) - 1) if has_many_numbers and not placed.any() else ():
        others = ~totals & (np.arange(len(names)) != at)
        totals[at] |= _agree(np.nansum(amounts[others], axis=0), amounts[at])
    return np.flatnonzero(totals).tolist()


def unmarked_subtotals(amounts: Floats, units: Flags) -> list[int]:
    """Return the rows that equal the sum of adjacent rows, although no word marks them as totals.

    `units` says which rows to consider. A sum can match by chance, so the rows are returned only if they are large, and
    if together they hold a large part of the table's stock, as real subtotals do.
    """
    sums, sizes = _Sums(amounts, [""] * len(units), units), np.nansum(amounts.clip(0), axis=1) * units
    largest = np.argsort(-sizes)[:MOST_SUBTOTALS].tolist()
    found = sorted(at for at in largest if sizes[at] >= SMALLEST_SUBTOTAL and sums.add_up_to(at))
    least_share = 0.25 if len(found) > 1 else 0.45
    return found if sizes[found].sum() >= least_share * sizes.sum() and units.sum() > 4 else []


def _matching(word: re.Pattern[str], names: Sequence[str]) -> Flags:
    if not word.search("\n".join(names)):  # one search, where no name has it
        return np.zeros(len(names), bool)
    return np.array([bool(word.search(name)) for name in names])


def _core(name: str) -> str:
    """Return what a label such as "Total for City" is the total of."""
    return FILLER.sub("", TOTAL_WORD.sub(" ", name)).casefold()


def _agree(sums: Floats, row: Floats) -> bool:
    given = ~np.isnan(row)
    return bool((row[given] > 0).any() and np.allclose(sums[given], row[given], rtol=ROUNDING, atol=0))


class _Sums:
    """The sums that a total could be: of two or more units right above it, right below it, in its region, or of all."""

    def __init__(self, amounts: Floats, regions: Sequence[str], units: Flags) -> None:
        self._amounts, self._regions, self._units = amounts, regions, units

    @cached_property
    def _counted(self) -> Floats:
        """The units' amounts, and a last column that counts the units."""
        values = np.column_stack([np.nan_to_num(self._amounts).clip(0), np.ones(len(self._units))])
        return values * self._units[:, None]

    @cached_property
    def _running(self) -> Floats:
        return np.asfortranarray(np.vstack([np.zeros(self._counted.shape[1]), self._counted.cumsum(axis=0)]))

    @cached_property
    def _by_region(self) -> dict[str, Floats]:
        names, index = np.unique(self._regions, return_inverse=True)
        sums = np.zeros((len(names), self._counted.shape[1]))
        np.add.at(sums, index, self._counted)
        return dict(zip(names.tolist(), sums, strict=True))

    def add_up_to(self, at: int) -> bool:
        row, running, own = self._amounts[at], self._running, self._counted[at]
        if not (row > 0).any():
            return False
        largest = int(np.nanargmax(row))
        sums = [running[-1] - own, self._by_region[self._regions[at]] - own]
        for edge, direction in ((at, -1), (at + 1, 1)):
            target, slack = running[edge, largest] + direction * row[largest], ROUNDING * row[largest]
            first, last = np.searchsorted(running[:, largest], (target - slack, target + slack))
            sums.extend(np.abs(running[first : min(last, first + MOST_RUNS)] - running[edge]))
        return any(total[-1] >= 2 and _agree(total[:-1], row) for total in sums)
