"""Text that a workbook formats as a superscript, which would otherwise run into what stands before it."""

import re
from collections.abc import Mapping, Sequence

from pareto.files.tables.footnotes import raised, without_marks
from pareto.files.tables.grids import Cell
from pareto.files.tables.numerals import is_number

Runs = Sequence[tuple[str, bool]]
"""The stretches of a cell's text, each with whether it is a superscript."""

_CLEAR_AS_IT_IS = re.compile(r"\s*(\[|\(?[^\W\d]{2})")
"""A mark such as [1], or the ending of 1st."""


def with_superscripts(runs: Runs, spellings: dict[str, str]) -> str:
    """Return a cell's text with Unicode's superscripts, and add to `spellings` how it is spelled as a name."""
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
