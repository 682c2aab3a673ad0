"""The user's own variables, by flat name and by family."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from functools import cached_property

import numpy as np
import pandas as pd

from pareto.errors import InputError, did_you_mean
from pareto.runtime.arrays import Floats, Ints

INDEXED = (re.compile(r"(.+?)\[([^\[\]]+)\]"), re.compile(r"(.+?)\(([^()]+)\)"))


class Variables(list[str]):
    """The flat names, such as `vans[diesel]`. They leave out the columns that a writer, a solver or pareto added."""

    def __init__(self, names: Iterable[str], columns: Ints, families: Mapping[str, pd.Series]) -> None:
        """`columns` has the column of each name. `families` has those of each indexed variable, under its index."""
        super().__init__(names)
        self.columns = columns
        self._families = families

    def values(self, x: Floats) -> pd.Series:
        return pd.Series(x[self.columns], list(self), name="value")

    def family(self, x: Floats, name: str) -> pd.Series | float:
        """Return the values of an indexed variable under its index, or the value of a single one."""
        if name in self._families:
            columns = self._families[name]
        elif name in self:
            values = x[self.columns[[other == name for other in self]]]
            return values.item() if len(values) == 1 else pd.Series(values, name=name)  # gurobipy allows repeats
        elif name in self._by_stem:
            columns = _under_text_index(self._by_stem[name])
        else:
            known = [*self._families, *self._by_stem, *(other for other in self if not _split(other))]
            remedy = f"give the name of one without its index, such as {known[0]!r}"
            raise InputError(f"the model has no variable {name!r}{did_you_mean(str(name), known)}; {remedy}")
        return pd.Series(x[columns.to_numpy()], columns.index.copy(), name=name)

    @cached_property
    def _by_stem(self) -> dict[str, list[tuple[str, int]]]:
        """The families that only the names show, with each member's index as text and its column."""
        members = defaultdict(list)
        for name, column in zip(self, self.columns.tolist(), strict=True):
            if parts := _split(name):
                members[parts[1]].append((parts[2], column))
        return dict(members)


def _split(name: str) -> re.Match[str] | None:
    return INDEXED[0].fullmatch(name) or INDEXED[1].fullmatch(name)


def _under_text_index(members: list[tuple[str, int]]) -> pd.Series:
    texts, columns = zip(*members, strict=True)
    keys = [tuple(part.strip() for part in text.split(",")) for text in texts]
    has_levels = len({len(key) for key in keys}) == 1 and len(keys[0]) > 1
    return pd.Series(np.array(columns), pd.MultiIndex.from_tuples(keys) if has_levels else pd.Index(texts))
