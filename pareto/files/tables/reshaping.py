"""Turns the layouts that services keep, such as rosters and sheets by region, into a table with a row for each unit."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from itertools import compress
from math import isnan, nan
from typing import NamedTuple

import numpy as np

from pareto import limits
from pareto.files.spellings import loosely
from pareto.files.tables.cells import CellReader
from pareto.files.tables.grids import Cell, filled, text_of, too_large
from pareto.files.tables.headers import key
from pareto.files.tables.table import Table, some_rows

IDENTITY = ("unit", "qualifier")
"""The roles that say which unit a row is."""
COUNT = "Count"
"""The header of a roster's counts."""
Label = tuple[str, ...]
"""What tells one row of a unit from its others, such as ("Nurses", "Approved")."""
SHEET = "Sheet"
"""The header of the column that names each row's sheet."""


class RowGroups:
    """The rows that have the same text in all of some columns, numbered as they first appear."""

    def __init__(self, keys: Sequence[Sequence[str]]) -> None:
        import pandas as pd

        frame = pd.DataFrame(dict(enumerate(keys)), dtype=object)
        self.numbers = frame.groupby(list(frame.columns), sort=False).ngroup().to_numpy()
        self.first_rows: list[int] = np.unique(self.numbers, return_index=True)[1].tolist()

    def shared(self, cells: Sequence[Cell]) -> tuple[list[Cell], list[int]]:
        """Return each group's first value that is not empty, and the rows that give another."""
        import pandas as pd

        spelled = {cell: text_of(cell) or None for cell in set(cells)}
        texts = pd.Series([spelled[cell] for cell in cells], dtype=object)
        differs = texts.notna() & (texts != texts.groupby(self.numbers).transform("first"))
        values = pd.Series(cells, dtype=object).where(texts.notna()).groupby(self.numbers).first()
        return values.where(values.notna(), "").tolist(), np.flatnonzero(differs).tolist()


class UnitRows(RowGroups):
    """The rows of each unit, which `roles` tells apart."""

    def __init__(self, cells: CellReader, roles: Mapping[str, str]) -> None:
        self._cells = cells
        self.keys = [cells.text(roles[role]) for role in IDENTITY if role in roles]
        super().__init__(self.keys)

    def name(self, index: int) -> str:
        return self.keys[0][index]

    def one_for_each(self, column: str, *, must_agree: bool) -> list[Cell] | None:
        """Return each unit's value in a column. Where its rows differ, that is a fault, or else there is no value."""
        values, clashes = self.shared(self._cells.table.columns[column])
        if not must_agree:
            return None if clashes else values
        for at in clashes:
            self._cells.complain(at, column, f"it differs from the other rows of {self.name(at)!r}; make them agree")
        return values


def filled_down(table: Table, columns: Sequence[str]) -> Table:
    """Give each empty cell of these columns the value above it."""
    import pandas as pd

    completed = {}
    for column in columns:
        cells = pd.Series(table.columns[column], dtype=object)
        last_filled = cells.index.to_series().where(cells.map(filled).astype(bool)).ffill().fillna(0).astype(int)
        completed[column] = cells.iloc[last_filled].tolist()
        table.notes.append(f"An empty cell under {column} has the value above it.")
    return replace(table, columns=table.columns | completed)


def with_one_spelling(table: Table, column: str) -> Table:
    """Give the texts of a column that differ only in case, accents or punctuation their commonest spelling."""
    cells = table.columns[column]
    commonest: dict[str, Cell] = {}
    merged = {}
    for cell, _ in Counter(cells).most_common():
        text = text_of(cell)
        merged[cell] = commonest.setdefault(loosely(text) or text, cell)
        if text != text_of(merged[cell]):
            table.notes.append(f"Under {column}, {text!r} is read as {text_of(merged[cell])!r}.")
    return replace(table, columns=table.columns | {column: [merged[cell] for cell in cells]})


def repeated_rows(table: Table, column: str) -> list[int]:
    """Return the rows whose value in a column is also in an earlier row. An empty cell repeats nothing."""
    first: dict[str, int] = {}
    keys = (text_of(cell).casefold() for cell in table.columns[column])
    return [at for at, text in enumerate(keys) if text and first.setdefault(text, at) != at]


def combined(
    table: Table,
    roles: Mapping[str, str],
    labels: Sequence[str],
    summed: Sequence[str],
    groups: Collection[str] = (),
    empty: Collection[str] = (),
) -> Table:
    """Return one row for each unit and value of `labels`, with the sums of `summed`, or if there are none, a count.

    Another column is kept if each unit has one value in it. Those of `roles` and `groups` must have.
    """
    import pandas as pd

    cells = CellReader(table, summed, empty)
    units = UnitRows(cells, roles)
    together = RowGroups([*units.keys, *([key(text) for text in cells.text(label)] for label in labels)])
    amounts = {name: cells.quantities(name, nan) for name in summed} or {COUNT: np.ones(len(table.rows))}
    sums = pd.DataFrame(amounts).groupby(together.numbers).sum(min_count=1).round(9)
    for name in summed:  # a sum with an unknown part is unknown
        sums.loc[together.numbers[cells.says_unknown(name)], name] = nan
        has_sum = sums[name].notna().to_numpy()[together.numbers]
        if rows := list(compress(table.rows, np.isnan(amounts[name]) & has_sum)):
            table.warnings.append(f"{table.source}, {some_rows(rows)}, column {name}: empty, so taken as 0 in a sum.")

    first = table.keeping(together.first_rows)
    of_the_unit = {*roles.values(), *groups}
    columns: dict[str, Sequence[Cell]] = {}
    for name in (name for name in table.columns if name not in amounts):
        if name in labels:
            columns[name] = first.columns[name]
        elif (values := units.one_for_each(name, must_agree=name in of_the_unit)) is not None:
            columns[name] = [values[unit] for unit in units.numbers[together.first_rows]]
    columns |= {name: ["" if isnan(value) else value for value in sums[name].tolist()] for name in amounts}
    parts = {name: table.parts.get(name, (name,)) for name in columns}
    by = " and ".join([roles["unit"], *labels])
    table.notes.append(f"The {len(table.rows):,} rows are {'added up' if summed else 'counted'} by {by}.")
    return replace(first, columns=columns, parts=parts, problems=cells.problems)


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
    table: Table,
    long: LongColumns,
    roles: Mapping[str, str],
    spread: Collection[str],
    groups: Collection[str] = (),
    *,
    is_counted: bool = False,
) -> Table:
    """Return a row for each unit.

    The amount, the columns `spread`, and whatever else differs among a unit's rows get a column for each label.
    The columns of `roles` and `groups` must not differ.
    A missing row gives empty cells, or an amount of 0 if the amount `is_counted`.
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
            missing = 0.0 if is_counted and name == long.amount else ""
            columns[header] = [missing if at < 0 else table.columns[name][at] for at in rows]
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


class ForeignRow(int):
    """The number of a row that comes from another sheet or table, which a message then names."""

    origin: str

    def __str__(self) -> str:
        return f"{int(self)} of {self.origin}"


def foreign_row(number: int, origin: str) -> ForeignRow:
    row = ForeignRow(number)
    row.origin = origin
    return row


def stacked(sheets: Sequence[Table]) -> Table:
    """Return the rows of all the sheets. A column that a sheet lacks is empty there, with a warning."""
    import pandas as pd

    parts: dict[str, tuple[str, ...]] = {}
    spelled: dict[str, str] = {}
    frames = []
    for sheet in sheets:
        headers = _shared_headers(sheet, spelled)
        parts = {headers[name]: words for name, words in sheet.parts.items()} | parts
        frame = pd.DataFrame({headers[name]: cells for name, cells in sheet.columns.items()}, dtype=object)
        frames.append(frame.assign(**{SHEET: frame.get(SHEET, sheet.sheet)}))
    whole = pd.concat(frames, ignore_index=True).astype(object)

    source = sheets[0].source.removesuffix(f", sheet {sheets[0].sheet}")
    warnings = [warning for sheet in sheets for warning in sheet.warnings]
    for sheet, frame in zip(sheets, frames, strict=True):
        if lacking := [name for name in whole.columns if name not in frame.columns]:
            warnings.append(f"{sheet.source}: it lacks {', '.join(lacking)}, which other sheets have.")
    return replace(
        sheets[0],
        source=source,
        rows=[foreign_row(number, f"sheet {sheet.sheet}") for sheet in sheets for number in sheet.rows],
        columns={name: cells.where(cells.notna(), "").tolist() for name, cells in whole.items()},
        parts={name: parts.get(name, (name,)) for name in whole.columns},
        merged=frozenset().union(*(sheet.merged for sheet in sheets)),
        problems=[problem for sheet in sheets for problem in sheet.problems],
        warnings=warnings,
        notes=[f"The sheets {', '.join(str(sheet.sheet) for sheet in sheets)} are read as one table."],
    )


def _shared_headers(sheet: Table, spelled: dict[str, str]) -> dict[str, str]:
    """Return each of a sheet's headers as the first sheet that has it spells it."""
    headers: dict[str, str] = {}
    for name in sheet.columns:
        shared = spelled.setdefault(key(name), name)
        headers[name] = name if shared in headers.values() else shared
    return headers
