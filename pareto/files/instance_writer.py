"""Writes an instance in the ordinary format, with comments, so that it can serve as a template."""

import json
from collections.abc import Mapping
from typing import Any

from pareto.errors import InputError
from pareto.files.instance_file import settings_of
from pareto.files.output import OutputFolder
from pareto.files.settings import FORMAT_VERSION
from pareto.rebalancing.instance import Instance

FILES = ("instance.toml", "units.csv", "region_factors.csv")
COMMENTS = {
    "synthetic": "briefings say so; delete this line for real data",
    "cost": "a unit's cost when its strongest component is at status 1, 2, ...",
    "efficiency": "its efficiency when its weakest component is there",
    "minimum_amount": "the least share of each component that an open unit holds",
    "breakpoints": "shares of full strength at status 1, 2, ...",
    "shipping_rate": "for one full complement over one unit of distance",
    "full": "the amount in units.csv that is full strength",
}
RULE_EXAMPLE = """# A rule bounds how many of a region's units have their weakest component at a status or above:
# [[rules]]
# region = "1"
# status = 3
# at_least = 1
# at_most = 4
"""


def write_instance(instance: Instance, folder: OutputFolder) -> None:
    """Write the instance, unless files of the same names are there: they may be someone's input."""
    if taken := next((folder.path / name for name in FILES if (folder.path / name).exists()), None):
        raise InputError(f"{taken}: this file exists and would be overwritten; choose another --out, or delete it")
    settings = settings_of(instance)
    folder.write_table("units.csv", settings["units"])
    shipping = settings["shipping"]
    if shipping["region_factors"] is not None:
        folder.write_table("region_factors.csv", shipping["region_factors"])
        shipping["region_factors"] = "region_factors.csv"
    top = {
        "format_version": FORMAT_VERSION,
        "name": instance.name,
        "synthetic": instance.synthetic,
        "units": "units.csv",
    }
    sections = [
        _section("", top),
        _section("[status]\n", settings["status"]),
        *(
            _section(f"[components.{name if name.isidentifier() and name.isascii() else json.dumps(name)}]\n", values)
            for name, values in settings["components"].items()
        ),
        _section("[shipping]\n", shipping),
        *([_section("[[rules]]\n", rule) for rule in settings["rules"]] or [RULE_EXAMPLE]),
    ]
    folder.write("instance.toml", "\n".join(sections).encode())


def _section(header: str, values: Mapping[str, Any]) -> str:
    return header + "".join(
        f"{key} = {json.dumps(value, ensure_ascii=False)}{f'  # {COMMENTS[key]}' if key in COMMENTS else ''}\n"
        for key, value in values.items()
        if value is not None
    )
