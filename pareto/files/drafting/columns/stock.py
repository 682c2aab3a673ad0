"""The components that are found among a table's columns, and why each other column of numbers is none."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from pareto.files.drafting.column_profile import Column


class Formula(NamedTuple):
    """A full strength that is computed from columns, such as "Pupils / 30"."""

    text: str
    columns: list[Column]


class Holding(NamedTuple):
    """A component's columns."""

    held: Column
    full: Column | Formula | float | None
    """None where the table gives no full strength."""

    @property
    def columns(self) -> list[Column]:
        used = self.full.columns if isinstance(self.full, Formula) else []
        return list(dict.fromkeys([*(column for column in self if isinstance(column, Column)), *used]))


@dataclass
class StockColumns:
    """The components that are taken, unless there is a `doubt`."""

    taken: list[Holding] = field(default_factory=list)
    passed_over: dict[str, str] = field(default_factory=dict)
    """The reason for each header, or "" where there is none to give."""
    doubt: str = ""
    """Why the user must be asked."""
    others: list[Holding] = field(default_factory=list)
    """What else the user could choose, the likeliest first."""

    @property
    def columns(self) -> list[Column]:
        return [column for holding in self.taken for column in holding.columns]

    @property
    def has_pairs(self) -> bool:
        return any(full for _, full in self.taken)

    def unused(self, columns: Iterable[Column]) -> list[Column]:
        """Return the columns that are neither taken nor passed over yet."""
        settled = {*self.passed_over, *(column.header for column in self.columns)}
        return [column for column in columns if column.header not in settled]

    def pass_over(self, holding: Holding, reason: str) -> None:
        self.taken.remove(holding)
        self.passed_over |= {column.header: reason for column in holding.columns}
