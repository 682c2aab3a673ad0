"""briefing.xlsx: the page's tables, with every unit, transfer, stock change and order."""

from collections.abc import Callable
from functools import partial

import pandas as pd

from pareto.advice.facts import Facts
from pareto.advice.results import Curve, Option
from pareto.report import phrases
from pareto.report.briefing import background, cautions, sentences, tables
from pareto.report.summaries import sensitivity
from pareto.report.workbook import as_xlsx

CURVE_SHEETS = {"budget": "Curve", "shipping": "Curve over shipping", "closures": "Curve over closures"}


def workbook(facts: Facts) -> bytes:
    sheets = {title: table for title, table in _sheets(facts).items() if len(table)}
    return as_xlsx(sheets, tables.SHARE_FORMATS)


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
        "Options": tables.options(facts),
        "Before and after": stacked(partial(tables.before_and_after, today=facts.today)),
        "Orders": stacked(tables.orders, planned),
        "Transfers": stacked(tables.transfers, planned),
        "Stock changes": stacked(tables.stock_changes, planned),
        "New posts": stacked(partial(tables.new_posts, today=facts.today), planned),
        "Components": stacked(partial(tables.components, today=facts.today)),
        "Closures": stacked(partial(tables.closures, facts), list(facts.trials)),
        "Cautions": tables.caution_list(facts),
        "Other tables": stacked(partial(tables.other_tables, facts), list(facts.trials)),
    }
    if len(instance.regions) > 1:
        sheets["Regions"] = stacked(partial(tables.regions, today=facts.today))
        sheets["Moves between regions"] = stacked(tables.region_moves, planned)
    sheets["Units"] = stacked(tables.units, facts.options)
    sheets |= {CURVE_SHEETS[over]: tables.curve(curve, instance) for over, curve in facts.curves.items()}
    if facts.alone:
        sheets["Curve without moves"] = tables.curve(facts.alone[0], instance)
    sheets["Worth of moves"] = tables.worth(facts)
    sheets["Returns"] = tables.returns(facts)
    if facts.unruled:
        sheets["Cost of rules"] = tables.rule_costs(facts)
        sheets["Curve without rules"] = tables.curve(Curve("budget", facts.unruled, {}), instance)
    notes = [instance.name, *sentences.summary(facts), *sentences.situation(facts)]
    notes += [*background.idle_money(facts), *cautions.general(facts)]
    notes += [] if instance.scores_each else [sensitivity.method(instance)]
    return sheets | {"Notes": pd.DataFrame({"Note": [*notes, *background.method(facts)]})}
