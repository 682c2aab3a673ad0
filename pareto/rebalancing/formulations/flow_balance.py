"""Flow conservation, for models in which only some arcs have columns."""

from dataclasses import dataclass

import numpy as np

from pareto.rebalancing.model.change_columns import ChangeColumns
from pareto.rebalancing.model.coupling import Coupling
from pareto.rebalancing.model.instance import Instance
from pareto.rebalancing.model.moves import Arcs, Moves, StockChanges
from pareto.rebalancing.model.network import Network
from pareto.runtime.arrays import Floats, Ints
from pareto.solvers.program import Builder, Term


@dataclass(frozen=True)
class FlowBalance:
    """Columns for arcs and stock changes, in `instance.column_measure`, and two rows for each unit and component."""

    instance: Instance
    units: Ints
    arcs: Arcs
    flow: Ints
    changes: ChangeColumns
    """By unit and component."""
    changes_elsewhere: StockChanges
    leaving: tuple[Ints, Ints]
    arriving: tuple[Ints, Ints]
    """For each arc, the place of its origin and of its destination in a table of these units by components."""
    balance: Ints
    """A unit holds what it has today, less what it sends or releases, plus what it receives or adds."""
    sending: Ints
    """It sends and releases at most what it has today, less what `protect` makes an open unit keep."""

    @classmethod
    def add(
        cls, builder: Builder, instance: Instance, units: Ints, held: Ints, arcs: Arcs, fixed: Moves
    ) -> "FlowBalance":
        """Join the `held` columns of some rising `units` by arcs among them.

        The `fixed` transfers stay, and so do the stock changes of other units. The caller must then call `protect`.
        """
        today = instance.amounts[units] / instance.column_measure
        sent = fixed.sent(instance)[units] / instance.column_measure
        received = fixed.received(instance)[units] / instance.column_measure
        flow = builder.columns(len(arcs), name="flow")
        leaving = np.searchsorted(units, arcs.origin), arcs.component
        arriving = np.searchsorted(units, arcs.destination), arcs.component

        without_flows = today - sent + received
        balance = builder.rows(today.shape, (1, held), lower=without_flows, upper=without_flows, name="balance")
        builder.add(balance[leaving], 1, flow)
        builder.add(balance[arriving], -1, flow)
        sending = builder.rows(today.shape, upper=np.maximum(today - sent, 0), name="sends_its_own")
        builder.add(sending[leaving], 1, flow)

        elsewhere = fixed.changes[~np.isin(fixed.changes.unit, units)]
        changes = ChangeColumns.of_units(builder, instance, units, elsewhere)
        changes.add_to(builder, balance, added=-1, released=1)
        changes.add_to(builder, sending, released=1)
        return cls(instance, units, arcs, flow, changes, elsewhere, leaving, arriving, balance, sending)

    def protect(self, builder: Builder, units: Ints, is_open: Ints) -> None:
        """Keep protected stock from being sent. Each column of `is_open` is 1 if its entry in `units` stays open."""
        protected = self.instance.protected[units] / self.instance.column_measure
        builder.add(self.sending[np.searchsorted(self.units, units)], protected, is_open[:, None])

    @property
    def measure(self) -> Floats:
        """The amount that 1 stands for on each arc."""
        return self.instance.column_measure[self.arcs.component]

    def moves(self, x: Floats) -> Moves:
        """Return the transfers on these arcs, with the stock changes of all units."""
        instance = self.instance
        table = self.changes_elsewhere.table(instance)
        table[self.units] = self.changes.net(x, self.balance.shape) * instance.column_measure
        transfers = Moves.solved(instance, self.arcs, x[self.flow] * self.measure)
        return transfers.with_changes(StockChanges.solved(instance, table)).used()


def add_stock(builder: Builder, coupling: Coupling, held: Ints, is_open: Ints) -> list[Term]:
    """Let each unit's `held` columns be whatever transfers and stock changes can reach, and return the changes' cost.

    Only where some pairs of a group are parted does that take flows.
    """
    instance, free = coupling.instance, np.flatnonzero(coupling.free)
    if instance.routed.any():
        flows = FlowBalance.add(builder, instance, free, held[free], Network(instance).every_arc(), Moves.none())
        flows.protect(builder, free, is_open[free])
        return flows.changes.cost
    rows, cost = coupling.add_stock_rows(builder)
    builder.add(rows[instance.stock.group[free]], 1, held[free])
    return cost
