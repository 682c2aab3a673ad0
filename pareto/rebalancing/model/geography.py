"""How far apart units are, between which of them each component may move, and what a move costs."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pareto import limits
from pareto.runtime.arrays import Flags, Floats, Ints
from pareto.runtime.tolerances import COPY_ROUNDING

EARTH_RADIUS_KM = 6371.0


@dataclass(frozen=True, eq=False)
class Distances:
    """Road or ferry distances between units, by their indices. A pair holds both ways unless both are given."""

    origin: Ints
    destination: Ints
    length: Floats

    def between(self, origin: Ints, destination: Ints, otherwise: Floats) -> Floats:
        """Return the given distance for each pair, or `otherwise` where there is none. The arrays broadcast."""
        keys, lengths = self._by_pair
        if not len(keys):
            return otherwise
        asked = origin * limits.UNITS + destination
        at = np.minimum(np.searchsorted(keys, asked), len(keys) - 1)
        return np.where(keys[at] == asked, lengths[at], otherwise)

    @cached_property
    def _by_pair(self) -> tuple[Ints, Floats]:
        there = self.origin * limits.UNITS + self.destination
        back = self.destination * limits.UNITS + self.origin
        keys, first = np.unique(np.concatenate([there, back]), return_index=True)
        return keys, np.tile(self.length, 2)[first]


@dataclass(frozen=True, eq=False)
class Routes:
    """Indices of units and components that are passed in broadcast together."""

    position: Floats | None
    geographic: bool
    distances: Distances | None
    """With neither positions nor distances, every pair is at distance 1."""
    group: Ints
    """By unit and component."""
    movable: Flags
    max_distance: Floats
    item_rates: Floats
    """`movable`, `max_distance` and `item_rates` are by component."""
    region: Ints
    region_factors: Floats | None
    """From region to region, or None if every factor is 1."""

    def cost(self, component: Ints | int, origin: Ints, destination: Ints) -> Floats:
        """Return the shipping for one item, and infinity where the move is not permitted."""
        haul = np.where(self.permits(component, origin, destination), self.haul(origin, destination), np.inf)
        return haul * np.where(np.isfinite(haul), self.item_rates[component], 1.0)

    def haul(self, origin: Ints, destination: Ints) -> Floats:
        """Return distance times region factor."""
        distance = self.distance(origin, destination)
        if self.region_factors is None:
            return distance
        factors = self.region_factors[self.region[origin], self.region[destination]]
        return distance * np.where(np.isfinite(distance), factors, 1.0)

    def distance(self, origin: Ints, destination: Ints) -> Floats:
        """Return infinity for a pair that has none."""
        if self.position is not None:
            distance = direct_distance(self.position[origin], self.position[destination], geographic=self.geographic)
            if self._some_are_unplaced:
                distance = np.where(origin == destination, 0.0, np.where(np.isnan(distance), np.inf, distance))
        else:
            distance = np.where(origin == destination, 0.0, 1.0 if self.distances is None else np.inf)
        return distance if self.distances is None else self.distances.between(origin, destination, distance)

    @cached_property
    def _some_are_unplaced(self) -> bool:
        return self.position is None or bool(np.isnan(self.position).any())

    @property
    def is_metric(self) -> bool:
        """Whether hauls obey the triangle inequality."""
        return self.distances is None and self.region_factors is None

    def permits(self, component: Ints | int, origin: Ints, destination: Ints) -> Flags:
        """Tell whether `movable`, `within` and `max_distance` let a component go from one unit to another."""
        permitted = self.movable[component] & (self.group[origin, component] == self.group[destination, component])
        longest = self.max_distance[component]
        if np.isfinite(longest).any():
            permitted = permitted & (self.distance(origin, destination) <= longest * (1 + COPY_ROUNDING))
        return permitted

    @cached_property
    def forbids_some(self) -> bool:
        """Whether `permits` can be false."""
        return not self.movable.all() or bool(np.isfinite(self.max_distance).any() or np.ptp(self.group, axis=0).any())

    def parts_a_pair(self, component: int, units: Ints) -> bool:
        """Tell whether `max_distance`, or a distance that is missing, parts two of these units in one group."""
        may_lack_pairs = self._some_are_unplaced and self.distances is not None
        if not (self.movable[component] and (may_lack_pairs or self.max_distance[component] < np.inf)):
            return False
        group = self.group[:, component]
        for unit in units[:, None]:
            others = units[group[units] == group[unit]]
            if not (np.isfinite(self.distance(unit, others)) & self.permits(component, unit, others)).all():
                return True
        return False


def direct_distance(here: Floats, there: Floats, *, geographic: bool) -> Floats:
    """Return the straight-line distance, or the great-circle km between longitudes and latitudes."""
    if not geographic:
        return np.hypot(there[..., 0] - here[..., 0], there[..., 1] - here[..., 1])
    here, there = np.radians(here), np.radians(there)
    sines = np.sin((there - here) / 2) ** 2
    chord = sines[..., 1] + np.cos(here[..., 1]) * np.cos(there[..., 1]) * sines[..., 0]
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.minimum(chord, 1)))
