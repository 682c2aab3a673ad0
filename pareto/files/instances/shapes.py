"""Brings a table into the shape that the reader needs, a row for each unit, as the settings say."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from pareto.errors import did_you_mean
from pareto.files.instances.groups import long_groups
from pareto.files.instances.layout import LONG_ROLES, Layout, one_column
from pareto.files.instances.needs import formula_columns
from pareto.files.instances.rows import chosen, without_notes
from pareto.files.tables.grids import text_of
from pareto.files.tables.headers import key
from pareto.files.tables.numerals import is_number
from pareto.files.tables.reshaping import (
    COUNT,
    LongColumns,
    combined,
    filled_down,
    repeated_rows,
    stacked,
    widened,
    with_one_spelling,
)
from pareto.files.tables.table import Table, some_rows

SAMPLE_ROWS = 1_000


def as_one_table(sheets: Sequence[Table]) -> Table:
    """Stack sheets, each without its notes: those are known by where they stand in their own sheet."""
    return stacked([without_notes(sheet, columns_of_numbers(sheet), name_is_enough=False) for sheet in sheets])


def columns_of_numbers(table: Table) -> list[str]:
    samples = {name: cells[:SAMPLE_ROWS] for name, cells in table.columns.items()}
    return [name for name, cells in samples.items() if 2 * sum(map(is_number, cells)) > len(cells)]


def long_columns(table: Table, layout: Layout, roles: Mapping[str, str]) -> LongColumns | None:
    """Return the columns that tell a unit's rows apart, or None if the table has one row for each unit."""
    declared = {role: header for role in LONG_ROLES if (header := layout.headers.get(role))}
    headers = declared
    if layout.combine == "count":
        headers = {role: header for role, header in declared.items() if role != "amount"}
    elif "component" in declared or "amount" in declared or not (declared or layout.combine):
        headers = {"component": "component", "amount": "amount"} | declared
    has_all = all(map(table.matches, headers.values()))
    wanted = [component.column or component.name for component in layout.components]
    if layout.combine == "sum" and not declared:
        names = table.columns[roles["unit"]] if "unit" in roles else ()
        return LongColumns() if len(set(names)) < len(names) else None
    # A plan's units_after.csv has a column for each component, whatever the table it came from.
    if any(map(table.matches, wanted)) and not (declared and has_all):
        return None
    if not (has_all or declared):
        _suggest_a_component_column(table, wanted)
        return None
    found = {role: one_column(table, header, f"columns.{role}") for role, header in headers.items()}
    return LongColumns(found.get("component"), found.get("amount"), found.get("measure"))


def _suggest_a_component_column(table: Table, wanted: Sequence[str]) -> None:
    keys = set(map(key, wanted))
    for name, cells in table.columns.items():
        if not keys.isdisjoint(map(key, set(cells[:SAMPLE_ROWS]))):
            table.problems.append(
                f"{table.source}, row {table.header_row}: the table has a row for each component, named in the column "
                f'{name}; under [columns], set component = "{name}", and amount to the header of the amounts'
            )
            return


def amount_columns(table: Table, layout: Layout, long: LongColumns) -> list[str]:
    """Return the columns that the components' amounts and full strengths come from, before the table is reshaped."""
    if layout.combine == "count":
        return []
    headers = [c.full for c in layout.components if isinstance(c.full, str)]
    headers += [] if long.kind else [c.column or c.name for c in layout.components]
    found = [long.amount] if long.amount else []
    found += _columns_in(table, headers)
    if long.measure and not long.kind:  # "Nurses Actual" comes from the column Nurses
        values = set(map(text_of, table.columns[long.measure]))
        wanted = set(map(key, headers))
        found += [name for name in table.columns if any(key(f"{name} {value}") in wanted for value in values)]
    return list(dict.fromkeys(found))


def _columns_in(table: Table, headers: Sequence[str]) -> list[str]:
    """Return the columns that these headers and formulas name."""
    return [name for header in headers for name in table.matches(header) or formula_columns(header, table)]


def tidied(table: Table, layout: Layout, *, is_reshaped: bool = False) -> Table:
    """Apply `fill_down` and `merge_spellings`. A table that `is_reshaped` may have lost some of their columns."""
    if columns := _found(table, layout.fill_down, "fill_down", is_reshaped):
        table = filled_down(table, columns)
    for column in _found(table, layout.merge_spellings, "merge_spellings", is_reshaped):
        table = with_one_spelling(table, column)
    return table


def selected(table: Table, layout: Layout, *, is_reshaped: bool = False) -> Table:
    """Apply `[select]`, `[skip]` and `distinct`. A table that `is_reshaped` may have lost some of their columns."""
    select, skip = (
        {header: values for header, values in choice.items() if table.matches(header) or not is_reshaped}
        for choice in (layout.select, layout.skip)
    )
    table = chosen(table, select, skip)
    for column in _found(table, [layout.distinct] if layout.distinct else [], "distinct", is_reshaped):
        if repeats := repeated_rows(table, column):
            table.notes.append(f"Left out as a repeat of {column}: {some_rows([table.rows[at] for at in repeats])}.")
            table = table.without(repeats)
    return table


def _found(table: Table, headers: Sequence[str], setting: str, may_be_absent: bool) -> list[str]:
    wanted = [header for header in headers if table.matches(header) or not may_be_absent]
    return [column for header in wanted if (column := one_column(table, header, setting))]


def one_row_each(table: Table, layout: Layout, roles: Mapping[str, str], long: LongColumns) -> Table:
    amounts = amount_columns(table, layout, long)
    groups = long_groups(table, layout, [*long.labels, *amounts])
    if layout.combine == "sum" and not amounts:
        return table  # it lacks the components' columns, which the reader goes on to say
    if layout.combine:
        # The rows may be people, so no column is carried along into results unless the settings use it.
        headers = [each for c in layout.components for each in (c.column or c.name, c.full) if isinstance(each, str)]
        used = {*roles.values(), *groups, *long.labels, *amounts, *_columns_in(table, headers)}
        table = replace(table, columns={name: cells for name, cells in table.columns.items() if name in used})
        table = combined(table, roles, long.labels, amounts, groups, layout.empty)
    if layout.combine == "count":
        long = long._replace(amount=COUNT)
    if not long.labels or table.problems:
        return table
    if long.kind and not long.measure:
        _require_components(table, layout, long.kind)
    return widened(table, long, roles, amounts, groups, is_counted=layout.combine == "count")


def _require_components(table: Table, layout: Layout, column: str) -> None:
    kinds = [kind for kind in dict.fromkeys(map(text_of, dict.fromkeys(table.columns[column]))) if kind]
    known = set(map(key, kinds))
    for asked in (component.column or component.name for component in layout.components):
        if key(asked) not in known and not table.matches(asked):
            table.problems.append(
                f"{table.source}, column {column}: no row has {asked!r}{did_you_mean(asked, kinds[:500])}; "
                f"give the component's column as one of {', '.join(kinds[:12])}"
            )
