"""Guesses which columns are components, and which hold their full strengths."""

import re
from collections.abc import Collection, Mapping
from typing import NamedTuple

import numpy as np

from pareto.errors import InputError
from pareto.files.drafting import vocabulary as known
from pareto.files.drafting.column_profile import Column, ColumnProfile
from pareto.files.instances.layout import RESERVED
from pareto.files.tables.numerals import is_number

MOST_PAIRS = 6
MOST_GUESSED = 4
"""A unit is only as good as its weakest component, so each doubtful one does harm."""
_NOT_THE_THING = known.FULL | known.HELD | known.FILLER


class Holding(NamedTuple):
    held: Column
    full: Column | float | None
    """None where the table gives no full strength."""


def candidates(profile: ColumnProfile, taken: Collection[str]) -> list[Column]:
    """Return the columns of numbers that could be amounts of something."""

    def could_be_amounts(column: Column) -> bool:
        if column.header in taken or not column.is_numeric or column.has(known.NOT_A_HOLDING):
            return False
        if not column.known.any() or any(re.fullmatch(r"0\d+", text) for text in column.sample):
            return False
        if column.has(known.RESOURCES | known.FULL | known.PLACES):
            return True
        is_label = column.has({*known.REGIONS, *known.PERIODS}) or set(column.words) <= known.UNIT | {
            "no",
            "number",
            "#",
        }
        is_axis = any(column.has(words) for words in known.AXES.values())
        is_serial = len(column.known) > 2 and bool((np.diff(column.known) == 1).all())
        is_code = column.header.endswith(("ID", "Id", "FIPS", "CODE", "ZIP"))
        return not (is_label or is_code or is_axis or is_serial or column.header.casefold() in RESERVED)

    return list(filter(could_be_amounts, profile.columns))


def guessed(columns: list[Column]) -> list[Holding]:
    """Return the likeliest components among these columns, in the table's order."""
    fulls = [column for column in columns if _is_full(column)]
    helds = [column for column in columns if column not in fulls and not column.has(known.NOT_IN_USE)]
    pairs = _paired(helds, fulls)
    chosen = list(pairs)[:MOST_PAIRS]

    # "Licensed beds" is what a unit holds, if the table counts beds in no other way.
    lone_fulls = [full for full in fulls if not any(_stem(full) & _stem(held) for held in helds)]
    unpaired = [column for column in helds + lone_fulls if column not in pairs and column not in pairs.values()]
    likely = [column for column in unpaired if column.has(known.RESOURCES) and not _is_part(column, pairs)]
    if len(helds) <= MOST_GUESSED + 1 and not pairs:  # a narrow table was probably made for this
        likely += [column for column in helds if column not in likely and not _is_doubtful(column, bool(likely))]
    likely = [column for column in likely if not _is_a_total(column, likely + chosen)]
    for column in sorted(likely, key=lambda column: (is_rare(column), len(_stem(column)) > 2)):
        if len(chosen) < (2 if is_rare(column) else MOST_GUESSED):
            chosen.append(column)
    chosen = chosen or (helds or fulls)[: MOST_GUESSED - 1]
    return [Holding(column, pairs.get(column)) for column in columns if column in chosen]


def is_rare(column: Column) -> bool:
    """Whether most units have none. With one full strength for all, most would then have no efficiency."""
    return bool((column.known > 0).sum() < len(column.values) / 2)


def asked_for(profile: ColumnProfile, asked: Mapping[str, str | float | None], columns: list[Column]) -> list[Holding]:
    """Return the components that the user names. A full strength that is not given is looked for."""
    asked = dict(_split(profile, header) if full is None else (header, full) for header, full in asked.items())
    helds = [profile.column(header, "components") for header in asked]
    pairs = _paired(helds, [column for column in columns if _is_full(column) and column not in helds])
    holdings = []
    for held, full in zip(helds, asked.values(), strict=True):
        if not len(held.known):
            raise InputError(
                f"{profile.table.source}, column {held.header}: it holds no amounts; choose other `components`"
            )
        if full is None:
            holdings.append(Holding(held, pairs.get(held)))
        elif isinstance(full, str) and (profile.table.matches(full) or not is_number(full)):
            holdings.append(Holding(held, profile.column(full, "components")))
        else:
            holdings.append(Holding(held, _positive(full, held)))
    return holdings


def component_name(column: Column, taken: Collection[str]) -> str:
    """Return a short name such as staff for "Staff in post"."""
    pieces = re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", column.header).casefold())
    kept = [piece for piece in pieces if not (known.HELD | known.FILLER).issuperset(known.words_of(piece))]
    name = "_".join(kept or pieces)[:40] or "amount"
    if name in taken or name in RESERVED:
        name = "_".join(pieces)[:60]
    while not name or name in taken or name in RESERVED:
        name += "_held"
    return name


def _split(profile: ColumnProfile, text: str) -> tuple[str, str | float | None]:
    """Return the two sides of "Staff=Staff needed", unless that is itself a header."""
    held, _, full = text.partition("=")
    return (text, None) if profile.table.matches(text) else (held.strip(), full.strip() or None)


def _positive(full: str | float, held: Column) -> float:
    try:
        value = float(full)
    except ValueError:
        value = 0.0
    if not 0 < value < np.inf:
        raise InputError(
            f"`components` gives {held.header} a full strength of {full}; give a number above 0, or a header"
        )
    return value


def _is_full(column: Column) -> bool:
    words = set(column.words)
    if {"full", "time"} <= words:
        words.remove("full")
    is_room = bool(words & known.PLACES) and not words & (known.HELD | known.NOT_IN_USE)
    return bool(words & known.FULL) or is_room


def _stem(column: Column) -> set[str]:
    """Return the words that say what thing a column counts."""
    stem = set(column.words) - _NOT_THE_THING
    return stem - known.KINDS_OF_CAPACITY - known.PLACES if _is_full(column) else stem


def _paired(helds: list[Column], fulls: list[Column]) -> dict[Column, Column]:
    """Give each full strength to the holding that fits it best, the best fits first."""
    fits = [(_fit(held, full), held, full) for held in helds for full in fulls]
    pairs: dict[Column, Column] = {}
    for (likeness, *_), held, full in sorted(fits, key=lambda fit: fit[0], reverse=True):
        # Of two capacities, the second is another measure of the same thing.
        is_second = any(_stem(full) == _stem(other) for other in pairs.values())
        is_taken = any(_stem(held) == _stem(other) for other in pairs)
        if likeness and held not in pairs and not is_second and not is_taken:
            pairs[held] = full
    return pairs


def _fit(held: Column, full: Column) -> tuple[int, int, float]:
    """Return how alike two columns are: by the thing that they count, by their other words, and by their numbers."""
    ours, theirs = _stem(held), _stem(full)
    both = (held.values > 0) & (full.values > 0)
    apart = float(np.median(np.abs(np.log(held.values[both] / full.values[both])))) if both.any() else np.inf
    is_near = apart < np.log(4)
    if ours == theirs:
        likeness = 3
    elif ours and theirs:
        # "Staff on duty" may go with "Staff needed", but "ICU beds" not with "Beds needed".
        likeness = 2 if is_near and (ours < theirs or theirs < ours) else 0
    else:  # a bare "Capacity", or a bare "Actual"
        likeness = 1 if is_near or held.has(known.HELD) else 0
    wording = 2 * held.has(known.RESOURCES | known.OCCUPANTS) + held.has(known.HELD) - 3 * held.has(known.PLACES)
    return likeness, wording, -apart


def _is_a_total(column: Column, others: list[Column]) -> bool:
    """Whether it is, for instance, "Total beds" beside "Acute beds" and "ICU beds"."""
    parts = [other for other in others if other is not column and (not _stem(column) or _stem(column) < _stem(other))]
    sums = np.nansum([part.values for part in parts], axis=0)
    return len(parts) > 1 and (column.has({"total", "all"}) or bool(np.array_equal(sums, np.nan_to_num(column.values))))


def _is_part(column: Column, wholes: Collection[Column]) -> bool:
    """Whether it is, for instance, "Female staff" beside "Staff", or "Ebikes" beside "Bikes"."""
    stems = [stem for whole in wholes if (stem := _stem(whole))]
    return any(all(any(word.endswith(thing) for word in _stem(column)) for thing in stem) for stem in stems)


def _is_doubtful(column: Column, has_better: bool) -> bool:
    is_flag = set(column.known.tolist()) <= {0.0, 1.0}
    is_about_people = column.has(known.OCCUPANTS | {"people", "resident", "patient", "weight"})
    return is_flag or (is_about_people and has_better)
