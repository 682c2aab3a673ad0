"""What every exact formulation comes to: a program, its totals, and the way back to units."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from pareto.frontier.milp.problem import Milp
from pareto.frontier.problem import Axes
from pareto.rebalancing.formulations.pool import Pool
from pareto.rebalancing.model.totals import Totals
from pareto.runtime.arrays import Flags, Floats, Ints
from pareto.solvers.program import Builder, Program, Term


@dataclass(frozen=True)
class ExactModel:
    """It has no objective and no budget: `milp` adds those."""

    program: Program
    terms: Mapping[str, list[Term]]
    """By the name of a total, its terms. A total that is left out is 0."""
    constants: Totals
    pack: Callable[[Floats], Floats]
    """Turns columns into a packed allocation."""
    implied: Flags | None = None
    """Marks the columns that must be whole, but rarely need branching."""
    pools: Sequence[tuple[Ints, Pool]] = ()
    """Each class's members and its pool, where the model is pooled."""

    def milp(self, first: str = "cost", **most: float) -> Milp:
        """Return efficiency against the total named `first`, with upper limits on other totals by name."""
        program = self.program
        if limits := {total: value for total, value in most.items() if value < np.inf}:
            builder = Builder.extending(program)
            for total, value in limits.items():
                self.add_limit(builder, Totals(**{total: 1.0}), value, f"{total}_limit")
            program = builder.build(program.tolerance)
        return Milp(
            program,
            objectives=np.array([self._vector(first), self._vector("efficiency")]),
            constants=(float(getattr(self.constants, first)), self.constants.efficiency),
            axes=axes_of(first),
            implied=self.implied,
            in_users_terms=self.pack,
            branch_on_lps=bool(self.pools),
        )

    def add_limit(self, builder: Builder, weights: Totals, most: float, name: str = "") -> None:
        """Limit a weighted sum of the totals, in a builder that extends the program."""
        coefficients = sum(weight * self._vector(total) for total, weight in weights._asdict().items())
        room = most - weights.dot(self.constants)
        builder.rows((), (coefficients, np.arange(self.program.size)), upper=room, name=name)

    def _vector(self, total: str) -> Floats:
        return self.program.vector(*self.terms.get(total, ()))


def axes_of(first: str) -> Axes:
    return Axes((first, "efficiency"), (False, True))
