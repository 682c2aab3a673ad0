"""The incremental formulation of every unit on its own. Solvers close it for a dozen units or two.

A unit's weakest and strongest status each fill their bands in order: `entered` says that a band is reached, and
`climbed` how much of it is filled. Each amount lies between what the one needs and what the other allows. Unlike the
paper's model this needs no binary to say which component is weakest or strongest.
"""

from dataclasses import dataclass

import numpy as np

from pareto.rebalancing.formulations.exact_model import ExactModel
from pareto.rebalancing.formulations.flow_balance import add_stock
from pareto.rebalancing.model.allocation import AllocationPacker
from pareto.rebalancing.model.bands import Bands, strongest_bands, weakest_bands
from pareto.rebalancing.model.coupling import Coupling
from pareto.rebalancing.model.holdings import Holdings
from pareto.rebalancing.model.instance import Instance
from pareto.runtime.arrays import Floats, Ints
from pareto.runtime.tolerances import LEAST_HOLDING, RULE_MARGIN
from pareto.solvers.program import Builder, Term


@dataclass(frozen=True)
class IncrementalStatus:
    """The columns of one status, by unit and band, for units that share their bands."""

    units: Ints
    bands: Bands
    start: Floats
    stop: Floats
    """The bands' edges, raised to the lowest status that each unit can have while open."""
    entered: Ints
    climbed: Ints

    def terms(self, at_start: Floats, at_stop: Floats) -> list[Term]:
        """Return a function of the status, from its values by unit and band, or by unit, anything and band."""
        below = np.concatenate([np.zeros_like(at_stop[..., :1]), at_stop[..., :-1]], axis=-1)
        entered, climbed = (c[:, None] if at_start.ndim > 2 else c for c in (self.entered, self.climbed))
        return [(at_start - below, entered), (at_stop - at_start, climbed)]


class UnitByUnit:
    """Adds each unit's holdings, statuses, rules and limits to a builder. How stock moves is the caller's to add.

    `held` is in `instance.column_measure`. `terms` and `constants` give the totals, as in `ExactModel`.
    `statuses` has the weakest and the strongest status of the units without rules, and of those with.
    """

    def __init__(self, builder: Builder, instance: Instance) -> None:
        self.instance = instance
        self.coupling = coupling = Coupling.of(instance)
        self._builder = builder
        self.held, self.open = add_holdings(builder, instance)

        still_open = self.open[coupling.may_close]
        self.terms: dict[str, list[Term]] = {"cost": [], "efficiency": [], "closures": [(-1, still_open)]}
        self.constants = coupling.totals_if_all_close
        self.statuses: list[tuple[IncrementalStatus, IncrementalStatus]] = []
        for ruled in (False, True):
            if (units := np.flatnonzero(coupling.free & (instance.ruled == ruled))).size:
                self.statuses.append(self._add_units(instance.holdings[units], weakest_bands(instance, ruled)))
        if instance.rules:
            self._add_rules()
        coupling.add_closures_limit(builder, still_open)

    def _add_units(self, holdings: Holdings, bands: Bands) -> tuple[IncrementalStatus, IncrementalStatus]:
        builder, instance = self._builder, self.instance
        held = self.held[holdings.unit]
        of_least = holdings.statuses(holdings.least)
        low = self._add_status(holdings.unit, bands, np.fmin.reduce(of_least, axis=1), "weakest")
        high = self._add_status(holdings.unit, strongest_bands(holdings), np.fmax.reduce(of_least, axis=1), "strongest")

        floors = (by_component(instance, holdings.amounts_at(edge)) for edge in (low.start, low.stop))
        builder.rows(held.shape, (-1, held), *low.terms(*floors), upper=0, name="needed")
        on_entering = by_component(instance, holdings.needed(low.start))
        builder.rows(held.shape, (-1, held), *low.terms(on_entering, on_entering), upper=0, name="needed_on_entering")
        roofs = (by_component(instance, holdings.room_at(edge, high.bands.start)) for edge in (high.start, high.stop))
        builder.rows(held.shape, (-1, held), *high.terms(*roofs), lower=0, name="allowed")
        add_least_holding(builder, instance, holdings.unit, self.held, self.open)
        self._keep_in_order(low, high)
        self.terms["cost"].extend(high.terms(holdings.cost(high.start), holdings.cost(high.stop)))
        self.terms["efficiency"].extend(low.terms(holdings.efficiency(low.start), holdings.efficiency(low.stop)))
        return low, high

    def _add_status(self, units: Ints, bands: Bands, lowest: Floats, name: str) -> IncrementalStatus:
        builder, steps = self._builder, (len(units), len(bands))
        further = builder.columns((len(units), len(bands) - 1), upper=1, integer=True, name=f"{name}_entered")
        entered = np.column_stack([self.open[units], further])
        climbed = builder.columns(steps, upper=1, name=f"{name}_climbed")
        builder.rows(steps, (1, entered), (-1, climbed), lower=0, name=f"{name}_climbs_if_entered")
        builder.rows(further.shape, (1, climbed[:, :-1]), (-1, further), lower=0, name=f"{name}_bands_in_order")
        # An open unit has entered every band that starts at or under its lowest status.
        unit, band = np.nonzero(bands.start[1:] <= lowest[:, None])
        builder.rows(len(unit), (1, further[unit, band]), (-1, entered[unit, 0]), lower=0, name=f"{name}_at_least")
        start, stop = (np.maximum(edge, lowest[:, None]) for edge in (bands.start, bands.stop))
        return IncrementalStatus(units, bands, start, stop, entered, climbed)

    def _keep_in_order(self, low: IncrementalStatus, high: IncrementalStatus) -> None:
        """Say level by level that the strongest status is at least the weakest, which tightens the relaxation."""
        builder, levels = self._builder, np.arange(self.instance.levels)
        first = np.searchsorted(low.bands.start, levels[1:])
        reached = first < len(low.bands)
        upper, lower = high.entered[:, levels[1:][reached]], low.entered[:, first[reached]]
        builder.rows(upper.shape, (1, upper), (-1, lower), lower=0, name="strongest_enters_first")

        def within_each_level(status: IncrementalStatus, sign: int) -> list[Term]:
            edges = (sign * np.clip(edge[:, None] - levels[:, None], 0, 1) for edge in (status.start, status.stop))
            return status.terms(*edges)

        builder.rows(
            (len(low.units), len(levels)),
            *within_each_level(high, 1),
            *within_each_level(low, -1),
            lower=0,
            name="strongest_climbs_first",
        )

    def _add_rules(self) -> None:
        instance, builder = self.instance, self._builder
        rows = self.coupling.add_rule_rows(builder)
        if not (instance.ruled & ~instance.frozen).any():
            return
        low = self.statuses[-1][0]
        region = instance.region[low.units]
        bands = np.searchsorted(low.bands.start, instance.rule_thresholds)
        for row, band, its_region in zip(rows, bands, instance.rule_regions, strict=True):
            builder.add(row, 1, low.entered[region == its_region, band])

        # An open unit that an at_most rule does not count has some component that stays under the level.
        holdings, held, is_open = instance.holdings[low.units], self.held[low.units], self.open[low.units]
        most = holdings.most / instance.column_measure
        for status in instance.capped_statuses[instance.capped_statuses >= RULE_MARGIN]:
            under = builder.columns(held.shape, upper=holdings.used, integer=True, name="stays_under")
            counted = low.entered[:, np.searchsorted(low.bands.start, instance.thresholds[status])]
            builder.rows(len(held), (1, under), (1, counted), (-1, is_open), lower=0, upper=0, name="counted_or_under")
            room = most - holdings.allowed(status - RULE_MARGIN) / instance.column_measure
            builder.rows(held.shape, (1, held), (room, under), (-most, is_open[:, None]), upper=0, name="held_under")


def add_holdings(builder: Builder, instance: Instance) -> tuple[Ints, Ints]:
    """Add columns for what each unit holds, in `instance.column_measure`, and for whether it is open."""
    frozen, today = instance.frozen, instance.amounts / instance.column_measure
    too_many = instance.holdings.too_many_to_count
    lower, upper = today * frozen[:, None], _most_held(instance)
    held = builder.columns(today.shape, lower, upper, integer=instance.whole & ~too_many, name="held")
    builder.rounded = held[too_many]
    must_open = np.where(frozen, instance.open_today, instance.keep_open)
    may_open = ~frozen | instance.open_today
    return held, builder.columns(len(today), must_open, may_open, integer=True, name="open")


def add_ranges(builder: Builder, instance: Instance, held: Ints, is_open: Ints) -> None:
    """Keep an open unit between its least and its most, and a closed one empty, where no status does."""
    least = ~instance.frozen[:, None] * instance.holdings.least / instance.column_measure
    builder.rows(held.shape, (1, held), (-_most_held(instance), is_open[:, None]), upper=0, name="most_held")
    builder.rows(held.shape, (1, held), (-least, is_open[:, None]), lower=0, name="least_held")


def add_least_holding(builder: Builder, instance: Instance, units: Ints, held: Ints, is_open: Ints) -> None:
    """Make those of some units hold something while open whose minimum amounts do not."""
    units = units[instance.holdings.may_be_empty[units]]
    holding = instance.holdings[units].towards_open(instance.column_measure), held[units]
    builder.rows(len(units), holding, (-LEAST_HOLDING, is_open[units]), lower=0, name="holds_something")


def by_component(instance: Instance, amounts: Floats) -> Floats:
    """Turn amounts by unit, band and component into what `IncrementalStatus.terms` takes, in the columns' measure."""
    return (amounts / instance.column_measure).transpose(0, 2, 1)


def _most_held(instance: Instance) -> Floats:
    return np.where(instance.frozen[:, None], instance.amounts, instance.holdings.most) / instance.column_measure


def unit_by_unit(instance: Instance) -> ExactModel:
    """Return the model of every unit, with shipping ignored."""
    builder = Builder()
    units = UnitByUnit(builder, instance)
    units.terms["cost"] += add_stock(builder, units.coupling, units.held, units.open)
    return ExactModel(builder.build(), units.terms, units.constants, EachUnit(instance, units.held, units.open).pack)


class EachUnit:
    """Reads the solutions of a formulation that has columns for each unit's holdings."""

    def __init__(self, instance: Instance, held: Ints, is_open: Ints) -> None:
        self._instance, self._held, self._open = instance, held, is_open
        self._packer = AllocationPacker(instance)

    def pack(self, columns: Floats) -> Floats:
        instance, holdings = self._instance, self._instance.holdings
        is_open = columns[self._open] > 0.5
        amounts = columns[self._held] * instance.column_measure
        return self._packer.deal_to_each(holdings.least, holdings.most, amounts, is_open)
