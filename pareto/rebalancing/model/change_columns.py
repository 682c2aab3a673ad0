"""The columns by which a model adds and releases stock."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from pareto.rebalancing.model.instance import Instance
from pareto.rebalancing.model.moves import NO_CHANGES, StockChanges
from pareto.rebalancing.model.totals import Totals
from pareto.runtime.arrays import Flags, Floats, Ints
from pareto.solvers.program import Builder, Term
from pareto.solvers.rounding import LARGEST_BRANCHED


@dataclass(frozen=True)
class ChangeColumns:
    """Columns for some places, such as groups or units, each of which has one component.

    They are in `instance.column_measure`. An instance whose stock is fixed gets none.
    """

    places: Ints
    """Those whose component may change."""
    component: Ints
    added: Ints
    released: Ints
    """All three for each of those places."""
    totals: Ints
    """A row of what is added and one of what is released, for each component that may change."""
    cost: list[Term]
    hires: list[Term]

    @classmethod
    def add(
        cls, builder: Builder, instance: Instance, component: Ints, held: Floats, elsewhere: StockChanges = NO_CHANGES
    ) -> "ChangeColumns":
        """`component` and what is `held` today are by place. The changes `elsewhere` count in the limits and cost."""
        stock = instance.stock
        changing = np.flatnonzero(stock.can_change)
        places = np.flatnonzero(np.isin(component, changing))
        measure = instance.column_measure[changing]
        already = cls.totals_of(elsewhere, instance)
        limits = np.maximum(np.array([stock.most_added, stock.most_released])[:, changing] / measure, already)

        # With whole totals, the rest is a flow problem, in which whole things stay whole.
        is_counted = instance.whole[changing] & (limits <= LARGEST_BRANCHED)
        totals = builder.columns(limits.shape, upper=limits, integer=is_counted, name="all_added_and_released")
        its_total = np.searchsorted(changing, component[places])
        added = builder.columns(len(places), upper=limits[0, its_total], name="added")
        released = builder.columns(len(places), upper=np.minimum(limits[1, its_total], held[places]), name="released")
        sums = builder.rows(totals.shape, (1, totals), lower=already, upper=already, name="sum_of_changes")
        builder.add(sums[:, its_total], -1, [added, released])
        price = stock.cost_each[changing] * measure
        cost: list[Term] = [(price, totals[0]), (-price, totals[1])]
        return cls(places, component[places], added, released, totals, cost, hires=[(measure, totals[0])])

    @classmethod
    def of_units(
        cls, builder: Builder, instance: Instance, units: Ints, elsewhere: StockChanges = NO_CHANGES
    ) -> "ChangeColumns":
        """The places are these units by components. A frozen unit releases nothing, and so has no room to add."""
        held = (instance.amounts * ~instance.frozen[:, None])[units] / instance.column_measure
        return cls.add(builder, instance, np.indices(held.shape)[1].ravel(), held.ravel(), elsewhere)

    @staticmethod
    def totals_of(changes: StockChanges, instance: Instance) -> Floats:
        """Return the values that `totals` have for some changes."""
        totals = np.array([changes.added(instance), changes.released(instance)]) / instance.column_measure
        return totals[:, instance.stock.can_change]

    def add_to(self, builder: Builder, rows: Ints, *, added: float = 0, released: float = 0) -> None:
        """Add the columns, with these coefficients, to a row for each place."""
        its_rows = rows.ravel()[self.places]
        builder.add(its_rows, added, self.added)
        builder.add(its_rows, released, self.released)

    def add_to_totals(self, builder: Builder, rows: Mapping[str, Ints], scale: Totals) -> None:
        """Add the cost and the hires to the rows that sum those totals, each in its scale."""
        for total in ("cost", "hires"):
            for coefficients, columns in getattr(self, total):
                builder.add(rows[total], np.divide(coefficients, getattr(scale, total)), columns)

    def each(self, by_component: Floats | Flags) -> Term:
        """Return the term that counts whatever is added or released, with a coefficient for each component."""
        return by_component[self.component], [self.added, self.released]

    def net(self, x: Floats, shape: tuple[int, ...]) -> Floats:
        """Return what a solution adds less what it releases, for all places."""
        net = np.zeros(shape)
        net.flat[self.places] = x[self.added] - x[self.released]
        return net
