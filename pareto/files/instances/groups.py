"""The columns that `within` names, which put units into the groups that a component stays in."""

from collections.abc import Collection, Mapping, Sequence

import numpy as np

from pareto.files.instances.layout import ComponentColumns, Layout, one_column
from pareto.files.tables.cells import region_name
from pareto.files.tables.headers import key
from pareto.files.tables.table import Table
from pareto.rebalancing.model.instance import Instance
from pareto.runtime.arrays import Ints

ROLES_THAT_GROUP = ("region", "qualifier")


def find_groups(
    table: Table, layout: Layout, roles: Mapping[str, str], found: Sequence[ComponentColumns]
) -> dict[str, str]:
    """Return the column of each header that a `within` gives, and add what is amiss to the table's problems."""
    uses = {column: f"as columns.{role}" for role, column in roles.items() if role not in ROLES_THAT_GROUP}
    for component, (held, full, _) in zip(layout.components, found, strict=True):
        uses[full or ""] = f"as the full strengths of {component.name}"
        uses[held or ""] = f"as the amounts of {component.name}"
    columns = {}
    for header, setting in layout.within.items():
        if key(header) == "region" and "region" in roles and not table.matches(header):
            columns[header] = roles["region"]
            continue
        column = one_column(table, header, setting)
        if column in uses:
            _refuse(table, column, uses[column], setting)
        elif column:
            columns[header] = column
    return columns


def long_groups(table: Table, layout: Layout, of_components: Collection[str]) -> list[str]:
    """Return the columns that name groups in a table with a row for each component, before it is widened."""
    asked = {column: setting for header, setting in layout.within.items() for column in table.matches(header)}
    for column, setting in asked.items():
        if column in of_components:
            _refuse(table, column, "for the components", setting)
    return [column for column in asked if column not in of_components]


def _refuse(table: Table, column: str, use: str, setting: str) -> None:
    table.problems.append(
        f"{table.source}, row {table.header_row}, column {column}: it is read {use}, and names no groups; "
        f"give {setting} the header of a column such as each unit's district"
    )


def numbered(names: Sequence[str]) -> Ints:
    """Number groups as they first appear, so that renaming one does not change the digest."""
    numbers = {name: at for at, name in enumerate(dict.fromkeys(names))}
    return np.array([numbers[name] for name in names], np.int64)


def group_names(instance: Instance, header: str) -> list[str]:
    """Return the names of the groups under one of the headers in `Instance.groups`."""
    texts = instance.columns[header]
    if texts is None:
        return list(instance.regions)
    return list(dict.fromkeys(map(region_name, dict.fromkeys(texts))))
