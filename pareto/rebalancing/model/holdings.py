"""What an open unit may hold, and what that is worth. Formulations, bounds and searches all draw on this.

A unit whose weakest status is at least w and whose strongest is at most s holds anything from `needed(w)` to
`allowed(s)`. It then delivers at least `efficiency(w)` and costs at most `cost(s)`. A closed unit holds nothing.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from pareto.rebalancing.model.status_tables import StatusTables
from pareto.runtime.arrays import Flags, Floats, Ints
from pareto.runtime.tolerances import LEAST_HOLDING, STATUS_ROUNDING, WHOLE_AMOUNT_ROUNDING
from pareto.solvers.rounding import LARGEST_BRANCHED


@dataclass(frozen=True, eq=False)
class Holdings:
    """One row for each unit, or for each way in which a unit can be open. Amounts are in the user's own measure.

    A status that is passed in has the rows on its first axis, or is one number. Components are on a last axis.
    """

    tables: StatusTables
    unit: Ints
    full: Floats
    """Full strengths; 0 where the unit does not use the component."""
    least: Floats
    """What the minimum amount, the limit on loss and protection leave it."""
    most: Floats
    """Its full strength, or the surplus that it has today. What can neither move nor be added stays as it is."""
    whole: Flags
    weight: Floats

    @classmethod
    def of(
        cls, tables: StatusTables, full: Floats, least: Floats, most: Floats, whole: Flags, weight: Floats
    ) -> "Holdings":
        """Return a row for each unit, with the ranges of whole components rounded inwards."""
        whole = np.broadcast_to(whole, full.shape)
        least = np.asfortranarray(rounded_up(least, whole))
        most = np.asfortranarray(rounded_down(most, whole))
        return cls(tables, np.arange(len(full)), full, least, most, whole, weight)

    @classmethod
    def joined(cls, parts: list["Holdings"]) -> "Holdings":
        names = "unit", "full", "least", "most", "whole", "weight"
        return cls(parts[0].tables, *(np.concatenate([getattr(part, name) for part in parts]) for name in names))

    def __len__(self) -> int:
        return len(self.unit)

    def __getitem__(self, rows: Any) -> "Holdings":
        arrays = self.unit, self.full, self.least, self.most, self.whole, self.weight
        return Holdings(self.tables, *(array[rows] for array in arrays))

    @property
    def used(self) -> Flags:
        return self.full > 0

    @cached_property
    def size(self) -> Floats:
        """What a tolerance on an amount is a share of: the unit's own full strength, or else what it has today."""
        return np.where(self.used, self.full, np.where(self.most > 0, self.most, 1.0))

    @property
    def least_holding(self) -> Floats:
        """How much of any one component is enough for a unit to count as open."""
        share = LEAST_HOLDING * self.size
        return np.where(self.whole, np.where(self.too_many_to_count, np.ceil(share), 1.0), share)

    @property
    def too_many_to_count(self) -> Flags:
        """Marks whole amounts so large that a solver cannot tell one item more or less."""
        return self.whole & (self.most > LARGEST_BRANCHED)

    @property
    def may_be_empty(self) -> Flags:
        """Whether `least` alone would let a unit hold next to nothing, and yet count as open."""
        return (self.least / self.least_holding).sum(axis=1) < 1

    def towards_open(self, column_measure: Floats) -> Floats:
        """Return coefficients for columns of amounts, whose sum is at least `LEAST_HOLDING` in an open unit."""
        is_counted = self.whole & ~self.too_many_to_count
        return np.where(is_counted, 1.0, LEAST_HOLDING * column_measure / self.least_holding)

    def cost(self, strongest: Floats) -> Floats:
        return _beside(self.weight, strongest) * self.tables.cost_at(strongest)

    def efficiency(self, weakest: Floats) -> Floats:
        return _beside(self.weight, weakest) * self.tables.efficiency_at(weakest)

    def amounts_at(self, status: Floats) -> Floats:
        """Return the amounts that give exactly this status, before any rounding or limit."""
        return _beside(self.full, status) * self.tables.share_at(status)

    def needed(self, weakest: Floats) -> Floats:
        """Return the least amounts with which no component is under a status."""
        rounded = rounded_up(self.amounts_at(weakest), _beside(self.whole, weakest))
        return np.maximum(rounded, _beside(self.least, weakest))

    def allowed(self, strongest: Floats) -> Floats:
        """Return the greatest amounts with which no component is over a status."""
        rounded = rounded_down(self.amounts_at(strongest), _beside(self.whole, strongest))
        at_top = np.asarray(strongest)[..., None] >= self.tables.levels - STATUS_ROUNDING
        unlimited = at_top | ~_beside(self.used, strongest)
        return np.minimum(np.where(unlimited, np.inf, rounded), _beside(self.most, strongest))

    def room_at(self, strongest: Floats, band_start: Floats) -> Floats:
        """As `allowed`, but not rounded, and so linear within a band of the strongest status.

        A surplus has room only in the band of no width at the top.
        """
        unlimited = (np.asarray(band_start)[..., None] == self.tables.levels) | ~_beside(self.used, strongest)
        return np.where(unlimited, _beside(self.most, strongest), self.amounts_at(strongest))

    def statuses(self, amounts: Floats) -> Floats:
        """Return the status of each of a row's amounts, and NaN for a component that the unit does not use."""
        statuses = np.empty(amounts.shape, order="F")
        for component, full in enumerate(self.full.T):
            shares = amounts[:, component] / np.where(full > 0, full, np.nan)
            statuses[:, component] = self.tables.status_at(shares, component)
        return statuses


def _beside(by_row: np.ndarray, status: Floats) -> np.ndarray:
    """Give an array the axes that `status` has after its rows."""
    return np.expand_dims(by_row, tuple(range(1, np.ndim(status))))


def rounded_up(amounts: Floats, whole: Flags) -> Floats:
    return np.where(whole, np.ceil(amounts * (1 - WHOLE_AMOUNT_ROUNDING)), amounts)


def rounded_down(amounts: Floats, whole: Flags) -> Floats:
    return np.where(whole, np.floor(amounts * (1 + WHOLE_AMOUNT_ROUNDING)), amounts)
