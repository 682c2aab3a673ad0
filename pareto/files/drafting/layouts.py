"""Guesses what the table's rows are, and brings it to one row for each unit, as the reader will."""

from collections.abc import Sequence
from dataclasses import replace

from pareto.errors import InputError
from pareto.files.drafting import vocabulary as known
from pareto.files.drafting.column_profile import Column, repeats
from pareto.files.drafting.columns.choices import asked_for, spelled_out
from pareto.files.drafting.columns.not_stock import why_not_stock
from pareto.files.drafting.reading import Reading
from pareto.files.drafting.rows import names
from pareto.files.drafting.rows.labels import totals_among
from pareto.files.drafting.rows.period import latest_period, period_column
from pareto.files.drafting.rows.roster import Roster, kind_column, require_all_to_count, roster_in
from pareto.files.drafting.rows.splits import Splits, amounts_of, splits_of
from pareto.files.drafting.sketch import quoted
from pareto.files.instances.rows import TOTAL_WORD
from pareto.files.tables.reshaping import COUNT, IDENTITY, LongColumns, combined, filled_down, widened
from pareto.files.tables.table import Table


def find_layout(reading: Reading) -> None:
    _fill_gaps(reading)
    for header, values in reading.wishes.select.items():
        reading.select(reading.profile.column(header, "select").header, values)
    roster = _roster(reading)
    _find_names(reading, roster)
    if roster and (reading.wishes.combine or repeats(*reading.names)):
        _count(reading, roster)
        return
    _choose_period(reading)
    is_told = reading.wishes.combine or _told(reading).columns
    is_unexplained = repeats(*reading.names) and not _has_places(reading)
    if is_told or reading.name.comes_back or is_unexplained:
        _join_rows(reading)


def _fill_gaps(reading: Reading) -> None:
    if headers := [column.header for column in names.written_once(reading.profile)]:
        reading.sketch.top["fill_down"] = headers
        reading.sketch.say("Filled down", f"an empty cell under {quoted(headers)} has the value above it")
        reading.look_at(filled_down(reading.table, headers))


def _roster(reading: Reading) -> Roster | None:
    wishes = reading.wishes
    names_a_column = any(map(reading.table.matches, spelled_out(reading.profile, wishes.components)))
    if wishes.combine == "count" or (reading.asked("component") and not reading.profile.numeric):
        return roster_in(reading.profile) or Roster([], [], [])
    return None if wishes.combine or "amount" in wishes.headers or names_a_column else roster_in(reading.profile)


def _find_names(reading: Reading, roster: Roster | None) -> None:
    columns = [reading.profile.column(header, "unit") for header in reading.wishes.unit]
    if len(columns) > 2:
        raise InputError(f"`unit` has {len(columns)} headers; give one, or a second that tells repeated names apart")
    among = roster.units if roster and roster.units else reading.profile.columns
    told = _told(reading).columns
    among = [column for column in among if column not in told]
    columns = columns or [names.name_column(reading.profile, among)]
    reading.sketch.headers |= dict(zip(IDENTITY, (column.header for column in columns), strict=False))
    reading.sketch.say("Names", " and ".join(f'"{column.header}"' for column in columns), "unit")


def _told(reading: Reading) -> Splits:
    kind, measure = (reading.asked(role) for role in ("component", "measure"))
    return Splits(reading.column(kind) if kind else None, reading.column(measure) if measure else None)


def _choose_period(reading: Reading) -> None:
    settled = [*reading.roles.values(), *reading.wishes.headers.values()]
    while period := period_column(reading.profile, reading.name, [*settled, *reading.sketch.select]):
        last, missing = latest_period(reading.profile, period, reading.name)
        reading.select(period.header, [last], f", the latest of {period.distinct:,}")
        if missing:
            reading.sketch.say("Left out", f'{quoted(missing, 12)}: no row has "{last}" as "{period.header}"', "select")


def _count(reading: Reading, roster: Roster) -> None:
    """Count a roster's rows."""
    sketch = reading.sketch
    kind = reading.asked("component")
    if kind is None:
        column = kind_column(reading.profile, reading.name, roster, is_told=bool(reading.wishes.combine))
        kind = column.header if column else ""
    labels = [kind] if kind else []
    require_all_to_count(reading.profile, roster, [*sketch.select, *reading.roles.values(), *labels])
    _skip_unlabelled(reading, labels)
    _tell_namesakes_apart(reading)
    sketch.top["combine"] = "count"
    reading.empty_means_no_row = True
    counted = f"{reading.profile.size:,} are counted by {quoted([reading.name.header, *labels])}"
    sketch.say("Layout", f"a row for each person or vehicle; {counted}", "component_column")
    table = combined(reading.table, reading.roles, labels, ())
    if kind:
        sketch.headers["component"] = kind
        table = widened(table, LongColumns(kind, COUNT), reading.roles, ())
    reading.reshape(table, {header: (header, "") for header in (table.origins if kind else [COUNT])})


def _tell_namesakes_apart(reading: Reading) -> None:
    if len(reading.roles) == 1 and (region := names.region_of_namesakes(reading.profile, reading.name)):
        told = [column.header for column in _told(reading).columns]
        if region.header not in told and not known.RESOURCES.are_in(" ".join(region.labels[:20])):
            reading.qualify(region.header)


def _skip_unlabelled(reading: Reading, labels: Sequence[str]) -> None:
    """Rows of totals have no name or component of their own, and cannot be told from one another."""
    name = reading.name
    reading.skip(name.header, [text for text in name.labels if TOTAL_WORD.fullmatch(text)], "a total of other rows")
    for header in [name.header, *labels]:
        reading.skip(header, [""], f'"{header}" is empty')


def _join_rows(reading: Reading) -> None:
    """Bring a unit's several rows together."""
    wishes = reading.wishes
    if not wishes.combine:
        _tell_namesakes_apart(reading)
    has_kinds = reading.asked("component") != ""
    splits = splits_of(
        reading.profile, reading.names, _told(reading), may_sum=bool(wishes.combine), has_kinds=has_kinds
    )
    if reading.asked("amount") and not splits.kind:
        raise InputError("for a table with a row for each component, give `component_column` and `amount_column`")
    for column in splits.with_totals:
        reading.select(column.header, totals_among(column)[:1], ", which adds up the others")
    if splits.kind:
        reading.skip(splits.kind.header, totals_among(splits.kind), "a total of other rows")
    if splits.summed or wishes.combine:
        over = f" over {quoted([column.header for column in splits.summed])}" if splits.summed else ""
        reading.sketch.top["combine"] = "sum"
        reading.sketch.say("Added up", f"the rows of each unit{over}", "combine")
    kind, measure = (column.header if column else None for column in (splits.kind, splits.measure))
    long = LongColumns(kind, measure=measure)
    if long.labels or "combine" in reading.sketch.top:
        _skip_unlabelled(reading, long.labels)
        _reshape(reading, long)
    elif not wishes.unit and 3 * repeats(*reading.names) > reading.name.filled and not _has_places(reading):
        raise names.which_names(reading.profile, reading.name)


def _has_places(reading: Reading) -> bool:
    """Whether a town or an address tells apart units of one name, such as "County jail"."""
    second = names.qualifier_column(reading.profile, reading.name)
    is_place = second is not None and (second.has(known.ANY_REGION) or second.has(known.ADDRESSES))
    return is_place and not reading.name.has(known.ANY_REGION)


def _reshape(reading: Reading, long: LongColumns) -> None:
    amounts = _amounts_by_kind(reading, long.kind) if long.kind else _amounts_by_column(reading)
    long = long._replace(amount=amounts[0] if long.kind else None)
    if long.measure:
        reading.sketch.headers["measure"] = long.measure
        rows = f"rows of {quoted(reading.column(long.measure).labels)}"
        reading.sketch.say("Layout", f'{rows}, which "{long.measure}" tells apart', "measure_column")
    table = reading.table
    reading.empty_means_no_row = all(all(reading.column(header).texts) for header in amounts)
    if "combine" in reading.sketch.top and amounts:
        table = combined(table, reading.roles, long.labels, amounts)
    if long.labels and not table.problems:
        table = widened(table, long, reading.roles, amounts)
    if not long.kind or table.problems:
        reading.reshape(table, {})
        return
    table = _only_amounts(table, len(long.labels), amounts)
    held = reading.column(amounts[0])
    kinds = {name: (table.parts[name][0], " ".join(table.parts[name][1:]) or held.wording) for name in table.origins}
    are_stock = len(amounts) > 1 or long.measure or _are_stock(reading, reading.column(long.kind), held)
    reading.reshape(table, kinds if are_stock else {})


def _amounts_by_kind(reading: Reading, kind: str) -> list[str]:
    """Return the header of the amounts held, and then those of full strengths."""
    profile, sketch = reading.profile, reading.sketch
    numeric = [column for column in profile.numeric if column not in reading.names]
    if amount := reading.asked("amount"):
        holding = asked_for(profile, {amount: None}, numeric).taken[0]
    else:
        holding = amounts_of(profile, reading.names, reading.column(kind), is_told=bool(reading.asked("component")))
    fulls = [full for full in spelled_out(profile, reading.wishes.components).values() if isinstance(full, str)]
    headers = [column.header for column in holding.columns]
    headers += [c.header for c in numeric if c.header not in headers and any(full.endswith(c.header) for full in fulls)]
    sketch.headers |= {"component": kind, "amount": headers[0]}
    sketch.say("Layout", f'a row for each component, which "{kind}" names', "component_column")
    sketch.say("Amounts", f'"{headers[0]}"', "amount_column")
    varying = [column for column in numeric if repeats(*reading.names, column) < repeats(*reading.names)]
    if others := [column.header for column in varying if column.header not in headers]:
        sketch.say("Passed over", quoted(others, 30), "amount_column")
    return headers


def _amounts_by_column(reading: Reading) -> list[str]:
    numeric = [column for column in reading.profile.numeric if column not in reading.names]
    asked = " ".join(f"{held} {full}" for held, full in reading.wishes.components.items())
    return [column.header for column in numeric if not why_not_stock(column) or column.header in asked]


def _only_amounts(table: Table, depth: int, amounts: Sequence[str]) -> Table:
    """Leave out what else differs among a unit's rows, such as "Nurses Vacancies"."""
    origins = {
        name: origin
        for name, origin in table.origins.items()
        if len(table.parts[name]) == depth or table.parts[name][-1] in amounts
    }
    kept = [name for name in table.columns if name in origins or name not in table.origins]
    columns, parts = {name: table.columns[name] for name in kept}, {name: table.parts[name] for name in kept}
    return replace(table, columns=columns, parts=parts, origins=origins)


def _are_stock(reading: Reading, kind: Column, held: Column) -> bool:
    """Whether every kind is a component. An "Indicator" may be "Nurses required" or "Births", and is judged alone."""
    if kind.share_with(known.FULL) >= 0.25 or kind.has(known.INDICATORS):
        return False
    is_worded = held.is_resource or held.says_held or kind.has(known.STOCK_KINDS) or kind.has(known.RESOURCES)
    return is_worded or kind.share_with(known.RESOURCES) >= 0.5 or bool(reading.asked("component"))
