"""The table as it stands while it is guessed at: each choice of rows narrows it, and goes into the draft."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from pareto.errors import InputError
from pareto.files.drafting.column_profile import Column, ColumnProfile
from pareto.files.drafting.sketch import Sketch, Wishes, quoted
from pareto.files.instances.full_strengths import SecondTable
from pareto.files.instances.layout import LONG_ROLES, POSITIONS
from pareto.files.instances.rows import chosen
from pareto.files.tables.reshaping import IDENTITY
from pareto.files.tables.table import Table, some_rows

OFF = "none"


class Reading:
    """The table, what the user says of it, and the draft so far."""

    def __init__(self, table: Table, wishes: Wishes, sketch: Sketch) -> None:
        self.wishes, self.sketch = wishes, sketch
        self.kinds: Mapping[str, tuple[str, str]] = {}
        self.is_reshaped = False
        self.empty_means_no_row = False
        """Whether every empty cell among the amounts comes from reshaping, and stands for a row that is not there."""
        self.second: SecondTable | None = None
        self.their_headers: Mapping[str, str] = {}
        """The second table's header of each component's full strength, by the header of what is held."""
        # Warnings are left to the loading of the finished draft, so that they are given once.
        self.look_at(replace(table, warnings=[], notes=[]))

    def look_at(self, table: Table) -> None:
        if table.problems:
            raise InputError(*table.problems)
        if not table.rows:
            raise InputError(f"{table.source}: there are no units under the header; add a row for each")
        self.table = table
        self.profile = ColumnProfile(table, self.kinds)

    def reshape(self, table: Table, kinds: Mapping[str, tuple[str, str]]) -> None:
        """Go on with a row for each unit. `kinds` are as `ColumnProfile` takes them."""
        self.kinds, self.is_reshaped = kinds, True
        self.look_at(table)

    def column(self, header: str) -> Column:
        """Return a column that is known to be there."""
        return self.profile.column(header, "components")

    def qualify(self, header: str) -> None:
        self.sketch.headers["qualifier"] = header
        self.sketch.say("Repeated names", f'told apart by "{header}"', "unit")

    @property
    def roles(self) -> dict[str, str]:
        """The headers that say which unit a row is."""
        return {role: header for role, header in self.sketch.headers.items() if role in IDENTITY}

    @property
    def axes(self) -> dict[str, str]:
        """The headers that give positions."""
        headers = self.sketch.headers
        return {role: headers[role] for way in POSITIONS for role in way if headers.get(role)}

    @property
    def is_stacked(self) -> bool:
        return isinstance(self.sketch.top.get("sheet"), list)

    @property
    def names(self) -> list[Column]:
        return [self.profile.column(header, "unit") for header in self.roles.values()]

    @property
    def name(self) -> Column:
        return self.names[0]

    def asked(self, role: str) -> str | None:
        """Return the header that the user gives a role, "" if they say that there is none, or else None."""
        header = self.wishes.headers.get(role)
        if header is None:
            return None
        option = f"{role}_column" if role in LONG_ROLES else role
        is_off = not header or (header.casefold() == OFF and not self.table.matches(header))
        return "" if is_off else self.profile.column(header, option).header

    def select(self, header: str, values: Sequence[str], why: str = "") -> None:
        before = self.profile.size
        self.look_at(chosen(self.table, {header: values}, {}))
        self.sketch.select[header] = list(values)
        self.sketch.say("Rows", f'{self.profile.size:,} of {before:,}: "{header}" is {quoted(values)}{why}', "select")

    def skip(self, header: str, values: Sequence[str], why: str) -> None:
        """Leave out the rows that have one of these values, if there are any."""
        texts = self.profile.column(header, "select").texts
        rows = [at for at, text in enumerate(texts) if text in values]
        if rows:
            self.sketch.skip.setdefault(header, []).extend(dict.fromkeys(texts[at] for at in rows))
            self.sketch.say("Left out", f"{some_rows([self.table.rows[at] for at in rows])}: {why}")
            self.look_at(self.table.without(rows))
