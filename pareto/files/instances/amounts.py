"""What each unit holds of each component, and its full strength."""

from collections.abc import Sequence

import numpy as np

from pareto.files.instances.layout import Layout
from pareto.files.tables.cells import CellReader
from pareto.rebalancing.model.parts import Component
from pareto.runtime.arrays import Floats

ROUNDING = 1e-12
"""How far, as a share, a spreadsheet's arithmetic may leave a number from the one that it shows."""


def read_amounts(
    cells: CellReader, layout: Layout, columns: Sequence[tuple[str | None, str | None]]
) -> tuple[Floats, Floats]:
    """Return holdings and full strengths, as units by components. They are NaN where a column or cell is at fault."""
    amounts, full = np.full((2, len(cells.table.rows), len(layout.components)), np.nan)
    for at, (component, (held_column, full_column)) in enumerate(zip(layout.components, columns, strict=True)):
        under = f"under [components.{component.name}]"
        if full_column:
            remedy = f"write the unit's full strength, and 0 if it does not use this, or set blank = 0 {under}"
            full[:, at] = cells.quantities(full_column, 0.0 if component.blank == 0 else remedy)
        elif not isinstance(component.full, str):
            full[:, at] = component.full
        if held_column:
            remedy = f"write a number, and 0 for none, or set blank = 0 {under} if an empty cell means none"
            if_empty = remedy if component.blank is None else component.blank
            held = cells.quantities(held_column, if_empty, np.nan_to_num(full[:, at], nan=1.0, posinf=1.0))
            amounts[:, at] = _checked(cells, held_column, held, component, has_norm=component.name in layout.with_norm)
    return amounts, full


def _checked(cells: CellReader, column: str, held: Floats, component: Component, *, has_norm: bool) -> Floats:
    if component.whole:
        fractions = np.abs(held - np.rint(held)) > ROUNDING * np.maximum(held, 1)
        for index in np.flatnonzero(fractions).tolist():
            remedy = f"round it, or remove whole = true under [components.{component.name}]"
            cells.complain(index, column, f"{held[index]:.12g} is not a whole number; {remedy}")
        held = np.where(fractions, held, np.rint(held))
    if isinstance(component.full, str) or has_norm:
        return held  # what is above full strength is a surplus
    above = held > component.full * (1 + ROUNDING)
    for index in np.flatnonzero(above).tolist():
        remedy = "correct it, or in instance.toml raise `full`, let it name a column, or set surplus = true"
        cells.complain(index, column, f"{held[index]:.12g} is above full strength ({component.full:g}); {remedy}")
    return np.where(above, held, np.minimum(held, component.full))
