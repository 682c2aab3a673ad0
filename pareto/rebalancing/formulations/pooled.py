"""The pooled formulation, an aggregation: the units of one class are replaced by their number and their sums.

It is exact, and its size does not depend on the number of units. docs/model.md has the mathematics.
"""

import numpy as np

from pareto.rebalancing.formulations.cell_pool import CellPool
from pareto.rebalancing.formulations.exact_model import ExactModel
from pareto.rebalancing.formulations.pool import Pool
from pareto.rebalancing.formulations.step_pool import StepPool
from pareto.rebalancing.model.allocation import CLOSED, AllocationPacker, Groups
from pareto.rebalancing.model.bands import weakest_bands
from pareto.rebalancing.model.classes import Classes
from pareto.rebalancing.model.coupling import Coupling
from pareto.rebalancing.model.instance import Instance
from pareto.rebalancing.model.kinks import Kinks
from pareto.runtime.arrays import Floats, Ints
from pareto.runtime.tolerances import POOLED_FEASIBILITY, POOLED_ROUNDING_PER_UNIT
from pareto.solvers.program import Builder


def pool_classes(instance: Instance, counting_closures: bool) -> Classes:
    """Return the classes that get a pool each. Where closures count, units that are empty today stand apart."""
    return Classes.of(instance, instance.open_today | (instance.max_closures is None and not counting_closures))


def pooled(instance: Instance, classes: Classes) -> ExactModel:
    """Return the pooled model. Classes with whole amounts must have complete kinks, and no component be routed."""
    builder = Builder()
    coupling = Coupling.of(instance)
    pools = [(members, _add_pool(builder, instance, members)) for members in classes.members()]

    stock_rows, cost_of_changes = coupling.add_stock_rows(builder)
    for members, pool in pools:
        builder.add(stock_rows[instance.stock.group[members[0]]], 1, pool.held)
    rule_rows = coupling.add_rule_rows(builder)
    heads = [_add_heads(builder, instance, members, pool, rule_rows) for members, pool in pools]
    still_open = _joined([pool.open for members, pool in pools if instance.open_today[members].all()])
    coupling.add_closures_limit(builder, still_open)

    _branch_on_overall_counts(builder, instance, [pool for _, pool in pools])
    if not pools:
        builder.columns(1, upper=0, name="nothing")  # every unit is frozen, and solvers want a column
    program = builder.build(
        tolerance=float(np.clip(POOLED_ROUNDING_PER_UNIT * len(instance.units), *POOLED_FEASIBILITY))
    )
    implied = _joined([*(pool.implied for _, pool in pools), *(each.ravel() for each in heads)])
    return ExactModel(
        program,
        terms={
            "cost": [term for _, pool in pools for term in pool.cost] + cost_of_changes,
            "efficiency": [term for _, pool in pools for term in pool.efficiency],
            "closures": [(-1, still_open)],
        },
        constants=coupling.totals_if_all_close,
        pack=_Disaggregation(instance, pools, heads).pack,
        implied=np.isin(np.arange(program.size), implied),
        pools=pools,
    )


def _joined(columns: list[Ints]) -> Ints:
    return np.concatenate([np.empty(0, np.int64), *columns])


def _add_pool(builder: Builder, instance: Instance, members: Ints) -> Pool:
    holdings, bands = instance.holdings[members[:1]], weakest_bands(instance, bool(instance.ruled[members[0]]))
    kept = int(instance.keep_open[members].sum())
    if (holdings.whole & holdings.used).any():
        # The first unit stands for all, so it must be one that has to count as open if any does.
        first = members[[instance.keep_open[members].argmax()]]
        return StepPool(builder, Kinks(instance, first, most_amounts=np.inf), bands, kept, len(members))
    return CellPool(builder, instance, holdings, bands, kept, len(members))


def _add_heads(builder: Builder, instance: Instance, members: Ints, pool: Pool, rule_rows: Ints) -> Ints:
    """Count a ruled pool's units by region and weakest band, and add those counts to the rules."""
    if not instance.ruled[members[0]]:
        return np.empty((0, len(pool.bands)), np.int64)
    regions, region, size = np.unique(instance.region[members], return_inverse=True, return_counts=True)
    kept = np.bincount(region, instance.keep_open[members])
    heads = builder.columns((len(regions), len(pool.bands)), upper=size[:, None], name="units_in_region_and_band")
    builder.rows(len(heads), (1, heads), lower=np.where(kept > 0, kept, -np.inf), upper=size, name="units_in_region")
    by_band = builder.rows(len(pool.bands), (1, heads.T), lower=0, upper=0, name="units_in_band")
    for band, sign, columns in pool.by_band:
        builder.add(by_band[band], -sign, columns)
    applies = np.isin(instance.rule_regions, regions)
    reaching = pool.bands.start >= instance.rule_thresholds[applies, None]
    builder.add(rule_rows[applies, None], reaching, heads[np.searchsorted(regions, instance.rule_regions[applies])])
    return heads


def _branch_on_overall_counts(builder: Builder, instance: Instance, pools: list[Pool]) -> None:
    """With units of one size, branch first on all pools' counts together, or a fraction only moves among them."""
    cell_pools = [pool for pool in pools if isinstance(pool, CellPool)]
    if len(cell_pools) < max(2, len(pools)) or instance.own_full is not None or instance.own_weights is not None:
        return
    levels = instance.levels
    builder.leading = overall = builder.columns(
        2 * levels - 1, upper=len(instance.units), integer=True, name="all_units_from_level"
    )
    rows = builder.rows(len(overall), (-1, overall), lower=0, upper=0, name="overall_count")
    for pool in cell_pools:
        first = np.searchsorted(pool.bands.start, np.arange(levels))
        builder.add(rows, 1, pool.running[np.append(first, len(pool.bands) + np.arange(levels - 1))])


class _Disaggregation:
    """Turns a pooled solution back into units."""

    def __init__(self, instance: Instance, pools: list[tuple[Ints, Pool]], heads: list[Ints]) -> None:
        self._instance, self._pools, self._heads = instance, pools, heads
        self._packer = AllocationPacker(instance)

    def pack(self, columns: Floats) -> Floats:
        group_of_unit = np.full(len(self._instance.units), CLOSED)
        parts, first = [], 0
        for (members, pool), heads in zip(self._pools, self._heads, strict=True):
            groups, sizes, bands = pool.groups(columns)
            strongest_first = np.argsort(bands, kind="stable")[::-1]
            dealt = np.repeat(first + strongest_first, sizes[strongest_first])
            receivers = self._by_falling_band(members, np.rint(columns[heads])) if len(heads) else members
            group_of_unit[receivers[: len(dealt)]] = dealt
            parts.append(groups)
            first += len(sizes)
        return self._packer.deal(Groups.joined(parts, len(self._instance.components)), group_of_unit)

    def _by_falling_band(self, members: Ints, heads: Floats) -> Ints:
        """Order a ruled pool's units by the band that the regions' head-counts give them, with closed ones last."""
        sizes = np.unique(self._instance.region[members], return_counts=True)[1]
        falling = np.column_stack([heads[:, ::-1], sizes - heads.sum(axis=1)]).astype(np.int64)
        place = np.repeat(np.tile(np.arange(falling.shape[1], dtype=np.int16), len(sizes)), falling.ravel())
        return members[np.argsort(place, kind="stable")]
