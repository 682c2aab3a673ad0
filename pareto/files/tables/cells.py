"""Turns a table's cells into numbers, names and yes or no, and keeps a list of those that will not do."""

import re
from collections.abc import Callable, Collection, Iterable, Sequence
from functools import cached_property

import numpy as np

from pareto.files.formulas import unescape
from pareto.files.tables.grids import UNSAVED, Cell, text_of
from pareto.files.tables.numerals import ambiguous_number, bare, decimal_marks, is_marked, number
from pareto.files.tables.table import Table, likewise
from pareto.runtime.arrays import Flags, Floats

YES = {"yes", "y", "true", "t", "1", "1.0", "1,0", "x", "✓", "✔", "on"}
YES |= {"ja", "j", "wahr", "oui", "vrai", "si", "sí", "tak"}
NO = {"no", "n", "false", "f", "0", "0.0", "0,0", "", "-", "–", "off", "nein", "falsch", "non", "faux", "nie"}
DASHES = {"-", "–", "—"}
"""Statistical tables write a dash for none."""
UNKNOWN = {"n/a", "n.a.", "na", "nan", "unknown", "not known", "?"}
"""Spellings of a value that is not known. They never stand for none, unless `empty` lists them."""
ERROR = re.compile(
    r"#(N/A|NV|N/D|N/B|#{3,})|Err:\d{3}|#[¡¿]?(DIV/0|DEEL/0|REF|RIF|BEZUG|VERW|VALUE|VALEUR|VALORE?|WERT"
    r"|WAARDE|NUM|NOMBRE|ZAHL|NULL?O?|NAME|NOME?|NAAM|SPILL|CALC|FIELD|BLOCKED|CONNECT|BUSY|UNKNOWN|ERROR)[!?]"
)
"""What spreadsheets show, in several languages, and write to a CSV file, for a formula that failed."""
LARGEST = 1e12
MARKS_IGNORED = "Footnote marks on the table's numbers are ignored."
SET_DECIMAL = 'Set decimal = "," in instance.toml if points separate thousands, or decimal = "." if they do not.'

_PLAIN = re.compile(r"[0-9.eE+\- ]*")
_PLAIN_WITH_COMMAS = re.compile(r"[0-9,+\- ]*")
_DECIMAL_COMMA = re.compile(r",(\d{1,2}|\d{4,})( |$)")


def region_name(cell: Cell) -> str:
    """Return a region's name; a spreadsheet's 3.0 is region 3, while 007 stays as it is."""
    text = text_of(cell)
    whole = re.fullmatch(r"(\d+)[.,]0{1,2}", text)
    return whole[1] if whole else text


def error_in(text: str) -> str | None:
    """Return what is wrong with a cell that holds a failed formula, or one with no saved value."""
    if text == UNSAVED:
        return "it is a formula with no saved value; open the workbook in a spreadsheet and save it again"
    if ERROR.fullmatch(text):
        return f"it holds the error {text}; mend the formula, or write the value"
    return None


class CellReader:
    """Reads a table's columns, noting whatever is wrong with them. `empty` are other spellings of an empty cell."""

    def __init__(self, table: Table, numeric: Iterable[str], empty: Collection[str] = ()) -> None:
        self.table = table
        self._numeric = list(numeric)
        self._empty = {"", *(text.casefold() for text in empty)}
        self._faults: dict[tuple[str, int], str] = {}

    def complain(self, index: int, column: str, what: str) -> None:
        """Note the first thing that is wrong with a cell. `what` ends in the remedy, after a semicolon."""
        self._faults.setdefault((column, index), what)

    @property
    def problems(self) -> list[str]:
        """One message for all the faults of a column that have the same remedy."""
        causes: dict[tuple[str, str], list[int]] = {}
        for (column, index), what in sorted(self._faults.items(), key=lambda fault: fault[0][1]):
            causes.setdefault((column, what.rpartition("; ")[2]), []).append(index)
        return self.table.problems + [
            f"{self.table.place(indices[0], column)}: {self._faults[column, indices[0]]}"
            + likewise([self.table.row(index, column) for index in indices])
            for (column, _), indices in causes.items()
        ]

    def says_unknown(self, column: str) -> Flags:
        """Return which cells hold a word such as "n/a" that `empty` does not list."""
        return np.array(
            [text.casefold() in UNKNOWN and text.casefold() not in self._empty for text in self._texts(column)]
        )

    def is_unknown(self, text: str) -> bool:
        return text.casefold() in self._empty | DASHES | UNKNOWN

    def carried(self, column: str) -> list[str]:
        """Return the text of a column that is not used, where nothing is a fault."""
        return ["" if text == UNSAVED else text for text in self._texts(column)]

    def text(self, column: str) -> list[str]:
        texts = self._texts(column)
        joined = "".join(texts)
        for index, text in enumerate(texts if "#" in joined or "Err:" in joined else ()):
            if fault := error_in(text):
                self.complain(index, column, fault)
        return texts

    def regions(self, column: str) -> list[str]:
        texts = self.text(column)
        tidy = {text: region_name(text) for text in set(texts)}
        return [tidy[text] for text in texts]

    def flags(self, column: str | None) -> Flags:
        if column is None:
            return np.zeros(len(self.table.rows), bool)
        words = [text.casefold() for text in self.text(column)]
        for index, word in enumerate(words):
            if word not in YES and word not in NO and word not in self._empty:
                self.complain(index, column, f"{word!r} is neither yes nor no; write yes, or leave it empty")
        return np.array([word in YES for word in words], bool)

    def numbers(
        self,
        column: str,
        if_empty: float | str,
        whole: float | Floats | None = None,
        parse: Callable[[Cell], float] | None = None,
    ) -> Floats:
        """Return a column's numbers, with NaN for each fault.

        `if_empty` is the value of an empty cell, or else the remedy for one. With a value, a cell such as "n/a" is NaN
        and no fault. A percentage is a share of `whole`.
        `parse` reads a cell that needs no help from the others to tell its decimal mark.
        """
        cells = self.table.columns[column]
        blank_counts = not isinstance(if_empty, str)
        if self._empty != {""} or (blank_counts and not DASHES.isdisjoint(cells)):
            empty = self._empty | DASHES if blank_counts else self._empty
            blanks = {cell for cell in set(cells) if text_of(cell).casefold() in empty}
            cells = ["" if cell in blanks else cell for cell in cells]
        if (
            plain := self._plain([cell if cell != "" else if_empty for cell in cells] if blank_counts else cells)
        ) is not None:
            return plain

        marks, example = (set(), None) if parse else self.decimal_marks(column)
        if not self._point_is_decimal:
            self._warn_of_ambiguity(column, example, marks)
        wholes = [None] * len(cells) if whole is None else np.broadcast_to(whole, len(cells)).tolist()
        values = np.full(len(cells), np.nan)
        known: dict[tuple[Cell, float | None], float | str] = {}
        for index, (cell, its_whole) in enumerate(zip(cells, wholes, strict=True)):
            if (cell, its_whole) not in known:
                known[cell, its_whole] = _value_or_fault(cell, if_empty, marks, its_whole, parse)
            value = known[cell, its_whole]
            if isinstance(value, str):
                self.complain(index, column, value)
            else:
                values[index] = value
        if marked := next((cell for cell, _ in known if is_marked(cell)), None):
            self._warn_once(column, marked, f"was read as {bare(marked)}.", MARKS_IGNORED)
        return values

    def quantities(
        self, column: str, if_empty: float | str, whole: float | Floats | None = None, *, may_be_counts: bool = True
    ) -> Floats:
        """Return a column of numbers that cannot be negative."""
        values = self.numbers(column, if_empty, whole)
        if may_be_counts and not self.table.decimal and self._point_is_decimal:
            self._warn_of_ambiguity(column, ambiguous_number(self.table.columns[column]), {"."})
        for index in np.flatnonzero(values < 0).tolist():
            self.complain(index, column, f"{values[index]:.12g} is negative; write 0 or more")
        for index in np.flatnonzero(values > LARGEST).tolist():
            self.complain(
                index, column, f"{values[index]:.12g} is too large; use a measure that stays under {LARGEST:g}"
            )
        return values + 0.0  # turns -0 into 0

    def decimal_marks(self, column: str) -> tuple[set[str], str | None]:
        """Return a column's likely decimal marks. If the column does not prove them, also return an ambiguous number.

        The evidence is, in order: the `decimal` key, the column's numbers, the other columns, and the separator.
        """
        if self.table.decimal:
            return {self.table.decimal}, None
        cells = self.table.columns[column]
        if (example := ambiguous_number(cells)) is None:
            return decimal_marks(cells), None
        if self._point_is_decimal:
            return {"."}, example
        marks = set().union(*(decimal_marks(self.table.columns[other]) for other in self._numeric))
        return marks or ({"."} if self.table.delimiter == "," and "," in example else set()), example

    def _warn_of_ambiguity(self, column: str, example: str | None, marks: set[str]) -> None:
        if example and len(marks) == 1:
            cell = next(cell for cell in self.table.columns[column] if bare(cell) == example)
            reading = f"was read as {number(example, marks):g}, but may mean {number(example, {'.', ','} - marks):g}."
            self._warn_once(column, cell, reading, SET_DECIMAL)

    def _warn_once(self, column: str, cell: Cell, reading: str, ending: str) -> None:
        """Name one cell for all those of the table that call for a warning with this ending."""
        if not any(warning.endswith(ending) for warning in self.table.warnings):
            place = self.table.place(self.table.columns[column].index(cell), column)
            self.table.warnings.append(f"{place}: {text_of(cell)!r} {reading} {ending}")

    def _texts(self, column: str) -> list[str]:
        cells = self.table.columns[column]
        spelled = {cell: text_of(cell) for cell in set(cells)}
        texts = [spelled[cell] for cell in cells]
        return [unescape(text) for text in texts] if self.table.delimiter and "'" in "".join(texts) else texts

    def _plain(self, cells: Sequence[Cell]) -> Floats | None:
        """Read a clean column at once."""
        joined = _typed_text(cells)
        has_commas = self.table.decimal != "." and "," in joined
        if has_commas and _DECIMAL_COMMA.search(joined) and _PLAIN_WITH_COMMAS.fullmatch(joined):
            cells = [cell.replace(",", ".") if isinstance(cell, str) else cell for cell in cells]
        elif not _PLAIN.fullmatch(joined) or ("." in joined and not self._point_is_decimal):
            return None
        try:
            values = np.fromiter(map(float, cells), float, len(cells))
        except ValueError:
            return None
        return values if np.isfinite(values).all() else None

    @cached_property
    def _point_is_decimal(self) -> bool:
        if self.table.decimal:
            return self.table.decimal == "."
        has_commas = any("," in _typed_text(self.table.columns[column]) for column in self._numeric)
        return self.table.delimiter != ";" and not has_commas


def _typed_text(cells: Sequence[Cell]) -> str:
    try:
        return " ".join(cells)  # type: ignore[arg-type]
    except TypeError:  # a workbook or a DataFrame also has numbers
        return " ".join([cell for cell in cells if isinstance(cell, str)])


def _value_or_fault(
    cell: Cell,
    if_empty: float | str,
    marks: set[str],
    whole: float | None,
    parse: Callable[[Cell], float] | None,
) -> float | str:
    text = text_of(cell)
    if not text:
        return f"it is empty; {if_empty}" if isinstance(if_empty, str) else if_empty
    if text.casefold() in UNKNOWN and not isinstance(if_empty, str):
        return np.nan
    try:
        return error_in(text) or (parse(cell) if parse else number(cell, marks, whole))
    except ValueError as error:
        return str(error)
