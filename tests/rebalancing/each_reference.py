"""Random instances with `scoring = "each"`, and a plain MILP of docs/model.md that shares no code with pareto."""

from dataclasses import dataclass
from itertools import pairwise, product
from math import ceil, dist, floor, inf, sqrt

import numpy as np
import pandas as pd
from scipy.optimize import Bounds, LinearConstraint, milp

PIECES = 120
"""A continuous loss is replaced by this many chords, which lie above it."""


def random_case(seed, units=None):
    """Return a table, and the keys that `pareto.load` takes with it."""
    rng = np.random.default_rng(seed)

    def maybe(chance, *values):
        return values[rng.integers(len(values))] if rng.random() < chance else None

    size = units or int(rng.integers(2, 8))
    table = pd.DataFrame({"unit": [f"u{at}" for at in range(size)], "region": rng.choice(["N", "S"], size)})
    table["frozen"] = rng.random(size) < 0.08
    shipping = {"within": maybe(0.25, "region")}
    geography = rng.choice(["none", "plane", "plane", "plane", "roads"])
    if geography == "plane":
        table[["x", "y"]] = rng.integers(0, 8, (size, 2)).astype(float)
        if size > 2 and rng.random() < 0.2:
            table.loc[1, ["x", "y"]] = np.nan
        shipping["max_distance"] = maybe(0.5, 2, 3, 5)
    elif geography == "roads":
        pairs = [(a, b) for a in range(size) for b in range(a) if a == 1 or rng.random() < 0.6]
        roads = [(f"u{a}", f"u{b}", int(rng.integers(1, 20))) for a, b in pairs]
        shipping["distances"] = pd.DataFrame(roads, columns=["from", "to", "distance"])
    if rng.random() < 0.2 and table.region.nunique() == 2:
        shipping["region_factors"] = pd.DataFrame([("N", "S", 3)], columns=["from", "to", "factor"])

    components, is_priced = {}, rng.random() < 0.6
    for name in ("a", "b", "c")[: rng.integers(1, 4)]:
        kind = rng.choice(["whole", "whole", "stepped", "stepped", "continuous"])
        need = rng.uniform(0.5, 12, size).round(int(rng.integers(0, 3))).clip(0.5)
        held = (need * rng.uniform(0.1, 1.6, size)).round(0 if kind == "whole" else 2)
        held[1:][rng.random(size - 1) < 0.04] = np.nan
        need[1:][rng.random(size - 1) < 0.06] = rng.choice([0, np.nan])
        table[name], table[f"{name}_need"] = held, need
        components[name] = {
            "full": f"{name}_need",
            "whole": kind == "whole" or None,
            "step": rng.choice([1, 1, 0.5, 2]) if kind == "stepped" else None,
            "cost_each": int(rng.integers(1, 9)) if is_priced else None,
            "shipping_rate_each": maybe(0.3, 0, 2, 5),
            "add": maybe(0.7, True, True, 3),
            "release": maybe(0.25, True, 2),
            "movable": maybe(0.1, False),
            "protect": maybe(0.2, 0, 0.5),
        }
    keys = {
        "scoring": "each",
        "components": {name: _given(values) for name, values in components.items()},
        "limits": _given({"protect": maybe(0.7, 1, 1, 0.8, "average"), "loss": maybe(0.25, 0.25, 0.5)}),
        "status": _given({"minimum_amount": maybe(0.15, 0.3, 0.5)}),
        "shipping": _given(shipping),
    }
    return table, keys


def _given(values):
    return {key: value for key, value in values.items() if value is not None}


@dataclass
class Cell:
    unit: int
    name: str
    held: float
    need: float
    price: float
    step: float
    gives: float
    least: float
    most: float

    def loss(self, amount):
        short = max(self.need - amount, 0)
        return self.price * short * (short + self.step) / self.need if self.need else 0


class Reference:
    def __init__(self, table, keys):
        self.table, self.keys, self.cells = table, keys, []
        limits = keys["limits"]
        for name, settings in keys["components"].items():
            known = table[name].notna() & table[f"{name}_need"].notna()
            protect = settings.get("protect", limits.get("protect", 0))
            if protect == "average":
                protect = min(table[name][known].sum() / table[f"{name}_need"][known].sum(), 1)
            step = settings.get("step", 1 if settings.get("whole") else 0)
            for unit in np.flatnonzero(known):
                held, need = table[name][unit], table[f"{name}_need"][unit]
                gives, short = max(held - protect * need, 0), max(need - held, 0)
                if step:
                    gives, short = floor(gives / step + 1e-9) * step, ceil(short / step - 1e-9) * step
                least = max(keys["status"].get("minimum_amount", 0) * need, (1 - limits.get("loss", 1)) * held)
                if table.frozen[unit] or not need:
                    gives, short, least = 0, 0, held
                price = settings.get("cost_each", 1)
                self.cells.append(Cell(unit, name, held, need, price, step, gives, least, held + short))
        self.today = sum(cell.price * cell.held for cell in self.cells)
        self.is_exact = all(cell.step for cell in self.cells)

    def efficiency(self, loss):
        return 100 * (1 - sqrt(max(loss, 0) / sum(cell.loss(0) for cell in self.cells)))

    def rate(self, name, here, there):
        """Return the shipping for one item, or infinity if it may not go."""
        table, shipping, settings = self.table, self.keys["shipping"], self.keys["components"][name]
        crosses = table.region[here] != table.region[there]
        if table.frozen[here] or table.frozen[there] or not settings.get("movable", True):
            return inf
        length = dist(*table.loc[[here, there], ["x", "y"]].to_numpy()) if "x" in table else 1
        if "distances" in shipping:
            roads = {frozenset((a, b)): each for a, b, each in shipping["distances"].itertuples(index=False)}
            length = roads.get(frozenset((f"u{here}", f"u{there}")), inf)
        if not length <= shipping.get("max_distance", 1e9) or (crosses and "within" in shipping):
            return inf
        return length * (3 if crosses and "region_factors" in shipping else 1) * settings.get("shipping_rate_each", 1)

    def least(self, total, **most):
        """Minimise "loss", "cost", "hires" or "shipping" within limits on the others. None means infeasible."""
        columns, rows = [], []

        def column(upper=inf, whole=False, **totals):
            columns.append((upper, whole, totals))
            return len(columns) - 1

        changes, sent = [{} for _ in self.cells], [{} for _ in self.cells]
        allowances = {(name, key): {} for name in self.keys["components"] for key in ("add", "release")}
        for (a, one), (b, other) in product(enumerate(self.cells), repeat=2):
            if a != b and one.name == other.name and one.gives and other.need:
                rate, size = self.rate(one.name, one.unit, other.unit), one.step or 1
                if rate < inf:
                    flow = column(whole=one.step > 0, shipping=rate * size)
                    changes[a][flow], changes[b][flow], sent[a][flow] = -size, size, size
        for cell, change, giving in zip(self.cells, changes, sent, strict=True):
            size = cell.step or 1
            hired = column(whole=cell.step > 0, cost=cell.price * size, hires=size)
            released = column(whole=cell.step > 0, cost=-cell.price * size)
            change |= {hired: size, released: -size}
            allowances[cell.name, "add"][hired] = allowances[cell.name, "release"][released] = size
            rows += [
                (giving | {released: size}, 0, cell.gives),
                (change, cell.least - cell.held, cell.most - cell.held),
            ]
            marks = np.linspace(0, cell.need, PIECES)
            if cell.step:
                marks = cell.held + cell.step * np.arange(-round(cell.gives / size), (cell.most - cell.held) / size + 2)
            loss = column(loss=1)
            for left, right in pairwise(marks) if cell.need else ():
                slope = (cell.loss(right) - cell.loss(left)) / (right - left)
                terms = {loss: 1} | {at: -slope * each for at, each in change.items()}
                rows.append((terms, cell.loss(left) + slope * (cell.held - left), inf))
        for (name, key), terms in allowances.items():
            given = self.keys["components"][name].get(key, 0)
            rows.append((terms, 0, inf if given is True else given))

        def terms_of(name):
            return {at: totals.get(name, 0) for at, (_, _, totals) in enumerate(columns)}

        rows += [(terms_of(name), -inf, limit - self.today * (name == "cost")) for name, limit in most.items()]
        matrix = np.zeros((len(rows), len(columns)))
        for row, (terms, _, _) in zip(matrix, rows, strict=True):
            row[list(terms)] = list(terms.values())
        _, lower, upper = zip(*rows, strict=True)
        solved = milp(
            list(terms_of(total).values()),
            constraints=LinearConstraint(matrix, np.array(lower) - 1e-9, np.array(upper) + 1e-9),
            integrality=[whole for _, whole, _ in columns],
            bounds=Bounds(0, [upper for upper, _, _ in columns]),
            options={"mip_rel_gap": 1e-9, "presolve": False},
        )
        return None if solved.x is None else solved.fun + self.today * (total == "cost")

    def replay(self, plan):
        """Check a plan's tables against every limit, and return its totals."""
        at = {(f"u{cell.unit}", cell.name): cell for cell in self.cells}
        held, gave = {key: cell.held for key, cell in at.items()}, dict.fromkeys(at, 0)
        shipping, orders = 0, []
        for name, origin, destination, amount in plan.transfers.iloc[:, :4].itertuples(index=False):
            shipping += amount * self.rate(name, at[origin, name].unit, at[destination, name].unit)
            orders += [(origin, name, -amount), (destination, name, amount)]
        changes = plan.stock_changes
        for unit, name, amount in [*orders, *zip(changes.unit, changes.component, changes.amount, strict=True)]:
            held[unit, name] += amount
            gave[unit, name] += max(-amount, 0)
            step = at[unit, name].step
            assert not step or abs(amount / step - round(amount / step)) < 1e-9
        for key, cell in at.items():
            assert cell.least - 1e-6 <= held[key] <= cell.most + 1e-6
            assert gave[key] <= cell.gives + 1e-6
        for (name, settings), (key, sign) in product(self.keys["components"].items(), (("add", 1), ("release", -1))):
            changed = (sign * changes.amount[changes.component == name]).clip(lower=0).sum()
            assert settings.get(key) is True or changed <= settings.get(key, 0) + 1e-6
        return {
            "loss": sum(cell.loss(held[key]) for key, cell in at.items()),
            "cost": sum(cell.price * held[key] for key, cell in at.items()),
            "hires": changes.amount.clip(lower=0).sum(),
            "shipping": shipping,
        }
