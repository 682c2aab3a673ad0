"""What an option does that its totals do not show: who closes, who loses, and what the model overrates."""

import numpy as np

from pareto.advice.impact import Impact
from pareto.advice.results import Option
from pareto.advice.ties import at_most
from pareto.rebalancing.model.evaluation import Evaluation
from pareto.runtime.arrays import Flags, Ints
from pareto.runtime.tolerances import AMOUNT_ROUNDING

STRIPPED = 0.5
"""An open unit that loses more than this share of something, and ends under its full strength, is stripped."""


def emptied_regions(option: Option, today: Evaluation) -> Ints:
    region = today.instance.region
    return np.setdiff1d(region[today.open], region[option.after.open])


def stripped_units(option: Option, today: Evaluation) -> Flags:
    enough = np.minimum((1 - STRIPPED) * today.amounts, today.instance.full_strengths)
    is_short = (option.after.amounts < enough * (1 - AMOUNT_ROUNDING)).any(axis=1)
    return option.after.open & is_short


def split_items(option: Option, today: Evaluation) -> Ints:
    """Count, for each component that is whole today, the units that are left with a fraction of it."""
    amounts = option.after.amounts
    is_whole_today = (today.amounts == np.rint(today.amounts)).all(axis=0)
    # A column of nothing but 0 and 1 with a full strength of 1 is a share, not a count.
    is_counted = is_whole_today & (today.instance.full_strengths.max(axis=0) > 1)
    return (np.abs(amounts - np.rint(amounts)) > AMOUNT_ROUNDING).sum(axis=0) * is_counted


def replaced(option: Option, today: Evaluation) -> Flags:
    """Mark the components of which some is released in one place, and some added in another."""
    impact = Impact(option, today)
    return (impact.added > 0) & (impact.released > 0)


def lacking_today(today: Evaluation) -> Flags:
    """Mark, by unit and component, what an open unit holds none of, so that it scores zero."""
    return (today.statuses == 0) & today.open[:, None]


def share_of_gain(option: Option, today: Evaluation, units: Ints) -> float | None:
    """Return how much of the gain arises in units that score zero today, or None if there is no gain."""
    if at_most(option.efficiency, today.efficiency):
        return None
    return option.after.unit_efficiency[units].sum() / (option.efficiency - today.efficiency)


def greatest_losses(option: Option, among: Flags, most: int) -> list[tuple[int, int]]:
    """Return those of some units that stay open and give up most, each with the component of its largest loss.

    Only what a unit ends short of counts. A loss is measured against what the average unit holds, so that one bed of
    two does not outrank 100 of 400.
    """
    before, after = option.after.instance.amounts, option.after
    ends_short = after.amounts < after.instance.full_strengths
    lost = (before - after.amounts) * ends_short * (after.open & among)[:, None]
    average = before.mean(axis=0)
    sizes = lost / np.where(average > 0, average, 1)
    units = np.argsort(-sizes.max(axis=1), kind="stable")[:most]
    return [(unit, int(sizes[unit].argmax())) for unit in units.tolist() if sizes[unit].max() > AMOUNT_ROUNDING]
