"""Goes through a table step by step, and takes what the user says over any guess."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from pareto.errors import InputError
from pareto.files.drafting import holdings, identity, places
from pareto.files.drafting.column_profile import Column, ColumnProfile, Sketch, quoted
from pareto.files.drafting.entries import add_component, name_the_others
from pareto.files.drafting.gaps import Gaps
from pareto.files.drafting.holdings import Holding
from pareto.files.drafting.vocabulary import FULL, REGIONS
from pareto.files.instances.layout import FLAGS, POSITION_HEADERS, POSITIONS, USUAL_HEADERS
from pareto.files.instances.rows import chosen, without_notes
from pareto.files.instances.total_rows import total_rows
from pareto.files.reshaping.widening import LongColumns, widened
from pareto.files.tables.numerals import AMBIGUOUS, decimal_marks
from pareto.files.tables.table import Table

OFF = "none"


@dataclass(frozen=True)
class Wishes:
    """What the user says of the table."""

    unit: Sequence[str] = ()
    headers: Mapping[str, str] = field(default_factory=dict)
    """By role, as in `[columns]`."""
    components: Mapping[str, str | float | None] = field(default_factory=dict)
    fractional: Sequence[str] = ()
    select: Mapping[str, Sequence[str]] = field(default_factory=dict)


class Guesser:
    def __init__(self, table: Table, wishes: Wishes) -> None:
        self.sketch, self._wishes = Sketch(), wishes
        self._axes: dict[str, str] = {}
        # Warnings are left to the loading of the finished draft, so that they are given once.
        self._look_at(replace(table, warnings=[], notes=[]))

    def guess(self) -> Sketch:
        self._layout()
        self._rows()
        is_long = self._widen()
        self._positions()
        found, others = self._holdings()
        totals = self._totals(found)
        gaps = Gaps(self.profile, self.sketch, self._name(), is_long=is_long)
        self._leave_out(gaps, found, totals)
        fractional = [self.profile.column(header, "fractional").header for header in self._wishes.fractional]
        for holding in found:
            add_component(self.sketch, self.profile, holding, ~gaps.left_out & ~totals, fractional)
        name_the_others(self.sketch, others, were_guessed=not self._wishes.components)

        self._look_at(self.profile.table.without(np.flatnonzero(gaps.left_out | totals).tolist()))
        self._repeated_names()
        self._region(found)
        self._usual_headers()
        return self.sketch

    def _look_at(self, table: Table) -> None:
        if table.problems:
            raise InputError(*table.problems)
        if not table.rows:
            raise InputError(f"{table.source}: there are no units under the header; add a row for each")
        self.profile = ColumnProfile(table)

    def _name(self) -> Column:
        return self.profile.column(self.sketch.headers["unit"], "unit")

    def _layout(self) -> None:
        table, sketch = self.profile.table, self.sketch
        if table.sheet is not None:
            sketch.top["sheet"] = table.sheet
            sketch.say("Sheet", f'"{table.sheet}"', "sheet")
        numeric = [column for column in self.profile.columns if column.is_numeric]
        table = without_notes(table, [column.header for column in numeric], name_is_enough=False)
        doubtful = [text for column in numeric for text in column.sample if AMBIGUOUS.fullmatch(text)]
        doubtful = [text for text in doubtful if "," in text or table.delimiter == ";"]
        marks = decimal_marks(text for column in numeric for text in column.sample) if table.delimiter else set()
        if doubtful and not table.decimal and len(marks) < 2:
            mark = marks.pop() if marks else "," if table.delimiter == ";" else "."
            table = replace(table, decimal=mark)
            sketch.top["decimal"] = mark
            meaning = "has decimals" if mark in doubtful[0] else "is over a thousand"
            sketch.say("Decimal mark", f'"{mark}", so {doubtful[0]} {meaning}', "decimal")
        self._look_at(table)

    def _rows(self) -> None:
        """Find the names, and choose the rows: those asked for, in the latest period."""
        sketch = self.sketch
        for header, values in self._wishes.select.items():
            self._select(self.profile.column(header, "select").header, list(values), "")
        names = [self.profile.column(header, "unit") for header in self._wishes.unit]
        if len(names) > 2:
            raise InputError(f"`unit` has {len(names)} headers; give one, or a second that tells repeated names apart")
        name = names[0] if names else identity.name_column(self.profile)
        sketch.headers |= dict(zip(("unit", "qualifier"), (c.header for c in names or [name]), strict=False))
        sketch.say("Names", " and ".join(f'"{column.header}"' for column in names or [name]), "unit")
        while len(names) < 2 and (period := identity.period_column(self.profile, self._name())):
            if period.header in sketch.select:
                break
            self._select(period.header, [identity.latest(period)], f", the latest of {period.distinct:,}")

    def _select(self, header: str, values: list[str], why: str) -> None:
        before = self.profile.size
        self._look_at(chosen(self.profile.table, {header: values}, {}))
        self.sketch.select[header] = values
        self.sketch.say("Rows", f'{self.profile.size:,} of {before:,}: "{header}" is {quoted(values)}{why}', "select")

    def _widen(self) -> bool:
        profile, headers, asked = self.profile, self.sketch.headers, self._wishes.headers
        roles = {role: header for role, header in headers.items() if role in ("unit", "qualifier")}
        names = [profile.column(header, "unit") for header in roles.values()]
        long = identity.long_format(profile, names)
        if "component" in asked or "amount" in asked:
            likely = identity.amount_column(profile, names)
            kind = asked.get("component", long and long.kind)
            amount = asked.get("amount", likely and likely.header)
            if not kind or not amount:
                raise InputError(
                    "for a table with a row for each component, give `component_column` and `amount_column`"
                )
            long = LongColumns(
                profile.column(kind, "component_column").header, profile.column(amount, "amount_column").header
            )
        if long is None:
            return False
        headers |= {"component": long.kind, "amount": long.amount}
        self.sketch.say("Layout", f'a row for each component, which "{long.kind}" names', "component_column")
        self.sketch.say("Amounts", f'"{long.amount}"', "amount_column")
        fulls = [column.header for column in profile.columns if column.is_numeric and column.has(FULL)]
        self._look_at(widened(profile.table, long, roles, fulls))
        return True

    def _asked(self, role: str) -> str | None:
        """Return the header that the user gives a role, "" if they say that there is none, or else None."""
        header = self._wishes.headers.get(role)
        if header is None:
            return None
        is_off = not header or (header.casefold() == OFF and not self.profile.table.matches(header))
        return "" if is_off else self.profile.column(header, role).header

    def _positions(self) -> None:
        asked = {role: header for way in POSITIONS for role in way if (header := self._asked(role)) is not None}
        if asked and set(asked) not in map(set, POSITIONS):
            raise InputError("give positions by `latitude` and `longitude`, or by `x` and `y`, or by `position` alone")
        why_none = ""
        if asked:
            self._axes = asked if all(asked.values()) else {}
        else:
            self._axes, why_none = places.position_headers(self.profile, self._name())
        self.sketch.headers |= self._axes
        found = ", ".join(f'{role} "{header}"' for role, header in self._axes.items() if role != "position")
        if "position" in self._axes:
            found = f'latitude and longitude together in "{self._axes["position"]}"'
        self.sketch.say("Positions", found or f"none{why_none}", next(iter(self._axes), "latitude"))
        if weight := self._asked("weight"):
            self.sketch.headers["weight"] = weight
            self.sketch.say("Weights", f'"{weight}"', "weight")

    def _holdings(self) -> tuple[list[Holding], list[Column]]:
        """Return the components, and the other columns that could be."""
        columns = holdings.candidates(self.profile, [*self.sketch.headers.values(), *self.sketch.select])
        if self._wishes.components:
            found = holdings.asked_for(self.profile, self._wishes.components, columns)
        else:
            found = holdings.guessed(columns)
        if not found:
            table = self.profile.table
            raise InputError(
                f"{table.source}, row {table.header_row}: no column looks like an amount that units hold, such as "
                f"staff or vehicles; add one, or give `components` some of: {', '.join(table.columns)}"
            )
        return found, [column for column in columns if not any(column in holding for holding in found)]

    def _totals(self, found: list[Holding]) -> np.ndarray:
        profile = self.profile
        placed = places.placed(profile, self._axes) if self._axes else np.zeros(profile.size, bool)
        amounts = np.column_stack([holding.held.values for holding in found])
        named = profile.table.without(at for at, name in enumerate(self._name().texts) if not name)
        region = self._asked("region") or getattr(places.region_column(ColumnProfile(named), []), "header", None)
        regions = profile.column(region, "region").texts if region else [""] * profile.size
        return np.isin(np.arange(profile.size), total_rows(self._name().texts, regions, amounts, placed))

    def _leave_out(self, gaps: Gaps, found: list[Holding], totals: np.ndarray) -> None:
        name = self._name()
        # The reader knows a total by its sum, which no longer holds once other rows are left out.
        gaps.leave_out(totals, "a total of other rows")
        gaps.leave_out(np.array([not text for text in name.texts]), "no name is given", [name])
        if self._axes:
            culprits = [self.profile.column(header, role) for role, header in self._axes.items()]
            gaps.leave_out(~places.placed(self.profile, self._axes), "no position can be read", culprits)
        gaps.settle(found)
        if gaps.empty:
            self.sketch.top["empty"] = gaps.empty

    def _repeated_names(self) -> None:
        name = self._name()
        if "qualifier" in self.sketch.headers or not identity.repeats(name):
            return
        if second := identity.qualifier_column(self.profile, name):
            self.sketch.headers["qualifier"] = second.header
            self.sketch.say("Repeated names", f'told apart by "{second.header}"', "unit")

    def _region(self, found: list[Holding]) -> None:
        header = self._asked("region")
        if header is None:
            amounts = [column.header for holding in found for column in holding if isinstance(column, Column)]
            column = places.region_column(self.profile, [self.sketch.headers["unit"], *self._axes.values(), *amounts])
            header = column.header if column else ""
        if header:
            self.sketch.headers["region"] = header
            finding = f'"{header}" ({self.profile.column(header, "region").distinct:,} in all)'
        else:
            gappy = [c.header for c in self.profile.columns if c.has(REGIONS) and 0 < c.filled < self.profile.size]
            finding = f"none; {quoted(gappy)} has empty cells" if gappy else "none"
        self.sketch.say("Regions", finding, "region")

    def _usual_headers(self) -> None:
        """Say which flags are read, and switch off the columns that the reader would take by their header alone."""
        table, headers = self.profile.table, self.sketch.headers
        roles = {"region": USUAL_HEADERS["region"]}
        if not self._axes:
            roles |= {axis: USUAL_HEADERS.get(axis, POSITION_HEADERS) for way in POSITIONS for axis in way}
        headers |= {role: "" for role, usual in roles.items() if role not in headers and table.matches(*usual)}
        for flag in FLAGS:
            if found := table.matches(*USUAL_HEADERS[flag]):
                headers[flag] = found[0]
                self.sketch.say(flag.replace("_", " ").capitalize(), f'"{found[0]}"')
