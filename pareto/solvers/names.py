"""Names for a program's rows and columns, which are spelt out only when someone asks for one."""

from bisect import bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import accumulate
from math import prod
from typing import Any

import numpy as np


@dataclass(frozen=True)
class Block:
    """Rows or columns with one purpose. A name of "held" gives held_0_0, held_0_1 and so on."""

    shape: tuple[int, ...]
    name: str | Sequence[str]
    """The name that they share, or one for each. Where there is none, each is called by its number."""


class Names(Sequence[str]):
    """The names of consecutive blocks. `unnamed` is the prefix for those that go by their number."""

    def __init__(self, blocks: Iterable[Block], unnamed: str) -> None:
        self._blocks = list(blocks)
        self._unnamed = unnamed
        self._starts = list(accumulate((prod(block.shape) for block in self._blocks), initial=0))

    def __len__(self) -> int:
        return self._starts[-1]

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return [self[each] for each in range(len(self))[index]]
        index = range(len(self))[index]
        at = bisect_right(self._starts, index) - 1
        block = self._blocks[at]
        place = index - self._starts[at]
        if not len(block.name):
            return f"{self._unnamed}{index}"
        if not isinstance(block.name, str):
            return block.name[place]
        return "_".join([block.name, *map(str, np.unravel_index(place, block.shape))])
