"""The types of arrays, and the numbering of runs within them."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]


def places_in_runs(lengths: Ints) -> Ints:
    """Number the members of consecutive runs from 0: lengths 2 and 3 give 0, 1, 0, 1, 2."""
    return np.arange(lengths.sum()) - np.repeat(np.cumsum(lengths) - lengths, lengths)


def places_among_equals(rising: Ints) -> Ints:
    """Number the repeats in a sorted array from 0: 4, 4, 7, 7, 7 gives 0, 1, 0, 1, 2."""
    return np.arange(len(rising)) - np.searchsorted(rising, rising)
