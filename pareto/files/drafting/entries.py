"""Gives each component its keys in the draft, and says what they are."""

import re
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np

from pareto.errors import InputError, did_you_mean
from pareto.files.drafting import vocabulary as known
from pareto.files.drafting.column_profile import Column
from pareto.files.drafting.columns.not_stock import holds_shares
from pareto.files.drafting.columns.stock import Formula, Holding
from pareto.files.drafting.questions import MissingPrices
from pareto.files.drafting.reading import Reading
from pareto.files.drafting.sketch import Sketch, Wishes, quoted
from pareto.files.drafting.unusable import gaps_mean_none
from pareto.files.drafting.words import words_of
from pareto.files.instances.layout import RESERVED
from pareto.files.spellings import loosely, pieces
from pareto.files.tables.numerals import without_marks
from pareto.runtime.arrays import Flags, Floats

_NOT_OF_A_NAME = known.FILLED | known.HELD | known.FILLER


def add_components(reading: Reading, found: Sequence[Holding], units: Flags) -> None:
    """`units` are the rows that are units."""
    sketch, wishes = reading.sketch, reading.wishes
    fractional = [reading.profile.column(header, "fractional").header for header in wishes.fractional]
    has_pairs = any(isinstance(full, Column | Formula) for _, full in found)
    for holding in found:
        held = holding.held
        name = _component_name(held, sketch.components)
        amounts = held.values[units & (held.values >= 0)]
        is_whole = not (amounts % 1).any() and not held.has_percent_signs and held.header not in fractional
        has_blanks = gaps_mean_none(reading, holding, units)
        is_counted = not (
            held.header in fractional or held.has_percent_signs or (holds_shares(held) and holding.full in (None, 1))
        )
        has_step = sketch.scoring == "each" and is_counted and not is_whole
        full, about_full = _full_strength(reading, holding, amounts, has_pairs=has_pairs)
        is_over = not isinstance(full, str) and bool((amounts > (1 if held.has_percent_signs else full)).any())
        sketch.components[name] = {
            "column": None if held.header == name else held.header,
            "full": full,
            "whole": is_whole,
            "step": 1 if has_step else None,
            "surplus": (is_over and not is_whole and sketch.scoring != "each") or None,
            "blank": 0 if has_blanks else None,
        }
        facts = [
            f'"{held.header}" {about_full}',
            "whole numbers" if is_whole else "moved in whole numbers" if has_step else "any fraction",
        ]
        sketch.say(f"Component {name}", "; ".join(facts + ["empty means none"] * has_blanks), "components")


def choose_model(sketch: Sketch, wishes: Wishes, found: Sequence[Holding]) -> None:
    """A table of held against required amounts is a service's, which pays for each item and fills each post."""
    has_requirements = any(
        isinstance(full, Column | Formula) or (full and not holds_shares(held)) for held, full in found
    )
    sketch.cost = wishes.cost or (
        "items" if has_requirements or wishes.prices or wishes.scoring == "each" else "strongest"
    )
    is_staffing = sketch.cost == "items" and not sketch.headers.get("weight")
    sketch.scoring = wishes.scoring or ("each" if is_staffing else "weakest")


def add_prices(sketch: Sketch, wishes: Wishes) -> None:
    for given, price in wishes.prices.items():
        sketch.components[_priced(given, sketch.components)]["cost_each"] = int(price) if price.is_integer() else price
    if wishes.prices and (unpriced := [name for name, keys in sketch.components.items() if "cost_each" not in keys]):
        raise MissingPrices(unpriced)


def _full_strength(reading: Reading, holding: Holding, amounts: Floats, *, has_pairs: bool) -> tuple[str | float, str]:
    """Return the value of `full`, and words for it."""
    held, full = holding
    if theirs := reading.their_headers.get(held.header):
        return theirs, f'against "{theirs}" of the full strengths'
    if isinstance(full, Formula):
        return full.text, f'against "{full.text}"'
    if isinstance(full, Column):
        parts = reading.table.parts[full.header]
        # In a table with a row for each component, the file's own header is "Required", not "Nurses Required".
        was_widened = full.header in reading.table.origins and len(parts) > 1 and parts[0] == held.header
        return parts[1] if was_widened else full.header, f'against "{full.header}"'
    if full is None and holds_shares(held):
        return 1, "as shares of full strength"
    if full:
        strength, why = full, ""
    elif has_pairs and amounts.any():  # the most that any holds would outweigh the full strengths that are known
        strength, why = float(np.quantile(amounts[amounts > 0], 0.5, method="lower")), " (what a typical unit holds)"
    else:
        strength, why = float(amounts.max(initial=0)) or 1.0, " (the most that any holds)"
    number = int(strength) if strength.is_integer() else strength
    return number, f"against {number:,} for every unit{why}"


def _component_name(column: Column, taken: Collection[str]) -> str:
    """Return a short name such as staff for "Staff in post"."""
    header = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])|\[[A-Z]\d?\]", " ", without_marks(column.kind or column.header))
    everything = pieces(header.casefold())
    # The column's own words are those that are left without its period.
    telling = {part for word in column.words if word not in _NOT_OF_A_NAME for part in word.split("_")}
    kept = [piece for piece in everything if column.kind or not telling.isdisjoint(words_of(piece))]
    name = "_".join(kept or [piece for piece in everything if not piece.isdigit()])[:40].rstrip("_") or "amount"
    if name in taken or name in RESERVED:
        name = "_".join(pieces(column.header.casefold()))[:60]
    while not name or name in taken or name in RESERVED:
        name += "_held"
    return name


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


def name_the_others(sketch: Sketch, passed_over: Mapping[str, str]) -> None:
    """Say which columns of numbers are no components, and why, so that the user can choose among them."""
    by_reason: dict[str, list[str]] = {}
    for header, reason in passed_over.items():
        if header not in sketch.headers.values():
            by_reason.setdefault(reason, []).append(header)
    for reason, headers in sorted(by_reason.items(), key=lambda item: not item[0]):
        sketch.say("Passed over", quoted(headers, 30) + (f": {reason}" if reason else ""), "components")
