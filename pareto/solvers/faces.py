"""An LP's optimal face: all of its optimal solutions.

By complementary slackness, they are the feasible solutions in which each column with a reduced cost stays at its
bound, and each row with a dual at its side.
"""

from dataclasses import dataclass

import numpy as np

from pareto.runtime.arrays import Floats, Ints
from pareto.runtime.tolerances import DUAL_ROUNDING, ZERO_DUAL
from pareto.solvers.numerics.scaling import Scaling
from pareto.solvers.program import Program


@dataclass(frozen=True)
class Face:
    """The columns that are held at `values`, and the rows that are held at `sides`."""

    columns: Ints
    values: Floats
    rows: Ints
    sides: Floats
    dimension: int
    """The columns that are not fixed, less the equations."""


def optimal_face(program: Program, scaling: Scaling, objective: Floats, x: Floats, duals: Floats) -> Face:
    """Return the face of an optimum. A dual that may be rounding counts as zero, so the face can only be too large."""
    factor = scaling.objective_factor(objective)
    reduced_costs = np.abs(objective - duals @ program.matrix) * scaling.columns * factor
    prices = np.abs(duals) / scaling.rows * factor
    largest = max(np.abs(objective * scaling.columns).max() * factor, prices.max())
    zero = ZERO_DUAL + DUAL_ROUNDING * largest

    activity = program.matrix @ x
    sides = np.where(program.row_upper - activity < activity - program.row_lower, program.row_upper, program.row_lower)
    columns = np.flatnonzero(reduced_costs > zero)
    rows = np.flatnonzero((prices > zero) & np.isfinite(sides))
    fixed = np.union1d(columns, np.flatnonzero(program.lower == program.upper))
    equations = np.union1d(rows, np.flatnonzero(program.row_lower == program.row_upper))
    return Face(columns, x[columns], rows, sides[rows], program.size - fixed.size - equations.size)
