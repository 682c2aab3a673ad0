"""Which of the U² arcs are worth a column. Hauls are worked out a block at a time, never for all pairs at once."""

from collections.abc import Iterable, Iterator
from functools import cached_property

import numpy as np

from pareto.rebalancing.model.instance import Instance
from pareto.rebalancing.model.moves import Arcs
from pareto.rebalancing.model.totals import Totals
from pareto.runtime.arrays import Flags, Floats, Ints, lowest_in_rows, row_blocks

NEIGHBOURS = 40
"""How many of its nearest others are listed for each unit."""
KEPT_PAIRS = 10_000_000
"""Up to this many hauls, or 80 MB, are kept rather than worked out anew."""
TIE_BREAK = 1e-9
"""Of a haul: where every pair is equally far, units next to each other in their region count as this much nearer."""


class Network:
    """The hauls between an instance's units: distance times region factor."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.size, self.components = instance.amounts.shape
        self.movable = np.flatnonzero(~instance.frozen)
        self._kept: dict[int, Floats] = {}
        self._kept_permits: dict[tuple[int, int], Flags] = {}

    def hauls(self, origins: Ints, destinations: Ints) -> Floats:
        """Return destinations by origins, with infinity where nothing may move."""
        instance, origins, destinations = self.instance, origins[None, :], destinations[:, None]
        barred = instance.frozen[destinations] | instance.frozen[origins] | (destinations == origins)
        hauls = instance.haul(origins, destinations)
        if instance.routes.forbids_some:
            barred |= ~np.any(
                [instance.routes.permits(each, origins, destinations) for each in range(self.components)], axis=0
            )
        if not instance.has_distances:
            # Otherwise all units would list the same few others. A shorter haul keeps every bound valid.
            hauls = hauls * (1 - TIE_BREAK * (1 - np.abs(self._place[origins] - self._place[destinations])))
        return np.where(barred, np.inf, hauls)

    @cached_property
    def _place(self) -> Floats:
        return np.argsort(np.argsort(self.instance.region, kind="stable")) / self.size

    @cached_property
    def neighbours(self) -> tuple[Ints, Floats]:
        """For each unit, the others that are nearest to send it anything, nearest first; and their hauls."""
        return _nearest_first(block for _, block in self._blocks())

    @cached_property
    def reach(self) -> Floats:
        """The length of a short haul around each unit. It is never 0, since it serves as a scale."""
        hauls = self.neighbours[1]
        real = np.isfinite(hauls) & (hauls > 0)
        first_few = real & (real.cumsum(axis=1) <= 4)
        if not first_few.any():
            return np.ones(self.size)
        typical = hauls[first_few].mean()
        return (np.where(first_few, hauls, 0).sum(axis=1) + 4 * typical) / (first_few.sum(axis=1) + 4)

    @cached_property
    def rates(self) -> Floats:
        """The shipping rates as a scale: a component that moves for free gets a small one."""
        rates = self.instance.rates
        return np.maximum(rates, 0.01 * rates.max()) if rates.any() else np.ones(self.components)

    @cached_property
    def scale(self) -> Totals:
        """A typical unit's part in each total."""
        instance = self.instance
        weight = float(instance.weights.mean())
        payroll = float(instance.full_strengths.mean(axis=0) @ instance.stock.cost_each)
        return Totals(
            cost=weight * instance.cost[-1] + payroll or 1.0,
            efficiency=weight * instance.efficiency[-1] or 1.0,
            shipping=float(self.reach.mean() * self.rates.sum()),
            closures=1.0,
            hires=float(instance.full @ (instance.stock.most_added > 0)) or 1.0,
        )

    @property
    def has_free_arcs(self) -> bool:
        return not self.instance.rates.all() or not self.neighbours[1].all()

    def usable(self, arcs: Arcs) -> Arcs:
        """Return those of the arcs that can carry something."""
        instance = self.instance
        stocked = instance.sendable[arcs.origin, arcs.component] > 0
        has_room = (instance.holdings.most[arcs.destination, arcs.component] > 0) & ~instance.frozen[arcs.destination]
        return arcs[stocked & has_room & (arcs.origin != arcs.destination) & np.isfinite(arcs.prices(instance))]

    def every_arc(self) -> Arcs:
        everyone = np.arange(self.size)
        found = [
            (np.full(len(origin), component), origin, everyone[rows][destination])
            for rows, block in self._blocks()
            for component in range(self.components)
            for destination, origin in [np.nonzero(np.isfinite(self._for_component(block, rows, component)))]
        ]
        return self.usable(Arcs(*map(np.concatenate, zip(*found, strict=True))).union())

    def nearest(self, count: int) -> Arcs:
        """Return the arcs into each unit from its nearest senders, and out of each unit to its nearest neighbours."""
        senders = self.arcs_from(self._nearest_senders[..., :count])
        neighbours = self.arcs_from(np.repeat(self.neighbours[0][:, None, :count], self.components, axis=1))
        return self.usable(senders.union(neighbours.reversed()))

    def arcs_from(self, origins: Ints) -> Arcs:
        """Return the arcs of a table of origins by destination and component."""
        destination, component, _ = np.indices(origins.shape).reshape(3, -1)
        return Arcs(component, origins.ravel(), destination)

    def cheapest(self, stock_prices: Floats, weight: float, count: int) -> tuple[Ints, Floats]:
        """Return, by destination and component, the few of all origins that deliver for least; and their freight.

        Freight is the shipping for a full complement, which costs its price at the origin plus `weight` times that.
        """
        instance = self.instance
        shape = self.size, self.components, min(count, self.size)
        origins, freight = np.empty(shape, np.int64), np.empty(shape)
        stock_prices = np.where(instance.sendable > 0, stock_prices, np.inf)
        # The least positive number keeps the infinite hauls infinite where shipping is free.
        rates = np.maximum(weight * instance.rates, np.finfo(float).tiny ** 0.5)
        for rows, block in self._blocks():
            for component, rate in enumerate(rates):
                permitted = self._for_component(block, rows, component)
                chosen, delivered = lowest_in_rows(permitted * rate + stock_prices[:, component], count)
                origins[rows, component] = chosen
                hauls = np.where(np.isfinite(delivered), np.take_along_axis(block, chosen, axis=1), 0)
                freight[rows, component] = np.where(np.isfinite(delivered), hauls * instance.rates[component], np.inf)
        return origins, freight

    @cached_property
    def _nearest_senders(self) -> Ints:
        """By destination and component, the nearest units that may send it there, nearest first."""

        def senders(component: int, is_protected: Flags) -> Ints:
            if not (self.instance.routes.forbids_some or is_protected.any()):
                return self.neighbours[0]
            blocks = (self._for_component(block, rows, component) for rows, block in self._blocks())
            return _nearest_first(np.where(is_protected, np.inf, block) for block in blocks)[0]

        wholly_protected = (self.instance.protected > 0) & (self.instance.sendable == 0)
        return np.stack([senders(*each) for each in enumerate(wholly_protected.T)], axis=1)

    def _for_component(self, block: Floats, rows: slice, component: int) -> Floats:
        """Return a block of hauls with infinity where this component may not go."""
        if not self.instance.routes.forbids_some:
            return block
        everyone, key = np.arange(self.size), (rows.start, component)
        permitted = self._kept_permits.get(key)
        if permitted is None:
            permitted = self.instance.routes.permits(component, everyone[None, :], everyone[rows, None])
        if rows.start in self._kept:
            self._kept_permits[key] = permitted
        return np.where(permitted, block, np.inf)

    def _blocks(self) -> Iterator[tuple[slice, Floats]]:
        everyone = np.arange(self.size)
        for rows in row_blocks(self.size, self.size):
            block = self._kept[rows.start] if rows.start in self._kept else self.hauls(everyone, everyone[rows])
            if rows.start * self.size < KEPT_PAIRS:
                self._kept[rows.start] = block
            yield rows, block


def _nearest_first(blocks: Iterable[Floats]) -> tuple[Ints, Floats]:
    found = [lowest_in_rows(block, NEIGHBOURS) for block in blocks]
    origins, hauls = (np.vstack(part) for part in zip(*found, strict=True))
    order = np.argsort(hauls, axis=1, kind="stable")
    return np.take_along_axis(origins, order, axis=1), np.take_along_axis(hauls, order, axis=1)
