"""What a table's headers and values show: which columns hold numbers, pair up, or give positions and regions."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

import numpy as np

from pareto.errors import InputError, did_you_mean
from pareto.files.drafting import vocabulary as words
from pareto.files.drafting.questions import NONE, Options, few_of
from pareto.files.instances.positions import point
from pareto.files.tables.cells import DASHES, UNKNOWN, CellReader, error_in
from pareto.files.tables.numerals import is_number
from pareto.files.tables.table import Table
from pareto.runtime.arrays import Floats

SAMPLE_ROWS = 500
MOST_VALUES = 12
LARGEST_RATIO = 20
"""A need whose total is more than this many times larger or smaller than the stock may be money."""


class Column:
    """One column of a table, with what its header and values suggest."""

    def __init__(self, columns: "TableProfile", header: str, kind_suffix: str) -> None:
        self._columns, self.header, table = columns, header, columns.table
        self.parts = table.parts[header]
        self.is_widened = header in table.origins
        """Whether the column was created by widening a table that has several rows for each unit."""
        self.is_kind = self.is_widened and len(self.parts) == 1
        """Whether the header is a component's name from the file's rows, such as a job title."""
        self.wording = header + kind_suffix * self.is_kind
        """The text in which known words are looked for."""

    def __str__(self) -> str:
        if self._is_sparse and not self.is_numeric:
            return f'"{self.header}": filled in {self.filled:,} of {len(self.texts):,} rows'
        return f'"{self.header}": {few_of(self.sample if self.is_numeric else list(self.counts))}'

    def has(self, *sets: words.WordSet) -> bool:
        return any(each.are_in(self.wording) for each in sets)

    @cached_property
    def texts(self) -> list[str]:
        return CellReader(self._columns.table, ()).text(self.header)

    @cached_property
    def counts(self) -> Counter[str]:
        """The number of rows with each text, in the order of first appearance."""
        return Counter(filter(None, self.texts))

    @property
    def filled(self) -> int:
        return self.counts.total()

    @property
    def _is_sparse(self) -> bool:
        """Whether the column is mostly empty. It may then hold private remarks, so its values are not shown."""
        return 2 * self.filled < len(self.texts)

    @property
    def few_values(self) -> list[str]:
        """The different values, if they recur and are few enough to be offered one by one."""
        are_few = len(self.counts) <= min(MOST_VALUES, self.filled - 1) and not self._is_sparse
        return list(self.counts) if are_few else []

    @cached_property
    def sample(self) -> list[str]:
        """Cells from all over the column that are neither empty nor a word for unknown."""
        texts = [text for text in self.texts if text]
        spread = texts[:: 1 + len(texts) // SAMPLE_ROWS]
        return [text for text in spread if text not in DASHES and text.casefold() not in UNKNOWN]

    @cached_property
    def is_numeric(self) -> bool:
        return 2 * sum(map(is_number, self.sample)) >= len(self.sample) > 0

    @cached_property
    def values(self) -> Floats:
        """Each row's number, or NaN if it has none. A percentage is a share of 1."""
        return self._columns.reader.numbers(self.header, "", whole=1.0)

    @property
    def amounts(self) -> Floats:
        """The numbers without the negative ones, such as -999, which stand for a gap."""
        return self.values[self.values >= 0]

    @property
    def has_percentages(self) -> bool:
        return any("%" in text for text in self.sample)

    @property
    def is_need(self) -> bool:
        return self.has(words.REQUIRED, words.PLANNED) and not self.has(words.IN_POST)

    @property
    def is_not_stock(self) -> bool:
        return self.has(words.NOT_STOCK) or any(map(self.is_axis, words.AXES))

    @property
    def names_stock(self) -> bool:
        return self.has(words.STAFF, words.TRADES, words.EQUIPMENT, words.IN_POST)

    @property
    def looks_like_stock(self) -> bool:
        """Whether the header suggests staff or equipment. "Student nurses" does, and "Bed days" does not."""
        last = words.without_held(words.REQUIRED.removed_from(self.wording)).rpartition(" ")[2]
        is_trade = bool(re.fullmatch(r"\w{3,}(er|or|ant|ist|ian)s", last)) or words.TRADES.are_in(last)
        if is_trade or words.EQUIPMENT.are_in(last):
            return not words.NOT_STOCK.are_in(last)
        return (self.names_stock or self.has(words.HELD)) and not self.is_not_stock

    @cached_property
    def subject(self) -> frozenset[str]:
        return words.subject(self.wording)

    @property
    def may_name_units(self) -> bool:
        is_code = self.has(words.IDENTIFIER) and not self.has(words.UNIT, words.NAME)
        return not is_code and not self.has(words.PERSON, words.DETAIL, words.PERIOD, words.JOB)

    def is_axis(self, axis: str) -> bool:
        others = words.ABOUT_AN_AXIS.removed_from(words.AXES[axis].removed_from(self.wording))
        is_spelled_out = axis[:7] in words.normalised(self.wording) and len(axis) > 1
        return self.has(words.AXES[axis]) and (is_spelled_out or not words.UNIT.removed_from(others))


class TableProfile:
    """A table with a `Column` for each header. `kind_suffix` is added to the wording of columns named after jobs."""

    def __init__(self, table: Table, kind_suffix: str = "") -> None:
        if not table.rows:
            fault = f"{table.source}: there are no units under the header; add a row for each"
            raise InputError(*table.problems or [fault])
        self.table, self.size, self._kind_suffix = table, len(table.rows), kind_suffix
        self._by_header = {header: Column(self, header, kind_suffix) for header in table.columns}
        self.all = list(self._by_header.values())

    def __getitem__(self, header: str) -> Column:
        return self._by_header[header]

    @property
    def numeric(self) -> list[Column]:
        return [column for column in self.all if column.is_numeric]

    @property
    def texts(self) -> list[Column]:
        return [column for column in self.all if column.filled and not column.is_numeric]

    @cached_property
    def reader(self) -> CellReader:
        return CellReader(replace(self.table, warnings=[]), [column.header for column in self.numeric])

    def after(self, table: Table) -> "TableProfile":
        """Return the profile of a table derived from this one. If no cell has changed, this profile is reused."""
        return self if table.columns is self.table.columns else TableProfile(table, self._kind_suffix)

    def without(self, indices: Collection[int]) -> "TableProfile":
        return self.after(self.table.without(indices))

    def given(self, options: Options, option: str) -> str | None:
        """Return the header that an option gives, "" if the option says that there is none, or else None."""
        header = options[option]
        if header is None:
            return None
        is_off = not header or (header.casefold() == NONE and not self.table.matches(header))
        return "" if is_off else self.named(header, option).header

    def named(self, header: str, option: str) -> Column:
        """Return the column that an option names."""
        found = self.table.matches(header)
        if len(found) == 1 or header in found:
            return self[header if header in found else found[0]]
        headers = found or list(self.table.columns)
        fault = f"{header!r} is several columns" if found else f"no column {header!r}{did_you_mean(header, headers)}"
        place = f"{self.table.source}, row {self.table.header_row}"
        raise InputError(f"{place}: {fault}; give `{option}` one of: {', '.join(headers)}")


def distinct_rows(*columns: Column) -> int:
    return len(set(zip(*(column.texts for column in columns), strict=True)))


def pairs_among(columns: Sequence[Column]) -> dict[Column, Column]:
    """Map held columns to their needs, where exactly two headers differ only in the words for held and required."""
    by_subject: dict[frozenset[str], list[Column]] = {}
    for column in columns:
        if not column.is_not_stock and not column.has_percentages:
            by_subject.setdefault(column.subject, []).append(column)
    twos = (sorted(group, key=lambda column: column.is_need) for group in by_subject.values() if len(group) == 2)
    return {held: need for held, need in twos if _is_pair(held, need)}


def _is_pair(held: Column, need: Column) -> bool:
    is_named = bool(held.subject) or held.has(words.IN_POST, words.HELD)
    totals = sorted(column.amounts.sum() for column in (held, need))
    is_of_a_size = not totals[0] or totals[1] <= LARGEST_RATIO * totals[0]
    return need.is_need and not held.is_need and is_named and is_of_a_size


def position_headers(columns: Sequence[Column]) -> dict[str, str]:
    """Return the headers that give positions, by role, or nothing if there are none."""
    axes = {axis: c for axis in words.AXES for c in reversed(columns) if c.is_axis(axis) and c.sample}
    if {"latitude", "longitude"} <= axes.keys() and axes["latitude"] is not axes["longitude"]:
        return {axis: axes[axis].header for axis in ("latitude", "longitude")}
    if column := next(filter(_holds_points, columns), None):
        return {"position": column.header}
    if {"x", "y"} <= axes.keys():
        roles = ("longitude", "latitude") if _are_degrees(axes["x"], axes["y"]) else ("x", "y")
        return dict(zip(roles, (axes["x"].header, axes["y"].header), strict=True))
    return {}


def _holds_points(column: Column) -> bool:
    sample, points = column.sample[:20], 0
    for text in sample:
        with suppress(ValueError):
            points += bool(point(text)) and len(re.findall(r"\d[.,]\d|°", text)) >= 2
    return not column.is_numeric and 2 * points > len(sample)


def _are_degrees(across: Column, up: Column) -> bool:
    """Maps export longitude and latitude as X and Y. A drawing's coordinates are rounder, or start near 0."""
    values = np.column_stack([across.values, up.values])
    values = values[np.isfinite(values).all(axis=1) & values.any(axis=1)]
    if not len(values) or (np.abs(values) > (180, 90)).any():
        return False
    is_precise = (values != values.round(2)).mean() > 0.5
    return bool(is_precise and (np.abs(values).min(axis=0) > np.ptp(values, axis=0) / 2).any())


def region_columns(columns: Sequence[Column], taken: Collection[str]) -> list[Column]:
    """Return the columns whose headers name a kind of region, the likeliest first."""

    def is_region(column: Column, known: words.WordSet) -> bool:
        others = words.NAME.removed_from(words.IDENTIFIER.removed_from(known.removed_from(column.wording)))
        is_label = not column.is_numeric or (not others and not (column.amounts % 1).any())
        return column.has(known) and is_label and column.header not in taken and not any(map(error_in, column.counts))

    ordered = sorted(columns, key=lambda column: column.is_numeric)
    return list(dict.fromkeys(column for known in words.REGIONS for column in ordered if is_region(column, known)))
