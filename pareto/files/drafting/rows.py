"""Asks which column names the units and what their rows are, and brings the table to one row for each unit."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from pareto.errors import InputError
from pareto.files.drafting import vocabulary as words
from pareto.files.drafting.columns import (
    Column,
    TableProfile,
    distinct_rows,
    pairs_among,
    position_headers,
    region_columns,
)
from pareto.files.drafting.questions import NONE, Blank, DraftState, Options, Reply, few_of, quoted
from pareto.files.instances.layout import Layout
from pareto.files.instances.rows import TOTAL_WORD, without_notes
from pareto.files.instances.shapes import selected, tidied
from pareto.files.spellings import loosely
from pareto.files.tables.reshaping import COUNT, IDENTITY, LongColumns, combined, repeated_rows, widened
from pareto.files.tables.table import Table, some_rows


def one_row_per_unit(draft: DraftState, table: Table) -> tuple[TableProfile, TableProfile]:
    """Return the chosen rows twice: as the file has them, and reshaped to one row for each unit."""
    options = draft.options
    all_rows = TableProfile(table)
    all_rows = all_rows.after(
        without_notes(table, [column.header for column in all_rows.numeric], name_is_enough=False)
    )
    rows = _chosen_rows(draft, all_rows, merged=())
    long = LongColumns(*(rows.given(options, f"{role}_column") for role in ("component", "amount", "measure")))
    names = [rows.named(header, "unit").header for header in options["unit"]] or [_unit_column(draft, rows, long)]
    if len(names) > 2:
        raise InputError(f"`unit` has {len(names)} headers; give one, or a second that tells repeated names apart")
    options["unit"] = names
    draft.headers |= dict(zip(IDENTITY, names, strict=False))
    draft.report("Names", quoted(names))
    _require_names(draft, rows, names[0])

    keys = [*names, *long.labels]
    has_no_amounts = long.amount == "" or (long.kind and not rows.numeric)
    combine = options["combine"] or ("count" if has_no_amounts else None)
    if long.labels or combine:
        rows = _without_unlabelled(draft, _chosen_rows(draft, all_rows, merged=keys), [names[0], *long.labels])
    if draft.select:
        kept = set(map(loosely, rows[names[0]].counts))
        if absent := [name for name in all_rows[names[0]].counts if loosely(name) not in kept]:
            draft.report("Not selected", f"no row of {quoted(absent, 12)}")
    if combine:
        _confirm_rows(draft, rows, [rows[header] for header in keys], combine)
        draft.top["combine"] = options["combine"] = combine
    else:
        _require_one_row_each(draft, rows, keys, long)
    return rows, _reshaped(draft, rows, long) if long.labels or combine else rows


def _chosen_rows(draft: DraftState, columns: TableProfile, merged: Sequence[str]) -> TableProfile:
    """Apply the options that choose rows, as the reader will. `merged` are the columns whose spellings are merged."""
    options, table = draft.options, columns.table
    # With a second table, `select` may name one of that table's columns instead.
    select = {h: values for h, values in options["select"].items() if table.matches(h) or not draft.full_strengths}
    draft.select = {columns.named(header, "select").header: values for header, values in select.items()}
    draft.skip = {columns.named(header, "skip").header: list(values) for header, values in options["skip"].items()}
    fill_down = [columns.named(header, "fill_down").header for header in options["fill_down"]]
    distinct = columns.given(options, "distinct") or None
    draft.top |= {"fill_down": fill_down or None, "merge_spellings": merged or None, "distinct": distinct}
    layout = Layout((), {}, draft.select, draft.skip, fill_down=fill_down, merge_spellings=merged, distinct=distinct)
    chosen = selected(tidied(replace(table, problems=list(table.problems), notes=[]), layout), layout)
    if chosen.problems:
        raise InputError(*chosen.problems)
    return columns.after(chosen)


def _unit_column(draft: DraftState, rows: TableProfile, long: LongColumns) -> str:
    """Return the one column of names that identifies the rows, or ask."""
    taken = {*position_headers(rows.all).values(), *long.labels}
    texts = [column for column in rows.texts if column.header not in taken]
    names = [column for column in texts if column.may_name_units]
    names.sort(key=lambda column: (not column.has(words.UNIT), not column.has(words.NAME), -len(column.counts)))
    data = _without_labelled_totals(rows, texts)
    unique = [column for column in names if len(data[column.header].counts) == data.size]
    for known in (words.UNIT, words.NAME):
        unique = [column for column in unique if column.has(known)] or unique
    is_alone = len(texts) == 1 and (long.labels or texts[0].has(words.UNIT))
    if names and (is_alone or unique == names[:1]) and (rows.numeric or long.labels):
        return names[0].header

    def choice(column: Column) -> Reply:
        group = "Names" if column in names else "Numbers" if column.is_numeric else "Other text"
        label = f"{column} ({len(column.counts):,} different)"
        return Reply(group, label, {"unit": [column.header]}, column in names[:1])

    choices = [choice(column) for column in dict.fromkeys([*names, *rows.texts, *rows.numeric])]
    text = f"{rows.table.source} has {rows.size:,} rows.{_sentence_on_repeats(_person_column(rows, names[:1]))}"
    raise draft.question(f"{text} Which column names the units?", choices)


def _without_labelled_totals(rows: TableProfile, labels: Sequence[Column]) -> TableProfile:
    """Leave out the rows that a word marks as totals, and a last row with no label or only one cell."""
    is_last_a_unit = any(column.texts[-1] for column in labels) and sum(bool(c.texts[-1]) for c in rows.all) > 1
    found = set() if is_last_a_unit else {rows.size - 1}
    for column in labels:
        if totals := set(filter(TOTAL_WORD.search, column.counts)):
            found |= {at for at, text in enumerate(column.texts) if text in totals}
    return rows.without(found) if len(found) < rows.size else rows


def _require_names(draft: DraftState, rows: TableProfile, header: str) -> None:
    """Ask about the rows that have no name, other than totals."""
    data = _without_labelled_totals(rows, rows.texts) if rows[header].filled < rows.size else rows
    if unnamed := [number for number, text in zip(data.table.rows, data[header].texts, strict=True) if not text]:
        choices = [Reply("Leave out", "They are no units", draft.skipping(header, [""]))]
        if data[header].texts[0]:
            filled_down = {"fill_down": [*draft.options["fill_down"], header]}
            choices.insert(0, Reply("Keep", "Each belongs to the name above it", filled_down))
        text = f'{rows.table.source}: "{header}" is empty in {some_rows(unnamed)}. What are these rows?'
        raise draft.question(text, choices)


def _without_unlabelled(draft: DraftState, rows: TableProfile, headers: Sequence[str]) -> TableProfile:
    """Skip the totals and the rows with an empty label, since reshaping would treat them as a unit or a component."""
    for header in headers:
        values = {text for text in set(rows[header].texts) if not text or TOTAL_WORD.fullmatch(text)}
        if found := [at for at, text in enumerate(rows[header].texts) if text in values]:
            draft.skip.setdefault(header, []).extend(sorted(values))
            numbers = some_rows([rows.table.rows[at] for at in found])
            draft.report("Left out", f'{numbers}, where "{header}" is empty or a total')
            rows = rows.without(found)
    return rows


def _require_one_row_each(draft: DraftState, rows: TableProfile, headers: Sequence[str], long: LongColumns) -> None:
    """Ask how the rows differ, if several have the same values under these headers."""
    rows = _without_labelled_totals(rows, [rows[header] for header in headers])
    keys = [rows[header] for header in headers]
    if distinct_rows(*keys) < rows.size:
        example = quoted([keys[0].counts.most_common(1)[0][0]])
        text = f"{rows.table.source}: several rows have the same {quoted(headers)}, such as {example}."
        choices = [*_ways_to_differ(draft, rows, keys, long), *_ways_to_join(draft, rows, keys, long)]
        raise draft.question(f"{text}{_sentence_on_repeats(_person_column(rows, keys))} How do they differ?", choices)


def _ways_to_differ(draft: DraftState, rows: TableProfile, keys: list[Column], long: LongColumns) -> Iterator[Reply]:
    """For each column in which rows of the same name differ, yield a reply for each meaning that it could have."""
    groups, are_people = distinct_rows(*keys), not rows.numeric or _person_column(rows, keys) is not None
    for column in rows.all:
        header, label, combinations = column.header, str(column), distinct_rows(*keys, column)
        is_label = not column.is_numeric or column.has(words.PERIOD, words.IDENTIFIER, words.UNIT, *words.REGIONS)
        may_be_a_label = column.few_values and not (column.looks_like_stock or column.is_need)
        if combinations == groups or not (is_label or may_be_a_label):
            continue
        if len(draft.options["unit"]) == 1:
            is_enough = combinations == rows.size < 1.5 * groups and not are_people
            yield Reply("A second name", label, {"unit": [keys[0].header, header]}, is_enough)
        if len(column.counts) == column.filled and not column.has(words.JOB):
            continue
        yield one_value_of(column, is_suggested=column.has(words.PERIOD) and not are_people)
        if column.few_values and not long.measure:
            says_so = any(words.REQUIRED.are_in(value) or words.PLANNED.are_in(value) for value in column.few_values)
            yield Reply("Actual against approved", label, {"measure_column": header}, says_so)
        is_job, kind = column.has(words.JOB), {"component_column": header}
        if rows.numeric and not long.kind:
            yield Reply("A component", label, kind, is_job and not are_people)
        if not long.labels:
            yield Reply("People or vehicles, by kind", label, kind | {"amount_column": NONE}, is_job and are_people)


def one_value_of(column: Column, *, is_suggested: bool) -> Reply:
    """Return the choice of reading only the rows with one value in a column, such as one month."""
    values = {value: f"{value} ({count:,} rows)" for value, count in column.counts.items()}
    blank = Blank("<VALUE>", f'Which "{column.header}" counts?', values)
    options = {"select": {column.header: [blank.placeholder]}}
    return Reply("A period or version, of which one counts", str(column), options, is_suggested, [blank])


def _ways_to_join(draft: DraftState, rows: TableProfile, keys: list[Column], long: LongColumns) -> Iterator[Reply]:
    """Yield the replies about repeated rows that name no column: count them, add them up, or leave some out."""
    name, kind = keys[0], {"component_column": long.kind or NONE}
    counted = f'by "{long.kind}"' if long.kind else "all of one kind"
    yield Reply("Other", f"They are people or vehicles, {counted}", kind | {"amount_column": NONE})
    if amounts := [column.values for column in rows.numeric if column is not name]:
        yield Reply("Other", "They are parts of one amount, and are added up", kind | {"combine": "sum"})
        with_numbers = {name.texts[at] for at in np.flatnonzero(~np.isnan(amounts).all(axis=0))}
        if fillers := [text for text, count in name.counts.items() if count > 1 and text not in with_numbers]:
            label = f"The rows of {quoted(fillers)} have no numbers, and are no units"
            yield Reply("Other", label, draft.skipping(name.header, fillers), True)
    if len(keys) == 1 and distinct_rows(*rows.all) == len(name.counts):
        yield Reply("Other", "They are copies, and the first of each counts", {"distinct": name.header}, True)


def _person_column(rows: TableProfile, keys: Sequence[Column]) -> Column | None:
    """Return the column that identifies a roster's people or vehicles, such as employee numbers, if there is one.

    That column must have more different values than the `keys`, such as unit and job, have combinations.
    """
    groups = distinct_rows(*keys)

    def identifies_people(column: Column) -> bool:
        # "Staff no." may be a count, but "Staff ID" is not.
        is_label = not column.is_numeric or bool(column.subject & {"id", "code", "employee", "payroll", "badge"})
        is_worded = column.has(words.PERSON, words.IDENTIFIER, words.NAME) and not column.has(words.UNIT, words.JOB)
        return is_label and is_worded and len(column.counts) > groups

    return (
        max(filter(identifies_people, rows.all), key=lambda column: len(column.counts), default=None) if keys else None
    )


def _sentence_on_repeats(person: Column | None) -> str:
    """Return a sentence on the people or vehicles that have several rows, or nothing if none has."""
    repeated = [text for text, count in person.counts.items() if count > 1] if person else []
    return f' Some values of "{person.header}" are repeated: {few_of(repeated)}.' if person and repeated else ""


def _confirm_rows(draft: DraftState, rows: TableProfile, keys: Sequence[Column], combine: str) -> None:
    """Ask which rows count. If the option `combine` is given, ask only where the table shows a reason to."""
    options, name = draft.options, keys[0]
    person = _person_column(rows, keys) if combine == "count" else None
    others = [column for column in rows.all if column not in keys and column.header not in {*draft.select, *draft.skip}]
    varying = [column for column in others if len(set(column.texts)) > 1]
    choices = []

    def offer(group: str, label: str, answer: Options, is_suggested: bool = False) -> None:
        choices.append(Reply(group, label, {"combine": combine} | answer, is_suggested))

    if person and (repeats := repeated_rows(rows.table, person.header)):
        label = f'Each "{person.header}" once, without {some_rows([rows.table.rows[at] for at in repeats])}'
        offer("Repeats", label, {"distinct": person.header}, True)
    for region in region_columns(varying, ())[:1] if len(options["unit"]) == 1 else ():
        if distinct_rows(name, region) > len(name.counts):
            label = f'The same name in another "{region.header}" is another unit'
            offer("Names", label, {"unit": [name.header, region.header]})
    is_doubtful = bool(choices) or any(_may_mark_rows_that_do_not_count(column, keys) for column in varying)
    if options["all_rows"] or (options["combine"] and not is_doubtful):
        return
    for column in varying:
        counts = {value: column.counts[value] for value in column.few_values} | {"": rows.size - column.filled}
        for value in filter(counts.get, counts):
            label = f'"{column.header}" is {quoted([value]) if value else "empty"} ({counts[value]:,} rows)'
            offer("Only where", label, {"select": {column.header: [value]}})
    if choices or is_doubtful:
        offer("All", f"All {rows.size:,} rows", {"all_rows": True}, not is_doubtful)
        joined = f"{'counted' if combine == 'count' else 'added up'} by {quoted([key.header for key in keys])}"
        text = (
            f"{rows.table.source}: rows are {joined}. The other columns are {quoted([c.header for c in others], 30)}."
        )
        raise draft.question(f"{text}{_sentence_on_repeats(person)} Which rows count?", choices, takes_several=True)


def _may_mark_rows_that_do_not_count(column: Column, keys: Sequence[Column]) -> bool:
    """Whether a column may show leavers, vacant posts, totals, or the same people in several periods."""
    marks_some = any(words.STATUS.are_in(value) or words.TOTAL.are_in(value) for value in column.few_values)
    is_period = not words.PERIOD.removed_from(column.wording) and distinct_rows(*keys, column) > distinct_rows(*keys)
    return column.has(words.STATUS) or marks_some or is_period


def _reshaped(draft: DraftState, rows: TableProfile, long: LongColumns) -> TableProfile:
    """Count, add up and widen the rows, as the reader will."""
    combine, table = draft.top.get("combine"), rows.table
    fixed = {*draft.identity.values(), *long.labels, *position_headers(rows.all).values()}
    numeric = [column for column in rows.numeric if column.header not in fixed and not region_columns([column], ())]
    if long.amount and not long.kind:
        raise InputError("for a table with a row for each component, give `component_column` with `amount_column`")
    amount = COUNT if combine == "count" else long.amount
    if long.kind and combine != "count":
        amount = amount or _amount_column(draft, rows, numeric)
        draft.headers["amount"] = draft.options["amount_column"] = amount
    if combine:
        table = combined(table, draft.identity, long.labels, [c.header for c in numeric if combine == "sum"])
    draft.headers |= {role: header for role, header in (("component", long.kind), ("measure", long.measure)) if header}
    if not long.labels:
        return TableProfile(table)
    # These columns are split by component or measure, even if all of a unit's rows happen to have the same value.
    spread = [
        c.header for c in numeric if c.is_need or c.has(words.VACANCIES) or (c.looks_like_stock and not long.kind)
    ]
    table = widened(
        table,
        LongColumns(long.kind or None, amount, long.measure),
        draft.identity,
        spread,
        is_counted=combine == "count",
    )
    # Widening names the amounts "Nurses" and the needs "Nurses Approved staff". For the two to pair, "Nurses" is
    # matched with the original header added, as "Nurses Actual staff".
    is_paired = any(held.header == amount for held in pairs_among(numeric))
    return TableProfile(table, kind_suffix=f" {amount}" if is_paired else "")


def _amount_column(draft: DraftState, rows: TableProfile, numeric: Sequence[Column]) -> str:
    """Return the column of each component's amount, if there is only one candidate, or ask."""
    helds = list(pairs_among(numeric)) or [column for column in numeric if not column.is_not_stock]
    if len(helds) == 1:
        return helds[0].header
    choices = [
        Reply("Column", str(c), {"amount_column": c.header}, c.looks_like_stock and not c.is_need) for c in numeric
    ]
    choices.append(Reply("None of these", "Each row is one person or vehicle", {"amount_column": NONE}))
    raise draft.question(f"{rows.table.source}: which column gives the amount held of each component?", choices)
