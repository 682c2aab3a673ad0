"""Guesses the column of the units' names, and one that tells repeated names apart."""

from collections.abc import Sequence

from pareto.errors import InputError
from pareto.files.drafting import vocabulary as known
from pareto.files.drafting.column_profile import OFTEN, Column, ColumnProfile, repeats
from pareto.files.drafting.columns import not_stock
from pareto.files.drafting.periods import are_periods
from pareto.files.drafting.questions import Question, Reply
from pareto.files.drafting.rows.labels import says_held_or_full
from pareto.files.tables.numerals import is_number

LEADING_COLUMNS = 4
_NOT_UNITS = known.NOT_A_NAME | known.INDICATORS | known.PERSONAL


def name_column(profile: ColumnProfile, among: Sequence[Column]) -> Column:
    """Return the column that names units. Numbers do so only as labels, never as amounts."""
    candidates = list(filter(_could_name, among))
    if not candidates:
        raise InputError(f"{profile.table.source}: no column looks like the units' names; add one, or give `unit`")
    plausible = [column for column in candidates if not _names_something_else(column)] or candidates
    in_words = max((column.distinct for column in plausible if not column.is_numeric), default=0)
    plausible = [column for column in plausible if not column.is_numeric or column.distinct > OFTEN * in_words]
    # In a table with several rows for each unit, each row may have a code of its own, which says nothing of units.
    worded = [column for column in plausible if column.has(known.GROUPS) or not _is_code(column)]
    has_units = any(column.has(known.UNIT) for column in worded)
    compared = worded if has_units else [column for column in plausible if column in worded or not column.is_numeric]
    most_distinct = max(column.distinct for column in compared or plausible)

    def likelihood(column: Column) -> float:
        by_words = 2 * column.has(known.NAME) + 2 * column.has(known.UNIT) + 3 * (column.words == ("unit",))
        by_words -= column.has(known.ANY_REGION) and not column.has(known.UNIT)
        by_values = 6 * min(1, column.distinct / most_distinct) + 3 * column.filled / profile.size
        by_values += column.share_with(known.UNIT) - 6 * (column.distinct < 2 <= profile.size)
        is_bare_number = column.is_numeric and not column.has(known.GROUPS)
        return by_words + by_values - 3 * _is_code(column) - 4 * is_bare_number

    return max(plausible, key=likelihood)


def _could_name(column: Column) -> bool:
    if not column.is_numeric:
        return column.filled > 0 and not (column.has(known.ANY_AXIS) and len(column.words) <= 2)
    is_label = not_stock.why_not_stock(column) in (not_stock.IDENTIFIER, not_stock.LABEL)
    return column.is_whole and is_label and not column.has(known.PERIODS) and not not_stock.has_a_plural(column)


def _is_code(column: Column) -> bool:
    like_codes = [" " not in text and any(map(str.isdigit, text)) for text in column.sample]
    return column.has(known.CODES) or column.is_numeric or sum(like_codes) > 0.8 * len(like_codes)


def _names_something_else(column: Column) -> bool:
    """Whether it names periods, components, measures, people or addresses."""
    if column.is_numeric or (column.has(known.GROUPS) and not column.has(known.KINDS)):
        return column.has(_NOT_UNITS) or says_held_or_full(column)
    is_kind = column.has(known.KINDS) or column.share_with(known.RESOURCES) >= 0.5 or says_held_or_full(column)
    is_period = are_periods(column.labels[:20])
    return column.has(_NOT_UNITS) or column.has(known.PEOPLE) or is_period or (is_kind and column.comes_back)


def qualifier_column(profile: ColumnProfile, name: Column) -> Column | None:
    """Return a column that tells repeated names apart: a town before an address, and that before a code."""

    def suitability(column: Column) -> tuple[bool, bool, bool]:
        is_words = not any(map(is_number, column.sample[:20]))
        return is_words and column.has(known.ANY_REGION), column.has(known.ADDRESSES), column.has(known.CODES)

    # Amounts change with a plan, and so cannot be part of a name.
    labels = [c for c in profile.columns if c is not name and (not c.is_numeric or any(suitability(c)))]
    labels = [column for column in labels if not _splits_one_unit(column)]
    return max((column for column in labels if not repeats(name, column)), key=suitability, default=None)


def _splits_one_unit(column: Column) -> bool:
    """Whether rows that differ in this column are one unit's, in different periods or of different components."""
    is_job = column.has(known.STOCK_KINDS) or column.share_with(known.RESOURCES) >= 0.5
    return column.comes_back and (is_job or says_held_or_full(column) or are_periods(column.labels[:20]))


def region_of_namesakes(profile: ColumnProfile, name: Column) -> Column | None:
    """Return the column of regions, if a name such as "Station 1" stands in several of them for different units."""
    regions = [c for c in profile.columns if c is not name and c.has(known.WIDE_REGIONS) and c.filled >= name.filled]
    if name.has(known.WIDE_REGIONS):
        regions = [region for region in regions if region.distinct < name.distinct]
    return next((region for region in regions if repeats(name, region) < repeats(name)), None)


def which_names(profile: ColumnProfile, name: Column) -> Question:
    """Return what to ask where most names repeat, and nothing explains it."""
    unique = [c for c in profile.columns if _could_name(c) and c.distinct > name.distinct]
    candidates = [Reply(f'"{column.header}"', column.sample, {"unit": [column.header]}) for column in unique]
    added = {"unit": [name.header], "component_column": "none", "combine": "sum"}
    candidates.append(Reply(f'"{name.header}", with each one\'s rows added up', name.labels, added))
    return Question(
        f'{profile.place}: each "{name.header}" has several rows. Which column names the units?', candidates
    )


def written_once(profile: ColumnProfile) -> list[Column]:
    """Return the leading columns that give a label, such as a region, only in the first of its rows."""

    def is_written_once(column: Column, later: list[Column]) -> bool:
        texts = column.texts
        is_label = (not column.is_numeric or column.has(known.PERIODS)) and not column.has(known.NOT_A_NAME)
        runs_on = [at for at in range(1, len(texts)) if texts[at] and texts[at - 1]]
        is_sparse = bool(texts[0]) and column.filled <= 0.6 * profile.size and len(runs_on) < 0.7 * column.filled
        heads_a_label = any(not other.is_numeric and other.filled > 1.5 * column.filled for other in later)
        return is_label and is_sparse and heads_a_label and all(texts[at] != texts[at - 1] for at in runs_on)

    columns = profile.columns
    return [c for at, c in enumerate(columns[:LEADING_COLUMNS]) if is_written_once(c, columns[at + 1 : at + 3])]
