"""Says how much of a plan's worth rests on the status tables."""

from math import isnan

from pareto.advice.sensitivity import STRETCH, Trials, varies_breakpoints
from pareto.rebalancing.model.instance import Instance
from pareto.report.words import aligned, ceiling, count, listed, noun, printable, signed

ROUNDING = 1e-9
"""A plan that is behind by a smaller share than this is the best one itself."""


def gain_range(trials: Trials) -> str:
    least, greatest = map(signed, trials.gain)
    return "from 0" if isnan(trials.gain[0]) else least if least == greatest else f"{least} to {greatest}"


def behind(share: float) -> str:
    return "not worked out" if isnan(share) else ceiling(share if share > ROUNDING else 0)


def firm_closures(trials: Trials) -> str:
    if not trials.closures:
        return "none closes"
    return "not worked out" if trials.table.behind.hasnans else f"{trials.firm_closures:,} of {trials.closures:,}"


def findings(trials: Trials, instance: Instance) -> list[str]:
    """Give the range of the gain, how far behind the plan can fall, and which closures hold."""
    efficiency, cost = (noun(instance.label(total)) for total in ("efficiency", "cost"))
    tried = f"Under straight-line status tables and {count(len(trials.table) - 2, 'variation')} of those given"
    if isnan(trials.gain[0]):
        said = [f"{tried}, today's {efficiency} is 0, so no gain can be put as a share of it."]
    else:
        said = [f"{tried}, its {efficiency} against today's is {gain_range(trials)}."]
    if trials.table.behind.hasnans:
        return [*said, "Time ran out before the best plans under all of them were found."]
    if trials.behind > ROUNDING:
        said.append(f"It is at most {behind(trials.behind)} behind the best plan then found at the same {cost}.")
    else:
        said.append(f"No better plan was then found at the same {cost}.")
    return said + ([closures_holding(trials)] if trials.closures else [])


def method(instance: Instance) -> str:
    tables = "the tables of cost and efficiency"
    if varies_breakpoints(instance):
        tables += ", and each component's breakpoints,"
    kept = "" if varies_breakpoints(instance) else " The breakpoints stay, since the rules are written in statuses."
    prices = " The prices of items stay." if instance.stock.cost_each.any() else ""
    orders = "transfers and stock changes" if instance.stock.may_change else "transfers"
    return (
        f"A variation makes each step of {tables} up to {STRETCH:g} times larger or smaller, and keeps their top "
        f"values.{kept}{prices} The plan's {orders} stay as they are. The plan that it is compared with ignores "
        "shipping, and may close as many units as the limits allow."
    )


def summary(trials: Trials, instance: Instance) -> str:
    rows = [["Tables", "cost vs today", "efficiency vs today", "behind the best", "the best closes"]]
    for row in trials.table.itertuples():
        closes = "" if isnan(row.best_closures) else f"{row.best_closures:,.0f}"
        rows.append([row.tables, signed(row.cost_change), signed(row.gain), behind(row.behind), closes])
    title = f"{instance.name}: how much rests on the tables"
    return printable("\n".join([title, "", *aligned(rows), "", *findings(trials, instance)]))


def closures_holding(trials: Trials) -> str:
    closures, firm, named = trials.closures, trials.firm_closures, trials.firmly_closed
    if trials.table.behind.hasnans:
        return ""
    if not firm:
        return f"{'Its closure does not hold' if closures == 1 else 'None of its closures holds'} throughout."
    some = "Its closure" if closures == 1 else f"{firm:,} of its {count(closures, 'closure')}"
    said = f"{some} {'holds' if firm == 1 else 'hold'} throughout"
    if len(named) == firm:
        return f"{said}: {listed(named)}."
    including = f", including {listed(named)}" if named else ""
    return f"{said}{including}; among units that are alike, the tables settle how many close and not which."
