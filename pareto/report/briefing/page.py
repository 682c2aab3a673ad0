"""briefing.html: one file with no script and nothing to fetch."""

from functools import partial

import numpy as np
import pandas as pd

from pareto.advice.facts import Facts
from pareto.advice.results import Option
from pareto.rebalancing.model.evaluation import Evaluation
from pareto.report import phrases, words
from pareto.report.briefing import background, cautions, sentences, tables
from pareto.report.briefing.figures import Figures
from pareto.report.summaries import sensitivity
from pareto.report.templates import render

MOST_TRANSFERS = 6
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
    )
    return words.printable(text).encode()


def _changed_regions(option: Option, today: Evaluation) -> pd.DataFrame:
    """Return the regions whose efficiency changes most, in the table's order."""
    change = np.bincount(today.instance.region, option.after.unit_efficiency - today.unit_efficiency)
    return tables.regions(option, today).iloc[np.sort(np.argsort(-np.abs(change), kind="stable")[:MOST_REGIONS])]


def _dearest_transfers(option: Option) -> list[tuple[str, str, str, str, float]]:
    instance, table = option.after.instance, tables.transfers(option)
    whole = dict(zip(instance.component_names, instance.whole.tolist(), strict=True))
    dearest = table.iloc[np.argsort(-table.iloc[:, -1].to_numpy(), kind="stable")[:MOST_TRANSFERS]]
    return [
        (component, origin, destination, words.amount(amount, whole[component]), shipping)
        for component, origin, destination, amount, shipping in dearest.itertuples(index=False, name=None)
    ]
