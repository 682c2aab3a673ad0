"""The status from which a rule counts a unit, which evaluations and formulations must agree on.

People type two thirds as 0.666667, so 2 of 3 falls a hair short of the status that they mean. An evaluation forgives
that. A formulation has no tolerance, so it gets a threshold that is lowered to admit every such amount.
"""

from typing import TYPE_CHECKING

import numpy as np

from pareto.runtime.arrays import Floats

if TYPE_CHECKING:
    from pareto.rebalancing.model.instance import Instance

REACHED = 1e-6
"""A status this close under a level has reached it; the rest is rounding."""
UNNOTICED = 1e-12
"""A status this close under a level needs no threshold of its own, since it is the same to a solver."""
SMALL_FULL = 1_000
"""Up to this full strength, people mean whole numbers even of what can be split."""


def thresholds(instance: "Instance") -> dict[float, float]:
    """Return, for each status that a rule names, the lowest status within rounding of it that a unit comes to."""
    stated = sorted({rule.status for rule in instance.rules})
    if not stated:
        return {}
    holdings = instance.holdings
    counted = instance.ruled & ~instance.frozen
    today = holdings.statuses(instance.amounts)[counted].ravel()
    near = [today, *(_of_whole_amounts(instance, component, stated) for component in range(len(instance.components)))]
    statuses = np.sort(np.concatenate([*near, [np.inf]]))
    lowest = statuses[np.searchsorted(statuses, np.subtract(stated, REACHED))].tolist()
    return {
        status: found if 0 < found < status - UNNOTICED else float(status)
        for status, found in zip(stated, lowest, strict=True)
    }


def _of_whole_amounts(instance: "Instance", component: int, stated: list[float]) -> Floats:
    """Return the statuses of the whole amounts that lie just under each stated one."""
    holdings = instance.holdings
    full = holdings.full[:, component]
    is_counted = instance.whole[component] & ~holdings.too_many_to_count[:, component]
    full = np.unique(full[instance.ruled & (full > 0) & (is_counted | (full <= SMALL_FULL))])[:, None]
    amounts = np.floor(full * instance.share_at(np.array(stated))[:, component])
    return np.interp(amounts / full, instance.breakpoints[component], np.arange(instance.levels + 1)).ravel()
