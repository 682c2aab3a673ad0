"""What an open unit may hold, and what that is worth. Formulations, bounds and searches all draw on this.

A unit whose weakest status is at least w and whose strongest is at most s holds anything from `needed(w)` to
`allowed(s)`. It then delivers at least `efficiency(w)` and costs at most `cost(s)`. A closed unit holds nothing.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from pareto.runtime.arrays import Flags, Floats, Ints
from pareto.solvers.rounding import LARGEST_BRANCHED

if TYPE_CHECKING:
    from pareto.rebalancing.model.instance import Instance

MARGIN = 1e-3
"""A unit that must stay below a status stays this far below, since solvers cannot tell less."""
LEAST_HOLDING = 1e-5
"""With no minimum amount, an open unit still holds this share of its size, to be told from a closed one."""
WHOLE_ROUNDING = 1e-12
"""A fifth of 15 comes out a hair over 3. An amount this close to a whole number, relatively, is that number."""
TOP_ROUNDING = 1e-12
"""A status this close to the top is the top, where a surplus may be kept."""


@dataclass(frozen=True, eq=False)
class Holdings:
    """One row for each unit, or for each way in which a unit can be open. Amounts are in the user's own measure.

    A status that is passed in has the rows on its first axis, or is one number. Components are on a last axis.
    """

    instance: "Instance"
    unit: Ints
    full: Floats
    """Full strengths; 0 where the unit does not use the component."""
    least: Floats
    """What the minimum amount and the limit on loss leave it."""
    most: Floats
    """Its full strength, or the surplus that it has today."""
    whole: Flags
    weight: Floats

    @classmethod
    def of(cls, instance: "Instance") -> "Holdings":
        full, today = instance.full_strengths, instance.amounts
        whole = np.broadcast_to(instance.whole, full.shape)
        least = instance.minimum_amount * full
        if instance.max_loss is not None:
            least = np.maximum(least, (1 - instance.max_loss) * today)
        most = np.maximum(full, today)
        least, most = np.asfortranarray(_up(least, whole)), np.asfortranarray(_down(most, whole))
        return cls(instance, np.arange(len(full)), full, least, most, whole, instance.weights)

    def __len__(self) -> int:
        return len(self.unit)

    def __getitem__(self, rows: Any) -> "Holdings":
        arrays = self.unit, self.full, self.least, self.most, self.whole, self.weight
        return Holdings(self.instance, *(array[rows] for array in arrays))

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
        return np.where(self.instance.whole, np.where(self.too_many_to_count, np.ceil(share), 1.0), share)

    @property
    def too_many_to_count(self) -> Flags:
        """Marks whole amounts so large that a solver cannot tell one item more or less."""
        return self.instance.whole & (self.most > LARGEST_BRANCHED)

    @property
    def may_be_empty(self) -> Flags:
        """Whether `least` alone would let a unit hold next to nothing, and yet count as open."""
        return (self.least / self.least_holding).sum(axis=1) < 1

    def towards_open(self) -> Floats:
        """Return coefficients for columns of amounts, whose sum is at least `LEAST_HOLDING` in an open unit."""
        is_counted = self.instance.whole & ~self.too_many_to_count
        return np.where(is_counted, 1.0, LEAST_HOLDING * self.instance.column_measure / self.least_holding)

    def cost(self, strongest: Floats) -> Floats:
        return _beside(self.weight, strongest) * self.instance.cost_at(strongest)

    def efficiency(self, weakest: Floats) -> Floats:
        return _beside(self.weight, weakest) * self.instance.efficiency_at(weakest)

    def amounts_at(self, status: Floats) -> Floats:
        """Return the amounts that give exactly this status, before any rounding or limit."""
        return _beside(self.full, status) * self.instance.share_at(status)

    def needed(self, weakest: Floats) -> Floats:
        """Return the least amounts with which no component is under a status."""
        rounded = _up(self.amounts_at(weakest), _beside(self.whole, weakest))
        return np.maximum(rounded, _beside(self.least, weakest))

    def allowed(self, strongest: Floats) -> Floats:
        """Return the greatest amounts with which no component is over a status."""
        rounded = _down(self.amounts_at(strongest), _beside(self.whole, strongest))
        at_top = np.asarray(strongest)[..., None] >= self.instance.levels - TOP_ROUNDING
        unlimited = at_top | ~_beside(self.used, strongest)
        return np.minimum(np.where(unlimited, np.inf, rounded), _beside(self.most, strongest))

    def statuses(self, amounts: Floats) -> Floats:
        """Return the status of each of a row's amounts, and NaN for a component that the unit does not use."""
        levels = np.arange(self.instance.levels + 1.0)
        statuses = np.empty(amounts.shape, order="F")
        for component, breakpoints in enumerate(self.instance.breakpoints):
            full = self.full[:, component]
            shares = amounts[:, component] / np.where(full > 0, full, np.nan)
            statuses[:, component] = np.interp(shares, breakpoints, levels)
        return statuses

    def ways_to_be_open(self) -> "Holdings":
        """Split rows until each is a plain range of amounts, and drop those that are empty.

        Two demands say "some component", which no range can. A unit that an `at_most` rule does not count has
        some component under the rule's status, and a unit that counts as open holds something.
        """
        ways = _joined(self._under_each_ceiling())
        ways = _joined(ways._holding_something())
        ways = ways[(ways.least <= ways.most).all(axis=1)]
        return ways[np.argsort(ways.unit, kind="stable")]

    def _under_each_ceiling(self) -> list["Holdings"]:
        ruled = self.instance.ruled[self.unit]
        parts, above = [self[~ruled]], self[ruled]
        for status in self.instance.capped_statuses:
            ceiling = above.allowed(status - MARGIN)
            for is_capped in np.eye(self.full.shape[1], dtype=bool) if status >= MARGIN else ():
                capped = replace(above, most=np.where(is_capped, ceiling, above.most))
                parts.append(capped[above.used[:, is_capped.argmax()]])
            above = replace(above, least=above.needed(np.array(self.instance.thresholds[status])))
        return [*parts, above]

    def _holding_something(self) -> list["Holdings"]:
        instance = self.instance
        counted = instance.keep_open | instance.ruled | (instance.max_closures is not None)
        in_doubt = self.may_be_empty & counted[self.unit]
        rows = self[in_doubt]
        of_each = [rows.least_holding * only for only in np.eye(self.full.shape[1])]
        return [self[~in_doubt], *(replace(rows, least=np.maximum(rows.least, amounts)) for amounts in of_each)]


def _joined(parts: list[Holdings]) -> Holdings:
    names = "unit", "full", "least", "most", "whole", "weight"
    return Holdings(parts[0].instance, *(np.concatenate([getattr(part, name) for part in parts]) for name in names))


def _beside(by_row: np.ndarray, status: Floats) -> np.ndarray:
    """Give an array the axes that `status` has after its rows."""
    return np.expand_dims(by_row, tuple(range(1, np.ndim(status))))


def _up(amounts: Floats, whole: Flags) -> Floats:
    return np.where(whole, np.ceil(amounts * (1 - WHOLE_ROUNDING)), amounts)


def _down(amounts: Floats, whole: Flags) -> Floats:
    return np.where(whole, np.floor(amounts * (1 + WHOLE_ROUNDING)), amounts)
