"""What can be told of a table's columns before it is known what they stand for."""

import re
from collections.abc import Mapping
from functools import cached_property

import numpy as np

from pareto.errors import InputError, did_you_mean
from pareto.files.drafting import vocabulary as known
from pareto.files.drafting.words import WordSet, root, words_of
from pareto.files.tables.cells import DASHES, CellReader
from pareto.files.tables.grids import text_of
from pareto.files.tables.numerals import is_number, without_marks
from pareto.files.tables.table import Table
from pareto.runtime.arrays import Floats

SAMPLE_ROWS = 500
SOMETIMES, OFTEN = 1.2, 1.5
"""With this many rows for each value, repeats may be the table's design, and surely are."""
_NOT_THE_THING = known.FILLED | known.FULL | known.HELD | known.NORM | known.FILLER | known.MEASURES | known.TOTAL


class Column:
    """`kind` is the component, where the file's rows name it. `wording` is then the rest of what is said of it."""

    def __init__(self, table: Table, header: str, kind: str = "", wording: str | None = None) -> None:
        self._table, self.header, self.kind = table, header, kind
        self.wording = " ".join(map(without_marks, table.parts[header])) if wording is None else wording

    def reworded(self, wording: str) -> "Column":
        return Column(self._table, self.header, self.kind, wording)

    def of_kind(self, kind: str) -> "Column":
        return Column(self._table, self.header, kind, self.wording)

    @cached_property
    def words(self) -> tuple[str, ...]:
        return words_of(self.wording)

    def has(self, words: WordSet) -> bool:
        return any(word in words for word in self.words)

    @cached_property
    def says_full(self) -> bool:
        is_room = self.has(known.PLACES) and not self.has(known.HELD) and not self.has(known.GAPS)
        return (self.has(known.FULL) or is_room) and not self.has(known.FILLED)

    @cached_property
    def says_held(self) -> bool:
        return not self.says_full and (self.has(known.FILLED) or self.has(known.HELD))

    @property
    def is_resource(self) -> bool:
        return bool(self.kind) or self.has(known.RESOURCES)

    @property
    def reads_as_amounts(self) -> bool:
        return self.is_resource or self.says_held or self.says_full

    @cached_property
    def stem(self) -> frozenset[str]:
        """The words that say what thing it counts."""
        words = (word for word in self.words if word not in _NOT_THE_THING)
        return frozenset(root(word) for word in words if not (self.says_full and word in known.PLACES))

    @cached_property
    def texts(self) -> list[str]:
        return CellReader(self._table, ()).text(self.header)

    @cached_property
    def sample(self) -> list[str]:
        """Cells that are not empty, from all over the column."""
        cells = self._table.columns[self.header]
        texts = map(text_of, cells[:: 1 + len(cells) // SAMPLE_ROWS])
        return [text for text in texts if text and text not in DASHES]

    @cached_property
    def labels(self) -> list[str]:
        """Its different texts, as they first appear."""
        return [text for text in dict.fromkeys(self.texts) if text]

    @property
    def distinct(self) -> int:
        return len(self.labels)

    @cached_property
    def filled(self) -> int:
        return len(self.texts) - self.texts.count("")

    @property
    def comes_back(self) -> bool:
        return self.filled >= OFTEN * self.distinct

    def share_with(self, words: WordSet) -> float:
        """Return the share of its different texts that have one of these words."""
        labels = self.labels[:SAMPLE_ROWS]
        return sum(map(words.are_in, labels)) / max(len(labels), 1)

    @cached_property
    def is_numeric(self) -> bool:
        """Whether it holds numbers, among which a few words such as "n/a" may stand."""
        numbers = sum(map(is_number, self.sample))
        words = {text for text in self.sample if not is_number(text)}
        are_few = len(words) <= 2 or (len(words) <= 5 and numbers >= 0.5 * len(self.sample))
        return numbers > 0 and (are_few or numbers >= 0.8 * len(self.sample))

    @cached_property
    def values(self) -> Floats:
        """Its numbers, and NaN for every other cell."""
        return CellReader(self._table, [self.header]).numbers(self.header, "", whole=1.0)

    @cached_property
    def known(self) -> Floats:
        """Its numbers without the negative ones, such as -999, that stand for a gap."""
        return self.values[self.values >= 0]

    @cached_property
    def is_whole(self) -> bool:
        return bool((self.known == np.rint(self.known)).all()) and not self.has_percent_signs

    @cached_property
    def has_percent_signs(self) -> bool:
        return any("%" in text for text in self.sample)

    @cached_property
    def has_leading_zeros(self) -> bool:
        return any(re.fullmatch(r"0\d{2,}", text) for text in self.sample)


class ColumnProfile:
    """`kinds` gives the component and the wording of each column that was made from a component's rows."""

    def __init__(self, table: Table, kinds: Mapping[str, tuple[str, str]] | None = None) -> None:
        self.table, self.size = table, len(table.rows)
        self._all = {header: Column(table, header, *(kinds or {}).get(header, ())) for header in table.columns}
        # A header that two columns share cannot name either of them.
        self.columns = [column for header, column in self._all.items() if table.matches(header) == [header]]
        self.ambiguous = [column for column in self._all.values() if column not in self.columns]

    @property
    def numeric(self) -> list[Column]:
        return [column for column in self.columns if column.is_numeric]

    def column(self, header: str, option: str) -> Column:
        """Return the column that an option names."""
        found = self.table.matches(header)
        if len(found) == 1 or header in found:
            return self._all[header if header in found else found[0]]
        headers = found or list(self.table.columns)
        fault = (
            f"{header!r} may be several columns" if found else f"no column {header!r}{did_you_mean(header, headers)}"
        )
        raise InputError(f"{self.place}: {fault}; give `{option}` one of: {', '.join(headers)}")

    @property
    def place(self) -> str:
        return f"{self.table.source}, row {self.table.header_row}"


def repeats(*columns: Column) -> int:
    """Return how many rows that are filled in the first of these columns are like an earlier one in them all."""
    rows = [row for row in zip(*(column.texts for column in columns), strict=True) if row[0]]
    return len(rows) - len(set(rows))
