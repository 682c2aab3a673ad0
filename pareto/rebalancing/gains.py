"""What each order of a plan adds to its efficiency, with `scoring = "each"`. Transfers come before stock changes."""

import heapq

import numpy as np
import pandas as pd

from pareto.rebalancing.model.instance import Instance
from pareto.rebalancing.model.moves import Moves
from pareto.rebalancing.model.shortfalls import loss, score
from pareto.runtime.arrays import Floats, Ints


def gains(instance: Instance, moves: Moves) -> tuple[Floats, Floats]:
    """Return the points that each transfer adds after those before it, and then likewise each stock change."""
    arcs, changes = moves.arcs, moves.changes
    order = np.append(np.repeat(np.arange(len(moves)), 2), len(moves) + np.arange(len(changes)))
    unit = np.append(np.column_stack([arcs.origin, arcs.destination]), changes.unit)
    component = np.append(np.repeat(arcs.component, 2), changes.component)
    change = np.append(np.column_stack([-moves.amount, moves.amount]), changes.amount)
    after = instance.amounts[unit, component] + pd.Series(change).groupby([unit, component]).cumsum().to_numpy()
    added = _loss(instance, unit, component, after) - _loss(instance, unit, component, after - change)
    losses = instance.losses(instance.amounts).sum() + np.append(0, np.cumsum(np.bincount(order, added)))
    losses[-1] = instance.losses(moves.replay(instance).amounts).sum()  # exact, as the score is steep near no loss
    points = np.diff(score(losses, instance.worst_losses.sum()))
    return points[: len(moves)], points[len(moves) :]


def most_valuable_first(instance: Instance, moves: Moves) -> Moves:
    """Order the transfers, and then the stock changes, so that each removes the most loss after those before it."""
    held, arcs, changes = instance.amounts.copy(), moves.arcs, moves.changes
    units, amounts = np.column_stack([arcs.origin, arcs.destination]), np.column_stack([-moves.amount, moves.amount])

    def added_loss(which: Ints | int) -> Floats:
        cells = units[which], arcs.component[which, None]
        by_unit = _loss(instance, *cells, held[cells] + amounts[which]) - _loss(instance, *cells, held[cells])
        return by_unit.sum(axis=-1)

    # A transfer's worth changes only when one at the same unit is made, so it is checked again when its turn comes.
    queue = sorted(zip(added_loss(np.arange(len(moves))).tolist(), range(len(moves)), strict=True))
    order = []
    while queue:
        _, at = heapq.heappop(queue)
        now = float(added_loss(at)), at
        if queue and now > queue[0]:
            heapq.heappush(queue, now)
        else:
            order.append(at)
            held[units[at], arcs.component[at]] += amounts[at]
    cells = changes.unit, changes.component
    added = _loss(instance, *cells, held[cells] + changes.amount) - _loss(instance, *cells, held[cells])
    return moves[np.array(order, np.int64)].with_changes(changes[np.argsort(added, kind="stable")])


def _loss(instance: Instance, unit: Ints, component: Ints, held: Floats) -> Floats:
    need = instance.full_strengths[unit, component]
    return loss(need - held, need, instance.steps[component], instance.stock.cost_each[component])
