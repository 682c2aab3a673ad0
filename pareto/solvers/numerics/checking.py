"""Whether a solution, with its integers exactly whole, meets a program's rows as they were written."""

from functools import cached_property

import numpy as np

from pareto.runtime.arrays import Flags, Floats, Ints
from pareto.runtime.tolerances import BIG_M_ROW_VIOLATION, FEASIBILITY_CHECK_FACTOR, ROW_VIOLATION, SUM_ROUNDING
from pareto.solvers.numerics.scaling import Scaling
from pareto.solvers.numerics.sizes import Entries, finest_sizes, largest_by
from pareto.solvers.program import Program


class FeasibilityCheck:
    """Holds solutions to one program, with a tolerance for each row."""

    def __init__(self, program: Program, scaling: Scaling, *, has_big_m: bool) -> None:
        self._program = program
        self._sizes = abs(program.matrix)
        self._absolute = FEASIBILITY_CHECK_FACTOR * program.tolerance / scaling.rows
        self._scales = scaling.columns
        self._features = program.features.scaled(scaling.columns)
        if has_big_m:
            entries = Entries.of(program)
            terms = entries.log + finest_sizes(program, entries, program.integer)[entries.column]
            continuous = ~program.integer[entries.column]
            finest = np.exp2(largest_by(entries.row[continuous], terms[continuous], len(self._absolute)))
            self._absolute = np.where(
                finest > 0, np.minimum(self._absolute, BIG_M_ROW_VIOLATION * finest), self._absolute
            )

    def without_leaks(self, x: Floats, whole: Flags) -> Floats:
        """Take out what the tolerance let through a switch that is off, unless some other row needs it."""
        rows, columns, sizes = self._switched
        if not rows.size:
            return x
        program = self._program
        activity = (program.matrix @ x)[rows]
        leaks = (activity - np.clip(activity, program.row_lower[rows], program.row_upper[rows])) / sizes
        if not leaks.any():
            return x
        mended = x.copy()
        mended[columns[leaks != 0]] = (x[columns] - leaks)[leaks != 0]
        mended = np.where(whole, x, np.clip(mended, program.lower, program.upper))
        return mended if self.broken_row(mended, whole) is None else x

    @cached_property
    def _switched(self) -> tuple[Ints, Ints, Floats]:
        """The inequalities that bound one continuous column by integers, with that column and its coefficient."""
        program = self._program
        entries = program.matrix.tocoo()
        continuous = ~program.integer[entries.col] & (entries.data != 0)
        alone = np.bincount(entries.row, continuous, len(self._absolute)) == 1
        chosen = continuous & (alone & (program.row_lower < program.row_upper))[entries.row]
        return entries.row[chosen], entries.col[chosen], entries.data[chosen]

    def broken_row(self, x: Floats, whole: Flags) -> int | None:
        """Return the row that `x` breaks by most, if it breaks any. Features are numbered on after the rows."""
        row = self._broken_linear_row(x, whole)
        if row is not None or not self._features:
            return row
        violations = self._features.violations(x / self._scales)
        broken = violations.max() > FEASIBILITY_CHECK_FACTOR * self._program.tolerance
        return len(self._absolute) + int(violations.argmax()) if broken else None

    def _broken_linear_row(self, x: Floats, whole: Flags) -> int | None:
        program = self._program
        activity = program.matrix @ x
        excess = np.maximum(program.row_lower - activity, activity - program.row_upper)
        if (excess <= self._absolute).all():
            return None
        allowed = self._absolute + self._sizes @ (np.abs(x) * np.where(whole, SUM_ROUNDING, ROW_VIOLATION))
        worst = int(np.argmax(excess / allowed))
        return None if excess[worst] <= allowed[worst] else worst
