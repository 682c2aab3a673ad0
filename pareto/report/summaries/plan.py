"""What `pareto solve` prints."""

from math import floor, inf

from pareto.files.instances.doubts import held_still
from pareto.rebalancing.effects import WorstOff
from pareto.rebalancing.model.limits import limit_headings, limits_record
from pareto.rebalancing.orders import Orders
from pareto.report import measures, words
from pareto.report.shipping import counts_items, measured_shipping, shipping_text
from pareto.report.summaries.instance import evenness
from pareto.report.words import amount, change, count, listed, number, percent
from pareto.runtime.tolerances import AMOUNT_ROUNDING, SHIPPING_GAP

OPTIMAL_GAP = 1e-6
"""Up to this gap a value is called optimal. Beyond it the gap is stated, even if a wider one was asked for."""


def plan_summary(orders: Orders) -> str:
    lines = [_heading(orders), "", *_totals(orders), "", *_components(orders), "", *plan_sentences(orders)]
    return words.printable("\n".join(lines))


def plan_sentences(orders: Orders) -> list[str]:
    lines = [_units_sentence(orders), _value_sentence(orders), _shipping_sentence(orders), *orders.doubts]
    if orders.move_cost is not None:
        lines.append(f"The moves cost {number(orders.move_cost)} once, which is not charged to the budget.")
    lines += [*evenness(orders.instance), *held_still(orders.instance)]
    for name, units in (
        ("Closed", orders.closed),
        ("Opened", orders.opened),
        ("Kept as a depot (strong in one component, nearly empty of another)", orders.depots),
        ("Held just under a status to meet an at_most rule", orders.held_under),
    ):
        lines += [f"{name}: {listed(units)}."] if units else []
    lines += [f"Formulation: {orders.formulation}."] if orders.formulation else []
    return lines


def _heading(orders: Orders) -> str:
    instance = orders.instance
    asked = [f"alpha {orders.alpha:g}" if orders.budget is None else f"budget {number(orders.budget)}"]
    asked += limit_headings(limits_record(instance))
    return f"{instance.name} ({', '.join(asked)})"


def _totals(orders: Orders) -> list[str]:
    before, after, label = orders.before, orders.after, orders.instance.label
    rows = [["", "today", "after", "change"]]
    is_bare_score = orders.instance.scores_each and "efficiency" not in orders.instance.labels
    for total in ("cost", "efficiency"):
        today, then = getattr(before, total), getattr(after, total)
        title = words.heading(label(total)) + " score" * (total == "efficiency" and is_bare_score)
        rows.append([title, number(today), number(then), change(then, today)])
    open_today, open_then = before.open.sum(), after.open.sum()
    if not orders.instance.scores_each:
        rows.append(["Open units", f"{open_today:,}", f"{open_then:,}", f"{open_then - open_today:+,}"])
    return words.aligned(rows)


def _components(orders: Orders) -> list[str]:
    columns = orders.moved, orders.added, orders.released, orders.shortfall_before, orders.shortfall_after
    rows = [["", "moved", "added", "released", "shortfall today", "after"]]
    for name in orders.instance.component_names:
        amounts = [column[name] for column in columns]
        rows.append([name, *(amount(each, whole=isinstance(each, int)) for each in amounts)])
    if orders.instance.scores_each:
        rows[0] += ["need met today", "after"]
        for state in (orders.before, orders.after):
            for row, part in zip(rows[1:], state.needs_met.tolist(), strict=True):
                row.append(measures.share(part, 1))
    return words.aligned(rows)


def _units_sentence(orders: Orders) -> str:
    weaker = orders.units_weaker
    ending = f"{count(weaker, 'unit') if weaker else 'No unit'} {'end' if weaker > 1 else 'ends'} weaker."
    today, after = _unit_and_share(orders.worst_off_before), _unit_and_share(orders.worst_off_after)
    return f"Worst off, by weakest share of full strength: {today} today, {after} after. {ending}"


def _unit_and_share(worst: WorstOff | None) -> str:
    if worst is None:
        return "none is open"
    # Rounded down, so that a unit just under full strength never seems to have reached it.
    tenths = floor(1000 * (worst.share + AMOUNT_ROUNDING))
    return f"{worst.unit} ({tenths / 10:g}%)"


def _value_sentence(orders: Orders) -> str:
    what = words.capitalised(orders.instance.label("efficiency").name)
    if orders.alpha is not None:
        what = f"The weighted value, {number(orders.value)},"
    if orders.efficiency_gap <= OPTIMAL_GAP:
        unproven = " and ".join(orders.unproven_goals)
        return f"{what} is proven optimal." + (f" Not proven optimal after that: {unproven}." if unproven else "")
    if orders.value_bound == inf:
        return f"{what} has no proven bound."
    if orders.efficiency_gap == inf:
        return f"{what} is not proven optimal; its bound is {number(orders.value_bound)}."
    gap = words.ceiling(orders.efficiency_gap)
    return f"{what} is within {gap} of the best, and its bound is {number(orders.value_bound)}."


def _shipping_sentence(orders: Orders) -> str:
    instance, changed = orders.instance, orders.stock_changes["unit"].nunique()
    if not orders.transfer_count:
        return f"Stock changes at {count(changed, 'unit')}, with no transfers." if changed else "Nothing is shipped."
    name = words.capitalised(instance.label("shipping").name)
    if counts_items(instance):
        total = f"{name} counts the items moved: {shipping_text(instance, orders.shipping)}"
    else:
        total = f"{name} is {measured_shipping(instance, orders.shipping)}"
    shipped = f"{total} in {count(orders.transfer_count, 'transfer')} among {count(orders.units_touched, 'unit')}"
    if orders.shipping_gap <= SHIPPING_GAP:
        return f"{shipped}, proven least for a plan this good."
    bound = shipping_text(instance, orders.shipping_bound)
    return f"{shipped}; its proven bound is {bound} (gap {percent(orders.shipping_gap)})."
