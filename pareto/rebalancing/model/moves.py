"""Transfers and stock changes, and their replay, which is the only source of a plan's numbers."""

from dataclasses import dataclass, field, replace

import numpy as np

from pareto import limits
from pareto.rebalancing.model.evaluation import Evaluation, evaluate, is_off_step
from pareto.rebalancing.model.instance import Instance
from pareto.runtime.arrays import Flags, Floats, Ints
from pareto.runtime.tolerances import COUNT_ROUNDING, REPLAY_ROUNDING, TRANSFER_ROUNDING

KEYS = limits.COMPONENTS, limits.UNITS, limits.UNITS
OUTSIDE = -1
"""The destination under which a journal stores a stock change."""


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
        return instance.routes.cost(self.component, self.origin, self.destination)


@dataclass(frozen=True)
class StockChanges:
    """What units add, as positive amounts, and release, as negative ones. A unit has one entry for a component."""

    component: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    unit: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    amount: Floats = field(default_factory=lambda: np.empty(0))

    def __len__(self) -> int:
        return len(self.amount)

    def __getitem__(self, which: Flags | Ints) -> "StockChanges":
        return StockChanges(self.component[which], self.unit[which], self.amount[which])

    @classmethod
    def solved(cls, instance: Instance, table: Floats) -> "StockChanges":
        """Take a solver's changes by unit and component, without their rounding. Those of nothing are kept."""
        table = np.where(instance.whole & (np.abs(table - np.rint(table)) < COUNT_ROUNDING), np.rint(table), table)
        table = np.where(np.abs(table) > TRANSFER_ROUNDING * _measure(instance), table, 0.0)
        component, unit = np.nonzero(np.broadcast_to(instance.stock.can_change, table.shape).T)
        return cls(component, unit, table[unit, component])

    def table(self, instance: Instance) -> Floats:
        """Return them by unit and component."""
        return _by_unit(instance, self.unit, self.component, self.amount)

    @property
    def hires(self) -> float:
        """The items that are added, over all components."""
        return float(np.maximum(self.amount, 0).sum())

    def added(self, instance: Instance) -> Floats:
        """Return each component's total."""
        return np.maximum(self.table(instance), 0).sum(axis=0)

    def released(self, instance: Instance) -> Floats:
        """Return each component's total, as a positive amount."""
        return np.maximum(-self.table(instance), 0).sum(axis=0)


NO_CHANGES = StockChanges()


@dataclass(frozen=True)
class Moves:
    """An amount on each of some arcs, and the stock changes that go with them. Its length counts the transfers."""

    arcs: Arcs
    amount: Floats
    """In the user's own measure."""
    changes: StockChanges = NO_CHANGES

    def __len__(self) -> int:
        return len(self.amount)

    def __getitem__(self, which: Flags | Ints) -> "Moves":
        """Return some of the transfers, with all the stock changes."""
        return Moves(self.arcs[which], self.amount[which], self.changes)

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
        component, origin, destination = np.rint(rows[:3]).astype(np.int64)
        is_change = destination == OUTSIDE
        changes = StockChanges(component, origin, rows[3])[is_change]
        return cls(Arcs(component, origin, destination), rows[3], changes)[~is_change].used()

    def pack(self) -> Floats:
        arcs, changes = self.arcs, self.changes
        transfers = arcs.component, arcs.origin, arcs.destination, self.amount
        outside = changes.component, changes.unit, np.full(len(changes), OUTSIDE), changes.amount
        return np.hstack([transfers, outside]).ravel()

    def used(self) -> "Moves":
        return self[self.amount > 0].with_changes(self.changes[self.changes.amount != 0])

    def with_changes(self, changes: StockChanges) -> "Moves":
        return replace(self, changes=changes)

    def joined(self, other: "Moves") -> "Moves":
        """Return these stock changes with the transfers of both, which share no arc, in the order of their arcs."""
        keys = np.concatenate([self.arcs.keys, other.arcs.keys])
        order = np.argsort(keys)
        amount = np.concatenate([self.amount, other.amount])
        return Moves(Arcs(*np.unravel_index(keys[order], KEYS)), amount[order], self.changes)

    @property
    def touched(self) -> Ints:
        """The units that send or receive."""
        return np.union1d(self.arcs.origin, self.arcs.destination)

    def shipping(self, instance: Instance) -> float:
        return float(self.arcs.prices(instance) @ self.amount)

    def sent(self, instance: Instance) -> Floats:
        return _by_unit(instance, self.arcs.origin, self.arcs.component, self.amount)

    def received(self, instance: Instance) -> Floats:
        return _by_unit(instance, self.arcs.destination, self.arcs.component, self.amount)

    def fractional(self, instance: Instance) -> bool:
        """Tell whether some transfer or stock change is a part of a whole thing."""
        in_transfers = (self.amount % 1)[instance.whole[self.arcs.component]].any()
        return bool(in_transfers or (self.changes.amount % 1)[instance.whole[self.changes.component]].any())

    def replay(self, instance: Instance) -> Evaluation:
        sent, received, changed = self.sent(instance), self.received(instance), self.changes.table(instance)
        amounts = instance.amounts - sent + received + changed
        residue = np.where(sent + received + np.abs(changed) > 0, REPLAY_ROUNDING * _measure(instance), 0)
        for edge in (np.zeros_like(amounts), instance.holdings.most):
            amounts = np.where(np.abs(amounts - edge) < residue, edge, amounts)
        return evaluate(instance, amounts)

    def faults(self, instance: Instance, after: Evaluation | None = None) -> list[str]:
        """Return every way in which these moves break the instance, but for the limits on cost and shipping."""
        after = after or self.replay(instance)
        faults = after.faults()
        rounding = REPLAY_ROUNDING * _measure(instance)
        given_up = self.sent(instance) + np.maximum(-self.changes.table(instance), 0)
        if (too_much := given_up > instance.amounts + rounding).any():
            faults.append(f"{instance.units[too_much.any(axis=1).argmax()]} sends more than it holds")
        elif (too_much := given_up > instance.amounts - instance.protected * after.open[:, None] + rounding).any():
            faults.append(f"{instance.units[too_much.any(axis=1).argmax()]} sends more than `protect` allows")
        if instance.frozen[self.touched].any() or instance.frozen[self.changes.unit].any():
            faults.append("a frozen unit sends or receives")
        if self.fractional(instance):
            faults.append("a part of a whole thing is sent")
        elif is_off_step(self.amount, instance.steps[self.arcs.component]).any():
            faults.append("a fraction of a step is sent")
        if not np.isfinite(self.shipping(instance)):
            faults.append("something is sent where it may not go, or between units that have no distance")
        if len(self.changes):
            in_all = np.where(instance.whole, 0, rounding.sum(axis=0))
            if (self.changes.added(instance) > instance.stock.most_added + in_all).any():
                faults.append("more is added than `add` allows")
            if (self.changes.released(instance) > instance.stock.most_released + in_all).any():
                faults.append("more is released than `release` allows")
        return faults


def _by_unit(instance: Instance, unit: Ints, component: Ints, amount: Floats) -> Floats:
    shape = instance.amounts.shape
    return np.bincount(unit * shape[1] + component, amount, instance.amounts.size).astype(float).reshape(shape)


def _measure(instance: Instance) -> Floats:
    """Return, by unit and component, what rounding is a share of: one whole item, or else the unit's own size."""
    return np.where(instance.whole, 1.0, instance.holdings.size)
