"""A MILP with two objectives, as data."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from pareto.frontier.milp.presolve import Presolved
from pareto.frontier.parameters import OracleParameters
from pareto.frontier.problem import Axes, Pair, Solution
from pareto.runtime.arrays import Flags, Floats, Ints
from pareto.solvers.program import Program


@dataclass(frozen=True)
class Biobjective:
    """A program, its two objectives, and hints on how to solve it."""

    program: Program
    objectives: Floats
    """One row of coefficients for each objective, in its own sign."""
    constants: Pair
    axes: Axes
    implied: Flags | None = None
    """Columns that must be whole but rarely need branching: relaxed first, then recovered."""
    hint: tuple[Ints, Floats] | None = None
    """Columns and values that can be completed to a first feasible solution."""
    in_users_terms: Callable[[Floats], Floats] | None = None
    """Turns columns into a solution that does not depend on the formulation. Those of one slice blend linearly."""
    branch_on_lps: bool = False
    """True where a few nodes settle most questions."""
    parameters: OracleParameters = field(default_factory=OracleParameters)

    def solution(self, x: Floats) -> Solution:
        x = self.program.features.settled(x)
        first, second = self.objectives @ x + self.constants
        stored = self.in_users_terms(x) if self.in_users_terms else x
        return Solution(self.axes.flip((float(first), float(second))), stored, x)

    @cached_property
    def presolved(self) -> Presolved:
        signs = np.array([self.axes.sign(0), self.axes.sign(1)])
        return Presolved.of(self.program, self.objectives * signs[:, None], np.multiply(self.constants, signs))

    @property
    def is_convex(self) -> bool:
        """Whether any mixture of two solutions is a solution too, so that the frontier has no dents or jumps."""
        return self.program.is_continuous and self.implied is None and not self.branch_on_lps

    @property
    def is_lp(self) -> bool:
        return self.is_convex and not self.program.features

    def lattice(self, axis: int) -> float:
        """Return the step between the values that an objective can take, or 0 if it is continuous."""
        return self.presolved.lattice(axis)
