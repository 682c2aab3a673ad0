"""Turns a table's cells into numbers, names and yes or no, the way people type them."""

import logging
import re
import unicodedata
from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np

from pareto.files.formulas import unescape
from pareto.files.tables import Cell, Table
from pareto.solvers.program import Flags, Floats

log = logging.getLogger("pareto")

YES = {
    "yes",
    "y",
    "true",
    "t",
    "1",
    "1.0",
    "1,0",
    "x",
    "✓",
    "✔",
    "on",
    "ja",
    "j",
    "wahr",
    "oui",
    "vrai",
    "si",
    "sí",
    "tak",
}
NO = {"no", "n", "false", "f", "0", "0.0", "0,0", "", "-", "–", "off", "nein", "falsch", "non", "faux", "nie"}

_PLAIN = re.compile(r"[0-9.eE+\- ]*")
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_FORMS = {
    decimal: re.compile(
        rf"[+-]?(\d*|[1-9]\d{{0,2}}([{group}' ]\d{{3}})+|[1-9]\d?([{group}]\d\d)+[{group}]\d{{3}})"
        rf"([{decimal}]\d*)?(?P<exponent>[eE][+-]?\d+)?",
        re.ASCII,
    )
    for decimal, group in (".,", ",.")
}
_SPACES = str.maketrans({"\xa0": " ", "\u202f": " ", "\u2009": " ", "\u2007": " ", "\u200b": None, "\ufeff": None})
_SIGNS = str.maketrans({"−": "-", "’": "'"})


def name(cell: Cell) -> str:
    if not isinstance(cell, str):
        return str(int(cell)) if float(cell).is_integer() else repr(float(cell))
    return (cell if cell.isascii() else unicodedata.normalize("NFC", cell.translate(_SPACES))).strip()


def region_name(cell: Cell) -> str:
    """Return a region's name; a spreadsheet's 3.0 is region 3, while 007 stays as it is."""
    text = name(cell)
    whole = re.fullmatch(r"(\d+)[.,]0{1,2}", text)
    return whole[1] if whole else text


class Cells:
    """Reads a table's columns, adding whatever is wrong to the table's problems."""

    def __init__(self, table: Table, numeric: Iterable[str], decimal: str | None = None) -> None:
        self.table, self._declared = table, decimal
        self._numeric = [column for column in numeric if column in table.columns]
        self.faults: list[tuple[int, str]] = []
        """Each problem, after the index of its row."""

    def complain(self, index: int, column: str | None, what: str) -> None:
        self.faults.append((index, f"{self.table.place(index, column)}: {what}"))

    @property
    def problems(self) -> list[str]:
        return self.table.problems + [text for _, text in sorted(self.faults, key=lambda fault: fault[0])]

    def text(self, column: str) -> list[str]:
        names = list(map(name, self.table.columns[column]))
        return [unescape(text) for text in names] if self.table.delimiter else names

    def regions(self, column: str) -> list[str]:
        texts = self.text(column)
        tidy = {text: region_name(text) for text in set(texts)}
        return [tidy[text] for text in texts]

    def flags(self, column: str) -> Flags:
        if column not in self.table.columns:
            return np.zeros(len(self.table.rows), bool)
        words = [text.casefold() for text in self.text(column)]
        for index, word in enumerate(words):
            if word not in YES and word not in NO:
                self.complain(index, column, f"{word!r} is neither yes nor no; write yes, or leave it empty")
        return np.array([word in YES for word in words], bool)

    def numbers(self, column: str, whole: float | None = None) -> Floats:
        """Return a column's numbers, with NaN for each fault. A percentage is a share of `whole`."""
        cells = self.table.columns[column]
        if (plain := self._plain(cells)) is not None:
            return plain
        marks = {self._declared} if self._declared else _decimal_marks(cells)
        if not marks and (example := next((text for text in map(_bare, cells) if _EITHER.fullmatch(text)), None)):
            marks = self._marks_elsewhere(column, example)
        values = np.full(len(cells), np.nan)
        for index, cell in enumerate(cells):
            try:
                values[index] = _number(cell, marks, whole)
            except ValueError as error:
                self.complain(index, column, str(error))
        return values

    def _plain(self, cells: Sequence[Cell]) -> Floats | None:
        """Read a clean column at once."""
        joined = " ".join(cell for cell in cells if isinstance(cell, str))
        if not _PLAIN.fullmatch(joined) or ("." in joined and not self._point_is_decimal):
            return None
        try:
            values = np.array(list(map(float, cells)))
        except ValueError:
            return None
        return values if np.isfinite(values).all() else None

    @cached_property
    def _point_is_decimal(self) -> bool:
        if self._declared:
            return self._declared == "."
        texts = ("".join(cell for cell in self.table.columns[c] if isinstance(cell, str)) for c in self._numeric)
        return self.table.delimiter != ";" and not any("," in text for text in texts)

    def _marks_elsewhere(self, column: str, example: str) -> set[str]:
        if self._point_is_decimal:
            return {"."}
        marks = set().union(*(_decimal_marks(self.table.columns[other]) for other in self._numeric))
        if len(marks) == 1:
            log.warning(
                "%s, column %s: %s was read as %g, like the table's other numbers. If that is wrong, set "
                "`decimal` in instance.toml.",
                *(self.table.source, column, example, _number(example, marks, None)),
            )
        return marks


def _bare(cell: Cell) -> str:
    """Return a typed number without its padding and percent sign."""
    return name(cell).translate(_SIGNS).lstrip("'").removesuffix("%").strip() if isinstance(cell, str) else ""


def _readings(text: str) -> dict[str, float]:
    """Return the text's value under each decimal mark that makes sense of it."""
    readings = {}
    for mark, form in _FORMS.items():
        found = form.fullmatch(text)
        # A number with an exponent has no thousands separators.
        if found and re.match(r"[+-]?[.,]?\d", text) and (not found["exponent"] or re.fullmatch(r"\d*", found[1])):
            readings[mark] = float(re.sub(rf"[^\d{mark}eE+-]", "", text).replace(",", "."))
    return readings


def _decimal_marks(cells: Sequence[Cell]) -> set[str]:
    """Return the decimal marks that these cells prove to be in use."""
    readings = (_readings(_bare(cell)) for cell in set(cells) if isinstance(cell, str) and "e" not in cell)
    return {mark for found in readings if len(found) == 1 for mark in found}


def _number(cell: Cell, marks: set[str], whole: float | None) -> float:
    if isinstance(cell, str):
        shown = name(cell)[:60]
        if not shown:
            raise ValueError("it is empty; write a number, and 0 for none (a formula needs saving from Excel first)")
        readings = _readings(_bare(cell))
        if not readings:
            kind = "a finite number" if shown.casefold().lstrip("+-") in ("nan", "inf", "infinity") else "a number"
            raise ValueError(f"{shown!r} is not {kind}; write digits only, such as 0.85")
        if len(set(readings.values())) > 1:
            if len(marks) != 1:
                raise ValueError(
                    f"{shown!r} is ambiguous: it may be {min(readings.values()):g} or {max(readings.values()):g}; "
                    'write it without a thousands separator, or set decimal = "." or "," in instance.toml'
                )
            readings = {mark: readings[mark] for mark in marks}
        value = next(iter(readings.values()))
        if name(cell).endswith("%"):
            if whole is None:
                raise ValueError(f"{shown!r} is a percentage, which has no meaning here; write a plain number")
            value = float(f"{value / 100 * whole:.15g}")
    else:
        value = cell
    if not np.isfinite(value):
        raise ValueError(f"{cell} is not a finite number; write the real value")
    return value
