"""A small staffing instance with no positions, and plans for it that are written out and not solved."""

import numpy as np
import pandas as pd

import pareto
from pareto.rebalancing.model.moves import Arcs, Moves, StockChanges

NAMES = ["Ash", "Birch", "Cedar", "Dale"]
TRANSFERS = [("nurses", 0, 1, 5), ("fuel", 2, 3, 0.5)]
CHANGES = [("nurses", 3, 2), ("nurses", 0, -1), ("nurses", 1, 0), ("fuel", 2, -0.25)]


def staffing(names=NAMES, nurses=(), fuel=(), columns=(), **keys):
    table = {
        "unit": names,
        "region": ["North", "North", "South", "South"],
        "nurses": [16, 4, 8, 3],
        "posts": [10, 10, 10, 10],
        "fuel": [2, 2, 2, 1],
        **dict(columns),
    }
    straight = {"breakpoints": [0.25, 0.5, 0.75, 1], "shipping_rate_each": 1, "release": True}
    components = {
        "nurses": straight | {"full": "posts", "whole": True, "cost_each": 1_876_963, "add": 5} | dict(nurses),
        "fuel": straight | {"full": 2} | dict(fuel),
    }
    status = {"cost": [0, 0, 0, 0], "efficiency": [0.5, 0.8, 0.95, 1], "minimum_amount": 0}
    return pareto.load(pd.DataFrame(table), **{"status": status, "components": components} | keys)


def plan_of(instance, transfers=TRANSFERS, changes=CHANGES):
    def columns(orders, width):
        numbered = [(instance.component_names.index(name), *rest) for name, *rest in orders]
        *indices, amounts = np.array(numbered, float).reshape(-1, width).T
        return *(column.astype(int) for column in indices), amounts

    *arcs, amounts = columns(transfers, 4)
    moves = Moves(Arcs(*arcs), amounts, StockChanges(*columns(changes, 3)))
    assert not moves.faults(instance)
    return pareto.Plan(instance, moves, 70e6, None, moves.replay(instance).efficiency, moves.shipping(instance), 1e-6)
