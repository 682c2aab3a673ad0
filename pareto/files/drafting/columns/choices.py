"""The user's part in choosing components: what they are asked, and what they name."""

from collections.abc import Mapping, Sequence

import numpy as np

from pareto.errors import InputError
from pareto.files.drafting.column_profile import Column, ColumnProfile
from pareto.files.drafting.columns.components import guessed
from pareto.files.drafting.columns.not_stock import why_not_stock
from pareto.files.drafting.columns.pairs import paired
from pareto.files.drafting.columns.stock import Formula, Holding, StockColumns
from pareto.files.drafting.periods import latest_columns
from pareto.files.drafting.questions import VALUES_SHOWN, Question, Reply
from pareto.files.instances.needs import formula_in
from pareto.files.tables.numerals import is_number

Asked = Mapping[str, str | float | None]
"""Full strengths, by the header of what is held."""


def question(profile: ColumnProfile, found: StockColumns, numeric: Sequence[Column]) -> InputError:
    """Return what to ask where the components are in doubt, or there are none."""
    likely: list[Holding] = []
    for holding in [*found.others, *found.taken]:
        if not any(column in other.columns for other in likely for column in holding.columns):
            likely.append(holding)
    offered = [*found.taken, *found.others]
    shown = {column.header for holding in offered for column in holding.columns}
    rest = [column for column in numeric if column.header not in shown and column.known.any()]
    rest.sort(key=lambda column: bool(found.passed_over.get(column.header)))
    offered += [Holding(column, None) for column in rest]
    doubt = found.doubt or "no column looks like an amount that units hold, such as staff or vehicles"
    if not offered:
        remedy = 'add one, or count a roster\'s rows with `unit` and `combine="count"`'
        return InputError(f"{profile.place}: {doubt}; {remedy}")
    candidates = [
        candidate(holding, found.passed_over.get(holding.held.header), holding in likely) for holding in offered
    ]
    return Question(f"{profile.place}: {doubt}. Which are the components, if any?", candidates, takes_several=True)


def candidate(holding: Holding, reason: str | None, is_likely: bool) -> Reply:
    held, full = holding
    if not isinstance(full, Column):
        label = f'"{held.header}" ({reason})' if reason else f'"{held.header}"'
        return Reply(label, held.sample, {"components": [held.header]}, is_likely)
    rows = (row for row in zip(held.texts, full.texts, strict=True) if all(row))
    values = [f"{ours} of {theirs}" for (ours, theirs), _ in zip(rows, range(VALUES_SHOWN + 1), strict=False)]
    answer = {"components": [f"{held.header}={full.header}"]}
    return Reply(f'"{held.header}" against "{full.header}"', values, answer, is_likely)


def asked_for(profile: ColumnProfile, asked: Asked, numeric: Sequence[Column]) -> StockColumns:
    """Return the components that the user names. A full strength that is not given is looked for."""
    found = StockColumns()
    for header, full in spelled_out(profile, asked).items():
        held = profile.column(header, "components")
        if not held.known.size:
            place = f"{profile.table.source}, column {held.header}"
            raise InputError(f"{place}: it holds no amounts; choose other `components`")
        if isinstance(full, str) and (profile.table.matches(full) or not is_number(full)):
            found.taken.append(Holding(held, _column_or_formula(profile, held, full)))
        else:
            found.taken.append(Holding(held, None if full is None else _positive(full, held)))

    if any(full is None for _, full in found.taken):
        pairs = _full_strengths_for(found, numeric)
        found.taken = [Holding(held, full or pairs.get(held.header)) for held, full in found.taken]
    found.passed_over = {column.header: "" for column in found.unused(numeric)}
    return found


def _full_strengths_for(found: StockColumns, numeric: Sequence[Column]) -> dict[str, Column]:
    """Return the column that goes with each header of what is held. No component is another's full strength."""
    fulls = [c for c in found.unused(latest_columns(numeric)[0]) if c.says_full and not why_not_stock(c)]
    lacking = [held for held, full in found.taken if full is None]
    pairs = {held.header: full for held, full in paired([*lacking, *fulls]).fulls.items()}
    pairs |= {held.header: full for held, full in guessed(numeric).taken if isinstance(full, Column)}
    helds = {held.header for held, _ in found.taken}
    return {header: full for header, full in pairs.items() if full.header not in helds}


def _column_or_formula(profile: ColumnProfile, held: Column, full: str) -> Column | Formula:
    header = _of_its_kind(profile, held, full)
    try:
        formula = formula_in(header, profile.table, held.header)
    except ValueError as error:
        raise InputError(f"{profile.place}: `components` gives {held.header} the need {full!r}; {error}") from None
    if formula is None:
        return profile.column(header, "components")
    return Formula(full, [profile.column(name, "components") for name in formula.coefficients])


def _of_its_kind(profile: ColumnProfile, held: Column, full: str) -> str:
    """With a row for each component, "Required" stands for "Nurses Required"."""
    own = f"{held.kind or held.header} {full}"
    return own if len(profile.table.matches(full)) > 1 and profile.table.matches(own) else full


def spelled_out(profile: ColumnProfile, asked: Asked) -> Asked:
    """Split each "Staff=Staff needed" in two, unless that is itself a header."""
    return dict(_split(profile, header) if full is None else (header, full) for header, full in asked.items())


def _split(profile: ColumnProfile, text: str) -> tuple[str, str | float | None]:
    signs = [at for at, char in enumerate(text) if char == "="]
    if not signs or profile.table.matches(text):
        return text, None
    at = next((at for at in signs if profile.table.matches(text[:at])), signs[0])
    return text[:at].strip(), text[at + 1 :].strip() or None


def _positive(full: str | float, held: Column) -> float:
    try:
        value = float(full)
    except ValueError:
        value = 0.0
    if not 0 < value < np.inf:
        raise InputError(
            f"`components` gives {held.header} a full strength of {full}; give a number above 0, or a header"
        )
    return value
