"""Totals as an official would say them: in shares of full strength, people, things, kilometres and money."""

import re
from collections.abc import Callable, Iterable
from math import floor, log10
from typing import Literal

import numpy as np

from pareto.advice.ties import same
from pareto.rebalancing.model.instance import Instance
from pareto.rebalancing.model.parts import Label
from pareto.report import names
from pareto.report.words import capitalised, change, heading, listed, percent
from pareto.runtime.arrays import Flags, Floats
from pareto.runtime.tolerances import AMOUNT_ROUNDING

CostKind = Literal["money", "count", "index"]

MOST_LISTED = 3
"""The kinds of stock that a sentence names."""
_CURRENCY = re.compile(
    r"(?P<sign>[A-Z]{0,3}[$€£¥₹₦₩₱₺₪])\s?(?P<scale>['’]?000s?|k|mn?|bn|thousands?|millions?|billions?)?"
    r"(?P<rest>/.*|\s(?:an?|per|each|monthly|yearly|annually)\b.*|)",
    re.IGNORECASE,
)
"""Any other words after the sign may be a scale, such as "₹ lakh", so such a measure is kept as it is written."""
_SCALES = {"m": 1e6, "b": 1e9}
"""By the first letter of their names. The others are thousands."""


def rounded(value: float, digits: int = 3, how: Callable[[float], float] = round) -> str:
    """Keep so many significant digits, and no zeros after the point: 3,340 and 7.5."""
    if abs(value) < AMOUNT_ROUNDING:
        return "0"
    decimals = digits - 1 - floor(log10(abs(value)))
    value = how(round(value * 10.0**decimals, 9)) / 10.0**decimals
    return f"{value:,.{decimals}f}".rstrip("0").rstrip(".") if decimals > 0 else f"{value:,.0f}"


def share(part: float, decimals: int = 0) -> str:
    """Give a share in percent. What is short of everything is never 100%, and what is something is never 0%."""
    step = 10.0**-decimals
    shown = round(100 * part, decimals)
    if part < 1 - AMOUNT_ROUNDING:
        shown = min(shown, 100 - step)
    return f"under {step:g}%" if shown == 0 and part > AMOUNT_ROUNDING else f"{shown:.{decimals}f}%"


def decimals_for(parts: Iterable[float]) -> int:
    """Return 1 if whole percentages would hide a difference between some shares, and else 0."""
    parts = list(parts)
    return int(len({share(part) for part in parts}) < len({share(part, 1) for part in parts}))


def full_efficiency(instance: Instance) -> float:
    """Return what full strength everywhere would deliver."""
    return instance.efficiency_at_full_strength or 1.0


def efficiency_heading(instance: Instance) -> str:
    scale = "score out of 100" if instance.scores_each else "% of full strength"
    return f"{capitalised(instance.label('efficiency').name)}, {scale}"


def level(instance: Instance, efficiency: float, decimals: int = 0) -> str:
    """Give an efficiency against that of full strength. A score has no percent sign, since it is no share of posts."""
    text = share(efficiency / full_efficiency(instance), decimals)
    return text.removesuffix("%") if instance.scores_each else text


def of_full(instance: Instance) -> str:
    """Return the words that follow a `level`."""
    return "out of 100" if instance.scores_each else "of full strength"


def cost_kind(instance: Instance) -> CostKind:
    """Tell whether cost follows the strongest component, counts posts and items for want of prices, or is money."""
    if instance.cost[0] != instance.cost[-1]:
        return "index"
    is_counted = not any(instance.cost) and bool(np.isin(instance.stock.cost_each, (0, 1)).all())
    return "count" if is_counted and not instance.label("cost").measure else "money"


def counted(instance: Instance) -> str:
    """Say what a cost with no prices counts."""
    people = names.are_people(instance)
    return "posts" if all(people) else "posts and items" if any(people) else "items"


def cost_heading(instance: Instance) -> str:
    """Name cost above the model's own numbers."""
    label, kind = instance.label("cost"), cost_kind(instance)
    if kind == "count":
        return f"{capitalised(label.name)} ({counted(instance)})"
    return heading(label) + (" index" if kind == "index" and not label.measure else "")


def money_heading(instance: Instance) -> str:
    """Name cost above the texts of `money`, which carry their own scale."""
    label = instance.label("cost")
    currency = _CURRENCY.fullmatch(label.measure)
    return heading(Label(label.name, currency["sign"] + currency["rest"])) if currency else cost_heading(instance)


def money(instance: Instance, value: float, how: Callable[[float], float] = round, *, bare: bool = False) -> str:
    """Give a cost such as "$3.1m a year", which is "$3.1m" if `bare`. `how` rounds it."""
    measure, kind = instance.label("cost").measure, cost_kind(instance)
    if kind == "count":
        return rounded(value, 3, how) + ("" if bare else f" {counted(instance)}")
    currency = _CURRENCY.fullmatch(measure)
    if currency and currency["scale"]:
        value *= _SCALES.get(currency["scale"][0].lower(), 1e3)
    sizes = (1e9, "bn", " billion"), (1e6, "m", " million"), (1, "", "")
    size, letters, word = next((each for each in sizes if abs(value) >= each[0]), sizes[-1])
    figure = rounded(value / size, 3 if 10 <= abs(value) / size < 1000 or kind == "index" else 2, how)
    if currency:
        return f"{currency['sign']}{figure}{letters}{'' if bare else currency['rest']}"
    return f"{figure}{word}" if bare else f"{figure}{word} {measure}".rstrip()


def cost_change(instance: Instance, cost: float, today: float) -> str:
    """Give a cost against today's. An index changes only in percent, so that its fall does not read as a saving."""
    if same(cost, today):
        return "the same"
    if cost_kind(instance) == "index":
        return change(cost, today).replace("-", "−")
    return ("+" if cost > today else "−") + money(instance, abs(cost - today), bare=True)


def extra_cost(instance: Instance, cost: float, today: float) -> str:
    """Return a phrase such as "$810,000 a year more", or for an index, "5.0% more budget"."""
    if cost_kind(instance) == "index" and today:
        return f"{percent(cost / today - 1)} more budget"
    return f"{money(instance, cost - today)} more"


def are_shares(instance: Instance) -> list[bool]:
    """Tell for each component whether the table has shares of full strength for it, and no count or measure."""
    return [component.full == 1 and not component.whole for component in instance.components]


def quantity(value: float) -> str:
    """Round an amount that has a fraction, and leave a whole one exact."""
    return f"{value:,.0f}" if value >= 99.5 or value == round(value) else rounded(value, 2)


def of_component(value: float, name: str) -> str:
    figure = rounded(value) if value >= 1000 else quantity(value)
    return f"{figure} {names.one_of(name) if figure == '1' else name}"


def kinds(instance: Instance, used: Flags) -> dict[str, Flags]:
    """Group some components by name, with several kinds of people as "staff". Bare shares cannot be counted so."""
    if (used & are_shares(instance)).any():
        return {}
    people = used & names.are_people(instance)
    staff = {"staff": people} if people.sum() > 1 else {}
    apart = used & ~people if staff else used
    each = np.eye(len(used), dtype=bool)
    return staff | {name: each[at] for at, name in enumerate(names.components(instance)) if apart[at]}


def share_of_stock(instance: Instance, amounts: Floats) -> str:
    """Whole things count as one each. Measures cannot be added so, and then each counts by its mean full strength."""
    sizes = 1 if instance.whole.all() else instance.full
    held = (instance.stock.today / sizes).sum()
    return share((amounts / sizes).sum() / held) if held else "all"


def stock(instance: Instance, amounts: Floats, most: int = MOST_LISTED) -> str:
    """Give an amount for each component in a phrase such as "412 staff and 30 beds", with so many kinds at `most`."""
    used = amounts > AMOUNT_ROUNDING
    if not used.any():
        return "nothing"
    totals = {name: float(amounts[which].sum()) for name, which in kinds(instance, used).items()}
    if not (most and totals):
        return f"{share_of_stock(instance, amounts)} of the stock"
    largest = sorted(totals, key=lambda name: -totals[name])
    said = [of_component(totals[name], name) for name in largest[:most]]
    return listed(said + ["other stock"] * (len(largest) > most))


def are_all_people(instance: Instance, amounts: Floats) -> bool:
    some = amounts > AMOUNT_ROUNDING
    is_head_count = np.array(names.are_people(instance)) & ~np.array(are_shares(instance))
    return bool(some.any() and is_head_count[some].all())


def adding(instance: Instance, amounts: Floats | None = None) -> str:
    """Return the verb for these additions, or for all that are allowed."""
    return "hiring" if are_all_people(instance, instance.stock.most_added if amounts is None else amounts) else "adding"


def done(instance: Instance, order: str) -> str:
    """Say "moved", "added" or "released" of this instance's stock. People are hired."""
    return "hired" if order == "added" and adding(instance) == "hiring" else order


def distance(instance: Instance, length: float) -> str:
    """Only latitudes and longitudes tell the measure."""
    return rounded(length, 3 if length >= 100 else 2) + ("\N{NO-BREAK SPACE}km" if instance.geographic else "")
