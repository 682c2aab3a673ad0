"""A market in which each unit asks a price for its stock, and buys from whoever delivers for least.

Limits and rules are priced too, so every unit chooses alone. At ANY prices the sum of those choices bounds the goal,
over all arcs (a Lagrangian relaxation). Good prices are found on a softened copy, whose value is smooth in them.
"""

from dataclasses import dataclass

import numpy as np
import scipy

from pareto.rebalancing.model.bands import remainder
from pareto.rebalancing.model.goal import SHIPPING, Goal
from pareto.rebalancing.model.kinks import Kinks, Prices
from pareto.rebalancing.model.moves import Arcs
from pareto.rebalancing.shipping.network import Network
from pareto.rebalancing.shipping.smoothed_subproblem import NEGLIGIBLE, Menu, Mix
from pareto.runtime.arrays import Floats

SUPPLIERS = 10
"""How many of its cheapest origins a unit chooses among in the softened market."""
UNIT_HEAT = 0.3
"""A unit's heat, as a share of its suppliers': a change of status moves about this much of a complement."""
OUT_OF_REACH = 1e3
"""What a unit with no supplier pays, in short hauls. Any finite price keeps the bound valid."""
ROUNDING = 1e-12
"""The share of the terms of a bound that is taken off it, for the rounding of their sum."""


@dataclass(frozen=True)
class Quote:
    asking: Floats
    """By unit and component, for a full complement."""
    multipliers: Floats
    """The prices of the goal's limits, then of the rules' lower and upper limits. None is negative."""


@dataclass(frozen=True)
class Trade:
    """What the softened market does at a quote."""

    value: float
    slopes: Quote
    mix: Mix
    held: Floats


class Market:
    def __init__(self, network: Network, kinks: Kinks, goal: Goal) -> None:
        self.network, self.kinks, self.goal = network, kinks, goal
        self.instance = instance = network.instance
        rest = remainder(instance)
        self._settled = np.array([rest.frozen_cost, rest.frozen_efficiency, 0, 0])
        lower, upper = np.flatnonzero(rest.at_least > 0), np.flatnonzero(np.isfinite(rest.at_most))
        self._rule = np.concatenate([lower, upper]).astype(np.int64)
        self._sign = np.repeat([-1, 1], [len(lower), len(upper)])
        self._most = np.concatenate([goal.limit_values + goal.slack, -rest.at_least[lower], rest.at_most[upper]])
        self._closing = np.where(instance.keep_open & ~instance.frozen, np.inf, 0.0)
        self._closure = instance.open_today & ~instance.frozen
        relative = instance.holdings.most / instance.full
        self.sizes = np.maximum(relative, 0.1 * relative.mean(axis=1, keepdims=True))
        """How many full complements each unit deals in."""

    def opening_quote(self) -> Quote:
        multipliers = np.zeros(len(self._most))
        on_shipping = self.goal.limit_weights @ SHIPPING
        multipliers[: len(on_shipping)] = on_shipping * self._usual_weight / 4
        return Quote(np.zeros(self.instance.amounts.shape), multipliers)

    def survey(self, quote: Quote, breadth: int = 1) -> tuple[float, Prices]:
        """Find each unit's cheapest suppliers among all. Return the bound at this quote, and the units' prices."""
        instance, goal = self.instance, self.goal
        on_totals, on_rules = self._priced(quote)
        cost, efficiency, weight, closure = on_totals
        self._origins, hauls = self.network.cheapest(quote.asking, weight, breadth * SUPPLIERS)
        self._reachable = np.isfinite(hauls)
        # Where shipping is all but free its own price is no scale for the others.
        scale = float(np.clip(weight, self._usual_weight / 50, self._usual_weight))
        self.short_haul = scale * self.network.reach[:, None] * self.network.rates
        """By unit and component, what it costs to ship a full complement next door."""

        freight = np.where(self._reachable, hauls, 0) * instance.rates[:, None]
        source = self._origins * len(instance.components) + np.arange(len(instance.components))[:, None]
        barrier = np.where(self._reachable, 0, OUT_OF_REACH * self.short_haul[..., None])
        self._source = np.moveaxis(source, 2, 0).copy()
        self._freight, self._barrier = (np.moveaxis(table, 2, 0).copy() for table in (freight, barrier))
        buy = self._offers(quote, weight).min(axis=0)
        # A unit that asks more than it pays sends all that it has, and buys in what it needs.
        sell = np.minimum(quote.asking, buy)
        passing_on = (sell - quote.asking) * instance.amounts / instance.full
        prices = Prices(cost, efficiency, buy / instance.full, sell / instance.full, closure, on_rules)
        values = self.kinks.best_choice(prices).value
        terms = np.concatenate(
            [values, passing_on[~instance.frozen].ravel(), on_totals * self._settled, -quote.multipliers * self._most]
        )
        return float(terms.sum() - ROUNDING * np.abs(terms).sum() - ROUNDING * goal.part), prices

    def suppliers(self) -> Arcs:
        """Return the arcs that the last survey found."""
        return self.network.usable(self.network.arcs_from(self._origins))

    def heats(self, softness: float) -> tuple[Floats, Floats]:
        """Return the heat of the choice among suppliers, and of each unit's choice of statuses."""
        heat = softness * self.short_haul
        return heat, UNIT_HEAT * (heat * self.sizes).sum(axis=1)

    def trade(self, quote: Quote, menu: Menu, softness: float, bonus: tuple[Floats, Floats] | None = None) -> Trade:
        """Return the softened market at a quote. `bonus` favours some weakest kinks, and closing."""
        on_totals, on_rules = self._priced(quote)
        heat, unit_heat = self.heats(softness)
        today = menu.today

        # Prices, each with its slope in what it follows from.
        offers = self._offers(quote, on_totals[2])
        lowest = offers.min(axis=0)
        odds = np.exp(np.maximum((lowest - offers) / heat, NEGLIGIBLE))
        all_odds = odds.sum(axis=0)
        buy = lowest - heat * np.log(all_odds / 2)
        markup, passes_on = _soft_positive(quote.asking - buy, heat)
        sell = quote.asking - markup
        paid_to_take, takes_all = _soft_positive(-buy, heat)
        paid_to_give, gives_all = _soft_positive(sell, heat)

        row, counted = self.kinks.standing
        as_weakest = (counted @ on_rules)[row[menu.kink]]
        closing = self._closing + on_totals[3] * self._closure - (sell * today).sum(axis=1)
        if bonus is not None:
            as_weakest, closing = as_weakest - bonus[0], closing - bonus[1]
        trade_prices = np.hstack([buy, sell, -paid_to_take, paid_to_give])
        mix = menu.mix(trade_prices, on_totals[:2], as_weakest, closing, unit_heat)

        # The slope of the value in a price is the amount that is traded at it.
        must_buy, must_sell, may_buy, may_sell = np.hsplit(mix.slopes[:, :-2], 4)
        sent = mix.closed[:, None] * today - must_sell - may_sell * gives_all
        passed_on = (today - sent) * passes_on
        sent, received = sent + passed_on, must_buy + may_buy * takes_all + passed_on
        flows = odds * (received / all_odds)
        ordered = np.bincount(self._source.ravel(), flows.ravel(), today.size).reshape(today.shape)

        cost, efficiency = mix.slopes[:, -2:].sum(axis=0)
        totals = self._settled + np.array([cost, efficiency, (flows * self._freight).sum(), mix.closed @ self._closure])
        counts: Floats = np.bincount(row[menu.kink].ravel(), mix.weakest.ravel(), len(counted)).astype(float) @ counted
        limited = np.append(self.goal.limit_weights @ totals, self._sign * counts[self._rule])
        value = mix.value - (markup * today).sum() + on_totals @ self._settled - quote.multipliers @ self._most
        return Trade(float(value), Quote(ordered - sent, limited - self._most), mix, today - sent + received)

    @property
    def _usual_weight(self) -> float:
        """The price of shipping at which a unit's part in it is worth its part in the objective."""
        return self.goal.part / float(np.dot(self.goal.parts, SHIPPING))

    def _priced(self, quote: Quote) -> tuple[Floats, Floats]:
        """Return the prices of the four totals, and of a unit that each rule counts."""
        on_limits, on_rules = np.split(quote.multipliers, [len(self.goal.limits)])
        by_rule = np.bincount(self._rule, self._sign * on_rules, len(self.instance.rules))
        return self.goal.weights + on_limits @ self.goal.limit_weights, by_rule.astype(float)

    def _offers(self, quote: Quote, weight: float) -> Floats:
        return quote.asking.ravel()[self._source] + weight * self._freight + self._barrier


def _soft_positive(values: Floats, heat: Floats) -> tuple[Floats, Floats]:
    """Return max(values, 0) with its corner rounded, and the slope of that."""
    return heat * np.logaddexp(values / heat, 0), scipy.special.expit(values / heat)
