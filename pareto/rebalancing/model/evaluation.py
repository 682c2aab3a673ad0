"""What an allocation costs and delivers, in plain numpy. Every reported number comes from here."""

from dataclasses import dataclass

import numpy as np

from pareto.rebalancing.model.instance import Instance
from pareto.rebalancing.model.shortfalls import score
from pareto.runtime.arrays import Flags, Floats, Ints
from pareto.runtime.tolerances import (
    AMOUNT_ROUNDING,
    COPY_ROUNDING,
    COUNT_ROUNDING,
    RULE_MARGIN,
    STATUS_REACHED,
    THRESHOLD_SLIP,
)


@dataclass(frozen=True)
class Evaluation:
    """An allocation's statuses, cost and efficiency, by unit."""

    instance: Instance
    amounts: Floats
    statuses: Floats
    """Units by components; NaN where a unit does not use the component."""
    open: Flags
    weakest: Floats
    strongest: Floats
    unit_cost: Floats
    unit_efficiency: Floats
    """With `scoring = "each"` these are the units' own scores, which do not add up to `efficiency`."""
    unit_loss: Floats | None = None
    """Only with `scoring = "each"`."""

    @property
    def cost(self) -> float:
        return float(self.unit_cost.sum())

    @property
    def efficiency(self) -> float:
        if self.unit_loss is None:
            return float(self.unit_efficiency.sum())
        return float(score(self.unit_loss.sum(), self.instance.worst_losses.sum()))

    def by_region(self, total: str) -> Floats:
        """Return each region's "cost" or "efficiency"."""
        region = self.instance.region
        if total == "cost" or self.unit_loss is None:
            return np.bincount(region, self.unit_cost if total == "cost" else self.unit_efficiency).astype(float)
        return score(np.bincount(region, self.unit_loss), np.bincount(region, self.instance.worst_losses))

    @property
    def shares(self) -> Floats:
        """The amounts as shares of each unit's full strength, and NaN where it has none."""
        full = self.instance.full_strengths
        return self.amounts / np.where(full > 0, full, np.nan)

    @property
    def shortfall(self) -> Floats:
        """By component, what units lack of their full strengths in all."""
        return np.maximum(self.instance.full_strengths - self.amounts, 0).sum(axis=0)

    def share_met(self, components: Flags | int) -> float:
        """Return the share of the need for some components that is met. A surplus does not offset a shortfall."""
        needed = self.instance.full_strengths[:, components].sum()
        return float(1 - self.shortfall[components].sum() / (needed or 1))

    @property
    def closes(self) -> Flags:
        """Marks the units that are open today and closed in this allocation."""
        return self.instance.open_today & ~self.open

    @property
    def closures(self) -> int:
        return int(self.closes.sum())

    def reaches(self, status: float) -> Flags:
        """Mark the open units that a rule with this status counts."""
        return self.open & (
            self.weakest >= min(status - STATUS_REACHED, self.instance.thresholds[status] - THRESHOLD_SLIP)
        )

    def rule_counts(self, among: Flags | None = None) -> Ints:
        """Return the number of units that each rule counts."""
        instance = self.instance
        statuses = np.array([rule.status for rule in instance.rules])
        counts = np.zeros(len(statuses), dtype=np.int64)
        for status in np.unique(statuses):
            reaching = self.reaches(status) if among is None else self.reaches(status) & among
            by_region = np.bincount(instance.region, reaching, len(instance.regions))
            counts[statuses == status] = by_region[instance.rule_regions[statuses == status]]
        return counts

    def broken_rules(self) -> list[str]:
        counts = zip(self.instance.rules, self.rule_counts().tolist(), strict=True)
        return [f"{rule} (it has {count})" for rule, count in counts if not rule.holds(count)]

    def faults(self) -> list[str]:
        """Return every way in which this is not a valid outcome of re-balancing."""
        instance = self.instance
        faults = [f"{instance.units[bad[0]]} {fault}" for fault, bad in self._units_at_fault().items() if bad.size]
        if not self.keeps_stock:
            faults.append("stock is not conserved")
        if instance.max_closures is not None and self.closures > instance.max_closures:
            faults.append(f"closures are {self.closures}, over the limit of {instance.max_closures}")
        return faults + [f"breaks the rule: {rule}" for rule in self.broken_rules()]

    @property
    def keeps_stock(self) -> bool:
        """Whether each group holds what it does today, but for what may be added and released."""
        instance, stock = self.instance, self.instance.stock
        change = stock.by_group(self.amounts) - stock.by_group(instance.amounts)
        size = np.maximum(np.minimum(instance.full, stock.today), stock.today / 100)
        rounding = np.where(instance.whole, 0, AMOUNT_ROUNDING * np.where(size > 0, size, stock.most_added))
        too_many = stock.by_component(np.maximum(change, 0)) > stock.most_added + rounding
        too_few = stock.by_component(np.maximum(-change, 0)) > stock.most_released + rounding
        return not (too_many | too_few).any()

    def _units_at_fault(self) -> dict[str, Ints]:
        instance, amounts = self.instance, self.amounts
        holdings, frozen = instance.holdings, instance.frozen
        movable = self.open & ~frozen
        rounding = np.where(instance.whole, 0, AMOUNT_ROUNDING * holdings.size)
        too_low = movable[:, None] & (amounts < holdings.least - rounding)
        in_margin = np.zeros_like(frozen)
        for status in instance.capped_statuses:
            in_margin |= ~self.reaches(status) & (self.weakest > status - RULE_MARGIN + STATUS_REACHED)
        moved = frozen.copy()
        moved[frozen] = (
            np.abs(amounts[frozen] - instance.amounts[frozen]) > COPY_ROUNDING * holdings.size[frozen]
        ).any(axis=1)
        is_limited = instance.max_loss is not None or instance.protected_shares.any()
        minimum = "the minimum or the limits allow" if is_limited else "the minimum"
        checks = {
            "holds an amount out of range": (amounts < 0) | (amounts > holdings.most * (1 + COPY_ROUNDING)),
            "holds a fraction of a whole thing": amounts[:, instance.whole] != np.rint(amounts[:, instance.whole]),
            "changes by a fraction of a step": is_off_step(amounts - instance.amounts, instance.steps),
            f"is open with less than {minimum}": too_low,
            "must stay open": instance.keep_open & ~self.open,
            "is frozen": moved,
            "is within the margin under a rule's status": movable & instance.ruled & in_margin,
        }
        return {fault: np.nonzero(bad)[0] if bad.any() else np.empty(0, np.int64) for fault, bad in checks.items()}


def evaluate(instance: Instance, amounts: Floats | None = None) -> Evaluation:
    """Evaluate units-by-components amounts, in the user's own measure; today's if none are given."""
    # numpy is several times as fast with each component's amounts side by side.
    amounts = np.asfortranarray(instance.amounts if amounts is None else amounts)
    holdings = instance.holdings
    statuses = holdings.statuses(amounts)
    weakest, strongest = np.fmin.reduce(statuses, axis=1), np.fmax.reduce(statuses, axis=1)
    if instance.scores_each:
        losses = instance.losses(amounts).sum(axis=1)
        cost, scores = amounts @ instance.stock.cost_each, score(losses, instance.worst_losses)
        return Evaluation(instance, amounts, statuses, instance.open_today, weakest, strongest, cost, scores, losses)
    if instance.as_read is not None:  # a unit of which nothing is known has no status
        weakest, strongest = np.nan_to_num(weakest), np.nan_to_num(strongest)
    is_open = amounts @ np.ones(amounts.shape[1]) > 0
    cost = holdings.cost(strongest) + amounts @ instance.stock.cost_each
    return Evaluation(instance, amounts, statuses, is_open, weakest, strongest, cost, holdings.efficiency(weakest))


def is_off_step(amounts: Floats, steps: Floats) -> Flags:
    """Mark the amounts that are not multiples of their steps. A step of 0 allows any amount."""
    if not steps.any():
        return np.zeros(amounts.shape, bool)
    counts = amounts / np.where(steps, steps, np.inf)
    return np.abs(counts - np.rint(counts)) > COUNT_ROUNDING
