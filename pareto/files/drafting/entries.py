"""Turns the chosen columns and needs into each component's keys in the draft."""

import re
from collections.abc import Collection, Mapping, Sequence
from itertools import compress
from math import inf, isnan
from typing import Any, NamedTuple

import numpy as np

from pareto.errors import InputError, did_you_mean
from pareto.files.drafting import vocabulary as words
from pareto.files.drafting.columns import Column, TableProfile
from pareto.files.drafting.questions import Blank, DraftState, Reply, quoted
from pareto.files.instances.layout import RESERVED
from pareto.files.instances.needs import formula_columns, formula_in
from pareto.files.instances.schema import PAPER_COMPONENTS, as_number
from pareto.files.spellings import loosely, pieces
from pareto.files.tables.cells import DASHES, UNKNOWN, error_in
from pareto.files.tables.numerals import without_marks

MAY_MEAN_ZERO = {*DASHES, "none", "nil"}


class Holding(NamedTuple):
    """A component: the column of what is held, the value of `full`, and the columns that `full` uses."""

    held: Column
    full: str | float
    sources: Sequence[Column] = ()

    @property
    def columns(self) -> list[Column]:
        return list(dict.fromkeys([self.held, *self.sources]))

    @property
    def is_share(self) -> bool:
        """Whether the amounts are shares of full strength, and not counts."""
        is_fraction = (self.held.amounts % 1).any() or self.held.header.casefold() in PAPER_COMPONENTS
        return self.held.has_percentages or bool(self.full == 1 and is_fraction)


def holdings_of(draft: DraftState, units: TableProfile, second: TableProfile | None) -> list[Holding]:
    """Return the components, once the option `components` gives every need."""
    return [_holding(units, second, units[held], need) for held, need in draft.options["components"].items()]


def _holding(units: TableProfile, second: TableProfile | None, held: Column, need: str) -> Holding:
    """Return the component whose need is a header in either table, a number or a formula."""
    table = units.table
    if second and second.table.matches(need):
        column = second.named(need, "components")
        return Holding(held, column.header, [column])
    own = f"{held.header} {need}"  # with a row for each component, "Required" stands for "Nurses Required"
    if table.matches(need) or (held.is_kind and table.matches(own)):
        column = units.named(own if len(table.matches(need)) != 1 and table.matches(own) else need, "components")
        is_own = held.is_kind and column.is_widened and column.parts[0] == held.header
        return Holding(held, " ".join(column.parts[1:]) if is_own else column.header, [column])
    if not isnan(value := as_number(need)):
        if not 0 < value < inf:
            raise InputError(f"`components` gives {held.header} the need {need}; give a number above 0, or a header")
        return Holding(held, int(value) if value.is_integer() else value)
    sources = [units[header] for header in formula_columns(need, table, held.header)]
    if second and (theirs := formula_columns(need, second.table)):
        return Holding(held, need, [*sources, *(second[header] for header in theirs)])
    try:
        is_formula = formula_in(need, table, held.header) is not None
    except ValueError as error:
        raise InputError(f"{table.source}: `components` gives {held.header} the need {need!r}; {error}") from None
    return Holding(held, need, sources if is_formula else [units.named(need, "components")])


def add_components(draft: DraftState, units: TableProfile, holdings: Sequence[Holding]) -> None:
    """Choose the scoring, and write each component's keys."""
    options = draft.options
    fractional = [units.named(header, "fractional") for header in options["fractional"]]
    shares = [holding.held for holding in holdings if holding.is_share]
    has_needs = any(held not in shares or full != 1 for held, full, _ in holdings)
    is_by_items = has_needs or options["prices"] or options["scoring"] == "each"
    draft.cost = options["cost"] or ("items" if is_by_items else "strongest")
    draft.scoring = options["scoring"] or ("each" if draft.cost == "items" and not options["weight"] else "weakest")
    empty: set[str] = set()
    for holding in holdings:
        held, full, sources = holding
        is_counted = held not in fractional and held not in shares
        is_whole = is_counted and not (held.amounts % 1).any()
        is_over = not isinstance(full, str) and (held.amounts > (1 if held.has_percentages else full)).any()
        is_zero = _gaps_mean_none(draft, units, holding)
        # With blank = 0, a word that `empty` lists would become 0, so only words for none are listed then.
        empty |= {word for word in _gap_words(held) if not is_zero or word.casefold() in MAY_MEAN_ZERO}
        empty = empty.union(*(_gap_words(column) for column in sources if column is not held))
        name = _component_name(held, draft.components)
        draft.components[name] = keys = {
            "column": None if held.header == name else held.header,
            "full": full,
            "whole": is_whole,
            "step": 1 if draft.scoring == "each" and is_counted and not is_whole else None,
            "surplus": True if is_over and not is_whole and draft.scoring != "each" else None,
            "blank": 0 if is_zero else None,
        }
        need = f'against "{full}"' if isinstance(full, str) else f"against {full:,} for every unit"
        moves = "whole numbers" if is_whole else "moved in whole numbers" if keys["step"] else "any fraction"
        gaps = "; a gap means none" if is_zero and np.isnan(held.values).any() else ""
        draft.report(f"Component {name}", f'"{held.header}" {need}; {moves}{gaps}')
    draft.top["empty"] = sorted(empty) or None
    _add_prices(draft)


def _gaps_mean_none(draft: DraftState, units: TableProfile, holding: Holding) -> bool:
    """Whether a component's gaps stand for 0. Ask if they are all dashes or missing rows, which may mean either."""
    held, is_gap = holding.held, ~(holding.held.values >= 0)
    if draft.options["blank"]:
        return draft.options["blank"] == "0"
    gaps = {text.casefold() for text in compress(held.texts, is_gap)} - UNKNOWN
    # A unit whose need is missing too is held still either way.
    needs = [column for column in holding.sources if column in units.all and column is not held]
    has_need = not needs or any((is_gap & (column.values > 0)).any() for column in needs)
    if not (gaps and has_need and gaps <= MAY_MEAN_ZERO | ({""} if held.is_widened else set())):
        return False
    where = quoted(list(compress(units[draft.headers["unit"]].texts, is_gap)))
    what = " or ".join(quoted([gap]) if gap else "missing" for gap in sorted(gaps))
    choices = [
        Reply("Unknown", "Hold them still, and leave them out of the totals", {"blank": "unknown"}, True),
        Reply("None", "These units hold none", {"blank": "0"}),
    ]
    raise draft.question(f'{units.table.source}: "{held.header}" is {what} for {where}. What does that mean?', choices)


def _gap_words(column: Column) -> set[str]:
    """Return the words, and codes such as -999, that stand in a column of numbers and that the reader does not know.

    A failed formula or a mistyped number is no gap. The reader refuses it, and names its cell.
    """
    texts = set(compress(column.texts, ~(column.values >= 0))) - {"", *DASHES}
    worded = {text for text in texts if re.fullmatch(r"\D+|-9+", text) and not error_in(text)}
    return {text for text in worded if text.casefold() not in UNKNOWN}


def _component_name(held: Column, taken: Collection[str]) -> str:
    """Return a short name, such as staff for "Staff in post"."""
    spelled = pieces(re.sub(r"(?<=[a-z])(?=[A-Z][a-z])|\[[A-Z]\d?\]", " ", without_marks(held.header)).casefold())
    subject = [word for word in spelled if words.singular(words.normalised(word)) in held.subject]
    name = "_".join(spelled if held.is_kind else subject or spelled)[:40].rstrip("_") or "amount"
    if name in taken or name in RESERVED:
        name = "_".join(spelled)[:60]
    while not name or name in taken or name in RESERVED:
        name += "_held"
    return name


def _add_prices(draft: DraftState) -> None:
    """Ask for any price that is missing, since a price that was assumed would decide who is hired."""
    prices, components = draft.options["prices"], draft.components
    for given, price in prices.items():
        components[_priced(given, components)]["cost_each"] = price
    if prices and (unpriced := [name for name, keys in components.items() if "cost_each" not in keys]):
        blanks = {
            name: Blank(f"<PRICE of {name}>", f"What is the price of one in {name}?", is_number=True)
            for name in unpriced
        }
        options = {"prices": {name: blank.placeholder for name, blank in blanks.items()}}
        text = f"No price is given for {', '.join(unpriced)}. Either every component has a price, or none has."
        raise draft.question(text, [Reply("Prices", "Give the rest", options, True, list(blanks.values()))])


def _priced(given: str, components: Mapping[str, Mapping[str, Any]]) -> str:
    """Return the component that a price is for, which may be given by its name or its header."""
    for spelled in (str, loosely):
        for name, keys in components.items():
            if spelled(given) in (spelled(name), spelled(keys["column"] or name)):
                return name
    raise InputError(
        f"`prices` names {given!r}, which is no component{did_you_mean(given, components)}; "
        f"use one of {', '.join(components)}"
    )
