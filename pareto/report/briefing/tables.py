"""The workbook's tables, as unrounded numbers under plain titles."""

from typing import Any

import numpy as np
import pandas as pd

from pareto.advice.facts import Facts
from pareto.advice.impact import Impact
from pareto.advice.results import Curve, Option, Results
from pareto.advice.returns import stretches
from pareto.advice.ties import at_most
from pareto.rebalancing.model.evaluation import Evaluation
from pareto.rebalancing.model.instance import Instance
from pareto.report import measures, phrases
from pareto.report.briefing import cautions
from pareto.report.shipping import labels
from pareto.report.words import capitalised

VS_TODAY, OF_FULL = " vs today", ", share of full strength"
SHARE_FORMATS = {
    **dict.fromkeys((VS_TODAY, "gain under other tables"), "+0.0%;-0.0%;0.0%"),
    **dict.fromkeys(("Behind the best", "Gap", OF_FULL), "0.00%"),
}
"""For the columns that hold shares, by how their titles end."""


def titled(*columns: tuple[str, Any]) -> pd.DataFrame:
    """Make a table in which titles may repeat, as they can where they come from the user."""
    table = pd.DataFrame({at: values for at, (_, values) in enumerate(columns)})
    return table.set_axis([title for title, _ in columns], axis="columns")


def title(instance: Instance, total: str, suffix: str = "") -> str:
    label = labels(instance)[total]
    if suffix in (VS_TODAY, OF_FULL):
        return capitalised(label.name) + suffix
    return capitalised(label.name) + suffix + (f" ({label.measure})" if label.measure else "")


def options(facts: Facts) -> pd.DataFrame:
    instance, today, shown = facts.instance, facts.today, facts.options
    cost, efficiency = np.array([(option.cost, option.efficiency) for option in shown]).T
    gains = [facts.trials[option].gain if option in facts.trials else (np.nan, np.nan) for option in shown]
    least_shipping = [option.orders.shipping_bound if option.orders else np.nan for option in shown]
    impacts = [Impact(option, today) for option in shown]
    distances = np.array([impact.distances or (np.nan, np.nan) for impact in impacts])
    changes = [("Stock changes", [option.stock_changes for option in shown])] if instance.stock.may_change else []
    on_status_tables: list[tuple[str, Any]] = [
        ("Least gain under other tables", [least for least, _ in gains]),
        ("Greatest gain under other tables", [greatest for _, greatest in gains]),
        (title(instance, "efficiency", OF_FULL), efficiency / measures.full_efficiency(instance)),
    ]
    return titled(
        ("Option", [phrases.caption(facts, option) for option in shown]),
        ("Suggested", ["yes" if option is facts.suggested else "" for option in shown]),
        (title(instance, "cost"), cost),
        (title(instance, "cost", VS_TODAY), cost / (today.cost or np.nan) - 1),
        (title(instance, "efficiency"), efficiency),
        (title(instance, "efficiency", VS_TODAY), efficiency / (today.efficiency or np.nan) - 1),
        ("Units closed", [option.closures for option in shown]),
        *changes,
        ("Transfers", [option.transfers for option in shown]),
        (title(instance, "shipping"), [option.shipping for option in shown]),
        (title(instance, "shipping", " is at least"), least_shipping),
        (title(instance, "efficiency", " is at most"), [np.nan, *(option.bound for option in facts.proposals)]),
        *([] if instance.scores_each else on_status_tables),
        ("Units that end weaker", [int(impact.weaker.sum()) for impact in impacts]),
        ("Of those, short already", [int(impact.weaker_and_short.sum()) for impact in impacts]),
        *(zip(("Median distance", "Longest distance"), distances.T, strict=True) if instance.has_distances else []),
        ("How sure", ["Computed from the data.", *map(phrases.sureness, facts.proposals)]),
    )


def curve(traced: Curve, instance: Instance) -> pd.DataFrame:
    titles = {total: phrases.axis_title(labels(instance), total) for total in ("cost", "efficiency", traced.total)}
    titles |= {"bound": title(instance, "efficiency", " is at most"), "open_units": "Open units"}
    return traced.frontier.table.drop(columns="seconds").rename(columns=lambda name: titles.get(name, name.title()))


def returns(results: Results) -> pd.DataFrame:
    gained = title(results.instance, "efficiency", " gained")
    span = results.frontier.most_efficient.cost - results.frontier.cheapest.cost
    money = next((size for size in (10**9, 10**6, 10**3) if span >= size), 1)
    rate = "For each unit of budget" if money == 1 else f"For each {money:,} of budget"
    rows = [(low, high, gain, slope * money) for low, high, gain, slope in stretches(results.frontier)]
    return pd.DataFrame(rows, columns=["Budget from", "Budget to", gained, rate])


def rule_costs(facts: Facts) -> pd.DataFrame:
    instance, pairs = facts.instance, facts.without_rules.items()
    return titled(
        ("Option", [phrases.caption(facts, option) for option, _ in pairs]),
        (title(instance, "cost"), [option.cost for option, _ in pairs]),
        (title(instance, "efficiency"), [option.efficiency for option, _ in pairs]),
        ("Without the rules", [free for _, free in pairs]),
        ("Given up", [0.0 if at_most(free, option.efficiency) else free - option.efficiency for option, free in pairs]),
    )


def other_tables(facts: Facts, option: Option) -> pd.DataFrame:
    instance, table = facts.instance, facts.trials[option].table
    return titled(
        ("Status tables", table.tables),
        (title(instance, "cost"), table.cost),
        (title(instance, "cost", VS_TODAY), table.cost_change),
        (title(instance, "efficiency"), table.efficiency),
        (title(instance, "efficiency", VS_TODAY), table.gain),
        ("Best found at that cost", table.best_efficiency),
        ("Behind the best", table.behind),
        ("Units that the best closes", table.best_closures.astype("Int64")),
    )


def regions(option: Option, today: Evaluation) -> pd.DataFrame:
    instance = today.instance
    columns: list[tuple[str, Any]] = [("Region", instance.regions)]
    for when, state in ((" today", today), (" after", option.after)):
        columns.append((f"Open units{when}", np.bincount(instance.region, state.open).astype(int)))
    for total in ("cost", "efficiency"):
        for when, state in ((" today", today), (" after", option.after)):
            columns.append((title(instance, total, when), state.by_region(total)))
    return titled(*columns)


def before_and_after(option: Option, today: Evaluation) -> pd.DataFrame:
    instance, after = today.instance, option.after
    changed = (after.amounts != today.amounts).any(axis=1)
    outcomes = [today.open & ~after.open, ~today.open & after.open, changed]
    columns = [*_who(instance), ("Outcome", np.select(outcomes, ["closes", "opens", "changes"], "unchanged").tolist())]
    for at, name in enumerate(instance.component_names):
        then, now = (instance.with_unknowns(state.amounts)[:, at] for state in (today, after))
        columns += [(f"{name} today", then), (f"{name} after", now), (f"{name} change", now - then)]
    weakest = "Weakest share" if instance.scores_each else "Weakest status"
    columns += [(f"{weakest} today", today.weakest), (f"{weakest} after", after.weakest)]
    for total in ("cost", "efficiency"):
        for when, state in ((" today", today), (" after", after)):
            columns.append((title(instance, total, when), getattr(state, f"unit_{total}")))
    return titled(*columns)


def closures(facts: Facts, option: Option) -> pd.DataFrame:
    instance = facts.instance
    firm = set(facts.trials[option].firmly_closed)
    holds = ["yes" if unit in firm else "no" for unit in instance.units]
    table = titled(*_who(instance), ("Closed under all the other tables too", holds))
    return table[instance.open_today & ~option.after.open]


def units(option: Option) -> pd.DataFrame:
    """Return the user's own columns with the new amounts, then each component's status or share of need."""
    after, instance = option.after, option.after.instance
    word, numbers = ("Share", after.shares) if instance.scores_each else ("Status", after.statuses)
    statuses = zip(instance.component_names, numbers.T, strict=True)
    own = [(str(name), values.to_numpy()) for name, values in instance.table(after.amounts).items()]
    return titled(*own, *((f"{word} of {name}", values) for name, values in statuses))


def transfers(option: Option) -> pd.DataFrame:
    assert option.orders
    titles = ["Component", "From", "To", "Amount", title(option.after.instance, "shipping")]
    return option.orders.transfers[["component", "from", "to", "amount", "shipping"]].set_axis(titles, axis="columns")


def stock_changes(option: Option) -> pd.DataFrame:
    assert option.orders
    titles = ["Component", "Unit", "Amount", title(option.after.instance, "cost")]
    return option.orders.stock_changes[["component", "unit", "amount", "cost"]].set_axis(titles, axis="columns")


def new_posts(option: Option, today: Evaluation) -> pd.DataFrame:
    """Return what each unit adds, with a column for each component."""
    instance, added = today.instance, np.maximum(Impact(option, today).changes, 0)
    amounts = zip(instance.component_names, added.T, strict=True)
    table = titled(*_who(instance), *amounts, (title(instance, "cost"), added @ instance.stock.cost_each))
    return table[added.any(axis=1)]


def components(option: Option, today: Evaluation) -> pd.DataFrame:
    instance, impact = today.instance, Impact(option, today)
    return titled(
        ("Component", instance.component_names),
        ("Held today", instance.stock.today),
        ("Moved", impact.moved),
        ("Added", impact.added),
        ("Released", impact.released),
        ("Shortfall today", today.shortfall),
        ("Shortfall after", option.after.shortfall),
    )


def worth(results: Results) -> pd.DataFrame:
    """Return, for each option that gains by moves, the cheapest plan found that is as efficient with none."""
    instance, options, matches = results.instance, list(results.matches), results.matches.values()
    unknown = np.full(len(instance.components), np.nan)
    added = [np.maximum(m.after.amounts - instance.amounts, 0).sum(axis=0) if m.after else unknown for m in matches]
    return titled(
        ("Option", [phrases.caption(results, option) for option in options]),
        (title(instance, "efficiency"), [option.efficiency for option in options]),
        (title(instance, "cost"), [option.cost for option in options]),
        (title(instance, "cost", " with no moves"), [m.after.cost if m.after else np.nan for m in matches]),
        (title(instance, "cost", " with no moves is at least"), [match.least_cost for match in matches]),
        *(
            (f"{name} added with no moves", [each[at] for each in added])
            for at, name in enumerate(instance.component_names)
        ),
    )


def orders(option: Option) -> pd.DataFrame:
    """Return each transfer twice and each stock change once, so that a unit finds all its orders in one place."""
    assert option.orders
    moves, changes = option.orders.transfers, option.orders.stock_changes
    changing = np.where(changes["amount"] > 0, "add", "release").tolist()
    table = titled(
        ("Unit", [*moves["from"], *moves["to"], *changes["unit"]]),
        ("Order", ["send"] * len(moves) + ["receive"] * len(moves) + changing),
        ("Amount", np.concatenate([moves["amount"], moves["amount"], changes["amount"].abs()])),
        ("Component", [*moves["component"], *moves["component"], *changes["component"]]),
        ("To or from", [*moves["to"], *moves["from"]] + [""] * len(changes)),
    )
    places = pd.Index(option.after.instance.units).get_indexer(table["Unit"])
    return table.iloc[np.argsort(places, kind="stable")]


def region_moves(option: Option) -> pd.DataFrame:
    assert option.orders
    instance, arcs = option.after.instance, option.orders.moves.arcs
    names = np.array(instance.regions, object)[instance.region]
    ends = {"From region": names[arcs.origin], "To region": names[arcs.destination]}
    moves = option.orders.transfers
    table = pd.DataFrame({"Component": moves["component"], **ends, "Amount": moves["amount"]})
    return table.groupby(["Component", *ends], as_index=False).sum()


def caution_list(results: Results) -> pd.DataFrame:
    rows = [
        (phrases.caption(results, option), caution.title, case, caution.meaning, caution.remedy.replace("`", ""))
        for caution in cautions.cautions(results)
        for option, case in caution.cases.items()
    ]
    return pd.DataFrame(rows, columns=["Option", "Caution", "Where", "What it means", "What prevents it"])


def _who(instance: Instance) -> list[tuple[str, Any]]:
    region = [("Region", np.array(instance.regions, object)[instance.region])] if instance.has_regions else []
    return [("Unit", instance.units), *region]
