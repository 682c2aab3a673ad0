"""Branch and bound over the cells of a few units, with branching on special ordered sets.

A unit's cells are ordered by weakest status, and a branch keeps those under or those over some status. With HiGHS's own
search in its place a plan takes twice as long.
"""

import numpy as np

from pareto.rebalancing.engines.shipping.flow_model import FlowModel
from pareto.rebalancing.model.moves import Moves
from pareto.runtime.arrays import Flags, Floats
from pareto.runtime.clock import Clock
from pareto.runtime.tolerances import CELL_ROUNDING, COUNT_ROUNDING
from pareto.solvers.branch_and_bound import BranchAndBound, Node
from pareto.solvers.protocol import Outcome, Request

LEAST_GAIN = 2e-4
"""A branch is left unless it may gain this much, in the goal's scale."""
LEAST_STEP = 0.05
"""Cells of equal efficiency count as this far apart, in the goal's scale, so that they are branched on last."""


def best_cells(
    model: FlowModel, start: Moves, now: Flags, nodes: int, clock: Clock, *, strict: bool
) -> tuple[Moves | None, int]:
    """Return the best plan found from a start, whose cells are `now`; and the number of LPs that this took."""
    root = model.bounds(strict=strict)
    integer = model.program.integer

    def solve_lp(node: Node, incumbent: float) -> Outcome:
        return model.solve_relaxation(node.bounds, clock, cutoff=incumbent - LEAST_GAIN)

    def with_integers_of(x: Floats, incumbent: float) -> Outcome:
        """With the integers fixed, the flows of whole things come out whole."""
        fixed = root.copy()
        fixed[0, integer] = np.maximum(root[0], np.rint(x))[integer]
        fixed[1, integer] = np.minimum(root[1], np.rint(x))[integer]
        return model.solve_relaxation(fixed, clock, cutoff=incumbent)

    request = Request(absolute_gap=LEAST_GAIN, nodes=nodes)
    search = BranchAndBound(solve_lp, _CellBranching(model).branch, request, polish=with_integers_of)
    as_now = model.program.vector((now, model.in_cell), (model.held_now, model.held)) + model.changed_in(start)
    search.offer(with_integers_of(as_now, np.inf))
    best = search.run(Node(root)).x
    return (None if best is None else model.moves(best)), search.solved


class _CellBranching:
    """Branches on the unit whose cells are most mixed, and once there is none, on a fractional amount."""

    def __init__(self, model: FlowModel) -> None:
        cells = model.cells
        order = np.lexsort((np.where(cells.open, cells.low[:, 0], -1), cells.unit))
        self._columns = model.in_cell[order]
        self._owner = np.searchsorted(model.units, cells.unit[order])
        efficiency = cells.ways.efficiency(cells.low.mean(axis=1))[order] / model.goal.scale.efficiency
        self._step = np.abs(np.diff(efficiency, append=0)) + LEAST_STEP
        is_whole = model.program.integer[model.held]
        self._items = np.append(model.held[is_whole], model.whole_totals)
        sizes = 1 / np.maximum(model.instance.full_strengths[model.units][is_whole], 1)
        self._item_size = np.append(sizes, np.ones(len(model.whole_totals)))

    def branch(self, node: Node, x: Floats) -> tuple[Node, Node] | None:
        return node.split_set(self._columns, self._owner, self._step, x, CELL_ROUNDING) or self._on_amount(node, x)

    def _on_amount(self, node: Node, x: Floats) -> tuple[Node, Node] | None:
        amounts = x[self._items]
        fraction = np.abs(amounts - np.rint(amounts))
        if fraction.max(initial=0) < COUNT_ROUNDING:
            return None
        at = int(np.where(fraction < COUNT_ROUNDING, 0, fraction * self._item_size).argmax())
        return node.split_at(self._items[at], x)
