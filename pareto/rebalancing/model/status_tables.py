"""The piecewise-linear tables that turn a share of full strength into a status, and that into cost and efficiency."""

from dataclasses import dataclass

import numpy as np

from pareto.runtime.arrays import Floats


@dataclass(frozen=True, eq=False)
class StatusTables:
    """Each table starts at status 0. Cost and efficiency are for a unit of weight 1."""

    breakpoints: Floats
    """Shares of full strength, by component and status."""
    cost: Floats
    efficiency: Floats

    @property
    def levels(self) -> int:
        return len(self.cost) - 1

    def share_at(self, status: Floats) -> Floats:
        """Return the shares that give a status, with the components on a new last axis."""
        return np.stack([self._at(status, row) for row in self.breakpoints], axis=-1)

    def status_at(self, share: Floats, component: int) -> Floats:
        return np.interp(share, self.breakpoints[component], np.arange(self.levels + 1.0))

    def cost_at(self, status: Floats) -> Floats:
        return self._at(status, self.cost)

    def efficiency_at(self, status: Floats) -> Floats:
        return self._at(status, self.efficiency)

    def _at(self, status: Floats, table: Floats) -> Floats:
        return np.interp(status, np.arange(self.levels + 1.0), table)
