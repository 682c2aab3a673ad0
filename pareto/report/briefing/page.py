"""briefing.html: one file with no script and nothing to fetch."""

from functools import partial

import numpy as np
import pandas as pd

from pareto.advice.facts import Facts
from pareto.advice.results import Option
from pareto.rebalancing.model.evaluation import Evaluation
from pareto.report import phrases, shipping, words
from pareto.report.briefing import background, cautions, sentences, tables
from pareto.report.briefing.figures import Figures
from pareto.report.summaries import sensitivity
from pareto.report.templates import render

MOST_ORDERS = 6
MOST_REGIONS = 12


def page(facts: Facts) -> bytes:
    text = render(
        __package__,
        facts=facts,
        say=sentences,
        phrases=phrases,
        sensitivity=sensitivity,
        background=background,
        tables=tables,
        words=words,
        title=partial(tables.title, facts.instance),
        figures=Figures(facts),
        cautions=cautions.cautions(facts),
        general_cautions=cautions.general(facts),
        changed_regions=partial(_changed_regions, today=facts.today),
        dearest_transfers=_dearest_transfers,
        largest_stock_changes=_largest_stock_changes,
        counts_items=shipping.counts_items(facts.instance),
        shipping_text=partial(shipping.shipping_text, facts.instance, digits=3),
    )
    return words.printable(text).encode()


def _changed_regions(option: Option, today: Evaluation) -> pd.DataFrame:
    """Return the regions whose efficiency changes most, in the table's order."""
    change = np.bincount(today.instance.region, option.after.unit_efficiency - today.unit_efficiency)
    return tables.regions(option, today).iloc[np.sort(np.argsort(-np.abs(change), kind="stable")[:MOST_REGIONS])]


def _rows_for_orders(option: Option) -> int:
    """Transfers and stock changes share the room, so that an option fits its sheet of paper."""
    return MOST_ORDERS // 2 if option.transfers and option.stock_changes else MOST_ORDERS


def _dearest_transfers(option: Option) -> list[tuple[str, str, str, str, float]]:
    instance, table = option.after.instance, tables.transfers(option)
    whole = dict(zip(instance.component_names, instance.whole.tolist(), strict=True))
    dearest = table.iloc[np.argsort(-table.iloc[:, -1].to_numpy(), kind="stable")[: _rows_for_orders(option)]]
    return [
        (component, origin, destination, words.amount(amount, whole[component]), price)
        for component, origin, destination, amount, price in dearest.itertuples(index=False, name=None)
    ]


def _largest_stock_changes(option: Option) -> list[tuple[str, str, str, float]]:
    """Return those that cost or save most, and among equals the largest amounts."""
    instance, table = option.after.instance, tables.stock_changes(option)
    whole = dict(zip(instance.component_names, instance.whole.tolist(), strict=True))
    sizes = table.iloc[:, -2:].abs().to_numpy(float)
    largest = table.iloc[np.lexsort(-sizes.T)[: _rows_for_orders(option)]]
    return [
        (component, unit, f"{'add' if amount > 0 else 'release'} {words.amount(abs(amount), whole[component])}", cost)
        for component, unit, amount, cost in largest.itertuples(index=False, name=None)
    ]
