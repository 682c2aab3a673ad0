"""A diving heuristic on the smoothed dual: units are pushed to decide by degrees, and prices follow.

The relaxation likes two neighbours that each half close and half fill up. So each unit gets a growing bonus for the
band of weakest status that it is likeliest to take. That breaks such ties one after another, while the prices keep
the stock in balance.
"""

from dataclasses import dataclass
from functools import partial
from math import ceil

import numpy as np

from pareto.rebalancing.engines.shipping.dual_ascent import maximise
from pareto.rebalancing.engines.shipping.lagrangian import DualPoint, LagrangianDual
from pareto.rebalancing.engines.shipping.smoothed_subproblem import MeanChoice, SmoothedSubproblem
from pareto.rebalancing.model.moves import Arcs
from pareto.rebalancing.parameters import DualParameters
from pareto.runtime.arrays import Floats, Ints
from pareto.runtime.clock import Clock

EVALUATIONS = 5
"""How often in one dive the lists of suppliers and of candidate kinks are renewed."""
FINAL_BONUS = 3
"""In short hauls, for a band that a unit is sure to take."""


@dataclass(frozen=True)
class Target:
    """What units would like to end with. It need not add up to the stock, nor keep the limits."""

    amounts: Floats
    weakest: Floats
    """NaN for a unit that would close."""
    arcs: Arcs


def dive(
    dual: LagrangianDual,
    start: DualPoint,
    rounds: int,
    noise: float,
    tuning: DualParameters,
    rng: np.random.Generator,
    clock: Clock,
) -> Target:
    """`noise` is a random bonus for each unit and band, in short hauls."""
    temperature = tuning.diving_temperature
    random_bonus = noise * rng.standard_normal((dual.network.size, dual.instance.levels + 1))
    chances = np.zeros_like(random_bonus)
    point = start
    for done in range(rounds):
        if done % ceil(rounds / EVALUATIONS) == 0:
            _, prices = dual.evaluate(point, tuning.suppliers)
            subproblem = SmoothedSubproblem(dual.kinks, prices)
        _, short_haul = dual.temperatures(1.0)
        by_band = short_haul[:, None] * (FINAL_BONUS * chances * ((done + 1) / rounds) ** 2 + random_bonus)
        bonus = _bonus(subproblem, by_band)
        smoothed = partial(dual.smoothed, subproblem=subproblem, temperature=temperature, bonus=bonus)
        point = maximise(dual, smoothed, point, temperature, tuning.diving_steps, tuning.trust_radius, clock, start)
        last = smoothed(point)
        chances = _chances_by_band(subproblem, last.choice)
        if clock.expired:
            break
    return Target(last.held * dual.instance.full, _likeliest_weakest(subproblem, last.choice), dual.supplying_arcs())


def _bands(subproblem: SmoothedSubproblem) -> tuple[Ints, Ints]:
    """Return the bands under and over each candidate kink, from 1. They differ only at a whole level."""
    status = subproblem.kinks.status[subproblem.kink]
    top = subproblem.kinks.instance.levels
    return np.clip(np.ceil(status), 1, top).astype(int), np.clip(np.floor(status) + 1, 1, top).astype(int)


def _chances_by_band(subproblem: SmoothedSubproblem, choice: MeanChoice) -> Floats:
    """Return, by unit, the chance that it closes and then that its weakest status is in each band."""
    under, over = _bands(subproblem)
    chances = np.zeros((len(choice.closed), subproblem.kinks.instance.levels + 1))
    chances[:, 0] = choice.closed
    np.add.at(chances, (subproblem.unit, under), choice.weakest)
    np.add.at(chances, (subproblem.unit, over), choice.weakest * (over != under))
    return chances


def _bonus(subproblem: SmoothedSubproblem, by_band: Floats) -> tuple[Floats, Floats]:
    """Return the bonus for each candidate kink as the weakest, and for each unit's closing."""
    under, over = _bands(subproblem)
    return np.maximum(by_band[subproblem.unit, under], by_band[subproblem.unit, over]), by_band[:, 0]


def _likeliest_weakest(subproblem: SmoothedSubproblem, choice: MeanChoice) -> Floats:
    ways = np.arange(len(subproblem.unit))
    place = choice.weakest.argmax(axis=0)
    status = subproblem.kinks.status[subproblem.kink[place, ways]]
    # Where a unit has several ways, the likeliest is written last.
    rising = np.argsort(choice.weakest[place, ways], kind="stable")
    weakest = np.full(len(choice.closed), np.nan)
    weakest[subproblem.unit[rising]] = status[rising]
    return np.where(choice.closed > 0.5, np.nan, weakest)
