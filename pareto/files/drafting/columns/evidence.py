"""What columns' values say of one another: whether they are of a size, rise together, or add up."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from pareto.files.drafting.column_profile import SAMPLE_ROWS, Column
from pareto.runtime.arrays import Floats

MOSTLY_TRUE = 0.9
"""A published table has a misprint here and there, so a sum need hold in only this share of the rows."""
FEWEST_TO_RANK = 5
MOST_TO_COMBINE = 50
"""Among more columns than this, only all together are tried as the parts of a sum."""


def times_apart(one: Column, other: Column) -> float:
    """Return how many times larger the larger is in a typical row. With no row to compare, that is 1."""
    ours, theirs = _some(one), _some(other)
    both = (ours > 0) & (theirs > 0)
    return float(np.exp(np.median(np.abs(np.log(ours[both] / theirs[both]))))) if both.any() else 1.0


def rank_correlation(one: Column, other: Column) -> float:
    """Return Spearman's coefficient, or NaN where the rows are too few or too alike to tell."""
    from scipy.stats import rankdata  # slow to import

    both = np.column_stack([_some(one), _some(other)])
    both = both[(both >= 0).all(axis=1)]
    if len(both) < FEWEST_TO_RANK or not np.ptp(both, axis=0).all():
        return np.nan
    return float(np.corrcoef(rankdata(both, axis=0), rowvar=False)[0, 1])


def is_sum(total: Column, parts: Sequence[Column]) -> bool:
    sums = np.sum([_numbers(part) for part in parts], axis=0)
    return all(_numbers(part).any() for part in parts) and _agree(_numbers(total), sums, [total, *parts])


def parts_of(total: Column, others: Sequence[Column]) -> Sequence[Column]:
    """Return two or more of the other columns that add up to this one, or none."""
    top = _numbers(total)
    smaller = [c for c in others if c is not total and (_numbers(c) <= top + 0.5).mean() >= MOSTLY_TRUE]
    if len(smaller) > MOST_TO_COMBINE:
        return smaller if is_sum(total, smaller) else ()
    runs = [smaller[start:stop] for start, stop in combinations(range(len(smaller) + 1), 2) if stop - start > 1]
    twos = list(combinations(smaller, 2))
    sums = {column: _numbers(column).sum() for column in smaller}
    near = (parts for parts in [*runs, *twos] if abs(sum(sums[part] for part in parts) - top.sum()) <= 0.1 * top.sum())
    return next((parts for parts in sorted(near, key=len, reverse=True) if is_sum(total, parts)), ())


def is_difference(gap: Column, full: Column, held: Column) -> bool:
    """Whether it is one less the other, either way round, and perhaps with 0 for what would be negative."""
    short = _numbers(full) - _numbers(held)
    given = np.nan_to_num(_some(gap))
    return any(_agree(given, form, [gap, full, held]) for form in (short, -short, short.clip(0), (-short).clip(0)))


def _some(column: Column) -> Floats:
    return column.values[:: 1 + len(column.values) // SAMPLE_ROWS]


def _numbers(column: Column) -> Floats:
    return np.nan_to_num(_some(column)).clip(0)


def _agree(given: Floats, computed: Floats, columns: Sequence[Column]) -> bool:
    slack = 1e-9 if all(column.is_whole for column in columns) else 0.06 * len(columns)
    telling = (given != 0) | (computed != 0)
    # Ones and twos add up by chance.
    has_variety = len(np.unique(given[telling])) >= 3 or (telling.sum() >= 2 and np.abs(given).max() >= 10)
    return bool(has_variety and (np.abs(given - computed)[telling] <= slack).mean() >= MOSTLY_TRUE)
