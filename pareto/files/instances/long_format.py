"""Turns a table with a row for each component into one with a row for each unit."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from pareto import limits
from pareto.errors import did_you_mean
from pareto.files.instances.layout import Layout, one_column
from pareto.files.tables.cells import CellReader
from pareto.files.tables.grids import Cell, filled, text_of, too_large
from pareto.files.tables.headers import key
from pareto.files.tables.table import Table

SAMPLE_ROWS = 1_000


class LongColumns(NamedTuple):
    kind: str
    """The column that names each row's component."""
    amount: str


def long_columns(table: Table, layout: Layout) -> LongColumns | None:
    """Return the two columns of a table with a row for each component, or None for any other table."""
    wanted = [component.column or component.name for component in layout.components]
    headers = {role: layout.headers.get(role) or role for role in ("component", "amount")}
    is_declared = bool(layout.headers.get("component") or layout.headers.get("amount"))
    has_both = all(map(table.matches, headers.values()))
    # A plan's units_after.csv has a column for each component, whatever the table it came from.
    if any(map(table.matches, wanted)) and not (is_declared and has_both):
        return None
    if has_both or is_declared:
        kind, amount = (one_column(table, header, f"columns.{role}") for role, header in headers.items())
        return LongColumns(kind, amount) if kind and amount else None
    keys = set(map(key, wanted))
    for name, cells in table.columns.items():
        if not keys.isdisjoint(map(key, set(cells[:SAMPLE_ROWS]))):
            table.problems.append(
                f"{table.source}, row {table.header_row}: the table has a row for each component, named in the column "
                f'{name}; under [columns], set component = "{name}", and amount to the header of the amounts'
            )
            break
    return None


def widened(
    table: Table,
    long: LongColumns,
    roles: Mapping[str, str],
    wanted: Sequence[str],
    fulls: Collection[str],
    groups: Collection[str] = (),
) -> Table:
    """Return a row for each unit. The `wanted` components must be there.

    The amount, the columns `fulls`, and whatever else differs among a unit's rows get a column for each component.
    The columns of `roles` and `groups` must not differ.
    """
    of_the_unit = {*roles.values(), *groups}
    cells = CellReader(table, ())
    identity = [cells.text(roles[role]) for role in ("unit", "qualifier") if role in roles]
    units = list(zip(*identity, strict=True))
    kinds = cells.text(long.kind)
    spelled = {key(kind): kind for kind in reversed(dict.fromkeys(kinds))}
    keys = {kind: key(kind) for kind in set(kinds)}

    first_rows: dict[tuple[str, ...], int] = {}
    rows_of: dict[str, dict[tuple[str, ...], int]] = {}
    for index, (unit, kind) in enumerate(zip(units, kinds, strict=True)):
        first_rows.setdefault(unit, index)
        earlier = rows_of.setdefault(spelled[keys[kind]], {}).setdefault(unit, index)
        if not kind:
            cells.complain(index, long.kind, "it is empty; name the row's component")
        elif earlier != index:
            cells.complain(
                index,
                long.kind,
                f"row {table.rows[earlier]} also gives {kind!r} for {unit[0]!r}; "
                "keep one, or choose rows with [select]",
            )
    rows_of.pop("", None)
    for asked in wanted:
        if key(asked) not in spelled:
            hint = did_you_mean(asked, list(rows_of)[:500])
            table.problems.append(
                f"{table.source}, column {long.kind}: no row has {asked!r}{hint}; "
                f"give the component's column as one of {', '.join(list(rows_of)[:12])}"
            )

    shared: dict[str, Sequence[Cell]] = {}
    spread = [long.amount]
    for name in (name for name in table.columns if name not in long):
        values, clashes = _one_for_each_unit(table.columns[name], units, first_rows)
        if name in of_the_unit:
            for index in clashes:
                cells.complain(index, name, f"it differs from the other rows of {units[index][0]!r}; make them agree")
        if name in of_the_unit or not (clashes or name in fulls):
            shared[name] = values
        else:
            spread.append(name)
    width = len(rows_of) * len(spread)
    if width > limits.TABLE_COLUMNS or width * len(first_rows) > limits.TABLE_CELLS:
        raise too_large(table.source)

    columns, parts, origins = shared, {name: table.parts[name] for name in shared}, {}
    for kind, rows in rows_of.items():
        numbers = [table.rows[rows.get(unit, first)] for unit, first in first_rows.items()]
        for name in spread:
            words = (kind,) if name == long.amount else (kind, name)
            header = " ".join(words)
            columns[header] = [table.columns[name][rows[unit]] if unit in rows else "" for unit in first_rows]
            parts[header], origins[header] = words, (f"{name} (for {kind})", numbers)
    table.notes.append(
        f"The table has a row for each component: {long.kind} names it, and {long.amount} is its amount."
    )
    numbers = [table.rows[first] for first in first_rows.values()]
    return replace(table, rows=numbers, columns=columns, parts=parts, origins=origins, problems=cells.problems)


def _one_for_each_unit(
    column: Sequence[Cell], units: list[tuple[str, ...]], first_rows: Mapping[tuple[str, ...], int]
) -> tuple[list[Cell], list[int]]:
    """Return each unit's first value that is not empty, and the rows that give another."""
    values: dict[tuple[str, ...], Cell] = {}
    clashes = []
    for index, (unit, cell) in enumerate(zip(units, column, strict=True)):
        if filled(cell) and values.setdefault(unit, cell) != cell and text_of(values[unit]) != text_of(cell):
            clashes.append(index)
    return [values.get(unit, "") for unit in first_rows], clashes
