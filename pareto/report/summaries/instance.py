"""What `pareto check` prints."""

from collections.abc import Callable

import numpy as np

from pareto.files.instances.doubts import held_still
from pareto.files.instances.groups import group_names
from pareto.rebalancing.model.evaluation import Evaluation, evaluate
from pareto.rebalancing.model.instance import Instance
from pareto.rebalancing.model.parts import Component
from pareto.report import terms, words
from pareto.report.measures import counts_items
from pareto.report.words import count, listed, number

BALANCED = 1e-6
"""Statuses this close together differ only by rounding."""
MOST_NAMED = 5
MOST_GROUPS = 8
ROLES = {"unit": "names", "qualifier": "repeated names told apart", "region": "regions", "weight": "weights"}


def instance_summary(instance: Instance) -> str:
    today = evaluate(instance)
    paragraphs = [
        [instance.name],
        [*instance.notes, *_columns(instance)],
        [_units(instance), _weights(instance), *_settings(instance)],
        _components(today),
        [*(terms.of_component(instance, at) for at in range(len(instance.components))), *_groups(instance)],
        [*_today(today), *terms.evenness(instance), *held_still(instance)],
        _worst_off(today) if instance.scores_each else _unbalanced(today),
    ]
    return words.printable("\n\n".join("\n".join(filter(None, lines)) for lines in paragraphs if any(lines)))


def _columns(instance: Instance) -> list[str]:
    own = [f"{ROLES.get(role, role)} by {header!r}" for role, header in instance.headers.items() if header]
    used = {*instance.headers.values(), *instance.selection.get("select", ()), *instance.groups}
    unused = [name for name, text in instance.columns.items() if text is not None and name not in used]
    return [
        f"Columns: {', '.join(own)}." if own else "",
        f"Columns carried along but not used: {listed(unused)}." if unused else "",
    ]


def _units(instance: Instance) -> str:
    given = instance.as_read or instance
    kinds = {
        "kept open": given.keep_open,
        "frozen": given.frozen,
        "empty": ~instance.open_today & ~instance.unknown.any(axis=1),
    }
    flags = [f"{members.sum():,} {name}" for name, members in kinds.items() if members.any()]
    units = count(len(instance.units), "unit") + (f" ({listed(flags)})" if flags else "")
    if not instance.has_regions:
        return f"{units}, with no regions."
    return f"{units} in {count(len(instance.regions), 'region')}: {listed(instance.regions, 20)}."


def _weights(instance: Instance) -> str:
    if instance.scores_each or (instance.own_weights is None and instance.own_full is None):
        return ""
    basis = "its size against the mean" if instance.own_weights is None else "its weight"
    return f"Each unit counts by {basis}, from {instance.weights.min():.3g} to {instance.weights.max():.3g}."


def _settings(instance: Instance) -> list[str]:
    shipping = [count(len(instance.region_factors), "region factor")] if instance.has_regions else []
    shipping.append("no limit" if instance.shipping_limit is None else f"limit {instance.shipping_limit:g}")
    labels = [
        f"{total} is {label.name!r}" + (f", in {label.measure}" if label.measure else "")
        for total, label in instance.labels.items()
    ]
    scoring = (
        "Each component is scored separately" if instance.scores_each else f"Statuses run from 0 to {instance.levels}"
    )
    return [
        _geography(instance),
        f"{scoring}, and the minimum amount is {instance.minimum_amount:g}.",
        f"Shipping: {', '.join(shipping)}.",
        terms.limits(instance),
        f"Labels: {'; '.join(labels)}." if labels else "",
    ]


def _geography(instance: Instance) -> str:
    if instance.has_positions:
        positions = f"Positions are {'latitude and longitude' if instance.geographic else 'x and y'}."
        otherwise = "any other pair goes by its positions"
    else:
        positions = "There are no positions, so no map is drawn."
        otherwise = "any other pair has no direct transfer"
    if instance.distances is not None:
        return f"{positions} Distances are given for {count(len(instance.distances.length), 'pair')}; {otherwise}."
    if instance.has_positions:
        return positions
    weighted = "" if counts_items(instance) else ", times their rates and any region factors"
    return f"There are no positions or distances, so shipping counts the items moved{weighted}."


def _components(today: Evaluation) -> list[str]:
    instance = today.instance
    rows = [["Component", "stock", "full", "shortfall", "shipping rate"]]
    remarks = []
    for at, component in enumerate(instance.components):
        held, full = instance.amounts[:, at], instance.full_strengths[:, at]
        has_own_full = isinstance(component.full, str)
        unused = int(((full == 0) & ~instance.unknown[:, at]).sum())
        known = full[~instance.unknown[:, at]]
        stock, shortfall = (
            words.setting(total) if component.whole else number(total) for total in (held.sum(), today.shortfall[at])
        )
        strengths = f"{known.min():g} to {known.max():g}" if has_own_full else f"{known[0]:g}"
        rows.append([component.name, stock, strengths, shortfall, _rate(component)])
        facts = [
            f"held in {component.column!r}" if component.column else "",
            f"full strength in {component.full!r}, {full.sum():,.10g} in all" if has_own_full else "",
            "whole numbers" if component.whole else "",
            f"changes in steps of {component.step:g}" if component.step else "",
            "" if component.blank is None else f"an empty cell is {component.blank:g}",
            f"not used by {count(unused, 'unit')}" if unused else "",
            f"a surplus in {count(int((held > full).sum()), 'unit')}" if (held > full).any() else "",
        ]
        if any(facts):
            remarks.append(f"{component.name}: {'; '.join(filter(None, facts))}.")
    return words.aligned(rows) + remarks


def _rate(component: Component) -> str:
    if not component.movable:
        return "none"
    if component.shipping_rate is not None:
        return f"{component.shipping_rate:g}"
    return f"{1 if component.shipping_rate_each is None else component.shipping_rate_each:g} each"


def _groups(instance: Instance) -> list[str]:
    groups = {header: group_names(instance, header) for header in instance.groups}
    return [
        f"{header!r} has {count(len(names), 'group')}: {listed(names, MOST_GROUPS)}."
        for header, names in groups.items()
    ]


def lacking_a_component(instance: Instance) -> list[str]:
    """Return a line on the open units that count for nothing today, if there are any."""
    lacking = instance.open_today & ((instance.amounts == 0) & (instance.full_strengths > 0)).any(axis=1)
    names = instance.names_of(lacking)
    remedy = "If a unit does not use a component, give it a full strength of 0 there"
    is_said = names and not instance.scores_each
    return [f"No efficiency today, for want of one component: {listed(names, 3)}. {remedy}."] if is_said else []


def _today(today: Evaluation) -> list[str]:
    instance, broken = today.instance, today.broken_rules()
    rules = f"{len(instance.rules)}, of which today breaks {len(broken) or 'none'}" if instance.rules else "none"
    return [
        f"Today: cost {number(today.cost)}, efficiency {number(today.efficiency)}.",
        *lacking_a_component(instance),
        "" if instance.scores_each else f"Rules: {rules}.",
        *(f"  {rule}" for rule in broken),
    ]


def _unbalanced(today: Evaluation) -> list[str]:
    spread = today.strongest - today.weakest
    units = [unit for unit in np.argsort(-spread, kind="stable")[:MOST_NAMED] if spread[unit] > BALANCED]
    return _table_of_units("Most unbalanced units, with each component's status:", today, units, words.status)


def _worst_off(today: Evaluation) -> list[str]:
    units = [
        unit for unit in np.argsort(today.weakest, kind="stable")[:MOST_NAMED] if today.weakest[unit] < 1 - BALANCED
    ]
    return _table_of_units("Worst-off units, with the share of each need that is met:", today, units, words.share)


def _table_of_units(title: str, today: Evaluation, units: list[int], shown: Callable[[float], str]) -> list[str]:
    instance = today.instance
    rows = [["unit", "region", *instance.component_names]]
    for unit in units:
        statuses = [
            "unknown" if is_unknown else "not used" if np.isnan(status) else shown(status)
            for status, is_unknown in zip(today.statuses[unit], instance.unknown[unit], strict=True)
        ]
        rows.append([instance.units[unit], instance.regions[instance.region[unit]], *statuses])
    if not instance.has_regions:
        rows = [[row[0], *row[2:]] for row in rows]
    return [title, *words.aligned(rows)] if units else []
