"""Decides what the draft does about empty cells, unknown values and rows that cannot be used."""

from collections.abc import Iterable

import numpy as np

from pareto.files.drafting.column_profile import Column, ColumnProfile, Sketch, quoted
from pareto.files.drafting.holdings import Holding
from pareto.files.drafting.places import MOSTLY
from pareto.files.tables.cells import DASHES, error_in
from pareto.files.tables.table import some_rows
from pareto.runtime.arrays import Flags

NONE = {"none", "nil", "no", "zero"}


class Gaps:
    """Leaves a few unusable rows out by `[skip]`, and says so. An unknown amount is never quietly taken as none."""

    def __init__(self, profile: ColumnProfile, sketch: Sketch, name: Column, *, is_long: bool) -> None:
        self._profile, self._sketch, self._name, self._is_long = profile, sketch, name, is_long
        self.left_out = np.zeros(profile.size, bool)
        self.empty: list[str] = []

    def leave_out(self, rows: Flags, why: str, culprits: Iterable[Column] = ()) -> None:
        """Skip these rows by a column in which no other row has their values."""
        rows = rows & ~self.left_out
        if not rows.any() or (rows | self.left_out).all():
            return
        indices, others = np.flatnonzero(rows).tolist(), np.flatnonzero(~rows & ~self.left_out).tolist()
        # The columns of a widened table are not those of the file, and numbers may change with a plan.
        labels = (column for column in self._profile.columns if not column.is_numeric or column.has({"id", "code"}))
        for column in [self._name] if self._is_long else [*culprits, self._name, *labels]:
            values = dict.fromkeys(column.texts[at] for at in indices)
            if not any(column.texts[at] in values for at in others):
                self._sketch.skip.setdefault(column.header, []).extend(values)
                self.left_out |= rows
                names = [name for at in indices if (name := self._name.texts[at])]
                where = some_rows([self._profile.table.rows[at] for at in indices])
                self._sketch.say("Left out", f"{where}{f' ({quoted(names, 3)})' if names else ''}: {why}")
                return

    def settle(self, holdings: list[Holding]) -> None:
        nothing_given = np.array([not any(texts) for texts in zip(*(held.texts for held, _ in holdings), strict=True)])
        if self._are_few(nothing_given):
            self.leave_out(nothing_given, "no amount is given")
        for held, full in holdings:
            self._settle_unknowns(held)
            if isinstance(full, Column):
                self._settle_unknowns(full)
                unsized = _is_empty(full) & (held.values > 0)
                if self._are_few(unsized):
                    self.leave_out(unsized, f'"{full.header}" is empty, though the unit holds some', [full])
        fulls = [full for _, full in holdings if isinstance(full, Column)]
        if len(fulls) == len(holdings):
            uses_nothing = ~np.logical_or.reduce([full.values > 0 for full in fulls])
            self.leave_out(uses_nothing, "no full strength is above 0", fulls)

    def _settle_unknowns(self, column: Column) -> None:
        unknown = ~(column.values >= 0) & ~_is_empty(column) & ~self.left_out
        texts = {at: column.texts[at] for at in np.flatnonzero(unknown).tolist()}
        # A failed formula or a mistyped number is the user's to mend, and loading the draft says where it is.
        faults = {text for text in texts.values() if error_in(text) or (text[0].isdigit() and not text.isdigit())}
        nones = {text for text in texts.values() if text.casefold() in NONE}
        unknown[[at for at, text in texts.items() if text in faults | nones]] = False
        words = sorted({texts[at] for at in np.flatnonzero(unknown).tolist()})
        if self._are_few(unknown):
            self.leave_out(unknown, f'"{column.header}" is not known ({quoted(words)})', [column])
            words = []
        if new := [word for word in [*words, *sorted(nones)] if word not in self.empty]:
            self.empty += new
            self._sketch.say("Taken as none", f'{quoted(new)} in "{column.header}"')

    def _are_few(self, rows: Flags) -> bool:
        return bool((rows & ~self.left_out).sum() <= max(1, (1 - MOSTLY) * len(rows)))


def _is_empty(column: Column) -> Flags:
    return np.array([not text or text in DASHES for text in column.texts])
