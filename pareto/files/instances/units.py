"""The table of units, checked row by row."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import compress
from typing import Any

import numpy as np

from pareto import limits
from pareto.errors import InputError, did_you_mean
from pareto.files.instances.amounts import read_amounts
from pareto.files.instances.doubts import some_names
from pareto.files.instances.full_strengths import SecondTable, with_full_strengths
from pareto.files.instances.groups import find_groups, numbered
from pareto.files.instances.layout import (
    FLAGS,
    LONG_ROLES,
    RESERVED,
    ComponentColumns,
    Layout,
    find_components,
    find_roles,
    written_headers,
)
from pareto.files.instances.positions import RANGES, far_warnings, misplaced, read_positions
from pareto.files.instances.rows import row_labels, total_rows, without_notes
from pareto.files.instances.shapes import amount_columns, long_columns, one_row_each, selected, tidied
from pareto.files.spellings import spelled_twice
from pareto.files.tables.cells import CellReader, region_name
from pareto.files.tables.grids import text_of
from pareto.files.tables.headers import key
from pareto.files.tables.reshaping import LongColumns
from pareto.files.tables.table import ROWS_SHOWN, Table, some_rows
from pareto.rebalancing.model.parts import AsRead

ONLY_REGION = "All"


@dataclass(frozen=True)
class Units:
    fields: dict[str, Any]
    """Those of `Instance` that the table gives; none if it cannot be read that far."""
    problems: list[str]
    left_out: frozenset[str] = frozenset()
    """The names and regions of the rows that `[select]` and `[skip]` rule out."""
    omissions: tuple[str, ...] = ()
    """Sentences on those rows, and on the empty cells that were given a value."""


def read_units(table: Table, layout: Layout, second: SecondTable | None = None, *, screen: bool = True) -> Units:
    """Read the units. `screen` looks for notes and totals, of which a table that an instance made has none."""
    roles = find_roles(table, layout)
    problems_before = len(table.problems)
    long = long_columns(table, layout, roles)
    if "unit" not in roles or len(table.problems) > problems_before:
        if not long and not second and len(table.problems) == problems_before:
            find_components(table, layout, roles)
        return Units({}, table.problems)

    if screen:
        table = _without_notes(table, layout, roles, long)
    is_reshaped = not long and any([layout.combine, *map(layout.headers.get, LONG_ROLES)])
    everything = tidied(table, layout, is_reshaped=is_reshaped)
    table = selected(everything, layout, is_reshaped=is_reshaped)
    left_out = _names_in(everything, roles) - _names_in(table, roles) if table is not everything else frozenset()
    omissions = _rows_left_out(everything, table, roles["unit"]) if table is not everything else []
    if long and table.rows:
        table = one_row_each(table, layout, roles, long)
        if table.problems:
            return Units({}, table.problems)
    if len(table.rows) > limits.UNITS:
        raise InputError(
            f"{table.source}: {len(table.rows):,} units are over the limit of {limits.UNITS:,}; split the problem"
        )
    if second:
        table, layout = with_full_strengths(table, layout, roles, second)

    found = find_components(table, layout, roles) if table.rows or not long else []
    groups = find_groups(table, layout, roles, found) if table.rows else {}
    read = _Rows(table, layout, roles, found, groups) if table.rows else None
    if read and screen and (totals := read.totals()):
        table = table.without(totals)
        read = _Rows(table, layout, roles, found, groups) if table.rows else None
    if read is None:
        remedy = "loosen [select] or [skip]" if left_out else "add a row for each"
        return Units({}, table.problems or [f"{table.source}: there are no units under the header; {remedy}"])
    if second:
        counts = [columns.held for columns in found if columns.held and layout.combine == "count"]
        matched = second.reconciled(table, roles, left_out, set().union(*layout.skip.values()), counts)
        if table.problems:
            return Units({}, table.problems)
        read = read if matched is table else _Rows(matched, layout, roles, found, groups)
        table = matched
    read.check()
    if table.problems:
        return Units({}, read.cells.problems, left_out)
    return Units(read.fields(), read.cells.problems, left_out, (*omissions, *read.blanks()))


def _rows_left_out(everything: Table, kept: Table, unit_column: str) -> list[str]:
    """Return a sentence on the rows that the settings rule out, which names the units that have no row left."""
    remaining = {"", *kept.columns[unit_column]}
    gone = [text_of(cell) for cell in dict.fromkeys(everything.columns[unit_column]) if cell not in remaining]
    rows = len(everything.rows) - len(kept.rows)
    units = f", and with them {some_names(gone)}" if gone else ""
    return [f"Left out by the settings: {rows:,} of {len(everything.rows):,} rows{units}."] if rows else []


def _without_notes(table: Table, layout: Layout, roles: Mapping[str, str], long: LongColumns | None) -> Table:
    if long:
        numeric = amount_columns(table, layout, long)
    else:  # what is amiss with the columns is said later
        found = find_components(replace(table, problems=[]), layout, roles)
        numeric = [header for columns in found for header in columns.headers]
    axes = [roles[axis] for axis in RANGES if axis in roles]
    needs_only_a_name = len(roles) == 1 and all(c.blank is not None for c in layout.components)
    return without_notes(table, numeric + axes, name_is_enough=needs_only_a_name)


def _names_in(table: Table, roles: Mapping[str, str]) -> frozenset[str]:
    regions = set(table.columns[roles["region"]]) if "region" in roles else ()
    return frozenset([*map(text_of, set(table.columns[roles["unit"]])), *map(region_name, regions)])


class _Rows:
    def __init__(
        self,
        table: Table,
        layout: Layout,
        roles: Mapping[str, str],
        found: Sequence[ComponentColumns],
        group_columns: Mapping[str, str],
    ) -> None:
        self.table, self.layout, self.roles, self.found = table, layout, roles, found
        self.group_columns = group_columns
        self.numeric = [roles[role] for role in (*RANGES, "weight") if role in roles]
        self.numeric += [header for columns in found for header in columns.headers]
        self.cells = cells = CellReader(table, self.numeric, layout.empty)
        self.units = self._names()
        self.regions = cells.regions(roles["region"]) if "region" in roles else [ONLY_REGION] * len(self.units)
        has_axes = "position" in roles or sum(axis in roles for axis in RANGES) == 2
        self.position = read_positions(cells, roles if has_axes else {})
        self.geographic = "position" in roles or "latitude" in roles
        self.amounts, self.full, self.workloads = read_amounts(cells, layout, found)
        self.keep_open, self.frozen = (cells.flags(roles.get(flag)) for flag in FLAGS)
        self.weights = cells.quantities(roles["weight"], "give the unit a weight") if "weight" in roles else None
        self.groups = {column: cells.regions(column) for column in group_columns.values()}

    def _names(self) -> list[str]:
        names = self.cells.text(self.roles["unit"])
        if "qualifier" not in self.roles:
            return names
        counts = Counter(names)
        pairs = zip(names, self.cells.text(self.roles["qualifier"]), strict=True)
        return [f"{name} ({other})" if name and other and counts[name] > 1 else name for name, other in pairs]

    def totals(self) -> list[int]:
        """Return the rows that add up other rows, and name them in a warning."""
        labels = row_labels(self.table, self.units)
        needs = self.full[:, [bool(columns.full) for columns in self.found]]
        needs = np.column_stack([needs, *self.workloads.values()])
        totals = total_rows(labels, self.regions, self.amounts, needs, np.isfinite(self.position).sum(axis=1) > 0)
        if totals:
            rows = some_rows([self.table.rows[at] for at in totals])
            named = ", ".join(repr(labels[at]) for at in totals[:ROWS_SHOWN] if labels[at]) or "no name"
            what = "totals of other rows, not units" if len(totals) > 1 else "a total of other rows, not a unit"
            self.table.warnings.append(f"{self.table.source}, {rows}: left out as {what} ({named}).")
        return totals

    def check(self) -> None:
        cells, roles = self.cells, self.roles
        self._check_names()
        for index in [index for index, region in enumerate(self.regions) if not region]:
            cells.complain(index, roles["region"], "it is empty; name the unit's region")
        for column, names in self.groups.items():
            for index in [index for index, name in enumerate(names) if not name]:
                cells.complain(index, column, "it is empty; name the unit's group, which `within` needs")
        for index in np.flatnonzero(self.keep_open & self.frozen & (self.amounts.sum(axis=1) == 0)).tolist():
            cells.complain(
                index, roles["keep_open"], "an empty unit that is frozen cannot be open; clear one of the two"
            )
        self._check_known()
        for index in np.flatnonzero((self.full == 0).all(axis=1) & (self.layout.scoring == "weakest")).tolist():
            cells.complain(
                index,
                self.found[0].full or roles["unit"],
                f"{self.units[index]!r} uses nothing, since all its full strengths are 0; give it one, or leave the "
                "row out with [skip]",
            )
        if self.weights is not None and not self.weights.any():
            cells.complain(0, roles["weight"], "every weight is 0; give the units weights above 0")

    def _check_known(self) -> None:
        if self.cells.problems:
            return
        for columns, held, full in zip(self.found, self.amounts.T, self.full.T, strict=True):
            if columns.held and np.isnan(held + full).all():
                self.table.problems.append(
                    f"{self.table.source}, column {columns.held}: no unit has both an amount and a full strength; "
                    "fill them in, or leave the component out"
                )
        if not self.table.problems and self.layout.scoring == "each" and not (self.full + 0 * self.amounts > 0).any():
            self.table.problems.append(f"{self.table.source}: every full strength is 0; give the units their needs")

    def _check_names(self) -> None:
        column = self.roles["unit"]
        if len(set(self.units) - {""}) == len(self.units):
            return
        remedy = (
            f'rename one, choose rows with [select], or tell them apart under [columns] by unit = ["{column}", "..."]'
        )
        first: dict[str, int] = {}
        for index, unit in enumerate(self.units):
            if not unit:
                self.cells.complain(index, column, "it is empty; give the unit a name")
            elif first.setdefault(unit, index) != index:
                self.cells.complain(
                    index, column, f"{unit!r} is a duplicate of row {self.table.rows[first[unit]]}; {remedy}"
                )

    def fields(self) -> dict[str, Any]:
        table, layout = self.table, self.layout
        written = written_headers(table, layout, self.roles, self.found)
        within = {header: written[column] for header, column in self.group_columns.items()}
        components = [
            replace(
                c,
                column=written[held] if held and c.column else None,
                full=written[full] if full else c.full,
                within=c.within and within[c.within],
            )
            for c, (held, full, _) in zip(layout.components, self.found, strict=True)
        ]
        named = {
            role: written[name] for role, name in self.roles.items() if role in layout.headers or role == "position"
        }
        rebuilt = {*self.numeric, *(self.roles[role] for role in ("unit", "region", *FLAGS) if role in self.roles)}
        regions = sorted(set(self.regions), key=_natural)
        index_of = {name: at for at, name in enumerate(regions)}
        used = {*rebuilt, *self.roles.values(), *self.groups}
        self._warn(set(regions), [name for name in table.columns if name not in used])
        columns = {written[name]: None if name in rebuilt else self.cells.carried(name) for name in table.columns}
        # A plan changes the amounts, so a need that is computed from them is kept, under its formula as the header.
        helds = {each.held for each in self.found}
        for component, (_, _, formula) in zip(components, self.found, strict=True):
            if formula and not helds.isdisjoint(formula.coefficients):
                columns[str(component.full)] = None
        return {
            "units": tuple(self.units),
            "regions": tuple(regions),
            "region": np.array([index_of[name] for name in self.regions]),
            "has_regions": "region" in self.roles,
            "position": self.position,
            "geographic": self.geographic,
            "components": tuple(components),
            **self._known_part(),
            "workloads": {written[name]: values for name, values in self.workloads.items()},
            "own_weights": self.weights,
            "within": within.get(layout.general_within),
            "groups": {written[column]: numbered(names) for column, names in self.groups.items()},
            "headers": {**layout.headers, **named},
            "columns": columns,
        }

    def blanks(self) -> Iterator[str]:
        """Yield a sentence for each column in which `blank` gave a value to empty cells."""
        for component, columns in zip(self.layout.components, self.found, strict=True):
            if component.blank is None:
                continue
            for column in columns.headers if component.blank == 0 else [columns.held or ""]:
                is_blank = [self.cells.is_unknown(text) for text in self.cells.carried(column)]
                if names := list(compress(self.units, is_blank & ~self.cells.says_unknown(column))):
                    yield f"Taken as {component.blank:g}, since the cell is empty: {column} at {some_names(names)}."

    def _known_part(self) -> dict[str, Any]:
        """Return the amounts, needs and flags for the model, in which whatever is unknown is held still."""
        unknown = np.isnan(self.amounts + self.full)
        amounts = np.where(unknown, 0.0, self.amounts)
        has_own_full = unknown.any() or any(isinstance(component.full, str) for component in self.layout.components)
        is_in_part_unknown = unknown.any(axis=1)
        full = np.where(unknown, 0.0, self.full)
        is_left_out = is_in_part_unknown & ~full.any(axis=1)
        # A unit with an unknown part stays open, since closing it would move that part.
        return {
            "amounts": amounts,
            "own_full": full if has_own_full else None,
            "keep_open": (self.keep_open & ~is_left_out) | (is_in_part_unknown & amounts.any(axis=1)),
            "frozen": self.frozen | is_left_out,
            "as_read": AsRead(self.amounts, self.full, self.keep_open, self.frozen) if unknown.any() else None,
        }

    def _unknown_warnings(self) -> Iterator[str]:
        for at, (component, columns) in enumerate(zip(self.layout.components, self.found, strict=True)):
            remedy = f" If an empty cell means none, set blank = 0 under [components.{component.name}]."
            lacks_amount = np.isnan(self.amounts[:, at])
            for column, what, is_unknown in (
                (columns.held, "amount", lacks_amount),
                (columns.full, "need", np.isnan(self.full[:, at]) & ~lacks_amount),
            ):
                if indices := np.flatnonzero(is_unknown).tolist():
                    rows = some_rows([self.table.row(index, column or "") for index in indices])
                    names = ", ".join(repr(self.units[index]) for index in indices[:ROWS_SHOWN])
                    yield (
                        f"{self.table.source}, {rows}, column {column or component.full}: the {what} is unknown "
                        f"({names}), so {component.name} is held still there and left out of the totals."
                    ) + remedy * (component.blank is None)

    def _warn(self, regions: set[str], unused: list[str]) -> None:
        table = self.table
        optional = [role for role in ("region", *FLAGS) if role not in self.layout.headers]
        optional = [role for role in optional if role != "region" or role not in self.roles]
        if np.isnan(self.position).all():
            optional += [axis for axis in ("latitude", "longitude") if axis not in self.layout.headers]
        for column in unused:
            if key(column) not in RESERVED and (hint := did_you_mean(column, optional)):
                table.warnings.append(f"{table.source}: column {column!r} is not used{hint}.")
        table.warnings.extend(f"{table.source}: {sentence}" for sentence in spelled_twice(regions, "regions"))
        for column in sorted(table.merged.intersection(each.held for each in self.found)):
            table.warnings.append(
                f"{table.source}, column {column}: a merged cell's amount counts in each of its rows."
            )
        table.warnings.extend(self._unknown_warnings())
        far = misplaced(self.position, geographic=self.geographic)
        table.warnings.extend(far_warnings(table.source, table.rows, self.units, far))


def _natural(name: str) -> tuple[list[str], str]:
    return [part.zfill(20) if part.isdigit() else part.casefold() for part in re.split(r"(\d+)", name)], name
