"""The types of arrays, and small helpers for indexing them."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
BLOCK_ENTRIES = 500_000
"""How many entries of a large matrix are processed at a time, to keep temporary arrays small."""


def places_in_runs(lengths: Ints) -> Ints:
    """Number the members of consecutive runs from 0: lengths 2 and 3 give 0, 1, 0, 1, 2."""
    return np.arange(lengths.sum()) - np.repeat(np.cumsum(lengths) - lengths, lengths)


def places_among_equals(rising: Ints) -> Ints:
    """Number the repeats in a sorted array from 0: 4, 4, 7, 7, 7 gives 0, 1, 0, 1, 2."""
    return np.arange(len(rising)) - np.searchsorted(rising, rising)


def row_blocks(rows: int, columns: int) -> Iterator[slice]:
    """Divide the rows of a matrix into slices of about `BLOCK_ENTRIES` entries. An empty matrix has no slices."""
    step = max(1, BLOCK_ENTRIES // max(columns, 1))
    return (slice(first, first + step) for first in range(0, rows if columns else 0, step))


def lowest_in_rows(values: Floats, count: int) -> tuple[Ints, Floats]:
    """Return the columns of the `count` lowest values in each row, in no particular order, and those values."""
    count = min(count, values.shape[1])
    chosen = np.argpartition(values, count - 1, axis=1)[:, :count].copy()
    return chosen, np.take_along_axis(values, chosen, axis=1)
