"""A finished plan: its moves, what they lead to, and how far from the best it can be."""

from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from math import inf

import numpy as np
import pandas as pd

from pareto.rebalancing.effects import WorstOff, losers, weaker, weakest_shares, worst_off
from pareto.rebalancing.gains import gains
from pareto.rebalancing.model.evaluation import Evaluation, evaluate
from pareto.rebalancing.model.instance import Instance
from pareto.rebalancing.model.moves import Moves, StockChanges
from pareto.runtime.arrays import Floats
from pareto.runtime.tolerances import FINEST_PLAN_GAP, RULE_MARGIN, SAME_PLAN_VALUE, SHIPPING_GAP, STATUS_REACHED

DEPOT_WEAKEST, DEPOT_STRONGEST = 0.1, 0.6
"""A depot's weakest status is under the first share of the scale, and its strongest over the second."""


@dataclass(frozen=True, repr=False, eq=False)
class Orders:
    """Transfers and stock changes with their bounds. Every other number is replayed from them."""

    instance: Instance
    moves: Moves
    budget: float | None
    alpha: float | None
    value_bound: float
    """No plan has a higher efficiency or, with `alpha`, a higher α·efficiency − (1−α)·cost."""
    shipping_bound: float
    """No plan that is as good in the earlier goals ships less."""
    gap: float
    _: KW_ONLY
    formulation: str = ""
    doubts: tuple[str, ...] = ()
    """Why a bound was set aside."""
    unproven_goals: tuple[str, ...] = ()
    """The goals between the first and shipping that are not proven optimal, such as "cost" and "hires"."""

    @cached_property
    def before(self) -> Evaluation:
        """Each unit's amounts, statuses, cost and efficiency today, as arrays."""
        return evaluate(self.instance)

    @cached_property
    def after(self) -> Evaluation:
        """The same after the transfers and stock changes."""
        return self.moves.replay(self.instance)

    @property
    def cost(self) -> float:
        """The cost of all units afterwards."""
        return self.after.cost

    @property
    def efficiency(self) -> float:
        """The efficiency of all units afterwards."""
        return self.after.efficiency

    @property
    def shipping(self) -> float:
        """The one-off shipping of all transfers."""
        return self.moves.shipping(self.instance)

    @property
    def move_cost(self) -> float | None:
        """The one-off cost of all transfers, which the budget does not pay. None if no component has a `move_cost`."""
        each = [component.move_cost for component in self.instance.components]
        if all(cost is None for cost in each):
            return None
        return float(np.array([cost or 0 for cost in each])[self.moves.arcs.component] @ self.moves.amount)

    @property
    def transfer_count(self) -> int:
        """The number of transfers, each of one component from one unit to another."""
        return len(self.moves)

    @property
    def units_touched(self) -> int:
        """The number of units that send or receive anything."""
        return len(self.moves.touched)

    @property
    def moved(self) -> dict[str, float]:
        """For each component, the amount that goes from one unit to another."""
        return self._by_component(self.moves.sent(self.instance).sum(axis=0))

    @property
    def added(self) -> dict[str, float]:
        """For each component, the amount that is hired or bought."""
        return self._by_component(self.moves.changes.added(self.instance))

    @property
    def released(self) -> dict[str, float]:
        """For each component, the amount that is let go, as a positive number."""
        return self._by_component(self.moves.changes.released(self.instance))

    @property
    def shortfall_before(self) -> dict[str, float]:
        """For each component, what units lack of their full strengths today. A surplus elsewhere does not offset it."""
        return self._by_component(self.before.shortfall)

    @property
    def shortfall_after(self) -> dict[str, float]:
        """The same afterwards. A closed unit lacks all of its full strength."""
        return self._by_component(self.after.shortfall)

    @property
    def worst_off_before(self) -> WorstOff | None:
        """The `unit` whose weakest `share` of full strength is least today."""
        return worst_off(self.before)

    @property
    def worst_off_after(self) -> WorstOff | None:
        """The worst-off unit afterwards, of those that the plan does not close. None if it closes all."""
        return worst_off(self.after)

    @property
    def losers(self) -> list[str]:
        """The units that give something and end short of it, or that close."""
        return self.instance.names_of(losers(self.after))

    @property
    def units_weaker(self) -> int:
        """The number of units that close, or whose weakest status falls."""
        return int(weaker(self.before, self.after).sum())

    @property
    def value(self) -> float:
        """What was maximised first: efficiency or, with `alpha`, α·efficiency − (1−α)·cost."""
        return self.efficiency if self.alpha is None else self.alpha * self.efficiency - (1 - self.alpha) * self.cost

    @property
    def efficiency_bound(self) -> float:
        """No plan within the budget has more. With `alpha`, no plan that costs as little."""
        at_full_strength = self.instance.efficiency_at_full_strength
        if self.alpha == 0:
            return at_full_strength
        return max(self.efficiency, min(self.efficiency + self._value_missing / (self.alpha or 1), at_full_strength))

    @property
    def efficiency_gap(self) -> float:
        """(bound − value) / value, of efficiency or else of the weighted value."""
        return _relative(self._value_missing, self.value)

    @property
    def shipping_gap(self) -> float:
        """(shipping − bound) / shipping."""
        return _relative(self.shipping - self.shipping_bound, self.shipping)

    @property
    def efficiency_proven(self) -> bool:
        """Whether `efficiency_gap` is within the gap that was asked for."""
        return self.efficiency_gap <= max(self.gap, FINEST_PLAN_GAP)

    @property
    def shipping_proven(self) -> bool:
        """Whether `shipping_gap` is within the gap that was asked for, or within 1e-5."""
        return self.shipping_gap <= max(self.gap, SHIPPING_GAP)

    @property
    def proven(self) -> bool:
        """Whether every goal is proven optimal in its turn, from the first to shipping."""
        return self.efficiency_proven and not self.unproven_goals and self.shipping_proven

    @property
    def closed(self) -> list[str]:
        """The units that are open today, and that the plan empties."""
        return self.instance.names_of(self.after.closes)

    @property
    def opened(self) -> list[str]:
        """The units that are empty today, and that the plan stocks."""
        return self.instance.names_of(~self.before.open & self.after.open)

    @property
    def depots(self) -> list[str]:
        """Units kept to hold stock: strong in one component and nearly empty of another.

        Where items have prices, stock costs the same anywhere, so a unit counts only if the plan has weakened it.
        """
        after, top = self.after, self.instance.levels
        if self.instance.scores_each:
            return []
        is_depot = (after.weakest < DEPOT_WEAKEST * top) & (after.strongest > DEPOT_STRONGEST * top)
        if self.instance.stock.cost_each.any():
            is_depot &= weaker(self.before, after)
        return self.instance.names_of(is_depot)

    @property
    def held_under(self) -> list[str]:
        """Units held a hair under a status, so that an `at_most` rule does not count them."""
        instance, held = self.instance, np.zeros(len(self.instance.units), bool)
        for rule, region in zip(instance.rules, instance.rule_regions, strict=True):
            if rule.at_most is not None:
                under = rule.status - self.after.weakest
                held |= (
                    self.after.open
                    & (instance.region == region)
                    & (under > STATUS_REACHED)
                    & (under < 10 * RULE_MARGIN)
                )
        return self.instance.names_of(held)

    @cached_property
    def units(self) -> pd.DataFrame:
        """What units_after.csv holds."""
        return units_table(self.after)

    @cached_property
    def transfers(self) -> pd.DataFrame:
        """What transfers.csv holds, with amounts in the user's own measure."""
        instance, arcs = self.instance, self.moves.arcs
        units = np.array(instance.units, object)
        amount = self.moves.amount
        table = {
            "component": np.array(instance.component_names, object)[arcs.component],
            "from": units[arcs.origin],
            "to": units[arcs.destination],
            "amount": self._as_counts(amount),
            "shipping": amount * arcs.prices(instance),
        }
        return pd.DataFrame(table | ({"gain": self._gains[0]} if instance.scores_each else {}))

    @cached_property
    def stock_changes(self) -> pd.DataFrame:
        """What stock_changes.csv holds. Amounts added and their costs are positive, and those released negative."""
        instance = self.instance
        changes = self.moves.changes
        if not instance.scores_each:
            by_unit = changes.table(instance)
            component, unit = np.nonzero(by_unit.T)
            changes = StockChanges(component, unit, by_unit[unit, component])
        component, unit, amount = changes.component, changes.unit, changes.amount
        table = {
            "component": np.array(instance.component_names, object)[component],
            "unit": np.array(instance.units, object)[unit],
            "amount": self._as_counts(amount),
            "cost": amount * instance.stock.cost_each[component] + 0.0,  # a release with no price would cost -0.0
        }
        return pd.DataFrame(table | ({"gain": self._gains[1]} if instance.scores_each else {}))

    @cached_property
    def _gains(self) -> tuple[Floats, Floats]:
        return gains(self.instance, self.moves)

    @cached_property
    def regions(self) -> pd.DataFrame:
        """Open units, cost and efficiency in each region, before and after."""
        table = {"region": np.array(self.instance.regions, object)}
        states = {"before": self.before, "after": self.after}
        for when, state in states.items():
            table[f"open_{when}"] = np.bincount(self.instance.region, state.open).astype(int)
        for total in ("cost", "efficiency"):
            table |= {f"{total}_{when}": state.by_region(total) for when, state in states.items()}
        return pd.DataFrame(table)

    @property
    def _value_missing(self) -> float:
        instance, alpha = self.instance, 1 if self.alpha is None else self.alpha
        efficiency = instance.efficiency_at_full_strength
        of_one_unit = (alpha * efficiency + (1 - alpha) * instance.cost_at_full_strength) / len(instance.units)
        missing = self.value_bound - self.value
        return missing if missing > SAME_PLAN_VALUE * of_one_unit else 0.0

    def _by_component(self, amounts: Floats) -> dict[str, float]:
        pairs = zip(self.instance.components, amounts.tolist(), strict=True)
        # A shortfall of whole things has a fraction where a full strength has one.
        return {each.name: int(amount) if each.increment and amount.is_integer() else amount for each, amount in pairs}

    def _as_counts(self, amounts: Floats) -> np.ndarray:
        return amounts.astype(np.int64) if self.instance.moves_whole.all() else amounts


def units_table(state: Evaluation) -> pd.DataFrame:
    """Return the input's columns with new amounts, then statuses or shares of need, then cost and efficiency."""
    instance = state.instance
    table = instance.table(state.amounts)
    results = _shares(state) if instance.scores_each else _statuses(state)
    results |= {"cost": state.unit_cost, "efficiency": state.unit_efficiency}
    # Results of an earlier plan are replaced. A user's own column of the same name is kept.
    markers = {"weakest_share"} if instance.scores_each else {"weakest_status", "strongest_status"}
    earlier = list(table.columns[-len(results) :]) if markers <= set(table) else []
    table = table.drop(
        columns=[name for name in earlier if name.removesuffix("_after") in results and instance.columns.get(name)]
    )
    for name, values in results.items():
        while name in table:
            name += "_after"
        table[name] = values
    return table


def _statuses(state: Evaluation) -> dict[str, Floats]:
    names = (f"{name}_status" for name in state.instance.component_names)
    own = dict(zip(names, state.statuses.T, strict=True))
    return own | {"weakest_status": state.weakest, "strongest_status": state.strongest}


def _shares(state: Evaluation) -> dict[str, Floats]:
    instance, columns = state.instance, {}
    for at, component in enumerate(instance.components):
        if isinstance(component.full, str) and component.full not in instance.columns:
            columns[f"{component.name}_need"] = np.where(instance.unknown, np.nan, instance.full_strengths)[:, at]
        columns[f"{component.name}_share"] = state.shares[:, at]
    return columns | {"weakest_share": weakest_shares(state)}


def _relative(difference: float, value: float) -> float:
    if difference <= 0:
        return 0.0
    return difference / abs(value) if value else inf
