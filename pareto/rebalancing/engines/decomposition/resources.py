"""The allocation as a multiple-choice knapsack problem with several resources, which is the form that is decomposed.

Each unit makes one choice: it closes, or puts its weakest and its strongest status at kinks. The choice uses some of
each resource. The stock can be shared out exactly if it lies between the summed needs and the summed room.
Stock changes are no choices of units, but continuous columns that use the same resources.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from math import inf
from typing import Any, NamedTuple

import numpy as np

from pareto.rebalancing.model.allocation import CLOSED, AllocationPacker, Groups
from pareto.rebalancing.model.classes import Classes
from pareto.rebalancing.model.coupling import Coupling
from pareto.rebalancing.model.goal import Goal
from pareto.rebalancing.model.instance import Instance
from pareto.rebalancing.model.kinks import Kinks, Prices
from pareto.rebalancing.model.totals import CLOSURES, COST, EFFICIENCY
from pareto.runtime.arrays import Flags, Floats, Ints
from pareto.runtime.tolerances import CHANGE_ROUNDING

STOPS, MOST_PARTS = 100_000, 16
"""Amounts may sit between kinks, so levels are cut into parts: this many in all, and at most so many to a level."""


class Resources(NamedTuple):
    """Names the parts of a vector that has an entry for each resource."""

    cost: Any
    efficiency: Any
    closures: Any
    needed: Any
    allowed: Any
    """Both by group."""
    added: Any
    released: Any
    """Both by component, and empty if the stock is fixed."""
    counted: Any
    """By rule."""


@dataclass(frozen=True)
class Lots:
    """Numbers of units from classes of peers, each lot with one choice of weakest and strongest kink."""

    peers: Ints
    weakest: Ints
    strongest: Ints
    count: Ints

    def __getitem__(self, which: np.ndarray) -> "Lots":
        return Lots(*(array[which] for array in vars(self).values()))

    def __add__(self, other: "Lots") -> "Lots":
        return Lots(*map(np.concatenate, zip(vars(self).values(), vars(other).values(), strict=True)))

    def recounted(self, count: Ints) -> "Lots":
        """Return these lots with other numbers of units, and without those that have none."""
        return replace(self, count=count)[count > 0]


@dataclass(frozen=True)
class ScaledGoal:
    """Minimise `objective @ usage`, where `rows @ usage <= limits`. All are scaled to about 1."""

    objective: Floats
    rows: Floats
    limits: Floats
    scale: float
    constant: float

    def unscaled(self, value: float) -> float:
        return self.constant + self.scale * value

    def scaled(self, value: float) -> float:
        return (value - self.constant) / self.scale


class Knapsack:
    """The choices of an instance's units, and what each uses."""

    def __init__(self, instance: Instance, listed_amounts: int) -> None:
        self.instance = instance
        self.classes = Classes.of_peers(instance)
        parts = int(np.clip(STOPS // (instance.levels * len(self.classes)), 1, MOST_PARTS))
        self.kinks = Kinks(instance, self.classes.first, listed_amounts, parts=parts)
        self._listed_amounts = listed_amounts
        self._coupling = coupling = Coupling.of(instance)
        self._packer = AllocationPacker(instance)

        weight = instance.weights[coupling.free].sum()
        units = len(self.classes.units)
        stock, free = instance.stock, coupling.free
        self._changing = slice(None) if stock.may_change else slice(0)
        room = stock.by_group(instance.holdings.most[free], free) - coupling.stock
        most_added = np.clip(room, 0, stock.most_added[stock.component])
        most_released = np.minimum(coupling.stock, stock.most_released[stock.component])
        greatest = Resources(
            cost=weight * instance.cost[-1] + stock.cost_each[stock.component] @ (most_added + most_released),
            efficiency=weight * instance.efficiency[-1],
            closures=units,
            needed=coupling.stock + most_added,
            allowed=coupling.stock + most_added,
            added=stock.by_component(most_added)[self._changing],
            released=stock.by_component(most_released)[self._changing],
            counted=np.full(len(instance.rules), units),
        )
        self._ends = np.cumsum([np.size(part) for part in greatest])[:-1]
        sizes = np.hstack(greatest)
        self.sizes = np.where(sizes > 0, sizes, 1.0)
        """Each resource's scale."""
        most = np.concatenate([most_added, -most_released])
        self._changed_group = np.flatnonzero(most) % len(most_added)
        self._most_change = most[most != 0]
        self.changes = np.abs(self._most_change)[:, None] * self._one_change(self._changed_group, self._most_change > 0)
        """For each way in which a group's stock can change, what it uses if it goes as far as it can."""

    @cached_property
    def bounding_kinks(self) -> Kinks:
        """The kinks for a valid bound, which take amounts that were too many to list as continuous."""
        if self.kinks.complete:
            return self.kinks
        return Kinks(self.instance, self.classes.first, self._listed_amounts, relaxed=True)

    def usage(self, peers: Ints, weakest: Ints, strongest: Ints) -> Floats:
        """Return what one unit uses of each resource, for each of these choices."""
        kinks = self.kinks
        is_open = weakest != CLOSED
        weakest, strongest = weakest[is_open], strongest[is_open]
        usage = np.zeros((len(peers), len(self.sizes)))
        named = self._named(usage)
        named.cost[is_open] = kinks.cost[strongest]
        named.efficiency[is_open] = kinks.efficiency[weakest]
        named.closures[:] = ~is_open & self.instance.open_today[kinks.units[peers]]
        places = np.flatnonzero(is_open)[:, None], self.instance.stock.group[kinks.units[peers[is_open]]]
        named.needed[places] = kinks.needed[weakest]
        named.allowed[places] = kinks.allowed[strongest]
        if self.instance.rules:
            row, counted = kinks.counted_by_rules
            named.counted[is_open] = counted[row[weakest]]
        return usage

    def total_usage(self, lots: Lots) -> Floats:
        return lots.count @ self.usage(lots.peers, lots.weakest, lots.strongest)

    def scaled(self, goal: Goal) -> ScaledGoal:
        """Return a goal and the coupling constraints in terms of the resources."""
        coupling, fixed, stock = self._coupling, self._coupling.fixed_totals, self.instance.stock
        unlimited = np.full(len(coupling.stock), inf)
        upper = Resources(
            cost=goal.limit_on(COST) - fixed.cost,
            efficiency=inf,
            closures=min(goal.limit_on(CLOSURES), coupling.most_closures),
            needed=coupling.stock,
            allowed=unlimited,
            added=stock.most_added[self._changing],
            released=stock.most_released[self._changing],
            counted=coupling.at_most,
        )
        lower = Resources(
            cost=-inf,
            efficiency=-goal.limit_on(EFFICIENCY) - fixed.efficiency,
            closures=-inf,
            needed=-unlimited,
            allowed=coupling.stock,
            added=np.full(len(upper.added), -inf),
            released=np.full(len(upper.released), -inf),
            counted=np.where(coupling.at_least > 0, coupling.at_least, -inf),
        )
        limits = np.concatenate([np.hstack(upper), -np.hstack(lower)]) / np.tile(self.sizes, 2)
        rows = np.vstack([np.diag(1 / self.sizes), -np.diag(1 / self.sizes)])

        objective = np.zeros(len(self.sizes))
        named = self._named(objective)
        named.cost[...] = goal.objective.cost
        named.efficiency[...] = goal.objective.efficiency
        named.closures[...] = goal.objective.closures
        scale = float(np.abs(objective) @ self.sizes) or 1.0
        return ScaledGoal(objective / scale, rows[limits < inf], limits[limits < inf], scale, goal.objective.dot(fixed))

    def without_changes(self, goal: ScaledGoal, usage: Floats, changes: Floats) -> ScaledGoal:
        """Return the goal in terms of units' choices alone, near an LP solution with this usage and these changes.

        Where a group adds or releases just what its needs call for, the change goes on following the needs, and a
        further row keeps its sign. Every other change is fixed.
        """
        if not len(changes):
            return goal
        stock, today = self.instance.stock, self._coupling.stock
        net = np.bincount(self._changed_group, changes * self._most_change, len(today))
        rounding = CHANGE_ROUNDING * self._named(self.sizes).needed
        released = stock.by_component(np.maximum(rounding - net, 0))
        is_at_limit = (net < 0) & (released >= stock.most_released)[stock.component]
        follows = (np.abs(net) > rounding) & (self._named(usage).needed >= today + net - rounding) & ~is_at_limit
        fixed = np.where(self.instance.whole[stock.component], np.trunc(net + np.sign(net) * rounding), net)

        # What the changes use is `usage @ following + constant`.
        per_item = np.sign(net)[:, None] * self._one_change(np.arange(len(net)), net > 0)
        needs = self._named(np.eye(len(self.sizes))).needed
        following = needs[:, follows] @ per_item[follows]
        constant = np.where(follows, -today, fixed) @ per_item
        sign = -np.sign(net[follows]) / self._named(self.sizes).needed[follows]
        return ScaledGoal(
            objective=goal.objective + following @ goal.objective,
            rows=np.vstack([goal.rows + goal.rows @ following.T, (needs[:, follows] * sign).T]),
            limits=np.append(goal.limits - goal.rows @ constant, today[follows] * sign),
            scale=goal.scale,
            constant=goal.unscaled(float(goal.objective @ constant)),
        )

    def prices(self, goal: ScaledGoal, duals: Floats) -> Prices:
        """Return what a unit pays for each resource, given the duals of the goal's rows."""
        price = self._named(goal.objective + duals @ goal.rows)
        stock, of_stock = self.instance.stock, price.needed + price.allowed
        return Prices(
            cost=float(price.cost),
            efficiency=float(price.efficiency),
            buy=of_stock[stock.group] if stock.is_grouped else of_stock,
            closure=float(price.closures),
            rules=price.counted,
        )

    def pack(self, lots: Lots) -> Floats:
        """Turn a choice for every unit into a packed allocation."""
        lots = lots[np.lexsort((-lots.weakest, lots.peers))]
        is_open = lots.weakest != CLOSED
        group_of_lot = np.where(is_open, np.cumsum(is_open) - 1, CLOSED)
        group_of_unit = np.full(len(self.instance.units), CLOSED)
        group_of_unit[self.classes.units] = np.repeat(group_of_lot, lots.count)
        least = self.kinks.needed[lots.weakest[is_open]]
        most = np.maximum(self.kinks.allowed[lots.strongest[is_open]], least)
        return self._packer.deal(Groups(least, most, np.full(least.shape, np.nan)), group_of_unit)

    def _one_change(self, group: Ints, adds: Flags) -> Floats:
        """Return what it uses to add one item to each of these groups, or else to release one."""
        usage = np.zeros((len(group), len(self.sizes)))
        named, each, component = self._named(usage), np.arange(len(group)), self.instance.stock.component[group]
        sign = np.where(adds, 1, -1)
        named.cost[:] = sign * self.instance.stock.cost_each[component]
        named.needed[each, group] = named.allowed[each, group] = -sign
        named.added[each, component] = adds
        named.released[each, component] = ~adds
        return usage

    def _named(self, array: Floats) -> Resources:
        """Return views of an array that has the resources on its last axis."""
        cost, efficiency, closures, *others = np.split(array, self._ends, axis=-1)
        return Resources(cost[..., 0], efficiency[..., 0], closures[..., 0], *others)
