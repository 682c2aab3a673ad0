"""briefing.xlsx: the page's tables as unrounded numbers, with every unit, transfer, stock change and order."""

from collections.abc import Callable
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from pareto.advice.results import Curve, Facts, Option, Results
from pareto.rebalancing.effects import losers
from pareto.rebalancing.model.evaluation import Evaluation
from pareto.rebalancing.model.instance import Instance
from pareto.report import findings, measures, phrases, scorecard, terms
from pareto.report.briefing import cautions, sentences
from pareto.report.measures import labels
from pareto.report.summaries import sensitivity
from pareto.report.words import capitalised
from pareto.report.workbook import as_xlsx
from pareto.runtime.tolerances import at_most

CURVE_SHEETS = {"budget": "Curve", "shipping": "Curve over shipping", "closures": "Curve over closures"}
STRETCHES = 8
"""The number of ranges of budget on the sheet of returns."""
VS_TODAY = " vs today"
SHARE_FORMATS = {
    **dict.fromkeys((VS_TODAY, "gain under other tables"), "+0.0%;-0.0%;0.0%"),
    **dict.fromkeys(("Behind the best", "Gap", "Posts filled", "Worst off has"), "0.00%"),
}
"""For the columns that hold shares, by how their titles end."""


def workbook(facts: Facts) -> bytes:
    sheets = {title: table for title, table in _sheets(facts).items() if len(table)}
    return as_xlsx(sheets, SHARE_FORMATS)


def _sheets(facts: Facts) -> dict[str, pd.DataFrame]:
    """Return the tables by their sheets' names."""

    def stacked(table: Callable[[Option], pd.DataFrame], options: list[Option] = facts.proposals) -> pd.DataFrame:
        if not options:
            return pd.DataFrame()
        stack = pd.concat(map(table, options), keys=[phrases.caption(facts, option) for option in options])
        stack.insert(0, "Option", stack.index.get_level_values(0), allow_duplicates=True)
        return stack

    instance = facts.instance
    planned = [option for option in facts.proposals if option.orders]
    sheets = {
        "Options": options(facts),
        "Before and after": stacked(partial(before_and_after, today=facts.today)),
        "Orders": stacked(orders, planned),
        "Transfers": stacked(transfers, planned),
        "Stock changes": stacked(stock_changes, planned),
        "New posts": stacked(new_posts, planned),
        "Components": stacked(partial(components, today=facts.today)),
        "Closures": stacked(partial(closures, facts), list(facts.trials)),
        "Cautions": caution_list(facts),
        "Other tables": stacked(partial(other_tables, facts), list(facts.trials)),
    }
    if len(instance.regions) > 1:
        sheets["Regions"] = stacked(partial(regions, today=facts.today))
        sheets["Moves between regions"] = stacked(region_moves, planned)
    sheets["Units"] = stacked(units, facts.options)
    sheets |= {CURVE_SHEETS[over]: curve(each, instance) for over, each in facts.curves.items()}
    if facts.alone:
        sheets["Curve without moves"] = curve(facts.alone[0], instance)
    sheets["Worth of moves"] = worth(facts)
    sheets["Returns"] = returns(facts)
    if facts.unruled:
        sheets["Cost of rules"] = rule_costs(facts)
        sheets["Curve without rules"] = curve(Curve("budget", facts.unruled, {}), instance)
    notes = [instance.name, *sentences.summary(facts), terms.scoring(instance), sentences.money(facts)]
    notes += [*cautions.general(facts), *([] if instance.scores_each else [sensitivity.method(instance)])]
    return sheets | {"Notes": pd.DataFrame({"Note": [*notes, *sentences.method(facts)]})}


def titled(*columns: tuple[str, Any]) -> pd.DataFrame:
    """Make a table in which titles may repeat, as they can where they come from the user."""
    table = pd.DataFrame({at: values for at, (_, values) in enumerate(columns)})
    return table.set_axis([title for title, _ in columns], axis="columns")


def title(instance: Instance, total: str, suffix: str = "") -> str:
    label = labels(instance)[total]
    if suffix == VS_TODAY:
        return capitalised(label.name) + suffix
    return capitalised(label.name) + suffix + (f" ({label.measure})" if label.measure else "")


def options(facts: Facts) -> pd.DataFrame:
    instance, today, shown = facts.instance, facts.today, facts.options
    cost, efficiency = np.array([(option.cost, option.efficiency) for option in shown]).T
    gains = [facts.trials[option].gain if option in facts.trials else (np.nan, np.nan) for option in shown]
    least_shipping = [option.orders.shipping_bound if option.orders else np.nan for option in shown]
    cards = [scorecard.totals(option, today) for option in shown]
    counted = [
        (total.title, [card[key].value if key in card else np.nan for card in cards])
        for key, total in cards[0].items()
        if key in ("vacancies", "filled", "worst", "losers")
    ]
    distances = np.array([option.distances or (np.nan, np.nan) for option in shown])
    changes = [("Stock changes", [len(option.moves.changes) for option in shown])] if instance.stock.may_change else []
    on_status_tables: list[tuple[str, Any]] = [
        ("Least gain under other tables", [least for least, _ in gains]),
        ("Greatest gain under other tables", [greatest for _, greatest in gains]),
        (measures.score_heading(instance), efficiency * measures.score_scale(instance)),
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
        ("Transfers", [len(option.moves) for option in shown]),
        (title(instance, "shipping"), [option.shipping for option in shown]),
        (title(instance, "shipping", " is at least"), least_shipping),
        (title(instance, "efficiency", " is at most"), [np.nan, *(option.bound for option in facts.proposals)]),
        *([] if instance.scores_each else on_status_tables),
        *counted,
        *(zip(("Median distance", "Longest distance"), distances.T, strict=True) if instance.has_distances else []),
        (
            "How sure",
            ["Computed from the data.", *(findings.sureness(option, today) for option in facts.proposals)],
        ),
    )


def curve(traced: Curve, instance: Instance) -> pd.DataFrame:
    totals = "cost", "efficiency", traced.frontier.axes.names[0]
    titles = {total: phrases.axis_title(labels(instance), total) for total in totals}
    titles |= {"bound": title(instance, "efficiency", " is at most"), "open_units": "Open units"}
    return traced.frontier.table.drop(columns="seconds").rename(columns=lambda name: titles.get(name, name.title()))


def returns(results: Results) -> pd.DataFrame:
    """Return the efficiency that is gained over each of some ranges of budget."""
    frontier = results.frontier
    points = sorted({tuple(frontier.best_at(point.cost)) for point in frontier.points if point})
    marks = [points[at] for at in np.unique(np.linspace(0, len(points) - 1, STRETCHES + 1).round().astype(int))]
    money = next((size for size in (10**9, 10**6, 10**3) if points[-1][0] - points[0][0] >= size), 1)
    rate = "For each unit of budget" if money == 1 else f"For each {money:,} of budget"
    rows = [(a, c, d - b, money * (d - b) / (c - a)) for (a, b), (c, d) in pairwise(marks) if c > a]
    gained = title(results.instance, "efficiency", " gained")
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
    outcomes = {"closes": after.closes, "opens": ~today.open & after.open, "loses": losers(after), "changes": changed}
    columns = [*_who(instance), ("Outcome", np.select([*outcomes.values()], [*outcomes], "unchanged").tolist())]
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
    return table[option.after.closes]


def units(option: Option) -> pd.DataFrame:
    """Return the user's own columns with the new amounts, then each component's status or share of need."""
    after, instance = option.after, option.after.instance
    word, numbers = ("Share", after.shares) if instance.scores_each else ("Status", after.statuses)
    statuses = zip(instance.component_names, numbers.T, strict=True)
    own = [(str(name), values.to_numpy()) for name, values in instance.table(after.amounts).items()]
    return titled(*own, *((f"{word} of {name}", values) for name, values in statuses))


def transfers(option: Option) -> pd.DataFrame:
    assert option.orders
    return option.orders.transfers.rename(columns=partial(_column_title, option.instance))


def stock_changes(option: Option) -> pd.DataFrame:
    assert option.orders
    return option.orders.stock_changes.rename(columns=partial(_column_title, option.instance))


def _column_title(instance: Instance, name: str) -> str:
    return title(instance, name) if name in ("shipping", "cost") else name.capitalize()


def new_posts(option: Option) -> pd.DataFrame:
    """Return what each unit adds, with a column for each component."""
    instance, added = option.instance, np.maximum(option.moves.changes.table(option.instance), 0)
    amounts = zip(instance.component_names, added.T, strict=True)
    table = titled(*_who(instance), *amounts, (title(instance, "cost"), added @ instance.stock.cost_each))
    return table[added.any(axis=1)]


def components(option: Option, today: Evaluation) -> pd.DataFrame:
    instance = today.instance
    return titled(
        ("Component", instance.component_names),
        ("Held today", instance.stock.today),
        *((order.capitalize(), amounts) for order, amounts in option.amounts.items()),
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
