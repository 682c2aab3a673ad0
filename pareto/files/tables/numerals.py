"""Numbers the way people type them: with either decimal mark, thousands separators or a percent sign."""

import math
import re
from collections.abc import Iterable

from pareto.files.tables.footnotes import unmarked_number
from pareto.files.tables.grids import Cell, Row, text_of

AMBIGUOUS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_ORDINARY = re.compile(r"-?\d+([.,]\d+)?", re.ASCII)
_FORMS = {
    decimal: re.compile(
        rf"[+-]?(\d*|[1-9]\d{{0,2}}([{group}' ]\d{{3}})+|[1-9]\d?([{group}]\d\d)+[{group}]\d{{3}})"
        rf"([{decimal}]\d*)?(?P<exponent>[eE][+-]?\d+)?",
        re.ASCII,
    )
    for decimal, group in (".,", ",.")
}
_SIGNS = str.maketrans("−’０１２３４５６７８９．，－％", "-'0123456789.,-%")


def is_number(cell: Cell) -> bool:
    return not isinstance(cell, str) or bool(_ORDINARY.fullmatch(cell) or _readings(bare(cell)))


def numeric_columns(rows: Iterable[Row]) -> set[int]:
    return {column for cells in rows for column, cell in enumerate(cells) if is_number(cell)}


def bare(cell: Cell) -> str:
    """Return a typed number without its padding, footnote marks and percent sign."""
    return unmarked_number(_tidy(cell)).removesuffix("%").strip()


def is_marked(cell: Cell) -> bool:
    """Whether a cell holds a number with a footnote mark."""
    return unmarked_number(_tidy(cell)) != _tidy(cell) and is_number(cell)


def decimal_marks(cells: Iterable[Cell]) -> set[str]:
    """Return the decimal marks that these cells prove to be in use."""
    typed = (bare(cell) for cell in set(cells) if isinstance(cell, str) and not cell.isdigit())
    readings = (_readings(text) for text in typed if "e" not in text)
    return {mark for found in readings if len(found) == 1 for mark in found}


def number(cell: Cell, marks: set[str], whole: float | None = None) -> float:
    """Return a cell's value, or raise a ValueError with the remedy. A percentage is a share of `whole`."""
    value = _typed(cell, marks, whole) if isinstance(cell, str) else cell
    if not math.isfinite(value):
        raise ValueError(f"{cell} is not a finite number; write the real value")
    return value


def _tidy(cell: Cell) -> str:
    return text_of(cell).translate(_SIGNS).lstrip("'") if isinstance(cell, str) else ""


def _typed(cell: str, marks: set[str], whole: float | None) -> float:
    shown = text_of(cell)[:60]
    readings = _readings(bare(cell))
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
    if not unmarked_number(_tidy(cell)).endswith("%"):
        return value
    if whole is None:
        raise ValueError(f"{shown!r} is a percentage, which has no meaning here; write a plain number")
    return float(f"{value / 100 * whole:.15g}")


def _readings(text: str) -> dict[str, float]:
    """Return the text's value under each decimal mark that makes sense of it."""
    if not re.match(r"[+-]?[.,]?\d", text):
        return {}
    readings = {}
    for mark, form in _FORMS.items():
        found = form.fullmatch(text)
        # A number with an exponent has no thousands separators.
        if found and (not found["exponent"] or re.fullmatch(r"\d*", found[1])):
            readings[mark] = float(re.sub(rf"[^\d{mark}eE+-]", "", text).replace(",", "."))
    return readings
