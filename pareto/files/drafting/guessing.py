"""Goes through a table step by step, and takes what the user says over any guess."""

from dataclasses import replace

import numpy as np

from pareto.errors import InputError
from pareto.files.drafting import second_table
from pareto.files.drafting.column_profile import Column, repeats
from pareto.files.drafting.columns import choices
from pareto.files.drafting.columns.components import guessed
from pareto.files.drafting.columns.decimals import decimal_mark
from pareto.files.drafting.columns.not_stock import why_not_stock
from pareto.files.drafting.columns.stock import StockColumns
from pareto.files.drafting.entries import add_components, add_prices, choose_model, name_the_others
from pareto.files.drafting.layouts import find_layout
from pareto.files.drafting.reading import Reading
from pareto.files.drafting.roles import find_positions, find_region, settle_usual_headers
from pareto.files.drafting.rows.names import qualifier_column
from pareto.files.drafting.sketch import Sketch, Wishes, quoted
from pareto.files.drafting.unusable import leave_out_unusable
from pareto.files.instances.rows import without_notes
from pareto.files.tables.table import Table


def guess(table: Table, full_strengths: Table | None, wishes: Wishes, sketch: Sketch) -> None:
    """Fill in the sketch for a table, and a second that gives its full strengths. Raise a `Question` in doubt."""
    reading = Reading(table, wishes, sketch)
    _leave_out_notes(reading)
    _settle_decimal_mark(reading)
    find_layout(reading)
    find_positions(reading)
    if full_strengths:
        _tell_repeated_names_apart(reading)
        found = second_table.join(reading, full_strengths, _free_numbers(reading))
    else:
        found = _components(reading)
    units = leave_out_unusable(reading, found)
    choose_model(sketch, wishes, found.taken)
    add_components(reading, found.taken, units)
    add_prices(sketch, wishes)

    reading.look_at(reading.table.without(np.flatnonzero(~units).tolist()))
    _tell_repeated_names_apart(reading)
    find_region(reading, found)
    settle_usual_headers(reading)
    name_the_others(sketch, found.passed_over)


def _leave_out_notes(reading: Reading) -> None:
    """Notes are known by their lack of amounts, so a roster keeps its rows. Stacked sheets have none left."""
    numeric = reading.profile.numeric
    if not reading.is_stacked and not all(map(why_not_stock, numeric)):
        reading.look_at(without_notes(reading.table, [column.header for column in numeric], name_is_enough=False))


def _settle_decimal_mark(reading: Reading) -> None:
    if not reading.table.decimal and (found := decimal_mark(reading.profile)):
        mark, example = found
        meaning = "has decimals" if mark in example else "is over a thousand"
        reading.sketch.top["decimal"] = mark
        reading.sketch.say("Decimal mark", f'"{mark}", so {example} {meaning}', "decimal")
        reading.look_at(replace(reading.table, decimal=mark))


def _free_numbers(reading: Reading) -> list[Column]:
    """Return the columns of numbers that have no other role."""
    taken = [*reading.sketch.headers.values(), *reading.sketch.select, reading.asked("region")]
    return [c for c in reading.profile.numeric if c.header not in taken or c.header in reading.table.origins]


def _components(reading: Reading) -> StockColumns:
    profile, numeric = reading.profile, _free_numbers(reading)
    if reading.wishes.components:
        return choices.asked_for(profile, reading.wishes.components, numeric)
    shared = [c.wording for c in profile.ambiguous if c.is_numeric and c.reads_as_amounts]
    if shared:
        raise InputError(
            f"{profile.place}: several columns are headed {quoted(list(dict.fromkeys(shared)))}; give each a header of "
            "its own, or give `header_row` the row above if that tells them apart, or choose `components`"
        )
    found = guessed(numeric)
    if found.doubt or not found.taken:
        raise choices.question(profile, found, numeric)
    return found


def _tell_repeated_names_apart(reading: Reading) -> None:
    if (
        len(reading.names) == 1
        and repeats(reading.name)
        and (second := qualifier_column(reading.profile, reading.name))
    ):
        reading.qualify(second.header)
