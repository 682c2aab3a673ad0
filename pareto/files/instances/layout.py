"""Which of a table's columns is which."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from pareto.errors import did_you_mean
from pareto.files.instances.needs import NeedFormula, formula_in
from pareto.files.instances.positions import point
from pareto.files.tables.grids import text_of
from pareto.files.tables.headers import Names, key, names_of
from pareto.files.tables.table import Table
from pareto.rebalancing.model.parts import Component

FLAGS = ("keep_open", "frozen")
USUAL_HEADERS = {
    "unit": ("unit",),
    "region": ("region",),
    "x": ("x",),
    "y": ("y",),
    "latitude": ("latitude", "lat"),
    "longitude": ("longitude", "lon", "lng", "long"),
    "keep_open": ("keep_open", "keepopen"),
    "frozen": ("frozen",),
}
"""The headers that need no entry in `[columns]`."""
RESERVED = {header: role for role, headers in USUAL_HEADERS.items() for header in headers}
POSITIONS = (("x", "y"), ("latitude", "longitude"), ("position",))
"""The ways to give a position. Where a table has several, the first is used."""
LONG_ROLES = ("component", "amount", "measure")
"""The columns that say what each of a unit's several rows is."""
POSITION_HEADERS = ("position", "location", "coordinates", "lat, lon", "lat,lon")

Choice = Mapping[str, Sequence[str]]
"""Values, by the header of their column."""


class ComponentColumns(NamedTuple):
    """Where a component's amounts and full strengths come from. A header is None if there is no such column."""

    held: str | None
    full: str | None = None
    formula: NeedFormula | None = None

    @property
    def headers(self) -> list[str]:
        return [*filter(None, (self.held, self.full)), *(self.formula.coefficients if self.formula else ())]


@dataclass(frozen=True)
class Layout:
    """What the settings say of the table of units."""

    components: Sequence[Component]
    headers: Mapping[str, str] = field(default_factory=dict)
    """By role, as in `[columns]`. An empty header says that no column has that role."""
    select: Choice = field(default_factory=dict)
    skip: Choice = field(default_factory=dict)
    empty: Sequence[str] = ()
    general_within: str = ""
    """The header that `shipping.within` gives."""
    with_norm: Collection[str] = ()
    """The components of which a unit may hold a surplus, even if `full` is one number."""
    fill_down: Sequence[str] = ()
    merge_spellings: Sequence[str] = ()
    distinct: str | None = None
    combine: str | None = None
    scoring: str = "weakest"

    @property
    def within(self) -> dict[str, str]:
        """The headers that name groups, each with a key that asks for it."""
        own = {c.within: f"components.{c.name}.within" for c in self.components if c.within}
        return own | ({self.general_within: "shipping.within"} if self.general_within else {})

    @property
    def names(self) -> Names:
        """The headers by which the header's row is known."""
        own = [*self.headers.values(), *self.select, *self.skip, *self.within]
        own += [c.column or c.name for c in self.components]
        own += [c.full for c in self.components if isinstance(c.full, str)]
        usual = {header: role for header, role in RESERVED.items() if role not in self.headers}
        return names_of(own) | usual


def find_roles(table: Table, layout: Layout) -> dict[str, str]:
    """Return the column of each role that the table has, and add to its problems whatever it lacks."""
    named = {role: header for role, header in layout.headers.items() if header and role not in LONG_ROLES}
    roles = {role: column for role, header in named.items() if (column := one_column(table, header, f"columns.{role}"))}
    taken = {*roles.values(), *(name for c in layout.components for name in table.matches(c.column or c.name))}
    usual = {
        role: found
        for role, headers in USUAL_HEADERS.items()
        if role not in layout.headers and (found := [name for name in table.matches(*headers) if name not in taken])
    }
    axes = _axes(table, named, usual)
    for role, found in usual.items():
        if role in axes or not any(role in way for way in POSITIONS):
            roles[role] = found[0]
            if len(found) > 1:
                table.problems.append(
                    f"{table.source}, row {table.header_row}: two columns stand for {role} ({' and '.join(found)}); "
                    f"remove one, or name the right one as {role} under [columns]"
                )
    if not axes and "position" not in layout.headers and (column := _position_column(table, taken)):
        roles["position"] = column
    for role in ("unit", *axes):
        if role not in roles and role not in named:
            hint = did_you_mean(role, [name for name in table.columns if name not in roles.values()])
            hint = hint.replace("did you mean", f"is {role}")
            table.problems.append(
                f"{table.source}, row {table.header_row}: no column {role}{hint}; "
                f'name its header under [columns], as {role} = "...", or let `pareto init` draft the settings'
            )
    return roles


def written_headers(
    table: Table, layout: Layout, roles: Mapping[str, str], found: Sequence[ComponentColumns]
) -> dict[str, str]:
    """Return the header that each column is written back under, such that the same settings find it again.

    A column keeps its own, unless the settings leave it to its usual header or name only one of its two rows.
    """
    written = {name: name for name in table.columns}
    asked = [*layout.within, *layout.headers.values(), *layout.select, *layout.skip]
    asked += [header for c in layout.components for header in (c.column, c.full) if isinstance(header, str)]
    for header in filter(None, asked):
        columns = table.matches(header)
        if len(columns) == 1 and key(columns[0]) != key(header):
            written[columns[0]] = header
    written |= {column: role for role, column in roles.items() if role in USUAL_HEADERS and role not in layout.headers}
    for component, (held, *_) in zip(layout.components, found, strict=True):
        if held and component.column is None:
            written[held] = component.name
    return written


def _axes(table: Table, named: Mapping[str, str], usual: Mapping[str, list[str]]) -> tuple[str, ...]:
    """Return the roles that give the position: those that are named, or else a full set, or else half of one."""
    if chosen := [way for way in POSITIONS if any(role in named for role in way)]:
        return chosen[0]
    if complete := [way for way in POSITIONS if all(role in usual for role in way)]:
        if complete[0] == ("x", "y") and "latitude" in usual:
            table.warnings.append(f"{table.source} has both x, y and latitude, longitude; x and y are used.")
        return complete[0]
    return next((way for way in reversed(POSITIONS) if any(role in usual for role in way)), ())


def _position_column(table: Table, taken: set[str]) -> str | None:
    for column in table.matches(*POSITION_HEADERS):
        if column not in taken and table.rows:
            try:
                point(text_of(table.columns[column][0]))
            except ValueError:
                continue
            return column
    return None


def find_components(table: Table, layout: Layout, roles: Mapping[str, str]) -> list[ComponentColumns]:
    """Return each component's columns, and add what is amiss to the table's problems."""
    found = [_component_columns(table, component) for component in layout.components]
    # A plan changes the holdings, so their column cannot also stand for anything else.
    uses = [(column, f"columns.{role}") for role, column in roles.items()]
    for component, (held, full, _) in zip(layout.components, found, strict=True):
        uses += [(held or "", f"components.{component.name}"), (full or "", f"components.{component.name}.full")]
    for held in dict.fromkeys(held for held, *_ in found if held):
        if len(users := [setting for column, setting in uses if column == held]) > 1:
            table.problems.append(
                f"{table.source}, column {held}: {' and '.join(users)} both name it; plans change what a unit holds, "
                "so give each a column of its own"
            )
    return found


def _component_columns(table: Table, component: Component) -> ComponentColumns:
    setting, full = f"components.{component.name}", component.full
    header = component.column or component.name
    held = one_column(table, header, f"{setting}.column", is_spelled=component.column is not None)
    if not isinstance(full, str):
        return ComponentColumns(held)
    full_header = _full_header(table, full, held or component.name)
    try:
        formula = formula_in(full_header, table, held or "")
    except ValueError as error:
        table.problems.append(f"{table.source}, row {table.header_row}: {setting}.full is {full!r}; {error}")
        return ComponentColumns(held)
    return ComponentColumns(held, None if formula else one_column(table, full_header, f"{setting}.full"), formula)


def _full_header(table: Table, header: str, held: str) -> str:
    """Under a header of two rows, or with a row for each component, "Authorised" may stand for "crew Authorised"."""
    if len(table.matches(header)) == 1:
        return header
    words = held.split()
    grouped = (" ".join([*words[:size], header]) for size in range(len(words), 0, -1))
    return next((option for option in grouped if table.matches(option)), header)


def one_column(table: Table, header: str, asked_by: str, *, is_spelled: bool = True) -> str | None:
    """Return the column with this header. If there is none, or several, say so among the table's problems.

    `is_spelled` says that the user wrote this header, so that its case may choose between two columns.
    """
    found = table.matches(header)
    if len(found) == 1:
        return found[0]
    if is_spelled and header in found and _is_only(table, header, found):
        return header
    place = f"{table.source}, row {table.header_row}"
    if not found:
        listed = ", ".join(list(table.columns)[:15]) + (", …" if len(table.columns) > 15 else "")
        hint = did_you_mean(header, table.columns)
        table.problems.append(f"{place}: no column {header!r}{hint}; give {asked_by} one of the headers: {listed}")
    elif len({key(" ".join(table.parts[name])) for name in found}) == 1:
        table.problems.append(f"{place}: two columns stand for {header}; remove or rename one")
    else:
        options = " or ".join(f'"{name}"' for name in found)
        table.problems.append(
            f"{place}: the header has two rows, so {header} may be {options}; give {asked_by} the one that is meant"
        )
    return None


def _is_only(table: Table, name: str, rivals: list[str]) -> bool:
    """Whether no other column is spelled exactly like this one, or those that are hold the same."""
    twins = (other for other in rivals if table.parts[other] == table.parts[name])
    return all(table.columns[other] == table.columns[name] for other in twins)
