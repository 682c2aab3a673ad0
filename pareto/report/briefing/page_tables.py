"""The page's tables, as rounded text. The workbook has the numbers in full."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from math import floor, inf, isnan

import numpy as np
import pandas as pd

from pareto.advice.hiring import Match
from pareto.advice.results import Facts, Option, Results
from pareto.rebalancing.effects import losers, weakest_shares
from pareto.rebalancing.model.evaluation import Evaluation
from pareto.report import findings, measures, names, phrases, scorecard, words
from pareto.report.summaries import sensitivity
from pareto.report.words import capitalised, quantity, signed
from pareto.runtime.arrays import Floats

MOST_REGIONS = 12
PRINTED_POSTS, LISTED_POSTS = 10, 500
"""So many units have a row in print, and so many more on a screen."""


@dataclass(frozen=True)
class TextTable:
    """Columns by their titles. The first `texts` are set to the left. With `options`, each row is one of those."""

    columns: list[tuple[str, list[str]]]
    texts: int = 1
    options: list[Option] | None = None

    @property
    def titles(self) -> list[str]:
        return [title for title, _ in self.columns]

    @property
    def rows(self) -> list[tuple[str, ...]]:
        return list(zip(*(cells for _, cells in self.columns), strict=True))


def options(facts: Facts) -> TextTable:
    """Return the options' main totals. A column that would have nothing but zeros is left out."""
    today, shown = facts.today, facts.options
    cards = [scorecard.totals(option, today) for option in shown]
    has_one_kind = len(facts.instance.components) == 1
    columns = []
    for key, total in cards[0].items():
        texts = [card[key].text if key in card else "–" for card in cards]
        if key == "efficiency":
            texts = measures.scores(facts.instance, *(option.efficiency for option in shown))
        elif key == "filled":
            texts = words.shares(card[key].value or 0 for card in cards)
        elif key == "worst":
            texts = [words.share(card[key].value or 0) if key in card else "–" for card in cards]
        elif key == "cost":
            texts[1:] = [card[key].change for card in cards[1:]]
        is_detail = key == "shipping" or (key.startswith("short") and not has_one_kind)
        if not is_detail and (set(texts) != {"0"} or key == "losers"):
            columns.append((total.title, texts))
    return _of_options(facts, shown, columns)


def components(option: Option, today: Evaluation) -> TextTable:
    instance = today.instance
    amounts = {
        "Needed": instance.full_strengths.sum(axis=0),
        "Held today": instance.stock.today,
        **{order.capitalize(): column for order, column in option.amounts.items() if column.any()},
        "Short today": today.shortfall,
        "Short after": option.after.shortfall,
    }
    columns = [(title, [quantity(value) for value in column.tolist()]) for title, column in amounts.items()]
    return TextTable([("", [capitalised(name) for name in names.components(instance)]), *columns])


def worth(results: Results) -> TextTable:
    """Set each option that gains by moves beside the cheapest mix of hires that has the same score with no moves."""
    instance, shown, verb = results.instance, list(results.matches), measures.adding(results.instance)

    def orders(changes: Floats) -> str:
        added, released = (measures.stock(instance, np.maximum(sign * changes, 0).sum(axis=0)) for sign in (1, -1))
        return added if released == "nothing" else f"{added}, releasing {released}"

    def needs(match: Match) -> str:
        if match.after is None:
            return "cannot reach it" if match.least_cost == inf else "not worked out"
        return orders(match.after.amounts - instance.amounts)

    columns = [
        (measures.score_heading(instance), measures.scores(instance, *(option.efficiency for option in shown))),
        (f"{capitalised(verb)} with moves", [orders(option.moves.changes.table(instance)) for option in shown]),
        (f"{capitalised(verb)} alone: the cheapest mix with that score", list(map(needs, results.matches.values()))),
    ]
    if measures.cost_kind(instance) != "index":
        savings = [findings.saving(option, results) for option in shown]
        texts = ["–" if each is None else measures.money(instance, each, floor) for each in savings]
        columns.append(("The moves are worth at least", texts))
    return _of_options(results, shown, columns)


def other_tables(facts: Facts) -> TextTable:
    trials = list(facts.trials.values())
    columns = [
        ("Gain as given", [signed(each.table.gain[0]) for each in trials]),
        ("With straight lines", [signed(each.table.gain[1]) for each in trials]),
        ("Range under all", [sensitivity.gain_range(each) for each in trials]),
        ("At most this far behind the best", [sensitivity.behind(each.behind) for each in trials]),
    ]
    if any(each.closures for each in trials):
        columns.append(("Closures that hold", [sensitivity.firm_closures(each) for each in trials]))
    return _of_options(facts, list(facts.trials), columns)


def rule_costs(facts: Facts) -> TextTable:
    shown = list(facts.without_rules)
    scores = measures.scores(facts.instance, *(option.efficiency for option in shown), *facts.without_rules.values())
    columns = [("Score with the rules", scores[: len(shown)]), ("Without them", scores[len(shown) :])]
    return _of_options(facts, shown, columns)


def largest_moves(option: Option, most: int) -> TextTable:
    """Return the transfers with the largest head counts."""
    instance, arcs, amounts = option.instance, option.moves.arcs, option.moves.amount
    largest = np.argsort(-amounts, kind="stable")[:most]
    titles = names.components(instance)
    columns = [
        ("What", [measures.of_component(amounts[at], titles[arcs.component[at]]) for at in largest]),
        ("From", [instance.units[unit] for unit in arcs.origin[largest]]),
        ("To", [instance.units[unit] for unit in arcs.destination[largest]]),
    ]
    if instance.has_distances:
        lengths = option.lengths[largest].tolist()
        columns.append(("Distance", [measures.distance(instance, length) for length in lengths]))
    return TextTable(columns, texts=3)


def new_posts(option: Option) -> tuple[TextTable, TextTable]:
    """Return the stock changes by unit and component: the largest with a sum of the others, and then those others."""
    instance, changes = option.instance, option.moves.changes.table(option.instance)
    sizes = np.abs(changes).sum(axis=1)
    units = np.argsort(-sizes, kind="stable")[: np.count_nonzero(sizes)]
    first, others = np.split(units, [PRINTED_POSTS if len(units) > PRINTED_POSTS + 1 else len(units)])

    def table(rows: list[tuple[str, Floats]]) -> TextTable:
        titles = names.components(instance)
        columns = [
            (capitalised(titles[at]), [_change(amounts[at]) for _, amounts in rows])
            for at in np.flatnonzero(changes.any(axis=0))
        ]
        return TextTable([(capitalised(names.unit(instance)), [name for name, _ in rows]), *columns])

    rest = [(f"{len(others):,} others", changes[others].sum(axis=0))] if others.size else []
    printed = [(instance.units[unit], changes[unit]) for unit in first]
    return table(printed + rest), table([(instance.units[unit], changes[unit]) for unit in others[:LISTED_POSTS]])


def regions(option: Option, today: Evaluation) -> TextTable:
    """Return the regions whose units change most, in the table's order."""
    instance, states = today.instance, (today, option.after)
    region, posts = instance.region, measures.are_posts(instance)
    changes = np.bincount(region, np.abs(option.after.amounts - today.amounts).sum(axis=1))
    shown = np.sort(np.argsort(-changes, kind="stable")[:MOST_REGIONS])

    def column(text: Callable[[float], str], by_state: Iterable[np.ndarray]) -> list[str]:
        pairs = zip(*(values[shown].tolist() for values in by_state), strict=True)
        return [" → ".join(dict.fromkeys("–" if isnan(each) else text(each) for each in pair)) for pair in pairs]

    def lowest_shares(state: Evaluation) -> Floats:
        shares = np.where(state.closes, np.nan, weakest_shares(state).clip(max=1))
        return pd.Series(shares).groupby(region).min().to_numpy(float)

    columns = [
        ("Region", [instance.regions[at] for at in shown]),
        (capitalised(names.units(instance)), column(quantity, (np.bincount(region, each.open) for each in states))),
        ("That lose", column(quantity, [np.bincount(region, losers(option.after))])),
        ("Worst off has", column(words.share, map(lowest_shares, states))),
    ]
    if posts.any():
        need = instance.full_strengths[:, posts]
        total = np.bincount(region, need.sum(axis=1))
        filled = (np.bincount(region, np.minimum(each.amounts[:, posts], need).sum(axis=1)) for each in states)
        columns.append(
            ("Posts filled", column(words.share, (each / np.where(total, total, np.nan) for each in filled)))
        )
    return TextTable(columns)


def _change(amount: float) -> str:
    return "" if not amount else quantity(amount) if amount > 0 else f"−{quantity(-amount)}"


def _of_options(results: Results, shown: list[Option], columns: list[tuple[str, list[str]]]) -> TextTable:
    return TextTable([("Option", [phrases.caption(results, option) for option in shown]), *columns], options=shown)
