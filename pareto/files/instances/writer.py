"""Turns an instance back into settings, and writes those with comments, so that they can serve as a template."""

import json
import re
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import numpy as np

from pareto.errors import InputError
from pareto.files.instances.pairs import DISTANCE_HEADERS, FACTOR_HEADERS
from pareto.files.instances.schema import FORMAT_VERSION
from pareto.files.output.folder import OutputFolder
from pareto.rebalancing.model.instance import Instance
from pareto.rebalancing.model.limits import UNIT_LIMITS, limits_section
from pareto.rebalancing.model.parts import Component

FILES = ("instance.toml", "units.csv", "region_factors.csv", "distances.csv")
COMMENTS = {
    "synthetic": "briefings say so; delete this line for real data",
    "scoring": "the next post goes to the unit with the lowest share of what it needs",
    "cost": "a unit's cost when its strongest component is at status 1, 2, ...",
    "efficiency": "its efficiency when its weakest component is there",
    "minimum_amount": "the least share of each component that an open unit holds",
    **{limit.name: limit.comment for limit in UNIT_LIMITS},
    "breakpoints": "shares of full strength at status 1, 2, ...",
    "shipping_rate": "for one full complement over one unit of distance",
    "shipping_rate_each": "for one item over one unit of distance",
    "full": "the amount in units.csv that is full strength",
    "whole": "held and moved in whole numbers",
    "step": "moves, hires and releases are multiples of this",
    "move_cost": "the one-off cost of moving one item, which the budget does not pay",
    "surplus": "a unit may hold more than full strength",
    "blank": "what an empty cell means",
    "cost_each": "what each item that a unit holds adds to its cost",
    "add": "the most that may be hired or bought: a number, a share of today's stock, or true for no limit",
    "release": "the most that may be let go: a number, a share of today's stock, or true for no limit",
    "movable": "false allows no transfers",
    "within": "moves stay among units with the same value in this column; false lets them go anywhere",
    "max_distance": "the longest transfer, before region factors",
    "distances": "from, to, distance between units",
}
RULE_EXAMPLE = """# A rule bounds how many of a region's units have their weakest component at a status or above:
# [[rules]]
# region = "1"
# status = 3
# at_least = 1
# at_most = 4
"""


def settings_of(instance: Instance) -> dict[str, Any]:
    """Return an instance as the keys of instance.toml, with DataFrames in place of its files."""
    import pandas as pd

    factors = [(*pair, factor) for pair, factor in instance.region_factors.items()]
    distances = None
    if (given := instance.distances) is not None:
        names = np.array(instance.units, object)
        columns = names[given.origin], names[given.destination], given.length
        distances = pd.DataFrame(dict(zip(DISTANCE_HEADERS, columns, strict=True)))
    tables = {} if instance.scores_each else {"cost": instance.cost, "efficiency": instance.efficiency}
    return {
        "name": instance.name,
        "synthetic": instance.synthetic,
        "scoring": instance.scoring,
        "units": instance.table(),
        **instance.selection,
        "columns": columns_section(instance.headers),
        "labels": {total: asdict(label) for total, label in instance.labels.items()},
        "status": {**tables, "minimum_amount": instance.minimum_amount},
        "limits": limits_section(instance),
        "components": {component.name: _component_section(component, instance) for component in instance.components},
        "shipping": {
            "region_factors": pd.DataFrame(factors, columns=list(FACTOR_HEADERS)) if factors else None,
            "distances": distances,
            "limit": instance.shipping_limit,
            "within": instance.within,
            "max_distance": instance.max_distance,
        },
        "map": {"boundaries": instance.boundaries},
        "rules": [asdict(rule) for rule in instance.rules],
    }


def columns_section(headers: Mapping[str, str]) -> dict[str, Any]:
    """Return headers by role as `[columns]` gives them."""
    section: dict[str, Any] = {role: header or False for role, header in headers.items() if role != "qualifier"}
    if "qualifier" in headers:
        section["unit"] = [headers["unit"], headers["qualifier"]]
    return section


def _component_section(component: Component, instance: Instance) -> dict[str, Any]:
    usual = asdict(Component(component.name, component.breakpoints if instance.scores_each else ())) | {"full": None}
    values = {key: value for key, value in asdict(component).items() if value != usual[key]}
    return values | ({"within": False} if component.within == "" else {})


def write_instance(instance: Instance, folder: OutputFolder) -> None:
    """Write the instance, unless files of the same names are there: they may be someone's input."""
    if taken := next((folder.path / name for name in FILES if (folder.path / name).exists()), None):
        raise InputError(f"{taken}: this file exists and would be overwritten; choose another `out`, or delete it")
    settings = settings_of(instance)
    folder.write_table("units.csv", settings["units"])
    shipping = settings["shipping"]
    for key in ("region_factors", "distances"):
        if shipping[key] is not None:
            folder.write_table(f"{key}.csv", shipping[key])
            shipping[key] = f"{key}.csv"
    top = {"format_version": FORMAT_VERSION, "name": instance.name, "synthetic": instance.synthetic}
    sections = [
        section("", top | {"scoring": "each" if instance.scores_each else None, "units": "units.csv"}, COMMENTS),
        *(section(f"[{key}]", settings[key]) for key in ("columns", "labels") if settings[key]),
        section("[status]", settings["status"], COMMENTS),
        *([section("[limits]", settings["limits"], COMMENTS)] if settings["limits"] else []),
        *(_component_text(name, values) for name, values in settings["components"].items()),
        section("[shipping]", shipping, COMMENTS),
        *([section("[[rules]]", rule) for rule in settings["rules"]] or [RULE_EXAMPLE] * (not instance.scores_each)),
    ]
    folder.write("instance.toml", "\n".join(sections).encode())


def _component_text(name: str, values: Mapping[str, Any]) -> str:
    own_full = {"full": "the column of each unit's own full strength"} if isinstance(values["full"], str) else {}
    return section(f"[components.{toml_key(name)}]", values, COMMENTS | own_full)


def section(header: str, values: Mapping[str, Any], comments: Mapping[str, str] | None = None) -> str:
    """Return one table of a TOML file, without the values that are None."""
    lines = [header] if header else []
    for key, value in values.items():
        if value is not None:
            comment = f"  # {comments[key]}" if comments and key in comments else ""
            lines.append(f"{toml_key(key)} = {toml_value(value)}{comment}")
    return "".join(f"{line}\n" for line in lines)


def toml_key(name: str) -> str:
    return name if re.fullmatch(r"[\w-]+", name, re.ASCII) else toml_value(name)


def toml_value(value: Any) -> str:
    if isinstance(value, Mapping):
        entries = (f"{toml_key(key)} = {toml_value(item)}" for key, item in value.items() if item is not None)
        return "{ " + ", ".join(entries) + " }"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(toml_value, value)) + "]"
    if isinstance(value, float):
        return str(value)  # JSON spells infinity otherwise
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
