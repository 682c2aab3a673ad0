"""Asks which columns are held and what is needed of each."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence

import numpy as np

from pareto.errors import InputError
from pareto.files.drafting import vocabulary as words
from pareto.files.drafting.columns import Column, TableProfile, pairs_among
from pareto.files.drafting.questions import ASK_HELD, ASK_NEED, Blank, DraftState, Reply, few_of
from pareto.files.instances.schema import PAPER_COMPONENTS
from pareto.files.tables.numerals import is_number

NO_AMOUNTS = (
    "a draft needs a column of staff or equipment. If the table is elsewhere in the file, give `sheet` or "
    '`header_row`. If each row is one person or vehicle, give `unit` and `combine="count"`'
)


def choose_components(draft: DraftState, units: TableProfile, second: TableProfile | None, *, confirm: bool) -> None:
    """Put every held column and its need in the option `components`. With `confirm`, ask about obvious pairs too."""
    taken = {header for role, header in draft.headers.items() if role != "amount"}
    ours = [column for column in units.numeric if column.header not in taken]
    theirs = [c for c in second.numeric if c.header not in draft.full_strengths["unit"]] if second else []
    pairs = pairs_among(ours) | _matches(ours, theirs)
    given = draft.options["components"]
    given = dict(_split(units, text) if need is None else (text, need) for text, need in given.items())
    given = given or dict.fromkeys(_paper_components(ours), "1")
    unfilled = [column for column in units.all if not column.sample]
    if not given and _is_obvious(pairs, [*ours, *theirs, *unfilled], theirs):
        given = {held.header: need.header for held, need in pairs.items()}
        if confirm:
            lines = ["These columns look like what is held and what is needed:"]
            lines += [f"  {_against(held, need)}" for held, need in pairs.items()]
            choices = [Reply("", "Yes", {"components": given}), Reply("", "No", {"components": {ASK_HELD: None}})]
            raise draft.question("\n".join([*lines, "Is that right?"]), choices)
    if not given or ASK_HELD in given:
        draft.options["components"] = {}
        raise _held_question(draft, units, ours, pairs)

    needs = {units.named(header, "components"): need for header, need in given.items()}
    for held, need in needs.items():
        if not any(map(is_number, held.sample)):
            place = f"{units.table.source}, column {held.header}"
            raise InputError(f"{place}: it holds no amounts; choose other `components`")
        if need is None and held in pairs and pairs[held] not in needs:
            needs[held] = pairs[held].header
        elif need is None and held.has_percentages:
            needs[held] = "1"
    draft.options["components"] = {held.header: need for held, need in needs.items()}
    if lacking := [held for held, need in needs.items() if need in (None, ASK_NEED)]:
        draft.options["components"][lacking[0].header] = ASK_NEED
        choices = _ways_to_need(draft, lacking, [column for column in ours if column not in needs], theirs)
        raise draft.question(f'How many "{lacking[0].header}" does each unit need?', choices)


def _split(units: TableProfile, text: str) -> tuple[str, str | None]:
    """Split "Staff=Staff needed" in two, unless that text is itself a header."""
    signs = [at for at, char in enumerate(text) if char == "="]
    if not signs or units.table.matches(text):
        return text, None
    at = next((at for at in signs if units.table.matches(text[:at])), signs[0])
    return text[:at].strip(), text[at + 1 :].strip() or None


def _matches(ours: Sequence[Column], theirs: Sequence[Column]) -> dict[Column, Column]:
    """Map held columns to the second table's columns, where exactly one header in each table names the same thing."""
    helds = [column for column in ours if not column.is_need and (column.is_kind or not column.is_not_stock)]
    needs = [column for column in theirs if not column.has(words.IN_POST, words.HELD, words.IDENTIFIER)]
    if len(helds) == len(needs) == 1:  # one of the two headers may be as bare as "Posts" or "Count"
        (held,), (need,) = helds, needs
        if not need.subject or (not held.subject and need.looks_like_stock):
            return {held: need}
    found = {held: [need for need in needs if need.subject == held.subject] for held in helds}
    subjects = [held.subject for held in helds]
    return {held: own[0] for held, own in found.items() if len(own) == subjects.count(held.subject) == 1}


def _paper_components(columns: Sequence[Column]) -> list[str]:
    """Return the headers of the paper's three components, if they hold shares of full strength and have no needs."""
    found = [column for column in columns if column.header.casefold() in PAPER_COMPONENTS]
    are_shares = all(column.has_percentages or column.amounts.max(initial=0) < 2 for column in found)
    is_all = len(found) == len(PAPER_COMPONENTS) and not any(column.is_need for column in columns)
    return [column.header for column in found] if are_shares and is_all else []


def _is_obvious(pairs: Mapping[Column, Column], columns: Sequence[Column], theirs: Collection[Column]) -> bool:
    """Whether there are pairs of stock, none overlaps another, and no other column looks like stock or a need."""
    paired = {*pairs, *pairs.values()}
    others = [column for column in columns if column not in paired]
    needs_or_kinds = [column for column in others if column.is_need or column.is_kind]
    if any(c.looks_like_stock for c in others) or any(c.names_stock or not c.is_not_stock for c in needs_or_kinds):
        return False
    are_stock = all(held.names_stock or need.has(words.REQUIRED) or need in theirs for held, need in pairs.items())
    rest = {held: [other for other in pairs if other is not held] for held in pairs}
    return bool(pairs) and are_stock and not any(_may_include(held, others) for held, others in rest.items() if others)


def _may_include(column: Column, others: Sequence[Column]) -> bool:
    """Whether a column may count what others do: "Beds" and "ICU beds", "Staff" and "Nurses", or two years' nurses."""

    def things(each: Column) -> set[str]:
        text = words.MEASURES.removed_from(words.PERIOD.removed_from(" ".join(each.subject)))
        return {word for word in text.split() if not re.search(r"\d", word)}

    is_all_staff = column.has(words.STAFF) and not column.has(words.TRADES) and len(things(column)) < 2
    is_wider = any(things(column) <= things(other) or (is_all_staff and other.has(words.TRADES)) for other in others)
    is_sum = len(others) > 1 and np.isclose(column.amounts.sum(), sum(other.amounts.sum() for other in others))
    return bool(is_wider or is_sum or column.has(words.TOTAL))


def _against(held: Column, need: Column) -> str:
    return f'"{held.header}" against "{need.header}": {few_of(held.sample, 3)} against {few_of(need.sample, 3)}'


def _held_question(
    draft: DraftState, units: TableProfile, columns: Sequence[Column], pairs: Mapping[Column, Column]
) -> InputError:
    if not columns:
        return InputError(f"{units.table.source}: no column holds amounts; {NO_AMOUNTS}")
    choices = []
    for held, need in pairs.items():
        answer = {"components": {held.header: need.header}}
        choices.append(Reply("Held against needed", _against(held, need), answer, not held.has(words.TOTAL)))
    groups: dict[str, list[Reply]] = {"Staff or equipment": [], "Other numbers": [], "Money, activity or codes": []}
    for column in columns:
        is_stock = (column.looks_like_stock or column.is_kind) and not (column.is_need or column.has(words.VACANCIES))
        group = list(groups)[0 if is_stock else 2 if column.is_not_stock else 1]
        # Choosing a paired column alone says that its pair is not its need.
        options = {"components": {column.header: ASK_NEED if column in pairs else None}}
        groups[group].append(Reply(group, str(column), options, is_stock and not pairs and not column.has(words.TOTAL)))
    choices += [choice for group in groups.values() for choice in group]
    choices.append(Reply("None of these", f"Stop: {NO_AMOUNTS}", {}))
    text = f"{units.table.source}: which columns give what each unit holds today, such as its staff or vehicles?"
    return draft.question(text, choices, takes_several=True)


def _ways_to_need(
    draft: DraftState, lacking: Sequence[Column], ours: Sequence[Column], theirs: Sequence[Column]
) -> list[Reply]:
    """Return the replies about the need of the first `lacking` column. Likely columns are listed first."""
    first, held = lacking[0], lacking[0].header
    # With a row for each component, a column such as "Nurses Required" answers for every component at once.
    kinds = [column.header for column in lacking if column.is_kind]
    ours = [column for column in ours if not (first.is_kind and column.is_widened) or column.parts[0] == held]
    likely: list[Reply] = []
    others: list[Reply] = []
    for column in ours:
        is_own = first.is_kind and column.is_widened
        needs = dict.fromkeys(kinds, " ".join(column.parts[1:])) if is_own else {held: column.header}
        if column.has(words.VACANCIES):
            added = {header: f"{header} + {need}" for header, need in needs.items()}
            is_about_it = {word for word in column.subject if not words.VACANCIES.are_in(word)} <= first.subject
            likely.append(Reply("Held plus vacancies", str(column), {"components": added}, is_about_it))
        group = "A column of needs" if column.is_need else "Another column"
        (likely if column.is_need else others).append(Reply(group, str(column), {"components": needs}))
    likely += [Reply("In the second table", str(c), {"components": {held: c.header}}) for c in theirs]
    return [*likely, *_formulas_and_tables(draft, held, [*ours, *theirs]), *others]


def _formulas_and_tables(draft: DraftState, held: str, columns: Sequence[Column]) -> Iterator[Reply]:
    def way(label: str, need: str, *blanks: Blank) -> Reply:
        return Reply("Other", label, {"components": {held: need}}, blanks=blanks)

    if offered := {column.header: str(column) for column in columns}:
        workload = Blank("<COLUMN>", "Which column gives the workload?", offered)
        norm = Blank("<NORM>", "What is the norm? For 30 pupils to each teacher, type 30:", is_number=True)
        yield way("A workload and a norm, such as 30 pupils for each teacher", "<COLUMN> / <NORM>", workload, norm)
        vacancies = Blank("<COLUMN>", "Which column gives the vacancies?", offered)
        yield way("What is held, plus vacancies", f"{held} + <COLUMN>", vacancies)
        yield way("A share of today's total, in proportion to a workload", "share of <COLUMN>", workload)
    number = Blank("<NUMBER>", f'How many "{held}" does every unit need?', is_number=True)
    yield way("One number for every unit", number.placeholder, number)
    if not draft.full_strengths:
        unset = {"components": {held: None}}
        path = Blank("<TABLE>", "What is the path of the second table?")
        yield Reply("Other", "A second table", unset | {"full_strengths": path.placeholder}, blanks=[path])
        if draft.top.get("sheet"):
            title = Blank("<SHEET>", "What is the name of the sheet?")
            yield Reply("Other", "Another sheet", unset | {"full_strengths_sheet": title.placeholder}, blanks=[title])
