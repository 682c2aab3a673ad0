"""The short answers that commands print."""

import numpy as np

from pareto.frontier.problem import Pair
from pareto.frontier.result import Frontier, Point
from pareto.rebalancing.evaluation import evaluate
from pareto.rebalancing.instance import Instance
from pareto.rebalancing.orders import Orders
from pareto.report import words
from pareto.report.words import change, count, listed, number, percent


def landmarks(frontier: Frontier, *, units: bool) -> dict[str, Point]:
    """Return the ends and the knee by name, with those that coincide merged."""
    first, second = frontier.axes.names
    left, right = ("Cheapest", "Most efficient") if units else (f"Best {first}", f"Best {second}")
    if frontier.cheapest == frontier.most_efficient:
        return {f"{left} and {right[0].lower()}{right[1:]}": frontier.cheapest}
    knee = {} if frontier.knee == frontier.most_efficient else {"Knee": frontier.knee}
    return {left: frontier.cheapest, **knee, right: frontier.most_efficient}


def certainty(frontier: Frontier) -> str:
    """Say in one sentence how much of the frontier is proven."""
    rows = [row for row in frontier.findings.rows if row.status != "infeasible"]
    if frontier.proven and frontier.method == "exact":
        return "The whole frontier is proven optimal."
    if frontier.proven:
        what = "weights" if frontier.method == "weighted" else "points"
        return "The point is proven optimal." if len(rows) == 1 else f"All {len(rows)} {what} are proven optimal."
    if unexplored := len(frontier.findings.unexplored):
        return f"The frontier is not complete: {count(unexplored, 'range')} left unexplored."
    doubtful, gap = sum(row.status != "optimal" for row in rows), frontier.largest_gap
    largest = f"the largest gap is {percent(gap)}" if gap < np.inf else "no bound is known yet"
    said = [
        f"Interrupted with {count(frontier.findings.missing, 'step')} still to solve."
        * bool(frontier.findings.missing),
        f"Not proven: {doubtful} of {count(len(rows), 'point')}; {largest}."
        if doubtful
        else "Each point shown is proven.",
        "The ends are the best found." * (not frontier.ends_proven),
    ]
    return " ".join(filter(None, said))


def sweep_summary(frontier: Frontier, heading: str, today: Pair | None) -> str:
    marks = landmarks(frontier, units=today is not None)
    first, second = frontier.axes.names
    if today is None:
        rows = [["", first, second], *([name, number(a), number(b)] for name, (a, b) in marks.items())]
    else:
        rows = [["", first, "vs today", second, "vs today"], ["Today", number(today[0]), "", number(today[1]), ""]]
        rows += [
            [name, number(a), change(a, today[0]), number(b), change(b, today[1])] for name, (a, b) in marks.items()
        ]
    notes = []
    if len(marks) == 1 and frontier.proven:
        single = (
            "One plan is both the cheapest and the most efficient"
            if today
            else "One solution is best in both objectives"
        )
        notes.append(f"{single}{'' if frontier.whole_range else ' at these budgets'}, so the frontier is one point.")
    elif not frontier.whole_range:
        notes.append("These are the ends of the budgets asked for; the frontier goes on beyond them.")
    elif len(marks) == 2:
        notes.append("There is no knee: no point stands out from the line between the ends.")
    if frontier.findings.segments is not None:
        isolated = sum(segment.left == segment.right for segment in frontier.findings.segments)
        parts = (
            f"{count(len(frontier.findings.segments) - isolated, 'segment')} and {count(isolated, 'isolated point')}"
        )
        across, up = frontier.tolerance
        notes.append(
            f"{parts}" + (f", to within {across:.2g} in {first} and {up:.2g} in {second}." if across or up else ".")
        )
    largest = f" Largest gap: {frontier.largest_gap:.1e}." if frontier.proven else ""
    return words.printable("\n".join([heading, "", *words.aligned(rows), "", *notes, certainty(frontier) + largest]))


def plan_summary(orders: Orders, heading: str) -> str:
    before, after = orders.before, orders.after
    rows = [
        ["", "today", "after", "change"],
        ["Cost", number(before.cost), number(after.cost), change(after.cost, before.cost)],
        [
            "Efficiency",
            number(before.efficiency),
            number(after.efficiency),
            change(after.efficiency, before.efficiency),
        ],
        ["Open units", f"{before.open.sum():,}", f"{after.open.sum():,}", f"{after.open.sum() - before.open.sum():+,}"],
    ]
    what = "Efficiency" if orders.alpha is None else f"The weighted value, {number(orders.value)},"
    lines = [
        f"{what} is proven optimal."
        if orders.efficiency_proven
        else f"{what} is within {words.ceiling(orders.efficiency_gap)} of its bound, {number(orders.value_bound)}.",
        f"Shipping is {number(orders.shipping)} in {count(len(orders.moves.share), 'transfer')}"
        + (
            ", proven least."
            if orders.shipping_proven
            else f"; its proven bound is {number(orders.shipping_bound)} (gap {percent(orders.shipping_gap)})."
        ),
    ]
    for label, names in (
        ("Closed", orders.closed),
        ("Opened", orders.opened),
        ("Kept as a depot (strong in one component, nearly empty of another)", orders.depots),
        ("Held just under a status to meet an at_most rule", orders.held_under),
    ):
        lines += [f"{label}: {listed(names)}."] if names else []
    return words.printable("\n".join([heading, "", *words.aligned(rows), "", *lines]))


def instance_summary(instance: Instance) -> str:
    today = evaluate(instance)
    flags = [
        f"{flags.sum():,} {name}"
        for name, flags in (("kept open", instance.keep_open), ("frozen", instance.frozen), ("empty", ~today.open))
        if flags.any()
    ]
    unused = [name for name, text in instance.columns.items() if text is not None]
    stock = [
        [component.name, number(total), f"{component.full:g}", f"{component.shipping_rate:g}"]
        for component, total in zip(instance.components, instance.amounts.sum(axis=0), strict=True)
    ]
    broken = today.broken_rules()
    spread = today.strongest - today.weakest
    unbalanced = [
        [instance.units[unit], instance.regions[instance.region[unit]], *map(words.status, today.statuses[unit])]
        for unit in np.argsort(-spread, kind="stable")[:5]
        if spread[unit] > 1e-6
    ]
    lines = [
        instance.name,
        "",
        f"{count(len(instance.units), 'unit')}{f' ({listed(flags)})' if flags else ''} in "
        f"{count(len(instance.regions), 'region')}: {listed(instance.regions, 20)}.",
        f"Positions are {'latitude and longitude' if instance.geographic else 'x and y'}.",
        f"Statuses run from 0 to {instance.levels}, and the minimum amount is {instance.minimum_amount:g}.",
        f"Shipping: {count(len(instance.region_factors), 'region factor')}, "
        + ("no limit." if instance.shipping_limit is None else f"limit {instance.shipping_limit:g}."),
        *([f"Columns carried along but not used: {listed(unused)}."] if unused else []),
        "",
        *words.aligned([["Component", "stock", "full", "shipping rate"], *stock]),
        "",
        f"Today: cost {number(today.cost)}, efficiency {number(today.efficiency)}.",
        f"Rules: {len(instance.rules)}, of which today breaks {len(broken) or 'none'}."
        if instance.rules
        else "Rules: none.",
        *(f"  {rule}" for rule in broken),
    ]
    if unbalanced:
        lines += ["", "Most unbalanced units, with each component's status:"]
        lines += words.aligned([["unit", "region", *instance.component_names], *unbalanced])
    return words.printable("\n".join(lines))
