"""What `pareto solve` prints."""

from math import inf

from pareto.rebalancing.model.limits import limit_headings, limits_record
from pareto.rebalancing.orders import Orders
from pareto.report import words
from pareto.report.words import change, count, listed, measured, number, percent
from pareto.runtime.tolerances import SHIPPING_GAP

OPTIMAL_GAP = 1e-6
"""Up to this gap a value is called optimal. Beyond it the gap is stated, even if a wider one was asked for."""


def plan_summary(orders: Orders) -> str:
    before, after, label = orders.before, orders.after, orders.instance.label
    rows = [["", "today", "after", "change"]]
    for total in ("cost", "efficiency"):
        today, then = getattr(before, total), getattr(after, total)
        rows.append([words.heading(label(total)), number(today), number(then), change(then, today)])
    open_today, open_then = before.open.sum(), after.open.sum()
    rows.append(["Open units", f"{open_today:,}", f"{open_then:,}", f"{open_then - open_today:+,}"])

    lines = [_value_sentence(orders), _shipping_sentence(orders), *orders.doubts]
    for name, units in (
        ("Closed", orders.closed),
        ("Opened", orders.opened),
        ("Kept as a depot (strong in one component, nearly empty of another)", orders.depots),
        ("Held just under a status to meet an at_most rule", orders.held_under),
    ):
        lines += [f"{name}: {listed(units)}."] if units else []
    lines += [f"Formulation: {orders.formulation}."] if orders.formulation else []
    return words.printable("\n".join([_heading(orders), "", *words.aligned(rows), "", *lines]))


def _heading(orders: Orders) -> str:
    instance = orders.instance
    asked = [f"alpha {orders.alpha:g}" if orders.budget is None else f"budget {number(orders.budget)}"]
    asked += limit_headings(limits_record(instance))
    return f"{instance.name} ({', '.join(asked)})"


def _value_sentence(orders: Orders) -> str:
    what = words.capitalised(orders.instance.label("efficiency").name)
    if orders.alpha is not None:
        what = f"The weighted value, {number(orders.value)},"
    if orders.efficiency_gap <= OPTIMAL_GAP:
        return f"{what} is proven optimal."
    if orders.value_bound == inf:
        return f"{what} has no proven bound."
    if orders.efficiency_gap == inf:
        return f"{what} is not proven optimal; its bound is {number(orders.value_bound)}."
    return f"{what} is within {words.ceiling(orders.efficiency_gap)} of its bound, {number(orders.value_bound)}."


def _shipping_sentence(orders: Orders) -> str:
    if not orders.transfer_count:
        return "Nothing is shipped."
    label = orders.instance.label("shipping")
    shipped = (
        f"{words.capitalised(label.name)} is {measured(orders.shipping, label)} in "
        f"{count(orders.transfer_count, 'transfer')} among {count(orders.units_touched, 'unit')}"
    )
    if orders.shipping_gap <= SHIPPING_GAP:
        return f"{shipped}, proven least for a plan this good."
    return f"{shipped}; its proven bound is {number(orders.shipping_bound)} (gap {percent(orders.shipping_gap)})."
