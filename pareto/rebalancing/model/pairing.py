"""The north-west corner rule of the transportation problem, for units that may all send to each other."""

from collections.abc import Iterator

import numpy as np

from pareto.rebalancing.model.instance import Instance
from pareto.rebalancing.model.moves import Arcs, Moves, StockChanges
from pareto.runtime.arrays import Floats, Ints


class Pairing:
    """Pairs what units have `spare` with what they are `lacking`. Both are by unit and component, and get used up."""

    def __init__(self, instance: Instance, spare: Floats, lacking: Floats) -> None:
        self.spare = np.maximum(spare, 0)
        self.lacking = np.maximum(lacking, 0)
        self._instance = instance
        self._transfers = [np.empty((4, 0))]

    def groups(self, order: Ints) -> Iterator[tuple[int, Ints]]:
        """Yield each group's component and its members, in this order of units, or in a column's for each component."""
        group = self._instance.stock.group
        for component, units in enumerate(np.broadcast_to(order.T, group.T.shape)):
            units = units[np.argsort(group[units, component], kind="stable")]
            for members in np.split(units, np.flatnonzero(np.diff(group[units, component])) + 1):
                yield component, members

    def pair(self, component: int, members: Ints, most: float = np.inf) -> float:
        """Move up to `most` among some units, the earlier ones first. Return how much that was."""
        spare, lacking = self.spare[:, component], self.lacking[:, component]
        givers, takers = members[spare[members] > 0], members[lacking[members] > 0]
        if not (givers.size and takers.size and most > 0):
            return 0.0
        given, taken = np.cumsum(spare[givers]), np.cumsum(lacking[takers])
        marks = np.unique(np.minimum(np.concatenate([[0], given, taken]), min(given[-1], taken[-1], most)))
        origin = givers[np.searchsorted(given, marks[:-1], "right")]
        destination = takers[np.searchsorted(taken, marks[:-1], "right")]
        self._transfers.append(np.array([np.full(len(origin), component), origin, destination, np.diff(marks)]))
        spare[givers] = np.clip(given - marks[-1], 0, spare[givers])
        lacking[takers] = np.clip(taken - marks[-1], 0, lacking[takers])
        return float(marks[-1])

    def pair_regions_first(self, component: int, members: Ints, most: float = np.inf) -> None:
        region = self._instance.region[members]
        for each in np.unique(region):
            most -= self.pair(component, members[region == each], most)
        self.pair(component, members, most)

    def moves(self, changes: Floats) -> Moves:
        """Return the transfers so far, with these stock changes by unit and component."""
        rows = np.hstack(self._transfers)
        transfers = Moves.solved(self._instance, Arcs(*rows[:3].astype(np.int64)), rows[3])
        return transfers.with_changes(StockChanges.solved(self._instance, changes)).joined(Moves.none()).used()


def tour(instance: Instance) -> Ints:
    """Order the units up and down strips of the map, so that neighbours in the order are near each other."""
    position = np.nan_to_num(instance.position)
    strip = np.argsort(np.argsort(position[:, 0], kind="stable")) // int(np.sqrt(2 * len(position)) + 1)
    return np.lexsort((np.where(strip % 2, -1, 1) * position[:, 1], strip))


def within_regions_first(instance: Instance, moves: Moves) -> Moves:
    """Return moves that lead to the same amounts with no relays, and that cross regions only where they must."""
    arriving = moves.received(instance) - moves.sent(instance)
    pairing = Pairing(instance, spare=-arriving, lacking=arriving)
    for component, members in pairing.groups(np.arange(len(instance.units))):
        pairing.pair_regions_first(component, members)
    return pairing.moves(moves.changes.table(instance))
