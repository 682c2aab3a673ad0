"""Presolve of the objectives: their constants are taken out, and variables that only hold a total are substituted.

A constant may hide in a fixed or far-off column, or in a choice of exactly one option. An objective may be
held in a variable that a row defines. Tolerances that were worked out from either would be wrong. Rows and
columns keep their numbers here: those that are no longer needed are emptied.
"""

from dataclasses import dataclass, field, replace
from fractions import Fraction
from math import lcm

import numpy as np

from pareto.runtime.arrays import Flags, Floats, Ints
from pareto.runtime.tolerances import DOUBLE_ROUNDING, LATTICE_RATIO_ROUNDING
from pareto.solvers.numerics.tightening import big_ms, moved, tightened, without_rows
from pareto.solvers.program import Program

FAR = 1_000
"""A number that is this many times its own variation is mostly a constant."""
DEFINITIONS = 50
"""How many variables are replaced by their definitions. A model has few totals, and each costs a pass over it."""
LATTICE_PARTS, LATTICE_STEPS = 100_000, 1e7
"""Coefficients share a step if their ratios are fractions of at most so many parts, and at most so many steps."""


@dataclass(frozen=True)
class Definition:
    """`x[column] = constant + values @ x[others]`"""

    column: int
    constant: float
    values: Floats
    others: Ints


@dataclass
class Presolved:
    """A presolved model, and the `shift` and `definitions` that lead back to the original."""

    program: Program
    costs: Floats
    """One row for each objective, both minimised."""
    constants: Floats
    shift: Floats
    definitions: list[Definition] = field(default_factory=list)

    @classmethod
    def of(cls, program: Program, costs: Floats, constants: Floats) -> "Presolved":
        kept = np.isin(np.arange(program.size), program.features.columns)
        shift = np.where(_is_far(program) & ~kept, program.lower, 0.0)
        program = moved(program, shift, kept)
        fixed = (program.lower == program.upper) & ~kept
        presolved = cls(program, np.where(fixed, 0.0, costs), constants + costs @ shift, shift)
        for _ in range(DEFINITIONS):
            if not presolved._substitute_one_total(kept):
                break
        presolved._extract_choice_constants()
        if (rows := big_ms(presolved.program)[0]).size:
            presolved.program = tightened(presolved.program, rows)
        return presolved

    def original(self, x: Floats) -> Floats:
        """Postsolve: return a solution in the model's own columns."""
        x = np.clip(x, self.program.lower, self.program.upper)
        for definition in reversed(self.definitions):
            x[definition.column] = definition.constant + definition.values @ x[definition.others]
        return x + self.shift

    def presolved(self, x: Floats) -> Floats:
        return np.clip(x - self.shift, self.program.lower, self.program.upper)

    def typical_cost(self, axis: int) -> float:
        sizes = np.abs(self.costs[axis][self.costs[axis] != 0])
        return float(np.sqrt(sizes.min() * sizes.max())) if sizes.size else 1.0

    def lattice(self, axis: int) -> float:
        """Return the step between the values that an objective can take, or 0 if it is continuous."""
        used = self.costs[axis] != 0
        if not used.any() or not self.program.integer[used].all():
            return 0.0
        sizes = np.unique(np.abs(self.costs[axis][used]))
        if (sizes == np.rint(sizes)).all() and sizes[-1] < 2**53:
            return float(np.gcd.reduce(sizes.astype(np.int64)))
        parts = 1
        for ratio in (sizes / sizes[0]).tolist():
            fraction = Fraction(ratio).limit_denominator(LATTICE_PARTS)
            parts = lcm(parts, fraction.denominator)
            if abs(fraction - ratio) > LATTICE_RATIO_ROUNDING * ratio or parts * ratio > LATTICE_STEPS:
                return 0.0
        return float(sizes[0] / parts)

    def _substitute_one_total(self, kept: Flags) -> bool:
        """Replace one variable that only holds a total by that total. Return whether there was one."""
        program = self.program
        entries = program.matrix.tocoo()
        row, column = entries.row, entries.col
        rows_with = np.bincount(column, minlength=program.size)
        lone = ((rows_with == 1) & self.costs.any(axis=0) & ~kept)[column]
        continuous = ~program.integer[column]
        # Of several such columns in a row, as with lateness and earliness, none is the total of the others.
        alone = lone & (np.bincount(row, lone & continuous, len(program.row_lower))[row] == continuous)
        is_objective = self.costs[(self.costs != 0).sum(axis=1) == 1].any(axis=0)[column]
        equal = (program.row_lower == program.row_upper)[row]
        for at in np.flatnonzero(alone & (continuous & equal | is_objective)).tolist():
            if definition := self._definition(int(row[at]), int(column[at])):
                self._substitute(definition)
                self._eliminate(definition, int(row[at]))
                return True
        # A total that other rows use must stay, but the objective need not go through it.
        defined = equal & (np.bincount(column, equal, program.size) == 1)[column]
        wider = np.diff(program.matrix.indptr)[row] > 2
        for at in np.flatnonzero(is_objective & defined & wider & ~kept[column]).tolist():
            self._substitute(self._solved_for(int(row[at]), int(column[at]), program.row_lower[row[at]]))
            return True
        return False

    def _definition(self, row: int, column: int) -> Definition | None:
        """Return what a column that is in no other row equals in every efficient solution, if that is known."""
        program = self.program
        low, high = program.row_lower[row], program.row_upper[row]
        if np.isfinite(low) and np.isfinite(high) and low != high:
            return None
        found = self._solved_for(row, column, low if np.isfinite(low) else high)
        if not np.isfinite(found.constant):
            return None
        numbers = np.append(found.values, found.constant)
        if program.integer[column] and not (program.integer[found.others].all() and (numbers % 1 == 0).all()):
            return None
        if low == high:
            return found
        # An inequality is met exactly if both objectives push the column to it, and its own bound cannot bind.
        pressed = 1.0 if np.isfinite(low) == (program.matrix[row, column] > 0) else -1.0
        nearest = np.where(pressed * found.values > 0, program.lower[found.others], program.upper[found.others])
        own_bound = program.lower[column] if pressed > 0 else program.upper[column]
        stays_inside = pressed * (found.constant + found.values @ nearest) >= pressed * own_bound
        return found if stays_inside and (pressed * self.costs[:, column] >= 0).all() else None

    def _solved_for(self, row: int, column: int, side: float) -> Definition:
        terms = self.program.matrix[[row]]
        own = terms.indices == column
        divisor = terms.data[own].sum()
        return Definition(column, side / divisor, -terms.data[~own] / divisor, terms.indices[~own])

    def _substitute(self, definition: Definition) -> None:
        weights = self.costs[:, definition.column].copy()
        self.costs[:, definition.column] = 0
        self.costs[:, definition.others] = _sum(self.costs[:, definition.others], np.outer(weights, definition.values))
        self.constants = self.constants + weights * definition.constant

    def _eliminate(self, definition: Definition, row: int) -> None:
        """Let the defining row hold the column's bounds, so that the solver never sees the total itself."""
        program = self.program
        column = definition.column
        divisor = program.matrix[row, column]
        own = np.array([program.lower[column], program.upper[column]])
        sides = np.sort(divisor * _sum(np.full(2, definition.constant), -own))
        row_lower, row_upper = program.row_lower.copy(), program.row_upper.copy()
        row_lower[row], row_upper[row] = sides
        others = np.arange(program.size) != column
        lower, upper = np.where(others, program.lower, 0.0), np.where(others, program.upper, 0.0)
        program = replace(program, row_lower=row_lower, row_upper=row_upper, lower=lower, upper=upper)
        program = moved(program, np.zeros(program.size), others)

        terms = program.matrix[[row]]
        ends = terms.data * np.array([program.lower[terms.indices], program.upper[terms.indices]])
        always_holds = sides[0] <= ends.min(axis=0).sum() and ends.max(axis=0).sum() <= sides[1]
        self.program = without_rows(program, np.array([row])) if always_holds else program
        self.definitions.append(definition)

    def _extract_choice_constants(self) -> None:
        """Take out of an objective what it pays whichever way an equation is met."""
        program = self.program
        matrix = program.matrix
        filled = np.diff(matrix.indptr) > 0
        if not filled.any():
            return
        for axis, costs in enumerate(self.costs):
            prices = costs[matrix.indices] / matrix.data
            low, high = (each.reduceat(prices, matrix.indptr[:-1][filled]) for each in (np.minimum, np.maximum))
            alike = (FAR * (high - low) < np.abs(low)) & (program.row_lower == program.row_upper)[filled]
            for row in np.flatnonzero(filled)[alike].tolist():
                terms = matrix[[row]]
                now = costs[terms.indices] / terms.data
                if FAR * np.ptp(now) < abs(price := now.min()):
                    costs[terms.indices] = _sum(costs[terms.indices], -price * terms.data)
                    self.constants[axis] += price * program.row_lower[row]


def _is_far(program: Program) -> Flags:
    """Mark the columns that are fixed, or whose range is narrow beside its distance from zero."""
    return FAR * (program.upper - program.lower) <= np.minimum(np.abs(program.lower), 1e300)


def _sum(one: Floats, other: Floats) -> Floats:
    """Add, and let what cancels be exactly zero."""
    total = one + other
    return np.where(np.abs(total) <= DOUBLE_ROUNDING * np.abs(one), 0.0, total)
