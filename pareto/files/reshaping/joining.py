"""Finds each unit's row in a second table."""

from collections.abc import Sequence

from pareto.files.spellings import loosely

Names = Sequence[tuple[str, ...]]
"""Each row's name, with whatever tells repeated names apart."""


def matching_rows(ours: Names, theirs: Names) -> list[int]:
    """Return the row of `theirs` for each of `ours`, or -1.

    Case, accents and punctuation do not matter, unless two names differ in nothing else.
    """
    import pandas as pd

    exact = pd.Series(range(len(theirs)), index=["\n".join(name) for name in theirs], dtype=int)
    loose = pd.Series(range(len(theirs)), index=[_loose(name) for name in theirs], dtype=int)
    exact = exact[~exact.index.duplicated()]
    found = pd.Series(["\n".join(name) for name in ours], dtype=object).map(exact)
    unclaimed = loose[~loose.index.duplicated(keep=False) & ~loose.isin(found)]
    found = found.fillna(pd.Series([_loose(name) for name in ours], dtype=object).map(unclaimed))
    return found.fillna(-1).astype(int).tolist()


def _loose(name: tuple[str, ...]) -> str:
    return "\n".join(map(loosely, name))
