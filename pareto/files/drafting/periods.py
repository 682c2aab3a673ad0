"""Reads years, financial years, quarters, months and dates, and says which of several is the latest."""

import re
from collections.abc import Sequence
from datetime import date
from itertools import pairwise
from typing import NamedTuple

from pareto.files.drafting.column_profile import Column
from pareto.files.spellings import unaccented
from pareto.files.tables.numerals import without_marks

_MONTHS = [
    "jan|january|januar|janv|janvier|janeiro|ene|enero|gen|gennaio",
    "feb|february|februar|febrero|febbraio|fev|fevr|fevrier|fevereiro",
    "mar|march|marz|maerz|mrz|mars|marzo|marco",
    "apr|april|aprile|abr|abril|avr|avril",
    "may|mai|mayo|maio|mag|maggio",
    "jun|june|juni|junio|junho|juin|giu|giugno",
    "jul|july|juli|julio|julho|juil|juillet|lug|luglio",
    "aug|august|ago|agosto|aout",
    "sep|sept|september|septembre|septiembre|set|setembro|settembre",
    "oct|october|octobre|octubre|okt|oktober|out|outubro|ott|ottobre",
    "nov|november|novembre|noviembre|novembro",
    "dec|december|decembre|dez|dezember|dezembro|dic|diciembre|dicembre",
]
_MONTH = "|".join(_MONTHS)
_YEAR = r"(?P<year>(?:19|20)\d\d)"
_SPAN = rf"{_YEAR}(?:\s?[-/–_]\s?(?:\d\d|\d{{4}})(?!\d))?"
_QUARTER_WORD = "(?:q|qtr|quarter|quartal|t|trim|trimestre|h)"
_QUARTER = rf"(?:{_QUARTER_WORD}\s?(?P<quarter>[1-4])|(?P<nth>[1-4])(?:\W|o|st|nd|rd|th|er|e)?\s?{_QUARTER_WORD})"
_DAY = r"(?P<day>[0-3]?\d)(?:st|nd|rd|th|er)?"
_TIME = r"(?:[t ](?P<hour>\d\d?):(?P<minute>\d\d)[\d:.+z-]*)?"
_GAP = r"(?:[\s,._/'-]|de )*"
_FORMS = [
    re.compile(rf"(?<![a-z\d])(?:fy|cy|ay)?\s?{form}(?![a-z\d])", re.IGNORECASE)
    for form in (
        rf"{_YEAR}[-/.](?P<number>[01]?\d)[-/.]{_DAY}{_TIME}",
        rf"(?P<first>[0-3]?\d)[-/.](?P<second>[0-3]?\d)[-/.](?:{_YEAR}|(?P<short>\d\d)){_TIME}",
        rf"{_DAY}{_GAP}(?P<name>{_MONTH}){_GAP}(?:{_YEAR}|(?P<short>\d\d))",
        rf"(?P<name>{_MONTH}){_GAP}{_DAY}[\s,]+{_YEAR}",
        rf"(?P<name>{_MONTH}){_GAP}(?:{_YEAR}|(?P<short>\d\d))",
        rf"{_YEAR}{_GAP}(?P<name>{_MONTH})",
        rf"{_QUARTER}{_GAP}(?:fy)?\s?(?:{_SPAN}|(?P<short>\d\d))",
        rf"{_SPAN}{_GAP}{_QUARTER}",
        rf"{_YEAR}(?P<number>[01]\d)(?P<day>[0-3]\d)",
        rf"{_YEAR}[-/.]?[mw]?(?P<number>[0-5]\d)",
        rf"(?P<number>[01]?\d)[-/.]{_YEAR}",
        _SPAN,
        r"(?<=fy)\s?(?P<short>\d\d)(?:[-/]\d\d)?",
        rf"(?P<name>{_MONTH})",
        r"(?:q|qtr|quarter|quartal|trimestre)\s?(?P<quarter>[1-4])",
    )
]


class Period(NamedTuple):
    """Periods of one form sort by these. The year is 0 where only a month or quarter is given."""

    year: int
    part: int = 0
    """The month, quarter or week, or the end of a financial year."""
    day: int = 0
    minute: int = 0


def split_period(text: str, *, day_first: bool = True) -> tuple[Period | None, str]:
    """Return the period that a text names, and the rest of the text."""
    plain = unaccented(without_marks(text)).replace("_", " ")
    for form in _FORMS:
        if found := form.search(plain):
            parts = {name: value.lower() for name, value in found.groupdict().items() if value}
            return _period(parts, day_first), f"{plain[: found.start()]} {plain[found.end() :]}".strip(" ,()-")
    return None, text


def _period(parts: dict[str, str], day_first: bool) -> Period:
    year = int(parts.get("year", 0))
    if "short" in parts:
        year = int(parts["short"]) + (2000 if int(parts["short"]) < 70 else 1900)
    minute = 60 * int(parts.get("hour", 0)) + int(parts.get("minute", 0))
    if "first" in parts:
        day, month = (parts["first"], parts["second"]) if day_first else (parts["second"], parts["first"])
        return Period(year, int(month), int(day), minute)
    named = [number for number, names in enumerate(_MONTHS, 1) if parts.get("name") in names.split("|")]
    part = named[0] if named else int(parts.get("number") or parts.get("quarter") or parts.get("nth") or 0)
    return Period(year, part, int(parts.get("day", 0)), minute)


def are_periods(texts: Sequence[str]) -> bool:
    """Whether each text is a period, with at most a word or two beside it."""
    return all(period and len(rest.split()) <= 2 for period, rest in map(split_period, texts))


def latest(texts: Sequence[str]) -> str | None:
    """Return the latest of different periods, given in the table's order, or None if that cannot be told."""
    if all(text.isdigit() and len(text) <= 2 for text in texts):
        return _last_of_a_cycle(texts, [int(text) for text in texts], 12 if max(map(int, texts)) <= 12 else 100)
    answers = set()
    for day_first in (True, False):
        periods = [period for text in texts if (period := split_period(text, day_first=day_first)[0])]
        if len(set(periods)) < len(texts) or _are_mixed(periods):
            return None
        if not periods[0].year:
            size = 4 if any(re.search(r"\d", text) for text in texts) else 12
            return _last_of_a_cycle(texts, [period.part for period in periods], size)
        if all(period.part <= 12 for period in periods if period.day):
            is_to_come = max(periods).year > date.today().year
            answers.add(None if is_to_come else texts[periods.index(max(periods))])
    return answers.pop() if len(answers) == 1 else None


def _are_mixed(periods: Sequence[Period]) -> bool:
    """Whether the latest cannot be compared with the rest, as "2024" with "March 2024", or "March" with either."""
    rivals = [period for period in periods if period.year in (0, max(periods).year)]
    return len({(bool(period.year), bool(period.part)) for period in rivals}) > 1


def _last_of_a_cycle(texts: Sequence[str], numbers: Sequence[int], size: int) -> str | None:
    """Months with no year may run over New Year, so only their order in the table tells which is the last."""
    forward = sum((after - before) % size for before, after in pairwise(numbers))
    backward = sum((before - after) % size for before, after in pairwise(numbers))
    if forward == backward or min(forward, backward) >= size:
        return None
    last = -1 if forward < backward else 0
    # January after December may as well be January before it.
    return texts[last] if len(texts) > 2 or numbers[last] == max(numbers) else None


def latest_columns(columns: Sequence[Column]) -> tuple[list[Column], list[Column]]:
    """Return the columns that stand for today, worded without their period, and those of other periods."""
    periods: dict[Column, Period] = {}
    series: dict[tuple[str, tuple[str, ...]], list[Column]] = {}
    reworded = {}
    for column in columns:
        period, rest = split_period(column.wording)
        if period and period.year and column.known.size:
            periods[column], reworded[column] = period, column.reworded(rest)
            series.setdefault((column.kind, reworded[column].words), []).append(column)
    held = [period for column, period in periods.items() if not reworded[column].says_full]
    today = max((period for period in held if period.year <= date.today().year), default=Period(9999))
    chosen = set()
    for members in series.values():
        past = [column for column in members if periods[column] <= today]
        chosen.add(max(past, key=periods.__getitem__) if past else min(members, key=periods.__getitem__))
    current = [reworded.get(column, column) for column in columns if column in chosen or column not in periods]
    return current, [column for column in periods if column not in chosen]
