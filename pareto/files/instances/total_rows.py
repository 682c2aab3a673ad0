"""Recognises the rows that add up other rows, by their words and by their numbers."""

import re
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from pareto.runtime.arrays import Flags, Floats

_TOTAL = r"(?:grand\s+|sub[- ]?)?totals?|totale|totaal|totalt|gesamt\w*|insgesamt|zwischensumme|summe|razem|итого|всего"
TOTAL_WORD = re.compile(rf"\b(?:{_TOTAL})\b", re.IGNORECASE)
VAGUE_WORD = re.compile(r"\b(?:sum|suma|all|overall|combined|statewide|citywide|nationwide|average)\b", re.IGNORECASE)
"""Words that a total may have, but so may a unit, such as All Saints."""
AVERAGE = re.compile(r"\W*(?:\w+ )?average\W*", re.IGNORECASE)
FILLER = re.compile(r"\b(?:for|of|in|the|all|units?)\b|[\W_]+", re.IGNORECASE)
ROUNDING = 2e-3
"""Published totals are often summed before the rows are rounded."""
MOST_RUNS = 50


def total_rows(
    names: Sequence[str], regions: Sequence[str], amounts: Floats, needs: Floats, placed: Flags
) -> list[int]:
    """Return the rows that are totals. `placed` says which have a position; `amounts` and `needs` may have NaN."""
    says_total, may_say_total = _matching(TOTAL_WORD, names), _matching(VAGUE_WORD, names)
    lacks_position = ~placed & placed.any()

    # Some labels leave no doubt, even over numbers that have gone stale.
    total_regions = {region for region in set(regions) if TOTAL_WORD.fullmatch(region)}
    totals = np.array([region in total_regions for region in regions], bool)
    wholes = {"", *map(_core, set(regions))}
    for at in np.flatnonzero(says_total | may_say_total).tolist():
        is_total = says_total[at] and (_core(names[at]) in wholes or lacks_position[at])
        totals[at] |= is_total or bool(AVERAGE.fullmatch(names[at]))

    # Other rows must also add up. In a table of very few numbers, that may happen by chance.
    has_many_numbers = len(names) > 3 and (amounts.shape[1] > 1 or len(names) > 6)
    worded = says_total | (may_say_total & (~placed | has_many_numbers))
    has_no_own_name = np.array([name in ("", region) for name, region in zip(names, regions, strict=True)], bool)
    suspects = worded | lacks_position | (has_no_own_name & ~placed)
    # A suspect may prove to be a unit, so the sums are tried without the suspects and then with them.
    for left_out in (suspects, worded, totals):
        sums = _Sums(amounts, regions, ~(totals | left_out))
        # A unit may simply lack a position, so the needs of such a row must add up too.
        with_needs = _Sums(np.hstack([amounts, needs]), regions, ~(totals | left_out))
        for at in np.flatnonzero(suspects & ~totals).tolist():
            totals[at] = (sums if worded[at] or has_no_own_name[at] else with_needs).add_up_to(at)

    # In a table with no positions, a row such as "England" shows itself only by coming first or last.
    for at in (0, len(names) - 1) if has_many_numbers and not placed.any() else ():
        others = ~totals & (np.arange(len(names)) != at)
        totals[at] |= _agree(np.nansum(amounts[others], axis=0), amounts[at])
    return np.flatnonzero(totals).tolist()


def _matching(word: re.Pattern[str], names: Sequence[str]) -> Flags:
    if not word.search("\n".join(names)):  # one search, where no name has it
        return np.zeros(len(names), bool)
    return np.array([bool(word.search(name)) for name in names])


def _core(name: str) -> str:
    """Return what a label such as "Total for City" is the total of."""
    return FILLER.sub("", TOTAL_WORD.sub(" ", name)).casefold()


def _agree(sums: Floats, row: Floats) -> bool:
    given = ~np.isnan(row)
    return bool((row[given] > 0).any() and np.allclose(sums[given], row[given], rtol=ROUNDING, atol=0))


class _Sums:
    """The sums that a total could be: of two or more units right above it, right below it, in its region, or of all."""

    def __init__(self, amounts: Floats, regions: Sequence[str], units: Flags) -> None:
        self._amounts, self._regions, self._units = amounts, regions, units

    @cached_property
    def _counted(self) -> Floats:
        """The units' amounts, and a last column that counts the units."""
        values = np.column_stack([np.nan_to_num(self._amounts).clip(0), np.ones(len(self._units))])
        return values * self._units[:, None]

    @cached_property
    def _running(self) -> Floats:
        return np.asfortranarray(np.vstack([np.zeros(self._counted.shape[1]), self._counted.cumsum(axis=0)]))

    @cached_property
    def _by_region(self) -> dict[str, Floats]:
        names, index = np.unique(self._regions, return_inverse=True)
        sums = np.zeros((len(names), self._counted.shape[1]))
        np.add.at(sums, index, self._counted)
        return dict(zip(names.tolist(), sums, strict=True))

    def add_up_to(self, at: int) -> bool:
        row, running, own = self._amounts[at], self._running, self._counted[at]
        if not (row > 0).any():
            return False
        largest = int(np.nanargmax(row))
        sums = [running[-1] - own, self._by_region[self._regions[at]] - own]
        for edge, direction in ((at, -1), (at + 1, 1)):
            target, slack = running[edge, largest] + direction * row[largest], ROUNDING * row[largest]
            first, last = np.searchsorted(running[:, largest], (target - slack, target + slack))
            sums.extend(np.abs(running[first : min(last, first + MOST_RUNS)] - running[edge]))
        return any(total[-1] >= 2 and _agree(total[:-1], row) for total in sums)
