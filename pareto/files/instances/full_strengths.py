"""Full strengths that stand in a second table, which is joined to the table of units by unit and component."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from math import isnan, nan

import numpy as np

from pareto.errors import InputError, did_you_mean
from pareto.files.instances.layout import Layout, one_column
from pareto.files.instances.needs import formula_columns
from pareto.files.instances.rows import TOTAL_WORD, chosen, total_rows, without_notes
from pareto.files.instances.schema import FullStrengths
from pareto.files.instances.shapes import columns_of_numbers
from pareto.files.spellings import loosely
from pareto.files.tables.cells import CellReader
from pareto.files.tables.grids import Cell
from pareto.files.tables.reshaping import IDENTITY, LongColumns, foreign_row, widened
from pareto.files.tables.table import ROWS_SHOWN, Table, some_rows

Names = Sequence[tuple[str, ...]]
"""Each row's name, with whatever tells repeated names apart."""


class SecondTable:
    """A table of full strengths, with a row for each unit."""

    def __init__(self, table: Table, settings: FullStrengths, empty: Collection[str] = ()) -> None:
        self._empty, self._settings = empty, settings
        self._joined: Mapping[str, str] = {}
        """The `columns` of the last call of `joined`, which are joined again after units are added."""
        table = without_notes(table, columns_of_numbers(table), name_is_enough=False)
        table = chosen(table, settings.select, {})
        named = dict(zip(IDENTITY, settings.unit, strict=False))
        named |= {"component": settings.component, "amount": settings.amount} if settings.component else {}
        found = {role: one_column(table, header, f"full_strengths.{role}") or "" for role, header in named.items()}
        if table.problems:
            raise InputError(*table.problems)
        self._roles = {role: found[role] for role in IDENTITY if role in found}
        names = CellReader(table, ()).text(found["unit"])
        # Subtotals may share one label, and then cannot be a unit's row.
        table = table.without(at for at, name in enumerate(names) if not name or TOTAL_WORD.fullmatch(name))
        if settings.component and table.rows:
            table = widened(table, LongColumns(found["component"], found["amount"]), self._roles, ())
        self.table = table
        self.names = _names(table, self._roles, len(self._roles))
        self._require_one_row_each()

    def _require_one_row_each(self) -> None:
        cells = CellReader(self.table, ())
        first: dict[tuple[str, ...], int] = {}
        for at, name in enumerate(self.names):
            if first.setdefault(name, at) != at:
                repeat = f"{name[0]!r} is a duplicate of row {self.table.rows[first[name]]}"
                cells.complain(at, self._roles["unit"], f"{repeat}; keep one, or set full_strengths.select")
        if cells.problems:
            raise InputError(*cells.problems)

    def rows_of(self, table: Table, roles: Mapping[str, str]) -> list[int]:
        """Return the row here of each of the table's units, or -1."""
        ours = _names(table, roles, len(self._roles))
        return matching_rows(ours, [name[: len(ours[0])] for name in self.names] if ours else [])

    def joined(self, table: Table, roles: Mapping[str, str], columns: Mapping[str, str]) -> Table:
        """Add to the table the columns from here that `columns` gives by their new headers."""
        rows, self._joined = self.rows_of(table, roles), columns
        cells = CellReader(self.table, columns.values(), self._empty)
        added = {}
        for header, column in columns.items():
            values = [*cells.quantities(column, nan).tolist(), nan]
            added[header] = ["" if isnan(values[at]) else values[at] for at in rows]
        if cells.problems:
            raise InputError(*cells.problems)
        origins = {header: (f"{column} of {self.table.source}", table.rows) for header, column in columns.items()}
        table.notes.append(f"Full strengths are read from {self.table.source}.")
        return replace(
            table,
            columns={**table.columns, **added},
            parts=table.parts | {header: (header,) for header in columns},
            origins={**table.origins, **origins},
        )

    def _unclaimed(self, rows: Sequence[int], left_out: Collection[str]) -> list[int]:
        """Return this table's rows that are not among the matched `rows`, not `left_out`, and not totals."""
        claimed, unwanted = set(rows), set(map(loosely, left_out))
        names = [name[0] for name in self.names]
        spare = [at for at, name in enumerate(names) if at not in claimed and loosely(name) not in unwanted]
        numeric = columns_of_numbers(self.table) if spare else []
        if not numeric:
            return spare
        cells = CellReader(replace(self.table, warnings=[]), numeric)
        amounts = np.column_stack([cells.numbers(column, nan) for column in numeric])
        totals = set(total_rows(names, [""] * len(names), amounts, amounts[:, :0], np.zeros(len(names), bool)))
        return [at for at in spare if at not in totals and not TOTAL_WORD.search(names[at])]

    def reconciled(
        self,
        table: Table,
        roles: Mapping[str, str],
        left_out: Collection[str],
        skipped: set[str],
        counts: Collection[str],
    ) -> Table:
        """Apply `join` to the names that only one of the two tables has, and return the table of all units.

        `left_out` are the names of the table's rows that are not read, and `skipped` are the values of `[skip]`.
        `counts` are the columns that count a roster's rows, in which a unit that the roster lacks has 0.
        If both tables have unmatched names, they may be misspelt, so even an outer join reports a problem.
        """
        matched, join = self.rows_of(table, roles), self._settings.join
        unclaimed = self._unclaimed(matched, skipped if join == "outer" else skipped.union(left_out))
        spare = [self.names[at][0] for at in unclaimed]
        names = CellReader(table, ()).text(roles["unit"])
        missing = [at for at, row in enumerate(matched) if row < 0]
        if join == "outer" and unclaimed and not missing:
            return self._with_units(table, roles, unclaimed, dict.fromkeys(counts, 0.0))
        if missing and (join == "left" or (join == "outer" and not unclaimed)):
            shown = ", ".join(repr(names[at]) for at in missing[:ROWS_SHOWN])
            table.warnings.append(f"{self.table.source} has no row for {len(missing):,} of the units ({shown}).")
            missing = []
        table.problems.extend(
            f"{table.place(at, roles['unit'])}: {self.table.source} has no row for {names[at]!r}"
            f"{did_you_mean(names[at], spare[:500])}; spell it alike in both, or leave it out with `skip`"
            for at in missing[: 10 * ROWS_SHOWN]
        )
        if unclaimed:
            rows = some_rows([self.table.rows[at] for at in unclaimed])
            shown = ", ".join(map(repr, spare[:ROWS_SHOWN]))
            table.warnings.append(f"{self.table.source}, {rows}: not used, since no unit has this name ({shown}).")
        return table

    def _with_units(self, table: Table, roles: Mapping[str, str], rows: Sequence[int], gaps: dict[str, Cell]) -> Table:
        """Add second-table `rows` as units, with their names, regions and positions. `gaps` fills other cells."""
        ours = {
            column: found[0]
            for column in (*roles.values(), *self._settings.select)
            if (found := self.table.matches(column))
        }
        ours |= {roles[role]: column for role, column in self._roles.items() if role in roles}
        extra, gaps = self.table.keeping(rows), gaps | {roles.get("region", ""): "Unknown"}
        numbers = [foreign_row(number, self.table.source) for number in extra.rows]
        shown = ", ".join(repr(self.names[at][0]) for at in rows[:ROWS_SHOWN])
        table.warnings.append(
            f"{extra.source}, {some_rows(extra.rows)}: kept, with no row in {table.source} ({shown})."
        )
        longer = replace(
            table,
            rows=[*table.rows, *numbers],
            columns={
                name: [*cells, *(extra.columns[ours[name]] if name in ours else [gaps.get(name, "")] * len(rows))]
                for name, cells in table.columns.items()
            },
            origins={name: (header, [*own, *numbers]) for name, (header, own) in table.origins.items()},
            notes=[],
        )
        return replace(self.joined(longer, roles, self._joined), notes=table.notes)


def joined_header(held: str) -> str:
    return f"{held} full strength"


def with_full_strengths(
    table: Table, layout: Layout, roles: Mapping[str, str], second: SecondTable
) -> tuple[Table, Layout]:
    """Join the second table, and point at it each component whose `full` it has. Others' stay in the first."""
    columns: dict[str, str] = {}
    components = []
    for component in layout.components:
        full, held = component.full, component.column or component.name
        is_in_the_first = isinstance(full, str) and full != held and bool(table.matches(full))
        if isinstance(full, str) and _is_formula(full, held, table, second.table):
            columns |= {name: name for name in formula_columns(full, second.table) if not table.matches(name)}
        elif isinstance(full, str) and (second.table.matches(full) or not is_in_the_first):
            columns[joined_header(held)] = one_column(second.table, full, f"components.{component.name}.full") or ""
            component = replace(component, full=joined_header(held))
        components.append(component)
    try:
        if second.table.problems:
            raise InputError(*second.table.problems)
        table = second.joined(table, roles, columns)
    finally:  # its numbers are read, and doubted, only as they are joined
        table.warnings.extend(second.table.warnings)
    return table, replace(layout, components=components)


def _is_formula(full: str, held: str, first: Table, second: Table) -> bool:
    is_header = first.matches(full) or second.matches(full)
    return not is_header and bool(formula_columns(full, first, held) or formula_columns(full, second))


def _names(table: Table, roles: Mapping[str, str], size: int) -> Sequence[tuple[str, ...]]:
    cells = CellReader(table, ())
    return list(zip(*(cells.text(roles[role]) for role in IDENTITY[:size] if role in roles), strict=True))


def matching_rows(ours: Names, theirs: Names) -> list[int]:
    """Return the row of `theirs` for each of `ours`, or -1.

    Case, accents and punctuation do not matter, unless two names differ in nothing else.
    """
    import pandas as pd

    exact = pd.Series(range(len(theirs)), index=["\n".join(name) for name in theirs], dtype=int)
    loose = pd.Series(range(len(theirs)), index=[_loose(name) for name in theirs], dtype=int)
    exact = exact[~exact.index.duplicated()]
    found = pd.Series(["\n".join(name) for name in ours], dtype=object).map(exact)
    unclaimed = loose[~loose.index.duplicated(keep=False) & ~loose.isin(found)]
    found = found.fillna(pd.Series([_loose(name) for name in ours], dtype=object).map(unclaimed))
    return found.fillna(-1).astype(int).tolist()


def _loose(name: tuple[str, ...]) -> str:
    return "\n".join(map(loosely, name))
