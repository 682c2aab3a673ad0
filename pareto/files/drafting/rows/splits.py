"""Works out what tells a unit's several rows apart: components, held against required, or sex, grade and the like."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from pareto.files.drafting import vocabulary as known
from pareto.files.drafting.column_profile import OFTEN, SOMETIMES, Column, ColumnProfile, repeats
from pareto.files.drafting.columns.components import guessed
from pareto.files.drafting.columns.not_stock import why_not_stock
from pareto.files.drafting.columns.stock import Holding
from pareto.files.drafting.questions import Question, Reply
from pareto.files.drafting.rows.labels import kind_evidence, says_held_or_full, totals_among
from pareto.files.drafting.sketch import quoted
from pareto.limits import COMPONENTS, TABLE_COLUMNS


@dataclass
class Splits:
    """The columns in which a unit's rows differ."""

    kind: Column | None = None
    measure: Column | None = None
    with_totals: list[Column] = field(default_factory=list)
    """Further splits that have a row for the total, which alone is read."""
    summed: list[Column] = field(default_factory=list)
    """Further splits, whose rows are added up."""

    @property
    def columns(self) -> list[Column]:
        return [column for column in (self.kind, self.measure, *self.with_totals, *self.summed) if column]


def splits_of(
    profile: ColumnProfile, names: Sequence[Column], told: Splits, *, may_sum: bool, has_kinds: bool
) -> Splits:
    """Add to what the user has `told`. `may_sum` says that they allow whatever else splits a unit to be added up."""
    splits = Splits(told.kind, told.measure)
    others = [c for c in profile.columns if c not in names and c not in told.columns and _splits_units(c, names)]

    def still_splitting() -> list[Column]:
        settled = [*names, *splits.columns]
        return [c for c in others if c not in settled and repeats(*settled, c) < repeats(*settled)]

    def suitability(kind: Column) -> tuple[bool, bool, int, int]:
        is_enough = not repeats(*names, *splits.columns, kind)
        return kind.distinct <= COMPONENTS, is_enough, kind_evidence(kind), -kind.distinct

    splits.measure = splits.measure or next(filter(says_held_or_full, others), None)
    if has_kinds and not splits.kind:
        splits.kind = max(filter(kind_evidence, still_splitting()), key=suitability, default=None)
    while rest := still_splitting():
        if column := next(filter(totals_among, rest), None):
            splits.with_totals.append(column)
        elif column := next((c for c in rest if may_sum or c.has(known.PERSONAL)), None):
            splits.summed.append(column)
        else:
            raise _question(profile, names, splits, rest)
    return splits


def _splits_units(column: Column, names: Sequence[Column]) -> bool:
    """Whether it has several values for a unit, and the same ones come back from unit to unit."""
    is_label = not column.is_numeric or (
        why_not_stock(column) and (column.has(known.KINDS) or column.has(known.PERSONAL))
    )
    units = names[0].filled - repeats(*names)
    combinations = names[0].filled - repeats(*names, column)
    comes_back = combinations >= OFTEN * column.distinct or (units == 1 and column.has(known.KINDS))
    is_often = combinations > (1 if kind_evidence(column) else SOMETIMES) * units
    return bool(is_label) and 2 <= column.distinct <= TABLE_COLUMNS and is_often and comes_back


def _question(profile: ColumnProfile, names: Sequence[Column], splits: Splits, rest: Sequence[Column]) -> Question:
    name, candidates = names[0].header, []
    if splits.kind:
        added = {"component_column": splits.kind.header, "combine": "sum"}
        candidates.append(Reply(f'Add them up for each "{splits.kind.header}"', splits.kind.labels, added))
    for column in rest[:4]:
        is_enough = not repeats(*names, *filter(None, [splits.measure]), column)
        answer = {"component_column": column.header} | ({} if is_enough else {"combine": "sum"})
        candidates.append(Reply(f'Each "{column.header}" is a component', column.labels, answer))
        if len(names) == 1 and not repeats(*names, *splits.columns, column):
            candidates.append(Reply(f'Each "{column.header}" is a unit', [], {"unit": [name, column.header]}))
    candidates.append(Reply("Add them all up", [], {"component_column": "none", "combine": "sum"}))
    for text in rest[0].labels[:6]:
        candidates.append(Reply(f'Read only "{text}"', [], {"select": {rest[0].header: [text]}}))
    differ = f'each "{name}" has several rows, which differ in {quoted([column.header for column in rest])}'
    return Question(f"{profile.place}: {differ}. What are they?", candidates)


def amounts_of(profile: ColumnProfile, names: Sequence[Column], kind: Column, *, is_told: bool) -> Holding:
    """Return the column of each component's amount, with that of its full strength if there is one.

    `is_told` says that the user named the column of kinds, so that a lone column of numbers needs no more evidence.
    """
    numeric = [column for column in profile.numeric if column not in names and column is not kind]
    varying = [c for c in numeric if c.says_full or repeats(*names, c) < repeats(*names)] or numeric
    found = guessed([column.of_kind(kind.header) for column in varying])
    worded = [h for h in found.taken if h.full or not h.held.stem or h.held.has(known.RESOURCES) or h.held.says_held]
    if is_told and len(found.taken) == 1:
        worded = found.taken
    if len(worded) == 1 and not found.doubt:
        return worded[0]
    helds = [column for column in varying if not column.says_full] or varying
    answers = {c: {"component_column": kind.header, "amount_column": c.header} for c in helds}
    candidates = [Reply(f'"{c.header}"', c.sample, answer, not why_not_stock(c)) for c, answer in answers.items()]
    counted = {"component_column": kind.header, "combine": "count"}
    candidates.append(Reply("None: each row is one person or vehicle", [], counted))
    raise Question(f'{profile.place}: each "{kind.header}" has rows. Which column gives the amount held?', candidates)
