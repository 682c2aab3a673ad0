"""The one reader of tables: CSV, TSV, xlsx or a DataFrame, wherever the header is."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING

from pareto import limits
from pareto.errors import InputError
from pareto.files.formulas import unescape
from pareto.files.text import decode, read_bytes

if TYPE_CHECKING:
    import pandas as pd

Cell = str | float
"""Text as typed, or a number that the spreadsheet or DataFrame already held as one."""
Rows = Iterable[tuple[int, Sequence[Cell]]]
Names = Mapping[str, str]
"""The column that each accepted header stands for, by the header's `key`."""

HEADER_SEARCH_ROWS = 100
DELIMITERS = ",;\t|"


@dataclass(frozen=True)
class Table:
    source: str
    rows: list[int]
    """The number that the user's editor shows for each row."""
    columns: dict[str, Sequence[Cell]]
    """Known columns under their own names, and the rest under the user's."""
    header_row: int
    delimiter: str | None
    problems: list[str]

    def place(self, index: int, column: str | None = None) -> str:
        return f"{self.source}, row {self.rows[index]}" + (f", column {column}" if column else "")


def key(header: Cell) -> str:
    return re.sub(
        r"[\s_\-]+", "_", unescape(str(header).replace("\u200b", "").replace("\ufeff", "").strip())
    ).casefold()


def read_table(path: Path, names: Names, encoding: str | None = None, sheet: str | None = None) -> Table:
    data, source = read_bytes(path, limits.FILE_BYTES), str(path)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{source}: this is an old or password-protected Excel file; save it as a plain xlsx or CSV")
    if data.startswith(b"PK\x03\x04"):
        from pareto.files.workbooks import sheet_rows

        title, rows = sheet_rows(data, source, sheet, lambda rows: _find_header(rows, names)[0])
        return _assemble(f"{source}, sheet {title}", rows, names, None)

    text, skipped = decode(data, source, encoding), 0
    if declared := re.match(r'"?sep=(.)"?[,;\t ]*(?:\r\n|\r|\n)', text, re.IGNORECASE):
        text, skipped, delimiter = text[declared.end() :], 1, declared[1]
        if delimiter in '"\r':
            raise InputError(f"{source}, row 1: {delimiter!r} cannot separate columns; delete this row")
    else:
        head = text[:100_000]
        delimiter = max(DELIMITERS, key=lambda mark: _find_header(_split(head, mark, 0, None), names)[0])
    return _assemble(source, _split(text, delimiter, skipped, source), names, delimiter)


def frame_table(frame: "pd.DataFrame", names: Names, source: str) -> Table:
    if frame.index.name is not None and frame.index.name not in frame.columns:
        frame = frame.reset_index()
    filled = frame.astype(object).where(frame.notna(), "").itertuples(index=False)
    rows = ([cell if isinstance(cell, float) else str(cell) for cell in row] for row in filled)
    return _assemble(source, enumerate([[str(name) for name in frame.columns], *rows]), names, None)


def _split(text: str, delimiter: str, skipped: int, source: str | None) -> Iterator[tuple[int, list[str]]]:
    """Yield numbered rows. Without a `source` this is only a trial, which ends quietly at a fault."""
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=delimiter != " ")
    row = skipped + 1
    try:
        for cells in reader:
            # A quote left open swallows whole rows into one cell, and they would be lost without a word.
            if source and reader.line_num + skipped > row and _swallows_rows(cells, delimiter):
                raise csv.Error("a quotation mark is never closed")
            yield row, cells
            row = reader.line_num + skipped + 1
    except csv.Error as error:
        if source:
            raise InputError(f"{source}, row {row}: {error}; close or remove the quotation mark") from error


def _swallows_rows(cells: list[str], delimiter: str) -> bool:
    later_lines = (line for cell in cells for line in cell.split("\n")[1:])
    return any(line.count(delimiter) >= max(2, len(cells) - 1) and re.search(r"\d", line) for line in later_lines)


def _find_header(rows: Rows, names: Names) -> tuple[int, int]:
    """Return how many known columns the likeliest header has, and its place among the first rows."""
    scores = [
        len({names[found] for cell in cells[: limits.TABLE_COLUMNS] if (found := key(cell)) in names})
        for _, cells in islice(rows, HEADER_SEARCH_ROWS)
    ]
    return max(scores, default=0), scores.index(max(scores)) if scores else 0


def _assemble(source: str, numbered: Rows, names: Names, delimiter: str | None) -> Table:
    rows: list[tuple[int, Sequence[Cell]]] = []
    size = 0
    for number, cells in numbered:
        size += len(cells)
        if len(rows) >= limits.TABLE_ROWS or len(cells) > limits.TABLE_COLUMNS or size > limits.TABLE_CELLS:
            raise InputError(
                f"{source}, row {number}: the table is over the limit of {limits.UNITS:,} rows, "
                f"{limits.TABLE_COLUMNS:,} columns or {limits.TABLE_CELLS:,} cells; keep only what is needed"
            )
        if cells and (_filled(cells[0]) or any(map(_filled, cells))):
            rows.append((number, cells))
    if not rows:
        raise InputError(f"{source}: there is nothing in it; it needs a header and a row for each entry")
    at = _find_header(rows, names)[1]
    (header_row, header), body = rows[at], rows[at + 1 :]

    problems = []
    width = len(header) if delimiter else max(len(cells) for _, cells in rows[at:])
    if width * len(body) > limits.TABLE_CELLS:
        raise InputError(
            f"{source}: the table is over the limit of {limits.TABLE_CELLS:,} cells; keep only what is needed"
        )
    kept = []
    for number, cells in body:
        if len(cells) == width:
            kept.append((number, cells))
        elif any(map(_filled, cells[width:])):
            problems.append(
                f"{source}, row {number}: {len(cells)} cells under {width} headers; put quotation marks round "
                f"any name or number that holds a {delimiter!r}"
            )
        else:
            kept.append((number, [*cells, *[""] * width][:width]))

    columns: dict[str, Sequence[Cell]] = {}
    for index in range(width):
        title = header[index] if index < len(header) else ""
        values = [cells[index] for _, cells in kept]
        name = names.get(key(title)) or unescape(str(title).strip())
        if name in columns and key(title) in names:
            problems.append(f"{source}, row {header_row}: two columns stand for {name}; remove or rename one")
        elif name or any(map(_filled, values)):
            columns[f"{name or 'column'} {index + 1}" if name in columns or not name else name] = values
    return Table(source, [number for number, _ in kept], columns, header_row, delimiter, problems)


def _filled(cell: Cell) -> bool:
    return not isinstance(cell, str) or bool(cell.strip())
