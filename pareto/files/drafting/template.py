"""The text of a draft: what was found, and cautious assumptions with what changing them does."""

from typing import Any

from pareto.files.drafting.questions import DraftState
from pareto.files.instances.needs import SHARE_OF
from pareto.files.instances.schema import FORMAT_VERSION, Columns
from pareto.files.instances.writer import columns_section, section, toml_key

STRAIGHT_LINE = [0.2, 0.4, 0.6, 0.8, 1.0]
NEEDIEST_FIRST = [0.45, 0.72, 0.87, 0.96, 1]
CLOSURES = 0
LOSS = 0.25

OPENING = """\
# A draft by `pareto init`. It points at your table, which is never changed.
# Whatever is marked ASSUMPTION does not come from the table, and can decide the answer: go through each one.
# `pareto check` shows how this file is understood.
"""
STATUS = """\
# Each component of a unit has a status, from 0 (empty) to 5 (full strength). The unit's cost follows its
# strongest component, and its efficiency its weakest.
# ASSUMPTION: both are straight lines, so a plan gains only by evening out what units hold. If a unit at
# half strength costs more than half, or does less than half, bend the lists to say so. Plans then favour a
# few strong units, and close others as far as [limits] lets them.
"""
STATUS_BY_ITEMS = """\
# Each component of a unit has a status, from 0 (empty) to 5 (full strength), and the unit's efficiency follows its
# weakest. Its cost is what it holds, at each component's cost_each.
"""
BY_ITEMS = {
    "cost": "ASSUMPTION: a unit costs nothing beyond what it holds",
    "efficiency": "ASSUMPTION: at status 1 to 5; the first posts filled count most, so the neediest come first",
    "closures": "ASSUMPTION: no unit closes",
    "protect": "ASSUMPTION: no unit under the average share gives any; 1 moves only surpluses",
    "add": 'ASSUMPTION: more may be hired or bought, as the budget allows; or give a number, "10%" or false',
}
EACH = {
    "scoring": "the next post goes to the unit with the lowest share of what it needs",
    "protect": 'ASSUMPTION: only surpluses move; "average" also takes from short units to help the worst off',
    "loss": "ASSUMPTION: no unit loses more than this share of what it holds",
    "full": 'what it needs: a header, a number, or a formula such as "Pupils / 30"',
    "step": "ASSUMPTION: moves and hires are whole, although today's amounts have fractions",
}
UNPRICED = (
    "# cost_each = 30000  # the price of one, such as a yearly salary; with no prices, cost counts posts and items\n"
)
NO_PRICE = "ASSUMPTION: cost counts posts and items; enter the price of one, such as a yearly salary"
LIMITS = """\
# ASSUMPTION: little upheaval. Raising a limit allows a better curve at the price of more of it; without its line there
# is no limit. `pareto sweep --over closures` shows what each closure would gain.
"""
COMPONENTS = """\
# Components are what units hold and can send to one another. An empty or unknown cell leaves that one as it is.
# ASSUMPTION: all items are equally hard to move. Raise a component's rate, and plans move less of it.
"""
BREAKPOINTS = (
    "# ASSUMPTION: status rises evenly with the share held. Lower breakpoints say that a little goes a long way.\n"
)
NO_POSITIONS = """\
# The table gives no positions, so shipping counts the items moved, however far they go. For distance to count, name
# columns for latitude and longitude under [columns], or give a table of from, to and distance between units here.
"""
SECOND_TABLE = "# A second table, joined by unit. A component's `full` names its column or its rows there.\n"
ROADS = "# Distances are as the crow flies, except for the pairs in a table of from, to and distance between units.\n"
LABELS = """\
# What figures and briefings call the totals:
# [labels]
# cost = { name = "Running cost", measure = "€m a year" }
"""
RULES = """\
# A rule bounds how many of a region's units have their weakest component at a status or above:
# [[rules]]
# region = "North"
# status = 3
# at_least = 1
"""
COMMENTS = {
    "empty": "ASSUMPTION: these stand for an empty cell, which is unknown unless `blank` is given",
    "sheet": "a list of sheets is read as one table, with their names in the column Sheet",
    "fill_down": "an empty cell in these columns has the value above it",
    "merge_spellings": "in these columns, case, accents and punctuation do not matter",
    "distinct": "only the first row with each value of this column counts",
    "join": '"left" keeps the units that this table lacks, and "outer" also those that only this table has',
    "encoding": "of any table that is not saved as Unicode",
    "combine": "how a unit's several rows become one",
    "cost": "at status 1 to 5, for a unit of average size",
    "minimum_amount": "the least share of each component that an open unit must hold",
    "closures": "the most units that may close",
    "loss": "the largest share of anything that a unit may lose and stay open",
    "column": "what each unit holds today",
    "full": "what it holds at full strength",
    "whole": "true moves only whole items; false, any fraction",
    "surplus": "a unit may hold more than full strength",
    "cost_each": "the price of one",
    "blank": "an empty cell, a dash or a missing row means none",
    "breakpoints": "shares of full strength at status 1 to 5",
    "shipping_rate_each": "for one item over one km, or one unit of x and y",
}


def draft_text(draft: DraftState, distances: str | None) -> str:
    # With no minimum amount, today's allocation is allowed whatever it is, so the draft always has a plan.
    is_each = draft.scoring == "each"
    if is_each:
        model = ""
        is_sharing = any(SHARE_OF.match(str(values["full"])) for values in draft.components.values())
        limits = section("[limits]", {"protect": 1, "loss": LOSS if is_sharing else None}, EACH)
    elif draft.cost == "items":
        status = {"cost": [0] * len(NEEDIEST_FIRST), "efficiency": NEEDIEST_FIRST, "minimum_amount": 0}
        model = STATUS_BY_ITEMS + section("[status]", status, COMMENTS | BY_ITEMS)
        limits = section("[limits]", {"closures": CLOSURES, "protect": "average"}, BY_ITEMS)
    else:
        status = {"cost": STRAIGHT_LINE, "efficiency": STRAIGHT_LINE, "minimum_amount": 0}
        model = STATUS + section("[status]", status, COMMENTS)
        limits = LIMITS + section("[limits]", {"closures": CLOSURES, "loss": LOSS}, COMMENTS)
    has_positions = any(draft.headers.get(role) for role in ("latitude", "x", "position"))
    comments = COMMENTS if has_positions or distances else COMMENTS | {"shipping_rate_each": "for each item moved"}
    roads = section("[shipping]", {"distances": distances}) + ("" if distances else '# distances = "roads.csv"\n')
    columns = sorted(columns_section(draft.headers).items(), key=lambda item: list(Columns.model_fields).index(item[0]))
    top = {"format_version": FORMAT_VERSION, **draft.top, "scoring": "each" if is_each else None}
    parts = [
        OPENING + section("", top, COMMENTS | EACH),
        "# The table's own headers.\n" + section("[columns]", dict(columns)),
        _choice("# Only the rows with these values are read.", "[select]", draft.select),
        _choice("# Rows with these values are left out.", "[skip]", draft.skip),
        SECOND_TABLE + section("[full_strengths]", draft.full_strengths, COMMENTS) if draft.full_strengths else "",
        model,
        limits,
        COMPONENTS
        + ("" if is_each else BREAKPOINTS)
        + "\n".join(_component(name, draft, comments) for name in draft.components),
        (ROADS if has_positions else "" if distances else NO_POSITIONS) + roads,
        LABELS,
        "" if is_each else RULES,
    ]
    return "\n".join(filter(None, parts))


def _choice(comment: str, header: str, choice: dict[str, list[str]]) -> str:
    values = {column: wanted[0] if len(wanted) == 1 else wanted for column, wanted in choice.items()}
    return f"{comment}\n{section(header, values)}" if choice else ""


def _component(name: str, draft: DraftState, comments: dict[str, str]) -> str:
    values = draft.components[name]
    assumed: dict[str, Any] = {"breakpoints": STRAIGHT_LINE, "shipping_rate_each": 1}
    if draft.scoring == "each":
        # Needs that are shares of today's total leave nothing to hire for.
        assumed = {"add": None if SHARE_OF.match(str(values["full"])) else True, "shipping_rate_each": 1}
        comments = comments | BY_ITEMS | EACH
    elif draft.cost == "items":
        assumed = {"cost_each": values.get("cost_each", 1), "add": True} | assumed
        comments = comments | BY_ITEMS | ({} if "cost_each" in values else {"cost_each": NO_PRICE})
    text = section(f"[components.{toml_key(name)}]", values | assumed, comments)
    return text + (UNPRICED if draft.scoring == "each" and "cost_each" not in values else "")
