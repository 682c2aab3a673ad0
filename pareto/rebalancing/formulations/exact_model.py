"""What every exact formulation comes to: a program, its three totals, and the way back to units."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from math import inf
from typing import Any

import numpy as np

from pareto.frontier.milp.problem import Milp
from pareto.frontier.problem import Axes
from pareto.runtime.arrays import Flags, Floats, Ints
from pareto.solvers.program import Builder, Program

TOTALS = ("cost", "efficiency", "closures")


@dataclass(frozen=True)
class ExactModel:
    name: str
    program: Program
    totals: Floats
    """A row of coefficients for each of `TOTALS`."""
    constants: Floats
    pack: Callable[[Floats], Floats]
    """Turns columns into a packed allocation."""
    implied: Flags | None = None
    pools: Sequence[tuple[Ints, Any]] = ()
    """Each class's members and its `Pool`, where the model is pooled."""

    def milp(self, first: str = "cost", *, max_cost: float = inf, max_closures: float = inf) -> Milp:
        """Return efficiency against cost or against closures, within the given limits."""
        program = self.program
        limits = {name: most for name, most in (("cost", max_cost), ("closures", max_closures)) if most < inf}
        if limits:
            builder = Builder.extending(program)
            for name, most in limits.items():
                total = TOTALS.index(name)
                builder.rows(
                    (),
                    (self.totals[total], np.arange(program.size)),
                    upper=most - self.constants[total],
                    name=f"{name}_limit",
                )
            program = builder.build(program.tolerance)
        chosen = [TOTALS.index(first), TOTALS.index("efficiency")]
        constants = float(self.constants[chosen[0]]), float(self.constants[chosen[1]])
        milp = Milp(program, self.totals[chosen], constants, axes_of(first), implied=self.implied)
        return replace(milp, in_users_terms=self.pack, branch_on_lps=bool(self.pools))


def axes_of(first: str) -> Axes:
    return Axes((first, "efficiency"), (False, True))
