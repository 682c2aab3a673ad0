"""The totals of an outcome, by name."""

from typing import Any, NamedTuple

import numpy as np


class Totals(NamedTuple):
    """One number for each total: its value, its weight in an objective, or its scale. numpy takes it as a vector."""

    cost: float = 0.0
    efficiency: float = 0.0
    shipping: float = 0.0
    closures: float = 0.0
    hires: float = 0.0
    """The items that are hired or bought, over all components. An allocation without transfers counts 0."""

    def dot(self, other: "Totals") -> float:
        return float(np.dot(self, other))

    def absolute(self) -> "Totals":
        return Totals(*map(abs, self))


# Objectives are minimised, and limits are upper limits, so efficiency counts negatively.
COST = Totals(cost=1.0)
EFFICIENCY = Totals(efficiency=-1.0)
SHIPPING = Totals(shipping=1.0)
CLOSURES = Totals(closures=1.0)
HIRES = Totals(hires=1.0)


def by_total(values: np.ndarray) -> dict[str, Any]:
    """Name the entries of an array that has one for each total, such as a model's rows."""
    return dict(zip(Totals._fields, values, strict=True))
