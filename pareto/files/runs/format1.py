"""Reads the solutions of format 1 journals, which hold the columns of that format's formulations.

Instances of format 1 have units of one size and continuous amounts, and their columns are shares of full strength.
The layouts below are a record of that format: they must not follow changes to the formulations.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from pareto.rebalancing.model.allocation import CLOSED, AllocationPacker, Groups
from pareto.rebalancing.model.instance import Instance
from pareto.rebalancing.model.moves import Arcs, Moves
from pareto.runtime.arrays import Floats, Ints

MARGIN, DUST = 1e-3, 1e-9
"""How far a unit stayed under a rule's status, and the share under which a flow was rounding."""


def migration(instance: Instance, formulation: str, method: str) -> Callable[[Floats], Floats]:
    """Return a function from a stored solution of such a sweep to a packed allocation, or packed moves."""
    if instance.shipping_limit is not None:
        if formulation == "paper":
            return partial(_literal_moves, instance)
        return partial(_incremental_moves if method == "exact" else _searched_moves, instance)
    return _AllocationReader(instance, _literal if formulation == "paper" else _pooled)


@dataclass
class _AllocationReader:
    """Makes its packer only if a run of format 1 is read. It can be pickled, as a sweep in a worker must be."""

    instance: Instance
    read: Callable[[AllocationPacker, Floats], Floats]

    @cached_property
    def _packer(self) -> AllocationPacker:
        return AllocationPacker(self.instance)

    def __call__(self, columns: Floats) -> Floats:
        return self.read(self._packer, columns)


def _searched_moves(instance: Instance, stored: Floats) -> Floats:
    component, origin, destination, share = stored.reshape(4, -1)
    return _moves(instance, np.array([component, origin, destination], np.int64), share)


def _literal_moves(instance: Instance, columns: Floats) -> Floats:
    """The flows, by origin, destination and component, come last but for shipping, cost and efficiency."""
    units, components = instance.amounts.shape
    origin, destination, component = np.indices((units, units, components)).reshape(3, -1)
    return _moves(instance, np.array([component, origin, destination]), columns[-3 - len(origin) : -3])


def _incremental_moves(instance: Instance, columns: Floats) -> Floats:
    """The flows follow the holdings, with an arc from each unit that has some stock to each other, none frozen."""
    movable = ~instance.frozen
    linked = np.outer(movable, movable) & ~np.eye(len(movable), dtype=bool)
    arcs = np.array(np.nonzero(linked & (instance.amounts.T > 0)[:, :, None]))
    return _moves(instance, arcs, columns[instance.amounts.size :][: arcs.shape[1]])


def _moves(instance: Instance, arcs: Ints, share: Floats) -> Floats:
    is_real = (share > DUST) & (arcs[1] != arcs[2])
    return Moves(Arcs(*arcs), np.where(is_real, share * instance.full[arcs[0]], 0)).pack()


def _literal(packer: AllocationPacker, columns: Floats) -> Floats:
    """The holdings come first, then whether each unit is open."""
    instance = packer.instance
    held, is_open, _ = np.split(columns, np.cumsum([instance.amounts.size, len(instance.units)]))
    amounts = held.reshape(instance.amounts.shape) * instance.full
    return packer.deal_to_each(instance.holdings.least, instance.holdings.most, amounts, is_open > 0.5)


def _pooled(packer: AllocationPacker, columns: Floats) -> Floats:
    """A pool for regions without rules, one for those with, and then head-counts by ruled region and band.

    A pool has, by cell, the count, two positions and the holdings; and then its running counts.
    """
    instance = packer.instance
    components = len(instance.components)
    order = np.lexsort((-instance.shares.sum(axis=1), ~instance.keep_open))
    order = order[~instance.frozen[order]]
    parts: list[Groups] = []
    group_of_unit = np.full(len(instance.units), CLOSED)
    for ruled in (False, True):
        members = order[instance.ruled[order] == ruled]
        if not (len(members) or (ruled and instance.rules)):
            continue
        least, most, bands = _cells(instance, ruled)
        sizes = np.array([1, 2, components]) * len(least)
        counted, _, held, _, columns = np.split(columns, np.cumsum([*sizes, bands + instance.levels - 1]))
        count = np.rint(counted).astype(np.int64)
        dealt = np.repeat(sum(len(part.least) for part in parts) + np.arange(len(count)), count)[::-1]
        receivers = _by_falling_band(instance, members, columns, bands) if ruled else members
        group_of_unit[receivers[: len(dealt)]] = dealt
        each = held.reshape(-1, components) / np.maximum(count, 1)[:, None]
        parts.append(Groups(least * instance.full, most * instance.full, each * instance.full))
    return packer.deal(Groups.joined(parts, components), group_of_unit)


def _cells(instance: Instance, ruled: bool) -> tuple[Floats, Floats, int]:
    """Return the least and most shares in each of a pool's cells, and its number of weakest bands."""
    levels, components = instance.levels, len(instance.components)
    starts = np.unique([*np.arange(float(levels)), *(rule.status for rule in instance.rules if ruled)])
    capped = np.append(instance.capped_statuses if ruled else [], np.inf)
    ceilings = capped[np.searchsorted(capped, starts, side="right")] - MARGIN
    stops = np.minimum(np.append(starts[1:], levels), ceilings)
    possible = stops >= starts - 1e-12
    least, most = [], []
    for start, stop, ceiling in zip(starts[possible], stops[possible], ceilings[possible], strict=True):
        for top in range(min(int(start), levels - 1), levels):
            for component in range(components) if top + 1 > ceiling else [-1]:
                highest = np.where(np.arange(components) == component, min(max(start, stop), top + 1), top + 1)
                least.append(np.maximum(instance.share_at(start), instance.minimum_amount))
                most.append(instance.share_at(highest).diagonal())
    return np.array(least), np.array(most), int(possible.sum())


def _by_falling_band(instance: Instance, members: Ints, columns: Floats, bands: int) -> Ints:
    regions = np.unique(instance.rule_regions)
    heads = np.rint(columns[: len(regions) * bands]).reshape(-1, bands)[:, ::-1]
    members = members[np.argsort(instance.region[members], kind="stable")]
    region = instance.region[members]
    rank = np.arange(len(region)) - np.searchsorted(region, region)
    place = (rank[:, None] >= heads.cumsum(axis=1)[np.searchsorted(regions, region)]).sum(axis=1)
    return members[np.argsort(place, kind="stable")]
