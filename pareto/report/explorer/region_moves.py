"""A plan's moves and stock changes by region, which stand in for the map where units have no positions."""

import numpy as np
import pandas as pd

from pareto.rebalancing.model.instance import Instance
from pareto.rebalancing.orders import Orders
from pareto.report.explorer.data import Json
from pareto.report.figures.flows import changes_by_region
from pareto.report.words import quantity

MOST_ROWS = 40
"""For each component. The rest are added up in one more row."""


def shows_region_moves(instance: Instance) -> bool:
    return not instance.has_positions and len(instance.regions) > 1


def region_moves(orders: Orders) -> list[list[Json]]:
    """Return each component's rows, from the largest."""
    return [_rows(orders, component) for component in range(len(orders.instance.components))]


def _rows(orders: Orders, component: int) -> list[Json]:
    instance, arcs = orders.instance, orders.moves.arcs
    names, its = instance.regions, arcs.component == component
    pairs = [instance.region[arcs.origin[its]], instance.region[arcs.destination[its]]]
    moved = pd.Series(orders.transfers["amount"].to_numpy(float)[its]).groupby(pairs).sum()
    rows = [
        ("within", f"Within {names[origin]}", total)
        if origin == destination
        else ("between", f"{names[origin]} → {names[destination]}", total)
        for (origin, destination), total in moved.items()
    ]
    for kind, totals in zip(("added", "released"), changes_by_region(orders, component), strict=True):
        rows += [(kind, f"{kind.capitalize()} in {names[at]}", totals[at]) for at in np.flatnonzero(totals)]
    rows.sort(key=lambda row: -row[2])
    if rest := rows[MOST_ROWS:]:
        rows[MOST_ROWS:] = [("others", f"{len(rest):,} more", sum(total for *_, total in rest))]
    return [{"kind": kind, "title": title, "value": total, "text": quantity(total)} for kind, title, total in rows]
