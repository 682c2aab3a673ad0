"""How single units fare: which is worst off, and which end weaker or stronger than today."""

from typing import NamedTuple

import numpy as np

from pareto.rebalancing.model.evaluation import Evaluation
from pareto.runtime.arrays import Flags, Floats
from pareto.runtime.tolerances import AMOUNT_ROUNDING


class WorstOff(NamedTuple):
    """A unit's name, and the least share of full strength that it holds of any component."""

    unit: str
    share: float


def weakest_shares(state: Evaluation) -> Floats:
    """Return the least share of full strength that each unit holds of any component; NaN if it needs nothing."""
    return np.fmin.reduce(state.shares, axis=1)


def worst_off_unit(state: Evaluation) -> int | None:
    """Return the open unit whose weakest share is least, and the first of equals; or None if no unit is open."""
    shares = weakest_shares(state)
    units = np.flatnonzero(state.open & ~np.isnan(shares))
    return int(units[shares[units].argmin()]) if units.size else None


def worst_off(state: Evaluation) -> WorstOff | None:
    unit = worst_off_unit(state)
    return None if unit is None else WorstOff(state.instance.units[unit], float(weakest_shares(state)[unit]))


def weaker(before: Evaluation, after: Evaluation) -> Flags:
    """Mark the units that close, or whose weakest status falls. To give up what a unit cannot use is no fall.

    With `scoring = "each"`, a fall in any component counts.
    """
    if before.instance.scores_each:
        return np.asarray((after.statuses < before.statuses - AMOUNT_ROUNDING).any(axis=1))
    closes = before.open & ~after.open
    rounding = AMOUNT_ROUNDING * before.instance.levels
    return closes | (after.weakest < before.weakest - rounding)


def stronger(before: Evaluation, after: Evaluation) -> Flags:
    """Mark the units that open, or whose weakest status rises. None of them is also weaker."""
    return weaker(after, before) & ~weaker(before, after)
