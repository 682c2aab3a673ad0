"""A unit's kinks, and its best choice at given prices.

This is the pricing subproblem of both decompositions, which is solved by enumeration.

The kinks are the statuses at which anything about a unit stops being linear: the levels, the rules' statuses, and
the statuses of its least and most amounts and of every whole amount. At any prices a unit does best closed, or with
its weakest and its strongest status each at a kink. The sum of those bests is a Lagrangian bound.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pareto.rebalancing.model.allocation import CLOSED
from pareto.rebalancing.model.holdings import Holdings
from pareto.rebalancing.model.instance import Instance
from pareto.rebalancing.model.ways import ways_to_be_open
from pareto.runtime.arrays import Flags, Floats, Ints, places_in_runs
from pareto.runtime.tolerances import KINK_ROUNDING, SAME_KINK

MOST_KINKS = 1_500_000
"""For all units, to keep memory in check. The components with the finest items lose their kinks first."""


@dataclass(frozen=True)
class Prices:
    """What one more of each thing adds to an objective that is minimised."""

    cost: float
    efficiency: float
    buy: Floats
    """For holding one more, by component or by unit and component. With `sell`, for one more than today."""
    sell: Floats | None = None
    """By unit and component, what one less than today takes off. It is at most `buy`."""
    closure: float = 0.0
    rules: Floats | None = None
    """For each unit that a rule counts."""


@dataclass(frozen=True)
class Choices:
    """For each unit, its value and the kinks of its weakest and strongest status, which are CLOSED if it closes."""

    value: Floats
    weakest: Ints
    strongest: Ints


class Kinks:
    """The kinks of some units, in flat arrays: unit by unit, way by way, and by rising status.

    Where `complete` is false, some whole amounts were too many to list. The choices are then still real ones, but
    a bound needs kinks that are `relaxed`, which take those amounts as continuous.
    """

    def __init__(
        self,
        instance: Instance,
        units: Ints,
        most_amounts: float,
        *,
        with_today: bool = False,
        relaxed: bool = False,
        parts: int = 1,
    ) -> None:
        """`most_amounts` is how many whole amounts of one component in one unit are worth a kink each.

        `with_today` adds today's statuses, which `sell` prices need. `parts` adds stops between the levels.
        """
        self.instance, self.units = instance, units
        place = np.empty(len(instance.units), np.int64)
        place[units] = np.arange(len(units))
        ways = ways_to_be_open(instance, units)
        ways = ways[np.argsort(place[ways.unit], kind="stable")]
        listed = _worth_listing(ways, most_amounts)
        self.complete = bool((listed == (ways.whole & ways.used)).all())
        if relaxed:
            ways = replace(ways, whole=listed)
        self.ways = ways

        parts = 1 if self.complete and instance.whole.all() else parts
        self.way, self.status = _statuses(instance, ways, listed, with_today, parts)
        self.owner = place[ways.unit][self.way]
        """Each kink's index into `units`."""
        self.start = np.searchsorted(self.owner, np.arange(len(units) + 1))
        each = ways[self.way]
        self.needed = each.needed(self.status)
        self.efficiency = each.efficiency(self.status)
        """Both with the kink as the weakest status."""
        self.allowed = each.allowed(self.status)
        self.cost = each.cost(self.status)
        """Both with it as the strongest."""
        self.first_strongest = self._first_with_room(each)
        """For each kink as the weakest, the lowest that is worth having as the strongest."""
        self.can_be_weakest = self._fits(self.first_strongest)

    def __len__(self) -> int:
        return len(self.status)

    @cached_property
    def counted_by_rules(self) -> tuple[Ints, Flags]:
        """Each kink's row in a table of the rules that count a unit whose weakest status is there; and the table."""
        instance = self.instance
        statuses = instance.rule_thresholds
        levels = np.unique(statuses)
        region = np.where(instance.ruled, instance.region, len(instance.regions))[self.ways.unit][self.way]
        reached = np.searchsorted(levels, self.status + KINK_ROUNDING, side="right")
        found, row = np.unique(region * (len(levels) + 1) + reached, return_inverse=True)
        its_region, its_reached = np.divmod(found[:, None], len(levels) + 1)
        return row, (its_region == instance.rule_regions) & (its_reached > np.searchsorted(levels, statuses))

    def best_choice(self, prices: Prices) -> Choices:
        """Return each unit's best choice at these prices. One that can neither open nor close is worth infinity."""
        value, strongest = self.best_for_each_weakest(*self.values(prices))
        if_open = self.least_by_unit(value)
        # The entry past the end stands for units that have no kink at all.
        winners = np.append(np.flatnonzero(value == if_open[self.owner]), len(self))
        weakest = winners[np.searchsorted(winners, self.start[:-1])]
        strongest = np.append(strongest, CLOSED)[weakest]
        if_closed = self.closing(prices)
        closes = if_closed <= if_open
        return Choices(
            value=np.minimum(if_closed, if_open),
            weakest=np.where(closes, CLOSED, weakest),
            strongest=np.where(closes, CLOSED, strongest),
        )

    def values(self, prices: Prices) -> tuple[Floats, Floats]:
        """Return each kink's value as the weakest and as the strongest. A choice is worth the sum of its two.

        A component that is dear is held at what the weakest status needs, and one that it pays to be rid of, or
        to store, is held at what the strongest allows.
        """
        as_weakest = prices.efficiency * self.efficiency
        as_strongest = prices.cost * self.cost
        if prices.buy.ndim == 1:
            as_weakest += self.needed @ np.maximum(prices.buy, 0)
            as_strongest += self.allowed @ np.minimum(prices.buy, 0)
        elif prices.sell is None:
            buy = prices.buy[self.units][self.owner]
            as_weakest += np.einsum("kc,kc->k", self.needed, np.maximum(buy, 0))
            as_strongest += np.einsum("kc,kc->k", self.allowed, np.minimum(buy, 0))
        else:
            unit = self.units[self.owner]
            today, buy, sell = self.instance.amounts[unit], prices.buy[unit], prices.sell[unit]
            wanted = np.where(buy < 0, self.instance.holdings.most[unit], np.where(sell > 0, 0.0, today))

            def trade(held: Floats) -> Floats:
                return ((held - today) * np.where(held > today, buy, sell)).sum(axis=1)

            as_weakest += trade(np.maximum(self.needed, wanted))
            as_strongest += trade(np.minimum(self.allowed, wanted)) - trade(wanted)
        if prices.rules is not None and len(prices.rules):
            row, counted = self.counted_by_rules
            as_weakest += (counted @ prices.rules)[row]
        return np.where(self.can_be_weakest, as_weakest, np.inf), as_strongest

    def best_for_each_weakest(self, as_weakest: Floats, as_strongest: Floats) -> tuple[Floats, Ints]:
        """Return, for each kink as the weakest, the value with its best strongest kink, and that kink."""
        # Complex numbers are ordered by their real part first, so this running minimum starts anew with each way.
        keyed = np.empty(len(self), complex)
        keyed.real, keyed.imag = self.way, as_strongest
        from_here_up = np.minimum.accumulate(keyed[::-1])[::-1].imag
        is_best = np.where(as_strongest == from_here_up, np.arange(len(self)), len(self))
        strongest = np.minimum.accumulate(is_best[::-1])[::-1][self.first_strongest]
        return as_weakest + as_strongest[strongest], strongest

    def closing(self, prices: Prices) -> Floats:
        """Return each unit's value if it is closed, and infinity if it must stay open."""
        instance, units = self.instance, self.units
        value = prices.closure * instance.open_today[units]
        if prices.sell is not None:
            value = value - (instance.amounts[units] * prices.sell[units]).sum(axis=1)
        return np.where(instance.keep_open[units], np.inf, value)

    def least_by_unit(self, values: Floats) -> Floats:
        least = np.minimum.reduceat(np.append(values, np.inf), self.start[:-1])
        return np.where(np.diff(self.start) > 0, least, np.inf)

    def _first_with_room(self, each: Holdings) -> Ints:
        highest = np.fmax.reduce(each.statuses(self.needed), axis=1)
        # Complex keys sort by way, and then by status.
        found = np.searchsorted(self.way + 1j * self.status, self.way + 1j * highest * (1 - KINK_ROUNDING))
        last = np.searchsorted(self.way, self.way, side="right") - 1
        found = np.minimum(found, last)
        found = np.minimum(found + ~self._fits(found), last)
        # Where all the room costs no more than the least, there is no reason to take less.
        is_level = self.cost[found[np.searchsorted(self.way, self.way)]] == self.cost[last]
        return np.where(is_level, last, found)

    def _fits(self, strongest: Ints) -> Flags:
        return np.asarray((self.needed * (1 - KINK_ROUNDING) <= self.allowed[strongest]).all(axis=1))


def _worth_listing(ways: Holdings, most_amounts: float) -> Flags:
    """Return, by way and component, whether each whole amount gets a kink."""
    amounts = np.where(ways.whole & ways.used, _number_of_amounts(ways), 0)
    sizes = np.sort(amounts, axis=None)
    left_out = sizes[np.cumsum(sizes) > MOST_KINKS]
    return ways.whole & ways.used & (amounts <= min(most_amounts, left_out.min(initial=np.inf) - 1))


def _number_of_amounts(ways: Holdings) -> Floats:
    return np.maximum(np.minimum(ways.most, np.floor(ways.full)) - ways.least + 1, 0)


def _statuses(instance: Instance, ways: Holdings, listed: Flags, with_today: bool, parts: int) -> tuple[Ints, Floats]:
    """Return the way and status of each kink, sorted and without repeats."""
    rows = np.arange(len(ways))
    of_least = ways.statuses(ways.least)
    common = [*np.arange(instance.levels * parts + 1) / parts, *instance.thresholds.values()]
    own = [of_least, ways.statuses(ways.most)]
    if with_today:
        own.append(ways.statuses(instance.amounts[ways.unit]))
    table = np.hstack([np.tile(common, (len(ways), 1)), *own])
    way, status = [np.repeat(rows, table.shape[1])], [table.ravel()]

    # A whole component that is not listed in full still needs the kinks at which it has room for the others'.
    unlisted = np.asarray((ways.whole & ways.used & ~listed).any(axis=1))[way[0]] & ~np.isnan(status[0])
    rounded = ways[way[0][unlisted]]
    way.append(np.repeat(way[0][unlisted], len(instance.components)))
    status.append(rounded.statuses(rounded.needed(status[0][unlisted])).ravel())

    for component, counts in enumerate(np.where(listed, _number_of_amounts(ways), 0).astype(np.int64).T):
        row = np.repeat(rows, counts)
        amount = ways.least[row, component] + places_in_runs(counts)
        way.append(row)
        status.append(ways.tables.status_at(amount / ways.full[row, component], component))

    all_ways, all_statuses = np.concatenate(way), np.concatenate(status)
    possible = all_statuses >= np.fmin.reduce(of_least, axis=1)[all_ways] * (1 - SAME_KINK)
    kinks = np.sort(all_ways[possible] + 1j * all_statuses[possible])
    is_new = (np.diff(kinks.real, prepend=-1) > 0) | (np.diff(kinks.imag, prepend=0) > SAME_KINK * kinks.imag)
    return kinks.real[is_new].astype(np.int64), kinks.imag[is_new]
