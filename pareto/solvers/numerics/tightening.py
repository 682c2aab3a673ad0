"""Big-M rows: finding those that no solver can be trusted with, and coefficient tightening from the bounds.

A solver takes 1e-8 for a whole zero. Times an M of 1e9 that lets 10 through a closed switch, and it also
makes solvers cut off solutions that are sound.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from pareto.runtime.arrays import Flags, Floats, Ints
from pareto.runtime.tolerances import DOUBLE_ROUNDING, IMPLIED_BOUND_INTEGRALITY, IMPLIED_BOUND_PADDING
from pareto.solvers.numerics.sizes import Entries, finest_sizes, largest_by
from pareto.solvers.program import Program

BIG_M_LOG2 = 21
"""An M is too big from 2**BIG_M_LOG2 times the least amount that matters: the leak is then 2% of that amount."""
BIG_M_IN_ROW_LOG2 = 10
"""It must also be 2**BIG_M_IN_ROW_LOG2 times the rest of its row. Else the fault is a tiny number elsewhere."""
MOST_SWITCHES = 3
"""A row with more large coefficients than this is a sum of large things, not a switch."""
PROPAGATION_PASSES = 8


def big_ms(program: Program) -> tuple[Ints, Ints]:
    """Return the row and the column of each coefficient that is too big."""
    entries = Entries.of(program)
    count = len(program.row_lower)
    row, log = entries.row, entries.log
    is_integer = program.integer[entries.column]
    if not is_integer.any() or log[is_integer].max() - log.min() < BIG_M_IN_ROW_LOG2:
        return np.empty(0, np.int64), np.empty(0, np.int64)
    terms = log + finest_sizes(program, entries, program.integer)[entries.column]
    least = -largest_by(row, -log, count)
    others, matters = (largest_by(row[~is_integer], each[~is_integer], count) for each in (log, terms))
    all_whole = np.isneginf(others)
    others[all_whole] = matters[all_whole] = least[all_whole]
    big = is_integer & ~entries.in_total & (log > matters[row] + BIG_M_LOG2) & (log > others[row] + BIG_M_IN_ROW_LOG2)
    big &= np.bincount(row[big], minlength=count)[row] <= MOST_SWITCHES
    return row[big].astype(np.int64), entries.column[big].astype(np.int64)


def moved(program: Program, shift: Floats, kept: Flags | bool = False) -> Program:
    """Return the program in `x - shift`. Columns that are then fixed at zero leave its rows, unless `kept`."""
    lower, upper = program.lower - shift, program.upper - shift
    taken = program.matrix @ shift
    rounding = DOUBLE_ROUNDING * (abs(program.matrix) @ np.abs(shift))
    row_lower, row_upper = (
        np.where(np.abs(side - taken) <= rounding, 0.0, side - taken) for side in (program.row_lower, program.row_upper)
    )
    matrix = program.matrix.copy()
    matrix.data[((lower == 0) & (upper == 0) & np.logical_not(kept))[matrix.indices]] = 0
    matrix.eliminate_zeros()
    return replace(program, matrix=matrix, row_lower=row_lower, row_upper=row_upper, lower=lower, upper=upper)


def without_rows(program: Program, rows: Ints) -> Program:
    """Return the program with these rows emptied. All rows keep their numbers."""
    gone = np.isin(np.arange(len(program.row_lower)), rows)
    matrix = program.matrix.copy()
    matrix.data[np.repeat(gone, np.diff(matrix.indptr))] = 0
    matrix.eliminate_zeros()
    row_lower, row_upper = np.where(gone, -np.inf, program.row_lower), np.where(gone, np.inf, program.row_upper)
    return replace(program, matrix=matrix, row_lower=row_lower, row_upper=row_upper)


def tightened(program: Program, rows: Ints, cutoff: tuple[Floats, float] | None = None) -> Program:
    """Shrink the big coefficients of these rows to what the bounds allow, and drop the rows that cannot bind.

    No solution is gained or lost, except those whose objective, `cutoff[0]`, is over `cutoff[1]`.
    """
    low, high = _implied_bounds(program, cutoff)
    if (low > high).any():  # nothing is left, which is for the solver to confirm
        return program
    involved = np.isin(np.arange(program.size), program.matrix[rows].indices)
    padding = np.where(program.integer, 0.0, IMPLIED_BOUND_PADDING * np.maximum(np.abs(low), np.abs(high)))
    lower = np.where(involved, np.maximum(program.lower, low - padding), program.lower)
    upper = np.where(involved, np.minimum(program.upper, high + padding), program.upper)

    matrix = program.matrix.copy()
    row_lower, row_upper = program.row_lower.copy(), program.row_upper.copy()
    idle = []
    for row in np.unique(rows).tolist():
        if np.isfinite(row_lower[row]) == np.isfinite(row_upper[row]):
            continue
        sign, sides = (1.0, row_upper) if np.isfinite(row_upper[row]) else (-1.0, row_lower)
        at = slice(matrix.indptr[row], matrix.indptr[row + 1])
        columns = matrix.indices[at]
        shrunk = _shrunk(
            sign * matrix.data[at], sign * sides[row], lower[columns], upper[columns], program.integer[columns]
        )
        if shrunk is None:
            idle.append(row)
        else:
            matrix.data[at], sides[row] = sign * shrunk[0], sign * shrunk[1]
    program = replace(program, matrix=matrix, row_lower=row_lower, row_upper=row_upper, lower=lower, upper=upper)
    return without_rows(program, np.array(idle, np.int64))


def _shrunk(values: Floats, side: float, lower: Floats, upper: Floats, whole: Flags) -> tuple[Floats, float] | None:
    """Return `values @ x <= side` with smaller coefficients for whole columns, or None if it always holds.

    If the row can be passed by at most some excess, then one step of a column with a larger coefficient is sure to
    meet it, and so is one step with the excess as its coefficient.
    """
    worst = np.where(values > 0, upper, lower)
    if np.isinf(worst).any():
        return values, side
    terms = values * worst
    excess = terms.sum() - side + DOUBLE_ROUNDING * np.abs(terms).sum()
    if excess <= 0:
        return None
    # Anything over the excess will do. A power of two is exact, and one as large as the other terms is well scaled.
    enough = np.exp2(np.ceil(np.log2(max(excess, np.abs(terms[~whole]).sum()))))
    big = whole & (np.abs(values) > enough)
    smaller = np.where(big, np.sign(values) * enough, values)
    return smaller, float(side - terms[big].sum() + (smaller * worst)[big].sum())


def _implied_bounds(program: Program, cutoff: tuple[Floats, float] | None) -> tuple[Floats, Floats]:
    """Bound propagation: return the bounds that follow from the rows one at a time, in a few passes."""
    blocks, limits = [program.matrix, -program.matrix], [program.row_upper, -program.row_lower]
    if cutoff is not None:
        blocks.append(sparse.csr_array(cutoff[0][None]))
        limits.append(np.array([cutoff[1]]))
    matrix = sparse.vstack(blocks).tocoo()
    sides = np.concatenate(limits)
    binding = np.isfinite(sides)[matrix.row] & (matrix.data != 0)
    row, column, value = matrix.row[binding], matrix.col[binding], matrix.data[binding]
    lower, upper = program.lower.copy(), program.upper.copy()
    for _ in range(PROPAGATION_PASSES):
        least = value * np.where(value > 0, lower[column], upper[column])
        endless = np.isinf(least)
        least[endless] = 0
        others = np.bincount(row, least)[row] - least
        rounding = DOUBLE_ROUNDING * np.bincount(row)[row] * (np.bincount(row, np.abs(least))[row] + np.abs(sides[row]))
        limit = (sides[row] - others + rounding) / value
        usable = np.bincount(row, endless)[row] == endless
        np.minimum.at(upper, column[usable & (value > 0)], limit[usable & (value > 0)])
        np.maximum.at(lower, column[usable & (value < 0)], limit[usable & (value < 0)])
        lower = np.where(program.integer, np.ceil(lower - IMPLIED_BOUND_INTEGRALITY), lower)
        upper = np.where(program.integer, np.floor(upper + IMPLIED_BOUND_INTEGRALITY), upper)
        if (lower > upper).any():
            break
    return lower, upper
