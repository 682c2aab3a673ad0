"""Recognises a roster, which has a row for each person or vehicle."""

from collections.abc import Collection
from typing import NamedTuple

from pareto.files.drafting import vocabulary as known
from pareto.files.drafting.column_profile import Column, ColumnProfile
from pareto.files.drafting.columns import not_stock
from pareto.files.drafting.periods import are_periods
from pareto.files.drafting.questions import Question, Reply
from pareto.limits import COMPONENTS

MOST_FTE = 1.5
"""A column of staff with no number above this gives each person's share of a post."""
MOST_SNAPSHOTS = 13
_IDENTIFIES = known.CODES | known.NAME | known.FILLER
_SAYS_WHAT = known.RESOURCES | known.JOBS


class Roster(NamedTuple):
    """The signs of a roster."""

    individuals: list[Column]
    """The columns that identify each row's person or vehicle. Without one, the roster is only suspected."""
    units: list[Column]
    """The columns that may name units."""
    amounts: list[Column]
    """The columns that read as amounts, and so speak against a roster."""


def roster_in(profile: ColumnProfile) -> Roster | None:
    """Return what shows the table to be a roster: its rows are individuals, and units come back in them."""
    individuals = list(filter(_identifies_individuals, profile.columns))
    others = [column for column in profile.columns if column not in individuals and column.distinct > 1]
    units = [column for column in others if column.comes_back and _may_name_units(column)]
    own = [c for c in others if not c.comes_back and not c.is_numeric and not c.has(known.CODES)]
    if not units or any(column.has(known.UNIT) or column.share_with(known.UNIT) > 0.5 for column in own):
        return None
    numbers = [column for column in others if column.is_numeric]
    amounts = list(filter(_holds_amounts, numbers))
    if individuals:
        is_roster = not amounts or not (own or any(column.says_full for column in amounts))
    else:
        has_jobs = any(c.comes_back and (c.has(known.JOBS) or c.share_with(known.RESOURCES) >= 0.5) for c in others)
        could_be_amounts = any(not_stock.why_not_stock(c) in ("", not_stock.ACTIVITY) and _is_large(c) for c in numbers)
        is_roster = has_jobs and not could_be_amounts
    return Roster(individuals, units, amounts) if is_roster else None


def _may_name_units(column: Column) -> bool:
    return column.has(known.GROUPS) or column.share_with(known.UNIT) > 0.5


def _is_large(column: Column) -> bool:
    return bool(column.known.max(initial=0) > MOST_FTE)


def _holds_amounts(column: Column) -> bool:
    is_worded = column.reads_as_amounts or not column.stem
    is_about_one = column.has(known.ACTIVITY) or column.has(known.PERIODS) or not _is_large(column)
    return is_worded and not is_about_one and not not_stock.why_not_stock(column)


def _identifies_individuals(column: Column) -> bool:
    if column.has(known.PERSONS_NAMES):
        return True
    is_about_one = column.has(known.INDIVIDUAL) and not column.has(known.GROUPS)
    is_about_one |= column.has(known.RESOURCES) and column.has(_IDENTIFIES) and not column.has(known.KINDS)
    is_amount = column.is_numeric and not not_stock.why_not_stock(column) and column.known.min() < 1000
    return is_about_one and not is_amount and not column.has(known.PERIODS) and column.distinct > 0.8 * column.filled


def kind_column(profile: ColumnProfile, name: Column, roster: Roster, *, is_told: bool) -> Column | None:
    """Return the column that says what each person or vehicle is, or ask if that, or the roster, is in doubt."""

    def could_be_kinds(column: Column) -> bool:
        is_other = any(map(column.has, (known.PERSONAL, known.STATUS, known.PERIODS))) or column in roster.individuals
        is_place = column.has(known.GROUPS) and not column.has(known.KINDS)
        return column is not name and not column.is_numeric and column.distinct > 1 and not is_other and not is_place

    def evidence(column: Column) -> int:
        by_words = column.has(known.KINDS) * (1 + column.has(_SAYS_WHAT))
        return (by_words + 2 * (column.share_with(known.RESOURCES) >= 0.3)) * (not column.has(known.CODES))

    columns = [c for c in profile.columns if could_be_kinds(c) and (c.comes_back or c.has(known.KINDS))]
    few = [column for column in columns if column.distinct <= COMPONENTS]
    best = [column for column in few if evidence(column) == max(map(evidence, few)) > 0]
    is_sure = is_told or (roster.individuals and not roster.amounts)
    if is_sure and (len(best) == 1 or not columns):
        return best[0] if best else None
    counted = {"unit": [name.header], "combine": "count"}
    candidates = [
        Reply(f'Each "{c.header}"', c.labels, counted | {"component_column": c.header}, c in best) for c in columns
    ]
    candidates.append(Reply("All rows alike", [], counted | {"component_column": "none"}))
    for column in roster.amounts:
        answer = {"components": [column.header]}
        candidates.append(Reply(f'Nothing: each row is a unit that holds "{column.header}"', column.sample, answer))
    doubt = f'each row may be a person or vehicle of a "{name.header}"'
    raise Question(f"{profile.place}: {doubt}. What is to be counted?", candidates)


def require_all_to_count(profile: ColumnProfile, roster: Roster, settled: Collection[str]) -> None:
    """Ask which rows count, if some are vacant posts or gone, or the roster is given anew for several periods."""
    for column in (c for c in profile.columns if c.header not in settled and 1 < c.distinct <= COMPONENTS):
        gone = [text for text in column.labels if known.NOT_IN_SERVICE.are_in(text)]
        is_period = column.has(known.PERIODS) and len(column.stem) <= 2 and are_periods(column.labels)
        if is_period and not roster.individuals and column.distinct <= min(MOST_SNAPSHOTS, profile.size / 10):
            doubt = f'the same people or vehicles may come back in each "{column.header}"'
        elif (gone and column.comes_back) or column.has(known.STATUS):
            doubt = f'by "{column.header}", some rows may not be in service'
        else:
            continue
        candidates = [
            Reply(
                f'"{text}"',
                [f"{column.texts.count(text):,} rows"],
                {"select": {column.header: [text]}},
                text not in gone,
            )
            for text in column.labels
        ]
        raise Question(f"{profile.place}: {doubt}. Which are to be counted?", candidates, takes_several=True)
