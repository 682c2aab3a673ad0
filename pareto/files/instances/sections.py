"""Turns the tables of instance.toml into components, rules and labels, with the checks that span several keys."""

from collections.abc import Mapping
from dataclasses import asdict, is_dataclass
from math import inf
from typing import Any

import numpy as np

from pareto.files.instances.layout import RESERVED
from pareto.files.instances.pairs import unknown_region
from pareto.files.instances.schema import (
    ComponentSettings,
    Labels,
    LabelSettings,
    RuleSettings,
    Shipping,
    SizedComponentSettings,
    StatusSection,
    Top,
)
from pareto.files.instances.settings import Place, Settings
from pareto.files.instances.units import ONLY_REGION
from pareto.files.tables.headers import key
from pareto.rebalancing.model.parts import Component, Label, Rule


def read_status(settings: Settings, top: Top) -> StatusSection | None:
    """With `scoring = "each"` there is one status, which is the share of full strength, whatever tables are given."""
    status = settings.section(StatusSection, top.status, ("status",))
    if status is None or top.scoring != "each":
        return status
    return StatusSection(
        cost=[0], efficiency=[1], minimum_amount=status.minimum_amount * ("minimum_amount" in top.status)
    )


def check_scoring(settings: Settings, top: Top, components: list[Component], closures: int | None) -> None:
    """Complain of each key that the instance's scoring cannot honour."""
    if top.scoring != "each":
        for component in components:
            if component.step and not (component.whole and component.step == 1):
                settings.complain(("components", component.name, "step"), 'it needs scoring = "each"; or use whole')
        return
    refused: dict[Place, tuple[Any, str]] = {
        ("rules",): (top.rules, "rules count units by their weakest component"),
        ("columns", "weight"): (top.columns.get("weight"), "each unit counts by what it needs"),
        ("limits", "closures"): (closures, "no unit closes"),
        ("status", "cost"): (np.any(top.status.get("cost", 0)), "cost is the sum of the items' prices"),
    }
    for place, (is_given, reason) in refused.items():
        if is_given:
            settings.complain(place, f'it does not go with scoring = "each", since {reason}; leave out one of the two')
    for component in components:
        place = ("components", component.name)
        if component.breakpoints and not component.cost_each and any(other.cost_each for other in components):
            settings.complain(
                (*place, "cost_each"), 'it is missing or 0; with scoring = "each", price every component or none'
            )
        if component.whole and component.step and component.step % 1:
            settings.complain((*place, "step"), "it is a fraction, and whole = true; give a whole number")


def unused_keys(top: Top) -> list[str]:
    """Return a note on the status tables and breakpoints that are given but play no part."""
    has_breakpoints = "components" in top.model_fields_set and any("breakpoints" in c for c in top.components.values())
    unused = [f"status.{key}" for key in ("cost", "efficiency") if key in top.status]
    unused += ["breakpoints"] * has_breakpoints
    return [f'Not used with scoring = "each": {", ".join(unused)}.'] if unused and top.scoring == "each" else []


def read_components(settings: Settings, top: Top, status: StatusSection | None) -> list[Component]:
    """Return the components. One that is at fault still has its column, so that the table can be checked too."""
    if status and len(status.cost) != len(status.efficiency):
        sizes = f"it has {len(status.efficiency)} values and cost has {len(status.cost)}"
        settings.complain(("status", "efficiency"), f"{sizes}; give both a value for each status")
    components: list[Component] = []
    for name, values in top.components.items():
        place = ("components", name)
        if key(name) in RESERVED or not key(name) or key(name) in (key(other.name) for other in components):
            settings.complain(place, "this name already stands for another column; rename the component")
            continue
        given = values if isinstance(values, Mapping) else {}
        if top.scoring == "each" and isinstance(values, Mapping):
            values = {**values, "breakpoints": [1]}
        found = settings.section(SizedComponentSettings if _names_a_column(given) else ComponentSettings, values, place)
        if found is None:
            column = given.get("column") if isinstance(given.get("column"), str) else None
            components.append(Component(name, (), 0.0, inf, column=column, blank=0.0 if "blank" in given else None))
            continue
        if status and len(found.breakpoints) != len(status.cost):
            sizes = f"it has {len(found.breakpoints)} values and status.cost has {len(status.cost)}"
            settings.complain((*place, "breakpoints"), f"{sizes}; give a breakpoint for each status")
        components.append(Component(name, tuple(found.breakpoints), **found.model_dump(exclude={"breakpoints"})))
        _check_rate(settings, components[-1])
    return components


def _names_a_column(component: Mapping[str, Any]) -> bool:
    full = component.get("full")
    if not isinstance(full, str):
        return False
    try:
        float(full)
    except ValueError:
        return True
    # With `shipping_rate`, full = "60" has always been the number.
    return component.get("shipping_rate_each") is not None


def _check_rate(settings: Settings, component: Component) -> None:
    place = ("components", component.name, "shipping_rate")
    if component.shipping_rate is None:
        return
    if component.shipping_rate_each is not None:
        settings.complain(place, "shipping_rate_each is given too; keep one of the two")
    elif isinstance(component.full, str):
        settings.complain(
            place,
            f"this is for one full complement, but full is {component.full!r}, so complements differ; "
            "give shipping_rate_each, for one item over one unit of distance",
        )


def require_rates(settings: Settings, components: list[Component]) -> None:
    for component in components:
        if component.movable and component.shipping_rate is None and component.shipping_rate_each is None:
            if isinstance(component.full, str):
                rate, remedy = "shipping_rate_each", "add it, for one item over one unit of distance"
            else:
                rate, remedy = "shipping_rate", "add it for one full complement, or shipping_rate_each for one item"
            settings.complain(("components", component.name, rate), f"it is missing; {remedy}")


def refuse_max_distance(settings: Settings, shipping: Shipping, components: list[Component]) -> None:
    """Complain of each limit on distance, in an instance that has no distances."""
    limits: dict[Place, float | None] = {("shipping",): shipping.max_distance}
    limits |= {("components", component.name): component.max_distance for component in components}
    for place, longest in limits.items():
        if longest not in (None, inf):
            settings.complain(
                (*place, "max_distance"),
                "there are no positions and no distances to measure it by; "
                "give the units positions, name a table as shipping.distances, or leave this out",
            )


def read_labels(settings: Settings, top: Top) -> dict[str, Label]:
    labels = {}
    for total, value in settings.section(Labels, top.labels, ("labels",)) or ():
        plain = {"name": value} if isinstance(value, str) else asdict(value) if isinstance(value, Label) else value
        if value is not None and (found := settings.section(LabelSettings, plain, ("labels", total))):
            labels[total] = Label(found.name or total, found.measure)
    return labels


def read_rules(
    settings: Settings, top: Top, status: StatusSection | None, regions: tuple[str, ...] | None
) -> tuple[Rule, ...]:
    known = set(regions or ())
    rules: list[Rule] = []
    by_region: dict[str, dict[Rule, int]] = {}
    for at, values in enumerate(top.rules):
        plain = asdict(values) if is_dataclass(values) and not isinstance(values, type) else values
        if regions == (ONLY_REGION,) and isinstance(plain, dict):
            plain = {"region": ONLY_REGION} | plain
        if not (found := settings.section(RuleSettings, plain, ("rules", at))):
            continue
        rule = Rule(**found.model_dump())
        rules.append(rule)
        if regions is not None and rule.region not in known:
            settings.complain(("rules", at, "region"), unknown_region(rule.region, regions))
        if status and rule.status > len(status.cost):
            settings.complain(("rules", at, "status"), f"{rule.status:g} is too high; give 0 to {len(status.cost)}")
        if rule.at_least is None and rule.at_most is None:
            settings.complain(("rules", at), "it bounds nothing; add at_least or at_most")
        earlier = by_region.setdefault(rule.region, {})
        if _contradicts(rule, rule):
            settings.complain(
                ("rules", at),
                f"contradictory rule: at_least {rule.at_least} is above at_most {rule.at_most}; change one",
            )
        elif other := next(
            (other for other in earlier if _contradicts(rule, other) or _contradicts(other, rule)), None
        ):
            settings.complain(
                ("rules", at),
                f"contradictory rules: {rule}, but rule {earlier[other] + 1} wants {other}; change one",
            )
        else:
            earlier.setdefault(rule, at)
    return tuple(rules)


def _contradicts(floor: Rule, cap: Rule) -> bool:
    """A unit that reaches a status also counts for every lower one."""
    return cap.at_most is not None and floor.status >= cap.status and (floor.at_least or 0) > cap.at_most
