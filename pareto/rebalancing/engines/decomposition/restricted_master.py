"""The restricted master problem: each block takes a mixture of its columns, within the limits on the resources.

As an LP it gives the duals for column generation. With whole columns it is a MILP that picks one for each unit.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pareto.runtime.arrays import Floats, Ints
from pareto.runtime.clock import Clock
from pareto.runtime.tolerances import SCALED_LP_FEASIBILITY
from pareto.solvers.choice import Choice
from pareto.solvers.program import Builder
from pareto.solvers.protocol import Request
from pareto.solvers.session import Session


@dataclass(frozen=True)
class MasterSolution:
    """An optimum of the master's LP."""

    value: float
    duals: Floats
    """Of the limits. None is negative."""
    infeasibility: float
    """How far the limits are passed, in all."""
    taken: Floats
    changes: Floats
    """By column, for those in blocks and for the others."""


@dataclass(frozen=True)
class RestrictedMaster:
    """By column: its value, its use of each limit, and its block. A block's columns add up to its size.

    Any further columns are stock changes, which are in no block and run from 0 to 1.
    """

    values: Floats
    uses: Floats
    block: Ints
    sizes: Floats

    @classmethod
    def of_units(cls, values: Sequence[Floats], uses: Sequence[Floats]) -> "RestrictedMaster":
        """Make a block of each unit's choices."""
        block = np.repeat(np.arange(len(values)), [len(each) for each in values])
        return cls(np.concatenate(values), np.vstack(uses), block, np.ones(len(values)))

    def solve_lp(self, limits: Floats, penalty: float, choice: Choice, clock: Clock) -> MasterSolution | None:
        """Artificial columns let it pass a limit at a penalty, so that there are always duals."""
        builder = Builder()
        taken = builder.columns(len(self.block))
        changes = builder.columns(len(self.values) - len(taken), upper=1)
        artificial = builder.columns(len(limits))
        columns = np.append(taken, changes)
        limit_rows = self._add_rows(builder, columns, limits)
        builder.add(limit_rows, -1, artificial)
        program = builder.build(SCALED_LP_FEASIBILITY)
        objective = program.vector((self.values, columns), (penalty, artificial))
        with Session(program, choice) as session:
            outcome = session.solve(objective, clock, Request(duals=True))
        if outcome.x is None or outcome.duals is None:
            return None
        return MasterSolution(
            value=float(objective @ outcome.x),
            duals=np.maximum(-outcome.duals[limit_rows], 0),
            infeasibility=float(outcome.x[artificial].sum()),
            taken=outcome.x[taken],
            changes=outcome.x[changes],
        )

    def solve_milp(self, limits: Floats, request: Request, choice: Choice, clock: Clock) -> Ints | None:
        """Return one column for each block of size 1, by its place in the block, such that the limits are kept."""
        builder = Builder()
        taken = builder.columns(len(self.block), upper=1, integer=True)
        self._add_rows(builder, taken, limits)
        with Session(builder.build(SCALED_LP_FEASIBILITY), choice) as session:
            outcome = session.solve(self.values, clock, request)
        if outcome.x is None:
            return None
        picked = np.flatnonzero(outcome.x)
        return picked - np.searchsorted(self.block, self.block[picked])

    def _add_rows(self, builder: Builder, taken: Ints, limits: Floats) -> Ints:
        limit_rows = builder.rows(len(limits), (self.uses.T, taken[None]), upper=limits)
        convexity_rows = builder.rows(len(self.sizes), lower=self.sizes, upper=self.sizes)
        builder.add(convexity_rows[self.block], 1, taken[: len(self.block)])
        return limit_rows
