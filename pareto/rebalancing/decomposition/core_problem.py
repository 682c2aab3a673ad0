"""Which units are worth deciding afresh near the best prices, and among which of their choices.

A choice's regret is how much worse it is, at those prices, than the unit's best. An allocation is worse than the
bound by at least the sum of its regrets, so only small ones matter.
"""

from dataclasses import dataclass, replace

import numpy as np

from pareto.rebalancing.decomposition.coupling import Ledger, Lots
from pareto.rebalancing.model.allocation import CLOSED
from pareto.rebalancing.model.kinks import Prices
from pareto.runtime.arrays import Floats, Ints

BINS_PER_LEVEL = 3
"""Choices are drawn evenly from bins of status, or all would be the neighbours of the best."""
KIND_SPACING = 4
"""Each kind of choice sends a unit to the shortlist for every this many that are sent on merit."""
KINKS_TRIED, CHOICES = 20, 40


@dataclass(frozen=True)
class Menu:
    """One unit's choices, and what each adds to the totals."""

    lots: Lots
    totals: Floats


class Shortlist:
    def __init__(self, ledger: Ledger, prices: Prices, rng: np.random.Generator) -> None:
        self._ledger, self._kinks, self._rng = ledger, ledger.kinks, rng
        kinks = ledger.kinks
        self._as_weakest, self._as_strongest = kinks.values(prices)
        value, self._best_strongest = kinks.best_for_each_weakest(self._as_weakest, self._as_strongest)
        closing = kinks.closing(prices)
        self._best = np.minimum(kinks.least_by_unit(value), closing)
        self._regret, self._closing_regret = value - self._best[kinks.owner], closing - self._best

    def set_free(self, settled: Lots, how_many: int) -> tuple[Lots, Lots]:
        """Split off the units that can change at the least regret, some of them chosen for being small.

        Others are chosen to stand for each kind of choice, or all might be unable to move in the direction needed.
        """
        weight = self._ledger.instance.weights[self._kinks.units[settled.peers]]
        regret = self._regret_of_change(settled) * self._rng.uniform(0.5, 1, len(weight))
        weight = np.where(weight > 0, weight, 1.0)
        rank = np.minimum(self._ranks(regret / weight), 2 * self._ranks(regret * weight))
        kind = np.zeros(len(weight), np.int64)
        is_open = settled.weakest != CLOSED
        kind[is_open] = 1 + self._pair_bin(settled.weakest[is_open], settled.strongest[is_open])
        rank = np.minimum(rank, KIND_SPACING * _rank_in_bin(kind, rank))
        # Take one from each lot in turn, so that a few large lots all give some.
        each = np.minimum(settled.count, how_many)
        lot = np.repeat(np.arange(len(each)), each)
        turn = np.arange(len(lot)) - np.repeat(np.cumsum(each) - each, each)
        taken = np.bincount(lot[np.lexsort((rank[lot], turn))[:how_many]], minlength=len(each))
        return replace(settled, count=settled.count - taken)[settled.count > taken], replace(settled, count=taken)[
            taken > 0
        ]

    def menus(self, lots: Lots, most_regret: float) -> list[Menu]:
        """Return a menu for each unit of these lots."""
        menus: list[Menu] = []
        for peers, weakest, strongest, count in np.column_stack(list(vars(lots).values())).tolist():
            menus += [self._menu(peers, weakest, strongest, most_regret)] * count
        return menus

    def _menu(self, peers: int, weakest: int, strongest: int, most_regret: float) -> Menu:
        """Return a class's given choice, followed by a spread of those whose regret is small enough."""
        kinks = self._kinks
        own = np.arange(kinks.start[peers], kinks.start[peers + 1])
        lows = self._spread(own, self._regret[own], most_regret)
        # For each kink as the strongest, the best of those weakest kinks that it has room for.
        pair_regret = self._pair_regret(lows[:, None], own, peers)
        highs = self._spread(own, pair_regret.min(axis=0, initial=np.inf), most_regret)
        low = np.concatenate([np.repeat(lows, len(highs)), lows, lows])
        high = np.concatenate([np.tile(highs, len(lows)), self._best_strongest[lows], kinks.first_strongest[lows]])
        low, high = np.divmod(np.unique(low * len(kinks) + high), max(len(kinks), 1))
        chosen = _evenly(
            self._pair_bin(low, high), self._pair_regret(low, high, peers), most_regret, CHOICES, self._rng
        )
        closing = [CLOSED] * bool(self._closing_regret[peers] < most_regret)
        low, high = (np.array([given, *closing, *kink[chosen]]) for given, kink in ((weakest, low), (strongest, high)))
        lots = Lots(np.full(len(low), peers), low, high, np.ones(len(low), np.int64))
        return Menu(lots, self._ledger.tally(lots.peers, low, high))

    def _regret_of_change(self, lots: Lots) -> Floats:
        """Return each lot's least regret for one level's change, of either status or by closing or opening."""
        kinks, top = self._kinks, self._kinks.instance.levels
        weakest, strongest = np.full((2, len(kinks.units)), CLOSED)
        weakest[lots.peers], strongest[lots.peers] = lots.weakest, lots.strongest
        weakest, strongest = weakest[kinks.owner], strongest[kinks.owner]
        is_open, every = weakest != CLOSED, np.arange(len(kinks))
        across = np.where(is_open, np.abs(kinks.status - kinks.status[weakest]), kinks.status)
        upward = np.abs(kinks.status - kinks.status[strongest]) * is_open
        changes = (self._regret, across), (self._pair_regret(weakest, every, kinks.owner), upward)
        rates = [np.divide(regret, by, out=np.full(len(by), np.inf), where=by > 0) for regret, by in changes]
        least = kinks.least_by_unit(np.minimum(*rates))[lots.peers]
        return np.minimum(least, np.where(lots.weakest == CLOSED, np.inf, self._closing_regret[lots.peers] / top))

    def _pair_regret(self, weakest: Ints, strongest: Ints, peers: Ints | int) -> Floats:
        kinks = self._kinks
        has_room = (kinks.way[weakest] == kinks.way[strongest]) & (strongest >= kinks.first_strongest[weakest])
        return np.where(has_room, self._as_weakest[weakest] + self._as_strongest[strongest] - self._best[peers], np.inf)

    def _spread(self, own: Ints, regret: Floats, most_regret: float) -> Ints:
        bins = self._kinks.way[own] * (BINS_PER_LEVEL * self._kinks.instance.levels + 1) + self._bin(own)
        return own[_evenly(bins, regret, most_regret, KINKS_TRIED, self._rng)]

    def _ranks(self, values: Floats) -> Ints:
        return np.argsort(np.lexsort((self._rng.random(len(values)), values)))

    def _pair_bin(self, weakest: Ints, strongest: Ints) -> Ints:
        return self._bin(weakest) * (BINS_PER_LEVEL * self._kinks.instance.levels + 1) + self._bin(strongest)

    def _bin(self, kinks: Ints) -> Ints:
        return np.rint(self._kinks.status[kinks] * BINS_PER_LEVEL).astype(np.int64)


def _evenly(bins: Ints, regret: Floats, most_regret: float, how_many: int, rng: np.random.Generator) -> Ints:
    """Return the places of the best in each bin, then of the next best, and so on. Ties are broken at random."""
    places = rng.permutation(np.flatnonzero(regret < most_regret))
    if len(places) <= how_many:
        return places
    rank = _rank_in_bin(bins[places], regret[places])
    return places[np.lexsort((regret[places], rank))[:how_many]]


def _rank_in_bin(bins: Ints, values: Floats | Ints) -> Ints:
    order = np.lexsort((values, bins))
    rank = np.empty(len(bins), np.int64)
    rank[order] = np.arange(len(bins)) - np.searchsorted(bins[order], bins[order])
    return rank
