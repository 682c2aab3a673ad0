"""What ties units together: the totals that their choices add to, and the limits on those totals."""

from dataclasses import dataclass
from functools import cached_property
from math import inf

import numpy as np

from pareto.rebalancing.model.aim import Aim
from pareto.rebalancing.model.allocation import CLOSED, Allocations, Groups
from pareto.rebalancing.model.bands import remainder
from pareto.rebalancing.model.classes import Classes
from pareto.rebalancing.model.instance import Instance
from pareto.rebalancing.model.kinks import Kinks, Prices
from pareto.runtime.arrays import Floats, Ints

STOPS, MOST_PARTS = 100_000, 16
"""Amounts may sit between kinks, so levels are cut into parts: this many in all, and at most so many to a level."""


@dataclass(frozen=True)
class Lots:
    """Numbers of units from classes, each lot with one choice of weakest and strongest kink."""

    peers: Ints
    weakest: Ints
    strongest: Ints
    count: Ints

    def __getitem__(self, which: np.ndarray) -> "Lots":
        return Lots(*(array[which] for array in vars(self).values()))

    def __add__(self, other: "Lots") -> "Lots":
        return Lots(*map(np.concatenate, zip(vars(self).values(), vars(other).values(), strict=True)))


@dataclass(frozen=True)
class Terms:
    """An aim as: minimise `objective @ totals`, where `rows @ totals <= limits`. All are scaled to about 1."""

    objective: Floats
    rows: Floats
    limits: Floats
    scale: float
    constant: float

    def in_users_measure(self, value: float) -> float:
        return self.constant + self.scale * value


class Ledger:
    """The totals are cost, efficiency, closures, the needs for each component, the room for each, and rules' counts."""

    def __init__(self, instance: Instance) -> None:
        self.instance, self.classes, self._rest = instance, Classes.of_peers(instance), remainder(instance)
        parts = int(np.clip(STOPS // (instance.levels * len(self.classes)), 1, MOST_PARTS))
        self.kinks = Kinks(instance, self.classes.first, parts=parts)
        self.allocations = Allocations(instance)
        self._stock = instance.amounts[~instance.frozen].sum(axis=0)
        components = len(instance.components)
        self._needs, self._room = slice(3, 3 + components), slice(3 + components, 3 + 2 * components)
        self._rules = slice(self._room.stop, None)
        weight, units = instance.weights[~instance.frozen].sum(), len(self.classes.units)
        sizes = [weight * instance.cost[-1], weight * instance.efficiency[-1], units, *self._stock, *self._stock]
        self.sizes = np.array([size or 1.0 for size in sizes] + [units] * len(instance.rules))

    @cached_property
    def bounding_kinks(self) -> Kinks:
        return self.kinks if self.kinks.complete else Kinks(self.instance, self.classes.first, relaxed=True)

    def tally(self, peers: Ints, weakest: Ints, strongest: Ints) -> Floats:
        """Return what one unit adds to each total, for each of these choices."""
        kinks, is_open = self.kinks, weakest != CLOSED
        weakest, strongest = weakest[is_open], strongest[is_open]
        totals = np.zeros((len(peers), len(self.sizes)))
        totals[is_open, 0], totals[is_open, 1] = kinks.cost[strongest], kinks.efficiency[weakest]
        totals[:, 2] = ~is_open & self.instance.open_today[kinks.units[peers]]
        totals[is_open, self._needs], totals[is_open, self._room] = kinks.needed[weakest], kinks.allowed[strongest]
        if self.instance.rules:
            row, counted = kinks.standing
            totals[is_open, self._rules] = counted[row[weakest]]
        return totals

    def total(self, lots: Lots) -> Floats:
        return lots.count @ self.tally(lots.peers, lots.weakest, lots.strongest)

    def terms(self, aim: Aim) -> Terms:
        rest, own_limit = self._rest, self.instance.max_closures
        closures = min(aim.max_closures, inf if own_limit is None else own_limit)
        unlimited = np.full(len(self._stock), inf)
        upper = np.array([aim.max_cost - rest.frozen_cost, inf, closures, *self._stock, *unlimited, *rest.at_most])
        at_least = np.where(rest.at_least > 0, rest.at_least, -inf)
        lower = np.array(
            [-inf, aim.min_efficiency - rest.frozen_efficiency, -inf, *-unlimited, *self._stock, *at_least]
        )
        scaled = np.diag(1 / self.sizes)
        limits = np.concatenate([upper, -lower]) / np.tile(self.sizes, 2)
        objective = np.append(aim.weights, np.zeros(len(self.sizes) - 3))
        scale = float(np.abs(objective) @ self.sizes) or 1.0
        constant = aim.cost * rest.frozen_cost + aim.efficiency * rest.frozen_efficiency
        return Terms(
            objective / scale, np.vstack([scaled, -scaled])[limits < inf], limits[limits < inf], scale, constant
        )

    def prices(self, on_totals: Floats) -> Prices:
        cost, efficiency, closure = on_totals[:3].tolist()
        stock = on_totals[self._needs] + on_totals[self._room]
        return Prices(cost, efficiency, stock, closure=closure, rules=on_totals[self._rules])

    def pack(self, lots: Lots) -> Floats:
        """Turn a choice for every unit into a packed allocation."""
        lots = lots[np.lexsort((-lots.weakest, lots.peers))]
        is_open = lots.weakest != CLOSED
        group_of_unit = np.full(len(self.instance.units), CLOSED)
        group_of_unit[self.classes.units] = np.repeat(np.where(is_open, np.cumsum(is_open) - 1, CLOSED), lots.count)
        least = self.kinks.needed[lots.weakest[is_open]]
        most = np.maximum(self.kinks.allowed[lots.strongest[is_open]], least)
        return self.allocations.deal(Groups(least, most, np.full(least.shape, np.nan)), group_of_unit)
