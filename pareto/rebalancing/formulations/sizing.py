"""Which exact model suits an instance, and whether a solver can be expected to close it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from pareto.rebalancing.formulations.exact_model import ExactModel
from pareto.rebalancing.formulations.incremental import unit_by_unit
from pareto.rebalancing.formulations.pooled import pool_classes, pooled
from pareto.rebalancing.model.instance import Instance
from pareto.rebalancing.model.kinks import MOST_WHOLE_AMOUNTS

EASY_POOLS = 4
"""Up to this many classes with continuous amounts, the pooled model closes in moments."""
EASY_UNITS = 8
"""Up to this many units, so does the model of every unit."""
QUICK_INTEGERS = 260
"""Up to this many, a solver mostly proves a point within a second."""
POOLED_INTEGERS = 900
"""Up to this many, a pooled model comes near its bound sooner than pricing does."""
HOPEFUL_INTEGERS = {"pooled": 2_500, "unit by unit": 450}
"""Beyond this many, branching does not improve on pricing in the time that a point may take."""


@dataclass(frozen=True)
class Sizing:
    name: str
    build: Callable[[], ExactModel]
    integers: float
    """Roughly."""
    easy: bool = False
    """Whether to solve it to the end."""

    @property
    def before_prices(self) -> bool:
        return self.easy or (self.name == "pooled" and self.integers <= POOLED_INTEGERS)

    @property
    def hopeful(self) -> bool:
        """Whether a limited search of it may close the gap that prices leave."""
        return self.easy or self.integers <= HOPEFUL_INTEGERS[self.name]


def size_up(instance: Instance, *, counting_closures: bool = False) -> Sizing:
    classes = pool_classes(instance, counting_closures)
    holdings = instance.holdings[classes.first]
    whole = holdings.whole & holdings.used

    # Each status of a pool has an integer for each kink, and each status of a unit one for each level.
    amounts = np.where(whole, holdings.full - holdings.least + 1, 0).clip(min=0)
    ways = np.where(instance.ruled[classes.first], 1 + len(instance.capped_statuses) * whole.shape[1], 1)
    in_pools = 2 * float((ways * amounts.sum(axis=1) + instance.levels).sum())
    by_unit = len(classes.units) * (2 * instance.levels + int(instance.whole.sum()))

    few_pools, few_units = len(classes) <= EASY_POOLS and not whole.any(), len(classes.units) <= EASY_UNITS
    if few_pools or (in_pools < by_unit and not few_units and amounts.max(initial=0) < MOST_WHOLE_AMOUNTS):
        return Sizing("pooled", partial(pooled, instance, classes), in_pools, few_pools)
    return Sizing("unit by unit", partial(unit_by_unit, instance), by_unit, few_units)
