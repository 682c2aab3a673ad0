"""Numbers as people type them, with either decimal mark and with separators, and footnote marks on any text."""

import math
import re
from collections.abc import Iterable, Sequence

from pareto.files.tables.grids import Cell, Row, text_of

RAISED_DIGITS = "⁰¹²³⁴⁵⁶⁷⁸⁹"
RAISED_LETTERS = "ᵃᵇᶜᵈᵉᶠᵍʰⁱʲᵏˡᵐⁿᵒᵖʳˢᵗᵘᵛʷˣʸᶻ"
_PLAIN, _HIGH = "0123456789abcdefghijklmnoprstuvwxyz()", f"{RAISED_DIGITS}{RAISED_LETTERS}⁽⁾"

_SYMBOLS = r"[*†‡§¶]+"
_ONE_RAISED = rf"⁽?(?:[{RAISED_DIGITS}]+|(?<![{RAISED_LETTERS}])[{RAISED_LETTERS}])⁾?"
_RAISED = rf"{_ONE_RAISED}(?:[,˒ ]{{1,2}}{_ONE_RAISED})*"
_NOTE = r"[(\[](?i:(?:foot)?notes?)\s*\w{1,2}(?:\s*(?:,|&|and)\s*(?i:note\s*)?\w{1,2})*[)\]]"
# Most other letters stand for a measure or a plural, as in "(m)", "(h)" and "Engine(s)".
_LABEL = r"(?:[1-9]\d?|[a-fpr])"
_BRACKETED = rf"[(\[]{_LABEL}(?:,\s?{_LABEL})*[)\]]"

_INSIDE = re.compile(rf"(?<=\S)(?:{_SYMBOLS}|\s?{_RAISED}|\s?{_NOTE})(?=\s|\)$)")
_AT_THE_END = re.compile(rf"(?:{_SYMBOLS}|{_RAISED}|{_NOTE}|{_BRACKETED})$")
_HALF_BRACKETED = re.compile(rf"(?:(?:(?<=[^\W\d])|(?<=[\s)]))[1-9]\d?|(?<=\s)[a-z]|\*|{_RAISED})\)$")
_POWER = re.compile(r"(?<![^\W\d])(?:[kcdm]?m|к?м|ft|mi|miles?|in|yd)[²³]", re.IGNORECASE)
_ORDINAL = re.compile(r"(?<!\d)\d{1,3}[ᵉᵒᵃ]")
# On a number, two digits in round brackets are more often a second number, as in "18 (24)".
_ON_A_NUMBER = rf"(?:{_SYMBOLS}|{_RAISED})\)?|[#^]|{_NOTE}|\[\d\d\]|[(\[][1-9a-fprPRE](?:,\s?[1-9a-fpr])*[)\]]"
_MARKED_NUMBER = re.compile(
    rf"(?:(?>{_SYMBOLS}|{_RAISED})\s?)?"
    r"(?P<number>[+\-−]?[.,]?\d(?:[\d.,'’ ]*\d)?(?:\s?%)?)"
    rf"(?:,?\s*(?>{_ON_A_NUMBER})|\s+[1-9a-z]\))*"
)
LONGEST = 300
"""Longer text is a sentence, not a header, a name or a number."""
AMBIGUOUS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_ORDINARY = re.compile(r"-?\d+([.,]\d+)?", re.ASCII)
_WORD = re.compile("[A-Za-z]")
_FORMS = {
    decimal: re.compile(
        rf"[+-]?(\d*|[1-9]\d{{0,2}}([{group}' ]\d{{3}})+|[1-9]\d?([{group}]\d\d)+[{group}]\d{{3}})"
        rf"([{decimal}]\d*)?(?P<exponent>[eE][+-]?\d+)?",
        re.ASCII,
    )
    for decimal, group in (".,", ",.")
}
_SIGNS = str.maketrans("−’０１２３４５６７８９．，－％", "-'0123456789.,-%")


def without_marks(text: str) -> str:
    """Return a header or a name without its footnote marks. One that is nothing but a mark is left as it is."""
    if len(text) > LONGEST:
        return text
    rest = text.strip()
    while mark := _last_mark(rest):
        rest = rest[: mark.start()].rstrip(" ,\n\xa0")
    rest = _INSIDE.sub(lambda mark: mark[0] if _is_meant(mark) else "", rest)
    return rest or text


def unmarked_number(text: str) -> str:
    """Return a number such as "18*" or "1,204 (p)" without its marks, and any other text as it is."""
    found = _MARKED_NUMBER.fullmatch(text) if len(text) <= LONGEST else None
    return found["number"] if found else text


def raised(text: str) -> str:
    """Return text as superscripts, as far as Unicode has them."""
    return text.translate(str.maketrans(_PLAIN, _HIGH))


def lowered(text: str) -> str:
    """Return text with its superscripts as ordinary characters."""
    return text.translate(str.maketrans(_HIGH, _PLAIN))


def _last_mark(text: str) -> re.Match[str] | None:
    mark = _AT_THE_END.search(text)
    if mark is None and text.count(")") > text.count("("):
        return _HALF_BRACKETED.search(text)
    return None if mark and _is_meant(mark) else mark


def _is_meant(mark: re.Match[str]) -> bool:
    """Whether a superscript belongs to its word, as in km² or 2ᵉ."""
    words = (found for pattern in (_POWER, _ORDINAL) for found in pattern.finditer(mark.string))
    return any(word.end() == mark.start() + 1 for word in words)


def is_number(cell: Cell) -> bool:
    if not isinstance(cell, str) or _ORDINARY.fullmatch(cell):
        return True
    return not _WORD.match(cell) and bool(_readings(bare(cell)))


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


def ambiguous_number(cells: Sequence[Cell]) -> str | None:
    """Return a number such as 1.800 from a column in which no other number shows the decimal mark."""
    example = None
    for cell in dict.fromkeys(cells):
        if isinstance(cell, str) and ("." in cell or "," in cell):
            if decimal_marks([cell]):
                return None
            example = example or (bare(cell) if AMBIGUOUS.fullmatch(bare(cell)) else None)
    return example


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
