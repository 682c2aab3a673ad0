"""Every key of an instance that can stand in the way of an allocation, with the values that would loosen it."""

import json
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from math import ceil, inf
from typing import Any

from pareto.rebalancing.model.instance import Instance
from pareto.rebalancing.model.limits import PROTECTION, unit_limits
from pareto.rebalancing.model.parts import Component

DISTANCES = "shipping.distances"
ROUND_NUMBERS = tuple(float(f"{digits}e{power}") for power in range(-6, 14) for digits in range(10, 100))
"""Rising, with two significant digits."""


@dataclass(frozen=True, eq=False)
class Restriction:
    """One key that is set."""

    key: str
    name: str
    """For a message, with its value."""
    set_to: Callable[[Instance, Any], Instance]
    loosening: Sequence[Any]
    """Values from the tightest to the loosest."""
    lifted: Any
    """The value with which it rules nothing out."""
    remedy: Callable[[Any], str]


def restrictions_of(instance: Instance) -> list[Restriction]:
    return [*_general(instance), *(each for at in range(len(instance.components)) for each in _own(instance, at))]


def _general(instance: Instance) -> Iterator[Restriction]:
    for limit, value in unit_limits(instance).items():
        if value is not None:
            name = f"{limit.name} ({limit.shown(value)})"
            yield Restriction(limit.key, name, partial(_set, limit.attribute), limit.loosening, None, limit.remedy)
    if instance.within:
        yield _restriction("shipping.within", f"moves (within {instance.within})", partial(_set, "within"), [None])
    if instance.max_distance not in (None, inf):
        name, longer = f"max_distance ({instance.max_distance:g})", _longer_than(instance.max_distance)
        yield _restriction("shipping.max_distance", name, partial(_set, "max_distance"), longer)
    if instance.distances is not None and not instance.has_positions:
        remedy = "adding the missing pairs to the table of distances, or giving the units positions,"
        name = "moves (some pairs have no distance)"
        yield Restriction(DISTANCES, name, partial(_set, "distances"), [None], None, lambda _: remedy)


def _own(instance: Instance, at: int) -> Iterator[Restriction]:
    component, stock = instance.components[at], instance.stock

    def own(key: str, shown: str, loosening: Sequence[Any]) -> Restriction:
        set_to = partial(_set_for_component, at, key)
        return _restriction(f"{_table_of(component)}.{key}", f"{component.name} ({shown})", set_to, loosening)

    if component.protect:
        yield own("protect", f"protect {PROTECTION.shown(component.protect)}", PROTECTION.loosening)
    if not component.movable:
        yield own("movable", "not movable", [True])
    if component.within:
        yield own("within", f"within {component.within}", [False])
    if component.max_distance not in (None, inf):
        yield own("max_distance", f"max_distance {component.max_distance:g}", _longer_than(component.max_distance))
    room = instance.holdings.most[:, at].sum()
    for key, most, all_of_it in (
        ("add", stock.most_added[at], room),
        ("release", stock.most_released[at], stock.today[at]),
    ):
        if getattr(component, key) not in (None, False) and most < all_of_it:
            whole_amounts = range(int(most) + 1, ceil(all_of_it) + 1)
            amounts = (
                whole_amounts
                if component.whole
                else [*(each for each in ROUND_NUMBERS if most < each < all_of_it), True]
            )
            yield own(key, f"{key} {most:g}", amounts)


def _restriction(
    key: str, name: str, set_to: Callable[[Instance, Any], Instance], loosening: Sequence[Any]
) -> Restriction:
    def remedy(value: Any) -> str:
        return f"`changes={{{json.dumps(key, ensure_ascii=False)}: {value!r}}}`"

    return Restriction(key, name, set_to, loosening, loosening[-1], remedy)


def _longer_than(distance: Any) -> list[float]:
    return [int(each) if each.is_integer() else each for each in ROUND_NUMBERS if each > distance] or [inf]


def _table_of(component: Component) -> str:
    name = component.name
    return f"components.{name if name.replace('_', '').isalnum() else json.dumps(name, ensure_ascii=False)}"


def _set(attribute: str, instance: Instance, value: Any) -> Instance:
    return replace(instance, **{attribute: value})


def _set_for_component(at: int, key: str, instance: Instance, value: Any) -> Instance:
    components = list(instance.components)
    components[at] = replace(components[at], **{key: value})
    return replace(instance, components=tuple(components))
