"""What `pareto solve` prints."""

from pareto.rebalancing.model.limits import limit_headings, limits_record
from pareto.rebalancing.orders import Orders
from pareto.report import findings, terms, words
from pareto.report.words import change, listed, number
from pareto.runtime.tolerances import TIGHT_GAP

MOST_NAMES = 12


def plan_summary(orders: Orders) -> str:
    lines = [_heading(orders), "", *_totals(orders), "", *_components(orders), "", *plan_sentences(orders)]
    return words.printable("\n".join(lines))


def plan_sentences(orders: Orders) -> list[str]:
    instance, outcomes = orders.instance, findings.outcomes(orders.after, orders.before, MOST_NAMES)
    lines = [f"{topic}: {text}" for topic, text in outcomes.items()]
    lines += [_value_sentence(orders), findings.shipping(orders), *orders.doubts]
    if orders.move_cost is not None:
        lines.append(f"The moves cost {number(orders.move_cost)} once, which is not charged to the budget.")
    lines += [*terms.evenness(instance), *terms.not_counted(instance)]
    for name, units in (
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
        rows.append([name, *(words.quantity(column[name]) for column in columns)])
    if orders.instance.scores_each:
        rows[0] += ["need met today", "after"]
        for at, row in enumerate(rows[1:]):
            row += [words.share(state.share_met(at), 1) for state in (orders.before, orders.after)]
    return words.aligned(rows)


def _value_sentence(orders: Orders) -> str:
    what = words.capitalised(orders.instance.label("efficiency").name)
    if orders.alpha is not None:
        what = f"The weighted value, {number(orders.value)},"
    said = f"{what} is {words.closeness(orders.efficiency_gap)}"
    if orders.efficiency_gap > TIGHT_GAP:
        return f"{said}, and its bound is {number(orders.value_bound)}."
    unproven = " and ".join(orders.unproven_goals)
    return f"{said}." + (f" Not proven optimal after that: {unproven}." if unproven else "")
