"""Bands of status, within which all is linear. Every formulation is built on them."""

from dataclasses import dataclass

import numpy as np

from pareto.rebalancing.model.holdings import Holdings
from pareto.rebalancing.model.instance import Instance
from pareto.runtime.arrays import Floats
from pareto.runtime.tolerances import RULE_MARGIN, STATUS_ROUNDING


@dataclass(frozen=True)
class Bands:
    """Ranges of a status within which tables are linear and each rule's count is the same."""

    start: Floats
    stop: Floats
    ceiling: Floats
    """The most that the true weakest status may be without an `at_most` rule counting it, or infinity."""

    def __len__(self) -> int:
        return len(self.start)


def strongest_bands(holdings: Holdings) -> Bands:
    top = holdings.tables.levels
    has_surplus = bool((holdings.used & (holdings.most > holdings.full)).any())
    start = np.arange(float(top + has_surplus))
    return Bands(start, np.minimum(start + 1, top), np.full(len(start), np.inf))


def weakest_bands(instance: Instance, ruled: bool) -> Bands:
    top = instance.levels
    start = np.unique([*np.arange(float(top)), *(instance.rule_thresholds if ruled else [])])
    capped = instance.capped_statuses if ruled else np.empty(0)
    next_capped = np.searchsorted([instance.thresholds[status] for status in capped], start, side="right")
    ceiling = np.append(capped, np.inf)[next_capped] - RULE_MARGIN
    stop = np.minimum(np.append(start[1:], top), ceiling)
    possible = stop >= start - STATUS_ROUNDING
    return Bands(start[possible], np.maximum(start, stop)[possible], ceiling[possible])
