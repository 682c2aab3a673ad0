"""The choices of a unit for which only the weakest status counts, and the nodes between which its stock then moves."""

from dataclasses import dataclass, replace

import numpy as np

from pareto.rebalancing.model.evaluation import evaluate
from pareto.rebalancing.model.instance import Instance
from pareto.rebalancing.model.kinks import Kinks
from pareto.runtime.arrays import Flags, Floats, Ints
from pareto.runtime.tolerances import AMOUNT_ROUNDING, COUNT_ROUNDING


@dataclass(frozen=True)
class Levels:
    """Weakest statuses that units can choose, by rising unit. A unit needs these amounts, and may keep any more."""

    unit: Ints
    needed: Floats
    efficiency: Floats
    cost: Floats
    """Of the status alone."""

    def __len__(self) -> int:
        return len(self.unit)

    def __getitem__(self, which: Flags | Ints) -> "Levels":
        return Levels(self.unit[which], self.needed[which], self.efficiency[which], self.cost[which])

    @classmethod
    def at_kinks(cls, kinks: Kinks, which: Flags | bool = True) -> "Levels":
        """Return a level for each of these kinks, and one of nothing for each unit that may stay empty."""
        instance = kinks.instance
        # Cost follows the strongest status, which can be above 0 even where the weakest is 0.
        levels = cls(kinks.units[kinks.owner], kinks.needed, kinks.efficiency, kinks.cost[kinks.first_strongest])
        levels = levels[kinks.can_be_weakest & which]
        empty = kinks.units[~(instance.open_today | instance.keep_open)[kinks.units]]
        nothing = np.zeros(len(empty))
        return levels.joined(cls(empty, 0 * instance.amounts[empty], nothing, nothing))

    @classmethod
    def reached_with(cls, instance: Instance, amounts: Floats) -> "Levels":
        """Return the level of each unit that is not frozen, once whole amounts are rounded down, if that is valid."""
        holdings = instance.holdings
        amounts = np.where(instance.whole, np.floor(amounts + COUNT_ROUNDING), amounts)
        state = evaluate(instance, amounts)
        needed = np.minimum(holdings.needed(state.weakest), amounts)
        needed = np.where(needed.any(axis=1, keepdims=True), needed, amounts)  # an open unit holds something
        has_least = (amounts >= holdings.least - AMOUNT_ROUNDING * holdings.size * ~holdings.whole).all(axis=1)
        is_valid = np.where(state.open, has_least, ~instance.must_stay_open & ~(instance.open_today & ~has_least))
        levels = cls(holdings.unit, needed, state.unit_efficiency, holdings.cost(state.strongest))
        return levels[is_valid & ~instance.frozen]

    def joined(self, *others: "Levels") -> "Levels":
        joined = Levels(*map(np.concatenate, zip(*(vars(each).values() for each in (self, *others)), strict=True)))
        return joined[np.argsort(joined.unit, kind="stable")]

    def union(self, *others: "Levels") -> "Levels":
        """Return them without repeats, each unit's by rising efficiency."""
        joined = self.joined(*others)
        keys = np.column_stack([joined.unit, joined.efficiency, joined.needed])
        return joined[np.unique(keys, axis=0, return_index=True)[1]]

    def rounded_up(self, instance: Instance) -> "Levels":
        """Return them with whole needs, also of amounts that were too many to list."""
        return replace(self, needed=np.where(instance.whole, np.ceil(self.needed - COUNT_ROUNDING), self.needed))

    def mean_amounts(self, instance: Instance, taken: Floats) -> Floats:
        """Return what each unit needs for a mixture of its levels."""
        amounts = np.zeros(instance.amounts.shape)
        np.add.at(amounts, self.unit, self.needed * taken[:, None])
        return amounts


@dataclass(frozen=True)
class Nodes:
    """For each component, either its groups, where it does not matter who sends to whom; or else its units."""

    is_pooled: Flags
    """By component, whether its nodes are its groups."""
    of_unit: Ints
    """By unit and component."""
    component: Ints
    sendable: Floats
    """Both by node. `sendable` is the most that the node's units may send and release."""

    @classmethod
    def of(cls, instance: Instance, *, pooled: Flags | bool) -> "Nodes":
        is_pooled = ~instance.routes.movable | pooled
        group = instance.stock.group
        keys = np.where(is_pooled, group, group.size + np.arange(group.size).reshape(group.shape))
        _, first, of_unit = np.unique(keys.ravel(), return_index=True, return_inverse=True)
        sendable = np.bincount(of_unit, instance.sendable.ravel()).astype(float)
        return cls(is_pooled, of_unit.reshape(group.shape), first % group.shape[1], sendable)
