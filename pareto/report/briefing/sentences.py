"""The briefing's prose. Each sentence is chosen by the numbers, so that it stays true for any instance."""

from itertools import pairwise

from pareto.frontier.result import Frontier
from pareto.report.briefing.facts import Facts, Option
from pareto.report.words import ceiling, compared, count, listed, number, percent, same
from pareto.solvers.choice import TITLES


def headline(facts: Facts) -> str:
    today, within = facts.today, facts.at_todays_cost
    no = "No plan" if facts.frontier.proven else "No plan was found that"
    terms = "keeps the regional rules" if today.broken_rules() else "gives every open unit its minimum amounts"
    if within is None:
        cheapest = facts.option("Cheapest").orders
        return f"{no} {terms} at today's cost: the cheapest has {compared(cheapest.cost, today.cost, 'cost')}."
    if same(within.efficiency, today.efficiency) and same(within.cost, today.cost):
        if today.faults():
            return "Re-balancing can meet every requirement with today's cost and efficiency, but gains nothing more."
        if facts.frontier.proven:
            return "Today's allocation is already the best that its cost allows."
        return "No plan was found that improves on today's allocation at its cost."
    gain, saving = (
        compared(within.efficiency, today.efficiency, "efficiency"),
        compared(within.cost, today.cost, "cost"),
    )
    if within.efficiency < today.efficiency and not same(within.efficiency, today.efficiency):
        return f"Within today's cost, the best plan{'' if facts.frontier.proven else ' found'} that {terms} has {gain}."
    return f"Re-balancing can deliver {gain} at {saving}."


def finding(facts: Facts) -> list[str]:
    today, instance = facts.today, facts.instance
    units = int(today.open.sum())
    said = [
        f"Today {count(units, 'open unit')} {'costs' if units == 1 else 'cost'} {number(today.cost)} and "
        f"{'delivers' if units == 1 else 'deliver'} an efficiency of {number(today.efficiency)}. "
        "A unit costs what its strongest component costs and delivers what its weakest allows, so imbalance is waste."
    ]
    if broken := len(today.broken_rules()):
        total = len(instance.rules)
        some = f"{broken} of the {total}" if broken < total else "both" if total == 2 else f"all {total}"
        which = "the regional rule" if total == 1 else f"{some} regional rules"
        said.append(f"Today's allocation breaks {which}; no other option breaks any.")
    cheapest, best = facts.option("Cheapest"), facts.option("Most efficient")
    found = "" if facts.frontier.proven else " found"
    if cheapest is best:
        said.append(
            f"One plan is both the cheapest and the most efficient{found}, so there is no trade-off to choose along."
        )
        if "Today" not in best.names:
            said.append(f"It has {_against_today(best)}.")
        return said
    for label, option in ((f"The cheapest plan{found}", cheapest), (f"The most efficient{found}", best)):
        said.append(f"{label} is today's." if "Today" in option.names else f"{label} has {_against_today(option)}.")
    knee = facts.option("Knee")
    if knee not in (cheapest, best):
        (least, low), (middle, mid), (most, high) = cheapest.point, knee.point, best.point
        if least < middle < most and low < mid < high:
            said.append(
                f"The knee, where returns start to fall, gets {(mid - low) / (high - low):.0%} of the "
                f"efficiency between those two for {(middle - least) / (most - least):.0%} of the cost between them."
            )
    return said


def sureness(option: Option) -> str:
    orders = option.orders
    if option.only_today:
        return "Computed from the data"
    efficiency = (
        "Efficiency proven best"
        if orders.efficiency_proven
        else f"Efficiency within {ceiling(orders.efficiency_gap)} of best"
    )
    if not len(orders.moves.share):
        return efficiency
    return f"{efficiency}; shipping " + (
        "proven least" if orders.shipping_proven else f"could fall by at most {ceiling(orders.shipping_gap)}"
    )


def description(option: Option) -> list[str]:
    orders = option.orders
    if not len(orders.moves.share):
        return ["Nothing moves, and no unit closes."]
    said = [
        f"Cost {number(orders.cost)} and efficiency {number(orders.efficiency)}: {_against_today(option)}. It takes "
        f"{count(len(orders.moves.share), 'transfer')}, with one-off shipping of {number(orders.shipping)}.",
        _units(orders.closed, "closes", "close") if orders.closed else "No unit closes.",
    ]
    return said + (
        [_units(orders.opened, "that is empty today opens", "that are empty today open")] if orders.opened else []
    )


def idle_money(frontier: Frontier) -> list[str]:
    """Name the budgets that are proven to buy no more than a lower one."""
    table = frontier.table
    idle = table[(table.status == "optimal") & (table.budget - table.cost > 1e-6 * table.budget)]
    ranges = [
        f"from {number(cost)} to {number(budget)}"
        for cost, budget in idle.groupby(idle.cost.round(6)).budget.max().items()
    ]
    top = number(frontier.most_efficient.cost)
    said = [
        f"Above a budget of {top}, more money buys nothing: efficiency is as high as it can be."
        if frontier.proven
        else f"Above a budget of {top}, no plan was found that buys more."
    ]
    return said + ([f"More money also buys nothing {listed(ranges, 5)}."] if ranges else [])


def returns(frontier: Frontier) -> list[tuple[float, float, float, float]]:
    """Return up to eight stretches: cost from, cost to, efficiency gained, and gain for each unit of cost."""
    best = {frontier.best_at(point.cost) for point in frontier.points if point}
    points = sorted(map(tuple, best))
    marks = [points[at] for at in sorted({round(step * (len(points) - 1) / 8) for step in range(9)})]
    return [(a, c, d - b, (d - b) / (c - a)) for (a, b), (c, d) in pairwise(marks) if c > a]


def rule_cost(facts: Facts) -> str:
    losses = [1 - option.orders.efficiency / option.unruled for option in facts.options if option.unruled]
    about = (
        "" if facts.frontier.proven and facts.unruled and facts.unruled.proven else ", as far as the plans found show"
    )
    if max(losses, default=0) < 1e-6:
        return f"At these options' costs the regional rules give up no efficiency{about}."
    size = percent(max(losses)) if percent(min(losses)) == percent(max(losses)) else f"at most {ceiling(max(losses))}"
    return f"At these options' costs the regional rules give up {size} of the efficiency the money could buy{about}."


def cautions(facts: Facts) -> list[str]:
    instance, said = facts.instance, []
    if instance.synthetic:
        said.append("The data are synthetic. They describe no real organisation, and no decision should rest on them.")
    planned = [option for option in facts.options if not option.only_today]
    for option in planned:
        if depots := option.orders.depots:
            kept = "is kept as a depot" if len(depots) == 1 else "are kept as depots"
            said.append(
                f"{option.title}: {listed(depots, 6)} {kept}, strong in one component and nearly empty of another. "
                "A depot stores stock that cannot be discarded, and delivers almost nothing."
            )
        if held := option.orders.held_under:
            said.append(
                f"{option.title}: an at-most rule is met by a hair. {listed(held, 6)} "
                f"{'is' if len(held) == 1 else 'are'} held just under the status, so more stock could break it."
            )
    if not facts.frontier.proven:
        said.append(
            f"Not all of the curve is proven optimal: its largest gap is {percent(facts.frontier.largest_gap)}."
        )
    if any(not option.orders.shipping_proven for option in planned):
        said.append("Shipping figures are those of real plans. Where not proven least, cheaper transfers may exist.")
    return said


def method(facts: Facts) -> list[str]:
    record, limit = facts.record, facts.instance.shipping_limit
    shipping = "Shipping is left out of the curve" if limit is None else f"Every point ships at most {limit:g}"
    versions = ", ".join(f"{name} {version}" for name, version in record["versions"].items())
    return [
        f"The curve gives the highest efficiency at {count(len(facts.frontier.table), 'budget')}, from the unit "
        "re-balancing model of Dee, Fügenschuh and Kaimakamis (2021). Stock is moved, never bought or discarded. "
        f"{shipping}; each option then has the least shipping found. Cost, efficiency and shipping are in the "
        "instance's own scales, and each is recomputed from the transfers. Proven means within a relative gap of "
        f"{record['gap']:g} of the solver's bound.",
        f"Solver: {listed([TITLES[name] for name in record['solvers']])}. Versions: {versions}.",
        f"Input digest (SHA-256): {facts.instance.digest}",
    ]


def _against_today(option: Option) -> str:
    orders, today = option.orders, option.orders.before
    return (
        f"{compared(orders.cost, today.cost, 'cost')} and {compared(orders.efficiency, today.efficiency, 'efficiency')}"
    )


def _units(names: list[str], one: str, many: str) -> str:
    return f"{count(len(names), 'unit')} {one if len(names) == 1 else many}: {listed(names, 60)}."
