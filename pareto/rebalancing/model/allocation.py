"""An allocation as solutions and journals hold it, whichever formulation found it.

It is a table with a row for each run of units that hold the same: their number, then each one's amounts. The
runs follow the units' standing order, in which like units are neighbours, so a pooled solution takes a few rows.
"""

from dataclasses import dataclass

import numpy as np

from pareto.rebalancing.model.classes import standing_order
from pareto.rebalancing.model.instance import Instance
from pareto.runtime.arrays import Floats, Ints, places_in_runs

CLOSED = -1


@dataclass(frozen=True)
class Groups:
    """Open units in groups. For each group and component, the range that a member must be in, and its target."""

    least: Floats
    most: Floats
    wanted: Floats
    """NaN stands for what the group's members hold on average today."""

    @classmethod
    def joined(cls, parts: list["Groups"], components: int) -> "Groups":
        nothing = np.empty((0, components))
        return cls(
            least=np.vstack([nothing, *(part.least for part in parts)]),
            most=np.vstack([nothing, *(part.most for part in parts)]),
            wanted=np.vstack([nothing, *(part.wanted for part in parts)]),
        )


class AllocationPacker:
    """Packs and unpacks the allocations of one instance."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self._order = standing_order(instance)
        self._stock = instance.stock.by_group(instance.amounts[self._order], self._order)

    def unpack(self, x: Floats) -> Floats:
        runs = x.reshape(-1, 1 + len(self.instance.components))
        sizes = np.rint(runs[:, 0]).astype(np.int64)
        amounts = self.instance.amounts.copy(order="F")
        for column, values in zip(amounts.T, runs[:, 1:].T, strict=True):
            column[self._order] = np.repeat(values, sizes)
        return amounts

    def pack(self, amounts: Floats) -> Floats:
        """Pack with a run for each unit."""
        return np.column_stack([np.ones(len(self._order)), amounts[self._order]]).ravel()

    def deal(self, groups: Groups, group_of_unit: Ints) -> Floats:
        """Share out exactly the stock, within each group's range and near its target, and pack the result.

        The stock is today's, with the cheapest changes that the targets and ranges allow. A group's members must share
        their stock. The runs depend only on the groups and on whole amounts, so two solutions of one slice can be
        interpolated.
        """
        instance = self.instance
        group = group_of_unit[self._order]
        is_open = group != CLOSED
        members = group[is_open]
        counts = np.bincount(members, minlength=len(groups.least))
        totals = self._totals(groups, members, self._order[is_open], counts)
        each = np.vstack([totals / np.maximum(counts, 1)[:, None], np.zeros(totals.shape[1])])
        each[:-1] = np.clip(each[:-1], groups.least, groups.most)
        starts = np.diff(group, prepend=CLOSED - 1) != 0
        if not instance.whole.any():
            first = np.flatnonzero(starts)
            return np.column_stack([np.diff(first, append=len(group)), each[group[first]]]).ravel()

        # Where a whole total does not divide evenly, a group's first members get one more.
        amounts = each[group]
        rank = _rank_in_group(members, counts)
        for component in np.flatnonzero(instance.whole):
            even, odd = np.divmod(totals[members, component], counts[members])
            amounts[is_open, component] = even + (rank < odd)
            starts[1:] |= np.diff(amounts[:, component]) != 0
        first = np.flatnonzero(starts)
        return np.column_stack([np.diff(first, append=len(group)), amounts[first]]).ravel()

    def deal_to_each(self, least: Floats, most: Floats, wanted: Floats, is_open: np.ndarray) -> Floats:
        """As `deal`, for a formulation in which every unit is a group of its own."""
        return self.deal(Groups(least, most, wanted), np.where(is_open, np.arange(len(is_open)), CLOSED))

    def _totals(self, groups: Groups, members: Ints, units: Ints, counts: Ints) -> Floats:
        """Return what each group holds in all."""
        instance = self.instance
        size = counts[:, None]
        totals = groups.wanted * size
        for component in np.flatnonzero(np.isnan(totals).any(axis=0)):
            today = np.bincount(members, instance.amounts[units, component], len(counts))
            totals[:, component] = np.where(np.isnan(totals[:, component]), today, totals[:, component])
        least, most = groups.least * size, groups.most * size
        totals = np.clip(np.where(instance.whole, np.rint(totals), totals), least, most)
        a_member = np.zeros(len(counts), np.int64)
        a_member[members] = units

        # A group with no target is as good anywhere in its range, so those go first and leave the others only rounding.
        indifferent = np.isnan(groups.wanted)
        low, high = np.where(indifferent, least, totals), np.where(indifferent, most, totals)
        stock = self._stock
        if instance.stock.may_change:
            least_change, most_change = (instance.stock.by_group(edge, a_member) - stock for edge in (low, high))
            stock = stock + instance.stock.cheapest_changes(least_change, most_change, instance.whole)
        if indifferent.any():
            totals = self._spread(stock, totals, low, high, a_member)
        return self._spread(stock, totals, least, most, a_member)

    def _spread(self, stock: Floats, totals: Floats, least: Floats, most: Floats, a_member: Ints) -> Floats:
        """Spread each stock's shortfall or excess in proportion to the room for it."""
        instance = self.instance
        its_stock = instance.stock.group[a_member]
        short = stock - instance.stock.by_group(totals, a_member)
        room = np.where(short[its_stock] > 0, most - totals, totals - least)
        all_room = instance.stock.by_group(room, a_member)
        part = np.clip(np.divide(short, all_room, out=np.zeros_like(short), where=all_room > 0), -1, 1)[its_stock]
        spread = room * part
        for component in np.flatnonzero(instance.whole):
            spread[:, component] = _in_whole_items(room[:, component], part[:, component], its_stock[:, component])
        return totals + spread


def _in_whole_items(room: Floats, part: Floats, its_stock: Ints) -> Floats:
    """Return `room * part`, rounded. Rounding each stock's running sum, and not each term, keeps its total."""
    order = np.argsort(its_stock, kind="stable")
    room, part, its_stock = room[order], part[order], its_stock[order]
    before = np.cumsum(room) - room
    before -= before[np.searchsorted(its_stock, its_stock)]
    items = np.empty(len(order))
    items[order] = np.rint((before + room) * part) - np.rint(before * part)
    return items


def _rank_in_group(members: Ints, counts: Ints) -> Ints:
    rank = np.empty(len(members), np.int64)
    rank[np.argsort(members, kind="stable")] = places_in_runs(counts)
    return rank
