"""Which of the U² arcs are worth a column: near ones at first, then those that the duals price in."""

from functools import cached_property

import numpy as np

from pareto.rebalancing.instance import Instance
from pareto.rebalancing.shipping.moves import DUST, Arcs
from pareto.solvers.program import Flags, Floats, Ints

NEIGHBOURS = 40


class Network:
    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.size, self.components = instance.shares.shape

    @cached_property
    def haul(self) -> Floats:
        """Origins by destinations, with infinity where nothing may move."""
        everyone = np.arange(self.size)
        haul = np.vstack([self.instance.haul(rows[:, None], everyone) for rows in np.array_split(everyone, 16)])
        haul[self.instance.frozen] = haul[:, self.instance.frozen] = np.inf
        np.fill_diagonal(haul, np.inf)
        return haul

    def prices(self, component: int, weight: float = 1.0) -> Floats:
        """Return an arc's price times `weight`, keeping the infinities where a rate or weight is 0."""
        return self.haul * max(weight * self.instance.rates[component], 1e-300)

    @cached_property
    def neighbours(self) -> Ints:
        """Each unit's nearest others, nearest first."""
        return np.argsort(self.haul, axis=1, kind="stable")[:, :NEIGHBOURS].copy()

    def nearest(self, count: int) -> Arcs:
        chosen = self._lowest(self.haul, count)
        return self._arcs([chosen] * self.components)

    def promising(self, leaving: Floats, arriving: Floats, weight: float, count: int) -> tuple[Arcs, float]:
        """Return each unit's arcs of least reduced cost, and what all arcs together could still save at most.

        An arc's reduced cost is `weight` times its price, plus `leaving` at its origin, less `arriving` at its
        destination. No unit sends more than it holds, which limits the saving.
        """
        chosen, saving = [], 0.0
        for component in range(self.components):
            reduced = self.prices(component, weight) + leaving[:, [component]] - arriving[:, component]
            chosen.append(self._lowest(reduced, count))
            saving -= float(np.minimum(reduced.min(axis=1), 0) @ self.instance.shares[:, component])
        return self._arcs(chosen), saving

    def covering(self, shares: Floats) -> Arcs:
        """Return arcs that are enough to reach `shares`, by pairing surpluses with needs along a tour."""
        position = self.instance.position
        strip = np.argsort(np.argsort(position[:, 0])) // int(np.sqrt(2 * self.size) + 1)
        tour = np.lexsort((np.where(strip % 2, -1, 1) * position[:, 1], strip))
        found = []
        for component, change in enumerate((shares - self.instance.shares)[tour].T):
            givers, takers = np.flatnonzero(change < -DUST / 10), np.flatnonzero(change > DUST / 10)
            if givers.size and takers.size:
                given, taken = np.cumsum(-change[givers]), np.cumsum(change[takers])
                marks = np.concatenate([[0], given[:-1], taken[:-1]])
                origin = tour[givers[np.minimum(np.searchsorted(given, marks, "right"), givers.size - 1)]]
                destination = tour[takers[np.minimum(np.searchsorted(taken, marks, "right"), takers.size - 1)]]
                found.append(Arcs(np.full(len(marks), component), origin, destination))
        return Arcs(*np.empty((3, 0), np.int64)).union(*found)

    def _lowest(self, values: Floats, count: int) -> Flags:
        chosen = np.zeros(values.shape, bool)
        if count >= self.size - 1:
            return np.isfinite(values)
        for axis in (0, 1):
            lowest = np.argpartition(values, count, axis=axis).take(range(count), axis=axis)
            np.put_along_axis(chosen, lowest, True, axis=axis)
        return chosen & np.isfinite(values)

    def _arcs(self, chosen: list[Flags]) -> Arcs:
        return Arcs(*np.nonzero(np.array(chosen) & (self.instance.shares.T > 0)[:, :, None]))
