"""Prices around the best, spread so that their bounds together sketch what undecided units can still achieve.

Let each unit choose at random, with odds that fall with its regret. Where the totals then vary little, a price must
move far to shift them, so the cloud is widest in those directions.
"""

import numpy as np

from pareto.runtime.arrays import Flags, Floats

PRICES_IN_A_LAYER = 64
REACH = 0.5, 50.0
"""How far a layer's prices lie from the best, against the change that costs the bound the expected regret."""
OUTER_LAYER = 50.0
"""The outer layer is for this many times the expected regret. It keeps the search from dead ends."""
NEARLY_BINDING = 2.0
"""Standard deviations of a total, within which its limit nearly binds."""
LEAST_STIFFNESS = 1e-3
"""Totals that move in lockstep would otherwise send prices off without end."""
LEAST_DEVIATION = 1e-3
"""Of a total's whole range. A total that only a great regret would move is still given a price that moves it."""


def price_cloud(
    units: list[tuple[Floats, Floats]], room: Floats, prices: Floats, regret: float, rng: np.random.Generator
) -> Floats:
    """Return `prices` and the cloud under it. `units` have values and uses by choice, and each plan has its `room`."""
    if not units:
        return prices[None]
    starts = np.cumsum([0, *(len(value) for value, _ in units[:-1])])
    owner = np.repeat(np.arange(len(units)), [len(value) for value, _ in units])
    uses = np.vstack([use for _, use in units])
    priced = np.concatenate([value for value, _ in units]) + uses @ prices
    regrets = priced - np.minimum.reduceat(priced, starts)[owner]
    ranges = (np.maximum.reduceat(uses, starts) - np.minimum.reduceat(uses, starts)).max(axis=0)

    layers = [prices[None]]
    for expected_regret in (regret, OUTER_LAYER * regret):
        odds = np.exp(-regrets / expected_regret)
        odds /= np.add.reduceat(odds, starts)[owner]
        means = np.add.reduceat(odds[:, None] * uses, starts)
        spread = uses - means[owner]
        covariance = spread.T @ (odds[:, None] * spread) + np.diag((LEAST_DEVIATION * ranges) ** 2)
        is_near = room.min(axis=0) - means.sum(axis=0) < NEARLY_BINDING * np.sqrt(np.diag(covariance))
        binds = (prices > 0) & (ranges > 0)
        sets = [binds | (is_near & (ranges > 0))] + [binds] * (expected_regret == regret)
        layers += [_layer(prices, moving, covariance, expected_regret, rng) for moving in sets if moving.any()]
    return np.vstack(layers)


def _layer(prices: Floats, moving: Flags, covariance: Floats, regret: float, rng: np.random.Generator) -> Floats:
    deviation = np.sqrt(np.diag(covariance)[moving])
    stiffness, directions = np.linalg.eigh(covariance[np.ix_(moving, moving)] / np.outer(deviation, deviation))
    steps = rng.normal(size=(PRICES_IN_A_LAYER, len(deviation)))
    steps *= np.geomspace(*REACH, len(steps))[:, None] / np.linalg.norm(steps, axis=1, keepdims=True)
    steps = (steps / np.sqrt(np.maximum(stiffness, LEAST_STIFFNESS))) @ directions.T
    layer = np.tile(prices, (len(steps), 1))
    layer[:, moving] += regret * steps / deviation
    return np.maximum(layer, 0)
