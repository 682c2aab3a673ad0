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
        self._stock = instance.amounts[self._order].sum(axis=0)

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

        The runs depend only on the groups and on whole amounts, so two solutions of one slice can be interpolated.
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
        # A group with no target is as good anywhere in its range, so those go first and leave the others only rounding.
        indifferent = np.isnan(groups.wanted)
        if indifferent.any():
            totals = self._spread(totals, np.where(indifferent, least, totals), np.where(indifferent, most, totals))
        return self._spread(totals, least, most)

    def _spread(self, totals: Floats, least: Floats, most: Floats) -> Floats:
        """Spread the stock's shortfall or excess in proportion to the room for it."""
        short = self._stock - totals.sum(axis=0)
        room = np.where(short > 0, most - totals, totals - least)
        all_room = room.sum(axis=0)
        part = np.clip(np.divide(short, all_room, out=np.zeros_like(short), where=all_room > 0), -1, 1)
        # Rounding the running sum, and not each term, keeps the total of whole amounts.
        in_items = np.diff(np.rint(np.cumsum(room, axis=0) * part), axis=0, prepend=0)
        return totals + np.where(self.instance.whole, in_items, room * part)


def _rank_in_group(members: Ints, counts: Ints) -> Ints:
    rank = np.empty(len(members), np.int64)
    rank[np.argsort(members, kind="stable")] = places_in_runs(counts)
    return rank
