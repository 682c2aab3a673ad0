"""What an allocation costs and delivers, in plain numpy. Every reported number comes from here."""

from dataclasses import dataclass

import numpy as np

from pareto.rebalancing.instance import MARGIN, Instance
from pareto.solvers.program import Flags, Floats, Ints

REACHED = 1e-6
"""A status this close under a level has reached it; the rest is rounding."""
TOLERANCE = 1e-6


@dataclass(frozen=True)
class Evaluation:
    instance: Instance
    shares: Floats
    statuses: Floats
    open: Flags
    weakest: Floats
    strongest: Floats
    unit_cost: Floats
    unit_efficiency: Floats

    @property
    def cost(self) -> float:
        return float(self.unit_cost.sum())

    @property
    def efficiency(self) -> float:
        return float(self.unit_efficiency.sum())

    def rule_counts(self, among: Flags | None = None) -> Ints:
        """Return the number of units that each rule counts."""
        instance = self.instance
        counted = self.open if among is None else self.open & among
        statuses = np.array([rule.status for rule in instance.rules])
        counts = np.zeros(len(statuses), dtype=np.int64)
        for status in np.unique(statuses):
            reaching = instance.region[counted & (self.weakest >= status - REACHED)]
            by_region = np.bincount(reaching, minlength=len(instance.regions))
            counts[statuses == status] = by_region[instance.rule_regions[statuses == status]]
        return counts

    def broken_rules(self) -> list[str]:
        counts = zip(self.instance.rules, self.rule_counts().tolist(), strict=True)
        return [f"{rule} (it has {count})" for rule, count in counts if not rule.holds(count)]

    def faults(self) -> list[str]:
        """Return every way in which this is not a valid outcome of re-balancing."""
        instance, shares = self.instance, self.shares
        movable = self.open & ~instance.frozen
        under = instance.capped_statuses - self.weakest[:, None]
        unit_faults = {
            "holds an amount out of range": ((shares < 0) | (shares > 1)).any(axis=1),
            "is open with less than the minimum": movable & (shares.min(axis=1) < instance.minimum_amount - TOLERANCE),
            "must stay open": instance.keep_open & ~self.open,
            "is frozen": instance.frozen & (np.abs(shares - instance.shares) > 1e-12).any(axis=1),
            "is within the margin under a rule's status": (
                movable & instance.ruled & ((under > REACHED) & (under < MARGIN - REACHED)).any(axis=1)
            ),
        }
        faults = [f"{instance.units[bad.argmax()]} {fault}" for fault, bad in unit_faults.items() if bad.any()]
        stock = instance.shares.sum(axis=0)
        if (np.abs(shares.sum(axis=0) - stock) > TOLERANCE * np.maximum(1, stock / 100)).any():
            faults.append("stock is not conserved")
        return faults + [f"breaks the rule: {rule}" for rule in self.broken_rules()]


def evaluate(instance: Instance, shares: Floats | None = None) -> Evaluation:
    """Evaluate units-by-components shares of full strength; today's if none are given."""
    shares = instance.shares if shares is None else shares
    levels = np.arange(instance.levels + 1.0)
    statuses = np.array(
        [np.interp(held, table, levels) for held, table in zip(shares.T, instance.breakpoints, strict=True)]
    )
    weakest, strongest = statuses.min(axis=0), statuses.max(axis=0)
    return Evaluation(
        instance,
        shares,
        statuses.T,
        strongest > 0,
        weakest,
        strongest,
        instance.cost_at(strongest),
        instance.efficiency_at(weakest),
    )
