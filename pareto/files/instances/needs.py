"""Full strengths that are computed from other columns, such as "Pupils / 30" or "share of Pupils"."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from math import isfinite

import numpy as np

from pareto.errors import did_you_mean
from pareto.files.expressions import CONSTANT, UnknownTermError, terms_of
from pareto.files.tables.table import Table
from pareto.runtime.arrays import Floats

SHARE_OF = re.compile(r"\s*share\s+of\s+", re.IGNORECASE)
OPERATOR = re.compile(r"[+*×·/()]|\s[-−–]\s")
FACTOR = re.compile(r"[*×·/]\s*\d[\d.,]*\s*($|[-+−–])|(^|[-+−–])\s*\d[\d.,]*\s*[*×·]")
"""Matches a multiplication or division by a number, which shows that the text is meant as a formula."""
DECIMALS = 10
"""Needs are rounded to this many decimals, so that 900 / 30 is exactly 30."""


@dataclass(frozen=True)
class NeedFormula:
    """A linear function of a table's columns. With `is_share`, today's total is divided in proportion to it."""

    coefficients: Mapping[str, float]
    constant: float
    is_share: bool

    def needs(self, columns: Mapping[str, Floats], held: Floats) -> Floats:
        """Return each unit's need, which is NaN where a column that it depends on is."""
        values = self.constant + np.sum([factor * columns[name] for name, factor in self.coefficients.items()], axis=0)
        if self.is_share:
            known = (values >= 0) & (held >= 0)
            values = values * (held[known].sum() / (values[known].sum() or 1) or 1)
        return values.round(DECIMALS) + 0.0


def formula_in(text: str, table: Table, held: str) -> NeedFormula | None:
    """Read the `full` of the component whose amounts are under `held`. Return None if it is meant as one header.

    A faulty formula raises a ValueError with the remedy.
    """
    if table.matches(text):
        return None
    try:
        return _parsed(text, table, held)
    except ValueError:
        is_misspelt_header = not formula_columns(text, table, held) and did_you_mean(text, table.columns)
        if SHARE_OF.match(text) or FACTOR.search(text) or (OPERATOR.search(text) and not is_misspelt_header):
            raise
        return None


def _parsed(text: str, table: Table, held: str) -> NeedFormula:
    columns = _columns_by_spelling(table, held)
    share = SHARE_OF.match(text)
    expression = _spelling(text[share.end() :] if share else text)
    try:
        terms = terms_of(expression, columns.keys())
    except UnknownTermError as error:
        name = re.split(r"\s*[*×·/]", error.args[0])[0]
        if name and name not in columns and not re.match(r"[(\d]", name):
            raise ValueError(f"it has no column {name!r}{did_you_mean(name, table.columns)}") from None
        terms = {}
    constant = terms.pop(CONSTANT, 0.0)
    if not terms or not all(map(isfinite, [constant, *terms.values()])):
        raise ValueError(
            'write a header, or a sum of headers times or divided by numbers, such as "Visits / 4000 + Births / 175", '
            "with a point in decimals and no brackets"
        )
    return NeedFormula({columns[name]: factor for name, factor in terms.items()}, constant, bool(share))


def formula_columns(text: str, table: Table, held: str = "") -> list[str]:
    """Return the columns of a table that a formula mentions, even if others that it mentions are not in this table."""
    if table.matches(text) or not (SHARE_OF.match(text) or OPERATOR.search(text)):
        return []
    edge = r"[-+−–*×·/]"
    expression = _spelling(SHARE_OF.sub("", text, count=1))
    return [
        name
        for spelling, name in _columns_by_spelling(table, held).items()
        if re.search(rf"(^|{edge}|\d)\s*{re.escape(spelling)}\s*($|{edge})", expression)
    ]


def _columns_by_spelling(table: Table, held: str) -> dict[str, str]:
    """With a row for each component, or a header of two rows, "Vacancies" may stand for "Nurses Vacancies"."""
    group = table.parts[held][0] if table.parts.get(held) else None
    own = {_spelling(" ".join(parts[1:])): name for name, parts in table.parts.items() if parts[:1] == (group,)}
    spellings = own | {_spelling(name): name for name in table.columns}
    return {spelling: name for spelling, name in spellings.items() if spelling}


def _spelling(text: str) -> str:
    return re.sub(r"[\s_]+", " ", text).strip().casefold()
