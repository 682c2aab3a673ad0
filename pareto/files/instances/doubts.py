"""Warnings about an instance that is valid, but may not be what its author meant."""

from collections.abc import Sequence

import numpy as np

from pareto.files.instances.groups import group_names
from pareto.files.spellings import spelled_twice
from pareto.rebalancing.model.instance import Instance
from pareto.runtime.arrays import Flags, Ints

MOST_NAMES = 8
"""How many of the units that are left out or held still are named."""
ROUNDING = 1e-9
"""A share this close under the minimum amount is at it."""


def doubts(instance: Instance, table: str) -> list[str]:
    """`table` is what messages call the table of units."""
    return [
        *_unneeded(instance),
        *_isolated(instance),
        *_below_the_minimum(instance),
        *_above_the_norm(instance, table),
        *_odd_groups(instance, table),
        *_rounded_to_nothing(instance),
        *_free_to_add(instance),
    ]


def held_still(instance: Instance) -> list[str]:
    """Return sentences on what plans cannot move, for want of an amount, a need or a position."""
    unknown = "Held still and left out of the totals, since the amount or the need is unknown"
    return [*_cells_named(instance, instance.unknown, unknown), *_unneeded(instance), *_isolated(instance)]


def _unneeded(instance: Instance) -> list[str]:
    cells = (instance.full_strengths == 0) & (instance.amounts > 0) & instance.scores_each
    return _cells_named(instance, cells, "Held still and left out of the score, since the need is 0")


def _cells_named(instance: Instance, cells: Flags, reason: str) -> list[str]:
    columns = zip(instance.component_names, map(np.flatnonzero, cells.T), strict=True)
    named = [f"{name} at {_named(instance, units, MOST_NAMES)}" for name, units in columns if units.size]
    return [f"{reason}: {'; '.join(named)}."] if named else []


def _isolated(instance: Instance) -> list[str]:
    names = _named(instance, np.flatnonzero(instance.isolated), MOST_NAMES)
    return [f"With no position and no distance, nothing can be shipped to or from: {names}."] if names else []


def _below_the_minimum(instance: Instance) -> list[str]:
    is_low = (instance.shares < instance.minimum_amount - ROUNDING).any(axis=1)
    low = np.flatnonzero(is_low & instance.open_today)
    if not low.size:
        return []
    remedy = "tops up" if instance.scores_each else "tops up or closes"
    return [
        f"Below the minimum amount ({instance.minimum_amount:g} of full strength) in some component today: "
        f"{_named(instance, low)}. A plan {remedy} any that are not frozen."
    ]


def _above_the_norm(instance: Instance, table: str) -> list[str]:
    clauses = []
    for component, held in zip(instance.components, instance.amounts.T, strict=True):
        if not isinstance(component.full, str) and (above := np.flatnonzero(held > component.full)).size:
            clauses.append(f"{component.name} is above full strength ({component.full:g}) in {_named(instance, above)}")
    if not clauses or instance.scores_each:
        return []
    return [f"{table}: {'; '.join(clauses)}. The excess counts as a surplus, which a plan may move."]


def _odd_groups(instance: Instance, table: str) -> list[str]:
    warnings = []
    for header in instance.groups:
        names, place = group_names(instance, header), f"{table}, column {header}"
        if len(names) == len(instance.units) > 1:
            warnings.append(f"{place}: no two units are in the same group, so nothing can move within one.")
        is_region = instance.columns[header] is None
        if not is_region:  # regions have had their own warning
            warnings += [f"{place}: {sentence}" for sentence in spelled_twice(names, "groups")]
    return warnings


def _rounded_to_nothing(instance: Instance) -> list[str]:
    warnings = []
    for key, limits in (("add", instance.stock.most_added), ("release", instance.stock.most_released)):
        for component, most, today in zip(instance.components, limits, instance.stock.today, strict=True):
            given, setting = getattr(component, key), f"components.{component.name}.{key}"
            if most:
                continue
            if isinstance(given, str) and given != "0%":
                warnings.append(f"{setting} allows none, since {given} of today's {today:,.10g} is less than one item.")
            elif isinstance(given, float) and 0 < given < 1 and component.increment:
                remedy = f'For a share of today\'s stock, write "{100 * given:g}%"'
                warnings.append(f"{setting} allows none, since {given:g} is less than one item. {remedy}.")
    return warnings


def _free_to_add(instance: Instance) -> list[str]:
    stock = instance.stock
    is_free = (stock.most_added > 0) & (stock.cost_each == 0)
    if not is_free.any():
        return []
    names = ", ".join(instance.components[at].name for at in np.flatnonzero(is_free))
    apart = ", apart from what it does to a unit's status cost" if instance.cost[-1] else ""
    return [f"Adding {names} is free{apart}. Set cost_each, so that the budget pays for each item."]


def some_names(names: Sequence[str], most: int = MOST_NAMES) -> str:
    """List the first `most` names, and count the others."""
    return ", ".join(names[:most]) + (f" and {len(names) - most:,} more" if len(names) > most else "")


def _named(instance: Instance, units: Ints, most: int = 3) -> str:
    return some_names([instance.units[unit] for unit in units], most)
