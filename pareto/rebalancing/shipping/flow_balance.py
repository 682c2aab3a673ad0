"""Flow conservation, for models in which only some arcs have columns."""

from dataclasses import dataclass

import numpy as np

from pareto.rebalancing.model.instance import Instance
from pareto.rebalancing.model.moves import Arcs, Moves
from pareto.runtime.arrays import Floats, Ints
from pareto.solvers.program import Builder


@dataclass(frozen=True)
class FlowBalance:
    """A column for each arc, in `instance.column_measure`, and two rows for each unit and component."""

    instance: Instance
    arcs: Arcs
    flow: Ints
    leaving: tuple[Ints, Ints]
    arriving: tuple[Ints, Ints]
    """For each arc, the place of its origin and of its destination in a table of these units by components."""
    balance: Ints
    """A unit holds what it has today, less what it sends, plus what it receives."""
    sending: Ints
    """It sends at most what it has today."""

    @classmethod
    def add(
        cls, builder: Builder, instance: Instance, units: Ints, held: Ints, arcs: Arcs, fixed: Moves
    ) -> "FlowBalance":
        """Join the `held` columns of some rising `units` by arcs among them. The `fixed` transfers stay."""
        today = instance.amounts[units] / instance.column_measure
        sent = fixed.sent(instance)[units] / instance.column_measure
        received = fixed.received(instance)[units] / instance.column_measure
        flow = builder.columns(len(arcs))
        leaving = np.searchsorted(units, arcs.origin), arcs.component
        arriving = np.searchsorted(units, arcs.destination), arcs.component

        without_flows = today - sent + received
        balance = builder.rows(today.shape, (1, held), lower=without_flows, upper=without_flows)
        builder.add(balance[leaving], 1, flow)
        builder.add(balance[arriving], -1, flow)
        sending = builder.rows(today.shape, upper=np.maximum(today - sent, 0))
        builder.add(sending[leaving], 1, flow)
        return cls(instance, arcs, flow, leaving, arriving, balance, sending)

    @property
    def measure(self) -> Floats:
        """The amount that 1 stands for on each arc."""
        return self.instance.column_measure[self.arcs.component]

    def moves(self, x: Floats) -> Moves:
        return Moves.solved(self.instance, self.arcs, x[self.flow] * self.measure).used()
