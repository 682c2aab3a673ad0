"""The convex formulation, without binaries, for instances in which only each unit's weakest status counts.

Where efficiency is concave in every share, an optimum fills the bands of a unit's weakest status in order by itself.
And where cost does not follow the strongest status, that status needs no columns at all.
"""

import numpy as np

from pareto.rebalancing.formulations.exact_model import ExactModel
from pareto.rebalancing.formulations.flow_balance import add_stock
from pareto.rebalancing.formulations.incremental import EachUnit, IncrementalStatus, by_component
from pareto.rebalancing.model.coupling import Coupling
from pareto.rebalancing.model.instance import Instance
from pareto.runtime.tolerances import LEAST_HOLDING, SAME_SLOPE
from pareto.solvers.program import Builder, Term


def only_weakest_counts(instance: Instance, *, counting_closures: bool = False) -> bool:
    """Tell whether a unit's weakest status is all that there is to choose, so that no unit minds keeping a surplus.

    There are then no rules, an open unit's status costs the same whatever it holds, and closing saves nothing.
    """
    if instance.rules:
        return False
    free = ~instance.frozen
    holdings = instance.holdings[free]
    lowest, highest = (np.fmax.reduce(holdings.statuses(edge), axis=1) for edge in (holdings.least, holdings.most))
    is_level = holdings.cost(lowest) == holdings.cost(highest)
    closing_is_free = ~holdings.least.any(axis=1) & (instance.max_closures is None) & (not counting_closures)
    is_settled = instance.must_stay_open[free] | ~instance.open_today[free] | closing_is_free
    return bool((is_level & is_settled).all())


def is_convex(instance: Instance, *, counting_closures: bool = False) -> bool:
    slopes = np.diff((0, *instance.efficiency)) / np.diff(instance.breakpoints)
    is_concave = (slopes[:, 1:] <= slopes[:, :-1] * (1 + SAME_SLOPE)).all()
    return bool(is_concave) and only_weakest_counts(instance, counting_closures=counting_closures)


class ConvexUnits:
    """As `UnitByUnit`, for an instance that `is_convex`. Only a unit that is empty today may need a binary, to open."""

    def __init__(self, builder: Builder, instance: Instance) -> None:
        self.instance = instance
        self.coupling = coupling = Coupling.of(instance)
        self.statuses: list[tuple[IncrementalStatus, IncrementalStatus]] = []
        measure, frozen, is_free = instance.column_measure, instance.frozen[:, None], coupling.free
        holdings = instance.holdings
        may_open = is_free & ~instance.must_stay_open & holdings.least.any(axis=1)

        lower = np.where(frozen, instance.amounts, holdings.least * ~may_open[:, None]) / measure
        upper = np.where(frozen, instance.amounts, holdings.most) / measure
        is_counted = instance.whole & ~holdings.too_many_to_count
        self.held = held = builder.columns(lower.shape, lower, upper, integer=is_counted, name="held")
        builder.rounded = held[holdings.too_many_to_count]
        self.open = builder.columns(len(held), ~may_open, 1, integer=may_open, name="open")
        opening = self.open[may_open, None]
        least = holdings.least[may_open] / measure
        builder.rows(least.shape, (1, held[may_open]), (-least, opening), lower=0, name="least_held")
        builder.rows(least.shape, (1, held[may_open]), (-upper[may_open], opening), upper=0, name="most_held")
        in_doubt = is_free & instance.must_stay_open & holdings.may_be_empty
        something = holdings[in_doubt].towards_open(measure), held[in_doubt]
        builder.rows(int(in_doubt.sum()), something, lower=LEAST_HOLDING, name="holds_something")

        free = holdings[is_free]
        levels = np.broadcast_to(np.arange(instance.levels + 1.0), (len(free), instance.levels + 1))
        climbed = builder.columns((len(free), instance.levels), upper=1, name="weakest_climbed")
        rises = np.diff(by_component(instance, free.amounts_at(levels)))
        builder.rows(free.full.shape, (rises, climbed[:, None]), (-1, held[is_free]), upper=0, name="needed")

        cost_if_open = free.cost(np.fmax.reduce(free.statuses(free.least), axis=1))
        self.terms: dict[str, list[Term]] = {
            "cost": [(cost_if_open, self.open[is_free])],
            "efficiency": [(np.diff(free.efficiency(levels)), climbed)],
            "closures": [],
        }
        self.constants = coupling.fixed_totals


def convex(instance: Instance) -> ExactModel:
    """Return the model of every unit, with shipping ignored."""
    builder = Builder()
    units = ConvexUnits(builder, instance)
    units.terms["cost"] += add_stock(builder, units.coupling, units.held, units.open)
    return ExactModel(builder.build(), units.terms, units.constants, EachUnit(instance, units.held, units.open).pack)
