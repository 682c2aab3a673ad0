"""What can be told of a table's columns before it is known what they stand for."""

from collections.abc import Collection
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from pareto.errors import InputError, did_you_mean
from pareto.files.drafting.vocabulary import words_of
from pareto.files.tables.cells import DASHES, CellReader
from pareto.files.tables.grids import text_of
from pareto.files.tables.numerals import is_number
from pareto.files.tables.table import Table
from pareto.runtime.arrays import Floats

SAMPLE_ROWS = 500


class Column:
    def __init__(self, table: Table, header: str) -> None:
        self._table, self.header = table, header
        self.words = words_of(header)

    def has(self, words: Collection[str]) -> bool:
        return any(word in words for word in self.words)

    @cached_property
    def texts(self) -> list[str]:
        return CellReader(self._table, ()).text(self.header)

    @cached_property
    def sample(self) -> list[str]:
        """CellReader that are not empty, from all over the column."""
        cells = self._table.columns[self.header]
        texts = map(text_of, cells[:: 1 + len(cells) // SAMPLE_ROWS])
        return [text for text in texts if text and text not in DASHES]

    @cached_property
    def distinct(self) -> int:
        return len(set(self.texts) - {""})

    @cached_property
    def filled(self) -> int:
        return len(self.texts) - self.texts.count("")

    @cached_property
    def is_numeric(self) -> bool:
        """Whether it holds numbers, among which a few words such as "n/a" may stand."""
        numbers = sum(map(is_number, self.sample))
        words = {text for text in self.sample if not is_number(text)}
        return numbers > 0 and (len(words) <= 2 or numbers >= 0.8 * len(self.sample))

    @cached_property
    def values(self) -> Floats:
        """Its numbers, and NaN for every other cell."""
        return CellReader(self._table, [self.header]).numbers(self.header, "", whole=1.0)

    @property
    def known(self) -> Floats:
        """Its numbers without the negative ones, such as -999, that stand for a gap."""
        return self.values[self.values >= 0]

    @property
    def is_whole(self) -> bool:
        return bool((self.known == np.rint(self.known)).all()) and not any("%" in text for text in self.sample)


class ColumnProfile:
    def __init__(self, table: Table) -> None:
        self.table, self.size = table, len(table.rows)
        # A header that two columns share cannot name either of them.
        self.columns = [Column(table, header) for header in table.columns if table.matches(header) == [header]]

    def column(self, header: str, option: str) -> Column:
        """Return the column that an option names."""
        found = self.table.matches(header)
        if len(found) == 1 or header in found:
            header = header if header in found else found[0]
            return next((column for column in self.columns if column.header == header), Column(self.table, header))
        headers = found or list(self.table.columns)
        fault = (
            f"{header!r} may be several columns" if found else f"no column {header!r}{did_you_mean(header, headers)}"
        )
        raise InputError(
            f"{self.table.source}, row {self.table.header_row}: {fault}; give `{option}` one of: {', '.join(headers)}"
        )


@dataclass
class Guess:
    """One line of what `init` prints."""

    topic: str
    finding: str
    option: str = ""
    """The keyword that corrects it."""


@dataclass
class Sketch:
    """A draft in the making: keys of instance.toml, and each guess that went into them."""

    top: dict[str, Any] = field(default_factory=dict)
    headers: dict[str, str] = field(default_factory=dict)
    select: dict[str, list[str]] = field(default_factory=dict)
    skip: dict[str, list[str]] = field(default_factory=dict)
    components: dict[str, dict[str, Any]] = field(default_factory=dict)
    guesses: list[Guess] = field(default_factory=list)

    def say(self, topic: str, finding: str, option: str = "") -> None:
        self.guesses.append(Guess(topic, finding, option))


def quoted(texts: Collection[str], most: int = 4) -> str:
    shown = [f'"{text}"' for text in list(texts)[:most]]
    return ", ".join(shown) + (f" and {len(texts) - most:,} more" if len(texts) > most else "")
