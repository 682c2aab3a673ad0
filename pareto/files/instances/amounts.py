"""What each unit holds of each component, and its full strength."""

from collections.abc import Sequence
from math import nan

import numpy as np

from pareto.files.instances.layout import ComponentColumns, Layout
from pareto.files.tables.cells import CellReader
from pareto.rebalancing.model.parts import Component
from pareto.runtime.arrays import Floats

ROUNDING = 1e-12
"""How far, as a share, a spreadsheet's arithmetic may leave a number from the one that it shows."""


def read_amounts(
    cells: CellReader, layout: Layout, found: Sequence[ComponentColumns]
) -> tuple[Floats, Floats, dict[str, Floats]]:
    """Return holdings and full strengths as units by components, and the columns that formulas of need use.

    A value is NaN where it is unknown, or where its column or cell is at fault.
    """
    amounts, full = np.full((2, len(cells.table.rows), len(layout.components)), nan)
    workloads: dict[str, Floats] = {}
    for at, (component, columns) in enumerate(zip(layout.components, found, strict=True)):
        empty_need = 0.0 if component.blank == 0 else nan
        if columns.full:
            full[:, at] = cells.quantities(columns.full, empty_need)
        elif not isinstance(component.full, str):
            full[:, at] = component.full
        if not columns.held:
            continue
        # A percentage is a share of the full strength, which a formula does not give until the amounts are read.
        shares_of = None if columns.formula else np.nan_to_num(full[:, at], nan=1.0, posinf=1.0)
        held = cells.quantities(columns.held, nan if component.blank is None else component.blank, shares_of)
        amounts[:, at] = _checked(cells, columns.held, held, component, has_norm=component.name in layout.with_norm)
        if columns.formula:
            used = {name: cells.quantities(name, empty_need) for name in columns.formula.coefficients}
            full[:, at] = columns.formula.needs(used | {columns.held: held}, held)
            workloads = used | workloads
            for index in np.flatnonzero(full[:, at] < 0).tolist():
                fault = f"{component.full} comes to {full[index, at]:.12g}"
                cells.complain(index, next(iter(used)), f"{fault}; a full strength must be 0 or more")
    return amounts, full, workloads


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
