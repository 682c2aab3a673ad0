"""Small staffing instances with no positions, and plans that are written out and not solved."""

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


HELD = np.array([[46, 9], [14, 8], [31, 3], [22, 6]])
FULL = np.array([[40, 8], [25, 8], [35, 7], [24, 9]])
PRICES = np.array([41_000, 118_000])
SHARES, EFFICIENCIES = [0, 0.25, 0.5, 0.75, 1], [0, 0.5, 0.8, 0.95, 1]


def clinics(**keys):
    """Four clinics at real salaries, which are few enough for every way of hiring to be listed."""
    table = pd.DataFrame(np.hstack([HELD, FULL]), columns=["Nurses", "Doctors", "Nurse posts", "Doctor posts"])
    common = {"whole": True, "breakpoints": SHARES[1:], "add": True} | keys
    return pareto.load(
        table.assign(Clinic=["Ash", "Birch", "Cedar", "Dale"], weight=1),
        columns={"unit": "Clinic", "weight": "weight"},
        status={"cost": [0] * 4, "efficiency": EFFICIENCIES[1:], "minimum_amount": 0},
        limits={"closures": 0},
        labels={"cost": {"name": "Payroll", "measure": "$ a year"}},
        components={
            "nurses": common | {"column": "Nurses", "full": "Nurse posts", "cost_each": int(PRICES[0])},
            "doctors": common | {"column": "Doctors", "full": "Doctor posts", "cost_each": int(PRICES[1])},
        },
    )
