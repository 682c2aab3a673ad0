"""Counts the rows of a roster, or adds up rows that split a unit's amount by sex, grade or the like."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from math import isnan, nan

import numpy as np

from pareto.files.reshaping.grouping import RowGroups, UnitRows
from pareto.files.tables.cells import CellReader
from pareto.files.tables.grids import Cell
from pareto.files.tables.headers import key
from pareto.files.tables.table import Table

COUNT = "Count"
"""The header of a roster's counts."""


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
