"""Which exact model suits an instance, and how far a solver can be expected to get with it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from pareto.rebalancing.formulations.convex import convex, is_convex, only_weakest_counts
from pareto.rebalancing.formulations.exact_model import ExactModel
from pareto.rebalancing.formulations.incremental import unit_by_unit
from pareto.rebalancing.formulations.pooled import pool_classes, pooled
from pareto.rebalancing.model.instance import Instance
from pareto.rebalancing.parameters import DEFAULTS, EngineParameters


@dataclass(frozen=True)
class Sizing:
    """An exact model that is not built yet."""

    name: str
    build: Callable[[], ExactModel]
    integers: float
    """Roughly."""
    easy: bool
    """Whether to solve it to the end."""
    comes_first: bool
    """Whether to search it before the decomposition is tried."""
    hopeful: bool
    """Whether a limited search of it may close the gap that the decomposition leaves."""

    @property
    def method(self) -> str:
        """How allocations are found, as a summary names it."""
        if self.comes_first:
            return self.name
        return f"priced, then {self.name}" if self.hopeful else "priced"


def size_up(
    instance: Instance, sizes: EngineParameters = DEFAULTS.engine, *, counting_closures: bool = False
) -> Sizing:
    classes = pool_classes(instance, counting_closures)
    holdings = instance.holdings[classes.first]
    whole = holdings.whole & holdings.used

    # Each status of a pool has an integer for each kink, and each status of a unit one for each level.
    amounts = np.where(whole, holdings.full - holdings.least + 1, 0).clip(min=0)
    ways = np.where(instance.ruled[classes.first], 1 + len(instance.capped_statuses) * whole.shape[1], 1)
    in_pools = 2 * float((ways * amounts.sum(axis=1) + instance.levels).sum())
    by_unit = len(classes.units) * (2 * instance.levels + int(instance.whole.sum()))

    few_pools = len(classes) <= sizes.easy_pools and not whole.any()
    few_units = len(classes.units) <= sizes.easy_units
    pools_are_smaller = in_pools < by_unit and amounts.max(initial=0) < sizes.pooled_amounts
    is_routed = bool(instance.routed.any())
    suits_pools = not is_routed and (few_pools or (pools_are_smaller and not few_units))
    pools_are_hopeful = few_pools or in_pools <= sizes.hopeful_pooled_integers
    if not (suits_pools and pools_are_hopeful) and is_convex(instance, counting_closures=counting_closures):
        integers = len(classes.units) * int(instance.whole.sum())
        easy = few_units or (not integers and not is_routed and instance.amounts.size <= sizes.easy_convex_amounts)
        hopeful = easy or len(classes.units) <= sizes.hopeful_convex_units
        return Sizing("convex", partial(convex, instance), integers, easy=easy, comes_first=easy, hopeful=hopeful)
    if suits_pools:
        return Sizing(
            "pooled",
            partial(pooled, instance, classes),
            in_pools,
            easy=few_pools,
            comes_first=few_pools or in_pools <= sizes.pooled_integers,
            hopeful=pools_are_hopeful,
        )
    return Sizing(
        "unit by unit",
        partial(unit_by_unit, instance),
        by_unit,
        easy=few_units,
        comes_first=few_units,
        hopeful=few_units or by_unit <= sizes.hopeful_unit_integers,
    )


def needs_transfers(instance: Instance, sizes: EngineParameters) -> bool:
    """Tell whether allocations are best found together with their transfers, or can only be found so."""
    has_many_groups = instance.stock.is_grouped and len(instance.stock.component) > sizes.priced_groups
    suits_levels = instance.amounts.size <= sizes.searched_levels and only_weakest_counts(instance)
    return (has_many_groups or suits_levels or bool(instance.routed.any())) and not size_up(instance, sizes).easy


def is_small_plan(instance: Instance, sizes: EngineParameters) -> bool:
    """Tell whether the MILP of every unit and arc can be solved to optimality."""
    units = int((~instance.frozen).sum())
    return units <= sizes.small_plan_units or units * len(instance.components) <= sizes.small_plan_amounts
