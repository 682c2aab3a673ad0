"""Which units are alike, when shipping is ignored."""

from dataclasses import dataclass

import numpy as np

from pareto.rebalancing.model.instance import Instance
from pareto.runtime.arrays import Ints


@dataclass(frozen=True, eq=False)
class Classes:
    """The units that are not frozen, in classes whose members may hold the same stock and are worth the same."""

    units: Ints
    """Class by class, each in the standing order."""
    sizes: Ints

    @classmethod
    def of(cls, instance: Instance, *also_alike_in: np.ndarray) -> "Classes":
        order = standing_order(instance)
        keys = _varying([*_likeness(instance), *also_alike_in], order)
        if not keys:
            return cls(order, np.array([len(order)] if len(order) else [], np.int64))
        sorting = np.lexsort(keys[::-1])
        starts = np.flatnonzero(np.diff(np.array(keys)[:, sorting], axis=1).any(axis=0)) + 1
        return cls(order[sorting], np.diff([0, *starts, len(order)]))

    @classmethod
    def of_peers(cls, instance: Instance) -> "Classes":
        """Return classes so fine that any two members can swap their allocations."""
        return cls.of(instance, _ruled_region(instance), instance.keep_open, instance.open_today)

    def __len__(self) -> int:
        return len(self.sizes)

    @property
    def first(self) -> Ints:
        """One unit of each class."""
        return self.units[np.cumsum(self.sizes) - self.sizes]

    def members(self) -> list[Ints]:
        return np.split(self.units, np.cumsum(self.sizes))[:-1]


def standing_order(instance: Instance) -> Ints:
    """Return the units that are not frozen: like ones together, those that must stay open first, then the best stocked.

    Journals store allocations in this order, so it is part of their format.
    """
    movable = np.flatnonzero(~instance.frozen)
    stocked = (instance.amounts / instance.full).sum(axis=1)
    keys = _varying([*_likeness(instance), _ruled_region(instance), ~instance.keep_open, -stocked], movable)
    return movable[np.lexsort(keys[::-1])] if keys else movable


def _likeness(instance: Instance) -> list[np.ndarray]:
    holdings = instance.holdings
    groups = instance.stock.group.T if instance.stock.is_grouped else ()
    return [*holdings.full.T, holdings.weight, *holdings.least.T, *holdings.most.T, instance.ruled, *groups]


def _ruled_region(instance: Instance) -> Ints:
    return np.where(instance.ruled, instance.region, -1)


def _varying(keys: list[np.ndarray], units: Ints) -> list[np.ndarray]:
    return [key[units].astype(float) for key in keys if (key != key[0]).any() and len(units)]
