"""Small seeded cases that mix money, hiring and limits on moves with each other and with the paper's keys."""

import numpy as np
import pandas as pd

from tests.rebalancing.plan_audit import distances, prices
from tests.reference import StaffingCase, random_case

SALARIES = [1, 3, 40, 750, 5_814, 60_000]
PROTECTIONS = ["average", "average", "average", 1, 0.8, "50%", 0.3]


def is_convex(seed):
    """Two seeds in five give the usual staffing case, which needs no binaries."""
    return seed % 5 in (0, 2)


def staffing_case(seed, units=None, *, convex=None):
    """Return a case of `units` units, or else of 3 to 7. Pass its `table` and `keys` to `pareto.load`."""
    rng = np.random.default_rng([seed, 2])
    drawn = int(rng.integers(3, 8))
    convex = is_convex(seed) if convex is None else convex
    base = random_case(seed, units or drawn, sizes=pick(rng, [None, None, None, 1, 2]))
    table, keys = base.table, base.keys | {"shipping": {}}
    if convex:
        make_convex(rng, keys)
    else:
        vary_status_cost(rng, keys["status"])
    use_one_norm(rng, table, keys)
    for component in keys["components"].values():
        add_money(rng, component, always=not any(keys["status"]["cost"]))
    add_protection(rng, keys)
    table = add_geography(rng, table, keys)
    limit_moves(rng, table, keys)
    tighten_a_rule(rng, table, keys)
    if rng.random() < 0.2:
        # Short units then need items that protection and the limits on moves may deny them.
        keys["status"]["minimum_amount"] = 0.65
    limit_shipping(rng, table, keys)
    return StaffingCase(table, keys)


def pick(rng, options):
    """Unlike `rng.choice`, this keeps each option's own type."""
    return options[rng.integers(len(options))]


def make_convex(rng, keys):
    levels = len(keys["status"]["cost"])
    gains = np.sort(rng.uniform(0.1, 1, levels))[::-1]
    keys["status"]["cost"] = [0] * levels
    keys["status"]["efficiency"] = (np.cumsum(gains) / gains.sum()).tolist()
    keys["status"]["minimum_amount"] = pick(rng, [0, 0, 0, 0.1])
    keys["limits"]["closures"] = 0
    keys["rules"] = []
    evenly = rng.random() < 0.75
    for component in keys["components"].values():
        # Bands that widen keep efficiency concave in the share held.
        widths = np.ones(levels) if evenly else np.sort(rng.uniform(0.3, 1, levels))
        component["breakpoints"] = (np.cumsum(widths) / widths.sum()).round(12).tolist()


def vary_status_cost(rng, status):
    """Keep the paper's kind of cost, or make it money, a fixed cost of being open, or nothing."""
    cost = np.array(status["cost"])
    status["cost"] = pick(rng, [cost, 20_000 * cost, np.full_like(cost, 500), 0 * cost]).tolist()


def use_one_norm(rng, table, keys):
    """Give some whole components one full strength for all, which the best-stocked unit exceeds."""
    for name, component in keys["components"].items():
        if component["whole"] and rng.random() < 0.25:
            norm = max(int(table[name].max()) - int(rng.integers(1, 3)), 1)
            component["full"] = norm
            table[f"{name}_full"] = float(norm)


def add_money(rng, component, *, always):
    amount = int(rng.integers(1, 5)) if component["whole"] else round(rng.uniform(0.3, 4), 2)
    if always or rng.random() < 0.75:
        component["cost_each"] = pick(rng, SALARIES)
    if rng.random() < 0.7:
        component["add"] = pick(rng, [True, True, amount, "10%", "35%"])
    if rng.random() < 0.4:
        component["release"] = pick(rng, [True, amount, amount, "10%", "35%"])


def add_protection(rng, keys):
    if rng.random() < 0.55:
        keys["limits"]["protect"] = pick(rng, PROTECTIONS)
    for component in keys["components"].values():
        if rng.random() < 0.2:
            component["protect"] = pick(rng, [*PROTECTIONS, 0])


def add_geography(rng, table, keys):
    """Return the table with or without positions, having chosen distances, region factors and rates."""
    kind = pick(rng, ["positions", "positions", "positions and roads", "roads", "nothing", "nothing"])
    if "roads" in kind:
        listed = rng.random((len(table),) * 2) < 0.25
        listed[0, 1] = True
        np.fill_diagonal(listed, False)
        origin, destination = np.nonzero(listed)
        lengths = rng.uniform(1, 80, len(origin)).round(1)
        keys["shipping"]["distances"] = pd.DataFrame({"from": origin, "to": destination, "distance": lengths})
    if table.region.nunique() > 1 and rng.random() < 0.35:
        factors = pick(rng, [[("N", "S", 2.5)], [("N", "S", 3), ("S", "N", 1.5)], [("N", "S", 2), ("N", "N", 0.5)]])
        keys["shipping"]["region_factors"] = pd.DataFrame(factors, columns=["from", "to", "factor"])
    for component in keys["components"].values():
        component["shipping_rate_each"] = round(rng.uniform(0.2, 2), 2)
        if kind == "nothing" and rng.random() < 0.6:
            del component["shipping_rate_each"]
    return table if "positions" in kind else table.drop(columns=["x", "y"])


def limit_moves(rng, table, keys):
    table["employer"] = rng.choice(["state", "church", "town"], len(table), p=[0.55, 0.3, 0.15])
    has_distances = "x" in table or "distances" in keys["shipping"]
    distance = distances(StaffingCase(table, keys))
    lengths = distance[np.isfinite(distance) & (distance > 0)]
    chances = [(keys["shipping"], 0.3), *((component, 0.15) for component in keys["components"].values())]
    for section, chance in chances:
        if rng.random() < chance:
            section["within"] = pick(rng, ["region", "employer"])
        if has_distances and rng.random() < 1.5 * chance:
            section["max_distance"] = round(float(np.quantile(lengths, rng.uniform(0.2, 0.8))), 1) + 0.05
    for component in keys["components"].values():
        if rng.random() < 0.12:
            component["movable"] = False


def tighten_a_rule(rng, table, keys):
    """Ask for one unit more than today has, which takes moves or hiring and may be impossible."""
    for rule in keys["rules"]:
        has_room = rule.get("at_least", np.inf) < (table.region == rule["region"]).sum()
        if has_room and rng.random() < 0.4:
            rule["at_least"] += 1


def limit_shipping(rng, table, keys):
    """Sometimes allow only what a few typical moves ship."""
    price = prices(StaffingCase(table, keys))
    permitted = price[np.isfinite(price) & (price > 0)]
    if len(permitted) and rng.random() < 0.2:
        keys["shipping"]["limit"] = round(float(np.median(permitted) * rng.uniform(0.3, 3)), 3)
