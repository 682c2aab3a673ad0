"""Finds the column of periods in which the same units come back, and chooses the latest."""

from collections.abc import Collection, Sequence
from itertools import compress

import numpy as np

from pareto.files.drafting import vocabulary as known
from pareto.files.drafting.column_profile import SOMETIMES, Column, ColumnProfile, repeats
from pareto.files.drafting.periods import are_periods, latest, split_period
from pareto.files.drafting.questions import Question, Reply
from pareto.files.drafting.sketch import quoted

MOST_MISSING = 0.25
"""A period that lacks more than this share of the units may not be complete."""


def period_column(profile: ColumnProfile, name: Column, settled: Collection[str]) -> Column | None:
    """Return a column such as Month, if the same units come back in its values. Years come before months."""

    def holds_periods(column: Column) -> bool:
        is_worded = column.has(known.PERIODS) and not column.has(known.RESOURCES) and not column.says_full
        is_numbered = column.is_numeric and not (column.is_whole and column.known.min(initial=2000) > 1900)
        return is_worded if is_numbered else is_worded or are_periods(column.labels[:50])

    def units_come_back(column: Column) -> bool:
        # Most units have a row in each period, which is not so for a date of opening.
        return name.filled - repeats(name, column) >= max(SOMETIMES, column.distinct / 3) * name.distinct

    if name.filled < SOMETIMES * name.distinct:
        return None
    columns = [c for c in profile.columns if c is not name and c.header not in settled and c.distinct > 1]
    found = [column for column in columns if holds_periods(column) and units_come_back(column)]
    return min(found, key=lambda column: (not _has_years(column), -column.distinct * _has_years(column)), default=None)


def _has_years(column: Column) -> bool:
    period, _ = split_period(column.labels[0])
    return bool(period and period.year)


def latest_period(profile: ColumnProfile, period: Column, name: Column) -> tuple[str, list[str]]:
    """Return the latest period and the units that have no row in it, or ask which to read."""
    numbers = [column.values >= 0 for column in profile.numeric if column is not period]
    has_numbers = np.logical_or.reduce(numbers or [np.ones(profile.size, bool)])
    periods = list(dict.fromkeys(text for text in compress(period.texts, has_numbers) if text))
    last = latest(periods)
    in_it = _names_in(period, last, name)
    missing = [unit for unit in dict.fromkeys(compress(name.texts, has_numbers)) if unit and unit not in in_it]
    if last and len(missing) <= MOST_MISSING * name.distinct:
        return last, missing
    why = f'the latest, "{last}", lacks {quoted(missing, 3)}' if last else "which is the latest cannot be told"
    candidates = [
        Reply(f'"{value}"', sorted(_names_in(period, value, name)), {"select": {period.header: [value]}}, value == last)
        for value in _recent_first(periods)[:24]
    ]
    raise Question(
        f'{profile.place}: "{period.header}" has several periods, and {why}. Which is to be read?', candidates
    )


def _names_in(period: Column, value: str | None, name: Column) -> set[str]:
    return {unit for unit, its in zip(name.texts, period.texts, strict=True) if its == value and unit}


def _recent_first(values: Sequence[str]) -> list[str]:
    return sorted(values, key=lambda value: split_period(value)[0] or (), reverse=True)
