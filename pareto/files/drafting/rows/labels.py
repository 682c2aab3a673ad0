"""Recognises what a column of text labels its rows with, by its values."""

from pareto.files.drafting import vocabulary as known
from pareto.files.drafting.column_profile import Column
from pareto.files.drafting.words import words_of

MOST_MEASURES = 6
_OF_A_MEASURE = known.FILLED | known.FULL | known.HELD | known.NORM | known.GAPS | known.RATES
_SAYS_WHAT = known.KINDS | known.INDICATORS | known.RESOURCES
_NEUTRAL = known.FILLER | known.MEASURES | known.STAFF | known.TOTAL
_NO_THING = _OF_A_MEASURE | _NEUTRAL


def says_held_or_full(column: Column) -> bool:
    """Whether its values are such as "Actual" and "Approved", and say nothing of what is counted."""
    if column.is_numeric or not 2 <= column.distinct <= MOST_MEASURES:
        return False
    things = {frozenset(word for word in words_of(text) if word not in _NO_THING) for text in column.labels}
    fulls = [text for text in column.labels if known.FULL.are_in(text) or known.NORM.are_in(text)]
    others = [text for text in column.labels if known.FILLED.are_in(text) or not known.FULL.are_in(text)]
    names_resources = len(things) > 1 and any(word in known.RESOURCES for thing in things for word in thing)
    are_measures = len(things) <= 2 or column.share_with(_OF_A_MEASURE) == 1
    return bool(fulls and others) and are_measures and not names_resources


def kind_evidence(column: Column) -> int:
    """Return how strongly its header and values suggest that it names each row's component, from 0 for not at all."""
    resources = column.share_with(known.RESOURCES)
    is_region = column.has(known.ANY_REGION) and not column.has(known.KINDS)
    is_of_units = column.has(known.UNIT) or column.share_with(known.UNIT) >= 0.5
    if column.has(known.PERSONAL) or column.has(known.STATUS) or ((is_region or is_of_units) and resources < 1):
        return 0
    by_words = column.has(_SAYS_WHAT) * (1 if column.has(known.CODES) else 2)
    return by_words + 4 * (resources >= 0.3)


def totals_among(column: Column) -> list[str]:
    """Return its values that stand for all the others together, such as "Total" or "All staff"."""

    def is_total(text: str) -> bool:
        words = words_of(text)
        rest = [word for word in words if word not in _NEUTRAL and word not in column.words]
        return any(word in known.TOTAL for word in words) and not rest

    coded = ["T"] if column.has(known.PERSONAL) and "T" in column.labels else []
    return [text for text in column.labels if is_total(text)] + coded
