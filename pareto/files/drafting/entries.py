"""Gives each component its keys in the draft, and says what they are."""

from collections.abc import Collection

from pareto.files.drafting.column_profile import Column, ColumnProfile, Sketch, quoted
from pareto.files.drafting.holdings import Holding, component_name, is_rare
from pareto.files.drafting.vocabulary import NOT_IN_USE, RESOURCES
from pareto.runtime.arrays import Flags


def add_component(
    sketch: Sketch, profile: ColumnProfile, holding: Holding, kept: Flags, fractional: Collection[str]
) -> None:
    """`kept` are the rows that are units, and `fractional` the headers that the user says may be split."""
    held = holding.held
    name = component_name(held, sketch.components)
    is_whole = held.is_whole and held.header not in fractional
    has_blanks = any(not (column.values[kept] >= 0).all() for column in holding if isinstance(column, Column))
    full, about_full = _full_strength(profile, holding, kept)
    sketch.components[name] = {
        "column": None if held.header == name else held.header,
        "full": full,
        "whole": is_whole,
        "blank": 0 if has_blanks else None,
    }
    facts = [f'"{held.header}" {about_full}', "whole numbers" if is_whole else "any fraction"]
    if has_blanks:
        facts.append("empty means none")
    sketch.say(f"Component {name}", "; ".join(facts), "components")


def _full_strength(profile: ColumnProfile, holding: Holding, kept: Flags) -> tuple[str | float, str]:
    """Return the value of `full`, and words for it."""
    held, full = holding
    if isinstance(full, Column):
        kind, *header = profile.table.parts[full.header]
        # In a table with a row for each component, the file's own header is "Required", not "Nurses Required".
        was_widened = full.header in profile.table.origins and kind == held.header
        return header[0] if was_widened else full.header, f'against "{full.header}"'
    most = float(held.values[kept & (held.values >= 0)].max(initial=0))
    if full is None and most <= 1 and not held.is_whole:
        return 1, "as shares of full strength"
    strength = full or most or 1.0
    number = int(strength) if strength.is_integer() else strength
    return number, f"against {number:,} for every unit" + ("" if full else " (the most that any holds)")


def name_the_others(sketch: Sketch, others: list[Column], *, were_guessed: bool) -> None:
    """Say which columns of numbers are no components, so that the user can choose among them."""
    rare = [c.header for c in others if were_guessed and c.has(RESOURCES) and not c.has(NOT_IN_USE) and is_rare(c)]
    if rare:
        why = "most units have none, and no column says which of them need any"
        sketch.say("Not taken", f"{quoted(rare)}: {why}", "components")
    if rest := [column.header for column in others if column.header not in rare]:
        sketch.say("Other numbers", quoted(rest, 12), "components")
