"""Where the units stand on a flat map."""

import numpy as np

from pareto.errors import InputError
from pareto.rebalancing.model.instance import Instance
from pareto.runtime.arrays import Floats


def projected(instance: Instance) -> Floats:
    """Return positions within a unit square, with distances kept in proportion."""
    if not instance.has_positions:
        raise InputError(
            f"{instance.name} has no positions, so there is no map; add latitude and longitude, or x and y"
        )
    position = instance.position.copy()
    if instance.geographic:
        # Longitudes are measured from the first unit, so that a map can straddle the date line.
        position[:, 0] = ((position[:, 0] - position[0, 0] + 180) % 360) * np.cos(np.radians(position[:, 1].mean()))
    position -= position.min(axis=0)
    return position / (position.max() or 1)
