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


def distances(case):
    """By origin and destination, before region factors. A pair that has none is infinitely far."""
    table, shipping = case.table, case.keys.get("shipping", {})
    if "x" in table:
        distance = np.linalg.norm(table[["x", "y"]].to_numpy()[:, None] - table[["x", "y"]].to_numpy(), axis=2)
    elif "latitude" in table:
        up, across = np.radians(table[["latitude", "longitude"]].to_numpy().T)
        places = np.column_stack([np.cos(up) * np.cos(across), np.cos(up) * np.sin(across), np.sin(up)])
        distance = 2 * 6371 * np.arcsin(np.linalg.norm(places[:, None] - places, axis=2) / 2)
    else:
        distance = np.full((len(table),) * 2, np.inf if "distances" in shipping else 1.0)
    for origin, destination, length in both_ways(shipping.get("distances")):
        distance[origin, destination] = length
    return distance


def both_ways(pairs):
    """List a table's rows reversed and then as given, so that a direction that is given has the last word."""
    rows = [] if pairs is None else list(pairs.itertuples(index=False))
    return [*((other, one, value) for one, other, value in rows), *rows]


def prices(case):
    """Shipping for one item, by origin, destination and component. It is infinite where the move is forbidden."""
    table, distance = case.table, distances(case)
    factors = np.ones_like(distance)
    for one, other, factor in both_ways(case.keys.get("shipping", {}).get("region_factors")):
        factors[np.outer(table.region == str(one), table.region == str(other))] = factor
    by_component = []
    for name, component in case.keys["components"].items():
        permitted = np.full(distance.shape, component.get("movable", True))
        if header := case.setting(name, "shipping", "within"):
            groups = table[header].to_numpy()
            permitted &= groups[:, None] == groups
        if (longest := case.setting(name, "shipping", "max_distance")) is not None:
            permitted &= distance <= longest
        price = distance * factors * component.get("shipping_rate_each", 1)
        by_component.append(np.where(permitted, price, np.inf))
    return np.stack(by_component, axis=2)


def add_flows(case, model, held, is_open, *, whole_hires=False):
    """Tie the amounts held to today's by transfers, additions and releases. Return the terms of shipping and hires."""
    price, frozen = prices(case), case.table.frozen.to_numpy()
    balance = {(unit, c): {column: 1} for unit, columns in enumerate(held) for c, column in enumerate(columns)}
    given_up = {key: {} for key in balance}
    shipping, hires = {}, {}
    for origin, destination, c in np.argwhere(np.isfinite(price)):
        if origin != destination and not frozen[[origin, destination]].any():
            flow = model.column(0, np.inf)
            balance[origin, c][flow] = 1
            balance[destination, c][flow] = -1
            given_up[origin, c][flow] = 1
            shipping[flow] = price[origin, destination, c]
    for c in np.flatnonzero(case.add):
        added = {unit: model.column(0, np.inf) for unit in np.flatnonzero(~frozen)}
        model.row(dict.fromkeys(added.values(), 1), upper=case.add[c])
        if whole_hires and case.whole[c]:
            model.row({**dict.fromkeys(added.values(), 1), model.column(0, case.add[c], whole=True): -1}, 0, 0)
        hires |= dict.fromkeys(added.values(), 1)
        for unit, column in added.items():
            balance[unit, c][column] = -1
    for c in np.flatnonzero(case.release):
        released = {unit: model.column(0, np.inf) for unit in np.flatnonzero(~frozen)}
        model.row(dict.fromkeys(released.values(), 1), upper=case.release[c])
        for unit, column in released.items():
            balance[unit, c][column] = 1
            given_up[unit, c][column] = 1
    for key, terms in balance.items():
        model.row(terms, case.today[key], case.today[key])
        model.row(given_up[key] | {is_open[key[0]]: case.protected[key]}, upper=case.today[key])
    return shipping, hires


def shipping_limit(case):
    return case.keys.get("shipping", {}).get("limit", np.inf)


def optimum(
    case,
    total,
    *,
    budget=np.inf,
    shipping=np.inf,
    efficiency=-np.inf,
    closures=np.inf,
    hires=np.inf,
    alpha=0,
    presolve=False,
):
    """Return the least "cost", "hires", "shipping" or "closures", or the greatest "efficiency" or "value".

    The value is alpha * efficiency - (1 - alpha) * cost. The result is None if nothing is feasible.
    Flows are continuous: between whole amounts, whole hires and whole limits, the cheapest flow is whole.
    """
    model = Model(case.tolerance)
    totals = {"cost": {}, "efficiency": {}, "still open": {}}
    counted = [{} for _ in case.keys["rules"]]
    held = [case._add_unit(model, unit, totals, counted) for unit in range(len(case.table))]
    totals["shipping"], totals["hires"] = add_flows(
        case, model, held, totals["is open"], whole_hires=total == "hires" or hires < np.inf
    )
    open_today = len(totals["still open"])
    totals["closures"] = {model.column(open_today, open_today): 1, **dict.fromkeys(totals["still open"], -1)}
    totals["value"] = {
        column: alpha * totals["efficiency"].get(column, 0) - (1 - alpha) * totals["cost"].get(column, 0)
        for column in totals["efficiency"] | totals["cost"]
    }
    for rule, terms in zip(case.keys["rules"], counted, strict=True):
        model.row(terms, rule.get("at_least", 0), rule.get("at_most", np.inf))
    model.row(totals["closures"], upper=min(closures, case.closures))
    model.row(totals["cost"], upper=budget + 1e-9)
    model.row(totals["shipping"], upper=min(shipping, shipping_limit(case)) + 1e-9)
    model.row(totals["hires"], upper=hires + 1e-9)
    model.row(totals["efficiency"], efficiency - 1e-9)
    return model.solve(totals[total], -1 if total in ("efficiency", "value") else 1, presolve)


def shipping_to(case, amounts):
    """Return the least shipping that turns today's amounts into these, or None if no permitted moves do."""
    model = Model()
    rounding = np.where(case.whole, 0, 1e-7 * case.most.max(axis=0))
    held = [[model.column(*ends) for ends in zip(row - rounding, row + rounding, strict=True)] for row in amounts]
    is_open = [model.column(row.any(), row.any()) for row in amounts]
    return model.solve(add_flows(case, model, held, is_open)[0], 1)


def reachable(case, amounts, shipping=np.inf):
    """Tell whether permitted moves lead to the amounts, within this shipping and the case's own limit."""
    least = shipping_to(case, amounts)
    return least is not None and least <= min(shipping, shipping_limit(case)) * (1 + 1e-6) + 1e-6


def replay(case, transfers, stock_changes=None):
    """Carry out the transfers and stock changes, check all that a plan must keep, and return amounts and totals."""
    place, price = {str(name): at for at, name in enumerate(case.table.unit)}, prices(case)
    amounts, sent, shipping = case.today.copy(), 0 * case.today, 0.0
    for name, origin, destination, amount, stated in transfers.itertuples(index=False):
        c, origin, destination = case.names.index(name), place[origin], place[destination]
        assert amount > 0
        assert amount % 1 == 0 or not case.whole[c]
        assert origin != destination
        assert not case.table.frozen[[origin, destination]].any()
        assert np.isfinite(price[origin, destination, c]), "the move is forbidden"
        assert stated == pytest.approx(amount * price[origin, destination, c])
        amounts[origin, c] -= amount
        amounts[destination, c] += amount
        sent[origin, c] += amount
        shipping += stated
    added, released = 0 * case.today, 0 * case.today
    for name, unit, amount, stated in () if stock_changes is None else stock_changes.itertuples(index=False):
        c, unit = case.names.index(name), place[unit]
        assert amount != 0
        assert amount % 1 == 0 or not case.whole[c]
        assert not case.table.frozen[unit]
        assert stated == pytest.approx(amount * case.cost_each[c])
        added[unit, c] += max(amount, 0)
        released[unit, c] += max(-amount, 0)
    amounts += added - released
    rounding = 1e-8 * case.most.max(axis=0)
    assert (added.sum(axis=0) <= case.add + len(amounts) * rounding).all(), "too much is added"
    assert (released.sum(axis=0) <= case.release + len(amounts) * rounding).all(), "too much is released"
    assert (sent + released <= case.today + rounding).all(), "a unit gives up more than it holds today"
    stays_open = (amounts > rounding).any(axis=1)
    assert (sent + released <= case.today - case.protected + rounding)[stays_open].all(), "protected stock is sent"
    assert (amounts <= case.most + rounding).all()
    cost, efficiency, closures = case.score(np.where(np.abs(amounts) < rounding, 0, np.minimum(amounts, case.most)))
    return amounts, {"cost": cost, "efficiency": efficiency, "shipping": shipping, "closures": closures}


def check(case, plan):
    totals = replay(case, plan.transfers, plan.stock_changes)[1]
    assert (plan.cost, plan.efficiency, plan.shipping, len(plan.closed)) == pytest.approx(tuple(totals.values()))
    assert plan.budget is None or totals["cost"] <= plan.budget * (1 + 1e-7)
    assert plan.instance.shipping_limit is None or totals["shipping"] <= plan.instance.shipping_limit * (1 + 1e-7)
    assert not plan.doubts


def audit(case, folder):
    """Replay the files of `pareto solve`, and return the summary."""
    transfers = pd.read_csv(folder / "transfers.csv", dtype={"from": str, "to": str})
    summary = json.loads((folder / "summary.json").read_text())
    changes = folder / "stock_changes.csv"
    stock_changes = pd.read_csv(changes, dtype={"unit": str}) if changes.exists() else None
    amounts, totals = replay(case, transfers, stock_changes)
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
