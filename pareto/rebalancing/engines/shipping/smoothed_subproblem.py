"""Each unit's Lagrangian subproblem, smoothed by log-sum-exp so that its value is differentiable in the prices.

A unit takes each pair of kinks, or closes, with odds exp(−value / temperature). As the temperature falls this becomes
`Kinks.best_choice`. Amounts are in full complements.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pareto.rebalancing.model.kinks import Kinks, Prices
from pareto.rebalancing.model.totals import Totals
from pareto.runtime.arrays import Flags, Floats, Ints, places_among_equals

CANDIDATE_KINKS = 14
"""Whole amounts give a unit hundreds of kinks. It chooses among this many of its best, and the whole levels."""
LEAST_LOG_ODDS = -50.0
"""Lower ones count as this, since tinier numbers are slow to compute with."""


@dataclass(frozen=True)
class MeanChoice:
    """What units choose on average."""

    value: float
    cost: float
    efficiency: float
    traded: list[Floats]
    """The slope of the value in each of the four trade prices, by unit and component."""
    weakest: Floats
    """By place and way: the chance that this candidate is the unit's weakest kink."""
    closed: Floats
    """By unit."""


class SmoothedSubproblem:
    """Holds the candidate kinks near some prices, in a table of places by ways. Shorter columns are padded."""

    def __init__(self, kinks: Kinks, prices: Prices) -> None:
        instance = kinks.instance
        self.kinks = kinks
        self.unit = kinks.ways.unit
        """By way."""
        self.today = instance.amounts / instance.full * ~instance.frozen[:, None]

        candidates = np.flatnonzero(_is_candidate(kinks, prices))
        way = kinks.way[candidates]
        start = np.searchsorted(way, np.arange(len(kinks.ways)))
        place = places_among_equals(way)
        places, ways = int(place.max(initial=0)) + 1, len(kinks.ways)
        self.kink = np.zeros((places, ways), np.int64)
        self.kink[place, way] = candidates
        self._barred = np.full((2, places, ways), np.inf)
        """Infinity where a place cannot be the weakest, and then where it cannot be the strongest."""
        self._barred[0, place, way] = np.where(kinks.can_be_weakest[candidates], 0, np.inf)
        self._barred[1, place, way] = 0

        # A weakest kink goes with the strongest from some place up, and a strongest with so many weakest.
        first_strongest, newly_fitting = np.zeros((2, places, ways), np.int64)
        first_strongest[place, way] = np.searchsorted(candidates, kinks.first_strongest[candidates]) - start[way]
        np.add.at(newly_fitting, (first_strongest[place, way], way), 1)
        self._first_strongest = first_strongest * ways + np.arange(ways)
        self._fitting_weakest = newly_fitting.cumsum(axis=0) * ways + np.arange(ways)
        """Both are flat indices into such tables."""
        self._coefficients = self._coefficients_of_prices()

    def solve(
        self, trade_prices: Sequence[Floats], price: Totals, as_weakest: Floats, closing: Floats, temperature: Floats
    ) -> MeanChoice:
        """Return the smoothed choices.

        `trade_prices` are each unit's price to buy, its price to sell, the first where it is negative, and the second
        where it is positive. `as_weakest` is added to the candidates, and `closing` is all that closing is worth.
        """
        units, places = len(temperature), len(self.kink)
        prices = np.hstack([*trade_prices, np.broadcast_to((price.cost, price.efficiency), (units, 2))])[self.unit]
        values = (self._coefficients @ prices[:, :, None])[..., 0].T.reshape(self._barred.shape) + self._barred
        values[0] += as_weakest
        weakest, strongest = np.ascontiguousarray(values / -temperature[self.unit])

        # In logarithms: the odds of all weakest kinks before each place, and of all strongest from it on.
        before = np.vstack([np.full_like(weakest[:1], -np.inf), weakest])
        onward = strongest.copy()
        for place in range(1, places):
            np.logaddexp(before[place], before[place + 1], out=before[place + 1])
            np.logaddexp(onward[-place], onward[-place - 1], out=onward[-place - 1])
        log_odds = np.vstack(
            [weakest + onward.ravel()[self._first_strongest], strongest + before.ravel()[self._fitting_weakest]]
        )
        log_odds_closed = closing / -temperature

        # Divide each unit's odds by its greatest, so that none overflows.
        greatest = log_odds_closed.copy()
        np.maximum.at(greatest, self.unit, log_odds.max(axis=0))
        odds = np.exp(np.maximum(log_odds - greatest[self.unit], LEAST_LOG_ODDS))
        odds_closed = np.exp(np.maximum(log_odds_closed - greatest, LEAST_LOG_ODDS))
        all_odds = odds_closed + np.bincount(self.unit, odds[:places].sum(axis=0), units)
        chances = odds / all_odds[self.unit]

        slopes_by_way = (chances.T[:, None] @ self._coefficients)[:, 0]
        slopes = np.column_stack([np.bincount(self.unit, column, units) for column in slopes_by_way.T]).astype(float)
        of_trade, of_totals = np.hsplit(slopes, [-2])
        cost, efficiency = of_totals.sum(axis=0)
        return MeanChoice(
            value=-float(temperature @ (greatest + np.log(all_odds))),
            cost=cost,
            efficiency=efficiency,
            traded=np.hsplit(of_trade, len(trade_prices)),
            weakest=chances[:places],
            closed=odds_closed / all_odds,
        )

    def _coefficients_of_prices(self) -> Floats:
        """Return, by way, each candidate's value as the weakest and then as the strongest, for one of each price."""
        kinks, kink = self.kinks, self.kink.T
        today = self.today[self.unit, None]
        needed = kinks.needed[kink] / kinks.instance.full
        allowed = kinks.allowed[kink] / kinks.instance.full
        lacking, to_spare = np.maximum(needed - today, 0), np.maximum(today - needed, 0)
        too_much, room = np.maximum(today - allowed, 0), np.maximum(allowed - today, 0)
        cost, efficiency = kinks.cost[kink, None], kinks.efficiency[kink, None]
        as_weakest = np.concatenate([lacking, 0 * lacking, -lacking, -to_spare, 0 * cost, efficiency], axis=2)
        as_strongest = np.concatenate([0 * room, -too_much, room, too_much, cost, 0 * efficiency], axis=2)
        return np.concatenate([as_weakest, as_strongest], axis=1)


def _is_candidate(kinks: Kinks, prices: Prices) -> Flags:
    """Mark each way's ends, its whole levels, and its best weakest kinks with their strongest."""
    place = places_among_equals(kinks.way)
    is_last = np.diff(kinks.way, append=-1) != 0
    chosen = (kinks.status % 1 == 0) | (place == 0) | is_last
    value, strongest = kinks.best_for_each_weakest(*kinks.values(prices))
    order: Ints = np.lexsort((value, kinks.way))
    best = order[place < CANDIDATE_KINKS]
    chosen[best] = True
    chosen[strongest[best]] = True
    return chosen
