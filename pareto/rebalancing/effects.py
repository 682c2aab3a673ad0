"""How single units fare: which is worst off, and which lose or gain by a plan."""

from typing import NamedTuple

import numpy as np

from pareto.rebalancing.model.evaluation import Evaluation
from pareto.rebalancing.model.instance import Instance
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
    """Return the unit with the lowest share of any need, or None if the plan closes every unit.

    Units that the plan closes are not considered, but units that are empty today are. Ties go to the unit with the
    lowest share of all its needs together, so that a unit with no staff comes first.
    """
    shares, needs = weakest_shares(state), state.instance.full_strengths
    units = np.flatnonzero(~state.closes & ~np.isnan(shares))
    if not units.size:
        return None
    tied = units[shares[units] == shares[units].min()]
    overall = np.minimum(state.amounts[tied], needs[tied]).sum(axis=1) / needs[tied].sum(axis=1)
    return int(tied[overall.argmin()])


def worst_off(state: Evaluation) -> WorstOff | None:
    unit = worst_off_unit(state)
    return None if unit is None else WorstOff(state.instance.units[unit], float(weakest_shares(state)[unit]))


def given_up(state: Evaluation) -> Floats:
    """Return, by unit and component, the net amount given up where the unit ends short of that component."""
    return _decrease(state.instance, state.instance.amounts, state.amounts)


def received(state: Evaluation) -> Floats:
    """Return, by unit and component, the net amount received where the unit is short of that component today."""
    return _decrease(state.instance, state.amounts, state.instance.amounts)


def losers(state: Evaluation) -> Flags:
    """Mark the units that give something and end short of it, or that close."""
    return given_up(state).any(axis=1) | state.closes


def weaker(before: Evaluation, after: Evaluation) -> Flags:
    """Mark the units that close, or whose weakest status falls. With `scoring = "each"`, mark the losers."""
    if before.instance.scores_each:
        return losers(after)
    return after.closes | (after.weakest < before.weakest - AMOUNT_ROUNDING * before.instance.levels)


def _decrease(instance: Instance, larger: Floats, smaller: Floats) -> Floats:
    """Return `larger - smaller` where that is positive and `smaller` is under the need, and 0 elsewhere."""
    needs = instance.full_strengths
    return np.where(np.minimum(larger, needs) - smaller > AMOUNT_ROUNDING * needs, larger - smaller, 0.0)
