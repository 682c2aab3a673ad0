"""Decides what the draft does about totals, empty cells, unknown values and rows that cannot be used."""

from collections.abc import Iterable

import numpy as np

from pareto.errors import InputError, did_you_mean
from pareto.files.drafting import vocabulary as known
from pareto.files.drafting.column_profile import Column, ColumnProfile
from pareto.files.drafting.columns import places
from pareto.files.drafting.columns.stock import Holding, StockColumns
from pareto.files.drafting.reading import Reading
from pareto.files.drafting.rows.subtotals import subtotal_rows
from pareto.files.drafting.sketch import quoted
from pareto.files.instances.full_strengths import SecondTable
from pareto.files.instances.rows import total_rows
from pareto.files.tables.cells import DASHES, UNKNOWN, error_in
from pareto.files.tables.reshaping import SHEET
from pareto.files.tables.table import some_rows
from pareto.runtime.arrays import Flags

NONE = {"none", "nil", "no", "zero"}
MOST_LEVELS = 5
"""A column with at most this many labels may say which rows are regions and which are units."""


def leave_out_unusable(reading: Reading, found: StockColumns) -> Flags:
    """Return which rows are units that can be used. The rest go under `[skip]`, and the draft names them."""
    rows, name = _Exclusions(reading, found), reading.name
    totals = _totals(reading, found)
    # The reader knows a total by its sum, which no longer holds once other rows are left out.
    rows.leave_out(totals, "a total of other rows, or a part of one", are_units=False)
    rows.leave_out(_headings(reading, found), "a heading or a note", are_units=False)
    rows.leave_out(np.array([not text for text in name.texts]), "no name is given", [name])
    if reading.second:
        rows.leave_out_unmatched(reading.second)
    if reading.axes:
        why = 'no position can be read (`position="none"` keeps such units)'
        rows.leave_out(places.placed(reading.profile, reading.axes)[1], why, map(reading.column, reading.axes.values()))
    rows.settle_gaps()
    return ~rows.left_out & ~totals


def _totals(reading: Reading, found: StockColumns) -> Flags:
    profile, names = reading.profile, reading.name.texts
    placed = places.placed(profile, reading.axes)[0] if reading.axes else np.zeros(profile.size, bool)
    named = ColumnProfile(profile.table.without(at for at, text in enumerate(names) if not text))
    region = reading.asked("region") or getattr(places.region_column(named, []), "header", None)
    regions = reading.column(region).texts if region else [""] * profile.size
    held = np.column_stack([holding.held.values for holding in found.taken])
    amounts = np.column_stack([column.values for column in found.columns])
    worded = np.isin(np.arange(profile.size), total_rows(names, regions, held, amounts, placed))
    worded |= np.array([known.OF_WHICH.are_in(name) for name in names])

    levels = [
        column.texts for column in profile.columns if not column.is_numeric and 1 < column.distinct <= MOST_LEVELS
    ]
    return worded | subtotal_rows(amounts * ~worded[:, None], levels)


def _headings(reading: Reading, found: StockColumns) -> Flags:
    """Return the rows that have a label and nothing else."""
    implied = [*reading.sketch.top.get("fill_down", ()), SHEET]
    cells = np.array([list(map(bool, c.texts)) for c in reading.profile.columns if c.header not in implied])
    amounts = np.array([list(map(bool, column.texts)) for column in found.columns])
    return (cells.sum(axis=0) <= 1) & ~amounts.any(axis=0)


class _Exclusions:
    """Leaves out a few unusable rows, and says so. An unknown amount is never quietly taken as none."""

    def __init__(self, reading: Reading, found: StockColumns) -> None:
        self._reading, self._found = reading, found
        self._profile, self._sketch, self._name = reading.profile, reading.sketch, reading.name
        self.left_out = np.zeros(self._profile.size, bool)

    def leave_out(self, rows: Flags, why: str, culprits: Iterable[Column] = (), *, are_units: bool = True) -> None:
        """Skip these rows, each by a column in which no other row has its value."""
        rows = rows & ~self.left_out
        if not rows.any() or (rows | self.left_out).all():
            return
        # The columns of a reshaped table are not all the file's, and numbers may change with a plan.
        labels = [column for column in self._profile.columns if not column.is_numeric or column.has(known.CODES)]
        columns = [self._name, *labels] if self._reading.is_reshaped else [*culprits, self._name, *labels]
        others, skipped = np.flatnonzero(~rows & ~self.left_out).tolist(), np.zeros_like(rows)
        for column in (column for column in columns if column.header not in self._profile.table.origins):
            theirs = {column.texts[at] for at in others}
            indices = [at for at in np.flatnonzero(rows & ~skipped).tolist() if column.texts[at] not in theirs]
            if indices:
                self._sketch.skip.setdefault(column.header, []).extend({column.texts[at]: None for at in indices})
                skipped[indices] = True
        if skipped.any():
            self.left_out |= skipped
            self._sketch.say("Left out", f"{self._described(skipped, are_units)}: {why}")

    def _described(self, rows: Flags, are_units: bool) -> str:
        """Name the rows, and if they are units, all that is lost with them."""
        indices = np.flatnonzero(rows).tolist()
        names = [name for at in indices if (name := self._name.texts[at])]
        text = some_rows([self._profile.table.rows[at] for at in indices]) + (f" ({quoted(names, 8)})" if names else "")
        held = {held.header: float(np.nansum(held.values[rows].clip(0))) for held, _ in self._found.taken}
        amounts = [f'{amount:,.10g} of "{header}"' for header, amount in held.items() if amount]
        return f"{text}, with {', '.join(amounts)}" if are_units and amounts else text

    def leave_out_unmatched(self, second: SecondTable) -> None:
        """Leave out a few units that have no full strengths. If they are many, the user must see to it."""
        table, roles = self._profile.table, self._reading.roles
        matched = second.rows_of(table, roles)
        unmatched = (np.array(matched) < 0) & ~self.left_out
        if not self._are_few(unmatched):
            units = table.without(np.flatnonzero(self.left_out).tolist())
            second.name_mismatches(units, roles, ())
            raise InputError(*units.problems)
        spare = [second.names[at][0] for at in second.unclaimed(matched)]
        hint = did_you_mean(self._name.texts[unmatched.argmax()], spare[:500]) if unmatched.sum() == 1 else ""
        self.leave_out(unmatched, f"not among the full strengths{hint}")

    def settle_gaps(self) -> None:
        for column in self._found.columns:
            self._list_gap_words(column)
        fulls = [full for _, full in self._found.taken if isinstance(full, Column)]
        if len(fulls) == len(self._found.taken):
            uses_nothing = np.logical_and.reduce([_gives_none(full) | (full.values == 0) for full in fulls])
            self.leave_out(uses_nothing, "no full strength is above 0", fulls)

    def _list_gap_words(self, column: Column) -> None:
        """Let the words and negative numbers that stand in a column of amounts be read as empty cells."""
        texts = {column.texts[at] for at in np.flatnonzero(~(column.values >= 0) & ~self.left_out).tolist()}
        # A failed formula or a mistyped number is the user's to mend, and loading the draft says where it is.
        words = [text for text in texts - {"", *DASHES} if not error_in(text) and not text[0].isdigit()]
        listed = {*self._sketch.top.get("empty", ()), *(word for word in words if word.casefold() not in UNKNOWN)}
        if listed:
            self._sketch.top["empty"] = sorted(listed)

    def _are_few(self, rows: Flags) -> bool:
        return bool((rows & ~self.left_out).sum() <= max(1, (1 - places.MOSTLY) * len(rows)))


def gaps_mean_none(reading: Reading, holding: Holding, units: Flags) -> bool:
    """Tell whether a component has cells with no number, and each of those is a dash, a "none" or a missing row."""
    gaps = [(column, units & ~(column.values >= 0)) for column in holding.columns]
    other_gaps = {
        column.texts[at].casefold() for column, rows in gaps for at in np.flatnonzero(rows & ~_gives_none(column))
    }
    is_harmless = other_gaps <= UNKNOWN | ({""} if reading.empty_means_no_row else set())
    return is_harmless and ("" in other_gaps or any((rows & _gives_none(column)).any() for column, rows in gaps))


def _gives_none(column: Column) -> Flags:
    return np.array([text in DASHES or text.casefold() in NONE for text in column.texts])
