"""The pool of a class whose amounts are continuous.

A unit's cell is the band of its weakest status and the band of its strongest. Inside a cell everything is linear,
so its units are replaced by their number and their sums. docs/model.md has the mathematics.
"""

import numpy as np

from pareto.rebalancing.formulations.pool import Pool
from pareto.rebalancing.model.allocation import Groups
from pareto.rebalancing.model.bands import Bands, strongest_bands
from pareto.rebalancing.model.holdings import Holdings
from pareto.rebalancing.model.instance import Instance
from pareto.runtime.arrays import Flags, Floats, Ints
from pareto.runtime.tolerances import LEAST_HOLDING
from pareto.solvers.program import Builder


class CellPool(Pool):
    """Counts the units in each cell."""

    def __init__(
        self, builder: Builder, instance: Instance, holdings: Holdings, bands: Bands, kept: int, size: int
    ) -> None:
        """`holdings` has one row, for any of the `size` units. `kept` of them must stay open."""
        self.bands, self._instance = bands, instance
        measure, tops = self._instance.column_measure, strongest_bands(holdings)
        self._weakest, strongest, is_capped = _cells(holdings, bands, tops)
        low_from, low_to = bands.start[self._weakest], bands.stop[self._weakest]
        high_from, high_to = tops.start[strongest], tops.stop[strongest]
        floor, floor_top = (holdings.amounts_at(edge[None])[0] for edge in (low_from, low_to))
        roof, roof_top = (holdings.room_at(edge[None], high_from)[0] for edge in (high_from, high_to))
        self._least = np.maximum(floor, holdings.least)
        self._most = np.where(is_capped, np.minimum(floor_top, roof_top), roof_top).clip(max=holdings.most)
        floor, floor_top, roof, roof_top, least = (a / measure for a in (floor, floor_top, roof, roof_top, self._least))

        self._count = self.implied = count = builder.columns(len(strongest), upper=size, name="units_in_cell")
        low, high = builder.columns((2, len(count)), upper=size, name="position_in_band")
        self.held = held = builder.columns(floor.shape, upper=size * holdings.most / measure, name="held_in_cell")
        builder.rows(len(count), (1, low), (-1, count), upper=0, name="weakest_in_band")
        builder.rows(len(count), (1, high), (-1, count), upper=0, name="strongest_in_band")
        above_floor = (1, held), (-floor, count[:, None]), (floor - floor_top, low[:, None])
        builder.rows(held.shape, *above_floor, lower=0, upper=np.where(is_capped, 0, np.inf), name="needed")
        builder.rows(
            held.shape, (1, held), (-roof, count[:, None]), (roof - roof_top, high[:, None]), upper=0, name="allowed"
        )
        cell, component = np.nonzero(floor < least)
        builder.rows(
            len(cell), (1, held[cell, component]), (-least[cell, component], count[cell]), lower=0, name="least_held"
        )
        most = holdings.most[0] / measure
        cell, component = np.nonzero(roof_top > most)
        builder.rows(len(cell), (1, held[cell, component]), (-most[component], count[cell]), upper=0, name="most_held")
        if holdings.may_be_empty[0]:
            something = (holdings.towards_open(measure) * ~self._instance.whole, held), (-LEAST_HOLDING, count)
            builder.rows(len(count), *something, lower=0, name="holds_something")

        # Branching on these sums is many times faster than branching on the cells' own counts.
        weakest_from = self._weakest >= np.arange(len(bands))[:, None]
        member = np.vstack([weakest_from, strongest >= np.arange(1, len(tops))[:, None]])
        self.running = builder.columns(
            len(member), np.where(np.arange(len(member)) == 0, kept, 0), size, integer=True, name="units_from_band"
        )
        builder.rows(len(member), (member, count[None, :]), (-1, self.running), lower=0, upper=0, name="running_count")

        self.open, self.by_band = self.running[:1], [(self._weakest, 1.0, count)]
        cost_from, efficiency_from = holdings.cost(high_from), holdings.efficiency(low_from)
        self.cost = [(cost_from, count), (holdings.cost(high_to) - cost_from, high)]
        self.efficiency = [(efficiency_from, count), (holdings.efficiency(low_to) - efficiency_from, low)]

    def groups(self, columns: Floats) -> tuple[Groups, Ints, Ints]:
        counts = np.rint(columns[self._count]).astype(np.int64)
        each = columns[self.held] * self._instance.column_measure / np.maximum(counts, 1)[:, None]
        wanted = np.where(self._instance.whole, np.nan, each)
        return Groups(self._least, self._most, wanted), counts, self._weakest


def _cells(holdings: Holdings, bands: Bands, tops: Bands) -> tuple[Ints, Ints, Flags]:
    """Return each cell's weakest band, its strongest band, and which component it caps, by rising weakest band.

    Where the strongest status may pass an `at_most` level, the cell is split by which component stays under it.
    """
    used, last = np.flatnonzero(holdings.used[0]), holdings.tables.levels - 1
    weakest, strongest, capped = np.array(
        [
            (band, top, component)
            for band in range(len(bands))
            for top in range(min(int(bands.start[band]), last), len(tops))
            for component in (used if tops.stop[top] > bands.ceiling[band] else [-1])
        ]
    ).T
    return weakest, strongest, capped[:, None] == np.arange(holdings.full.shape[1])
