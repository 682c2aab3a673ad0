"""Transfers between units, and their replay, which is the only source of a plan's numbers."""

from dataclasses import dataclass

import numpy as np

from pareto import limits
from pareto.rebalancing.model.evaluation import Evaluation, evaluate
from pareto.rebalancing.model.instance import Instance
from pareto.runtime.arrays import Flags, Floats, Ints
from pareto.runtime.tolerances import COUNT_ROUNDING, REPLAY_ROUNDING, TRANSFER_ROUNDING

KEYS = limits.COMPONENTS, limits.UNITS, limits.UNITS


@dataclass(frozen=True)
class Arcs:
    """Each carries one component from one unit to another."""

    component: Ints
    origin: Ints
    destination: Ints

    def __len__(self) -> int:
        return len(self.component)

    def __getitem__(self, which: Flags | Ints) -> "Arcs":
        return Arcs(self.component[which], self.origin[which], self.destination[which])

    def union(self, *others: "Arcs") -> "Arcs":
        return Arcs(*np.unravel_index(np.unique(np.concatenate([arcs.keys for arcs in (self, *others)])), KEYS))

    def reversed(self) -> "Arcs":
        return Arcs(self.component, self.destination, self.origin)

    @property
    def keys(self) -> Ints:
        return np.ravel_multi_index((self.component, self.origin, self.destination), KEYS)

    def prices(self, instance: Instance) -> Floats:
        """Return the shipping for one item along each arc, and infinity where there is no way."""
        haul = instance.haul(self.origin, self.destination)
        return haul * np.where(np.isfinite(haul), instance.item_rates[self.component], 1.0)


@dataclass(frozen=True)
class Moves:
    """An amount on each of some arcs."""

    arcs: Arcs
    amount: Floats
    """In the user's own measure."""

    def __len__(self) -> int:
        return len(self.amount)

    def __getitem__(self, which: Flags | Ints) -> "Moves":
        return Moves(self.arcs[which], self.amount[which])

    @classmethod
    def none(cls) -> "Moves":
        return cls.unpack(np.empty(0))

    @classmethod
    def solved(cls, instance: Instance, arcs: Arcs, amount: Floats) -> "Moves":
        """Return a solver's flows without their rounding. Arcs that carry nothing are kept."""
        is_whole = instance.whole[arcs.component] & (np.abs(amount - np.rint(amount)) < COUNT_ROUNDING)
        amount = np.where(is_whole, np.rint(amount), amount)
        measure = _measure(instance)
        smaller_end = np.minimum(measure[arcs.origin, arcs.component], measure[arcs.destination, arcs.component])
        real = (amount > TRANSFER_ROUNDING * smaller_end) & (arcs.origin != arcs.destination)
        return cls(arcs, np.where(real, amount, 0.0))

    @classmethod
    def unpack(cls, x: Floats) -> "Moves":
        rows = x.reshape(4, -1)
        return cls(Arcs(*np.rint(rows[:3]).astype(np.int64)), rows[3]).used()

    def pack(self) -> Floats:
        return np.concatenate([self.arcs.component, self.arcs.origin, self.arcs.destination, self.amount])

    def used(self) -> "Moves":
        return self[self.amount > 0]

    def joined(self, other: "Moves") -> "Moves":
        """Return the transfers of both, which share no arc, by component, origin and destination."""
        keys = np.concatenate([self.arcs.keys, other.arcs.keys])
        order = np.argsort(keys)
        return Moves(Arcs(*np.unravel_index(keys[order], KEYS)), np.concatenate([self.amount, other.amount])[order])

    @property
    def touched(self) -> Ints:
        """The units that send or receive."""
        return np.union1d(self.arcs.origin, self.arcs.destination)

    def shipping(self, instance: Instance) -> float:
        return float(self.arcs.prices(instance) @ self.amount)

    def sent(self, instance: Instance) -> Floats:
        return self._by_unit(instance, self.arcs.origin)

    def received(self, instance: Instance) -> Floats:
        return self._by_unit(instance, self.arcs.destination)

    def fractional(self, instance: Instance) -> bool:
        """Tell whether some transfer is a part of a whole thing."""
        return bool((self.amount % 1)[instance.whole[self.arcs.component]].any())

    def replay(self, instance: Instance) -> Evaluation:
        sent, received = self.sent(instance), self.received(instance)
        amounts = instance.amounts - sent + received
        residue = np.where(sent + received > 0, REPLAY_ROUNDING * _measure(instance), 0)
        for edge in (np.zeros_like(amounts), instance.holdings.most):
            amounts = np.where(np.abs(amounts - edge) < residue, edge, amounts)
        return evaluate(instance, amounts)

    def faults(self, instance: Instance, after: Evaluation | None = None) -> list[str]:
        """Return every way in which these moves break the instance, but for the limits on cost and shipping."""
        faults = (after or self.replay(instance)).faults()
        too_much = self.sent(instance) > instance.amounts + REPLAY_ROUNDING * _measure(instance)
        if too_much.any():
            faults.append(f"{instance.units[too_much.any(axis=1).argmax()]} sends more than it holds")
        if instance.frozen[self.touched].any():
            faults.append("a frozen unit sends or receives")
        if self.fractional(instance):
            faults.append("a part of a whole thing is sent")
        if not np.isfinite(self.shipping(instance)):
            faults.append("something is sent between units that have no distance")
        return faults

    def _by_unit(self, instance: Instance, units: Ints) -> Floats:
        shape = instance.amounts.shape
        totals = np.bincount(units * shape[1] + self.arcs.component, self.amount, instance.amounts.size)
        return totals.astype(float).reshape(shape)


def _measure(instance: Instance) -> Floats:
    """Return, by unit and component, what rounding is a share of: one whole item, or else the unit's own size."""
    return np.where(instance.whole, 1.0, instance.holdings.size)
