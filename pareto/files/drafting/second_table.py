"""Guesses how a second table, of full strengths, is laid out, and joins it to the table of units."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from pareto.errors import InputError
from pareto.files.drafting import vocabulary as known
from pareto.files.drafting.column_profile import OFTEN, Column, ColumnProfile, repeats
from pareto.files.drafting.columns.choices import asked_for, spelled_out
from pareto.files.drafting.columns.components import pass_over_totals
from pareto.files.drafting.columns.not_stock import why_not_stock
from pareto.files.drafting.columns.pairs import BARE, SAME, is_stock, likeness_of
from pareto.files.drafting.columns.stock import Holding, StockColumns
from pareto.files.drafting.periods import latest_columns
from pareto.files.drafting.questions import Question, Reply
from pareto.files.drafting.reading import Reading
from pareto.files.drafting.rows.period import latest_period, period_column
from pareto.files.drafting.sketch import Sketch, quoted
from pareto.files.instances.full_strengths import SecondTable, joined_header
from pareto.files.instances.rows import chosen
from pareto.files.instances.schema import FullStrengths
from pareto.files.spellings import loosely
from pareto.files.tables.table import Table

Pairs = Mapping[Column, Column]
"""The second table's column for each column of what is held."""


def join(reading: Reading, table: Table, numeric: Sequence[Column]) -> StockColumns:
    """Return the components among `numeric` that both tables have, and go on with the two joined."""
    table = replace(table, decimal=table.decimal or reading.table.decimal, warnings=[], notes=[])
    second = reading.second = _laid_out(table, reading.names, reading.sketch)
    fulls = _full_columns(second.table)
    if reading.wishes.components:
        pairs, own = _asked_for(reading, second, fulls)
    else:
        pairs, own = _guessed(reading.sketch, second, numeric, fulls), []
    matched = second.rows_of(reading.table, reading.roles)
    if spare := [second.names[at][0] for at in second.unclaimed(matched)]:
        reading.sketch.say("Not matched", f"{quoted(spare, 12)}: only among the full strengths")

    reading.their_headers = {held.header: full.header for held, full in pairs.items()}
    joined = {joined_header(held): full for held, full in reading.their_headers.items()}
    reading.look_at(second.joined(reading.table, reading.roles, joined))
    found = StockColumns([Holding(held, reading.column(joined_header(held.header))) for held in pairs] + own)
    if not reading.wishes.components:
        pass_over_totals(found)
    found.passed_over |= {c.header: why_not_stock(c) or "not among the full strengths" for c in found.unused(numeric)}
    return found


def _laid_out(table: Table, names: Sequence[Column], sketch: Sketch) -> SecondTable:
    """Find the columns by which the table joins the units that have these names, and put them in the draft."""
    profile = ColumnProfile(table)
    headers = list(dict.fromkeys(column.header for name in names if (column := _column_like(profile, name))))
    if not headers:
        some = quoted(names[0].labels, 3)
        raise InputError(f"{profile.place}: no column has the units' names, such as {some}; spell them alike in both")
    keys = sketch.full_strengths
    keys["unit"] = headers[0] if len(headers) == 1 else headers
    finding = f"{table.source}, joined by {quoted(headers)}"
    while period := period_column(profile, profile.column(headers[0], "unit"), keys.get("select", ())):
        last, _ = latest_period(profile, period, profile.column(headers[0], "unit"))
        keys.setdefault("select", {})[period.header] = last
        finding += f', where "{period.header}" is "{last}"'
        profile = ColumnProfile(chosen(profile.table, {period.header: [last]}, {}))
    theirs = [profile.column(header, "unit") for header in headers]
    if theirs[0].filled >= OFTEN * (theirs[0].filled - repeats(*theirs)):
        keys["component"], keys["amount"] = _long_columns(profile, theirs)
        finding += f' and by "{keys["component"]}"'
    sketch.say("Full strengths", finding, "full_strengths")
    return SecondTable(table, FullStrengths(**keys))


def _column_like(profile: ColumnProfile, name: Column) -> Column | None:
    """Return the column that has most of these names."""
    ours = set(map(loosely, name.labels))
    shared = {column: len(ours.intersection(map(loosely, column.labels))) for column in profile.columns}
    return max((column for column, count in shared.items() if count), key=shared.__getitem__, default=None)


def _long_columns(profile: ColumnProfile, names: Sequence[Column]) -> tuple[str, str]:
    """Return the headers of each row's component and of its full strength."""
    kinds = [column for column in profile.columns if not column.is_numeric and column not in names]
    kinds.sort(key=lambda kind: (not kind.comes_back, repeats(*names, kind), kind.has(known.CODES)))
    amounts = [column for column in latest_columns(profile.numeric)[0] if not why_not_stock(column)]
    amounts = [column for column in amounts if column.says_full][:1] or amounts
    if not kinds or len(amounts) != 1:
        raise InputError(
            f"{profile.place}: units have several rows here; keep one column that names each row's component, and one "
            'of numbers, or head that one "Required"'
        )
    return kinds[0].header, amounts[0].header


def _full_columns(table: Table) -> list[Column]:
    """Return the second table's columns that may be full strengths, those that say so first."""
    if table.origins:
        return [Column(table, header, header) for header in table.origins if len(table.parts[header]) == 1]
    columns, _ = latest_columns(ColumnProfile(table).numeric)
    return sorted((column for column in columns if not why_not_stock(column)), key=lambda full: not full.says_full)


def _matched(helds: Sequence[Column], fulls: Sequence[Column]) -> Pairs:
    """Pair the columns that count the same thing."""
    pairs: dict[Column, Column] = {}
    for held in sorted(helds, key=lambda held: not held.says_held):
        thing = held.reworded(held.kind or held.wording)
        free = [full for full in fulls if full not in pairs.values()]
        alike = [full for full in free if loosely(full.wording) == loosely(thing.wording)]
        alike += [full for full in free if thing.stem and likeness_of(thing, full) == SAME]
        pairs |= {held: alike[0]} if alike else {}
    stock = [held for held in helds if is_stock(held) or not held.stem]
    if not pairs and len(stock) == len(fulls) == 1 and likeness_of(stock[0], fulls[0]) >= BARE:
        return {stock[0]: fulls[0]}
    return {held: pairs[held] for held in helds if held in pairs}


def _guessed(sketch: Sketch, second: SecondTable, numeric: Sequence[Column], fulls: Sequence[Column]) -> Pairs:
    """Ask if each table has a component that the other lacks, since those may be one under two names."""
    helds = [column for column in latest_columns(numeric)[0] if not why_not_stock(column) and not column.says_full]
    pairs = _matched(helds, fulls)
    ours = [held for held in helds if held not in pairs and (is_stock(held) or not pairs)]
    theirs = [full for full in fulls if all(full.stem != its.stem for its in pairs.values())]
    if pairs and not (ours and any(full.is_resource or full.says_full for full in theirs)):
        if theirs:
            sketch.say("Not matched", f"{quoted([full.header for full in theirs], 12)}: only among the full strengths")
        return pairs
    if not ours or not theirs:
        raise InputError(f"{second.table.source}: none of its columns of numbers goes with one of the units' table")
    candidates = [
        Reply(
            f'"{held.header}" against "{full.header}"',
            full.sample,
            {"components": [f"{held.header}={full.header}"]},
            held in pairs,
        )
        for held, full in [*pairs.items(), *((held, full) for held in ours for full in theirs)]
    ]
    spare = f"{quoted([c.header for c in theirs])} here, or {quoted([c.header for c in ours])} among the units"
    raise Question(f"{second.table.source}: nothing matches {spare}. Which are the components?", candidates, True)


def _asked_for(reading: Reading, second: SecondTable, fulls: Sequence[Column]) -> tuple[Pairs, list[Holding]]:
    """Return the components that the user names: those whose full strengths are in the second table, and the rest."""
    pairs: dict[Column, Column] = {}
    own = {}
    for header, full in spelled_out(reading.profile, reading.wishes.components).items():
        held = reading.column(header)
        if isinstance(full, str) and second.table.matches(full):
            pairs[held] = ColumnProfile(second.table).column(full, "components")
        elif full is None and (found := _matched([held], fulls)):
            pairs |= found
        else:
            own[header] = full
    return pairs, asked_for(reading.profile, own, reading.profile.numeric).taken
