"""Real units worked out from their raw table, with none of the product's code: a score, and a MILP of every unit."""

import warnings
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.optimize import Bounds, LinearConstraint, milp

MARGIN = 1e-3
MANY = 1e4


class ReferenceFailedError(Exception):
    pass


@dataclass
class Case:
    """A table with `NAME` and `NAME_full` columns, and the keys that `pareto.load` takes with it."""

    table: pd.DataFrame
    keys: dict
    tolerance = 1e-6
    """How far the MILP's integers may be from whole numbers."""

    def __post_init__(self):
        components = self.keys["components"]
        self.names = list(components)
        self.today = self.table[self.names].to_numpy(float)
        self.full = self.table[[f"{name}_full" for name in self.names]].to_numpy(float)
        self.whole = [components[name]["whole"] for name in self.names]
        self.breakpoints = [[0, *components[name]["breakpoints"]] for name in self.names]
        self.cost, self.efficiency = ([0, *self.keys["status"][name]] for name in ("cost", "efficiency"))
        self.levels = np.arange(len(self.cost))
        in_use = self.full.sum(axis=0) > 0
        self.weight = (self.full[:, in_use] / self.full[:, in_use].mean(axis=0)).mean(axis=1)
        if "columns" in self.keys:
            self.weight = self.table[self.keys["columns"]["weight"]].to_numpy(float)
        self.closures = self.keys["limits"].get("closures", len(self.table))
        kept = 1 - self.keys["limits"].get("loss", 1)
        self.least = np.maximum(self.keys["status"]["minimum_amount"] * self.full, kept * self.today)
        self.most = np.maximum(self.full, self.today)
        self.protected = np.column_stack([self._protected(name) for name in self.names])
        self.least = np.maximum(self.least, self.protected)
        self.cost_each = np.array([components[name].get("cost_each", 0) for name in self.names], float)
        self.add = np.array([self._allowance(name, "add") for name in self.names])
        self.release = np.array([self._allowance(name, "release") for name in self.names])

    def setting(self, name, section, key):
        """Return a component's own value of a key, or else the general one, or else None."""
        general = self.keys.get(section, {}).get(key)
        return self.keys["components"][name].get(key, general)

    def _protected(self, name):
        c = self.names.index(name)
        today, full = self.today[:, c], self.full[:, c]
        share = self.setting(name, "limits", "protect") or 0
        if share == "average":
            share = min(today.sum() / full.sum(), 1) if full.any() else 0
        elif isinstance(share, str):
            share = float(share.removesuffix("%")) / 100
        kept = np.minimum(today, share * full)
        return np.ceil(kept - 1e-9) if self.whole[c] else kept

    def _allowance(self, name, key):
        c = self.names.index(name)
        amount = self.keys["components"][name].get(key, 0)
        if amount is True:
            return np.inf
        if isinstance(amount, str):
            amount = float(amount.removesuffix("%")) / 100 * self.today[:, c].sum()
        return np.floor(amount + 1e-9) if self.whole[c] else float(amount)

    def extremes(self, unit, amounts):
        used = np.flatnonzero(self.full[unit])
        statuses = [np.interp(amounts[c] / self.full[unit, c], self.breakpoints[c], self.levels) for c in used]
        return min(statuses), max(statuses)

    def score(self, amounts):
        """Return cost, efficiency and closures, having checked that the amounts are allowed."""
        weakest, strongest = np.transpose([self.extremes(unit, row) for unit, row in enumerate(amounts)])
        is_open, frozen = amounts.sum(axis=1) > 0, self.table.frozen.to_numpy()
        closures = ((self.today.sum(axis=1) > 0) & ~is_open).sum()
        stock = self.today.sum(axis=0)
        allowed = np.clip(amounts.sum(axis=0), stock - self.release, stock + self.add)
        assert np.allclose(amounts.sum(axis=0), allowed, rtol=1e-7, atol=1e-6)
        assert (amounts[:, self.whole] % 1 == 0).all()
        assert ((amounts >= 0) & (amounts <= self.most * (1 + 1e-12))).all()
        assert (amounts >= self.least * (1 - 1e-6))[is_open & ~frozen].all()
        assert (amounts == self.today)[frozen].all()
        assert is_open[self.table.keep_open].all()
        assert closures <= self.closures
        for rule in self.keys["rules"]:
            count = (is_open & (self.table.region == rule["region"]) & (weakest >= rule["status"] - 1e-6)).sum()
            assert rule.get("at_least", 0) <= count <= rule.get("at_most", count)
        cost = self.weight @ np.interp(strongest, self.levels, self.cost)
        cost += amounts.sum(axis=0) @ self.cost_each
        return cost, self.weight @ np.interp(weakest, self.levels, self.efficiency), closures

    def optimum(self, total, budget=np.inf, closures=np.inf, *, presolve=False):
        """Return the least "cost" or the greatest "efficiency", or None if nothing is feasible.

        Any move is allowed here. `plan_audit.optimum` has the flows, and so the limits on them.
        """
        model = Model(self.tolerance)
        totals = {"cost": {}, "efficiency": {}, "still open": {}}
        counted = [{} for _ in self.keys["rules"]]
        held = [self._add_unit(model, unit, totals, counted) for unit in range(len(self.table))]
        for component, stock in enumerate(self.today.sum(axis=0)):
            least, most = stock - self.release[component], stock + self.add[component]
            model.row({columns[component]: 1 for columns in held}, least, most)
        for rule, terms in zip(self.keys["rules"], counted, strict=True):
            model.row(terms, rule.get("at_least", 0), rule.get("at_most", np.inf))
        model.row(totals["still open"], len(totals["still open"]) - min(closures, self.closures))
        model.row(totals["cost"], upper=budget)
        return model.solve(totals[total], 1 if total == "cost" else -1, presolve)

    def _add_unit(self, model, unit, totals, counted):
        row, weight, most = self.table.iloc[unit], self.weight[unit], self.most[unit]
        rules = [(rule, terms) for rule, terms in zip(self.keys["rules"], counted, strict=True)]
        own_rules = [(rule, terms) for rule, terms in rules if rule["region"] == row.region]
        was_open = self.today[unit].sum() > 0
        is_open = model.column(*(was_open, was_open) if row.frozen else (row.keep_open, 1), whole=True)
        totals["still open"] |= {is_open: 1} if was_open else {}
        totals.setdefault("is open", []).append(is_open)
        if row.frozen:
            weakest, strongest = self.extremes(unit, self.today[unit])
            totals["cost"][is_open] = weight * np.interp(strongest, self.levels, self.cost)
            totals["efficiency"][is_open] = weight * np.interp(weakest, self.levels, self.efficiency)
            for rule, terms in own_rules:
                terms[is_open] = float(weakest >= rule["status"] - 1e-6)
            totals["cost"][is_open] += self.today[unit] @ self.cost_each
            return [model.column(amount, amount) for amount in self.today[unit]]

        at_most = np.minimum(most, self.today.sum(axis=0) + self.add)
        held = [model.column(0, top, whole=whole) for top, whole in zip(at_most, self.whole, strict=True)]
        low, high = (model.on_a_line(len(self.levels), is_open) for _ in range(2))
        surplus = model.column(0, 1, whole=True)
        model.row({high[-1]: 1, surplus: -1}, 0)
        totals["cost"] |= dict(zip(high, weight * np.array(self.cost), strict=True))
        totals["efficiency"] |= dict(zip(low, weight * np.array(self.efficiency), strict=True))
        totals["cost"] |= dict(zip(held, self.cost_each, strict=True))
        self._hold_something(model, unit, held, is_open)
        for column, full, shares, least, top in zip(
            held, self.full[unit], self.breakpoints, self.least[unit], most, strict=True
        ):
            model.row({column: 1, is_open: -least}, 0)
            model.row({column: 1, is_open: -top}, upper=0)
            if full:
                model.row({column: 1, **dict(zip(low, -full * np.array(shares), strict=True))}, 0)
                room = dict(zip(high, -full * np.array(shares), strict=True))
                model.row({column: 1, surplus: full - top, **room}, upper=0)

        reaches = {0: is_open}
        for status in {rule["status"] for rule, _ in rules if own_rules} - {0}:
            reaches[status] = model.column(0, 1, whole=True)
            model.row({reaches[status]: -status, **dict(zip(low, self.levels, strict=True))}, 0)
            if any(rule["status"] == status and "at_most" in rule for rule, _ in rules):
                under = {c: model.column(0, 1, whole=True) for c in np.flatnonzero(self.full[unit])}
                model.row({reaches[status]: 1, is_open: -1, **dict.fromkeys(under.values(), 1)}, 0)
                for c, is_under in under.items():
                    ceiling = self.full[unit, c] * np.interp(status - MARGIN, self.levels, self.breakpoints[c])
                    model.row({held[c]: 1, is_under: most[c] - ceiling}, upper=most[c])
        for rule, terms in own_rules:
            terms[reaches[rule["status"]]] = 1
        return held

    def _hold_something(self, model, unit, held, is_open):
        something = {column: 1 / max(1, top / 20) for column, top in zip(held, self.most[unit], strict=True)}
        model.row({**something, is_open: -1e-4}, 0)


class StaffingCase(Case):
    """A case with salaries, in which a ten-thousandth of an item is a sum of money that a test can see."""

    tolerance = 1e-8

    def _hold_something(self, model, unit, held, is_open):
        model.row({**dict.fromkeys(held, 1), is_open: -1e-5 * self.full[unit].sum()}, 0)


class Model:
    def __init__(self, tolerance=1e-6):
        self.columns, self.rows = [], []
        self.tolerance = tolerance

    def column(self, lower, upper, whole=False):
        self.columns.append((lower, np.floor(upper) if whole else upper, whole))
        return len(self.columns) - 1

    def row(self, terms, lower=-np.inf, upper=np.inf):
        self.rows.append((terms, lower, upper))

    def on_a_line(self, points, total):
        """Return weights that sum to `total`, of which only two neighbours are above 0."""
        weights = [self.column(0, 1) for _ in range(points)]
        pieces = [self.column(0, 1, whole=True) for _ in range(points - 1)]
        for columns in (weights, pieces):
            self.row({**dict.fromkeys(columns, 1), total: -1}, 0, 0)
        for at, weight in enumerate(weights):
            self.row({weight: 1, **dict.fromkeys(pieces[max(at - 1, 0) : at + 1], -1)}, upper=0)
        return weights

    def solve(self, objective, sign, presolve=False):
        lower, upper, whole = np.array(self.columns, float).T
        terms, row_lower, row_upper = zip(*self.rows, strict=True)
        matrix = np.zeros((len(terms) + 1, len(lower)))
        for at, row in enumerate([*terms, objective]):
            matrix[at, list(row)] = list(row.values())
        # Large amounts count in shares of their most, and may be split: one item is then of no account.
        size = np.where((upper > MANY) & (upper < np.inf), upper, 1)
        matrix *= size
        widest = np.maximum(np.abs(matrix[:-1]).max(axis=1) / MANY, 1)
        with warnings.catch_warnings():
            # SciPy passes the tolerance on to HiGHS, and warns that it does.
            warnings.filterwarnings("ignore", "Unrecognized options")
            found = milp(
                sign * matrix[-1],
                constraints=LinearConstraint(matrix[:-1] / widest[:, None], row_lower / widest, row_upper / widest),
                bounds=Bounds(lower / size, upper / size),
                integrality=whole * (size == 1),
                options={"mip_rel_gap": 1e-8, "presolve": presolve, "mip_feasibility_tolerance": self.tolerance},
            )
        if found.status not in (0, 2):
            raise ReferenceFailedError(found.message)
        return None if found.status else sign * found.fun


def random_case(seed, units=5, sizes=None):
    """Own full strengths, unused components, surpluses, whole amounts, weights, limits, flags and rules."""
    rng = np.random.default_rng(seed)
    levels, names = int(rng.integers(1, 5)), list("abc"[: rng.integers(1, 4)])
    whole = rng.random(len(names)) < 0.6

    def rising():
        steps = rng.uniform(0.1, 1, levels)
        return (np.cumsum(steps) / steps.sum()).round(3).tolist()

    by_size = rng.integers(1, rng.choice([5, 14], len(names)), (sizes or units, len(names))).astype(float)
    by_size[:, 1:] *= rng.random(by_size[:, 1:].shape) > 0.2
    full = by_size[rng.permutation(units) % len(by_size)]
    most_share = 1.3 if sizes is None or rng.random() < 0.2 else 1
    amounts = rng.uniform(0.15, most_share, full.shape) * np.maximum(full, most_share > 1)
    amounts = np.where(whole, np.ceil(amounts), amounts.round(2)) * (rng.random((units, 1)) > 0.1)
    table = pd.DataFrame({"unit": range(units), "region": rng.choice(["N", "S"], units)})
    table[["x", "y"]] = rng.uniform(0, 50, (units, 2)).round(1)
    table[names], table[[f"{name}_full" for name in names]] = amounts, full
    table["keep_open"] = (rng.random(units) < 0.2) & amounts.any(axis=1)
    table["frozen"] = rng.random(units) < 0.1
    table["people"] = (full[:, 0] * 1000 + 500).round()
    keys = {
        "status": {"cost": rising(), "efficiency": rising(), "minimum_amount": float(rng.choice([0, 0.01, 0.1]))},
        "components": {
            name: {"breakpoints": rising(), "full": f"{name}_full", "whole": bool(counted), "shipping_rate_each": 1}
            for name, counted in zip(names, whole, strict=True)
        },
        "limits": ({"closures": int(rng.integers(0, 2))} if rng.random() < 0.5 else {})
        | ({"loss": float(rng.choice([0.25, 0.6]))} if rng.random() < (0.1 if sizes else 0.5) else {}),
        "rules": [],
    } | ({"columns": {"weight": "people"}} if rng.random() < 0.2 else {})

    # Rules that today meets, so that most cases are feasible.
    case = Case(table, keys)
    weakest = np.array([case.extremes(unit, row)[0] for unit, row in enumerate(amounts)])
    for region in rng.permutation(table.region.unique())[: rng.integers(0, 3)]:
        status = float(rng.choice([0, 1, levels, round(rng.uniform(0.1, levels), 2)]))
        count = int((amounts.any(axis=1) & (table.region == region) & (weakest >= status - 1e-6)).sum())
        keys["rules"].append({"region": str(region), "status": status, str(rng.choice(["at_least", "at_most"])): count})
    return case


def uneven_case(seed, units=4):
    """A random case in which some units are a million to ten million times the size of others."""
    case, rng = random_case(seed, units), np.random.default_rng([seed, 1])
    factors = np.where(rng.permutation(units) <= rng.integers(units), rng.integers(10**6, 10**7, units), 1)
    table, keys = case.table.copy(), case.keys
    table[case.names] = case.today * factors[:, None]
    table[[f"{name}_full" for name in case.names]] = case.full * factors[:, None]
    # By default a small unit would weigh next to nothing, and a wrong claim about it would not show.
    return Case(table, keys | ({"columns": {"weight": "people"}} if rng.random() < 0.7 else {}))
