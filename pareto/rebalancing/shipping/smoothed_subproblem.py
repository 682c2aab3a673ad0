"""Each unit's choice at given prices, softened so that it moves smoothly with them.

A unit takes each pair of kinks, or closes, with odds exp(−value / heat). As the heat falls this becomes
`Kinks.best_choice`. Amounts are in full complements.
"""

from dataclasses import dataclass

import numpy as np

from pareto.rebalancing.model.kinks import Kinks, Prices
from pareto.runtime.arrays import Flags, Floats, Ints

FEW_KINKS = 14
"""Whole amounts give a unit hundreds of kinks. A menu holds this many of its best, besides the whole levels."""
NEGLIGIBLE = -50.0
"""Odds whose logarithm is lower count as this, since tinier numbers are slow to compute with."""


@dataclass(frozen=True)
class Mix:
    """What units choose on average."""

    value: float
    slopes: Floats
    """By unit: how the value changes with each of its `trade_prices`, then with those of cost and efficiency."""
    weakest: Floats
    """By place on the menu and way: the chance that this is the unit's weakest kink."""
    closed: Floats


class Menu:
    """The kinks worth a look, in a table of places by ways."""

    def __init__(self, kinks: Kinks, prices: Prices) -> None:
        self.kinks, instance = kinks, kinks.instance
        self.unit = kinks.ways.unit
        self.today = instance.amounts / instance.full * ~instance.frozen[:, None]

        chosen = np.flatnonzero(_worth_a_look(kinks, prices))
        way = kinks.way[chosen]
        start = np.searchsorted(way, np.arange(len(kinks.ways)))
        place = np.arange(len(chosen)) - start[way]
        shape = int(place.max(initial=0)) + 1, len(kinks.ways)
        self.kink, first = np.zeros((2, *shape), np.int64)
        self.kink[place, way] = chosen
        self._barred = np.full((2, *shape), np.inf)
        self._barred[0, place, way] = np.where(kinks.can_be_weakest[chosen], 0, np.inf)
        self._barred[1, place, way] = 0

        # A weakest kink goes with the strongest from some place up, and a strongest with so many weakest.
        first[place, way] = np.searchsorted(chosen, kinks.first_strongest[chosen]) - start[way]
        fitting = np.zeros(shape, np.int64)
        np.add.at(fitting, (first[place, way], way), 1)
        self._first, self._fitting = (at * shape[1] + np.arange(shape[1]) for at in (first, fitting.cumsum(axis=0)))
        self._terms = self._linear_terms()

    def mix(self, trade_prices: Floats, totals: Floats, as_weakest: Floats, closing: Floats, heat: Floats) -> Mix:
        """Return the soft choices.

        `trade_prices` has, side by side, each unit's price to buy and to sell, the first where it is negative
        and the second where it is positive. `totals` has the prices of cost and efficiency. `as_weakest` is added
        to the menu's kinks, and `closing` is all that closing is worth.
        """
        prices = np.hstack([trade_prices, np.broadcast_to(totals, (len(heat), 2))])[self.unit]
        values = (self._terms @ prices[:, :, None])[..., 0].T.reshape(self._barred.shape) + self._barred
        values[0] += as_weakest
        low, high = np.ascontiguousarray(values / -heat[self.unit])

        # In logarithms: the odds of all weakest kinks before each place, and of all strongest from it on.
        before, onward = np.vstack([np.full_like(low[:1], -np.inf), low]), high.copy()
        for place in range(1, len(low)):
            np.logaddexp(before[place], before[place + 1], out=before[place + 1])
            np.logaddexp(onward[-place], onward[-place - 1], out=onward[-place - 1])
        odds = np.vstack([low + onward.ravel()[self._first], high + before.ravel()[self._fitting]])

        closed = closing / -heat
        top = closed.copy()
        np.maximum.at(top, self.unit, odds.max(axis=0))
        odds, closed = (np.exp(np.maximum(each, NEGLIGIBLE)) for each in (odds - top[self.unit], closed - top))
        total = closed + np.bincount(self.unit, odds[: len(low)].sum(axis=0), len(heat))
        chances = odds / total[self.unit]
        by_way = (chances.T[:, None] @ self._terms)[:, 0]
        slopes = np.column_stack([np.bincount(self.unit, column, len(heat)) for column in by_way.T]).astype(float)
        return Mix(-float(heat @ (top + np.log(total))), slopes, chances[: len(low)], closed / total)

    def _linear_terms(self) -> Floats:
        """Return, by way, each kink's value as the weakest and then as the strongest, for one of each price."""
        kinks, kink, today = self.kinks, self.kink.T, self.today[self.unit, None]
        needed, allowed = (amounts[kink] / kinks.instance.full for amounts in (kinks.needed, kinks.allowed))
        lacking, to_spare = np.maximum(needed - today, 0), np.maximum(today - needed, 0)
        too_much, room = np.maximum(today - allowed, 0), np.maximum(allowed - today, 0)
        cost, efficiency = kinks.cost[kink, None], kinks.efficiency[kink, None]
        as_weakest = [lacking, 0 * lacking, -lacking, -to_spare, 0 * cost, efficiency]
        as_strongest = [0 * room, -too_much, room, too_much, cost, 0 * efficiency]
        return np.concatenate([np.concatenate(terms, axis=2) for terms in (as_weakest, as_strongest)], axis=1)


def _worth_a_look(kinks: Kinks, prices: Prices) -> Flags:
    value, strongest = kinks.best_for_each_weakest(*kinks.values(prices))
    order: Ints = np.lexsort((value, kinks.way))
    place = np.arange(len(kinks)) - np.searchsorted(kinks.way, kinks.way)
    best = order[place < FEW_KINKS]
    chosen = (kinks.status % 1 == 0) | (place == 0) | (np.diff(kinks.way, append=-1) != 0)
    chosen[best] = chosen[strongest[best]] = True
    return chosen
