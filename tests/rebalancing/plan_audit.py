"""Plans worked out and replayed from the raw table, with none of the product's code."""

import json

import numpy as np
import pandas as pd
import pytest

from tests.reference import Case, Model, random_case


def shipping_case(seed, units=5, sizes=None):
    """A random case with rates that differ and, for odd seeds, roads that make a detour pay."""
    case, rng = random_case(seed, units, sizes), np.random.default_rng(seed)
    for component in case.keys["components"].values():
        component["shipping_rate_each"] = round(rng.uniform(0.2, 2), 2)
    if seed % 2:
        origin, destination = np.nonzero(rng.random((units, units)) < 0.3 - np.eye(units))
        roads = {"from": origin, "to": destination, "distance": rng.uniform(1, 150, len(origin)).round(1)}
        case.keys["shipping"] = {"distances": pd.DataFrame(roads)} if len(origin) else {}
    return case


def case_of(table, keys, **headers):
    """Restate a table under its own headers, or with one full strength for all, as a `Case`."""
    table = table.rename(columns={header: role for role, header in headers.items()})
    components = {}
    for name, given in keys["components"].items():
        full = given.get("full", 1)
        table[name], table[f"{name}_full"] = table[given.get("column", name)], table.get(full, full)
        rate = given["shipping_rate_each"] if "shipping_rate_each" in given else given["shipping_rate"] / full
        components[name] = {**given, "whole": given.get("whole", False), "shipping_rate_each": rate}
    table = table.assign(**{flag: table.get(flag, False) for flag in ("keep_open", "frozen")})
    table["region"] = table.region.astype(str)
    status = {"minimum_amount": 0.01, **keys["status"]}
    shared = {"limits": keys.get("limits", {}), "rules": keys.get("rules", []), "shipping": keys.get("shipping", {})}
    return Case(table, {"status": status, "components": components, **shared})


def prices(case):
    """Shipping for one item, by origin, destination and component."""
    table, shipping = case.table, case.keys.get("shipping", {})
    if "x" in table:
        distance = np.linalg.norm(table[["x", "y"]].to_numpy()[:, None] - table[["x", "y"]].to_numpy(), axis=2)
    elif "latitude" in table:
        up, across = np.radians(table[["latitude", "longitude"]].to_numpy().T)
        places = np.column_stack([np.cos(up) * np.cos(across), np.cos(up) * np.sin(across), np.sin(up)])
        distance = 2 * 6371 * np.arcsin(np.linalg.norm(places[:, None] - places, axis=2) / 2)
    else:
        distance = np.full((len(table),) * 2, np.inf)
    roads = list(shipping["distances"].itertuples(index=False)) if "distances" in shipping else []
    for origin, destination, length in [*((b, a, length) for a, b, length in roads), *roads]:
        distance[origin, destination] = length
    for one, other, factor in (
        shipping["region_factors"].itertuples(index=False) if "region_factors" in shipping else ()
    ):
        between = np.outer(table.region == str(one), table.region == str(other))
        distance[between | between.T] *= factor
    return distance[..., None] * [each["shipping_rate_each"] for each in case.keys["components"].values()]


def optimum(case, total, *, budget=np.inf, shipping=np.inf, efficiency=-np.inf, closures=np.inf):
    """Return the least "cost" or "shipping", or the greatest "efficiency"; or None if nothing is feasible."""
    model, price = Model(), prices(case)
    totals = {"cost": {}, "efficiency": {}, "shipping": {}, "still open": {}}
    counted = [{} for _ in case.keys["rules"]]
    held = [case._add_unit(model, unit, totals, counted) for unit in range(len(case.table))]
    balance = {(unit, c): {column: 1} for unit, columns in enumerate(held) for c, column in enumerate(columns)}
    sent = {key: {} for key in balance}
    for origin, destination, c in np.argwhere(np.isfinite(price)):
        if origin != destination and not case.table.frozen[[origin, destination]].any():
            flow = model.column(0, np.inf)
            balance[origin, c][flow], balance[destination, c][flow], sent[origin, c][flow] = 1, -1, 1
            totals["shipping"][flow] = price[origin, destination, c]
    for key, terms in balance.items():
        model.row(terms, case.today[key], case.today[key])
        model.row(sent[key], upper=case.today[key])
    for rule, terms in zip(case.keys["rules"], counted, strict=True):
        model.row(terms, rule.get("at_least", 0), rule.get("at_most", np.inf))
    model.row(totals["still open"], len(totals["still open"]) - min(closures, case.closures))
    model.row(totals["cost"], upper=budget + 1e-9)
    model.row(totals["shipping"], upper=shipping + 1e-9)
    model.row(totals["efficiency"], efficiency - 1e-9)
    return model.solve(totals[total], -1 if total == "efficiency" else 1)


def replay(case, transfers):
    """Carry out the transfers, check all that a plan must keep, and return the amounts and the totals."""
    place, price = {str(name): at for at, name in enumerate(case.table.unit)}, prices(case)
    amounts, sent, shipping = case.today.copy(), 0 * case.today, 0.0
    for name, origin, destination, amount, stated in transfers.itertuples(index=False):
        c, origin, destination = case.names.index(name), place[origin], place[destination]
        assert amount > 0
        assert amount % 1 == 0 or not case.whole[c]
        assert not case.table.frozen[[origin, destination]].any()
        assert stated == pytest.approx(amount * price[origin, destination, c])
        amounts[origin, c] -= amount
        amounts[destination, c] += amount
        sent[origin, c] += amount
        shipping += stated
    rounding = 1e-8 * case.most.max(axis=0)
    assert (sent <= case.today + rounding).all()
    assert (amounts <= case.most + rounding).all()
    cost, efficiency, closures = case.score(np.where(np.abs(amounts) < rounding, 0, np.minimum(amounts, case.most)))
    return amounts, {"cost": cost, "efficiency": efficiency, "shipping": shipping, "closures": closures}


def check(case, plan):
    totals = replay(case, plan.transfers)[1]
    assert (plan.cost, plan.efficiency, plan.shipping, len(plan.closed)) == pytest.approx(tuple(totals.values()))
    assert plan.budget is None or totals["cost"] <= plan.budget * (1 + 1e-7)
    assert plan.instance.shipping_limit is None or totals["shipping"] <= plan.instance.shipping_limit * (1 + 1e-7)
    assert not plan.doubts


def audit(case, folder):
    """Replay the files of `pareto solve`, and return the summary."""
    transfers = pd.read_csv(folder / "transfers.csv", dtype={"from": str, "to": str})
    summary = json.loads((folder / "summary.json").read_text())
    amounts, totals = replay(case, transfers)
    columns = [each.get("column", name) for name, each in case.keys["components"].items()]
    assert pd.read_csv(folder / "units_after.csv")[columns].to_numpy() == pytest.approx(amounts, abs=1e-7)
    assert totals == pytest.approx(
        {**{k: summary[k] for k in ("cost", "efficiency", "shipping")}, "closures": len(summary["closed"])}
    )
    assert totals["cost"] <= summary["budget"] * (1 + 1e-7)
    assert summary["transfer_count"] == len(transfers)
    assert summary["units_touched"] == len({*transfers["from"], *transfers["to"]})
    return summary


def chain(units, seed, *, whole=False):
    """Units with no positions, each with a road to the next only."""
    rng, names = np.random.default_rng(seed), list("abc")
    table = pd.DataFrame(rng.integers(1, 11, (units, 3)), columns=names).assign(unit=range(units), region="A")
    origin, destination = np.arange(units - 1), np.arange(1, units)
    component = {"breakpoints": [0.5, 1], "full": 10, "whole": whole, "shipping_rate_each": 1}
    keys = {
        "status": {"cost": [0.5, 1], "efficiency": [0.3, 1]},
        "components": dict.fromkeys(names, component),
        "shipping": {"distances": pd.DataFrame({"from": origin, "to": destination, "distance": 1.0})},
        "limits": {},
    }
    return case_of(table, keys)
