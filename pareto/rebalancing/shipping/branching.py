"""A short branch and bound over the cells of a few units, on warm LPs.

On models this small a solver's own search spends most of its time on cuts, and takes three times as long.
"""

import heapq
from math import inf

import numpy as np

from pareto.rebalancing.model.moves import NEARLY_WHOLE, Moves
from pareto.rebalancing.shipping.flows import Flows
from pareto.runtime.arrays import Flags, Floats
from pareto.runtime.clock import Clock
from pareto.solvers.session import Bounds

GAIN = 2e-4
"""A branch is left unless it may gain this much, in units' parts of the objective."""
DECIDED = 1e-7
"""A unit with less than this share outside one cell is in that cell."""
LEAST_STEP = 0.05
"""Cells of equal efficiency count as this far apart, in units' parts, so that they are branched on last."""


def best_cells(flows: Flows, now: Flags, nodes: int, clock: Clock, *, strict: bool) -> tuple[Moves | None, int]:
    """Return the best plan found from the cells that units are in `now`, and the number of LPs that this took."""
    whole = np.flatnonzero(flows.program.integer)
    present = flows.program.vector((now, flows.in_cell), (flows.held_now, flows.held))[whole]
    start = flows.relaxed([(whole, present, present)], clock, strict=strict)
    best, value = start.x, inf if start.x is None else start.bound

    # Follow the likelier side of each split down, then go on from the open branch with the lowest bound.
    splitter, solved = _Splitter(flows), 0
    waiting: list[tuple[float, int, list[Bounds]]] = []
    branch: list[Bounds] | None = []
    while solved < nodes and not clock.expired:
        if branch is None:
            if not waiting or waiting[0][0] >= value - GAIN:
                break
            branch = heapq.heappop(waiting)[2]
        outcome = flows.relaxed(branch, clock, strict=strict, cutoff=value - GAIN)
        solved += 1
        if outcome.x is None or outcome.bound >= value - GAIN:
            branch = None
        elif sides := splitter.split(outcome.x):
            heapq.heappush(waiting, (outcome.bound, solved, [*branch, sides[1]]))
            branch = [*branch, sides[0]]
        else:
            # With the whole numbers fixed, the flows of whole things come out whole.
            chosen = np.rint(outcome.x[whole])
            exact = flows.relaxed([(whole, chosen, chosen)], clock, strict=strict, cutoff=value)
            if exact.x is not None and exact.bound < value:
                best, value = exact.x, exact.bound
            branch = None
    return (None if best is None else flows.moves(best)), solved


class _Splitter:
    def __init__(self, flows: Flows) -> None:
        cells = flows.cells
        order = np.lexsort((np.where(cells.open, cells.low[:, 0], -1), cells.unit))
        self._columns, self._owner = flows.in_cell[order], np.searchsorted(flows.units, cells.unit[order])
        efficiency = cells.ways.efficiency(cells.low.mean(axis=1))[order] / flows.goal.parts[1]
        self._step = np.abs(np.diff(efficiency, append=0)) + LEAST_STEP
        is_whole = flows.program.integer[flows.held]
        self._items = flows.held[is_whole]
        self._item_size = 1 / np.maximum(flows.instance.full_strengths[flows.units][is_whole], 1)

    def split(self, x: Floats) -> tuple[Bounds, Bounds] | None:
        """Return two branches that both shut out `x`, the likelier first; or None if it is a plan."""
        return self._by_status(x) or self._by_items(x)

    def _by_status(self, x: Floats) -> tuple[Bounds, Bounds] | None:
        """Split the cells of the unit that is most torn into those under and those over some weakest status."""
        under = np.cumsum(x[self._columns]) - self._owner
        doubt = np.minimum(under, 1 - under)
        if doubt.max() < DECIDED:
            return None
        at = int(np.where(doubt < DECIDED, 0, doubt * self._step).argmax())
        own = np.flatnonzero(self._owner == self._owner[at])
        stay_under, stay_over = (self._columns[own[own > at]], 0, 0), (self._columns[own[own <= at]], 0, 0)
        return (stay_under, stay_over) if under[at] >= 0.5 else (stay_over, stay_under)

    def _by_items(self, x: Floats) -> tuple[Bounds, Bounds] | None:
        amounts = x[self._items]
        doubt = np.abs(amounts - np.rint(amounts))
        if doubt.max(initial=0) < NEARLY_WHOLE:
            return None
        at = int(np.where(doubt < NEARLY_WHOLE, 0, doubt * self._item_size).argmax())
        column, amount = self._items[at], amounts[at]
        down, up = (column, -inf, np.floor(amount)), (column, np.ceil(amount), inf)
        return (down, up) if amount % 1 < 0.5 else (up, down)
