"""An option's totals, which are the columns of the briefing's table of options and the rows of the explorer's."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pareto.advice.results import Option
from pareto.rebalancing import effects
from pareto.rebalancing.model.evaluation import Evaluation
from pareto.report import measures, names
from pareto.report.words import capitalised, listed, quantity, rounded, share

MOST_KINDS = 6
"""The most totals of stock moved, added and released. Beyond it, several kinds are given as one share of the stock."""


class Total(NamedTuple):
    key: str
    title: str
    value: float | None
    """The unrounded number, or None if a difference between two would mean nothing."""
    text: str
    scale: float = 1.0
    """The factor from a difference in `value` to the change that is shown."""
    suffix: str = ""
    """The text that follows such a change."""
    change: str = ""
    """The change from today, where it is not a plain difference."""


def totals(option: Option, today: Evaluation) -> dict[str, Total]:
    """Return the totals by their keys. An option whose transfers are not worked out has no totals of moves."""
    found = [*_of_allocation(option.after, today), *(_of_orders(option) if option.orders or option.is_today else ())]
    return {total.key: total for total in found}


def _of_allocation(after: Evaluation, today: Evaluation) -> Iterator[Total]:
    instance, posts = today.instance, measures.are_posts(today.instance)
    if posts.any():
        whose = "" if posts.all() else listed(list(measures.kinds(instance, posts)))
        yield _amount("vacancies", capitalised(f"{whose} vacancies".strip()), after.shortfall[posts].sum())
        yield _share("filled", "Posts filled", after.share_met(posts))
    for at, name in enumerate(names.components(instance)):
        if not posts[at] or posts.sum() > 1:
            yield _amount(f"short{at}", f"Short of {name}", after.shortfall[at])
    if worst := effects.worst_off(after):
        yield _share("worst", "Worst off has", min(worst.share, 1))
    yield _amount("losers", f"{capitalised(names.units(instance))} that lose", effects.losers(after).sum())
    if instance.max_closures != 0 and not instance.scores_each:
        yield _amount("closures", "Of which closed", after.closures)
    scale = measures.score_scale(instance)
    score = share(after.efficiency * scale / 100, 1).removesuffix("%")
    yield Total("efficiency", measures.score_heading(instance), after.efficiency, score, scale, " points")
    cost, change = (
        measures.money(instance, after.cost, bare=True),
        measures.cost_change(instance, after.cost, today.cost),
    )
    yield Total("cost", measures.money_heading(instance), after.cost, cost, change=change)


def _of_orders(option: Option) -> Iterator[Total]:
    instance, stock = option.instance, option.instance.stock
    allowed = {"moved": instance.routes.movable, "added": stock.most_added > 0, "released": stock.most_released > 0}
    kinds = {order: measures.kinds(instance, which) for order, which in allowed.items()}
    for order, amounts in option.amounts.items():
        verb = "hired" if order == "added" and measures.adding(instance) == "hiring" else order
        if len(kinds[order]) == 1 or (kinds[order] and sum(map(len, kinds.values())) <= MOST_KINDS):
            for at, (name, which) in enumerate(kinds[order].items()):
                yield _amount(f"{order}{at}", f"{capitalised(name)} {verb}", amounts[which].sum())
        elif allowed[order].any():
            yield Total(
                order, f"Stock {verb}", None, measures.share_of_stock(instance, amounts) if amounts.any() else "0"
            )
    for key, length in zip(("median", "longest"), option.distances or (), strict=False):
        yield Total(key, f"{key.capitalize()} move", length, measures.distance(instance, length))
    if instance.has_distances and (title := measures.shipping_heading(instance)):
        yield Total("shipping", title, option.shipping, rounded(option.shipping))


def _amount(key: str, title: str, value: float | np.number) -> Total:
    return Total(key, title, float(value), quantity(float(value)))


def _share(key: str, title: str, part: float) -> Total:
    return Total(key, title, part, share(part, 1), 100, " points")
