"""Guesses what tells rows apart: the unit's name, a period, a row for each component, or a second column."""

import calendar
import warnings
from collections.abc import Sequence

from pareto.errors import InputError
from pareto.files.drafting import vocabulary as known
from pareto.files.drafting.column_profile import Column, ColumnProfile
from pareto.files.reshaping.widening import LongColumns
from pareto.files.tables.numerals import is_number
from pareto.limits import COMPONENTS

OFTEN = 1.5
"""With this many rows for each name, repeats are the table's design and no accident."""
MONTHS = {name.casefold(): at for names in (calendar.month_name, calendar.month_abbr) for at, name in enumerate(names)}


def name_column(profile: ColumnProfile) -> Column:
    def likelihood(column: Column) -> float:
        is_place = column.has(known.REGIONS) and not column.has(known.UNIT)
        is_code = column.has(known.NOT_A_HOLDING) or column.is_numeric
        score = 3 * column.has(known.NAME) + 2 * column.has(known.UNIT) + 3 * (column.words == ["unit"])
        score -= 3 * is_place + 2 * is_code + 4 * (column.has(known.NOT_A_NAME) or column.has(known.PERIODS))
        score -= 4 * any(column.has(words) for words in known.AXES.values())
        score -= 4 * (column.is_numeric and column.has(known.RESOURCES | known.FULL))
        variety = column.distinct / max(most_distinct, 1)
        return score + 3 * variety + 3 * column.filled / profile.size - 6 * (column.distinct < 2)

    candidates = [column for column in profile.columns if not column.is_numeric or column.is_whole]
    candidates = [column for column in candidates if column.filled]
    if not candidates:
        raise InputError(f"{profile.table.source}: no column looks like the units' names; add one, or give `unit`")
    most_distinct = max(column.distinct for column in candidates)
    return max(candidates, key=likelihood)


def repeats(*columns: Column) -> int:
    """Return how many named rows are like an earlier one in all these columns."""
    rows = [row for row in zip(*(column.texts for column in columns), strict=True) if row[0]]
    return len(rows) - len(set(rows))


def period_column(profile: ColumnProfile, name: Column) -> Column | None:
    """Return a column such as Month, if the same units come back in each of its values."""
    if name.filled < OFTEN * name.distinct:
        return None
    for word in known.PERIODS:
        for column in profile.columns:
            is_period = word in column.words and not column.has(known.RESOURCES) and column.distinct > 1
            # Most units have a row in each period, which is not so for a date of opening.
            if is_period and name.filled - repeats(name, column) >= max(OFTEN, column.distinct / 3) * name.distinct:
                return column
    return None


def latest(column: Column) -> str:
    """Return the last period by the calendar, or failing that, the last in the table."""
    import pandas as pd

    values = [text for text in dict.fromkeys(column.texts) if text]
    if all(value.isdigit() for value in values):
        return max(values, key=int)
    if all(value.casefold() in MONTHS for value in values):
        return max(values, key=lambda value: MONTHS[value.casefold()])
    for day_first in (False, True):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about formats that pandas cannot infer
            dates = pd.to_datetime(pd.Series(values), errors="coerce", dayfirst=day_first, utc=True)
        if dates.notna().all():
            return values[int(dates.argmax())]
    return values[-1]


def long_format(profile: ColumnProfile, names: Sequence[Column]) -> LongColumns | None:
    """Return the two columns of a table with a row for each component."""
    name = names[0]
    units = name.filled - repeats(*names)
    if name.filled < OFTEN * units:
        return None

    def names_components(column: Column) -> bool:
        if column in names or column.is_numeric or not 2 <= column.distinct <= COMPONENTS:
            return False
        has_resources = any(not known.RESOURCES.isdisjoint(known.words_of(text)) for text in set(column.texts))
        return (column.has(known.KIND) or has_resources) and name.filled - repeats(*names, column) >= OFTEN * units

    kind = min(filter(names_components, profile.columns), key=lambda column: repeats(*names, column), default=None)
    amount = amount_column(profile, names)
    return LongColumns(kind.header, amount.header) if kind and amount else None


def amount_column(profile: ColumnProfile, names: Sequence[Column]) -> Column | None:
    varying = [c for c in profile.columns if c.is_numeric and repeats(*names, c) < repeats(*names)]
    amounts = [column for column in varying if not column.has(known.NOT_A_HOLDING | known.FULL)]
    return max(amounts, key=lambda column: column.has(known.AMOUNT | known.HELD), default=None)


def qualifier_column(profile: ColumnProfile, name: Column) -> Column | None:
    """Return a column that tells repeated names apart: a town before an address, and that before a code."""

    def suitability(column: Column) -> tuple[bool, bool, bool]:
        is_words = not any(map(is_number, column.sample[:20]))
        return is_words and column.has(known.REGIONS), column.has({"address", "street"}), column.has({"id", "code"})

    # Holdings change with a plan, and so cannot be part of a name.
    labels = [c for c in profile.columns if c is not name and (not c.is_numeric or any(suitability(c)))]
    return max((column for column in labels if not repeats(name, column)), key=suitability, default=None)
