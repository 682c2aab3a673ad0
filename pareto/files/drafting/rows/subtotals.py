"""Finds the rows that add up other rows although no word says so, such as a region above its districts.

Some rows of any table add up by chance, so a sum counts only if it is large and fits the table as a whole.
"""

from collections.abc import Sequence

import numpy as np

from pareto.files.instances.rows import ROUNDING
from pareto.runtime.arrays import Flags, Floats

LARGE = 25
"""The least sum that counts, in each of two columns. In one column alone, its square."""
MOST_ROUNDED = 3
"""How far a total may be from the sum of rows that were rounded one by one."""
MOST_LEVELS = 3


def subtotal_rows(amounts: Floats, levels: Sequence[Sequence[str]]) -> Flags:
    """`amounts` are rows by columns. `levels` are columns of text that may say what each row is, such as "Region"."""
    totals = np.zeros(len(amounts), bool)
    values = np.nan_to_num(amounts).clip(0)
    rows = np.flatnonzero(values.any(axis=1))
    while len(rows) > 3:
        left, labels = values[rows], [np.array(level, object)[rows] for level in levels]
        ways = (_grand_total(left), _heads(left), _heads(left[::-1])[::-1], _summary(left, labels))
        found = next((way for way in ways if way.any()), None)
        if found is None:
            break
        totals[rows[found]] = True
        rows = rows[~found]
    return totals


def _grand_total(values: Floats) -> Flags:
    """Return the row that adds up all units. Each level of subtotals adds up to it once more."""
    is_at_an_end = np.isin(np.arange(len(values)), (0, len(values) - 1))
    for times in range(1, MOST_LEVELS + 1):
        total = values.sum(axis=0) / (times + 1)
        found = _agree(values, total) & (is_at_an_end | (times == 1))
        if found.sum() == 1 and _is_large(total) and len(values) > 3 * times:
            return found
    return np.zeros(len(values), bool)


def _heads(values: Floats) -> Flags:
    """Return the rows that each add up those that follow, if such blocks make up nearly the whole table."""
    size = len(values)
    running = np.vstack([np.zeros(values.shape[1]), values.cumsum(axis=0)])
    sums = running.sum(axis=1)
    targets = sums[1:] + values.sum(axis=1)
    after = np.searchsorted(sums, targets).clip(1, size)
    ends = np.where(sums[after] - targets <= targets - sums[after - 1], after, after - 1)
    adds_up = _agree(running[ends] - running[1:], values) & (ends > np.arange(size) + 1)

    heads, free = np.zeros(size, bool), 0
    for at in np.flatnonzero(adds_up).tolist():
        if at >= free:
            heads[at], free = True, ends[at]
    lengths = (ends - np.arange(size))[heads]
    # A region may have a single unit, but so may two units be alike.
    has_blocks = (lengths > 2).sum() >= max(2, len(lengths) / 2)
    covers_it = lengths.sum() >= (0.8 if values.shape[1] > 1 else 1) * size
    return heads & bool(has_blocks and covers_it and np.median(values[heads].sum(axis=1)) >= LARGE)


def _summary(values: Floats, levels: Sequence[np.ndarray]) -> Flags:
    """Return a few rows that together add up all the others: the first, the last, or those with one label."""
    size, half = len(values), values.sum(axis=0) / 2
    parts = [level == label for level in levels for label in dict.fromkeys(level)]
    if values.shape[1] > 1:
        parts += [np.arange(size) <= end for end in np.flatnonzero(_agree(values.cumsum(axis=0), half, 0))]
    for part in parts if _is_large(half) else ():
        fewer = part if 2 * part.sum() < size else ~part
        if 3 * fewer.sum() <= size and _agree(values[fewer].sum(axis=0), half):
            return fewer
    return np.zeros(size, bool)


def _agree(sums: Floats, totals: Floats, slack: float = MOST_ROUNDED) -> Flags:
    allowed = np.minimum(ROUNDING * totals, slack) + 0.2 * bool((totals % 0.5).any())
    return np.asarray((np.abs(sums - totals) <= allowed).all(axis=-1))


def _is_large(total: Floats) -> bool:
    return bool((total >= LARGE).sum() >= 2 or total.max() >= LARGE**2)
