"""The formatting that changes what a workbook's cell means: superscripts, percentages and leading zeros.

Without it, 18 with a raised 1 would be read as 181, 50% as 0.5, and 007 as 7.
"""

import re
from collections.abc import Collection, Mapping, Sequence
from datetime import date
from decimal import Decimal
from functools import lru_cache

from pareto.files.tables.grids import Cell
from pareto.files.tables.numerals import is_number, raised, without_marks

Runs = Sequence[tuple[str, bool]]
"""The stretches of a cell's text, each with whether it is a superscript."""

_CLEAR_AS_IT_IS = re.compile(r"\s*(\[|\(?[^\W\d]{2})")
"""A mark such as [1], or the ending of 1st."""


def as_shown(value: object, number_format: str = "") -> Cell:
    """Return a workbook's value as a cell. It is text unless it is a plain number."""
    if isinstance(value, bool) or not isinstance(value, int | float):
        return f"{value} 00:00:00" if type(value) is date else str(value)
    pattern = _without_literals(number_format)
    if "%" in pattern:
        return percentage(repr(value))
    if len(pattern) > 1 and not pattern.strip("0") and value == int(value):
        return str(int(value)).zfill(len(pattern))
    return float(value)


@lru_cache(maxsize=256)
def _without_literals(number_format: str) -> str:
    return re.sub(r'"[^"]*"|\\.', "", number_format)


def percentage(share: str) -> str:
    """Return a share as typed percent. The exponent keeps a value such as 1.234% from looking like thousands."""
    return f"{Decimal(share) * 100:e}%"


def split_by_font(text: str, changes: Sequence[tuple[int, int]], raised_fonts: Collection[int]) -> Runs:
    """Split a text where its font changes. Each change is the index of a character, and a font."""
    starts, fonts = zip((0, -1), *changes, strict=True)
    spans = zip(starts, [*starts[1:], len(text)], fonts, strict=True)
    return [(text[start:end], font in raised_fonts) for start, end, font in spans]


def with_superscripts(runs: Runs, spellings: dict[str, str]) -> str:
    """Return a cell's text with Unicode's superscripts, and add to `spellings` how it is spelled as a name."""
    if not any(is_high for _, is_high in runs):
        return "".join(text for text, _ in runs)
    marks = [text for text, is_high in runs if is_high and not _CLEAR_AS_IT_IS.match(text)]
    shown = "".join(raised(text) if is_high and text in marks else text for text, is_high in runs)
    # Letters stay part of a name, as in "2e bataillon", so that stored instances keep their units' names.
    has_digits = any(re.match(r"[\s,]*\d", text) for text in marks)
    spellings[shown] = without_marks(shown) if has_digits else "".join(text for text, _ in runs)
    return shown


def respelled(cells: Sequence[Cell], spellings: Mapping[str, str]) -> Sequence[Cell]:
    """Return a column with its names as `spellings` has them. In a column of numbers, the marks stay."""
    if spellings.keys().isdisjoint(cells):
        return cells
    has_numbers = any(is_number(cell) for cell in cells if cell not in spellings)
    return tuple(
        spellings.get(cell, cell) if isinstance(cell, str) and not (has_numbers and is_number(cell)) else cell
        for cell in cells
    )
