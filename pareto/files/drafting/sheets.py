"""Chooses among a workbook's sheets: one of them, the latest period's, or all the regions' together."""

from collections.abc import Sequence
from functools import cached_property

from pareto.errors import InputError
from pareto.files.drafting import vocabulary as known
from pareto.files.drafting.column_profile import Column, ColumnProfile
from pareto.files.drafting.columns.components import guessed
from pareto.files.drafting.periods import latest, split_period
from pareto.files.drafting.questions import Question, Reply
from pareto.files.drafting.rows.labels import says_held_or_full
from pareto.files.drafting.rows.names import name_column
from pareto.files.drafting.rows.roster import roster_in
from pareto.files.drafting.sketch import Sketch, quoted
from pareto.files.drafting.words import words_of
from pareto.files.instances.rows import TOTAL_WORD
from pareto.files.tables.table import Table

ALIKE = 0.6
"""Sheets that share this much of their headers are parts or versions of one table."""
SHARED_NAMES = 0.25
"""Sheets of different regions share at most this much of their names."""
PAIRS, STOCK, NUMBERS, NOTHING = 3, 2, 1, 0
"""The best that a sheet shows: held against required amounts, what is held, some numbers, or none of these."""


class SheetProfile:
    """What can be told of a sheet before one is chosen."""

    def __init__(self, table: Table) -> None:
        self.table, self.title = table, table.sheet or ""
        self.profile = ColumnProfile(table)
        self.headers = {words_of(split_period(column.wording)[1]) for column in self.profile.columns}

    @cached_property
    def names(self) -> list[str]:
        try:
            column = name_column(self.profile, self.profile.columns)
        except InputError:
            return []
        rows = zip(column.texts, *(other.values >= 0 for other in self.profile.numeric), strict=True)
        names = (name for name, *are_numbers in rows if name and (any(are_numbers) or not are_numbers))
        return [name for name in dict.fromkeys(names) if not TOTAL_WORD.search(name)]

    @cached_property
    def evidence(self) -> int:
        numeric = self.profile.numeric
        found = guessed(numeric)
        if found.has_pairs or any(isinstance(full, Column) and full.says_full for _, full in found.others):
            return PAIRS
        if numeric and any(map(says_held_or_full, self.profile.columns)):
            return PAIRS
        kinds = [c for c in self.profile.columns if c.comes_back and c.share_with(known.RESOURCES) >= 0.5]
        if found.taken or found.doubt or (numeric and kinds) or roster_in(self.profile):
            return STOCK
        return NUMBERS if numeric and self.names else NOTHING

    @property
    def gives_full_strengths(self) -> bool:
        stock = [c for c in self.profile.numeric if c.reads_as_amounts]
        is_titled = known.FULL.are_in(self.title) and not known.FILLED.are_in(self.title)
        return self.evidence < PAIRS and (is_titled or (bool(stock) and all(column.says_full for column in stock)))

    @property
    def period(self) -> str:
        """The part of a title such as "North 2024" that names its period, if one does."""
        period, rest = split_period(self.title)
        words = [
            word for word in self.title.replace("_", " ").split() if set(words_of(word)).isdisjoint(words_of(rest))
        ]
        return (" ".join(words) or self.title) if period else ""

    def is_like(self, other: "SheetProfile") -> bool:
        return len(self.headers & other.headers) >= ALIKE * max(len(self.headers), len(other.headers))

    def sums_up(self, sheets: Sequence["SheetProfile"]) -> bool:
        """Whether it gives the totals of the other sheets, or all their rows again."""
        others, ours = [sheet for sheet in sheets if sheet is not self], set(self.names)
        theirs = {name for other in others for name in other.names}
        has_their_rows = theirs <= ours and all(len(other.names) < len(ours) for other in others)
        has_their_titles = {other.title for other in others} <= ours
        is_titled = len(ours) < len(theirs) and known.SUMMARIES.are_in(self.title)
        return is_titled or (len(others) > 1 and (has_their_rows or has_their_titles))


def chosen_sheets(tables: Sequence[Table], sketch: Sketch) -> tuple[list[Table], Table | None]:
    """Return the sheets of units, and one of their full strengths if there is one. Say why the others are not read."""
    sheets = [sheet for table in tables if table.rows and (sheet := SheetProfile(table)).evidence]
    if not sheets:
        return [], None
    fulls = [sheet for sheet in sheets if sheet.gives_full_strengths]
    best = max((sheet.evidence for sheet in sheets if sheet not in fulls), default=NOTHING)
    second = fulls[0] if len(fulls) == 1 and NOTHING < best < PAIRS else None

    taken = [sheet for sheet in sheets if sheet is not second]
    passed: dict[str, list[SheetProfile]] = {}
    tests = {"no stock": _stockless, "earlier periods": _earlier, "a summary": _summaries, "no full strengths": _lesser}
    for reason, test in tests.items():
        if 0 < len(others := test(taken)) < len(taken):
            passed[reason] = others
            taken = [sheet for sheet in taken if sheet not in others]
    _require_one_table(taken)

    how = ", read as one table" if len(taken) > 1 else ", the latest" if "earlier periods" in passed else ""
    sketch.say("Sheet", _titles(taken) + how, "sheet")
    for reason, others in passed.items():
        sketch.say("Sheets not read", f"{_titles(others)}: {reason}", "sheet")
    return [sheet.table for sheet in taken], second.table if second else None


def _titles(sheets: Sequence[SheetProfile]) -> str:
    return quoted([sheet.title for sheet in sheets], 24)


def _stockless(sheets: Sequence[SheetProfile]) -> list[SheetProfile]:
    stocked = [sheet for sheet in sheets if sheet.evidence >= STOCK]
    return [sheet for sheet in sheets if not any(map(sheet.is_like, stocked))]


def _earlier(sheets: Sequence[SheetProfile]) -> list[SheetProfile]:
    periods = list(dict.fromkeys(sheet.period for sheet in sheets if sheet.period))
    if len(periods) < 2:
        return []
    last = latest(periods)
    if last is None:
        raise _question(sheets, "which period is the latest cannot be told")
    newest = [sheet for sheet in sheets if sheet.period == last]
    names = {name for sheet in newest for name in sheet.names}
    others = [sheet for sheet in sheets if sheet.period not in ("", last) and any(map(sheet.is_like, newest))]
    return [sheet for sheet in others if len(names.intersection(sheet.names)) > SHARED_NAMES * len(sheet.names)]


def _summaries(sheets: Sequence[SheetProfile]) -> list[SheetProfile]:
    return [sheet for sheet in sheets if sheet.sums_up(sheets)]


def _lesser(sheets: Sequence[SheetProfile]) -> list[SheetProfile]:
    with_pairs = [sheet for sheet in sheets if sheet.evidence == PAIRS]
    return [sheet for sheet in sheets if not any(map(sheet.is_like, with_pairs))]


def _require_one_table(sheets: Sequence[SheetProfile]) -> None:
    """Sheets are read together if they have different units, or each is titled by a component."""
    if not all(sheet.is_like(sheets[0]) for sheet in sheets):
        raise _question(sheets, "several sheets hold different tables")
    names = [name for sheet in sheets for name in sheet.names]
    have_own_units = len(names) - len(set(names)) <= SHARED_NAMES * min(len(sheet.names) for sheet in sheets)
    resources = {frozenset(word for word in words_of(sheet.title) if word in known.RESOURCES) for sheet in sheets}
    are_components = all(resources) and len(resources) == len(sheets)
    if not have_own_units and not are_components:
        raise _question(sheets, "several sheets have the same units")


def _question(sheets: Sequence[SheetProfile], why: str) -> Question:
    likeliest = max(sheets, key=lambda sheet: (sheet.evidence, len(sheet.names)))
    candidates = [
        Reply(
            f'"{sheet.title}" ({len(sheet.table.rows):,} rows)',
            sheet.names or list(sheet.table.columns),
            {"sheet": [sheet.title]},
            sheet is likeliest,
        )
        for sheet in sheets
    ]
    source = likeliest.table.source.removesuffix(f", sheet {likeliest.title}")
    return Question(f"{source}: {why}. Which are to be read?", candidates, takes_several=True)
