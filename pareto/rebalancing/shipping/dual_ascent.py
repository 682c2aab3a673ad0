"""Finds good prices for a market, which give a bound; then leans on units until each has made up its mind."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from math import inf

import numpy as np

from pareto.rebalancing.model.moves import Arcs
from pareto.rebalancing.shipping.lagrangian import Market, Quote, Trade
from pareto.rebalancing.shipping.smoothed_subproblem import Menu
from pareto.runtime.arrays import Floats
from pareto.runtime.clock import Clock

COOLING = 0.5 ** np.arange(8)
"""The softness of each stage, in short hauls. Soft markets are easy to solve, and start the next."""
DIVING_SOFTNESS = COOLING[5]
STEPS, DIVING_STEPS = 100, 25
STRIDE = 3.0
"""How many short hauls a unit's price may move in one stage, which is as far as its suppliers can be trusted."""
UNSETTLED = 0.002
"""Prices have not settled if the bound is this far under the softened value, for each unit and in units' parts."""
SETTLING = (1 / 16, 3.0), (1 / 32, 1.5), (1 / 64, 0.7), (1 / 128, 0.3), (1 / 128, 0.15)
BREADTH = 4
"""More stages then follow, each with its softness and stride, and with this many times the suppliers."""
GROWTH, HEADROOM = 4.0, 50.0
"""A limit's price may grow by this factor in one stage, and by this many times its usual size."""
SURVEYS = 5
"""In one dive."""


@dataclass(frozen=True)
class Leaning:
    """What units would like to end with. It need not add up to the stock, nor keep the limits."""

    amounts: Floats
    weakest: Floats
    """NaN for a unit that would close."""
    arcs: Arcs


class Pricing:
    def __init__(self, market: Market, clock: Clock, enough: Callable[[float], bool]) -> None:
        """Cool the market stage by stage, until the time is up or the bound is `enough`."""
        self.market, quote = market, market.opening_quote()
        self.bound, self.prices = market.survey(quote)
        self._for_diving, prices, hoped = quote, self.prices, -inf
        for softness in COOLING:
            if clock.expired or enough(self.bound):
                break
            trade = partial(market.trade, menu=Menu(market.kinks, prices), softness=softness)
            quote = self._ascend(trade, quote, softness, STEPS, clock)
            hoped = trade(quote).value
            bound, prices = market.survey(quote)
            self.bound, self.prices = max(self.bound, bound), prices
            if softness >= DIVING_SOFTNESS:
                self._for_diving = quote
        self.arcs = market.suppliers()
        if hoped - self.bound > UNSETTLED * market.network.size * market.goal.part:
            self._settle(quote, clock, enough)

    def _settle(self, quote: Quote, clock: Clock, enough: Callable[[float], bool]) -> None:
        """Raise the bound where units are undercut by suppliers beyond their lists, as in crowded cities."""
        market = self.market
        _, prices = market.survey(quote, BREADTH)
        for softness, stride in SETTLING:
            if clock.expired or enough(self.bound):
                break
            trade = partial(market.trade, menu=Menu(market.kinks, prices), softness=softness)
            quote = self._ascend(trade, quote, softness, STEPS, clock, stride=stride)
            bound, prices = market.survey(quote, BREADTH)
            self.bound = max(self.bound, bound)

    def dive(self, rounds: int, noise: float, rng: np.random.Generator, clock: Clock) -> Leaning:
        """Give each unit a growing bonus for the band of weakest status that it leans to, and let prices follow.

        The relaxation likes two neighbours that each half close and half fill up. The bonus breaks such ties one
        after another, and the prices keep the stock in balance meanwhile.
        """
        market, quote = self.market, self._for_diving
        whim = noise * rng.standard_normal((market.network.size, market.instance.levels + 1))
        for turn in range(rounds):
            if turn % -(-rounds // SURVEYS) == 0:
                menu = Menu(market.kinks, market.survey(quote)[1])
                if turn == 0:
                    chances = np.zeros_like(whim)
            strength = market.heats(1.0)[1][:, None] * (3 * chances * ((turn + 1) / rounds) ** 2 + whim)
            trade = partial(market.trade, menu=menu, softness=DIVING_SOFTNESS, bonus=_bonus(menu, strength))
            quote = self._ascend(trade, quote, DIVING_SOFTNESS, DIVING_STEPS, clock, self._for_diving)
            last = trade(quote)
            chances = _chances(menu, last)
            if clock.expired:
                break
        return Leaning(last.held * market.instance.full, _likeliest(menu, last), market.suppliers())

    def _ascend(
        self,
        trade: Callable[[Quote], Trade],
        start: Quote,
        softness: float,
        steps: int,
        clock: Clock,
        near: Quote | None = None,
        stride: float = STRIDE,
    ) -> Quote:
        """Raise the softened value by L-BFGS, on variables that are scaled to have like curvature."""
        from scipy.optimize import Bounds, minimize  # slow to import, and plain sweeps do without it

        market, (_, components) = self.market, start.asking.shape
        own = np.sqrt(market.heats(softness)[0] / (0.3 * market.sizes))
        levels, following, scales, usual = self._shared_scales(trade, start, softness)

        def quote_at(x: Floats) -> Quote:
            each, level, limits = np.split(x, [own.size, own.size + components])
            shift = levels @ level + following @ (scales * limits)
            multipliers = np.maximum(start.multipliers + scales * limits, 0)
            return Quote(start.asking + own * each.reshape(own.shape) + shift, multipliers)

        def loss(x: Floats) -> tuple[float, Floats]:
            found = trade(quote_at(x))
            short = found.slopes.asking.sum(axis=0)
            on_limits = scales * (found.slopes.multipliers + short @ following)
            slopes = np.concatenate([(own * found.slopes.asking).ravel(), short @ levels, on_limits])
            return -found.value / unit, -slopes / unit

        def stop_in_time(_: Floats) -> None:
            if clock.expired:
                raise StopIteration

        # In this measure of the objective the solver's own tolerances mean the same for every instance.
        unit = market.goal.part
        own, levels, scales = (each * np.sqrt(unit) for each in (own, levels, scales))
        reach, free = (stride * market.short_haul / own).ravel(), np.full(components, inf)
        most = GROWTH * (near or start).multipliers + HEADROOM * usual
        lower = np.concatenate([-reach, -free, -start.multipliers / scales])
        upper = np.concatenate([reach, free, np.maximum(most - start.multipliers, 0) / scales])
        options = {"maxfun": steps, "maxiter": steps, "maxcor": 8, "ftol": 1e-12, "gtol": 1e-7}
        found = minimize(
            loss,
            np.zeros(len(lower)),
            jac=True,
            method="L-BFGS-B",
            bounds=Bounds(lower, upper),
            options=options,
            callback=stop_in_time,
        )
        return quote_at(found.x)

    def _shared_scales(
        self, trade: Callable[[Quote], Trade], start: Quote, softness: float
    ) -> tuple[Floats, Floats, Floats, Floats]:
        """Measure the curvature in the prices that all units share: each component's level, and the limits'.

        A higher price on efficiency takes the price of all stock up with it, along a narrow ridge. Return the
        steps for the levels, how they follow each limit's price, the steps for those, and their usual sizes.
        """
        market, goal = self.market, self.market.goal
        heat, unit_heat = market.heats(softness)
        components, limits = heat.shape[1], len(goal.limits)
        rules = len(start.multipliers) - limits
        nudges = 0.1 * np.append(heat.mean(axis=0), unit_heat.mean() / goal.limit_parts)

        def slopes(nudge: Floats) -> Floats:
            multipliers = start.multipliers + np.append(nudge[components:], np.zeros(rules))
            found = trade(Quote(start.asking + nudge[:components], multipliers)).slopes
            return np.append(found.asking.sum(axis=0), found.multipliers[:limits])

        here = slopes(0 * nudges)
        measured = np.array([(here - slopes(nudge)) * nudges for nudge in np.diag(nudges)])
        values, vectors = np.linalg.eigh((measured + measured.T) / 2)
        flattest = 1e-6 * unit_heat.sum()
        curvature = (vectors * np.maximum(values, flattest)) @ vectors.T / np.outer(nudges, nudges)

        of_levels, across = curvature[:components, :components], curvature[:components, components:]
        following = -np.linalg.solve(of_levels, across)
        along_ridge = np.diag(curvature[components:, components:] + across.T @ following)
        return (
            np.linalg.inv(np.linalg.cholesky(of_levels)).T,
            np.pad(following, ((0, 0), (0, rules))),
            np.append(along_ridge**-0.5, np.full(rules, np.sqrt(unit_heat.mean()))),
            goal.part / np.append(goal.limit_parts, np.ones(rules)),
        )


def _bands(menu: Menu) -> tuple[np.ndarray, np.ndarray]:
    """Return the bands under and over each kink on the menu, from 1. They differ only at a whole level."""
    status, top = menu.kinks.status[menu.kink], menu.kinks.instance.levels
    return np.clip(np.ceil(status), 1, top).astype(int), np.clip(np.floor(status) + 1, 1, top).astype(int)


def _chances(menu: Menu, trade: Trade) -> Floats:
    """Return, by unit, the chance that it closes and then that its weakest status is in each band."""
    (under, over), mix = _bands(menu), trade.mix
    chances = np.zeros((len(mix.closed), menu.kinks.instance.levels + 1))
    chances[:, 0] = mix.closed
    np.add.at(chances, (menu.unit, under), mix.weakest)
    np.add.at(chances, (menu.unit, over), mix.weakest * (over != under))
    return chances


def _bonus(menu: Menu, by_band: Floats) -> tuple[Floats, Floats]:
    under, over = _bands(menu)
    return np.maximum(by_band[menu.unit, under], by_band[menu.unit, over]), by_band[:, 0]


def _likeliest(menu: Menu, trade: Trade) -> Floats:
    mix = trade.mix
    place, ways = mix.weakest.argmax(axis=0), np.arange(len(menu.unit))
    rising = np.argsort(mix.weakest[place, ways], kind="stable")
    weakest = np.full(len(mix.closed), np.nan)
    weakest[menu.unit[rising]] = menu.kinks.status[menu.kink[place, ways]][rising]
    return np.where(mix.closed > 0.5, np.nan, weakest)
