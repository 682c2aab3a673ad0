"""The Lagrangian dual of a goal with shipping, which relaxes the flow balance, the goal's limits and the rules.

Each unit has a price for its own stock, and buys from whichever unit delivers for least. It then chooses alone, and at
any prices the sum of those choices bounds the goal over all arcs. That function has many corners, so good prices are
sought on a copy that is smoothed by log-sum-exp, at some temperature.

Adding is one more supplier, and releasing one more buyer, each with a multiplier on its limit.
"""

from dataclasses import dataclass

import numpy as np
import scipy

from pareto.rebalancing.engines.shipping.smoothed_subproblem import LEAST_LOG_ODDS, MeanChoice, SmoothedSubproblem
from pareto.rebalancing.model.coupling import Coupling
from pareto.rebalancing.model.goal import Goal
from pareto.rebalancing.model.kinks import Kinks, Prices
from pareto.rebalancing.model.moves import Arcs
from pareto.rebalancing.model.network import Network
from pareto.rebalancing.model.totals import SHIPPING, Totals
from pareto.runtime.arrays import Floats
from pareto.runtime.tolerances import LAGRANGIAN_ROUNDING

STATUS_TEMPERATURE = 0.3
"""Against that of the choice among suppliers: a change of status moves about this much of a complement."""
OUT_OF_REACH = 1e3
"""What a unit with no supplier pays, in short hauls. Any finite price keeps the bound valid."""


@dataclass(frozen=True)
class DualPoint:
    """A value for each dual variable, or a slope in each."""

    stock_prices: Floats
    """By unit and component, what a full complement costs at that origin."""
    multipliers: Floats
    """Of the goal's limits, the rules' lower and upper limits, and those on adding and releasing. None is negative."""


@dataclass(frozen=True)
class SmoothedValue:
    """The smoothed dual at one point."""

    value: float
    gradient: DualPoint
    choice: MeanChoice
    held: Floats
    """What each unit ends with on average, in full complements."""


class LagrangianDual:
    """`evaluate` gives the true bound, and lists the suppliers that `smoothed` then chooses among."""

    def __init__(self, network: Network, kinks: Kinks, goal: Goal) -> None:
        self.network = network
        self.kinks = kinks
        self.goal = goal
        self.instance = instance = network.instance
        coupling = Coupling.of(instance)
        self._fixed_totals = np.array(coupling.fixed_totals)
        self._may_close = coupling.may_close
        self._sendable = instance.sendable / instance.full
        self._closing_barred = np.where(instance.keep_open & coupling.free, np.inf, 0.0)

        lower = np.flatnonzero(coupling.at_least > 0)
        upper = np.flatnonzero(np.isfinite(coupling.at_most))
        self._rule = np.concatenate([lower, upper]).astype(np.int64)
        self._sign = np.repeat([-1, 1], [len(lower), len(upper)])
        stock = instance.stock
        self._most_changed = np.array([stock.most_added, stock.most_released]) / instance.full
        self._can_change = self._most_changed > 0
        self._complement_cost = stock.cost_each * instance.full
        of_rules = -coupling.at_least[lower], coupling.at_most[upper]
        self._most = np.concatenate([goal.limit_values + goal.slack, *of_rules, self._most_changed[self._can_change]])
        """The right-hand side of each row that has a multiplier."""

        relative = np.maximum(instance.full_strengths, instance.amounts) / instance.full
        self.sizes = np.maximum(relative, 0.1 * relative.mean(axis=1, keepdims=True))
        """How many full complements each unit deals in."""
        self._usual_shipping_price = goal.objective_scale / goal.scale.shipping

    def start(self) -> DualPoint:
        multipliers = np.zeros(len(self._most))
        multipliers[: len(self.goal.limits)] = self.goal.limit_weights @ SHIPPING * self._usual_shipping_price / 4
        return DualPoint(np.zeros(self.instance.amounts.shape), multipliers)

    def evaluate(self, point: DualPoint, suppliers: int) -> tuple[float, Prices]:
        """Find each unit's cheapest suppliers among all. Return the bound at this point, and the units' prices."""
        instance = self.instance
        price, rule_prices = self._prices_of_totals(point)
        self._list_suppliers(point, price.shipping, suppliers)
        for_adding, for_releasing = self._prices_of_changes(point, price)
        buy = self._delivered_prices(point, price.shipping, for_adding).min(axis=0)
        releasing = np.minimum(point.stock_prices - for_releasing, 0) * self._sendable
        # A unit whose own stock is dearer than what it can buy sends all that it may, and buys in what it needs.
        sell = np.minimum(point.stock_prices, buy)
        passing_on = (sell - point.stock_prices) * self._sendable
        prices = Prices(
            price.cost, price.efficiency, buy / instance.full, sell / instance.full, price.closures, rule_prices
        )
        terms = np.concatenate(
            [
                self.kinks.best_choice(prices).value,
                (passing_on + releasing).ravel(),
                price * self._fixed_totals,
                -point.multipliers * self._most,
            ]
        )
        if np.isposinf(terms).any():  # some unit can neither stay open nor close
            return np.inf, prices
        bound = (
            terms.sum() - LAGRANGIAN_ROUNDING * np.abs(terms).sum() - LAGRANGIAN_ROUNDING * self.goal.objective_scale
        )
        return float(bound), prices

    def supplying_arcs(self) -> Arcs:
        """Return the arcs that the last evaluation listed."""
        return self.network.usable(self.network.arcs_from(self._origins))

    def temperatures(self, short_hauls: float) -> tuple[Floats, Floats]:
        """Return the temperatures of the choice of supplier, by unit and component, and of each unit's statuses."""
        of_suppliers = short_hauls * self.short_haul
        return of_suppliers, STATUS_TEMPERATURE * (of_suppliers * self.sizes).sum(axis=1)

    def smoothed(
        self,
        point: DualPoint,
        subproblem: SmoothedSubproblem,
        temperature: float,
        bonus: tuple[Floats, Floats] | None = None,
    ) -> SmoothedValue:
        """`temperature` is in short hauls. `bonus` favours some candidate kinks as the weakest, and closing."""
        price, rule_prices = self._prices_of_totals(point)
        of_suppliers, of_statuses = self.temperatures(temperature)
        today = subproblem.today

        # The prices that each unit faces. Each comes with its slope in the price that it follows from.
        for_adding, for_releasing = self._prices_of_changes(point, price)
        delivered = self._delivered_prices(point, price.shipping, for_adding)
        lowest = delivered.min(axis=0)
        odds = np.exp(np.maximum((lowest - delivered) / of_suppliers, LEAST_LOG_ODDS))
        all_odds = odds.sum(axis=0)
        buy = lowest - of_suppliers * np.log(all_odds / 2)
        markup, passes_on = _softplus(point.stock_prices - buy, of_suppliers)
        sell = point.stock_prices - markup
        paid_to_take, takes_all = _softplus(-buy, of_suppliers)
        paid_to_give, gives_all = _softplus(sell, of_suppliers)

        # What the units choose.
        row, counted = self.kinks.counted_by_rules
        rule_row = row[subproblem.kink]
        as_weakest = (counted @ rule_prices)[rule_row]
        closing = self._closing_barred + price.closures * self._may_close - (sell * today).sum(axis=1)
        if bonus is not None:
            as_weakest = as_weakest - bonus[0]
            closing = closing - bonus[1]
        choice = subproblem.solve((buy, sell, -paid_to_take, paid_to_give), price, as_weakest, closing, of_statuses)

        # The slope of the value in a price is the amount that is traded at it.
        must_buy, must_sell, may_buy, may_sell = choice.traded
        sent = choice.closed[:, None] * today - must_sell - may_sell * gives_all
        passed_on = (self._sendable - sent) * passes_on
        sent = sent + passed_on
        received = must_buy + may_buy * takes_all + passed_on
        flows, added = np.split(odds * (received / all_odds), [len(self._source)])
        gain_by_releasing, releases = _softplus(for_releasing - point.stock_prices, of_suppliers)
        released = self._sendable * releases
        changed = np.array([added.sum(axis=(0, 1)), released.sum(axis=0)])
        ordered = np.bincount(self._source.ravel(), flows.ravel(), today.size).reshape(today.shape)

        # The slope in a multiplier is how far its row is passed.
        totals = self._fixed_totals + Totals(
            cost=choice.cost + self._complement_cost @ (changed[0] - changed[1]),
            efficiency=choice.efficiency,
            shipping=(flows * self._freight).sum(),
            closures=float(choice.closed @ self._may_close),
            hires=self.instance.full @ changed[0],
        )
        counts: Floats = np.bincount(rule_row.ravel(), choice.weakest.ravel(), len(counted)).astype(float) @ counted
        row_values = np.concatenate(
            [self.goal.limit_weights @ totals, self._sign * counts[self._rule], changed[self._can_change]]
        )

        value = (
            choice.value
            - ((markup + gain_by_releasing) * self._sendable).sum()
            + price @ self._fixed_totals
            - point.multipliers @ self._most
        )
        gradient = DualPoint(ordered + released - sent, row_values - self._most)
        return SmoothedValue(float(value), gradient, choice, held=today - sent + received)

    def _prices_of_totals(self, point: DualPoint) -> tuple[Totals, Floats]:
        """Return the price of each total, and of a unit that each rule counts."""
        of_limits, of_rules, _ = np.split(point.multipliers, np.cumsum([len(self.goal.limits), len(self._rule)]))
        by_rule = np.bincount(self._rule, self._sign * of_rules, len(self.instance.rules))
        return Totals(*(self.goal.objective + of_limits @ self.goal.limit_weights)), by_rule.astype(float)

    def _prices_of_changes(self, point: DualPoint, price: Totals) -> tuple[Floats, Floats]:
        """Return what it costs to add a full complement of each component, and what it saves to release one."""
        of_limits = np.full(self._can_change.shape, np.inf)
        of_limits[self._can_change] = point.multipliers[len(self.goal.limits) + len(self._rule) :]
        pay = price.cost * self._complement_cost
        return pay + price.hires * self.instance.full + of_limits[0], pay - of_limits[1]

    def _list_suppliers(self, point: DualPoint, shipping_price: float, count: int) -> None:
        instance, network = self.instance, self.network
        self._origins, freight = network.cheapest(point.stock_prices, shipping_price, count)
        reachable = np.isfinite(freight)
        # Where shipping is all but free its own price is no scale for the others.
        scale = float(np.clip(shipping_price, self._usual_shipping_price / 50, self._usual_shipping_price))
        self.short_haul = scale * network.reach[:, None] * network.rates
        """By unit and component, what it costs to ship a full complement next door."""

        def by_supplier(table: np.ndarray) -> np.ndarray:
            return np.moveaxis(table, 2, 0).copy()

        components = len(instance.components)
        self._source = by_supplier(self._origins * components + np.arange(components)[:, None])
        self._freight = by_supplier(np.where(reachable, freight, 0))
        self._barrier = by_supplier(np.where(reachable, 0, OUT_OF_REACH * self.short_haul[..., None]))

    def _delivered_prices(self, point: DualPoint, shipping_price: float, for_adding: Floats) -> Floats:
        """Return what a full complement costs, by supplier, unit and component. Where it can be added, that is last."""
        delivered = point.stock_prices.ravel()[self._source] + shipping_price * self._freight + self._barrier
        if not self._can_change[0].any():
            return delivered
        return np.vstack([delivered, np.broadcast_to(for_adding, delivered[:1].shape)])


def _softplus(values: Floats, temperature: Floats) -> tuple[Floats, Floats]:
    """Return max(values, 0) with its corner rounded, and the slope of that."""
    return temperature * np.logaddexp(values / temperature, 0), scipy.special.expit(values / temperature)
