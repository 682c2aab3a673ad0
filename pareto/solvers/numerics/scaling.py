"""Powers of two that bring a program to the sizes for which solvers' absolute tolerances are made.

Multiplying by a power of two is exact, so the scaled program is the same program. What is already of an
ordinary size is left as it is.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from pareto.runtime.arrays import Flags, Floats
from pareto.solvers.numerics.feature_sizes import with_feature_sizes
from pareto.solvers.numerics.sizes import Entries, column_sizes, largest_by, mean_by, reach
from pareto.solvers.program import Program

SMALL, RAISED_TO = -5, 0
"""Below 2**SMALL, a tolerance of 1e-8 is more than the default gap allows for."""
LARGE, LOWERED_TO = 10, 6
"""Above 2**LARGE, sums of many terms get near to where doubles no longer resolve 1e-8."""
WIDEST_TERM = 18
"""No row's continuous terms stay above 2**WIDEST_TERM, however small its others are."""
LARGEST_COST = 2.0**20
"""HiGHS calls costs above a million excessive, and its simplex method can fail on them."""


@dataclass(frozen=True)
class Scaling:
    """The factors for one program's columns and rows."""

    columns: Floats
    """What 1 in the solver's column stands for."""
    rows: Floats
    """What each row is multiplied by."""

    @classmethod
    def of(cls, program: Program, whole: Flags, seen: Floats | None = None) -> "Scaling":
        """Leave the `whole` columns as they are. `seen` has the sizes that solutions showed, and else NaN."""
        entries = Entries.of(program)
        known = np.where(whole, 0.0, np.nan if seen is None else seen)
        rounded = program.rounded[~whole[program.rounded]]
        known[rounded] = reach(program.lower, program.upper)[rounded]
        if program.features:
            known = with_feature_sizes(program, known)
        sizes = column_sizes(program, entries, known)
        columns = np.select([sizes < SMALL, sizes > LARGE], [sizes - RAISED_TO, sizes - LOWERED_TO])

        terms = entries.log + sizes[entries.column]
        count = len(program.row_lower)
        typical = mean_by(entries.row, terms, 1.0, reach(program.row_lower, program.row_upper), 1.0)
        largest = largest_by(entries.row, terms, count)
        continuous = ~whole[entries.column]
        widest = largest_by(entries.row[continuous], terms[continuous], count)
        rows = np.select([largest < SMALL, typical > LARGE], [RAISED_TO - largest, LOWERED_TO - typical])
        rows = np.where(np.isfinite(largest), np.minimum(rows, WIDEST_TERM - widest), 0.0)
        return cls(np.exp2(np.rint(columns)), np.exp2(np.rint(rows)))

    def applied_to(self, program: Program) -> Program:
        matrix = program.matrix
        factors = np.repeat(self.rows, np.diff(matrix.indptr)) * self.columns[matrix.indices]
        return replace(
            program,
            matrix=sparse.csr_array((matrix.data * factors, matrix.indices, matrix.indptr), shape=matrix.shape),
            row_lower=program.row_lower * self.rows,
            row_upper=program.row_upper * self.rows,
            lower=program.lower / self.columns,
            upper=program.upper / self.columns,
            features=program.features.scaled(self.columns),
        )

    def objective_factor(self, objective: Floats) -> float:
        """Return what makes the least cost about 1, well above the solver's tolerances, if the largest allows."""
        costs = np.abs(objective * self.columns)
        costs = costs[costs > 0]
        if not costs.size:
            return 1.0
        return float(np.exp2(np.rint(np.log2(min(1 / costs.min(), LARGEST_COST / costs.max())))))
