"""Makes changes in an instance's settings before they are read. The reader then checks them as it does the file."""

from collections.abc import Iterable
from typing import Any

from pareto.choices import Changes
from pareto.errors import InputError, did_you_mean
from pareto.files.instances.changes import dotted, parts_of
from pareto.files.instances.schema import (
    Columns,
    FullStrengths,
    Limits,
    MapSettings,
    Section,
    Shipping,
    StatusSection,
    Top,
)
from pareto.files.instances.settings import Settings
from pareto.rebalancing.model.limits import LIMITS

SECTIONS: dict[str, type[Section]] = {
    "columns": Columns,
    "full_strengths": FullStrengths,
    "limits": Limits,
    "map": MapSettings,
    "shipping": Shipping,
    "status": StatusSection,
}
NEEDED_BY_A_NEW_ENTRY = {"components": "breakpoints", "rules": "status"}
OPTIONAL_KEYS = {
    "map": ("boundaries",),
    "shipping": ("within", "max_distance"),
    "components": ("cost_each", "add", "release", "movable", "protect", "within", "max_distance", "step", "move_cost"),
}
"""Like limits, these may be taken away whether or not they are set."""


def make_changes(settings: Settings, changes: Changes) -> None:
    """Change whole tables first, and then the keys within them, so that the order given does not matter."""
    values, problems = settings.values, []
    places = sorted(map(parts_of, changes), key=len)
    for place in places:
        key = dotted(place)
        try:
            _require_known(values, place, changes)
            values = _changed(_with_table(values, place), place, changes[key], may_be_absent=_is_optional(place))
        except ValueError as error:
            problems.append(f"`changes` {key}: {error}")
    if problems:
        raise InputError(*problems)
    if any(place[0] == "rules" and len(place) > 1 for place in places):
        values["rules"] = list(values["rules"].values())
    settings.values = values
    settings.changed = {place: dotted(place) for place in places}


def _is_optional(place: tuple[str, ...]) -> bool:
    depth = 3 if place[0] == "components" else 2
    return dotted(place) in LIMITS or (len(place) == depth and place[-1] in OPTIONAL_KEYS.get(place[0], ()))


def _with_table(values: dict[str, Any], place: tuple[str, ...]) -> dict[str, Any]:
    """Spell out, as a table, what the settings leave to a default or give in a short form."""
    if len(place) == 1:
        return values
    section = place[0]
    table = _entries(values, section)
    if section == "labels" and isinstance(table, dict):
        table = {total: {"name": label} if isinstance(label, str) else label for total, label in table.items()}
    return values | {section: table}


def _entries(values: dict[str, Any], section: str) -> Any:
    table = values.get(section, Top.model_fields[section].default)
    if section == "full_strengths" and table is None:
        return {}
    if section == "rules" and isinstance(table, list | tuple):
        return {str(number): rule for number, rule in enumerate(table, 1)}
    return table


def _require_known(values: dict[str, Any], place: tuple[str, ...], changes: Changes) -> None:
    """Refuse a key outside every table, and a slip that would pass for a new component or rule."""
    section = place[0]
    if section not in Top.model_fields:
        keys = [f"{name}.{key}" for name, schema in SECTIONS.items() for key in schema.model_fields]
        hint = did_you_mean(dotted(place), [*Top.model_fields, *keys]) or did_you_mean(section, Top.model_fields)
        raise ValueError(f"unknown key{hint}; a key begins with one of {', '.join(Top.model_fields)}")
    if section in NEEDED_BY_A_NEW_ENTRY and len(place) > 2:
        name, needed, entries = place[1], NEEDED_BY_A_NEW_ENTRY[section], _entries(values, section)
        if section == "components" and changes.get("scoring", values.get("scoring")) == "each":
            needed = "full"
        if isinstance(entries, dict) and name not in entries and dotted((section, name, needed)) not in changes:
            raise ValueError(f"{_absent(name, entries)}, or give a new one its {needed}")


def _changed(table: Any, place: tuple[str, ...], value: Any, *, may_be_absent: bool) -> dict[str, Any]:
    """Return a copy of a table with one change."""
    name, rest = place[0], place[1:]
    if not isinstance(table, dict):
        raise ValueError(f"what comes before {name!r} is not a table; change that as a whole")
    if rest:
        return table | {name: _changed(table.get(name, {}), rest, value, may_be_absent=may_be_absent)}
    if value is not None:
        return table | {name: value}
    if name not in table and not may_be_absent:
        raise ValueError(f"nothing can be taken away, since {_absent(name, table)}")
    return {key: item for key, item in table.items() if key != name}


def _absent(name: str, known: Iterable[str]) -> str:
    names = [str(each) for each in known]
    remedy = f"use one of {', '.join(dotted([each]) for each in names)}" if names else "leave this out"
    return f"there is no {name!r}{did_you_mean(name, names)}; {remedy}"
