"""Guesses the components of a table that has no full strengths, which would confirm them."""

import re
from collections.abc import Sequence
from itertools import combinations, pairwise

import numpy as np

from pareto.files.drafting import vocabulary as known
from pareto.files.drafting.column_profile import Column
from pareto.files.drafting.columns import not_stock
from pareto.files.drafting.columns.evidence import parts_of, times_apart
from pareto.files.drafting.columns.pairs import FAR_APART, may_be_a_pair
from pareto.files.drafting.columns.stock import Holding, StockColumns
from pareto.files.drafting.sketch import quoted
from pareto.files.drafting.words import WordSet, names_events, singular
from pareto.files.spellings import pieces, unaccented

NARROW = 5
"""A table with at most this many columns that could be stock was probably made to list it."""
SMALL_COUNTS = 200
FEW_VEHICLES = 8
_PLURAL = re.compile(r"[a-z]{2,}[^sui]s")
_LINKS = WordSet("of to for with from per by de di d por par para pour con com avec fur mit")
_NO_HEAD = (
    known.FILLER
    | known.TOTAL
    | known.HELD
    | known.FILLED
    | known.NORM
    | known.SORTS
    | WordSet("units teams companies fleet parc flota frota")
)


def take_unpaired(found: StockColumns, columns: Sequence[Column]) -> None:
    """Take the columns whose headers name a resource, and in a narrow table those that count other things."""
    possible = found.unused(columns)
    helds = [column for column in possible if not column.says_full or _is_only_count(column, possible)]
    helds = [column for column in helds if not _is_subgroup(column, helds) and not _is_beside_the_point(column, helds)]
    named = [column for column in helds if _names_a_resource(column)]
    sums = [column for column in helds if parts_of(column, helds)]
    unknown = [column for column in helds if column not in named and column not in sums]
    is_narrow = len(named) + len(unknown) <= NARROW
    is_about_activity = not named and any(column.has(known.ACTIVITY) for column in columns)
    counted = list(filter(_counts_things, unknown)) if is_narrow and not is_about_activity else []
    taken = [column for column in helds if column in named or column in counted]
    found.taken = [Holding(column, None) for column in taken]

    rivals = [c for c in helds if c in taken or (c in unknown and (is_narrow or not taken))]
    rivals = [column for column in rivals if column not in sums]
    twins = [
        two for two in (combinations(rivals, 2) if is_narrow or taken else pairwise(rivals)) if may_be_a_pair(*two)
    ]
    unknown = [column for column in unknown if (is_narrow or column.is_resource) and column not in counted]
    lone = [column for column in possible if column.says_full and not _is_only_count(column, possible)]
    miscalled = [*filter(not_stock.may_be_miscalled, columns), *filter(not_stock.may_number_vehicles, taken)]
    if lone:
        found.doubt = f"it is not clear what is held against {_headers(lone)}"
        found.others = [Holding(held, full) for full in lone for held in helds if times_apart(held, full) < FAR_APART]
    elif twins:
        found.doubt = f"{_headers(twins[0])} rise together, so one may be the other's full strength"
        found.others = [Holding(*sorted(two, key=lambda column: column.known.sum())) for two in twins]
    elif miscalled:
        found.doubt = f"{_headers(miscalled)} may be either counts or identifiers"
        found.others = [Holding(column, None) for column in miscalled if column not in taken]
    elif unknown and taken:
        found.doubt = f"nothing says whether {_headers(unknown)} is stock"


def is_plain_equipment(column: Column) -> bool:
    """Whether it counts vehicles or the like, so few that one norm for all units is plausible."""
    words = _telling_words(column)
    is_plain = any(map(known.THINGS.are_in, words[:1] + words[-1:])) and _names_a_resource(column)
    are_few = column.is_whole and np.median(column.known) <= FEW_VEHICLES
    return is_plain and bool(are_few) and not column.says_full and not not_stock.may_number_vehicles(column)


def _headers(columns: Sequence[Column]) -> str:
    return quoted([column.header for column in columns])


def _is_only_count(column: Column, others: Sequence[Column]) -> bool:
    """Whether it is, for instance, "Licensed beds" in a table that counts beds in no other way."""
    is_counted_otherwise = any(other.stem & column.stem for other in others if not other.says_full)
    return column.has(known.THINGS) and column.has(known.INSTALLED) and not is_counted_otherwise


def _is_beside_the_point(column: Column, others: Sequence[Column]) -> bool:
    """Whether it holds yes or no, the people served, or rates beside counts of the same thing."""
    is_flag = set(column.known.tolist()) <= {0.0, 1.0} and not column.is_resource
    is_about_use = column.has(known.ACTIVITY) or column.has(known.OCCUPANTS)
    are_counts = (other.is_whole and other.is_resource and other.known.max() > 1 for other in others)
    return is_flag or (is_about_use and not column.kind) or (column.has_percent_signs and any(are_counts))


def _names_a_resource(column: Column) -> bool:
    """Whether a resource is what the header counts, unlike in "Staff injuries" or "Salidas de ambulancia"."""
    if column.kind or not column.is_resource:
        return bool(column.kind) or (column.says_held and not column.stem)
    words = _telling_words(column)
    counts_events = bool(words) and bool(_PLURAL.fullmatch(words[-1])) and not known.RESOURCES.are_in(words[-1])
    # In "Médicos generales" the resource is a plural too, and the last word describes it.
    counts_events &= not any(_PLURAL.fullmatch(word) and known.RESOURCES.are_in(word) for word in words)
    linked = [at for at, word in enumerate(column.words) if word in _LINKS]
    head = column.words[: linked[0]] if linked else ()
    is_of_another = any(word not in _NO_HEAD for word in head) and not any(word in known.RESOURCES for word in head)
    return not counts_events and not is_of_another


def _telling_words(column: Column) -> list[str]:
    words = pieces(unaccented(column.wording).casefold())
    return [word for word in words if singular(word) not in _NO_HEAD]


def _is_subgroup(part: Column, others: Sequence[Column]) -> bool:
    """Whether it is, for instance, "Female staff" beside "Staff"."""

    def holds_it(whole: Column) -> bool:
        is_related = whole.stem <= part.stem or not part.is_resource or whole.has(known.STAFF)
        is_whole = not whole.has(known.PARTS) and (whole.is_resource or whole.has(known.TOTAL))
        return whole.kind == part.kind and is_whole and is_related and not (part.values > whole.values).any()

    return part.has(known.PARTS) and any(map(holds_it, others))


def _counts_things(column: Column) -> bool:
    """Whether a header that the vocabulary lacks is a plural, such as "Fridges", over small whole numbers."""
    words = _telling_words(column)
    noun = words[-1] if words else ""
    names_things = column.says_held or (bool(_PLURAL.fullmatch(noun)) and not names_events(noun))
    return names_things and not column.is_resource and column.is_whole and bool(np.median(column.known) <= SMALL_COUNTS)
