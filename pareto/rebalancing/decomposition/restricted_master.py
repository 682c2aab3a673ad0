"""The LP in which units may blend their choices. Its duals are prices on the limits."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pareto.runtime.arrays import Floats, Ints
from pareto.runtime.clock import Clock
from pareto.solvers.choice import Choice
from pareto.solvers.program import Builder, Program
from pareto.solvers.protocol import Request
from pareto.solvers.session import Session

TOLERANCE = 1e-9
"""Totals are scaled to about 1, and gaps are asked to a millionth of that."""


@dataclass(frozen=True)
class Blend:
    value: float
    prices: Floats
    over: float
    """How far the limits are passed, in all."""
    taken: Floats


@dataclass(frozen=True)
class Options:
    """Choices with their values and their uses of each limit. Each owner spreads its size over its own."""

    values: Floats
    uses: Floats
    owner: Ints
    sizes: Floats

    @classmethod
    def of_units(cls, values: Sequence[Floats], uses: Sequence[Floats]) -> "Options":
        owner = np.repeat(np.arange(len(values)), [len(each) for each in values])
        return cls(np.concatenate(values), np.vstack(uses), owner, np.ones(len(values)))

    def blend(self, limits: Floats, penalty: float, choice: Choice, clock: Clock) -> Blend | None:
        """Return the best blend. It may pass a limit at a penalty, so that there are always prices."""
        program, taken, over, priced = self._program(limits, whole=False)
        objective = program.vector((self.values, taken), (penalty, over))
        with Session(program, choice) as session:
            outcome = session.solve(objective, clock, Request(duals=True))
        if outcome.x is None or outcome.duals is None:
            return None
        prices = np.maximum(-outcome.duals[priced], 0)
        return Blend(float(objective @ outcome.x), prices, float(outcome.x[over].sum()), outcome.x[taken])

    def pick(self, limits: Floats, request: Request, choice: Choice, clock: Clock) -> Ints | None:
        """Return for each unit one of its choices, by its place among them, such that the limits are kept."""
        program, taken, over, _ = self._program(limits, whole=True)
        with Session(program, choice) as session:
            outcome = session.solve(program.vector((self.values, taken)), clock, request, bounds=[(over, 0, 0)])
        if outcome.x is None:
            return None
        picked = np.flatnonzero(outcome.x[taken])
        return picked - np.searchsorted(self.owner, self.owner[picked])

    def _program(self, limits: Floats, *, whole: bool) -> tuple[Program, Ints, Ints, Ints]:
        builder = Builder()
        taken = builder.columns(len(self.owner), upper=1 if whole else np.inf, integer=whole)
        over = builder.columns(len(limits))
        priced = builder.rows(len(limits), (self.uses.T, taken[None]), (-1, over), upper=limits)
        builder.add(builder.rows(len(self.sizes), lower=self.sizes, upper=self.sizes)[self.owner], 1, taken)
        return builder.build(TOLERANCE), taken, over, priced
