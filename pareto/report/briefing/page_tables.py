"""The page's tables, as rounded text. The workbook has the numbers in full."""

from dataclasses import dataclass
from math import floor, inf

import numpy as np

from pareto.advice.facts import Facts
from pareto.advice.impact import Impact
from pareto.advice.results import Option, Results
from pareto.advice.returns import stretches
from pareto.rebalancing.model.evaluation import Evaluation
from pareto.rebalancing.model.instance import Instance
from pareto.report import findings, measures, names, phrases
from pareto.report.measures import quantity
from pareto.report.summaries import sensitivity
from pareto.report.words import capitalised, signed
from pareto.runtime.arrays import Floats

MOST_KINDS = 6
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
    """A column that would be empty is left out."""
    instance, today = facts.instance, facts.today
    impacts = [Impact(option, today) for option in facts.proposals]

    def distances(impact: Impact) -> str:
        both = " / ".join(measures.distance(instance, length) for length in impact.distances or ())
        return both.replace("\N{NO-BREAK SPACE}km /", " /")

    changes = {
        **_amounts_by_kind(instance, impacts),
        "Median / longest move": [distances(impact) for impact in impacts],
        "Closed": [f"{option.closures:,}" if option.closures else "" for option in facts.proposals],
        "End weaker": [f"{impact.weaker.sum():,}" for impact in impacts],
        "How sure": [phrases.closeness(option) for option in facts.proposals],
    }
    costs = [measures.cost_change(instance, option.cost, today.cost) for option in facts.proposals]
    columns = [
        (measures.efficiency_heading(instance), _efficiencies(facts, [option.efficiency for option in facts.options])),
        (measures.money_heading(instance), [measures.money(instance, today.cost, bare=True), *costs]),
        *((title, ["", *(cell or "–" for cell in cells)]) for title, cells in changes.items() if any(cells)),
    ]
    return _of_options(facts, facts.options, columns)


def _amounts_by_kind(instance: Instance, impacts: list[Impact]) -> dict[str, list[str]]:
    """Return a column for each kind of stock that is moved, added or released; or if that is too many, shares."""
    shape = len(impacts), len(instance.components)
    amounts = {
        measures.done(instance, order): np.reshape([getattr(impact, order) for impact in impacts], shape)
        for order in ("moved", "added", "released")
    }
    kinds = {verb: measures.kinds(instance, rows.sum(axis=0) > 0) for verb, rows in amounts.items()}
    do_all_fit = sum(map(len, kinds.values())) <= MOST_KINDS
    columns = {}
    for verb, rows in amounts.items():
        if kinds[verb] and (do_all_fit or len(kinds[verb]) == 1):
            for name, which in kinds[verb].items():
                columns[f"{capitalised(name)} {verb}"] = [_change(row[which].sum()) for row in rows]
        else:
            columns[f"Stock {verb}"] = [measures.share_of_stock(instance, row) if row.any() else "" for row in rows]
    return columns


def components(option: Option, today: Evaluation, *, with_stock: bool = True) -> TextTable:
    instance, impact = today.instance, Impact(option, today)
    changes = {"Moved": impact.moved, "Added": impact.added, "Released": impact.released}
    amounts = {
        **({"Held today": instance.stock.today} if with_stock else {}),
        **{title: column for title, column in changes.items() if column.any()},
        "Short today": today.shortfall,
        "Short after": option.after.shortfall,
    }
    columns = [(title, [quantity(value) for value in column.tolist()]) for title, column in amounts.items()]
    return TextTable([("", [capitalised(name) for name in names.components(instance)]), *columns])


def worth(results: Results) -> TextTable:
    """Set each option that gains by moves beside what hiring alone needs to do as well."""
    instance, today, shown = results.instance, results.today, list(results.matches)

    def orders(changes: Floats) -> str:
        added, released = (measures.stock(instance, np.maximum(sign * changes, 0).sum(axis=0)) for sign in (1, -1))
        return added if released == "nothing" else f"{added}, releasing {released}"

    def needs(option: Option) -> str:
        match = results.matches[option]
        if match.after is None:
            return "cannot reach it" if match.least_cost == inf else "not worked out"
        return orders(match.after.amounts - today.amounts)

    def saving(option: Option) -> str:
        extra = findings.least_extra_cost(results, option)
        return "–" if extra is None else measures.money(instance, extra, floor)

    verb = measures.adding(instance)
    columns = [
        (measures.efficiency_heading(instance), _efficiencies(results, [option.efficiency for option in shown])),
        (f"{capitalised(verb)} with moves", [orders(Impact(each, today).changes) for each in shown]),
        (f"{capitalised(verb)} alone, to do as much", [needs(option) for option in shown]),
    ]
    if measures.cost_kind(instance) != "index":
        columns.append(("The moves are worth at least", [saving(option) for option in shown]))
    return _of_options(results, shown, columns)


def returns(results: Results) -> TextTable:
    instance, today = results.instance, results.today
    rows = stretches(results.frontier)
    ends = [[measures.cost_change(instance, cost, today.cost) for cost in row[:2]] for row in rows]
    points = [measures.rounded(100 * gained / measures.full_efficiency(instance), 2) for _, _, gained, _ in rows]
    budgets = [" → ".join(pair).replace("the same", "today's") for pair in ends]
    return TextTable([(phrases.extra_cost_title(instance), budgets), ("Points gained", points)])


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
    shown, full = list(facts.without_rules), measures.full_efficiency(facts.instance)
    columns = [
        ("With the rules", [measures.share(option.efficiency / full, 1) for option in shown]),
        ("Without them", [measures.share(free / full, 1) for free in facts.without_rules.values()]),
    ]
    return _of_options(facts, shown, columns)


def largest_moves(option: Option, today: Evaluation, most: int) -> TextTable:
    assert option.orders
    instance, arcs, amounts = today.instance, option.orders.moves.arcs, option.orders.moves.amount
    impact = Impact(option, today)
    largest = np.argsort(-impact.sizes, kind="stable")[:most]
    titles = names.components(instance)
    columns = [
        ("What", [measures.of_component(amounts[at], titles[arcs.component[at]]) for at in largest]),
        ("From", [instance.units[unit] for unit in arcs.origin[largest]]),
        ("To", [instance.units[unit] for unit in arcs.destination[largest]]),
    ]
    if instance.has_distances:
        lengths = impact.lengths[largest].tolist()
        columns.append(("Distance", [measures.distance(instance, length) for length in lengths]))
    return TextTable(columns, texts=3)


def new_posts(option: Option, today: Evaluation) -> tuple[TextTable, TextTable]:
    """Return the stock changes by unit and component: the largest with a sum of the others, and then those others."""
    instance, changes = today.instance, Impact(option, today).changes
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
    """Return the regions whose efficiency changes most, in the table's order."""
    instance, states = today.instance, (today, option.after)
    before, after = (state.by_region("efficiency") for state in states)
    shown = np.sort(np.argsort(-np.abs(after - before), kind="stable")[:MOST_REGIONS]).tolist()
    opened = [np.bincount(instance.region, state.open).astype(int) for state in states]
    # A score needs no scaling. A sum over a region's units is scaled up to the weight of all units.
    weights = np.bincount(instance.region, instance.weights)
    scales = np.ones(len(weights)) if instance.scores_each else weights.sum() / np.where(weights, weights, np.inf)
    shares = [
        "–"
        if np.isnan(before[at])
        else " → ".join(measures.level(instance, each[at] * scales[at]) for each in (before, after))
        for at in shown
    ]
    counts = [" → ".join(dict.fromkeys(f"{each[at]:,}" for each in opened)) for at in shown]
    columns = [(capitalised(names.units(instance)), counts), (measures.efficiency_heading(instance), shares)]
    return TextTable([("Region", [instance.regions[at] for at in shown]), *columns])


def _change(amount: float) -> str:
    return "" if not amount else quantity(amount) if amount > 0 else f"−{quantity(-amount)}"


def _efficiencies(results: Results, efficiencies: list[float]) -> list[str]:
    full = measures.full_efficiency(results.instance)
    decimals = measures.decimals_for(option.efficiency / full for option in results.options)
    return [measures.level(results.instance, efficiency, decimals) for efficiency in efficiencies]


def _of_options(results: Results, shown: list[Option], columns: list[tuple[str, list[str]]]) -> TextTable:
    return TextTable([("Option", [phrases.caption(results, option) for option in shown]), *columns], options=shown)
