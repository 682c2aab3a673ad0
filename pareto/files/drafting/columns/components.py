"""Guesses which columns are components. Pairs of held and required come first; without any, headers must say so."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from pareto.files.drafting import vocabulary as known
from pareto.files.drafting.column_profile import Column
from pareto.files.drafting.columns.evidence import is_difference, parts_of
from pareto.files.drafting.columns.not_stock import why_not_stock
from pareto.files.drafting.columns.pairs import Matching, is_part, is_stock, may_be_a_pair, paired
from pareto.files.drafting.columns.stock import Holding, StockColumns
from pareto.files.drafting.columns.unpaired import is_plain_equipment, take_unpaired
from pareto.files.drafting.periods import latest_columns
from pareto.files.drafting.sketch import quoted
from pareto.limits import COMPONENTS

MOST_UNPAIRED = 6
"""A unit is only as good as its weakest component, so among more unconfirmed ones than this the user chooses."""


def guessed(numeric: Sequence[Column]) -> StockColumns:
    """Return the components among these columns, in the table's order."""
    columns, earlier = latest_columns(numeric)
    found = StockColumns(passed_over={column.header: "other periods" for column in earlier})
    found.passed_over |= {column.header: why for column in columns if (why := why_not_stock(column))}
    pairing = paired(found.unused(columns))
    found.passed_over |= {column.header: reason for column, reason in pairing.reasons.items()}
    if pairing.fulls or pairing.doubts:
        _take_pairs(found, pairing, columns)
    else:
        take_unpaired(found, columns)
    _pass_over_second_measures(found)
    pass_over_totals(found)
    _pass_over_the_rare(found)
    are_confirmed = found.has_pairs or all(held.kind for held, _ in found.taken)
    if len(found.taken) > (COMPONENTS if are_confirmed else MOST_UNPAIRED):
        found.doubt = f"{len(found.taken)} columns could be stock, and a unit counts for only its weakest"
    found.passed_over |= {column.header: _why_unpaired(column, found) for column in found.unused(columns)}
    return found


def _take_pairs(found: StockColumns, pairing: Matching, columns: Sequence[Column]) -> None:
    found.taken = [Holding(held, pairing.fulls[held]) for held in columns if held in pairing.fulls]
    served = [holding for holding in found.taken if holding.held.has(known.OCCUPANTS) and not holding.held.is_resource]
    for holding in served if len(served) < len(found.taken) else ():
        found.pass_over(holding, "the people served, and room for them")

    parts = {part for held, _ in found.taken for part in parts_of(held, found.unused(columns))}
    found.passed_over |= {part.header: "parts of a sum that is taken" for part in columns if part in parts}
    rest = [column for column in found.unused(columns) if not _is_explained(column, found)]
    unworded = [two for two in combinations(rest, 2) if any(map(_is_worded, two)) and may_be_a_pair(*two)]
    in_doubt = {column for two in [*pairing.doubts, *unworded] for column in two}
    equipment = [column for column in rest if column not in in_doubt and is_plain_equipment(column)]
    found.taken += [Holding(column, None) for column in equipment]
    found.others = [Holding(held, full) for held, full in pairing.doubts]
    found.others += [Holding(*sorted(two, key=lambda column: column.known.sum())) for two in unworded]
    if pairing.doubts:
        fulls = list(dict.fromkeys(full.header for _, full in pairing.doubts))
        found.doubt = f"it is not clear what is held against {quoted(fulls)}"
    elif unworded:
        found.doubt = f"{quoted([column.header for column in unworded[0]])} may be another pair of held and required"


def _is_worded(column: Column) -> bool:
    return is_stock(column) or column.has(known.NORM)


def _is_explained(column: Column, found: StockColumns) -> bool:
    """Whether a column is only a part, or another measure, of one that is taken."""
    helds = [held for held, _ in found.taken if held.kind == column.kind]
    is_within = any(column.stem == held.stem or (held.stem and is_part(column, held)) for held in helds)
    return is_within or column.has(known.PARTS) or column.has(known.ACTIVITY) or column.says_full


def _pass_over_second_measures(found: StockColumns) -> None:
    """Keep one of, for instance, a headcount and its full-time equivalent."""
    for one, other in combinations(list(found.taken), 2):
        are_one_thing = one.held.kind == other.held.kind and one.held.stem == other.held.stem
        has_a_measure = one.held.has(known.MEASURES) or other.held.has(known.MEASURES)
        if are_one_thing and has_a_measure and one in found.taken and other in found.taken:
            found.pass_over(other, f'another measure of "{one.held.header}"')


def pass_over_totals(found: StockColumns) -> None:
    for holding in sorted(found.taken, key=lambda holding: -holding.held.known.sum()):
        total = holding.held
        others = [other.held for other in found.taken if other is not holding]
        # People and things are not added together, so such a sum is chance.
        others = [other for other in others if not (total.has(known.PEOPLE) and other.has(known.THINGS))]
        within = [other for other in others if total.stem <= other.stem or total.has(known.STAFF)]
        holds_them = len(within) > 1 and sum(other.known.sum() for other in within) <= total.known.sum()
        holds_them |= not total.stem and sum(other.known.sum() < total.known.sum() for other in others) > 1
        says_total = known.TOTAL.are_in(total.kind or total.wording)
        is_one_of_many = any(known.TOTAL.are_in(other.kind or other.wording) for other in others)
        if parts_of(total, others) or (says_total and holds_them and not is_one_of_many):
            found.pass_over(holding, "a sum of other columns")


def _pass_over_the_rare(found: StockColumns) -> None:
    """With one full strength for all, the many units that have none of a component would have no efficiency."""
    reporting = np.sum(np.any([held.values >= 0 for held, _ in found.taken], axis=0))
    rare = [h for h in found.taken if h.full is None and 2 * np.sum(h.held.values > 0) < reporting]
    kept = 0 if found.has_pairs else max(0, 2 - len(found.taken) + len(rare))
    for holding in sorted(rare, key=lambda holding: -holding.held.known.sum())[kept:]:
        found.pass_over(holding, "most units have none, and no column says which of them need any")


def _why_unpaired(column: Column, found: StockColumns) -> str:
    for held, full in found.taken:
        if isinstance(full, Column) and column.kind == held.kind and is_difference(column, full, held):
            return f'"{full.header}" less "{held.header}"'
    if column.says_full:
        return "a full strength with nothing held against it"
    return "no full strength is given, which `components` can add" if column.is_resource and found.has_pairs else ""
