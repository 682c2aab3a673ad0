"""The scoring "each", which judges every component of every unit by its own shortfall.

With d the shortfall, F the need and w the price of a component,

    loss       = sum of w * d * (d + step) / F
    efficiency = 100 * (1 - sqrt(loss / loss with no stock at all))

Filling one post lowers the loss by 2 * d / F for each unit of money. Minimising the loss therefore gives the next post
to the unit with the lowest share of its need, which is Adams's method of apportionment.
"""

import numpy as np
from numpy.typing import ArrayLike

from pareto.runtime.arrays import Floats

FULL_SCORE = 100.0


def loss(shortfall: Floats, need: Floats, step: Floats, price: Floats) -> Floats:
    """Return the loss for each shortfall. A surplus has no loss, and neither has a need of 0."""
    lacking = np.maximum(shortfall, 0)
    return price * lacking * (lacking + step) / np.where(need > 0, need, np.inf)


def score(total_loss: ArrayLike, worst_loss: ArrayLike) -> Floats:
    """Return the efficiency for a loss. It is NaN where nothing is needed, so that `worst_loss` is 0."""
    return FULL_SCORE * (1 - np.sqrt(np.maximum(total_loss, 0) / np.where(worst_loss, worst_loss, np.nan)))


def loss_at(efficiency: float, worst_loss: float) -> float:
    """Return the largest loss that still gives an efficiency."""
    return worst_loss * max(1 - efficiency / FULL_SCORE, 0) ** 2
