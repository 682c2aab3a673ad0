"""How large a program's quantities are, judged from its numbers alone.

Whole-numbered columns, right-hand sides and bounds have known sizes, and the terms of one row are taken to be alike.
All is in base-2 logarithms, so multiplying a row or a column by a factor moves its size by just that factor.
"""

from dataclasses import dataclass

import numpy as np

from pareto.runtime.arrays import Flags, Floats, Ints
from pareto.runtime.tolerances import ZERO_COEFFICIENT
from pareto.solvers.program import Program

BOUND_WEIGHT = 0.1
"""A bound is weaker evidence than a row, because people write 1e9 for "no limit"."""
TOTAL_WEIGHT = 1e-3
"""A row that only adds up a total says next to nothing about its terms."""
SIZING_ROUNDS = 12
SETTLED_CHANGE = 0.25
"""Sizes end up rounded to powers of two, so smaller changes than this are not worth another round."""


@dataclass(frozen=True)
class Entries:
    """The coefficients that count as evidence."""

    row: Ints
    column: Ints
    log: Floats
    in_total: Flags
    """Marks the terms of rows that only define a free column."""

    @classmethod
    def of(cls, program: Program) -> "Entries":
        matrix = program.matrix.tocoo()
        always_zero = (program.lower == 0) & (program.upper == 0)
        binding = np.isfinite(program.row_lower) | np.isfinite(program.row_upper)
        live = (matrix.data != 0) & ~always_zero[matrix.col] & binding[matrix.row]
        row, column, sizes = matrix.row[live], matrix.col[live], np.abs(matrix.data[live])
        free = np.isinf(program.lower) & np.isinf(program.upper)
        is_total = (free & (np.bincount(column, minlength=program.size) == 1))[column]
        has_total = np.bincount(row[is_total], minlength=matrix.shape[0]) > 0
        counts = (sizes > ZERO_COEFFICIENT) | has_total[row]
        return cls(row[counts], column[counts], np.log2(sizes[counts]), (has_total[row] & ~is_total)[counts])


def column_sizes(program: Program, entries: Entries, known: Floats) -> Floats:
    """Return each column's typical size, given those that are `known` (NaN where not).

    This is the least-squares scaling of Curtis and Reid (1972), with the known sizes fixed.
    """
    sides, bounds = reach(program.row_lower, program.row_upper), reach(program.lower, program.upper)
    weights = np.where(entries.in_total, TOTAL_WEIGHT, 1.0)
    most = np.where(np.isfinite(program.upper - program.lower), bounds, np.inf)
    sizes = known
    for _ in range(SIZING_ROUNDS):
        rows = mean_by(entries.row, entries.log + sizes[entries.column], 1.0, sides, 1.0)
        guessed = mean_by(entries.column, rows[entries.row] - entries.log, weights, bounds, BOUND_WEIGHT)
        guessed = np.where(guessed > most, most, guessed)
        before, sizes = sizes, np.where(np.isnan(known), guessed, known)
        if np.allclose(before, sizes, rtol=0, atol=SETTLED_CHANGE, equal_nan=True):
            break
    return np.nan_to_num(sizes)


def finest_sizes(program: Program, entries: Entries, whole: Flags) -> Floats:
    """Return the least amount of each column that some row or bound cares about; infinity if none does."""
    is_integer = whole[entries.column]
    steps = largest_by(entries.row[is_integer], entries.log[is_integer], len(program.row_lower))
    rows = np.fmin(np.where(np.isinf(steps), np.inf, steps), reach(program.row_lower, program.row_upper))
    sizeless = np.isinf(rows)
    sizes = np.fmin(np.inf, np.fmin(logarithm(program.lower), logarithm(program.upper)))
    telling = ~entries.in_total & ~is_integer
    row, column, log = entries.row[telling], entries.column[telling], entries.log[telling]
    # A balance has no size of its own, so it passes on the finest of its terms.
    passing = sizeless[row]
    for _ in range(3):
        np.minimum.at(sizes, column, rows[row] - log)
        np.minimum.at(rows, row[passing], (log + sizes[column])[passing])
    # Beside a column that is only rounded afterwards, no leak is too big.
    sizes[program.rounded] = np.inf
    return np.where(whole, 0.0, sizes)


def mean_by(group: Ints, values: Floats, weights: Floats | float, own: Floats, own_weight: float) -> Floats:
    """Return each group's mean of `values` and of its `own` value, leaving out every NaN."""
    weights = np.where(np.isnan(values), 0.0, weights)
    own_weights = np.where(np.isnan(own), 0.0, own_weight)
    total = np.bincount(group, weights * np.nan_to_num(values), len(own)) + own_weights * np.nan_to_num(own)
    count = np.bincount(group, weights, len(own)) + own_weights
    return total / np.where(count > 0, count, np.nan)


def largest_by(group: Ints, values: Floats, groups: int) -> Floats:
    largest = np.full(groups, -np.inf)
    np.maximum.at(largest, group, values)
    return largest


def reach(lower: Floats, upper: Floats) -> Floats:
    """Return the size of the further finite end of each range."""
    return np.fmax(logarithm(lower), logarithm(upper))


def logarithm(values: Floats) -> Floats:
    """Return the values' sizes, with NaN for zero and for infinity."""
    sizes = np.abs(values)
    return np.log2(np.where((sizes > ZERO_COEFFICIENT) & (sizes < np.inf), sizes, np.nan))
