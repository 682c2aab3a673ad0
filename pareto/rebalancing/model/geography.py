"""How far apart units are."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pareto import limits
from pareto.runtime.arrays import Floats, Ints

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


def direct_distance(here: Floats, there: Floats, *, geographic: bool) -> Floats:
    """Return the straight-line distance, or the great-circle km between longitudes and latitudes."""
    if not geographic:
        return np.hypot(there[..., 0] - here[..., 0], there[..., 1] - here[..., 1])
    here, there = np.radians(here), np.radians(there)
    sines = np.sin((there - here) / 2) ** 2
    chord = sines[..., 1] + np.cos(here[..., 1]) * np.cos(there[..., 1]) * sines[..., 0]
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.minimum(chord, 1)))
