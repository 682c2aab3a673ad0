"""Pairs each column of what is held with the column of what is required, by their words and their values."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import permutations

from pareto.files.drafting import vocabulary as known
from pareto.files.drafting.column_profile import Column
from pareto.files.drafting.columns.evidence import is_difference, parts_of, rank_correlation, times_apart
from pareto.files.drafting.columns.not_stock import holds_shares
from pareto.files.drafting.words import names_events
from pareto.files.spellings import pieces

FAR_APART = 20
"""Held and required are at most this many times apart, even if their headers say that they are a pair."""
NEAR, CLOSE = 4, 1.6
"""Likewise, where the headers hint at it, and where they say nothing."""
RISING, RISING_CLOSELY = 0.6, 0.85
"""Columns rise together from this rank correlation up."""
SAME, NARROWER, BARE, UNLIKE = 3, 2, 1, 0
"""How two headers' stems compare: "Staff" with "Staff", "ICU beds" with "Beds", "Staff" with none, or otherwise."""
_DIFFERENT = known.PARTS | known.SORTS
_ANY_STAFF = known.STAFF | known.MEASURES


@dataclass
class Matching:
    """The pairs found so far."""

    fulls: dict[Column, Column] = field(default_factory=dict)
    """By the column of what is held."""
    doubts: list[tuple[Column, Column]] = field(default_factory=list)
    """Held and full columns that could be a pair, on evidence too weak to act on."""
    reasons: dict[Column, str] = field(default_factory=dict)
    """Why a column that is related to a pair is not in one."""

    def has(self, column: Column) -> bool:
        return column in self.fulls or column in self.fulls.values() or column in self.reasons


def paired(columns: Sequence[Column]) -> Matching:
    """Return the pairs among columns that may be stock or full strengths."""
    pairing = Matching()
    # "Plantilla" is what is held beside "Plantilla autorizada", and what is required beside "Efectivos".
    norms = [column for column in columns if column.has(known.NORM) and not column.says_held and not column.says_full]
    helds = [column for column in columns if not column.says_full]
    fulls = sorted((column for column in columns if column.says_full), key=lambda full: not full.has(known.NEEDED))
    fulls = _without_shortfalls(fulls, helds, pairing)
    for likeness in (SAME, NARROWER, BARE, UNLIKE):
        for full in fulls:
            _pair(full, [held for held in helds if held not in norms], likeness, pairing, columns)
        for full in fulls:
            _pair(full, norms, likeness, pairing, columns)
        for full in norms if likeness > UNLIKE else ():
            _pair(full, [held for held in helds if held not in norms and is_stock(held)], likeness, pairing, columns)
    pairing.doubts = [(held, full) for held, full in pairing.doubts if not pairing.has(held) and not pairing.has(full)]
    return pairing


def _without_shortfalls(fulls: list[Column], helds: Sequence[Column], pairing: Matching) -> list[Column]:
    """Leave out a column such as "Needed" that is the authorised strength less what is held."""
    for gap, full in permutations(fulls, 2):
        if _are_related(gap, full) and gap.known.sum() < full.known.sum():
            for held in (held for held in helds if is_stock(held) and _are_related(full, held)):
                if is_difference(gap, full, held):
                    pairing.reasons[gap] = f'"{full.header}" less "{held.header}"'
    return [full for full in fulls if full not in pairing.reasons]


def _are_related(one: Column, other: Column) -> bool:
    return one.kind == other.kind and likeness_of(one, other) > UNLIKE


def is_stock(column: Column) -> bool:
    return column.is_resource or column.says_held


def likeness_of(one: Column, other: Column) -> int:
    ours, theirs = one.stem, other.stem
    ours = frozenset(next((long for long in sorted(theirs) if _abbreviates(word, long)), word) for word in ours)
    theirs = frozenset(next((long for long in sorted(ours) if _abbreviates(word, long)), word) for word in theirs)
    if ours == theirs:
        return SAME
    if not ours or not theirs:
        return BARE
    # "Nursing staff" is "Nursing", and "Target staffing" says no more than "Target".
    ours, theirs = (frozenset(word for word in stem if not _is_generic(word)) for stem in (ours, theirs))
    if not ours or not theirs:
        return BARE if ours or theirs else NARROWER
    return NARROWER if ours <= theirs or theirs <= ours else UNLIKE


def _abbreviates(short: str, long: str) -> bool:
    return len(short) >= 3 and short.isalpha() and long.startswith(short) and short not in known.RESOURCES


def _is_generic(word: str) -> bool:
    return any(word + ending in known.STAFF for ending in ("", "e", "o"))


def _pair(full: Column, helds: Sequence[Column], likeness: int, pairing: Matching, columns: Sequence[Column]) -> None:
    """Give a full strength to the one held column that fits it, or note the doubt."""
    if pairing.has(full) or any(full is doubtful for _, doubtful in pairing.doubts):
        return
    if rival := next((other for held, other in pairing.fulls.items() if _are_rivals(full, held, other)), None):
        pairing.reasons[full] = f'another full strength, beside "{rival.header}"'
        return
    free = [held for held in helds if not pairing.has(held) and held.kind == full.kind]
    fitting = [held for held in free if likeness_of(held, full) == likeness and _could_pair(held, full, likeness)]
    best = _best([held for held in fitting if _is_plausible(held, full, likeness, columns)], full)
    if len(best) == 1 and _is_sure(best[0], full, likeness, columns):
        pairing.fulls[best[0]] = full
    else:
        pairing.doubts += [(held, full) for held in best]


def _are_rivals(full: Column, held: Column, other: Column) -> bool:
    """Whether a full strength is for the same thing as a pair that is already made."""
    return full.kind == other.kind and SAME in (likeness_of(full, other), likeness_of(full, held))


def _measure(column: Column) -> set[str]:
    return {word for word in column.words if word in known.MEASURES}


def _could_pair(held: Column, full: Column, likeness: int) -> bool:
    if held.has_percent_signs or held.has(known.ACTIVITY) != full.has(known.ACTIVITY):
        return False
    if likeness == UNLIKE and held.has(known.RESOURCES) and full.has(known.RESOURCES):
        are_of_one_sort = held.has(known.PEOPLE) == full.has(known.PEOPLE)
        return are_of_one_sort and bool(held.stem & full.stem or held.says_held) and times_apart(held, full) < NEAR
    if likeness == BARE and full.has(known.STAFF) and held.has(known.THINGS):
        return False
    is_worded = likeness == SAME or (likeness > UNLIKE and held.says_held)
    return times_apart(held, full) < (FAR_APART if is_worded else NEAR)


def _is_plausible(held: Column, full: Column, likeness: int, columns: Sequence[Column]) -> bool:
    """A column that no word ties to the full strength must stand beside it, or rise with it."""
    is_worded = likeness >= NARROWER or is_stock(held) or held.has(known.OCCUPANTS)
    return is_worded or _are_neighbours(held, full, columns) or not rank_correlation(held, full) < RISING


def _are_neighbours(one: Column, other: Column, columns: Sequence[Column]) -> bool:
    return abs(columns.index(one) - columns.index(other)) == 1


def _best(helds: list[Column], full: Column) -> list[Column]:
    """Narrow down the columns that fit, by one sign after another, for as long as any has it."""
    signs: list[Callable[[Column], bool]] = [
        lambda held: full.has(known.PARTS) or (not held.has(known.PARTS) and (held.is_resource or not held.stem)),
        lambda held: not held.has(known.PLACES),
        lambda held: _measure(held) == _measure(full),
        lambda held: bool(parts_of(held, helds)),
        lambda held: held.has(known.FILLED),
        lambda held: held.says_held,
        lambda held: held.is_resource or held.has(known.OCCUPANTS),
        lambda held: not any(is_part(held, other) for other in helds),
    ]
    for sign in signs:
        if len(helds) > 1:
            helds = [held for held in helds if sign(held)] or helds
    # Of a headcount and its full-time equivalent, either will do.
    are_one_thing = all(held.stem == helds[0].stem and _measure(held) for held in helds)
    return [min(helds, key=lambda held: times_apart(held, full))] if helds and are_one_thing else helds


def is_part(column: Column, whole: Column) -> bool:
    """Whether it is, for instance, "Ebikes" beside "Bikes"."""
    is_narrower = all(any(word.endswith(thing) for word in column.stem) for thing in whole.stem)
    return is_narrower and column.stem != whole.stem and column.known.sum() < whole.known.sum()


def _is_sure(held: Column, full: Column, likeness: int, columns: Sequence[Column]) -> bool:
    """The less the headers say, the more the values and the order of the columns must."""
    is_free_room = held.has(known.PLACES) and not held.has(known.FILLED)
    if is_free_room or (held.has(known.PARTS) and not full.has(known.PARTS)):
        return False
    rises = partial(rank_correlation, held, full)  # most pairs do without, and are spared its slow import
    is_beside = _are_neighbours(held, full, columns)
    if likeness == UNLIKE:
        return held.says_held and is_beside and rises() >= RISING and not (held.is_resource and _resources(full))
    if full.has(known.TARGETS) and not held.is_resource and any(map(names_events, pieces(held.wording.casefold()))):
        return False
    if likeness == SAME:
        return bool(held.stem) or is_stock(held) or held.has(known.TOTAL) or rises() >= RISING
    if held.says_held:
        return True
    if likeness == BARE:
        return (held.is_resource or held.has(known.OCCUPANTS)) and not rises() < -RISING
    return rises() >= RISING or (is_beside and times_apart(held, full) < CLOSE)


def _resources(column: Column) -> set[str]:
    """Return its words for a particular resource, such as "nurse" but not "staff"."""
    return {word for word in column.words if word in known.RESOURCES and word not in _ANY_STAFF}


def may_be_a_pair(one: Column, other: Column) -> bool:
    """Whether two columns look like held and required, although no word says so."""
    if one.kind != other.kind or holds_shares(one) or one.has(_DIFFERENT) or other.has(_DIFFERENT):
        return False
    if one.stem == other.stem:
        return _measure(one) == _measure(other)
    if _resources(one) and _resources(other) and _resources(one).isdisjoint(_resources(other)):
        return False
    if times_apart(one, other) >= CLOSE:
        return False
    if one.stem & other.stem or not one.stem or not other.stem:
        return not rank_correlation(one, other) < RISING
    return not (one.is_resource and other.is_resource) and rank_correlation(one, other) > RISING_CLOSELY
