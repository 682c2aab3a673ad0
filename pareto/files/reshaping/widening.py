"""Turns several rows for each unit, one for each component or for held and required amounts, into one."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from pareto import limits
from pareto.files.reshaping.grouping import UnitRows
from pareto.files.tables.cells import CellReader
from pareto.files.tables.grids import Cell, too_large
from pareto.files.tables.headers import key
from pareto.files.tables.table import Table

Label = tuple[str, ...]
"""What tells one row of a unit from its others, such as ("Nurses", "Approved")."""


class LongColumns(NamedTuple):
    """The columns that say what each of a unit's rows is."""

    kind: str | None = None
    """The column that names each row's component."""
    amount: str | None = None
    measure: str | None = None
    """The column that says whether a row gives what is held or what is required."""

    @property
    def labels(self) -> list[str]:
        return [column for column in (self.kind, self.measure) if column]


def widened(
    table: Table, long: LongColumns, roles: Mapping[str, str], spread: Collection[str], groups: Collection[str] = ()
) -> Table:
    """Return a row for each unit.

    The amount, the columns `spread`, and whatever else differs among a unit's rows get a column for each label.
    The columns of `roles` and `groups` must not differ.
    """
    cells = CellReader(table, ())
    units = UnitRows(cells, roles)
    rows_of = _rows_by_label(cells, units, long)

    of_the_unit = {*roles.values(), *groups}
    columns: dict[str, Sequence[Cell]] = {}
    for name in table.columns:
        if name in of_the_unit or (name not in long and name not in spread):
            values = units.one_for_each(name, must_agree=name in of_the_unit)
            columns |= {} if values is None else {name: values}
    varying = [name for name in table.columns if name not in columns and name not in long.labels]
    varying.sort(key=lambda name: name != long.amount)
    width = len(rows_of) * len(varying)
    if width > limits.TABLE_COLUMNS or width * len(units.first_rows) > limits.TABLE_CELLS:
        raise too_large(table.source)

    parts = {name: table.parts[name] for name in columns}
    origins = {}
    for label, rows in rows_of.items():
        numbers = [table.rows[first if at < 0 else at] for at, first in zip(rows, units.first_rows, strict=True)]
        for name in varying:
            words = _words(name, label, long)
            header = " ".join(words)
            columns[header] = ["" if at < 0 else table.columns[name][at] for at in rows]
            parts[header] = words
            origins[header] = f"{name} (for {' '.join(label)})", numbers
    table.notes.append(_note(long))
    numbers = [table.rows[first] for first in units.first_rows]
    return replace(table, rows=numbers, columns=columns, parts=parts, origins=origins, problems=cells.problems)


def _rows_by_label(cells: CellReader, units: UnitRows, long: LongColumns) -> dict[Label, list[int]]:
    """Return each unit's row with each label, and -1 where it has none."""
    import pandas as pd

    labels = list(zip(*(_spelled_alike(cells, column) for column in long.labels), strict=True))
    distinct = {label: number for number, label in enumerate(dict.fromkeys(labels))}
    if len(distinct) > limits.TABLE_COLUMNS or len(distinct) * len(units.first_rows) > limits.TABLE_CELLS:
        raise too_large(cells.table.source)
    frame = pd.DataFrame({"unit": units.numbers, "label": [distinct[label] for label in labels]}).reset_index()
    earliest = frame.groupby(["unit", "label"])["index"].transform("first")
    for at in frame.index[earliest != frame.index].tolist():
        given = f"row {cells.table.rows[earliest[at]]} also gives {' '.join(labels[at])!r} for {units.name(at)!r}"
        cells.complain(at, long.labels[0], f'{given}; keep one, choose rows with [select], or set combine = "sum"')
    rows = frame[earliest == frame.index].pivot(index="unit", columns="label", values="index")
    rows = rows.fillna(-1).astype(int)
    return {label: rows[number].tolist() for label, number in distinct.items() if all(label)}


def _spelled_alike(cells: CellReader, column: str) -> list[str]:
    """Return a column's texts, each in the first spelling that it has."""
    texts = cells.text(column)
    for at in [at for at, text in enumerate(texts) if not text]:
        cells.complain(at, column, "it is empty; name the row's component")
    first: dict[str, str] = {}
    spelled = {text: first.setdefault(key(text), text) for text in dict.fromkeys(texts)}
    return [spelled[text] for text in texts]


def _words(column: str, label: Label, long: LongColumns) -> tuple[str, ...]:
    """Return a new column's header, which begins with its component: "Nurses", "Nurses Required"."""
    if long.kind is None:
        return (column, *label)
    return label if column == long.amount else (*label, column)


def _note(long: LongColumns) -> str:
    rows = [f"a row for each component: {long.kind} names it, and {long.amount} is its amount"] if long.kind else []
    rows += [f"rows of held and of required amounts, which {long.measure} tells apart"] if long.measure else []
    return f"The table has {'; and '.join(rows)}."
