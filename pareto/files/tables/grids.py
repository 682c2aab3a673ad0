"""The cells of a text file, a sheet or a DataFrame, before anything is known of what they mean."""

import csv
import io
import re
import unicodedata
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, NamedTuple, cast

from pareto import limits
from pareto.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

Cell = str | float
"""Text as typed, or a number that the spreadsheet or DataFrame already held as one."""
Row = list[Cell]
NumberedRows = Iterable[tuple[int, Row]]

UNSAVED = "#UNSAVED!"
"""Stands for a formula whose value the workbook does not hold."""

_SPACES = str.maketrans({"\xa0": " ", "\u202f": " ", "\u2009": " ", "\u2007": " ", "\u200b": None, "\ufeff": None})


class Merge(NamedTuple):
    """A range of merged cells, with both ends included. Rows are as numbered on screen, and columns count from 0."""

    top: int
    left: int
    bottom: int
    right: int


@dataclass(frozen=True)
class Grid:
    """The rows that hold anything."""

    source: str
    numbers: list[int]
    """The number that the user's editor shows for each row."""
    rows: list[Row]
    delimiter: str | None = None
    merges: list[Merge] = field(default_factory=list)
    spellings: dict[str, str] = field(default_factory=dict)
    """How each text that is formatted with a superscript is spelled as a name."""

    @classmethod
    def of(
        cls,
        source: str,
        numbered: NumberedRows,
        delimiter: str | None = None,
        merges: list[Merge] | None = None,
        spellings: dict[str, str] | None = None,
    ) -> "Grid":
        """Collect rows, and stop as soon as they pass a size limit."""
        numbers: list[int] = []
        rows: list[Row] = []
        size = 0
        for number, cells in numbered:
            size += len(cells)
            if len(rows) >= limits.TABLE_ROWS or len(cells) > limits.TABLE_COLUMNS or size > limits.TABLE_CELLS:
                raise too_large(f"{source}, row {number}")
            if cells.count("") < len(cells) and (filled(cells[0]) or any(map(filled, cells))):
                numbers.append(number)
                rows.append(cells)
        return cls(source, numbers, rows, delimiter, merges or [], spellings or {})

    def without(self, indices: set[int]) -> "Grid":
        if not indices:
            return self
        kept = [at for at in range(len(self.rows)) if at not in indices]
        return replace(self, numbers=[self.numbers[at] for at in kept], rows=[self.rows[at] for at in kept])

    def fill_merges(self, first: int, width: int) -> None:
        """Copy each merged cell's value over its range, in the rows from index `first` on."""
        size = 0
        for merge in self.merges:
            start, stop = bisect_left(self.numbers, merge.top), bisect_right(self.numbers, merge.bottom)
            if not first <= start < stop or self.numbers[start] != merge.top or merge.left >= len(self.rows[start]):
                continue
            values = [self.rows[start][merge.left]] * (min(merge.right + 1, width) - merge.left)
            size += len(values) * (stop - start)
            if size > limits.TABLE_CELLS:
                raise too_large(self.source)
            for cells in self.rows[start:stop]:
                cells.extend([""] * (merge.left - len(cells)))
                cells[merge.left : merge.left + len(values)] = values


def too_large(place: str) -> InputError:
    return InputError(
        f"{place}: the table is over the limit of {limits.UNITS:,} rows, {limits.TABLE_COLUMNS:,} columns or "
        f"{limits.TABLE_CELLS:,} cells; keep only what is needed"
    )


def filled(cell: Cell) -> bool:
    return not isinstance(cell, str) or bool(cell.strip())


def text_of(cell: Cell) -> str:
    """Return a cell as it would be read out: without padding, and 3 rather than 3.0."""
    if not isinstance(cell, str):
        return str(int(cell)) if float(cell).is_integer() else repr(float(cell))
    return (cell if cell.isascii() else unicodedata.normalize("NFC", cell.translate(_SPACES))).strip()


def frame_grid(frame: "pd.DataFrame", source: str) -> Grid:
    if frame.index.name is not None and frame.index.name not in frame.columns:
        frame = frame.reset_index()
    header: Row = [_frame_header(name) for name in frame.columns]
    values = frame.astype(object).where(frame.notna(), "").to_numpy().tolist()
    rows = ([cell if isinstance(cell, float) else str(cell) for cell in row] for row in values)
    return Grid.of(source, enumerate([header, *rows]))


def _frame_header(name: object) -> str:
    """Join the levels of a header of two rows, where pandas calls an empty cell "Unnamed"."""
    if not isinstance(name, tuple):
        return str(name)
    return " ".join(str(level) for level in name if not str(level).startswith("Unnamed:"))


def split(text: str, delimiter: str, skipped: int = 0, source: str | None = None) -> Iterator[tuple[int, Row]]:
    """Yield the numbered rows of a text. Without a `source` this is only a trial, which ends quietly at a fault."""
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=delimiter != " ")
    row = skipped + 1
    try:
        for cells in reader:
            # A quote left open swallows whole rows into one cell, and they would be lost without a word.
            if source and reader.line_num + skipped > row and _swallows_rows(cells, delimiter):
                raise csv.Error("a quotation mark is never closed")
            yield row, cast(Row, cells)
            row = reader.line_num + skipped + 1
    except csv.Error as error:
        if source:
            raise InputError(f"{source}, row {row}: {error}; close or remove the quotation mark") from error


def _swallows_rows(cells: list[str], delimiter: str) -> bool:
    later_lines = (line for cell in cells for line in cell.split("\n")[1:])
    return any(line.count(delimiter) >= max(2, len(cells) - 1) and re.search(r"\d", line) for line in later_lines)
