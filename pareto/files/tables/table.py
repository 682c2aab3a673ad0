"""The one reader of tables: CSV, TSV, a workbook or a DataFrame, wherever the header is."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING

from pareto import limits
from pareto.errors import InputError
from pareto.files.tables.body import Extras, find_extras
from pareto.files.tables.formatting import respelled
from pareto.files.tables.grids import Cell, Grid, Row, filled, frame_grid, split, text_of, too_large
from pareto.files.tables.headers import (
    SEARCH_ROWS,
    SPANS,
    Header,
    Names,
    find_header,
    header_in_row,
    key,
    score,
    unmarked_keys,
)
from pareto.files.tables.numerals import is_number
from pareto.files.text import decode, read_bytes

if TYPE_CHECKING:
    import pandas as pd

DELIMITERS = ",;\t|"
WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
"""How the file of a workbook starts: as a zip archive, or as an OLE compound file."""
ROWS_SHOWN = 5
"""How many of the rows that share a fault are named."""
OPENING_ROWS = 10
OUR_OWN_HEADERS = re.compile(b",weakest_status,strongest_status,|,weakest_share,cost")


@dataclass(frozen=True)
class Table:
    source: str
    rows: list[int]
    """The number that the user's editor shows for each row."""
    columns: dict[str, Sequence[Cell]]
    """By the table's own headers. A header of several rows is joined, as in "crew Actual"."""
    parts: dict[str, tuple[str, ...]]
    """The words that each header was made of."""
    header_row: int
    delimiter: str | None = None
    encoding: str | None = None
    """The encoding that a text file was read in."""
    decimal: str | None = None
    """The decimal mark, where it is known."""
    merged: frozenset[str] = frozenset()
    """The columns in which a merged cell covers several rows."""
    sheet: str | None = None
    origins: Mapping[str, tuple[str, list[int]]] = field(default_factory=dict)
    """For a column that is not in the file as such, the header and rows that its cells came from."""
    other_headers: Mapping[int, Row] = field(default_factory=dict)
    """The rows in which a header could start, by their numbers: the first few, and those that start other tables."""
    rows_in_other_tables: int = 0
    problems: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    """How it was read, for `pareto check`."""

    def row(self, index: int, column: str) -> int:
        return self.origins[column][1][index] if column in self.origins else self.rows[index]

    def place(self, index: int, column: str) -> str:
        header = self.origins[column][0] if column in self.origins else column
        return f"{self.source}, row {self.row(index, column)}, column {header}"

    def matches(self, *spellings: str) -> list[str]:
        """Return the columns that answer to any of these: by their whole header, or else by some of its rows.

        A header also answers without its footnote marks, unless they alone tell it from another.
        """
        wanted = set(map(key, spellings)) - {""}
        for span in SPANS:
            if found := [name for name, parts in self.parts.items() if key(" ".join(parts[span])) in wanted]:
                return found
        if found := [name for name in self.columns if key(name) in wanted]:
            return found
        for span in SPANS:
            if found := [name for name, parts in self.parts.items() if wanted & unmarked_keys(parts[span])]:
                return found if len(found) == 1 else []
        return []

    def keeping(self, indices: Sequence[int]) -> "Table":
        return replace(
            self,
            rows=[self.rows[at] for at in indices],
            columns={name: [cells[at] for at in indices] for name, cells in self.columns.items()},
            origins={name: (header, [rows[at] for at in indices]) for name, (header, rows) in self.origins.items()},
        )

    def without(self, indices: Iterable[int]) -> "Table":
        dropped = set(indices)
        return self.keeping([at for at in range(len(self.rows)) if at not in dropped]) if dropped else self


def read_table(
    path: Path,
    names: Names,
    encoding: str | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    header_row: int | None = None,
) -> Table:
    """Read the table whose header starts in `header_row`, or else has most of `names`, or else looks like one."""
    data, source = read_bytes(path, limits.FILE_BYTES), str(path)
    if data.startswith(WORKBOOKS):
        from pareto.files.tables.workbooks import read_sheet

        found = read_sheet(data, source, sheet, lambda grid: _fit(grid, names, header_row)[0 if names else 1])
        table = _assemble(found.grid, names, decimal, header_row)
        table.warnings.extend([found.doubt] if found.doubt else [])
        return replace(table, sheet=found.title)

    if OUR_OWN_HEADERS.search(data.partition(b"\n")[0]):
        # This is a plan's units_after.csv. The settings describe the table that the plan started from.
        decimal, header_row = ".", None
    text, encoding, warning = decode(data, source, encoding)
    skipped = 0
    if declared := re.match(r'"?sep=(.)"?[,;\t ]*(?:\r\n|\r|\n)', text, re.IGNORECASE):
        text, skipped, delimiter = text[declared.end() :], 1, declared[1]
        if delimiter in '"\r':
            raise InputError(f"{source}, row 1: {delimiter!r} cannot separate columns; delete this row")
    else:
        delimiter = max(DELIMITERS, key=lambda mark: _fit(_trial(text[:100_000], mark, header_row), names, header_row))
    table = _assemble(Grid.of(source, split(text, delimiter, skipped, source), delimiter), names, decimal, header_row)
    table.warnings.extend([f"{warning} Or give its `encoding`."] if warning else [])
    return replace(table, encoding=encoding)


def read_sheets(
    path: Path,
    names: Names,
    decimal: str | None = None,
    header_row: int | None = None,
    titles: Sequence[str] | None = None,
) -> list[Table]:
    """Read the sheets with these titles, or else every visible one that holds a table. A text file has none."""
    data, source = read_bytes(path, limits.FILE_BYTES), str(path)
    if not data.startswith(WORKBOOKS):
        return []
    from pareto.files.tables.workbooks import read_all

    tables = []
    cells = 0
    for sheet in read_all(data, source, titles):
        try:
            table = _assemble(sheet.grid, names, decimal, header_row)
        except InputError:
            if titles:
                raise
            continue
        cells += len(table.rows) * len(table.columns)
        if cells > limits.TABLE_CELLS:
            raise too_large(f"{source}, as far as sheet {sheet.title}")
        if titles or table.rows:
            tables.append(replace(table, sheet=sheet.title))
    return tables


def frame_table(frame: "pd.DataFrame", names: Names, source: str, decimal: str | None = None) -> Table:
    return _assemble(frame_grid(frame, source), names, decimal)


def some_rows(numbers: Sequence[int]) -> str:
    """Return words such as 'rows 4, 9, 12, 13, 20 and 31 more'."""
    shown = [str(number) for number in numbers[:ROWS_SHOWN]]
    if len(numbers) > ROWS_SHOWN:
        shown.append(f"{len(numbers) - ROWS_SHOWN:,} more")
    return f"row {shown[0]}" if len(shown) == 1 else f"rows {', '.join(shown[:-1])} and {shown[-1]}"


def likewise(numbers: Sequence[int]) -> str:
    """Return what to add to the message about the first of these rows, so that it stands for them all."""
    return f" ({len(numbers):,} rows have this fault: {some_rows(numbers)})" if len(numbers) > 1 else ""


def _trial(text: str, delimiter: str, header_row: int | None) -> Grid:
    rows = islice(split(text, delimiter), max(header_row or 0, 0) + 2 * SEARCH_ROWS)
    numbered = [(number, cells[: limits.TABLE_COLUMNS]) for number, cells in rows if any(map(filled, cells))]
    return Grid("", [number for number, _ in numbered], [cells for _, cells in numbered], delimiter)


def _fit(grid: Grid, names: Names, header_row: int | None) -> tuple[float, int, int]:
    """Return how many of `names` the header has, and how many numbers and cells stand in good order under it."""
    if header_row is not None and header_row not in grid.numbers:
        return 0, 0, 0
    header = find_header(grid, names) if header_row is None else header_in_row(grid, header_row)
    sample = grid.rows[header.body : header.body + SEARCH_ROWS]
    in_order = [cells for cells in sample if not grid.delimiter or len(cells) == len(header.parts) > 1]
    return score(header, names), sum(sum(map(is_number, cells)) for cells in in_order), sum(map(len, in_order))


def _assemble(grid: Grid, names: Names, decimal: str | None, header_row: int | None = None) -> Table:
    if not grid.rows:
        raise InputError(f"{grid.source}: there is nothing in it; it needs a header and a row for each entry")
    header = find_header(grid, names) if header_row is None else header_in_row(grid, header_row)
    extras, whole = find_extras(grid, header), grid
    grid = whole.without({at for indices in extras for at in indices})
    width = len(header.parts) if grid.delimiter else max(map(len, grid.rows[header.first :]))
    if width * (len(grid.rows) - header.body) > limits.TABLE_CELLS:
        raise too_large(grid.source)
    grid.fill_merges(header.body, width)
    numbers, rows, problems = _squared(grid, header, width)

    top = grid.numbers[header.first]
    columns: dict[str, Sequence[Cell]] = {}
    parts: dict[str, tuple[str, ...]] = {}
    merged = set()
    tall = {merge.left for merge in grid.merges if merge.bottom > merge.top > grid.numbers[header.body - 1]}
    for index, cells in enumerate(zip(*rows, strict=True) if rows else [()] * width):
        words = header.parts[index] if index < len(header.parts) else ()
        name = " ".join(words)
        if not name and (not any(map(filled, cells)) or (grid.merges and cells in columns.values())):
            continue
        while not name or name in columns:
            name = f"{name or 'column'} {index + 1}"
        columns[name] = respelled(cells, grid.spellings) if grid.spellings else cells
        parts[name] = words
        if index in tall:
            merged.add(name)
    openings = [*range(min(OPENING_ROWS, len(whole.rows))), *extras.other_tables[:OPENING_ROWS]]
    table = Table(
        grid.source,
        numbers,
        columns,
        parts,
        header_row=top,
        delimiter=grid.delimiter,
        decimal=decimal,
        merged=frozenset(merged),
        other_headers={whole.numbers[at]: whole.rows[at] for at in openings},
        rows_in_other_tables=len(extras.other_tables),
        problems=problems,
    )
    if header.depth > 1:
        joined = some_rows(grid.numbers[header.first : header.body])
        table.notes.append(f"{joined.capitalize()} together are the header.")
    _name_extras(table, whole, extras)
    return table


def _name_extras(table: Table, grid: Grid, extras: Extras) -> None:
    """Say which rows were left out."""
    legends, page_headers, others = ([grid.numbers[at] for at in indices] for indices in extras)
    if legends:
        table.notes.append(f"Left out as the columns' numbers or measures: {some_rows(legends)}.")
    if page_headers:
        table.notes.append(f"Left out as a repeat of the header: {some_rows(page_headers)}.")
    if not others:
        return
    is_one_run = extras.other_tables[-1] - extras.other_tables[0] == len(others) - 1
    place = f"{grid.source}, " + (f"rows {others[0]} to {others[-1]}" if is_one_run else some_rows(others))
    opening = text_of(next(filter(filled, grid.rows[extras.other_tables[0]])))[:50]
    table.warnings.append(
        f"{place}: left out as a summary or another table, which starts with {opening!r}. "
        "If they belong to the table, delete their own title and header."
    )


def _squared(grid: Grid, header: Header, width: int) -> tuple[list[int], list[Row], list[str]]:
    """Return the numbers and cells of the rows under the header, all of one width, and what is wrong with the rest."""
    numbers, rows = grid.numbers[header.body :], grid.rows[header.body :]
    if set(map(len, rows)) <= {width}:
        return numbers, rows, []
    kept: dict[int, Row] = {}
    too_long: dict[int, int] = {}
    for number, cells in zip(numbers, rows, strict=True):
        if not any(map(filled, cells[width:])):
            kept[number] = (cells + [""] * width)[:width]
        elif not any(map(is_number, cells)):  # a note with commas in it
            kept[number] = [", ".join(map(str, cells)), *[""] * (width - 1)]
        else:
            too_long[number] = len(cells)
    problems = [
        f"{grid.source}, row {number}: {size} cells under {width} headers; put quotation marks round any name or "
        f"number that holds a {grid.delimiter!r}{likewise(list(too_long))}"
        for number, size in islice(too_long.items(), 1)
    ]
    return list(kept), list(kept.values()), problems
