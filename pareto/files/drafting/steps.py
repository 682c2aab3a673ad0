"""The steps from a table to the keys of a draft, in the order in which their questions are asked."""

import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from pareto.errors import InputError
from pareto.files.drafting import vocabulary as words
from pareto.files.drafting.columns import Column, TableProfile, distinct_rows, position_headers, region_columns
from pareto.files.drafting.components import choose_components
from pareto.files.drafting.entries import Holding, add_components, holdings_of
from pareto.files.drafting.questions import DraftState, Reply, quoted
from pareto.files.drafting.rows import one_row_per_unit, one_value_of
from pareto.files.drafting.sources import Sources
from pareto.files.instances.full_strengths import SecondTable
from pareto.files.instances.layout import FLAGS, POSITION_HEADERS, POSITIONS, USUAL_HEADERS
from pareto.files.instances.rows import chosen, row_labels, total_rows, unmarked_subtotals
from pareto.files.instances.schema import FullStrengths
from pareto.files.spellings import loosely
from pareto.files.tables.cells import CellReader
from pareto.files.tables.numerals import AMBIGUOUS, bare, decimal_marks, number
from pareto.files.tables.reshaping import SHEET
from pareto.files.tables.table import Table
from pareto.files.text import UNICODE

POSITION_ROLES = [role for way in POSITIONS for role in way]
OF_WHICH = re.compile(r"\W*(of which|of whom|davon|darunter|dont|di cui)\b", re.IGNORECASE)


def fill_in(draft: DraftState, sources: Sources, *, confirm: bool) -> list[Table]:
    """Complete the draft, or raise the first `Question`. Return the table of units, and the second table if any."""
    options = draft.options

    def fresh(table: Table) -> Table:
        """Return a copy with no messages. The warnings are given once, when the finished draft is loaded."""
        decimal = table.decimal or options["decimal"]
        return replace(table, decimal=decimal, problems=list(table.problems), warnings=[], notes=[])

    tables = [fresh(table) for table in (sources.units(draft), sources.needs(draft)) if table]
    rows, units = one_row_per_unit(draft, tables[0])
    draft.findings += [("Rows", note) for note in units.table.notes]
    _add_roles(draft, units)
    second = _second_table(draft, TableProfile(tables[0]), units, tables[1]) if draft.full_strengths else None
    needs = TableProfile(second.table) if second else None
    choose_components(draft, units, needs, confirm=confirm)

    holdings = holdings_of(draft, units, needs)
    used = {column.header for holding in holdings for column in holding.columns}
    # A widened column's header is made of the file's own header and a label.
    in_file = used.union(*(units[header].parts for header in used & units.table.origins.keys()))
    in_file |= {draft.headers.get(role, "") for role in ("amount", "x", "y", "weight")}
    read = [(rows.table, in_file), *([(needs.table, used)] if needs else [])]
    if options["distances"]:
        distances = fresh(sources.other(Path(options["distances"]), options["encoding"]))
        read.append((distances, set(distances.matches("distance"))))
    _add_encoding(draft, [table for table, _ in read])
    _add_decimal_mark(draft, read)

    units = _without_totals(draft, units, holdings)
    add_components(draft, units, holdings_of(draft, units, needs))
    numeric = [column.header for column in [*units.numeric, *(needs.numeric if needs else ())]]
    if unused := [header for header in numeric if header not in used and header not in draft.headers.values()]:
        draft.report("Not used", quoted(unused, 30))
    _add_region(draft, units, used)
    _add_usual_headers(draft, rows.table)
    return tables


def _add_roles(draft: DraftState, units: TableProfile) -> None:
    """Add the positions, and the weights and regions if options give them."""
    given = {role: units.given(draft.options, role) for role in (*POSITION_ROLES, "weight", "region")}
    axes = {role: header for role in POSITION_ROLES if (header := given[role]) is not None}
    if axes and set(axes) not in map(set, POSITIONS):
        raise InputError("give positions by `latitude` and `longitude`, or by `x` and `y`, or by `position` alone")
    axes = (axes if all(axes.values()) else {}) if axes else position_headers(units.all)
    draft.headers |= axes | {role: header for role in ("weight", "region") if (header := given[role])}
    draft.report("Positions", ", ".join(f'{role} "{header}"' for role, header in axes.items()) or "none")
    if given["weight"]:
        draft.report("Weights", f'"{given["weight"]}"')


def _second_table(draft: DraftState, first: TableProfile, units: TableProfile, table: Table) -> SecondTable:
    """Find the second table's columns of names and components. Ask if its rows still repeat, as they do by year."""
    keys, theirs = draft.full_strengths, TableProfile(table)
    for header, values in draft.options["select"].items():
        is_here = any(not theirs[own].counts.keys().isdisjoint(values) for own in table.matches(header))
        if is_here or not first.table.matches(header):
            keys.setdefault("select", {})[theirs.named(header, "select").header] = values
    theirs = TableProfile(chosen(table, keys.get("select", {}), {}))

    names = [units[header].counts for header in draft.options["unit"]]
    joined = list(dict.fromkeys(filter(None, (_column_with(theirs.all, texts, loosely) for texts in names))))
    if not joined:
        some = quoted(names[0], 3)
        raise InputError(f"{table.source}: no column has the units' names, such as {some}; spell them alike in both")
    # If the options select only some units, such as one district's, a unit that only the second table has may belong
    # to another district. It is then not added.
    name, filters = first[draft.headers["unit"]], {*draft.select, *draft.skip} - {*keys.get("select", ())}
    is_part = any(distinct_rows(name, first[header]) == distinct_rows(name) for header in filters - {name.header})
    is_part |= name.header in draft.select
    keys |= {"unit": [column.header for column in joined], "join": "left" if is_part else "outer"}
    finding = f"{table.source}, joined by {quoted(keys['unit'])}"

    labels = [c for c in theirs.all if not c.is_numeric or c.has(words.PERIOD)]
    names_here = distinct_rows(*joined)
    labels = [column for column in labels if distinct_rows(*joined, column) > names_here + 1]
    kind = _column_with(labels, [column.header for column in units.numeric], words.subject)
    kind = kind or next((column for column in labels if column.has(words.JOB)), None)
    amounts = [column for column in theirs.numeric if column not in joined and not column.is_not_stock]
    if kind and amounts:
        amount = max(amounts, key=lambda column: column.is_need)
        keys |= {"component": kind.header, "amount": amount.header}
        finding += f', with "{amount.header}" for each "{kind.header}"'
        joined.append(kind)
    groups = distinct_rows(*joined)
    if periods := [column for column in labels if distinct_rows(*joined, column) > 1.5 * groups]:
        choices = [one_value_of(column, is_suggested=True) for column in periods]
        raise draft.question(f"{table.source}: units have several rows here. How do they differ?", choices)
    draft.report("Full strengths", finding)
    return SecondTable(table, FullStrengths(table=None, **keys))


def _column_with(columns: Sequence[Column], texts: Collection[str], key: Callable[[str], object]) -> Column | None:
    """Return the column that holds the most of these texts, compared by `key`, if any column holds one."""
    wanted = set(map(key, texts))
    shared = {column: len(wanted.intersection(map(key, column.counts))) for column in columns}
    return max(filter(shared.get, shared), key=shared.__getitem__, default=None)


def _add_encoding(draft: DraftState, tables: Sequence[Table]) -> None:
    """Record the encoding, preferring a code page, because the key applies only to tables that are not Unicode."""
    encodings = sorted((table.encoding for table in tables if table.encoding), key=lambda name: name in UNICODE)
    encoding = draft.top["encoding"] = draft.options["encoding"] or next(iter(encodings), None)
    if encodings and encodings[0] not in UNICODE:
        texts = (text for table in tables for cells in (table.columns, *table.columns.values()) for text in cells)
        examples = list(dict.fromkeys(text for text in texts if isinstance(text, str) and not text.isascii()))
        draft.report("Encoding", f"{encoding}, which gives {quoted(examples[:2])}; if that is wrong, give `encoding`")


def _add_decimal_mark(draft: DraftState, read: Sequence[tuple[Table, set[str]]]) -> None:
    """Record the decimal mark that the reader's rule finds. `read` has each table with the headers that are used.

    Ask if the rule finds no mark for a number such as 1.800, or would read it as a fraction without proof.
    """
    shown: set[str] = set()
    degrees = {draft.headers.get("latitude"), draft.headers.get("longitude")}
    for table, used in read:
        cells = CellReader(table, [header for header in table.columns if header in used | degrees])
        for header in filter(used.__contains__, table.columns):
            marks, example = cells.decimal_marks(header)
            _refuse_other_mark(table, header)
            if example and (len(marks) != 1 or min(marks) in example):
                choices = [Reply("Value", f"{number(example, {mark}):g}", {"decimal": mark}) for mark in ",."]
                raise draft.question(f'{table.source}, column {header}: what number is "{example}"?', choices)
            shown |= marks
    shown = shown or {"." for table, _ in read if table.delimiter == ","}
    # Where columns prove different marks, the key is left out, and the reader settles each column by itself.
    draft.top["decimal"] = draft.options["decimal"] or (min(shown) if len(shown) == 1 else None)


def _refuse_other_mark(table: Table, header: str) -> None:
    """Refuse a column that the given decimal mark would misread, such as 12.375 beside 7.5 under a decimal comma."""
    cells = table.columns[header]
    has_other_mark = table.decimal and decimal_marks(cells) == {".", ","} - {table.decimal}
    if has_other_mark and (example := next(filter(AMBIGUOUS.fullmatch, map(bare, cells)), None)):
        fault = f'its numbers do not have "{table.decimal}" as their decimal mark, so {example} would be misread'
        raise InputError(f"{table.source}, column {header}: {fault}; save every table with the same mark")


def _without_totals(draft: DraftState, units: TableProfile, holdings: Sequence[Holding]) -> TableProfile:
    """Leave out the rows that the reader recognises as totals. Ask about other rows that may be sums or parts."""
    name = units[draft.headers["unit"]]
    own = dict.fromkeys([*(holding.held for holding in holdings), *(c for h in holdings for c in h.columns)])
    values = np.column_stack([column.values for column in own if column in units.all])
    axes = [units[draft.headers[role]].texts for role in POSITION_ROLES if role in draft.headers]
    regions = [column.texts for column in region_columns(units.all, [name.header])]
    empty = [""] * units.size
    region, has_position = (regions[0] if regions else empty), np.array(axes[0] if axes else empty) != ""
    held, needs = np.hsplit(values, [len(holdings)])
    totals = total_rows(row_labels(units.table, name.texts), region, held, needs, has_position)
    is_unit = ~np.isin(np.arange(units.size), totals)
    suspects = [name.texts[at] for at in unmarked_subtotals(values, is_unit)]
    suspects += [text for text in name.counts if OF_WHICH.match(text)]
    if suspects and not draft.options["all_rows"]:
        choices = [
            Reply("No units", "Leave them out", draft.skipping(name.header, suspects), True),
            Reply("Units", "Keep them", {"all_rows": True}),
        ]
        text = (
            f"{units.table.source}: the rows of {quoted(suspects, 12)} may be sums or parts of others. What are they?"
        )
        raise draft.question(text, choices)
    return units.without(totals)


def _add_region(draft: DraftState, units: TableProfile, used: set[str]) -> None:
    """Choose the likeliest column of regions that has no empty cell, unless the option `region` is given."""
    taken = used | {header for role, header in draft.headers.items() if role != "qualifier"}
    found = region_columns(units.all, taken) if draft.options["region"] is None else []
    if draft.options["region"] is None and isinstance(draft.top.get("sheet"), list):
        found += [column for column in units.all if column.header == SHEET]
    found = [column for column in found if 1 < len(column.counts) < units.size or loosely(column.header) == "region"]
    complete = [column for column in found if column.filled == units.size]
    if complete:
        draft.headers["region"] = complete[0].header
    if header := draft.headers.get("region"):
        draft.report("Regions", f'"{header}" ({len(units[header].counts):,} in all)')
    else:
        draft.report("Regions", f'none, since some units have no "{found[0].header}"' if found else "none")


def _add_usual_headers(draft: DraftState, table: Table) -> None:
    """Report the flags that are read, and switch off the columns that the reader would take by their header alone."""
    roles = {"region": USUAL_HEADERS["region"]}
    if draft.headers.keys().isdisjoint(POSITION_ROLES):
        roles |= {axis: USUAL_HEADERS.get(axis, POSITION_HEADERS) for axis in POSITION_ROLES}
    draft.headers |= {role: "" for role, usual in roles.items() if role not in draft.headers and table.matches(*usual)}
    for flag in FLAGS:
        if found := table.matches(*USUAL_HEADERS[flag]):
            draft.headers[flag] = found[0]
            draft.report(flag.replace("_", " ").capitalize(), f'"{found[0]}"')
