"""Recognises the columns of numbers that are no amounts of anything: identifiers, years, rates and the like."""

import numpy as np

from pareto.files.drafting import vocabulary as known
from pareto.files.drafting.column_profile import Column
from pareto.files.drafting.words import singular
from pareto.files.instances.layout import RESERVED
from pareto.files.spellings import pieces

YEARS = (1850, 2060)
LARGEST_SHARE = 2
"""A column of fractions that stay under this holds shares of full strength."""
FEW = 20
"""Whole numbers up to this that repeat are counts, since identifiers would differ."""

IDENTIFIER, LABEL, RATE, GAP, ACTIVITY = "identifiers", "labels", "rates", "gaps or changes", "demand or activity"
_BY_WORDS = [
    (known.CODES, IDENTIFIER),
    (known.RATES, RATE),
    (known.MONEY, "money"),
    (known.GAPS, GAP),
    (known.SIZES, "sizes, ages or dates"),
    (known.YES_OR_NO, "yes or no"),
]


def why_not_stock(column: Column) -> str:
    """Return what a column holds instead of stock, or "" if it may be stock or a full strength."""
    if not column.known.size or not (column.known.any() or column.says_held):
        return "no amount above 0"
    if column.has_leading_zeros or _numbers_the_rows(column):
        return IDENTIFIER
    if _holds_years(column):
        return "years"
    for words, reason in _BY_WORDS:
        if column.has(words):
            return reason
    if column.is_resource or column.says_held or (column.says_full and not column.has(known.LABELS)):
        return ACTIVITY if column.has(known.ACTIVITY) and not column.is_resource else ""
    if column.has(known.ACTIVITY):
        return ACTIVITY
    if "budget" in column.words and not column.has(known.FILLER):
        return "money"
    if column.says_full:
        return ""
    return _by_its_values(column) or (LABEL if _is_a_label(column) else "")


def _numbers_the_rows(column: Column) -> bool:
    """Whether a header such as "Post no." stands over numbers that all differ, unlike "No. of posts"."""
    ends_in_number = bool(column.words) and column.words[-1] in ("no", "nr", "num", "number")
    is_of_stock = column.says_held or column.says_full or column.has(known.STAFF) or column.has(known.TOTAL)
    is_of_stock |= column.words == ("number",) or has_a_plural(column)
    return ends_in_number and not is_of_stock and column.distinct == column.filled > 3


def has_a_plural(column: Column) -> bool:
    return any(singular(word) != word for word in pieces(column.wording.casefold()))


def _holds_years(column: Column) -> bool:
    is_worded = column.reads_as_amounts
    could_be = column.is_whole and YEARS[0] <= column.known.min() and column.known.max() <= YEARS[1]
    return bool(could_be) and (column.has(known.PERIODS) or not is_worded or column.distinct >= FEW / 2)


def _by_its_values(column: Column) -> str:
    values = column.known
    if not column.is_whole or len(values) < 3:
        return ""
    is_serial = (np.diff(values) == 1).mean() > 0.8 and (len(values) > 4 or not column.stem)
    is_of_one_width = values.min() >= 10_000 and len({len(str(int(value))) for value in values}) == 1
    return IDENTIFIER if is_serial or (is_of_one_width and not column.has(known.OCCUPANTS)) else ""


def _is_a_label(column: Column) -> bool:
    is_axis = column.has(known.ANY_AXIS) and len(column.words) <= 2
    numbers_a_unit = column.has(known.UNIT) and column.distinct == column.filled and len(column.stem) < 2
    numbers_a_unit &= not has_a_plural(column)
    is_label = column.has(known.LABELS) and not column.has(known.OCCUPANTS)
    return is_label or is_axis or numbers_a_unit or column.header.casefold() in RESERVED


def may_be_miscalled(column: Column) -> bool:
    """Whether the header says both stock and not stock, and the values side with stock, as "Engine_ID" of 1, 1, 2."""
    if not column.has(known.RESOURCES) or not column.known.any():
        return False
    reason = why_not_stock(column)
    has_counts = column.is_whole and column.known.max() <= FEW and column.distinct < column.filled
    return reason == IDENTIFIER and has_counts


def may_number_vehicles(column: Column) -> bool:
    """Whether a header such as "Engine" stands over numbers that all differ, as engines' own numbers would."""
    given = column.known[column.known > 0]
    is_singular = column.has(known.VEHICLES) and not has_a_plural(column)
    return is_singular and not column.kind and len(given) >= 4 and len(set(given.tolist())) == len(given)


def holds_shares(column: Column) -> bool:
    is_small = bool(column.known.size) and column.known.max() <= LARGEST_SHARE and np.median(column.known) <= 1
    return column.has_percent_signs or (bool(is_small) and not column.is_whole)
