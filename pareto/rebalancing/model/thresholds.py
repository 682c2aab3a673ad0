"""The status from which a rule counts a unit, which evaluations and formulations must agree on.

People type two thirds as 0.666667, so 2 of 3 falls a hair short of the status that they mean. An evaluation forgives
that. A formulation has no tolerance, so it gets a threshold that is lowered to admit every such amount.
"""

import numpy as np

from pareto.rebalancing.model.holdings import Holdings
from pareto.runtime.arrays import Flags, Floats
from pareto.runtime.tolerances import STATUS_REACHED, STATUS_ROUNDING

SMALL_FULL = 1_000
"""Up to this full strength, people mean whole numbers even of what can be split."""


def thresholds(stated: list[float], ruled: Holdings, amounts: Floats, frozen: Flags) -> dict[float, float]:
    """Return, for each stated status, the lowest status within rounding of it that a unit under a rule comes to."""
    if not stated:
        return {}
    today = ruled.statuses(amounts)[~frozen].ravel()
    of_whole_amounts = [_just_under(stated, ruled, component) for component in range(amounts.shape[1])]
    statuses = np.sort(np.concatenate([today, *of_whole_amounts, [np.inf]]))
    lowest = statuses[np.searchsorted(statuses, np.subtract(stated, STATUS_REACHED))].tolist()
    return {
        status: found if 0 < found < status - STATUS_ROUNDING else float(status)
        for status, found in zip(stated, lowest, strict=True)
    }


def _just_under(stated: list[float], ruled: Holdings, component: int) -> Floats:
    """Return the statuses of a component's whole amounts that lie just under each stated one."""
    full = ruled.full[:, component]
    is_counted = (ruled.whole & ~ruled.too_many_to_count)[:, component]
    full = np.unique(full[(full > 0) & (is_counted | (full <= SMALL_FULL))])[:, None]
    amounts = np.floor(full * ruled.tables.share_at(np.array(stated))[:, component])
    return ruled.tables.status_at(amounts / full, component).ravel()
