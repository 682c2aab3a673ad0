"""An instance's totals as an official would say them: in posts, things, kilometres, money and a score."""

import re
from collections.abc import Callable, Mapping
from typing import Literal

import numpy as np

from pareto.files.instances.needs import SHARE_OF
from pareto.rebalancing.model.instance import Instance
from pareto.rebalancing.model.parts import Label
from pareto.report import names
from pareto.report.words import (
    capitalised,
    change,
    heading,
    listed,
    noun,
    number,
    quantity,
    rounded,
    share,
    shares,
)
from pareto.runtime.arrays import Flags, Floats
from pareto.runtime.tolerances import AMOUNT_ROUNDING, same

CostKind = Literal["money", "count", "index"]

MOST_LISTED = 3
"""The kinds of stock that a sentence names."""
_CURRENCY = re.compile(
    r"(?P<sign>[A-Z]{0,3}[$€£¥₹₦₩₱₺₪])\s?(?P<scale>['’]?000s?|k|mn?|bn|thousands?|millions?|billions?)?"
    r"(?P<rest>/.*|\s(?:an?|per|each|monthly|yearly|annually)\b.*|)",
    re.IGNORECASE,
)
"""Any other words after the sign may be a scale, such as "₹ lakh", so such a measure is kept as it is written."""
_SINGULARS = {"posts": "post", "items": "item", "posts and items": "post or item"}
_SCALES = {"m": 1e6, "b": 1e9}
"""By the first letter of their names. The others are thousands."""


def score_scale(instance: Instance) -> float:
    """Return the factor that turns efficiency into a score, which is 100 with every unit at its full strength."""
    return 100 / (instance.efficiency_at_full_strength or 1.0)


def score_name(instance: Instance) -> str:
    name = noun(instance.label("efficiency"))
    return name if name.lower().endswith("score") else f"{name} score"


def score_heading(instance: Instance) -> str:
    return f"{capitalised(score_name(instance))} out of 100"


def scores(instance: Instance, *efficiencies: float) -> list[str]:
    """Give efficiencies as scores. They have no percent sign, since a score is not a share of the posts."""
    return [text.removesuffix("%") for text in shares(np.multiply(efficiencies, score_scale(instance) / 100))]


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
        figure, plural = quantity(value), counted(instance)
        return figure if bare else f"{figure} {_SINGULARS[plural] if figure == '1' else plural}"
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


def are_shares(instance: Instance) -> list[bool]:
    """Tell for each component whether the table has shares of full strength for it, and no count or measure."""
    return [component.full == 1 and not component.whole for component in instance.components]


def are_evenly_shared(instance: Instance) -> Flags:
    """Mark the components whose needs are shares of today's total, so that a shortfall is not a vacancy."""
    return np.array([bool(SHARE_OF.match(str(component.full))) for component in instance.components])


def are_posts(instance: Instance) -> Flags:
    """Mark the components whose needs are posts for people, which can be added up."""
    is_needed = instance.full_strengths.any(axis=0)
    return _are_head_counts(instance) & ~are_evenly_shared(instance) & is_needed


def _are_head_counts(instance: Instance) -> Flags:
    return np.array(names.are_people(instance)) & ~np.array(are_shares(instance))


def of_component(value: float, name: str) -> str:
    figure = quantity(value)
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
    return bool(some.any() and _are_head_counts(instance)[some].all())


def adding(instance: Instance, amounts: Floats | None = None) -> str:
    """Return the verb for these additions, or for all that are allowed."""
    return "hiring" if are_all_people(instance, instance.stock.most_added if amounts is None else amounts) else "adding"


def distance(instance: Instance, length: float) -> str:
    """Only latitudes and longitudes tell the measure."""
    return rounded(length, 3 if length >= 100 else 2) + ("\N{NO-BREAK SPACE}km" if instance.geographic else "")


def counts_items(instance: Instance) -> bool:
    """Tell whether shipping is simply the number of items moved, because there are no distances or rates."""
    return instance.has_equal_hauls and bool((instance.item_rates == 1).all())


def labels(instance: Instance) -> Mapping[str, Label]:
    """Return the label of each total, with what shipping counts unless the user has given it a measure."""
    given = {total: instance.label(total) for total in ("cost", "efficiency", "shipping")}
    if counts_items(instance) and not given["shipping"].measure:
        given["shipping"] = Label(given["shipping"].name, "items moved")
    return given


def shipping_heading(instance: Instance) -> str:
    """Name shipping with its measure, or return nothing if rates or region factors leave it none."""
    label = instance.label("shipping")
    if label.measure:
        return heading(label)
    is_people = are_all_people(instance, instance.routes.movable.astype(float))
    if counts_items(instance):
        return "People moved" if is_people else "Items moved"
    if instance.geographic and not instance.region_factors and (instance.item_rates == 1).all():
        return f"Moving ({'person' if is_people else 'item'}-km)"
    return ""


def shipping_text(instance: Instance, shipping: float) -> str:
    is_count = counts_items(instance) and float(shipping).is_integer()
    return f"{shipping:,.0f}" if is_count else number(shipping)


def measured_shipping(instance: Instance, shipping: float) -> str:
    return f"{shipping_text(instance, shipping)} {labels(instance)['shipping'].measure}".rstrip()
