"""The disjunctive form of a unit's choice, on which the search's LPs and MILPs are built.

A cell is a way to be open, with a band of weakest and a band of strongest status. Inside it all is linear.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pareto.rebalancing.model.allocation import CLOSED
from pareto.rebalancing.model.bands import weakest_bands
from pareto.rebalancing.model.evaluation import evaluate
from pareto.rebalancing.model.holdings import Holdings
from pareto.rebalancing.model.instance import Instance
from pareto.rebalancing.model.kinks import Kinks, Prices
from pareto.rebalancing.model.ways import ways_to_be_open
from pareto.runtime.arrays import Flags, Floats, Ints, places_in_runs
from pareto.runtime.tolerances import CELL_EDGE, KINK_ROUNDING

FLATTEST = 1e-3
"""A level that costs nothing more is taken to cost this share of the top, so that room has a finite price."""


@dataclass(frozen=True, eq=False)
class Cells:
    """Rows of cells, by rising unit. A closed unit is a cell that holds nothing."""

    instance: Instance
    ways: Holdings
    way: Ints
    """Each cell's place among the ways of the units that are not frozen, or CLOSED."""
    low: Floats
    high: Floats
    """The edges of the weakest and of the strongest status, side by side."""

    def __len__(self) -> int:
        return len(self.way)

    def __getitem__(self, rows: Flags | Ints) -> "Cells":
        return Cells(self.instance, self.ways[rows], self.way[rows], self.low[rows], self.high[rows])

    @property
    def unit(self) -> Ints:
        return self.ways.unit

    @property
    def open(self) -> Flags:
        return self.way != CLOSED

    @cached_property
    def least(self) -> Floats:
        return self.ways.needed(self.low[:, 0])

    @cached_property
    def roofs(self) -> Floats:
        """By cell, edge and component, the most that may be held."""
        return self.ways.room_at(self.high, self.high[:, :1])

    @cached_property
    def most(self) -> Floats:
        return np.minimum(self.ways.allowed(self.high[:, 1]), self.roofs[:, 1])

    def room_beyond(self) -> Floats:
        """Return how much more a unit may hold for one more in the cost table, at the worst rate from its band up."""
        instance = self.instance
        top = instance.cost[-1] or 1
        cost_steps = np.maximum(np.diff((0, *instance.cost)), FLATTEST * top) / top
        rates = np.diff(instance.breakpoints) / cost_steps
        worst = np.minimum.accumulate(rates[:, ::-1], axis=1)[:, ::-1]
        return self.ways.full * worst.T[np.minimum(self.high[:, 0].astype(int), instance.levels - 1)]

    def narrowed(self, amounts: Floats, from_below: Flags | bool, from_above: Flags | bool) -> "Cells":
        """Give whole components whole ranges, which keep the statuses that `amounts` have.

        An LP then has no reason to split an item. The flags say, by cell and component, which ends to set.
        """
        ways = self.ways
        is_whole = ways.whole & ways.used & self.open[:, None]
        from_below, from_above = is_whole & from_below, is_whole & from_above
        statuses = ways.statuses(amounts)
        needed = np.minimum(ways.needed(np.fmin.reduce(statuses, axis=1)), amounts)
        allowed = np.maximum(ways.allowed(np.fmax.reduce(statuses, axis=1)), amounts)
        least = np.where(from_below, needed, ways.least)
        most = np.where(from_above, allowed, ways.most)
        low, high = self.low.copy(), self.high.copy()
        low[:, 1] = np.clip(np.where(from_below, ways.statuses(least), np.inf).min(axis=1), *self.low.T)
        high[:, 0] = np.clip(np.where(from_above, ways.statuses(most), 0).max(axis=1), *self.high.T)
        return Cells(self.instance, replace(ways, least=least, most=most), self.way, low, high)

    def boxed(self, least: Floats, most: Floats) -> "Cells":
        """Return cells that ask only for amounts in these ranges."""
        top = np.full_like(self.high, self.instance.levels)
        return Cells(self.instance, replace(self.ways, least=least, most=most), self.way, 0 * self.low, top)

    def counted(self, rules: Ints) -> Flags:
        """Return, by cell, whether each of these rules counts a unit in it."""
        instance = self.instance
        in_region = instance.region[self.unit, None] == instance.rule_regions[rules]
        return self.open[:, None] & in_region & (self.low[:, :1] >= instance.rule_thresholds[rules])


class Catalogue:
    """Every cell of every unit that is not frozen."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        movable = instance.holdings[~instance.frozen]
        ways = ways_to_be_open(instance, movable.unit)
        parts = [_open_cells(instance, ways, ruled) for ruled in (False, True)]
        may_close = np.flatnonzero(~instance.keep_open[movable.unit])
        no_status = np.zeros((len(may_close), 2))
        parts.append((np.full(len(may_close), CLOSED), no_status, no_status))
        way, low, high = (np.concatenate(part) for part in zip(*parts, strict=True))
        is_open = way != CLOSED
        rows = instance.holdings[np.append(ways.unit[way[is_open]], movable.unit[may_close])]
        least, most = np.zeros((2, *rows.least.shape))
        least[is_open] = ways.least[way[is_open]]
        most[is_open] = ways.most[way[is_open]]
        cells = Cells(instance, replace(rows, least=least, most=most), way, low, high)
        possible = np.flatnonzero((cells.least * (1 - KINK_ROUNDING) <= cells.most).all(axis=1))
        self.cells = cells[possible[np.argsort(cells.unit[possible], kind="stable")]]
        self._start = np.searchsorted(self.cells.unit, np.arange(len(instance.units) + 1))

    def rows_of(self, units: Ints) -> Ints:
        counts = self._start[units + 1] - self._start[units]
        return np.repeat(self._start[units], counts) + places_in_runs(counts)

    def distances(self, rows: Ints, amounts: Floats) -> Floats:
        """Return how far each cell is from its unit's amounts: 0 if it holds them, and rules count it alike."""
        cells = self.cells[rows]
        state = evaluate(self.instance, amounts)
        held, weakest, strongest = (values[cells.unit] for values in (amounts, state.weakest, state.strongest))
        outside = np.maximum(cells.ways.least - held, 0) + np.maximum(held - cells.ways.most, 0)
        in_surplus = (held > cells.ways.full + CELL_EDGE * cells.ways.size) & cells.ways.used
        counted_otherwise = np.zeros(len(rows), bool)
        for status, threshold in self.instance.thresholds.items():
            counted_otherwise |= state.reaches(status)[cells.unit] != (cells.low[:, 0] >= threshold)
        distances = (
            np.abs(weakest - np.clip(weakest, *cells.low.T))
            + np.abs(strongest - np.clip(strongest, *cells.high.T))
            + (outside / self.instance.holdings.size[cells.unit]).sum(axis=1)
            + (in_surplus.any(axis=1) & (cells.high[:, 0] < self.instance.levels))
            + (self.instance.ruled[cells.unit] & cells.open & counted_otherwise)
            + 2 * self.instance.levels * (cells.open != state.open[cells.unit])
        )
        return np.where(distances < CELL_EDGE, 0, distances)

    def around(self, units: Ints, amounts: Floats, upward: Flags | bool = True) -> Ints:
        """Return the rows of the cells that hold some units' amounts, or come nearest.

        A weakest status on an edge takes the band above where `upward` says so. A strongest takes the one below.
        """
        rows = self.rows_of(units)
        unit, low, high = self.cells.unit[rows], self.cells.low[rows, 0], self.cells.high[rows, 0]
        rising = np.broadcast_to(upward, len(amounts))[unit]
        order = np.lexsort((high, np.where(rising, -low, low), self.distances(rows, amounts), unit))
        return rows[order[np.searchsorted(unit, units)]]

    def reduced_costs(self, kinks: Kinks, prices: Prices) -> Floats:
        """Return about how much worse each cell is than its unit's best choice, at these prices."""
        cells = self.cells
        as_weakest, as_strongest = kinks.values(prices)
        keys = kinks.way + 1j * kinks.status  # sorted by way, and then by status

        def least_within(values: Floats, edges: Floats) -> Floats:
            first = np.searchsorted(keys, cells.way + 1j * (edges[:, 0] - CELL_EDGE))
            last = np.searchsorted(keys, cells.way + 1j * (edges[:, 1] + CELL_EDGE))
            return np.minimum.reduceat(np.append(values, np.inf), np.column_stack([first, last]).ravel())[::2]

        apart = least_within(as_weakest, cells.low) + least_within(as_strongest, cells.high)
        paired = least_within(kinks.best_for_each_weakest(as_weakest, as_strongest)[0], cells.low)
        owner = np.searchsorted(kinks.units, cells.unit)
        values = np.where(cells.open, np.maximum(apart, paired), kinks.closing(prices)[owner])
        return values - kinks.best_choice(prices).value[owner]


def _open_cells(instance: Instance, ways: Holdings, ruled: bool) -> tuple[Ints, Floats, Floats]:
    top = instance.levels
    bands = weakest_bands(instance, ruled)
    band, level = np.nonzero(np.minimum(bands.start, top - 1)[:, None] < np.arange(top + 1) + 1)
    lowest = np.fmin.reduce(ways.statuses(ways.least), axis=1)
    # A band under all that a way allows would hide the unit from the rules that count it.
    reached = np.append(bands.start[1:], np.inf)[band] > lowest[:, None] + CELL_EDGE
    has_surplus = np.any(ways.used & (ways.most > ways.full), axis=1, keepdims=True)
    way, cell = np.nonzero((instance.ruled[ways.unit] == ruled)[:, None] & reached & (has_surplus | (level < top)))
    low = np.column_stack([bands.start, bands.stop])[band[cell]]
    return way, low, np.column_stack([level, np.minimum(level + 1, top)])[cell].astype(float)
