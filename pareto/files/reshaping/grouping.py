"""Groups of rows, such as those of one unit."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from pareto.files.tables.cells import CellReader
from pareto.files.tables.grids import Cell, filled, text_of
from pareto.files.tables.table import Table

IDENTITY = ("unit", "qualifier")
"""The roles that say which unit a row is."""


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
